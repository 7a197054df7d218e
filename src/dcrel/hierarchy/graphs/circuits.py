"""A graph as a Boolean structure: exactly, or between two smaller ones."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dcrel.boolean.bdd import TooLarge
from dcrel.boolean.circuit import FAILS, WORKS
from dcrel.boolean.modular_bdd import ModularBdd, compile_bdd, from_single_bdd
from dcrel.errors import SolveError
from dcrel.hierarchy.graphs.parts import census_of, events_of, fallible, kinds_of
from dcrel.hierarchy.graphs.tiers import extra_effort
from dcrel.hierarchy.lowering.supply import Supply
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Structure, probabilities_of
from dcrel.hierarchy.structures.builder import Builder
from dcrel.limits import BDD_NODE, Budget, OutOfWork
from dcrel.memory import OutOfMemory
from dcrel.network import bounds, frontier
from dcrel.network.flow_cuts import by_cuts
from dcrel.network.flow_states import Decomposition
from dcrel.network.lowering import lower
from dcrel.network.routes import Routes
from dcrel.specfile.model import Spec

# A bound's BDD gets the limits of an exact one over this, as there are two, and may be retries.
_BOUND_DIVISOR = 4
# Each retry divides the states by this. A smaller step gives closer bounds, but more retries.
_RETRY_DIVISOR = 4

# The work on an exact BDD without --max-time. More would delay the bounds of a hopeless graph.
EXACT_WORK = 12_000_000 * BDD_NODE
# The nodes that an exact BDD may have, which limits the memory of an attempt that fails.
EXACT_NODES = 2**22
# With more elements than this, the states of a flow are too many to be all taken.
_FEW_ELEMENTS = 400

Outcomes = Mapping[str, Outcome]


@dataclass
class Circuits:
    """Builds the Boolean structures of one graph.

    The exact structure is tried once, as it does not depend on the parts' numbers.
    """

    spec: Spec
    supply: Supply
    short_of_memory: bool = False
    _exact: list[Structure | None] = field(default_factory=list)
    _taken: tuple[bytes, Decomposition] | None = None

    def _routes(self, dead: Collection[int] = ()) -> Routes:
        layout = self.supply.layout
        can_fail = fallible(layout)
        can_fail[list(dead)] = True
        return replace(layout.routes, needed=self.supply.needed).failing_only(can_fail)

    def root(
        self,
        builder: Builder,
        event: Callable[[int], int],
        budget: Budget,
        dead: Collection[int] = (),
    ) -> int:
        """Write the graph into a circuit, with the `dead` elements failed, and return its gate."""

        def own(element: int) -> int:
            return FAILS if element in dead else event(element)

        if self.supply.flow_network is None:
            return lower(self._routes(dead), builder.circuit, own).root
        if (root := self._flow_root(builder, own, budget)) is None:
            raise SolveError(
                "its flow is too large to solve exactly, so its parts cannot be followed in time",
                hint="end the flow at fewer nodes",
            )
        return root

    def _flow_root(
        self, builder: Builder, event: Callable[[int], int], budget: Budget
    ) -> int | None:
        network = self.supply.flow_network
        assert network is not None
        cuts = by_cuts(network.max_flow, self.supply.needed, builder.circuit, event)
        if cuts is not None or len(network.arcs) > _FEW_ELEMENTS:
            return cuts
        states = self._states(builder.outcomes, budget)
        return (
            states.root(builder.circuit, event, FAILS, len(states.boxes)) if states.whole else None
        )

    def exact(self, outcomes: Outcomes, budget: Budget) -> Structure | None:
        """Return the exact structure, or None if it does not fit the budget."""
        if not self._exact:
            try:
                self._exact.append(self._try_exact(outcomes, budget))
            except SolveError as error:
                self.short_of_memory = isinstance(error, OutOfMemory)
                self._exact.append(None)
        return self._exact[0]

    def _try_exact(self, outcomes: Outcomes, budget: Budget) -> Structure | None:
        builder = Builder(self.spec, outcomes)
        supply = self.supply
        event = events_of(supply.layout, builder)
        most_nodes = EXACT_NODES * extra_effort(budget)
        attempt = budget.portion(math.inf if budget.max_time else EXACT_WORK)
        if supply.flow_network is None:
            routes = self._routes()
            lowered = lower(routes, builder.circuit, event)
            root, builder.ranks = lowered.root, lowered.rank
            if built := frontier.sweep(
                routes, lowered, builder.circuit, event, attempt, most_nodes
            ):
                return builder.finish(root, from_single_bdd(builder.circuit, root, built))
        elif (flow_root := self._flow_root(builder, event, budget)) is not None:
            root = flow_root
        else:
            return None
        return builder.finish(
            root, compile_bdd(builder.circuit, root, attempt, most_nodes, builder.ranks)
        )

    def _states(self, outcomes: Outcomes, budget: Budget) -> Decomposition:
        assert self.supply.flow_network is not None
        probabilities = kinds_of(self.supply.layout, self.spec).by_element(outcomes)
        if self._taken is None or self._taken[0] != probabilities.tobytes():
            taken = Decomposition(
                self.supply.flow_network.max_flow,
                self.supply.needed,
                probabilities,
                budget.portion(math.inf),
            )
            self._taken = probabilities.tobytes(), taken
        return self._taken[1]

    def bounded(self, outcomes: Outcomes, budget: Budget) -> Structure:
        """Return a structure with two BDDs, between which the graph lies.

        Bounds are cut to fit the numbers, so they are not kept from one set to the next.
        """
        builder = Builder(self.spec, outcomes)
        event = events_of(self.supply.layout, builder)
        if self.supply.flow_network:
            structure = self._from_states(builder, event, self._states(outcomes, budget), budget)
        else:

            def probabilities() -> np.ndarray:
                return probabilities_of([outcomes[model] for model in builder.models])

            low, high = bounds.bound(self._routes(), builder.circuit, event, probabilities, budget)
            builder.ranks = high.lowered.rank
            structure = builder.finish(high.lowered.root, high.modular_bdd, low.modular_bdd)
        return replace(structure, census=census_of(self.supply.layout))

    @staticmethod
    def _from_states(
        builder: Builder, event: Callable[[int], int], taken: Decomposition, budget: Budget
    ) -> Structure:
        """Bound a flow by its decomposition, with ever fewer states until both BDDs fit."""

        def compiled(root: int) -> ModularBdd:
            return compile_bdd(
                builder.circuit,
                root,
                budget.portion(EXACT_WORK / _BOUND_DIVISOR),
                EXACT_NODES // _BOUND_DIVISOR,
            )

        most = len(taken.boxes)
        while True:
            low, high = (taken.root(builder.circuit, event, each, most) for each in (WORKS, FAILS))
            try:
                return builder.finish(high, compiled(high), compiled(low))
            except (TooLarge, OutOfWork):
                most //= _RETRY_DIVISOR
                if most == 0:
                    raise
