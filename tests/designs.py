"""Random designs with their true values, for the property tests of the gate.

A design is drawn together with an oracle that shares no code with dcrel: each part is a small
Markov chain or a closed form, and each structure is tried in every state of its parts.
"""

import itertools
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np
from scipy import integrate, linalg

WINDOW, COST = 100, 7
MOST_PARTS = 7


@dataclass
class Part:
    """Its long run, its chance of lasting from new, and if it has one its `chain`: the generator
    and the down states. It starts in state 0."""

    down: float
    frequency: float
    lasting: Callable[[float], float] | None
    chain: tuple[np.ndarray, np.ndarray] | None = None


def stationary(generator):
    """By elimination without subtraction, so that small chances keep their digits."""
    rates = np.maximum(generator, 0)
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    distribution = np.ones(len(rates))
    for state in range(1, len(rates)):
        distribution[state] = distribution[:state] @ rates[:state, state]
    return distribution / distribution.sum()


def markov_part(moves, down_states):
    size = 1 + max(map(max, moves))
    generator, down = np.zeros((size, size)), np.isin(np.arange(size), down_states)
    for (source, target), rate in moves.items():
        generator[source, [source, target]] += -rate, rate
    distribution, while_up = stationary(generator), generator[~down][:, ~down]
    return Part(
        down=distribution[down].sum(),
        frequency=distribution[~down] @ generator[~down][:, down].sum(axis=1),
        lasting=lambda hours: linalg.expm(while_up * hours)[0].sum(),
        chain=(generator, down),
    )


def two_state(mttf, mttr):
    return markov_part({(0, 1): 1 / mttf, (1, 0): 1 / mttr}, [1])


def birth_death(failing, mending, first_down):
    moves = {(at, at + 1): rate for at, rate in enumerate(failing)}
    moves |= {(at + 1, at): rate for at, rate in enumerate(mending)}
    return markov_part(moves, range(first_down, len(failing) + 1))


# Each kind of leaf takes the random source and its two mean times, as they are to be written and as
# numbers. It gives a model, and the part that the model is.


def component(draw, written, mttf, mttr):
    life, repair = written
    forms = [
        {"mttf": life, "mttr": repair},
        {"failure_rate": f"1 / ({life})", "repair_rate": f"1 / ({repair})"},
        {"availability": f"({life}) / ({life} + {repair})", "mttr": repair},
        {"unavailability": f"({repair}) / ({life} + {repair})", "mttf": life},
    ]
    return draw.choice(forms), two_state(mttf, mttr)


def chain(draw, written, mttf, mttr):
    life, repair = written
    jumps = [("new", "worn", life), ("worn", "broken", f"({life}) / 2"), ("broken", "new", repair)]
    transitions = [{"from": one, "to": other, "mean": mean} for one, other, mean in jumps]
    moves = {(0, 1): 1 / mttf, (1, 2): 2 / mttf, (2, 0): 1 / mttr}
    model = {"type": "ctmc", "transitions": transitions, "up": ["new", "worn"]}
    return model, markov_part(moves, [2])


def _units(units, needed, fail, fix):
    transitions = {
        "fail": {"from": "on", "to": "off"} | fail,
        "fix": {"from": "off", "to": "on"} | fix,
    }
    places = {"on": units, "off": 0}
    return {"type": "srn", "places": places, "transitions": transitions, "up": f"on >= {needed}"}


def net(draw, written, mttf, mttr):
    units, spares = draw.randint(2, 3), draw.randint(0, 1)
    model = _units(
        units, units - spares, {"mean": written[0], "servers": "all"}, {"mean": written[1]}
    )
    failing = [(units - lost) / mttf for lost in range(units)]
    return model, birth_death(failing, [1 / mttr] * units, spares + 1)


def truncated_net(draw, written, mttf, mttr):
    model, part = net(draw, written, mttf, mttr)
    return model | {"truncate": 10.0 ** -draw.randint(1, 4)}, part


def staged_net(draw, written, mttf, mttr):
    model = _units(1, 1, {"mean": written[0]}, {"mean": written[1], "stages": 2})
    return model, markov_part({(0, 1): 1 / mttf, (1, 2): 2 / mttr, (2, 0): 2 / mttr}, [1, 2])


def _with_repair(law):
    """The long run of a part needs only the mean of its repair, and its lifetime not even that."""

    def leaf(draw, written, mttf, mttr):
        model = _units(1, 1, {"mean": written[0]}, {"delay": law(written[1])})
        return model, Part(mttr / (mttf + mttr), 1 / (mttf + mttr), lambda at: math.exp(-at / mttf))

    return leaf


def _pattern(name, **params):
    return {"use": f"std.{name}", "params": params}


def pool(draw, written, mttf, mttr):
    crews, wear = draw.randint(1, 2), draw.choice([0, 0.5, 1])
    model = _pattern(
        "pool", units=2, needed=1, mttf=written[0], mttr=written[1], crews=crews, spare_wear=wear
    )
    return model, birth_death([(1 + wear) / mttf, 1 / mttf], [1 / mttr, crews / mttr], 2)


def stripe(draw, written, mttf, mttr):
    rate = f"1 / ({written[0]})"
    model = _pattern("stripe", data=2, parity=1, failure_rate=rate, rebuild=written[1], restore=9)
    moves = {(0, 1): 3 / mttf, (1, 0): 1 / mttr, (1, 2): 2 / mttf, (2, 0): 1 / 9}
    return model, markov_part(moves, [2])


def backed_up_power(draw, written, mttf, mttr):
    utility = {"outage_rate": f"1 / ({written[0]})", "outage_time": written[1]}
    model = _pattern("backed_up_power", generators=1, needed=1, mttf=20, mttr=5, **utility)
    # The utility is up or out, with the generator sound; then the same with it broken.
    moves = dict.fromkeys([(0, 1), (2, 3)], 1 / mttf) | dict.fromkeys([(1, 0), (3, 2)], 1 / mttr)
    return model, markov_part(moves | {(1, 3): 1 / 20, (2, 0): 1 / 5, (3, 1): 1 / 5}, [3])


def inspected(draw, written, mttf, mttr):
    model = _pattern("inspected", mttf=written[0], interval=written[1], mttr=0)
    failed = -math.expm1(-mttr / mttf)
    return model, Part(1 - failed * mttf / mttr, failed / mttr, lambda at: math.exp(-at / mttf))


MARKOV_LEAVES = [component, component, chain, net, staged_net, pool, stripe, backed_up_power]
CLOCKED_LEAVES = [_with_repair(lambda mean: {"fixed": mean}), inspected]
SIMULATED_LEAVES = [
    _with_repair(lambda mean: {"uniform": [f"({mean}) / 2", f"({mean}) * 1.5"]}),
    _with_repair(lambda mean: {"weibull": {"shape": 1, "scale": mean}}),
    _with_repair(lambda mean: {"lognormal": {"mean": mean, "sd": f"({mean}) / 2"}}),
]
# Each method of solving, and the leaves that call for it. One of those is put into the design.
METHODS = {
    "exact": MARKOV_LEAVES,
    "bounded": MARKOV_LEAVES,
    "truncated": [truncated_net],
    "clocked": CLOCKED_LEAVES,
    "simulated": SIMULATED_LEAVES,
}


@dataclass
class Block:
    """A model by name. `make` adds the parts of a new copy, and gives its test for being down."""

    name: str
    make: Callable[[], Callable[[np.ndarray], np.ndarray]]


@dataclass
class Design:
    """`stress` is a parameter of the spec that lengthens every repair."""

    seed: int
    method: str = "exact"
    stress: float = 1.0
    models: dict = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    coherent: bool = True

    def __post_init__(self):
        for attempt in itertools.count():
            self.draw = random.Random(f"{self.seed} {self.method} {attempt}")
            self.models, self.parts, self.coherent = {}, [], True
            self.is_down = self._top().make()
            if len(self.parts) <= MOST_PARTS and 0 < self.down < 0.5 and self._needs_its_method():
                return

    def spec(self, **more):
        params = {"stress": self.stress}
        return {
            "params": params,
            "models": self.models,
            "top": "top",
            "cost_per_minute": COST,
        } | more

    def _needs_its_method(self):
        return self.method != "bounded" or self.models["top"]["type"] == "graph"

    def _add(self, model, name=None):
        name = name or f"m{len(self.models)}"
        self.models[name] = model
        return name

    def _leaf(self, kind, shared=False):
        mttf, mttr = self.draw.randint(60, 400), self.draw.randint(1, 4)
        written = f"{mttf} h", f"stress * {mttr} h"
        model, part = kind(self.draw, written, mttf, self.stress * mttr)
        if kind is component and self.draw.random() < 0.3:  # It passes through its mean times.
            source = self._add(model)
            model = {"mttf": f"{source}.mttf_eq", "mttr": f"{source}.mttr_eq"}
        made = []

        def make():
            if not (shared and made):
                made.append(len(self.parts))
                self.parts.append(part)
            return lambda states, at=made[-1]: states[at]

        block = Block(self._add(model | {"shared": shared}), make)
        block.times = mttf, self.stress * mttr
        return block

    def _top(self):
        draw = self.draw
        special = self._leaf(draw.choice(METHODS[self.method]))
        common = self._leaf(draw.choice(MARKOV_LEAVES), shared=True)
        inputs = [special]
        for _ in range(draw.randint(1, 2)):
            own = [self._leaf(draw.choice(MARKOV_LEAVES))] + [common] * (draw.random() < 0.5)
            inputs.append(
                draw.choice([self._structure, self._copies])(own) if draw.random() < 0.8 else own[0]
            )
        if self.method == "bounded":
            return self._graph(inputs, "top")
        return self._structure(inputs, "top")

    def _structure(self, inputs, name=None):
        kinds = [self._diagram, self._tree, self._graph] + [self._negation] * (len(inputs) == 2)
        return self.draw.choice(kinds)(inputs, name)

    def _vote(self, model, inputs, fatal, name):
        def make():
            tests = [each.make() for each in inputs]
            return lambda states: sum(test(states).astype(int) for test in tests) >= fatal

        return Block(self._add(model | {"shared": False}, name), make)

    def _at_least(self, count, size):
        """The same number as a count, as a share, and as a share that is worked out."""
        forms = [count, f"{100 * (count - 0.5) / size}%", f"100% - {size - count} / {size}"]
        return self.draw.choice(forms + ["all"] * (count == size))

    def _diagram(self, inputs, name):
        names, size = [each.name for each in inputs], len(inputs)
        needed = self.draw.randint(1, size)
        gates = [{"at_least": self._at_least(needed, size), "of": names}]
        gates += [{"series": names}] * (needed == size) + [{"parallel": names}] * (needed == 1)
        model = {"type": "rbd", "structure": self.draw.choice(gates)}
        return self._vote(model, inputs, size - needed + 1, name)

    def _tree(self, inputs, name):
        names, size = [each.name for each in inputs], len(inputs)
        fatal = self.draw.randint(1, size)
        gates = [{"at_least": self._at_least(fatal, size), "of": names}]
        gates += [{"and": names}] * (fatal == size) + [{"or": names}] * (fatal == 1)
        model = {"type": "fault_tree", "gates": {"down": self.draw.choice(gates)}}
        return self._vote(model, inputs, fatal, name)

    def _negation(self, inputs, name):
        self.coherent, (first, second) = False, inputs
        exclusive = self.draw.random() < 0.5
        gate = {"and": [first.name, {"not": second.name}]}
        gate = {"xor": [first.name, second.name]} if exclusive else gate

        def make():
            one, other = first.make(), second.make()
            if exclusive:
                return lambda states: one(states) ^ other(states)
            return lambda states: one(states) & ~other(states)

        return Block(self._add({"type": "fault_tree", "gates": {"down": gate}}, name), make)

    def _copies(self, inputs):
        """Two in parallel. Those of a component may have a common cause."""
        if self.draw.random() < 0.5:
            inner = inputs[0] if len(inputs) == 1 else self._structure(inputs)
            model = {"type": "rbd", "structure": {"parallel": inner.name, "copies": 2}}
            return self._vote(model, [inner, inner], 2, None)
        unit = self._leaf(component)
        gate = {"parallel": unit.name, "copies": 2, "common_cause": "10%"}

        def make():
            first, (mttf, mttr) = len(self.parts), unit.times
            for share in (0.9, 0.9, 0.1):
                part = two_state((mttf + mttr) / share - mttr, mttr)
                part.lasting = lambda hours, share=share: math.exp(-share * hours / mttf)
                self.parts.append(part)
            return lambda states: states[first] & states[first + 1] | states[first + 2]

        return Block(self._add({"type": "rbd", "structure": gate}), make)

    def _graph(self, inputs, name):
        """Its links are the inputs, between two ends and a node between them."""
        shapes = [["st"], ["sx", "xt"], ["st", "st"], ["sx", "xt", "st"], ["sx", "sx", "xt"]]
        ends = self.draw.choice([each for each in shapes if len(each) == len(inputs)])
        edges = [[*pair, each.name] for pair, each in zip(ends, inputs)]

        def make():
            tests = [each.make() for each in inputs]

            def is_down(states):
                def cut(pair):
                    own = [test(states) for test, own in zip(tests, ends) if own == pair]
                    return np.all(own, axis=0)

                return cut("st") & (cut("sx") | cut("xt"))

            return is_down

        model = {"type": "graph", "edges": edges, "source": "s", "target": "t", "shared": False}
        return Block(self._add(model, name), make)

    def _chance(self, downs):
        """Of the structure being down, if each part is with this chance."""
        states = np.array(list(itertools.product([False, True], repeat=len(downs)))).T
        downs = np.array(downs)[:, None]
        return float(np.where(states, downs, 1 - downs).prod(axis=0)[self.is_down(states)].sum())

    @property
    def down(self):
        return self._chance([part.down for part in self.parts])

    @cached_property
    def frequency(self):
        downs, total = [part.down for part in self.parts], 0.0
        for at, part in enumerate(self.parts):
            failed, working = (self._chance([*downs[:at], own, *downs[at + 1 :]]) for own in (1, 0))
            total += part.frequency * (failed - working)
        return total

    @cached_property
    def mttf(self):
        def by_logarithm(logarithm):
            hours = math.exp(logarithm)
            return (1 - self._chance([1 - part.lasting(hours) for part in self.parts])) * hours

        return integrate.quad(by_logarithm, -20, 16, epsrel=1e-9, limit=200)[0]

    def outage(self, from_new):
        """The chance of any outage in the window; None if the joint chain is not at hand."""
        chains = [part.chain for part in self.parts]
        if None in chains or math.prod(len(down) for _, down in chains) > 500:
            return None
        generator = reduce(
            lambda one, other: np.kron(one, np.eye(len(other))) + np.kron(np.eye(len(one)), other),
            [rates for rates, _ in chains],
        )
        starts = [np.eye(len(down))[0] if from_new else stationary(own) for own, down in chains]
        down = self.is_down(np.array(list(itertools.product(*(down for _, down in chains)))).T)
        stopped = linalg.expm(generator * ~down[:, None] * WINDOW)
        return float((reduce(np.kron, starts) @ stopped)[down].sum())
