"""Where results, warnings and progress go."""

from __future__ import annotations

import io
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TextIO, TypeVar

from dcrel.cli.progress_bar import close_bar
from dcrel.errors import Problem, SolveError, listing, only_if

if TYPE_CHECKING:
    from _typeshed import DataclassInstance
    from matplotlib.figure import Figure

    from dcrel.analysis.answer import Answer
    from dcrel.display.formats.data import Cells, DataRows
    from dcrel.display.formats.table import Block

Row = TypeVar("Row", bound="DataclassInstance")
# More problems than this are only counted, so that the first ones do not scroll away.
_MOST_PROBLEMS = 50
# Text follows the terminal up to this width, as longer lines of prose are hard to read.
_WIDEST_SCREEN = 120
# A file or a pipe gets a fixed width, so that its text does not depend on the terminal.
_FILE_WIDTH = 80


def in_colour(stream: TextIO) -> bool:
    """Return whether the stream is a terminal that wants colour."""
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def complain(problems: Iterable[Problem], prefix: str = "") -> None:
    """Print errors, or with a `prefix` warnings, to standard error."""
    from dcrel.display.formats.table import printable

    close_bar()
    distinct = list(dict.fromkeys(problems))
    for problem in distinct[:_MOST_PROBLEMS]:
        label = prefix or ("" if problem.position else "error: ")
        print(
            printable(str(Problem(label + problem.message, problem.position, problem.hint))),
            file=sys.stderr,
        )
    if len(distinct) > _MOST_PROBLEMS:
        print(f"and at least {len(distinct) - _MOST_PROBLEMS:,} more", file=sys.stderr)


def write(text: str, path: Path | None, always_utf8: bool = False) -> None:
    """Write text to a file, or without a path to standard output.

    A file is UTF-8, and so is a format that must be. Other text follows the terminal.
    """
    close_bar()
    if path:
        from dcrel.display.files import write_whole

        write_whole(path, text.encode(errors="backslashreplace"))
        return
    encoding = "utf-8" if always_utf8 else sys.stdout.encoding or "utf-8"
    content = text.encode(encoding, "backslashreplace")
    if always_utf8 and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.write(content.decode(encoding))
    sys.stdout.flush()


@dataclass(frozen=True)
class Output:
    """How a command was asked to give its result. Tables and charts say what it is `without`."""

    form: str = "table"
    path: Path | None = None
    plot: Path | None = None
    without: tuple[str, ...] = ()

    def emit(
        self,
        blocks: Callable[[], list[Block]],
        rows: Callable[[], DataRows],
        document: Callable[[], Cells],
    ) -> None:
        """Write one form of a result. Only that one is made."""
        from dcrel.display.formats import data, markdown, text

        def labelled() -> list[Block]:
            note = f"Out throughout: {listing(self.without, len(self.without))}."
            return [note, *blocks()] if self.without else blocks()

        if self.form == "json":
            shown = data.as_json(document())
        elif self.form == "csv":
            shown = data.as_csv(rows())
        elif self.form == "markdown":
            shown = markdown.as_markdown(labelled())
        else:
            screen = self.path is None and sys.stdout.isatty()
            width = (
                min(shutil.get_terminal_size().columns, _WIDEST_SCREEN) if screen else _FILE_WIDTH
            )
            shown = text.as_text(labelled(), width, screen and in_colour(sys.stdout))
        write(shown, self.path)

    def draw(self, chart: Callable[[], Figure], title: str = "") -> None:
        """Write the chart, if one was asked for."""
        if self.plot:
            from dcrel.display.charts import canvas

            if self.without:
                out = listing(self.without)
                title = f"{title}, without {out}" if title else f"Without {out}"
            canvas.save(self.plot, chart, title)

    def answer(
        self,
        answer: Answer[Row],
        blocks: Callable[[Sequence[Row]], list[Block]],
        chart: Callable[[Sequence[Row]], Figure] | None = None,
        title: str = "",
    ) -> None:
        """Show the rows of an analysis. If its sampling was cut short, that is then an error."""
        from dcrel.display.formats.data import flat_rows

        complain(answer.warnings, "warning: ")
        self.emit(
            lambda: [*blocks(answer.rows), *answer.notes],
            lambda: flat_rows(answer.rows),
            lambda: {"rows": flat_rows(answer.rows), "notes": answer.notes},
        )
        if self.form == "csv" and answer.notes:
            print(*answer.notes, sep="\n", file=sys.stderr)
        if chart:
            self.draw(lambda: chart(answer.rows), title)
        if not answer.complete:
            raise SolveError(
                "it stopped before reaching the precision or the samples asked for",
                hint="give it longer with --max-time, and more --jobs; or ask for less",
            )


def exit_code(passed: Iterable[bool | None], has_ranges: bool = True) -> int:
    """Return 1 if any limit is missed, or else 0. One that is not decided is no result at all.

    More work can decide one only if it `has_ranges`.
    """
    verdicts = set(passed)
    if None in verdicts and False not in verdicts:
        raise SolveError(
            "a result is not known well enough to say whether it meets its limit",
            hint=only_if(has_ranges, "raise --max-time, or lower 'truncate'"),
        )
    return int(False in verdicts)
