"""The routes that traffic may take through a graph, as one digraph with a single origin."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.system.graph import Graph

# The vertex that leads to all the sources.
ORIGIN = 0
# The element of a vertex or an arc that never fails.
PERFECT = -1
# A round takes one vertex off each dead end. What is left after so many only costs time later.
_PRUNING_ROUNDS = 20


@dataclass(frozen=True)
class Routes:
    """A digraph that is up while `needed` of its `targets` can be reached from ORIGIN.

    Arc j leads from `tails[j]` to `heads[j]`. Each vertex and arc stands for an element of the
    graph, and can be used while that works; or it is PERFECT.
    """

    vertex_elements: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    arc_elements: np.ndarray
    targets: np.ndarray
    needed: int

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.vertex_elements)

    @property
    def is_two_way(self) -> bool:
        """Whether each arc, but for those from ORIGIN, has a twin that leads back."""
        arcs = np.stack([self.tails, self.heads, self.arc_elements])[:, self.tails != ORIGIN]
        back = arcs[[1, 0, 2]]
        return np.array_equal(arcs[:, np.lexsort(arcs)], back[:, np.lexsort(back)])

    def with_arcs(self, kept: np.ndarray) -> "Routes":
        """Return the routes with only the marked arcs."""
        tails, heads, elements = self.tails[kept], self.heads[kept], self.arc_elements[kept]
        return replace(self, tails=tails, heads=heads, arc_elements=elements)

    def failing_only(self, fallible: np.ndarray) -> "Routes":
        """Return the same routes, with every element that is not marked made perfect."""
        vertices = np.where(fallible[self.vertex_elements], self.vertex_elements, PERFECT)
        arcs = np.where(fallible[self.arc_elements], self.arc_elements, PERFECT)
        return replace(self, vertex_elements=vertices, arc_elements=arcs)

    def survives(self, element: int) -> bool:
        """Return whether enough targets are still reached while this one element is down."""
        lost = self.vertex_elements == element
        kept = (self.arc_elements != element) & ~lost[self.tails] & ~lost[self.heads]
        return int(self.with_arcs(kept).reached()[self.targets].sum()) >= self.needed

    def matrix(self) -> sparse.csr_array:
        """Return the adjacency matrix."""
        return adjacency_matrix(self.tails, self.heads, self.size)

    def reached(self) -> np.ndarray:
        """Mark the vertices that can be reached from ORIGIN."""
        marks = np.zeros(self.size, bool)
        marks[csgraph.breadth_first_order(self.matrix(), ORIGIN, return_predecessors=False)] = True
        return marks


def adjacency_matrix(tails: np.ndarray, heads: np.ndarray, size: int) -> sparse.csr_array:
    """Return the matrix of a digraph's arcs, with the 32-bit indices that `csgraph` works on."""
    ends = np.asarray(tails, np.int32), np.asarray(heads, np.int32)
    return sparse.csr_array((np.ones(len(tails)), ends), (size, size))


def climbs(graph: Graph, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Return how many tiers each arc climbs, which is negative if it descends.

    A link to a hand-written node, which has no tier, neither climbs nor descends.
    """
    tiers = graph.tiers[np.stack([tails, heads])]
    return np.where((tiers >= 0).all(axis=0), tiers[1] - tiers[0], 0)


def routes_of(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, needed: int, up_down: bool
) -> Routes:
    """Return the routes from the source nodes of a graph to its target nodes.

    Up-down routing gives each node two vertices: one while climbing, and one once descending.
    """
    edges = np.arange(len(graph.ends))
    both = np.concatenate([edges, edges[~graph.directed]])
    tails, heads = np.concatenate([graph.ends, graph.ends[~graph.directed, ::-1]]).T
    nodes, elements = np.arange(graph.size), both + graph.size
    arcs = [(np.full(len(sources), ORIGIN), 1 + sources, np.full(len(sources), PERFECT))]
    last = 1 + graph.size if up_down else 1
    if up_down:
        climb = climbs(graph, tails, heads)
        for first, allowed in ((1, climb >= 0), (last, climb <= 0)):
            arcs.append((first + tails[allowed], first + heads[allowed], elements[allowed]))
        arcs.append((1 + nodes, last + nodes, np.full(graph.size, PERFECT)))
    else:
        arcs.append((1 + tails, 1 + heads, elements))
    all_tails, all_heads, all_elements = map(np.concatenate, zip(*arcs))
    return Routes(
        vertex_elements=np.append(PERFECT, np.tile(nodes, 2 if up_down else 1)),
        tails=all_tails.astype(np.int32),
        heads=all_heads.astype(np.int32),
        arc_elements=all_elements,
        targets=last + targets,
        needed=needed,
    )


def pruned(routes: Routes) -> Routes:
    """Merge what is perfectly connected, and drop the arcs that no useful path takes."""
    routes = _contracted(routes)
    is_target = np.zeros(routes.size, bool)
    is_target[routes.targets] = True
    entered = np.zeros(routes.size, bool)
    entered[ORIGIN] = True
    entered[routes.heads[(routes.tails == ORIGIN) & (routes.arc_elements == PERFECT)]] = True
    useful = (routes.tails != routes.heads) & ((routes.tails == ORIGIN) | ~entered[routes.heads])
    if routes.needed == 1:
        useful &= ~is_target[routes.tails]
    routes = routes.with_arcs(useful)
    routes = routes.with_arcs(routes.reached()[routes.tails])
    backward = csgraph.dijkstra(
        routes.matrix().T, indices=routes.targets, min_only=True, unweighted=True
    )
    routes = routes.with_arcs(np.isfinite(backward)[routes.heads])
    for _ in range(_PRUNING_ROUNDS):
        # A vertex with a single neighbour is a dead end.
        vertices = np.append(routes.tails, routes.heads)
        others = np.append(routes.heads, routes.tails)
        a_neighbour = np.zeros(routes.size, int)
        a_neighbour[vertices] = others
        through = is_target.copy()
        through[vertices[others != a_neighbour[vertices]]] = True
        through[ORIGIN] = True
        kept = through[routes.tails] & through[routes.heads]
        if kept.all():
            break
        routes = routes.with_arcs(kept)
    return routes


def _contracted(routes: Routes) -> Routes:
    """Merge the vertices that reach each other, or that ORIGIN reaches, by perfect elements."""
    perfect = routes.vertex_elements == PERFECT
    ends_perfect = perfect[routes.tails] & perfect[routes.heads]
    sure = routes.with_arcs((routes.arc_elements == PERFECT) & ends_perfect)
    labels = csgraph.connected_components(sure.matrix(), connection="strong")[1]
    leaders = np.unique(labels, return_index=True)[1][labels].astype(np.int32)
    leaders[sure.reached()] = ORIGIN
    tails, heads, targets = leaders[routes.tails], leaders[routes.heads], leaders[routes.targets]
    return replace(routes, tails=tails, heads=heads, targets=targets)
