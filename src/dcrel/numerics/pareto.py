"""Picks one row from each of several tables, where rows add up and less is better.

Both methods prune by the least that the remaining tables can add. The front is the dynamic program
of Nemhauser and Ullmann, "Discrete Dynamic Programming and Capital Allocation", 1969.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

# So many points are tested for dominance at once. Fewer mean more calls, and more mean more tests
# among points that are dropped anyway.
_BLOCK = 256
# The most numbers in one slice of new sums, which bounds its memory to tens of megabytes.
_MOST_CELLS = 4_000_000
# The test for dominance is quadratic, so sums beyond this multiple of those to keep are sampled.
_MOST_OVERSHOOT = 50


@dataclass(frozen=True)
class Sums:
    """Some ways to pick one row from each table, with their sums.

    `picks` has shape (ways, tables), and `totals` has shape (ways, columns).
    """

    totals: np.ndarray
    picks: np.ndarray

    def rows(self, which: np.ndarray) -> "Sums":
        """Return only these of the ways."""
        return Sums(self.totals[which], self.picks[which])


def undominated(points: np.ndarray) -> np.ndarray:
    """Return the indices of the Pareto-optimal rows, in lexicographic order of the rows.

    Those are the rows that no other is as low as in every column. Of equal rows, one stays.
    """
    order = np.lexsort(points.T[::-1])
    rest = points[order, 1:]
    kept = np.zeros(0, int)
    for start in range(0, len(order), _BLOCK):
        block = np.arange(start, min(start + _BLOCK, len(order)))
        block = block[~_as_low(rest[kept], rest[block]).any(axis=0)]
        beaten = np.triu(_as_low(rest[block], rest[block]), 1).any(axis=0)
        kept = np.concatenate([kept, block[~beaten]])
    return np.asarray(order[kept])


def _as_low(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return whether row i of `first` is as low as row j of `second` in every column, at (i, j)."""
    as_low = np.ones((len(first), len(second)), bool)
    for column in range(first.shape[1]):
        as_low &= first[:, column, None] <= second[:, column]
    return as_low


def _grown(
    tables: Sequence[np.ndarray], ceilings: np.ndarray, thin: Callable[[Sums], Sums]
) -> Sums:
    """Add table after table, in slices of bounded memory, and let `thin` drop rows."""
    sums = Sums(np.zeros((1, len(ceilings))), np.zeros((1, 0), np.int32))
    least = np.array([table.min(axis=0, initial=np.inf) for table in tables])
    for done, table in enumerate(tables):
        room = ceilings - least[done + 1 :].sum(axis=0)
        grown = Sums(sums.totals[:0], np.zeros((0, done + 1), np.int32))
        step = max(1, _MOST_CELLS // (max(1, len(table)) * (len(ceilings) + done)))
        for start in range(0, len(sums.totals), step):
            totals = sums.totals[start : start + step, None] + table
            old, new = np.nonzero((totals <= room).all(axis=2))
            picks = np.column_stack([sums.picks[start + old], new.astype(np.int32)])
            grown = thin(
                Sums(np.vstack([grown.totals, totals[old, new]]), np.vstack([grown.picks, picks]))
            )
        sums = grown
    return sums


def front(tables: Sequence[np.ndarray], ceilings: np.ndarray, most: int) -> tuple[Sums, bool]:
    """Return the Pareto front of the sums within the ceilings, and whether it is complete.

    Each table has shape (rows, columns), and `ceilings` has shape (columns,). At most `most`
    partial sums are kept after each table, and the front is incomplete if there were more.
    """
    is_complete = True

    def thin(sums: Sums) -> Sums:
        nonlocal is_complete
        if len(sums.totals) > _MOST_OVERSHOOT * most:
            is_complete = False
            sums = sums.rows(spread(len(sums.totals), _MOST_OVERSHOOT * most))
        kept = undominated(sums.totals)
        is_complete &= len(kept) <= most
        return sums.rows(kept[spread(len(kept), most)])

    useful = [undominated(table) for table in tables]
    sums = _grown([table[rows] for table, rows in zip(tables, useful)], ceilings, thin)
    picks = np.column_stack([rows[column] for rows, column in zip(useful, sums.picks.T)])
    return Sums(sums.totals, picks), is_complete


class _TooMany(Exception):
    """There are more sums than may be listed."""


def every_sum(tables: Sequence[np.ndarray], ceilings: np.ndarray, most: int) -> Sums | None:
    """Return all sums within the ceilings, or None if listing them takes more than `most` rows."""

    def keep(sums: Sums) -> Sums:
        if len(sums.totals) > most:
            raise _TooMany
        return sums

    try:
        return _grown(tables, ceilings, keep)
    except _TooMany:
        return None


def spread(count: int, most: int) -> np.ndarray:
    """Return up to `most` indices from `range(count)`, evenly apart and with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
