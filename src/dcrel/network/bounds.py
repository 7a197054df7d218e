"""Guaranteed bounds for a graph that is too large to solve exactly.

Leaving arcs out can only raise the unavailability, and making elements perfect can only lower it.
Both smaller graphs are solved exactly. They are grown from counterexamples, in the manner of Clarke
et al., "Counterexample-guided abstraction refinement", 2000: a state is drawn in which the two
disagree, and the whole graph then shows either a detour to add or a real cut. The random draws only
steer the growth; the bounds hold whatever is drawn.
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

# The relative gap at which the bounds are tight enough. While the upper one's BDD has fewer than
# `_CHEAP_NODES`, rounds cost little and aim at six digits; after that they settle for nearly four.
_GOAL = 1e-6
_GOOD_ENOUGH = 2e-4
_CHEAP_NODES = 3000
# This ends a refinement whose rounds stay cheap but do not close the gap.
_ROUNDS = 60
# The counterexamples of the first round. Later rounds cost more to compile, and so draw more.
_FIRST_DRAWS = 4
# The room for one BDD. Every round builds three, so this is far less than an exact solution gets.
_NODES = 2**20
# The work of a whole refinement, about 12 seconds: it trades the wait for tighter bounds.
_WORK = 24_000_000 * BDD_NODE
# A user whose --max-time is above so many seconds is willing to wait, and gets more work.
_PATIENT_SECONDS = 60
_PATIENT_FACTOR = 8
# What it costs to handle a gate in Python, and an arc in a search for paths.
_WORK_PER_GATE = 60 * BDD_NODE
_WORK_PER_ARC = 0.15 * BDD_NODE
# In that search a new arc has the length 1, and one that is already kept has this. So a detour adds
# few arcs, and among such detours a short one still wins.
_KEPT_LENGTH = 0.01


@dataclass(frozen=True)
class Bound:
    """A smaller graph, as a circuit and as its compiled BDD."""

    lowered: Lowered
    modular_bdd: ModularBdd


class _Refinement:
    """The links that are `kept` for the upper bound, and the elements `fallible` in the lower."""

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
        built = compile_bdd(self.circuit, lowered.root, self.budget, _NODES, lowered.rank)
        return Bound(lowered, built)

    def probability(self, bound: Bound) -> float:
        return float(bound.modular_bdd.evaluate(self.probabilities()[:, :, None])[0, 0])

    def upper(self) -> Bound:
        routes = self.routes.with_arcs(self.kept[self.routes.arc_elements])
        return self.compiled(lower(routes, self.circuit, self.event_of))

    def lower(self) -> Bound:
        routes = self.routes.failing_only(self.fallible)
        return self.compiled(lower(routes, self.circuit, self.event_of))

    def learn(self, failed: np.ndarray) -> None:
        """Add the cheapest detours around the `failed` elements; if there are none, add the cut."""
        routes = self.routes
        self.budget.work.spend(_WORK_PER_ARC * len(routes.tails))
        blocked = failed[routes.arc_elements] | failed[routes.vertex_elements[routes.heads]]
        open_routes = routes.with_arcs(~blocked)
        costs = np.where(self.kept[open_routes.arc_elements], _KEPT_LENGTH, 1.0)
        # A sparse matrix would add parallel arcs up, so only the cheapest of each pair is entered.
        order = np.argsort(costs, kind="stable")
        pairs = open_routes.heads.astype(np.int64) * routes.size + open_routes.tails
        keys, cheapest = np.unique(pairs[order], return_index=True)
        arcs = order[cheapest]
        ends = open_routes.tails[arcs], open_routes.heads[arcs]
        matrix = sparse.csr_array((costs[arcs], ends), (routes.size,) * 2)
        distance, before = csgraph.dijkstra(matrix, indices=ORIGIN, return_predecessors=True)
        reached = np.isfinite(distance)
        if reached[routes.targets].sum() < routes.needed:
            border = blocked & reached[routes.tails] & ~reached[routes.heads]
            beyond = routes.vertex_elements[routes.heads[border]]
            elements = np.append(routes.arc_elements[border], beyond)
            self.fallible[elements[failed[elements]]] = True
            return
        nearest = np.argsort(distance[routes.targets], kind="stable")[: routes.needed]
        vertices = routes.targets[nearest]
        while (vertices != ORIGIN).any():
            vertices = np.unique(vertices[vertices != ORIGIN]).astype(np.int64)
            taken = arcs[np.searchsorted(keys, vertices * routes.size + before[vertices])]
            self.kept[open_routes.arc_elements[taken]] = True
            vertices = before[vertices]

    def disagreements(self, low: Bound, high: Bound, count: int) -> np.ndarray:
        """Draw states where the upper bound is down and the lower is up, as rows of elements."""
        root = self.circuit.all_of([high.lowered.root, self.circuit.negation(low.lowered.root)])
        gap = self.compiled(Lowered(root, high.lowered.rank)).modular_bdd
        routes = self.routes.with_arcs(self.kept[self.routes.arc_elements])
        in_upper = np.append(routes.arc_elements, routes.vertex_elements[routes.heads])
        in_lower = np.flatnonzero(self.fallible[:PERFECT])
        elements = np.setdiff1d(np.append(in_upper, in_lower), [PERFECT])
        events = [self.event_of(element) for element in elements.tolist()]
        probabilities = self.probabilities()
        parts = np.zeros((len(probabilities), count), bool)
        parts[: gap.parts] = gap.draw_failures(probabilities, count, self.random)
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
    """Return structures `low` and `high`, such that U(low) <= U(routes) <= U(high).

    The order holds in every state of the elements, and not only on average. `event_of` gives the
    gate that is true when an element is failed. `kind_probabilities` gives an array of the shape
    (kinds, 2) for the kinds that the circuit has by then.
    """
    work = _WORK * _PATIENT_FACTOR if (budget.max_time or 0) > _PATIENT_SECONDS else _WORK
    state = _Refinement(routes, circuit, event_of, kind_probabilities, budget.portion(work))
    low = state.compiled(Lowered(WORKS, {}))
    high = state.compiled(Lowered(FAILS, {}))
    state.learn(np.zeros(len(state.kept), bool))
    state.fallible[routes.vertex_elements[routes.targets]] = True
    state.fallible[routes.arc_elements[np.isin(routes.heads, routes.targets)]] = True
    try:
        for turn in range(_ROUNDS):
            low = _tighter(state.lower, low, turn)
            high = _tighter(state.upper, high, turn)
            lowest, highest = state.probability(low), state.probability(high)
            goal = _GOAL if high.modular_bdd.nodes < _CHEAP_NODES else _GOOD_ENOUGH
            if highest - lowest <= goal * highest:
                break
            state.budget.spend(0, "tightening the bounds")
            progress.report("Tightening the bounds", turn, _ROUNDS)
            for failed in state.disagreements(low, high, _FIRST_DRAWS + turn // 2):
                state.learn(failed)
    except OutOfMemory:  # Looser bounds here than on another machine would be a surprise.
        raise
    except SolveError:  # Out of room, work or time: the last bounds stand.
        pass
    return low, high


def _tighter(build: Callable[[], Bound], known: Bound, turn: int) -> Bound:
    """Build a bound. If the first is too large, keep the trivial one, so the other can go on."""
    try:
        return build()
    except TooLarge:
        if turn:
            raise
        return known
