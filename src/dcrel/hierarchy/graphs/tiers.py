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

# A --max-time above this says that the user would rather wait than have only bounds.
_LONG_SECONDS = 60
# Exact attempts may then be this many times as large, at that cost in time and memory.
_EXTRA_EFFORT = 8

# About ten seconds' worth.
WORK = 2e10 * MULTIPLICATION
# Each equivalence class costs a derivative of the whole plan, so more than this are not ranked.
_MOST_GROUPS = 300


def extra_effort(budget: Budget) -> int:
    """Return the factor by which a long time limit raises the limits of an exact attempt."""
    return _EXTRA_EFFORT if (budget.max_time or 0) > _LONG_SECONDS else 1


def attempt_in(budget: Budget) -> Budget:
    """Return the budget for one attempt to solve a graph by its tiers."""
    return budget.portion(WORK * extra_effort(budget))


@dataclass(frozen=True, eq=False)
class Tiers:
    """The tiered form of a graph, which holds for any demand and for any numbers."""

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
        """The order in which to condition on its tiers, or None if it has none."""
        return self._planned(self.kinds.parts)

    @cached_property
    def envelope(self) -> tuple[list[ConditioningPlan], ConditioningPlan, float] | None:
        """The plans that bound a flow: some that lose no more, one no less, and that one's unit."""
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
        """Return the least loss that leaves too little."""
        return math.ceil((self.supply.total - needed + 1) / unit)

    def tail(
        self, plan: ConditioningPlan, fatal: int, probabilities: np.ndarray, budget: Budget
    ) -> LossTail | None:
        """Return the probability of a `fatal` loss or more, or None if that is too much work."""
        return tail_of(plan, fatal, probabilities, attempt_in(budget), budget)

    def groups(self, tail: LossTail) -> list[LikeParts] | None:
        """Return the importance of each equivalence class of parts, or None if it cannot be found.

        Each class becomes a kind of its own, to be differentiated by.
        """
        parts, flow_network = self.kinds.parts, self.supply.flow_network
        size = len(parts.kinds)
        marks = (
            envelopes.capacities_by_element(flow_network, size) if flow_network else np.zeros(size)
        )
        if (classes := classes_of(self._digraph, parts, marks)) is None:
            return None
        fallible = np.flatnonzero(parts.kinds >= 0)
        _, first, numbers, counts = np.unique(
            classes[fallible], return_index=True, return_inverse=True, return_counts=True
        )
        finer = np.full(size, -1)
        finer[fallible] = numbers
        plan = self._planned(replace(parts, kinds=finer)) if len(first) <= _MOST_GROUPS else None
        if plan is None:
            return None
        tail = replace(
            tail, plan=plan, probabilities=tail.probabilities[parts.kinds[fallible[first]]]
        )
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
            for kind, (part, count) in enumerate(zip(fallible[first].tolist(), counts.tolist()))
        ]

    def _name(self, part: int) -> str:
        """Edges that share a name are numbered, as they are in a Boolean structure."""
        graph = self.supply.layout.graph
        if part >= graph.elements:
            return self.kinds.causes[part - graph.elements]
        label = graph.label(part)
        edge = part - graph.size
        number = sum(at <= edge and name == label for at, name in graph.edge_names.items())
        return f"{label}[{number}]" if number > 1 else label
