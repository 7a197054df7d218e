"""Checks the choices, the cost and the limits of `design`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from dcrel import limits
from dcrel.errors import InputError, Position, Problems
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Expression
from dcrel.formats.values import position_of
from dcrel.specfile.binding.scope import Scope
from dcrel.specfile.model import Choice, Design, Option, Spec, references
from dcrel.specfile.overrides import Setter
from dcrel.specfile.references import check_slots
from dcrel.specfile.schema.design import Alternatives, DesignKeys
from dcrel.specfile.schema.fields import Invalid, read_expression

_SPAN = re.compile(r"(-?[0-9]{1,15}) *\.\. *(-?[0-9]{1,15})")


def bind_design(given: DesignKeys, spec: Spec, scope: Scope) -> Design:
    """Return the design with its names looked up. Errors go to the scope's problems."""
    scope = replace(scope, slots={})
    problems = scope.problems
    if not given.vary:
        problems.add("'vary' has no choice", given.position, "add one, such as spines: 2..8")
    choices = []
    for name, alternatives in given.vary.items():
        with problems.gather():
            choices.append(_choice(name, alternatives))
    _require_one_choice_each(choices, problems)
    scope.bind("cost", given.cost)
    for limit in given.limits:
        scope.bind("limits", limit)
        if not (isinstance(limit.node, Call) and limit.node.operator in (*tree.CONDITIONS, "if")):
            hint = f"write it as {limit.text} <= 20"
            problems.add("a limit must be a condition", limit.position, hint)
    check_slots(spec, scope.slots, problems)
    return Design(
        choices=tuple(choices),
        cost=given.cost,
        limits=tuple(given.limits),
        slots=scope.slots,
        uses=frozenset(_checked_values(choices, Setter(spec, problems))),
        position=given.position,
    )


def _choice(name: str, given: Alternatives) -> Choice:
    """Return a choice among named options, or among the values of one parameter."""
    position = position_of(name)
    if isinstance(given, dict):
        options = {str(label): Option(str(label), dict(values)) for label, values in given.items()}
    else:
        options = {}
        for value in (value for text in given for value in _values(text)):
            options[value.text] = Option(value.text, {name: value})
            if len(options) > limits.OPTIONS:
                break
    if not 1 <= len(options) <= limits.OPTIONS:
        raise InputError(f"'{name}' must have from 1 to {limits.OPTIONS:,} options", position)
    return Choice(str(name), tuple(options.values()), isinstance(given, dict), position)


def _values(text: str) -> Iterator[Expression]:
    """Yield each whole number of a span such as 2..8, or else the one expression."""
    position = position_of(text)
    if span := _SPAN.fullmatch(text):
        low, high = map(int, span.groups())
        if low > high:
            raise InputError(f"the span '{text}' is empty", position, f"write {high}..{low}")
        yield from (_whole(number, position) for number in range(low, high + 1))
    elif ".." in text:
        raise InputError(
            f"the ends of the span '{text}' must be whole numbers",
            position,
            "list any other values, as in [1 h, 4 h, 1 day]",
        )
    else:
        try:
            yield read_expression(text)
        except Invalid as error:
            raise InputError(error.args[0], position, *error.args[1:]) from None


def _whole(number: int, position: Position | None) -> Expression:
    return Expression(tree.Number(Fraction(number)), str(number), position)


def _require_one_choice_each(choices: list[Choice], problems: Problems) -> None:
    owners: dict[str, str] = {}
    for choice in choices:
        for name in choice.parameters:
            if owners.setdefault(name, choice.name) != choice.name:
                problems.add(
                    f"both '{owners[name]}' and '{choice.name}' set '{name}'",
                    position_of(name),
                    "give each a parameter of its own, and compute this one from them",
                )


def _checked_values(choices: list[Choice], setter: Setter) -> Iterator[str]:
    """Check the values of every option, and yield the parameters that they use."""
    for option in (option for choice in choices for option in choice.options):
        for name, value in option.values.items():
            with setter.problems.gather():
                leaves = references(setter.parameter(name, value).value.node)
                yield from (leaf.name for leaf in leaves if isinstance(leaf, tree.Parameter))
