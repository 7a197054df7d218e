"""The small cut sets of a graph that has no BDD.

Let each part be down with the probability e to the power of its order, for a tiny e. Then the
unavailability is about a whole number times e to the power of the least order of a cut set. In the
same way a part's Birnbaum importance shows the least order of the rest of a minimal cut set that
holds it. A fabric's plan gives both exactly, for all its equivalence classes. A graph without tiers
is searched directly, up to order 2.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from dcrel.errors import SolveError
from dcrel.hierarchy.equipment.nodes import Branch, CutNode
from dcrel.hierarchy.graphs.losses import supplied
from dcrel.hierarchy.graphs.tiers import PartClasses, Tiers
from dcrel.limits import Budget
from dcrel.network.fabric.evaluation import LEAST_CUTOFF, distribution_of
from dcrel.network.fabric.losses import LossAlgebra
from dcrel.network.fabric.plan import ConditioningPlan
from dcrel.network.fabric.tail import sides_of

# A term of the order that is sought is at least 1, and all those above it add up to less than the
# inverse of this.
_CLEARANCE = 1000
# The complex step, as a share of a probability.
_STEP = 1e-12
# The rest of a cut set is found up to this order. Beyond it, rounding could hide it.
_MOST_OTHERS = 3
# A direct search for all pairs gives up after visiting so many elements: some seconds.
_SEARCH_WORK = 5e7
# Each trial of the search costs as much as so many elements, however small the graph is.
_TRIAL_OVERHEAD = 5000
# Partners are sought among so many parts at a time, as a caller may want only the first few.
_TRIED_TOGETHER = 256


class _SearchTooLong(Exception):
    """The direct search has used up its work."""


class FabricNode(CutNode):
    """A graph with a branch for each of its parts, whose cut sets matter up to the order `most`."""

    def __init__(self, tiers: Tiers, branches: Sequence[Branch], most: int, budget: Budget) -> None:
        self._tiers, self._most, self._budget = tiers, most, budget
        self.branches = branches
        self._parts = np.array([each.number for each in branches], int)
        self._orders = np.full(len(tiers.kinds.parts.kinds), math.inf)
        self._orders[self._parts] = [each.node.order for each in branches]
        self._orders[self._orders > most] = math.inf
        self._causes: dict[int, list[int]] = {}
        for element, causes in tiers.kinds.parts.causes.items():
            for cause in causes:
                self._causes.setdefault(cause, []).append(element)
        self._work_left = math.inf
        self._own_depth = math.inf
        self.order = self._least_order()

    @property
    def depth(self) -> float:
        """The order up to which its cut sets are known, as far as they have been asked for."""
        return min([self._own_depth, *(each.depth for each in {b.node for b in self.branches})])

    def _is_down(self, failed: np.ndarray) -> bool:
        """Return whether it is down with these parts failed, beside those that are already."""
        supply = self._tiers.supply
        self._budget.check_time("finding cut sets")
        self._work_left -= len(self._orders) + _TRIAL_OVERHEAD
        if self._work_left < 0:
            raise _SearchTooLong
        dead, elements = self._orders == 0, supply.layout.graph.elements
        dead[failed] = True
        for cause in (np.flatnonzero(dead[elements:]) + elements).tolist():
            dead[self._causes.get(cause, [])] = True
        return supplied(supply, dead[:elements]) < supply.needed

    def _fatal_among(self, candidates: np.ndarray, given: Sequence[int] = ()) -> list[int]:
        """Return the candidates that each take it down, by halving the groups that do together."""
        found, waiting = [], [candidates]
        while waiting:
            group = waiting.pop()
            if len(group) and self._is_down(np.append(group, given).astype(int)):
                if len(group) == 1:
                    found.append(int(group[0]))
                else:
                    waiting += np.array_split(group, 2)[::-1]
        return found

    def _epsilon(self, order: int) -> float:
        """Return a probability at which the terms above that order are lost beside those of it."""
        return 1 / (_CLEARANCE * float(len(self._parts) + 1) ** (order + 1))

    def _down(self, plan: ConditioningPlan, down: np.ndarray, least: float) -> complex:
        """Return the unavailability, without the states that are far less likely than `least`."""
        fatal = self._tiers.fatal(self._tiers.supply.needed)
        cutoff = least / (_CLEARANCE * (len(self._parts) + 1))
        if cutoff < LEAST_CUTOFF:
            raise SolveError("the graph is too large for cut sets of so many parts")
        algebra = LossAlgebra(fatal, cutoff, self._budget)
        return sides_of(distribution_of(plan, np.stack([down, 1 - down], 1), algebra), fatal)[0]

    def _least_order(self) -> float:
        if self._is_down(np.zeros(0, int)):
            return 0
        tiers, kinds = self._tiers, self._tiers.kinds.parts.kinds
        if tiers.plan is None:
            others = self._searched
            return float((others + self._orders).min(initial=math.inf))
        plan: ConditioningPlan | None = tiers.plan
        orders = np.full(len(tiers.kinds.models), math.inf)
        orders[kinds[self._parts]] = self._orders[self._parts]
        if (orders[kinds[self._parts]] != self._orders[self._parts]).any():
            orders, numbers = np.unique(self._orders, return_inverse=True)
            plan = tiers.planned(np.where(kinds >= 0, numbers, -1))
        assert plan is not None
        epsilon = self._epsilon(self._most)
        down = self._down(plan, epsilon**orders, epsilon**self._most).real
        return next((m for m in range(1, self._most + 1) if down > epsilon**m / 2), math.inf)

    @cached_property
    def _searched(self) -> np.ndarray:
        """The rest of each part's smallest cut set, if that is nothing or one part of order 1."""
        others = np.full(len(self._orders), math.inf)
        live = np.flatnonzero((self._orders > 0) & np.isfinite(self._orders))
        others[self._fatal_among(live)] = 0
        self._own_depth = 1
        candidates = np.flatnonzero((self._orders == 1) & (others > 0))
        self._work_left = _SEARCH_WORK
        try:
            for at, part in enumerate(candidates.tolist() if self._most > 1 else ()):
                if partners := self._fatal_among(candidates[at + 1 :], [part]):
                    others[[part, *partners]] = 1
            self._own_depth = min(self._most, 2)
        except _SearchTooLong:
            pass
        self._work_left = math.inf
        return others

    def _classified(self, orders: np.ndarray) -> PartClasses | None:
        """Parts of one kind mostly have one order, and then the classes are the fabric's own."""
        kinds = self._tiers.kinds.parts.kinds
        labels = np.zeros(len(orders), int)
        for kind in range(len(self._tiers.kinds.models)):
            labels[kinds == kind] = np.unique(orders[kinds == kind], return_inverse=True)[1]
        return self._tiers.classified(labels)

    def _importance(self, classes: PartClasses, orders: np.ndarray, at: int, most: int) -> float:
        """Return a class's Birnbaum importance, summed, with terms up to the order `most` in it."""
        epsilon = self._epsilon(_MOST_OTHERS)
        down = (epsilon**orders).astype(complex)
        step = _STEP * down[at].real
        down[at] += 1j * step
        return float(self._down(classes.plan, down, down[at].real * epsilon**most).imag / step)

    def _by_importance(self, orders: np.ndarray, most: int) -> np.ndarray | None:
        """Return the order of the rest of each part's smallest cut set, up to `most`."""
        if (classes := self._classified(orders)) is None:
            return None
        own, epsilon = orders[classes.first], self._epsilon(_MOST_OTHERS)
        others = np.full(len(own), math.inf)
        for at in np.flatnonzero((own > 0) & np.isfinite(own)).tolist():
            singles = round(self._importance(classes, own, at, 0))
            if 0 < singles < classes.counts[at]:
                self._tiers.reject(classes)
                return None
            others[at] = 0 if singles else math.inf
        # A single point is in no larger minimal cut set, and would drown the others in rounding.
        own = np.where(others == 0, math.inf, own)
        for at in np.flatnonzero((own > 0) & np.isfinite(own)).tolist() if most else ():
            importance = self._importance(classes, own, at, min(most, 2))
            others[at] = next(
                (m for m in (1, 2) if m <= most and importance > epsilon**m / 2), math.inf
            )
        by_part = np.append(others, math.inf)[classes.numbers]
        if most < _MOST_OTHERS:
            return np.asarray(by_part)
        # Pairs would drown the sets of four likewise, so those with and without one are found
        # apart.
        in_pairs = (others == 1) & (own == 1)
        unpaired = np.where(in_pairs, math.inf, own)
        for at in np.flatnonzero((unpaired == 1) & np.isinf(others)).tolist():
            if self._importance(classes, unpaired, at, most) > epsilon**most / 2:
                others[at] = most
        for part in classes.first[in_pairs].tolist():
            if not ((own == 1) & np.isinf(others)).any():
                break
            given = np.where(by_part == 0, math.inf, orders)
            given[part] = 0
            if (rest := self._by_importance(given, most - 1)) is None:
                self._own_depth = most
                continue
            found = np.unique(classes.numbers[rest == most - 1])
            others[found] = np.minimum(others[found], most)
        return np.asarray(np.append(others, math.inf)[classes.numbers])

    @cached_property
    def _others(self) -> np.ndarray:
        if not 0 < self.order < math.inf:
            return np.full(len(self._orders), math.inf)
        most = min(self._most - 1, _MOST_OTHERS)
        found = self._by_importance(self._orders, most) if self._tiers.plan else None
        return self._searched if found is None else found

    def others(self) -> Sequence[float]:
        """Return them for all the parts of a class at once."""
        return list(self._others[self._parts].tolist())

    def partners(self, at: int) -> Iterable[Branch]:
        """Return them by trying the parts that are in some pair."""
        part = int(self._parts[at])
        candidates = np.flatnonzero((self._others == 1) & (self._orders == 1))
        candidates = candidates[candidates != part]
        for start in range(0, len(candidates), _TRIED_TOGETHER):
            for other in self._fatal_among(candidates[start : start + _TRIED_TOGETHER], [part]):
                yield self.branches[int(np.searchsorted(self._parts, other))]

    def folded(self) -> Iterable[tuple[int, int]]:
        """Return the first part of each equivalence class."""
        classes = self._classified(self._orders) if self._tiers.plan else None
        if classes is None:
            return super().folded()
        keys = np.stack([classes.numbers[self._parts], self._others[self._parts]])
        _, first, counts = np.unique(keys, axis=1, return_index=True, return_counts=True)
        return sorted(zip(first.tolist(), counts.tolist()))
