"""The one place where bytes become text, however an editor or a spreadsheet saved them."""

import codecs
import json
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from dcrel import limits
from dcrel.errors import InputError, Position, Problem
from dcrel.formats import overwrites

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_SPACES = re.compile("[\u00a0\u2007\u2009\u202f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
_LINE_ENDS = re.compile("\r+\n|[\r\x85\u2028\u2029]")


@dataclass(frozen=True)
class Source:
    """A file as text, with plain line ends and spaces, and any doubt about its encoding."""

    name: str
    text: str
    lines: list[str]
    warnings: tuple[Problem, ...] = ()

    def at(self, line: int, column: int = 1) -> Position:
        return Position(
            self.name, line, column, self.lines[line - 1] if line <= len(self.lines) else ""
        )

    def tokens(self, pattern: re.Pattern[str]) -> Iterator[tuple[str, Position]]:
        """Each match, with the place where it starts."""
        line, line_start, seen = 1, 0, 0
        for found in pattern.finditer(self.text):
            if breaks := self.text.count("\n", seen, found.start()):
                line, line_start = line + breaks, self.text.rfind("\n", seen, found.start()) + 1
            seen = found.start()
            yield found[0], self.at(line, seen - line_start + 1)


def read_bytes(path: Path, named_at: Position | None = None, most: int | None = None) -> bytes:
    """Read one of the command's inputs.

    `named_at` is where the path was written, for the error if there is no such file.
    """
    overwrites.will_read(path)
    return _content(path, named_at, most or limits.FILE_BYTES)


def peek(path: Path) -> str:
    """Return the text of a file that may turn out to be no input at all."""
    return decode(_content(path, None, limits.FILE_BYTES), str(path)).text


def _content(path: Path, named_at: Position | None, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"".join(islice(iter(lambda: file.read(2**20), b""), (most >> 20) + 1))
    except (OSError, ValueError) as error:
        reason = (error.strerror if isinstance(error, OSError) else None) or str(error)
        raise InputError(f"cannot read {path}: {reason.lower()}", named_at) from None
    if len(data) > most:
        raise InputError(f"the file exceeds the limit of {most >> 20} MB", Position(str(path)))
    return data


def read_source(path: Path, named_at: Position | None = None) -> Source:
    return decode(read_bytes(path, named_at), str(path))


def tidy(text: str) -> str:
    """With plain spaces and line ends, nothing invisible, and accents in one form."""
    if text.isascii() and "\r" not in text:
        return text
    text = _LINE_ENDS.sub("\n", _INVISIBLE.sub("", _SPACES.sub(" ", text)))
    return unicodedata.normalize("NFC", text)


def decode(data: bytes, name: str) -> Source:
    """By a byte order mark or an XML declaration; else as UTF-8, or last as Windows-1252."""
    encoding, guessed = _encoding(data), False
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise InputError(
                f"the file is not valid {encoding}", Position(name), "save it as UTF-8"
            ) from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    text = tidy(text.rstrip("\x1a"))
    source = Source(name, text, text.split("\n"))
    if "\0" in text:
        raise InputError("this is not a text file", Position(name), "save it as text, in UTF-8")
    if not guessed:
        return source
    line = next(
        number
        for number, words in enumerate(source.lines, 1)
        if not words.isascii() or number == len(source.lines)
    )
    warning = Problem(
        "the file is not UTF-8, and was read as Windows-1252",
        source.at(line),
        "if this line looks wrong, save the file as UTF-8",
    )
    return Source(name, text, source.lines, (warning,))


def _encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-le" if data[0] else "utf-16-be"
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def parse_json(source: Source) -> Any:
    try:
        return json.loads(source.text, strict=False)
    except json.JSONDecodeError as error:
        place = source.at(error.lineno, error.colno)
        raise InputError(f"invalid JSON: {error.msg}", place) from None
    except (RecursionError, ValueError):
        message = "the JSON is nested too deep, or holds a number that is far too long"
        raise InputError(message, Position(source.name)) from None
