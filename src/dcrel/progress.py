"""Lets long work say how far it is, without knowing whether anyone shows it."""

from collections.abc import Callable
from contextvars import ContextVar

Listener = Callable[[str, float, float | None], None]

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(doing: str, done: float, total: float | None = None) -> None:
    """Tell the listener, if any, how much is `done`. Without a `total`, it is any rising count."""
    if show := listener.get():
        show(doing, done, total)


# Not a context variable, as any thread may be the one that compiles.
before_compiling: list[Callable[[], None]] = []


def announce_compiling() -> None:
    """Call each function in `before_compiling`, and remove it so that it is called only once."""
    while before_compiling:
        before_compiling.pop()()
