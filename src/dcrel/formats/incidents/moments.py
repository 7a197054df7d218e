"""Reads dates and times in their many spellings, as seconds since 1970 in UTC."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from itertools import chain

from dcrel.errors import InputError
from dcrel.formats.incidents.zones import as_used_in, zone_named
from dcrel.formats.text import QUOTED_TEXT

_MONTHS = (
    "january januar janvier enero gennaio janeiro januari jänner",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_CLOCK = re.compile(
    r"(?:^(?!\d+\.)|(?<=\d)t|(?<=\d{4}):|(?<=^\d{4}-\d\d-\d\d)-|[\s,@_日]+(?:at\s+)?)(?P<hour>\d{1,2})"
    r"(?:[:.h](?P<minute>\d\d)(?!\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|h\b|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?|uhr\b|h(?:rs?)?\b)?(?P<rest>.*)"
)
# The forms of ISO 8601 without colons. Python would also read 10.30 as ten and a fraction.
_COMPACT = re.compile(
    r"(?:\d{8}t|\d{4}-\d\d-\d\d[t ])(?:\d\d){1,3}(?:(?<=\d{6})\.\d+)?(?:z|[-+]\d\d:?\d\d|\+\d\d)?"
)
_TIME_OF_DAY = re.compile(
    r"(?:[01]?\d|2[0-4])(?:[:.h][0-5]\d(?:[:.]\d\d(?:[.,]\d+)?)?(?!\d)|(?=\s*[ap]\.?m))"
    r"\s*(?:[a-z. ]{1,9}|[-+]\d\d:?\d\d)?"
)
_NUMERIC = re.compile(r"(\d{1,4})\s*[-/.年]\s*(\d{1,2})\s*[-/.月]\s*(\d{1,4})[.日]?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e\+?\d+)?")
# Spreadsheets count days from 30 December 1899, which is 25,569 days before 1970.
_SPREADSHEET_START = -25569 * 86400.0
# A bare number in this range is a spreadsheet's count of days: the years 1954 to 2119.
_SPREADSHEET_DAYS = (20_000, 80_000)
# A count from 1970 must fall in these seconds: the years 1973 to 2128. They span less than a factor
# of 1,000, so at most one of seconds, milliseconds, microseconds and nanoseconds fits.
_UNIX_SECONDS = (1e8, 5e9)
# A count of seconds has ten digits and, in scientific notation, a point. With fewer characters
# before its exponent, a spreadsheet has rounded it.
_FULL_MANTISSA = 11
# A year of two digits is in the 1900s from this one on, as Unix time begins in 1970.
_CENTURY_PIVOT = 70
# Databases write "not ended" as one of these days, which are the least or the greatest that some
# type can hold, or as a day from this year on.
_NEVER_DAYS: tuple[str, ...] = (
    "0000-00-00",
    "0001-01-01",
    "1753-01-01",
    "1899-12-30",
    "1900-01-01",
    "1970-01-01",
)
_NEVER_DAYS += ("2038-01-19",)
_NEVER_YEAR = 2090
# So many spellings of days and of times of day are kept, which is all that a log can have.
_MOST_KEPT = 100_000
_EPOCH = datetime(1970, 1, 1)
_HINT = "write it as 2025-03-04 10:30, with a zone or without"


def order_shown_by(text: str) -> tuple[int, int] | None:
    """Return the first two numbers of a date, if it starts with its day or its month."""
    if text[4:5] == "-" and text[:4].isdigit():
        return None
    found = _NUMERIC.match(_WEEKDAY.sub("", text.lower()))
    return (int(found[1]), int(found[2])) if found and len(found[1]) <= 2 else None


def is_time_of_day(text: str) -> bool:
    """Return whether the text is a time alone, such as 10:30 or 11h30, without a date."""
    return bool(_TIME_OF_DAY.fullmatch(text.lower()))


def is_fraction_of_a_day(text: str) -> bool:
    """Return whether the text is a number from 0 to 1, as which a spreadsheet keeps a time."""
    return bool(re.fullmatch(r"0([.,]\d+)?|1", text))


def time_of_day_in(text: str, in_fractions: bool = False) -> str | None:
    """Return a cell that stands beside a date as a time of day, or None if it is none.

    There it may also be 1030 or 10h; or, if all its like are, a fraction of a day.
    """
    if in_fractions and is_fraction_of_a_day(text):
        minutes, seconds = divmod(round(86400 * float(text.replace(",", "."))), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if re.fullmatch(r"([01]?\d|2[0-4])[0-5]\d", text):
        return f"{text[:-2]}:{text[-2:]}"
    if re.fullmatch(r"([01]?\d|2[0-4])h", text):
        return f"{text[:-1]}:00"
    if text == "1 day, 0:00:00":  # As a workbook gives the midnight at a day's end.
        return "24:00"
    return text if is_time_of_day(text) else None


def stands_for_never(text: str, moment: datetime | None) -> bool:
    """Return whether an end is one that databases write for none, such as 9999-12-31."""
    if moment is None:
        return text.startswith(_NEVER_DAYS) or text in ("0", "0.0", "-1")
    return moment.year >= _NEVER_YEAR or moment.date().isoformat() in _NEVER_DAYS


@dataclass
class Clock:
    """Reads the dates and times of one log.

    Times without a zone are in `zone`, or else in UTC. `with_zone` and `without_zone` keep the
    first time of each sort, so that a log that mixes them can be refused. One order of day and
    month holds for the whole log. If it is not given, `dates` goes through the log to find it.
    """

    day_first: bool | None = None
    year_first: bool = False
    zone: tzinfo | None = None
    dates: Callable[[], Iterable[str]] = tuple
    with_zone: str = ""
    without_zone: str = ""
    _order_shown_by: str = ""
    _settled_abbreviation: str = ""
    _days: dict[str, datetime] = field(default_factory=dict)
    _clocks: dict[str, timedelta] = field(default_factory=dict)

    def moment(self, text: str) -> datetime:
        """Return a date and time in any known spelling, with its zone if it has one."""
        # The library is quick, but it would also take 10.30 or a long row of digits for a time.
        if text[4:5] == "-" and (len(text) == 10 or text[13:14] == ":"):
            try:
                return datetime.fromisoformat(text)
            except ValueError:
                pass
        try:
            return self._spelled(text)
        except (ValueError, OverflowError):
            raise InputError(f"'{text[:QUOTED_TEXT]}' is not a date and time", hint=_HINT) from None

    def seconds(self, moment: datetime, text: str, zone: tzinfo | None = None) -> float:
        """Return a moment as seconds since 1970 in UTC. `zone` is one that its header gives."""
        if moment.tzinfo is None and zone:
            moment = moment.replace(tzinfo=zone)
        if moment.tzinfo:
            self.with_zone = self.with_zone or text
            return moment.timestamp()
        self.without_zone = self.without_zone or text
        if self.zone:
            return moment.replace(tzinfo=self.zone).timestamp()
        return (moment - _EPOCH).total_seconds()

    def _spelled(self, text: str) -> datetime:
        """Read any spelling but the plainest. Days and times of day are kept, as they recur."""
        lower = text.lower()
        day, _, clock = lower.partition(" ")
        if day in self._days and clock in self._clocks:
            return self._days[day] + self._clocks[clock]
        if _NUMBER.fullmatch(lower):
            return _from_number(lower)
        if _COMPACT.fullmatch(lower):
            return datetime.fromisoformat(text.upper())
        if not (match := _CLOCK.search(lower)):
            return self._day(lower)
        day = lower[: match.start()]
        rest = text[match.start("rest") :].strip()
        if year := re.search(r"(?:^|\s)(\d{4})$", rest):  # As `date` prints it.
            day = f"{day} {year[1]}"
            rest = rest[: year.start()].strip()
        hour, minute = int(match["hour"]), int(match["minute"] or 0)
        second = float((match["second"] or "0").replace(",", "."))
        if hour > (12 if match["half"] else 24) or minute > 59 or second >= 61:
            raise ValueError(text)
        if match["half"]:
            hour = hour % 12 + (12 if match["half"] == "p" else 0)
        since_midnight = timedelta(0, 3600 * hour + 60 * minute + second)
        if lower == f"{day} {clock}" and not rest and len(self._clocks) < _MOST_KEPT:
            self._clocks[clock] = since_midnight
        moment = self._day(day) + since_midnight
        return moment.replace(tzinfo=self._zone_named(rest, moment.year)) if rest else moment

    def _zone_named(self, name: str, year: int) -> tzinfo:
        """Return the zone that follows a time. The log's own zone settles an abbreviation."""
        abbreviation = name.strip("()")
        if self.zone and (meant := as_used_in(self.zone, abbreviation, year)):
            return meant
        try:
            return zone_named(abbreviation)
        except InputError:
            # A bare offset has no abbreviation of its own, and can stand for any one.
            is_alone = self._settled_abbreviation in ("", abbreviation)
            if isinstance(self.zone, timezone) and is_alone and _is_abbreviation(abbreviation):
                self._settled_abbreviation = abbreviation
                return self.zone
            raise

    def _day(self, text: str) -> datetime:
        if text not in self._days:
            plain = _WEEKDAY.sub("", text.strip(" ,"))
            match = _NUMERIC.fullmatch(plain)
            day = self._numeric(match) if match else _in_words(plain)
            self._days[text] = datetime(day.year, day.month, day.day)
        return self._days[text]

    def _numeric(self, match: re.Match[str]) -> date:
        """Return a date of three numbers, unless its day and month cannot be told apart."""
        first, second, last = map(int, match.groups())
        if len(match[1]) == 4 or self.year_first:
            return date(_year(match[1]), second, last)
        if first != second:
            self._settle_order(match[0], first, second)
        day, month = (first, second) if self.day_first else (second, first)
        return date(_year(match[3]), month, day)

    def _settle_order(self, text: str, first: int, second: int) -> None:
        is_telling = min(first, second) <= 12 < max(first, second)
        if self.day_first is None:
            for other in chain([text], self.dates()):
                if (pair := order_shown_by(other)) and min(pair) <= 12 < max(pair):
                    self.day_first, self._order_shown_by = pair[0] > 12, other
                    return
            if max(first, second) <= 12:
                raise InputError(
                    f"no date in the log tells the day from the month of '{text}'",
                    hint="give --day-first or --month-first",
                )
        elif self._order_shown_by and is_telling and (first > 12) != self.day_first:
            here, there = ("day", "month") if first > 12 else ("month", "day")
            raise InputError(
                f"the {here} comes first here, but the {there} does in '{self._order_shown_by}'",
                hint="write all the dates in one order",
            )


def _is_abbreviation(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{1,4}T", text))


def _year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    if len(digits) != 2:
        raise ValueError(digits)
    return int(digits) + (2000 if int(digits) < _CENTURY_PIVOT else 1900)


def _in_words(text: str) -> date:
    """Return a date that names its month, by three letters or more."""
    words = [
        each
        for each in re.findall(r"[^\W\d_]+", text)
        if each not in ("st", "nd", "rd", "th", "de", "of")
    ]
    numbers = re.findall(r"\d+", text)
    months = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(words) == 1
        and len(words[0]) > 2
        and any(name.startswith(words[0]) for name in names.split())
    ]
    if len(months) != 1 or len(numbers) != 2:
        raise ValueError(text)
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return date(_year(year), months[0], int(day))


def _from_number(text: str) -> datetime:
    """Read a date without its dashes, a spreadsheet's count of days, or a count from 1970."""
    if text.isdigit() and len(text) in (8, 12, 14) and text[:2] in ("19", "20"):
        return datetime.strptime(text.ljust(14, "0"), "%Y%m%d%H%M%S")
    if "e" in text and len(text.partition("e")[0]) < _FULL_MANTISSA:
        raise InputError(
            f"'{text}' has lost its last digits", hint="export it again, with the column as text"
        )
    number = float(text.replace(",", "."))
    if _SPREADSHEET_DAYS[0] <= number < _SPREADSHEET_DAYS[1]:
        return _EPOCH + timedelta(seconds=round(_SPREADSHEET_START + number * 86400))
    for scale in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= number / scale < _UNIX_SECONDS[1]:
            return datetime.fromtimestamp(number / scale, UTC)
    raise ValueError(text)
