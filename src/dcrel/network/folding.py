"""Sorts the nodes of a graph into like ones, so that a large graph can be drawn small.

By colour refinement: Weisfeiler and Leman, "The reduction of a graph to canonical form and the
algebra which appears therein", 1968.
"""

from collections.abc import Iterator

import numpy as np

from dcrel.system.graph import Graph

_MOST_ROUNDS = 100


def numbered(*keys: np.ndarray) -> np.ndarray:
    """One number for each combination of the keys, in the order in which they first come."""
    joined = np.zeros(len(keys[0]), int)
    for key in keys:
        own = np.unique(key, return_inverse=True)[1]
        joined = np.unique(joined * (own.max(initial=0) + 1) + own, return_inverse=True)[1]
    firsts = np.unique(joined, return_index=True)[1]
    return np.asarray(np.argsort(np.argsort(firsts))[joined])


def _surroundings(graph: Graph, colours: np.ndarray, links: np.ndarray) -> np.ndarray:
    """A hash of the colours of each node's neighbours, and of the links to them."""
    ends = np.concatenate([graph.ends, graph.ends[:, ::-1]])
    way = np.concatenate([graph.directed * 1, graph.directed * 2])
    kinds = numbered(colours[ends[:, 1]], np.tile(links, 2), way)
    codes = np.random.default_rng(0).integers(0, 2**64, kinds.max(initial=0) + 1, np.uint64)
    seen = np.zeros(graph.size, np.uint64)
    np.add.at(seen, ends[:, 0], codes[kinds])
    return seen


def foldings(graph: Graph, nodes: np.ndarray, links: np.ndarray) -> Iterator[np.ndarray]:
    """A class for each node, ever fewer. Nodes and links of unlike colours are kept apart.

    First every node alone; then hosts with the same neighbours; then all such nodes; and last,
    nodes that have like numbers of like neighbours.
    """
    alone = np.arange(graph.size)
    yield alone
    twins = numbered(nodes, _surroundings(graph, alone, links))
    yield numbered(twins, np.where(graph.roles == "host", -1, alone))
    yield twins
    colours = numbered(nodes)
    for _ in range(_MOST_ROUNDS):
        finer = numbered(colours, _surroundings(graph, colours, links))
        if finer.max() == colours.max():
            yield colours
            return
        colours = finer
