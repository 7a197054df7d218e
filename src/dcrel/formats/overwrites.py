"""Keeps a command from writing its result over a file that it reads.

A command says first where it will write. Its inputs are only found as it reads, since a spec
names its own includes and cable lists, so each is tested then. That is before any solving.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from dcrel.errors import InputError, Position

# The flag that names each output. It is None when dcrel is called from Python.
_outputs: ContextVar[dict[Path, str] | None] = ContextVar("outputs", default=None)


@contextmanager
def watching() -> Iterator[None]:
    """Keep a list of outputs for as long as one command runs."""
    token = _outputs.set({})
    try:
        yield
    finally:
        _outputs.reset(token)


def _is_same_file(first: Path, second: Path) -> bool:
    """Return whether two paths are one regular file, in spite of links and letter case.

    A terminal or a pipe does not count, as it holds nothing to lose.
    """
    try:
        return first.is_file() and first.samefile(second)
    except (OSError, ValueError):
        return False


def will_write(path: Path, flag: str) -> None:
    """Note an output. It is an error if another flag names the same file."""
    outputs = _outputs.get()
    if outputs is None:
        return
    for other, other_flag in outputs.items():
        same_name = not path.exists() and os.path.realpath(path) == os.path.realpath(other)
        if same_name or _is_same_file(path, other):
            raise InputError(f"{other_flag} and {flag} both name {path}", hint="give each its own")
    outputs[path] = flag


def will_read(path: Path) -> None:
    """Refuse an input that is also an output."""
    for output, flag in (_outputs.get() or {}).items():
        if _is_same_file(path, output):
            raise InputError(
                f"it would overwrite {path}, which this command reads",
                Position(flag),
                "name another file",
            )
