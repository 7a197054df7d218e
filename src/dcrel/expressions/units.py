"""The units that may follow a number. All times are converted to hours."""

from fractions import Fraction

from dcrel.errors import InputError
from dcrel.expressions.tree import Number

HOURS_PER_YEAR = 8760
MINUTES_PER_YEAR = 60 * HOURS_PER_YEAR

_SPELLINGS = {
    "ms msec msecs millisecond milliseconds": Fraction(1, 3_600_000),
    "s sec secs second seconds": Fraction(1, 3600),
    "min mins minute minutes": Fraction(1, 60),
    "h hr hrs hour hours": Fraction(1),
    "d day days": Fraction(24),
    "w wk wks week weeks": Fraction(168),
    "mo mos mon month months": Fraction(730),
    "y yr yrs year years": Fraction(HOURS_PER_YEAR),
}
UNITS = {word: Number(hours, 1) for words, hours in _SPELLINGS.items() for word in words.split()}
UNITS["fit"] = UNITS["fits"] = Number(Fraction(1, 10**9), -1)
UNITS["%"] = Number(Fraction(1, 100), 0)


def unit(word: str) -> Number | None:
    """Return the size of a unit in terms of hours, or None for a word that is no unit."""
    if word.lower() == "m":
        raise InputError(
            f"the unit '{word}' is ambiguous", hint="write 'min' for minutes or 'month' for months"
        )
    return UNITS.get(word.lower())
