"""Weighted samples of the downtime in a window, for a structure whose parts are processes.

Most windows of a good design have no outage, so plain sampling would waste nearly all of them.
Instead the parts are drawn at one moment, given what the system does then, and their histories are
run forward and, by time reversal (Kelly, "Reversibility and Stochastic Networks", 1979), backward.

A moment at which the system is down draws windows in proportion to their downtime, which finds
long outages. A moment at which it fails draws them in proportion to their number of outages, which
finds short ones. The two are joined by the power heuristic (Veach and Guibas, "Optimally combining
sampling techniques for Monte Carlo rendering", 1995).
"""

from dataclasses import dataclass

import numpy as np

from dcrel.boolean.failing import draw_failing
from dcrel.markov.ctmc import row_sums, rows_by_entry
from dcrel.numerics.choice import choose
from dcrel.simulation.estimates import TINY
from dcrel.simulation.windows.system import ProcessSystem

# One sample in this many is drawn by outages. The others are drawn by downtime, in three ways.
WAYS = 4
# The exponent of the power heuristic. Any is unbiased; a high one leaves each window to the way
# that is likeliest to draw it.
_POWER = 4
# The probability of staying down is found by so many sweeps, and counts as at least this. It only
# steers the draws, so it may be rough, but at 0 some states would never be drawn.
_LASTING_SWEEPS = 30
_LEAST_LASTING = 1e-12
# The directions of time, which index `ProcessSystem.moves`.
_FORWARD, _BACKWARD = 0, 1


@dataclass(frozen=True)
class Window:
    """A span of `hours`, with the downtime that is `allowed` in it."""

    hours: float
    allowed: float


@dataclass(frozen=True)
class DrawnWindows:
    """Sampled downtimes, with `weights` under which the mean of g(downtime) is unbiased.

    That holds for any g with g(0) = 0. A kind of window that is over the allowance with a
    probability p is drawn with a probability of at least p / `spread`.
    """

    downtimes: np.ndarray
    weights: np.ndarray
    spread: float


def sample(
    system: ProcessSystem, window: Window, shape: tuple[int, int], seed: np.random.SeedSequence
) -> DrawnWindows:
    """Draw weighted windows by multiple importance sampling, as the module describes.

    With D the downtime and N the number of outages, the two ways make a window D / E[D] and N /
    E[N] times as likely as in nature. Where E[N] is 1 or more, or the structure is non-coherent,
    plain windows take the place of the second. The result has the shape (shape[0], WAYS *
    shape[1]), and its rows are independent.
    """
    random = np.random.default_rng(seed)
    count = shape[0] * shape[1]
    down, frequency = system.steady_state()
    if not down:
        nothing = np.zeros((shape[0], WAYS * shape[1]))
        return DrawnWindows(nothing, nothing, 1.0)
    mean_downtime = down * window.hours
    mean_outages = np.inf if frequency is None else down + frequency * window.hours
    downtimes, outages, factors = _by_downtime(system, window, count, random)
    if mean_outages < 1:
        more = _by_outages(system, window, count, down / mean_outages, random)
    else:
        more = _plain(system, window, count, random)
    downtimes, outages = np.append(downtimes, more[0]), np.append(outages, more[1])
    # How much likelier than in nature each of the two ways makes each window.
    by_outages = outages / mean_outages if mean_outages < 1 else np.ones(len(outages))
    gains = np.stack([downtimes / mean_downtime, by_outages])
    best = np.maximum(gains.max(axis=0), TINY)
    as_drawn = np.append(gains[0, :-count], gains[1, -count:]) / best
    powers = np.maximum(((gains / best) ** _POWER).sum(axis=0), 1)
    weights = as_drawn ** (_POWER - 1) / powers / best
    weights *= WAYS * np.append(factors, np.ones(count))
    spread = WAYS / (window.allowed / mean_downtime + 1 / min(mean_outages, 1))
    downtimes = np.hstack(list(downtimes.reshape(WAYS, *shape)))
    weights = np.hstack(list(weights.reshape(WAYS, *shape)))
    return DrawnWindows(downtimes, weights, spread)


def _plain(
    system: ProcessSystem, window: Window, count: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the downtimes and outages of windows that start from the stationary distribution."""
    used = system.wiring.used
    failed = random.random((count, len(used))) < system.probabilities()[used, 0]
    states = _states(system, failed, system.whole.probabilities, random)
    stays = _stays(system, states, random)[0]
    return _run(system, _FORWARD, states, stays, np.full(count, window.hours), random)


def _by_outages(
    system: ProcessSystem, window: Window, count: int, at_start: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the downtimes and outages of windows that are drawn around a failure.

    A share `at_start` of them begin within an outage instead.
    """
    wiring, probabilities = system.wiring, system.probabilities()
    failing = np.flatnonzero(random.random(count) >= at_start)
    failed = wiring.modular_bdd.draw_failures(probabilities, count, random)
    failed[:, failing], pivots = draw_failing(
        wiring.modular_bdd, probabilities, system.frequencies, len(failing), random
    )
    after = _states(system, failed[wiring.used].T, system.whole.probabilities, random)
    # Rounding can leave a sample with no pivot. It is then one more moment of an outage.
    column = np.full(wiring.modular_bdd.slots, -1)
    column[wiring.used] = np.arange(len(wiring.used))
    rows, pivots = failing[column[pivots] >= 0], pivots[column[pivots] >= 0]
    before = after.copy()
    spans = np.zeros(count)
    spans[failing] = random.random(len(failing)) * window.hours
    at = (rows, column[pivots])
    before[at], after[at] = _failures(system, wiring.kinds[pivots], random)
    stays = _stays(system, after, random)
    stays[:, rows, at[1]] = np.where(system.fixed[after[at]], 1.0, stays[:, rows, at[1]])
    later = _run(system, _FORWARD, after, stays[0], window.hours - spans, random)
    earlier = _run(system, _BACKWARD, before, stays[1], spans, random)
    outages = later[1] + earlier[1] - 1
    outages[rows] += 1
    return later[0] + earlier[0], outages


def _by_downtime(
    system: ProcessSystem, window: Window, count: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draw three times `count` windows around a moment of an outage.

    Returns their downtimes, their outages, and a factor for each weight. To reach far into the
    tail, two thirds pass over the down states that end too soon to matter, and the last third also
    has its running repairs stretched.
    """
    modular_bdd, stationary = system.wiring.modular_bdd, system.whole.probabilities
    lasting = _lasting(system, window.allowed)
    drawn, totals = [], []
    for weights, samples in ((stationary, count), (stationary * lasting, 2 * count)):
        sums = system.probabilities(weights)
        probabilities = sums / sums.sum(axis=1, keepdims=True)
        failed = modular_bdd.draw_failures(probabilities, samples, random)[system.wiring.used].T
        drawn.append(_states(system, failed, weights, random))
        with np.errstate(divide="ignore"):
            down = np.log(modular_bdd.evaluate(probabilities[:, :, None])[0, 0])
        totals.append(down + np.log(sums.sum(axis=1)[system.wiring.used]).sum())
    # `tilt` and `stretched` are the logarithms of the likelihood ratios of the two changes.
    states = np.vstack(drawn if np.isfinite(totals[1]) else [drawn[0]] * 3)
    tilt = np.log(lasting)[states].sum(axis=1) + totals[0] - totals[1]
    tilt = tilt if np.isfinite(totals[1]) else np.zeros(len(states))
    repairing = system.whole.down[states] & ~system.fixed[states]
    stretch = np.maximum(1, (repairing * (1 / lasting - 1)[states]).sum(axis=1) / 2)[:, None]
    stays = _stays(system, states, random)
    stays[:, -count:] *= np.where(repairing, stretch, 1)[-count:]
    stretched = (repairing * (stays * (1 - 1 / stretch) - np.log(stretch))).sum(axis=(0, 2))
    spans = random.random(len(states)) * window.hours
    later = _run(system, _FORWARD, states, stays[0], spans, random)
    earlier = _run(system, _BACKWARD, states, stays[1], window.hours - spans, random)
    factors = np.exp(-np.logaddexp(0, tilt + np.logaddexp(0, stretched)))
    return later[0] + earlier[0], later[1] + earlier[1] - 1, factors


def _lasting(system: ProcessSystem, hours: float) -> np.ndarray:
    """Return for each down state roughly the probability that its part stays down this long."""
    rates, down = system.whole.rates, system.whole.down
    if not hours:
        return np.ones(len(down))
    exits = 1 + hours * row_sums(rates)
    lasting = np.zeros(len(down))
    for _ in range(_LASTING_SWEEPS):
        lasting = down * (1 + hours * (rates @ lasting)) / exits
    return np.where(down, np.clip(lasting, _LEAST_LASTING, 1), 1.0)


def _states(
    system: ProcessSystem, failed: np.ndarray, weights: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Draw each part's state by the states' `weights`, given whether the part is failed."""
    states = np.zeros(failed.shape, np.int64)
    kinds = system.wiring.kinds[system.wiring.used]
    for kind in np.unique(kinds):
        span = slice(*system.offsets[kind : kind + 2])
        columns = np.flatnonzero(kinds == kind)
        sides = failed[:, columns]
        drawn = np.zeros(sides.shape, np.int64)
        for side in (False, True):
            chosen = sides == side
            on_side = weights[span] * (system.whole.down[span] == side)
            drawn[chosen] = choose(on_side, int(chosen.sum()), random)
        states[:, columns] = span.start + drawn
    return states


def _failures(system: ProcessSystem, kinds: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw the states before and after a failure, for a part of each of these kinds."""
    flows, entries = system.failures, np.zeros(len(kinds), int)
    for kind in np.unique(kinds):
        start, end = flows.indptr[system.offsets[kind : kind + 2]]
        chosen = kinds == kind
        entries[chosen] = start + choose(flows.data[start:end], int(chosen.sum()), random)
    return np.stack([rows_by_entry(flows.indptr)[entries], flows.indices[entries]])


def _stays(system: ProcessSystem, states: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw how long each stay will go on, and has gone on, as a share of its mean."""
    stays = random.standard_exponential((2, *states.shape))
    if system.fixed.any():
        stays = np.where(system.fixed[states], stays / stays.sum(axis=0), stays)
    return stays


def _run(
    system: ProcessSystem,
    direction: int,
    states: np.ndarray,
    stays: np.ndarray,
    spans: np.ndarray,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Follow the parts in one direction of time, and return the downtimes and the outages."""
    from dcrel.simulation.windows.kernel import downtimes

    moves = system.moves[direction]
    exits = (row_sums(system.whole.rates) * (np.diff(moves[0]) > 0))[states]
    with np.errstate(over="ignore"):
        hours = np.divide(stays, exits, out=np.full(stays.shape, np.inf), where=exits > 0)
    sides = (system.whole.down, system.fixed)
    return downtimes(states, hours, spans, moves, sides, system.wiring.gates, random)
