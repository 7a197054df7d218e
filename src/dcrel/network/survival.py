"""Random failures without repair on a graph with hosts and gateways.

Couto, Secci, Campista and Costa, "Reliability and Survivability Analysis of Data Center Network
Topologies".
"""

import math
from dataclasses import dataclass

import numpy as np

from dcrel.errors import InputError, suggest
from dcrel.system.graph import PANEL_PORT, Graph

Adjacency = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Experiment:
    """A graph, and the elements of it that fail in random order: the `failing` ones.

    `ends` has the two nodes of each link. `hosts`, `gateways` and `capacities` are by node.
    `present` is by element, and False for one that was removed. Each of `others` is a pool of
    elements, with how many of them are failed throughout. `paths` asks for path lengths too.
    """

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
    """Return for each node, in CSR form, its neighbours and the elements of the links to them."""
    tails, heads = np.concatenate([graph.ends, graph.ends[:, ::-1]]).T
    order = np.argsort(tails, kind="stable")
    links = graph.size + order % len(graph.ends)
    starts = np.searchsorted(tails[order], np.arange(graph.size + 1))
    return starts, heads[order].astype(np.int32), links.astype(np.int32)


def elements_of(graph: Graph, hosts: np.ndarray, gateways: np.ndarray, role: str) -> np.ndarray:
    """Return the elements that have a role.

    A layer's links, such as `core_link`, are those that lead down from its switches.
    """
    nodes = {"host": hosts, "switch": ~hosts & (graph.roles != PANEL_PORT), "gateway": gateways}
    for name in graph.groups:
        if name in graph.roles and name not in nodes:
            nodes[name] = graph.roles == name
    links = {"link": np.ones(len(graph.ends), bool), "host_link": hosts[graph.ends].any(axis=1)}
    tiers = graph.tiers[graph.ends]
    upper = graph.roles[np.where(tiers[:, 0] > tiers[:, 1], *graph.ends.T)]
    between_tiers = (tiers[:, 0] != tiers[:, 1]) & (tiers.min(axis=1) >= 0)
    for name in nodes:
        down = (upper == name) & between_tiers
        if down.any():
            links[f"{name}_link"] = down
    known = {name: np.flatnonzero(mask) for name, mask in nodes.items() if mask.any()}
    known |= {name: graph.size + np.flatnonzero(mask) for name, mask in links.items() if mask.any()}
    if role not in known:
        message = f"the graph has no elements of the role '{role}'"
        raise InputError(message, hint=suggest(role, known))
    return known[role]


def run(
    task: tuple[Experiment, np.ndarray, int, np.random.SeedSequence],
) -> tuple[np.ndarray, np.ndarray]:
    """Sample `count` orders of failure, and measure the graph at each number of `failures`.

    Returns the measures, of the shape (count, len(failures), 5), and for each sample the number of
    failures that first cut a host off.
    """
    from dcrel.network import survival_kernels

    experiment, failures, count, seed = task
    checkpoints, inverse = np.unique(failures, return_inverse=True)
    pools = [pool for pool, _ in experiment.others]
    others = (
        np.cumsum([0, *map(len, pools)]),
        np.concatenate([np.zeros(0, int), *pools]).astype(np.int32),
        np.array([number for _, number in experiment.others], int),
    )
    facts = np.stack([experiment.hosts, experiment.gateways, experiment.capacities], axis=1)
    measures, critical = survival_kernels.sample(
        np.ascontiguousarray(experiment.ends, np.int32),
        experiment.adjacency,
        facts.astype(float),
        experiment.present,
        experiment.failing.astype(np.int32),
        others,
        checkpoints[::-1].copy(),
        experiment.paths,
        count,
        np.random.default_rng(seed),
    )
    return measures[:, ::-1][:, inverse], critical


def normalized_times(elements: int) -> np.ndarray:
    """Return the mean times until 0, 1, 2... have failed, in mean lifetimes of one (Eq. 2)."""
    return np.append(0, np.cumsum(1 / np.arange(elements, 0, -1)))


def burtin_pittel(size: int, count: int) -> float:
    """Return the normalized MTTF that `count` minimum cuts of this `size` alone imply (Eq. 6)."""
    return float(math.gamma(1 / size) / size / count ** (1 / size))
