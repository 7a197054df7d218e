"""Steady-state measures of a net by simulation, with independent replicas for the intervals."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dcrel import progress
from dcrel.certainty import Known
from dcrel.errors import SolveError
from dcrel.limits import Budget
from dcrel.simulation import estimates
from dcrel.simulation.nets import plan
from dcrel.simulation.nets.influence import influence
from dcrel.simulation.nets.persistence import Persistence, RoundStep, persistence
from dcrel.simulation.nets.plain_kernel import DOWN, FAILURES, REWARDS
from dcrel.simulation.nets.replicas import (
    Binning,
    Ensemble,
    History,
    SimulationTask,
    branch,
    follow,
)
from dcrel.workers import Workers

# Enough for their spread to be known well, and to share among workers. Each pays for a warm-up.
REPLICAS = 32
# So many rounds are needed for any estimate: a warm-up, and two halves to compare. They run
# whatever the budget says, though under a time limit each has only so many seconds.
_FIRST_ROUNDS = 4
_FIRST_ROUND_SECONDS = 30
# Frequencies and rewards get this many times the work that the unavailability took, which makes
# their intervals four times narrower.
_PATIENCE = 16
# The first of so many equal parts of a run remembers the start, and is dropped. Dropping more
# would leave less bias, and more noise.
_PARTS = 5
_WARM_UP = 1 / _PARTS
# A run that has settled forgets well within one in so many parts of its length.
_SETTLING_PARTS = 3
# Until this share of the budget is used, a run that is not precise is not tested for persistence.
_EARLY_SHARE = 0.05
# Forgetting takes rounds about 1 / (1 - correlation) times as long as the present ones. A run is
# given up once that would take this many times its budget.
_HOPELESS = 10
# A higher correlation counts as this, so that the start always fades at some rate.
_MOST_CORRELATION = 0.99
# Noise may explain a drift between the halves of this many half-widths: three standard errors.
_DRIFT_NOISE = 1.5
# What is left is added this many times over, as the drift shows only a part of the bias.
_DRIFT_FACTOR = 3
# Replicas can agree to the last digit, so an interval gets this share of its value for rounding.
_LEAST_MARGIN = 1e-12


@dataclass(frozen=True)
class Simulated:
    """The steady-state measures of a net, as a simulation has estimated them.

    `unseen` names the measures that were never anything but 0, and so are only bounded. `lingering`
    names the places and clocks that still remember the start. Then nothing is known.
    `settling_hours` is long enough for a history to forget it.
    """

    job: SimulationTask
    unavailability: Known
    availability: Known
    frequency: Known
    rewards: dict[str, Known]
    method: str
    firings: float
    unseen: tuple[str, ...]
    precise: bool
    hours_per_firing: float
    settling_hours: float
    lingering: tuple[str, ...] = ()
    is_periodic: bool = False


class Simulation:
    """Estimates steady-state measures by the method of independent replications.

    With Y[i] a measure's integral in replica i and T[i] that replica's hours, both after a warm-up,

        estimate = sum(Y) / sum(T).

    The spread between the replicas gives the interval. They advance in rounds, until that is narrow
    and they have forgotten their start. Call `advance` again with a finer precision to go on from
    where it stopped.
    """

    def __init__(self, job: SimulationTask, seed: np.random.SeedSequence, precision: float) -> None:
        self._job = job
        first, self._jitter, *randoms = map(np.random.default_rng, seed.spawn(2 + REPLICAS))
        pilot, relevant = plan.run_pilot(job, first), influence(job)
        self._pilot, self._plan = pilot, plan.plan_for(pilot, relevant, precision)
        self._watched = np.flatnonzero(np.append(relevant.places, relevant.rules[job.arrays()[2]]))
        self._rounds: list[np.ndarray] = []
        self._lengths: list[float] = []
        self._steps: deque[list[RoundStep]] = deque(maxlen=plan.ROUNDS_JUDGED)
        self._work = 0.0
        starts = [replace(self._plan.start, random=each) for each in randoms]
        self._replicas: Sequence[History | Ensemble] = (
            [*map(Ensemble.start, starts)] if self._plan.binning else starts
        )

    def _round(self, workers: Workers, budget: Budget) -> bool:
        """Advance every replica by a round. If the budget runs out, drop it and return False."""
        length = plan.next_length(self._lengths) if self._lengths else self._plan.length
        if len(self._rounds) < _FIRST_ROUNDS:
            budget = Budget(max_time=None if budget.max_time is None else _FIRST_ROUND_SECONDS)
        binning, watched = self._plan.binning, self._watched
        tasks = [
            (replica, binning, plan.jittered(length, self._jitter), budget.divided(REPLICAS))
            for replica in self._replicas
        ]
        done = [each for each in workers.map(_go_on, tasks) if each]
        if len(done) < REPLICAS:
            budget.work.spend(budget.work.left if math.isfinite(budget.work.left) else 0)
            return False
        steps = [RoundStep(s.before[:, watched], s.after[:, watched], s.weights) for _, s in done]
        self._steps.append(steps)
        self._replicas = results = [replica for replica, _ in done]
        self._rounds.append(np.array([result.sums for result in results]))
        self._lengths.append(length)
        self._work += sum(each.work for each in results)
        budget.work.spend(sum(each.cost for each in results))
        return True

    def advance(self, precision: float, workers: Workers, budget: Budget) -> Simulated:
        """Run until the unavailability is precise. Other measures get limited extra work."""
        first_met, whole = math.inf, budget.left
        while self._round(workers, budget):
            progress.report("Simulating", self._work)
            if len(self._rounds) < plan.LEAST_ROUNDS:
                continue
            used = 1 - budget.left / whole
            is_late = used > _EARLY_SHARE
            if not (self._result(precision).precise or is_late):
                continue
            memory = self._persistence()
            result = self._result(precision, memory.beyond_noise)
            if memory.lingering and is_late and used > _HOPELESS * (1 - memory.correlation):
                break
            if result.precise and not memory.lingering:
                first_met = min(first_met, self._work)
                others = [*result.rewards.values(), *([result.frequency] if self._job.up else [])]
                if self._work >= _PATIENCE * first_met or all(
                    each.is_within(precision) for each in others if each.low or not each.high
                ):
                    return result
        return self._last_result(precision)

    def _persistence(self) -> Persistence:
        rounds = list(self._steps)
        if len(self._rounds) <= plan.ROUNDS_JUDGED:
            del rounds[0]  # The very first round has the same start in every replica.
        return persistence([step for each in rounds for step in each])

    def _last_result(self, precision: float) -> Simulated:
        if len(self._rounds) < _FIRST_ROUNDS:
            message = "the time ran out before there was any estimate"
            raise SolveError(message, hint="raise --max-time")
        memory, names = self._persistence(), self._job.state_names()
        result = self._result(precision, 0.0 if memory.lingering else memory.beyond_noise)
        lingering = tuple(dict.fromkeys(names[self._watched[at]] for at in memory.lingering))
        return replace(result, precise=result.precise and not lingering, lingering=lingering)

    def _halves(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each replica's sums in the two halves of what follows its warm-up."""
        ends = np.cumsum(self._lengths)
        first = 1 + int(np.searchsorted(ends, ends[-1] / _PARTS))
        middle = int(np.searchsorted(ends, (1 + _WARM_UP) / 2 * ends[-1]))
        middle = max(first + 1, min(len(ends) - 1, middle))
        return np.sum(self._rounds[first:middle], axis=0), np.sum(self._rounds[middle:], axis=0)

    def _leftover(self, correlation: float) -> float:
        """Return the share of a measure that may still come from a start which fades like this.

        It is far below the noise of plain histories, but ensembles can have next to no noise.
        """
        if correlation <= 0 or not self._plan.binning:
            return 0.0
        lag = float(np.mean(self._lengths[-plan.ROUNDS_JUDGED :]))
        lifetimes = sum(self._lengths) / lag * -math.log(min(correlation, _MOST_CORRELATION))
        # Twice the mean of an exponential decay, over the part of the run that is kept.
        return 2 * math.exp(-_WARM_UP * lifetimes) / ((1 - _WARM_UP) * lifetimes)

    def _result(self, precision: float, correlation: float = 0.0) -> Simulated:
        early, late = self._halves()
        estimate = partial(_mean_per_hour, early, late, self._leftover(correlation))
        # The rule of three: what never happened in this time happens less than three times in it.
        never = estimates.RULE_OF_THREE / _hours(early + late).sum()
        unseen_share = never * self._pilot.longest_stay
        down = estimate(DOWN, unseen_share, self._plan.margin).clipped(0, 1)
        up = estimate(-1, unseen_share, self._plan.margin).clipped(0, 1)
        down, up = (up.complement(), up) if down.value > 0.5 else (down, down.complement())
        columns = enumerate(self._job.rewards, REWARDS)
        rewards = {name: estimate(column, unseen_share) for column, name in columns}
        wanted = [down] if self._job.up else [each for each in rewards.values() if each.low]
        kind = "weighted ensembles" if self._plan.binning else "histories"
        frequency = estimate(FAILURES, never).clipped(0, np.inf)
        measures = {"unavailability": down, "failures_per_year": frequency} if self._job.up else {}
        measures |= {f"reward.{name}": each for name, each in rewards.items()}
        hours_per_length = self._pilot.hours_per_firing if self._plan.binning else 1
        return Simulated(
            job=self._job,
            unavailability=down,
            availability=up,
            frequency=frequency,
            rewards=rewards,
            method=f"simulation of {REPLICAS} {kind}",
            firings=self._work,
            unseen=tuple(name for name, each in measures.items() if estimates.is_unseen(each)),
            precise=all(each.is_within(precision) for each in wanted),
            hours_per_firing=self._pilot.hours_per_firing,
            is_periodic=self._pilot.is_periodic,
            settling_hours=sum(self._lengths) / _SETTLING_PARTS * hours_per_length,
        )


def _go_on(
    task: tuple[History | Ensemble, Binning | None, float, Budget],
) -> tuple[History | Ensemble, RoundStep] | None:
    """Return a replica after one more round, with its step; or None if the budget runs out."""
    old, binning, length, budget = task
    if isinstance(old, History):
        history = follow(old, length, budget)
        return (history, history.step_from(old)) if history else None
    assert binning is not None
    ensemble = branch(old, binning, length, budget)
    return (ensemble, ensemble.step_from(old)) if ensemble else None


def _hours(sums: np.ndarray) -> np.ndarray:
    return np.asarray(sums[:, DOWN] + sums[:, -1])


def _mean_per_hour(
    early: np.ndarray,
    late: np.ndarray,
    leftover: float,
    column: int,
    bound: float,
    margin: float = 0.0,
) -> Known:
    """Estimate the mean per hour of one column of the sums. `bound` is for one never seen."""
    if not (early + late)[:, column].any():
        return estimates.unseen(bound + margin)
    whole, before, after = (
        estimates.ratio(part[:, column], _hours(part)) for part in (early + late, early, late)
    )
    # A drift that noise does not explain is a start not yet forgotten, and is added.
    noise = _DRIFT_NOISE * math.hypot(before.half_width, after.half_width)
    bias = _DRIFT_FACTOR * max(0.0, abs(after.value - before.value) - noise)
    return whole.widened(bias + (_LEAST_MARGIN + leftover) * abs(whole.value) + margin)
