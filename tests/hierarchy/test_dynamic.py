"""Standby, failover and ride-through, against a plain run of what the manual says."""

import json
import math
import re

import pytest
from standby import Diagram
from support import close, seeds, spec_of, top

import dcrel
from dcrel import InputError

PART = {"mttf": 1000, "mttr": 10}


def diagram(structure, **models):
    return {
        "models": {"part": PART, **models, "top": {"type": "rbd", "structure": structure}},
        "top": "top",
    }


@pytest.mark.parametrize("seed", seeds(60))
def test_a_random_diagram_agrees_with_its_chain(seed):
    drawn = Diagram(seed)
    down, frequency = drawn.steady_state()
    found = top(drawn.spec())
    assert found.certainty == "exact"
    assert found.unavailability == close(down, 1e-8)
    assert found.failures_per_year == close(8760 * frequency, 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 9))
def test_ride_throughs_agree_with_an_event_simulation(seed):
    drawn = Diagram(seed, clocks=True)
    down, error = drawn.simulated(100_000)
    assert error > 0
    found = top(drawn.spec())
    low, high = found.unavailability_bounds or [found.unavailability] * 2
    assert low - 4.5 * error <= down <= high + 4.5 * error


@pytest.mark.parametrize("holds", [0, 0.5])
def test_it_is_equal_to_a_pool(holds):
    keys = {"needed": 2, "failover": 0.2, "coverage": 0.9, "recovery": 3}
    unit = PART | {"spare_wear": 0.25}
    block = {"of": {"standby": "unit", "copies": 4} | keys, "ride_through": holds}
    pool = {"use": "std.pool", "params": unit | keys | {"units": 4, "ride_through": holds}}
    found, expected = top(diagram(block, unit=unit)), top({"models": {"pool": pool}})
    assert found.unavailability == close(expected.unavailability, 1e-9)
    assert found.failures_per_year == close(expected.failures_per_year, 1e-9)


def test_it_is_equal_to_backed_up_power():
    generator = {"mttf": 1100, "mttr": 18, "fails_to_start": 0.01}
    plant = {"at_least": 2, "of": generator | {"spare_wear": 0}, "copies": 3}
    block = {"of": {"standby": [{"mttf": 4380, "mttr": 1.5}, plant]}, "ride_through": 0.25}
    params = {"outage_rate": 1 / 4380, "outage_time": 1.5, "generators": 3, "needed": 2}
    pattern = {"use": "std.backed_up_power", "params": generator | params | {"battery": 0.25}}
    expected = top({"models": {"pattern": pattern}})
    assert top(diagram(block)).unavailability == close(expected.unavailability, 1e-9)


def test_a_cold_spare_doubles_the_life():
    spec = diagram({"standby": PART | {"spare_wear": 0}, "copies": 2})
    (row,) = dcrel.reliability(spec_of(spec), at=[500]).rows
    assert row.mttf_hours == close(2000, 1e-9)
    assert row.reliability == close(1.5 * math.exp(-0.5), 1e-8)


@pytest.mark.parametrize(
    "keys", [{"ride_through": 2, "restart": 0}, {"ride_through": 0, "restart": 3}]
)
@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_of_a_large_module_hold_its_exact_result(seed, keys, monkeypatch):
    side = [{"mttf": 3000 + 700 * at + 90 * seed, "mttr": 1 + at + seed} for at in range(4)]
    spare = [each | {"spare_wear": 0.5, "fails_to_start": 0.002} for each in side]
    block = {"standby": [{"series": side}, {"series": spare}], "failover": 0.1 * seed}
    spec = diagram({"of": block} | keys)
    exact = top(spec)
    monkeypatch.setattr("dcrel.hierarchy.dynamic.source._MOST_STATES_WITH_CLOCKS", 255)
    bounded = top(spec)
    assert (exact.certainty, bounded.certainty) == ("exact", "guaranteed")
    low, high = bounded.unavailability_bounds
    assert low <= exact.unavailability <= high <= 1.05 * low
    low, high = bounded.ranges["failures_per_year"]
    assert low <= exact.failures_per_year <= high


def test_what_does_not_interact_stays_in_its_bdd():
    pair = {"standby": "part", "copies": 2, "failover": 0.5}
    alone = top(diagram(pair))
    found = top(diagram({"series": pair, "copies": 200}))
    assert found.states == alone.states
    assert found.unavailability == close(1 - (1 - alone.unavailability) ** 200, 1e-10)


def test_each_number_of_a_block_is_a_parameter_with_its_derivative():
    spec = spec_of(diagram({"standby": "part", "copies": 2, "failover": 0.5, "coverage": 0.9}))
    rows = {row.param: row.derivative for row in dcrel.sensitivity(spec).rows}
    for name, value in {"top.failover": 0.5, "top.coverage": 0.9}.items():
        low, high = (
            dcrel.solve(spec, overrides={name: value + step}).models["top"].availability
            for step in (-1e-4, 1e-4)
        )
        assert rows[name] == close((high - low) / 2e-4, 1e-5)


LANES = {
    "spare": PART | {"shared": True},
    "lane": {"type": "rbd", "structure": {"standby": ["part", "spare"], "exclusive": True}},
}


@pytest.mark.parametrize(("needed", "orders"), [(3, [2] * 6), (2, [3] * 4), (1, [4])])
def test_a_catcher_serves_one_lane_in_every_cut_set(needed, orders):
    spec = spec_of(diagram({"at_least": needed, "of": "lane", "copies": 3}, **LANES))
    assert [row.order for row in dcrel.cutsets(spec, expand=True).rows] == orders


def test_a_failure_mode_is_solved_anew():
    first, second = PART | {"mttr": 5}, PART | {"spare_wear": 0, "fails_to_start": 0.1}
    spec = diagram({"standby": ["first", "second"], "failover": 0.5}, first=first, second=second)
    rows = {row.part: row for row in dcrel.fmea(spec_of(spec)).rows}
    assert rows["first"].unavailability_without == close(10 / 1010, 1e-9)
    assert rows["second"].unavailability_without == close(5 / 1005, 1e-9)
    assert rows["first"].downtime_share == close(1, 1e-9)
    # With a perfect spare, it is down just while a failover goes on.
    failovers = 1 / 1005
    assert 1 - rows["second"].downtime_share == close(
        0.5 * failovers / top(spec).unavailability, 1e-3
    )


def test_each_fault_draws_its_protection_anew():
    tree = {"type": "fault_tree", "gates": {"trip": {"and": ["fault", {"on_demand": 0.1}]}}}
    spec = spec_of({"models": {"fault": {"mttf": 100, "mttr": 1e-6}, "top": tree}})
    (row,) = dcrel.reliability(spec, at=[500]).rows
    assert row.outage_probability == close(-math.expm1(-0.5), 1e-6)


@pytest.mark.parametrize(
    ("structure", "message"),
    [
        ({"standby": "part", "copies": 2, "needed": 3}, "at most the number of members"),
        ({"parallel": "part", "copies": 2, "failover": 1}, "goes with 'standby'"),
        ({"parallel": "part", "copies": 2, "ride_through": 1}, "go with 'of'"),
        ({"of": ["part", PART], "ride_through": 1}, "cannot take 2 inputs"),
        ({"standby": "part", "copies": 2, "coverage": 90}, "between 0 and 1"),
        ({"parallel": ["part", {"on_demand": 0.1, "mttr": 1}]}, "in place of times"),
        ({"series": ["part", {"on_demand": 0.1}]}, "nothing makes the demand"),
        ({"of": {"availability": 0.9}, "ride_through": 1}, "bare probability"),
    ],
)
def test_bad_input_names_its_cause(structure, message):
    with pytest.raises(InputError, match=message):
        top(diagram(structure))


@pytest.mark.parametrize(("word", "count"), [("parallel", 1), ("standby", 0)])
def test_a_spare_wear_that_never_applies_is_warned_of(word, count):
    spec = spec_of(diagram({word: PART | {"spare_wear": 0}, "copies": 2}))
    assert sum("never idle" in each.message for each in spec.warnings) == count


def test_a_breach_of_a_bounded_module_is_sampled_from_its_own_history():
    side = [{"mttf": 3000 + 700 * at, "mttr": 1 + at} for at in range(4)]
    spec = diagram({"standby": [{"series": side}, {"series": side}], "failover": 0.5})
    spec["sla"] = {"top": {"breach": {"window": 730, "downtime": "1 h", "probability": 0.5}}}
    (exact,), (bounded,) = (
        dcrel.check(spec_of(spec), max_states=most).rows for most in (None, 200)
    )
    assert (exact.passed, bounded.passed) == (True, True)
    assert max(exact.low, bounded.low) <= min(exact.high, bounded.high)


def test_parts_in_series_with_rivals_stay_out_of_their_module():
    lanes = LANES | {"fed": {"type": "rbd", "structure": {"series": ["lane", PART, PART]}}}
    bare, fed = (top(diagram({"series": each, "copies": 3}, **lanes)) for each in ("lane", "fed"))
    assert fed.states == bare.states
    assert fed.availability == close(bare.availability * (100 / 101) ** 6, 1e-12)


@pytest.mark.parametrize(
    ("member", "warnings"), [("spare", 0), ({"series": [PART, "spare"]}, 1), (PART, 1)]
)
def test_an_exclusive_block_without_a_rival_is_warned_of(member, warnings):
    lane = {"type": "rbd", "structure": {"standby": ["part", member], "exclusive": True}}
    spec = spec_of(diagram({"series": "lane", "copies": 2}, **LANES | {"lane": lane}))
    found = dcrel.solve(spec).warnings
    assert sum("'exclusive' has no effect" in each.message for each in found) == warnings


def test_a_catcher_that_never_fails_still_serves_one_lane():
    spec = spec_of(diagram({"series": "lane", "copies": 2}, **LANES))
    (row,) = (each for each in dcrel.fmea(spec).rows if each.part == "spare")
    down = 1 / 101
    assert 1 - row.downtime_share == close(down**2 / (3 * down**2 - 2 * down**3), 1e-9)


PLANT = {"type": "rbd", "structure": {"series": [PART | {"fails_to_start": 0.1}, PART]}}


@pytest.mark.parametrize(
    ("structure", "overrides"),
    [
        ({"standby": ["part", "plant"]}, {"plant.mttr_eq": 21}),
        ({"standby": ["part", {"mttf": "plant.mttf_eq", "mttr": "plant.mttr_eq"}]}, {}),
        ({"of": "plant", "ride_through": 1}, {"plant.mttf_eq": 400}),
    ],
)
def test_mean_times_in_place_of_a_member_are_a_stand_in(structure, overrides):
    assert top(diagram(structure, plant=PLANT), overrides=overrides).certainty == "stand-in"


def test_a_restart_does_not_change_the_first_outage():
    spec = spec_of(diagram({"of": "part", "restart": 1}))
    (row,) = dcrel.exposure(spec, 40, rest_up=True).rows
    assert row.probability == close(-math.expm1(-0.04), 1e-6)


def test_a_part_that_can_be_idle_is_ranked_without_an_unavailability(cli, tmp_path):
    path = tmp_path / "cold.json"
    path.write_text(json.dumps(diagram({"standby": ["part", PART | {"spare_wear": 0}]})))
    assert re.search(r"part1 +- ", cli("importance", path, "--expand").out)
