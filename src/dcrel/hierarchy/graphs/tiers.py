"""A graph as a tiered fabric, where it is one."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcrel.hierarchy.graphs.parts import PartKinds
from dcrel.hierarchy.lowering.supply import Supply
from dcrel.hierarchy.structures.assembly import LikeParts
from dcrel.limits import MULTIPLICATION, Budget
from dcrel.network.digraph import Digraph, digraph_of
from dcrel.network.fabric import envelopes
from dcrel.network.fabric.like_parts import classes_of
from dcrel.network.fabric.members import FabricParts, NotTiered
from dcrel.network.fabric.plan import ConditioningPlan, plan_of
from dcrel.network.fabric.quorums import lumped_quorum
from dcrel.network.fabric.relays import lumped_flow
from dcrel.network.fabric.tail import LossTail, tail_of

# About ten seconds' worth.
WORK = 2e10 * MULTIPLICATION
_MOST_GROUPS = 300


def attempt_in(budget: Budget) -> Budget:
    return budget.portion(WORK * (8 if (budget.max_time or 0) > 60 else 1))


@dataclass(frozen=True, eq=False)
class Tiers:
    """What it finds in the graph holds for any demand, and for any numbers."""

    supply: Supply
    kinds: PartKinds

    @cached_property
    def _digraph(self) -> Digraph:
        layout, flow_network = self.supply.layout, self.supply.flow_network
        return (
            flow_network.digraph
            if flow_network
            else digraph_of(layout.graph, layout.sources, layout.targets, layout.up_down, True)
        )

    def _planned(self, parts: FabricParts) -> ConditioningPlan | None:
        with suppress(NotTiered):
            if flow_network := self.supply.flow_network:
                return plan_of(lumped_flow(flow_network, parts))
            return plan_of(lumped_quorum(self._digraph, self._digraph.targets.astype(int), parts))
        return None

    @cached_property
    def plan(self) -> ConditioningPlan | None:
        return self._planned(self.kinds.parts)

    @cached_property
    def envelope(self) -> tuple[list[ConditioningPlan], ConditioningPlan, float] | None:
        """For a flow: plans that lose no more, one that loses no less, and the unit of that one."""
        flow_network, parts = self.supply.flow_network, self.kinds.parts
        if flow_network is None or math.isinf(flow_network.total) or flow_network.digraph.phased:
            return None
        worst, unit = envelopes.at_worst(flow_network, parts)
        better = []
        for each in envelopes.at_best(flow_network, parts):
            with suppress(NotTiered):
                better.append(plan_of(each))
        return better, plan_of(worst), unit

    def fatal(self, needed: int, unit: float = 1.0) -> int:
        """The least loss that leaves too little."""
        return math.ceil((self.supply.total - needed + 1) / unit)

    def tail(
        self, plan: ConditioningPlan, fatal: int, probabilities: np.ndarray, budget: Budget
    ) -> LossTail | None:
        return tail_of(plan, fatal, probabilities, attempt_in(budget), budget)

    def groups(self, tail: LossTail) -> list[LikeParts] | None:
        """Each class of like parts becomes a kind of its own, to be differentiated by."""
        parts, flow_network = self.kinds.parts, self.supply.flow_network
        size = len(parts.kinds)
        marks = (
            envelopes.capacities_by_element(flow_network, size) if flow_network else np.zeros(size)
        )
        if (classes := classes_of(self._digraph, parts, marks)) is None:
            return None
        own = np.flatnonzero(parts.kinds >= 0)
        _, first, numbers, counts = np.unique(
            classes[own], return_index=True, return_inverse=True, return_counts=True
        )
        finer = np.full(size, -1)
        finer[own] = numbers
        if (
            len(first) > _MOST_GROUPS
            or (plan := self._planned(replace(parts, kinds=finer))) is None
        ):
            return None
        tail = replace(tail, plan=plan, probabilities=tail.probabilities[parts.kinds[own[first]]])
        return [
            LikeParts(
                name=self._name(part),
                count=count,
                probabilities=(
                    float(tail.probabilities[kind, 0]),
                    float(tail.probabilities[kind, 1]),
                ),
                birnbaum=tail.birnbaum(kind) / count,
            )
            for kind, (part, count) in enumerate(zip(own[first].tolist(), counts.tolist()))
        ]

    def _name(self, part: int) -> str:
        """Edges that share a name are numbered, as they are in a Boolean structure."""
        graph = self.supply.layout.graph
        if part >= graph.elements:
            return self.kinds.causes[part - graph.elements]
        label, edge = graph.label(part), part - graph.size
        number = sum(at <= edge and name == label for at, name in graph.edge_names.items())
        return f"{label}[{number}]" if number > 1 else label
