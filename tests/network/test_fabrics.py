"""Fabrics solved by their tiers, against the general engine, brute force and sampling."""

import random

import networkx as nx
import numpy as np
import pytest
from support import close, generated, seeds, slopes, solve, spec_of, top

import dcrel
from dcrel import SolveError
from dcrel.network.topologies import generate

FAMILIES = [
    {"leaf_spine": {"leaves": 4, "spines": 2, "hosts_per_leaf": 2}},
    {"leaf_spine": {"leaves": 4, "spines": 2, "hosts_per_leaf": 1, "host_uplinks": 2}},
    {"leaf_spine": {"leaves": 2, "spines": 3, "hosts_per_leaf": 2, "borders": 2}},
    {"three_tier": {"modules": 2, "edges_per_module": 2, "hosts_per_edge": 1}},
    {"fat_tree": {"k": 4}},
]


def random_fabric(seed, family=None):
    """With a few parts of their own, risks that overlap, and perhaps a link to the outside."""
    draw = random.Random(seed)
    topology = family or FAMILIES[seed % len(FAMILIES)]
    names = generate(*next(iter(topology.items()))).names

    def part():
        return {"mttf": draw.choice([30, 700, 1e5]), "mttr": draw.choice([1, 8])}

    elements = {role: draw.choice([part(), part(), "perfect"]) for role in ("host", "link")}
    more = {
        "elements": elements | {"switch": part()},
        "nodes": {name: part() for name in draw.sample(names, draw.randint(0, 2))},
        "risks": {
            f"r{at}": {"model": part(), "takes_down": draw.sample(names, draw.randint(1, 4))}
            for at in range(draw.randint(0, 3))
        },
    }
    spec = generated(topology, "gateways", "hosts", routing="up-down", **more)
    if seed % 3 == 0 and not topology.get("leaf_spine", {}).get("borders"):
        edge = {"from": "isp", "to": "gateways", "model": part(), "name": "uplink"}
        spec["models"]["net"] |= {"edges": [edge], "source": "isp"}
        spec["models"]["net"]["risks"]["dig"] = {"model": part(), "takes_down": "uplink"}
    return spec, draw


@pytest.fixture
def both(monkeypatch):
    """Runs something by the tiers, and then by the general engine."""

    def run(work):
        with monkeypatch.context() as patch:
            patch.setattr("dcrel.hierarchy.graphs.solver._MANY_TARGETS", 0)
            patch.setattr("dcrel.hierarchy.graphs.solver._MANY_FLOW_ARCS", 0)
            patch.setattr("dcrel.hierarchy.graphs.solver.GraphSolver.is_large", True)
            fast = work()
        with monkeypatch.context() as patch:
            patch.setattr("dcrel.hierarchy.graphs.tiers.Tiers.plan", None)
            return fast, work()

    return run


def assert_alike(fast, general):
    ours, theirs = fast.models["net"], general.models["net"]
    assert "tiers" in ours.method
    assert "tiers" not in theirs.method
    assert ours.certainty == theirs.certainty == "exact"
    assert ours.unavailability == close(theirs.unavailability)
    assert ours.failures_per_year == close(theirs.failures_per_year)
    effects = [{row.param: row.effect for row in each.sensitivity} for each in (fast, general)]
    for name, effect in effects[0].items():
        assert effect == pytest.approx(effects[1].get(name, 0), rel=1e-6, abs=1e-12)


@pytest.mark.hunt
@pytest.mark.parametrize("seed", seeds(30))
def test_a_quorum_agrees_with_the_general_engine(seed, both):
    spec, draw = random_fabric(seed)
    spec["models"]["net"]["at_least"] = draw.choice([1, "40%", "75%", "all"])
    if seed % 7 == 0:
        spec["models"]["net"]["target"] = ["hosts", "switches"]
    assert_alike(*both(lambda: solve(spec)))


@pytest.mark.hunt
@pytest.mark.parametrize("seed", seeds(18))
def test_a_flow_agrees_with_the_general_engine(seed, both):
    spec, draw = random_fabric(3 * seed + 1, FAMILIES[seed % 3])
    source, target = ("gateways", "leaf") if seed % 3 == 2 or seed % 2 else ("spine", "hosts")
    capacity = {"link": draw.choice([40, 100]), "host_link": 25, "S2": draw.choice([1e4, 1e5])}
    capacity |= {"L1": 60} if seed % 3 < 2 else {"S1": 50}
    share = draw.choice(["20%", "50%", "90%", "100%"])
    spec["models"]["net"] |= {
        "source": source,
        "target": target,
        "capacity": capacity,
        "demand_share": share,
    }
    assert_alike(*both(lambda: solve(spec)))


@pytest.mark.parametrize("seed", range(5))
def test_grouped_importance_is_that_of_each_part(seed, both):
    spec, _ = random_fabric(seed)
    spec["models"]["net"]["at_least"] = "60%"
    groups, parts = both(lambda: dcrel.importance(spec_of(spec)).rows)
    by_name = {row.component: row for row in parts}
    assert sum(row.count for row in groups) == len(parts)
    for row in groups:
        own = by_name[row.component.partition(" and ")[0]]
        assert (row.criticality, row.raw) == pytest.approx(
            (own.criticality, own.raw), rel=1e-7, abs=1e-11
        )


@pytest.mark.parametrize("seed", range(4))
def test_the_curve_agrees_with_the_general_engine(seed, both):
    spec = spec_of(random_fabric(seed)[0])
    fast, general = both(lambda: dcrel.capacity(spec, levels="100%,70%,10%").rows)
    for ours, theirs in zip(fast, general, strict=True):
        assert (ours.probability, ours.mean_lost) == close((theirs.probability, theirs.mean_lost))


def test_the_slope_of_a_mean_time(both):
    spec, _ = random_fabric(2)
    spec["models"]["net"]["at_least"] = 3
    spec["models"]["user"] = {"mttf": "net.mttf_eq", "mttr": 1}
    fast, general = both(lambda: slopes(solve(spec)))
    largest = max(map(abs, general.values()))
    assert fast == pytest.approx(general, rel=1e-6, abs=1e-9 * largest)


def test_a_part_that_is_never_down_still_has_its_outages(both):
    spec = generated(FAMILIES[0], "gateways", "hosts", routing="up-down", at_least=7)
    spec["models"]["net"]["elements"] = {"host": "perfect", "link": {"mttf": 900, "mttr": 3}}
    spec["models"]["net"]["elements"]["switch"] = {"mttf": 1000, "mttr": 0}
    fast, general = both(lambda: top(spec))
    assert fast.failures_per_year == close(general.failures_per_year)


def sampled_losses(graph, failing, count):
    """How many hosts each of so many random states cannot reach, tier by tier."""
    draw = np.random.default_rng(0)
    works = draw.random((graph.elements, count)) >= failing
    reached = works[: graph.size] & graph.gateways[:, None]
    ends = np.where((np.diff(graph.tiers[graph.ends]) > 0), graph.ends[:, ::-1], graph.ends)
    for edge in np.argsort(-graph.tiers[ends[:, 0]], kind="stable"):
        upper, lower = ends[edge]
        reached[lower] |= reached[upper] & works[lower] & works[graph.size + edge]
    return (~reached[graph.groups["hosts"]]).sum(axis=0)


def test_a_middle_size_agrees_with_sampling():
    elements = {role: {"unavailability": 0.06} for role in ("host", "switch", "link")}
    spec = generated(
        {"fat_tree": {"k": 8}}, "gateways", "hosts", routing="up-down", elements=elements
    )
    losses = sampled_losses(generate("fat_tree", {"k": 8}), 0.06, 20_000)
    for row in dcrel.capacity(spec_of(spec), levels="90%,80%,70%").rows:
        share = (128 - losses < row.amount).mean()
        assert row.probability == pytest.approx(
            share, abs=4 * (share * (1 - share) / 20_000) ** 0.5
        )
        assert row.mean_lost == close(losses.mean() / 128, 0.01)


def test_a_fabric_from_a_file_is_found_by_its_shape(tmp_path):
    graph = generate("fat_tree", {"k": 8})
    drawn = nx.Graph()
    for tail, head in np.random.default_rng(1).permutation(graph.ends).tolist():
        drawn.add_nodes_from(
            (f"n{each}", {"role": str(graph.roles[each])}) for each in (tail, head)
        )
        drawn.add_edge(f"n{tail}", f"n{head}")
    nx.write_graphml(drawn, path := tmp_path / "fabric.graphml")
    found, truth = (
        top(generated(topology, "core", "hosts", routing="up-down", at_least="90%"))
        for topology in ({"file": str(path)}, {"fat_tree": {"k": 8}})
    )
    assert (found.method, found.unavailability) == (truth.method, close(truth.unavailability))


def large(at_least):
    sizes = {"leaves": 8, "spines": 2, "hosts_per_leaf": 8}
    return generated(
        {"leaf_spine": sizes}, "gateways", "hosts", routing="up-down", at_least=at_least
    )


def test_other_questions_still_get_a_boolean_structure():
    spec = spec_of(large(63))
    assert "tiers" in top(large(63)).method
    assert dcrel.cutsets(spec, max_order=1).rows[0].components == ("L1",)
    assert dcrel.reliability(spec, "10y").rows[0].unavailability == close(
        top(large(63)).unavailability
    )
    assert {row.count for row in dcrel.importance(spec).rows} == {1}


def test_a_tie_to_what_is_shared_is_kept():
    spec = large(63)
    alone = top(spec).availability
    spec["models"]["net"]["risks"] = {"power": {"model": "feed", "takes_down": "switches"}}
    spec["models"]["feed"] = {"unavailability": 0.1, "shared": True}
    spec["models"]["site"] = {"type": "rbd", "structure": {"series": ["net", "feed"]}}
    assert top(spec).availability == close(0.9 * alone)


@pytest.mark.slow
def test_without_a_structure_nothing_passes_for_more_than_it_is(monkeypatch):
    monkeypatch.setattr("dcrel.hierarchy.graphs.circuits.Circuits._try_exact", lambda *_: None)
    spec = spec_of(large(40) | {"sla": {"net": {"outage": {"within": "1 h", "probability": "1%"}}}})
    assert dcrel.risk(spec, window="1y", max_downtime="1h").rows[0].certainty == "stand-in"
    assert [(row.passed, row.certainty) for row in dcrel.check(spec).rows] == [(True, "guaranteed")]
    with pytest.raises(SolveError, match="only its long run"):
        dcrel.reliability(spec, "1y")
