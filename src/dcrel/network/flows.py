"""The greatest flow through ways with capacities, which are whole numbers of one unit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.network.digraph import Digraph

# SciPy's flows are 32-bit integers, and an arc's residual can be twice its capacity.
MOST_UNITS = 2**30 - 1
SOURCE, SINK, _SUPPLY = 0, 1, 2


@dataclass(frozen=True, eq=False)
class FlowNetwork:
    """Each arc's and each stop's capacity, infinite where there is none."""

    digraph: Digraph
    arcs: np.ndarray
    vertices: np.ndarray

    @cached_property
    def max_flow(self) -> "MaxFlow":
        return MaxFlow(self)

    @cached_property
    def total(self) -> float:
        """The flow with nothing failed. It is infinite if it is MOST_UNITS or more."""
        found = self.max_flow.greatest(MOST_UNITS)[0]
        return math.inf if found >= MOST_UNITS else found


def flow_network_of(digraph: Digraph, capacities: np.ndarray) -> FlowNetwork:
    """`capacities` are by element, with a last, infinite one. A stop's is moved to its one arc
    where it has only one, and dropped where its arcs cannot carry that much."""
    arcs, vertices = capacities[digraph.links], capacities[digraph.vertices]
    for ends, open_end in ((digraph.heads, digraph.sources), (digraph.tails, digraph.targets)):
        single = (np.bincount(ends, minlength=digraph.size) == 1) & ~open_end
        arcs = np.where(single[ends], np.minimum(arcs, vertices[ends]), arcs)
        enough = (vertices >= np.bincount(ends, arcs, digraph.size)) & ~open_end
        vertices = np.where(enough, math.inf, vertices)
    kept = arcs > 0
    return FlowNetwork(digraph.with_arcs(kept), arcs[kept], vertices)


def shared_by_phases(digraph: Digraph, capacities: np.ndarray) -> int | None:
    """An element whose one capacity would have to serve both climbing and descending traffic."""
    if not digraph.phased:
        return None
    half, real = digraph.size // 2, digraph.links >= 0
    climbs_on = np.bincount(digraph.tails[real], minlength=digraph.size)[:half] > 0
    descends_to = np.bincount(digraph.heads[real], minlength=digraph.size)[half:] > 0
    uses, counts = np.unique(
        [digraph.links[real], digraph.tails[real] % half], axis=1, return_counts=True
    )
    both = np.append(digraph.vertices[:half][climbs_on & descends_to], uses[0, counts > 1])
    return next(iter(both[np.isfinite(capacities[both])].tolist()), None)


class MaxFlow:
    """One source and one sink, and a vertex for each other stop, or two if it has a capacity.

    The arcs of the ways come first. An arc is dead if any of its three `elements` is failed.
    """

    def __init__(self, flow_network: FlowNetwork) -> None:
        digraph = flow_network.digraph
        split = np.isfinite(flow_network.vertices) | (digraph.sources & digraph.targets)
        numbers = 3 + np.arange(digraph.size)
        entries = np.where(
            digraph.sources, SOURCE, np.where(digraph.targets & ~split, SINK, numbers)
        )
        exits = np.where(split, np.where(digraph.targets, SINK, numbers + digraph.size), entries)
        own = digraph.vertices[split]
        self.size = 3 + 2 * digraph.size
        self.tails = np.concatenate([exits[digraph.tails], entries[split]]).astype(np.int32)
        self.heads = np.concatenate([entries[digraph.heads], exits[split]]).astype(np.int32)
        self.capacities = np.concatenate([flow_network.arcs, flow_network.vertices[split]])
        of_arcs = np.stack(
            [digraph.links, digraph.vertices[digraph.tails], digraph.vertices[digraph.heads]],
            axis=1,
        )
        self.elements = np.concatenate([of_arcs, np.stack([own] * 3, axis=1)])

    def greatest(self, most: int, dead: np.ndarray | None = None) -> tuple[int, np.ndarray]:
        """The flow, up to `most`, and each arc's part. Parallel arcs share by their capacities."""
        live = np.minimum(self.capacities, most) * (1 if dead is None else ~dead)
        places = np.append(self.tails, np.int32(_SUPPLY)), np.append(self.heads, np.int32(SOURCE))
        summed = sparse.csr_array((np.append(live, most), places), (self.size,) * 2)
        matrix = summed.copy()
        matrix.data = np.minimum(matrix.data, most).astype(np.int32)
        found = csgraph.maximum_flow(matrix, _SUPPLY, SINK)
        if not found.flow_value:
            return 0, np.zeros(len(live))
        flows, rooms = (np.ravel(each[self.tails, self.heads]) for each in (found.flow, summed))
        return int(found.flow_value), np.maximum(flows, 0) * live / np.maximum(rooms, 1)

    def narrowest(self, flows: np.ndarray, near_sink: bool) -> np.ndarray:
        """Marks the arcs of the least cut nearest to one end, given a greatest flow."""
        room, used = flows < self.capacities * (1 - 1e-12), flows > 0
        pairs = (
            np.append(self.tails[room], self.heads[used]),
            np.append(self.heads[room], self.tails[used]),
        )
        residual = sparse.csr_array(
            (np.ones(len(pairs[0])), pairs[::-1] if near_sink else pairs), (self.size,) * 2
        )
        side = np.zeros(self.size, bool)
        side[csgraph.breadth_first_order(residual, int(near_sink), return_predecessors=False)] = (
            True
        )
        before = ~side if near_sink else side
        return np.asarray(before[self.tails] & ~before[self.heads])


def only_arcs(flow_network: FlowNetwork, kept: np.ndarray) -> FlowNetwork:
    """Those arcs alone, as if their tails were sources and their heads targets."""
    digraph = flow_network.digraph.with_arcs(kept)
    numbers = np.arange(digraph.size)
    ends = replace(
        digraph, sources=np.isin(numbers, digraph.tails), targets=np.isin(numbers, digraph.heads)
    )
    return FlowNetwork(ends, flow_network.arcs[kept], np.full(digraph.size, math.inf))
