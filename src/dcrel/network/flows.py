"""The maximum flow through a flow network, whose capacities are whole numbers of one unit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.network.digraph import Digraph
from dcrel.network.routes import adjacency_matrix

# SciPy's flows are 32-bit integers, and an arc's residual can be twice its capacity.
MOST_UNITS = 2**30 - 1
# An arc this near its capacity is saturated: sharing a flow among parallel arcs rounds it.
_SATURATED = 1 - 1e-12
# The one arc from _SUPPLY to SOURCE caps the whole flow.
SOURCE, SINK, _SUPPLY = 0, 1, 2


@dataclass(frozen=True, eq=False)
class FlowNetwork:
    """A digraph with the capacities of its `arcs` and `vertices`, infinite where there is none."""

    digraph: Digraph
    arcs: np.ndarray
    vertices: np.ndarray

    @cached_property
    def max_flow(self) -> "MaxFlow":
        """The network in the standard form, in which its maximum flow is computed."""
        return MaxFlow(self)

    @cached_property
    def total(self) -> float:
        """The flow with nothing failed. It is infinite if it is MOST_UNITS or more."""
        flow = self.max_flow.maximum(MOST_UNITS)[0]
        return math.inf if flow >= MOST_UNITS else flow


def flow_network_of(digraph: Digraph, capacities: np.ndarray) -> FlowNetwork:
    """Return the flow network for `capacities` by element, of which a last one is infinite.

    A vertex's capacity is moved to its arc on a side where it has only one, and is dropped where
    its arcs cannot carry that much.
    """
    arcs, vertices = capacities[digraph.links], capacities[digraph.vertices]
    for ends, open_end in ((digraph.heads, digraph.sources), (digraph.tails, digraph.targets)):
        single = (np.bincount(ends, minlength=digraph.size) == 1) & ~open_end
        arcs = np.where(single[ends], np.minimum(arcs, vertices[ends]), arcs)
        enough = (vertices >= np.bincount(ends, arcs, digraph.size)) & ~open_end
        vertices = np.where(enough, math.inf, vertices)
    kept = arcs > 0
    return FlowNetwork(digraph.with_arcs(kept), arcs[kept], vertices)


def shared_by_phases(digraph: Digraph, capacities: np.ndarray) -> int | None:
    """Return an element whose one capacity would serve both climbing and descending traffic.

    Returns None if there is none, and only then does the digraph model the capacities rightly.
    """
    if not digraph.phased:
        return None
    half = digraph.size // 2
    real = digraph.links >= 0
    climbs_on = np.bincount(digraph.tails[real], minlength=digraph.size)[:half] > 0
    descends_to = np.bincount(digraph.heads[real], minlength=digraph.size)[half:] > 0
    uses, counts = np.unique(
        [digraph.links[real], digraph.tails[real] % half], axis=1, return_counts=True
    )
    both = np.append(digraph.vertices[:half][climbs_on & descends_to], uses[0, counts > 1])
    return next(iter(both[np.isfinite(capacities[both])].tolist()), None)


class MaxFlow:
    """A flow network in standard form: one source, one sink, and capacities only on arcs.

    A vertex with a capacity is split in two, with an arc between. Those arcs follow the digraph's
    own. `elements` has the shape (arcs, 3), and an arc is dead if any of its three is failed.
    """

    def __init__(self, flow_network: FlowNetwork) -> None:
        digraph = flow_network.digraph
        split = np.isfinite(flow_network.vertices) | (digraph.sources & digraph.targets)
        numbers = 3 + np.arange(digraph.size)
        entries = np.where(digraph.targets & ~split, SINK, numbers)
        entries[digraph.sources] = SOURCE
        exits = np.where(split, np.where(digraph.targets, SINK, numbers + digraph.size), entries)
        self.size = 3 + 2 * digraph.size
        self.tails = np.concatenate([exits[digraph.tails], entries[split]]).astype(np.int32)
        self.heads = np.concatenate([entries[digraph.heads], exits[split]]).astype(np.int32)
        self.capacities = np.concatenate([flow_network.arcs, flow_network.vertices[split]])
        of_arcs = [digraph.links, digraph.vertices[digraph.tails], digraph.vertices[digraph.heads]]
        of_splits = [digraph.vertices[split]] * 3
        self.elements = np.concatenate([np.stack(of_arcs, axis=1), np.stack(of_splits, axis=1)])

    def maximum(self, most: int, dead: np.ndarray | None = None) -> tuple[int, np.ndarray]:
        """Return the maximum flow, up to `most`, and the flow on each arc, without the `dead` arcs.

        Parallel arcs share their flow in proportion to their capacities.
        """
        live = np.minimum(self.capacities, most)
        if dead is not None:
            live[dead] = 0
        places = np.append(self.tails, np.int32(_SUPPLY)), np.append(self.heads, np.int32(SOURCE))
        summed = sparse.csr_array((np.append(live, most), places), (self.size,) * 2)
        matrix = summed.copy()
        matrix.data = np.minimum(matrix.data, most).astype(np.int32)
        solved = csgraph.maximum_flow(matrix, _SUPPLY, SINK)
        if not solved.flow_value:
            return 0, np.zeros(len(live))
        flows, rooms = (np.ravel(each[self.tails, self.heads]) for each in (solved.flow, summed))
        return int(solved.flow_value), np.maximum(flows, 0) * live / np.maximum(rooms, 1)

    def minimum_cut(self, flows: np.ndarray, near_sink: bool) -> np.ndarray:
        """Mark the arcs of the minimum cut that is nearest to one end, given a maximum flow."""
        has_room, used = flows < self.capacities * _SATURATED, flows > 0
        tails = np.append(self.tails[has_room], self.heads[used])
        heads = np.append(self.heads[has_room], self.tails[used])
        start, ends = (SINK, (heads, tails)) if near_sink else (SOURCE, (tails, heads))
        residual = adjacency_matrix(*ends, self.size)
        side = np.zeros(self.size, bool)
        side[csgraph.breadth_first_order(residual, start, return_predecessors=False)] = True
        before = ~side if near_sink else side
        return np.asarray(before[self.tails] & ~before[self.heads])


def only_arcs(flow_network: FlowNetwork, kept: np.ndarray) -> FlowNetwork:
    """Return the network of the marked arcs alone, with tails as sources and heads as targets."""
    digraph = flow_network.digraph.with_arcs(kept)
    numbers = np.arange(digraph.size)
    sources, targets = np.isin(numbers, digraph.tails), np.isin(numbers, digraph.heads)
    ends = replace(digraph, sources=sources, targets=targets)
    return FlowNetwork(ends, flow_network.arcs[kept], np.full(digraph.size, math.inf))
