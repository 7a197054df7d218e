"""Formats numbers as people read them."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import partial

ABSENT = "-"
# Outside this range a number has too many digits or zeros to count, and gets an exponent.
_SMALLEST_PLAIN = 1e-4
_LARGEST_PLAIN = 1e12
# From here on a number that a user typed has its thousands grouped. Shorter ones read well without.
_GROUPED = 1e5
# Below this unavailability, nobody could count the nines of a percentage, so it shows as 1 - x.
_TOO_MANY_NINES = 1e-9
# Below this a probability has an exponent, as its percentage would be mostly zeros.
_TINY_PROBABILITY = 1e-5
# Between this and 1, the digits that count are those of the distance from 1.
NEAR_ONE = 0.9
# A rate per hour below this is shown per year, where it has fewer zeros.
SMALL_RATE = 0.01
# From this amount on, money is shown without cents, as it has three digits already.
_WHOLE_MONEY = 100
# In hundredths of a nine. Without it, rounding error could show exactly three nines as 2.99.
_NINES_SLACK = 1e-7
# A number within this share of a whole one is round: conversions of units leave that little.
_ROUND_SLACK = 1e-9
# The same for a time that should be at least one unit.
_UNIT_SLACK = 1e-12
# An amount of a unit of time is easy to read in this range, which decides a column's unit.
_EASY_AMOUNTS = (0.01, 1e5)
# One more power of ten either way, it still needs no exponent.
_PLAIN_AMOUNTS = (1e-3, 1e6)
# Times that are not round show in years or days if the longest is at least this many of them...
_SEVERAL_UNITS = 5
# ...and the shortest, multiplied by this, is at least one, so that it has few leading zeros.
_UNIT_FRACTION = 20
# Times further apart than this ratio would leave many zeros at one end in any one unit.
_FAR_APART = 1000
# From this amount of a unit on, a time gets one more digit, as four would need an exponent.
_FIVE_DIGITS = 1e4
# For each unit: the hours from which it suits a duration, its size in hours, and its name.
_TIME_UNITS = (
    (8760 * 2, 8760, "years"),
    (72, 24, "days"),
    (1, 1, "h"),
    (1 / 60, 1 / 60, "min"),
    (1 / 3600, 1 / 3600, "s"),
    (1 / 3.6e7, 1 / 3.6e6, "ms"),
)
# The units that people type, with their sizes in hours.
_TYPED_UNITS = ((8760, "y"), (730, "month"), (24, "d"), (1, "h"), (1 / 60, "min"), (1 / 3600, "s"))

Format = Callable[[float | None], str]


def number(value: float | None, digits: int = 3) -> str:
    """Return a number with this many significant digits, but all those of its whole part."""
    if value is None:
        return ABSENT
    if 10 ** (digits - 1) <= abs(value) < _LARGEST_PLAIN:
        return f"{value:,.0f}"
    if value and not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        return scientific(value, digits)
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def plain(value: float | None, digits: int = 6) -> str:
    """Return a number without trailing zeros, for what a user typed."""
    if value is None:
        return ABSENT
    return f"{value:,.0f}" if _GROUPED <= abs(value) < _LARGEST_PLAIN else f"{value:.{digits}g}"


def scientific(value: float | None, digits: int = 3) -> str:
    """Return a number with a short exponent, such as 1.23e-5."""
    if not value:
        return ABSENT if value is None else "0"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{mantissa}e{int(exponent)}"


def availability(down: float | None, up: float | None = None) -> str:
    """Return an availability from its unavailability `down`.

    It keeps three digits of that, so that only perfection shows as 100%. `up` is the availability
    itself, which is more precise where that is small.
    """
    if down is None:
        return ABSENT
    if down == 0:
        return "100%"
    if down < _TOO_MANY_NINES:
        return f"1 - {scientific(down)}"
    if down > 0.5:
        return probability(1 - down if up is None else up)
    return f"{100 - 100 * down:.{max(2, -math.floor(math.log10(down)))}f}%"


def typed_availability(down: float) -> str:
    """Return an availability without the zeros at its end, as for a limit or an input."""
    text = availability(down)
    return re.sub(r"\.?0+%$", "%", text) if "." in text else text


def percent(share: float | None, signed: bool = False) -> str:
    """Return a share as a percentage. One just short of 1 or -1 never shows as 100%."""
    if share is None:
        return ABSENT
    text = number(100 * share)
    if text == "100" and share < 1 and not signed:
        return availability(1 - share)
    if text == "-100" and share > -1:
        return "-" + availability(1 + share) if share > _TOO_MANY_NINES - 1 else "almost -100%"
    return f"{'+' if signed and share > 0 else ''}{text}%"


def probability(share: float) -> str:
    """Return a probability as a percentage, unless it is tiny."""
    return scientific(share) if 0 < share < _TINY_PROBABILITY else percent(share)


def nines(value: float | None) -> str:
    """Return a number of nines rounded down, so that 4.999 never reads as five nines."""
    return ABSENT if value is None else f"{math.floor(value * 100 + _NINES_SLACK) / 100:.2f}"


def duration(hours: float | None) -> str:
    """Return a duration in the unit that suits its size."""
    return durations([hours])(hours)


def durations(column: Iterable[float | None]) -> Format:
    """Return a format with one unit for all these hours.

    That is the unit of their median, unless more of them are easy to read in another.
    """
    sizes = sorted(abs(each) for each in column if each and math.isfinite(each)) or [1.0]
    middle = sizes[len(sizes) // 2]
    suited = next((size for least, size, _ in _TIME_UNITS if middle >= least), 1 / 3600)
    suited = max(suited, 1 / 3600) if sizes[-1] >= 1 / 3600 else suited

    def merit(unit: tuple[float, float, str]) -> tuple[int, float]:
        easy = sum(_EASY_AMOUNTS[0] <= each / unit[1] < _EASY_AMOUNTS[1] for each in sizes)
        return easy, -abs(math.log(unit[1] / suited))

    _, size, name = max(_TIME_UNITS, key=merit)

    def shown(hours: float | None) -> str:
        if not hours:
            return ABSENT if hours is None else "0"
        amount = hours / size
        is_plain = _PLAIN_AMOUNTS[0] <= abs(amount) < _PLAIN_AMOUNTS[1]
        return f"{number(amount) if is_plain else scientific(amount)} {name}"

    return shown


def minutes(value: float | None) -> str:
    """Return a duration that is given in minutes, in the unit that suits its size."""
    return duration(None if value is None else value / 60)


def money(amount: float | None) -> str:
    """Return an amount of money, with cents only if it is small."""
    if amount is None:
        return ABSENT
    return f"{amount:,.0f}" if abs(amount) >= _WHOLE_MONEY or not amount else f"{amount:.2f}"


def _is_round(value: float) -> bool:
    return abs(value - round(value)) <= _ROUND_SLACK * value


def _typed_unit(times: Sequence[float]) -> tuple[float, str]:
    """Return the largest unit in which the times are all round, or else one that suits them."""
    least, most = min(times), max(times)
    for size, unit in _TYPED_UNITS:
        fits = least >= size * (1 - _UNIT_SLACK)
        if fits and (size <= 1 or all(_is_round(time / size) for time in times)):
            return size, unit
        suits = most >= _SEVERAL_UNITS * size and least >= size / _UNIT_FRACTION
        if unit in ("y", "d") and suits and len(times) > 1:
            return size, unit
    return _TYPED_UNITS[-1]


def _with_unit(amount: float, unit: str, digits: int) -> str:
    return f"{plain(amount, digits + 1 if amount >= _FIVE_DIGITS else digits)} {unit}"


def parameter(value: float | None, power: int, digits: int = 4) -> str:
    """Return a value as a person would type it.

    `power` is that of time in its dimension. A duration has its unit, and a small rate is per year.
    """
    if value is None:
        return ABSENT
    if power > 0:
        size, unit = _typed_unit([value])
        return _with_unit(value / size, unit, digits) if value else "0"
    if power < 0:
        hourly = abs(value) >= SMALL_RATE or float(f"{value:.3g}") == value
        return f"{plain(value, digits)}/h" if hourly else f"{plain(value * 8760, digits)}/y"
    if float(f"{value:.9g}") == value:
        return f"{value:,.9g}" if abs(value) >= _GROUPED else f"{value:.9g}"
    lost = -math.floor(math.log10(abs(1 - value))) - 1 if NEAR_ONE < value < 1 else 0
    return plain(value, digits + lost)


def parameter_towards(value: float, power: int, upward: bool) -> str:
    """Return a parameter's value to four digits that count, rounded up or down."""
    if power > 0:
        size = _typed_unit([value])[0]
    elif power < 0 and value < SMALL_RATE:
        size = 1 / 8760
    else:
        size = 1
    amount = Decimal(f"{value / size:.12g}")
    if not power and amount == int(amount):
        return parameter(value, power)
    gap = 1 - amount if not power and NEAR_ONE < amount < 1 else amount
    step = Decimal(1).scaleb(min(gap.adjusted() - 3, 0 if power > 0 else 99))
    rounded = (amount / step).to_integral_value(ROUND_CEILING if upward else ROUND_FLOOR) * step
    return parameter(float(rounded) * size, power, 6)


def parameters(column: Sequence[float], power: int) -> Callable[[float], str]:
    """Return a format for the values of one parameter, with the digits that tell them apart.

    Durations share a unit, unless they are round numbers that lie very far apart.
    """
    times = [each for each in column if each > 0] if power > 0 else []
    apart = times and max(times) > _FAR_APART * min(times)
    typed = apart and all(_is_round(each / _typed_unit([each])[0]) for each in times)
    size, unit = _typed_unit(times or [1.0])

    def shown(value: float, digits: int) -> str:
        if typed or not times or not value:
            return parameter(value, power, digits)
        return _with_unit(value / size, unit, digits)

    distinct = set(column)
    enough = (n for n in range(4, 15) if len({shown(v, n) for v in distinct}) == len(distinct))
    return partial(shown, digits=next(enough, 15))
