"""Translates Open-PSA's expressions to a spec's. A random deviate has its mean as its value."""

import math
from collections.abc import Callable
from statistics import NormalDist

from dcrel.errors import InputError
from dcrel.expressions.tree import TRIGONOMETRIC
from dcrel.formats.open_psa.definitions import number, truth, unsupported
from dcrel.formats.values import Text, placed
from dcrel.formats.xml import Element

# Some forms repeat their arguments, so nesting them grows the text exponentially. This many
# characters are far more than a real expression has, and still take little memory.
_LONGEST = 1_000_000
# A spec's error factor is the ratio of this quantile of a lognormal distribution to its median.
_ERROR_FACTOR_LEVEL = 0.95
_JOINED = {"add": "+", "sub": "-", "mul": "*", "div": "/", "and": "and", "or": "or"}
_COMPARED = {"eq": "==", "df": "!=", "lt": "<", "gt": ">", "leq": "<=", "geq": ">="}
_FUNCTIONS = ("abs", "exp", "log", "log10", "sqrt", "ceil", "floor", *TRIGONOMETRIC)
# By tag and number of arguments. Each argument is an operand that needs no brackets.
_FORMS = {
    **{(tag, 1): f"{tag}({{0}})" for tag in _FUNCTIONS},
    **{(tag, 2): f"({{0}} {sign} {{1}})" for tag, sign in _COMPARED.items()},
    ("pi", 0): repr(math.pi),
    ("neg", 1): "(-{0})",
    ("not", 1): "(not {0})",
    ("pow", 2): "({0} ^ {1})",
    # Of the whole parts, and with the sign of the first, as in C.
    ("mod", 2): "(if({0} < 0, -1, 1) * (floor(abs({0})) "
    "- floor(abs({1})) * floor(floor(abs({0})) / floor(abs({1})))))",
    ("cosh", 1): "((exp({0}) + exp(-{0})) / 2)",
    ("sinh", 1): "((exp({0}) - exp(-{0})) / 2)",
    ("tanh", 1): "(if({0} < 0, -1, 1) * (2 / (1 + exp(-2 * abs({0}))) - 1))",
    ("ite", 3): "if({0}, {1}, {2})",
    ("exponential", 2): "(1 - exp(-{0} * {1}))",
    ("GLM", 4): "if({1} + {2}, ({0} * exp(-({1} + {2}) * {3}) + {1} / ({1} + {2}) "
    "* (1 - exp(-({1} + {2}) * {3}))), {0})",
    ("Weibull", 4): "if({3} <= {2}, 0, 1 - exp(-((({3} - {2}) / ({0})) ^ {1})))",
    ("uniform-deviate", 2): "(({0} + {1}) / 2)",
    ("normal-deviate", 2): "{0}",
    ("lognormal-deviate", 2): "exp({0} + {1} ^ 2 / 2)",
    ("lognormal-deviate", 3): "{0}",
    ("gamma-deviate", 2): "({0} * {1})",
    ("beta-deviate", 2): "({0} / ({0} + {1}))",
}
_KNOWN = {tag for tag, _ in _FORMS} | {*_JOINED, "min", "max", "mean", "periodic-test"}
_REFERENCES = ("parameter", "system-mission-time", "mission-time")

# Gives the name in the spec of a parameter, of the mission time, or of a lognormal deviate.
LookUp = Callable[[Element], str]


def translate(element: Element, look_up: LookUp) -> str:
    """Return an expression in a spec's language.

    The text can stand beside any operator, but '/' needs it in brackets: it may name a unit.
    """
    tag = element.tag
    if tag in ("float", "int"):
        text = number(element)
        return f"({text})" if text.startswith("-") else text
    if tag in ("bool", "constant"):
        return str(int(truth(element)))
    if carries_over(element) or tag in _REFERENCES:
        return look_up(element)
    if tag == "switch":
        text = _switch(element, look_up)
    elif tag == "histogram":
        text = _histogram(element, look_up)
    elif tag in _KNOWN:
        text = _applied(element, [translate(child, look_up) for child in element.children])
    else:
        raise unsupported(element)
    if len(text) > _LONGEST:
        hint = "move part of it into a parameter"
        raise InputError("written out, this expression is too long", element.position, hint)
    return text


def carries_over(element: Element) -> bool:
    """Return whether a deviate keeps its distribution in the spec.

    A lognormal one does, if any level of confidence is given as a number.
    """
    if element.tag != "lognormal-deviate" or len(element.children) not in (2, 3):
        return False
    level = element.children[2:]
    return not level or (level[0].tag == "float" and 0.5 < float(number(level[0])) < 1)


def uncertain(element: Element, look_up: LookUp) -> dict[str, Text]:
    """Return a lognormal deviate as the keys of a parameter, with an error factor at 95%."""
    parts = [translate(child, look_up) for child in element.children]
    quantile = NormalDist().inv_cdf(_ERROR_FACTOR_LEVEL)
    factor = f"exp({quantile!r} * {parts[1]})"
    if len(parts) == 3:
        power = quantile / NormalDist().inv_cdf(float(parts[2]))
        factor = parts[1] if power == 1 else f"{parts[1]} ^ {power!r}"
    keys = {"value": _applied(element, parts), "error_factor": factor, "is_mean": "true"}
    return {key: placed(Text, text, element.position) for key, text in keys.items()}


def _applied(element: Element, parts: list[str]) -> str:
    """Return an operator or function applied to arguments that are already translated."""
    tag = element.tag
    count = len(parts)
    if (tag, count) in _FORMS:
        return _FORMS[tag, count].format(*parts)
    if count and tag in _JOINED:
        if tag == "div":
            parts = [
                parts[0],
                *(f"({each})" if each.isidentifier() else each for each in parts[1:]),
            ]
        if count == 1 and tag in ("and", "or"):
            parts = [parts[0], parts[0]]  # So that it gives 0 or 1.
        return f"({f' {_JOINED[tag]} '.join(parts)})"
    if count and tag == "mean":
        return f"(({' + '.join(parts)}) / {count})"
    if (count and tag in ("min", "max")) or (tag == "periodic-test" and count in (4, 5, 11)):
        return f"{tag.replace('-', '_')}({', '.join(parts)})"
    raise InputError(f"<{tag}> cannot take {count} arguments", element.position)


def _pairs(parent: Element, children: list[Element], tag: str, look_up: LookUp) -> list[list[str]]:
    if not parent.children:
        raise InputError(f"<{parent.tag}> is empty", parent.position)
    for child in children:
        if child.tag != tag or len(child.children) != 2:
            raise InputError(f"expected a <{tag}> with two arguments", child.position)
    return [[translate(each, look_up) for each in child.children] for child in children]


def _switch(element: Element, look_up: LookUp) -> str:
    cases = _pairs(element, element.children[:-1], "case", look_up)
    default = translate(element.children[-1], look_up)
    return "".join(f"if({test}, {value}, " for test, value in cases) + default + ")" * len(cases)


def _histogram(element: Element, look_up: LookUp) -> str:
    """Return the mean of a histogram: a lower end, then each bin's upper end and weight."""
    if not (bins := _pairs(element, element.children[1:], "bin", look_up)):
        raise InputError("<histogram> has no <bin>", element.position)
    ends = [translate(element.children[0], look_up), *(end for end, _ in bins)]
    terms = (f"({low} + {high}) * {weight}" for low, (high, weight) in zip(ends, bins))
    return f"(({' + '.join(terms)}) / (2 * ({' + '.join(weight for _, weight in bins)})))"
