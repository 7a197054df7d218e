"""Independent runs of a net, as values that can travel to a worker and back."""

import copy
import threading
import uuid
from dataclasses import dataclass, field

import numpy as np

from dcrel.errors import DcrelError, InputError, SolveError
from dcrel.expressions.tree import TRUE, Node, call
from dcrel.limits import FIRING, Budget
from dcrel.petri.distance import distance
from dcrel.petri.faults import explain_fault
from dcrel.petri.native import NativeProgram
from dcrel.petri.rules import Rules, checked
from dcrel.petri.state_space import timeless_loop
from dcrel.simulation.nets import delays, plain_kernel
from dcrel.simulation.nets.persistence import RoundStep

# The budget is checked between calls of a kernel. A call for a history must be long enough to see
# a timeless loop. One for an ensemble only trades Python's overhead against overshooting.
_FIRINGS_AT_A_TIME = 2 * plain_kernel.MOST_IMMEDIATE
_STEPS_AT_A_TIME = 200
# A child in an ensemble is also copied, binned and sorted, and so counts as this many firings.
_CHILD_FIRINGS = 2
# A firing evaluates every rule and adds up every place. In units of `FIRING`, it costs a base, and
# one more for each so many of those.
_BASE_FIRING = 0.7
_SIZE_PER_FIRING = 30
# A process keeps the machine code of about so many nets, so that a long sweep does not hoard it.
_MOST_PROGRAMS = 32
# A particle ends in its tag, whether it was last down, and its weight.
_TAG, _WEIGHT = -3, -1

_programs: dict[str, NativeProgram] = {}
_compiling = threading.Lock()


@dataclass(frozen=True, eq=False)
class SimulationTask:
    """A net with its numbers and measures. `token` names its compiled program in a process."""

    rules: Rules
    inputs: np.ndarray
    up: Node | None
    rewards: dict[str, Node]
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def measures(self) -> int:
        """The number of observed expressions: the distance, being down, and the rewards."""
        return plain_kernel.REWARDS + len(self.rewards)

    @property
    def firing_cost(self) -> float:
        """The work of one firing, which grows with the size of the net."""
        size = len(self.rules.rules) + len(self.rules.initial)
        return FIRING * (_BASE_FIRING + size / _SIZE_PER_FIRING)

    def state_names(self) -> list[str]:
        """Name the columns of a `RoundStep`: the places, the stage counters and the clocks."""
        net, clocks = self.rules.net, self.arrays()[2]
        timers = [each for each in net.transitions if each.stages > 1]
        timers += [self.rules.rules[rule].transition for rule in clocks]
        return [*(f"'{place}'" for place in net.places), *(f"'{each.name}'" for each in timers)]

    def arrays(self) -> tuple[NativeProgram, np.ndarray, np.ndarray]:
        """Return the program, each rule's distribution, and the delayed rules in order of mean.

        The program is compiled once in each process.
        """
        with _compiling:
            if self.token not in _programs:
                up = self.up or TRUE
                measures = [call("not", up), *self.rewards.values()]
                observed = [distance(up, False), *map(checked, measures)]
                if len(_programs) > _MOST_PROGRAMS:
                    del _programs[next(iter(_programs))]
                _programs[self.token] = NativeProgram(self.rules, observed)
            program = _programs[self.token]
        rows = [delays.encode(rule.transition.delay) for rule in self.rules.rules]
        table = np.array(rows, float).reshape(-1, 4)
        clocks = np.flatnonzero(table[:, delays.KIND] != delays.EXPONENTIAL)
        return program, table, clocks[np.argsort(table[clocks, delays.MEAN], kind="stable")]

    def failure(self, status: int, culprit: int, marking: np.ndarray) -> DcrelError:
        """Return the error for a kernel that ended with this status in this marking."""
        where = self.rules.net.describe(marking.tolist())
        if status == plain_kernel.FAULT:
            return explain_fault(self.rules, culprit, marking.tolist(), self.inputs)
        if status == plain_kernel.UNDEFINED:
            name = ["", "up", *self.rewards][culprit]
            return InputError(f"'{name}' is undefined in the marking {where}")
        if status == plain_kernel.AT_REST:
            return SolveError(
                f"the net can come to rest for good, in the marking {where}, "
                "so its long run cannot be sampled",
                hint="add a transition that leaves that marking, or use 'dcrel solve'",
            )
        return timeless_loop(self.rules, self.inputs, tuple(map(int, marking)))


@dataclass(frozen=True)
class History:
    """One history, and what its last stretch gathered.

    `sums` has the failures, the hours down, each reward's integral, and last the hours up.
    `stays` has the first up and down times, in turn, and is as long as it was given.
    """

    job: SimulationTask
    random: np.random.Generator
    marking: np.ndarray
    remaining: np.ndarray
    down: float = 1.0
    sums: np.ndarray = field(default_factory=lambda: np.zeros(0))
    counts: np.ndarray = field(default_factory=lambda: np.zeros(0))
    token_hours: np.ndarray = field(default_factory=lambda: np.zeros(0))
    stays: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @staticmethod
    def start(job: SimulationTask, random: np.random.Generator) -> "History":
        """Return a history in the initial marking, with no clock running."""
        marking = np.array(job.rules.initial, float)
        return History(job, random, marking, np.full(len(job.rules.rules), -1.0))

    @property
    def work(self) -> float:
        """The number of firings in the last stretch."""
        return float(self.counts[0].sum())

    @property
    def cost(self) -> float:
        """What those firings cost, in the unit of a budget."""
        return self.work * self.job.firing_cost

    def step_from(self, earlier: "History") -> RoundStep:
        """Return the state of an earlier moment of this history, beside the present one."""
        clocks = self.job.arrays()[2]
        before, after = (
            np.append(each.marking, np.maximum(each.remaining[clocks], 0))[None]
            for each in (earlier, self)
        )
        return RoundStep(before, after, np.ones(1))


def follow(
    history: History, hours: float, budget: Budget, most_firings: int | None = None
) -> History | None:
    """Return the history after some more hours or firings, or None if the budget runs out."""
    job, random = history.job, copy.deepcopy(history.random)
    program, table, clocks = job.arrays()
    marking, remaining = history.marking.copy(), history.remaining.copy()
    sums = np.zeros(job.measures + 1)
    progress = np.array([hours, history.down, 0.0, 0])
    census = np.zeros((2, len(table)), np.int64), np.zeros(len(marking)), 0 * history.stays
    status = plain_kernel.RUNNING
    while status == plain_kernel.RUNNING:
        if budget.is_spent:
            return None
        status, culprit = plain_kernel.run(
            program.addresses,
            job.inputs,
            table,
            clocks if len(clocks) else None,
            marking,
            remaining,
            progress,
            sums,
            census,
            most_firings or _FIRINGS_AT_A_TIME,
            random,
            plain_kernel.make_room(program.width),
        )
        if status == plain_kernel.RUNNING:
            budget.work.spend(_FIRINGS_AT_A_TIME * job.firing_cost)
            status = plain_kernel.DONE if most_firings else status
    if status != plain_kernel.DONE:
        raise job.failure(status, culprit, marking)
    sums[-1] = progress[plain_kernel.HOURS_UP]
    counts, token_hours, stays = census
    return History(
        job=job,
        random=random,
        marking=marking,
        remaining=remaining,
        down=progress[plain_kernel.WAS_DOWN],
        sums=sums,
        counts=counts,
        token_hours=token_hours,
        stays=stays,
    )


@dataclass(frozen=True)
class Binning:
    """How an ensemble is thinned: to `keep` particles a bin, with bins below `floor` pooled.

    `usual` is the usual marking, and `rarity` ranks the places by how seldom they differ from it.
    With `usual` empty, only the distance to failure counts.
    """

    usual: np.ndarray
    rarity: np.ndarray
    keep: int
    floor: float = 0.0


@dataclass(frozen=True)
class Ensemble:
    """Weighted particles, and what their last steps gathered, laid out as for a history.

    `work` is the number of children that those steps made.
    """

    job: SimulationTask
    random: np.random.Generator
    particles: np.ndarray
    sums: np.ndarray = field(default_factory=lambda: np.zeros(0))
    visits_down: float = 0.0
    work: float = 0.0

    @staticmethod
    def start(history: History) -> "Ensemble":
        """Return one particle of weight 1 in the history's marking, with fresh clocks."""
        ages = np.zeros(len(history.job.arrays()[2]))
        particle = np.concatenate([history.marking, ages, [0, 1, 1]])
        return Ensemble(history.job, history.random, particle[None])

    @property
    def cost(self) -> float:
        """What the last steps cost, in the unit of a budget."""
        return self.work * _CHILD_FIRINGS * self.job.firing_cost

    def step_from(self, earlier: "Ensemble") -> RoundStep:
        """Return each particle's state beside that of its ancestor in the earlier ensemble."""
        ancestors = earlier.particles[self.particles[:, _TAG].astype(int)]
        return RoundStep(ancestors[:, :_TAG], self.particles[:, :_TAG], self.particles[:, _WEIGHT])


def branch(
    ensemble: Ensemble,
    binning: Binning,
    length: float,
    budget: Budget,
    ending: tuple[int, np.ndarray, np.ndarray] | None = None,
) -> Ensemble | None:
    """Return the ensemble after some more steps, or None if the budget runs out.

    It takes fewer steps if all its particles reach the `ending`.
    """
    from dcrel.simulation.nets import ensemble_kernel

    steps = round(length)
    job, random, count = ensemble.job, copy.deepcopy(ensemble.random), len(ensemble.particles)
    program, table, clocks = job.arrays()
    particles = np.zeros((ensemble_kernel.MOST_PARTICLES, ensemble.particles.shape[1]))
    particles[:count] = ensemble.particles
    particles[:count, _TAG] = np.arange(count)
    totals = np.zeros(job.measures + 3)
    for done in range(0, steps, _STEPS_AT_A_TIME):
        if budget.is_spent or totals[-1] * _CHILD_FIRINGS * job.firing_cost > budget.work.left:
            return None
        status, culprit, count = ensemble_kernel.run(
            program.addresses,
            job.inputs,
            table,
            clocks,
            table[clocks] if len(clocks) else None,
            binning.usual,
            binning.rarity,
            particles,
            count,
            min(_STEPS_AT_A_TIME, steps - done),
            binning.keep,
            binning.floor,
            totals,
            random,
            program.width,
            ending,
        )
        if status != plain_kernel.DONE:
            raise job.failure(status, culprit, particles[count, : len(job.rules.initial)])
        if not count:
            break
    sums, visits_down, work = totals[:-2], totals[-2], totals[-1]
    return Ensemble(job, random, particles[:count].copy(), sums, visits_down, work)
