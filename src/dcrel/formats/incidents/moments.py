"""Reads dates and times in their many spellings, as seconds since 1970 in UTC."""

import re
import zoneinfo
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

from dcrel.errors import InputError
from dcrel.formats.text import QUOTED_TEXT, QUOTED_WORD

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
# Abbreviations that mean one offset wherever they are used, in hours.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "ut": 0, "wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2}
_ZONES |= {"mesz": 2, "eet": 2, "eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9}
_ZONES |= {"aest": 10, "aedt": 11, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6}
_ZONES |= {"pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|(?<=\d{4}):|[\s,@_日]+(?:at\s+)?)(?P<hour>\d{1,2})"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?|uhr\b)?(?P<rest>.*)"
)
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([-+])(\d{1,2}):?(\d\d)?(?:\s+\(?[a-z ]+\)?)?")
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
# No time zone is further from UTC than this many minutes.
_LARGEST_OFFSET = 14 * 60
_EPOCH = datetime(1970, 1, 1)
_HINT = "write it as 2025-03-04 10:30, with a zone or without"


def zone_named(name: str) -> tzinfo:
    """Return the time zone of a name such as Europe/Berlin, UTC or +02:00."""
    if name.lower() in _ZONES:
        return timezone(timedelta(hours=_ZONES[name.lower()]))
    if offset := _OFFSET.fullmatch(name.lower()):
        minutes = 60 * int(offset[2]) + int(offset[3] or 0)
        if minutes <= _LARGEST_OFFSET:
            return timezone(timedelta(minutes=-minutes if offset[1] == "-" else minutes))
    try:
        if "/" in name:
            return zoneinfo.ZoneInfo(name.strip("[]()"))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        pass
    raise InputError(
        f"the time zone '{name[:QUOTED_WORD]}' is unknown or ambiguous",
        hint="write it as +02:00 or Europe/Berlin",
    )


def order_shown_by(text: str) -> tuple[int, int] | None:
    """Return the first two numbers of a date, if it starts with its day or its month."""
    if text[4:5] == "-" and text[:4].isdigit():
        return None
    found = _NUMERIC.match(_WEEKDAY.sub("", text.lower()))
    return (int(found[1]), int(found[2])) if found and len(found[1]) <= 2 else None


def is_time_of_day(text: str) -> bool:
    """Return whether the text is a time alone, such as 10:30, without a date."""
    return bool(re.fullmatch(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]\.?m\.?)?", text.lower()))


@dataclass
class Clock:
    """Reads the dates and times of one log.

    Times without a zone are in `zone`, or else in UTC. `with_zone` and `without_zone` keep the
    first time of each sort, so that a log that mixes them can be refused.
    """

    day_first: bool | None = None
    zone: tzinfo | None = None
    with_zone: str = ""
    without_zone: str = ""
    _days: dict[str, datetime] = field(default_factory=dict)
    _clocks: dict[str, timedelta] = field(default_factory=dict)

    def seconds(self, text: str) -> float:
        """Return a date and time as seconds since 1970 in UTC."""
        try:
            # The library would also take a long row of digits for a date.
            moment = datetime.fromisoformat(text) if text[4:5] == "-" else self._spelled(text)
        except (ValueError, OverflowError):
            moment = self._otherwise(text)
        if moment.tzinfo:
            self.with_zone = self.with_zone or text
            return moment.timestamp()
        self.without_zone = self.without_zone or text
        if self.zone:
            return moment.replace(tzinfo=self.zone).timestamp()
        return (moment - _EPOCH).total_seconds()

    def _otherwise(self, text: str) -> datetime:
        try:
            return self._spelled(text)
        except (ValueError, OverflowError):
            raise InputError(f"'{text[:QUOTED_TEXT]}' is not a date and time", hint=_HINT) from None

    def _spelled(self, text: str) -> datetime:
        """Return a date and time in any known spelling. Days and times of day are cached."""
        lower = text.lower()
        day, _, clock = lower.partition(" ")
        if day in self._days and clock in self._clocks:
            return self._days[day] + self._clocks[clock]
        if _NUMBER.fullmatch(lower):
            return _from_number(lower)
        if re.match(r"\d{8}t\d", lower):
            return datetime.fromisoformat(text)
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
        if lower == f"{day} {clock}" and not rest:
            self._clocks[clock] = since_midnight
        moment = self._day(day) + since_midnight
        return moment.replace(tzinfo=zone_named(rest)) if rest else moment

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
        if len(match[1]) == 4:
            return date(first, second, last)
        if self.day_first is None and first != second and max(first, second) <= 12:
            raise InputError(
                f"the day and the month of '{match[0]}' cannot be told apart", hint=_HINT
            )
        day_first = first > 12 if self.day_first is None else self.day_first
        day, month = (first, second) if day_first else (second, first)
        return date(_year(match[3]), month, day)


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
