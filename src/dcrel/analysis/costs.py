"""Amounts of money, which are written bare, as 9000, or with their period, as 750/month.

Everywhere else a bare number beside a rate is per hour. A bare amount is for the period of the key
that it stands under, so each term of a sum is converted alone.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from dcrel.errors import InputError, located
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Expression, Node, Number
from dcrel.hierarchy.context import Context, Results
from dcrel.specfile.model import Spec
from dcrel.specfile.references import dimension_of
from dcrel.tape import Value


def cost_per_minute(results: Results) -> Value | None:
    """Return the price of downtime, or None if the spec gives none."""
    spec = results.spec
    if spec.cost_per_minute is None:
        return None
    return per_time(results, spec.cost_per_minute, Fraction(1, 60))


def per_time(results: Results, expression: Expression, hours: Fraction) -> Value:
    """Evaluate one of the spec's own amounts for a period of so many hours."""
    slot = results.spec.slots[expression]
    with located(expression.position):
        node = for_period(results.spec, slot.node, hours, expression.text)
    return Context(results, {expression: replace(slot, node=node)}).amount(expression)


def terms_of_sum(node: Node) -> tuple[Node, ...]:
    """Return the terms of a sum, or the node alone if it is no sum."""
    return node.arguments if isinstance(node, Call) and node.operator == "+" else (node,)


def for_period(spec: Spec, amount: Node, hours: Fraction, text: str) -> Node:
    """Rewrite an amount so that it is a plain number, for a period of so many hours."""
    converted = []
    for term in terms_of_sum(amount):
        power = dimension_of(spec, term).power
        if power not in (0, -1):
            raise InputError(
                f"'{text}' is not an amount, or an amount per time",
                hint="write each term bare, as 9000, or with its period, as 750/month",
            )
        if mixes_periods(spec, term):
            raise InputError(
                f"inside '{text}', a bare amount stands beside one that says per what time",
                hint="say per what for both, as in 9000/year + 750/month",
            )
        converted.append(Call("*", (term, Number(hours, 1))) if power else term)
    return tree.call("+", *converted)


def mixes_periods(spec: Spec, node: Node) -> bool:
    """Return whether anywhere in it a bare number is added to a rate, or chosen instead of one."""
    return any({0, -1} <= powers for powers in _powers_side_by_side(spec, node))


def _powers_side_by_side(spec: Spec, node: Node) -> Iterator[set[Fraction]]:
    """Yield the powers of time at each place where values are added or chosen from."""
    waiting, seen = [node], set()
    while waiting:
        inner = waiting.pop()
        if isinstance(inner, tree.Parameter) and inner not in seen:
            seen.add(inner)
            waiting.append(spec.parameters[inner.name].value.node)
        elif isinstance(inner, Call):
            values = inner.arguments[1:] if inner.operator == "if" else inner.arguments
            waiting += values
            if inner.operator in ("+", "if", "min", "max"):
                yield {dimension_of(spec, one).power for one in values if one != tree.FALSE}
