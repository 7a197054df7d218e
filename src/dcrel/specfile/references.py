"""Checks the reference graph as a whole: loops, dimensions, default tops and unused names."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from dcrel.errors import InputError, Position, Problem, Problems, located, suggest
from dcrel.expressions import dimensions, tree
from dcrel.expressions.data_sheets import as_fraction_of_time
from dcrel.expressions.dimensions import BARE, DURATION, PLAIN, RATE, SHARE, Dimension
from dcrel.expressions.tree import Expression, Firing, Measure, Node
from dcrel.ordering import components, loop_in
from dcrel.specfile.binding.scope import MEASURES
from dcrel.specfile.model import Item, Slot, Spec, items_in, references
from dcrel.specfile.schema.document import ComponentKeys
from dcrel.specfile.schema.markov import NetKeys

# Keys that are each other's reciprocals, for a hint when a value has the other's dimension.
_TWINS = {"rate": "mean", "mttf": "failure_rate", "mttr": "repair_rate"}
_TWINS |= {second: first for first, second in _TWINS.items()}
_KINDS = {"count": PLAIN, "probability": SHARE, "duration": DURATION, "rate": RATE, "number": BARE}


def everything(spec: Spec) -> list[Item]:
    """Return all the models and parameters, needed or not."""
    return [*spec.models, *map(tree.Parameter, spec.parameters)]


def needs_from_guesses(spec: Spec) -> Callable[[Item], list[Item]]:
    """Return the reference graph with its loops cut: a parameter needs only its guess."""

    def needs(item: Item) -> list[Item]:
        parameter = spec.parameters.get(item.name) if isinstance(item, tree.Parameter) else None
        return items_in(parameter.guess.node) if parameter and parameter.guess else spec.needs(item)

    return needs


def checked(spec: Spec, problems: Problems) -> Spec:
    """Check for loops, and return the spec with the dimension of each parameter and reward."""
    spec = replace(spec, dimensions={})
    needs = needs_from_guesses(spec)
    for group in components(everything(spec), needs):
        item = group[0]
        if loop := loop_in(group, needs):
            names = [each if isinstance(each, str) else each.name for each in loop]
            problems.add(
                f"the references form a loop: {' -> '.join(names)}",
                _position(spec, loop[0]),
                "to solve it as a fixed point, pass it through a parameter with a 'guess'",
            )
        elif isinstance(item, str) and item in spec.models:
            model = spec.models[item]
            by_slot = check_slots(spec, model.slots, problems)
            if isinstance(model.definition, NetKeys):
                for name, reward in model.definition.rewards.items():
                    spec.dimensions[f"{item}:{name}"] = by_slot.get(reward, BARE)
        elif isinstance(item, tree.Parameter) and item.name in spec.parameters:
            with problems.gather():
                _check_parameter(spec, item.name)
    check_slots(spec, spec.slots, problems)
    return spec


def _position(spec: Spec, item: Item) -> Position | None:
    return (
        spec.models[item].position
        if isinstance(item, str)
        else spec.parameters[item.name].value.position
    )


def dimension_of(spec: Spec, node: Node) -> Dimension:
    """Return the dimension of an expression whose names are looked up."""

    def of_leaf(leaf: Node) -> Dimension:
        if isinstance(leaf, tree.Parameter):
            return spec.dimensions.get(leaf.name, BARE)
        if isinstance(leaf, Measure):
            return MEASURES.get(leaf.name) or spec.dimensions.get(f"{leaf.model}:{leaf.name}", BARE)
        return RATE if isinstance(leaf, Firing) else PLAIN

    return dimensions.infer(node, of_leaf)


def _check_parameter(spec: Spec, name: str) -> None:
    """Record a parameter's dimension, and check its kind, range and guess against it."""
    parameter = spec.parameters[name]
    with located(parameter.value.position):
        dimension = spec.dimensions[name] = dimension_of(spec, parameter.value.node)
        if parameter.kind:
            given = dimension
            dimension = spec.dimensions[name] = _KINDS[parameter.kind]
            text = parameter.value.text
            if parameter.kind == "number" and given.power:
                message = f"'{name}' takes no unit of time, but '{text}' is {given}"
                raise InputError(message, hint="its unit is written where it is used")
            if given.marked and dimensions.conflicts(given, dimension):
                raise InputError(
                    f"'{name}' must be a {parameter.kind}, but '{text}' is {given}",
                    hint=_hint("", text, given, dimension),
                )
    for other in filter(None, (*(parameter.range or ()), parameter.guess)):
        with located(other.position):
            given = dimension_of(spec, other.node)
            if dimensions.conflicts(given, dimension) and dimensions.conflicts(dimension, given):
                raise InputError(f"'{other.text}' is {given}, but '{name}' is {dimension}")


def check_slots(
    spec: Spec, slots: dict[Expression, Slot], problems: Problems
) -> dict[Expression, Dimension]:
    """Return each expression's dimension, and note those that their keys cannot take."""
    by_slot = {}
    for expression, slot in slots.items():
        with problems.gather(), located(expression.position):
            by_slot[expression] = dimension = dimension_of(spec, slot.node)
            if slot.wanted and dimension.marked and dimensions.conflicts(dimension, slot.wanted):
                text = _as_set(spec, expression, slot)
                raise InputError(
                    f"'{slot.key}' needs {slot.wanted}, but '{text}' is {dimension}",
                    hint=_hint(slot.key, text, dimension, slot.wanted),
                )
    return by_slot


def _hint(key: str, text: str, found: Dimension, wanted: Dimension) -> str:
    if wanted.power == 1 and (meant := as_fraction_of_time(text)):
        return f"a unit binds to the number before it; write {meant}"
    if wanted.power == -1 and text.endswith("%"):
        return f"say per what time, as in {text}/year"
    reverse = key in _TWINS and found.power == -wanted.power
    return f"'{_TWINS[key]}' was probably meant" if reverse else "check the units"


def _as_set(spec: Spec, expression: Expression, slot: Slot) -> str:
    """Return the text to blame, which is a parameter's if the expression only passes that on."""
    node, text = slot.node, expression.text
    while isinstance(node, tree.Parameter) and node.name in spec.dimensions:
        value = spec.parameters[node.name].value
        node, text = value.node, value.text
        if isinstance(node, tree.Parameter) and spec.parameters[node.name].guess:
            break
    return text


def default_top(spec: Spec, own: Iterable[str]) -> tuple[str, ...]:
    """Return the file's own models that nothing refers to, other than their own loop."""
    referred: set[Item] = set()
    for group in reversed(spec.under(*spec.models)):
        if referred.intersection(group):
            referred.update(group)
        referred.update({other for item in group for other in spec.needs(item)} - set(group))
    return tuple(str(name) for name in own if name not in referred)


def warnings_about(spec: Spec) -> Iterator[Problem]:
    """Warn of unused parameters, and where a number loses a tie to a shared model."""
    nodes = [
        (e.position, slot.node) for model in spec.models.values() for e, slot in model.slots.items()
    ]
    slots = spec.slots | (spec.design.slots if spec.design else {})
    nodes += [(expression.position, slot.node) for expression, slot in slots.items()]
    for each in spec.parameters.values():
        given = (
            each.value,
            each.guess,
            *(each.range or ()),
            each.spread.size if each.spread else None,
        )
        nodes += [(expression.position, expression.node) for expression in given if expression]
    used = {
        leaf.name
        for _, node in nodes
        for leaf in references(node)
        if isinstance(leaf, tree.Parameter)
    }.union(spec.design.uses if spec.design else ())
    # What `use` copied is written once, and is in use if any of the copies uses it.
    used_at = {spec.parameters[name].value.position for name in used}
    for name, each in spec.parameters.items():
        position = each.value.position
        if position not in used_at and position and position.file == spec.path:
            close = suggest(name, used)
            yield Problem(
                f"nothing uses the parameter '{name}'", position, close if "?" in close else ""
            )
    tied = shared_under(spec)
    for position, node in nodes:
        for leaf in references(node):
            if isinstance(leaf, Measure) and leaf.model in tied:
                yield Problem(
                    f"only a number passes from '{leaf.model}' here, "
                    "so its tie to what is shared is lost",
                    position,
                    "name the model itself in a tree, diagram or graph to keep the tie",
                )


def never_idle(spec: Spec) -> Iterator[Problem]:
    """Warn of a figure for an idle part, if the part is used and no standby block is above it."""
    if not spec.interactions.idle:
        return

    def under(names: Iterable[str]) -> set[str]:
        return {name for name, *_ in components(names, lambda each: spec.models[each].parts)}

    may_idle = under(name for name, each in spec.models.items() if "standby" in each.dynamic_gates)
    for name in sorted(under([*spec.top, *spec.sla]) - may_idle):
        if isinstance(keys := spec.models[name].definition, ComponentKeys):
            for key, given in keys.figures().items():
                if key in ("spare_wear", "fails_to_start"):
                    yield Problem(
                        f"'{key}' never applies, as '{name}' is never idle",
                        given.position,
                        "make it a later member of a 'standby' block, or remove the key",
                    )


def shared_under(spec: Spec) -> set[str]:
    """Return the models that are shared, or are built of something that is."""
    tied: set[str] = set()
    if any(model.definition.shared for model in spec.models.values()):
        for (name,) in components(spec.models, lambda name: spec.models[name].parts):
            model = spec.models[name]
            if model.definition.shared or tied.intersection(model.parts):
                tied.add(name)
    return tied


def shared_in(spec: Spec, model: str) -> list[str]:
    """Return the shared models that this one is built of, at any depth."""
    under = components(spec.models[model].parts, lambda name: spec.models[name].parts)
    return [name for (name,) in under if spec.models[name].definition.shared]
