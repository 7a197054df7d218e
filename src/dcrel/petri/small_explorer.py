"""Finds the markings of a small net in plain Python."""

import itertools

import numpy as np

from dcrel import limits
from dcrel.petri.markings import LONGEST_SKIP, Markings, Moves
from dcrel.petri.rules import Rules
from dcrel.petri.scripted import Marking, Stepper

# A frontier of over one in this many of the markings allowed means a net that is not only large,
# but too wide to solve directly. It then needs compiled code anyway, and had better start on it.
_MARKINGS_PER_FRONTIER = 10


class Outgrown(Exception):
    """The net is large enough to repay loading the compiled explorer."""


class SmallExplorer:
    """Finds a net's reachability graph breadth first. `used` marks the rules that have fired.

    It raises `Outgrown` beyond so many markings or moves.
    """

    def __init__(
        self, rules: Rules, inputs: np.ndarray, most_markings: int, most_moves: int
    ) -> None:
        self._stepper = Stepper(rules, inputs)
        self._most_markings, self._moves_left = most_markings, most_moves
        self._expanded, self._widest = 0, most_markings // _MARKINGS_PER_FRONTIER
        self._found: list[Marking] = []
        self._numbers: dict[Marking, int] = {}
        self._vanishing: set[int] = set()
        self.used = bytearray(len(rules.rules))
        self._add(rules.initial)

    @property
    def count(self) -> int:
        """The number of markings found so far."""
        return len(self._found)

    @property
    def states(self) -> int:
        """The number of tangible markings among those."""
        return self.count - len(self._vanishing)

    def markings(self) -> Markings:
        """Return the markings found so far."""
        return Markings.of(np.array(self._found))

    def _add(self, marking: Marking) -> int:
        """Store and number the first marking from here on that is tangible or offers a choice."""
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

    def expand(self, chosen: np.ndarray | None) -> Moves:
        """Return the moves from the chosen markings; with None, from all that can be reached."""
        starts, targets, fired, rates, tangible = [0], [], [], [], []
        # The count grows as markings are found, so this goes on until there are no new ones.
        reachable = itertools.takewhile(lambda number: number < self.count, itertools.count())
        for number in reachable if chosen is None else chosen.tolist():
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
