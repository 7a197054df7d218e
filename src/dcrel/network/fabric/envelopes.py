"""Two fabrics that lose no more and no less flow than a graph does, whatever has failed in it."""

import math
from collections import Counter
from contextlib import suppress

import numpy as np

from dcrel.network.fabric.like_parts import classes_of
from dcrel.network.fabric.members import FabricParts, LumpedFabric, Member, NotTiered
from dcrel.network.fabric.relays import lumped_flow
from dcrel.network.flows import MOST_UNITS, FlowNetwork, only_arcs

# Losses are rounded up to at most one part in this many of the whole flow. A finer unit would
# tighten the bound a little, and make every convolution longer.
_FINENESS = 200_000
# Loads that are all this near to whole numbers need no finer unit: the rest is rounding.
_NEARLY_WHOLE = 1e-9
# Loads are shrunk by this before they are rounded up, so that rounding does not add a whole unit.
_SHRINK = 1 - 1e-12


def at_best(flow_network: FlowNetwork, parts: FabricParts) -> list[LumpedFabric]:
    """Return fabrics that lose no more flow than the network, for lower bounds.

    No more can flow than across what is left of a minimum cut. The cut nearest to each end is
    tried.
    """
    network, arcs = flow_network.max_flow, len(flow_network.arcs)
    flows = network.maximum(MOST_UNITS)[1]
    fabrics = []
    for near_sink in (False, True):
        cut = network.minimum_cut(flows, near_sink)
        if not cut[arcs:].any():
            with suppress(NotTiered):
                fabrics.append(lumped_flow(only_arcs(flow_network, cut[:arcs]), parts))
    return fabrics


def at_worst(flow_network: FlowNetwork, parts: FabricParts) -> tuple[LumpedFabric, float]:
    """Return a fabric that loses no less flow than the network, and the flow in one unit of loss.

    With no rerouting, a failure takes at most what an evenly spread flow sends through it.
    """
    digraph, size = flow_network.digraph, len(parts.kinds)
    flows = flow_network.max_flow.maximum(MOST_UNITS)[1][: len(flow_network.arcs)]
    classes = classes_of(digraph, parts, capacities_by_element(flow_network, size))
    if classes is not None and not digraph.phased:
        # The mean of a flow over equivalence classes of arcs is a flow too.
        triples = [classes[digraph.links], classes[digraph.tails], classes[digraph.heads]]
        arcs = np.unique(triples, axis=1, return_inverse=True)[1].ravel()
        flows = (np.bincount(arcs, flows) / np.bincount(arcs))[arcs]
    leaving = np.bincount(digraph.tails, flows, digraph.size)
    entering = np.bincount(digraph.heads, flows, digraph.size)
    is_both_ends = digraph.sources & digraph.targets
    through = np.where(is_both_ends, flow_network.vertices, np.maximum(leaving, entering))
    elements = np.append(digraph.links, digraph.vertices) % size
    loads = np.bincount(elements, np.append(flows, through), size)
    for element, causes in parts.causes.items():
        loads[list(causes)] += loads[element]
    unit = 1.0
    if not np.allclose(loads, loads.round(), rtol=0, atol=_NEARLY_WHOLE):
        unit = 2.0 ** math.floor(math.log2(flow_network.total / _FINENESS))
    weights = np.ceil(np.minimum(loads, flow_network.total) / unit * _SHRINK).astype(int)
    kept = (weights > 0) & (parts.kinds >= 0)
    pairs = Counter(zip(parts.kinds[kept].tolist(), weights[kept].tolist()))
    ends = {Member(kind, (), loss, is_source=True): count for (kind, loss), count in pairs.items()}
    return LumpedFabric(parts, ends=Counter(ends)), unit


def capacities_by_element(flow_network: FlowNetwork, size: int) -> np.ndarray:
    """Return a mark for each element, which differs where capacities do, in either direction."""
    digraph, marks = flow_network.digraph, np.zeros(size)
    capacities = np.minimum(np.append(flow_network.arcs, flow_network.vertices), 2.0 * MOST_UNITS)
    np.add.at(marks, np.append(digraph.links, digraph.vertices), np.sqrt(capacities))
    return marks
