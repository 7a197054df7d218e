"""Reads a long text in pieces, so that it is never in memory whole.

It settles the encoding and the line ends as `formats.text.decode` does.
"""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from dcrel import limits, progress
from dcrel.errors import InputError, Position, Problem
from dcrel.formats import overwrites, text
from dcrel.formats.text import MEGABYTE

# Enough of a file's start to tell its kind and its encoding.
_OPENING_BYTES = 200
# A piece ends before a plain character, so that no line end or accent is cut in two. One is sought
# among so many of the last characters.
_LAST_PLAIN = re.compile(r"[ -~][^ -~]*\Z")
_SOUGHT = 1000


class Stream:
    """A file that can be read from its start any number of times."""

    def __init__(self, name: str, size: int, opener: Callable[[], BinaryIO]) -> None:
        self.name, self._size, self._opener = name, size, opener

    @staticmethod
    def of_bytes(data: bytes, name: str) -> "Stream":
        """Return a stream over what has been read already."""
        return Stream(name, len(data), lambda: io.BytesIO(data))

    @staticmethod
    def of_file(path: Path, most: int) -> "Stream":
        """Open one of the command's inputs. One of more than `most` bytes is refused unread."""
        try:
            size = path.stat().st_size if path.is_file() else 0
        except (OSError, ValueError):
            size = 0
        if not size:  # A pipe can be read only once, and a missing file gets its error here.
            return Stream.of_bytes(text.read_bytes(path, most=most), str(path))
        overwrites.will_read(path)
        if size > most:
            raise text.too_large(path, most)
        return Stream(str(path), size, lambda: path.open("rb"))

    def _chunks(self) -> Iterator[bytes]:
        try:
            with self._opener() as file:
                yield from iter(lambda: file.read(MEGABYTE), b"")
        except OSError as error:
            raise text.unreadable(Path(self.name), error) from None

    @cached_property
    def opening(self) -> bytes:
        """The first bytes of the file."""
        return next(self._chunks(), b"")[:_OPENING_BYTES]

    def whole(self) -> bytes:
        """Return all its bytes, for a format that cannot be read in pieces."""
        return b"".join(self._chunks())

    @cached_property
    def _encoding(self) -> str | None:
        """The encoding that the file declares, or else UTF-8; None if it is not valid UTF-8."""
        if declared := text.declared_encoding(self.opening):
            return declared
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            for chunk in self._chunks():
                decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeError:
            return None
        return "utf-8"

    @property
    def warnings(self) -> list[Problem]:
        """Any doubt about the encoding."""
        if self._encoding:
            return []
        odd = (number for number, line in enumerate(self.lines(), 1) if not line.isascii())
        return [text.guessed_encoding(self.at(next(odd, 1)))]

    def pieces(self) -> Iterator[str]:
        """Yield the text in pieces of about a megabyte, with plain line ends and spaces."""
        encoding, held = self._encoding or "cp1252", ""
        try:
            decoder = codecs.getincrementaldecoder(encoding)(
                "strict" if self._encoding else "replace"
            )
            for done, chunk in enumerate(self._chunks()):
                if done:
                    progress.report(f"Reading {Path(self.name).name}", done, self._size // MEGABYTE)
                piece = held + decoder.decode(chunk)
                if "\0" in piece:
                    raise text.not_text(self.name)
                last = _LAST_PLAIN.search(piece, max(0, len(piece) - _SOUGHT))
                cut = last.start() if last else len(piece)
                held = piece[cut:]
                yield text.tidy(piece[:cut])
            yield text.tidy((held + decoder.decode(b"", final=True)).rstrip("\x1a"))
        except (UnicodeError, LookupError):
            raise text.not_valid(encoding, self.name) from None

    def lines(self) -> Iterator[str]:
        """Yield the lines, without their ends."""
        unfinished = ""
        for piece in self.pieces():
            *lines, unfinished = (unfinished + piece).split("\n")
            if len(unfinished) > limits.FILE_BYTES:
                raise InputError("a line of the file is far too long", Position(self.name))
            yield from lines
        yield unfinished

    def at(self, line: int, column: int = 1) -> Position:
        """Return a position with the text of its line. It reads that far, so it is for errors."""
        breaks_left, found = line - 1, ""
        for piece in self.pieces():
            if (breaks := piece.count("\n")) < breaks_left:
                breaks_left -= breaks
                continue
            found += piece.split("\n", breaks_left)[-1]
            breaks_left = 0
            if "\n" in found or len(found) > MEGABYTE:
                break
        return Position(self.name, line, column, found.partition("\n")[0])
