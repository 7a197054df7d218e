"""A graph as a tiered fabric, where it is one."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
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
    _classified: dict[bytes, "PartClasses | None"] = field(default_factory=dict)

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

    def classified(self, labels: np.ndarray) -> "PartClasses | None":
        """Sort the parts into equivalence classes, in which those of unequal `labels` stay apart.

        Each class becomes a kind of its own in a plan, so that it can be differentiated by. Return
        None if there are too many, or no tiers.
        """
        parts = self.kinds.parts
        labels = np.where(parts.kinds >= 0, labels * len(self.kinds.models) + parts.kinds, -1)
        if (key := labels.tobytes()) not in self._classified:
            self._classified[key] = self._classes(replace(parts, kinds=labels))
        return self._classified[key]

    def reject(self, classes: "PartClasses") -> None:
        """Forget classes whose parts have turned out to differ, though they look alike."""
        for key in [key for key, each in self._classified.items() if each is classes]:
            self._classified[key] = None

    def _classes(self, parts: FabricParts) -> "PartClasses | None":
        flow_network, size = self.supply.flow_network, len(parts.kinds)
        marks = (
            envelopes.capacities_by_element(flow_network, size) if flow_network else np.zeros(size)
        )
        if self.plan is None or (classes := classes_of(self._digraph, parts, marks)) is None:
            return None
        fallible = np.flatnonzero(parts.kinds >= 0)
        _, first, numbers, counts = np.unique(
            classes[fallible], return_index=True, return_inverse=True, return_counts=True
        )
        finer = np.full(size, -1)
        finer[fallible] = numbers
        plan = self.planned(finer) if len(first) <= _MOST_GROUPS else None
        return PartClasses(finer, fallible[first], counts, plan) if plan else None

    def planned(self, kinds: np.ndarray) -> ConditioningPlan | None:
        """Return a plan in which the parts have these kinds, or None if it has no tiers."""
        return self._planned(replace(self.kinds.parts, kinds=kinds))

    def groups(self, tail: LossTail) -> list[LikeParts] | None:
        """Return the importance of each equivalence class of parts, or None if it is not known."""
        kinds = self.kinds.parts.kinds
        if (classes := self.classified(np.zeros_like(kinds))) is None:
            return None
        probabilities = tail.probabilities[kinds[classes.first]]
        tail = replace(tail, plan=classes.plan, probabilities=probabilities)
        return [
            LikeParts(
                name=self.address(part),
                count=count,
                probabilities=(float(probabilities[at, 0]), float(probabilities[at, 1])),
                birnbaum=tail.birnbaum(at) / count,
            )
            for at, (part, count) in enumerate(zip(classes.first.tolist(), classes.counts.tolist()))
        ]

    def address(self, part: int) -> str:
        """Return the address of an element, or of a cause."""
        graph = self.supply.layout.graph
        is_cause = part >= graph.elements
        return self.kinds.causes[part - graph.elements] if is_cause else graph.addresses[part]


@dataclass(frozen=True, eq=False)
class PartClasses:
    """The equivalence classes of a fabric's parts, and a plan that has them as its kinds.

    `numbers` has each part's class, or -1. `first` has a part of each class, and `counts` its size.
    """

    numbers: np.ndarray
    first: np.ndarray
    counts: np.ndarray
    plan: ConditioningPlan
