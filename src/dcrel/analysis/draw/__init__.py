"""What a spec says, as boxes and lines: its hierarchy, or the inside of one model."""

from dcrel.analysis.draw.diagram import draw_diagram
from dcrel.analysis.draw.graph import draw_graph
from dcrel.analysis.draw.hierarchy import draw_hierarchy
from dcrel.analysis.draw.labels import Labels, Shown, labels_for
from dcrel.analysis.draw.markov import draw_chain, draw_net
from dcrel.analysis.draw.shapes import Box, Drawing
from dcrel.analysis.draw.tree import draw_tree
from dcrel.errors import located
from dcrel.specfile.model import Model, Spec
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys
from dcrel.specfile.schema.structure import BlockDiagramKeys, FaultTreeKeys, GraphKeys


def draw(spec: Spec, name: str | None, shown: Shown) -> Drawing:
    """Draw the model of that name, or without one the hierarchy."""
    if name is None:
        return draw_hierarchy(spec)
    model = spec.model(name)
    return draw_model(model, labels_for(spec, model, shown))


def draw_model(model: Model, labels: Labels) -> Drawing:
    """Draw the inside of a model. A type with no picture of its own is one box."""
    drawing = Drawing(f"{model.name} ({model.library or model.type})")
    match definition := model.definition:
        case NetKeys():
            draw_net(model, definition, labels, drawing)
        case CtmcKeys():
            draw_chain(model, definition, labels, drawing)
        case FaultTreeKeys():
            draw_tree(model, definition, labels, drawing)
        case BlockDiagramKeys():
            draw_diagram(model, definition, labels, drawing)
        case GraphKeys():
            with located(model.position, f"model '{model.name}'"):
                draw_graph(model, definition, labels, drawing)
        case _:
            drawing.add(Box(labels.part(model.name)))
    return drawing
