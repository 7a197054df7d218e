"""Long-run measures of a net by simulation, with independent replicas for the intervals."""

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
from dcrel.simulation.nets.plain_kernel import DOWN, FAILURES
from dcrel.simulation.nets.replicas import (
    Binning,
    Ensemble,
    History,
    SimulationTask,
    branch,
    follow,
)
from dcrel.workers import Workers

REPLICAS = 32
_FIRST_ROUNDS = 4
_PATIENCE = 16


@dataclass(frozen=True)
class Simulated:
    """`unseen` names the measures that were never anything but 0, and so are only bounded.

    `lingering` names the places and clocks that still remember the start. Then nothing is known.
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


class Simulation:
    """Call `advance` again with a finer precision to go on from where it stopped."""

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
        """False if the budget ran out, in which case the round is dropped."""
        length = plan.next_length(self._lengths) if self._lengths else self._plan.length
        if len(self._rounds) < _FIRST_ROUNDS:
            budget = Budget(max_time=None if budget.max_time is None else 30)
        tasks = [
            (
                each,
                self._plan.binning,
                plan.jittered(length, self._jitter),
                budget.divided(REPLICAS),
            )
            for each in self._replicas
        ]
        done = [each for each in workers.map(_go_on, tasks) if each]
        if len(done) < REPLICAS:
            budget.work.spend(budget.work.left if math.isfinite(budget.work.left) else 0)
            return False
        results, steps = [replica for replica, _ in done], [step for _, step in done]
        self._steps.append(
            [
                RoundStep(s.before[:, self._watched], s.after[:, self._watched], s.weights)
                for s in steps
            ]
        )
        self._replicas = results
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
            found, used = self._result(precision), 1 - budget.left / whole
            if not (found.precise or used > 0.05):
                continue
            memory = self._persistence()
            found = self._result(precision, memory.beyond_chance)
            # Forgetting takes rounds about 1 / (1 - correlation) times as long as these.
            if memory.lingering and used > max(0.05, 10 * (1 - memory.correlation)):
                break
            if found.precise and not memory.lingering:
                first_met = min(first_met, self._work)
                others = [*found.rewards.values(), *([found.frequency] if self._job.up else [])]
                if self._work >= _PATIENCE * first_met or all(
                    each.is_within(precision) for each in others if each.low or not each.high
                ):
                    return found
        return self._last_result(precision)

    def _persistence(self) -> Persistence:
        rounds = list(self._steps)[len(self._rounds) <= plan.ROUNDS_JUDGED :]
        return persistence([step for each in rounds for step in each])

    def _last_result(self, precision: float) -> Simulated:
        if len(self._rounds) < _FIRST_ROUNDS:
            raise SolveError(
                "the time ran out before there was any estimate", hint="raise --max-time"
            )
        memory, names = self._persistence(), self._job.state_names()
        found = self._result(precision, 0.0 if memory.lingering else memory.beyond_chance)
        lingering = [names[self._watched[at]] for at in memory.lingering]
        return replace(
            found,
            precise=found.precise and not lingering,
            lingering=tuple(dict.fromkeys(lingering)),
        )

    def _halves(self) -> tuple[np.ndarray, np.ndarray]:
        """Each replica's sums, early and late. Its first fifth remembers the start, and is left."""
        ends = np.cumsum(self._lengths)
        first = 1 + int(np.searchsorted(ends, ends[-1] / 5))
        middle = max(first + 1, min(len(ends) - 1, int(np.searchsorted(ends, 0.6 * ends[-1]))))
        return np.sum(self._rounds[first:middle], axis=0), np.sum(self._rounds[middle:], axis=0)

    def _leftover(self, correlation: float) -> float:
        """The share of a measure that may still come from a start which fades like this.

        It is far below the noise of plain histories, but ensembles can have next to no noise.
        """
        if correlation <= 0 or not self._plan.binning:
            return 0.0
        lag = float(np.mean(self._lengths[-plan.ROUNDS_JUDGED :]))
        lifetimes = sum(self._lengths) / lag * -math.log(min(correlation, 0.99))
        return 2 * math.exp(-0.2 * lifetimes) / (0.8 * lifetimes)

    def _result(self, precision: float, correlation: float = 0.0) -> Simulated:
        early, late = self._halves()
        estimate = partial(_mean_per_hour, early, late, self._leftover(correlation))
        # The rule of three: what never happened in this time happens less than three times in it.
        never = 3 / _hours(early + late).sum()
        down, up = (
            estimate(column, never * self._pilot.longest_stay, self._plan.margin).clipped(0, 1)
            for column in (DOWN, -1)
        )
        down, up = (up.complement(), up) if down.value > 0.5 else (down, down.complement())
        rewards = {
            name: estimate(2 + at, never * self._pilot.longest_stay)
            for at, name in enumerate(self._job.rewards)
        }
        wanted = [down] if self._job.up else [each for each in rewards.values() if each.low]
        kind = "weighted ensembles" if self._plan.binning else "histories"
        frequency = estimate(FAILURES, never).clipped(0, np.inf)
        measures = {"unavailability": down, "failures_per_year": frequency} if self._job.up else {}
        measures |= {f"reward.{name}": each for name, each in rewards.items()}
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
            settling_hours=sum(self._lengths)
            / 3
            * (self._pilot.hours_per_firing if self._plan.binning else 1),
        )


def _go_on(
    task: tuple[History | Ensemble, Binning | None, float, Budget],
) -> tuple[History | Ensemble, RoundStep] | None:
    """One replica's round, with the step that it made. None past the budget."""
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
    """Of one column of the sums. `bound` is for one that was never seen."""
    if not (early + late)[:, column].any():
        return estimates.unseen(bound + margin)
    found, before, after = (
        estimates.ratio(part[:, column], _hours(part)) for part in (early + late, early, late)
    )
    # A drift that chance does not explain is a start not yet forgotten, and is added.
    drift = abs(after.value - before.value) - 1.5 * math.hypot(before.half_width, after.half_width)
    return found.widened(3 * max(0.0, drift) + (1e-12 + leftover) * abs(found.value) + margin)
