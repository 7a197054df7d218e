"""Limits on input size, and the budget of time, states and memory that a solve works within."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from dcrel.errors import SolveError

FILE_BYTES = 32 * 2**20
NESTING = 100
EXPANDED_ITEMS = 5_000_000
INCLUDE_DEPTH = 64
EXPRESSION_DEPTH = 64
EXPRESSION_SIZE = 100_000
COPIES = 1_000_000
PARTS = 2_000_000
REPEATS = 10_000
STAGES = 10_000
TOKENS = 1_000_000_000
TOPOLOGY_LINKS = 5_000_000
POINTS = 100_000

SAMPLING_SECONDS = 60.0


@dataclass(frozen=True)
class Budget:
    """What one command may spend. None leaves only the machine's memory as the limit."""

    max_states: int | None = None
    max_time: float | None = None
    # Wall-clock time, because a budget travels to other processes.
    started: float = field(default_factory=time.time)
    # How long to wait past the limit for a step that cannot be interrupted, before leaving it.
    grace: float = 0.0

    def seconds_left(self, default: float = math.inf) -> float:
        allowed = default if self.max_time is None else self.max_time
        return allowed - (time.time() - self.started)

    def portion(self, seconds: float) -> "Budget":
        """A shorter budget for an attempt that has a fallback, leaving time for that."""
        left = self.seconds_left()
        return Budget(self.max_states, min(seconds, 0.45 * left), grace=min(5.0, 0.3 * left))

    def check_time(self, doing: str) -> None:
        if self.seconds_left() <= 0:
            raise SolveError(
                f"the time limit of {self.max_time:g} s ran out while {doing}",
                hint="raise --max-time, or make the model smaller",
            )


def free_memory() -> int:
    """Bytes that this process can still take, inside a container or a ulimit too."""
    import psutil

    free = [psutil.virtual_memory().available]
    process = psutil.Process()
    used = process.memory_info()
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            free.append(int(Path("/sys/fs/cgroup", name).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS"):
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free.append(limit - used.vms)
    return min(free)
