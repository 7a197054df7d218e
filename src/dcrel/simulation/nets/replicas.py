"""Independent runs of a net, as values that can travel to a worker and back."""

import copy
import threading
import uuid
from dataclasses import dataclass, field, replace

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

_FIRINGS_AT_A_TIME = 2 * plain_kernel.MOST_IMMEDIATE
_CHILD_FIRINGS = 2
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
        return 2 + len(self.rewards)

    @property
    def firing_cost(self) -> float:
        """The work of one firing, which grows with the size of the net."""
        return FIRING * (0.7 + (len(self.rules.rules) + len(self.rules.initial)) / 30)

    def state_names(self) -> list[str]:
        """Of the columns of a `RoundStep`: the places, the stage counters and the clocks."""
        net, clocks = self.rules.net, self.arrays()[2]
        timers = [each for each in net.transitions if each.stages > 1]
        timers += [self.rules.rules[rule].transition for rule in clocks]
        return [*(f"'{place}'" for place in net.places), *(f"'{each.name}'" for each in timers)]

    def arrays(self) -> tuple[NativeProgram, np.ndarray, np.ndarray]:
        """The program, compiled once a process; each rule's law; the delayed rules by mean."""
        with _compiling:
            if self.token not in _programs:
                up = self.up or TRUE
                observed = [
                    distance(up, False),
                    checked(call("not", up)),
                    *map(checked, self.rewards.values()),
                ]
                if len(_programs) > 32:
                    del _programs[next(iter(_programs))]
                _programs[self.token] = NativeProgram(self.rules, observed)
            program = _programs[self.token]
        table = np.array(
            [delays.encode(rule.transition.delay) for rule in self.rules.rules], float
        ).reshape(-1, 4)
        clocks = np.flatnonzero(table[:, 0] != delays.EXPONENTIAL)
        return program, table, clocks[np.argsort(table[clocks, 3], kind="stable")]

    def failure(self, status: int, culprit: int, marking: np.ndarray) -> DcrelError:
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
        return History(
            job, random, np.array(job.rules.initial, float), np.full(len(job.rules.rules), -1.0)
        )

    @property
    def work(self) -> float:
        return float(self.counts[0].sum())

    @property
    def cost(self) -> float:
        return self.work * self.job.firing_cost

    def step_from(self, earlier: "History") -> RoundStep:
        clocks = self.job.arrays()[2]
        before, after = (
            np.append(each.marking, np.maximum(each.remaining[clocks], 0))[None]
            for each in (earlier, self)
        )
        return RoundStep(before, after, np.ones(1))


def follow(
    history: History, hours: float, budget: Budget, most_firings: int | None = None
) -> History | None:
    """Go on for some hours. None past the budget."""
    job, random = history.job, copy.deepcopy(history.random)
    program, table, clocks = job.arrays()
    marking, remaining = history.marking.copy(), history.remaining.copy()
    sums, progress = np.zeros(job.measures + 1), np.array([hours, history.down, 0.0, 0])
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
    sums[-1] = progress[2]
    counts, token_hours, stays = census
    return History(
        job=job,
        random=random,
        marking=marking,
        remaining=remaining,
        down=progress[1],
        sums=sums,
        counts=counts,
        token_hours=token_hours,
        stays=stays,
    )


@dataclass(frozen=True)
class Binning:
    """How an ensemble is thinned. With `usual` empty, only the distance to failure counts."""

    usual: np.ndarray
    rarity: np.ndarray
    keep: int
    floor: float = 0.0


@dataclass(frozen=True)
class Ensemble:
    """Weighted particles, and what their last steps gathered, laid out as for a history."""

    job: SimulationTask
    random: np.random.Generator
    particles: np.ndarray
    sums: np.ndarray = field(default_factory=lambda: np.zeros(0))
    visits_down: float = 0.0
    work: float = 0.0

    @staticmethod
    def start(history: History) -> "Ensemble":
        ages = np.zeros(len(history.job.arrays()[2]))
        return Ensemble(
            history.job, history.random, np.concatenate([history.marking, ages, [0, 1, 1]])[None]
        )

    @property
    def cost(self) -> float:
        return self.work * _CHILD_FIRINGS * self.job.firing_cost

    def step_from(self, earlier: "Ensemble") -> RoundStep:
        ancestors = earlier.particles[self.particles[:, -3].astype(int)]
        return RoundStep(ancestors[:, :-3], self.particles[:, :-3], self.particles[:, -1])


def branch(
    ensemble: Ensemble,
    binning: Binning,
    length: float,
    budget: Budget,
    ending: tuple[int, np.ndarray, np.ndarray] | None = None,
) -> Ensemble | None:
    """Take some steps, or fewer if all particles reach the `ending`. None past the budget."""
    from dcrel.simulation.nets import ensemble_kernel

    steps = round(length)
    job, random, count = ensemble.job, copy.deepcopy(ensemble.random), len(ensemble.particles)
    program, table, clocks = job.arrays()
    particles = np.zeros((ensemble_kernel.MOST_PARTICLES, ensemble.particles.shape[1]))
    particles[:count] = ensemble.particles
    particles[:count, -3] = np.arange(count)
    totals = np.zeros(job.measures + 3)
    for done in range(0, steps, 200):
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
            min(200, steps - done),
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
    return replace(
        ensemble,
        random=random,
        particles=particles[:count].copy(),
        sums=totals[:-2],
        visits_down=totals[-2],
        work=totals[-1],
    )
