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

# Half the interval over the estimate. The work grows as its inverse square.
_PRECISION = 0.03
# A gate may ask for more precision, but not for this, which would take more than any budget.
_FINEST = 1e-4
# The share of what is left to sample that one run may use for a table, which has many to fill.
_SHARE = 0.1
# A gate needs a decision, so one run may use more.
_GATE_SHARE = 0.5
# Proven bounds square a dense matrix. The search may go further, as not every state is in that.
_MOST_STATES = 8 * SQUARING_STATES


@dataclass(frozen=True, eq=False)
class OneClock:
    """A joint process that stops where it is `down`, with at most one clock running."""

    process: RegenerativeProcess
    down: np.ndarray
    budget: Budget
    certainty: Certainty = Certainty.GUARANTEED

    @cached_property
    def curve(self) -> RegenerativeCurve:
        """Its transient solution until it is first down."""
        return RegenerativeCurve(self.process, self.down, False, self.budget)

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        """Return the cumulative hazard at each time, or its bound on that side."""
        return cumulative_hazard_of(*self.curve(times, side))

    @cached_property
    def _hours(self) -> float:
        kept, chain = embed(self.process, self.budget).reached()
        return MeanTimeToFailure(chain, np.append(False, self.down)[kept], self.budget).hours

    def life(self, side: int) -> float:
        """Return the exact mean time to the first outage."""
        return self._hours


def one_clock(runnable: Runnable, budget: Budget) -> OneClock | None:
    """Return the net as a Markov regenerative process with proven bounds.

    Return None if the net is too large for those, or runs several clocks at once.
    """
    stopped = until_down(runnable)
    most_states = min(_MOST_STATES, budget.max_states or _MOST_STATES)
    try:
        attempt = Budget(most_states, budget.max_time, budget.started)
        space = explore(lower(stopped.net), stopped.inputs, 0.0, attempt)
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
class SimulationOptions:
    """How a first outage is simulated. For a gate, its intervals are `cautious`."""

    seed: int = 0
    cautious: bool = False


class SimulatedFactor:
    """A module whose net is simulated for each set of times that it is asked for."""

    def __init__(
        self, name: str, runnable: Runnable, sampling: SimulationOptions, budget: Budget
    ) -> None:
        self.certainty = Certainty.INTERVAL
        self._runnable = runnable
        self._seed = seed_for(sampling.seed, name)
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
        """Return the estimate of the cumulative hazard, or that end of its interval."""
        if (key := times.tobytes()) not in self._found:
            self._found[key] = self._probabilities(times)
        return cumulative_hazard_of(self._found[key][side])

    def life(self, side: int) -> float:
        """Refuse, as `sampled_hours` simulates the mean time of the whole model."""
        raise AssertionError("its mean time is simulated on its own")


def sampled_hours(name: str, runnable: Runnable, seed: int, budget: Budget) -> Known | None:
    """Simulate the mean time to the first outage, or return None if that does not settle."""
    from dcrel.simulation.nets.first_passage import mean_time

    return mean_time(runnable, seed_for(seed, name), _PRECISION, budget.for_sampling(_SHARE))
