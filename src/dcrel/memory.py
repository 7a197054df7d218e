"""How much memory this process can still take, inside a container or a ulimit too."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from dcrel.errors import SolveError

# For cgroups of versions 2 and 1: the folder, the limit, the use, and what of that is only a cache.
_CGROUP_FILES = {
    "": ("", "memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": (
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}
# glibc's number for the `mallopt` setting that limits its arenas.
_M_ARENA_MAX = -8
# The address space that is asked for before NumPy and SciPy are loaded, with their BLAS buffers.
_LIBRARY_MEGABYTES = 350
# OpenBLAS takes its buffers on first use, and exits with 1 if it cannot. Matrices of this size are
# large enough to make it take them, and small enough to cost little.
_WARM_UP_SIZE = 256
# Asking what is free reads several files, so a request of up to so many bytes is not checked.
_UNCHECKED_BYTES = 2**26


class OutOfMemory(SolveError):
    """The machine, a container or a ulimit leaves too little."""


def free_memory() -> int:
    """Return the bytes that the machine, the ulimit and the cgroups all still allow."""
    import psutil

    return int(min([psutil.virtual_memory().available, address_space_left(), *cgroup_room()]))


def address_space_left() -> float:
    """Return the bytes that `ulimit -v` still allows, or infinity without it. This is cheap."""
    if sys.platform != "linux":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return math.inf
    with suppress(OSError):
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        return limit - pages * os.sysconf("SC_PAGE_SIZE")
    return limit


def spare_address_space() -> None:
    """Under `ulimit -v`, keep libraries from reserving it for each thread. Call this first."""
    if address_space_left() == math.inf:
        return
    import ctypes

    os.environ.setdefault("MALLOC_ARENA_MAX", "1")
    with suppress(AttributeError):  # Not glibc.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def load_fragile_libraries() -> None:
    """Under `ulimit -v`, load what cannot fail gracefully while there is room, or else refuse."""
    if address_space_left() == math.inf:
        return
    require_address_space(_LIBRARY_MEGABYTES, "the numerical libraries")
    import numpy as np
    from scipy.linalg import solve_triangular

    solve_triangular(np.eye(_WARM_UP_SIZE) @ np.eye(_WARM_UP_SIZE), np.eye(_WARM_UP_SIZE))


def require_address_space(megabytes: int, purpose: str) -> None:
    """Raise `OutOfMemory` unless `ulimit -v` leaves this much.

    This is for native code that aborts the process, or hangs, where it cannot allocate.
    """
    if (left := address_space_left() / 2**20) < megabytes:
        raise OutOfMemory(
            f"there is too little memory for {purpose}: {megabytes:,} MB of address space are "
            f"needed, and {max(left, 0):,.0f} MB are left",
            hint="raise 'ulimit -v'",
        )


def require_memory(size: float, purpose: str) -> None:
    """Raise `OutOfMemory` unless `size` bytes are free.

    Call it before taking them, as a container that is overfilled is killed without a word.
    """
    if size <= _UNCHECKED_BYTES:
        return
    if size > (free := free_memory()):
        raise OutOfMemory(
            f"there is too little memory for {purpose}: {size / 2**20:,.0f} MB are needed, "
            f"and {max(free, 0) / 2**20:,.0f} MB are free",
            hint="make the model smaller",
        )


def cgroup_room(root: Path = Path("/")) -> Iterator[int]:
    """Yield the bytes left under the limit of this process's cgroup, and of each one above it."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in lines):
        for controller in _CGROUP_FILES.keys() & controllers.split(","):
            mount, limit, use, caches = _CGROUP_FILES[controller]
            group = PurePosixPath(name.lstrip("/"))
            for level in (group, *group.parents):
                folder = root / "sys/fs/cgroup" / mount / level
                with suppress(OSError, ValueError):  # Not there, or "max".
                    yield int((folder / limit).read_text()) - _in_use(folder, use, caches)


def _in_use(folder: Path, use: str, caches: tuple[str, ...]) -> int:
    """Return the bytes that a cgroup uses, less the file caches that the kernel can take back."""
    total = 0
    with suppress(OSError, ValueError):
        total = int((folder / use).read_text())
        pairs = map(str.split, (folder / "memory.stat").read_text().splitlines())
        total -= sum(int(amount) for key, amount in pairs if key in caches)
    return max(total, 0)
