"""Lumps a fabric whose flow is the sum of what independent relays pass on."""

import math
from collections import Counter

import numpy as np

from dcrel.network.fabric.members import (
    UNLIMITED,
    FabricParts,
    LumpedFabric,
    Member,
    NotTiered,
    arcs_by_vertex,
    bundles_of,
    classes_by,
)
from dcrel.network.fabric.quorums import lumped_quorum
from dcrel.network.flows import FlowNetwork


def lumped_flow(flow_network: FlowNetwork, parts: FabricParts) -> LumpedFabric:
    """Lump a flow network into a fabric whose loss is what its maximum flow loses.

    Raises `NotTiered` unless each relay is linked only to sources and targets without a limit, or
    the only limits are those of the targets.
    """
    if flow_network.digraph.phased or math.isinf(flow_network.total):
        raise NotTiered("its flow has no one direction, or no limit")
    if (weights := _weights(flow_network)) is not None:
        return lumped_quorum(flow_network.digraph, weights, parts)
    for at_sources in (False, True):
        if (relays := _relays(flow_network, at_sources)) is not None:
            return _lumped(flow_network, relays, parts)
    raise NotTiered("its flow passes more than one tier between its ends")


def _weights(flow_network: FlowNetwork) -> np.ndarray | None:
    """Return what each target takes, if being reached is all that it needs for that; else None."""
    digraph = flow_network.digraph
    only = digraph.targets[digraph.heads] & (np.bincount(digraph.heads)[digraph.heads] == 1)
    other_limits = np.append(flow_network.arcs[~only], flow_network.vertices[~digraph.targets])
    if np.isfinite(other_limits).any():
        return None
    weights = np.where(digraph.targets & digraph.reached(digraph.sources), flow_network.vertices, 0)
    weights[digraph.heads[only]] = np.minimum(weights[digraph.heads[only]], flow_network.arcs[only])
    return weights.astype(int) if weights.sum() == flow_network.total else None


def _relays(flow_network: FlowNetwork, at_sources: bool) -> np.ndarray | None:
    """Mark the relays, or return None if two of them are linked.

    Where a source is linked straight to a target, one of the two must be a relay: `at_sources` says
    which.
    """
    digraph = flow_network.digraph
    relays = (digraph.sources == digraph.targets) | np.isfinite(flow_network.vertices)
    straight = ~relays[digraph.tails] & ~relays[digraph.heads]
    relays[(digraph.tails if at_sources else digraph.heads)[straight]] = True
    return None if (relays[digraph.tails] & relays[digraph.heads]).any() else relays


def _lumped(flow_network: FlowNetwork, relays: np.ndarray, parts: FabricParts) -> LumpedFabric:
    digraph, lumped = flow_network.digraph, LumpedFabric(parts)
    capacities = np.minimum(flow_network.arcs, flow_network.total).astype(int).tolist()
    ins = arcs_by_vertex(digraph.heads, digraph.tails, digraph.links, capacities, lumped)
    outs = arcs_by_vertex(digraph.tails, digraph.heads, digraph.links, capacities, lumped)
    ends = {
        vertex: (side, *sorted(arcs))
        for side, by_vertex in enumerate((ins, outs))
        for vertex, arcs in by_vertex.items()
        if not relays[vertex]
    }
    classes, sizes = classes_by(ends)
    for vertex, node_class in classes.items():
        member = Member(int(parts.kinds[vertex]), lumped.causes_of(vertex), is_source=True)
        lumped.classes.setdefault(node_class, Counter())[member] += 1
    for vertex in np.flatnonzero(relays).tolist():
        sides = [
            (ins.get(vertex, []), digraph.sources[vertex]),
            (outs.get(vertex, []), digraph.targets[vertex]),
        ]
        rooms = [UNLIMITED if is_end else sum(arc[3] for arc in arcs) for arcs, is_end in sides]
        if weight := int(min(flow_network.vertices[vertex], *rooms)):
            inward, outward = (bundles_of(arcs, classes, sizes) for arcs, _ in sides)
            kind, causes = int(parts.kinds[vertex]), lumped.causes_of(vertex)
            lumped.ends[Member(kind, causes, weight, ins=inward, is_relay=True, outs=outward)] += 1
    return lumped
