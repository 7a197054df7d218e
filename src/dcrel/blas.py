"""Keeps matrix products on one thread.

Their rounding depends on the number of threads, and between the small products that dcrel makes,
idle ones spin and take the cores from other work.
"""

import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache

_SETTINGS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_for_good = False


def limit_for_good() -> None:
    """Limit this whole process to one BLAS thread, unless the user has set another number.

    This is for dcrel's own process, and works only before numpy is imported.
    """
    global _for_good
    counts = {os.environ.setdefault(name, "1") for name in _SETTINGS}
    _for_good = counts == {"1"} and "numpy" not in sys.modules


@cache
def _limiter() -> Callable[..., AbstractContextManager[object]]:
    import scipy.linalg  # noqa: F401 - its BLAS must be loaded before it can be limited
    from threadpoolctl import ThreadpoolController

    limit: Callable[..., AbstractContextManager[object]] = ThreadpoolController().limit
    return limit


def one_blas_thread() -> AbstractContextManager[object]:
    """Return a context that limits BLAS to one thread for a while, as in a caller's program."""
    return nullcontext() if _for_good else _limiter()(limits=1)
