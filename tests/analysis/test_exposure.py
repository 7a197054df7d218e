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


BATTERY = {
    "use": "std.backed_up_power",
    "params": {"outage_rate": "2/year", "outage_time": "2 h", "generators": 1, "needed": 1}
    | {"mttf": "500 h", "mttr": "20 h", "battery": "15 min"},
}


@pytest.mark.parametrize("rest_up", [True, False])
@pytest.mark.parametrize("minutes", [10, 16, 120])
def test_the_range_holds_the_step_at_which_a_battery_runs_out(minutes, rest_up):
    (row,) = dcrel.exposure(
        spec_of({"models": {"supply": BATTERY}}),
        minutes / 60,
        failed="utility",
        without="generator[1]",
        rest_up=rest_up,
    ).rows
    # The outage outlasts the battery, or else a second one would have to come, which is rare.
    least = math.exp(-0.25 / 2) if minutes > 15 else 0
    assert row.probability_low <= least + (1e-3 if minutes > 15 else 1e-4)
    assert least <= row.probability_high


def test_a_start_that_may_be_down_at_once_is_noted():
    supply = BATTERY | {"params": BATTERY["params"] | {"battery": 0, "fails_to_start": "10%"}}
    answer = dcrel.exposure(
        spec_of({"models": {"supply": supply}}), 1, failed="utility", rest_up=True
    )
    assert any("with a chance of 0.1." in note for note in answer.notes)


def test_a_sub_model_that_its_own_failures_leave_up_is_refused():
    part = {"mttf": 1000, "mttr": 10}
    models = {
        "utility": part | {"shared": True},
        "side": {"type": "rbd", "structure": {"parallel": ["utility", part]}},
        "site": {"type": "rbd", "structure": {"parallel": "side", "copies": 2}},
    }
    with pytest.raises(dcrel.InputError, match="stays up"):
        dcrel.exposure(spec_of({"models": models}), 10, failed="side[1]")


def test_a_failed_disk_is_rebuilt_with_its_read_errors():
    params = {"data": 7, "parity": 1, "failure_rate": 1e-12, "rebuild": 24, "read_error": 0.4}
    spec = spec_of({"models": {"raid": {"use": "std.stripe", "params": params}}})
    (row,) = dcrel.exposure(spec, 24, failed="disk[1]").rows
    assert row.probability == close(0.4 * -math.expm1(-1), 1e-6)
