"""Turns routes into a Boolean circuit, by eliminating one vertex after another.

This is Gaussian elimination on path expressions (Tarjan, "Fast algorithms for solving path
problems", 1981). Taking the cheapest vertex first performs all series and parallel reductions, and
these become independent modules of the circuit.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from dcrel.boolean.bdd import TooLarge
from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.network.routes import ORIGIN, PERFECT, Routes, pruned
from dcrel.network.sweep_order import sweep_order

# Up to so many targets are eliminated last, so that no other vertex needs back-substitution. More
# would be left as a dense core, with an arc for each pair of them.
_FEW_TARGETS = 8
# A vertex with more arcs than this both in and out joins hundreds of pairs when it is eliminated,
# and there is then little hope for the BDD. Giving up early leaves the time to the bounds.
_WIDEST = 20
# So many arcs between such vertices show that before any gate is made.
_MOST_DENSE_ARCS = 4000
# A digraph with no more arcs than this is not worth that test.
_FEW_ARCS = 1000
# Elimination may make so many arcs, and so many more for each that it began with. Fill-in beyond
# that means that the graph is far from series-parallel.
_BASE_FILL = 100_000
_FILL_PER_ARC = 10
# Finding a sweep takes quadratic time, so a graph with more vertices gets no rank from one.
_MOST_ORDERED = 1500
_TOO_DENSE = "its paths are too tangled for an exact solution"

# For each vertex and each of its neighbours, the gate that is true when the arc between is broken.
ArcLists = dict[int, dict[int, int]]


@dataclass(frozen=True)
class Lowered:
    """Routes as a gate of a circuit.

    `rank` orders the elements' gates along a sweep of the graph, which passes the `vertices` in
    turn.
    """

    root: int
    rank: dict[int, float]
    vertices: tuple[int, ...] = ()


def lower(routes: Routes, circuit: Circuit, event_of: Callable[[int], int]) -> Lowered:
    """Add the gate that is true when fewer than `needed` targets can be reached from ORIGIN.

    Eliminating a vertex v gives each pair of its neighbours an arc, with

        broken(t, h) = broken(t, h) and (broken(t, v) or failed(v) or broken(v, h)).

    `event_of` gives the gate that is true when an element is failed. Raises `TooLarge` if the graph
    is too dense.
    """
    routes = pruned(routes)

    def event(element: int) -> int:
        return WORKS if element == PERFECT else event_of(element)

    into: ArcLists = defaultdict(dict)
    out_of: ArcLists = defaultdict(dict)
    arcs = list(zip(routes.tails.tolist(), routes.heads.tolist(), routes.arc_elements.tolist()))
    if len(arcs) > _FEW_ARCS and _has_dense_core(arcs):
        raise TooLarge(_TOO_DENSE)
    for tail, head, element in arcs:
        broken = circuit.all_of([into[head].get(tail, FAILS), event(element)])
        into[head][tail] = out_of[tail][head] = broken
    down = {vertex: event(int(routes.vertex_elements[vertex])) for vertex in into}
    rank, position = {}, {}
    if len(down) <= _MOST_ORDERED:
        neighbours = {vertex: {*into[vertex], *out_of[vertex]} - {ORIGIN} for vertex in down}
        position = sweep_order(neighbours)
        rank = {down[vertex]: float(at) for vertex, at in reversed(position.items())}
        for tail, head, element in arcs:
            first, last = sorted((position.get(tail, 0), position[head]))
            rank.setdefault(event(element), last + (first + 1) / (len(position) + 1))
    targets = routes.targets.tolist()
    entries = _eliminate(circuit, into, out_of, down, set(targets))
    lost = _unreached(circuit, entries, down, set(targets), routes.needed == len(targets))
    root = circuit.at_least(len(targets) - routes.needed + 1, [lost.get(t, FAILS) for t in targets])
    return Lowered(root, rank, tuple(position))


def _has_dense_core(arcs: list[tuple[int, int, int]]) -> bool:
    """Return whether two-way links form a core in which every vertex has very many neighbours."""
    pairs = {(tail, head) for tail, head, _ in arcs}
    degrees = Counter(tail for tail, head in pairs if (head, tail) in pairs)
    wide = {vertex for vertex, degree in degrees.items() if degree > _WIDEST}
    return sum(tail in wide and head in wide for tail, head in pairs) > _MOST_DENSE_ARCS


def _eliminate(
    circuit: Circuit, into: ArcLists, out_of: ArcLists, down: dict[int, int], targets: set[int]
) -> ArcLists:
    """Return for each vertex, in the order of elimination, its arcs in from later ones."""
    last = targets if len(targets) <= _FEW_TARGETS else set()

    def cost(vertex: int) -> tuple[bool, int, int]:
        pairs = len(into[vertex]) * len(out_of[vertex])
        # One with a single arc in passes its gate on whole, so it goes right after those in series.
        if pairs > 1:
            pairs = 2 if len(into[vertex]) == 1 else pairs + 1
        return vertex in last, pairs, vertex

    waiting = [cost(vertex) for vertex in down]
    heapq.heapify(waiting)
    entries: ArcLists = {}
    fill_left = _BASE_FILL + _FILL_PER_ARC * sum(map(len, into.values()))
    while waiting:
        entry = heapq.heappop(waiting)
        vertex = entry[2]
        if vertex in entries or entry != cost(vertex):
            continue
        before, after = into.pop(vertex), out_of.pop(vertex)
        fill_left -= len(before) * len(after)
        if fill_left < 0 or min(len(before), len(after)) > _WIDEST:
            raise TooLarge(_TOO_DENSE)
        entries[vertex] = before
        for head in after:
            del into[head][vertex]
        for tail, first in before.items():
            del out_of[tail][vertex]
            for head, second in after.items():
                if head != tail:
                    through = circuit.any_of([first, down[vertex], second])
                    broken = circuit.all_of([into[head].get(tail, FAILS), through])
                    into[head][tail] = out_of[tail][head] = broken
        for other in {*before, *after} - {ORIGIN}:
            heapq.heappush(waiting, cost(other))
    return entries


def _unreached(
    circuit: Circuit, entries: ArcLists, down: dict[int, int], targets: set[int], need_all: bool
) -> dict[int, int]:
    """Back-substitute, to give the targets and what they need a gate for "cannot be reached"."""
    # When all are needed, each may take the targets before it as reached, which keeps gates small.
    taken_as_reached = targets if need_all else set()
    wanted = set(targets)
    for vertex, before in entries.items():
        wanted.update(before if vertex in wanted else ())
    lost = {ORIGIN: WORKS}
    for vertex, before in reversed(entries.items()):
        if vertex in wanted:
            broken = [
                circuit.any_of([WORKS if tail in taken_as_reached else lost[tail], arc])
                for tail, arc in before.items()
            ]
            lost[vertex] = circuit.any_of([down[vertex], circuit.all_of(broken)])
    return lost
