"""Reads the incidents of a log: when each began and ended, and on what."""

import math
import re
from array import array
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from dcrel.errors import InputError, Position, counted, listing
from dcrel.formats.incidents import titles, unused
from dcrel.formats.incidents.choices import LogChoices
from dcrel.formats.incidents.columns import (
    NO_END,
    STILL_OPEN,
    ColumnChooser,
    TimeColumns,
    header_columns,
)
from dcrel.formats.incidents.moments import stands_for_never
from dcrel.formats.incidents.states import States, states_in
from dcrel.formats.incidents.subjects import Log, Subjects
from dcrel.formats.incidents.table import LogTable, index_of, is_total, open_log
from dcrel.formats.incidents.timeline import TimeReader, require_one_sort_of_zone, timeline_of
from dcrel.formats.json_records import SERIES, TIME, VALUE

_NAME_THEM = (
    "name its columns with --start, and --end or --duration; "
    "or with --state, if its rows are checks or changes of state"
)
# Longer text is no word for an open end, which spares changing the case of every date.
_LONGEST_WORD = max(map(len, NO_END))
# An end and a duration agree within this share or these seconds. Tools round both, and Zabbix
# shows only the three largest units of a duration.
_AGREEING_SHARE = 0.05
_AGREEING_SECONDS = 120
# Only an end before the start, or after this time in 2037, can be a stand-in for none.
_LATE_SECONDS = 2.14e9
_DAY = 86400


@dataclass(frozen=True, eq=False, kw_only=True)
class Incidents:
    """The rows of a log of incidents. Times are in seconds, and an open end is infinite.

    `position` gives the place of a row in the file.
    """

    log: Log
    starts: np.ndarray
    ends: np.ndarray
    position: Callable[[int], Position]


def read_log(path: Path, choices: LogChoices) -> Incidents | States:
    """Read a log in CSV, xlsx or JSON: of incidents, or of checks if it has a `state`."""
    sought = {"start": choices.start}
    if choices.state:
        sought["state"] = choices.state
    else:
        sought["end"] = choices.end or choices.duration
    wanted = {purpose: name or purpose for purpose, name in sought.items()}
    opened, has_series = open_log(
        path, wanted, lambda cells: header_columns(cells, sought), _NAME_THEM
    )
    if has_series:
        choices = replace(
            choices,
            start=choices.start or TIME,
            state=choices.state or VALUE,
            unit=choices.unit or SERIES,
            duration_unit=choices.duration_unit or 1.0,
        )
    chooser = ColumnChooser(LogTable(opened, choices))
    if choices.state:
        chooser.table.use("state", chooser.table.named(choices.state))
    if (start := chooser.start()) is None:
        raise _lacks_columns(chooser.table, "when a row began")
    _use(chooser.table, "start", start)
    return states_in(chooser, start) if choices.state else _IncidentReader(chooser, start).read()


def _lacks_columns(table: LogTable, what: str) -> InputError:
    there = listing((f"'{each}'" for each in table.titles if each), 20)
    return InputError(
        f"the log has no column for {what}; it has {there}", table.position, _NAME_THEM
    )


def _use(table: LogTable, purpose: str, columns: TimeColumns) -> None:
    table.use(purpose, columns.main)
    if columns.day is not None:
        table.use(f"{purpose} day", columns.day)


@dataclass
class _Tally:
    """Counts the rows of some sort, and keeps the number of the first."""

    count: int = 0
    first: int = 0

    def add(self, number: int) -> None:
        self.first = self.first if self.count else number
        self.count += 1


@dataclass
class _Tallies:
    no_length: _Tally = field(default_factory=_Tally)
    never_ended: _Tally = field(default_factory=_Tally)
    disagreeing: _Tally = field(default_factory=_Tally)
    by_duration: _Tally = field(default_factory=_Tally)
    open_with_length: _Tally = field(default_factory=_Tally)
    maybe_afternoon: _Tally = field(default_factory=_Tally)
    not_begun: _Tally = field(default_factory=_Tally)
    unreadable_length: _Tally = field(default_factory=_Tally)


class _IncidentReader:
    """Where a log has both an end and a duration, each is held to the other."""

    def __init__(self, chooser: ColumnChooser, start: TimeColumns) -> None:
        self._chooser, self._table = chooser, chooser.table
        table, choices = self._table, self._table.choices
        if choices.duration:
            table.use_together("duration", chooser.duration())
        end = None if choices.duration else chooser.end(start)
        if end:
            if end.main == start.main:
                raise InputError("the start and the end are the same column", table.position)
            _use(table, "end", end)
        self._length = self._length_columns(end)
        self._timeline = timeline_of(chooser, start, end)
        self._start = TimeReader(chooser, start, self._timeline)
        self._end = TimeReader(chooser, end, self._timeline) if end else None
        self._lengths = []
        for at in self._length:
            # A unit that was given is that of counted times first, and of no column among several.
            is_own = self._timeline.counted or len(self._length) > 1
            has_own = is_own and titles.unit_in(table.titles[at])
            self._lengths.append(table.durations(at, None if has_own else choices.duration_unit))
        self._subjects = Subjects(chooser, are_states=False)
        # Statuspage's maintenance "starts" when it is announced, and begins at this.
        scheduled = [] if choices.start else index_of("scheduled_for", table.titles)
        self._scheduled = (
            TimeReader(chooser, TimeColumns(scheduled[0]), self._timeline) if scheduled else None
        )
        self._tallies = _Tallies()

    def _length_columns(self, end: TimeColumns | None) -> list[int]:
        if end:
            # Beside an end, it need not be known which of two is meant.
            with suppress(InputError):
                return self._chooser.duration()
            return []
        if not (columns := self._chooser.duration()):
            raise _lacks_columns(self._table, "the end of an incident, or its duration")
        return self._table.use_together("duration", columns)

    def _length_of(self, row: list[str]) -> float:
        if len(self._length) == 1:
            return self._lengths[0].seconds(row[self._length[0]])
        return sum(each.seconds(row[at] or "0") for each, at in zip(self._lengths, self._length))

    def _has_length(self, row: list[str], blanks: tuple[str, ...]) -> bool:
        return bool(self._length) and any(row[at].lower() not in blanks for at in self._length)

    def read(self) -> Incidents:
        table = self._table
        starts, ends, numbers, coarse = array("d"), array("d"), array("i"), array("b")
        for number, row in table.rows():
            try:
                if (span := self._span(number, row)) is None:
                    continue
                is_planned = self._subjects.add(row)
            except InputError as error:
                table.refuse(number, error)
                continue
            starts.append(span[0])
            ends.append(span[1])
            numbers.append(number)
            coarse.append(self._start.is_coarse and not is_planned)
            if span[0] == span[1] and not is_planned:
                self._tallies.no_length.add(number)
        require_one_sort_of_zone(self._timeline, self._chooser)
        found = Incidents(
            log=self._subjects.log(self._timeline),
            starts=np.asarray(starts),
            ends=np.asarray(ends),
            position=lambda row: table.opened.at(numbers[row]),
        )
        self._account_for_rows()
        self._account_for_columns()
        if not self._end or self._tallies.by_duration.count:
            _set_apart(found, np.flatnonzero(np.asarray(coarse)))
        return found

    def _span(self, number: int, row: list[str]) -> tuple[float, float] | None:
        """Return the start and the end of a row, or None for one that is no incident."""
        began = self._start
        if self._scheduled and row[self._scheduled.columns.main].lower() not in NO_END:
            began = self._scheduled
        try:
            start = began.seconds(row)
        except InputError:
            if not is_total(row):
                raise
            self._table.leave_total(number)
            return None
        end = self._by_end(number, row, began, start) if self._end else self._by_length(row, start)
        if began is self._scheduled and (end < start or (end == math.inf and "scheduled" in row)):
            self._tallies.not_begun.add(number)
            return None
        if end < start:
            raise InputError(
                "the incident ends before it starts",
                hint="if the clocks went back then, write its times with their zones",
            )
        return start, end

    def _by_length(self, row: list[str], start: float) -> float:
        return start + self._length_of(row) if self._has_length(row, STILL_OPEN) else math.inf

    def _by_end(self, number: int, row: list[str], began: TimeReader, start: float) -> float:
        ended = self._end
        assert ended is not None
        text = row[ended.columns.main]
        if len(text) <= _LONGEST_WORD and text.lower() in NO_END:
            day = "" if ended.columns.day is None else row[ended.columns.day]
            if day.lower() in NO_END or stands_for_never(day, None) or day.startswith("9999"):
                # Zabbix gives an open problem's age as its duration, under this title for its end.
                is_age = "recovery" in titles.words(self._table.titles[ended.columns.main])
                if not is_age and self._has_length(row, (*NO_END, "0")):
                    self._tallies.open_with_length.add(number)
                return math.inf
        try:
            end = ended.seconds(row, began)
            is_none = not start <= end < _LATE_SECONDS and stands_for_never(text, ended.moment)
        except InputError:
            if not (is_none := stands_for_never(text, ended.moment)):
                raise
        if is_none:
            self._tallies.never_ended.add(number)
            return math.inf
        if ended.has_borrowed_day and ended.is_doubtful:
            self._tallies.maybe_afternoon.add(number)
        return self._reconciled(number, row, start, end) if self._has_length(row, NO_END) else end

    def _reconciled(self, number: int, row: list[str], start: float, end: float) -> float:
        """Return the end, unless it lacks a day or a time of day that the duration supplies."""
        assert self._end is not None
        is_coarse = self._start.is_coarse or self._end.is_coarse
        try:
            length = self._length_of(row)
        except InputError:
            clock = re.fullmatch(r"(\d+):(\d\d)", row[self._length[0]])
            if is_coarse:
                self._tallies.unreadable_length.add(number)
            if is_coarse or not clock:
                return end
            # It is hours and minutes, or minutes and seconds: whichever the end is nearer to.
            seconds = 60 * int(clock[1]) + int(clock[2])
            is_short = abs(end - start - seconds) <= _AGREEING_SECONDS
            length = seconds if is_short else 60 * seconds
        gap = abs(end - start - length)
        if gap <= max(_AGREEING_SECONDS, _AGREEING_SHARE * length) and not is_coarse:
            return end
        days_lost = min(gap % _DAY, -gap % _DAY) <= _AGREEING_SECONDS
        if (is_coarse and gap <= _DAY) or (self._end.has_borrowed_day and days_lost):
            self._tallies.by_duration.add(number)
            return start + length
        self._tallies.disagreeing.add(number)
        return end

    def _account_for_rows(self) -> None:
        table, tallies = self._table, self._tallies
        names = [table.titles[at] for at in self._length]
        length = "+".join(names)
        if tallies.by_duration.count:
            table.use_together("duration", self._length)
            table.account.unused = [each for each in table.account.unused if each not in names]
        warnings = [
            (
                tallies.open_with_length,
                f"with no end, counted as still open although '{length}' is given",
                f"if such an incident is over, give --duration '{length}'",
            ),
            (
                tallies.maybe_afternoon,
                "whose end is taken as on the next day, though it may be that afternoon",
                "write the times on a clock of 24 hours, or give the end its date",
            ),
            (
                tallies.never_ended,
                "with an end that stands for none, such as 9999-12-31, counted as still open",
                "if such an incident is over, give it its end",
            ),
            (
                tallies.disagreeing,
                f"whose start and end do not agree with '{length}', which was not used",
                f"if that column is the right one, give --duration '{length}'",
            ),
            (
                tallies.unreadable_length,
                f"with dates but no times, whose '{length}' could not be read",
                f"give --duration '{length}', with --duration-unit if it has no unit",
            ),
        ]
        if not table.choices.has_least_duration:
            hint = "to count them as time up, give --min-duration 1s"
            warnings.append((tallies.no_length, "of no length, each counted as an outage", hint))
        for tally, what, hint in warnings:
            if tally.count:
                table.warn(f"from here on, {counted(tally.count, 'row')} {what}", hint, tally.first)
        notes = {
            "Ends with no date and before their start, taken as on the next day": (
                self._end.past_midnight if self._end else 0
            ),
            f"Lengths taken from '{length}', not from the end": tallies.by_duration.count,
            "Maintenance that was called off or has not begun, left out": tallies.not_begun.count,
        }
        table.account.notes += [f"{what}: {count:,}." for what, count in notes.items() if count]

    def _account_for_columns(self) -> None:
        table, chooser = self._table, self._chooser
        if self._scheduled and chooser.filled(column := self._scheduled.columns.main):
            table.use("start of maintenance", column)
            table.account.unused.remove(table.titles[column])
        unused.warn_of_unit(chooser)
        unused.warn_of_states(chooser)
        unused.warn_of_planned_work(chooser)
        end = self._end.columns.main if self._end else None
        unused.warn_of_times(chooser, self._start.columns.main, end)


def _set_apart(incidents: Incidents, rows: np.ndarray) -> None:
    """Lay end to end the rows of one unit and day that have no time of day.

    They are not known to overlap, and would otherwise all start at midnight and be one outage.
    """
    starts, ends, log = incidents.starts, incidents.ends, incidents.log
    keys = np.array([starts[rows], log.units[rows], log.groups[rows]])
    order = np.lexsort((ends[rows], *keys))
    rows, follows = rows[order], (np.diff(keys[:, order]) == 0).all(axis=0)
    for before, row in zip(rows[:-1][follows], rows[1:][follows]):
        # One second keeps them from touching. What does not fit in the day must overlap.
        shift = min(ends[before] + 1 - starts[row], _DAY - 1)
        starts[row] += shift
        ends[row] += shift
    if count := int(follows.sum()):
        log.account.notes.append(
            f"Incidents with no time of day on the day of another, taken as separate: {count:,}."
        )
