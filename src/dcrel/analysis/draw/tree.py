"""Draws a fault tree, with the symbols of Vesely and others, "Fault Tree Handbook", 1981."""

from dataclasses import replace

from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.shapes import Box, Drawing, Line, Symbol
from dcrel.specfile.model import Model
from dcrel.specfile.schema.structure import FaultTreeKeys, GateInput, GateKeys

_SYMBOLS: dict[str, Symbol] = {"and": "and", "or": "or", "xor": "xor", "not": "not"}


def copies_of(gate: GateKeys, model: Model, labels: Labels) -> str:
    if not gate.copies:
        return ""
    cause = f"\ncommon cause {labels.value(model, gate.common_cause)}" if gate.common_cause else ""
    return f"{labels.value(model, gate.copies)} copies{cause}"


def draw_tree(model: Model, tree: FaultTreeKeys, labels: Labels, drawing: Drawing) -> None:
    """A true tree: an event that is used twice is drawn twice, and such a gate as a triangle."""
    assert tree.top is not None
    things: dict[tuple[str, int], list[int]] = {}
    developed = set()
    # An input, the box above it, what it says of its copies, and the copy that it is in.
    waiting: list[tuple[GateInput, int | None, str, int]] = [(tree.top, None, "", 0)]
    for given, parent, copies, scope in waiting:
        name, box = given if isinstance(given, str) else "", len(drawing.boxes)
        scope = box if copies else scope
        inner = tree.gates.get(name, given)
        label = name if name in tree.gates or not name else labels.part(name, tree.components)
        shape = Box(f"{label}\n{copies}".strip(), stacked=bool(copies))
        if name in developed:
            shape = replace(shape, symbol="transfer")
        elif isinstance(inner, GateKeys):
            shape = _gate(shape, inner, model, labels)
            (inputs,) = inner.operations().values()
            waiting += [(each, box, copies_of(inner, model, labels), scope) for each in inputs]
        elif name in tree.gates:
            waiting.append((inner, box, "", scope))
        else:
            shape = replace(shape, symbol="event")
        developed.update([name] if name in tree.gates else [])
        things.setdefault((name, scope), []).append(drawing.add(shape))
        drawing.lines += [] if parent is None else [Line(parent, box, style="plain")]
    again = [box for (name, _), own in things.items() if name and len(own) > 1 for box in own]
    for box in again:
        drawing.boxes[box] = replace(drawing.boxes[box], tone="marked")
    drawing.boxes[0] = replace(drawing.boxes[0], tone="bad")
    drawing.square = True
    drawing.caption = (
        "Down when the red event has happened. Circles are the failures of parts."
        + " Blue boxes of one name are one thing." * bool(again)
        + " A triangle's gate is drawn elsewhere."
        * any(box.symbol == "transfer" for box in drawing.boxes)
    )


def _gate(box: Box, gate: GateKeys, model: Model, labels: Labels) -> Box:
    ((operator, inputs),) = gate.operations().items()
    if not gate.at_least:
        return replace(box, symbol=_SYMBOLS[operator], inside=operator.upper())
    size = labels.value(model, gate.copies) if gate.copies else len(inputs)
    return replace(box, symbol="vote", inside=f"{labels.value(model, gate.at_least)}/{size}")
