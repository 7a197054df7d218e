"""Runs tasks on a Dask cluster, and only on workers that have this very dcrel."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TypeVar

from dcrel.errors import DcrelError, InputError, SolveError
from dcrel.fingerprint import fingerprint
from dcrel.limits import Budget

if TYPE_CHECKING:
    from distributed import Client, Future

Task = TypeVar("Task")
Result = TypeVar("Result")

# The wait for the scheduler to answer. It allows for a slow network, yet shows a wrong address.
_CONNECT_SECONDS = 10
# However little of the time limit is left, connecting gets this long, and so does closing.
_BRIEF_SECONDS = 1.0
# Without a time limit, workers get this long to start or come back before the work is given up.
_WORKERLESS_SECONDS = 60
# The state of the cluster is checked this often. Each check is a call to the scheduler.
_POLL_SECONDS = 0.25
# A task stops by itself at the time limit, and then has this long to say what it found.
_LATE_SECONDS = 10.0


def _sealed(function: Callable[[Task], Result], task: Task) -> Callable[[], tuple[bool, bytes]]:
    """Wrap a task so that it runs only on a worker whose dcrel has this one's fingerprint.

    The wrapper returns whether it ran, and the pickled result. It is a closure, which travels as
    code, so the test is made even by a dcrel that has never heard of it.
    """
    expected = fingerprint()
    payload = pickle.dumps((function, task))

    def run() -> tuple[bool, bytes]:
        try:
            from dcrel.fingerprint import fingerprint
        except ImportError:
            return False, b""
        if fingerprint() != expected:
            return False, b""
        work, argument = pickle.loads(payload)
        return True, pickle.dumps(work(argument))

    return run


class Cluster:
    """A connection to a Dask scheduler, whose every failure is one of dcrel's own errors."""

    def __init__(self, client: "Client", address: str, budget: Budget) -> None:
        self._client, self._address, self._budget = client, address, budget

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Yield the tasks' results in order. The work of a lost worker is done again by another."""
        sealed = [_sealed(function, task) for task in tasks]
        with self._failures():
            futures = [self._client.submit(each, pure=False) for each in sealed]
        for future in futures:
            with self._failures():
                has_run, result = self._wait(future)
            if not has_run:
                raise SolveError(
                    f"a worker of the cluster at {self._address} has another version of dcrel, "
                    "or none",
                    hint="install the same dcrel on every machine, and restart the workers",
                )
            yield pickle.loads(result)

    def _wait(self, future: "Future[tuple[bool, bytes]]") -> tuple[bool, bytes]:
        """Wait for a result, for as long as there are a scheduler, workers and time."""
        had_worker = time.monotonic()
        while not future.done():
            with suppress(TimeoutError):
                future.exception(timeout=_POLL_SECONDS)
                break
            if self._client.status != "running":
                raise ConnectionError("the scheduler is gone")
            if self._client.nthreads(callback_timeout=_CONNECT_SECONDS):
                had_worker = time.monotonic()
            elif self._budget.seconds_left() <= 0:
                self._budget.check_time("waiting for the cluster to have a worker")
            elif (
                self._budget.max_time is None
                and time.monotonic() > had_worker + _WORKERLESS_SECONDS
            ):
                raise self._failure(f"it has had no worker for {_WORKERLESS_SECONDS} s")
            if self._budget.seconds_left() < -_LATE_SECONDS:
                self._budget.check_time("waiting for the cluster")
        result: tuple[bool, bytes] = future.result()
        return result

    @contextmanager
    def _failures(self) -> Iterator[None]:
        """Turn any error into a `SolveError`, as Dask's for a lost scheduler share no class."""
        try:
            yield
        except (DcrelError, MemoryError):
            raise
        except Exception as error:
            lost = self._client.status != "running" or isinstance(error, OSError | CancelledError)
            raise self._failure("the connection was lost" if lost else repr(error)) from None

    def _failure(self, cause: str) -> SolveError:
        return SolveError(
            f"the cluster at {self._address} could not finish the work: {cause}",
            hint="check that its scheduler is running, and that it has workers",
        )


@contextmanager
def connect(address: str, budget: Budget) -> Iterator[Cluster]:
    """Connect to a Dask scheduler, and keep its logging quiet while the connection lasts."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed",
            hint="install the extra dcrel[cluster]; in a clone: pip install '.[cluster]'",
        ) from None
    with _quiet():
        seconds = min(_CONNECT_SECONDS, max(_BRIEF_SECONDS, budget.seconds_left()))
        try:
            client = Client(address, timeout=seconds, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address}: {error}",
                hint="start one with 'dask scheduler', and give its address as tcp://HOST:PORT",
            ) from None
        try:
            yield Cluster(client, address, budget)
        finally:
            with suppress(Exception):
                client.close(timeout=_BRIEF_SECONDS)


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence Dask, which logs a traceback for each try at a lost connection."""
    loggers = [
        logging.getLogger(name)
        for name in ("distributed", "distributed.client", "tornado.application", "asyncio")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels):
            logger.setLevel(level)
