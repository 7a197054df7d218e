"""The steady-state measures of a graph that is solved by its tiers, with derivatives and bounds."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from dcrel.certainty import NO_BOUND, Bounds, Certainty, weakest
from dcrel.hierarchy.outcome import FASTEST_RATE, Method, Outcome, sides
from dcrel.hierarchy.structures.assembly import probabilities_at
from dcrel.network.fabric.tail import LossTail
from dcrel.tape import Value, certainty_of

# Bounds are made this much wider, in relative terms, for rounding in the convolutions.
_ROUNDING = 1e-10
# A frequency is divided by no less than this, so that a part that is never down stays finite.
_LEAST_PROBABILITY = 1e-100

BY_TIERS = Method("conditioning on its tiers")


def outcome_of(
    name: str,
    kinds: list[Outcome],
    counts: np.ndarray,
    tail: LossTail,
    better: Sequence[LossTail] | None = None,
) -> Outcome:
    """Return the steady state of a fabric, from the tail of the distribution of its losses.

    With `better`, the graph lies between each of those and the `tail`, in every state.

    `counts` are the numbers of parts of each kind.
    """
    downs = [each.down for each in kinds if each.down]
    rates = [each.frequency for each in kinds if each.frequency]

    @cache
    def birnbaum() -> list[float]:
        return [tail.birnbaum(kind) for kind in range(len(kinds))]

    bounds = _down_bounds(kinds, tail, better)
    down, up = sides(tail.down, tail.up, downs, birnbaum, bounds)
    frequency = None
    if len(rates) == len(kinds):
        numbers = np.array([each.number for each in rates])

        def partials() -> list[float]:
            return [
                *(tail.frequency_slope(numbers, kind) for kind in range(len(kinds))),
                *birnbaum(),
            ]

        value = tail.slope(numbers)
        frequency_bounds = _frequency_bounds(kinds, counts, tail, value, better is not None)
        frequency = Value(value, downs + rates, partials, bounds=frequency_bounds)
    method = BY_TIERS if better is None else Method("bounds from a cut and an even flow")
    periodic = any(each.periodic for each in kinds)
    return Outcome(
        name=name, method=method, down=down, up=up, frequency=frequency, periodic=periodic
    )


def _down_bounds(
    kinds: list[Outcome], tail: LossTail, better: Sequence[LossTail] | None
) -> Bounds | None:
    certainty = certainty_of(each.down for each in kinds)
    if certainty == Certainty.STAND_IN:
        return NO_BOUND
    if certainty == Certainty.EXACT and better is None and tail.is_exact:
        return None
    lows = [tail] if better is None else better
    high = tail
    if certainty != Certainty.EXACT:
        lows = [each.at(probabilities_at(kinds, False)) for each in lows]
        high = tail.at(probabilities_at(kinds, True))
    low = max((each.down - each.doubt for each in lows), default=0.0)
    ends = low * (1 - _ROUNDING), (high.down + high.doubt) * (1 + _ROUNDING)
    return Bounds(*ends, weakest(certainty, Certainty.GUARANTEED))


def _frequency_bounds(
    kinds: list[Outcome], counts: np.ndarray, tail: LossTail, value: float, is_envelope: bool
) -> Bounds | None:
    certainty = certainty_of(each for kind in kinds for each in (kind.down, kind.frequency))
    if certainty == Certainty.STAND_IN:
        return NO_BOUND.within(0.0, np.inf)
    if certainty == Certainty.EXACT and tail.is_exact and not is_envelope:
        return None
    frequencies = [each.frequency.known() for each in kinds if each.frequency]
    rates = np.array([(each.low, each.high) for each in frequencies])
    ends = [value]
    if certainty != Certainty.EXACT:
        # A part's importance can fall as others get worse, so the two ends prove nothing.
        certainty = weakest(certainty, Certainty.ESTIMATED)
        ends += [
            tail.slope(
                np.minimum(rates[:, int(worst)], FASTEST_RATE), probabilities_at(kinds, worst)
            )
            for worst in (False, True)
        ]
    # No state is left faster than if every part changed as fast as it can.
    speed = float(
        counts @ (rates[:, 1] / np.maximum(tail.probabilities.min(axis=1), _LEAST_PROBABILITY))
    )
    low, high = min(ends) - tail.doubt * speed, max(ends) + tail.doubt * speed
    if is_envelope:
        low, high = 0.0, high + (tail.down + tail.doubt) * float(counts @ rates[:, 1])
    return Bounds(max(0.0, low), high, weakest(certainty, Certainty.GUARANTEED))
