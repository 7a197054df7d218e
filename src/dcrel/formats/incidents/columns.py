"""Chooses the columns of a log, by their titles and by what they hold."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import time
from enum import Enum, auto
from functools import cache

from dcrel.errors import InputError, listing
from dcrel.formats.incidents import titles
from dcrel.formats.incidents.amounts import is_number
from dcrel.formats.incidents.choices import NO_COLUMN
from dcrel.formats.incidents.durations import has_units
from dcrel.formats.incidents.moments import (
    Clock,
    is_fraction_of_a_day,
    is_time_of_day,
    stands_for_never,
    time_of_day_in,
)
from dcrel.formats.incidents.table import LogTable, index_of, simple
from dcrel.formats.incidents.titles import Rank

STILL_OPEN = ("", "open", "ongoing", "unresolved", "active", "in progress", "still open")
# In place of an end these mean that there is none yet. Of a duration, that it is not known.
NO_END = (*STILL_OPEN, "-", "–", "—", "null", "none", "n/a", "na", "nat", "nan", "\\n")
_LOOKS_LIKE_A_DATE = re.compile(r"(?=.{6,45}$)(?:\D*\d){5}.*")
_DIGITS_OF_A_DATE = len("20250304")
_STARTS_WITH_A_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")


class Content(Enum):
    """What the cells of a column are. Where titles are level, an earlier kind is preferred."""

    MOMENTS = auto()
    TIMES_OF_DAY = auto()
    DATES = auto()
    NUMBERS = auto()
    NOTHING = auto()
    DURATIONS = auto()
    TEXT = auto()


@dataclass(frozen=True)
class TimeColumns:
    """The column of a start or an end, and that of its date if that stands apart."""

    main: int
    day: int | None = None

    @property
    def all(self) -> list[int]:
        """The one or two columns."""
        return [self.main] if self.day is None else [self.day, self.main]


def is_small_number(cell: str) -> bool:
    """Return whether a number is too small for a count from 1970, or a date without dashes."""
    return len(re.split("[.,]", cell)[0]) < _DIGITS_OF_A_DATE


def _content_of(cell: str) -> Content:
    if is_time_of_day(cell) and not is_number(cell):
        return Content.TIMES_OF_DAY
    for day_first in (True, False):
        try:
            moment = Clock(day_first).moment(cell)
        except InputError:
            continue
        return Content.DATES if moment.time() == time() else Content.MOMENTS
    if is_number(cell):
        return Content.NUMBERS
    if has_units(cell):
        return Content.DURATIONS
    # A date that cannot be read makes its row an error, and must not make its column be passed by.
    return Content.MOMENTS if _LOOKS_LIKE_A_DATE.fullmatch(cell) else Content.TEXT


def header_columns(cells: list[str], sought: dict[str, str | None]) -> dict[str, int]:
    """Find the `sought` columns in a row that may be the header: by name, or else by its words."""
    tests: dict[str, list[Callable[[str], Rank | None]]] = {
        "start": [titles.start_rank],
        "end": [titles.end_rank, titles.duration_rank],
    }
    if any(map(_STARTS_WITH_A_DATE.match, cells)):
        return {}
    found: dict[str, int] = {}
    for purpose, name in sought.items():
        if name:
            options = index_of(name, cells) or index_of(name.partition("+")[0], cells)
        else:
            ranks = [
                (rank, at)
                for test in tests[purpose]
                for at, rank in enumerate(map(test, cells))
                if rank
            ]
            options = [at for _, at in sorted(ranks) if at not in found.values()]
        if options:
            found[purpose] = options[0]
    return found


class ColumnChooser:
    """Chooses among the columns of one log, and asks where two are equally likely."""

    def __init__(self, table: LogTable) -> None:
        self.table, self.titles = table, table.titles
        self.content = cache(self._content)

    def filled(self, column: int) -> list[str]:
        """Return the different cells of the sample that are not empty, or a stand-in for that."""
        cells = dict.fromkeys(row[column] for row in self.table.sample)
        return [each for each in cells if each.lower() not in NO_END]

    def _content(self, column: int) -> Content:
        filled = self.filled(column)
        cells = [each for each in filled if not stands_for_never(each, None)]
        counts = Counter(map(_content_of, cells))
        # Beside counts from 1970, a 0 says that there is no time. Beside smaller ones it is a time.
        starts_at_zero = len(cells) < len(filled) and all(map(is_small_number, cells))
        if all(map(is_number, filled)) and (counts[Content.NUMBERS] or starts_at_zero):
            return Content.NUMBERS
        if counts[Content.MOMENTS]:
            counts[Content.MOMENTS] += counts.pop(Content.DATES, 0)
        if counts[Content.DURATIONS]:
            counts[Content.DURATIONS] += counts.pop(Content.TIMES_OF_DAY, 0)
        return min(counts, key=lambda kind: (-counts[kind], kind.value), default=Content.NOTHING)

    def holds_times_of_day(self, column: int) -> bool:
        """Return whether it holds times of day, if they stand beside a date."""
        content, title, cells = self.content(column), self.titles[column], self.filled(column)
        if content not in (Content.NUMBERS, Content.DURATIONS):
            return content == Content.TIMES_OF_DAY
        has_unit = titles.unit_in(title) and "hour" not in titles.words(title)
        if has_unit or titles.duration_rank(title):
            return False
        return all(map(time_of_day_in, cells)) or all(map(is_fraction_of_a_day, cells))

    def ranked(self, rank_of: Callable[[str], Rank | None]) -> list[tuple[Rank, int]]:
        """Return the columns that are not in use and whose titles fit, the best first."""
        ranks = [(rank_of(title), at) for at, title in enumerate(self.titles)]
        return sorted((rank, at) for rank, at in ranks if rank and at not in self.table.used)

    def _best(self, options: Sequence[tuple[Rank, int]], flag: str) -> int:
        """Return the best of the columns. Between two that are level and differ, the user says."""
        level = [at for rank, at in options if rank == options[0][0]]
        best, *rivals = sorted(level, key=lambda at: (self.content(at).value, self._is_local(at)))
        for rival in rivals:
            mine, theirs = self.titles[best], self.titles[rival]
            is_other_form = titles.stem(mine) == titles.stem(theirs) and mine != theirs
            if not is_other_form and self.filled(best) != self.filled(rival):
                raise self.table.alike(best, rival, f"name one with {flag}")
        return best

    def _is_local(self, column: int) -> bool:
        return not {"utc", "gmt"}.intersection(titles.written_words(self.titles[column]))

    def _named_times(self, name: str) -> TimeColumns | int:
        """Return the column that a user names, or the two of DATE+TIME."""
        day, plus, clock = name.partition("+")
        if plus and not index_of(name, self.titles):
            return TimeColumns(self.table.named(clock), self.table.named(day))
        return self.table.named(name)

    def start(self) -> TimeColumns | None:
        """Choose when a row's incident began, or its check was made."""
        if name := self.table.choices.start:
            named = self._named_times(name)
            return named if isinstance(named, TimeColumns) else self._with_partner(named, True)
        options = self.ranked(titles.start_rank)
        dated = [each for each in options if self._holds_times(each[1])]
        counted = [each for each in options if self._may_be_counted(each[1])]
        likely = sorted({*dated, *counted}) or options
        if not likely:
            return None
        best = self._best(likely, "--start")
        # A bare `Date` beside `Blackout start` is only the day of that.
        timed = [each for each in likely if self.holds_times_of_day(each[1])]
        if self.content(best) == Content.DATES and not titles.stem(self.titles[best]) and timed:
            best = self._best(timed, "--start")
        return self._with_partner(best, True)

    def _holds_times(self, column: int) -> bool:
        content = self.content(column)
        return content in _OF_TIME or (
            content == Content.DURATIONS and self.holds_times_of_day(column)
        )

    def _may_be_counted(self, column: int) -> bool:
        """Return whether it holds numbers that are times, and not such as a count of failures."""
        title = self.titles[column]
        is_plain = titles.says_time(title) or {"start", "begin", "from"} & {*titles.stem(title)}
        is_length = titles.duration_rank(title) is not None
        return self.content(column) == Content.NUMBERS and bool(is_plain) and not is_length

    def end(self, start: TimeColumns) -> TimeColumns | None:
        """Choose when it ended, or return None if no column says."""
        if name := self.table.choices.end:
            named = self._named_times(name)
            return named if isinstance(named, TimeColumns) else self._with_partner(named, False)
        options = [each for each in self.ranked(titles.end_rank) if self._may_end(each[1], start)]
        # One that is empty throughout is the end only if no other could be.
        likely = [each for each in options if self.content(each[1]) != Content.NOTHING] or options
        if not likely:
            return None
        end = self._with_partner(self._best(likely, "--end"), False)
        title = self.titles[end.main]
        is_bare_clock = end.day is None and self.content(end.main) == Content.TIMES_OF_DAY
        if is_bare_clock and titles.may_be_a_length(title):
            raise InputError(
                f"the column '{title}' may hold times of day, or lengths of time",
                self.table.position,
                "name it with --end or with --duration",
            )
        return end

    def _may_end(self, column: int, start: TimeColumns) -> bool:
        content, title = self.content(column), self.titles[column]
        if content == Content.NOTHING:
            return titles.says_time(title) or titles.stem(title)[-1].endswith(("end", "ed"))
        if content != Content.NUMBERS:
            return self._holds_times(column)
        if titles.may_be_a_length(title):
            return False
        is_counted = start.day is None and self.content(start.main) == Content.NUMBERS
        is_unset = all(stands_for_never(each, None) for each in self.filled(column))
        if is_unset and titles.says_time(title):
            return True
        return is_counted or (start.day is not None and self.holds_times_of_day(column))

    def _with_partner(self, column: int, is_start: bool) -> TimeColumns:
        """Pair a column of dates with that of its times, or the other way round."""
        stem = titles.stem(self.titles[column])
        others = [
            at for at in range(len(self.titles)) if at != column and at not in self.table.used
        ]
        kin = [at for at in others if titles.stem(self.titles[at]) == stem and self.titles[at]]
        if self.content(column) == Content.DATES:
            times = [
                at
                for at in kin
                if self.holds_times_of_day(at) and titles.says_time(self.titles[at])
            ]
            return TimeColumns(times[0], column) if times else TimeColumns(column)
        if not self.holds_times_of_day(column):
            return TimeColumns(column)
        dates = [at for at in others if self.content(at) == Content.DATES]
        rank_of = titles.start_rank if is_start else titles.end_rank
        fitting = [each for each in self.ranked(rank_of) if each[1] in dates]
        if own := [at for at in kin if at in dates]:
            return TimeColumns(column, own[0])
        if fitting:
            return TimeColumns(column, self._best(fitting, "DATE+TIME, as in 'Day+From'"))
        unexplained = [at for at in dates if not titles.is_another_time(self.titles[at])]
        if is_start and len(unexplained) == 1:
            return TimeColumns(column, unexplained[0])
        if unexplained and (
            is_start or not all(titles.start_rank(self.titles[at]) for at in unexplained)
        ):
            flag, title = "--start" if is_start else "--end", self.titles[column]
            raise InputError(
                f"the times in '{title}' have no date, unless it is in "
                f"{listing(repr(self.titles[at]) for at in unexplained)}",
                self.table.position,
                f"name both, as in {flag} '{self.titles[unexplained[0]]}+{title}'",
            )
        return TimeColumns(column)

    def duration(self) -> list[int]:
        """Choose how long it lasted: a column, or several that add up; or none, if none says."""
        if name := self.table.choices.duration:
            return self.named_together(name)
        options = [
            (rank, at)
            for rank, at in self.ranked(titles.duration_rank)
            if rank[1] == 0 or self._may_be_lengths(at)
        ]
        if not options:
            return []
        level = [at for rank, at in options if rank == options[0][0]]
        units = {at: unit for at in level if (unit := titles.unit_in(self.titles[at]))}
        is_one_length = len({titles.stem(self.titles[at]) for at in level}) == 1
        if is_one_length and units and len(set(units.values())) == len(units):
            return self._of_several_units(units)
        return [self._best(options, "--duration")]

    def _of_several_units(self, units: dict[int, float]) -> list[int]:
        """Tell one length in several units, of which the finest is best, from the parts of one."""
        columns = sorted(units, key=units.__getitem__)
        readers = [self.table.durations(at, None) for at in columns]
        rows = []
        for row in self.table.sample:
            with suppress(InputError):
                rows.append(
                    [reader.seconds(row[at] or "0") for reader, at in zip(readers, columns)]
                )
        coarser = [units[at] for at in columns[1:]]
        are_alike = all(
            abs(row[0] - each) < unit for row in rows for each, unit in zip(row[1:], coarser)
        )
        are_parts = all(each < unit for row in rows for each, unit in zip(row, coarser))
        # 1 h beside 30 min is 90 min, unless a fraction of an hour shows that the hours say it all.
        has_fractions = any(each % unit for row in rows for each, unit in zip(row[1:], coarser))
        if are_alike and (has_fractions or not are_parts):
            return columns[:1]
        if are_parts:
            return columns[::-1]
        raise self.table.alike(
            columns[0], columns[1], "name one with --duration, or add them as A+B"
        )

    def named_together(self, name: str) -> list[int]:
        """Return the column that a user names, or the several of A+B."""
        names = [name] if index_of(name, self.titles) else name.split("+")
        return [self.table.named(each) for each in names]

    def _may_be_lengths(self, column: int) -> bool:
        cells = self.filled(column)
        return not cells or any(is_number(each) or has_units(each) for each in cells)

    def unit(self, by: int | None, takes_any: bool, takes_all: bool) -> list[int]:
        """Choose what failed. A title that is only likely is taken if the log `takes_any`.

        If it `takes_all`, the unit is named by all such columns together, as a host's service is.
        """
        name = self.table.choices.unit
        if name:
            return [] if name == NO_COLUMN else [at for at in self.named_together(name) if at != by]
        ranks = sorted(
            (rank, at) for at, rank in enumerate(map(titles.unit_rank, self.titles)) if rank
        )
        sure = [at for rank, at in ranks if rank[0] == 0]
        others = [at for _, at in ranks if at != by and self.filled(at)]
        varied = [at for at in others if self.is_varied(at)]
        chosen = (varied or others)[:1] if takes_any else []
        if sure and sure[0] != by:
            chosen = sure[:1]
        if takes_all:
            whole = [at for at in varied if all(row[at] for row in self.table.sample)]
            chosen += [at for at in whole if at not in chosen]
        return chosen

    def is_varied(self, column: int) -> bool:
        """Return whether it has more than one value, as far as the rows have been read."""
        values = self.table.values.get(column)
        return values is None or len({*map(simple, [*values, *self.filled(column)])} - {""}) > 1


_OF_TIME = (Content.MOMENTS, Content.TIMES_OF_DAY, Content.DATES)
