"""The size and number of the smallest sets of failures that cut some host off."""

import math
from collections import deque
from contextlib import suppress

import numpy as np

from dcrel.network.survival import Experiment
from dcrel.system.graph import Graph

# The search looks at no more links than this, which takes a few seconds. Its result is optional.
_MOST_STEPS = 6_000_000


class _TooHard(Exception):
    """The search has used up its steps."""


def smallest(graph: Graph, experiment: Experiment, role: str) -> tuple[int, int] | None:
    """Return the size and number of the minimum cuts: from a table if one fits, or by a search."""
    cuts = from_tables(graph, role) if experiment.present.all() else None
    if cuts and (experiment.gateways != graph.gateways).any():
        # With fewer gateways the table holds only while their own links are no smaller a cut.
        degrees = np.diff(experiment.adjacency[0])[experiment.gateways]
        cuts = cuts if role == "link" and degrees.min() > cuts[0] > 1 else None
    return cuts or search(experiment)


def from_tables(graph: Graph, role: str) -> tuple[int, int] | None:
    """Look the cuts up in Tables 2 and 3 of Couto et al., the paper that `survival` cites.

    Those are for whole generated graphs with all their gateways. The smallest members of each
    family have further cuts, and get None, which leaves them to `search`.
    """
    if graph.family is None or role not in ("link", "switch"):
        return None
    family, sizes = graph.family
    hosts = len(graph.groups["hosts"])
    if sizes.get("host_uplinks", 1) > 1 or sizes.get("borders"):
        return None
    ports, level = sizes.get("ports", 0), sizes.get("level", 0)
    if family in ("bcube", "dcell"):
        if level < 1 or ports < 3:
            return None
        if family == "bcube":
            return level + 1, hosts
        if role == "link":
            return level + 1, 3 * hosts // 2 if level == 1 else hosts
        return (2 * level**2, math.comb(ports + level, 2 * level)) if level <= 2 else None
    if sizes.get("k") == 2 or sizes.get("spines") == 1:
        return None
    return 1, hosts if role == "link" else int((graph.tiers == 1).sum())


def search(experiment: Experiment) -> tuple[int, int] | None:
    """Find the minimum cuts by iterative deepening.

    A cut must take an element of every path, so the search branches on the elements of one path.
    Returns None if there is no cut, or if finding out would take too long.
    """
    finder = _Finder(experiment)
    with suppress(_TooHard):
        if singles := finder.single_points():
            return 1, singles
        for size in range(2, len(experiment.failing) + 1):
            cuts = {cut for host in finder.hosts for cut in finder.cuts(host, size)}
            if cuts:
                return size, len(cuts)
            if not finder.deeper:
                break
    return None


class _Finder:
    """Searches for cuts. `deeper` says whether a search has stopped at its limit on the size."""

    def __init__(self, experiment: Experiment) -> None:
        starts, neighbours, links = (array.tolist() for array in experiment.adjacency)
        present = experiment.present.tolist()
        self.around = [
            [(neighbours[at], links[at]) for at in range(start, end) if present[neighbours[at]]]
            for start, end in zip(starts, starts[1:])
        ]
        there = experiment.present[: len(self.around)]
        self.hosts = np.flatnonzero(experiment.hosts & there).tolist()
        self.gateways = set(np.flatnonzero(experiment.gateways & there).tolist())
        self.failing = set(experiment.failing.tolist())
        self.steps, self.deeper = 0, False

    def single_points(self) -> int:
        """Count the failing elements that dominate a host, on the way from the gateways."""
        import networkx as nx

        flow = nx.DiGraph((-1, gateway) for gateway in self.gateways)
        for node, pairs in enumerate(self.around):
            for other, link in pairs:
                flow.add_edges_from([(node, link), (link, other)])
        dominator, found = nx.immediate_dominators(flow, -1), {-1}
        for element in self.hosts:
            while element not in found:
                found.add(element)
                element = dominator.get(element, -1)
        return len(found & self.failing)

    def cuts(self, host: int, size: int) -> list[frozenset[int]]:
        """Return the sets of at most `size` failures that the search finds to cut this host off."""
        found = []
        waiting: list[tuple[frozenset[int], frozenset[int]]] = [(frozenset(), frozenset())]
        while waiting:
            failed, spared = waiting.pop()
            path = self._path(host, failed)
            if path is None:
                found.append(failed)
            elif choices := [each for each in path if each in self.failing and each not in spared]:
                self.deeper |= len(failed) == size
                if len(failed) < size:
                    for at, element in enumerate(choices):
                        waiting.append((failed | {element}, spared.union(choices[:at])))
        return found

    def _path(self, host: int, failed: frozenset[int]) -> list[int] | None:
        """Return the elements of a shortest working path from a gateway to the host, or None."""
        came_by: dict[int, tuple[int, int] | None] = {host: None}
        queue = deque([] if host in failed else [host])
        end = host if queue and host in self.gateways else None
        while queue and end is None:
            node = queue.popleft()
            for other, link in self.around[node]:
                self.steps += 1
                if other not in came_by and other not in failed and link not in failed:
                    came_by[other] = (node, link)
                    queue.append(other)
                    if other in self.gateways:
                        end = other
                        break
        if self.steps > _MOST_STEPS:
            raise _TooHard
        path = [] if end is None else [end]
        while path and (step := came_by[path[-1]]):
            path += step[::-1]
        return path or None
