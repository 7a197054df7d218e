"""Sorts elements into classes whose members stand alike in the graph, by colour refinement.

Weisfeiler and Leman, "The reduction of a graph to canonical form and the algebra which appears
therein", 1968.
"""

import numpy as np

from dcrel.network.digraph import Digraph
from dcrel.network.fabric.members import FabricParts

_MOST_ROUNDS = 30


def classes_of(digraph: Digraph, parts: FabricParts, marks: np.ndarray) -> np.ndarray | None:
    """A class for each entry of the parts' kinds, which keeps unequal `marks` apart.

    None if the classes have not settled after a few rounds.
    """
    size, random = len(parts.kinds), np.random.default_rng(0)
    tails, heads, links = (
        digraph.vertices[digraph.tails],
        digraph.vertices[digraph.heads],
        digraph.links % size,
    )
    hit = np.array([(cause, each) for each, own in parts.causes.items() for cause in own], int)
    relations = [(tails, links), (links, heads), tuple(hit.reshape(-1, 2).T)]
    ends = np.zeros(size, int)
    ends[digraph.vertices[digraph.sources]] += 1
    ends[digraph.vertices[digraph.targets]] += 2
    colours = _joined(_joined(_joined(np.zeros(size, int), parts.kinds), marks), ends)
    for _ in range(_MOST_ROUNDS):
        seen = np.zeros(size, np.uint64)
        for one, other in relations:
            for near, far in ((one, other), (other, one)):
                codes = random.integers(0, 2**64, colours.max() + 1, np.uint64)
                np.add.at(seen, near, codes[colours[far]])
        finer = _joined(colours, seen)
        if finer.max() == colours.max():
            return colours
        colours = finer
    return None


def _joined(colours: np.ndarray, more: np.ndarray) -> np.ndarray:
    numbers = np.unique(more, return_inverse=True)[1]
    return np.asarray(np.unique(colours * (numbers.max() + 1) + numbers, return_inverse=True)[1])
