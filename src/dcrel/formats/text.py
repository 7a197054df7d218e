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

# An error quotes this many characters of a word, or of a longer text. That is enough to find it by,
# and a damaged file of one long line does not flood the screen.
QUOTED_WORD = 40
QUOTED_TEXT = 60
MEGABYTE = 2**20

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
        """Return the position of a line and a column, both counted from 1."""
        return Position(
            self.name, line, column, self.lines[line - 1] if line <= len(self.lines) else ""
        )

    def tokens(self, pattern: re.Pattern[str]) -> Iterator[tuple[str, Position]]:
        """Yield each match of a pattern, with the position where it starts."""
        line = 1
        line_start = seen = 0
        for match in pattern.finditer(self.text):
            if breaks := self.text.count("\n", seen, match.start()):
                line += breaks
                line_start = self.text.rfind("\n", seen, match.start()) + 1
            seen = match.start()
            yield match[0], self.at(line, seen - line_start + 1)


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
    """Return a file's bytes. It is read in pieces, so that an endless one stops at `most`."""
    try:
        with path.open("rb") as file:
            pieces = iter(lambda: file.read(MEGABYTE), b"")
            data = b"".join(islice(pieces, most // MEGABYTE + 1))
    except (OSError, ValueError) as error:
        raise unreadable(path, error, named_at) from None
    if len(data) > most:
        raise too_large(path, most)
    return data


def unreadable(path: Path, error: Exception, named_at: Position | None = None) -> InputError:
    """Return the error for a file that the system could not read."""
    reason = (error.strerror if isinstance(error, OSError) else None) or str(error)
    return InputError(f"cannot read {path}: {reason.lower()}", named_at)


def too_large(path: Path, most: int) -> InputError:
    """Return the error for a file of more than `most` bytes."""
    return InputError(f"the file exceeds the limit of {most // MEGABYTE} MB", Position(str(path)))


def read_source(path: Path, named_at: Position | None = None) -> Source:
    """Read one of the command's inputs, and decode it."""
    return decode(read_bytes(path, named_at), str(path))


def tidy(text: str) -> str:
    """Return text with plain spaces and line ends, nothing invisible, and accents in one form."""
    if text.isascii() and "\r" not in text:
        return text
    text = _LINE_ENDS.sub("\n", _INVISIBLE.sub("", _SPACES.sub(" ", text)))
    return unicodedata.normalize("NFC", text)


def decode(data: bytes, name: str) -> Source:
    """Return bytes as text.

    A byte order mark or an XML declaration gives the encoding. Without one it is UTF-8, or as a
    last resort Windows-1252.
    """
    encoding = declared_encoding(data)
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise not_valid(encoding, name) from None
        text = data.decode("cp1252", errors="replace")
        guessed = True
    text = tidy(text.rstrip("\x1a"))
    source = Source(name, text, text.split("\n"))
    if "\0" in text:
        raise not_text(name)
    if not guessed:
        return source
    line = next(
        number
        for number, words in enumerate(source.lines, 1)
        if not words.isascii() or number == len(source.lines)
    )
    return Source(name, text, source.lines, (guessed_encoding(source.at(line)),))


def not_valid(encoding: str, name: str) -> InputError:
    """Return the error for a file that is not in the encoding that it declares."""
    return InputError(f"the file is not valid {encoding}", Position(name), "save it as UTF-8")


def not_text(name: str) -> InputError:
    """Return the error for a binary file."""
    return InputError("this is not a text file", Position(name), "save it as text, in UTF-8")


def guessed_encoding(position: Position) -> Problem:
    """Return the warning for a file that was read as Windows-1252, at its first doubtful line."""
    message = "the file is not UTF-8, and was read as Windows-1252"
    return Problem(message, position, "if this line looks wrong, save the file as UTF-8")


def declared_encoding(data: bytes) -> str | None:
    """Return the encoding that the first bytes show, if they show any."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-le" if data[0] else "utf-16-be"
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def parse_json(source: Source) -> Any:
    """Return the data of a JSON file, or raise an error at the place of its fault."""
    try:
        return json.loads(source.text, strict=False)
    except json.JSONDecodeError as error:
        place = source.at(error.lineno, error.colno)
        raise InputError(f"invalid JSON: {error.msg}", place) from None
    except (RecursionError, ValueError):
        message = "the JSON is nested too deep, or holds a number that is far too long"
        raise InputError(message, Position(source.name)) from None
