"""Reads the numbers of a column, whichever way its country groups digits and marks decimals."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from dcrel.errors import InputError
from dcrel.formats.text import QUOTED_TEXT

_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([ ,.'’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_PLAIN = re.compile(r"\+?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_IN_TEXT = re.compile(r"\d[\d.,]*\d|\d")


def is_number(text: str) -> bool:
    """Return whether the text is a number of 0 or more, in any country's form."""
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def _shows_decimal_comma(number: str) -> bool | None:
    """Return whether a number proves the decimal mark to be a comma or a point, or else None."""
    if _AMBIGUOUS.fullmatch(number) or not re.search("[.,]", number) or not is_number(number):
        return None
    grouped = _GROUPED.fullmatch(number)
    return grouped[1] == "." if grouped else "," in number


@dataclass
class Amounts:
    """Reads one column. `cells` goes through it again, when a number such as 1.500 is met.

    `delimiter` is that of the file, and is empty if its cells have types.
    """

    cells: Callable[[], Iterable[str]]
    delimiter: str
    decimal_comma: bool | None = None

    def read(self, text: str) -> float:
        """Return a number of 0 or more."""
        if _AMBIGUOUS.fullmatch(text):
            is_decimal = self._has_decimal_comma(text) == ("," in text)
            return float(re.sub("[.,]", "." if is_decimal else "", text))
        grouped = _GROUPED.fullmatch(text)
        digits = text.replace(grouped[1], "") if grouped else text
        if not _PLAIN.fullmatch(digits) or math.isinf(number := float(digits.replace(",", "."))):
            raise InputError(f"'{text[:QUOTED_TEXT]}' is not a number of 0 or more")
        return number

    def _has_decimal_comma(self, text: str) -> bool:
        if self.decimal_comma is None:
            self.decimal_comma = self._shown_by_the_column(text)
        if self.decimal_comma is None:
            raise InputError(
                f"'{text}' is ambiguous: the comma or point may group thousands or mark decimals",
                hint="give --decimal-point or --decimal-comma",
            )
        return self.decimal_comma

    def _shown_by_the_column(self, text: str) -> bool | None:
        if "." in text and not self.delimiter:
            return False
        has_whole_numbers = False
        for number in (number for cell in self.cells() for number in _IN_TEXT.findall(cell)):
            if (shown := _shows_decimal_comma(number)) is not None:
                return shown
            has_whole_numbers |= number.isdigit()
        # A program that separates by commas and gives every number three decimals means a point.
        return False if "." in text and self.delimiter == "," and not has_whole_numbers else None
