"""Minimal cut sets, likeliest first, without listing the rest.

The sets are held in a zero-suppressed BDD (ZBDD), as in Rauzy, "New algorithms for fault trees
analysis", 1993. In a non-coherent structure, a cut set is the failed parts of a failed state in
which all other parts work.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from dcrel.boolean import bdd
from dcrel.boolean.circuit import FAILS, Circuit
from dcrel.boolean.modular_bdd import gates_within, part_slots, spread_ranks
from dcrel.boolean.modules import simplify
from dcrel.errors import SolveError, only_if
from dcrel.limits import Budget
from dcrel.ordering import Nested, unwind

# The two terminals of a ZBDD: the family of no sets, and the family of the empty set alone.
_NONE, _EMPTY_SET = 0, 1
# The most results of `_without` that are remembered. They are Python objects, so more than this
# would take gigabytes.
_MOST_ENTRIES = 10_000_000
# Without a time limit it gives up after so many, which take some seconds.
_QUICK_ENTRIES = 3_000_000
# The time and the room are checked once in this many entries, so that the check costs nothing.
_ENTRIES_PER_CHECK = 10_000

# A linked list of levels, so that sets share their beginnings.
_Chosen = tuple[int, "_Chosen"] | tuple[()]


def _over_parts(
    circuit: Circuit, root: int, budget: Budget, rank: Mapping[int, float] | None
) -> bdd.Bdd:
    """Return one BDD without modules, whose variables are the parts' slots."""
    root = simplify(circuit, root)
    slots = part_slots(circuit, root)
    if root <= FAILS:
        return bdd.Bdd(np.arange(2), np.arange(2), [], root)
    if root in slots:
        return bdd.Bdd(np.array([0, 1, 1]), np.array([0, 1, 0]), [(slots[root], 2, 3)], 2)
    ranks = spread_ranks(circuit, root, rank)
    built = bdd.build(gates_within(circuit, root, slots), root, budget, rank=ranks)
    return replace(built, levels=[(slots[node], start, end) for node, start, end in built.levels])


class CutSets:
    """The minimal cut sets of a gate that have at most `max_order` parts, as a ZBDD.

    If a BDD node tests the part x, and leads to H where x is failed and to L where it works, then

        minimal(node) = minimal(L) + {s + {x} for s in minimal(H) if no t in minimal(L) is in s}.

    A ZBDD node is (level, sets with that level's part, sets without). The root has the top level.
    """

    def __init__(
        self,
        circuit: Circuit,
        root: int,
        max_order: int | None,
        budget: Budget,
        rank: Mapping[int, float] | None = None,
        solved: bdd.Bdd | None = None,
        orders: Mapping[int, float] | None = None,
    ) -> None:
        """Find the sets. `solved` is the root's `ModularBdd.whole`, if that is already built.

        A part counts as one in the order of a set, or as its entry in `orders`. One that counts as
        0 is failed already, and one that counts as infinite never fails.
        """
        self._budget = budget
        self._nodes = [(-1, 0, 0), (-1, 1, 1)]
        self._smallest, self._largest = [math.inf, 0], [-math.inf, 0]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._minimal_of: dict[tuple[int, float], int] = {}
        self._without_of: dict[tuple[int, int], int] = {}
        whole = _over_parts(circuit, root, budget, rank) if solved is None else solved
        self._parts = [slot - 2 for slot, _, _ in whole.levels]
        self._orders = [1 if orders is None else orders[part] for part in self._parts]
        self._levels = [-1, -1]
        for level, (_, start, end) in enumerate(whole.levels):
            self._levels += [level] * (end - start)
        self._high, self._low = whole.high.tolist(), whole.low.tolist()
        most_parts = math.inf if max_order is None else max_order
        self._root = unwind(self._minimal(whole.root, most_parts))

    def _node(self, level: int, high: int, low: int) -> int:
        if high == _NONE:
            return low
        if (key := (level, high, low)) not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
            self._smallest.append(min(self._smallest[high] + 1, self._smallest[low]))
            self._largest.append(max(self._largest[high] + 1, self._largest[low]))
        return self._numbers[key]

    def _minimal(self, node: int, order: float) -> Nested[int]:
        """Return the ZBDD of a BDD node's minimal cut sets that have at most `order` parts."""
        if order < 0 or node <= FAILS:
            return _NONE if order < 0 else node
        if (node, order) not in self._minimal_of:
            level = self._levels[node]
            own = self._orders[level]
            found = yield self._minimal(self._low[node] if own else self._high[node], order)
            if 0 < own < math.inf:
                high = yield self._minimal(self._high[node], order - own)
                found = self._node(level, (yield self._without(high, found)), found)
            self._minimal_of[node, order] = found
            if len(self._minimal_of) % _ENTRIES_PER_CHECK == 0:
                self._check_room()
        return self._minimal_of[node, order]

    def _without(self, sets: int, smaller: int) -> Nested[int]:
        """Return the ZBDD of those `sets` that contain none of the `smaller` ones."""
        level, high, low = self._nodes[sets]
        while self._nodes[smaller][0] > level:
            smaller = self._nodes[smaller][2]
        if self._smallest[smaller] > self._largest[sets]:
            return sets
        if smaller in (sets, _EMPTY_SET):
            return _NONE
        if (sets, smaller) not in self._without_of:
            other_level, other_high, other_low = self._nodes[smaller]
            if other_level == level:
                high = yield self._without(high, other_high)
            rest = other_low if other_level == level else smaller
            high = yield self._without(high, rest)
            low = yield self._without(low, rest)
            self._without_of[sets, smaller] = self._node(level, high, low)
            if len(self._without_of) % _ENTRIES_PER_CHECK == 0:
                self._check_room()
        return self._without_of[sets, smaller]

    def _check_room(self) -> None:
        self._budget.check_time("finding cut sets")
        most = _MOST_ENTRIES if self._budget.max_time else _QUICK_ENTRIES
        if len(self._without_of) + len(self._minimal_of) > most:
            raise SolveError(
                "it has too many kinds of cut set to hold",
                hint="give --max-order" + only_if(most < _MOST_ENTRIES, ", or a long --max-time"),
            )

    def _least_below(self) -> list[float]:
        """Return the least order of a set under each node."""
        least = [math.inf, 0.0]
        for level, high, low in self._nodes[2:]:
            least.append(min(self._orders[level] + least[high], least[low]))
        return least

    @property
    def order(self) -> float:
        """The least order of any set, which is infinite if there is none."""
        return self._least_below()[self._root]

    def others(self) -> dict[int, float]:
        """Return, for each part that is in a set, the least order of the rest of such a set."""
        below, above = self._least_below(), {self._root: 0.0}
        others: dict[int, float] = {}
        for node in range(self._root, _EMPTY_SET, -1):
            if node in above:
                level, high, low = self._nodes[node]
                part, before = self._parts[level], above[node]
                others[part] = min(others.get(part, math.inf), before + below[high])
                above[high] = min(above.get(high, math.inf), before + self._orders[level])
                above[low] = min(above.get(low, math.inf), before)
        return others

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Yield the sets of two parts."""
        has_empty_set = [False, True]
        for _, _, low in self._nodes[2:]:
            has_empty_set.append(has_empty_set[low])
        first = self._root
        while first > _EMPTY_SET:
            level, second, first = self._nodes[first]
            while second > _EMPTY_SET and self._smallest[second] == 1:
                other, rest, second = self._nodes[second]
                if has_empty_set[rest]:
                    yield self._parts[level], self._parts[other]

    def count(self) -> int:
        """Return the number of minimal cut sets."""
        counts = [0, 1]
        for _, high, low in self._nodes[2:]:
            counts.append(counts[high] + counts[low])
        return counts[self._root]

    def likeliest(self, probabilities: list[float]) -> Iterator[list[int]]:
        """Yield the parts of each cut set, in falling order of the product of their probabilities.

        A set is a path through the ZBDD. Each step follows the best path to its end, and queues the
        branches that it did not take.
        """
        # A part that never fails gets the least positive float, so that its sets come last.
        costs = [-math.log(probabilities[part] or math.ulp(0.0)) for part in self._parts]
        best = [math.inf, 0.0]
        for level, high, low in self._nodes[2:]:
            best.append(min(costs[level] + best[high], best[low]))
        waiting: list[tuple[float, int, float, int, _Chosen]] = [
            (best[self._root], 0, 0.0, self._root, ())
        ]
        pushed = 0
        while waiting and self._root != _NONE:
            _, _, cost, node, chosen = heapq.heappop(waiting)
            while node != _EMPTY_SET:
                level, high, low = self._nodes[node]
                branches = [(cost + costs[level], high, (level, chosen)), (cost, low, chosen)]
                branches.sort(key=lambda branch: branch[0] + best[branch[1]])
                (cost, node, chosen), other = branches
                if other[1] != _NONE:
                    pushed += 1
                    heapq.heappush(waiting, (other[0] + best[other[1]], pushed, *other))
            parts = []
            while chosen:
                level, chosen = chosen
                parts.append(self._parts[level])
            yield sorted(parts)
