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
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from dcrel import cluster
from dcrel.errors import InputError, SolveError
from dcrel.limits import Budget

Task = TypeVar("Task")
Result = TypeVar("Result")

# `ProcessPoolExecutor` refuses more workers than this on Windows.
_MOST_ON_WINDOWS = 61
# A worker checks this often that its parent lives, and so outlasts it by no more than this.
_WATCH_SECONDS = 0.5
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """A context manager that runs tasks on `jobs` local cores, or on the cluster of a `scheduler`.

    No thread or process is started until there is work for it.
    """

    def __init__(
        self, jobs: int = 1, scheduler: str | None = None, budget: Budget | None = None
    ) -> None:
        if jobs < 1:
            raise InputError(f"the number of jobs must be at least 1, not {jobs}")
        self.jobs, self.scheduler = jobs, scheduler
        self._budget = budget or Budget()
        self._exits = ExitStack()
        self._threads: ThreadPoolExecutor | None = None
        self._cluster: cluster.Cluster | None = None

    def __enter__(self) -> "Workers":
        if self.scheduler:
            self._cluster = self._exits.enter_context(cluster.connect(self.scheduler, self._budget))
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Return the results of compiled tasks in order. They release the GIL, so threads do."""
        if self._cluster:
            return self._cluster.map(function, tasks)
        if self.jobs == 1:
            return map(function, tasks)
        if self._threads is None:
            self._threads = ThreadPoolExecutor(self.jobs)
            self._exits.callback(self._threads.shutdown, cancel_futures=True)
        return self._threads.map(function, tasks)

    def map_python(
        self, function: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Iterator[Result]:
        """Yield the results of tasks in order, for work in Python, which needs processes."""
        if self._cluster:
            yield from self._cluster.map(function, tasks)
            return
        # A fork inherits all that is already loaded and solved, but is safe only on Linux.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        count = min(self.jobs, len(tasks))
        if sys.platform == "win32":
            count = min(count, _MOST_ON_WINDOWS)
        with ProcessPoolExecutor(count, context, _serve) as pool:
            # A spawned worker that dies before a first, trivial task most likely never started.
            started = sys.platform == "linux"
            try:
                with _signals_held():
                    first = pool.submit(os.getpid)
                started = started or bool(first.result())
                with _signals_held():
                    futures = [pool.submit(function, task) for task in tasks]
                for future in futures:
                    yield future.result()
            except BrokenProcessPool:
                raise _died() if started else _unguarded() from None
            except BaseException:
                for process in pool._processes.values():  # No public way before Python 3.14.
                    process.kill()
                raise


def _died() -> SolveError:
    return SolveError("a worker process died", hint="it may have run out of memory: lower --jobs")


def _unguarded() -> SolveError:
    return SolveError(
        "the worker processes could not start; on this system each of them imports the calling "
        "script again, so a script that passes 'jobs' needs a main guard",
        hint="put its calls under: if __name__ == '__main__':",
    )


@contextmanager
def _signals_held() -> Iterator[None]:
    """Keep signals waiting while workers start.

    A worker that met Ctrl-C before `_serve` had run would print a traceback.
    """
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDING_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.set_wakeup_fd(-1)  # A fork would otherwise pass its own signals to the parent.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDING_SIGNALS)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        while os.getppid() == parent.pid and parent.is_alive():
            parent.join(_WATCH_SECONDS)
        os._exit(3)

    threading.Thread(target=watch, daemon=True).start()
