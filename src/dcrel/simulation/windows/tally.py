"""The probability that a window's downtime exceeds an allowance, from weighted windows."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from dcrel import limits, progress
from dcrel.certainty import Certainty, Known
from dcrel.limits import FIRING, Budget
from dcrel.simulation import estimates
from dcrel.simulation.nets.steady_state import REPLICAS
from dcrel.simulation.windows.sampling import DrawnWindows, Window
from dcrel.simulation.windows.sources import WindowSource
from dcrel.workers import Workers

# With fewer windows over the allowance, a narrow interval may be luck, and sampling goes on.
_LEAST_HITS = 50
# With fewer than this, their count is too skewed for a normal interval at all.
_NORMAL_HITS = 10
# The first round has so many windows, or about a second's work if that is less. That settles an
# easy question, and does not hold up one with costly windows.
_FIRST_SAMPLES = 16_000
_FIRST_WORK = 8_000_000 * FIRING
# Under a time limit, the first round may ignore the clock for this share of the usual work.
_FIRST_SHARE = 0.1
# A later round adds this share of the samples so far, which is also the most that it overshoots by.
_GROWTH = 0.3
# But it takes at most about eight seconds, as a round that the budget cuts short is lost.
_MOST_ROUND_WORK = 64_000_000 * FIRING
# Ruling out unseen kinds of window may take one in so many parts of the usual work, and no more.
_UNSEEN_PARTS = 10
# So many windows are kept for the percentiles, in 32 MB.
_MOST_KEPT = 2_000_000
# With fixed delays a downtime can equal the allowance, and rounding must not push it over.
_ROUNDING = 1 + 1e-9
# A curve has enough points to look smooth, and starts at this rank, as longer windows are noise.
_CURVE_POINTS = 300
_CURVE_START = 20


@dataclass(frozen=True)
class DowntimeDistribution:
    """Downtimes in hours from the longest down to 0, and the probability of at least each."""

    downtimes: np.ndarray
    probabilities: np.ndarray

    def exceeded(self, probability: float) -> float:
        """Return the downtime that a window exceeds with this probability."""
        return float(self.downtimes[np.searchsorted(self.probabilities, probability, "right")])

    def curve(self) -> list[tuple[float, float]]:
        """Return some hundreds of its points, without the few longest, which are mostly noise."""
        outages = int(np.count_nonzero(self.downtimes))
        if not outages:
            return []
        ranks = np.geomspace(min(_CURVE_START, outages), outages, _CURVE_POINTS)
        shown = np.unique(ranks.astype(int) - 1)
        probabilities = self.probabilities[shown].clip(max=1)
        return list(zip(self.downtimes[shown].tolist(), probabilities.tolist()))


@dataclass
class Tally:
    """Sums for each independent row, and the first windows themselves for the percentiles.

    `hits` counts the windows over the allowance, and `over` sums their weights.
    """

    window: Window
    samples: int = 0
    hits: int = 0
    spread: float = 0.0
    over: np.ndarray = field(default_factory=lambda: np.zeros(REPLICAS))
    downtime: np.ndarray = field(default_factory=lambda: np.zeros(REPLICAS))
    kept: list[DrawnWindows] = field(default_factory=list)

    def add(self, drawn: DrawnWindows) -> None:
        """Add a round of windows."""
        scores = drawn.weights * (drawn.downtimes > self.window.allowed * _ROUNDING)
        if self.samples < _MOST_KEPT:
            self.kept.append(drawn)
        self.samples += scores.size
        self.hits += int(np.count_nonzero(scores))
        self.spread = max(self.spread, drawn.spread)
        self.over += scores.sum(axis=1)
        self.downtime += (drawn.weights * drawn.downtimes).sum(axis=1)

    @property
    def unseen(self) -> float:
        """The most that a kind of window which was never drawn can change, by the rule of three."""
        return estimates.RULE_OF_THREE * self.spread / self.samples

    def seen(self) -> Known:
        """Estimate the probability, as if every kind of window that matters has been drawn."""
        estimate = estimates.mean(self.over * REPLICAS / self.samples)
        if self.hits < _NORMAL_HITS:  # A Poisson bound on their count.
            return estimates.interval(
                estimate.value, 0.0, 2 * self.hits * self.spread / self.samples
            )
        return estimate

    def probability(self) -> Known:
        """Estimate the probability, with room for what has not been drawn."""
        return self.seen().widened(self.unseen)

    def distribution(self) -> DowntimeDistribution:
        """Return the distribution of the downtime, from the windows that were kept."""
        downtimes = np.concatenate([[], *(each.downtimes.ravel() for each in self.kept)])
        weights = np.concatenate([[], *(each.weights.ravel() for each in self.kept)])
        order = np.argsort(-downtimes, kind="stable")
        probabilities = np.cumsum(weights[order]) / max(1, len(order))
        return DowntimeDistribution(np.append(downtimes[order], 0), probabilities)

    def unavailability(self) -> Known:
        """Estimate the mean share of a window that is down."""
        return estimates.mean(self.downtime * REPLICAS / self.samples / self.window.hours)


def gather(
    source: WindowSource,
    window: Window,
    is_enough: Callable[[Tally], bool],
    workers: Workers,
    budget: Budget,
) -> tuple[Tally, bool]:
    """Return a tally and whether it `is_enough`, once it is or once the budget has run out."""
    tally = Tally(window)
    # Whatever the clock says there is one round, unless even that is beyond the usual work.
    first = budget if budget.max_time is None else Budget().for_sampling(_FIRST_SHARE)
    least = min(_FIRST_WORK, _FIRST_SAMPLES * source.cost)
    while True:
        work = min(max(least, _GROWTH * tally.samples * source.cost), _MOST_ROUND_WORK)
        drawn = source.draw(work, workers, budget if tally.samples else first)
        if drawn is None and not tally.samples and first is not budget:
            drawn = source.draw(work, workers, budget)
        if drawn is None:
            return tally, False
        tally.add(drawn)
        progress.report("Sampling windows", tally.samples)
        if is_enough(tally):
            return tally, True


def to_precision(tally: Tally, precision: float, cost: float) -> Known | None:
    """Return the probability once it is that precise, and until then None.

    Far out in the tail, ruling out unseen kinds of window would take too many samples, at `cost`
    for each. The interval is then only an estimate.
    """
    if tally.hits < _LEAST_HITS:
        return None
    estimate = tally.probability()
    if estimate.is_within(precision):
        return estimate
    # The samples at which the unseen kinds would take up half of the precision.
    needed = tally.samples * tally.unseen / (0.5 * precision * estimate.value or estimates.TINY)
    if needed * cost > limits.SAMPLING_WORK / _UNSEEN_PARTS and tally.seen().is_within(precision):
        return replace(tally.seen(), certainty=Certainty.ESTIMATED)
    return None
