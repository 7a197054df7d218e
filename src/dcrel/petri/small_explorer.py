"""Finds the markings of a small net in plain Python."""

from collections.abc import Iterable

import numpy as np

from dcrel import limits
from dcrel.petri.markings import LONGEST_SKIP, Markings, Moves
from dcrel.petri.rules import Rules
from dcrel.petri.scripted import Marking, Stepper


class Outgrown(Exception):
    """The net is large enough to repay loading the compiled explorer."""


class SmallExplorer:
    """Raises `Outgrown` beyond so many markings or moves."""

    def __init__(
        self, rules: Rules, inputs: np.ndarray, most_markings: int, most_moves: int
    ) -> None:
        self._stepper = Stepper(rules, inputs)
        self._most_markings, self._moves_left = most_markings, most_moves
        # A frontier this wide means a net that is not only large, but too wide to solve directly.
        self._expanded, self._widest = 0, most_markings // 10
        self._found: list[Marking] = []
        self._numbers: dict[Marking, int] = {}
        self._vanishing: set[int] = set()
        self.used = bytearray(len(rules.rules))
        self._add(rules.initial)

    @property
    def count(self) -> int:
        return len(self._found)

    @property
    def states(self) -> int:
        return self.count - len(self._vanishing)

    def markings(self) -> Markings:
        return Markings.of(np.array(self._found))

    def _add(self, marking: Marking) -> int:
        """The number of the first marking from here on that is tangible or offers a choice."""
        moves = self._stepper.moves(marking, immediate=True)
        for _ in range(LONGEST_SKIP):
            if len(moves) != 1:
                break
            rule, _, marking = moves[0]
            self.used[rule] = True
            if marking in self._numbers:
                return self._numbers[marking]
            moves = self._stepper.moves(marking, immediate=True)
        if self.count >= self._most_markings or max(marking) > limits.TOKENS:
            raise Outgrown
        number = self._numbers[marking] = self.count
        self._found.append(marking)
        if moves:
            self._vanishing.add(number)
        return number

    def _all(self) -> Iterable[int]:
        number = 0
        while number < self.count:
            yield number
            number += 1

    def expand(self, chosen: np.ndarray | None) -> Moves:
        """The moves from the chosen markings; with None, from all that can be reached."""
        starts, targets, fired, rates, tangible = [0], [], [], [], []
        for number in self._all() if chosen is None else chosen.tolist():
            tangible.append(number not in self._vanishing)
            moves = self._stepper.moves(self._found[number], immediate=not tangible[-1])
            self._moves_left -= len(moves)
            self._expanded += 1
            if self._moves_left < 0 or self.count - self._expanded > self._widest:
                raise Outgrown
            for rule, rate, following in moves:
                self.used[rule] = True
                target = self._numbers.get(following)
                target = self._add(following) if target is None else target
                if target != number:
                    targets.append(target)
                    fired.append(rule)
                    rates.append(rate)
            starts.append(len(targets))
        return Moves(
            starts=np.array(starts, np.int32),
            targets=np.array(targets, np.int32),
            fired=np.array(fired, np.int32),
            rates=np.array(rates, float),
            tangible=np.array(tangible, bool),
        )
