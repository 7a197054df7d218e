"""Capacity and demand on any graph, against every state and NetworkX's greatest flow."""

import random
from functools import cache

import networkx as nx
import pytest
from support import BruteForce, close, generated, spec_of, top

import dcrel
from dcrel import InputError


def random_network(seed):
    draw = random.Random(seed)
    nodes = list("abcdef")
    pairs = [(nodes[draw.randrange(at)], nodes[at]) for at in range(1, 6)]
    pairs += [tuple(draw.sample(nodes, 2)) for _ in range(3)]
    edges = {
        f"e{at}": (a, b, draw.random() < 0.3, draw.choice([1.5, 3, 4.5]))
        for at, (a, b) in enumerate(pairs)
    }
    limits = {node: draw.choice([1.5, 6]) for node in draw.sample(nodes, 2)}
    failing = [*draw.sample(list(edges), 5), *draw.sample(nodes, 2), "risk"]
    parts = {name: (10 ** draw.randint(1, 3), draw.randint(1, 9)) for name in failing}
    sources, targets, risk = (
        nodes[: 1 + seed % 2],
        draw.sample(nodes[2:], 2),
        draw.sample([*nodes, *edges], 2),
    )

    @cache
    def flow(failed):
        failed, graph = failed | set(risk if "risk" in failed else ()), nx.DiGraph()
        graph.add_edges_from(
            [*(("from", node) for node in sources), *((node + "'", "to") for node in targets)]
        )
        graph.add_edges_from(
            (node, node + "'", {"capacity": limits.get(node, 99)}) for node in set(nodes) - failed
        )
        for name, (a, b, one_way, size) in edges.items():
            for tail, head in [] if name in failed else [(a, b), (b, a)][: 2 - one_way]:
                nx.add_path(graph, [tail + "'", (name, tail), head], capacity=size)
        return nx.maximum_flow_value(graph, "from", "to")

    def model(name):
        return {"mttf": parts[name][0], "mttr": parts[name][1]} if name in parts else "perfect"

    graph = {
        "type": "graph",
        "edges": [
            {
                "from": a,
                "to": b,
                "directed": one_way,
                "name": name,
                "model": model(name),
                "capacity": size,
            }
            for name, (a, b, one_way, size) in edges.items()
        ],
        "nodes": {node: model(node) for node in nodes},
        "capacity": limits,
        "risks": {"risk": {"model": model("risk"), "takes_down": risk}},
        "source": sources,
        "target": targets,
        "demand": flow(frozenset()) * draw.choice([0.25, 0.5, 1]),
    }
    return (
        {"models": {"net": graph}},
        BruteForce(parts, lambda failed: flow(frozenset(failed)) < graph["demand"]),
        flow,
    )


@pytest.mark.parametrize("most_inner", [10, -1], ids=["by cuts", "by states"])
@pytest.mark.parametrize("seed", range(12))
def test_a_small_graph_is_exact(seed, most_inner, monkeypatch):
    monkeypatch.setattr("dcrel.network.flow_cuts._MOST_INNER", most_inner)
    spec, brute, _ = random_network(seed)
    found = top(spec)
    assert found.unavailability == close(float(brute.unavailability()))
    assert found.failures_per_year == close(8760 * float(brute.frequency()))
    cuts = {frozenset(row.components) for row in dcrel.cutsets(spec_of(spec)).rows}
    assert cuts == brute.minimal_cut_sets()


@pytest.mark.parametrize("seed", range(4))
def test_the_mean_share_that_is_lost(seed):
    spec, brute, flow = random_network(seed)
    whole = flow(frozenset())
    steps = [1.5 * at for at in range(1, int(whole / 1.5) + 1)]
    shorts = [
        BruteForce(brute.parts, lambda failed, step=step: flow(frozenset(failed)) < step)
        for step in steps
    ]
    (row,) = dcrel.capacity(spec_of(spec), levels="100%").rows
    assert row.amount == whole
    assert row.mean_lost == close(float(sum(each.unavailability() for each in shorts)) / len(steps))


@pytest.mark.parametrize("envelope", [True, False], ids=["envelope", "likeliest first"])
@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold(seed, envelope, monkeypatch):
    monkeypatch.setattr("dcrel.hierarchy.graphs.circuits.Circuits._try_exact", lambda *_: None)
    monkeypatch.setattr("dcrel.hierarchy.graphs.tiers.Tiers.plan", None)
    monkeypatch.setattr("dcrel.hierarchy.graphs.solver.GraphSolver.is_large", True)
    monkeypatch.setattr("dcrel.network.flow_states._MOST_FLOWS", 4)
    if not envelope:
        monkeypatch.setattr("dcrel.hierarchy.graphs.tiers.Tiers.envelope", None)
    spec, brute, _ = random_network(seed)
    found = top(spec)
    low, high = found.unavailability_bounds or (
        found.unavailability * (1 - 1e-9),
        found.unavailability * (1 + 1e-9),
    )
    assert low <= brute.unavailability() <= high
    low, high = found.ranges["failures_per_year"]
    assert low * (1 - 1e-9) <= 8760 * brute.frequency() <= high * (1 + 1e-9)


def fabric(capacity, **more):
    sizes = {"leaves": 2, "spines": 2, "hosts_per_leaf": 3}
    more = {"routing": "up-down", "capacity": capacity, "demand": 1} | more
    spec = generated({"leaf_spine": sizes}, "spine", "hosts")
    graph = spec["models"]["net"] | more
    spec["models"]["net"] = {key: value for key, value in graph.items() if value}
    return spec


def whole_flow(spec):
    return dcrel.capacity(spec_of(spec), levels=[1]).rows[0].amount


@pytest.mark.parametrize(
    ("capacity", "flow"),
    [
        ({"link": 10}, 40),
        ({"link": 100, "host_link": 0.1}, 0.6),
        ({"switch": 5, "spine": 100}, 10),
        ({"H1": 1, "H1..H3": 10, "hosts": 100}, 321),
    ],
)
def test_the_most_specific_capacity_wins(capacity, flow):
    assert whole_flow(fabric(capacity, demand=0.1)) == close(flow)


def test_capacities_in_a_file(tmp_path):
    (path := tmp_path / "links.csv").write_text(
        "from;to;Capacity;name\na;b;2,5;\na;b;;\na;b;7;third\n"
    )
    spec = generated({"file": str(path)}, "a", "b", demand=1, capacity={"link": 100, "third": 1})
    spec["models"]["net"]["elements"] = {"link": {"availability": 0.9}, "switch": "perfect"}
    assert whole_flow(spec) == 103.5
    path.write_text("from,to,capacity\na,b,10G\n")
    with pytest.raises(InputError, match=r"links.csv:2.*'10G' is not a number"):
        top(spec | {"models": {"net": spec["models"]["net"] | {"capacity": {}}}})
    del spec["models"]["net"]["demand"]
    assert top(spec).availability == close(0.9)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (fabric({"link": -1}), "'capacity' must be 0 or more"),
        (fabric({"link": "2 h"}), "needs a plain number"),
        (fabric({"lnk": 1}), "unknown node 'lnk'"),
        (fabric({"link": 0}), "no flow gets through"),
        (fabric({"link": 10}, demand=41), "demand is 41, but only 40 gets through"),
        (fabric({"link": 10}, at_least=2), "cannot have both"),
        (fabric({"L1": 10}, demand=None, demand_share="50%"), "has no limit"),
        (fabric({"link": 1}, demand=None, demand_share=50), "did you mean 50%"),
        (fabric({"link": 100, "H1": 1 / 3}, demand=50), "fewer digits"),
        (fabric({"H1..H2": 1, "H2..H3": 2}), "give 'H2' different capacities"),
        (fabric({"leaf": 1}, source=["H1", "H4"], target=["H2", "H5"]), "climbs and descends"),
    ],
)
def test_bad_input(spec, message):
    with pytest.raises(InputError, match=message):
        top(spec)


def test_hosts_to_hosts_climb_only_once():
    spec = fabric({"link": 1, "host_link": 5}, source="H1..H2", target=["H3", "H4"])
    assert whole_flow(spec) == 7
