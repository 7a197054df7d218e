"""Solves one spec for many sets of values, in chunks that workers can share."""

import math
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, TypeVar

from dcrel.blas import one_blas_thread
from dcrel.errors import DcrelError, Problem, listing, only_if
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.drawn import Drawn
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Pins, Session
from dcrel.limits import Budget
from dcrel.specfile.model import Item, Spec
from dcrel.workers import Workers

# More chunks report progress more often and balance the load, but each has a cost to send.
_LEAST_CHUNKS = 32
# With several chunks each, no worker is left idle for long by one slow chunk.
_CHUNKS_PER_WORKER = 4

Found = TypeVar("Found")
# The seconds spent here before workers are started, so that a quick job never waits for them.
_PATIENCE = 0.7


@dataclass(frozen=True)
class _Chunk(Generic[Found]):
    token: str
    spec: Spec
    wanted: list[Item]
    budget: Budget
    sampling: SamplingPolicy
    points: Sequence[Pins]
    visit: Callable[[Session, Pins], Found]


# The session that this process last worked on, so that its structures are reused.
_sessions: dict[str, Session] = {}


def _described(pins: Pins) -> str:
    """Describe a point for a message. In a draw, the values that moved most come first."""
    strays = {
        name: abs(math.log(pin.factor)) for name, pin in pins.items() if isinstance(pin, Drawn)
    }
    names = sorted(pins, key=lambda name: -strays.get(name, 0))
    values = listing(f"{name} = {float(pins[name]):g}" for name in names)
    return only_if(strays, "in a draw ") + f"with {values}"


def _measured(measure: Callable[[Results], Found], session: Session, pins: Pins) -> Found:
    try:
        return measure(session.run(pins))
    except DcrelError as error:
        where = _described(pins)
        error.problems = tuple(
            replace(each, message=f"{where}: {each.message}") for each in error.problems
        )
        raise


def _solve_chunk(chunk: _Chunk[Found]) -> tuple[list[Found], list[Problem]]:
    # Taken out while in use, as a cluster's worker may run several chunks in threads.
    session = _sessions.pop(chunk.token, None) or Session(
        chunk.spec, chunk.budget, chunk.wanted, chunk.sampling
    )
    rows = []
    warnings = dict[Problem, None]()
    with one_blas_thread():
        for pins in chunk.points:
            rows.append(chunk.visit(session, pins))
            warnings |= dict.fromkeys(session.warnings())
    _sessions.clear()
    _sessions[chunk.token] = session
    return rows, list(warnings)


def solve_all(
    session: Session, grid: Sequence[Pins], measure: Callable[[Results], Found], workers: Workers
) -> Iterator[tuple[list[Found], list[Problem]]]:
    """Yield the `measure` at each point and the warnings, chunk by chunk and in order.

    The `measure` travels to other processes, so it must be one that can be pickled.
    """
    if not workers.scheduler:
        session.run(leaving=grid[0])
    return visit_all(session, grid, partial(_measured, measure), workers)


def visit_all(
    session: Session,
    grid: Sequence[Pins],
    visit: Callable[[Session, Pins], Found],
    workers: Workers,
) -> Iterator[tuple[list[Found], list[Problem]]]:
    """Do as `solve_all`, with a `visit` that runs the session, and so can survive an error."""
    token, budget = uuid.uuid4().hex, session.results.budget
    size = math.ceil(len(grid) / max(_LEAST_CHUNKS, _CHUNKS_PER_WORKER * workers.jobs))
    wanted = session.roots
    chunks = [
        _Chunk(
            token,
            session.spec,
            wanted,
            budget,
            session.results.sampling,
            grid[at : at + size],
            visit,
        )
        for at in range(0, len(grid), size)
    ]
    try:
        if not workers.scheduler:
            _sessions[token] = session
            # Structures are built here once, and may turn out too quick to be worth processes.
            started = time.monotonic()
            while (
                chunks and not session.has_chains_left() and time.monotonic() - started < _PATIENCE
            ):
                yield _solve_chunk(chunks.pop(0))
        alone = not workers.scheduler and (workers.jobs == 1 or len(chunks) <= 1)
        yield from map(_solve_chunk, chunks) if alone else workers.map_python(_solve_chunk, chunks)
    finally:
        _sessions.pop(token, None)
