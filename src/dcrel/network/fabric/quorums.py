"""Finds the banks of a fabric whose targets are lost where they cannot be reached."""

from collections import Counter
from itertools import repeat

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.network.digraph import Digraph
from dcrel.network.fabric.members import (
    Arc,
    FabricParts,
    LumpedFabric,
    Member,
    NotTiered,
    arcs_by_vertex,
    bundles_of,
    classes_by,
)


def lumped_quorum(digraph: Digraph, weights: np.ndarray, parts: FabricParts) -> LumpedFabric:
    """Nodes that have the same links out form a bank. Each stop loses its weight if not reached."""
    if digraph.phased:
        raise NotTiered("its paths climb and descend through the same nodes")
    reached = digraph.reached(digraph.sources)
    lumped = LumpedFabric(parts, lost=int(weights[~reached].sum()))
    digraph, peers = _without_peers(digraph)
    ins = arcs_by_vertex(digraph.heads, digraph.tails, digraph.links, repeat(0), lumped)
    outs = arcs_by_vertex(digraph.tails, digraph.heads, digraph.links, repeat(0), lumped)
    kinds, sources, own = (
        parts.kinds[digraph.vertices].tolist(),
        digraph.sources.tolist(),
        weights.tolist(),
    )
    classes, sizes = classes_by(
        {vertex: (own[vertex], *sorted(arcs)) for vertex, arcs in outs.items()}
    )
    known: dict[tuple[object, ...], Member] = {}

    def member(vertex: int) -> Member:
        arcs: list[Arc] = ins.get(vertex, [])
        key = kinds[vertex], lumped.causes_of(vertex), own[vertex], sources[vertex]
        if (whole := (key, *arcs)) not in known:
            known[whole] = Member(*key, bundles_of(arcs, classes, sizes))
        return known[whole]

    for vertex in np.flatnonzero(reached & (weights > 0)).tolist() + [
        s for s in {*outs, *peers} if not own[s]
    ]:
        found = member(vertex)
        if vertex in peers:
            other, link = peers[vertex]
            if (classes.get(vertex), own[vertex]) != (classes.get(other), own[other]):
                raise NotTiered("two linked peers do not serve the same nodes")
            if other < vertex:
                continue
            first, second = sorted([found, member(other)])
            found = first._replace(peer=((second, int(parts.kinds[link]), lumped.causes_of(link)),))
        (
            lumped.classes.setdefault(classes[vertex], Counter())
            if vertex in classes
            else lumped.ends
        )[found] += 1
    return lumped


def _without_peers(digraph: Digraph) -> tuple[Digraph, dict[int, tuple[int, int]]]:
    """The only loops may be two-way links between pairs. Gives each such stop's peer and link."""
    matrix = sparse.csr_array(
        (np.ones(len(digraph.tails)), (digraph.tails, digraph.heads)), (digraph.size,) * 2
    )
    loops = csgraph.connected_components(matrix, connection="strong")[1]
    inside = loops[digraph.tails] == loops[digraph.heads]
    arcs = zip(*(each[inside].tolist() for each in (digraph.tails, digraph.heads, digraph.links)))
    peers = {tail: (head, link) for tail, head, link in arcs}
    if len(peers) < inside.sum() or any(
        peers[other] != (vertex, link) for vertex, (other, link) in peers.items()
    ):
        raise NotTiered("its paths have loops")
    return digraph.with_arcs(~inside), peers
