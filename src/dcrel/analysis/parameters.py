"""What kind of thing a parameter is, and what values it has and may take."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import get_args

from dcrel.certainty import Real
from dcrel.errors import InputError, Position, located
from dcrel.expressions import tree
from dcrel.expressions.dimensions import DURATION
from dcrel.expressions.tree import Call, Expression, Node, Number
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.lowering.at_least import Quantity, quantity_of
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget
from dcrel.specfile.model import Spec, items_in, references
from dcrel.specfile.overrides import require_settable
from dcrel.specfile.references import dimension_of
from dcrel.specfile.schema.document import Kind

_PROBABILITIES = (
    "availability",
    "unavailability",
    "initial",
    "truncate",
    "common_cause",
    "demand_share",
)
# These shape a model, but are no counts.
_AMOUNTS = ("truncate", "capacity", "demand", "demand_share")


class ParameterKinds:
    """Tells counts, probabilities, durations and rates apart, by their units and their use."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._slots = [slot for model in spec.models.values() for slot in model.slots.values()]

    def _behind(self, nodes: list[Node], passed_whole: bool = False) -> set[str]:
        """Return the parameters that the nodes use at any depth, or only those handed on whole."""
        names: set[str] = set()
        while nodes:
            node = nodes.pop()
            for leaf in [node] if passed_whole else references(node):
                if isinstance(leaf, tree.Parameter) and leaf.name not in names:
                    names.add(leaf.name)
                    nodes.append(self._spec.parameters[leaf.name].value.node)
        return names

    @cached_property
    def _structural(self) -> set[str]:
        return self._behind(
            [slot.node for slot in self._slots if slot.structural and slot.key not in _AMOUNTS]
        )

    @cached_property
    def _probabilities(self) -> set[str]:
        """The parameters that are handed on as a probability, or are subtracted from 1."""
        nodes = [slot.node for slot in self._slots if slot.key in _PROBABILITIES]
        nodes += [
            slot.node
            for slot in self._slots
            if slot.key == "at_least" and dimension_of(self._spec, slot.node).marked
        ]
        stack = [slot.node for slot in self._slots] + [
            each.value.node for each in self._spec.parameters.values()
        ]
        while stack:
            node = stack.pop()
            match node:
                case Call("+", (tree.Number(1), Call("neg", (inner,)))):
                    nodes.append(inner)
            if isinstance(node, Call):
                stack += node.arguments
        return self._behind(nodes, passed_whole=True)

    @cached_property
    def _timed(self) -> dict[str, int]:
        """The power of time of each parameter that is handed on as a duration or a rate."""
        return {
            name: power
            for power in (1, -1)
            for name in self._behind(
                [s.node for s in self._slots if s.wanted and s.wanted.power == power], True
            )
        }

    def _declared(self, kind: Kind) -> set[str]:
        """Return the parameters of that kind, and those that are handed on as one."""
        named = [name for name, each in self._spec.parameters.items() if each.kind == kind]
        return self._behind([*map(tree.Parameter, named)], passed_whole=True)

    @cached_property
    def _kinds(self) -> dict[str, Kind]:
        return {name: kind for kind in get_args(Kind) for name in self._declared(kind)}

    def is_certain(self, name: str, value: float) -> bool:
        """Return whether it is a declared probability that cannot grow."""
        return value == 1 and self._kinds.get(name) == "probability"

    def is_count(self, name: str, value: float) -> bool:
        """Return whether it is declared a count, or is a bare whole number that shapes a model."""
        if name in self._kinds:
            return self._kinds[name] == "count"
        marked = self._spec.dimensions.get(name, DURATION).marked
        return name in self._structural and float(value).is_integer() and not marked

    def is_probability(self, name: str, value: float) -> bool:
        """Return whether it is declared or used as one. A '%' alone may also mark a factor."""
        if name in self._kinds:
            return self._kinds[name] == "probability"
        is_used_so = name in self._probabilities or name in self._behind_availabilities
        return 0 <= value <= 1 and not self.power(name) and is_used_so

    def may_be_probability(self, name: str, value: float) -> bool:
        """Return whether it is a probability, or a percentage below 100% of which nothing says."""
        if name in self._kinds or self.is_probability(name, value):
            return self.is_probability(name, value)
        marked = self._spec.dimensions.get(name, DURATION).marked
        return 0 <= value < 1 and not self.power(name) and marked

    @cached_property
    def _behind_availabilities(self) -> set[str]:
        """The percentages that are multiplied to give an availability."""
        nodes = [slot.node for slot in self._slots if slot.key == "availability"]
        names = set()
        while nodes:
            node = nodes.pop()
            if isinstance(node, Call) and node.operator in ("*", "^"):
                nodes += node.arguments if node.operator == "*" else node.arguments[:1]
            elif isinstance(node, tree.Parameter) and node.name not in names:
                names.add(node.name)
                nodes.append(self._spec.parameters[node.name].value.node)
        return {name for name in names if self._spec.dimensions[name].marked}

    def is_money(self, name: str) -> bool:
        """Return whether the price of downtime is computed from it."""
        price = self._spec.cost_per_minute
        return price is not None and name in self._behind([self._spec.slots[price].node])

    @cached_property
    def _availabilities(self) -> tuple[set[str], set[str]]:
        """The parameters handed on as an availability, and all behind a part's probabilities."""
        given = [slot for slot in self._slots if slot.key in ("availability", "unavailability")]
        whole = self._behind([slot.node for slot in given if slot.key == "availability"], True)
        downs = self._behind([slot.node for slot in given if slot.key != "availability"], True)
        return whole, self._behind([slot.node for slot in given]) - downs

    def is_availability(self, name: str, value: float) -> bool:
        """Return whether it is a part's availability, whose meaning lies in its distance from 1."""
        whole, behind = self._availabilities
        return name in whole or (name in behind and 0.5 < value <= 1 and not self.power(name))

    def power(self, name: str) -> int:
        """Return 1 for a duration, -1 for a rate, and 0 for anything else."""
        if name in self._kinds:
            return {"duration": 1, "rate": -1}.get(self._kinds[name], 0)
        power = self._spec.dimensions.get(name, DURATION).power
        return int(power) if power in (1, -1) else self._timed.get(name, 0)


@dataclass(frozen=True)
class Present:
    """A parameter's value and its `range`. Other values are to be of the kind of `example`."""

    value: Real
    span: tuple[Real, Real] | None
    example: Expression


def parameters_under(spec: Spec, models: Iterable[str]) -> set[str]:
    """Name the parameters that these models depend on, directly or not."""
    items = (item for group in spec.under(*models) for item in group)
    return {item.name for item in items if isinstance(item, tree.Parameter)}


def solved_parameter(spec: Spec, name: str, budget: Budget) -> Present:
    """Evaluate a parameter. For a what-if, the value is the model's own."""
    require_settable(spec, name)
    parameter = spec.parameters.get(name)
    node: Node = tree.Parameter(name) if parameter else tree.Measure(*name.rsplit(".", 1))
    ends = [end.node for end in parameter.range] if parameter and parameter.range else []
    needs = [item for each in (node, *ends) for item in items_in(each)]
    results = Session(spec, budget, needs).run()
    with_units = [each for each in (*ends, node) if dimension_of(spec, each).marked]
    example = _example_of(with_units[0] if with_units else node, results)
    return Present(
        results.evaluate(node).fine,
        range_of(name, results),
        Expression(example, name, Position(f"--param {name}")),
    )


def _example_of(node: Node, results: Results) -> Node:
    """Make a literal that is read as this expression is, in its unit and as a share or a count."""
    dimension = dimension_of(results.spec, node)
    if dimension.power:
        unit = Number(Fraction(1), int(dimension.power))
        return Call("*", (tree.TRUE, unit)) if dimension.loose else unit
    is_fraction = 0 < results.evaluate(node).number < 1
    if not is_fraction and quantity_of(node, results, {}) is not Quantity.SHARE:
        return Number(Fraction(2))
    return Number(Fraction(1, 2), 0 if dimension.marked else None)


def range_of(name: str, results: Results) -> tuple[Real, Real] | None:
    """Return a parameter's `range`, evaluated and checked; None if it has none."""
    parameter = results.spec.parameters.get(name)
    if not (parameter and parameter.range):
        return None
    with located(parameter.range[0].position):
        low, high = (results.evaluate(end.node).fine for end in parameter.range)
        if not low < high:
            raise InputError(f"the range of '{name}' must be [low, high]")
    return low, high
