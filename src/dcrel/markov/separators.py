"""An order of elimination that keeps the fill of a grid-like chain small.

George and Liu, "An automatic nested dissection algorithm for irregular finite element problems",
1978: a level of a breadth-first search cuts the states in two, and is eliminated after both halves.
"""

from dataclasses import dataclass

import numpy as np

from dcrel.jit import helper, kernel
from dcrel.markov.ctmc import Matrix

_LEAF = 16

Array = np.ndarray


@dataclass(frozen=True)
class Tree:
    """Node k holds `order[firsts[k]:firsts[k + 1]]`, and comes after its `children`: 0 or 2."""

    order: Array
    firsts: Array
    children: Array

    def ending_in(self, state: int) -> "Tree":
        """With this state moved to a new root."""
        at = int(np.argmax(self.order == state))
        return Tree(
            np.append(np.delete(self.order, at), np.int32(state)),
            np.append(self.firsts - (self.firsts > at), len(self.order)),
            np.append(self.children, 1),
        )


def dissect(rates: Matrix) -> Tree:
    """Moves count in both directions."""
    size, both = rates.shape[0], (rates + rates.T).tocsr()
    order, marks = np.arange(size, dtype=np.int32), np.zeros(size, np.int64)
    nodes, waiting = np.empty((2, 2 * size + 2, 2), np.int64)
    room = (np.empty(size, np.int32), np.empty(size + 1, np.int32), waiting)
    starts, others = (each.astype(np.int32, copy=False) for each in (both.indptr, both.indices))
    firsts, children = nodes[: _dissect(starts, others, order, marks, nodes, room)][::-1].T
    return Tree(order, np.append(firsts, size), children.copy())


@kernel
def _dissect(
    starts: Array,
    others: Array,
    order: Array,
    marks: Array,
    nodes: Array,
    room: tuple[Array, Array, Array],
) -> int:
    """Fill `nodes` from the root down, and return their number."""
    queue, levels, waiting = room
    waiting[0, 0], waiting[0, 1] = 0, len(order)
    height, count, stamp = 1, 0, 0
    while height:
        height -= 1
        low, high = waiting[height, 0], waiting[height, 1]
        size, before, cut = high - low, 0, 0
        if size > _LEAF:
            # The second search starts where the first ended, which is far from the middle.
            for _ in range(2):
                stamp += 1
                for at in range(low, high):
                    marks[order[at]] = stamp
                depth, before = _search(starts, others, order[low:high], marks, queue, levels)
                for at in range(size):
                    order[high - 1 - at] = queue[at]
            if not before:
                level = _narrow_level(levels, depth)
                before, cut = levels[level], levels[level + 1] - levels[level]
            for at in range(size):
                moved = (
                    at
                    if at < before
                    else at - cut
                    if at >= before + cut
                    else size - 1 - at + before
                )
                order[low + moved] = queue[at]
            waiting[height, 0], waiting[height, 1] = low, low + before
            waiting[height + 1, 0], waiting[height + 1, 1] = low + before, high - cut
            height += 2
        nodes[count, 0] = high - cut if size > _LEAF else low
        nodes[count, 1] = 2 * (size > _LEAF)
        count += 1
    return count


@helper
def _search(
    starts: Array, others: Array, states: Array, marks: Array, queue: Array, levels: Array
) -> tuple[int, int]:
    """Queue the `states`, which share a mark, breadth first. Returns the number of levels.

    If they fall apart, it also returns where in the queue, as near to the middle as it can.
    """
    stamp, head, tail, depth, gap = marks[states[0]], 0, 0, 0, 0
    for root in states:
        if marks[root] != stamp:
            continue
        gap = tail if abs(2 * tail - len(states)) < abs(2 * gap - len(states)) else gap
        queue[tail], marks[root], tail = root, 0, tail + 1
        while head < tail:
            levels[depth], depth, end = head, depth + 1, tail
            for at in range(head, end):
                for entry in range(starts[queue[at]], starts[queue[at] + 1]):
                    if marks[others[entry]] == stamp:
                        queue[tail], marks[others[entry]], tail = others[entry], 0, tail + 1
            head = end
    levels[depth] = tail
    return depth, gap


@helper
def _narrow_level(levels: Array, depth: int) -> int:
    """The narrowest for what it cuts off, which must be a fifth; or else the middle one."""
    size, best, best_ratio = levels[depth], 0, np.inf
    for level in range(depth):
        before, after = levels[level], size - levels[level + 1]
        smaller = before if before < after else after
        if 5 * smaller >= size or 2 * before <= size <= 2 * levels[level + 1]:
            ratio = (size - before - after) / (smaller + 1)
            if ratio < best_ratio:
                best, best_ratio = level, ratio
    return best
