"""What a spec says, as boxes and lines: its hierarchy, or the inside of one model."""

from collections.abc import Sequence

from dcrel.analysis.draw.block_marks import BlockMarks
from dcrel.analysis.draw.diagram import draw_diagram
from dcrel.analysis.draw.graph import draw_graph
from dcrel.analysis.draw.hierarchy import draw_hierarchy
from dcrel.analysis.draw.labels import Labels, Shown, labels_for
from dcrel.analysis.draw.markov import draw_chain, draw_net
from dcrel.analysis.draw.marks import Marks
from dcrel.analysis.draw.shapes import Box, Drawing
from dcrel.analysis.draw.tree import draw_tree
from dcrel.errors import InputError, listing, located
from dcrel.hierarchy.equipment.plant import models_under
from dcrel.hierarchy.equipment.removal import altered_spec, plant_of
from dcrel.limits import Budget
from dcrel.specfile.model import Model, Spec
from dcrel.specfile.overrides import configured
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys
from dcrel.specfile.schema.structure import BlockDiagramKeys, FaultTreeKeys, GraphKeys


def draw(spec: Spec, name: str | None, shown: Shown, without: Sequence[str] = ()) -> Drawing:
    """Draw the model of that name, or without one the hierarchy.

    Only if some parts are out is anything marked, as the single points take some solving.
    """
    marks = _marks(spec, name, without) if without else None
    if name is None:
        drawing = draw_hierarchy(spec, marks)
    else:
        model = spec.model(name)
        drawing = draw_model(model, labels_for(spec, model, shown), marks)
    if without:
        drawing.title += f", without {listing(without)}"
    return drawing


def _marks(spec: Spec, name: str | None, without: Sequence[str]) -> Marks:
    """The names are those under the model that is drawn, or else under the spec's top models."""
    budget = Budget()
    try:
        altered = altered_spec(configured(spec, models=name), budget, without)
    except InputError as error:
        if name not in models_under(spec, [*spec.top, *spec.sla]):
            raise
        try:
            altered = altered_spec(spec, budget, without)
        except InputError:
            raise error from None
    return Marks(plant_of(altered, budget))


def draw_model(model: Model, labels: Labels, marks: Marks | None = None) -> Drawing:
    """Draw the inside of a model. A type with no picture of its own is one box."""
    drawing = Drawing(f"{model.name} ({model.library or model.type})")
    match definition := model.definition:
        case NetKeys():
            draw_net(model, definition, labels, drawing)
            _list_units(model, marks, drawing)
        case CtmcKeys():
            draw_chain(model, definition, labels, drawing)
        case FaultTreeKeys():
            draw_tree(model, definition, labels, BlockMarks(model, marks, drawing), drawing)
        case BlockDiagramKeys():
            draw_diagram(model, definition, labels, BlockMarks(model, marks, drawing), drawing)
        case GraphKeys():
            with located(model.position, f"model '{model.name}'"):
                draw_graph(model, definition, labels, marks, drawing)
        case _:
            return draw_closed(model, labels.part(model.name), marks)
    if marks:
        marks.explain(drawing, model.name)
    return drawing


def draw_closed(model: Model, label: str, marks: Marks | None) -> Drawing:
    """Draw a model as one box."""
    drawing, box = Drawing(f"{model.name} ({model.library or model.type})"), Box(label)
    drawing.add(marks.put(box, marks.of_model(model.name), drawing) if marks else box)
    if marks:
        _list_units(model, marks, drawing)
        marks.explain(drawing)
    return drawing


def _list_units(model: Model, marks: Marks | None, drawing: Drawing) -> None:
    """A net's units are tokens and have no boxes, so the legend names those with a mark."""
    if marks and marks.uses(model.name) and (inventory := marks.plant.inventory(model.name)):
        flags = {use: marks.of_members(use, inventory) for use in marks.uses(model.name)}
        marks.listed([each or model.name for each in inventory.addresses], flags, drawing)
