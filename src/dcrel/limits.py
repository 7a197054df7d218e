"""Limits on input size, and the budget of time, work and states that a solve works within."""

import math
import time
from dataclasses import dataclass, field

from dcrel.errors import SolveError

# The limits on input turn a mistyped or runaway file into a message, before it exhausts memory or
# the stack. Each is a judgement: a higher one admits more, and lets such a file cost more.

# The bytes of an input file, which is read whole.
FILE_BYTES = 32 * 2**20
# The bytes of an incident log, which grows with time and so may be far larger than a spec.
LOG_BYTES = 512 * 2**20
# The depth of YAML, XML, GML or DOT. It keeps recursive code within Python's stack.
NESTING = 100
# The items once YAML aliases or PRISM renamings are expanded, which can multiply a small file.
EXPANDED_ITEMS = 5_000_000
# The cells that a workbook's sheets span. One distant cell makes a small file span a huge area.
CELLS = 5_000_000
# The length of a chain of includes.
INCLUDE_DEPTH = 64
# The depth of an expression, which is parsed and evaluated by recursion.
EXPRESSION_DEPTH = 64
# The terms of an expression, which bound the work of each evaluation.
EXPRESSION_SIZE = 100_000
# The copies under one gate.
COPIES = 1_000_000
# The parts of one Boolean circuit, or the nodes of one range, each of which is held in memory.
PARTS = 2_000_000
# The bindings of one `for`, each of which copies its body.
REPEATS = 10_000
# The transitions of an imported PRISM model, whose synchronized commands multiply.
TRANSITIONS = 100_000
# The stages of one Erlang delay, each of which adds states to the CTMC.
STAGES = 10_000
# The tokens in one place. A count up to this fits in a 32-bit integer.
TOKENS = 1_000_000_000
# The links of one graph. A generated topology grows as a power of its sizes.
TOPOLOGY_LINKS = 5_000_000
# The points of a span or a sweep, each of which may need a solve.
POINTS = 100_000
# The options of one choice of a design, which are all listed before a search.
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
# An attempt gets a little under half of the time that is left, so that its fallback has as much.
_SHARE_OF_AN_ATTEMPT = 0.45


class OutOfWork(SolveError):
    """An attempt that has a fallback has done all the work that it was allowed."""


@dataclass
class Allowance:
    """Work that is left. Unlike time, it runs out at the same step on every machine."""

    left: float
    whole: "Allowance | None" = None

    def spend(self, work: float) -> None:
        """Deduct work from this allowance, and from the `whole` that it is a share of."""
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
        """Return the seconds until the time limit, or infinity without one."""
        return math.inf if self.max_time is None else self.max_time - (time.time() - self.started)

    @property
    def is_spent(self) -> bool:
        """Whether the work or the time has run out."""
        return self.work.left <= 0 or self.seconds_left() <= 0

    @property
    def left(self) -> float:
        """What a sampler has left: seconds if there is a time limit, and otherwise work."""
        return self.work.left if self.max_time is None else self.seconds_left()

    def divided(self, tasks: int) -> "Budget":
        """Return the budget of one of several tasks.

        Their caller counts the work, as they may run anywhere.
        """
        return Budget(None, self.max_time, self.started, Allowance(self.work.left / tasks))

    def portion(self, work: float) -> "Budget":
        """Return a budget for an attempt that has a fallback, leaving time for that."""
        seconds = None if self.max_time is None else _SHARE_OF_AN_ATTEMPT * self.seconds_left()
        return Budget(self.max_states, seconds, work=Allowance(work))

    def for_sampling(self, share: float = 1.0) -> "Budget":
        """Return that share of the time that is left; or without a time limit, of the work."""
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
        """Raise `SolveError` if the time has run out. `doing` names the step in its message."""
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
