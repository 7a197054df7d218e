"""Every command answers for a net that only simulation can solve."""

import math

import pytest
from support import spec_of

import dcrel

pytestmark = pytest.mark.slow
MEAN_PER_SCALE = math.gamma(1.5)


def design(**more):
    transitions = {
        "fail": {"from": "ok", "to": "bad", "delay": {"weibull": {"shape": 2, "scale": "life"}}},
        "mend": {"from": "bad", "to": "ok", "mean": "fix"},
    }
    disk = {"type": "srn", "places": {"ok": 1, "bad": 0}, "transitions": transitions, "up": "ok"}
    top = {"type": "rbd", "structure": {"series": ["psu", {"parallel": "disk", "copies": 2}]}}
    params = {"life": {"value": "100 h", "error_factor": 2}, "fix": "10 h"}
    models = {"disk": disk, "psu": {"mttf": "2000 h", "mttr": "4 h"}, "top": top}
    return spec_of({"params": params, "models": models, **more})


def truth(life=100, fix=10):
    """The long run of an alternating renewal process needs only its two means."""
    disk = fix / (fix + life * MEAN_PER_SCALE)
    return 1 - (1 - 4 / 2004) * (1 - disk**2)


def holds(measures, value):
    """Twice the 95% interval, so that no seed is special."""
    return abs(measures.down.value - value) <= 2 * measures.down.half_width


def test_solve_gives_an_interval_and_says_what_it_did_not_rank():
    solution = dcrel.solve(design())
    top = solution.models["top"]
    assert top.certainty == "95% interval"
    assert holds(top, truth())
    assert top.down.half_width <= 0.02 * truth()
    assert {row.param for row in solution.sensitivity} == {"psu.mttf", "psu.mttr"}
    assert "leaves out life, fix" in solution.warnings[0].message


def test_one_seed_gives_one_result():
    first, again, other = (dcrel.solve(design(), seed=seed).models["top"] for seed in (1, 1, 2))
    assert first.unavailability == again.unavailability != other.unavailability


def test_a_sweep_does_not_depend_on_the_order_of_its_points():
    rows = dcrel.sweep(design(), {"life": [50, 200], "psu.mttr": [4, 8]}).rows
    backwards = dcrel.sweep(design(), {"psu.mttr": [8, 4], "life": [200, 50]}).rows
    found = [sorted(row.measures.unavailability for row in each) for each in (rows, backwards)]
    assert found[0] == found[1]
    assert holds(rows[0].measures, truth(life=50))


def test_seek_finds_a_value_on_the_safe_side():
    (row,) = dcrel.seek(design(), "life", min_availability="99.5%").rows
    assert row.met == "at or above"
    assert 0.9 * 0.005 < truth(life=row.value) <= 0.005


def test_sensitivity_takes_differences_of_simulations():
    rows = {row.param: row for row in dcrel.sensitivity(design()).rows}
    elasticity = math.log(truth(fix=10.001) / truth()) / math.log(1.0001)
    assert rows["fix"].effect == pytest.approx(elasticity, rel=0.1)
    assert rows["fix"].certainty == "stand-in"


def test_uncertainty_simulates_each_draw():
    (row,) = dcrel.uncertainty(design(), samples=16).rows
    low, high = row.ranges["p50"]
    assert low <= truth() <= high


def test_cut_sets_and_importance_need_no_exact_parts():
    assert {row.order for row in dcrel.cutsets(design()).rows} == {1, 2}
    worst = dcrel.importance(design()).rows[0]
    assert worst.unavailability == pytest.approx(10 / (10 + 100 * MEAN_PER_SCALE), rel=0.04)


@pytest.mark.parametrize(
    ("timeout", "late"),
    [
        ({"fixed": "12 min"}, math.exp(-12)),
        ({"uniform": ["12 min", "13 min"]}, math.exp(-12) - math.exp(-13)),
    ],
)
def test_a_timeout_that_seldom_beats_a_repair_is_found(timeout, late):
    transitions = {
        "fail": {"from": "ok", "to": "bad", "delay": {"weibull": {"shape": 1, "scale": 1000}}},
        "mend": {"from": "bad", "to": "ok", "mean": "1 min"},
        "expire": {"from": "bad", "to": "lost", "delay": timeout},
        "rebuild": {"from": "lost", "to": "ok", "mean": "1 year"},
    }
    places = {"ok": 1, "bad": 0, "lost": 0}
    net = {"type": "srn", "places": places, "transitions": transitions, "up": "ok"}
    down = (1 - late) / 60 + late * 8760
    assert holds(dcrel.solve(spec_of({"models": {"m": net}})).models["m"], down / (1000 + down))


def test_simulated_clocks_that_keep_a_beat_are_warned_of():
    transitions = {
        "stop": {"from": "a", "to": "b", "delay": {"fixed": 99}},
        "go": {"from": "b", "to": "a", "delay": {"fixed": 1}},
        "wear": {"from": "c", "to": "d", "delay": {"weibull": {"shape": 2, "scale": 1000}}},
        "mend": {"from": "d", "to": "c", "mean": 1},
    }
    places = {"a": 1, "b": 0, "c": 1, "d": 0}
    one = {"type": "srn", "places": places, "transitions": transitions, "up": "a and c"}
    two = {"type": "rbd", "structure": {"parallel": "one", "copies": 2}}
    spec = spec_of({"models": {"one": one, "two": two}})
    (warning,) = dcrel.solve(spec, sensitivity=False, max_time=8).warnings
    assert "periodic parts" in warning.message
