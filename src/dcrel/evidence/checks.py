"""The outages of some units, from checks of their state or from its changes."""

from dataclasses import dataclass

import numpy as np

from dcrel.evidence.outages import ROUNDING, Spells

# Rows are checks, and not changes, if more than this share repeat the state of the row before.
_REPEATING_SHARE = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Observed:
    """What the rows show: the spells `down`, and those that were `not_watched`.

    `usual_gap` and `longest_gap` are between the rows of one unit, or up to the end of the watch.
    `contradictions` counts the rows that give a unit another state at the same time.
    """

    down: Spells
    not_watched: Spells
    are_checks: bool
    usual_gap: float
    longest_gap: float
    contradictions: int


def observed(
    times: np.ndarray,
    units: np.ndarray,
    is_down: np.ndarray,
    is_unknown: np.ndarray,
    span: float,
    max_gap: float,
) -> Observed:
    """Carry each row's state forward to the unit's next row, unless that is over `max_gap` away.

    Times are from the start of the watch, which lasts `span`. Rows of one time keep their order.
    Before its first row a unit was not watched, unless that row is a change to down.
    """
    order = np.lexsort((times, units))
    times, units, is_down, is_unknown = (
        times[order],
        units[order],
        is_down[order],
        is_unknown[order],
    )
    is_first = np.diff(units, prepend=-1) != 0
    is_last = np.roll(is_first, -1)
    until = np.where(is_last, np.inf, np.roll(times, -1))
    gaps = np.where(is_last, span, until) - times
    is_silent = is_unknown | (gaps > max_gap + ROUNDING)
    repeats = ((is_down == np.roll(is_down, 1)) & (is_unknown == np.roll(is_unknown, 1)))[~is_first]
    are_checks = bool(len(repeats) and repeats.mean() > _REPEATING_SHARE)

    # An outage is not over until a row says that the unit is up.
    rows = np.arange(len(times))
    is_down = is_down[np.maximum.accumulate(np.where(is_unknown & ~is_first, 0, rows))]
    is_blind = is_first & (are_checks | ~is_down | (times > max_gap))
    before = Spells(np.full(len(times), -np.inf), times, units).where(is_blind)
    spells = Spells(times, until, units)
    watched_gaps = gaps[~is_unknown & (until > 0) & (times < span)]
    return Observed(
        down=spells.where(is_down),
        not_watched=Spells(*map(np.append, spells.where(is_silent), before)),
        are_checks=are_checks,
        usual_gap=float(np.median(gaps[~is_last])) if len(repeats) else 0.0,
        longest_gap=float(watched_gaps.max(initial=0)),
        contradictions=int((~repeats & (np.roll(gaps, 1)[~is_first] == 0)).sum()),
    )
