"""The words in a box: what the spec writes, with the values that it comes to."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from dcrel.analysis.parameters import ParameterKinds
from dcrel.errors import DcrelError, listing, located
from dcrel.expressions import tree
from dcrel.expressions.tree import Expression, Node
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.requirements import require_conditions
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget
from dcrel.specfile.model import Model, Spec, items_in_slots, references
from dcrel.specfile.references import dimension_of
from dcrel.specfile.schema.document import ComponentKeys, ModelOrName

# Writes a value, given the power of time in its unit.
Shown = Callable[[float, int], str]
# A drawing should be quick, so a value that needs a larger net than this is shown as written.
_MOST_STATES = 200_000
# A caption lists this many values, so that it does not outgrow its picture.
_MOST_IN_LEGEND = 30


@dataclass(frozen=True)
class Labels:
    """Writes the labels of a drawing.

    A value that is not among the `results` is shown as it was written.
    """

    results: Results
    shown: Shown

    @property
    def spec(self) -> Spec:
        """The spec that is drawn."""
        return self.results.spec

    def number(self, node: Node) -> float | None:
        """Return an expression's value, or None if it is unknown or changes with the marking."""
        if not any(isinstance(leaf, tree.Tokens | tree.Firing) for leaf in tree.leaves(node)):
            with suppress(KeyError, DcrelError):
                return self.results.evaluate(node).number
        return None

    def value(self, model: Model, given: Expression) -> str:
        """Return an expression's value as text, or as it was written if that is not known."""
        slot = model.slots.get(given)
        if slot is None or (number := self.number(slot.node)) is None:
            return given.text
        dimension = dimension_of(self.spec, slot.node)
        power = slot.wanted.power if slot.wanted else dimension.power
        if not power and dimension.marked and 0 < number <= 1:
            return f"{100 * number:.10g}%"
        return self.shown(number, int(power) if abs(power) == 1 else 0)

    def both(self, model: Model, given: Expression) -> str:
        """Return an expression as written, with its value too unless that is plain to see."""
        literal = all(
            isinstance(leaf, tree.Number) or (isinstance(leaf, tree.Name) and leaf.divisor)
            for leaf in tree.leaves(given.node)
        )
        value = given.text if literal else self.value(model, given)
        return given.text if value == given.text else f"{given.text} = {value}"

    def keys(self, model: Model, **given: Expression | None) -> list[str]:
        """Return a line for each key that is given."""
        return [
            self.both(model, each) if each.text == key else f"{key} {self.both(model, each)}"
            for key, each in given.items()
            if each
        ]

    def legend(self, model: Model) -> str:
        """Return the values inside the expressions that change with the marking."""
        open_slots = [each for each in model.slots.values() if self.number(each.node) is None]
        leaves = {leaf: None for each in open_slots for leaf in references(each.node)}
        kinds = ParameterKinds(self.spec)
        values = [
            leaf.name.removeprefix(f"{model.name}.")
            + f" = {self.shown(value, kinds.power(leaf.name))}"
            for leaf in leaves
            if isinstance(leaf, tree.Parameter) and (value := self.number(leaf)) is not None
        ]
        return f" With {listing(values, _MOST_IN_LEGEND)}." if values else ""

    def given_to(self, pattern: Model) -> list[str]:
        """Return a line for each parameter of a library pattern that is not left at its default."""
        # The pattern's own expressions, and so its defaults, all stand where the spec uses it.
        defaults = {each.position for each in pattern.slots}
        kinds, lines = ParameterKinds(self.spec), []
        for name, each in self.spec.parameters.items():
            owner, _, key = name.rpartition(".")
            if owner == pattern.name and each.value.position not in defaults:
                value = None if each.literal else self.number(tree.Parameter(name))
                text = each.value.text if value is None else self.shown(value, kinds.power(name))
                lines.append(f"{key} {text}")
        return lines

    def part(self, name: str, named: Mapping[str, ModelOrName] | None = None) -> str:
        """Return a part's name, with its model's name and, for a component, its numbers."""
        target = str((named or {}).get(name, name))
        model = self.spec.models.get(target)
        lines = [name if target != name or not (model and model.owner) else ""]
        if model and not model.owner and target != name:
            lines.append(f"({target})")
        if model and isinstance(part := model.definition, ComponentKeys):
            lines += [f"{key} {self.value(model, each)}" for key, each in part.figures().items()]
        return "\n".join(filter(None, lines))


def labels_for(spec: Spec, model: Model, shown: Shown) -> Labels:
    """Solve what a model's labels need, if that is little.

    A drawing does not fail for want of their values.
    """
    parts = [spec.models[name] for name in model.parts]
    drawn = [model, *(each for each in parts if isinstance(each.definition, ComponentKeys))]
    needs = [item for each in drawn for item in items_in_slots(each.slots)]
    session = Session(spec, Budget(_MOST_STATES), needs, SamplingPolicy(is_allowed=False))
    with suppress(DcrelError):
        session.run(leaving=[name for name, each in spec.parameters.items() if each.missing])
    with suppress(KeyError), located(model.position, f"model '{model.name}'"):
        require_conditions(model, Context(session.results, model.slots))
    return Labels(session.results, shown)
