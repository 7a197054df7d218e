"""GTH elimination of a large CTMC that is shaped like a grid, where sweeps mix too slowly.

The order is that of `separators`, and the arithmetic is by dense fronts: Duff and Reid, "The
multifrontal solution of indefinite sparse symmetric linear equations", 1983.
"""

import numpy as np

from dcrel import progress
from dcrel.limits import MULTIPLICATION, Budget
from dcrel.markov import fronts, gth
from dcrel.markov.ctmc import Matrix, rows_by_entry
from dcrel.markov.elimination import Elimination, TooDense
from dcrel.markov.separators import Tree, dissect

# The room for listing the members of all fronts. A CTMC that needs more has no small separators,
# and is given up before any arithmetic is done.
_MEMBERS_PER_STATE = 60
# The compiled loop returns after this much work, to check the time and to report progress.
_WORK_BETWEEN_CHECKS = 1e9 * MULTIPLICATION

Array = np.ndarray


class Dissection(Elimination):
    """`Elimination` in the order of nested dissection, by the multifrontal method.

    It raises `TooDense` if that needs more than `most_entries` floats, or more than `most_work`.
    """

    effort = "nested dissection"

    def __init__(
        self, rates: Matrix, budget: Budget, most_entries: float, most_work: float, anchor: int
    ) -> None:
        self._tree = dissect(rates)
        self._most_work = most_work
        super().__init__(rates, budget, most_entries, anchor)

    def _factor(self, rates: Matrix, anchor: int, budget: Budget, most_entries: float) -> None:
        tree = self._tree.ending_in(anchor)
        self._order = tree.order
        moves = _renumbered(rates, tree.order)
        self._fronts = _fronts(tree, moves)
        sizes, pivots = np.diff(self._fronts.starts), np.diff(tree.firsts)
        work = np.cumsum(sizes**3.0 - (sizes - pivots) ** 3.0) / 3 * MULTIPLICATION
        # Each state has an entry in the factors for each member of its front that comes later.
        later = np.repeat(sizes + tree.firsts[:-1] - 1, pivots) - np.arange(len(tree.order))
        offsets = np.append(0, np.cumsum(later))
        heights = np.cumsum(1 - tree.children) - 1
        stack = _largest_stack(heights, (sizes - pivots) ** 2)
        largest = int(sizes.max())
        if work[-1] > self._most_work or 2 * offsets[-1] + stack + largest**2 > most_entries:
            raise TooDense
        self._factors = fronts.FrontFactors(
            offsets, np.ones(len(later)), *np.empty((2, offsets[-1]))
        )
        workspace = fronts.Workspace(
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
            stuck = fronts.eliminate(self._fronts, span, heights, moves, self._factors, workspace)
            if stuck >= 0:
                raise gth.BadAnchor(int(tree.order[stuck]))

    def _by_state(self, values: Array) -> Array:
        result = np.empty(len(values))
        result[self._order] = values
        return result

    def _back_substitute(self, at_anchor: float, extra_inflow: float) -> Array:
        offsets, exits, _, inflow = self._factors
        distribution = np.full(len(exits), extra_inflow)
        distribution[-1] = at_anchor
        fronts.back_substitute(self._fronts, offsets, exits, inflow, distribution)
        return self._by_state(distribution)

    def potential(self, reward: Array, enough: float = 0.0) -> Array:
        """Solve Q g = -reward to rounding, for a reward whose steady-state mean is zero."""
        offsets, exits, onward, inflow = self._factors
        values = reward[self._order].astype(float)
        fronts.forward_substitute(self._fronts, offsets, exits, inflow, values)
        values[-1] = 0.0
        fronts.back_substitute(self._fronts, offsets, np.ones(len(exits)), onward, values)
        return self._by_state(values)


def _renumbered(rates: Matrix, order: Array) -> fronts.Moves:
    """Number the states in this order, and list each transition under its earlier state."""
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    sources, targets = number[rows_by_entry(rates.indptr)], number[rates.indices]
    ends = np.minimum(sources, targets), np.maximum(sources, targets)
    # One complex matrix holds both directions: outward rates are real, and inward ones imaginary.
    both = Matrix((rates.data * np.where(sources < targets, 1, 1j), ends), shape=rates.shape)
    starts, others = (each.astype(np.int32, copy=False) for each in (both.indptr, both.indices))
    return starts, others, both.data.real.copy(), both.data.imag.copy()


def _fronts(tree: Tree, moves: fronts.Moves) -> fronts.Fronts:
    """Return the front of each node of the tree, or raise `TooDense` if they are too large."""
    size, count = len(tree.order), len(tree.children)
    members = np.empty(_MEMBERS_PER_STATE * size, np.int32)
    found = fronts.Fronts(tree.firsts, tree.children, np.zeros(count + 1, np.int64), members)
    marks, owners = np.zeros(size, np.int32), np.empty(count, np.int64)
    if not fronts.find_members(found, moves[0], moves[1], marks, owners):
        raise TooDense
    return found


def _largest_stack(heights: Array, sizes: Array) -> int:
    """Return the most entries that wait at once, if each front leaves its size at its height."""
    tops = [0] * (int(heights.max()) + 2)
    largest = 0
    for height, size in zip(heights.tolist(), sizes.tolist()):
        tops[height + 1] = tops[height] + size
        largest = max(largest, tops[height + 1])
    return largest
