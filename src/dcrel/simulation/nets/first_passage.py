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
from dcrel.simulation.nets.plan import KEPT_COARSE, KEPT_FINE
from dcrel.simulation.nets.replicas import Binning, Ensemble, History, SimulationTask, branch
from dcrel.simulation.nets.steady_state import REPLICAS, Simulation
from dcrel.system.distributions import Fixed
from dcrel.workers import Workers

# Bins whose weight is below this share of the result are pooled, as they can hardly change it.
_POOLED_SHARE = 1e-5
# Fine bins that cost more are still used if they find this many times the probability, which
# suggests a way to fail that coarse ones miss.
_FINE_GAIN = 2
# A clock fires "at" a time that is asked for, whatever rounding has done to the sum of its steps.
_ROUNDING = 1 + 1e-12
# A time of 0 is taken as this, so that the clock which ends the run has a delay.
_LEAST_HOURS = 1e-100
# Replicas can agree to the last digit, so an interval gets this share of its value for rounding.
_LEAST_MARGIN = 1e-9
# More steps than any run takes: it ends when its particles have stopped.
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
        self._times = np.maximum(times, _LEAST_HOURS) * _ROUNDING
        self._seed = seed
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
        """Choose coarse bins if they find as much as fine ones, which find hidden ways to fail."""
        start = np.array(self._job.rules.initial, float)
        order = 1 + np.arange(len(start))
        coarse = Binning(start[:0], order, KEPT_COARSE)
        if (plain := self._replica(coarse, budget)) is None:
            return None
        fine = Binning(start, order, KEPT_FINE, _POOLED_SHARE * plain[0][-1])
        trial = replace(budget, work=Allowance(budget.work.left / REPLICAS, budget.work))
        if (searching := self._replica(fine, trial)) is None:
            return coarse
        finds_more = searching[0][-1] > _FINE_GAIN * plain[0][-1]
        return fine if finds_more or searching[1] < plain[1] else coarse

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
        never = estimates.RULE_OF_THREE / (len(self._replicas) * KEPT_FINE)
        return [
            estimates.mean(column).widened(_LEAST_MARGIN * column.mean()).clipped(0, 1)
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
    job = SimulationTask(rules, runnable.inputs, runnable.up, {})
    try:
        found = Simulation(job, seed, precision).advance(precision, Workers(), budget)
    except SolveError:  # It may last for ever.
        return None
    if found.lingering or not found.frequency.low:
        return None
    up, rate = found.availability, found.frequency
    return estimates.interval(up.value / rate.value, up.low / rate.high, up.high / rate.low)
