"""Rewrites an expression over markings so that floats decide it as exact arithmetic would.

Sums and products of whole numbers below 2^53 are exact in floats, and one division of two such is
correctly rounded. So whatever is compared, rounded or tested for zero has its denominators cleared.
The back ends need nothing new, and an expression without decimals stays as it is.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from dcrel.expressions.tree import (
    COMPARISONS,
    CONDITIONS,
    FALSE,
    TRUE,
    Call,
    Node,
    Number,
    Operator,
    Tokens,
    call,
)

# A float holds every whole number below this.
_EXACT_BELOW = 2**53
# A power is taken as exact up to this many bits, which leaves one spare for rounding.
_POWER_BITS = 52
# A long coefficient is cut into digits of this size, so that each product with a count is exact.
_DIGIT = 2**20
# Clearing denominators can multiply the size of an expression. Beyond this size or depth it stays
# in floats, as the back ends would take too long over it, or recurse too deeply.
_LARGEST_SIZE = 300_000
_LARGEST_DEPTH = 100
# A whole exponent up to this is multiplied out, which repeats the base so many times.
_LARGEST_EXPONENT = 16
# The limit of a comparison is clipped to this. No exact sum comes near it, and a float holds it.
_FARTHEST_LIMIT = Fraction(2**100)
# A coefficient of more bits than this could overflow a float, once it is multiplied by a count.
_MOST_BITS = 900

_ALWAYS_WHOLE = (*CONDITIONS, "floor", "ceil")
_MIRRORED: dict[Operator, Operator] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}

# Whole-valued expressions and their coefficients. The key of the constant is TRUE.
Sum = dict[Node, Fraction]


class _NotRational(Exception):
    """The expression is irrational, or too long in its cleared form, and stays in floats."""


@dataclass(frozen=True)
class _Ratio:
    """An expression as the quotient of a sum and a whole-valued denominator.

    The denominator is TRUE, which is 1, unless the expression divides by something that changes
    with the marking.
    """

    top: Sum
    bottom: Node = TRUE


def exactly(node: Node) -> Node:
    """Return the same expression, with every comparison, truth test, floor and ceil in it exact."""
    if not isinstance(node, Call):
        return node
    name, parts = node.operator, node.arguments
    if name in ("and", "or", "not"):
        return Call(name, tuple(map(condition, parts)))
    if name == "if":
        return Call(name, (condition(parts[0]), *map(exactly, parts[1:])))
    if name in (*COMPARISONS, "floor", "ceil") and not all(map(is_whole, parts)):
        try:
            if name in COMPARISONS:
                return _comparison(name, *map(_ratio, parts))
            return Call(name, (_quotient(_ratio(parts[0])),))
        except _NotRational:
            pass
    return Call(name, tuple(map(exactly, parts)))


def condition(node: Node) -> Node:
    """Rewrite as `exactly` does, for an expression of which only being 0 or not matters."""
    plain = is_whole(node) or not isinstance(node, Call)
    return exactly(node if plain else Call("!=", (node, FALSE)))


def rounded_once(node: Node) -> Node:
    """Rewrite as `exactly` does, and so that equal values come out as equal floats."""
    try:
        return exactly(node) if is_whole(node) else _quotient(_ratio(node))
    except _NotRational:
        return exactly(node)


def may_cancel(node: Node) -> bool:
    """Return whether this is a sum that floats may leave a little off 0 where it should be 0."""
    if not (isinstance(node, Call) and node.operator == "+") or is_whole(node):
        return False
    return any(_may_be_negative(part) for part in node.arguments)


def _may_be_negative(node: Node) -> bool:
    if isinstance(node, Call) and node.operator not in CONDITIONS:
        return node.operator == "neg" or any(map(_may_be_negative, node.arguments))
    return isinstance(node, Number) and node.value < 0


def is_whole(node: Node) -> bool:
    """Return whether the expression is a whole number in every marking where it is defined."""
    if isinstance(node, Number):
        return node.value.denominator == 1 and abs(node.value) < _EXACT_BELOW
    if not isinstance(node, Call):
        return isinstance(node, Tokens)
    if node.operator == "if":
        return all(map(is_whole, node.arguments[1:]))
    if node.operator in ("+", "*", "neg", "abs", "min", "max"):
        return all(map(is_whole, node.arguments))
    return node.operator in _ALWAYS_WHOLE


def _ratio(node: Node) -> _Ratio:
    """Return the expression as one quotient, or raise `_NotRational`."""
    if isinstance(node, Number):
        return _Ratio({TRUE: node.value})
    if isinstance(node, Tokens) or (isinstance(node, Call) and node.operator in _ALWAYS_WHOLE):
        return _Ratio({exactly(node): Fraction(1)})
    if not isinstance(node, Call):
        raise _NotRational
    name, parts = node.operator, node.arguments
    if name == "if":
        return _chosen(condition(parts[0]), *map(_ratio, parts[1:]))
    if name == "^":
        return _power(*parts)
    if name not in ("+", "*", "/", "neg", "abs", "min", "max"):
        raise _NotRational
    ratios = [*map(_ratio, parts)]
    first = ratios[0]
    match name:
        case "+":
            return _added(ratios)
        case "*":
            return reduce(_multiplied, ratios)
        case "/":
            return _multiplied(first, _inverse(ratios[1]))
        case "neg":
            return _Ratio(_scaled(first.top, Fraction(-1)), first.bottom)
        case "abs":
            top, unit = _whole(first.top)
            bottom = first.bottom if first.bottom == TRUE else call("abs", first.bottom)
            return _Ratio({call("abs", top): unit}, bottom)
    return _extreme(name, ratios)


def _scaled(terms: Sum, factor: Fraction) -> Sum:
    return {atom: factor * value for atom, value in terms.items()}


def _unit(values: list[Fraction]) -> Fraction:
    """Return the largest number of which all the values are whole multiples."""
    top = math.gcd(*(value.numerator for value in values))
    return Fraction(top or 1, math.lcm(*(value.denominator for value in values)))


def _product(*factors: Node) -> Node:
    kept = [factor for factor in factors if factor != TRUE] or [TRUE]
    node = kept[0] if len(kept) == 1 else Call("*", tuple(kept))
    if isinstance(node, Call) and (node.size > _LARGEST_SIZE or node.depth > _LARGEST_DEPTH):
        raise _NotRational
    return node


def _in_units(terms: Sum, unit: Fraction) -> Node:
    """Return the sum divided by `unit`, which must leave whole coefficients."""
    counts = {atom: value / unit for atom, value in terms.items() if value}
    if any(abs(count) >= _EXACT_BELOW for count in counts.values()):
        raise _NotRational
    parts = [_product(Number(count), atom) for atom, count in counts.items()] or [FALSE]
    return parts[0] if len(parts) == 1 else Call("+", tuple(parts))


def _whole(terms: Sum) -> tuple[Node, Fraction]:
    """Return the sum as a whole-valued expression and a factor above 0."""
    unit = _unit(list(terms.values()))
    return _in_units(terms, unit), unit


def _times(terms: Sum, factor: Node) -> Sum:
    if factor == TRUE:
        return terms
    node, unit = _whole(terms)
    return {_product(node, factor): unit}


def _added(ratios: list[_Ratio]) -> _Ratio:
    bottoms = list(dict.fromkeys(ratio.bottom for ratio in ratios))
    total: Sum = {}
    for ratio in ratios:
        others = _product(*(bottom for bottom in bottoms if bottom != ratio.bottom))
        for atom, value in _times(ratio.top, others).items():
            total[atom] = total.get(atom, Fraction(0)) + value
    return _Ratio(total, _product(*bottoms))


def _multiplied(first: _Ratio, second: _Ratio) -> _Ratio:
    if first.top.keys() == {TRUE}:
        first, second = second, first
    if second.top.keys() == {TRUE}:
        top = _scaled(first.top, second.top[TRUE])
    else:
        node, unit = _whole(second.top)
        top = _scaled(_times(first.top, node), unit)
    return _Ratio(top, _product(first.bottom, second.bottom))


def _inverse(ratio: _Ratio) -> _Ratio:
    if ratio.bottom == TRUE and ratio.top.keys() == {TRUE} and ratio.top[TRUE]:
        return _Ratio({TRUE: 1 / ratio.top[TRUE]})
    node, unit = _whole(ratio.top)
    # The old divisor stays a factor of the new one, so that dividing by 0 is still undefined.
    return _Ratio({_product(ratio.bottom, ratio.bottom): 1 / unit}, _product(node, ratio.bottom))


def _chosen(test: Node, first: _Ratio, second: _Ratio) -> _Ratio:
    """Return `if(test, first, second)` as one quotient."""
    unit = _unit([*first.top.values(), *second.top.values()])
    top = _product(Call("if", (test, _in_units(first.top, unit), _in_units(second.top, unit))))
    same = first.bottom == second.bottom == TRUE
    return _Ratio({top: unit}, TRUE if same else Call("if", (test, first.bottom, second.bottom)))


def _extreme(name: Operator, ratios: list[_Ratio]) -> _Ratio:
    if all(ratio.bottom == TRUE for ratio in ratios):
        unit = _unit([value for ratio in ratios for value in ratio.top.values()])
        return _Ratio({Call(name, tuple(_in_units(ratio.top, unit) for ratio in ratios)): unit})
    order: Operator = "<=" if name == "min" else ">="
    return reduce(lambda a, b: _chosen(_comparison(order, a, b), a, b), ratios)


def _power(base: Node, exponent: Node) -> _Ratio:
    """Return a power as one quotient, if its exponent is small and whole or its base a number."""
    small_exponents = range(-_LARGEST_EXPONENT, _LARGEST_EXPONENT + 1)
    if isinstance(exponent, Number) and exponent.value in small_exponents:
        factors = [_ratio(base)] * abs(int(exponent.value))
        result = reduce(_multiplied, factors, _Ratio({TRUE: Fraction(1)}))
        return _inverse(result) if exponent.value < 0 else result
    if not (isinstance(base, Number) and base.value and is_whole(exponent)):
        raise _NotRational
    # Exact for as long as the two powers are; beyond that it is as floats have it.
    times = exactly(exponent)
    numerator, denominator = base.value.as_integer_ratio()
    most = Number(Fraction(int(_POWER_BITS / math.log2(max(abs(numerator), denominator, 2)))))
    small = call("and", call(">=", times, FALSE), call("<=", times, most))
    top = call("if", small, call("^", Number(Fraction(numerator)), times), call("^", base, times))
    bottom = call("^", Number(Fraction(denominator)), times)
    return _Ratio({top: Fraction(1)}, call("if", small, bottom, TRUE))


def _quotient(ratio: _Ratio) -> Node:
    """Return the ratio as one division of whole numbers, which floats round correctly."""
    unit = Fraction(1, _unit(list(ratio.top.values())).denominator)
    if unit.denominator >= _EXACT_BELOW:
        raise _NotRational
    top, bottom = _in_units(ratio.top, unit), _product(Number(1 / unit), ratio.bottom)
    return top if bottom == TRUE else Call("/", (top, bottom))


def _comparison(name: Operator, left: _Ratio, right: _Ratio) -> Node:
    """Return the comparison of two ratios, in a form that floats decide exactly."""
    if left.bottom != TRUE or right.bottom != TRUE:
        return Call(name, (_quotient(left), _quotient(right)))
    gap = _added([left, _Ratio(_scaled(right.top, Fraction(-1)))]).top
    constant = gap.pop(TRUE, Fraction(0))
    terms = {atom: value for atom, value in gap.items() if value} or {FALSE: Fraction(1)}
    unit = _unit(list(terms.values()))
    if next(iter(terms.values())) < 0:
        name, unit = _MIRRORED.get(name, name), -unit
    # The left side is now a whole number, so the limit may be any number between the same two.
    limit = -constant / unit
    if limit.denominator != 1:
        limit = math.floor(limit) + Fraction(1, 2)
    counts = {atom: int(value / unit) for atom, value in terms.items()}
    largest = max(map(abs, counts.values()))
    if largest > _DIGIT:
        doubled = {atom: 2 * count for atom, count in counts.items()} | {TRUE: int(-2 * limit)}
        return Call(name, (_by_digits(doubled, largest), FALSE))
    # A power of two keeps it exact, and keeps the gap a measure of how many tokens must move.
    scale = Fraction(1, 2 ** (largest.bit_length() - 1))
    limit = min(max(limit, -_FARTHEST_LIMIT), _FARTHEST_LIMIT)
    return Call(name, (_product(_in_units(terms, unit), Number(scale)), Number(limit * scale)))


def _by_digits(counts: dict[Node, int], typical: int) -> Node:
    """Return a sum whose sign is right however long the coefficients are.

    Each digit's own sum is exact. They are added from the highest down, and the total is rounded
    only once it is so large that the lower digits cannot change its sign.
    """
    largest = max(map(abs, counts.values()))
    if largest.bit_length() > _MOST_BITS:
        raise _NotRational
    parts, place = [], 1
    while place <= largest:
        digits = {
            atom: Fraction(abs(count) // place % _DIGIT * (1 if count > 0 else -1))
            for atom, count in counts.items()
        }
        weight = Number(Fraction(place, 2 ** typical.bit_length()))
        parts.append(Call("*", (_in_units(digits, Fraction(1)), weight)))
        place *= _DIGIT
    return Call("+", tuple(reversed(parts)))
