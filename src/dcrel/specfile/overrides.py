"""Applies scenarios, `--set` and `--model`, which give a spec other values or other tops."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dcrel.errors import InputError, Position, Problems, located, suggest
from dcrel.expressions import dimensions
from dcrel.expressions.parser import parse
from dcrel.expressions.tree import Expression, Node, Number
from dcrel.formats.values import position_of
from dcrel.specfile import references
from dcrel.specfile.binding.scope import Scope, is_rewards_only
from dcrel.specfile.model import WHAT_IF, BoundParameter, Spec, items_in

Overrides = Mapping[str, str | float]


def expression_from(value: str | float, flag: str) -> Expression:
    """Parse an expression that comes from the command line or from Python."""
    position = Position(flag)
    with located(position):
        return Expression(parse(str(value)), str(value), position)


def can_set(spec: Spec, name: str) -> bool:
    """Return whether the name is a parameter, or a time that a what-if can give a model."""
    model, _, measure = name.rpartition(".")
    what_if = (
        measure in WHAT_IF
        and model in spec.models
        and not is_rewards_only(spec.models[model].definition)
    )
    return name in spec.parameters or what_if


def require_settable(spec: Spec, name: str, position: Position | None = None) -> None:
    """Refuse a name that cannot be set, and suggest one that can."""
    if not can_set(spec, name):
        inner = [known for known in spec.parameters if known.endswith(f".{name}")]
        hint = f"did you mean '{inner[0]}'?" if inner else suggest(name, spec.parameters)
        raise InputError(f"there is no parameter '{name}'", position or Position(spec.path), hint)


def with_values(spec: Spec, values: Mapping[str, Expression]) -> Spec:
    """Return a new spec, checked again, in which these parameters have these values."""
    if not values:
        return spec
    problems = Problems()
    parameters = dict(spec.parameters)
    setter = Setter(spec, problems)
    for name, expression in values.items():
        with problems.gather():
            parameters[str(name)] = setter.parameter(name, expression)
    problems.raise_any()
    changed = references.checked(replace(spec, parameters=parameters), problems)
    problems.raise_any()
    return changed


class Setter:
    """Looks up the names in new values for a spec's parameters."""

    def __init__(self, spec: Spec, problems: Problems) -> None:
        self.spec = spec
        self.problems = problems
        self._definitions = {name: model.definition for name, model in spec.models.items()}
        self._outer = {name: None for name in spec.parameters if "." not in name}

    def parameter(self, name: str, expression: Expression) -> BoundParameter:
        """Return the parameter as it is with that value."""
        require_settable(self.spec, name, position_of(name))
        old = self.spec.parameters.get(name) or BoundParameter(name, expression, declared=False)
        word = name.rpartition(".")[2] if old.declared else ""
        scope = Scope(self._outer, self._definitions, self.problems, old.scope)
        value = replace(expression, node=scope.resolve(expression, outer=word))
        check_dimension(self.spec, name, value)
        guess = old.guess if items_in(value.node) else None
        fraction = old.replaces_fraction or is_bare_fraction(old.value.node)
        return replace(old, value=value, missing=False, guess=guess, replaces_fraction=fraction)


def is_bare_fraction(node: Node) -> bool:
    """Return whether it is a number such as 0.9, written without a percent sign."""
    return isinstance(node, Number) and node.power is None and 0 < node.value < 1


def check_dimension(spec: Spec, name: str, value: Expression) -> None:
    """Refuse a new value that is not of the old one's dimension."""
    old = spec.dimensions.get(name, dimensions.DURATION)
    with located(value.position):
        new = references.dimension_of(spec, value.node)
        if old.marked and dimensions.conflicts(new, old) and dimensions.conflicts(old, new):
            raise InputError(
                f"'{name}' is {old}, but '{value.text}' is {new}", hint="check the units"
            )


def configured(
    spec: Spec,
    scenario: str | None = None,
    overrides: Overrides | None = None,
    models: Iterable[str] | None = None,
) -> Spec:
    """Return the spec with the scenario applied, then the overrides, and `models` as its tops."""
    if scenario is not None:
        if scenario not in spec.scenarios:
            raise InputError(
                f"there is no scenario '{scenario}'",
                Position(spec.path),
                suggest(scenario, spec.scenarios),
            )
        spec = with_values(spec, spec.scenarios[scenario])
    given = {
        name: expression_from(value, f"--set {name}") for name, value in (overrides or {}).items()
    }
    spec = with_values(spec, given)
    chosen = [models] if isinstance(models, str) else list(models or ())
    if chosen:
        top = tuple(dict.fromkeys(spec.model(name).name for name in chosen))
        spec = replace(
            spec, top=top, sla={name: spec.sla[name] for name in spec.sla if name in top}
        )
    return spec
