"""Reads the rows of a log from a table or from JSON, and finds the columns that matter."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dcrel.errors import InputError, Position, suggest
from dcrel.formats.incidents.durations import unit_seconds
from dcrel.formats.stream import Stream
from dcrel.formats.tables import Opened, open_table
from dcrel.formats.text import Source, decode, parse_json, tidy
from dcrel.formats.workbook import is_workbook


def _spellings(*words: str) -> list[str]:
    endings = ("_at", "_time", "_datetime", "_date_time", "_timestamp", "_ts", "", "_on", "_date")
    return [word + ending for word in words for ending in endings]


# The best first: an incident is created some time after it starts.
STARTS = _spellings("start", "started", "downtime_start", "outage_start", "incident_start", "begin")
STARTS += _spellings("began", "down", "failed", "failure", "from", "detected", "opened", "created")
STARTS += ["timestamp", "datetime", "date_time", "time", "date"]
ENDS = _spellings("end", "ended", "downtime_end", "outage_end", "incident_end", "restored", "stop")
ENDS += _spellings(
    "recovered", "repaired", "resolved", "finish", "finished", "to", "until", "closed"
)
ENDS += ["up_at"]
DURATIONS = ["duration", "downtime", "outage_duration", "repair_time", "time_to_repair", "ttr"]
UNITS = ["unit", "unit_id", "node", "node_id", "host", "hostname", "server", "device", "machine"]
UNITS += ["asset", "asset_id", "serial", "serial_number", "component", "equipment"]
_NAME_THEM = "name its columns with --start, and --end or --duration"
# JSON is told from a table by this many bytes, which leaves room for blanks before its brackets.
_OPENING_BYTES = 200


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold())


def plain(title: str) -> str:
    """Return a title without its unit or its zone: `Duration (min)` becomes `duration`."""
    words = _words(re.sub(r"[(\[].*", "", title))
    while len(words) > 1 and (
        words[-1] in ("utc", "gmt", "in", "local") or unit_seconds(words[-1])
    ):
        words.pop()
    return "_".join(words)


def unit_in(title: str) -> float | None:
    """Return the seconds in the unit that a title gives, as `Duration (min)` does."""
    if "hh:mm" in title.lower():
        return unit_seconds("h")
    if "mm:ss" in title.lower():
        return unit_seconds("min")
    return unit_seconds("".join(_words(title)[-1:]))


@dataclass(frozen=True)
class Header:
    """The titles of a log's columns."""

    titles: list[str]
    position: Position

    def usual(self, names: Sequence[str]) -> int | None:
        """Return the index of the column with the first of these names that any column has."""
        keys = [*map(plain, self.titles)]
        return next((self._only(keys, name) for name in names if name in keys), None)

    def named(self, title: str) -> int:
        """Return the index of the column that a user names."""
        for simplified in (_words, plain):
            keys: list[object] = [*map(simplified, self.titles)]
            if simplified(title) in keys:
                return self._only(keys, simplified(title))
        raise InputError(
            f"the log has no column '{title}'", self.position, suggest(title, self.titles)
        )

    def _only(self, keys: Sequence[object], name: object) -> int:
        """Return the index of the one column whose key is `name`."""
        first, *others = (at for at, each in enumerate(keys) if each == name)
        if others:
            both = f"'{self.titles[first]}' and '{self.titles[others[0]]}'"
            raise InputError(
                f"the columns {both} are alike",
                self.position,
                "name one in full, or remove the other",
            )
        return first


def open_log(data: bytes, name: str, start: str | None, end: str | None) -> Opened:
    """Open a log as a table. `start` and `end` are the titles that the user gave, if any."""
    if not is_workbook(data):
        opening = re.sub(rb"^[\s\0\xef\xbb\xbf\xfe\xff]*", b"", data[:_OPENING_BYTES])
        looks_like_json = re.match(rb'\{\s*"|\[\s*\{', opening.replace(b"\0", b""))
        if looks_like_json or name.lower().endswith((".json", ".jsonl", ".ndjson")):
            return _from_json(decode(data, name))
    required = {"start": [start] if start else ["start", *STARTS]}
    required["end"] = [end] if end else ["end", *ENDS, *DURATIONS]

    def find(cells: list[str]) -> dict[str, int]:
        offered = [*map(plain, cells)]
        return {
            key: offered.index(present[0])
            for key, titles in required.items()
            if (present := [each for each in map(plain, titles) if each in offered])
        }

    wanted = {key: titles[0] for key, titles in required.items()}
    return open_table(Stream.of_bytes(data, name), wanted, find, _NAME_THEM)


def _from_json(source: Source) -> Opened:
    records = _json_records(source)
    titles = list(dict.fromkeys(key for _, record in records for key in record)) or ["start", "end"]

    def rows() -> Iterator[tuple[int, list[str]]]:
        for at, (_, record) in enumerate(records):
            yield at, [record.get(title, "") for title in titles]

    return Opened(
        titles=titles,
        position=Position(source.name),
        records=rows,
        at=lambda at: records[at][0],
        warnings=source.warnings,
    )


def _json_records(source: Source) -> list[tuple[Position, dict[str, str]]]:
    """Return the records of a list, of the one list in a mapping, or of each line."""
    lines = [(number, line) for number, line in enumerate(source.lines, 1) if line.strip()]
    if len(lines) > 1 and all(line.lstrip()[0] + line.rstrip()[-1] == "{}" for _, line in lines):
        return [(source.at(number), _on_its_line(source, number)) for number, _ in lines]
    document = parse_json(source)
    key = ""
    if isinstance(document, dict):
        lists = [name for name, value in document.items() if isinstance(value, list)]
        if "incidents" in lists:
            key = "incidents"
        elif len(lists) == 1:
            key = lists[0]
        document = document.get(key)
    if not isinstance(document, list):
        raise InputError(
            "a log in JSON is a list of records, or has one as its 'incidents'",
            Position(source.name),
        )
    places = (Position(f"{source.name}, {key}[{at}]") for at in range(len(document)))
    return [(place, _flat(record, place)) for place, record in zip(places, document)]


def _on_its_line(source: Source, number: int) -> dict[str, str]:
    try:
        return _flat(json.loads(source.lines[number - 1], strict=False), source.at(number))
    except (ValueError, RecursionError):
        raise InputError("the line is not valid JSON", source.at(number)) from None


def _flat(record: Any, position: Position) -> dict[str, str]:
    """Return a record as text by key. The keys of a mapping inside it become `outer.inner`."""
    if not isinstance(record, Mapping):
        raise InputError("a record must be a mapping of keys to values", position)
    pairs = list(record.items())
    pairs += [
        (f"{key}.{name}", inner)
        for key, value in record.items()
        if isinstance(value, dict)
        for name, inner in value.items()
    ]
    cells = {
        tidy(key): "" if value is None else tidy(str(value)).strip()
        for key, value in pairs
        if not isinstance(value, dict | list)
    }
    if not cells.get("started_at", True):  # Statuspage has none for its older incidents.
        cells["started_at"] = cells.get("created_at", "")
    return cells
