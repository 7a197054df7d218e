"""Holds parameters to what they are declared to be, and models to what they require."""

import math
from collections.abc import Sequence

from dcrel.errors import InputError, listing, only_if
from dcrel.expressions import tree
from dcrel.hierarchy.context import COUNT_TOLERANCE, Context
from dcrel.specfile.model import BoundParameter, Item, Model, Spec, items_in, references
from dcrel.tape import Value


def require_kind(parameter: BoundParameter, value: Value) -> None:
    """Raise an error if the value is not of the kind that the parameter declares."""
    number, need, hint = value.number, "", ""
    if parameter.kind == "count":
        whole = 0 <= number < math.inf and abs(number - round(number)) <= COUNT_TOLERANCE
        need = "" if whole else "a whole number, 0 or more"
    elif parameter.kind == "probability" and not 0 <= number <= 1:
        need = "between 0 and 1"
        hint = only_if(1 < number <= 100, f"did you mean {number:.15g}%?")
    elif parameter.kind in ("duration", "rate") and number < 0:
        need = "0 or more"
    if need:
        raise InputError(
            f"'{parameter.name}' must be {need}, but is {number:.10g}",
            parameter.value.position,
            hint,
        )


def require_conditions(model: Model, context: Context) -> None:
    """Raise an error if one of the model's `requires` fails, at the first parameter in it."""
    results = context.results
    for condition in model.definition.requires:
        if context.value(condition).number:
            continue
        leaves = references(model.slots[condition].node)
        names = list(
            dict.fromkeys(each.name for each in leaves if isinstance(each, tree.Parameter))
        )
        values = [f"{name} is {results.values[name].number:.10g}" for name in names]
        raise InputError(
            f"'{model.name}' requires {condition.text}"
            + only_if(names, f", but {listing(values)}"),
            results.spec.parameters[names[0]].value.position if names else condition.position,
        )


def no_value(missing: Sequence[BoundParameter]) -> InputError:
    """Return the error for required parameters that were not given."""
    first = missing[0]
    several = len(missing) > 1
    names = listing(f"'{each.name}'" for each in missing)
    where = "under 'params'" if "." in first.name else "there"
    return InputError(
        f"{names} {'have' if several else 'has'} no value",
        first.value.position,
        f"give {'each' if several else 'it'} one, {where} or with --set {first.name}=VALUE",
    )


def with_conditions(spec: Spec, model: Model) -> list[Model]:
    """Return the model and those under it that have `requires`, if their parameters are given."""
    under = [
        spec.models[item]
        for group in spec.under(model.name)
        for item in group
        if isinstance(item, str)
    ]
    return [each for each in under if each.definition.requires and _has_values(spec, each)]


def tested_by(model: Model) -> list[Item]:
    """Return what a model's `requires` are computed from."""
    conditions = (model.slots[each].node for each in model.definition.requires)
    return [item for node in conditions for item in items_in(node)]


def _has_values(spec: Spec, model: Model) -> bool:
    under = (item for group in spec.under(*tested_by(model)) for item in group)
    return not any(
        spec.parameters[item.name].missing for item in under if isinstance(item, tree.Parameter)
    )
