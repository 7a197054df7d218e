"""Keeps a fault of a standard stream from changing how a command ends.

A reader may close a pipe, a disk may fill up, and a job may start with a stream closed. None of
that says anything about a design, so it must not reach the code that chooses the exit code.
"""

import io
import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_STDOUT, _STDERR = 1, 2


class _Forgiving(io.FileIO):
    """A descriptor that notes its first fault, and from then on drops what it is given."""

    fault: OSError | None = None

    def write(self, content: "ReadableBuffer") -> int:
        while self.fault is None:
            try:
                return os.write(self.fileno(), content)
            except BlockingIOError:  # Another program has made the pipe non-blocking.
                os.set_blocking(self.fileno(), True)
            except OSError as error:
                self.fault = error
        return memoryview(content).nbytes


def _forgiving(descriptor: int, original: object) -> io.TextIOWrapper:
    encoding = getattr(original, "encoding", None) or "utf-8"
    raw = _Forgiving(descriptor, "w", closefd=False)
    return io.TextIOWrapper(
        io.BufferedWriter(raw), encoding, "backslashreplace", line_buffering=descriptor == _STDERR
    )


def guard() -> None:
    """Replace the standard streams with ones that never raise. Only dcrel's own process may."""
    # A closed descriptor would be given to the next file that is opened, which would then receive
    # whatever is printed. One that is open only for reading keeps its place, and fails on a write.
    while (spare := os.open(os.devnull, os.O_RDONLY)) <= _STDERR:
        os.set_inheritable(spare, True)
    os.close(spare)
    sys.stdout = _forgiving(_STDOUT, sys.stdout)
    sys.stderr = _forgiving(_STDERR, sys.stderr)


def lost_output() -> OSError | None:
    """Return the fault that kept the result from standard output, unless its reader just left."""
    sys.stdout.flush()
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    fault = raw.fault if isinstance(raw, _Forgiving) else None
    return None if isinstance(fault, BrokenPipeError) else fault
