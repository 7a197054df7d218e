"""Spreads tasks over cores or a Dask cluster.

Work is cut into tasks, and each is seeded, without regard to who runs it. So a seed gives one
result for any number of workers.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, ExitStack
from functools import cache
from typing import Any, TypeVar

from dcrel.errors import InputError, SolveError

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10


class Workers:
    """A context manager. Nothing is started until there is work for it."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        if jobs < 1:
            raise InputError(f"the number of jobs must be at least 1, not {jobs}")
        self.jobs, self.scheduler = jobs, scheduler
        self._exits = ExitStack()
        self._threads: ThreadPoolExecutor | None = None
        self._client: Any = None

    def __enter__(self) -> "Workers":
        if self.scheduler:
            self._client = self._exits.enter_context(_connect(self.scheduler))
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Results in order, for compiled work: it releases the GIL, so threads are enough."""
        if self._client:
            return self._on_cluster(function, tasks)
        if self.jobs == 1:
            return map(function, tasks)
        if self._threads is None:
            self._threads = ThreadPoolExecutor(self.jobs)
            self._exits.callback(self._threads.shutdown, cancel_futures=True)
        return self._threads.map(function, tasks)

    def map_python(
        self, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Iterator[Result]:
        """Results in order, for work in Python, which needs processes."""
        if self._client:
            yield from self._on_cluster(function, tasks)
            return
        # A fork inherits all that is already loaded and solved, but is safe only on Linux.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        with ProcessPoolExecutor(min(self.jobs, len(tasks)), context, _serve) as pool:
            try:
                yield from pool.map(function, tasks)
            except BrokenProcessPool:
                raise SolveError(
                    "a worker process died", hint="it may have run out of memory: lower --jobs"
                ) from None
            except BaseException:
                for process in pool._processes.values():  # No public way before Python 3.14.
                    process.terminate()
                raise

    def _on_cluster(
        self, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Iterator[Result]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            # Wrapped, so that Dask does not search the task for its own objects.
            for future in [
                self._client.submit(_Call(function, task), pure=False) for task in tasks
            ]:
                while not future.done():
                    self._client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
                    try:
                        future.result(timeout=1)
                    except TimeoutError:
                        continue
                yield future.result()
        except (KilledWorker, CancelledError, OSError, ImportError) as error:
            raise SolveError(
                f"the cluster at {self.scheduler} could not finish the work: {error}",
                hint="check that it has workers, and that each has this version of dcrel",
            ) from None


class _Call:
    def __init__(self, function: Callable[[Any], Any], task: object) -> None:
        self.function, self.task = function, task

    def __call__(self) -> Any:
        return self.function(self.task)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 - its BLAS must be loaded before it can be limited
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """For tasks with matrix products, whose rounding depends on the number of threads."""
    return _thread_pools().limit(limits=1)


def _serve() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        while os.getppid() == parent.pid and parent.is_alive():
            parent.join(0.5)
        os._exit(3)

    threading.Thread(target=watch, daemon=True).start()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed",
            hint="install the extra dcrel[cluster]; in a clone: pip install '.[cluster]'",
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: {error}",
            hint="start one with 'dask scheduler', and give its address as tcp://HOST:PORT",
        ) from None
