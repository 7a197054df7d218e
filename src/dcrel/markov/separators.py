"""Nested dissection: an order of elimination that keeps the fill-in of a grid-like CTMC small.

George and Liu, "An automatic nested dissection algorithm for irregular finite element problems",
1978: a level of a breadth-first search cuts the states in two, and is eliminated after both halves.
"""

from dataclasses import dataclass

import numpy as np

from dcrel.jit import helper, kernel
from dcrel.markov.ctmc import Matrix

# So few states are not cut further: a smaller front would save less than it costs to assemble.
_LEAF = 16
# A separator must cut off at least one part in so many. Otherwise narrow levels at the rim would
# always win, and the tree would be deep.
_BALANCE = 5

Array = np.ndarray


@dataclass(frozen=True)
class Tree:
    """The tree of separators, in postorder.

    Node k holds the states `order[firsts[k]:firsts[k + 1]]`, and has `children[k]` children.
    """

    order: Array
    firsts: Array
    children: Array

    def ending_in(self, state: int) -> "Tree":
        """Return the tree with this state moved to a new root, so that it is eliminated last."""
        at = int(np.argmax(self.order == state))
        return Tree(
            np.append(np.delete(self.order, at), np.int32(state)),
            np.append(self.firsts - (self.firsts > at), len(self.order)),
            np.append(self.children, 1),
        )


def dissect(rates: Matrix) -> Tree:
    """Return the tree of separators of the transition graph, taken as undirected."""
    size = rates.shape[0]
    both = (rates + rates.T).tocsr()
    order, marks = np.arange(size, dtype=np.int32), np.zeros(size, np.int64)
    nodes, waiting = np.empty((2, 2 * size + 2, 2), np.int64)
    scratch = (np.empty(size, np.int32), np.empty(size + 1, np.int32), waiting)
    starts, others = (each.astype(np.int32, copy=False) for each in (both.indptr, both.indices))
    count = _dissect(starts, others, order, marks, nodes, scratch)
    firsts, children = nodes[:count][::-1].T
    return Tree(order, np.append(firsts, size), children.copy())


@kernel
def _dissect(
    starts: Array,
    others: Array,
    order: Array,
    marks: Array,
    nodes: Array,
    scratch: tuple[Array, Array, Array],
) -> int:
    """Permute `order`, fill `nodes` from the root down, and return their number.

    A row of `nodes` is the node's first position in `order`, and its number of children: 0 or 2.
    """
    queue, levels, waiting = scratch
    waiting[0, 0], waiting[0, 1] = 0, len(order)
    height, count, stamp = 1, 0, 0
    while height:
        height -= 1
        low, high = waiting[height, 0], waiting[height, 1]
        size = high - low
        nodes[count, 0], nodes[count, 1] = low, 0
        if size > _LEAF:
            # The second search starts where the first ended, which is far from the middle.
            for _ in range(2):
                stamp += 1
                for at in range(low, high):
                    marks[order[at]] = stamp
                depth, before = _search(starts, others, order[low:high], marks, queue, levels)
                for at in range(size):
                    order[high - 1 - at] = queue[at]
            cut = 0
            if not before:  # The states are connected, so it takes a separator to part them.
                level = _narrow_level(levels, depth)
                before, cut = levels[level], levels[level + 1] - levels[level]
            # The separator moves to the end, behind both halves.
            for at in range(size):
                if at < before:
                    order[low + at] = queue[at]
                elif at >= before + cut:
                    order[low + at - cut] = queue[at]
                else:
                    order[high - 1 - (at - before)] = queue[at]
            nodes[count, 0], nodes[count, 1] = high - cut, 2
            waiting[height, 0], waiting[height, 1] = low, low + before
            waiting[height + 1, 0], waiting[height + 1, 1] = low + before, high - cut
            height += 2
        count += 1
    return count


@helper
def _search(
    starts: Array, others: Array, states: Array, marks: Array, queue: Array, levels: Array
) -> tuple[int, int]:
    """Queue the `states`, which share a mark, breadth first, and note where each level starts.

    Return the number of levels, and the gap between connected components that is nearest to the
    middle of the queue. That is 0 if the states are connected.
    """
    stamp = marks[states[0]]
    head = tail = depth = gap = 0
    for root in states:
        if marks[root] != stamp:
            continue
        gap = tail if abs(2 * tail - len(states)) < abs(2 * gap - len(states)) else gap
        marks[root] = 0
        queue[tail] = root
        tail += 1
        while head < tail:
            levels[depth] = head
            depth += 1
            end = tail
            for at in range(head, end):
                for entry in range(starts[queue[at]], starts[queue[at] + 1]):
                    if marks[others[entry]] == stamp:
                        marks[others[entry]] = 0
                        queue[tail] = others[entry]
                        tail += 1
            head = end
    levels[depth] = tail
    return depth, gap


@helper
def _narrow_level(levels: Array, depth: int) -> int:
    """Return the level narrowest for what it cuts off, of the balanced ones and the middle one."""
    size = levels[depth]
    best, best_ratio = 0, np.inf
    for level in range(depth):
        before, after = levels[level], size - levels[level + 1]
        smaller = before if before < after else after
        if _BALANCE * smaller >= size or 2 * before <= size <= 2 * levels[level + 1]:
            ratio = (size - before - after) / (smaller + 1)
            if ratio < best_ratio:
                best, best_ratio = level, ratio
    return best
