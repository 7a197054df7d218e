"""The compiled loops of elimination by fronts.

A front is a dense matrix over a node of the `separators.Tree`: its own states, which go, and then
the later ones that they touch. States are numbered here in the order in which they go.
"""

from typing import NamedTuple

import numpy as np

from dcrel.jit import helper, kernel
from dcrel.markov.gth import SMALLEST_PIVOT

# So many states go in one pass over a front.
PANEL = 8

Array = np.ndarray


class Fronts(NamedTuple):
    """Front k is over `members[starts[k]:starts[k + 1]]`. The rest is the tree's."""

    firsts: Array
    children: Array
    starts: Array
    members: Array


class FrontFactors(NamedTuple):
    """For each state as it goes: its total rate out, and from `offsets[state]` on, the chance of
    moving `onward` to each later member of its front, and the rate of `inflow` from it."""

    offsets: Array
    exits: Array
    onward: Array
    inflow: Array


class Room(NamedTuple):
    """What a front leaves to its parent waits in `stack`, from `tops[height]` on."""

    place: Array
    front: Array
    panel: Array
    stack: Array
    tops: Array
    owners: Array


@kernel
def find_members(fronts: Fronts, starts: Array, others: Array, marks: Array, owners: Array) -> bool:
    """Fill in the fronts, given the moves in both directions. False if they do not fit."""
    used = height = 0
    for front in range(len(fronts.children)):
        first, end = fronts.firsts[front], fronts.firsts[front + 1]
        if used + len(marks) - first > len(fronts.members):
            return False
        for state in range(first, end):
            fronts.members[used], used = state, used + 1
        height -= fronts.children[front]
        for source in range(fronts.children[front] + 1):
            touched = others[starts[first] : starts[end]]
            if source:
                child = owners[height + source - 1]
                touched = fronts.members[fronts.starts[child] : fronts.starts[child + 1]]
            for state in touched:
                if state >= end and marks[state] != front + 1:
                    fronts.members[used], marks[state], used = state, front + 1, used + 1
        fronts.starts[front + 1], owners[height], height = used, front, height + 1
    return True


@helper
def _gather_front(
    fronts: Fronts,
    front: int,
    height: int,
    moves: tuple[Array, Array, Array, Array],
    room: Room,
) -> None:
    """Add up the front's own rates and what its children left.

    `moves` has, in CSR form, the later states that each one touches, and the rate each way.
    """
    starts, others, outward, inward = moves
    members = fronts.members[fronts.starts[front] : fronts.starts[front + 1]]
    size, place, rates = len(members), room.place, room.front
    for member in range(size):
        place[members[member]] = member
    for cell in range(size * size):
        rates[cell] = 0.0
    for state in range(fronts.firsts[front], fronts.firsts[front + 1]):
        for entry in range(starts[state], starts[state + 1]):
            rates[place[state] * size + place[others[entry]]] += outward[entry]
            rates[place[others[entry]] * size + place[state]] += inward[entry]
    for level in range(height, height + fronts.children[front]):
        child, at = room.owners[level], np.uint64(room.tops[level])
        own = fronts.firsts[child + 1] - fronts.firsts[child]
        left = fronts.members[fronts.starts[child] + own : fronts.starts[child + 1]]
        for source in left:
            row = place[source] * size
            for target in left:
                rates[np.uint64(row + place[np.uint32(target)])] += room.stack[at]
                at += np.uint64(1)


@helper
def _eliminate_panel(
    factors: FrontFactors, room: Room, size: int, at: int, state: int, count: int
) -> int:
    """Remove `count` states of a front, from member `at`, which is `state`. Nothing is subtracted.

    Returns -1, or a state that has no way out that a float can hold.
    """
    panel, shares = room.panel, room.panel[PANEL]
    for source in range(at, size):
        row, done = room.front[source * size :], source - at if source - at < count else count
        for step in range(PANEL):
            shares[step] = 0.0
            if step < done:
                shares[step] = row[at + step]
                for earlier in range(step):
                    shares[step] += shares[earlier] * panel[earlier, at + step]
                factors.inflow[factors.offsets[state + step] + source - at - step - 1] = shares[
                    step
                ]
        a, b, c, d = shares[0], shares[1], shares[2], shares[3]
        e, f, g, h = shares[4], shares[5], shares[6], shares[7]
        if a + b + c + d + e + f + g + h:
            for to in range(np.uint64(at + done), np.uint64(size)):
                row[to] += (
                    (a * panel[0, to] + b * panel[1, to]) + (c * panel[2, to] + d * panel[3, to])
                ) + ((e * panel[4, to] + f * panel[5, to]) + (g * panel[6, to] + h * panel[7, to]))
        if done < count:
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
    moves: tuple[Array, Array, Array, Array],
    factors: FrontFactors,
    room: Room,
) -> int:
    """Work through a span of the fronts. Returns -1, or a state that cannot go."""
    for front in range(span[0], span[1]):
        _gather_front(fronts, front, heights[front], moves, room)
        first, own = fronts.firsts[front], fronts.firsts[front + 1] - fronts.firsts[front]
        size = fronts.starts[front + 1] - fronts.starts[front]
        for at in range(0, own, PANEL):
            count = PANEL if own - at > PANEL else own - at
            stuck = _eliminate_panel(factors, room, size, at, first + at, count)
            if stuck >= 0:
                return stuck
        top = np.uint64(room.tops[heights[front]])
        for source in range(own, size):
            for at in range(np.uint64(source * size + own), np.uint64((source + 1) * size)):
                room.stack[top] = room.front[at]
                top += np.uint64(1)
        room.owners[heights[front]], room.tops[heights[front] + 1] = front, top
    return -1


@kernel
def hand_on(fronts: Fronts, offsets: Array, exits: Array, inflow: Array, values: Array) -> None:
    """From the first state on: divide its value by its exits, and add it to its sources'."""
    for front in range(len(fronts.children) - 1):
        for state in range(fronts.firsts[front], fronts.firsts[front + 1]):
            values[state] /= exits[state]
            shift = fronts.starts[front + 1] - offsets[state + 1]
            for entry in range(offsets[state], offsets[state + 1]):
                values[fronts.members[entry + shift]] += inflow[entry] * values[state]


@kernel
def collect(fronts: Fronts, offsets: Array, divisors: Array, factor: Array, values: Array) -> None:
    """From the last state back: add the later members' values to its own, and divide."""
    for front in range(len(fronts.children) - 2, -1, -1):
        for state in range(fronts.firsts[front + 1] - 1, fronts.firsts[front] - 1, -1):
            total, shift = values[state], fronts.starts[front + 1] - offsets[state + 1]
            for entry in range(offsets[state], offsets[state + 1]):
                total += factor[entry] * values[fronts.members[entry + shift]]
            values[state] = total / divisors[state]
