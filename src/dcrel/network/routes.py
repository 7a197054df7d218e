"""The ways that traffic may take through a graph, as one directed graph with a single origin."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.system.graph import Graph

ORIGIN = 0
PERFECT = -1


@dataclass(frozen=True)
class Routes:
    """Up when `needed` of the `targets` can be reached from ORIGIN over working stops and arcs.

    Each stop and arc stands for an element of the graph, or is PERFECT.
    """

    vertex_elements: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    arc_elements: np.ndarray
    targets: np.ndarray
    needed: int

    @property
    def size(self) -> int:
        return len(self.vertex_elements)

    @property
    def is_two_way(self) -> bool:
        """Whether each arc, but for those from ORIGIN, has a twin that leads back."""
        arcs = np.stack([self.tails, self.heads, self.arc_elements])[:, self.tails != ORIGIN]
        back = arcs[[1, 0, 2]]
        return np.array_equal(arcs[:, np.lexsort(arcs)], back[:, np.lexsort(back)])

    def with_arcs(self, kept: np.ndarray) -> "Routes":
        return replace(
            self,
            tails=self.tails[kept],
            heads=self.heads[kept],
            arc_elements=self.arc_elements[kept],
        )

    def failing_only(self, fallible: np.ndarray) -> "Routes":
        """The same routes, with every element that is not marked made perfect."""
        vertices, arcs = (
            np.where(fallible[each], each, PERFECT)
            for each in (self.vertex_elements, self.arc_elements)
        )
        return replace(self, vertex_elements=vertices, arc_elements=arcs)

    def survives(self, element: int) -> bool:
        """Whether enough targets are still reached while this one element is down."""
        lost = self.vertex_elements == element
        kept = (self.arc_elements != element) & ~lost[self.tails] & ~lost[self.heads]
        return int(self.with_arcs(kept).reached()[self.targets].sum()) >= self.needed

    def matrix(self) -> sparse.csr_array:
        return sparse.csr_array(
            (np.ones(len(self.tails)), (self.tails, self.heads)), (self.size,) * 2
        )

    def reached(self) -> np.ndarray:
        found = np.zeros(self.size, bool)
        found[csgraph.breadth_first_order(self.matrix(), ORIGIN, return_predecessors=False)] = True
        return found


def routes_of(
    graph: Graph, sources: np.ndarray, targets: np.ndarray, needed: int, up_down: bool
) -> Routes:
    """Up-down routing gives each node two stops: one while climbing, and one once descending."""
    edges = np.arange(len(graph.ends))
    both = np.concatenate([edges, edges[~graph.directed]])
    tails, heads = np.concatenate([graph.ends, graph.ends[~graph.directed, ::-1]]).T
    nodes, elements = np.arange(graph.size), both + graph.size
    arcs = [(np.full(len(sources), ORIGIN), 1 + sources, np.full(len(sources), PERFECT))]
    last = 1 + graph.size * up_down
    if up_down:
        # A link to a hand-written node, which has no tier, neither climbs nor descends.
        tiers = graph.tiers[np.stack([tails, heads])]
        climb = (tiers[1] - tiers[0]) * (tiers >= 0).all(axis=0)
        for first, allowed in ((1, climb >= 0), (last, climb <= 0)):
            arcs.append((first + tails[allowed], first + heads[allowed], elements[allowed]))
        arcs.append((1 + nodes, last + nodes, np.full(graph.size, PERFECT)))
    else:
        arcs.append((1 + tails, 1 + heads, elements))
    all_tails, all_heads, all_elements = map(np.concatenate, zip(*arcs))
    vertices = np.concatenate([[PERFECT], *[nodes] * (1 + up_down)])
    return Routes(
        vertex_elements=vertices,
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
    for _ in range(20):
        # A stop with a single neighbour is a dead end.
        vertices, others = (
            np.append(routes.tails, routes.heads),
            np.append(routes.heads, routes.tails),
        )
        one = np.zeros(routes.size, int)
        one[vertices] = others
        through = is_target | (
            np.bincount(vertices[others != one[vertices]], minlength=routes.size) > 0
        )
        through[ORIGIN] = True
        if (kept := through[routes.tails] & through[routes.heads]).all():
            break
        routes = routes.with_arcs(kept)
    return routes


def _contracted(routes: Routes) -> Routes:
    perfect = routes.vertex_elements == PERFECT
    sure = routes.with_arcs(
        (routes.arc_elements == PERFECT) & perfect[routes.tails] & perfect[routes.heads]
    )
    labels = csgraph.connected_components(sure.matrix(), connection="strong")[1]
    leaders = np.unique(labels, return_index=True)[1][labels].astype(np.int32)
    leaders[sure.reached()] = ORIGIN
    return replace(
        routes,
        tails=leaders[routes.tails],
        heads=leaders[routes.heads],
        targets=leaders[routes.targets],
    )
