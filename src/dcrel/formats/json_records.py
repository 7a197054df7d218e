"""Reads the records of a long JSON file as a table, one record at a time.

The records are the entries of a list, or stand one on each line. Prometheus's answer to a range
query gives a record for each sample.
"""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from dcrel.errors import InputError, Position, Problem, listing
from dcrel.formats.stream import Stream
from dcrel.formats.tables import Opened, Records
from dcrel.formats.text import tidy

# The columns that a sample of a time series has beside its labels.
SERIES, TIME, VALUE = "series", "time", "value"
# Where the records are if a document has several lists, or has none at its top.
_USUAL_LISTS = ("incidents", "data.result")
# A list is sought within this many mappings.
_DEEPEST = 2
_DECODER = json.JSONDecoder(strict=False)
_BLANKS = re.compile(r"\s*")


def is_json(stream: Stream) -> bool:
    """Return whether a file is JSON, by its name or by how it opens."""
    opening = re.sub(rb"^[\s\xef\xbb\xbf\xfe\xff]*", b"", stream.opening.replace(b"\0", b""))
    is_named_so = stream.name.lower().endswith((".json", ".jsonl", ".ndjson"))
    return is_named_so or bool(re.match(rb'\{\s*"|\[\s*\{', opening))


class _Cursor:
    """Walks the outer lists and mappings of a document, and leaves their entries to `json`."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self._pieces = stream, stream.pieces()
        self._text, self._at = "", 0
        # What has been dropped of the text: its lines, and the start of the line that it ends in.
        self._lines = self._columns = 0

    def _read_on(self) -> bool:
        """Drop what has been read, and at least double the rest. False at the end of the file."""
        rest, added = self._text[self._at :], list[str]()
        size = 0
        while size <= len(rest) and (piece := next(self._pieces, None)) is not None:
            added.append(piece)
            size += len(piece)
        if size:
            self._lines, self._columns = self._place(self._at)
            self._text, self._at = "".join([rest, *added]), 0
        return bool(size)

    def _place(self, index: int) -> tuple[int, int]:
        breaks = self._text.count("\n", 0, index)
        column = index - self._text.rfind("\n", 0, index) - 1
        return self._lines + breaks, column if breaks else self._columns + column

    def _invalid(self, message: str, index: int) -> InputError:
        line, column = self._place(index)
        return InputError(f"invalid JSON: {message}", self._stream.at(line + 1, column + 1))

    def peek(self) -> str:
        """Return the next character that is not blank, or "" at the end."""
        while True:
            blanks = _BLANKS.match(self._text, self._at)
            self._at = blanks.end() if blanks else self._at
            if self._at < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def take(self, expected: str) -> str:
        """Pass the next character, which must be one of those expected."""
        if not (found := self.peek()) or found not in expected:
            raise self._invalid(f"Expecting {' or '.join(map(repr, expected))}", self._at)
        self._at += 1
        return found

    def value(self) -> Any:
        """Read the next value whole."""
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if not self._read_on():
                    raise self._invalid(error.msg, error.pos) from None
            except (RecursionError, ValueError):
                message = "the JSON is nested too deep, or holds a number that is far too long"
                raise InputError(message, Position(self._stream.name)) from None
            else:
                # A number that the end of a piece has cut may look whole.
                is_whole = self._text[end : end + 1] not in ("", ".", "e", "E")
                if is_whole or not self._read_on():
                    self._at = end
                    return value

    def _entries(self, opening: str, closing: str) -> Iterator[None]:
        """Stop before each entry of a list or mapping, which the caller must then read."""
        self.take(opening)
        if self.peek() == closing:
            self.take(closing)
            return
        yield
        while self.take(f",{closing}") == ",":
            yield

    def lists(self, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Iterator[Any]]]:
        """Yield the dotted name and the entries of each list. They must be read before the next."""
        if self.peek() == "[":
            yield ".".join(path), (self.value() for _ in self._entries("[", "]"))
        elif self.peek() == "{" and len(path) < _DEEPEST:
            for _ in self._entries("{", "}"):
                key = str(self.value())
                self.take(":")
                yield from self.lists((*path, key))
        else:
            self.value()


def _entries(stream: Stream) -> Iterator[tuple[str, int, Any]]:
    """Yield the name of its list, its index there, and each entry. Pages may follow each other."""
    cursor, counts = _Cursor(stream), dict[str, int]()
    while cursor.peek():
        for name, entries in cursor.lists():
            yield name, -1, None  # So that an empty list is known too.
            for entry in entries:
                counts[name] = counts.get(name, -1) + 1
                yield name, counts[name], entry


def _has_a_record_on_each_line(stream: Stream) -> bool:
    opening = "".join(islice(stream.pieces(), 2)).strip()
    lines = list(islice(filter(None, map(str.strip, opening.split("\n"))), 2))
    if len(lines) < 2 or any(line[0] + line[-1] != "{}" for line in lines):
        return False
    return not re.search(r'"(incidents|result)"\s*:\s*\[', lines[0])  # Those are pages.


def _on_lines(stream: Stream) -> Iterator[tuple[str, int, Any]]:
    for number, line in enumerate(stream.lines(), 1):
        try:
            if line.strip():
                yield "", number, _DECODER.decode(line)
        except (ValueError, RecursionError):
            raise InputError("the line is not valid JSON", stream.at(number)) from None


def _is_series(record: Mapping[str, Any]) -> bool:
    return isinstance(record.get("metric"), dict) and isinstance(record.get("values"), list)


def _flat(record: Mapping[str, Any]) -> dict[str, Any]:
    """Return the plain values by key. The keys of a mapping inside become `outer.inner`."""
    if _is_series(record):
        labels = record["metric"]
        name = ",".join(f"{key}={labels[key]!r}" for key in sorted(labels)) or "{}"
        return {**labels, SERIES: name, TIME: None, VALUE: None}
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            plain = (each for each in value.items() if not isinstance(each[1], dict | list))
            cells.update((f"{key}.{name}", inner) for name, inner in plain)
        elif not isinstance(value, list):
            cells[key] = value
    if not cells.get("started_at", True):  # Statuspage has none for its older incidents.
        cells["started_at"] = cells.get("created_at")
    return cells


def _text(value: object) -> str:
    return "" if value is None else tidy(str(value)).strip()


def _samples(series: Mapping[str, Any], position: Position) -> Iterator[tuple[Any, Any]]:
    """Yield the time and value of each sample. VictoriaMetrics lists the times apart."""
    pairs = (
        zip(series["timestamps"], series["values"]) if "timestamps" in series else series["values"]
    )
    for pair in pairs:
        if not (isinstance(pair, list | tuple) and len(pair) == 2):
            raise InputError("a sample must be a time and a value", position)
        yield pair[0], pair[1]


def _chosen_list(names: list[str], file: str) -> str:
    outermost = [name for name in names if "." not in name] or names
    usual = [name for name in _USUAL_LISTS if name in names]
    if not usual and len(outermost) != 1:
        raise InputError(
            "a log in JSON is a list of records, or has one as its 'incidents'", Position(file)
        )
    return (usual or outermost)[0]


def open_json(stream: Stream) -> tuple[Opened, bool]:
    """Return the records as a table, and whether they are samples of time series."""
    by_line = _has_a_record_on_each_line(stream)
    entries = _on_lines if by_line else _entries
    keys: dict[str, dict[str, None]] = {}
    with_series = set()
    for name, _, entry in entries(stream):
        keys.setdefault(name, {})
        if isinstance(entry, dict):
            keys[name].update(dict.fromkeys(_flat(entry)))
            if _is_series(entry):
                with_series.add(name)
    chosen = _chosen_list(list(keys), stream.name)
    if chosen == "data.result" and chosen not in with_series:
        message = "this answer of Prometheus has no series of samples"
        raise InputError(message, Position(stream.name), "save the answer to a range query")
    columns = list(keys[chosen]) or ["start", "end"]

    def at(index: int) -> Position:
        return stream.at(index) if by_line else Position(f"{stream.name}, {chosen}[{index}]")

    def records() -> Records:
        for name, index, entry in entries(stream):
            if name != chosen or index < 0:
                continue
            if not isinstance(entry, dict):
                raise InputError("a record must be a mapping of keys to values", at(index))
            cells = _flat(entry)
            row = [_text(cells.get(key)) for key in columns]
            if not _is_series(entry):
                yield index, row
                continue
            time_at, value_at = columns.index(TIME), columns.index(VALUE)
            for time, value in _samples(entry, Position(stream.name)):
                row[time_at], row[value_at] = _text(time), _text(value)
                yield index, [*row]

    warnings = stream.warnings
    if alike := [name for name in keys if name != chosen and _has_times(keys[name], columns)]:
        message = f"only the list '{chosen}' is read, but {listing(alike)} has such records too"
        warnings.append(Problem(message, Position(stream.name), "put them all in one list"))
    opened = Opened(
        titles=[*map(tidy, columns)],
        position=Position(stream.name),
        records=records,
        at=at,
        warnings=tuple(warnings),
    )
    return opened, chosen in with_series


def _has_times(keys: Mapping[str, None], columns: list[str]) -> bool:
    """Return whether another list's records end, under the same key as those that are read."""
    return any(re.search("resolved|end(ed|s)?(_|$)", key) for key in keys if key in columns)
