"""Limits on input size, and the budget of time, work and states that a solve works within."""

import math
import time
from dataclasses import dataclass, field

from dcrel.errors import SolveError

FILE_BYTES = 32 * 2**20
LOG_BYTES = 512 * 2**20
NESTING = 100
EXPANDED_ITEMS = 5_000_000
CELLS = 5_000_000
INCLUDE_DEPTH = 64
EXPRESSION_DEPTH = 64
EXPRESSION_SIZE = 100_000
COPIES = 1_000_000
PARTS = 2_000_000
REPEATS = 10_000
TRANSITIONS = 100_000
STAGES = 10_000
TOKENS = 1_000_000_000
TOPOLOGY_LINKS = 5_000_000
POINTS = 100_000
OPTIONS = 10_000

# Work is counted, not timed, so that a limit is reached at the same step on every machine. Its one
# unit is about a nanosecond of one core. Each engine's step costs a power of two of those.
MULTIPLICATION = 0.5  # In a dense product or convolution.
FIRING = 128  # Of a transition, while a small net is simulated.
BDD_NODE = 512  # Making one node.

# What one command may sample without --max-time: about a minute.
SAMPLING_WORK = 600_000_000 * FIRING
# With less than about this, a simulation may end before it has any estimate.
_LEAST_WORK_OF_A_RUN = 5_000_000 * FIRING
_LEAST_SECONDS_OF_A_RUN = 5.0


class OutOfWork(SolveError):
    """An attempt that has a fallback has done all the work that it was allowed."""


@dataclass
class Allowance:
    """Work that is left. Unlike time, it runs out at the same step on every machine."""

    left: float
    whole: "Allowance | None" = None

    def spend(self, work: float) -> None:
        self.left -= work
        if self.whole:
            self.whole.spend(work)


@dataclass(frozen=True)
class Budget:
    """What one command may spend. The clock has a say only if `max_time` is set.

    `work` limits an attempt or a sampler, and `sampling` is what all samplers have between them.
    """

    max_states: int | None = None
    max_time: float | None = None
    # Wall-clock time, because a budget travels to other processes.
    started: float = field(default_factory=time.time)
    work: Allowance = field(default_factory=lambda: Allowance(math.inf))
    sampling: Allowance = field(default_factory=lambda: Allowance(SAMPLING_WORK))

    def seconds_left(self) -> float:
        return math.inf if self.max_time is None else self.max_time - (time.time() - self.started)

    @property
    def is_spent(self) -> bool:
        return self.work.left <= 0 or self.seconds_left() <= 0

    @property
    def left(self) -> float:
        """Of what limits a sampler: seconds if there is a time limit, and otherwise work."""
        return self.work.left if self.max_time is None else self.seconds_left()

    def divided(self, tasks: int) -> "Budget":
        """For one of several tasks. Their caller counts the work, as they may run anywhere."""
        return Budget(None, self.max_time, self.started, Allowance(self.work.left / tasks))

    def portion(self, work: float) -> "Budget":
        """A budget for an attempt that has a fallback, leaving time for that."""
        seconds = None if self.max_time is None else 0.45 * self.seconds_left()
        return Budget(self.max_states, seconds, work=Allowance(work))

    def for_sampling(self, share: float = 1.0) -> "Budget":
        """That share of the time that is left; or without a time limit, of the work."""
        if self.max_time is not None:
            return Budget(max_time=share * self.seconds_left())
        work = Allowance(share * self.sampling.left, self.sampling)
        return Budget(work=work, sampling=work)

    def for_runs(self, share: float, runs: int) -> "Budget":
        """Return the budget for sampling in one of several runs, which have that share in all.

        Each gets the same, wherever and whenever it runs, and never too little for an estimate.
        """
        if runs == 1:
            return self.for_sampling(share)
        if self.max_time is not None:
            seconds = max(share * self.max_time / runs, _LEAST_SECONDS_OF_A_RUN)
            return Budget(max_time=min(seconds, self.seconds_left()))
        work = Allowance(max(share * SAMPLING_WORK / runs, _LEAST_WORK_OF_A_RUN))
        return Budget(work=work, sampling=work)

    def check_time(self, doing: str) -> None:
        if self.seconds_left() <= 0:
            raise SolveError(
                f"the time limit of {self.max_time:g} s ran out while {doing}",
                hint="raise --max-time, or make the model smaller",
            )

    def spend(self, work: float, doing: str) -> None:
        """Count some work, and stop if that or the time has run out."""
        self.work.spend(work)
        if self.work.left < 0:
            raise OutOfWork(f"the limit on work was reached while {doing}")
        self.check_time(doing)
