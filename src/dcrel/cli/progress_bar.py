"""The progress bar."""

import sys
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from dcrel.progress import listener

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

# The bar waits this long, so that a quick command neither flickers nor pays to import rich.
_QUIET_SECONDS = 0.7
_COMPILING = "Compiling for this machine. It takes a few seconds, and is kept for next time."


class Progress:
    """A bar on standard error, which appears only once the work has taken a moment."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._bar: Bar | None = None
        self._doing = ""

    def __call__(self, doing: str, done: float, total: float | None) -> None:
        """Show how far the work has come. Without a `total`, only the count is shown."""
        if time.monotonic() - self._started < _QUIET_SECONDS:
            return
        if self._bar is None:
            from rich import progress
            from rich.console import Console

            columns = (
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TimeElapsedColumn(),
            )
            self._bar = progress.Progress(
                *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.start()
            self._task = self._bar.add_task(doing)
        if doing != self._doing:
            self._bar.remove_task(self._task)
            self._doing, self._task = doing, self._bar.add_task(doing, total=total)
        self._bar.update(
            self._task,
            completed=done,
            total=total,
            description=doing if total else f"{doing}: {done:,.0f}",
        )

    def explain_compiling(self) -> None:
        """Say what the wait is for, on a line of its own so that a log without a bar has it too."""
        print(_COMPILING, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Remove the bar, and show the cursor again."""
        bar, self._bar = self._bar, None
        if bar is not None:
            # A signal may have left the bar half started, and the cursor hidden.
            with suppress(Exception):
                bar.stop()
            bar.console.show_cursor()


def close_bar() -> None:
    """Close the bar before anything is printed, which it would overwrite."""
    if isinstance(bar := listener.get(), Progress):
        bar.close()
