import math

import pytest
from support import close, curve, pool, spec_of

import dcrel
from dcrel import InputError


def test_mttf_of_a_repairable_pair_and_of_a_series_over_it():
    series = {"type": "rbd", "structure": {"series": ["pair", {"mttf": 20000, "mttr": 4}]}}
    pair, both = curve(
        {"models": {"pair": pool(2, 1, 1000, 10), "both": series}, "top": ["pair", "both"]}, [0]
    )
    assert pair.mttf_hours == close((3 * 0.001 + 0.1) / (2 * 0.001**2))
    s = 1 / 20000  # The Laplace transform of the pair's R(t), at the other part's rate.
    assert both.mttf_hours == close((s + 0.103) / (s * s + 0.103 * s + 2e-6))
    assert (both.reliability, both.interval_availability) == (1, 1)


def test_parts_of_a_structure_stay_failed():
    vote = {
        "type": "rbd",
        "structure": {"at_least": 2, "of": {"mttf": 100, "mttr": 1}, "copies": 3},
    }
    early, late = curve({"models": {"vote": vote}}, [1e-6, 2000])
    assert early.unreliability == close(3e-16, 1e-7)
    assert late.reliability == close(3 * math.exp(-40) - 2 * math.exp(-60))
    assert late.mttf_hours == close(100 * (1 / 3 + 1 / 2))
    assert late.unavailability == close(3 / 101**2 - 2 / 101**3)


def test_lifetimes_far_apart_and_without_end():
    def mttf(other):
        model = {"type": "rbd", "structure": {"parallel": [{"mttf": 0.01}, other]}}
        return curve({"models": {"m": model}}, [1])[0].mttf_hours

    assert mttf({"mttf": 1e15}) == close(1e15)
    assert mttf("perfect") is None


def test_a_start_that_may_be_down():
    chain = {
        "type": "ctmc",
        "transitions": [["a", "b", 2], ["b", "a", 1]],
        "up": "a",
        "initial": {"a": 0.25, "b": 0.75},
    }
    (row,) = curve({"models": {"m": chain}}, [1])
    assert (row.reliability, row.mttf_hours) == close((0.25 * math.exp(-2), 0.125))


def test_a_bare_probability_has_no_curve():
    with pytest.raises(InputError, match="bare probability"):
        curve({"models": {"p": {"availability": 0.9}, "m": {"type": "rbd", "structure": "p"}}}, [1])


def test_reliability_under_xor_is_the_first_passage():
    spec = """
models:
  a: {mttf: 100 h}
  b: {mttf: 200 h}
  split: {type: fault_tree, gates: {down: {xor: [a, b]}}}
"""
    (row,) = dcrel.reliability(spec_of(spec), at=["1000 h"]).rows
    assert (row.reliability, row.mttf_hours) == (close(math.exp(-15), 1e-8), close(200 / 3))
    spec = spec.replace(
        "{mttf: 200 h}", "{type: ctmc, transitions: [[0, 1, 1], [1, 2, 1]], up: [0, 1]}"
    )
    with pytest.raises(InputError, match="xor"):
        dcrel.reliability(spec_of(spec), at=["1000 h"])


def test_figures_without_repairs_are_shown_only_if_true_or_asked_for(cli):
    spec = (
        "models: {a: {mttf: 1 y, mttr: 1 h}, t: {type: rbd, structure: {parallel: a, copies: 2}}}"
    )
    failed = f"{100 * (1 - math.exp(-1)) ** 2:.1f}%"
    plain = cli("reliability", "--at", "1y", spec=spec).out
    assert failed not in plain and "without repairs" not in plain and "--unrepaired" in plain
    asked = cli("reliability", "--at", "1y", "--unrepaired").out
    assert failed in asked and "MTTF without" in asked
    never = cli("reliability", "--at", "1y", spec=spec.replace(", mttr: 1 h", "")).out
    assert "Failed" in never and "--unrepaired" not in never
