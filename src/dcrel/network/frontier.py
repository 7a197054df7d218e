"""The BDD of a mesh of two-way links, made in one sweep instead of gate by gate.

The frontier is the vertices that the sweep has passed and that still have a link ahead. A state is
a partition of the frontier: it says which of them are joined behind it, and which to a target.
Hardy, Lucet and Limnios, "K-terminal network reliability measures with binary decision diagrams",
2007.
"""

from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from dcrel.boolean.bdd import Bdd
from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.boolean.gate_types import GateType
from dcrel.limits import BDD_NODE, Budget
from dcrel.memory import require_memory
from dcrel.network.lowering import Lowered
from dcrel.network.routes import ORIGIN, PERFECT, Routes, pruned

# Each vertex on the frontier has a seat. For each seat, a state has the bits of the seats that are
# joined to it, and one more if they hold a target. An empty seat or a failed vertex has none.
# A state's key has a digit of base 2 * _SEATS + 1 for each seat, and 13 is the most for 64 bits.
_SEATS = 13
_TARGET = 1 << _SEATS
# A state's ending is WORKS or FAILS once that is decided, and until then this.
_OPEN = -1
# Smaller circuits take no time either way, and are better off split into modules.
_FEW_GATES = 200
# States are handled a whole array at a time, so each is cheaper than a node of OxiDD's.
_WORK_PER_STATE = 0.5 * BDD_NODE
# What a state takes, with the arrays that sort it. It serves to refuse before memory runs out.
_BYTES_PER_STATE = 400
_ENTER, _JOIN, _LEAVE = range(3)

Array = np.ndarray


class _Step(NamedTuple):
    """One step of the sweep: a vertex enters the frontier, a link joins two, or a vertex leaves.

    `detail` is then whether it is a target, the other seat to join, or the number of targets ahead.
    """

    action: int
    seat: int
    detail: int
    element: int = PERFECT


def sweep(
    routes: Routes,
    lowered: Lowered,
    circuit: Circuit,
    event_of: Callable[[int], int],
    budget: Budget,
    most_states: int,
) -> Bdd | None:
    """Return the BDD of `lowered.root`, which is true when some target is cut off from ORIGIN.

    Its variables are the parts' gates in the circuit. Returns None unless every target is needed,
    the links are two-way, each element is a part of its own, and the frontier stays narrow enough
    for `most_states` in all.
    """
    if not lowered.vertices or len(circuit.under([lowered.root])) < _FEW_GATES:
        return None
    if routes.needed != len(routes.targets) or not routes.is_two_way:
        return None
    if (steps := _plan(pruned(routes), lowered.vertices)) is None:
        return None
    events = [WORKS if step.element == PERFECT else event_of(step.element) for step in steps]
    parts = [event for event in events if event != WORKS]
    are_parts = all(circuit.gates[part].operator == GateType.PART for part in parts)
    if not are_parts or len(set(parts)) < len(parts):
        return None
    states = np.zeros((1 + max(step.seat for step in steps), 1), np.uint16)
    endings, layers = np.full(1, _OPEN), []
    for step, event in zip(steps, events):
        failed = 0
        if event != WORKS:
            states, numbers = _distinct(states, endings)
            layers.append(numbers)
            failed = states.shape[1]
            most_states -= failed
            if most_states < 0:
                return None
            budget.spend(_WORK_PER_STATE * failed, "building a decision diagram")
            require_memory(_BYTES_PER_STATE * failed, "the states of a sweep across the graph")
            states, endings = np.concatenate([states, states], axis=1), np.full(2 * failed, _OPEN)
        _take(step, states, endings, failed)
    return _reduced(parts, [*layers, endings])


def _plan(routes: Routes, vertices: tuple[int, ...]) -> list[_Step] | None:
    """Return the steps, or None if the frontier is too wide or most vertices are in series."""
    ends = np.sort([routes.tails, routes.heads], axis=0).tolist()
    links: dict[int, list[tuple[int, int]]] = {vertex: [] for vertex in [ORIGIN, *vertices]}
    for one, other, element in dict.fromkeys(zip(*ends, routes.arc_elements.tolist())):
        links[one].append((other, element))
        links[other].append((one, element))
    if 2 * sum(len(dict(each)) > 2 for each in links.values()) < len(links):
        return None
    first = min(vertices.index(vertex) for vertex, _ in links[ORIGIN])
    targets, joined = {ORIGIN, *routes.targets.tolist()}, Counter[int]()
    steps: list[_Step] = []
    seats: dict[int, int] = {}
    for vertex in [*vertices[:first], ORIGIN, *vertices[first:]]:
        if len(seats) == _SEATS:
            return None
        seats[vertex] = min(set(range(_SEATS)) - set(seats.values()))
        node = int(routes.vertex_elements[vertex])
        steps.append(_Step(_ENTER, seats[vertex], vertex in targets, node))
        targets.discard(vertex)
        for other, element in links[vertex]:
            if other in seats:
                steps.append(_Step(_JOIN, seats[vertex], seats[other], element))
                for end in (other, vertex):
                    joined[end] += 1
                    if joined[end] == len(links[end]):
                        steps.append(_Step(_LEAVE, seats.pop(end), len(targets)))
    return steps


def _take(step: _Step, states: Array, endings: Array, failed: int) -> None:
    """Apply a step in place, to `states` of the shape (seats, states) and to their `endings`.

    The step's element is failed in the first `failed` states, and works in the rest.
    """
    bit, working = 1 << step.seat, states[:, failed:]
    if step.action == _ENTER:
        working[step.seat] = (bit | _TARGET) if step.detail else bit
        if step.detail:
            endings[:failed] = FAILS
    elif step.action == _JOIN:
        one, other = working[step.seat], working[step.detail]
        # If both ends work, every seat in either of their groups gets the bits of both.
        both = (one | other) * (np.minimum(one, other) > 0)
        working |= both * (working & (both & _TARGET - 1) > 0)
    else:
        cut_off = np.flatnonzero((states[step.seat] == bit | _TARGET) & (endings == _OPEN))
        states[step.seat] = 0
        states &= np.uint16(2 * _TARGET - 1 - bit)
        endings[cut_off] = FAILS if step.detail else states[:, cut_off].max(axis=0) >= _TARGET


@cache
def _digits() -> Array:
    """Return a table from a seat's bits to a digit for its group's first seat and target bit."""
    first = np.zeros(_TARGET, np.uint64)
    for seat in reversed(range(_SEATS)):
        first[np.arange(_TARGET) & 1 << seat > 0] = seat + 1
    return np.concatenate([first, first + np.uint64(_SEATS)])


def _distinct(states: Array, endings: Array) -> tuple[Array, Array]:
    """Return the distinct open states; and for each given state its ending, or 2 + its index."""
    still_open = np.flatnonzero(endings == _OPEN)
    places = np.uint64(2 * _SEATS + 1) ** np.arange(len(states), dtype=np.uint64)
    keys, inverse = np.unique((places @ _digits()[states])[still_open], return_inverse=True)
    examples, numbers = np.empty(len(keys), np.intp), endings.astype(np.int32)
    examples[inverse], numbers[still_open] = still_open, 2 + inverse
    return states.take(examples, axis=1), numbers


def _reduced(parts: list[int], layers: list[Array]) -> Bdd:
    """Return the reduced BDD. From the last part up, states with one future become one node."""
    nodes = constants = np.array([WORKS, FAILS])
    # A node's two children are packed into one integer, so that `np.unique` finds equal nodes.
    pairs = [constants << 32 | constants]
    levels, total = [], 2
    for part, numbers in zip(reversed(parts), reversed(layers)):
        high, low = nodes[numbers].reshape(2, -1)
        matters = high != low
        distinct, inverse = np.unique((high << 32 | low)[matters], return_inverse=True)
        low[matters] = total + inverse
        nodes = np.concatenate([constants, low])
        if len(distinct):
            pairs.append(distinct)
            levels.append((part, total, total + len(distinct)))
            total += len(distinct)
    high, low = np.divmod(np.concatenate(pairs), 2**32)
    return Bdd(high, low, levels, int(nodes[layers[0][0]]))
