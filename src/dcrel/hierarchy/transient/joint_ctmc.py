"""The CTMC of a joint net until it is first down, or as much of it as is affordable."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, from_entries
from dcrel.markov.steady_state import MeanTimeToFailure
from dcrel.markov.transient import Curve, Limit, Transient
from dcrel.markov.vanishing import VanishingStates
from dcrel.petri.composition import Runnable, until_down
from dcrel.petri.likeliest import explore_likeliest
from dcrel.petri.net import Role

# A CTMC with more states than this is only bounded.
MOST_STATES = 5000
# A stiff CTMC is followed by squaring its matrix, and a part of a CTMC is followed twice.
FEW_STATES = 1000
# A CTMC is stiff if it leaves one state so many times as fast as another.
_STIFF = 3000


@dataclass(frozen=True, eq=False)
class AbsorbingCtmc:
    """A CTMC whose last state is down, and is never left."""

    ctmc: Ctmc
    budget: Budget

    @cached_property
    def hours(self) -> float:
        """The mean time to absorption."""
        down = np.arange(self.ctmc.size) == self.ctmc.size - 1
        return MeanTimeToFailure(self.ctmc, down, self.budget).hours

    @cached_property
    def _transient(self) -> Transient:
        rates, start = VanishingStates(self.ctmc).removed()
        down = np.arange(len(start)) == len(start) - 1
        return Transient(rates, start, down, Limit(mttf=self.hours), self.budget)

    def curve(self, times: np.ndarray) -> Curve:
        """Return the probabilities of having been absorbed by each time, and of not."""
        return self._transient(times)


class Boundary(Enum):
    """What a move out of the explored states is taken to do."""

    DOWN = auto()  # It is an outage.
    RESTART = auto()  # It leads back to the start.
    HELD_BACK = auto()  # A failure does not happen, and a repair repairs everything.


class ExploredNet:
    """The likeliest markings of a net before its first outage; `is_whole` if those are all."""

    def __init__(self, runnable: Runnable, budget: Budget) -> None:
        net = until_down(runnable)
        self._budget = budget
        most = min(MOST_STATES, budget.max_states or MOST_STATES)
        # One more is for the marking that stands for every outage.
        found = explore_likeliest(net, min(FEW_STATES, most), most + 1, budget)
        self._moves, self._kept = found.moves, found.taken
        self._is_up = found.values(net.up, net.inputs) > 0
        self._is_down = ~self._is_up & (found.values(net.lost, net.inputs) == 0)
        roles = np.array([each.transition.role for each in found.rules.rules])
        self._is_repair = roles == Role.REPAIR
        unknown = ~self._is_down
        unknown[: found.taken] &= ~self._is_up[: found.taken]
        self.is_whole = not unknown.any()
        if found.taken > FEW_STATES and (not self.is_whole or self._is_stiff()):
            self._kept, self.is_whole = FEW_STATES, False

    def _is_stiff(self) -> bool:
        """The slowest state is left aside, as that is where a CTMC rests."""
        moves = self._moves
        exits = np.bincount(moves.sources, moves.rates, len(moves.tangible))
        exits = np.sort(exits[moves.tangible & self._is_up[: len(exits)]])
        return bool(exits[-1] > _STIFF * exits[1])

    def ctmc(self, boundary: Boundary = Boundary.DOWN) -> AbsorbingCtmc:
        """Return the CTMC over the markings kept, with a vanishing state as its start."""
        moves = self._moves
        inside = np.flatnonzero(self._is_up[: self._kept])
        down = len(inside) + 1
        numbers = np.where(self._is_down, down, -1)
        numbers[inside] = 1 + np.arange(len(inside))

        kept = moves.sources < self._kept
        sources, targets = numbers[moves.sources[kept]], numbers[moves.targets[kept]]
        outside: np.ndarray | int = down if boundary is Boundary.DOWN else 0
        if boundary is Boundary.HELD_BACK:
            outside = np.where(self._is_repair[moves.fired[kept]], numbers[0], sources)
        rates = from_entries(
            np.append(0, sources),
            np.append(numbers[0], np.where(targets < 0, outside, targets)),
            np.append(1.0, moves.rates[kept]),
            down + 1,
        )
        tangible = np.concatenate([[False], moves.tangible[inside], [True]])
        return AbsorbingCtmc(Ctmc(rates, tangible), self._budget)
