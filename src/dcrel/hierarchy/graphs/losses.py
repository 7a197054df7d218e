"""What a graph still supplies while some of its elements are dead."""

import numpy as np

from dcrel.hierarchy.lowering.supply import Supply
from dcrel.network.flows import MOST_UNITS
from dcrel.network.routes import Routes


def reached_vertices(routes: Routes, dead: np.ndarray) -> np.ndarray:
    """Return the mask of the vertices that a source reaches. `dead` is a mask over the elements."""
    dead = np.append(dead, False)  # For the index -1, of what never fails.
    lost = dead[routes.vertex_elements]
    kept = ~(dead[routes.arc_elements] | lost[routes.tails] | lost[routes.heads])
    return routes.with_arcs(kept).reached()


def supplied(supply: Supply, dead: np.ndarray) -> float:
    """Return the targets that are reached, or the flow. `dead` is a mask over the elements."""
    if network := supply.flow_network:
        arcs = np.append(dead, False)[network.max_flow.elements].any(axis=1)
        return float(network.max_flow.maximum(int(min(supply.total, MOST_UNITS)), arcs)[0])
    routes = supply.layout.routes
    return float(reached_vertices(routes, dead)[routes.targets].sum())
