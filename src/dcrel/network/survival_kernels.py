"""Compiled loops for random failures without repair.

Restoring the elements in the reverse of their order of failure, with union-find, gives the critical
point and the whole curve in one pass (Newman and Ziff, "Fast Monte Carlo algorithm for site or bond
percolation", 2001).
"""

import numpy as np

from dcrel.jit import allocating_kernel, helper

ASR, SC, RCR, HOPS, PAIRS = range(5)
_SOURCES = 64

Array = np.ndarray


@helper
def _leader(parent: Array, node: int) -> int:
    while parent[node] >= 0:
        above = parent[node]
        if parent[above] >= 0:
            parent[node] = parent[above]
        node = above
    return node


@helper
def _shuffle(items: Array, count: int, random: np.random.Generator) -> None:
    """Put a uniform choice of `count` items first, in random order."""
    for at in range(count):
        other = at + int(random.random() * (len(items) - at))
        items[at], items[other] = items[other], items[at]


@allocating_kernel
def _path_lengths(
    adjacency: tuple[Array, Array, Array], alive: Array, hosts: Array, random: np.random.Generator
) -> tuple[float, float]:
    """Hops and pairs from up to 64 of the `hosts` to all of them: one bit of a word for each."""
    starts, neighbours, links = adjacency
    size = len(starts) - 1
    seen, front, fresh = (
        np.zeros(size, np.uint64),
        np.zeros(size, np.uint64),
        np.zeros(size, np.uint64),
    )
    sources = min(_SOURCES, len(hosts))
    _shuffle(hosts, sources, random)
    for bit in range(sources):
        seen[hosts[bit]] = front[hosts[bit]] = np.uint64(1) << np.uint64(bit)
    hops = pairs = depth = 0.0
    moving = True
    while moving:
        depth, moving = depth + 1, False
        for node in range(size):
            if front[node]:
                for entry in range(starts[node], starts[node + 1]):
                    if alive[links[entry]] and alive[neighbours[entry]]:
                        fresh[neighbours[entry]] |= front[node]
        for node in range(size):
            front[node], fresh[node] = fresh[node] & ~seen[node], 0
            seen[node] |= front[node]
            moving |= front[node] != 0
        for host in hosts:
            bits = front[host]
            while bits:
                bits &= bits - np.uint64(1)
                hops, pairs = hops + depth, pairs + 1
    scale = len(hosts) / max(sources, 1)
    return hops * scale, pairs * scale


@allocating_kernel
def sample(
    ends: Array,
    adjacency: tuple[Array, Array, Array],
    node_facts: Array,
    present: Array,
    failing: Array,
    others: tuple[Array, Array, Array],
    vertices: Array,
    paths: bool,
    count: int,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """For each sample, the measures at each of `vertices`, and the critical number of failures.

    `vertices` are numbers of failed elements, in falling order. `node_facts` has for each node
    whether it is a host, whether it is a gateway, and its capacity. `others` are pools of elements
    in CSR form, with how many of each are failed throughout. The critical number is -1 if no
    failures are enough to cut a host off.
    """
    size = len(node_facts)
    starts, neighbours, links = adjacency
    measures, critical = np.zeros((count, len(vertices), 5)), np.full(count, -1, np.int64)
    all_hosts = all_capacity = needed = 0.0
    for node in range(size):
        all_hosts, all_capacity = (
            all_hosts + node_facts[node, 0],
            all_capacity + node_facts[node, 2],
        )
        needed += node_facts[node, 0] * present[node]
    parent, facts = np.empty(size, np.int32), np.empty((size, 3))
    served = np.empty(size, np.int64)
    pool_starts, pools, pool_failures = others
    allowed, alive = np.empty_like(present), np.empty_like(present)
    for turn in range(count):
        for element in range(len(present)):
            allowed[element] = present[element]
        for pool in range(len(pool_failures)):
            _shuffle(pools[pool_starts[pool] : pool_starts[pool + 1]], pool_failures[pool], random)
            for at in range(pool_failures[pool]):
                allowed[pools[pool_starts[pool] + at]] = False
        _shuffle(failing, len(failing), random)
        for element in range(len(present)):
            alive[element] = False
        for node in range(size):
            parent[node] = -1
            facts[node, 0], facts[node, 1], facts[node, 2] = (
                node_facts[node, 0],
                node_facts[node, 1],
                node_facts[node, 2],
            )
        later = np.zeros(len(present), np.bool_)
        for element in failing:
            later[element] = True
        hosts = pairs = capacity = 0.0
        vertex = 0
        # First all that never fails, and then the failed elements from the last to the first.
        for step in range(-len(present), len(failing) + 1):
            failed = len(failing) - step
            if step >= 0:
                if hosts < needed:
                    critical[turn] = failed
                while vertex < len(vertices) and vertices[vertex] == failed:
                    measures[turn, vertex, ASR], measures[turn, vertex, RCR] = (
                        hosts / all_hosts,
                        capacity / all_capacity,
                    )
                    measures[turn, vertex, SC] = pairs / (hosts * (hosts - 1)) if hosts > 1 else 0.0
                    if paths:
                        found = 0
                        for node in range(size):
                            if node_facts[node, 0] and alive[node]:
                                served[found] = node
                                found += facts[_leader(parent, node), 1] != 0
                        measures[turn, vertex, HOPS], measures[turn, vertex, PAIRS] = _path_lengths(
                            adjacency, alive, served[:found], random
                        )
                    vertex += 1
                if failed == 0 or (vertex == len(vertices) and hosts == needed):
                    break
            element = failing[failed - 1] if step >= 0 else step + len(present)
            if not allowed[element] or (step < 0 and later[element]):
                continue
            alive[element] = True
            first, last = 0, 1
            if element < size:
                first, last = starts[element], starts[element + 1] if step >= 0 else 0
                hosts += facts[element, 0] * facts[element, 1]
                capacity += facts[element, 2] * facts[element, 1]
            for entry in range(first, last):
                link = links[entry] if element < size else element
                one, other = ends[link - size, 0], ends[link - size, 1]
                if not (alive[link] and alive[one] and alive[other]):
                    continue
                one, other = _leader(parent, one), _leader(parent, other)
                if one == other:
                    continue
                if parent[one] > parent[other]:
                    one, other = other, one
                if facts[one, 1] or facts[other, 1]:
                    pairs += 2 * facts[one, 0] * facts[other, 0]
                    if not (facts[one, 1] and facts[other, 1]):
                        joining = other if facts[one, 1] else one
                        hosts, capacity = hosts + facts[joining, 0], capacity + facts[joining, 2]
                        pairs += facts[joining, 0] * (facts[joining, 0] - 1)
                    facts[one, 1] = 1.0
                parent[one] += parent[other]
                parent[other] = one
                facts[one, 0] += facts[other, 0]
                facts[one, 2] += facts[other, 2]
    return measures, critical
