"""Compiled loops for random failures without repair.

Restoring the elements in the reverse of their order of failure, with union-find, gives the critical
point and the whole curve in one pass (Newman and Ziff, "Fast Monte Carlo algorithm for site or bond
percolation", 2001).
"""

import numpy as np

from dcrel.jit import allocating_kernel, helper

# The measures: the shares of the hosts that are reachable, of their pairs that are connected, and
# of the capacity that is reachable; the hops between connected pairs, and the number of those.
ASR, SC, RCR, HOPS, PAIRS = range(5)
# The columns of the facts about a node, or about a connected component.
_HOSTS, _GATEWAY, _CAPACITY = range(3)
# Paths are measured from this many hosts, as one search can carry a 64-bit word of them.
_SOURCES = 64

Array = np.ndarray


@helper
def _leader(parent: Array, node: int) -> int:
    """Return the root of a node's set in the union-find, where a root holds minus the size."""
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
    """Estimate the hops between all connected pairs of the `hosts`, and the number of those pairs.

    One breadth-first search starts from up to 64 of them, with one bit of a word for each.
    """
    starts, neighbours, links = adjacency
    size = len(starts) - 1
    seen = np.zeros(size, np.uint64)
    front = np.zeros(size, np.uint64)
    fresh = np.zeros(size, np.uint64)
    sources = min(_SOURCES, len(hosts))
    _shuffle(hosts, sources, random)
    for bit in range(sources):
        seen[hosts[bit]] = front[hosts[bit]] = np.uint64(1) << np.uint64(bit)
    hops = pairs = depth = 0.0
    moving = True
    while moving:
        depth += 1
        moving = False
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
    checkpoints: Array,
    paths: bool,
    count: int,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """Return each sample's measures at the `checkpoints`, and its critical number of failures.

    `checkpoints` are numbers of failed elements, in falling order. `node_facts` has the shape
    (nodes, 3): whether a node is a host, whether it is a gateway, and its capacity. `others` are
    pools of elements in CSR form, with how many of each are failed throughout.

    The measures have the shape (count, checkpoints, 5). The critical number is the fewest failures
    that cut a host off, or -1 if none are enough.
    """
    size = len(node_facts)
    starts, neighbours, links = adjacency
    measures = np.zeros((count, len(checkpoints), 5))
    critical = np.full(count, -1, np.int64)
    all_hosts = all_capacity = needed = 0.0
    for node in range(size):
        all_hosts += node_facts[node, _HOSTS]
        all_capacity += node_facts[node, _CAPACITY]
        needed += node_facts[node, _HOSTS] * present[node]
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
            for column in range(3):
                facts[node, column] = node_facts[node, column]
        later = np.zeros(len(present), np.bool_)
        for element in failing:
            later[element] = True
        hosts = pairs = capacity = 0.0
        point = 0
        # First all that never fails, and then the failed elements from the last to the first.
        for step in range(-len(present), len(failing) + 1):
            failed = len(failing) - step
            if step >= 0:
                if hosts < needed:
                    critical[turn] = failed
                while point < len(checkpoints) and checkpoints[point] == failed:
                    row = measures[turn, point]
                    row[ASR] = hosts / all_hosts
                    row[RCR] = capacity / all_capacity
                    row[SC] = pairs / (hosts * (hosts - 1)) if hosts > 1 else 0.0
                    if paths:
                        end = 0
                        for node in range(size):
                            if node_facts[node, _HOSTS] and alive[node]:
                                served[end] = node
                                end += facts[_leader(parent, node), _GATEWAY] != 0
                        lengths = _path_lengths(adjacency, alive, served[:end], random)
                        row[HOPS], row[PAIRS] = lengths
                    point += 1
                if failed == 0 or (point == len(checkpoints) and hosts == needed):
                    break
            element = failing[failed - 1] if step >= 0 else step + len(present)
            if not allowed[element] or (step < 0 and later[element]):
                continue
            alive[element] = True
            first, last = 0, 1  # A link joins its own two ends, and a node those of all its links.
            if element < size:
                first = starts[element]
                last = starts[element + 1] if step >= 0 else 0
                hosts += facts[element, _HOSTS] * facts[element, _GATEWAY]
                capacity += facts[element, _CAPACITY] * facts[element, _GATEWAY]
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
                if facts[one, _GATEWAY] or facts[other, _GATEWAY]:
                    pairs += 2 * facts[one, _HOSTS] * facts[other, _HOSTS]
                    if not (facts[one, _GATEWAY] and facts[other, _GATEWAY]):
                        joining = other if facts[one, _GATEWAY] else one
                        hosts += facts[joining, _HOSTS]
                        capacity += facts[joining, _CAPACITY]
                        pairs += facts[joining, _HOSTS] * (facts[joining, _HOSTS] - 1)
                    facts[one, _GATEWAY] = 1.0
                parent[one] += parent[other]
                parent[other] = one
                facts[one, _HOSTS] += facts[other, _HOSTS]
                facts[one, _CAPACITY] += facts[other, _CAPACITY]
    return measures, critical
