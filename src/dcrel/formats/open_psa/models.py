"""Sorts the events of Open-PSA files into a model for each top gate."""

from typing import Any

from dcrel.errors import InputError
from dcrel.formats.open_psa.definitions import Definition, fresh, identifier
from dcrel.ordering import components, loop_in


def under(roots: list[Definition]) -> list[Definition]:
    """Return these definitions and all that they use. A loop is an error."""
    groups = components(roots, lambda each: each.uses)
    for group in groups:
        if loop := loop_in(group, lambda each: each.uses):
            what = "parameters" if loop[0].kind == "parameter" else "gates"
            names = " -> ".join(each.name for each in loop)
            raise InputError(f"the {what} form a loop: {names}", loop[0].element.position)
    return [group[0] for group in groups]


def models_of(events: list[Definition]) -> dict[str, Any]:
    """Return the keys `models` and `top` of a spec. Each model has all events under its gate."""
    order = {each: at for at, each in enumerate(events)}
    used = {(each.path[:1], other) for each in events for other in each.uses}
    used_anywhere = {other for _, other in used}
    roots: dict[tuple[str, ...], list[Definition]] = {}
    for each in events:
        if each.kind == "gate" and (each.path[:1], each) not in used:
            roots.setdefault(each.path[:1], []).append(each)
    models: dict[str, Any] = {}
    top = []
    for tree, gates in roots.items():
        for gate in gates:
            name = identifier("_".join(tree if tree and len(gates) == 1 else (*tree, gate.name)))
            below = sorted((each for each in under([gate]) if each in order), key=order.__getitem__)
            name = fresh(name, models)
            models[name] = _tree(gate, below)
            if gate not in used_anywhere:
                top.append(name)
    return {"models": models, "top": top}


def _tree(top: Definition, events: list[Definition]) -> dict[str, Any]:
    """Return one fault tree. A member of a common-cause group becomes one of its gates."""
    parts = {
        each.name: each.value
        for each in events
        if each.kind == "basic-event" and not (isinstance(each.value, dict) and "or" in each.value)
    }
    switches = [
        f"{each.switch} == true or {each.switch} == false" for each in events if each.switch
    ]
    return {
        "type": "fault_tree",
        **({"requires": switches} if switches else {}),
        "top": top.name,
        "gates": {each.name: each.value for each in events if each.name not in parts},
        "components": {name: {"unavailability": value} for name, value in parts.items()},
    }
