"""The arcs that traffic can use between the sources and the targets, with nothing else left in."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.network.routes import ORIGIN, routes_of
from dcrel.system.graph import Graph


@dataclass(frozen=True, eq=False, kw_only=True)
class Digraph:
    """Stop i is the element `stops[i]`, and arc j is `links[j]`; -1 is one that never fails.

    `sources` and `targets` mark stops. It is `phased` if a path may pass a node while climbing and
    another while descending, so that the node needs two stops.
    """

    vertices: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    links: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    phased: bool = False

    @property
    def size(self) -> int:
        return len(self.vertices)

    def with_arcs(self, kept: np.ndarray) -> "Digraph":
        return replace(self, tails=self.tails[kept], heads=self.heads[kept], links=self.links[kept])

    def reached(self, start: np.ndarray, backward: bool = False) -> np.ndarray:
        """Marks the stops that can be reached from those marked."""
        pairs = np.array(
            [self.heads, self.tails] if backward else [self.tails, self.heads], np.int32
        )
        matrix = sparse.csr_array((np.ones(len(self.tails)), tuple(pairs)), (self.size,) * 2)
        steps = csgraph.dijkstra(matrix, indices=np.flatnonzero(start), min_only=True)
        return np.asarray(np.isfinite(steps))


def digraph_of(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, up_down: bool, through_targets: bool
) -> Digraph:
    """A flow ends at the first target, but a path to one target may lead `through` another."""
    digraph = _with_vertices(graph, sources, targets, False)
    digraph = digraph.with_arcs(~digraph.sources[digraph.heads] & (digraph.tails != digraph.heads))
    if up_down:
        tiers = graph.tiers[np.stack([digraph.tails, digraph.heads])]
        climb = (tiers[1] - tiers[0]) * (tiers >= 0).all(axis=0)
        climbing = digraph.with_arcs(climb >= 0).reached(digraph.sources)
        allowed = (climb <= 0) | climbing[digraph.tails]
        turns = allowed & climbing[digraph.heads] & ((climb < 0) | ~climbing[digraph.tails])
        digraph = (
            _with_vertices(graph, sources, targets, True)
            if turns.any()
            else digraph.with_arcs(allowed)
        )
    return useful(
        digraph if through_targets else digraph.with_arcs(~digraph.targets[digraph.tails])
    )


def _with_vertices(graph: Graph, sources: np.ndarray, targets: np.ndarray, phased: bool) -> Digraph:
    routes = routes_of(graph, sources, targets, 1, phased)
    inner, numbers = routes.with_arcs(routes.tails != ORIGIN), np.arange(routes.size - 1)
    return Digraph(
        vertices=routes.vertex_elements[1:],
        tails=inner.tails - 1,
        heads=inner.heads - 1,
        links=inner.arc_elements,
        sources=np.isin(numbers, sources),
        targets=np.isin(numbers, routes.targets - 1),
        phased=phased,
    )


def useful(digraph: Digraph) -> Digraph:
    """Without the arcs that lead nowhere, or only back to where a path must have come from."""
    for _ in range(8):
        from_source, to_target = (
            digraph.reached(digraph.sources),
            digraph.reached(digraph.targets, True),
        )
        digraph = digraph.with_arcs(from_source[digraph.tails] & to_target[digraph.heads])
        feeder = np.full(digraph.size, -1)
        feeder[digraph.heads] = digraph.tails
        feeder[digraph.heads[digraph.tails != feeder[digraph.heads]]] = -1
        back = (feeder[digraph.tails] == digraph.heads) & ~digraph.sources[digraph.tails]
        if not back.any():
            break
        digraph = digraph.with_arcs(~back)
    return digraph
