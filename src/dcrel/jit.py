"""The decorators for compiled loops. Importing this costs half a second, so import it late.

Users wait for each loop to compile once. That is quickest for plain loops over arrays that the
caller made: NumPy's functions, and assigning to slices, each add up to seconds.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from dcrel import progress
from dcrel.jit_cache import LoopCache
from dcrel.memory import require_address_space

# LLVM aborts the process where it cannot allocate, so it is not started with less room than this.
_COMPILER_MEGABYTES = 100

require_address_space(_COMPILER_MEGABYTES, "the compiler")

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _cached(function: Function, allocates: bool) -> Function:
    options: dict[str, Any] = _OPTIONS | {"nogil": True, "_nrt": allocates}
    compiled = numba.njit(**options)(function)
    # This fails if neither the package's folder nor the user's cache can be written.
    with suppress(RuntimeError, OSError):
        compiled._cache = LoopCache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile with numba, releasing the GIL, and keep the machine code for the next run."""
    return _cached(function, allocates=False)


def allocating_kernel(function: Function) -> Function:
    """Compile as `kernel` does, for a function that may make arrays and return them."""
    return _cached(function, allocates=True)


def helper(function: Function) -> Function:
    """Compile a function for kernels alone to call. A call from Python would crash.

    Pass it `int(count)` for a count that starts from a constant, or numba compiles it twice.
    """
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(**options)(function))


class _Announcer(event.Listener):
    """Tells `progress` when numba starts to compile."""

    def on_start(self, started: Any) -> None:
        progress.announce_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
