"""Finds the marks of each node and link of a graph."""

import numpy as np

from dcrel.analysis.draw.marks import Flags, Marks
from dcrel.analysis.draw.shapes import Drawing, Mark
from dcrel.hierarchy.equipment.inventory import GraphInventory
from dcrel.hierarchy.graphs.losses import reached_vertices
from dcrel.hierarchy.lowering.graphs import GraphLayout


def element_flags(model: str, marks: Marks, drawing: Drawing) -> Flags:
    """Return the flags of a graph's elements. Those of its risks go into the legend."""
    inventory = marks.plant.inventory(model)
    if not isinstance(inventory, GraphInventory):
        return {}
    layout = inventory.supply.layout
    elements = layout.graph.elements
    owners = [(inventory.behind(at) or [at])[0] for at in range(elements + len(layout.risks))]
    of_elements, of_risks = {}, {}
    for use in marks.uses(model):
        members = marks.of_members(use, inventory)
        flags = np.where(members[: len(owners)], members[: len(owners)], members[owners])
        own, of_risks[use] = flags[:elements], flags[elements:]
        if marks.has_parts_out:
            lost = inventory.dead(marks.down(use))
            cut_off = _reached(layout, np.zeros_like(lost)) & ~_reached(layout, lost)
            own[(lost | cut_off) & (own != Mark.OUT)] = Mark.LOST
        of_elements[use] = own
    marks.listed([f"risk {name}" for name in layout.risks], of_risks, drawing)
    return of_elements


def _reached(layout: GraphLayout, dead: np.ndarray) -> np.ndarray:
    """Return the mask of the elements that are nodes, and that a source reaches."""
    routes = layout.routes
    reached = np.zeros(len(dead) + 1, bool)  # The last is for the index -1, of what never fails.
    reached[routes.vertex_elements[reached_vertices(routes, dead)]] = True
    return reached[:-1]
