"""GTH elimination of a large chain that is shaped like a grid, where sweeps mix too slowly.

The order is that of `separators`, and the arithmetic is by dense fronts: Duff and Reid, "The
multifrontal solution of indefinite sparse symmetric linear equations", 1983.
"""

import numpy as np

from dcrel import progress
from dcrel.limits import Budget
from dcrel.markov import fronts, gth
from dcrel.markov.ctmc import Matrix, rows_by_entry
from dcrel.markov.elimination import Elimination, TooDense
from dcrel.markov.separators import Tree, dissect

_MEMBERS_PER_STATE = 60
_WORK_BETWEEN_CHECKS = 1e9

Array = np.ndarray
_Moves = tuple[Array, Array, Array, Array]


class Dissection(Elimination):
    """Raises `TooDense` beyond `most_entries` floats, or `most_work` multiplications."""

    effort = "nested dissection"

    def __init__(
        self, rates: Matrix, budget: Budget, most_entries: float, most_work: float, anchor: int
    ) -> None:
        self._tree, self._most_work = dissect(rates), most_work
        super().__init__(rates, budget, most_entries, anchor)

    def _factor(self, rates: Matrix, anchor: int, budget: Budget, most_entries: float) -> None:
        tree = self._tree.ending_in(anchor)
        self._order, moves = tree.order, _renumbered(rates, tree.order)
        self._fronts = _fronts(tree, moves)
        sizes, own = np.diff(self._fronts.starts), np.diff(tree.firsts)
        work = np.cumsum(sizes**3.0 - (sizes - own) ** 3.0) / 3
        later = np.repeat(sizes + tree.firsts[:-1] - 1, own) - np.arange(len(tree.order))
        offsets = np.append(0, np.cumsum(later))
        heights = np.cumsum(1 - tree.children) - 1
        stack = _largest_stack(heights, (sizes - own) ** 2)
        largest = int(sizes.max())
        if work[-1] > self._most_work or 2 * offsets[-1] + stack + largest**2 > most_entries:
            raise TooDense
        self._factors = fronts.FrontFactors(
            offsets, np.ones(len(later)), *np.empty((2, offsets[-1]))
        )
        room = fronts.Room(
            place=np.empty(len(later), np.int32),
            front=np.empty(largest**2),
            panel=np.zeros((fronts.PANEL + 1, largest + fronts.PANEL)),
            stack=np.empty(stack),
            tops=np.zeros(heights.max() + 2, np.int64),
            owners=np.empty(heights.max() + 1, np.int64),
        )
        breaks = np.flatnonzero(np.diff(work[:-1] // _WORK_BETWEEN_CHECKS)).tolist()
        for span in zip([0, *breaks], [*breaks, len(sizes) - 1]):
            budget.check_time("eliminating states")
            progress.report("Eliminating states", work[span[0]], work[-1])
            stuck = fronts.eliminate(self._fronts, span, heights, moves, self._factors, room)
            if stuck >= 0:
                raise gth.BadAnchor(int(tree.order[stuck]))

    def _by_state(self, values: Array) -> Array:
        result = np.empty(len(values))
        result[self._order] = values
        return result

    def _masses(self, last: float, extra: float) -> Array:
        offsets, exits, _, inflow = self._factors
        distribution = np.full(len(exits), extra)
        distribution[-1] = last
        fronts.collect(self._fronts, offsets, exits, inflow, distribution)
        return self._by_state(distribution)

    def potential(self, reward: Array, enough: float = 0.0) -> Array:
        offsets, exits, onward, inflow = self._factors
        values = reward[self._order].astype(float)
        fronts.hand_on(self._fronts, offsets, exits, inflow, values)
        values[-1] = 0.0
        fronts.collect(self._fronts, offsets, np.ones(len(exits)), onward, values)
        return self._by_state(values)


def _renumbered(rates: Matrix, order: Array) -> _Moves:
    """Each move under the state that goes first: the other state, and the rate out or in."""
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    sources, targets = number[rows_by_entry(rates.indptr)], number[rates.indices]
    ends = np.minimum(sources, targets), np.maximum(sources, targets)
    both = Matrix((rates.data * np.where(sources < targets, 1, 1j), ends), shape=rates.shape)
    starts, others = (each.astype(np.int32, copy=False) for each in (both.indptr, both.indices))
    return starts, others, both.data.real.copy(), both.data.imag.copy()


def _fronts(tree: Tree, moves: _Moves) -> fronts.Fronts:
    size, count = len(tree.order), len(tree.children)
    members = np.empty(_MEMBERS_PER_STATE * size, np.int32)
    found = fronts.Fronts(tree.firsts, tree.children, np.zeros(count + 1, np.int64), members)
    marks, owners = np.zeros(size, np.int32), np.empty(count, np.int64)
    if not fronts.find_members(found, moves[0], moves[1], marks, owners):
        raise TooDense
    return found


def _largest_stack(heights: Array, sizes: Array) -> int:
    tops, largest = [0] * (int(heights.max()) + 2), 0
    for height, size in zip(heights.tolist(), sizes.tolist()):
        tops[height + 1] = tops[height] + size
        largest = max(largest, tops[height + 1])
    return largest
