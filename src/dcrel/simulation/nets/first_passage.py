"""The time until a net is first down, from its initial marking, by simulation.

Each replica is a weighted ensemble whose particles stop at their first outage or at the last time
that is asked for. The weight that has stopped at an outage by a time is an unbiased estimate of the
probability of one by then, however small that is.
"""

from dataclasses import replace

import numpy as np

from dcrel import progress
from dcrel.certainty import Known
from dcrel.errors import SolveError
from dcrel.expressions.tree import TRUE, call
from dcrel.limits import Allowance, Budget
from dcrel.petri.composition import Composer, Runnable, only_while, whole
from dcrel.petri.net import Transition
from dcrel.petri.rules import lower
from dcrel.simulation import estimates
from dcrel.simulation.nets.replicas import Binning, Ensemble, History, SimulationTask, branch
from dcrel.simulation.nets.steady_state import REPLICAS, Simulation
from dcrel.system.distributions import Fixed
from dcrel.workers import Workers

# The particles kept in each bin, where bins are few and where they are many.
_KEPT_COARSE, _KEPT_FINE = 24, 2
# Bins whose weight is below this share of the result are pooled, as they can hardly change it.
_DUST = 1e-5
# A clock fires "at" a time that is asked for, whatever rounding has done to the sum of its steps.
_ROUNDING = 1 + 1e-12
_NO_END = 1e18


def _job_until(runnable: Runnable, hours: float) -> SimulationTask:
    """Make the net stop at its first outage, or after so many hours."""
    composer = Composer()
    up = composer.include(runnable, "")
    over = composer.place("over")
    end = Transition("end", outputs=((over.place, TRUE),), delay=Fixed(hours))
    composer.transitions.append(end)
    stopped = only_while(call("and", up, call("not", over)), composer.finish(up))
    return SimulationTask(lower(stopped.net), stopped.inputs, up, {})


class FirstPassage:
    """Estimates the probability of an outage by each of some times, which are in rising order."""

    def __init__(self, runnable: Runnable, times: np.ndarray, seed: np.random.SeedSequence) -> None:
        self._times, self._seed = np.maximum(times, 1e-100) * _ROUNDING, seed
        self._job = job = _job_until(runnable, float(self._times[-1]) * _ROUNDING)
        names = [job.rules.rules[rule].transition.name for rule in job.arrays()[2]]
        self._clock = names.index("end")
        self._binning: Binning | None = None
        self._replicas: list[np.ndarray] = []

    def _replica(self, binning: Binning, budget: Budget) -> tuple[np.ndarray, float] | None:
        """Return one replica's probabilities, and its work. None past the budget."""
        random = np.random.default_rng(self._seed.spawn(1)[0])
        stopped = np.zeros(len(self._times))
        start = Ensemble.start(History.start(self._job, random))
        ending = self._clock, self._times, stopped
        ensemble = branch(start, binning, _NO_END, budget, ending)
        if ensemble is None:
            return None
        budget.work.spend(ensemble.cost)
        return np.cumsum(stopped), ensemble.cost

    def _chosen_binning(self, budget: Budget) -> Binning | None:
        """Fine bins find hidden ways to fail. Coarse ones are used where they find as much."""
        start = np.array(self._job.rules.initial, float)
        order = 1 + np.arange(len(start))
        coarse = Binning(start[:0], order, _KEPT_COARSE)
        if (plain := self._replica(coarse, budget)) is None:
            return None
        fine = Binning(start, order, _KEPT_FINE, _DUST * plain[0][-1])
        trial = replace(budget, work=Allowance(budget.work.left / REPLICAS, budget.work))
        if (searching := self._replica(fine, trial)) is None:
            return coarse
        return fine if searching[0][-1] > 2 * plain[0][-1] or searching[1] < plain[1] else coarse

    def run(self, precision: float, budget: Budget) -> list[Known]:
        """Add replicas until every estimate has the precision, or the budget is spent.

        Of an outage that is never seen, the bound is made as small as the precision.
        """
        self._binning = self._binning or self._chosen_binning(budget)
        while self._binning and (replica := self._replica(self._binning, budget)):
            self._replicas.append(replica[0])
            progress.report("Simulating the first outage", len(self._replicas))
            if len(self._replicas) % REPLICAS == 0 and all(
                each.high <= precision if estimates.is_unseen(each) else each.is_within(precision)
                for each in self._estimates()
            ):
                break
        if len(self._replicas) < REPLICAS:
            raise SolveError(
                "too much happens in that time to simulate its first outage",
                hint="ask for a shorter time, or give it longer with --max-time",
            )
        return self._estimates()

    def _estimates(self) -> list[Known]:
        # The rule of three, for the particles that have been on their way at any one time.
        never = 3 / (len(self._replicas) * _KEPT_FINE)
        return [
            estimates.mean(column).widened(1e-9 * column.mean()).clipped(0, 1)
            if column.any()
            else estimates.unseen(never)
            for column in np.array(self._replicas).T
        ]


def mean_time(
    runnable: Runnable, seed: np.random.SeedSequence, precision: float, budget: Budget
) -> Known | None:
    """Estimate the mean time to the first outage, or return None if the run does not settle.

    A net that starts over after each outage has that as its mean up time.
    """
    stopped = only_while(runnable.up, runnable)
    net, derived = stopped.net, dict(runnable.net.derived)
    start = tuple((at, whole(count)) for at, count in enumerate(net.initial) if at not in derived)
    restart = Transition("restart", assignments=start, guard=call("not", runnable.up))
    rules = lower(replace(net, transitions=(*net.transitions, restart)))
    try:
        simulation = Simulation(
            SimulationTask(rules, runnable.inputs, runnable.up, {}), seed, precision
        )
        found = simulation.advance(precision, Workers(), budget)
    except SolveError:  # It may last for ever.
        return None
    if found.lingering or not found.frequency.low:
        return None
    up, rate = found.availability, found.frequency
    return estimates.interval(up.value / rate.value, up.low / rate.high, up.high / rate.low)
