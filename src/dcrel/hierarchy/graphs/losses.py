"""What a graph still supplies while some of its elements are dead."""

import numpy as np

from dcrel.hierarchy.lowering.supply import Supply
from dcrel.network.flows import MOST_UNITS


def supplied(supply: Supply, dead: np.ndarray) -> float:
    """Return the targets that are reached, or the flow. `dead` is a mask over the elements."""
    dead = np.append(dead, False)  # For the index -1, of what never fails.
    if network := supply.flow_network:
        arcs = dead[network.max_flow.elements].any(axis=1)
        return float(network.max_flow.maximum(int(min(supply.total, MOST_UNITS)), arcs)[0])
    routes = supply.layout.routes
    lost = dead[routes.vertex_elements]
    kept = ~(dead[routes.arc_elements] | lost[routes.tails] | lost[routes.heads])
    return float(routes.with_arcs(kept).reached()[routes.targets].sum())
