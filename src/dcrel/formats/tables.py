"""Reads tables as spreadsheets save them: CSV with any delimiter, or xlsx."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import dropwhile, islice

from dcrel.errors import InputError, Position, Problem, Problems, listing, suggest
from dcrel.formats.stream import Stream
from dcrel.formats.text import decode
from dcrel.formats.workbook import Sheet, is_workbook, read_workbook

_DELIMITERS = ",;\t|"
# The header is sought in this many rows. That leaves room for a report's titles and notes above it,
# and spares reading a long file once for each wrong delimiter.
_TITLE_ROWS = 50

_ERROR_VALUE = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
# A cell that starts with a date or is a number, as data does and a title does not.
_DATA = re.compile(r"\d+([-/.:]\d.*)?")

# The rows that are not empty, each with the number of its line.
Records = Iterator[tuple[int, list[str]]]
# Given a row's cells, it returns the index of each required column that is among them.
Finder = Callable[[list[str]], dict[str, int]]


@dataclass(frozen=True)
class DataRow:
    """A row of a table, with its cells by the `heading` of their columns.

    `continued` has the headings of the cells that are merged with those of the row above.
    """

    cells: dict[str, str]
    position: Position
    continued: frozenset[str] = frozenset()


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


@dataclass(frozen=True, kw_only=True)
class Opened:
    """A table whose header has been read. Each call of `records` goes through the rows under it.

    `at` gives the position of a row by its number, which may take a pass through the file. The
    `delimiter` is empty where cells have types, so that a point in a number is a decimal point.
    `continued` is as in `Sheet`.
    """

    titles: list[str]
    position: Position
    records: Callable[[], Records]
    at: Callable[[int], Position]
    delimiter: str = ""
    continued: Mapping[int, set[int]] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()


def read_table(
    data: bytes, name: str, required: Mapping[str, Sequence[str]], hint: str = ""
) -> DataTable:
    """Return the rows under the first line that has all the `required` columns.

    `required` gives the titles that each of those columns may have.
    """

    def find(cells: list[str]) -> dict[str, int]:
        offered = [*map(heading, cells)]
        return {
            key: offered.index(present[0])
            for key, titles in required.items()
            if (present := [each for each in map(heading, titles) if each in offered])
        }

    wanted = {key: titles[0] for key, titles in required.items()}
    opened = open_table(Stream.of_bytes(data, name), wanted, find, hint)
    headings = [heading(title) for title in opened.titles]
    # Each row needs its position, so the lines are kept, and not sought one by one.
    at = decode(data, name).at if opened.delimiter else opened.at
    rows = [
        DataRow(
            dict(zip(headings, cells)),
            at(number),
            frozenset(headings[each] for each in opened.continued.get(number, ())),
        )
        for number, cells in opened.records()
    ]
    if not rows:
        raise InputError("the table has no rows", opened.position)
    table = DataTable(
        rows=rows,
        titles={key: title for key, title in zip(headings, opened.titles) if key},
        repeated={key for key, count in Counter(headings).items() if count > 1},
        found={key: headings[at] for key, at in find(opened.titles).items()},
        position=opened.position,
        warnings=opened.warnings,
    )
    for key in table.found.values():
        table.column(table.titles[key])  # Refuses one that appears twice.
    return table


def open_table(stream: Stream, wanted: Mapping[str, str], find: Finder, hint: str = "") -> Opened:
    """Find the header as `read_table` does, but keep no rows, as the table may be long.

    `wanted` has a usual title for each required column, for the error if `find` finds none.
    """
    if is_workbook(stream.opening):
        sheets = read_workbook(stream.whole(), stream.name)
        readings = [_of_sheet(sheet, stream.name) for sheet in sheets]
    else:
        readings = [_of_text(stream, delimiter) for delimiter in _DELIMITERS]
    headers = [_header(reading, len(wanted), find) for reading in readings]
    complete = [header for header in headers if len(header.found) == len(wanted)]
    if not complete:
        raise _no_header(max(headers, key=_Header.merit, default=None), stream, wanted, hint)
    header, *others = complete
    warnings = stream.warnings if header.table.delimiter else []
    if others and not header.table.delimiter:
        names = listing(each.position.file for each in others)
        message = f"only this sheet is read, but {names} has such a table too"
        warnings.append(Problem(message, header.position, "put all the rows on one sheet"))
    return replace(
        header.table,
        titles=header.titles,
        position=header.position,
        records=partial(_data, header),
        warnings=tuple(warnings),
    )


def _of_text(stream: Stream, delimiter: str) -> Opened:
    """Return the text as rows with that delimiter, and no header yet."""

    def records() -> Records:
        is_exhausted = False

        def lines() -> Iterator[str]:
            nonlocal is_exhausted
            for line in stream.lines():
                yield line + "\n"
            is_exhausted = True

        reader, start = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
        try:
            for cells in reader:
                # Only an open quote makes `csv` read past the last line before it gives a row.
                if is_exhausted and reader.line_num > start:
                    raise InputError("a quote is opened here, and never closed", stream.at(start))
                cells = [*map(str.strip, cells)]
                if any(cells):
                    yield start, cells
                start = reader.line_num + 1
        except csv.Error:
            message = "a cell here is far too long, so a quote is probably never closed"
            raise InputError(message, stream.at(start)) from None

    position = Position(stream.name)
    return Opened(titles=[], position=position, records=records, at=stream.at, delimiter=delimiter)


def _of_sheet(sheet: Sheet, file: str) -> Opened:
    """Return a sheet as rows, with no header yet."""

    def records() -> Records:
        return ((number, [*cells]) for number, cells in enumerate(sheet.rows, 1) if any(cells))

    def at(number: int) -> Position:
        shown = " | ".join(sheet.rows[number - 1]).replace("\n", " ").replace(";", ",")
        return Position(f"{file}[{sheet.name}]", number, 1, shown.rstrip(" |"))

    position = Position(file)
    return Opened(titles=[], position=position, records=records, at=at, continued=sheet.continued)


@dataclass(frozen=True)
class _Header:
    """A row that may be the header, with the required columns that were `found` in it."""

    table: Opened
    number: int
    titles: list[str]
    found: dict[str, int]

    @property
    def position(self) -> Position:
        return self.table.at(self.number)

    def merit(self) -> tuple[bool, int, int]:
        """Rank it for an error. A row of data is the worst to show, whatever words are in it."""
        filled = [each for each in self.titles if each]
        is_like_a_header = len(filled) > 1 and not any(map(_DATA.fullmatch, filled))
        return is_like_a_header, len(self.found), len(filled)


def _header(table: Opened, count: int, find: Finder) -> _Header:
    """Return the first row with `count` required columns, or else the row that comes nearest."""
    nearest = _Header(table, 0, [], {})
    for number, cells in islice(table.records(), _TITLE_ROWS):
        header = _Header(table, number, cells, find(cells))
        if len(header.found) == count:
            return header
        nearest = max(nearest, header, key=_Header.merit)
    return nearest


def _no_header(
    nearest: _Header | None, stream: Stream, wanted: Mapping[str, str], hint: str
) -> InputError:
    """Return the error that says which columns the nearest row lacks."""
    if not (nearest and nearest.titles):
        return InputError("the file is empty", Position(stream.name))
    missing = listing(f"'{title}'" for key, title in wanted.items() if key not in nearest.found)
    needs = f"it needs a header row with the columns {listing(wanted.values())}"
    return InputError(f"the table has no column {missing}", nearest.position, hint or needs)


def _data(header: _Header) -> Records:
    """Yield the rows, without comments or the header where it recurs in two joined exports."""
    titles, sought = header.titles, sorted(header.found.values())
    width = max(at for at, title in enumerate(titles) if heading(title)) + 1
    problems = Problems()
    first = sought[0]
    is_numbered = titles[first][:1].isdigit()
    for number, cells in dropwhile(lambda row: row[0] <= header.number, header.table.records()):
        if len(cells) < len(titles):
            cells += [""] * (len(titles) - len(cells))
        is_comment = cells[0][:1] == "#" and not is_error_value(cells[0])
        if is_comment and not all(cells[at] for at in sought):
            continue
        may_be_title = cells[first][:1].isdigit() == is_numbered
        if may_be_title and all(heading(cells[at]) == heading(titles[at]) for at in sought):
            continue
        if len(titles) < len(cells) and any(cells[width:]):
            problems.add(
                "the row has more cells than the header",
                header.table.at(number),
                "quote a value that holds a comma, and write decimals with a point",
            )
        yield number, cells
    problems.raise_any()


def is_error_value(cell: str) -> bool:
    """Return whether a cell shows a spreadsheet's error, such as #N/A or #REF!."""
    return bool(_ERROR_VALUE.fullmatch(cell))
