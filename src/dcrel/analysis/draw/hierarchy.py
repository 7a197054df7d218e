"""Draws which models are built of, or take numbers from, which."""

from collections import Counter

from dcrel.analysis.draw.marks import Marks
from dcrel.analysis.draw.shapes import Box, Drawing, Line
from dcrel.expressions.tree import Parameter
from dcrel.ordering import components
from dcrel.specfile.model import Item, Model, Spec


def draw_hierarchy(spec: Spec, marks: Marks | None = None) -> Drawing:
    """Draw a box for each named model under the top models and the SLA."""
    drawing = Drawing(
        spec.caption, "Solid: is built of. Dashed: takes a number from.", sideways=True
    )
    under = [item for group in reversed(spec.under(*spec.top, *spec.sla)) for item in group]
    models = [
        spec.models[item]
        for item in under
        if isinstance(item, str) and spec.models[item].owner is None
    ]
    users = Counter(part for model in models for part in model.parts)
    numbers: dict[Item, int] = {
        model.name: drawing.add(_box(model, users[model.name], model.name in spec.top))
        for model in reversed(models)
    }
    if marks:
        for model in models:
            at = numbers[model.name]
            drawing.boxes[at] = marks.put(drawing.boxes[at], marks.of_model(model.name), drawing)
        marks.explain(drawing)
    if any(box.stacked for box in drawing.boxes):
        drawing.caption += " A stack is not one thing: each model that is built of it has its own."

    def through(item: Item) -> list[Item]:
        return spec.needs(item) if isinstance(item, Parameter) or item not in numbers else []

    for model in models:
        numeric = [item for item in model.needs if item not in model.parts or item not in numbers]
        sources = [
            item
            for group in components(numeric, through)
            for item in group
            if item in numbers and item not in model.parts
        ]
        drawing.lines += [
            Line(numbers[model.name], numbers[part]) for part in model.parts if part in numbers
        ]
        drawing.lines += [
            Line(numbers[model.name], numbers[name], style="dashed") for name in sources
        ]
    return drawing


def _box(model: Model, users: int, is_top: bool) -> Box:
    """Return a model's box. It is a stack if several others each have a copy of the model."""
    lines = [model.name, model.library or model.type]
    is_copied = users > 1 and not model.definition.shared
    if model.definition.shared:
        lines[1] += ", shared"
    elif is_copied:
        lines.append(f"copied in {users} models")
    return Box("\n".join(lines), tone="marked" if is_top else "plain", stacked=is_copied)
