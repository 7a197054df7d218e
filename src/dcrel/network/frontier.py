"""The decision diagram of a mesh of two-way links, made in one sweep instead of gate by gate.

A state says which of the stops on the sweep's frontier are joined behind it, and to a target.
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

# Each stop on the frontier has a seat. For each seat, a state has the bits of the seats that are
# joined to it, and one more if they hold a target. An empty seat or a failed stop has none.
_SEATS = 13
_TARGET = 1 << _SEATS
_OPEN = -1
# Smaller circuits take no time either way, and are better off split into modules.
_FEW_GATES = 200
_WORK_PER_STATE = 0.5 * BDD_NODE
_BYTES_PER_STATE = 400
_ENTER, _JOIN, _LEAVE = range(3)

Array = np.ndarray


class _Step(NamedTuple):
    """`detail` is whether a target enters, the other seat to join, or the targets still ahead."""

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
    """The diagram of `lowered.root`; or None, if this is no narrow mesh of independent parts."""
    if not lowered.vertices or len(circuit.under([lowered.root])) < _FEW_GATES:
        return None
    suits = routes.needed == len(routes.targets) and routes.is_two_way
    if not suits or (steps := _plan(pruned(routes), lowered.vertices)) is None:
        return None
    events = [WORKS if step.element == PERFECT else event_of(step.element) for step in steps]
    parts = [event for event in events if event != WORKS]
    if len(set(parts)) < len(parts) or any(
        circuit.gates[p].operator != GateType.PART for p in parts
    ):
        return None
    states = np.zeros((1 + max(step.seat for step in steps), 1), np.uint16)
    endings, layers = np.full(1, _OPEN), []
    for step, event in zip(steps, events):
        failed = 0
        if event != WORKS:
            states, numbers = _distinct(states, endings)
            layers.append(numbers)
            failed = states.shape[1]
            if (most_states := most_states - failed) < 0:
                return None
            budget.spend(_WORK_PER_STATE * failed, "building a decision diagram")
            require_memory(_BYTES_PER_STATE * failed, "the states of a sweep across the graph")
            states, endings = np.concatenate([states, states], axis=1), np.full(2 * failed, _OPEN)
        _take(step, states, endings, failed)
    return _reduced(parts, [*layers, endings])


def _plan(routes: Routes, vertices: tuple[int, ...]) -> list[_Step] | None:
    """None if the frontier grows too wide, or if most stops merely lie in series."""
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
        steps.append(
            _Step(_ENTER, seats[vertex], vertex in targets, int(routes.vertex_elements[vertex]))
        )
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
    """The step's element is failed in so many of the first states, and works in the rest."""
    bit, working = 1 << step.seat, states[:, failed:]
    if step.action == _ENTER:
        working[step.seat] = bit | _TARGET * step.detail
        if step.detail:
            endings[:failed] = FAILS
    elif step.action == _JOIN:
        one, other = working[step.seat], working[step.detail]
        both = (one | other) * (np.minimum(one, other) > 0)
        working |= both * (working & (both & _TARGET - 1) > 0)
    else:
        cut_off = np.flatnonzero((states[step.seat] == bit | _TARGET) & (endings == _OPEN))
        states[step.seat] = 0
        states &= np.uint16(2 * _TARGET - 1 - bit)
        endings[cut_off] = FAILS if step.detail else states[:, cut_off].max(axis=0) >= _TARGET


@cache
def _digits() -> Array:
    """What a seat holds, in short: the first seat of its group, and whether that has a target."""
    first = np.zeros(_TARGET, np.uint64)
    for seat in reversed(range(_SEATS)):
        first[np.arange(_TARGET) & 1 << seat > 0] = seat + 1
    return np.concatenate([first, first + np.uint64(_SEATS)])


def _distinct(states: Array, endings: Array) -> tuple[Array, Array]:
    """The open states, each once; and for each given state its ending, or 2 plus its number."""
    still_open = np.flatnonzero(endings == _OPEN)
    places = np.uint64(2 * _SEATS + 1) ** np.arange(len(states), dtype=np.uint64)
    keys, inverse = np.unique((places @ _digits()[states])[still_open], return_inverse=True)
    examples, numbers = np.empty(len(keys), np.intp), endings.astype(np.int32)
    examples[inverse], numbers[still_open] = still_open, 2 + inverse
    return states.take(examples, axis=1), numbers


def _reduced(parts: list[int], layers: list[Array]) -> Bdd:
    """From the last part up, states that have the same future become one node."""
    nodes = constants = np.array([WORKS, FAILS])
    pairs, levels, total = [constants << 32 | constants], [], 2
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
