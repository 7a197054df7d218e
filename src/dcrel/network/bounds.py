"""Guaranteed bounds for a graph that is too large to solve exactly.

Leaving arcs out can only raise the unavailability, and making elements perfect can only lower it.
Both smaller graphs are solved exactly. They are grown from counterexamples, in the manner of Clarke
et al., "Counterexample-guided abstraction refinement", 2000: a state is drawn in which the two
disagree, and the whole graph then shows either a detour to add or a real cut. Chance only steers
the growth; the bounds hold whatever is drawn.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel import progress
from dcrel.boolean.bdd import TooLarge
from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.boolean.modular_bdd import ModularBdd, compile_bdd
from dcrel.errors import SolveError
from dcrel.limits import BDD_NODE, Budget
from dcrel.memory import OutOfMemory
from dcrel.network.lowering import Lowered, lower
from dcrel.network.routes import ORIGIN, PERFECT, Routes, pruned

_GOAL = 1e-6
_GOOD_ENOUGH = 2e-4
_ROUNDS = 60
_NODES = 2**20
# In nodes of a diagram. Handling a gate or an arc in Python takes as long as making this many.
_WORK = 24_000_000 * BDD_NODE
_WORK_PER_GATE, _WORK_PER_ARC = 60 * BDD_NODE, 0.15 * BDD_NODE


@dataclass(frozen=True)
class Bound:
    """A smaller graph, as a circuit and as its compiled diagram."""

    lowered: Lowered
    modular_bdd: ModularBdd


class _Refinement:
    def __init__(
        self,
        routes: Routes,
        circuit: Circuit,
        event_of: Callable[[int], int],
        kind_probabilities: Callable[[], np.ndarray],
        budget: Budget,
    ) -> None:
        self.routes, self.circuit, self.budget = pruned(routes), circuit, budget
        self.event_of, self.kind_probabilities = event_of, kind_probabilities
        # One more than the elements, so that PERFECT indexes a spare entry.
        elements = 2 + max(routes.arc_elements.max(), routes.vertex_elements.max())
        self.kept, self.fallible = np.zeros(elements, bool), np.zeros(elements, bool)
        self.kept[PERFECT] = True
        self.random = np.random.default_rng(0)

    def probabilities(self) -> np.ndarray:
        return self.kind_probabilities()[self.circuit.kinds]

    def compiled(self, lowered: Lowered) -> Bound:
        self.budget.work.spend(_WORK_PER_GATE * len(self.circuit.under([lowered.root])))
        return Bound(
            lowered, compile_bdd(self.circuit, lowered.root, self.budget, _NODES, lowered.rank)
        )

    def probability(self, bound: Bound) -> float:
        return float(bound.modular_bdd.evaluate(self.probabilities()[:, :, None])[0, 0])

    def upper(self) -> Bound:
        routes = self.routes.with_arcs(self.kept[self.routes.arc_elements])
        return self.compiled(lower(routes, self.circuit, self.event_of))

    def lower(self) -> Bound:
        return self.compiled(
            lower(self.routes.failing_only(self.fallible), self.circuit, self.event_of)
        )

    def learn(self, failed: np.ndarray) -> None:
        """Add the cheapest detours around the `failed` elements; if there are none, add the cut."""
        routes = self.routes
        self.budget.work.spend(_WORK_PER_ARC * len(routes.tails))
        blocked = failed[routes.arc_elements] | failed[routes.vertex_elements[routes.heads]]
        open_routes = routes.with_arcs(~blocked)
        costs = np.where(self.kept[open_routes.arc_elements], 0.01, 1.0)
        order = np.argsort(costs, kind="stable")
        pairs = open_routes.heads.astype(np.int64) * routes.size + open_routes.tails
        keys, cheapest = np.unique(pairs[order], return_index=True)
        arcs = order[cheapest]
        matrix = sparse.csr_array(
            (costs[arcs], (open_routes.tails[arcs], open_routes.heads[arcs])), (routes.size,) * 2
        )
        distance, before = csgraph.dijkstra(matrix, indices=ORIGIN, return_predecessors=True)
        reached = np.isfinite(distance)
        if reached[routes.targets].sum() < routes.needed:
            border = blocked & reached[routes.tails] & ~reached[routes.heads]
            elements = np.append(
                routes.arc_elements[border], routes.vertex_elements[routes.heads[border]]
            )
            self.fallible[elements[failed[elements]]] = True
            return
        vertices = routes.targets[
            np.argsort(distance[routes.targets], kind="stable")[: routes.needed]
        ]
        while len(vertices := np.unique(vertices[vertices != ORIGIN]).astype(np.int64)):
            taken = arcs[np.searchsorted(keys, vertices * routes.size + before[vertices])]
            self.kept[open_routes.arc_elements[taken]] = True
            vertices = before[vertices]

    def disagreements(self, low: Bound, high: Bound, count: int) -> np.ndarray:
        """Rows of failed elements, in states where the upper bound is down and the lower is up."""
        root = self.circuit.all_of([high.lowered.root, self.circuit.negation(low.lowered.root)])
        gap = self.compiled(Lowered(root, high.lowered.rank))
        routes = self.routes.with_arcs(self.kept[self.routes.arc_elements])
        in_use = np.concatenate(
            [
                routes.arc_elements,
                routes.vertex_elements[routes.heads],
                np.flatnonzero(self.fallible[:PERFECT]),
            ]
        )
        elements = np.setdiff1d(in_use, [PERFECT])
        events = [self.event_of(element) for element in elements.tolist()]
        probabilities = self.probabilities()
        parts = np.zeros((len(probabilities), count), bool)
        parts[: gap.modular_bdd.parts] = gap.modular_bdd.draw_failures(
            probabilities, count, self.random
        )
        failed = np.zeros((count, len(self.kept)), bool)
        failed[:, elements] = np.array(list(self.circuit.states(events, parts))).T
        return failed


def bound(
    routes: Routes,
    circuit: Circuit,
    event_of: Callable[[int], int],
    kind_probabilities: Callable[[], np.ndarray],
    budget: Budget,
) -> tuple[Bound, Bound]:
    """Structures that fail at most as often, and at least as often, as the routes."""
    work = _WORK * (8 if (budget.max_time or 0) > 60 else 1)
    state = _Refinement(routes, circuit, event_of, kind_probabilities, budget.portion(work))
    low, high = (state.compiled(Lowered(constant, {})) for constant in (WORKS, FAILS))
    state.learn(np.zeros(len(state.kept), bool))
    near = np.isin(routes.heads, routes.targets)
    state.fallible[np.append(routes.vertex_elements[routes.targets], routes.arc_elements[near])] = (
        True
    )
    try:
        for turn in range(_ROUNDS):
            low = _tighter(state.lower, low, turn)
            high = _tighter(state.upper, high, turn)
            lowest, highest = state.probability(low), state.probability(high)
            goal = _GOAL if high.modular_bdd.nodes < 3000 else _GOOD_ENOUGH
            if highest - lowest <= goal * highest:
                break
            state.budget.spend(0, "tightening the bounds")
            progress.report("Tightening the bounds", turn, _ROUNDS)
            for failed in state.disagreements(low, high, 4 + turn // 2):
                state.learn(failed)
    except OutOfMemory:  # Looser bounds here than on another machine would be a surprise.
        raise
    except SolveError:  # Out of room, work or time: the last bounds stand.
        pass
    return low, high


def _tighter(build: Callable[[], Bound], known: Bound, turn: int) -> Bound:
    try:
        return build()
    except TooLarge:
        if turn:
            raise
        return known
