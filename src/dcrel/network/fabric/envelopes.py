"""Two fabrics that lose no more and no less flow than a graph does, whatever has failed in it."""

import math
from collections import Counter
from contextlib import suppress

import numpy as np

from dcrel.network.fabric.like_parts import classes_of
from dcrel.network.fabric.members import FabricParts, LumpedFabric, Member, NotTiered
from dcrel.network.fabric.relays import lumped_flow
from dcrel.network.flows import MOST_UNITS, FlowNetwork, only_arcs

# Losses are rounded up to this share of the whole flow, at most.
_FINENESS = 200_000


def at_best(flow_network: FlowNetwork, parts: FabricParts) -> list[LumpedFabric]:
    """No more can flow than across what is left of a narrowest cut: that nearest to each end."""
    network, found = flow_network.max_flow, []
    flows = network.greatest(MOST_UNITS)[1]
    for near_sink in (False, True):
        cut = network.narrowest(flows, near_sink)
        if not cut[len(flow_network.arcs) :].any():
            with suppress(NotTiered):
                found.append(
                    lumped_flow(only_arcs(flow_network, cut[: len(flow_network.arcs)]), parts)
                )
    return found


def at_worst(flow_network: FlowNetwork, parts: FabricParts) -> tuple[LumpedFabric, float]:
    """With no rerouting, a failure takes at most what an evenly spread flow sends through it.

    Also gives how many units of the flow one unit of these losses is.
    """
    digraph, size = flow_network.digraph, len(parts.kinds)
    flows = flow_network.max_flow.greatest(MOST_UNITS)[1][: len(flow_network.arcs)]
    if (
        classes := classes_of(digraph, parts, capacities_by_element(flow_network, size))
    ) is not None and not digraph.phased:
        # The mean of a flow over classes that stand alike is a flow too.
        arcs = np.unique(
            [classes[digraph.links], classes[digraph.tails], classes[digraph.heads]],
            axis=1,
            return_inverse=True,
        )[1].ravel()
        flows = (np.bincount(arcs, flows) / np.bincount(arcs))[arcs]
    leaving, entering = (
        np.bincount(each, flows, digraph.size) for each in (digraph.tails, digraph.heads)
    )
    through = np.where(
        digraph.sources & digraph.targets, flow_network.vertices, np.maximum(leaving, entering)
    )
    loads = np.bincount(
        np.append(digraph.links, digraph.vertices) % size, np.append(flows, through), size
    )
    for element, causes in parts.causes.items():
        loads[list(causes)] += loads[element]
    unit = (
        1.0
        if np.allclose(loads, loads.round(), rtol=0, atol=1e-9)
        else 2.0 ** math.floor(math.log2(flow_network.total / _FINENESS))
    )
    weights = np.ceil(np.minimum(loads, flow_network.total) / unit * (1 - 1e-12)).astype(int)
    kept = (weights > 0) & (parts.kinds >= 0)
    pairs = Counter(zip(parts.kinds[kept].tolist(), weights[kept].tolist()))
    ends = Counter(
        {Member(kind, (), weight, is_source=True): count for (kind, weight), count in pairs.items()}
    )
    return LumpedFabric(parts, ends=ends), unit


def capacities_by_element(flow_network: FlowNetwork, size: int) -> np.ndarray:
    """A mark that differs for elements whose capacities do, in either direction."""
    digraph, marks = flow_network.digraph, np.zeros(size)
    capacities = np.minimum(np.append(flow_network.arcs, flow_network.vertices), 2.0 * MOST_UNITS)
    np.add.at(marks, np.append(digraph.links, digraph.vertices), np.sqrt(capacities))
    return marks
