"""Results at the edges, where a number can look exact and be wrong."""

from fractions import Fraction

import pytest
from support import close, pool, solve, top

from dcrel.limits import BDD_NODE


def test_a_result_is_no_more_certain_than_its_parts(truncating):
    models = {
        "cut": pool(6, 4, 100, truncate=1e-3, rewards={"lost": "off"}),
        "whole": pool(6, 4, 100, rewards={"lost": "off"}),
    }
    for name in list(models):
        models[f"{name}_rate"] = {"mttf": f"1000 h / (1 + {name}.lost)", "mttr": f"{name}.mttr_eq"}
        models[f"{name}_top"] = {"type": "rbd", "structure": {"parallel": [name, f"{name}_rate"]}}
    found = solve({"models": models}, sensitivity=False).models
    for level in ("", "_rate", "_top"):
        cut, whole = found[f"cut{level}"], found[f"whole{level}"]
        assert (cut.certainty, whole.certainty) == ("estimated", "exact")
        low, high = cut.unavailability_bounds
        assert low <= whole.unavailability <= high


@pytest.mark.parametrize(
    ("formula", "down"),
    [
        ("1 - (1 - A)^3", lambda u: u**3),
        ("1 - (1 - A) * (1 - A)", lambda u: u**2),
        ("2 * A - A^2", lambda u: u**2),
        ("3 * A^2 - 2 * A^3", lambda u: 3 * u**2 - 2 * u**3),
        ("A^1000", lambda u: 1 - (1 - u) ** 1000),
    ],
)
@pytest.mark.parametrize("rate", ["1e-6", "1e-20"])
def test_the_complement_survives_arithmetic(formula, down, rate):
    models = {
        "unit": {"type": "ctmc", "transitions": [["u", "d", rate], ["d", "u", 1]], "up": ["u"]},
        "whole": {"availability": formula.replace("A", "unit.availability")},
    }
    unit = Fraction(rate) / (1 + Fraction(rate))
    assert top({"models": models}).unavailability == close(float(down(unit)))


def test_wide_bounds_stand_alone(cli, monkeypatch):
    monkeypatch.setattr("dcrel.hierarchy.graphs.circuits.EXACT_WORK", 0)
    monkeypatch.setattr("dcrel.hierarchy.graphs.tiers.Tiers.plan", None)
    monkeypatch.setattr("dcrel.network.bounds._WORK", 20_000 * BDD_NODE)
    spec = """
models:
  part: {mttf: 720, mttr: 8}
  net:
    type: graph
    topology: {fat_tree: {k: 6}}
    elements: {host: part, switch: part, link: part}
    source: gateways
    target: hosts
    at_least: 30
"""
    found = cli("solve", "--format", "json", "--no-sensitivity", spec=spec).json["models"]["net"]
    low, high = found["unavailability_bounds"]
    assert found["unavailability"] == high > 2 * low
    line = next(line for line in cli("solve").out.splitlines() if line.startswith("net "))
    assert "~" not in line
