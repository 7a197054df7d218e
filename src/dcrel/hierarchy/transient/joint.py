"""The states that a module's parts can be in together, numbered as they are met.

Like copies are counted and not told apart, which is an exact lumping (Kemeny and Snell, "Finite
Markov Chains", 1960).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from enum import IntEnum
from functools import reduce
from operator import and_, or_
from typing import Protocol

import numpy as np

from dcrel.boolean.circuit import CircuitGate, firing_range
from dcrel.boolean.gate_types import GateType
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.models.component import TwoState
from dcrel.hierarchy.transient.modules import Module
from dcrel.limits import Budget, OutOfWork

_DEEPEST = 100
_WIDEST_TANGLE = 3000
_DOING = "joining its parts' chains"


class Cause(IntEnum):
    """A `BLIP` is the failure of a part whose repair takes no time."""

    OTHER = 0
    REPAIR = 1
    BLIP = 2


Move = tuple[int, float, Cause]
Part = TwoState | MarkovLeaf
# For the copies that have left their `home`: the group, the state, and how many are in it.
_Away = tuple[tuple[tuple[int, int], int], ...]


class Space(Protocol):
    """`down` has an entry for each state that has been met. `starts` are chances."""

    down: list[bool]
    home: int
    starts: dict[int, float]

    def moves(self, state: int) -> list[Move]: ...


def space_of(node: Module, parts: Mapping[Module, Part], budget: Budget) -> Space:
    """Raises `OutOfWork`, now or from `moves`, where it is too large to go on."""
    if node.depth > _DEEPEST:
        raise OutOfWork("it is nested too deeply to join its parts' chains")
    made: dict[Module, Space] = {}

    def space(each: Module) -> Space:
        if each not in made and each.slot is None:
            part = parts[each]
            made[each] = _Pair(part) if isinstance(part, TwoState) else _Chain(part)
        elif each not in made:
            made[each] = _Module(each, [space(child) for child, _ in each.groups], budget)
        return made[each]

    return space(node)


class _Pair:
    def __init__(self, part: TwoState) -> None:
        rate, hours = part.failure_rate.number, part.repair_hours.number
        self.down, self.home, self.starts = [False, True], 0, {0: 1.0}
        self._moves = [
            [(1, rate, Cause.OTHER if hours else Cause.BLIP)] if rate else [],
            [(0, 1 / hours, Cause.REPAIR)] if 0 < hours < math.inf else [],
        ]

    def moves(self, state: int) -> list[Move]:
        return self._moves[state]


class _Chain:
    def __init__(self, part: MarkovLeaf) -> None:
        self._rates, start, down = part.solution.tangible
        self.down: list[bool] = down.tolist()
        self.home = int(start.argmax())
        self.starts = {int(state): float(start[state]) for state in np.flatnonzero(start)}
        self._moves: dict[int, list[Move]] = {}

    def moves(self, state: int) -> list[Move]:
        if state not in self._moves:
            row = slice(*self._rates.indptr[state : state + 2])
            pairs = zip(self._rates.indices[row].tolist(), self._rates.data[row].tolist())
            self._moves[state] = [(target, rate, Cause.OTHER) for target, rate in pairs]
        return self._moves[state]


class _Module:
    def __init__(self, node: Module, children: list[Space], budget: Budget) -> None:
        if node.gates and len(children) > _WIDEST_TANGLE:
            raise OutOfWork("it has too many parts to join their chains")
        self._node, self._children, self._budget = node, children, budget
        self._gate_work = sum(len(gate.inputs) * max(1, gate.number) for gate in node.gates) / 8
        self._states: list[_Away] = []
        self._numbers: dict[_Away, int] = {}
        self._moves: dict[int, list[Move]] = {}
        self._flips: dict[frozenset[int], int] = {}
        self._down_at_home = {
            group: count
            for group, (child, (_, count)) in enumerate(zip(children, node.groups))
            if child.down[child.home]
        }
        self.down: list[bool] = []
        self.home = self._number(())
        self.starts = self._starts()

    def _starts(self) -> dict[int, float]:
        found: dict[_Away, float] = {(): 1.0}
        for group, (child, (_, count)) in enumerate(zip(self._children, self._node.groups)):
            for _ in range(count if child.starts != {child.home: 1.0} else 0):
                self._budget.spend(len(found) * len(child.starts) * 5, _DOING)
                before, found = found, defaultdict(float)
                for away, probability in before.items():
                    for state, share in child.starts.items():
                        found[self._moved(away, group, child.home, state)] += probability * share
        return {
            self._number(away): probability for away, probability in found.items() if probability
        }

    def _moved(self, away: _Away, group: int, source: int, target: int) -> _Away:
        counts, home = dict(away), self._children[group].home
        if source != home:
            counts[group, source] -= 1
        if target != home:
            counts[group, target] = counts.get((group, target), 0) + 1
        return tuple(sorted([each for each in counts.items() if each[1]]))

    def _failed(self, away: _Away) -> Counter[int]:
        """How many of each group are down."""
        failed = Counter(self._down_at_home)
        for (group, state), count in away:
            child = self._children[group]
            failed[group] += count * (child.down[state] - child.down[child.home])
        return +failed

    def _number(self, away: _Away, down: bool | None = None) -> int:
        if away not in self._numbers:
            self._numbers[away] = len(self._states)
            self._states.append(away)
            self.down.append(self._is_down(self._failed(away), -1, 0) if down is None else down)
        return self._numbers[away]

    def _is_down(self, failed: Counter[int], group: int, change: int) -> bool:
        """Once so many more of that group are down."""
        if not self._node.gates:
            return self._node.firing[0] <= failed.total() + change <= self._node.firing[1]
        size = len(self._children)
        if (key := frozenset(failed)) not in self._flips:
            self._budget.spend(self._gate_work, _DOING)
            self._flips[key] = _with_each_flipped(self._node.gates, size, key)
        return bool(self._flips[key] >> (group if change else size) & 1)

    def _occupied(self, away: _Away) -> Iterator[tuple[tuple[int, int], int]]:
        at_home = [count for _, count in self._node.groups]
        for (group, _), count in away:
            at_home[group] -= count
        yield from away
        for group, count in enumerate(at_home):
            if count:
                yield (group, self._children[group].home), count

    def moves(self, state: int) -> list[Move]:
        if state not in self._moves:
            away, found = self._states[state], []
            failed = self._failed(away)
            for (group, source), count in self._occupied(away):
                child = self._children[group]
                for target, rate, cause in child.moves(source):
                    down = self._is_down(failed, group, child.down[target] - child.down[source])
                    number = self._number(self._moved(away, group, source, target), down)
                    found.append((number, count * rate, cause))
            self._budget.spend(len(found) * (1 + len(away) / 8), _DOING)
            self._moves[state] = found
        return self._moves[state]


def _with_each_flipped(gates: tuple[CircuitGate, ...], size: int, failed: frozenset[int]) -> int:
    """Bit i says whether the last gate is failed once input i has changed; bit `size`, as it is."""
    every = (2 << size) - 1
    values = [(every if group in failed else 0) ^ (1 << group) for group in range(size)]
    for gate in gates:
        inputs = [values[each] for each in gate.inputs]
        if gate.operator in (GateType.AND, GateType.OR):
            values.append(reduce(and_ if gate.operator == GateType.AND else or_, inputs))
            continue
        low, high = firing_range(gate)
        at_least = [every] + [0] * (high + 1 if high < len(inputs) else low)
        for value in inputs:
            for count in range(len(at_least) - 1, 0, -1):
                at_least[count] |= at_least[count - 1] & value
        values.append(at_least[low] & ~(at_least[-1] if high < len(inputs) else 0))
    return values[-1]
