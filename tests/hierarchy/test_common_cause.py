"""The beta factor on copies, against brute force over the common event and the copies."""

import math
from fractions import Fraction

import pytest
from support import BruteForce, close, curve, slopes, solve, spec_of, top

import dcrel
from dcrel import InputError

UNIT = {"mttf": 200, "mttr": 8}


def design(gate, unit=UNIT, kind="rbd"):
    inside = {"structure": gate} if kind == "rbd" else {"gates": {"g": gate}}
    return {"models": {"unit": unit, "m": {"type": kind} | inside}}


def brute(beta, is_down):
    def times(share):
        return (208 - 8 * share) / share, 8

    parts = dict.fromkeys("abc", times(1 - beta)) | {"all": times(beta)}
    return BruteForce(parts, lambda failed: is_down(3 if "all" in failed else len(failed)))


VOTE = {"at_least": 2, "of": "unit", "copies": 3, "common_cause": "5%"}


@pytest.mark.parametrize(
    ("gate", "kind", "fatal"),
    [
        ({"series": "unit"}, "rbd", 1),
        ({"parallel": UNIT}, "rbd", 3),
        ({"at_least": 2, "of": "unit"}, "rbd", 2),
        ({"at_least": 0, "of": "unit"}, "rbd", 4),
        ({"and": "unit"}, "fault_tree", 3),
    ],
)
def test_unavailability_and_frequency(gate, kind, fatal):
    spec = design(gate | {"copies": 3, "common_cause": "5%"}, kind=kind)
    found, truth = top(spec, models="m"), brute(Fraction(1, 20), lambda lost: lost >= fatal)
    assert found.unavailability == close(float(truth.unavailability()))
    assert found.failures_per_year == close(8760 * float(truth.frequency()))


def test_the_share_can_be_set_and_has_a_sensitivity():
    def down(beta):
        return brute(beta, lambda lost: lost >= 2).unavailability()

    solution = solve(design(VOTE), overrides={"m.unit.common_cause": "20%"})
    beta, step = Fraction(1, 5), Fraction(1, 10**9)
    assert solution.models["m"].unavailability == close(float(down(beta)))
    slope = (down(beta - step) - down(beta + step)) / (2 * step)
    assert slopes(solution)["m.unit.common_cause"] == close(float(slope), 1e-7)


def test_it_shows_in_cut_sets_and_importance():
    spec = spec_of(design(VOTE, {"unavailability": 0.001}))
    first, second, *_ = dcrel.cutsets(spec).rows
    assert (first.components, first.probability) == (("common cause of unit[1..3]",), close(5e-5))
    assert second.probability == close(0.00095**2)
    assert dcrel.importance(spec).rows[0].component == "common cause of unit[1..3]"


@pytest.mark.parametrize("repair", [{}, {"mttr": 1}, {"mttr": 100}])
def test_without_repairs_the_failure_rate_is_shared(repair):
    gate = {"parallel": "unit", "copies": 2, "common_cause": "10%"}
    (row,) = curve(design(gate, {"mttf": 1000} | repair), [100])
    assert row.reliability == close(math.exp(-0.01) * (1 - math.expm1(-0.09) ** 2))
    assert row.mttf_hours == close(2000 - 1000 / 1.9, 1e-8)


def test_both_down_is_not_one_down():
    gate = {"xor": "unit", "copies": 2, "common_cause": "50%"}
    found = top(design(gate, {"unavailability": 0.2}, "fault_tree"))
    assert found.unavailability == close(0.9 * 2 * 0.1 * 0.9)


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        ({"parallel": "unit", "common_cause": "5%"}, "goes with 'copies'"),
        (VOTE | {"of": {"series": ["unit"]}}, "copies of a component"),
        (VOTE | {"common_cause": 5}, "did you mean 5%"),
        (VOTE | {"common_cause": "5 h"}, "needs a plain number"),
    ],
)
def test_bad_input(gate, message):
    with pytest.raises(InputError, match=message):
        top(design(gate))
