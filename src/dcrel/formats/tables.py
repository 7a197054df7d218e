"""Reads tables as spreadsheets save them: CSV with any delimiter, or xlsx."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from dcrel.errors import InputError, Position, Problem, Problems, listing, suggest
from dcrel.formats.text import Source, decode
from dcrel.formats.workbook import Sheet, is_workbook, read_workbook

_DELIMITERS = ",;\t|"
# The header is sought in this many rows. That leaves room for a report's titles and notes above it,
# and spares reading a long file once for each wrong delimiter.
_TITLE_ROWS = 50

# The rows that are not empty.
_Records = Iterator[tuple[Position, list[str]]]


@dataclass(frozen=True)
class DataRow:
    """A row of a table, with its cells by the `heading` of their columns."""

    cells: dict[str, str]
    position: Position


@dataclass(frozen=True, kw_only=True)
class DataTable:
    """A table that has been read whole.

    `titles` maps each heading to the title as it was written. `found` has the heading of each
    required column, and `repeated` the headings that appear twice.
    """

    rows: list[DataRow]
    titles: dict[str, str]
    repeated: set[str]
    found: dict[str, str]
    position: Position
    warnings: tuple[Problem, ...] = ()

    def column(self, title: str, named_at: Position | None = None) -> str:
        """Return the heading of a column that a user names, which must appear exactly once."""
        if heading(title) not in self.titles:
            raise InputError(
                f"{self.position.file} has no column '{title}'",
                named_at or self.position,
                suggest(title, self.titles.values()),
            )
        if heading(title) in self.repeated:
            raise InputError(f"the column '{title}' appears twice", self.position)
        return heading(title)

    def require_values(self, rows: Iterable[DataRow]) -> None:
        """Refuse the rows that have no value in a required column."""
        problems = Problems()
        for row in rows:
            for name in self.found.values():
                if not row.cells.get(name):
                    message = f"the row has no value in the column '{self.titles[name]}'"
                    problems.add(message, row.position)
        problems.raise_any()


def heading(title: str) -> str:
    """Return a title in lower case, with an underscore between its words."""
    return re.sub(r"[\s-]+", "_", title.casefold().lstrip("# ").strip())


@dataclass(frozen=True)
class Opened:
    """A table whose header has been read, with the `records` under it still to come.

    `found` has the title of each required column.
    """

    titles: list[str]
    found: dict[str, str]
    position: Position
    records: _Records
    warnings: tuple[Problem, ...]


def read_table(
    data: bytes, name: str, required: Mapping[str, Sequence[str]], hint: str = ""
) -> DataTable:
    """Return the rows under the first line that has all the `required` columns.

    `required` gives the titles that each of those columns may have.
    """
    opened = open_table(data, name, required, hint)
    headings = [heading(title) for title in opened.titles]
    rows = [DataRow(dict(zip(headings, cells)), position) for position, cells in opened.records]
    if not rows:
        raise InputError("the table has no rows", opened.position)
    table = DataTable(
        rows=rows,
        titles={key: title for key, title in zip(headings, opened.titles) if key},
        repeated={key for key, count in Counter(headings).items() if count > 1},
        found=opened.found,
        position=opened.position,
        warnings=opened.warnings,
    )
    for key in opened.found.values():
        table.column(table.titles[key])  # Refuses one that appears twice.
    return table


def open_table(
    data: bytes,
    name: str,
    required: Mapping[str, Sequence[str]],
    hint: str = "",
    plain: Callable[[str], str] = heading,
) -> Opened:
    """Find the header as `read_table` does, but keep no rows, as the table may be long.

    Titles are compared in the form that `plain` gives them.
    """
    warnings: list[Problem] = []
    if workbook := is_workbook(data):
        readings = [_sheet_records(sheet, name) for sheet in read_workbook(data, name)]
    else:
        source = decode(data, name)
        readings = [_text_records(source, delimiter) for delimiter in _DELIMITERS]
        warnings += source.warnings
    headers = [(_header(records, required, name, plain), records) for records in readings]
    complete = [
        (header, records) for header, records in headers if len(header.found) == len(required)
    ]
    if not complete:
        nearest = max((each for each, _ in headers), key=_Header.merit, default=_Header.none(name))
        raise _no_header(nearest, required, hint)
    if workbook and len(complete) > 1:
        others = [header.position.file for header, _ in complete[1:]]
        message = f"only this sheet is read, but {listing(others)} has such a table too"
        warnings.append(Problem(message, complete[0][0].position, "put all the rows on one sheet"))
    header, records = complete[0]
    return Opened(
        header.titles, header.found, header.position, _data(header, records, plain), tuple(warnings)
    )


def _text_records(source: Source, delimiter: str) -> _Records:
    """Yield the rows of CSV text that are not empty."""
    reader = csv.reader(
        (line + "\n" for line in source.lines), delimiter=delimiter, skipinitialspace=True
    )
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start and _is_left_open(source, start, reader.line_num):
                raise InputError("a quote is opened here, and never closed", source.at(start))
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield source.at(start), cells
            start = reader.line_num + 1
    except csv.Error:
        message = "a cell here is far too long, so a quote is probably never closed"
        raise InputError(message, source.at(start)) from None


def _is_left_open(source: Source, first: int, last: int) -> bool:
    """Return whether an open quote took in the rest of the file, which `csv` does not report."""
    at_the_end = not any(source.lines[last : last + 2])
    return at_the_end and sum(line.count('"') for line in source.lines[first - 1 : last]) % 2 == 1


def _sheet_records(sheet: Sheet, file: str) -> _Records:
    for number, cells in enumerate(sheet.rows, 1):
        if any(cells):
            shown = " | ".join(cells).replace("\n", " ").replace(";", ",").rstrip(" |")
            yield Position(f"{file}[{sheet.name}]", number, 1, shown), cells


@dataclass(frozen=True)
class _Header:
    """A row that may be the header, with the required columns that were `found` in it."""

    position: Position
    titles: list[str]
    found: dict[str, str]

    @staticmethod
    def none(file: str) -> "_Header":
        return _Header(Position(file), [], {})

    def merit(self) -> tuple[int, int]:
        return len(self.found), sum(map(bool, self.titles))


def _header(
    records: _Records, required: Mapping[str, Sequence[str]], file: str, plain: Callable[[str], str]
) -> _Header:
    """Return the first row with all the required columns, or else the row that comes nearest.

    After a complete header, `records` goes on with the next row.
    """
    nearest = _Header.none(file)
    for position, cells in islice(records, _TITLE_ROWS):
        offered = set(map(plain, cells))
        found = {
            name: present[0]
            for name, titles in required.items()
            if (present := [each for each in map(plain, titles) if each in offered])
        }
        header = _Header(position, cells, found)
        if len(found) == len(required):
            return header
        nearest = max(nearest, header, key=_Header.merit)
    return nearest


def _no_header(nearest: _Header, required: Mapping[str, Sequence[str]], hint: str) -> InputError:
    """Return the error that says which columns the nearest row lacks."""
    if not nearest.titles:
        return InputError("the file is empty", nearest.position)
    missing = listing(
        f"'{titles[0]}'" for key, titles in required.items() if key not in nearest.found
    )
    needs = (
        f"it needs a header row with the columns {listing(each[0] for each in required.values())}"
    )
    return InputError(f"the table has no column {missing}", nearest.position, hint or needs)


def _data(header: _Header, records: _Records, plain: Callable[[str], str]) -> _Records:
    """Yield the rows, without comments or the header where it recurs in two joined exports."""
    titles = header.titles
    sought = [at for at, title in enumerate(titles) if plain(title) in header.found.values()]
    width = max(at for at, title in enumerate(titles) if heading(title)) + 1
    problems = Problems()
    first = sought[0]
    for position, cells in records:
        cells += [""] * (len(titles) - len(cells))
        if cells[0].startswith("#") and not all(cells[at] for at in sought):
            continue
        maybe_title = cells[first][:1].isdigit() == titles[first][:1].isdigit()
        if maybe_title and all(plain(cells[at]) == plain(titles[at]) for at in sought):
            continue
        if len(titles) < len(cells) and any(cells[width:]):
            problems.add(
                "the row has more cells than the header",
                position,
                "quote a value that holds a comma, and write decimals with a point",
            )
        yield position, cells
    problems.raise_any()
