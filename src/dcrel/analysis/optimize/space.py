"""The designs that a spec allows, as one spec in which each choice is a number to pin."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from dcrel.errors import InputError, Problems
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Expression, Node, Number
from dcrel.hierarchy.session import Pins
from dcrel.numerics.evolution import Point
from dcrel.specfile import references
from dcrel.specfile.model import BoundParameter, Choice, Item, Option, Spec, items_in
from dcrel.specfile.overrides import Setter, with_values
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys


@dataclass(frozen=True)
class DesignSpace:
    """All the designs that a spec allows.

    A design is a `Point`: the number of an option, for each choice.

    `written` is the spec as the user has it, and `spec` the one that takes the `pins` of a design.
    """

    written: Spec
    spec: Spec
    choices: tuple[Choice, ...]

    @cached_property
    def sizes(self) -> list[int]:
        """The number of options of each choice."""
        return [len(choice.options) for choice in self.choices]

    def count(self, choices: Iterable[int] | None = None) -> int:
        """Return the number of designs, or of the ways to make some of the choices."""
        return math.prod(self.sizes if choices is None else (self.sizes[at] for at in choices))

    def pins(self, point: Point) -> Pins:
        """Return the values that make a session solve this design."""
        return {_selector(choice): Fraction(at) for choice, at in zip(self.choices, point)}

    def point(self, pins: Pins) -> Point:
        """Return the design that these pins stand for."""
        return tuple(int(float(pins[_selector(choice)])) for choice in self.choices)

    def options(self, point: Point) -> list[Option]:
        """Return the option that the design takes in each choice."""
        return [choice.options[at] for choice, at in zip(self.choices, point)]

    def settings(self, point: Point) -> dict[str, Expression]:
        """Return the parameters that the design sets, with their expressions."""
        return {name: value for each in self.options(point) for name, value in each.values.items()}

    def spec_of(self, point: Point) -> Spec:
        """Return what `--set` would make of the design."""
        return with_values(self.written, self.settings(point))

    def described(self, point: Point, choices: Iterable[int] | None = None) -> str:
        """Return the design in words, or only some of its choices."""
        options = self.options(point)
        shown = range(len(point)) if choices is None else sorted(choices)
        return ", ".join(f"{self.choices[at].name} = {options[at].label}" for at in shown)

    @cached_property
    def _reach(self) -> dict[Item, tuple[frozenset[int], bool]]:
        """For each item, the choices behind it, and whether a model is."""
        spec = self.spec
        reach: dict[Item, tuple[frozenset[int], bool]] = {
            tree.Parameter(_selector(choice)): (frozenset([at]), False)
            for at, choice in enumerate(self.choices)
        }
        for group in spec.under(*references.everything(spec)):
            below = [reach[each] for item in group for each in spec.needs(item) if each in reach]
            choices = frozenset[int]().union(*(each for each, _ in below))
            solved = any(isinstance(item, str) for item in group) or any(each for _, each in below)
            for item in group:
                reach.setdefault(item, (choices, solved))
        return reach

    def behind(self, items: Iterable[Item]) -> frozenset[int]:
        """Return the choices that can change any of these."""
        return frozenset[int]().union(*(self._reach[item][0] for item in items))

    def needs_solving(self, node: Node) -> bool:
        """Return whether an expression depends on the result of a model."""
        return any(self._reach[item][1] for item in items_in(node))

    @cached_property
    def _slowest_first(self) -> list[int]:
        models = self.spec.models.values()
        slots = [slot for model in models for slot in model.slots.values() if slot.structural]
        shaping = self.behind(item for slot in slots for item in items_in(slot.node))
        chains = self.behind(
            each.name for each in models if isinstance(each.definition, NetKeys | CtmcKeys)
        )
        return sorted(
            range(len(self.choices)), key=lambda at: (at not in shaping, at not in chains)
        )

    def in_solving_order(self, points: Iterable[Point]) -> list[Point]:
        """Sort designs so that what must be built again changes as seldom as it can."""
        return sorted(points, key=lambda point: [point[at] for at in self._slowest_first])


def space_of(spec: Spec, choices: Sequence[Choice], held: Collection[str]) -> DesignSpace:
    """Return the design space.

    The parameters in `held` keep the spec's values, whatever a choice says.
    """
    free = [_without(choice, held) for choice in choices if choice.named or choice.name not in held]
    problems, parameters = Problems(), dict(spec.parameters)
    setter = Setter(spec, problems)
    for choice in free:
        selector = _selector(choice)
        first = Expression(tree.FALSE, "0", choice.position)
        parameters[selector] = BoundParameter(selector, first, declared=False)
        for name in choice.parameters:
            parameters[name] = _chosen(name, choice, setter)
    changed = references.checked(replace(spec, parameters=parameters), problems)
    problems.raise_any()
    return DesignSpace(spec, changed, tuple(free))


def _selector(choice: Choice) -> str:
    """Return the name of the parameter that picks an option. No user's name has a space in it."""
    return f"option of {choice.name}"


def _without(choice: Choice, held: Collection[str]) -> Choice:
    options = (
        Option(each.label, {name: value for name, value in each.values.items() if name not in held})
        for each in choice.options
    )
    return replace(choice, options=tuple(options))


def _chosen(name: str, choice: Choice, setter: Setter) -> BoundParameter:
    """Return the parameter, with a value that follows the choice."""
    original = setter.spec.parameters.get(name)
    by_option = []
    for option in choice.options:
        if name in option.values:
            by_option.append(setter.parameter(name, option.values[name]))
        elif original and not original.missing:
            by_option.append(original)
        else:
            raise InputError(
                f"the option '{option.label}' leaves '{name}' without a value",
                choice.position,
                "set it in every option",
            )
    nodes = [parameter.value.node for parameter in by_option]
    node = _selected(tree.Parameter(_selector(choice)), nodes, 0)
    guess = next((parameter.guess for parameter in by_option if parameter.guess), None)
    return replace(by_option[0], value=Expression(node, name, choice.position), guess=guess)


def _selected(selector: Node, nodes: list[Node], first: int) -> Node:
    """Return a balanced tree of `if` whose value is `nodes[selector - first]`."""
    if len(set(nodes)) == 1:
        return nodes[0]
    half = len(nodes) // 2
    lower = Call("<", (selector, Number(Fraction(first + half))))
    sides = (
        _selected(selector, nodes[:half], first),
        _selected(selector, nodes[half:], first + half),
    )
    return Call("if", (lower, *sides))
