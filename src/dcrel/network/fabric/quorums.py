"""Lumps a fabric whose targets are lost when they cannot be reached."""

from collections import Counter
from itertools import repeat

import numpy as np
from scipy.sparse import csgraph

from dcrel.network.digraph import Digraph
from dcrel.network.fabric.members import (
    FabricParts,
    LumpedFabric,
    Member,
    NotTiered,
    arcs_by_vertex,
    bundles_of,
    classes_by,
)
from dcrel.network.routes import adjacency_matrix


def lumped_quorum(digraph: Digraph, weights: np.ndarray, parts: FabricParts) -> LumpedFabric:
    """Lump the nodes that have the same links out into equivalence classes.

    Each vertex loses its entry in `weights` if it is not reached. Raises `NotTiered` if the paths
    have loops, other than between two peers.
    """
    if digraph.phased:
        raise NotTiered("its paths climb and descend through the same nodes")
    reached = digraph.reached(digraph.sources)
    lumped = LumpedFabric(parts, lost=int(weights[~reached].sum()))
    digraph, peers = _without_peers(digraph)
    ins = arcs_by_vertex(digraph.heads, digraph.tails, digraph.links, repeat(0), lumped)
    outs = arcs_by_vertex(digraph.tails, digraph.heads, digraph.links, repeat(0), lumped)
    kinds = parts.kinds[digraph.vertices].tolist()
    sources, losses = digraph.sources.tolist(), weights.tolist()
    keys = {vertex: (losses[vertex], *sorted(arcs)) for vertex, arcs in outs.items()}
    classes, sizes = classes_by(keys)
    known: dict[tuple[object, ...], Member] = {}

    def member(vertex: int) -> Member:
        arcs = ins.get(vertex, [])
        key = kinds[vertex], lumped.causes_of(vertex), losses[vertex], sources[vertex]
        if (whole := (key, *arcs)) not in known:
            known[whole] = Member(*key, bundles_of(arcs, classes, sizes))
        return known[whole]

    losing = np.flatnonzero(reached & (weights > 0)).tolist()
    for vertex in losing + [vertex for vertex in {*outs, *peers} if not losses[vertex]]:
        node = member(vertex)
        if vertex in peers:
            other, link = peers[vertex]
            if (classes.get(vertex), losses[vertex]) != (classes.get(other), losses[other]):
                raise NotTiered("two linked peers do not serve the same nodes")
            if other < vertex:
                continue
            first, second = sorted([node, member(other)])
            node = first._replace(peer=((second, int(parts.kinds[link]), lumped.causes_of(link)),))
        if vertex in classes:
            lumped.classes.setdefault(classes[vertex], Counter())[node] += 1
        else:
            lumped.ends[node] += 1
    return lumped


def _without_peers(digraph: Digraph) -> tuple[Digraph, dict[int, tuple[int, int]]]:
    """Return the digraph without the links between peers, and each peer's other end and link.

    Such two-way links between pairs are the only loops that it may have.
    """
    matrix = adjacency_matrix(digraph.tails, digraph.heads, digraph.size)
    loops = csgraph.connected_components(matrix, connection="strong")[1]
    inside = loops[digraph.tails] == loops[digraph.heads]
    arcs = zip(*(each[inside].tolist() for each in (digraph.tails, digraph.heads, digraph.links)))
    peers = {tail: (head, link) for tail, head, link in arcs}
    mutual = (peers[other] == (vertex, link) for vertex, (other, link) in peers.items())
    if len(peers) < inside.sum() or not all(mutual):
        raise NotTiered("its paths have loops")
    return digraph.with_arcs(~inside), peers
