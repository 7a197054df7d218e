"""Parts by their addresses, against brute force."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from plants import random_plant
from support import close, spec_of

import dcrel
from dcrel import InputError, SolveError

PART = {"mttf": 1000, "mttr": 10}


def verdicts(spec, sla, **options):
    return dcrel.check(spec_of(spec | {"sla": {"top": sla}}), **options).rows


@pytest.mark.parametrize("seed", range(40))
def test_the_rows_agree_with_brute_force(seed):
    plant = random_plant(seed)
    out = frozenset(random.Random(seed).sample(plant.parts, seed % 3))
    sets, fixed = plant.cut_sets(out), dict.fromkeys(out, 1)
    down = plant.unavailability(fixed)
    spec = spec_of(plant.spec)
    assert dcrel.solve(spec, without=out).models["top"].unavailability == close(down)
    rows = {row.part: row for row in dcrel.fmea(spec, without=out).rows}
    assert set(rows) == set(plant.parts) - out
    for part, row in rows.items():
        order = min((len(each) for each in sets if part in each), default=9)
        assert row.margin == (order - 1 if order <= 4 else None)
        assert {*row.then_single} == {p for s in sets if len(s) == 2 and part in s for p in s} - {
            part
        }
        assert row.unavailability_without == close(plant.unavailability(fixed | {part: 1}))
        working = plant.unavailability(fixed | {part: 0})
        assert row.downtime_share == pytest.approx(1 - working / down, rel=1e-7, abs=1e-11)
        mttf, mttr = plant.times[part]
        assert (row.failures_per_year, row.mttr_hours) == (close(8760 / (mttf + mttr)), close(mttr))
    found = dcrel.cutsets(spec, expand=True, without=out).rows
    assert {frozenset(row.components) for row in found} == set(sets)
    for row in found:
        own = (plant.times[each] for each in row.components)
        assert row.probability == close(float(np.prod([r / (f + r) for f, r in own])))
    for row in dcrel.importance(spec, expand=True, without=out).rows:
        assert row.raw == close(plant.unavailability(fixed | {row.component: 1}) / down)


@pytest.mark.parametrize("seed", range(40))
def test_the_targets_agree_with_brute_force(seed):
    plant, draw = random_plant(seed), random.Random(seed)
    failures, excepted = draw.randint(1, 3), draw.sample(plant.parts, draw.randint(0, 2))
    part, other = draw.sample(plant.parts, 2)
    sets = [each for each in plant.cut_sets() if each.isdisjoint(excepted)]
    # A bare name would be taken as a sibling's.
    full = f"top.{other}" if other.partition(".")[0] not in ("grid", "low") else other
    sla = {
        "tolerates": {"failures": failures, "except": excepted},
        "maintainable": {"isolation": {part: [full]}, "except": excepted},
    }
    tolerant, maintainable = verdicts(plant.spec, sla)
    least = min(map(len, sets), default=9)
    assert (tolerant.passed, tolerant.value) == (least > failures, min(least - 1, failures))
    singles = {each for own in sets if len(own) == 1 for each in own}
    if not tolerant.passed:
        assert {*tolerant.parts} == singles if singles else frozenset(tolerant.parts) in sets
    stops = {part} if part not in excepted and plant.down[frozenset([part, other])] else set()
    assert ({*maintainable.parts}, maintainable.passed) == (singles | stops, not singles | stops)


def small_fabric(seed):
    """A leaf-spine with enough hosts to be solved by its tiers, and its own search for losses."""
    draw = random.Random(seed)
    spines, leaves, hosts = draw.randint(2, 4), 3, 12
    kinds = {key: draw.choice(["part", "perfect"]) for key in ("link", "leaf")}
    needed = draw.choice([36, 25, 24, 13, 12, 1])
    graph = {
        "type": "graph",
        "topology": {"leaf_spine": {"leaves": leaves, "spines": spines, "hosts_per_leaf": hosts}},
        "routing": "up-down",
        "elements": {"host": "perfect", "host_link": "perfect", "spine": "part", **kinds},
        "nodes": {"H1..H2": "part"},
        "risks": {"row": {"model": "part", "takes_down": ["L1", "L2"]}} if seed % 3 == 0 else {},
        "source": "spine",
        "target": "hosts",
        "at_least": needed,
    }
    links = {
        f"L{a + 1}-S{b + 1}": (f"L{a + 1}", f"S{b + 1}")
        for a in range(leaves)
        for b in range(spines)
    }
    parts = [f"S{at + 1}" for at in range(spines)] + ["H1", "H2", *graph["risks"]]
    parts += [f"L{at + 1}" for at in range(leaves) if kinds["leaf"] == "part"]
    parts += list(links) if kinds["link"] == "part" else []

    def reached(down):
        dead = {*down, *(["L1", "L2"] if "row" in down else [])}
        fed = {
            leaf for name, (leaf, spine) in links.items() if dead.isdisjoint((name, leaf, spine))
        }
        return hosts * len(fed) - ("L1" in fed) * len(dead & {"H1", "H2"})

    return {"models": {"part": PART, "top": graph}}, parts, reached, needed


@pytest.mark.parametrize("seed", range(24))
def test_a_fabric_agrees_with_trying_every_small_set(seed):
    spec, parts, reached, needed = small_fabric(seed)
    out = random.Random(seed).sample(parts, seed % 2)
    parts = [each for each in parts if each not in out]
    sets = []
    for size in range(5):
        for chosen in map(set, itertools.combinations(parts, size)):
            if reached([*chosen, *out]) < needed and not any(each <= chosen for each in sets):
                sets.append(chosen)
    rows = {row.part: row for row in dcrel.fmea(spec_of(spec), without=out).rows}
    assert set(rows) == set(parts)
    for part, row in rows.items():
        assert row.margin == min((len(each) - 1 for each in sets if part in each), default=None)
        assert {*row.then_single} == {p for s in sets if len(s) == 2 and part in s for p in s} - {
            part
        }
        assert row.lost == close(1 - reached([part, *out]) / 36)
    for failures in (1, 2, 3):
        (row,) = verdicts(spec, {"tolerates": failures}, without=out)
        assert row.passed == all(len(each) > failures for each in sets)
        assert row.passed or row.value < 1 or set(row.parts) in sets
    first = dcrel.solve(spec_of(spec), without=[parts[0], *out]).models["top"]
    if reached(out) >= needed:
        assert rows[parts[0]].unavailability_without == close(first.unavailability, 1e-7)


def test_a_large_fabric_has_small_cut_sets_and_folded_rows():
    topology = {"leaf_spine": {"leaves": 40, "spines": 2, "hosts_per_leaf": 40}}
    graph = {"type": "graph", "topology": topology, "routing": "up-down", "at_least": "96%"}
    graph |= {"elements": dict.fromkeys(["host", "switch", "link"], "part")}
    spec = spec_of(
        {"models": {"part": PART, "top": graph | {"source": "spine", "target": "hosts"}}}
    )
    found = {frozenset(row.components) for row in dcrel.cutsets(spec, max_order=2).rows}
    leaves = itertools.combinations([f"L{at + 1}" for at in range(40)], 2)
    assert found == {frozenset(["S1", "S2"]), *map(frozenset, leaves)}
    rows = {row.part: (row.count, row.margin) for row in dcrel.fmea(spec).rows}
    assert (
        rows.items() >= {"S1": (2, 1), "L1": (40, 1), "L1-S1": (80, 2), "H1": (1600, None)}.items()
    )
    with pytest.raises(SolveError, match="--max-order 2"):
        dcrel.cutsets(spec)


@pytest.mark.parametrize("is_large", [False, True])
def test_switches_that_look_alike_from_nearby_are_told_apart(is_large, monkeypatch):
    """Each core feeds two aggregation switches, but those of one pod hang on a single core."""
    monkeypatch.setattr("dcrel.hierarchy.graphs.solver.GraphSolver.is_large", is_large)
    feeds = {"c1": ["a1", "a2"], "c2": ["a3", "a5"], "c3": ["a4", "a6"]}
    graph = nx.DiGraph([(core, each) for core, own in feeds.items() for each in own])
    for pod in range(3):
        graph.add_edges_from((f"a{2 * pod + at}", f"e{pod}") for at in (1, 2))
        graph.add_edges_from((f"e{pod}", f"h{12 * pod + at}") for at in range(12))
    top = {"type": "graph", "directed": True, "edges": [*map(list, graph.edges)], "at_least": 25}
    top |= {"nodes": {"c1..c3": "part"}, "source": "c1..c3", "target": "h0..h35"}
    spec = {"models": {"part": PART, "top": top}}
    assert verdicts(spec, {"tolerates": 1})[0].parts == ("c1",)
    rows = {row.part: row for row in dcrel.fmea(spec_of(spec)).rows}
    assert {part: row.margin for part, row in rows.items()} == {"c1": 0, "c2": 1, "c3": 1}
    assert rows["c1"].unavailability_without == (None if is_large else 1)


HALL = {
    "ups": {},
    "side": {"type": "rbd", "structure": {"series": ["ups", "pdu"]}},
    "pdu": {"description": "No figures yet"},
    "top": {"type": "rbd", "structure": {"parallel": "side", "copies": 2}},
}


def test_a_design_without_figures_gets_its_verdicts():
    sla = {"tolerates": 1, "maintainable": True}
    assert [row.passed for row in verdicts({"models": HALL}, sla)] == [True, True]
    assert verdicts({"models": HALL}, sla, without="side[1].*")[0].parts == (
        "side[2].ups",
        "side[2].pdu",
    )
    assert {row.margin for row in dcrel.fmea(spec_of({"models": HALL})).rows} == {1}
    with pytest.raises(InputError, match="'ups.mttf'.* have no value"):
        dcrel.solve(spec_of({"models": HALL}))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ups", r"any of side\[1\].ups, side\[2\].ups"),
        ("side[3].ups", r"nearest are side\[1\].ups"),
    ],
)
def test_a_name_must_mean_one_thing(name, message):
    with pytest.raises(InputError, match=message):
        dcrel.fmea(spec_of({"models": HALL}), without=name)


def test_a_closed_net_leaves_the_verdict_open_unless_it_cannot_matter():
    net = {"type": "ctmc", "transitions": [["a", "b", 1], ["b", "a", 9]], "up": "a"}

    def passed(kind, sla):
        top = {"type": "rbd", "structure": {kind: ["net", "part"]}}
        return verdicts({"models": {"net": net, "part": PART, "top": top}}, sla)[0].passed

    assert passed("parallel", {"tolerates": 1}) is True
    assert passed("parallel", {"tolerates": 2}) is None
    assert passed("series", {"tolerates": 1}) is False
    assert passed("series", {"tolerates": {"failures": 1, "except": "part"}}) is None
    assert passed("series", {"tolerates": {"failures": 1, "except": ["part", "net"]}}) is True


def test_a_common_cause_is_listed_and_not_counted():
    pool = {"units": 2, "needed": 1, "mttf": 1000, "mttr": 10, "common_cause": "5%"}
    pair = {"parallel": "part", "copies": 2, "common_cause": "5%"}
    models = {"part": PART, "pool": {"use": "std.pool", "params": pool}}
    spec = {"models": models | {"top": {"type": "rbd", "structure": {"series": [pair, "pool"]}}}}
    assert verdicts(spec, {"tolerates": 1})[0].passed
    singles = [row.kind for row in dcrel.fmea(spec_of(spec)).rows if row.single_point]
    assert singles == ["common cause"] * 2


@pytest.mark.parametrize(
    ("use", "params", "part", "smaller"),
    [
        (
            "pool",
            {"units": 4, "needed": 2, "mttf": 90, "mttr": 9, "crews": 1},
            "unit[2]",
            {"units": 3},
        ),
        (
            "stripe",
            {"data": 3, "parity": 2, "failure_rate": 0.01, "rebuild": 5, "crews": 1},
            "disk[5]",
            {"parity": 1},
        ),
        (
            "backed_up_power",
            {
                "outage_rate": 0.01,
                "outage_time": 2,
                "generators": 3,
                "needed": 1,
                "mttf": 50,
                "mttr": 9,
            },
            "generator[1]",
            {"generators": 2},
        ),
    ],
)
def test_a_pattern_without_a_unit_is_a_smaller_one(use, params, part, smaller):
    def spec(given):
        return spec_of({"models": {"m": {"use": f"std.{use}", "params": given}}})

    expected = dcrel.solve(spec(params | smaller)).models["m"].unavailability
    assert dcrel.solve(spec(params), without=part).models["m"].unavailability == close(expected)
    row = next(row for row in dcrel.fmea(spec(params)).rows if row.part == part)
    assert row.unavailability_without == close(expected)


def test_a_gate_that_is_out_leaves_its_shared_inputs_alone():
    gates = {"a": {"or": ["grid", "x"]}, "b": {"or": ["grid", "y"]}, "both": {"and": ["a", "b"]}}
    models = dict.fromkeys(["grid", "x", "y"], PART) | {
        "top": {"type": "fault_tree", "gates": gates}
    }
    found = dcrel.solve(spec_of({"models": models}), without="a").models["top"]
    assert found.unavailability == close(1 - (100 / 101) ** 2)


def test_a_copy_that_is_also_a_top_model_is_altered_apart():
    models = dict.fromkeys(("ups", "pdu"), PART) | {key: HALL[key] for key in ("side", "top")}
    found = dcrel.solve(
        spec_of({"models": models, "top": ["top", "side"]}), without="side.ups"
    ).models
    assert (found["side"].unavailability, found["top"].unavailability) == (
        1,
        close((1 - (100 / 101) ** 2) ** 2),
    )


def test_a_sweep_cannot_change_what_a_wildcard_means():
    top = {"type": "rbd", "structure": {"parallel": "part", "copies": "n"}}
    spec = spec_of({"params": {"n": 2}, "models": {"part": PART, "top": top}})
    rows = dcrel.sweep(spec, {"n": [2, 3]}, without="part[1]").rows
    assert [row.measures.unavailability for row in rows] == close([1 / 101, 1 / 101**2])
    with pytest.raises(InputError, match="wildcard"):
        dcrel.sweep(spec, {"n": [2, 3]}, without="part*")


PUMPS = {
    "type": "srn",
    "places": {"running": 3, "broken": 0, "control": 1},
    "transitions": {
        "fail": {"from": "running", "to": "broken", "mean": "2 years", "servers": "all"},
        "fix": {"from": "broken", "to": "running", "mean": "1 day"},
        "crash": {"from": "control", "mean": "1 year"},
        "boot": {"to": "control", "inhibit": "control", "mean": "1 h"},
    },
}


@pytest.mark.parametrize(
    ("up", "count", "needed", "message"),
    [
        ("running >= 2", 3, 1, "stays down there"),
        ("running >= 2", 4, 2, "start with 3 tokens"),
        ("running >= 2 and control", 3, 2, "'crash' takes it down"),
    ],
)
def test_equipment_that_promises_more_than_its_net_is_refused(up, count, needed, message):
    pump = {"count": count, "needed": needed, "working": "running", "failed": "broken"}
    top = PUMPS | {"up": up, "equipment": {"pump": pump}}
    with pytest.raises(InputError, match=message):
        verdicts({"models": {"top": top}}, {"tolerates": 1})


def test_a_failure_that_brings_a_member_up_can_be_a_single_point():
    alive = {"type": "fault_tree", "gates": {"g": {"not": "part"}}}
    top = {
        "type": "fault_tree",
        "gates": {"g": {"or": [{"not": "alive"}, {"and": "part", "copies": 2}]}},
    }
    (row,) = verdicts({"models": {"part": PART, "alive": alive, "top": top}}, {"tolerates": 1})
    assert (row.passed, row.parts) == (False, ("alive.part",))


def test_a_part_out_of_a_model_that_is_not_checked_is_warned_of():
    power = {"type": "rbd", "structure": {"parallel": "part", "copies": 2}}
    site = {"type": "rbd", "components": {"feed": "power"}, "structure": "feed"}
    spec = {"models": {"part": PART, "power": power, "site": site}, "top": "site"}
    answer = dcrel.check(spec_of(spec | {"sla": {"power": {"tolerates": 1}}}), without="feed")
    assert ["changes no verdict" in each.message for each in answer.warnings] == [True]
