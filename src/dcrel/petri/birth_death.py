"""Proves how much probability a truncated birth-death net leaves out.

If every transition moves the marking one step along the same line, the explored markings have the
right probabilities relative to each other. Beyond the last of them, number b,

    p(b + j) = p(b) * product over i < j of outward(b + i) / inward(b + i + 1).

The first terms of that series are added up, and the rest is bounded by a geometric one, with
interval arithmetic over all the markings that remain. Kleinrock, "Queueing Systems", 1975.
"""

import math
from dataclasses import dataclass

import numpy as np

from dcrel import limits
from dcrel.expressions import arrays
from dcrel.expressions.tree import FALSE, Node, call
from dcrel.petri.boxes import changes, range_over
from dcrel.petri.state_space import StateSpace

# The terms that are added up. Rates have nearly always settled into their trend by then.
_TERMS = 100_000
# Further out, so many runs of markings are sampled: each is about 5% further than the last.
_FAR_RUNS = 400
# The length of a run is a multiple of the usual periods of a rate, so that those average out.
_RUN_LENGTH = 240


@dataclass(frozen=True)
class TailBound:
    """Bounds on the probability beyond the edge, and on the mean rate of the moves there."""

    probability: float
    fastest_rate: float


def proven_tail(
    space: StateSpace, inputs: np.ndarray, probabilities: np.ndarray
) -> TailBound | None:
    """Bound what lies beyond both ends, given the `probabilities` of the explored markings.

    Returns None for another kind of net, or if no bound is found.
    """
    line = _line_of(space, inputs)
    if line is None or space.classes.any():
        return None
    step, forward, backward = line
    moving = int(np.flatnonzero(step)[0])
    positions = space.markings.tokens(moving) / step[moving]
    missing = fastest = 0.0
    for end, direction, outward, inward in (
        (int(positions.argmax()), step, forward, backward),
        (int(positions.argmin()), -step, backward, forward),
    ):
        side = _side(np.array(space.markings.one(end), float), direction, outward, inward, inputs)
        if side is None:
            return None
        # The logarithm keeps a far regime from being lost where the edge has underflowed.
        share = side[0] + math.log(max(probabilities[end], np.finfo(float).tiny))
        missing += math.exp(min(share, 0.0))
        fastest = max(fastest, side[1])
    return TailBound(min(missing, 1.0), fastest)


def _line_of(space: StateSpace, inputs: np.ndarray) -> tuple[np.ndarray, Node, Node] | None:
    """Return the step, and the total rates of taking it forward and backward."""
    places = len(space.rules.initial)
    anywhere = np.tile([0.0, math.inf], (places, 1))
    step = np.zeros(places)
    rates: dict[int, list[Node]] = {1: [FALSE], -1: [FALSE]}
    for rule in space.rules.rules:
        change = np.zeros((places, 2))
        for place, ends in changes(rule, anywhere, inputs).items():
            change[place] = ends
        if rule.priority is not None or (change[:, 0] != change[:, 1]).any():
            return None
        if not step.any():
            step = change[:, 0]
        if change.any():
            signs = [sign for sign in rates if np.array_equal(change[:, 0], sign * step)]
            if not signs:
                return None
            rates[signs[0]].append(rule.value)
    return (step, call("+", *rates[1]), call("+", *rates[-1])) if step.any() else None


def _growth_far_out(
    start: np.ndarray, step: np.ndarray, outward: Node, inward: Node, inputs: np.ndarray
) -> float:
    """Estimate by how much the logarithm of the terms rises at most, up to the limit on tokens.

    The drift is averaged over a run of markings at each of a row of growing distances.
    """
    distances = np.geomspace(1, limits.TOKENS, _FAR_RUNS).round()
    steps = (distances[:, None] + np.arange(_RUN_LENGTH)).ravel()
    births, deaths = (
        arrays.evaluate(rate, lambda place: start[place] + steps * step[place], inputs)
        for rate in (outward, inward)
    )
    ratios = np.broadcast_to(np.log(births) - np.log(deaths), len(steps))
    drifts = np.nan_to_num(ratios.reshape(-1, _RUN_LENGTH).mean(axis=1), nan=-np.inf)
    return float(np.nanmax(np.cumsum(np.diff(distances, prepend=0) * drifts), initial=0.0))


@np.errstate(all="ignore")
def _side(
    edge: np.ndarray, step: np.ndarray, outward: Node, inward: Node, inputs: np.ndarray
) -> tuple[float, float] | None:
    """Return the logarithm of P(tail) / P(edge), and the fastest rate in the tail."""
    steps = np.arange(_TERMS + 1)

    def along(rate: Node) -> np.ndarray:
        values = arrays.evaluate(rate, lambda place: edge[place] + steps * step[place], inputs)
        return np.broadcast_to(values, len(steps))

    births, deaths = along(outward), along(inward)
    reached = int(np.argmin(births > 0)) if (births <= 0).any() else _TERMS
    births, deaths = births[:reached], deaths[1 : reached + 1]
    if not (np.isfinite(births) & np.isfinite(deaths) & (deaths >= 0)).all():
        return None
    terms = np.cumsum(np.log(births) - np.log(deaths))
    fastest = float(births.max(initial=0))
    if reached == _TERMS:
        last = edge + _TERMS * step
        beyond = np.column_stack([np.where(step < 0, 0, last), np.where(step > 0, np.inf, last)])
        most_births = range_over(outward, beyond, inputs)[1]
        least_deaths = range_over(inward, beyond, inputs)[0]
        if not most_births < least_deaths:
            # No bound is found, but it may be plain that the net runs away from the edge.
            growth = terms[-1] + _growth_far_out(last, step, outward, inward, inputs)
            return (math.inf, math.inf) if growth > 0 else None
        ratio = most_births / least_deaths
        terms = np.append(terms, terms[-1] + np.log(ratio / (1 - ratio)))
        fastest = max(fastest, most_births)
    # Each move outward is matched by one inward, and the edge's own counts for the first.
    both_ways = 2 * float(deaths[:1].max(initial=fastest))
    return float(np.logaddexp.reduce(terms, initial=-np.inf)), both_ways
