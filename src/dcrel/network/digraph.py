"""The digraph of the arcs that traffic can use between the sources and the targets."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph

from dcrel.network.routes import ORIGIN, adjacency_matrix, climbs, routes_of
from dcrel.system.graph import Graph

# Each round of pruning searches the whole digraph, and a long dead end would need one for each of
# its arcs. What is left after so many changes no result, but may hide the tiers of a fabric.
_PRUNING_ROUNDS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Digraph:
    """A digraph whose vertices and arcs stand for the elements of a graph.

    Vertex i is the element `vertices[i]`. Arc j leads from `tails[j]` to `heads[j]`, and is the
    element `links[j]`, or -1 if it never fails. `sources` and `targets` mark vertices. The digraph
    is `phased` if a path may pass a node while climbing and another while descending, so that the
    node needs two vertices.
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
        """The number of vertices."""
        return len(self.vertices)

    def with_arcs(self, kept: np.ndarray) -> "Digraph":
        """Return the digraph with only the marked arcs."""
        return replace(self, tails=self.tails[kept], heads=self.heads[kept], links=self.links[kept])

    def reached(self, start: np.ndarray, backward: bool = False) -> np.ndarray:
        """Mark the vertices that can be reached from those marked, or `backward` can reach them."""
        ends = (self.heads, self.tails) if backward else (self.tails, self.heads)
        matrix = adjacency_matrix(*ends, self.size)
        steps = csgraph.dijkstra(matrix, indices=np.flatnonzero(start), min_only=True)
        return np.asarray(np.isfinite(steps))


def digraph_of(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, up_down: bool, through_targets: bool
) -> Digraph:
    """Return the digraph of the useful paths from the source nodes to the target nodes.

    With `up_down`, a path never climbs again once it has descended. A flow ends at the first
    target, but with `through_targets` a path to one target may lead through another.
    """
    digraph = _with_vertices(graph, sources, targets, phased=False)
    digraph = digraph.with_arcs(~digraph.sources[digraph.heads] & (digraph.tails != digraph.heads))
    if up_down:
        climb = climbs(graph, digraph.tails, digraph.heads)
        climbing = digraph.with_arcs(climb >= 0).reached(digraph.sources)
        allowed = (climb <= 0) | climbing[digraph.tails]
        turns = allowed & climbing[digraph.heads] & ((climb < 0) | ~climbing[digraph.tails])
        if turns.any():
            digraph = _with_vertices(graph, sources, targets, phased=True)
        else:
            digraph = digraph.with_arcs(allowed)
    if not through_targets:
        digraph = digraph.with_arcs(~digraph.targets[digraph.tails])
    return _useful(digraph)


def _with_vertices(graph: Graph, sources: np.ndarray, targets: np.ndarray, phased: bool) -> Digraph:
    routes = routes_of(graph, sources, targets, 1, phased)
    inner = routes.with_arcs(routes.tails != ORIGIN)
    numbers = np.arange(routes.size - 1)
    return Digraph(
        vertices=routes.vertex_elements[1:],
        tails=inner.tails - 1,
        heads=inner.heads - 1,
        links=inner.arc_elements,
        sources=np.isin(numbers, sources),
        targets=np.isin(numbers, routes.targets - 1),
        phased=phased,
    )


def _useful(digraph: Digraph) -> Digraph:
    """Drop the arcs that lead nowhere, or only back to where a path must have come from."""
    for _ in range(_PRUNING_ROUNDS):
        from_source = digraph.reached(digraph.sources)
        to_target = digraph.reached(digraph.targets, backward=True)
        digraph = digraph.with_arcs(from_source[digraph.tails] & to_target[digraph.heads])
        # Each vertex's only predecessor, or -1.
        feeder = np.full(digraph.size, -1)
        feeder[digraph.heads] = digraph.tails
        feeder[digraph.heads[digraph.tails != feeder[digraph.heads]]] = -1
        back = (feeder[digraph.tails] == digraph.heads) & ~digraph.sources[digraph.tails]
        if not back.any():
            break
        digraph = digraph.with_arcs(~back)
    return digraph
