"""What the tests share: short ways to solve, and independent ways to get the right answer."""

import itertools
import json
import math
import os
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import dcrel
from dcrel.formats.text import decode
from dcrel.specfile.loader import from_sources

ROOT = Path(__file__).parent.parent
SPECS = ROOT / "specs"
STARTER = (ROOT / "src/dcrel/specfile/starter.yaml").read_text(encoding="utf-8")


def seeds(count):
    """The seeds of a property test: always the same, unless `make hunt` gives a first one."""
    first = int(os.environ.get("DCREL_FIRST_SEED", 0))
    return range(first, first + count)


def spec_of(source):
    text = source if isinstance(source, str) else json.dumps(source)
    return from_sources([decode(text.encode(), "test.yaml")])


def solve(source, **options):
    return dcrel.solve(spec_of(source), **options)


def top(source, **options):
    solution = solve(source, sensitivity=False, **options)
    return solution.models[solution.top[0]]


def slopes(solution, model=None):
    model = model or solution.top[0]
    return {row.param: row.derivative for row in solution.sensitivity if row.model == model}


def close(expected, rel=1e-9):
    """Relative only: pytest's absolute default would pass any tiny unavailability."""
    return pytest.approx(expected, rel=rel, abs=0)


def near(row, truth):
    """Within twice the 95% margin, which a sound interval misses once in ten thousand."""
    return (getattr(row, "estimate", None) or row.probability) == pytest.approx(
        truth, abs=row.high - row.low
    )


def pool(units, needed, mttf=1000, mttr=1, **more):
    """Like units with one repairer."""
    return {
        "type": "srn",
        "places": {"on": units, "off": 0},
        "transitions": {
            "fail": {"from": "on", "to": "off", "mean": mttf, "servers": "all"},
            "fix": {"from": "off", "to": "on", "mean": mttr},
        },
        "up": f"on >= {needed}",
    } | more


def pool_unavailability(units, needed, mttf=1000, mttr=1):
    terms = [math.perm(units, k) * (Fraction(mttr) / Fraction(mttf)) ** k for k in range(units + 1)]
    return float(sum(terms[units - needed + 1 :]) / sum(terms))


def stationary(size, rates):
    """Gauss-Jordan elimination in rational numbers. `rates` maps (from, to) to a rate."""
    rows = [[Fraction(0)] * (size + 1) for _ in range(size)]
    for (source, target), rate in rates.items():
        rows[target][source] += rate
        rows[source][source] -= rate
    rows[-1] = [Fraction(1)] * (size + 1)
    for column in range(size):
        pivot = next(row for row in range(column, size) if rows[row][column])
        rows[column], rows[pivot] = rows[pivot], rows[column]
        rows[column] = [entry / rows[column][column] for entry in rows[column]]
        for row in range(size):
            if row != column and (factor := rows[row][column]):
                rows[row] = [a - factor * b for a, b in zip(rows[row], rows[column])]
    return [row[-1] for row in rows]


class BruteForce:
    """Every state of some two-state parts, in rational numbers. `parts` maps to (mttf, mttr)."""

    def __init__(self, parts, is_down):
        self.parts = {name: tuple(map(Fraction, times)) for name, times in parts.items()}
        self.chances = {name: mttr / (mttf + mttr) for name, (mttf, mttr) in self.parts.items()}
        subsets = (itertools.combinations(parts, size) for size in range(len(parts) + 1))
        self.failed = [frozenset(s) for s in itertools.chain(*subsets) if is_down(set(s))]

    def unavailability(self, **fixed):
        chances = self.chances | fixed
        return sum(
            math.prod(q if name in state else 1 - q for name, q in chances.items())
            for state in self.failed
        )

    def birnbaum(self, name):
        return self.unavailability(**{name: 1}) - self.unavailability(**{name: 0})

    def frequency(self):
        return sum(self.birnbaum(name) / sum(times) for name, times in self.parts.items())

    def minimal_cut_sets(self):
        return {cut for cut in self.failed if not any(other < cut for other in self.failed)}


LEAFSPINE = SPECS / "leafspine.yaml"


COMMANDS = {
    "sweep": "--param mttr_host --param spines=2,4 --points 3",
    "check": "",
    "validate": "",
    "compare": "",
    "sensitivity": "--method range",
    "importance": "",
    "cutsets": "",
    "fmea": "",
    "exposure": "--for 48h --without S1",
    "reliability": "--at 1h,1y,30y",
    "capacity": "",
    "uncertainty": "--samples 64",
    "seek": "--param mttr_host",
    "optimize": "",
    "simulate": "--precision 20%",
    "risk": "--window 1month --max-downtime 5min --precision 20%",
    "survive": "--samples 20 --paths",
}


def dcrel_process(*words, **options):
    return subprocess.run([sys.executable, *words], text=True, check=False, **options)


LINKS = """
params: {mttr: 8 h, n: 2, share: 50%, unused: 1}
models:
  link: {mttf: 30 days, mttr: mttr}
  bundle: {type: rbd, structure: {parallel: link, copies: n}}
  lossy: {availability: share}
"""


def tangled_tree(events, sets):
    draw = random.Random(1)
    names = [f"e{at}" for at in range(events)]
    gates = {"g": {"or": [{"and": draw.sample(names, 3)} for _ in range(sets)]}}
    parts = {name: {"unavailability": 0.01} for name in names}
    return {"models": {"t": {"type": "fault_tree", "gates": gates, "components": parts}}}


ELEMENTS = {
    "host": {"mttf": "1 year", "mttr": 8},
    "switch": {"mttf": "10 years", "mttr": 4},
    "link": {"mttf": 720, "mttr": 8},
}


HOST, SWITCH, LINK = 8760 / 8768, 87600 / 87604, 720 / 728


def generated(topology, source, target, **more):
    graph = {
        "type": "graph",
        "topology": topology,
        "elements": ELEMENTS,
        "source": source,
        "target": target,
    }
    return {"models": {"net": graph | more}}


def random_graph(seed):
    draw = random.Random(seed)
    nodes = list("abcde")
    pairs = [(nodes[draw.randrange(at)], nodes[at]) for at in range(1, 5)]
    pairs += [tuple(draw.sample(nodes, 2)) for _ in range(draw.randint(1, 3))]
    edges = {f"e{at}": (a, b, draw.random() < 0.3) for at, (a, b) in enumerate(pairs)}
    failing = [*draw.sample(list(edges), len(edges) - seed % 2), *draw.sample(nodes, 2), "risk"]
    parts = {name: (10 ** draw.randint(1, 4), draw.randint(1, 9)) for name in failing}
    sources, targets = (
        ["a", *draw.sample(nodes[1:], seed % 3 // 2)],
        draw.sample(nodes, draw.randint(1, 4)),
    )
    needed, risk = draw.randint(1, len(targets)), draw.sample([*nodes, *edges], 2)

    def is_down(failed):
        failed = failed | set(risk if "risk" in failed else ())
        reached = set(sources) - failed
        for _ in nodes:
            for name, (a, b, one_way) in edges.items():
                if not failed & {name, a, b} and (a in reached or (b in reached and not one_way)):
                    reached |= {a, b}
        return len(reached & set(targets)) < needed

    def model(name):
        return {"mttf": parts[name][0], "mttr": parts[name][1]} if name in parts else "perfect"

    graph = {
        "type": "graph",
        "edges": [
            {"from": a, "to": b, "directed": d, "name": n, "model": model(n)}
            for n, (a, b, d) in edges.items()
        ],
        "nodes": {node: model(node) for node in nodes},
        "risks": {"risk": {"model": model("risk"), "takes_down": risk}},
        "source": sources,
        "target": targets,
        "at_least": needed,
    }
    return {"models": {"net": graph}}, BruteForce(parts, is_down)


def curve(spec, at):
    return dcrel.reliability(spec_of(spec), at).rows


NET = """models:
  m:
    type: srn
    places: {up: 1, down: 0}
    transitions:
      fix: {from: down, to: up, rate: 1}
      fail:
        from: up
        to: down
        %s
    up: up
"""


def small_net(places, transitions, up="a > 0", **more):
    return {
        "models": {
            "net": {"type": "srn", "places": places, "transitions": transitions, "up": up} | more
        }
    }


def topology_spec(topology):
    elements = dict.fromkeys(["host", "switch", "link"], "perfect")
    return spec_of(
        {
            "models": {
                "net": {
                    "type": "graph",
                    "topology": topology,
                    "elements": elements,
                    "source": "gateways",
                    "target": "H1",
                }
            }
        }
    )


def simulate(spec, **options):
    answer = dcrel.simulate(spec_of(spec), **options)
    return {(row.model, row.measure): row for row in answer.rows}


HARD = ROOT / "scripts/benchmarks/hard_nets.yaml"
