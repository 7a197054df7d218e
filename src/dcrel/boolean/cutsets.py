"""Minimal cut sets, likeliest first, without listing the rest.

The sets are held in a zero-suppressed diagram, as in Rauzy, "New algorithms for fault trees
analysis", 1993. Under `not` and `xor`, a set is the failed parts of a failed state in which all
other parts work.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from dcrel.boolean import bdd
from dcrel.boolean.circuit import FAILS, Circuit
from dcrel.boolean.modular_bdd import gates_within, spread_ranks
from dcrel.boolean.modules import simplify
from dcrel.errors import SolveError
from dcrel.limits import Budget
from dcrel.ordering import Nested, unwind

_NONE, _EMPTY_SET = 0, 1
_MOST_ENTRIES = 10_000_000

# A linked list of levels, so that sets share their beginnings.
_Chosen = tuple[int, "_Chosen"] | tuple[()]


def _over_parts(
    circuit: Circuit, root: int, budget: Budget, rank: Mapping[int, float] | None
) -> bdd.Bdd:
    """One decision diagram without modules, whose variables are the parts' slots."""
    root = simplify(circuit, root)
    gates = circuit.gates
    slots = {n: 2 + gates[n].number for n in circuit.under([root]) if not gates[n].inputs}
    if root <= FAILS:
        return bdd.Bdd(np.arange(2), np.arange(2), [], root)
    if root in slots:
        return bdd.Bdd(np.array([0, 1, 1]), np.array([0, 1, 0]), [(slots[root], 2, 3)], 2)
    built = bdd.build(
        gates_within(circuit, root, slots), root, budget, rank=spread_ranks(circuit, root, rank)
    )
    return replace(built, levels=[(slots[node], start, end) for node, start, end in built.levels])


class CutSets:
    """A node is (level, sets with that level's part, sets without); the root has the top level."""

    def __init__(
        self,
        circuit: Circuit,
        root: int,
        max_order: int | None,
        budget: Budget,
        rank: Mapping[int, float] | None = None,
        solved: bdd.Bdd | None = None,
    ) -> None:
        """`solved` is the root's `Diagram.whole`, which need not be built again."""
        self._budget = budget
        self._nodes = [(-1, 0, 0), (-1, 1, 1)]
        self._smallest, self._largest = [math.inf, 0], [-math.inf, 0]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._minimal_of: dict[tuple[int, float], int] = {}
        self._without_of: dict[tuple[int, int], int] = {}
        modular_bdd = _over_parts(circuit, root, budget, rank) if solved is None else solved
        self._parts = [slot - 2 for slot, _, _ in modular_bdd.levels]
        self._levels = [-1, -1]
        for level, (_, start, end) in enumerate(modular_bdd.levels):
            self._levels += [level] * (end - start)
        self._high, self._low = modular_bdd.high.tolist(), modular_bdd.low.tolist()
        self._root = unwind(
            self._minimal(modular_bdd.root, math.inf if max_order is None else max_order)
        )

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
        if order < 0 or node <= FAILS:
            return _NONE if order < 0 else node
        if (node, order) not in self._minimal_of:
            low = yield self._minimal(self._low[node], order)
            high = yield self._minimal(self._high[node], order - 1)
            high = yield self._without(high, low)
            self._minimal_of[node, order] = self._node(self._levels[node], high, low)
        return self._minimal_of[node, order]

    def _without(self, sets: int, smaller: int) -> Nested[int]:
        """The sets that contain none of the `smaller` ones."""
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
            if len(self._without_of) % 10_000 == 0:
                self._check_room()
        return self._without_of[sets, smaller]

    def _check_room(self) -> None:
        self._budget.check_time("finding cut sets")
        if len(self._without_of) > _MOST_ENTRIES:
            raise SolveError("it has too many kinds of cut set to hold", hint="give --max-order")

    def count(self) -> int:
        counts = [0, 1]
        for _, high, low in self._nodes[2:]:
            counts.append(counts[high] + counts[low])
        return counts[self._root]

    def likeliest(self, probabilities: list[float]) -> Iterator[list[int]]:
        """Each step follows the best path to its end, and queues the turns not taken."""
        costs = [-math.log(probabilities[part] or 5e-324) for part in self._parts]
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
                ways = [(cost + costs[level], high, (level, chosen)), (cost, low, chosen)]
                ways.sort(key=lambda way: way[0] + best[way[1]])
                (cost, node, chosen), other = ways
                if other[1] != _NONE:
                    pushed += 1
                    heapq.heappush(waiting, (other[0] + best[other[1]], pushed, *other))
            parts = []
            while chosen:
                level, chosen = chosen
                parts.append(self._parts[level])
            yield sorted(parts)
