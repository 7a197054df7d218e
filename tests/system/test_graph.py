import numpy as np
import pytest

from dcrel.network.topologies import generate
from dcrel.system.graph import Graph


@pytest.mark.parametrize("k", [2, 4, 6])
def test_a_fat_tree_has_the_counts_of_its_paper(k):
    graph = generate("fat_tree", {"k": k})
    hosts, layer, core = k**3 // 4, k**2 // 2, k**2 // 4
    assert {name: len(nodes) for name, nodes in graph.groups.items()} == {
        "hosts": hosts,
        "switches": 2 * layer + core,
        "gateways": core,
        "edge": layer,
        "aggregation": layer,
        "core": core,
    }
    assert (graph.size, graph.elements - graph.size) == (hosts + 2 * layer + core, 3 * hosts)
    assert np.bincount(graph.tiers).tolist() == [hosts, layer, layer, core]
    assert (np.ptp(graph.tiers[graph.ends], axis=1) == 1).all()


def written():
    return Graph(
        names=["a", "b", "c"],
        roles=np.array(["", "host", "router"]),
        gateways=np.zeros(3, bool),
        ends=np.array([[0, 1], [2, 1], [0, 2]]),
        directed=np.array([False, True, False]),
        edge_names={2: "uplink"},
    )


def test_the_elements_are_the_nodes_and_then_the_edges():
    graph = written()
    labels = [graph.label(at) for at in range(graph.elements)]
    assert labels == ["a", "b", "c", "a-b", "c->b", "uplink"]
    assert graph.numbers == {"a": 0, "b": 1, "c": 2}


def test_a_node_without_a_role_is_in_no_group_and_an_unknown_role_has_no_tier():
    graph = written()
    groups = {name: nodes.tolist() for name, nodes in graph.groups.items()}
    assert groups == {"hosts": [1], "switches": [2], "router": [2]}
    assert graph.tiers.tolist() == [-1, 0, -1]
