import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from support import BruteForce, spec_of

from dcrel.boolean.failing import draw_failing
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget


@pytest.mark.slow
def test_failures_are_drawn_as_often_as_they_happen():
    parts = {"a": (9, 1), "b": (4, 2), "c": (30, 9), "d": (2, 1), "e": (5, 1)}
    votes = {f"v{at}": (3, 1) for at in range(3)}
    models = {name: {"mttf": a, "mttr": b} for name, (a, b) in parts.items()}
    models = {name: model | {"shared": True} for name, model in models.items()}
    vote = {"at_least": 2, "of": {"mttf": 3, "mttr": 1}, "copies": 3}
    tree = {
        "or": [
            {"and": ["a", "b"]},
            {"and": ["b", "c"]},
            {"and": ["a", "c", {"or": ["d", "e"]}]},
            vote,
        ]
    }
    spec = spec_of({"models": models | {"top": {"type": "fault_tree", "gates": {"down": tree}}}})
    assembly = Session(spec, Budget(), ["top"]).run().outcomes["top"].capability
    names = [part.address for part in assembly.structure.parts]
    names = [
        name if name in parts else f"v{sum(n not in parts for n in names[:at])}"
        for at, name in enumerate(names)
    ]

    def is_down(s):
        pairs = {"a", "b"} <= s or {"b", "c"} <= s or len(s & set(votes)) >= 2
        return pairs or ({"a", "c"} <= s and bool(s & {"d", "e"}))

    brute = BruteForce(parts | votes, is_down)
    rates = np.array([1 / sum(brute.parts[name]) for name in names], float)
    count, generator = 200_000, np.random.default_rng(0)
    failed, pivots = draw_failing(
        assembly.structure.modular_bdd, assembly.probabilities, rates, count, generator
    )
    states = [frozenset(itertools.compress(names, column)) for column in failed.T.tolist()]
    drawn = Counter(zip(states, (names[at] for at in pivots)))
    flows = {
        (state, pivot): float(
            math.prod(q if n in state else 1 - q for n, q in brute.chances.items())
            / brute.parts[pivot][1]
            / brute.frequency()
        )
        for state in brute.failed
        for pivot in state
        if not is_down(state - {pivot})
    }
    assert set(drawn) <= set(flows)
    expected = [count * share for share in flows.values()]
    assert stats.chisquare([drawn[key] for key in flows], expected).pvalue > 1e-3
