"""The chance that a window's downtime exceeds an allowance, from rounds of weighted windows."""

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

_LEAST_HITS = 50
_FIRST_SAMPLES, _FIRST_WORK, _MOST_ROUND_WORK = 16_000, 8_000_000 * FIRING, 64_000_000 * FIRING
_MOST_KEPT = 2_000_000


@dataclass(frozen=True)
class DowntimeDistribution:
    """Downtimes in hours from the longest down to 0, and the chance of at least each."""

    downtimes: np.ndarray
    probabilities: np.ndarray

    def exceeded(self, probability: float) -> float:
        """The downtime that a window exceeds with this chance."""
        return float(self.downtimes[np.searchsorted(self.probabilities, probability, "right")])

    def curve(self) -> list[tuple[float, float]]:
        """Some hundreds of its points, without the few longest, which are mostly noise."""
        if not (outages := int(np.count_nonzero(self.downtimes))):
            return []
        shown = np.unique(np.geomspace(min(20, outages), outages, 300).astype(int) - 1)
        return list(
            zip(self.downtimes[shown].tolist(), self.probabilities[shown].clip(max=1).tolist())
        )


@dataclass
class Tally:
    """Sums for each independent row, and the first windows themselves for the percentiles."""

    window: Window
    samples: int = 0
    hits: int = 0
    spread: float = 0.0
    over: np.ndarray = field(default_factory=lambda: np.zeros(REPLICAS))
    downtime: np.ndarray = field(default_factory=lambda: np.zeros(REPLICAS))
    kept: list[DrawnWindows] = field(default_factory=list)

    def add(self, drawn: DrawnWindows) -> None:
        # With fixed delays a downtime can equal the allowance, and rounding must not push it over.
        scores = drawn.weights * (drawn.downtimes > self.window.allowed * (1 + 1e-9))
        self.kept += [drawn] if self.samples < _MOST_KEPT else []
        self.samples += scores.size
        self.hits += int(np.count_nonzero(scores))
        self.spread = max(self.spread, drawn.spread)
        self.over += scores.sum(axis=1)
        self.downtime += (drawn.weights * drawn.downtimes).sum(axis=1)

    @property
    def unseen(self) -> float:
        """The most that a kind of window which was never drawn can change, by the rule of three."""
        return 3 * self.spread / self.samples

    def seen(self) -> Known:
        """The chance, if every kind of window that matters has been drawn."""
        found = estimates.mean(self.over * REPLICAS / self.samples)
        if self.hits < 10:  # Too few for a normal interval: a Poisson bound on their count.
            return estimates.interval(found.value, 0.0, 2 * self.hits * self.spread / self.samples)
        return found

    def probability(self) -> Known:
        """The chance, with room for what has not been drawn."""
        return self.seen().widened(self.unseen)

    def distribution(self) -> DowntimeDistribution:
        downtimes = np.concatenate([[], *(each.downtimes.ravel() for each in self.kept)])
        weights = np.concatenate([[], *(each.weights.ravel() for each in self.kept)])
        order = np.argsort(-downtimes, kind="stable")
        probabilities = np.cumsum(weights[order]) / max(1, len(order))
        return DowntimeDistribution(np.append(downtimes[order], 0), probabilities)

    def unavailability(self) -> Known:
        return estimates.mean(self.downtime * REPLICAS / self.samples / self.window.hours)


def gather(
    source: WindowSource,
    window: Window,
    is_enough: Callable[[Tally], bool],
    workers: Workers,
    budget: Budget,
) -> tuple[Tally, bool]:
    """Draw until it is enough, which is then also returned, or until the budget runs out."""
    tally = Tally(window)
    # Whatever the clock says there is one round, unless even that is beyond the usual work.
    first = budget if budget.max_time is None else Budget().for_sampling(0.1)
    least = min(_FIRST_WORK, _FIRST_SAMPLES * source.cost)
    while True:
        work = min(max(least, 0.3 * tally.samples * source.cost), _MOST_ROUND_WORK)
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
    """The chance, once it is that precise.

    Far out in the tail, ruling out unseen kinds of window would take too many samples. The
    interval is then only an estimate.
    """
    if tally.hits < _LEAST_HITS:
        return None
    if (found := tally.probability()).is_within(precision):
        return found
    needed = tally.samples * tally.unseen / (0.5 * precision * found.value or 1e-300)
    if needed * cost > limits.SAMPLING_WORK / 10 and tally.seen().is_within(precision):
        return replace(tally.seen(), certainty=Certainty.ESTIMATED)
    return None
