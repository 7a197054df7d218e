"""Sorts elements into equivalence classes of those that stand alike in a graph.

The method is colour refinement: Weisfeiler and Leman, "The reduction of a graph to canonical form
and the algebra which appears therein", 1968.
"""

import numpy as np

from dcrel.network.digraph import Digraph
from dcrel.network.fabric.members import FabricParts
from dcrel.network.folding import split_by

# A round looks one element further, and sorts them all. A fabric has few tiers and settles well
# within this; a graph that does not is unlikely to have much symmetry.
_MOST_ROUNDS = 30


def classes_of(digraph: Digraph, parts: FabricParts, marks: np.ndarray) -> np.ndarray | None:
    """Return a class for each entry of the parts' kinds, which keeps unequal `marks` apart.

    Returns None if the classes have not settled after a few rounds.
    """
    size, random = len(parts.kinds), np.random.default_rng(0)
    tails, heads = digraph.vertices[digraph.tails], digraph.vertices[digraph.heads]
    links = digraph.links % size
    hits = [(cause, element) for element, causes in parts.causes.items() for cause in causes]
    relations = [(tails, links), (links, heads), tuple(np.array(hits, int).reshape(-1, 2).T)]
    ends = np.zeros(size, int)
    ends[digraph.vertices[digraph.sources]] += 1
    ends[digraph.vertices[digraph.targets]] += 2
    colours = split_by(split_by(split_by(np.zeros(size, int), parts.kinds), marks), ends)
    for _ in range(_MOST_ROUNDS):
        seen = np.zeros(size, np.uint64)
        for one, other in relations:
            for near, far in ((one, other), (other, one)):
                codes = random.integers(0, 2**64, colours.max() + 1, np.uint64)
                np.add.at(seen, near, codes[colours[far]])
        finer = split_by(colours, seen)
        if finer.max() == colours.max():
            return colours
        colours = finer
    return None
