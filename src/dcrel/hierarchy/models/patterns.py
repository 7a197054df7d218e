"""Warnings about the library's patterns that only their solution can show."""

from collections.abc import Iterator

import numpy as np

from dcrel.errors import Problem
from dcrel.hierarchy.context import Results
from dcrel.petri.state_space import StateSpace
from dcrel.specfile.model import Model

# A pool falls well short of its schedule if it does less than this share of its maintenance.
_ON_SCHEDULE = 0.8


def pool_warnings(
    model: Model, results: Results, space: StateSpace, probabilities: np.ndarray
) -> Iterator[Problem]:
    """Say so if `std.pool` services its units far less often than its interval suggests.

    Its maintenance clock runs only while every unit works, so the probability of that is the share
    of the work that gets done.
    """
    interval = results.values.get(f"{model.name}.maintenance_interval")
    places = space.rules.net.places
    if not (interval and interval.number and "working" in places):
        return
    working = places.index("working")
    all_working = space.markings.tokens(working) == space.rules.initial[working]
    share = float(probabilities @ all_working)
    if share < _ON_SCHEDULE:
        yield Problem(
            f"'{model.name}' does only {share:.0%} of the maintenance that its interval asks for, "
            "as it takes a unit out only while all of them work",
            model.position,
            "the results hold for that much maintenance; check that it is what happens",
        )
