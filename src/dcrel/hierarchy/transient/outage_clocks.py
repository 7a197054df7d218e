"""The first outage of a module whose parts have fixed delays, from one net of them all.

If that net is small and runs one clock at a time, it gets proven bounds. Otherwise it is simulated.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dcrel.certainty import Certainty, Known, weakest
from dcrel.errors import SolveError
from dcrel.hierarchy.transient.cumulative_hazard import cumulative_hazard_of
from dcrel.limits import Budget
from dcrel.markov.regenerative import RegenerativeProcess, embed
from dcrel.markov.regenerative_curves import RegenerativeCurve
from dcrel.markov.steady_state import MeanTimeToFailure
from dcrel.markov.transient import SQUARING_STATES
from dcrel.petri import clocks
from dcrel.petri.composition import Runnable, until_down
from dcrel.petri.explore import explore
from dcrel.petri.rules import lower
from dcrel.simulation.estimates import CAUTION, seed_for

if TYPE_CHECKING:
    from dcrel.simulation.nets.first_passage import FirstPassage

# A simulation aims at the first precision, and a gate may ask for more, down to the second.
_PRECISION, _FINEST = 0.03, 1e-4
# The shares of what is left to sample that one run may use: for a table, and for a gate.
_SHARE, _GATE_SHARE = 0.1, 0.5


@dataclass(frozen=True, eq=False)
class OneClock:
    """A joint process that stops where it is `down`, with at most one clock running."""

    process: RegenerativeProcess
    down: np.ndarray
    budget: Budget
    certainty: Certainty = Certainty.GUARANTEED

    @cached_property
    def curve(self) -> RegenerativeCurve:
        return RegenerativeCurve(self.process, self.down, False, self.budget)

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        return cumulative_hazard_of(*self.curve(times, side))

    @cached_property
    def _hours(self) -> float:
        kept, chain = embed(self.process, self.budget).reached()
        return MeanTimeToFailure(chain, np.append(False, self.down)[kept], self.budget).hours

    def life(self, side: int) -> float:
        return self._hours


def one_clock(runnable: Runnable, budget: Budget) -> OneClock | None:
    """Return None if the net is too large for proven bounds, or runs several clocks at once."""
    stopped, most = until_down(runnable), 8 * SQUARING_STATES
    try:
        own = Budget(min(most, budget.max_states or most), budget.max_time, budget.started)
        space = explore(lower(stopped.net), stopped.inputs, 0.0, own)
        running = clocks.running_clocks(space)
    except (clocks.NeedsSimulation, SolveError):
        return None
    delays = [space.rules.rules[at].transition.delay for at in clocks.delayed_rules(space)]
    lengths = np.array([each.mean for each in delays if each])
    down = space.values(stopped.up, stopped.inputs)[space.rows.tangible] == 0
    found = OneClock(
        clocks.regenerative_process(space, running, stopped.inputs, lengths), down, budget
    )
    return found if found.curve.is_proven else None


@dataclass(frozen=True)
class Sampling:
    """How a first outage is simulated. For a gate, its intervals are `cautious`."""

    seed: int = 0
    cautious: bool = False


class Sampled:
    """Simulates the net for each set of times that it is asked for."""

    def __init__(self, name: str, runnable: Runnable, sampling: Sampling, budget: Budget) -> None:
        self.certainty = Certainty.INTERVAL
        self._runnable, self._seed = runnable, seed_for(sampling.seed, name)
        self._caution = CAUTION if sampling.cautious else 1.0
        self._budget = budget.for_sampling(_GATE_SHARE if sampling.cautious else _SHARE)
        self._precision = _PRECISION
        self._runs: dict[bytes, FirstPassage] = {}
        self._found: dict[bytes, np.ndarray] = {}

    def refine(self) -> bool:
        """Ask for twice the precision from now on. Return False if the budget is spent."""
        self._precision /= 2
        self._found.clear()
        return not self._budget.is_spent and self._precision > _FINEST

    def _probabilities(self, times: np.ndarray) -> np.ndarray:
        """Return rows for the estimates, their upper ends and their lower ends."""
        from dcrel.simulation.nets.first_passage import FirstPassage

        rising, order = np.unique(times, return_inverse=True)
        if (key := rising.tobytes()) not in self._runs:
            self._runs[key] = FirstPassage(self._runnable, rising, self._seed)
        found = self._runs[key].run(self._precision, self._budget)
        self.certainty = weakest(self.certainty, *(each.certainty for each in found))
        found = [each.stretched(self._caution).clipped(0, 1) for each in found]
        return np.array([(each.value, each.high, each.low) for each in found])[order].T

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        if (key := times.tobytes()) not in self._found:
            self._found[key] = self._probabilities(times)
        return cumulative_hazard_of(self._found[key][side])

    def life(self, side: int) -> float:
        raise AssertionError("its mean time is simulated on its own")


def sampled_hours(name: str, runnable: Runnable, seed: int, budget: Budget) -> Known | None:
    """Simulate the mean time to the first outage, or return None if that does not settle."""
    from dcrel.simulation.nets.first_passage import mean_time

    return mean_time(runnable, seed_for(seed, name), _PRECISION, budget.for_sampling(_SHARE))
