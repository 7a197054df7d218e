"""The up times and the repairs of some units, from their incidents."""

from dataclasses import dataclass

import numpy as np

from dcrel.evidence.lifetimes import Times


@dataclass(frozen=True, eq=False)
class OutageHistory:
    """The up and down times of some units. Those still running at the end are censored."""

    up: Times
    down: Times

    @property
    def outages(self) -> int:
        """The number of outages, finished or not."""
        return len(self.down.seen) + len(self.down.censored)


def history_of(
    starts: np.ndarray, ends: np.ndarray, units: np.ndarray, watched: int, span: float
) -> OutageHistory:
    """Return the history of `watched` units, from the start, end and unit of each incident.

    Times are from the start of the observation, which lasts `span`. No incident may be wholly
    outside it. A unit's incidents that overlap or touch are one outage.
    """
    order = np.lexsort((starts, units))
    starts, ends, units = np.maximum(starts[order], 0), ends[order], units[order]
    # `latest` is the running maximum of each unit's ends. One pass finds it for all units, by an
    # offset for each. That is added to ranks and not to times, whose sums would round.
    moments, ranks = np.unique(ends, return_inverse=True)
    latest = moments[np.maximum.accumulate(units * len(moments) + ranks) % max(1, len(moments))]
    new_unit = np.diff(units, prepend=-1) != 0
    up_since = np.where(new_unit, 0, np.roll(latest, 1))
    begins = np.flatnonzero(new_unit | (starts > up_since))
    finishes = latest[np.append(begins[1:], len(starts))[: len(begins)] - 1]
    lengths = np.minimum(finishes, span) - starts[begins]
    finished = finishes <= span
    last_up = span - np.minimum(latest[np.roll(new_unit, -1)], span)
    never_down = watched - int(new_unit.sum())
    copies = np.append(np.ones(len(last_up)), never_down)
    up = Times((starts - up_since)[begins], np.append(last_up, span), copies)
    down = Times(lengths[finished], lengths[~finished], np.ones((~finished).sum()))
    return OutageHistory(up, down)
