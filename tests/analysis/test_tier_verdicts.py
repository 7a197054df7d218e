"""`tolerates` and `maintainable`, in the commands other than `check`."""

import itertools
import json
import re
from pathlib import Path

import pytest
from support import close, pool, spec_of

import dcrel

HALL = """
params: {n: 1, m: 1}
models:
  ups: FIGURES
  pdu: FIGURES
  hall: {type: rbd, structure: {series: [{parallel: ups, copies: n}, {parallel: pdu, copies: m}]}}
sla: {hall: {tolerates: 1, maintainable: true}}
design: {vary: {n: 1..3, m: 1..3}, cost: 100 * n + 10 * m}
scenarios: {two: {n: 2, m: 2}}
"""
BARE, RATED = (HALL.replace("FIGURES", each) for each in ("{}", "{mttf: 1000 h, mttr: 1 h}"))
either = pytest.mark.parametrize("spec", [BARE, RATED], ids=["bare", "rated"])


@either
def test_optimize_chooses_the_cheapest_and_says_why_others_miss(spec, cli):
    rows = cli("optimize", "--format", "json", spec=spec).rows
    assert [rows[0][key] for key in ("choice.n", "choice.m", "proven")] == [2, 2, True]
    for row in rows:
        alone = [
            name for name, key in (("ups[1]", "n"), ("pdu[1]", "m")) if row[f"choice.{key}"] == 1
        ]
        assert (row["tolerates_parts"], row["tolerates"]) == (alone, not alone)
    assert "ups[1] is a single point of failure" in cli("optimize").out
    assert cli("optimize", "--without", "ups[1]", "--format", "json").rows[0]["choice.n"] == 3


def stages(count, figures, sla):
    """Stage i needs 1 + i % 2 of its n_i units."""
    names = [f"n{at}" for at in range(count)]
    series = [
        {"at_least": 1 + at % 2, "of": f"u{at}", "copies": name} for at, name in enumerate(names)
    ]
    return {
        "params": dict.fromkeys(names, 2),
        "models": {f"u{at}": figures for at in range(count)}
        | {"hall": {"type": "rbd", "structure": {"series": series}}},
        "sla": {"hall": sla},
        "design": {
            "vary": dict.fromkeys(names, "2..5"),
            "cost": " + ".join(f"{at + 1} * {name}" for at, name in enumerate(names)),
        },
    }


@pytest.mark.parametrize("figures", [{}, {"mttf": 1000, "mttr": 1}], ids=["bare", "rated"])
@pytest.mark.parametrize(("sla", "spare"), [({"tolerates": 2}, 2), ({"maintainable": True}, 1)])
def test_the_tables_prove_the_cheapest_of_a_million(figures, sla, spare):
    answer = dcrel.optimize(spec_of(stages(10, figures, sla)))
    best = answer.rows[0]
    assert list(best.choice.values()) == [1 + at % 2 + spare for at in range(10)]
    assert best.proven and best.passed and "dynamic program" in answer.notes[0]


def test_the_tables_weigh_redundancy_with_availability(monkeypatch):
    monkeypatch.setattr("dcrel.analysis.optimize.search.AT_ONCE", 1)
    sla = {"tolerates": {"failures": 2, "except": ["u1[1]"]}, "availability": 0.9999}
    best = dcrel.optimize(spec_of(stages(3, {"availability": 0.95}, sla))).rows[0]

    def is_enough(a, b, c):
        up = (1 - 0.05**a) * (1 - 0.05**b - b * 0.95 * 0.05 ** (b - 1)) * (1 - 0.05**c)
        return up >= 0.9999 and min(a, b - 1, c) > 2

    designs = (each for each in itertools.product(range(2, 6), repeat=3) if is_enough(*each))
    assert best.proven and best.cost == min(a + 2 * b + 3 * c for a, b, c in designs)


def test_the_tables_with_a_part_out_and_with_no_design_that_will_do(monkeypatch):
    monkeypatch.setattr("dcrel.analysis.optimize.search.AT_ONCE", 1)
    rated = {"mttf": 1000, "mttr": 1}
    best = dcrel.optimize(spec_of(stages(3, rated, {"tolerates": 1})), without="u0[1]").rows[0]
    assert (list(best.choice.values()), best.proven) == ([3, 3, 2], True)
    answer = dcrel.optimize(spec_of(stages(3, rated, {"tolerates": 4})))
    assert answer.rows[0].passed is False and answer.notes[0].startswith("No design meets")


@either
def test_compare_has_each_verdict_last(spec, cli):
    first, second = cli("compare", "--format", "json", spec=spec).rows
    assert list(first.items())[-4:] == [
        ("tolerates", False),
        ("tolerates_parts", ["ups[1]", "pdu[1]"]),
        ("maintainable", False),
        ("maintainable_parts", ["ups[1]", "pdu[1]"]),
    ]
    assert list(second.values())[-4:] == [True, [], True, []]
    assert "ups[2] is a single point" in cli("compare", "--without", "ups[1]").out


@either
def test_seek_a_count(spec):
    assert dcrel.seek(spec_of(spec), "n", overrides={"m": 2}).rows[0].value == 2
    never = dcrel.seek(spec_of(spec), "n")
    assert never.rows[0].met == "never" and "pdu[1]" in never.notes[-1]


def test_a_met_target_does_not_move_a_continuous_threshold():
    spec = spec_of(RATED.replace("maintainable: true", "availability: 0.9999"))
    (row,) = dcrel.seek(spec, "ups.mttr", scenario="two").rows
    down = (1 - 0.9999 / (1 - 1001**-2)) ** 0.5
    assert row.value == close(1000 * down / (1 - down), 1e-6)


@pytest.mark.parametrize(("scenario", "chance"), [(None, 0), ("two", 1)])
def test_uncertainty_counts_them_in_every_draw(scenario, chance):
    spec = spec_of(RATED.replace("mttf: 1000 h", "mttf: {value: 1000 h, error_factor: 3}"))
    assert dcrel.uncertainty(spec, scenario=scenario, samples=64).rows[0].chance_met == chance


@either
@pytest.mark.parametrize("keys", ["{except: [upz]}", "{isolation: {'pdu[1]': [upz]}}"])
def test_validate_finds_a_name_that_matches_nothing(spec, keys, cli):
    spec = spec.replace("maintainable: true", f"maintainable: {keys}")
    run = cli("validate", spec=spec)
    assert run.code == 2 and "design.yaml:7:" in run.err and "no part 'upz'" in run.err
    assert cli("validate", "--without", "ups[1]", spec=spec.replace("upz", "'ups[1]'")).code == 0


@either
def test_the_report_leads_with_the_verdict_and_the_single_points(spec):
    answer = dcrel.report(spec_of(spec))
    assert re.findall(r'<section id="(\w+)"', answer.html)[:2] == ["verdict", "single"]
    assert "ups[1], pdu[1] are single points of failure" in answer.html
    assert "hall has 2 single points of failure." in answer.html and "SINGLE POINT" in answer.html
    assert (answer.notes, answer.rows[0].passed) == ((), False)


def test_a_closed_net_leaves_it_undecided_in_ci(cli):
    spec = json.dumps({"models": {"a": pool(3, 2)}, "sla": {"a": {"tolerates": 1}}})
    run = cli("check", "--format", "github", spec=spec)
    assert run.code == 3 and "title=SLA not decided" in run.out and "too close" not in run.out
    assert "inside of a" in cli("check", "--format", "junit").out


def test_a_chart_says_what_is_out(cli):
    cli("solve", "--scenario", "two", "--without", "ups[1]", "--plot", "a.svg", spec=RATED)
    assert "without ups[1]" in Path("a.svg").read_text()
