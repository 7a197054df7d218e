"""Reads lengths of time as logs write them."""

import re
from functools import lru_cache

from dcrel.errors import InputError, Position
from dcrel.expressions.units import UNITS
from dcrel.formats.capacities import read_amount
from dcrel.formats.text import QUOTED_TEXT

_PIECE = re.compile(r"(\d[\d.,]*)\s*([a-z]+)\.?[\s,]*(?:and\s+)?")
_CLOCK = re.compile(r"(?:(\d+)\s*(?:days?,?|d)\s*)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
# A log repeats its durations, so they are cached. The cap keeps a long log from filling the memory.
_CACHED = 100_000


def unit_seconds(word: str) -> float | None:
    """Return the seconds in a unit, or None if it is no unit of time. Here `m` is minutes."""
    unit = UNITS.get("min" if word == "m" else word)
    return float(3600 * unit.value) if unit and unit.power == 1 else None


def _amount(text: str) -> float:
    try:
        return read_amount(text, Position(""))
    except InputError as error:
        if "ambiguous" not in error.problems[0].message:
            raise InputError(
                f"'{text[:QUOTED_TEXT]}' is not a length of time",
                hint="write it as 90 min or 1:30:00",
            ) from None
        raise InputError(error.problems[0].message, hint=error.problems[0].hint) from None


@lru_cache(maxsize=_CACHED)
def seconds_in(text: str, unit: float | None) -> float:
    """Return a duration in seconds. `unit` is that of a bare number, also in seconds.

    It may be written as on a clock (1:30:00), as in ISO 8601 (PT90M), or with units (1h 30min).
    """
    lower = text.lower()
    if clock := _CLOCK.fullmatch(lower):
        days, hours, minutes, seconds = (float(each or 0) for each in clock.groups())
        if clock[4] or clock[1] or unit == 3600:
            return ((24 * days + hours) * 60 + minutes) * 60 + seconds
        if unit == 60:
            return 60 * hours + minutes
        raise InputError(
            f"'{text}' may be hours and minutes, or minutes and seconds",
            hint="give --duration-unit h or min",
        )
    if iso := re.fullmatch(r"p((?:\d+[wd])*)(?:t((?:[\d.]+[hms])+))?", lower):
        lower = iso[1] + (iso[2] or "")
    lower = re.sub(r"(?<=\dh)(\d\d)$", r"\1min", lower)
    if lower and not _PIECE.sub("", lower):
        pieces = [(_amount(number), unit_seconds(word)) for number, word in _PIECE.findall(lower)]
        if all(size for _, size in pieces):
            return sum(number * (size or 0) for number, size in pieces)
    number = _amount(text)
    if unit is None and number:
        raise InputError(
            f"the duration '{text}' has no unit", hint="give --duration-unit, such as min"
        )
    return number * (unit or 0)
