"""Reads the cells of an xlsx workbook as text. No formula is run."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from xml.parsers import expat

from dcrel import limits
from dcrel.errors import InputError, Position
from dcrel.formats.text import tidy

_CELL = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,9})")
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s(?:[^<>]*\s)?)t\s*=\s*["']e["']""")
# A date before this year lies just after the spreadsheet's day 0, and is really a length of time.
_FIRST_REAL_YEAR = 1907
_SAVE_AGAIN = "open it in a spreadsheet, and save it as .xlsx or .csv"
# What `zipfile` raises for an archive that is cut short, encrypted or packed in an unknown way.
_OTHER_FAULTS = (EOFError, OSError, ValueError, RuntimeError, LookupError)


@dataclass(frozen=True)
class Sheet:
    """A worksheet. Its `rows` begin at the sheet's first, whether that is empty or not.

    `continued` has, by the number of a row, the columns in which a merged cell goes on from above.
    """

    name: str
    rows: list[list[str]]
    continued: dict[int, set[int]]


def is_workbook(data: bytes) -> bool:
    """Return whether this is a zip archive, or the container of .xls and encrypted workbooks."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    """Return the sheets that are not hidden. A merged range repeats its value in every row."""
    import python_calamine as calamine

    if not data.startswith(b"PK"):
        message = "this is an old .xls workbook, or one with a password"
        raise InputError(message, Position(name), f"{_SAVE_AGAIN}, without a password")
    _inspect(data, Position(name))
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(data)))
        sheets = [
            book.get_sheet_by_name(each.name)
            for each in book.sheets_metadata
            if each.visible == calamine.SheetVisibleEnum.Visible
            and each.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        contents = [
            (sheet.name, sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges)
            for sheet in sheets
        ]
    except BaseException as error:  # A panic in the library is no Exception.
        if isinstance(error, KeyboardInterrupt | MemoryError | SystemExit):
            raise
        raise _damaged(Position(name)) from None
    return [
        _unmerged(title, [[*map(_as_text, row)] for row in rows], merged or [])
        for title, rows, merged in contents
    ]


def _damaged(position: Position) -> InputError:
    return InputError("this is not an xlsx workbook, or it is damaged", position, _SAVE_AGAIN)


def _with_errors_as_text(data: bytes) -> bytes:
    """Retype the cells that show an error such as #N/A, which the library would give as empty."""
    rewritten, count = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(rewritten, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            content, found = _ERROR_CELL.subn(rb'\1t="str"', archive.read(name))
            copy.writestr(name, content)
            count += found
    return rewritten.getvalue() if count else data


def _as_text(value: object) -> str:
    """Return a cell as a spreadsheet shows it, so that a name typed as 102 is not 102.0."""
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, date) and value.year < _FIRST_REAL_YEAR:
        return _elapsed(value)
    return str(value).lower() if isinstance(value, bool) else tidy(str(value)).strip()


def _elapsed(value: date) -> str:
    """Return as h:mm:ss a duration of a day or more, which its format has turned into a date."""
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    if moment.year >= 1904:  # The workbook counts its days as old Macs did.
        epoch = datetime(1904, 1, 1)
    else:  # Spreadsheets count a 29 February 1900 that never was.
        epoch = datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
    minutes, seconds = divmod(round((moment - epoch).total_seconds()), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _unmerged(
    title: str, rows: list[list[str]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]
) -> Sheet:
    """Fill in the merged ranges, but only downward: a title across the columns is one cell."""
    filled, continued = 0, dict[int, set[int]]()
    for (top, left), (bottom, _) in ranges:
        if top < len(rows) and left < len(rows[top]) and filled < limits.CELLS:
            for number, row in enumerate(rows[top + 1 : bottom + 1], top + 2):
                row[left] = rows[top][left]
                continued.setdefault(number, set()).add(left)
                filled += 1
    return Sheet(title, rows, continued)


def _inspect(data: bytes, position: Position) -> None:
    """Refuse what the library would unpack or lay out without limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(each.file_size for each in archive.infolist()) > limits.FILE_BYTES:
                raise InputError(
                    f"unpacked, the workbook exceeds the limit of {limits.FILE_BYTES >> 20} MB",
                    position,
                    "save the one sheet that is needed as .csv",
                )
            if "xl/workbook.xml" not in map(str.lower, archive.namelist()):
                raise _damaged(position)
            if sum(_areas(archive, position)) > limits.CELLS:
                raise InputError(
                    f"the sheets span more than the limit of {limits.CELLS:,} cells",
                    position,
                    "clear what lies far below the table, or far to its right",
                )
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, *_OTHER_FAULTS):
        raise _damaged(position) from None


def _areas(archive: zipfile.ZipFile, position: Position) -> Iterator[int]:
    """Yield the number of cells that each sheet spans."""
    for entry in archive.infolist():
        with archive.open(entry) as file:
            content = file.read(entry.file_size + 1)  # One more, so that its checksum is tested.
        if b"sheetData" in content:
            extent = _Extent(position)
            parser = expat.ParserCreate()
            parser.StartElementHandler = extent.start
            parser.EndElementHandler = extent.end
            parser.CharacterDataHandler = extent.characters
            parser.Parse(content, True)
            yield extent.rows * extent.columns


class _Extent:
    """Finds how far the values of a sheet reach, and refuses a formula without a result."""

    def __init__(self, position: Position) -> None:
        self.rows = self.columns = 0
        self._position = position
        self._row = self._column = 0
        self._open = ""  # The tag of the element that is being read.
        self._cell: dict[str, str] = {}
        self._awaited = False  # Whether the cell has a formula whose result is yet to be seen.

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Note the start of a row, a cell (c), a formula (f) or a value (v, is)."""
        self._open = tag.rpartition(":")[2]
        if self._open == "row":
            self._row = int(attributes.get("r", self._row + 1))
            self._column = 0
        elif self._open == "c":
            self._cell = attributes
            self._column += 1
            if "r" in attributes:
                if not (address := _CELL.fullmatch(attributes["r"])):
                    raise _damaged(self._position)
                letters = enumerate(reversed(address[1].upper()))
                self._column = sum((ord(letter) - ord("A") + 1) * 26**at for at, letter in letters)
                self._row = int(address[2])
        elif self._open == "f":
            self._awaited = self._cell.get("t") != "str"  # Text may well be empty.
        elif self._open in ("v", "is"):
            self.rows = max(self.rows, self._row)
            self.columns = max(self.columns, self._column)

    def characters(self, _: str) -> None:
        if self._open in ("v", "t"):
            self._awaited = False

    def end(self, tag: str) -> None:
        self._open = ""
        if self._awaited and tag.rpartition(":")[2] == "c":
            cell = self._cell.get("r", f"row {self._row}")
            message = f"the formula in {cell} has never been calculated"
            raise InputError(message, self._position, _SAVE_AGAIN)
