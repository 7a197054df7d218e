"""Chooses how to simulate a net, from a plain pilot run and, where that is blind, a scout.

Outages that the pilot sees often enough are sampled plainly. If they are rare, or if a rare
transition leads somewhere that matters, each replica is a weighted ensemble.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from dcrel.expressions.tree import Input, Node, Number, Tokens, call
from dcrel.limits import Budget
from dcrel.simulation.nets import delays
from dcrel.simulation.nets.influence import Influence, rare_directions
from dcrel.simulation.nets.persistence import RoundStep, persistence
from dcrel.simulation.nets.plain_kernel import DOWN, FAILURES, REWARDS, TIMELESS
from dcrel.simulation.nets.replicas import (
    Binning,
    Ensemble,
    History,
    SimulationTask,
    branch,
    follow,
)

# A round is this share of the run so far, so a state must be forgotten within that share. Shorter
# rounds would ask for longer runs, and longer ones would leave more of the start in the result.
ROUND_SHARE = 1 / 12
# No run is judged before its rounds have come down to that share.
LEAST_ROUNDS = 12
# Persistence is judged on the last few rounds: more give less noise, but the early ones are short.
ROUNDS_JUDGED = 8
# A round's length is drawn between these multiples, so that it is in step with no periodic net.
_JITTER = 2 / 3, 4 / 3
# The particles kept in each bin: many where bins are few, and few where they are many.
KEPT_COARSE = 24
KEPT_FINE = 2

# The first round of an ensemble, in steps, and of a plain history, in firings. Both are short, as
# rounds grow by themselves. A net with many tokens needs longer to move them from the start.
_FIRST_STEPS = 30
_FIRST_FIRINGS = 700
_FIRINGS_PER_TOKEN = 4

# The pilot is a fraction of a second. A longer one would see rarer events, and delay every run.
_PILOT_FIRINGS = 1_000_000
# Its warm-up is shorter by this factor, and so is a fifth of it all, as for the replicas.
_PILOT_PER_WARM_UP = 4
# This share is all of its time, but for the delays that are cut off at its two ends.
_ALL_THE_TIME = 0.999
# What the pilot saw this often is common, and plain histories will sample it well.
_COMMON = 200
# What it saw less often than this, it says next to nothing about.
_SEEN = 10
# Plain histories are chosen if they reach the precision in about so many firings: some seconds.
_PLAIN_FIRINGS = 50_000_000
# With exponential outages, an interval of precision e takes this over e^2 of them: 2 * 1.96^2.
_OUTAGES_PER_PRECISION = 8
# A finer precision counts as this, which keeps that quotient finite.
_FINEST_PRECISION = 1e-9
# Plain histories may take this many times longer where splitting would not shorten the wait.
_PLAIN_PATIENCE = 4
# An outage in every so many firings is not rare, whatever the precision.
_FIRINGS_PER_OUTAGE = 200
# A seldom transition calls for splitting only below this unavailability, where it can decide it.
_LOW_UNAVAILABILITY = 0.01
# Time that plain histories may never see is only added to the interval if it is this many times
# smaller than the precision. More is followed by ensembles.
_UNSEEN_MARGIN = 10

# A trial of a binning starts with so many steps, and doubles them up to either limit. Its work is
# in children, and is kept near that of the pilot. A scout is first judged at the same steps.
_FIRST_TRIAL_STEPS = 25
_MOST_TRIAL_STEPS = 1600
_TRIAL_CHILDREN = 500_000
# Bins whose weight is below this share of the weight down are pooled, as they can hardly change it.
_POOLED_SHARE = 1e-6
# Coarse bins may miss a way to fail. So they must find this share of what fine ones do, which
# allows for the noise of a short trial, and be this many times cheaper.
_COARSE_SHARE = 0.4
_COARSE_SAVING = 3

# The scout's first round, in steps. It is short, so that a quick return is seen cheaply.
_SCOUT_STEPS = 8.0
# The scout is judged after the first number of children. While its state lingers it goes on to the
# second, as that verdict makes the whole run costly.
_LEAST_SCOUT_CHILDREN = 300_000
_MOST_SCOUT_CHILDREN = 5_000_000
# Sums of tokens along a direction are right to this many decimals, and the rest is rounding.
_DECIMALS = 6
# A place's factor in such a sum is rounding below this.
_LEAST_FACTOR = 1e-12


@dataclass(frozen=True)
class SimulationPlan:
    """How to simulate a net: by plain histories, or with a `binning` by weighted ensembles.

    Replicas begin at `start`. The first round has this `length`: in hours, or for ensembles in
    steps. `margin` is a share of the time that plain histories may never see.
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
        """The simulated time of the last stretch."""
        return float(self.history.sums[DOWN] + self.history.sums[-1])

    @property
    def down(self) -> float:
        """The share of that time in which the net was down."""
        return float(self.history.sums[DOWN]) / self.hours

    @property
    def hours_per_firing(self) -> float:
        """The mean simulated time between firings."""
        return self.hours / _PILOT_FIRINGS

    @property
    def longest_stay(self) -> float:
        """A generous length for an outage that was never seen: that of the slowest transition."""
        fired, enabled = self.history.counts
        return float(self.hours_per_firing * (enabled / np.maximum(fired, 1)).max())

    @property
    def is_periodic(self) -> bool:
        """Whether fixed delays that ran their whole length filled all the time, as a beat does."""
        table = self.history.job.arrays()[1]
        lengths = np.where(table[:, delays.KIND] == delays.FIXED, table[:, delays.MEAN], 0)
        return bool(self.history.counts[0] @ lengths >= _ALL_THE_TIME * self.hours)

    def fine_binning(self) -> Binning:
        """Return bins around the usual marking, with places ranked by how seldom they leave it."""
        means = self.history.token_hours / self.hours
        usual = np.round(means)
        rarity = 1 + np.argsort(np.argsort(-np.abs(means - usual), kind="stable"))
        return Binning(usual, rarity, KEPT_FINE)


def run_pilot(job: SimulationTask, random: np.random.Generator) -> Pilot:
    """Run a plain history for a fixed number of firings, whose first fifth is a warm-up."""
    history = History.start(job, random)
    counts = np.zeros((2, len(job.rules.rules)), np.int64)
    for firings in (_PILOT_FIRINGS // _PILOT_PER_WARM_UP, _PILOT_FIRINGS):
        history = follow(history, np.inf, Budget(), firings) or history
        counts += history.counts
    pilot = Pilot(history, *counts)
    if not pilot.hours:
        raise job.failure(TIMELESS, 0, history.marking)
    return pilot


def next_length(lengths: list[float]) -> float:
    """Return the length of the next round, after rounds of these lengths."""
    return max(lengths[-1], ROUND_SHARE * sum(lengths))


def jittered(length: float, random: np.random.Generator) -> float:
    """Return a random length near this one."""
    return length * random.uniform(*_JITTER)


def plan_for(pilot: Pilot, relevant: Influence, precision: float) -> SimulationPlan:
    """Choose the cheapest method that sees all that the pilot and the scout found to matter."""
    job = pilot.history.job
    fresh = History.start(job, pilot.history.random)
    lingers, unseen = _scout(pilot, relevant)
    if lingers:
        return SimulationPlan(fresh, _FIRST_STEPS, pilot.fine_binning())
    if _needs_splitting(pilot, relevant, precision):
        return SimulationPlan(pilot.history, _FIRST_STEPS, _cheapest_binning(pilot))
    if unseen > precision / _UNSEEN_MARGIN * (pilot.down if job.up else 1):
        return SimulationPlan(pilot.history, _FIRST_STEPS, pilot.fine_binning())
    firings = _FIRST_FIRINGS + _FIRINGS_PER_TOKEN * sum(job.rules.initial)
    return SimulationPlan(fresh, pilot.hours_per_firing * firings, margin=unseen)


def _needs_splitting(pilot: Pilot, relevant: Influence, precision: float) -> bool:
    """Return whether outages are too rare for plain histories to reach the precision soon."""
    if pilot.history.job.up is None or pilot.down >= 0.5:
        return False
    outages = pilot.history.sums[FAILURES]
    fewest = pilot.fired[relevant.rules & (pilot.enabled > 0)].min(initial=_COMMON)
    needed = _OUTAGES_PER_PRECISION / max(precision, _FINEST_PRECISION) ** 2
    enough = needed * _PILOT_FIRINGS / _PLAIN_FIRINGS
    # Where some transition is as seldom as the outages, the wait is for that, and not for luck.
    if _SEEN <= fewest < _COMMON and outages >= max(2 * _SEEN, enough / _PLAIN_PATIENCE):
        return False
    rare = outages < min(max(_COMMON, enough), _PILOT_FIRINGS / _FIRINGS_PER_OUTAGE)
    return bool(rare or (fewest < _COMMON and pilot.down < _LOW_UNAVAILABILITY))


def _cheapest_binning(pilot: Pilot) -> Binning:
    """Choose coarse bins if they find as much as fine ones, which find hidden ways to fail."""
    fine = pilot.fine_binning()
    coarse = Binning(fine.usual[:0], fine.rarity, KEPT_COARSE)
    fine, fine_down, fine_work = _trial(pilot, fine)
    coarse, coarse_down, coarse_work = _trial(pilot, coarse)
    finds_as_much = coarse_down > _COARSE_SHARE * fine_down
    return coarse if finds_as_much and _COARSE_SAVING * coarse_work < fine_work else fine


def _trial(pilot: Pilot, binning: Binning) -> tuple[Binning, float, float]:
    """Return the binning with a floor, the unavailability that it finds, and its work per step."""
    ensemble = Ensemble.start(pilot.history)
    work, steps = 0.0, _FIRST_TRIAL_STEPS
    while work < _TRIAL_CHILDREN and steps <= _MOST_TRIAL_STEPS:
        ensemble = branch(ensemble, binning, steps, Budget()) or ensemble
        binning = replace(binning, floor=_POOLED_SHARE * ensemble.visits_down / steps)
        work += ensemble.work
        steps *= 2
    down = ensemble.sums[DOWN] / (ensemble.sums[DOWN] + ensemble.sums[-1])
    return binning, down, ensemble.work / steps


def _scout(pilot: Pilot, relevant: Influence) -> tuple[bool, float]:
    """Follow, from the initial marking, the transitions that the pilot hardly saw fire.

    Returns whether their effect lingers, and the share of the time that the net spends under it.
    """
    job, marking = pilot.history.job, pilot.history.marking
    directions = rare_directions(job, relevant, pilot.fired >= _SEEN, marking)
    if not directions.size:
        return False, 0.0
    random = pilot.history.random.spawn(1)[0]
    ensemble = Ensemble.start(History.start(_watching(job, directions, marking), random))
    binning = pilot.fine_binning()
    lengths, work = [_SCOUT_STEPS], 0.0
    steps: list[RoundStep] = []
    sums = []
    while True:
        before = ensemble
        ensemble = branch(before, binning, jittered(lengths[-1], random), Budget()) or before
        step = ensemble.step_from(before)
        old = (step.before[:, : len(marking)] - marking) @ directions
        new = (step.after[:, : len(marking)] - marking) @ directions
        steps.append(RoundStep(old.round(_DECIMALS), new.round(_DECIMALS), step.weights))
        sums.append(ensemble.sums)
        lengths.append(next_length(lengths))
        work += ensemble.work
        is_long = work > _LEAST_SCOUT_CHILDREN or sum(lengths) > _MOST_TRIAL_STEPS
        if len(steps) >= LEAST_ROUNDS and is_long:
            lingers = bool(persistence(steps[-ROUNDS_JUDGED:]).lingering)
            if not lingers or work > _MOST_SCOUT_CHILDREN:
                total = np.sum(sums[-ROUNDS_JUDGED:], axis=0)
                return lingers, float(total[REWARDS] / (total[DOWN] + total[-1]))


def _watching(job: SimulationTask, directions: np.ndarray, marking: np.ndarray) -> SimulationTask:
    """Return the job with one reward: being away from the marking in any of those directions."""
    # One random combination stands for them all, as moves along two of them will not cancel in it.
    factors = directions @ np.random.default_rng(0).uniform(1, 2, directions.shape[1])
    inputs = np.concatenate([job.inputs, factors, [-factors @ marking]])
    terms: list[Node] = [
        call("*", Input(len(job.inputs) + place), Tokens(place))
        for place in np.flatnonzero(np.abs(factors) > _LEAST_FACTOR).tolist()
    ]
    gap = call("abs", call("+", Input(len(inputs) - 1), *terms))
    is_away = call(">", gap, Number(Fraction(1, 10**_DECIMALS)))
    return SimulationTask(job.rules, inputs, job.up, {"": is_away})
