"""Reads the start or the end of a row, from one column or from a date and a time."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, tzinfo

from dcrel.errors import InputError
from dcrel.formats.incidents import titles
from dcrel.formats.incidents.amounts import is_number
from dcrel.formats.incidents.columns import ColumnChooser, Content, TimeColumns, is_small_number
from dcrel.formats.incidents.durations import Durations
from dcrel.formats.incidents.moments import Clock, is_fraction_of_a_day, time_of_day_in
from dcrel.formats.incidents.zones import as_used_in, zone_named

# A header's abbreviation is looked up in a zone as of this year. Any recent one would do.
_SOME_YEAR = 2020
_HALF = re.compile(r"[ap]\.?\s?m\b", re.IGNORECASE)
# An hour that may be of the morning or of the afternoon. With a 0 before it, it is of the morning.
_EITHER_HALF = re.compile(r"(?:[1-9]|1[0-2])[:.]")


@dataclass
class Timeline:
    """The time scale of one log, in seconds: from 1970, or with `counted` from the log's own 0.

    Its times of day may all be `in_fractions` of a day. It `has_halves` if some say AM or PM.
    """

    clock: Clock
    counted: Durations | None = None
    header_zone: tzinfo | None = None
    in_fractions: bool = False
    has_halves: bool = False

    def limit(self, text: str) -> float:
        """Read a time that the user gives, such as the start of the watch."""
        if self.counted:
            return self.counted.seconds(text)
        clock = replace(self.clock)  # So that it does not count as one of the log's own times.
        return clock.seconds(clock.moment(text), text, None if clock.zone else self.header_zone)

    def shown(self, seconds: float) -> str:
        """Return a time for people."""
        if self.counted:
            return f"{seconds / 3600:,.6g} h"
        try:
            return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"
        except (ValueError, OverflowError, OSError):
            return "beyond the year 9999"


def timeline_of(chooser: ColumnChooser, start: TimeColumns, end: TimeColumns | None) -> Timeline:
    """Return the time scale that the choices, the headers and the cells show."""
    table, choices = chooser.table, chooser.table.choices
    columns = [*start.all, *(end.all if end else ())]
    orders = {titles.date_order_in(table.titles[at]) for at in columns} - {""}
    if len(orders) > 1:
        message = "the headers give the dates in different orders"
        raise InputError(message, table.position, "write all the dates in one order")
    clock = Clock(choices.day_first, zone=choices.zone, dates=lambda: table.cells(*columns))
    if orders and choices.day_first is None:
        clock.day_first, clock.year_first = orders == {"day"}, orders == {"year"}
    if start.day is not None or not _is_counted(chooser, start.main, end is not None):
        sides = [
            each.main for each in (start, end) if each and chooser.holds_times_of_day(each.main)
        ]
        cells = [cell for at in sides for cell in chooser.filled(at)]
        return Timeline(
            clock,
            header_zone=zone_in_header(chooser, start),
            in_fractions=all(map(is_fraction_of_a_day, cells)),
            has_halves=any(map(_HALF.search, cells)),
        )
    title = table.titles[start.main]
    own = titles.unit_in(title) or titles.unit_in(f"({title})")
    if not (unit := choices.duration_unit or own):
        raise InputError(
            f"'{title}' holds numbers that are no dates, and have no unit",
            table.position,
            "if they count from the log's own beginning, give --duration-unit, such as s",
        )
    return Timeline(clock, Durations(table.amounts(*columns), own or unit))


def _is_counted(chooser: ColumnChooser, column: int, has_end: bool) -> bool:
    """Return whether its numbers count from the log's own 0, and are no dates."""
    cells = chooser.filled(column)
    if not cells or not all(map(is_number, cells)) or any("e+" in each.lower() for each in cells):
        return False
    if chooser.content(column) == Content.NUMBERS:
        return True
    # With an end and no duration, a unit can only be meant for these numbers.
    title, choices = chooser.titles[column], chooser.table.choices
    has_unit = (titles.unit_in(title) or 86400) < 86400 or (has_end and choices.duration_unit)
    return bool(has_unit) and all(map(is_small_number, cells))


def zone_in_header(chooser: ColumnChooser, columns: TimeColumns) -> tzinfo | None:
    """Return the time zone that the titles give, as `Start (CET)` does."""
    chosen = chooser.table.choices.zone
    for name in (name for at in columns.all[::-1] for name in titles.zone_in(chooser.titles[at])):
        # People write CET over a column of local times, those of the summer too.
        if chosen and name not in ("utc", "gmt") and as_used_in(chosen, name, _SOME_YEAR):
            return chosen
        try:
            return zone_named(name)
        except InputError:
            continue
    return None


class TimeReader:
    """Reads one side of each row: its start, or its end.

    After a row, `moment` is its date and time as written, and `is_coarse` says that it gave no
    time of day. `past_midnight` counts the ends that were taken to be on the day after the start.
    Such an end `is_doubtful` if it would follow its start on a clock of twelve hours.
    """

    def __init__(self, chooser: ColumnChooser, columns: TimeColumns, timeline: Timeline) -> None:
        self.columns, self._clock, self._counted = columns, timeline.clock, timeline.counted
        self._timeline = timeline
        self._zone = zone_in_header(chooser, columns)
        self._has_dates_alone = chooser.content(columns.main) == Content.DATES
        self._has_clocks = columns.day is not None or chooser.holds_times_of_day(columns.main)
        self.moment: datetime | None = None
        self.is_coarse = self.has_borrowed_day = self.is_doubtful = False
        self.past_midnight = 0

    def seconds(self, row: list[str], start: "TimeReader | None" = None) -> float:
        """Read a row. An end without a date of its own takes that of the `start`."""
        text, self.moment = row[self.columns.main], None
        if not text:
            day = "" if self.columns.day is None else row[self.columns.day]
            lack = f"no time of day beside the date '{day}'" if day else "no start"
            raise InputError(f"the row has {lack}")
        if self._counted:
            return self._counted.seconds(text)
        self.has_borrowed_day = False
        if self._has_clocks and (time_of_day := time_of_day_in(text, self._timeline.in_fractions)):
            is_bare = bool(_EITHER_HALF.match(text)) and not _HALF.search(text)
            if is_bare and self._timeline.has_halves:
                raise InputError(f"'{text}' lacks the AM or PM that other times have")
            wrapped = self.past_midnight
            moment = self._on_its_day(row, time_of_day, start)
            began = start.moment if start else None
            is_wrapped = self.past_midnight > wrapped
            self.is_doubtful = is_bare and is_wrapped and began is not None and began.hour <= 12
        else:
            moment = self._clock.moment(text)
        self.moment = moment
        self.is_coarse = self._has_dates_alone and moment.time() == time()
        return self._clock.seconds(moment, text, self._zone)

    def _on_its_day(self, row: list[str], time_of_day: str, start: "TimeReader | None") -> datetime:
        day = "" if self.columns.day is None else row[self.columns.day]
        if day:
            return self._clock.moment(f"{self._clock.moment(day).date()} {time_of_day}")
        if start is None or start.moment is None:
            raise InputError(f"the time '{time_of_day}' has no date")
        if start.is_coarse:
            raise InputError(
                "the end has a time of day, but the start has none",
                hint="give --start as DATE+TIME, with the titles of the two columns",
            )
        moment = self._clock.moment(f"{start.moment.date()} {time_of_day}")
        moment = moment.replace(tzinfo=moment.tzinfo or start.moment.tzinfo)
        self.has_borrowed_day = True
        # A start at 10:00:30 and an end at 10:00 are one minute, and not a day.
        if moment.replace(tzinfo=None) < start.moment.replace(tzinfo=None, second=0, microsecond=0):
            self.past_midnight += 1
            moment += timedelta(days=1)
        return moment


def require_one_sort_of_zone(timeline: Timeline, chooser: ColumnChooser) -> None:
    """Refuse a log in which some times have a zone and others have none."""
    clock = timeline.clock
    if clock.with_zone and clock.without_zone and not clock.zone:
        raise InputError(
            f"'{clock.with_zone}' has a time zone, but '{clock.without_zone}' has none",
            chooser.table.position,
            "say which zone that is, as in --zone Europe/Berlin or --zone UTC",
        )
