"""Reads the incidents of a log: when each began and ended, and on what."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from pathlib import Path

import numpy as np

from dcrel import limits
from dcrel.errors import InputError, Position, Problem, Problems, listing, only_if
from dcrel.formats.incidents import records
from dcrel.formats.incidents.durations import seconds_in
from dcrel.formats.incidents.moments import Clock, is_time_of_day, order_shown_by
from dcrel.formats.incidents.records import Header
from dcrel.formats.tables import Opened
from dcrel.formats.text import read_bytes

_OPEN = ("", "open", "ongoing", "unresolved")
# In place of an end these mean that there is none yet; of a duration, that it is not known.
_NO_END = (*_OPEN, "-", "–", "—", "null", "none", "n/a", "nat", "nan")
# Longer text is none of those words, which spares changing the case of every date.
_LONGEST_WORD = max(map(len, _NO_END))
NO_COLUMN = "none"
# This many rows show whether a column holds times without dates. Testing all would slow a long log.
_SAMPLED_ROWS = 100
# This many characters hold a numeric date, even after the name of a weekday.
_DATE_LENGTH = 20


@dataclass(frozen=True, kw_only=True)
class LogChoices:
    """The options for reading a log. A column that is None is sought by its usual titles."""

    start: str | None = None
    end: str | None = None
    duration: str | None = None
    unit: str | None = None
    by: str | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    day_first: bool | None = None
    zone: tzinfo | None = None
    duration_unit: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Log:
    """The incidents of a log, with one entry for each in every array.

    Times are seconds since 1970, and an open end is infinite. `units` and `groups` are numbered,
    and `group_names` names the groups. `columns` has the titles of the columns that were read.
    """

    starts: np.ndarray
    ends: np.ndarray
    units: np.ndarray
    groups: np.ndarray
    group_names: list[str]
    positions: list[Position]
    columns: dict[str, str]
    clock: Clock
    warnings: list[Problem]


def read_log(path: Path, choices: LogChoices) -> Log:
    """Return the incidents of a log in CSV, xlsx or JSON."""
    data = read_bytes(path, most=limits.LOG_BYTES)
    opened = records.open_log(data, str(path), choices.start, choices.end or choices.duration)
    header = Header(opened.titles, opened.position)
    warnings = list(opened.warnings)
    columns = _columns(header, choices)
    positions, cells = _kept(opened, header, columns, choices, warnings)
    for side in ("start", "end"):
        if f"{side} day" in cells and any(map(is_time_of_day, cells[side][:_SAMPLED_ROWS])):
            cells[side] = [
                f"{day} {time}" if time else ""
                for day, time in zip(cells[f"{side} day"], cells[side])
            ]
        else:
            columns.pop(f"{side} day", None)
    in_utc = header.titles[columns["start"]].lower().rstrip(")] ").endswith(("utc", "gmt"))
    clock = Clock(_day_first(cells, positions, choices), UTC if in_utc else choices.zone)
    unit = choices.duration_unit
    if not unit and "duration" in columns:
        unit = records.unit_in(header.titles[columns["duration"]])
    starts, ends = _times(cells, positions, clock, unit)
    if clock.with_zone and clock.without_zone and not clock.zone:
        raise InputError(
            f"'{clock.with_zone}' has a time zone, but '{clock.without_zone}' has none",
            header.position,
            "say which zone that is, as in --zone Europe/Berlin or --zone UTC",
        )
    groups, names = _numbered(cells.get("by"), len(starts))
    if "unit" in cells and "" in cells["unit"]:
        message = f"the row has no value in the column '{header.titles[columns['unit']]}'"
        raise InputError(message, positions[cells["unit"].index("")])
    return Log(
        starts=starts,
        ends=ends,
        units=_numbered(cells.get("unit"), len(starts))[0],
        groups=groups,
        group_names=names,
        positions=positions,
        columns={key: header.titles[at] for key, at in columns.items()},
        clock=clock,
        warnings=warnings,
    )


def _columns(header: Header, choices: LogChoices) -> dict[str, int]:
    """Return the index of each column that is read, by its purpose."""

    def column(title: str | None, usual: Sequence[str]) -> int | None:
        return header.named(title) if title else header.usual(usual)

    indices = {"start": column(choices.start, records.STARTS)}
    indices["end"] = None if choices.duration else column(choices.end, records.ENDS)
    if indices["end"] is None:
        indices["duration"] = column(choices.duration, records.DURATIONS)
    else:
        indices["end day"] = header.usual(["end_date", "end_day", "date", "day", "start_date"])
    if indices["start"] is None or indices.get("duration", 0) is None:
        message = "the log has no column for when an incident began, or for its end or its duration"
        raise InputError(
            message, header.position, "name them with --start, and --end or --duration"
        )
    if indices["start"] == indices["end"]:
        raise InputError("the start and the end are the same column", header.position)
    indices["start day"] = header.usual(["start_date", "start_day", "date", "day"])
    indices["by"] = header.named(choices.by) if choices.by else None
    if choices.unit != NO_COLUMN:
        unit = column(choices.unit, records.UNITS)
        if unit != indices["by"]:
            indices["unit"] = unit
    return {key: at for key, at in indices.items() if at is not None}


def _simple(value: str) -> str:
    return " ".join(value.casefold().split())


def _kept(
    opened: Opened,
    header: Header,
    columns: dict[str, int],
    choices: LogChoices,
    warnings: list[Problem],
) -> tuple[list[Position], dict[str, list[str]]]:
    """Return the rows that `where` keeps, column by column. The others need not be valid."""
    tests = [
        (header.named(title), set(map(_simple, values)), dict[str, bool]())
        for title, values in choices.where.items()
    ]
    positions = []
    cells = {key: list[str]() for key in columns}
    taken = [(cells[key].append, at) for key, at in columns.items()]
    for number, row in opened.records():
        kept = True
        for at, allowed, seen in tests:
            if row[at] not in seen:
                seen[row[at]] = _simple(row[at]) in allowed
            kept &= seen[row[at]]
        if kept:
            positions.append(opened.at(number))
            for append, at in taken:
                append(row[at])
    for (_, allowed, seen), title in zip(tests, choices.where):
        for value in sorted(allowed - set(map(_simple, seen))):
            there = listing(f"'{each}'" for each in seen if each)
            message = f"no row has '{value}' as its '{title}'"
            warnings.append(Problem(message, header.position, only_if(there, f"they have {there}")))
    return positions, cells


def _day_first(
    cells: dict[str, list[str]], positions: list[Position], choices: LogChoices
) -> bool | None:
    """Return whether dates put the day before the month, or None if no date raises the question.

    One order holds for the whole log, and any date in it may show which.
    """
    if choices.day_first is not None:
        return choices.day_first
    shown: dict[str, int] = {}
    for texts in (cells["start"], cells.get("end", [])):
        local = (
            (at, text)
            for at, text in enumerate(texts)
            if not (text[4:5] == "-" and text[:4].isdigit())
        )
        beginnings = {text[:_DATE_LENGTH].partition(":")[0]: at for at, text in local}
        for beginning, row in beginnings.items():
            pair = order_shown_by(beginning)
            if not pair or pair[0] == pair[1]:
                continue
            if pair[0] > 12:
                shown.setdefault("day", row)
            else:
                shown.setdefault("month" if pair[1] > 12 else "either", row)
    if "day" in shown and "month" in shown:
        message = f"the month comes first here, but the day does at {positions[shown['day']]}"
        raise InputError(message, positions[shown["month"]], "write all the dates in one order")
    if list(shown) == ["either"]:
        raise InputError(
            "no date in the log tells the day from the month",
            positions[shown["either"]],
            "give --day-first or --month-first",
        )
    return "day" in shown if shown else None


def _times(
    cells: dict[str, list[str]], positions: list[Position], clock: Clock, unit: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the start and the end of each incident, in seconds since 1970."""
    starts, ends = [], []
    problems = Problems()
    by_end = "end" in cells
    for position, began, until in zip(
        positions, cells["start"], cells["end" if by_end else "duration"]
    ):
        try:
            if not began:
                raise InputError("the row has no start")
            start = clock.seconds(began)
            if len(until) <= _LONGEST_WORD and until.lower() in (_NO_END if by_end else _OPEN):
                end = math.inf
            else:
                end = clock.seconds(until) if by_end else start + seconds_in(until, unit)
            if end < start:
                raise InputError(
                    "the incident ends before it starts",
                    hint="if the clocks went back then, write its times with their zones",
                )
        except InputError as error:
            problems.add(error.problems[0].message, position, error.problems[0].hint)
        else:
            starts.append(start)
            ends.append(end)
    problems.raise_any()
    return np.array(starts), np.array(ends)


def _numbered(values: list[str] | None, count: int) -> tuple[np.ndarray, list[str]]:
    """Return a number for each value, and the name of each number as it is first spelled.

    Letter case and spacing do not count.
    """
    if values is None:
        return np.zeros(count, int), [""]
    numbers: dict[str, int] = {}
    names: dict[str, str] = {}
    spelled = {}
    for value in dict.fromkeys(values):
        names.setdefault(_simple(value), value)
        spelled[value] = numbers.setdefault(_simple(value), len(numbers))
    return np.array([spelled[each] for each in values], int), list(names.values())
