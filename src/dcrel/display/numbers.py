"""Numbers as people read them."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import partial

ABSENT = "-"
_TIME_UNITS = (
    (8760 * 2, 8760, "years"),
    (72, 24, "days"),
    (1, 1, "h"),
    (1 / 60, 1 / 60, "min"),
    (1 / 3600, 1 / 3600, "s"),
    (1 / 3.6e7, 1 / 3.6e6, "ms"),
)
_TYPED_UNITS = ((8760, "y"), (730, "month"), (24, "d"), (1, "h"), (1 / 60, "min"), (1 / 3600, "s"))

Format = Callable[[float | None], str]


def number(value: float | None, digits: int = 3) -> str:
    """With this many significant digits, but never rounding away those of a whole number."""
    if value is None:
        return ABSENT
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    if value and not 1e-4 <= abs(value) < 1e12:
        return scientific(value, digits)
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def plain(value: float | None, digits: int = 6) -> str:
    """Without trailing zeros, for what a user typed."""
    return (
        ABSENT
        if value is None
        else f"{value:,.0f}"
        if 1e5 <= abs(value) < 1e12
        else f"{value:.{digits}g}"
    )


def scientific(value: float | None, digits: int = 3) -> str:
    if not value:
        return ABSENT if value is None else "0"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{mantissa}e{int(exponent)}"


def availability(down: float | None, up: float | None = None) -> str:
    """From the unavailability, with three of its digits, so that only perfection shows as 100%."""
    if down is None:
        return ABSENT
    if down == 0:
        return "100%"
    if down < 1e-9:
        return f"1 - {scientific(down)}"
    if down > 0.5:
        return probability(1 - down if up is None else up)
    return f"{100 - 100 * down:.{max(2, -math.floor(math.log10(down)))}f}%"


def typed_availability(down: float) -> str:
    """Without the zeros at its end, as for a limit or an input."""
    text = availability(down)
    return re.sub(r"\.?0+%$", "%", text) if "." in text else text


def percent(share: float | None, signed: bool = False) -> str:
    """A share below 1 never shows as 100%."""
    if share is None:
        return ABSENT
    text = number(100 * share)
    if text == "100" and share < 1 and not signed:
        return availability(1 - share)
    if text == "-100" and -1 < share < -0.99:
        return "-" + availability(1 + share) if share > 1e-9 - 1 else "almost -100%"
    return f"{'+' if signed and share > 0 else ''}{text}%"


def probability(share: float) -> str:
    """As a percentage, unless it is tiny."""
    return scientific(share) if 0 < share < 1e-5 else percent(share)


def nines(value: float | None) -> str:
    """Rounded down, so that 4.999 never reads as five nines."""
    return ABSENT if value is None else f"{math.floor(value * 100 + 1e-7) / 100:.2f}"


def duration(hours: float | None) -> str:
    """In the unit that suits its size."""
    return durations([hours])(hours)


def durations(column: Iterable[float | None]) -> Format:
    """One unit for all of these: the middle one's, unless more are easy to read in another."""
    sizes = sorted(abs(each) for each in column if each and math.isfinite(each)) or [1.0]
    middle = sizes[len(sizes) // 2]
    suited = next((size for least, size, _ in _TIME_UNITS if middle >= least), 1 / 3600)
    suited = max(suited, 1 / 3600) if sizes[-1] >= 1 / 3600 else suited

    def merit(unit: tuple[float, float, str]) -> tuple[int, float]:
        easy = sum(0.01 <= each / unit[1] < 1e5 for each in sizes)
        return easy, -abs(math.log(unit[1] / suited))

    _, size, name = max(_TIME_UNITS, key=merit)

    def shown(hours: float | None) -> str:
        if not hours:
            return ABSENT if hours is None else "0"
        amount = hours / size
        return f"{(number if 1e-3 <= abs(amount) < 1e6 else scientific)(amount)} {name}"

    return shown


def minutes(value: float | None) -> str:
    """A duration that is given in minutes."""
    return duration(None if value is None else value / 60)


def money(amount: float | None) -> str:
    return (
        ABSENT
        if amount is None
        else f"{amount:,.0f}"
        if abs(amount) >= 100 or not amount
        else f"{amount:.2f}"
    )


def _is_round(value: float) -> bool:
    return abs(value - round(value)) <= 1e-9 * value


def _typed_unit(times: Sequence[float]) -> tuple[float, str]:
    """The largest in which they are all round numbers, or else one that suits their size."""
    least, most = min(times), max(times)
    for size, unit in _TYPED_UNITS:
        if least >= size * (1 - 1e-12) and (size <= 1 or all(_is_round(t / size) for t in times)):
            return size, unit
        if size in (8760, 24) and most >= 5 * size and least >= size / 20 and len(times) > 1:
            return size, unit
    return _TYPED_UNITS[-1]


def parameter(value: float | None, power: int, digits: int = 4) -> str:
    """As a person would type it: a duration with its unit, and a small rate by the year."""
    if value is None:
        return ABSENT
    if power > 0:
        size, unit = _typed_unit([value])
        return f"{plain(value / size, digits + (value / size >= 1e4))} {unit}" if value else "0"
    if power < 0:
        hourly = abs(value) >= 0.01 or float(f"{value:.3g}") == value
        return f"{plain(value, digits)}/h" if hourly else f"{plain(value * 8760, digits)}/y"
    if float(f"{value:.9g}") == value:
        return f"{value:,.9g}" if abs(value) >= 1e5 else f"{value:.9g}"
    # Near 1, the digits that count are those of the distance from it.
    lost = -math.floor(math.log10(abs(1 - value))) - 1 if 0.9 < value < 1 else 0
    return plain(value, digits + lost)


def parameter_towards(value: float, power: int, upward: bool) -> str:
    """To four digits that count, and rounded one way."""
    size = _typed_unit([value])[0] if power > 0 else 1 / 8760 if power and value < 0.01 else 1
    amount = Decimal(f"{value / size:.12g}")
    if not power and amount == int(amount):
        return parameter(value, power)
    gap = 1 - amount if not power and 0.9 < amount < 1 else amount
    step = Decimal(1).scaleb(min(gap.adjusted() - 3, 0 if power > 0 else 99))
    rounded = (amount / step).to_integral_value(ROUND_CEILING if upward else ROUND_FLOOR) * step
    return parameter(float(rounded) * size, power, 6)


def parameters(column: Sequence[float], power: int) -> Callable[[float], str]:
    """For the values of one parameter, with the digits that tell them apart.

    Durations share a unit, unless they are round numbers that lie very far apart.
    """
    times = [each for each in column if each > 0] if power > 0 else []
    apart = times and max(times) > 1000 * min(times)
    typed = apart and all(_is_round(each / _typed_unit([each])[0]) for each in times)
    size, unit = _typed_unit(times or [1.0])

    def shown(value: float, digits: int) -> str:
        if typed or not times or not value:
            return parameter(value, power, digits)
        return f"{plain(value / size, digits + (value / size >= 1e4))} {unit}"

    distinct = set(column)
    enough = (n for n in range(4, 15) if len({shown(v, n) for v in distinct}) == len(distinct))
    return partial(shown, digits=next(enough, 15))
