"""The values that each parameter of a sweep takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from dcrel.analysis.parameters import ParameterKinds, solved_parameter
from dcrel.analysis.quantities import as_text, quantity, series, spaced, split_list
from dcrel.certainty import Real
from dcrel.errors import InputError, Position
from dcrel.expressions.dimensions import DURATION, Dimension
from dcrel.expressions.tree import Expression, Number
from dcrel.limits import Budget
from dcrel.specfile.model import Spec
from dcrel.specfile.overrides import expression_from, require_settable

# An odd number, so that the present value is the middle point of the default span.
DEFAULT_POINTS = 9
# The default span reaches this factor either way, as failure data are often off by that order.
_DEFAULT_FACTOR = 10
# From here up, that factor times the unavailability is still a probability.
_LEAST_AVAILABILITY = 0.9
# A span of counts takes every whole number, if there are no more than this.
_MOST_COUNTS = 100

Values = str | Sequence[str | float] | None


@dataclass(frozen=True)
class AxisValue:
    """One value of a parameter.

    A number alone has lost its unit, and whether it is a share or a count. So the spec is first set
    to `example`, just as `--set` would set it, and only then given the number.
    """

    number: Real
    example: Expression


def axis(
    spec: Spec, name: str, given: Values, points: int | None, log: bool, budget: Budget
) -> list[AxisValue]:
    """Return the values given; or else those of its `range`, or a tenth to ten times its value."""
    require_settable(spec, name)
    kinds = ParameterKinds(spec)
    if given is None:
        return _default_axis(spec, name, points, log, budget)
    text, flag = as_text(given), f"--param {name}"
    known = spec.dimensions.get(name, DURATION)
    wanted = known if known.power or not known.loose else None
    examples: dict[Dimension, Expression] = {}
    steps = []
    is_span = ".." in text
    for item in split_list(text):
        values = series(item, flag, wanted, points or DEFAULT_POINTS, log)
        if is_span and "%" not in text and _are_counts(kinds, name, values):
            values = _whole(values, every=points is None and not log and "," not in text)
        end, dimension = _telling_end(item, flag, kinds.is_money(name))
        example = examples.setdefault(dimension, expression_from(end, flag))
        steps += [AxisValue(value, example) for value in values]
    return _with_shares(steps, examples, flag)


def _default_axis(
    spec: Spec, name: str, points: int | None, log: bool, budget: Budget
) -> list[AxisValue]:
    kinds = ParameterKinds(spec)
    present = solved_parameter(spec, name, budget)
    value = present.value
    count = points or DEFAULT_POINTS
    if present.span:
        values = spaced(*present.span, count, log)
        if _are_counts(kinds, name, values):
            values = _whole(values, every=points is None and not log)
    elif kinds.is_availability(name, float(value)) and _LEAST_AVAILABILITY <= value < 1:
        worst, best = _DEFAULT_FACTOR * (1 - value), (1 - value) / _DEFAULT_FACTOR
        values = [1 - down for down in spaced(worst, best, count, True)]
    elif (
        value <= 0
        or kinds.is_count(name, float(value))
        or kinds.may_be_probability(name, float(value))
    ):
        raise InputError(
            f"'{name}' is a count, a probability or 0, so its values must be given",
            Position(f"--param {name}"),
            f"write {name}=A,B,C or {name}=LOW..HIGH, or give it a 'range'",
        )
    else:
        values = spaced(value / _DEFAULT_FACTOR, value * _DEFAULT_FACTOR, count, True)
    return [AxisValue(value, present.example) for value in values]


def _are_counts(kinds: ParameterKinds, name: str, values: list[Real]) -> bool:
    return kinds.is_count(name, float(values[0])) and kinds.is_count(name, float(values[-1]))


def _whole(values: list[Real], every: bool) -> list[Real]:
    """Round the values of a span; with `every`, take all the whole numbers of a short one."""
    if every and 0 < values[-1] - values[0] <= _MOST_COUNTS:
        values = spaced(values[0], values[-1], int(values[-1] - values[0]) + 1, False)
    return list(dict.fromkeys(type(value)(round(value)) for value in values))


def _telling_end(item: str, flag: str, is_money: bool) -> tuple[str, Dimension]:
    """Of a value or a span, return the end that has a unit if any has, and its dimension."""
    ends = [(end, *quantity(end, flag)) for end in item.split("..", 1)]
    if is_money and len({dimension.power for _, value, dimension in ends if value.number}) > 1:
        raise InputError(
            f"only one end of '{item}' says per what time", Position(flag), "say so for both"
        )
    end, _, dimension = max(ends, key=lambda each: each[2].marked)
    return end, dimension


def _with_shares(
    steps: list[AxisValue], examples: dict[Dimension, Expression], flag: str
) -> list[AxisValue]:
    """In a list that holds a share, such as 0.5,0.75,1, the bare numbers up to 1 are all shares."""
    bare = [example for dimension, example in examples.items() if not dimension.marked]
    has_percentage = any(dimension.marked and not dimension.power for dimension in examples)
    has_share = has_percentage or any(0 < each.number < 1 for each in steps)
    share = Expression(Number(Fraction(1, 2)), "0.5", Position(flag))
    count = Expression(Number(Fraction(2)), "2", Position(flag))
    return [
        replace(each, example=share if has_share and 0 <= each.number <= 1 else count)
        if each.example in bare
        else each
        for each in steps
    ]
