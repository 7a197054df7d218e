"""Draws a fault tree, with the symbols of Vesely and others, "Fault Tree Handbook", 1981."""

from dataclasses import replace

from dcrel.analysis.draw.block_marks import TOP, BlockMarks, Place
from dcrel.analysis.draw.dynamic import rule_lines
from dcrel.analysis.draw.labels import Labels
from dcrel.analysis.draw.shapes import Box, Drawing, Line, Symbol
from dcrel.errors import only_if
from dcrel.specfile.model import Model
from dcrel.specfile.schema.structure import FaultTreeKeys, GateInput, GateKeys

_SYMBOLS: dict[str, Symbol] = {"and": "and", "or": "or", "xor": "xor", "not": "not"}


def copies_of(gate: GateKeys, model: Model, labels: Labels) -> str:
    """Return the label for a gate's copies and their common cause, or "" if it has none."""
    if not gate.copies:
        return ""
    cause = f"\ncommon cause {labels.value(model, gate.common_cause)}" if gate.common_cause else ""
    return f"{labels.value(model, gate.copies)} copies{cause}"


def draw_tree(
    model: Model, tree: FaultTreeKeys, labels: Labels, marks: BlockMarks, drawing: Drawing
) -> None:
    """Add a fault tree to the drawing, as a true tree.

    An event that is used twice is drawn twice, and a gate's second use is a transfer triangle.
    """
    assert tree.top is not None
    boxes_of: dict[tuple[str, int], list[int]] = {}
    developed = set()
    # An input, its place, the box above it, what it says of its copies, and the copy that it is in.
    waiting: list[tuple[GateInput, Place, int | None, str, int]] = [(tree.top, TOP, None, "", 0)]
    for given, place, parent, copies, scope in waiting:
        name = given if isinstance(given, str) else ""
        box = len(drawing.boxes)
        scope = box if copies else scope
        inner = tree.gates.get(name, given)
        label = name if name in tree.gates or not name else labels.part(name, tree.components)
        shape = Box(f"{label}\n{copies}".strip(), stacked=bool(copies))
        if name in developed:
            shape = replace(shape, symbol="transfer")
        elif isinstance(inner, GateKeys):
            shape = _gate(shape, inner, model, labels)
            (inputs,) = inner.operations().values()
            waiting += [
                (each, (id(inner), at), box, copies_of(inner, model, labels), scope)
                for at, each in enumerate(inputs)
            ]
        elif name in tree.gates:
            waiting.append((inner, name, box, "", scope))
        else:
            shape = replace(shape, symbol="event")
        if name in tree.gates:
            developed.add(name)
        boxes_of.setdefault((name, scope), []).append(drawing.add(marks.put(shape, place)))
        if parent is not None:
            drawing.lines.append(Line(parent, box, style="plain"))
    repeated = [
        box for (name, _), boxes in boxes_of.items() if name and len(boxes) > 1 for box in boxes
    ]
    for box in repeated:
        drawing.boxes[box] = replace(drawing.boxes[box], tone="marked")
    drawing.boxes[0] = replace(drawing.boxes[0], tone="bad")
    drawing.square = True
    has_transfer = any(box.symbol == "transfer" for box in drawing.boxes)
    drawing.caption = (
        "Down when the red event has happened. Circles are the failures of parts."
        + only_if(repeated, " Blue boxes of one name are one thing.")
        + only_if(has_transfer, " A triangle's gate is drawn elsewhere.")
    )


def _gate(box: Box, gate: GateKeys, model: Model, labels: Labels) -> Box:
    ((operator, inputs),) = gate.operations().items()
    if operator in ("standby", "ride_through"):
        lines = [box.label, *rule_lines(gate, model, labels)]
        if gate.needed:
            lines.append(f"needs {labels.value(model, gate.needed)}")
        inside = "SPARE" if gate.standby else "DELAY"
        return replace(box, label="\n".join(lines).strip(), symbol="vote", inside=inside)
    if not gate.at_least:
        return replace(box, symbol=_SYMBOLS[operator], inside=operator.upper())
    size = labels.value(model, gate.copies) if gate.copies else len(inputs)
    return replace(box, symbol="vote", inside=f"{labels.value(model, gate.at_least)}/{size}")
