import json

import pytest
from support import close, pool, spec_of

import dcrel
from dcrel import InputError


def with_sla(targets):
    return spec_of(
        f"cost_per_minute: 600/h\nmodels:\n  s: {{mttf: 9999 h, mttr: 1 h}}\nsla:\n  s: "
        f"{{{targets}}}"
    )


@pytest.mark.parametrize(
    ("met", "missed"),
    [
        ("availability: 99.99%", "availability: 99.990001%"),
        ("nines: 4", "nines: 4.00001"),
        ("downtime: 52.56 min", "downtime: 52.55 min/year"),
        ("downtime: 4.38 min/month", "downtime: 4.37 min/month"),
        ("downtime_cost: 525.6", "downtime_cost: 43/month"),
        ("mttf_eq: 9999 h", "mttf_eq: 10000 h"),
        ("mttf: 9999 h", "mttf: 10000 h"),
        ("mttr_eq: 60 min", "mttr_eq: 59 min"),
    ],
)
def test_a_target_on_the_line_passes_and_one_beyond_it_does_not(met, missed):
    assert [dcrel.check(with_sla(each)).rows[0].passed for each in (met, missed)] == [True, False]


@pytest.mark.parametrize(
    ("target", "says"), [("downtime: 4", "needs a unit"), ("availability: 99.9", "99.9%")]
)
def test_unclear_targets(target, says):
    with pytest.raises(InputError, match=says):
        dcrel.check(with_sla(target))


def test_a_target_of_eighteen_nines_is_not_rounded_to_one():
    spec = spec_of({"models": {"crew": pool(3, 1, 10**6)}})
    verdicts = [
        dcrel.check(spec, min_availability=f"99.999999999999999{last}%").rows[0].passed
        for last in (3, 5)
    ]
    assert verdicts == [True, False]


DEEP_POOL = """
params: {cutoff: 1e-6}
models:
  pool:
    type: srn
    places: {ok: 20, bad: 0}
    transitions:
      fail: {from: ok, to: bad, mean: 1000 h, servers: all}
      fix: {from: bad, to: ok, mean: 1 min, servers: all}
    up: bad < 4
    truncate: cutoff
"""


@pytest.mark.parametrize("target", ["mttf", "mttf_eq"])
def test_truncation_that_sees_no_outage_proves_no_long_life(target, cli, truncating):
    spec = DEEP_POOL + f"sla: {{pool: {{{target}: 1e15 h}}}}"
    assert cli("check", spec=spec).code == 3
    step, hours = 0, 0
    for lost in range(4):
        step = (1 + lost * 60 * step) / ((20 - lost) / 1000)
        hours += step
    run = cli("check", "--set", "cutoff=0", "--format", "json")
    assert (run.code, run.rows[0]["value"]) == (1, close(hours if target == "mttf" else step, 1e-8))


def test_a_miss_of_mttf_says_that_repairs_are_ignored(cli):
    spec = """
models:
  pair: {type: rbd, structure: {parallel: {mttf: 1000 h, mttr: 1 h}, copies: 2}}
sla: {pair: {mttf: 10 years}}
"""
    run = cli("check", spec=spec)
    assert (run.code, "mttf_eq" in run.out) == (1, True)


WORN = """
models:
  m:
    type: srn
    places: {up: 1, down: 0}
    transitions:
      wear: {from: up, to: down, delay: {weibull: {shape: 2, scale: 1000 h}}}
      fix: {from: down, to: up, mean: 1 h}
    up: up
  plain: {mttf: 1000 h, mttr: 1 h}
sla: {m: {availability: 99%}, plain: {availability: 99%}}
"""


@pytest.mark.slow
def test_a_pass_on_a_sample_says_so_everywhere(cli):
    table = cli("check", spec=WORN)
    assert (table.code, table.out.count("ok, sampled")) == (0, 1)
    assert table.out.endswith("All 2 targets met, 1 of them on a sample and not on proof.\n")
    assert cli("check", "--format", "junit").out.count("rests on a sample") == 1
    assert cli("check", "--format", "github").out.startswith("::notice file=design.yaml")
    assert "The SLA is met, on a sample" in dcrel.report(spec_of(WORN)).html


@pytest.mark.slow
def test_strict_takes_no_sample(cli):
    run = cli("check", "--strict", "--format", "json", spec=WORN)
    assert (run.code, [row["passed"] for row in json.loads(run.out)["rows"]]) == (3, [None, True])
    assert 'errors="1"' in cli("check", "--strict", "--format", "junit").out
    assert cli("check", "--strict", "--model", "plain").code == 0


def test_strict_takes_no_warning_but_a_miss_is_still_a_miss(cli):
    spec = "params: {unused: 1}\nmodels: {m: {availability: 99%}}\n"
    asked = [
        ["--min-nines", "1"],
        ["--min-nines", "1", "--strict"],
        ["--min-nines", "3", "--strict"],
    ]
    assert [cli("check", *words, spec=spec).code for words in asked] == [0, 3, 1]


def test_strict_proves_a_breach_target_where_the_long_run_can():
    breach = {"window": "1 month", "downtime": "10 h", "probability": "20%"}
    spec = spec_of({"models": {"m": {"mttf": 1000, "mttr": 1}}, "sla": {"m": {"breach": breach}}})
    (row,) = dcrel.check(spec, strict=True).rows
    assert (row.passed, row.certainty) == (True, "guaranteed")
