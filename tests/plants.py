"""Random hierarchies with shared parts, and their equipment by brute force.

The oracle shares no code with dcrel: it works out the addresses and the structure function itself.
"""

import itertools
import random
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy import linalg


@dataclass
class Plant:
    """`times` has each part's MTTF and MTTR. `is_down` takes the set of parts that are down."""

    spec: dict
    times: dict
    is_down: object

    def __post_init__(self):
        self.parts = sorted(self.times)
        self.states = [
            frozenset(itertools.compress(self.parts, bits))
            for bits in itertools.product([0, 1], repeat=len(self.parts))
        ]
        self.down = {state: bool(self.is_down(state)) for state in self.states}

    def cut_sets(self, given=frozenset()):
        failing = [each for each in self.states if not each & given and self.down[each | given]]
        return [s for s in failing if not any(self.down[(s - {p}) | given] for p in s)]

    def probabilities(self, fixed):
        """Of each state in the long run, with some parts fixed as down (1) or up (0)."""
        found = np.ones(1)
        for part in self.parts:
            mttf, mttr = self.times[part]
            down = fixed.get(part, mttr / (mttf + mttr))
            found = np.kron(found, [1 - down, down])
        return found

    def unavailability(self, fixed):
        return self.probabilities(fixed) @ np.array([self.down[each] for each in self.states])

    def exposure(self, hours, out=(), failed=(), rest_up=False):
        fixed = dict.fromkeys(self.parts if rest_up else (), 0) | dict.fromkeys([*out, *failed], 1)
        up = np.array([not self.down[each] for each in self.states])
        start = self.probabilities(fixed)[up]
        if not start.any():
            return 1.0
        rates = np.zeros((1, 1))
        for part in self.parts:
            mttf, mttr = self.times[part]
            own = np.array([[-1 / mttf, 1 / mttf], [1 / mttr, -1 / mttr]]) * (part not in out)
            rates = np.kron(rates, np.eye(2)) + np.kron(np.eye(len(rates)), own)
        stopped = np.zeros((up.sum() + 1,) * 2)
        stopped[:-1] = np.column_stack([rates[up][:, up], rates[up][:, ~up].sum(axis=1)])
        return start @ linalg.expm(stopped * hours)[:-1, -1] / start.sum()


def random_plant(seed, most_parts=9):
    draw = random.Random(seed)
    while True:
        models, makers = {}, {}
        for name in ("a", "b", "c", "grid"):
            _component(name, draw, models, makers)
        _pool(draw, models, makers)
        for name in ("low", "mid", "top"):
            draw.choice([_diagram, _diagram, _tree, _graph])(name, draw, models, makers)
            if name == "low" and draw.random() < 0.25:
                models[name]["shared"] = True
                makers[name] = lambda _, times, make=makers[name]: make("low", times)
        times = {}
        is_down = makers["top"]("", times)
        if 3 <= len(times) <= most_parts:
            return Plant({"models": models, "top": "top"}, times, is_down)


def _at(address, name):
    return f"{address}.{name}" if address else name


def _part(address, times, own):
    times[address] = own
    return lambda down: address in down


def _component(name, draw, models, makers):
    own = draw.randint(50, 500), draw.randint(1, 20)
    models[name] = {"mttf": own[0], "mttr": own[1], "shared": name == "grid"}
    makers[name] = lambda address, times: _part(name if name == "grid" else address, times, own)


def _pool(draw, models, makers):
    units, own = draw.randint(2, 3), (draw.randint(50, 500), draw.randint(1, 20))
    needed = draw.randint(1, units)
    params = {"units": units, "needed": needed, "mttf": own[0], "mttr": own[1]}
    models["pool"] = {"use": "std.pool", "params": params}

    def make(address, times):
        parts = [_part(_at(address, f"unit[{at + 1}]"), times, own) for at in range(units)]
        return lambda down: sum(each(down) for each in parts) > units - needed

    makers["pool"] = make


def _diagram(name, draw, models, makers):
    first, second, third = draw.sample(list(makers), 3)
    copies = 1 if models[first].get("shared") else draw.randint(2, 3)
    needed, kind = draw.randint(1, copies), draw.choice(["series", "parallel"])
    others = [second, third][: draw.randint(1, 2)]
    vote = {"at_least": needed, "of": first, "copies": copies} if copies > 1 else first
    models[name] = {"type": "rbd", "structure": {kind: [vote, *others]}}

    def make(address, times):
        labels = [f"{first}[{at + 1}]" for at in range(copies)]
        voters = [makers[first](_at(address, each), times) for each in labels]
        rest = [makers[each](_at(address, each), times) for each in others]
        join = any if kind == "series" else all
        return lambda down: join(
            [sum(each(down) for each in voters) > copies - needed, *(each(down) for each in rest)]
        )

    makers[name] = make


def _tree(name, draw, models, makers):
    events = draw.sample(list(makers), 4)
    sets = [draw.sample(events, draw.randint(1, 3)) for _ in range(3)]
    gates = {f"g{at}": {"and": each} for at, each in enumerate(sets)}
    models[name] = {"type": "fault_tree", "gates": {"root": {"or": list(gates)}, **gates}}

    def make(address, times):
        used = {each: makers[each](_at(address, each), times) for each in {*itertools.chain(*sets)}}
        return lambda down: any(all(used[each](down) for each in own) for own in sets)

    makers[name] = make


def _graph(name, draw, models, makers):
    nodes = {each: draw.choice(list(makers)) for each in ("x", "y")}
    link = draw.choice(["a", "b"])
    edges = [["s", "x"], ["x", "t"], ["y", "t"], ["x", "y"]]
    edges.append({"from": "s", "to": "y", "name": "tie", "model": link})
    models[name] = {"type": "graph", "nodes": nodes, "edges": edges, "source": "s", "target": "t"}
    risk = draw.choice(["c", "grid", None])
    if risk:
        models[name]["risks"] = {"fire": {"model": risk, "takes_down": ["x"]}}

    def make(address, times):
        places = nodes | {"tie": link} | ({"fire": risk} if risk else {})
        own = {each: makers[model](_at(address, each), times) for each, model in places.items()}

        def is_down(down):
            dead = {each.replace("fire", "x") for each in own if own[each](down)}
            graph = nx.Graph([*edges[:4], ("s", "tie"), ("tie", "y")])
            graph.remove_nodes_from(dead)
            return not nx.has_path(graph, "s", "t")

        return is_down

    makers[name] = make
