"""The compiled loops of multifrontal GTH elimination.

A front is a dense matrix for one node of the `separators.Tree`. Its members are the node's own
states, which are its pivots, and then the later states that those touch. What is left after the
pivots are eliminated is the update matrix, which is added to the parent's front. States are
numbered here in the order of elimination.
"""

from typing import NamedTuple

import numpy as np

from dcrel.jit import helper, kernel
from dcrel.markov.gth import SMALLEST_PIVOT

# So many states are eliminated in one pass over a front. `_eliminate_panel` is unrolled for 8.
PANEL = 8

Array = np.ndarray
# In CSR form: where each state's entries start, the later states that it touches, the rate to each
# of those, and the rate from each.
Moves = tuple[Array, Array, Array, Array]


class Fronts(NamedTuple):
    """The members of all fronts: those of front k are `members[starts[k]:starts[k + 1]]`.

    `firsts` and `children` are those of the `separators.Tree`.
    """

    firsts: Array
    children: Array
    starts: Array
    members: Array


class FrontFactors(NamedTuple):
    """The factors, which hold each state's rates at the moment of its elimination.

    `exits` has its exit rate. From `offsets[state]` on, `onward` has the probability of moving to
    each later member of its front, and `inflow` has the rate from that member.
    """

    offsets: Array
    exits: Array
    onward: Array
    inflow: Array


class Workspace(NamedTuple):
    """The scratch arrays of `eliminate`.

    `front` is the present front, and `place` has each state's position in it. The update matrix of
    front `owners[height]` waits for its parent in `stack`, from `tops[height]` on.
    """

    place: Array
    front: Array
    panel: Array
    stack: Array
    tops: Array
    owners: Array


@kernel
def find_members(fronts: Fronts, starts: Array, others: Array, marks: Array, owners: Array) -> bool:
    """Fill in the members of the fronts, and return whether they fit.

    `starts` and `others` are those of the `Moves`, and `marks` must be zeros.
    """
    used = height = 0
    for front in range(len(fronts.children)):
        first, end = fronts.firsts[front], fronts.firsts[front + 1]
        if used + len(marks) - first > len(fronts.members):
            return False
        for state in range(first, end):
            fronts.members[used] = state
            used += 1
        height -= fronts.children[front]
        # The later members come first from the pivots' own transitions, and then from each child.
        for source in range(fronts.children[front] + 1):
            touched = others[starts[first] : starts[end]]
            if source:
                child = owners[height + source - 1]
                touched = fronts.members[fronts.starts[child] : fronts.starts[child + 1]]
            for state in touched:
                if state >= end and marks[state] != front + 1:
                    marks[state] = front + 1
                    fronts.members[used] = state
                    used += 1
        fronts.starts[front + 1] = used
        owners[height] = front
        height += 1
    return True


@helper
def _assemble(fronts: Fronts, front: int, height: int, moves: Moves, scratch: Workspace) -> None:
    """Add up the rates of the front's pivots and the update matrices of its children."""
    starts, others, outward, inward = moves
    members = fronts.members[fronts.starts[front] : fronts.starts[front + 1]]
    size = len(members)
    place, rates = scratch.place, scratch.front
    for member in range(size):
        place[members[member]] = member
    for cell in range(size * size):
        rates[cell] = 0.0
    for state in range(fronts.firsts[front], fronts.firsts[front + 1]):
        for entry in range(starts[state], starts[state + 1]):
            rates[place[state] * size + place[others[entry]]] += outward[entry]
            rates[place[others[entry]] * size + place[state]] += inward[entry]
    for level in range(height, height + fronts.children[front]):
        child, at = scratch.owners[level], np.uint64(scratch.tops[level])
        pivots = fronts.firsts[child + 1] - fronts.firsts[child]
        left = fronts.members[fronts.starts[child] + pivots : fronts.starts[child + 1]]
        for source in left:
            row = place[source] * size
            for target in left:
                rates[np.uint64(row + place[np.uint32(target)])] += scratch.stack[at]
                at += np.uint64(1)


@helper
def _eliminate_panel(
    factors: FrontFactors, scratch: Workspace, size: int, at: int, state: int, count: int
) -> int:
    """Eliminate `count` pivots of a front without subtracting, from member `at`, which is `state`.

    Return -1, or a state whose exit rate is too small for a float.
    """
    panel, shares = scratch.panel, scratch.panel[PANEL]
    for source in range(at, size):
        row = scratch.front[source * size :]
        done = source - at if source - at < count else count
        for step in range(PANEL):
            shares[step] = 0.0
            if step < done:
                shares[step] = row[at + step]
                for earlier in range(step):
                    shares[step] += shares[earlier] * panel[earlier, at + step]
                entry = factors.offsets[state + step] + source - at - step - 1
                factors.inflow[entry] = shares[step]
        a, b, c, d = shares[0], shares[1], shares[2], shares[3]
        e, f, g, h = shares[4], shares[5], shares[6], shares[7]
        if a + b + c + d + e + f + g + h:
            for to in range(np.uint64(at + done), np.uint64(size)):
                row[to] += (
                    (a * panel[0, to] + b * panel[1, to]) + (c * panel[2, to] + d * panel[3, to])
                ) + ((e * panel[4, to] + f * panel[5, to]) + (g * panel[6, to] + h * panel[7, to]))
        if done < count:  # This row is itself a pivot of the panel.
            total = 0.0
            for to in range(source + 1, size):
                total += row[to]
            if not total > SMALLEST_PIVOT:
                return state + done
            factors.exits[state + done] = total
            offset = factors.offsets[state + done] - source - 1
            for to in range(source + 1, size):
                panel[done, to] = factors.onward[offset + to] = row[to] / total
    return -1


@kernel
def eliminate(
    fronts: Fronts,
    span: tuple[int, int],
    heights: Array,
    moves: Moves,
    factors: FrontFactors,
    scratch: Workspace,
) -> int:
    """Eliminate a span of the fronts. Return -1, or a state whose exit rate is too small."""
    for front in range(span[0], span[1]):
        _assemble(fronts, front, heights[front], moves, scratch)
        first = fronts.firsts[front]
        pivots = fronts.firsts[front + 1] - first
        size = fronts.starts[front + 1] - fronts.starts[front]
        for at in range(0, pivots, PANEL):
            count = PANEL if pivots - at > PANEL else pivots - at
            stuck = _eliminate_panel(factors, scratch, size, at, first + at, count)
            if stuck >= 0:
                return stuck
        top = np.uint64(scratch.tops[heights[front]])
        for source in range(pivots, size):
            for at in range(np.uint64(source * size + pivots), np.uint64((source + 1) * size)):
                scratch.stack[top] = scratch.front[at]
                top += np.uint64(1)
        scratch.owners[heights[front]] = front
        scratch.tops[heights[front] + 1] = top
    return -1


@kernel
def forward_substitute(
    fronts: Fronts, offsets: Array, exits: Array, inflow: Array, values: Array
) -> None:
    """Divide each value in turn by its exit rate, and pass it to the later states that feed it."""
    for front in range(len(fronts.children) - 1):
        for state in range(fronts.firsts[front], fronts.firsts[front + 1]):
            values[state] /= exits[state]
            shift = fronts.starts[front + 1] - offsets[state + 1]
            for entry in range(offsets[state], offsets[state + 1]):
                values[fronts.members[entry + shift]] += inflow[entry] * values[state]


@kernel
def back_substitute(
    fronts: Fronts, offsets: Array, divisors: Array, factor: Array, values: Array
) -> None:
    """Add to each value, last first, the later members' values times `factor`, and divide it."""
    for front in range(len(fronts.children) - 2, -1, -1):
        for state in range(fronts.firsts[front + 1] - 1, fronts.firsts[front] - 1, -1):
            total = values[state]
            shift = fronts.starts[front + 1] - offsets[state + 1]
            for entry in range(offsets[state], offsets[state + 1]):
                total += factor[entry] * values[fronts.members[entry + shift]]
            values[state] = total / divisors[state]
