"""Reads the `limits` of a design, in which money is per year as it is in the `cost`."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from dcrel.analysis.costs import for_period, mixes_periods, terms_of_sum
from dcrel.errors import InputError, located
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Expression, Node, Number
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.specfile.model import Design, Item, Spec, items_in
from dcrel.specfile.references import dimension_of


def limits_of(spec: Spec, design: Design) -> Iterator[Expression]:
    """Yield each condition, with its names looked up. Those joined by `and` come apart."""
    cost = terms_of_sum(design.slots[design.cost].node) if design.cost else ()
    reader = _Reader(spec, set(cost))
    for limit in design.limits:
        with located(limit.position):
            node = reader.converted(design.slots[limit].node, limit.text)
        if isinstance(node, Call) and node.operator == "and":
            yield from (replace(limit, node=condition) for condition in node.arguments)
        else:
            yield replace(limit, node=node)


class _Reader:
    """Converts the amounts in a limit to one period.

    A bare number beside a rate is per year if they are money, and otherwise per hour.
    """

    def __init__(self, spec: Spec, cost_terms: set[Node]) -> None:
        self._spec, self._cost_terms = spec, cost_terms
        self._in_models: set[Item] = {item for group in spec.under(*spec.models) for item in group}

    def converted(self, node: Node, text: str) -> Node:
        if not isinstance(node, Call):
            return node
        if node.operator not in tree.COMPARISONS:
            return Call(node.operator, tuple(self.converted(each, text) for each in node.arguments))
        spec = self._spec
        terms = [term for side in node.arguments for term in terms_of_sum(side)]
        if not mixes_periods(spec, Call("+", tuple(terms))):
            return node
        if self._cost_terms.intersection(terms):
            year = Fraction(HOURS_PER_YEAR)
            sides = (for_period(spec, side, year, text) for side in node.arguments)
            return Call(node.operator, tuple(sides))
        timed = [
            term for term in terms if dimension_of(spec, term).power or mixes_periods(spec, term)
        ]
        if all(map(self._is_about_the_models, timed)):
            return node
        raise InputError(
            f"in '{text}', a bare number stands beside one that says per what time",
            hint="say per what for each, as in 750/month <= 9000/year",
        )

    def _is_about_the_models(self, term: Node) -> bool:
        """Whether it is computed from the models' own figures and results alone.

        A number in it that says per what time, as in `units * 750/month`, makes it money again.
        """
        has_period = any(isinstance(leaf, Number) and leaf.power for leaf in tree.leaves(term))
        return not has_period and self._in_models.issuperset(items_in(term))
