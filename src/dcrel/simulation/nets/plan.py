"""Chooses how to simulate a net, from a plain pilot run and, where that is blind, a scout.

Outages that the pilot sees often enough are sampled plainly. If they are rare, or if a rare
transition leads somewhere that matters, each replica is a weighted ensemble.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from dcrel.expressions.tree import Input, Node, Number, Tokens, call
from dcrel.limits import Budget
from dcrel.simulation.nets.influence import Influence, rare_directions
from dcrel.simulation.nets.persistence import RoundStep, persistence
from dcrel.simulation.nets.plain_kernel import DOWN, FAILURES, TIMELESS
from dcrel.simulation.nets.replicas import (
    Binning,
    Ensemble,
    History,
    SimulationTask,
    branch,
    follow,
)

# A round is this share of the run so far, and persistence is judged on the last few.
ROUND_SHARE, ROUNDS_JUDGED, LEAST_ROUNDS = 1 / 12, 8, 12

_PILOT_FIRINGS = 1_000_000
_COMMON, _SEEN = 200, 10
_PLAIN_FIRINGS = 50_000_000
_SCOUT_WORK = 300_000, 5_000_000


@dataclass(frozen=True)
class SimulationPlan:
    """Replicas begin at `start`, with rounds of `length`: in hours, or with a `binning` in steps.

    `margin` is a share of the time that plain histories may never see.
    """

    start: History
    length: float
    binning: Binning | None = None
    margin: float = 0.0


@dataclass(frozen=True)
class Pilot:
    """The last stretch of a plain run. `fired` and `enabled` count for all of it, by rule."""

    history: History
    fired: np.ndarray
    enabled: np.ndarray

    @property
    def hours(self) -> float:
        return float(self.history.sums[DOWN] + self.history.sums[-1])

    @property
    def down(self) -> float:
        return float(self.history.sums[DOWN]) / self.hours

    @property
    def hours_per_firing(self) -> float:
        return self.hours / _PILOT_FIRINGS

    @property
    def longest_stay(self) -> float:
        """A generous length for an outage that was never seen: that of the slowest transition."""
        fired, enabled = self.history.counts
        return float(self.hours_per_firing * (enabled / np.maximum(fired, 1)).max())

    def fine_binning(self) -> Binning:
        means = self.history.token_hours / self.hours
        usual = np.round(means)
        return Binning(usual, 1 + np.argsort(np.argsort(-np.abs(means - usual), kind="stable")), 2)


def run_pilot(job: SimulationTask, random: np.random.Generator) -> Pilot:
    """A plain run of a fixed number of firings, whose first fifth is a warm-up."""
    history = History.start(job, random)
    counts = np.zeros((2, len(job.rules.rules)), np.int64)
    for firings in (_PILOT_FIRINGS // 4, _PILOT_FIRINGS):
        history = follow(history, np.inf, Budget(), firings) or history
        counts += history.counts
    pilot = Pilot(history, *counts)
    if not pilot.hours:
        raise job.failure(TIMELESS, 0, history.marking)
    return pilot


def next_length(lengths: list[float]) -> float:
    """Of the next round, after rounds of these lengths."""
    return max(lengths[-1], ROUND_SHARE * sum(lengths))


def jittered(length: float, random: np.random.Generator) -> float:
    """Rounds of one length would be in step with a net that is periodic."""
    return length * random.uniform(2 / 3, 4 / 3)


def plan_for(pilot: Pilot, relevant: Influence, precision: float) -> SimulationPlan:
    """The cheapest method that sees all that the pilot and the scout found to matter."""
    job = pilot.history.job
    fresh = History.start(job, pilot.history.random)
    lingers, unseen = scout(pilot, relevant)
    if lingers:
        return SimulationPlan(fresh, 30, pilot.fine_binning())
    if _needs_splitting(pilot, relevant, precision):
        return SimulationPlan(pilot.history, 30, _cheapest_binning(pilot))
    if unseen > precision / 10 * (pilot.down if job.up else 1):
        return SimulationPlan(pilot.history, 30, pilot.fine_binning())
    return SimulationPlan(
        fresh, pilot.hours_per_firing * (700 + 4 * sum(job.rules.initial)), margin=unseen
    )


def _needs_splitting(pilot: Pilot, relevant: Influence, precision: float) -> bool:
    if pilot.history.job.up is None or pilot.down >= 0.5:
        return False
    outages = pilot.history.sums[FAILURES]
    fewest = pilot.fired[relevant.rules & (pilot.enabled > 0)].min(initial=_COMMON)
    # With exponential outages, an interval of this precision takes 8 / precision^2 of them.
    enough = 8 / max(precision, 1e-9) ** 2 * _PILOT_FIRINGS / _PLAIN_FIRINGS
    # Where some transition is as seldom as the outages, the wait is for that, and not for luck.
    if _SEEN <= fewest < _COMMON and outages >= max(2 * _SEEN, enough / 4):
        return False
    rare = outages < min(max(_COMMON, enough), _PILOT_FIRINGS / 200)
    return bool(rare or (fewest < _COMMON and pilot.down < 0.01))


def _cheapest_binning(pilot: Pilot) -> Binning:
    """Fine bins find hidden ways to fail; coarse ones are used where they find as much."""
    found, fine_binning = [], pilot.fine_binning()
    for binning in (fine_binning, Binning(fine_binning.usual[:0], fine_binning.rarity, 24)):
        ensemble, work, steps = Ensemble.start(pilot.history), 0.0, 25
        while work < 500_000 and steps <= 1600:
            ensemble = branch(ensemble, binning, steps, Budget()) or ensemble
            binning = replace(binning, floor=1e-6 * ensemble.visits_down / steps)
            work, steps = work + ensemble.work, 2 * steps
        down = ensemble.sums[DOWN] / (ensemble.sums[DOWN] + ensemble.sums[-1])
        found.append((binning, down, ensemble.work / steps))
    fine, coarse = found
    return coarse[0] if coarse[1] > 0.4 * fine[1] and 3 * coarse[2] < fine[2] else fine[0]


def scout(pilot: Pilot, relevant: Influence) -> tuple[bool, float]:
    """Follows, from the initial marking, the transitions that the pilot hardly saw fire.

    Gives whether their effect lingers, and the share of the time that the net spends under it.
    """
    job, marking = pilot.history.job, pilot.history.marking
    directions = rare_directions(job, relevant, pilot.fired >= _SEEN, marking)
    if not directions.size:
        return False, 0.0
    random = pilot.history.random.spawn(1)[0]
    ensemble = Ensemble.start(History.start(_watching(job, directions, marking), random))
    binning, lengths, work = pilot.fine_binning(), [8.0], 0.0
    steps: list[RoundStep] = []
    sums = []
    while True:
        before = ensemble
        ensemble = branch(before, binning, jittered(lengths[-1], random), Budget()) or before
        step = ensemble.step_from(before)
        old, new = (each[:, : len(marking)] - marking for each in (step.before, step.after))
        steps.append(
            RoundStep((old @ directions).round(6), (new @ directions).round(6), step.weights)
        )
        sums.append(ensemble.sums)
        lengths.append(next_length(lengths))
        work += ensemble.work
        if len(steps) >= LEAST_ROUNDS and (work > _SCOUT_WORK[0] or sum(lengths) > 1600):
            lingers = bool(persistence(steps[-ROUNDS_JUDGED:]).lingering)
            if not lingers or work > _SCOUT_WORK[1]:
                total = np.sum(sums[-ROUNDS_JUDGED:], axis=0)
                return lingers, float(total[2] / (total[DOWN] + total[-1]))


def _watching(job: SimulationTask, directions: np.ndarray, marking: np.ndarray) -> SimulationTask:
    """The job with one reward: being away from the marking in any of those directions."""
    factors = directions @ np.random.default_rng(0).uniform(1, 2, directions.shape[1])
    inputs = np.concatenate([job.inputs, factors, [-factors @ marking]])
    terms: list[Node] = [
        call("*", Input(len(job.inputs) + place), Tokens(place))
        for place in np.flatnonzero(np.abs(factors) > 1e-12).tolist()
    ]
    gap = call("abs", call("+", Input(len(inputs) - 1), *terms))
    return SimulationTask(
        job.rules, inputs, job.up, {"": call(">", gap, Number(Fraction(1, 10**6)))}
    )
