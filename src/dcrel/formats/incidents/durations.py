"""Reads lengths of time as logs write them."""

import re
from dataclasses import dataclass, field

from dcrel.errors import InputError
from dcrel.formats.incidents.amounts import Amounts, is_number
from dcrel.formats.incidents.titles import unit_seconds
from dcrel.formats.text import QUOTED_TEXT

_PIECE = re.compile(r"(\d[\d.,]*)\s*([a-z]+)\.?[\s,]*(?:and\s+)?", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?:(\d+)\s*(?:days?,?|d|\.(?=\d\d:\d\d:))\s*)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
)
_ISO = re.compile(r"p((?:\d+[wd])*)(?:t((?:[\d.]+[hms])+))?")
_FIELDS = re.compile(r"\d+(?:[:. ]\d\d?)+")
# Zabbix writes M for a month of 30 days, beside m for a minute.
_MONTH_SECONDS = 30 * 86400.0
# A log repeats its durations, so they are kept. The cap keeps a long log from filling the memory.
_MOST_KEPT = 100_000


def has_units(text: str) -> bool:
    """Return whether the text is a length of time that names its units, or passes a day."""
    lower = text.lower()
    pieces = _PIECE.findall(lower)
    is_in_pieces = pieces and not _PIECE.sub("", lower) and all(unit_seconds(u) for _, u in pieces)
    return bool(is_in_pieces or _CLOCK.fullmatch(lower) or (lower != "p" and _ISO.fullmatch(lower)))


@dataclass
class Durations:
    """Reads one column of durations, in seconds.

    `unit` is the seconds in a bare number, and `layout` those in each field of one like 1:30.
    """

    amounts: Amounts
    unit: float | None = None
    layout: tuple[float, ...] = ()
    _kept: dict[str, float] = field(default_factory=dict)

    def seconds(self, text: str) -> float:
        """Read it as on a clock (1:30:00), as in ISO 8601 (PT90M), with units (1h 30m), or bare."""
        if (seconds := self._kept.get(text)) is None:
            seconds = self._read(text)
            if len(self._kept) < _MOST_KEPT:
                self._kept[text] = seconds
        return seconds

    def _read(self, text: str) -> float:
        lower, fields = text.lower(), re.split("[:. ]", text)
        is_decimal = text.count(".") == 1 and len(fields) == 2
        if len(fields) == len(self.layout) and _FIELDS.fullmatch(text) and not is_decimal:
            return sum(int(each) * size for each, size in zip(fields, self.layout))
        if clock := _CLOCK.fullmatch(lower):
            return self._on_a_clock(clock)
        if lower != "p" and (iso := _ISO.fullmatch(lower)):
            text = iso[1] + (iso[2] or "")
        text = re.sub(r"(?<=\d[hH])(\d\d)$", r"\1min", text)
        if text and not _PIECE.sub("", text):
            numbers, units = zip(*_PIECE.findall(text))
            sizes = [self._size(units, at, text) for at in range(len(units))]
            if all(sizes):
                return sum(self.amounts.read(n) * (size or 0) for n, size in zip(numbers, sizes))
        return self._bare(text)

    def _on_a_clock(self, clock: re.Match[str]) -> float:
        days, first, second, third = (float(each or 0) for each in clock.groups())
        if clock[4] or clock[1] or self.unit == 3600:
            return ((24 * days + first) * 60 + second) * 60 + third
        if self.unit == 60:
            return 60 * first + second
        raise InputError(
            f"'{clock[0]}' may be hours and minutes, or minutes and seconds",
            hint="give --duration-unit h or min",
        )

    def _size(self, units: tuple[str, ...], at: int, text: str) -> float | None:
        """Return the seconds in a unit. Units run from large to small, which tells what M is."""
        if units[at] != "M":
            return unit_seconds(units[at].lower())
        before = unit_seconds(units[at - 1].lower()) if at else None
        after = unit_seconds(units[at + 1].lower()) if at + 1 < len(units) else None
        if (after and after >= 60) or (before and before > _MONTH_SECONDS):
            return _MONTH_SECONDS
        if before or after or self.unit == 60:
            return 60.0
        if self.unit and self.unit == unit_seconds("month"):
            return _MONTH_SECONDS
        raise InputError(
            f"'{text}' may be minutes or, as Zabbix writes it, months",
            hint="give --duration-unit min or month",
        )

    def _bare(self, text: str) -> float:
        if not is_number(text):
            raise InputError(
                f"'{text[:QUOTED_TEXT]}' is not a length of time",
                hint="write it as 90 min or 1:30:00",
            )
        number = self.amounts.read(text)
        if self.layout and not self.unit:
            if not number.is_integer():
                raise InputError(
                    f"'{text}' is not in the layout that its header gives",
                    hint="write it with colons, or give --duration-unit if it is a decimal number",
                )
            if len(self.layout) == 2:
                return number * self.layout[0]
        if self.unit is None and number:
            raise InputError(
                f"the duration '{text}' has no unit", hint="give --duration-unit, such as min"
            )
        return number * (self.unit or 0)
