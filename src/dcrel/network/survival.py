"""Random failures without repair on a graph with hosts and gateways.

Couto, Secci, Campista and Costa, "Reliability and Survivability Analysis of Data Center Network
Topologies".
"""

import math
from dataclasses import dataclass

import numpy as np

from dcrel.errors import InputError, suggest
from dcrel.system.graph import Graph

Adjacency = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Experiment:
    """`failing` and the pools in `others` are elements; `present` is False for removed ones."""

    ends: np.ndarray
    adjacency: Adjacency
    hosts: np.ndarray
    gateways: np.ndarray
    capacities: np.ndarray
    present: np.ndarray
    failing: np.ndarray
    others: tuple[tuple[np.ndarray, int], ...] = ()
    paths: bool = False


def adjacency_of(graph: Graph) -> Adjacency:
    """For each node, in CSR form, its neighbours and the elements that are the links to them."""
    tails, heads = np.concatenate([graph.ends, graph.ends[:, ::-1]]).T
    order = np.argsort(tails, kind="stable")
    links = graph.size + order % len(graph.ends)
    starts = np.searchsorted(tails[order], np.arange(graph.size + 1))
    return starts, heads[order].astype(np.int32), links.astype(np.int32)


def elements_of(graph: Graph, hosts: np.ndarray, gateways: np.ndarray, role: str) -> np.ndarray:
    """A layer's links, such as `core_link`, are those that lead down from its switches."""
    nodes = {"host": hosts, "switch": ~hosts, "gateway": gateways}
    nodes |= {
        name: graph.roles == name
        for name in graph.groups
        if name in graph.roles and name not in nodes
    }
    links = {"link": np.ones(len(graph.ends), bool), "host_link": hosts[graph.ends].any(axis=1)}
    tiers = graph.tiers[graph.ends]
    upper = graph.roles[np.where(tiers[:, 0] > tiers[:, 1], *graph.ends.T)]
    for name in nodes:
        if (
            down := (upper == name) & (tiers[:, 0] != tiers[:, 1]) & (tiers.min(axis=1) >= 0)
        ).any():
            links[f"{name}_link"] = down
    known = {name: np.flatnonzero(mask) for name, mask in nodes.items() if mask.any()}
    known |= {name: graph.size + np.flatnonzero(mask) for name, mask in links.items() if mask.any()}
    if role not in known:
        raise InputError(
            f"the graph has no elements of the role '{role}'", hint=suggest(role, known)
        )
    return known[role]


def run(
    task: tuple[Experiment, np.ndarray, int, np.random.SeedSequence],
) -> tuple[np.ndarray, np.ndarray]:
    """Some samples: their measures at each number of failures, and their critical numbers."""
    from dcrel.network import survival_kernels

    experiment, failures, count, seed = task
    vertices, inverse = np.unique(failures, return_inverse=True)
    pools = [pool for pool, _ in experiment.others]
    others = (
        np.cumsum([0, *map(len, pools)]),
        np.concatenate([np.zeros(0, int), *pools]).astype(np.int32),
        np.array([number for _, number in experiment.others], int),
    )
    facts = np.stack([experiment.hosts, experiment.gateways, experiment.capacities], axis=1).astype(
        float
    )
    measures, critical = survival_kernels.sample(
        np.ascontiguousarray(experiment.ends, np.int32),
        experiment.adjacency,
        facts,
        experiment.present,
        experiment.failing.astype(np.int32),
        others,
        vertices[::-1].copy(),
        experiment.paths,
        count,
        np.random.default_rng(seed),
    )
    return measures[:, ::-1][:, inverse], critical


def normalized_times(elements: int) -> np.ndarray:
    """The mean time until 0, 1, 2... have failed, in mean lifetimes of one element (Eq. 2)."""
    return np.append(0, np.cumsum(1 / np.arange(elements, 0, -1)))


def burtin_pittel(size: int, count: int) -> float:
    """The normalized MTTF that the minimum cuts alone imply (Eq. 6)."""
    return float(math.gamma(1 / size) / size / count ** (1 / size))
