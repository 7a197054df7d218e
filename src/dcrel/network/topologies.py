"""Generators for the usual data center topologies."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dcrel import limits
from dcrel.errors import InputError
from dcrel.system.graph import Graph

# The least value of each size that makes a graph. For any other size it is 1.
_LEAST_SIZES = {"level": 0, "borders": 0, "ports": 2, "k": 2}
# A power with this exponent is already beyond the limit on links, and a huge one would take ages.
_LARGEST_EXPONENT = 64


def generate(family: str, sizes: dict[str, int]) -> Graph:
    """Return the graph of a family, which is a key of `topology` in a spec, in these sizes."""
    for name, size in sizes.items():
        least = _LEAST_SIZES.get(name, 1)
        if size < least:
            raise InputError(f"{family} needs '{name}' to be at least {least}, not {size}")
    return replace(_GENERATORS[family](**sizes), family=(family, sizes))


def _check_size(links: float) -> None:
    if links > limits.TOPOLOGY_LINKS:
        raise InputError(f"the topology exceeds the limit of {limits.TOPOLOGY_LINKS:,} links")


def _numbered(counts: dict[str, int]) -> list[np.ndarray]:
    """Return the numbers of the nodes of each role."""
    return np.split(np.arange(sum(counts.values())), np.cumsum(list(counts.values()))[:-1])


def _graph(
    counts: dict[str, int], gateways: np.ndarray, *links: tuple[np.ndarray, np.ndarray]
) -> Graph:
    """Build a graph. Each of `links` is two arrays of nodes, broadcast against each other."""
    names = [
        f"{role[0].upper()}{number}"
        for role, count in counts.items()
        for number in range(1, count + 1)
    ]
    pairs = [np.stack(np.broadcast_arrays(*pair), -1).reshape(-1, 2) for pair in links]
    ends = np.concatenate(pairs)
    return Graph(
        names=names,
        roles=np.repeat(list(counts), list(counts.values())),
        gateways=np.isin(np.arange(len(names)), gateways),
        ends=ends,
        directed=np.zeros(len(ends), bool),
    )


def _fat_tree(k: int) -> Graph:
    """Build a fat-tree of switches with k ports.

    Al-Fares, Loukissas and Vahdat, "A scalable, commodity data center network architecture", 2008.
    """
    if k % 2:
        message = f"a fat-tree needs an even k, and {k} is odd"
        raise InputError(message, hint=f"use {k - 1} or {k + 1}")
    _check_size(3 * k**3 // 4)
    half = k // 2
    counts = {"host": k * half**2, "edge": k * half, "aggregation": k * half, "core": half**2}
    hosts, edge, aggregation, core = _numbered(counts)
    return _graph(
        counts,
        core,
        (hosts.reshape(-1, half), edge[:, None]),
        (edge.reshape(k, half, 1), aggregation.reshape(k, 1, half)),
        (aggregation.reshape(k, half, 1), core.reshape(1, half, half)),
    )


def _three_tier(modules: int, edges_per_module: int, hosts_per_edge: int) -> Graph:
    edges = modules * edges_per_module
    _check_size(edges * (hosts_per_edge + 2))
    counts = {"host": edges * hosts_per_edge, "edge": edges, "aggregation": 2 * modules, "core": 2}
    hosts, edge, aggregation, core = _numbered(counts)
    return _graph(
        counts,
        core,
        (hosts.reshape(edges, -1), edge[:, None]),
        (edge.reshape(modules, -1, 1), aggregation.reshape(modules, 1, 2)),
        (aggregation[::2], aggregation[1::2]),
        (aggregation[:, None], core),
        (core[:1], core[1:]),
    )


def _leaf_spine(
    leaves: int, spines: int, hosts_per_leaf: int, host_uplinks: int = 1, borders: int = 0
) -> Graph:
    if leaves % host_uplinks:
        nearest = max(1, round(leaves / host_uplinks)) * host_uplinks
        raise InputError(
            f"{leaves} leaves do not divide into groups of {host_uplinks}, as 'host_uplinks' asks",
            hint=f"use {nearest} leaves",
        )
    _check_size(leaves * (spines + hosts_per_leaf * host_uplinks) + borders * spines)
    counts = {"host": leaves * hosts_per_leaf, "leaf": leaves, "spine": spines, "border": borders}
    hosts, leaf, spine, border = _numbered(counts)
    groups = leaves // host_uplinks
    return _graph(
        counts,
        border if borders else spine,
        (hosts.reshape(groups, -1, 1), leaf.reshape(groups, 1, -1)),
        (leaf[:, None], spine),
        (border[:, None], spine),
    )


def _bcube(ports: int, level: int) -> Graph:
    """Build a BCube.

    Guo et al., "BCube: a high performance, server-centric network architecture", 2009.
    """
    _check_size((level + 1) * ports ** min(level + 1, _LARGEST_EXPONENT))
    counts = {"host": ports ** (level + 1), "switch": (level + 1) * ports**level}
    hosts, switches = _numbered(counts)
    layers = switches.reshape(level + 1, -1)
    links = [
        (hosts, layer[hosts // ports ** (at + 1) * ports**at + hosts % ports**at])
        for at, layer in enumerate(layers)
    ]
    return _graph(counts, layers[-1], *links)


def _dcell(ports: int, level: int) -> Graph:
    """Build a DCell.

    Guo et al., "DCell: a scalable and fault-tolerant network structure for data centers", 2008.
    """
    cell_hosts = [ports]
    _check_size(ports)
    for _ in range(level):
        cell_hosts.append(cell_hosts[-1] * (cell_hosts[-1] + 1))
        _check_size(cell_hosts[-1] * (1 + level / 2))
    counts = {"host": cell_hosts[-1], "switch": cell_hosts[-1] // ports}
    hosts, switches = _numbered(counts)
    links = [(hosts.reshape(-1, ports), switches[:, None])]
    for inner in cell_hosts[:-1]:
        cells = hosts.reshape(-1, inner + 1, inner)
        low, high = np.triu_indices(inner + 1, 1)
        links.append((cells[:, low, high - 1], cells[:, high, low]))
    return _graph(counts, switches, *links)


_GENERATORS: dict[str, Callable[..., Graph]] = {
    "fat_tree": _fat_tree,
    "three_tier": _three_tier,
    "leaf_spine": _leaf_spine,
    "bcube": _bcube,
    "dcell": _dcell,
}
