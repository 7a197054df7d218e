"""Sorts the nodes of a graph into equivalence classes, so that a large graph can be drawn small.

The method is colour refinement: Weisfeiler and Leman, "The reduction of a graph to canonical form
and the algebra which appears therein", 1968.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from dcrel.system.graph import Graph

# A round looks one link further. A fabric settles in a few, but a long path needs one for every
# other node; such a graph goes without this last folding.
_MOST_ROUNDS = 100


def split_by(colours: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Return one number for each pair of a colour and a key, in sorted order."""
    ranks = np.unique(key, return_inverse=True)[1]
    pairs = colours * (ranks.max(initial=0) + 1) + ranks
    return np.asarray(np.unique(pairs, return_inverse=True)[1])


def numbered(*keys: np.ndarray) -> np.ndarray:
    """Return one number for each combination of the keys, in the order of first appearance."""
    joined = reduce(split_by, keys, np.zeros(len(keys[0]), int))
    firsts = np.unique(joined, return_index=True)[1]
    return np.asarray(np.argsort(np.argsort(firsts))[joined])


def _surroundings(graph: Graph, colours: np.ndarray, links: np.ndarray) -> np.ndarray:
    """Return a hash of the colours of each node's neighbours, and of the links to them."""
    ends = np.concatenate([graph.ends, graph.ends[:, ::-1]])
    direction = np.append(np.where(graph.directed, 1, 0), np.where(graph.directed, 2, 0))
    kinds = numbered(colours[ends[:, 1]], np.tile(links, 2), direction)
    codes = np.random.default_rng(0).integers(0, 2**64, kinds.max(initial=0) + 1, np.uint64)
    seen = np.zeros(graph.size, np.uint64)
    np.add.at(seen, ends[:, 0], codes[kinds])
    return seen


def foldings(graph: Graph, nodes: np.ndarray, links: np.ndarray) -> Iterator[np.ndarray]:
    """Yield ever coarser partitions of the nodes, as a class for each node.

    First every node is alone. Then hosts with the same neighbours are lumped; then all such nodes;
    and last, nodes that have equal numbers of neighbours in each class. `nodes` and `links` are
    colours, and unequal ones are kept apart.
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
