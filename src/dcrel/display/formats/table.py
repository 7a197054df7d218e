"""A table of text, whatever it will be written as."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from dcrel.display.numbers import ABSENT, Format, duration, durations

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Table:
    """A table of text. The first `keys` columns name a row, and those in `words` are text too."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    keys: int = 1
    words: tuple[str, ...] = ()

    def is_text(self, column: int) -> bool:
        """Return whether a column holds text, which is set to the left, and not numbers."""
        return column < self.keys or self.headers[column] in self.words

    def select(self, columns: list[int]) -> "Table":
        """Return the table with only these columns."""
        return replace(
            self,
            headers=[self.headers[at] for at in columns],
            rows=[[row[at] for at in columns] for row in self.rows],
            keys=sum(at < self.keys for at in columns),
        )

    def without_empty_columns(self) -> "Table":
        """Return the table without the columns in which no row has a value."""
        return self.select(
            [
                at
                for at in range(len(self.headers))
                if any(row[at] not in (ABSENT, "") for row in self.rows)
            ]
        )


class Verbatim(str):
    """Lines of dcrel's own YAML, which are neither wrapped nor escaped."""


class Timed(str):
    """A cell with durations in it, which takes the unit of its column. `timed` makes one."""

    hours: list[float | None]
    written: Callable[[Format], str]


def timed(written: Callable[[Format], str]) -> Timed:
    """Return a cell with durations. `written` gives its text, from a way to show hours."""
    hours: list[float | None] = []

    def noted(value: float | None) -> str:
        hours.append(value)
        return duration(value)

    cell = Timed(written(noted))
    cell.hours = hours
    cell.written = written
    return cell


def time_cell(hours: float | None) -> Timed:
    """Return a cell with one duration."""
    return timed(lambda shown: shown(hours))


def in_one_unit(column: Sequence[str]) -> list[str]:
    """Return the cells of a column with all their durations in one unit."""
    shown = durations(each for cell in column if isinstance(cell, Timed) for each in cell.hours)
    return [cell.written(shown) if isinstance(cell, Timed) else cell for cell in column]


Block = Table | str


def printable(text: str) -> str:
    """Return the text with its control characters escaped, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda found: " " if found[0] == "\t" else ascii(found[0])[1:-1], text)


def cleaned(table: Table) -> Table:
    """Return a table with printable one-line cells, one unit a column, and no empty column."""
    aligned = zip(*map(in_one_unit, zip(*table.rows)))
    rows = [[printable(cell).replace("\n", " ") for cell in row] for row in aligned]
    return replace(
        table, headers=[*map(printable, table.headers)], rows=rows
    ).without_empty_columns()
