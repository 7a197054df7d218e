"""The joint chain of a module until it is first down, or as much of it as is affordable."""

import heapq
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from dcrel.hierarchy.transient.joint import Cause, Move, Part, Space, space_of
from dcrel.hierarchy.transient.modules import Module
from dcrel.limits import Allowance, Budget, OutOfWork
from dcrel.markov.ctmc import Ctmc, Matrix, from_entries
from dcrel.markov.steady_state import MeanTimeToFailure
from dcrel.markov.transient import Curve, Limit, Transient
from dcrel.markov.vanishing import VanishingStates as Elimination

MOST_STATES = 5000
# A stiff chain is followed by squaring its matrix, and a part of a chain is followed twice.
FEW_STATES = 1000
_STIFF = 3000
_WORK = 200_000


@dataclass(frozen=True, eq=False)
class Passage:
    """State 0 takes no time and leads to the start. The last state is down."""

    rates: Matrix
    budget: Budget

    @cached_property
    def _chain(self) -> Ctmc:
        return Ctmc(self.rates, np.arange(self.rates.shape[0]) > 0)

    @cached_property
    def hours(self) -> float:
        down = np.arange(self._chain.size) == self._chain.size - 1
        return MeanTimeToFailure(self._chain, down, self.budget).hours

    @cached_property
    def _transient(self) -> Transient:
        rates, start = Elimination(self._chain).removed()
        down = np.arange(len(start)) == len(start) - 1
        return Transient(rates, start, down, Limit(mttf=self.hours), self.budget)

    def curve(self, times: np.ndarray) -> Curve:
        return self._transient(times)


class Beyond(Enum):
    """What a move out of the explored states is taken to do."""

    DOWN = auto()  # It is an outage.
    RESTART = auto()  # It leads back to the start.
    HELD_BACK = auto()  # A failure does not happen, and a repair repairs everything.


@dataclass(frozen=True, eq=False)
class Explored:
    """The moves out of the up states that were taken, the likeliest first.

    `whole` says that no other up state can be met.
    """

    space: Space
    taken: dict[int, list[Move]]
    whole: bool
    budget: Budget

    def passage(self, beyond: Beyond = Beyond.DOWN) -> Passage:
        numbers = {state: at for at, state in enumerate(self.taken, 1)}
        down, entries = len(numbers) + 1, []
        home = numbers.get(self.space.home, 1)
        starts = [
            (state, probability, Cause.REPAIR) for state, probability in self.space.starts.items()
        ]
        for source, moves in enumerate([starts, *self.taken.values()]):
            for target, rate, cause in moves:
                outside = {
                    Beyond.DOWN: down,
                    Beyond.RESTART: 0,
                    Beyond.HELD_BACK: home if cause == Cause.REPAIR else source,
                }[beyond]
                number = down if self.space.down[target] else numbers.get(target, outside)
                entries.append((source, number, rate))
        sources, targets, rates = np.array(entries).T
        return Passage(from_entries(sources, targets, rates, down + 1), self.budget)


def explore(
    node: Module,
    parts: Mapping[Module, Part],
    budget: Budget,
    most: int = MOST_STATES,
    ahead: float = math.inf,
) -> Explored | None:
    """It gives up once it has taken `most` up states, or has seen `ahead` of them.

    None if not even the start is affordable.
    """
    own = Budget(budget.max_states, budget.max_time, budget.started, Allowance(_WORK))
    most = min(most, budget.max_states or most)
    taken: dict[int, list[Move]] = {}
    space, whole = None, False
    with suppress(OutOfWork):
        space = space_of(node, parts, own)
        whole = _take(space, taken, most, ahead)
    if space is None or not (taken or whole):
        return None
    if len(taken) > FEW_STATES and (not whole or _is_stiff(taken)):
        taken, whole = dict(list(taken.items())[:FEW_STATES]), False
    return Explored(space, taken, whole, budget)


def _take(space: Space, taken: dict[int, list[Move]], most: int, ahead: float) -> bool:
    """In the order of the likeliest path to each state. False if some are left."""
    costs = {state: -math.log(p) for state, p in space.starts.items() if not space.down[state]}
    waiting = sorted((cost, state) for state, cost in costs.items())
    while waiting:
        cost, state = heapq.heappop(waiting)
        if state in taken:
            continue
        if len(taken) >= most or len(costs) > ahead:
            return False
        moves = [
            each for each in space.moves(state) if each[2] != Cause.BLIP or space.down[each[0]]
        ]
        taken[state] = moves
        cost += math.log(sum(rate for _, rate, _ in moves) or 1)
        for target, rate, _ in moves:
            if not space.down[target] and (own := cost - math.log(rate)) < costs.get(
                target, math.inf
            ):
                costs[target] = own
                heapq.heappush(waiting, (own, target))
    return True


def _is_stiff(taken: dict[int, list[Move]]) -> bool:
    """The slowest state aside, which is where a chain rests."""
    exits = sorted(sum(rate for _, rate, _ in moves) for moves in taken.values())
    return exits[-1] > _STIFF * exits[1]
