"""The risk of a running site, against the joint chain of all its parts."""

import math
import random

import pytest
from plants import random_plant
from support import close, spec_of

import dcrel


def case(seed):
    plant, draw = random_plant(seed, most_parts=8), random.Random(seed)
    chosen = draw.sample(plant.parts, draw.randint(0, 3))
    out, failed = chosen[::2][: seed % 3], chosen[1::2] + chosen[::2][seed % 3 :]
    hours, rest_up = draw.choice([1, 48, 500]), draw.random() < 0.3
    (row,) = dcrel.exposure(
        spec_of(plant.spec), hours, without=out, failed=failed, rest_up=rest_up
    ).rows
    return plant, row, (hours, out, failed, rest_up)


@pytest.mark.parametrize("seed", range(50))
def test_it_agrees_with_the_joint_chain(seed):
    plant, row, (hours, out, failed, rest_up) = case(seed)
    assert row.certainty == "exact"
    assert row.probability == close(plant.exposure(hours, out, failed, rest_up), 1e-6)
    assert row.normal_probability == close(plant.exposure(hours, rest_up=rest_up), 1e-6)
    sets = plant.cut_sets(frozenset([*out, *failed]))
    assert {*row.single_points} == {part for each in sets if len(each) == 1 for part in each}


@pytest.mark.parametrize("seed", range(50))
def test_its_bounds_hold_when_few_states_are_kept(seed, monkeypatch):
    monkeypatch.setattr("dcrel.hierarchy.transient.exposure._MOST_STATES", 1 + seed % 7)
    monkeypatch.setattr("dcrel.hierarchy.transient.exposure._INNER_STATES", 3)
    plant, row, given = case(seed)
    truth = plant.exposure(*given)
    assert row.found.low * (1 - 1e-7) <= truth <= row.found.high * (1 + 1e-7)


@pytest.mark.parametrize(("failed", "rest_up"), [([], False), (["S2"], False), ([], True)])
def test_a_fabric_that_stays_closed_is_bounded(failed, rest_up, monkeypatch):
    topology = {"leaf_spine": {"leaves": 3, "spines": 3, "hosts_per_leaf": 12}}
    graph = {"type": "graph", "topology": topology, "routing": "up-down", "at_least": 24}
    graph |= {
        "elements": {"host": "perfect", "link": "perfect", "switch": {"mttf": 9000, "mttr": 3}}
    }
    spec = spec_of({"models": {"top": graph | {"source": "spine", "target": "hosts"}}})
    options = {"without": "L1", "failed": failed, "rest_up": rest_up}
    (exact,) = dcrel.exposure(spec, 48, **options).rows
    monkeypatch.setattr("dcrel.hierarchy.transient.exposure._FEW_PARTS", 0)
    (bounded,) = dcrel.exposure(spec, 48, **options).rows
    assert (exact.certainty, bounded.certainty != "exact") == ("exact", True)
    assert bounded.probability_low <= exact.probability <= bounded.probability_high
    assert bounded.probability_high < 1.02 * bounded.probability_low


def test_a_hidden_failure_counts_unless_all_is_known_to_be_up():
    generator = {"use": "std.inspected", "params": {"mttf": 1e6, "interval": 1000, "mttr": 0}}
    site = {"type": "rbd", "structure": {"parallel": ["utility", "generator"]}}
    models = {"utility": {"mttf": 1e5, "mttr": 0.01}, "generator": generator, "site": site}
    spec = spec_of({"models": models})
    # To first order it is dead for half an interval in each MTTF; or, once tested, for half the
    # window.
    assert dcrel.exposure(spec, 10).rows[0].probability == close(1e-4 * 500 / 1e6, 0.003)
    assert dcrel.exposure(spec, 10, rest_up=True).rows[0].probability == close(1e-4 * 5 / 1e6, 0.01)


def test_a_ride_through_is_estimated_within_its_range():
    params = {"units": 1, "needed": 1, "mttf": 1e6, "mttr": 1, "ride_through": 3}
    spec = spec_of({"models": {"m": {"use": "std.pool", "params": params}}})
    (row,) = dcrel.exposure(spec, 100).rows
    assert row.probability == close(1e-4 * math.exp(-3), 0.02)
    assert row.probability_low <= 1e-4 * math.exp(-3) * (1 - 1e-4) <= row.probability_high


def test_a_limit_decides_the_exit_code(cli):
    with open("a.yaml", "w") as spec:
        spec.write("models: {m: {mttf: 1000 h, mttr: 1 h}}")
    codes = [
        cli("exposure", "a.yaml", "--for", "10h", "--max-probability", each).code
        for each in ("1%", "0.99%", "2")
    ]
    assert codes == [0, 1, 2]
