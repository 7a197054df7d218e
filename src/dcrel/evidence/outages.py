"""The up times and the repairs of some units, from their incidents."""

from dataclasses import dataclass

import numpy as np

from dcrel.evidence.lifetimes import Times


@dataclass(frozen=True, eq=False)
class OutageHistory:
    """Times that the watch cut short are the censored ones."""

    up: Times
    down: Times

    @property
    def outages(self) -> int:
        return len(self.down.seen) + len(self.down.censored)


def history_of(
    starts: np.ndarray, ends: np.ndarray, units: np.ndarray, watched: int, span: float
) -> OutageHistory:
    """Times are from the start of the watch, which lasts `span`. No incident is wholly outside.

    A unit's incidents that overlap or touch are one outage. `watched` counts all the units.
    """
    order = np.lexsort((starts, units))
    starts, ends, units = np.maximum(starts[order], 0), ends[order], units[order]
    # Ranks, and not times, are set apart by unit, as sums of those would round.
    moments, ranks = np.unique(ends, return_inverse=True)
    latest = moments[np.maximum.accumulate(units * len(moments) + ranks) % max(1, len(moments))]
    new_unit = np.diff(units, prepend=-1) != 0
    before = np.where(new_unit, 0, np.roll(latest, 1))
    begins = np.flatnonzero(new_unit | (starts > before))
    finishes = latest[np.append(begins[1:], len(starts))[: len(begins)] - 1]
    lengths, finished = np.minimum(finishes, span) - starts[begins], finishes <= span
    last = span - np.minimum(latest[np.roll(new_unit, -1)], span)
    never = watched - int(new_unit.sum())
    up = Times(
        (starts - before)[begins], np.append(last, span), np.append(np.ones(len(last)), never)
    )
    return OutageHistory(
        up, Times(lengths[finished], lengths[~finished], np.ones((~finished).sum()))
    )
