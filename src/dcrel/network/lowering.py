"""Turns routes into a Boolean circuit, by eliminating one stop after another.

This is Gaussian elimination on path expressions (Tarjan, "Fast algorithms for solving path
problems", 1981). Taking the cheapest stop first performs all series and parallel reductions, and
these become independent modules of the circuit.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from dcrel.boolean.bdd import TooLarge
from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.network.routes import ORIGIN, PERFECT, Routes, pruned
from dcrel.network.sweep_order import sweep_order

_FEW_TARGETS = 8
_WIDEST = 400
_MOST_ORDERED = 1500

ArcLists = dict[int, dict[int, int]]


@dataclass(frozen=True)
class Lowered:
    """`rank` orders the elements' events along a sweep of the graph, which passes the
    `vertices`."""

    root: int
    rank: dict[int, float]
    vertices: tuple[int, ...] = ()


def lower(routes: Routes, circuit: Circuit, event_of: Callable[[int], int]) -> Lowered:
    """`event_of` gives the gate that is true when an element is failed."""
    routes = pruned(routes)

    def event(element: int) -> int:
        return WORKS if element == PERFECT else event_of(element)

    into: ArcLists = defaultdict(dict)
    out_of: ArcLists = defaultdict(dict)
    arcs = list(zip(routes.tails.tolist(), routes.heads.tolist(), routes.arc_elements.tolist()))
    if len(arcs) > 1000 and _too_tangled(arcs):
        raise TooLarge("its paths are too tangled for an exact solution")
    for tail, head, element in arcs:
        into[head][tail] = out_of[tail][head] = circuit.all_of(
            [into[head].get(tail, FAILS), event(element)]
        )
    down = {vertex: event(int(routes.vertex_elements[vertex])) for vertex in into}
    rank, position = {}, {}
    if len(down) <= _MOST_ORDERED:
        position = sweep_order(
            {vertex: {*into[vertex], *out_of[vertex]} - {ORIGIN} for vertex in down}
        )
        rank = {down[vertex]: float(at) for vertex, at in reversed(position.items())}
        for tail, head, element in arcs:
            first, last = sorted((position.get(tail, 0), position[head]))
            rank.setdefault(event(element), last + (first + 1) / (len(position) + 1))
    targets = routes.targets.tolist()
    entries = _eliminate(circuit, into, out_of, down, set(targets))
    lost = _unreached(circuit, entries, down, set(targets), routes.needed == len(targets))
    root = circuit.at_least(len(targets) - routes.needed + 1, [lost.get(t, FAILS) for t in targets])
    return Lowered(root, rank, tuple(position))


def _too_tangled(arcs: list[tuple[int, int, int]]) -> bool:
    """Whether two-way links form a core in which every stop has very many neighbours."""
    pairs = {(tail, head) for tail, head, _ in arcs}
    degrees: dict[int, int] = defaultdict(int)
    for tail, head in pairs:
        degrees[tail] += (head, tail) in pairs
    dense = sum(
        degrees[tail] ** 2 > _WIDEST and degrees[head] ** 2 > _WIDEST for tail, head in pairs
    )
    return dense > _WIDEST * 10


def _eliminate(
    circuit: Circuit, into: ArcLists, out_of: ArcLists, down: dict[int, int], targets: set[int]
) -> ArcLists:
    """For each stop, in the order of elimination, the broken ways in from stops that were left."""
    last = targets if len(targets) <= _FEW_TARGETS else set()

    def cost(vertex: int) -> tuple[bool, int, int]:
        # A stop with one way in passes its gate on whole, so it goes right after the series ones.
        pairs = len(into[vertex]) * len(out_of[vertex])
        return (
            vertex in last,
            min(pairs, 2) if len(into[vertex]) == 1 else pairs + (pairs > 1),
            vertex,
        )

    waiting = [cost(vertex) for vertex in down]
    heapq.heapify(waiting)
    entries: ArcLists = {}
    work_left = 100_000 + 10 * sum(map(len, into.values()))
    while waiting:
        entry = heapq.heappop(waiting)
        if (vertex := entry[2]) in entries or entry != cost(vertex):
            continue
        before, after = into.pop(vertex), out_of.pop(vertex)
        work_left -= len(before) * len(after)
        if work_left < 0 or min(len(before), len(after)) ** 2 > _WIDEST:
            raise TooLarge("its paths are too tangled for an exact solution")
        entries[vertex] = before
        for head in after:
            del into[head][vertex]
        for tail, first in before.items():
            del out_of[tail][vertex]
            for head, second in after.items():
                if head != tail:
                    through = circuit.any_of([first, down[vertex], second])
                    into[head][tail] = out_of[tail][head] = circuit.all_of(
                        [into[head].get(tail, FAILS), through]
                    )
        for other in {*before, *after} - {ORIGIN}:
            heapq.heappush(waiting, cost(other))
    return entries


def _unreached(
    circuit: Circuit, entries: ArcLists, down: dict[int, int], targets: set[int], need_all: bool
) -> dict[int, int]:
    """Back-substitution: the gate for "cannot be reached", for the targets and what they need."""
    # When all are needed, each may take the targets before it as reached, which keeps gates small.
    given = targets if need_all else set()
    wanted = set(targets)
    for vertex, before in entries.items():
        wanted.update(before if vertex in wanted else ())
    lost = {ORIGIN: WORKS}
    for vertex, before in reversed(entries.items()):
        if vertex in wanted:
            digraph = [
                circuit.any_of([WORKS if tail in given else lost[tail], arc])
                for tail, arc in before.items()
            ]
            lost[vertex] = circuit.any_of([down[vertex], circuit.all_of(digraph)])
    return lost
