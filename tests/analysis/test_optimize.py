import itertools
import math
import random

import pytest
from support import close, pool, spec_of

import dcrel
from dcrel.analysis.optimize import search
from dcrel.analysis.optimize.groups import grouping_of
from dcrel.analysis.optimize.question import question_of
from dcrel.analysis.optimize.space import space_of
from dcrel.analysis.optimize.tables import tables_of
from dcrel.analysis.optimize.trials import Trials
from dcrel.limits import Budget
from dcrel.numerics.pareto import every_sum
from dcrel.workers import Workers

PAIRS = """
cost_per_minute: 10
params: {n: 1, mttr: 10 h, fee: 0}
models:
  unit: {mttf: 990 h, mttr: mttr}
  group: {type: rbd, structure: {parallel: unit, copies: n}}
sla:
  group: {availability: 99.999%}
design:
  vary:
    n: 1..4
    support:
      slow: {}
      fast: {mttr: 1 h, fee: 150}
  cost: 100 * n + fee
"""


def best(source, **options):
    return dcrel.optimize(spec_of(source), **options).rows[0]


def test_each_goal_agrees_with_the_closed_form():
    cheapest = best(PAIRS)
    assert (cheapest.choice, cheapest.cost) == ({"n": 3, "support": "slow"}, 300)
    assert cheapest.measures.unavailability == close(1e-6)
    assert cheapest.passed and cheapest.proven
    dear = best(PAIRS.replace("minute: 10", "minute: 10000"), goal="total")
    assert dear.choice == {"n": 4, "support": "slow"}
    assert dear.total_cost == close(400 + 1e-8 * 525600 * 10000)
    assert best(PAIRS, goal="availability").measures.unavailability == close((1 / 991) ** 4)


def test_the_other_rows_are_the_front_by_cost():
    rows = dcrel.optimize(spec_of(PAIRS)).rows
    assert [row.cost for row in rows] == [300, 100, 200, 400, 450, 550]
    assert [row.passed for row in rows] == [True, False, False, True, True, True]
    assert not any(row.proven for row in rows[1:])


def test_the_nearest_comes_first_if_none_meets_the_sla(cli, tmp_path):
    (path := tmp_path / "spec.yaml").write_text(PAIRS)
    result = cli("optimize", str(path), "--min-nines", "15")
    assert result.code == 0 and "No design meets the SLA" in result.out
    nearest = best(PAIRS, min_nines=15)
    assert (nearest.choice, nearest.passed) == ({"n": 4, "support": "fast"}, False)


def test_a_spare_can_hurt():
    hurts = PAIRS.replace(
        "{parallel: unit, copies: n}", "{series: [spares, {series: bus, copies: n}]}"
    )
    hurts = hurts.replace(
        "  group: {type",
        "  bus: {unavailability: 0.0002}\n"
        "  spares: {type: rbd, structure: {parallel: unit, copies: n}}\n  group: {type",
    )
    assert best(hurts, goal="availability").choice == {"n": 2, "support": "fast"}


def test_what_is_set_is_held():
    assert best(PAIRS, overrides={"n": 2}).choice == {"support": "fast"}
    assert best(PAIRS, overrides={"support": "fast"}).choice == {"n": 2, "support": "fast"}
    held = best(PAIRS + "scenarios: {quick: {mttr: 1 h}}", scenario="quick")
    assert (held.choice, held.cost) == ({"n": 2, "support": "slow"}, 200)


def test_a_design_that_cannot_be_solved_is_named_and_takes_the_proof_away():
    answer = dcrel.optimize(spec_of(PAIRS.replace("1..4", "0..4")))
    assert answer.rows[0].cost == 300 and not answer.rows[0].proven
    assert (
        "2 cases could not be solved" in answer.notes[0]
        and "n = 0, support = slow" in answer.notes[1]
    )
    assert best(PAIRS.replace("1..4", "0..4") + "  limits: [n >= 1, 4 / n <= 4]").proven


def test_a_design_that_check_cannot_decide_does_not_pass(truncating):
    net = pool(30, 22, 100, 1, truncate="cut")
    source = {
        "params": {"cut": 1e-3},
        "models": {"net": net},
        "sla": {"net": {"nines": 5}},
        "design": {"vary": {"cut": [1e-2, 1e-30]}, "cost": "-log10(cut)"},
    }
    spec = spec_of(source)
    assert dcrel.check(spec, overrides={"cut": 1e-2}).rows[0].passed is None
    chosen = dcrel.optimize(spec).rows[0]
    assert chosen.cost == close(30) and chosen.passed and not chosen.proven


@pytest.mark.slow
def test_sampled_targets_are_tested_as_check_does():
    unsure = PAIRS.replace("mttf: 990 h", "mttf: {value: 990 h, error_factor: 5}")
    spec = spec_of(unsure.replace("99.999%", "99.999%, confidence: 97%"))
    chosen = dcrel.optimize(spec).rows[0]
    assert chosen.cost > 300 and chosen.proven
    assert all(row.passed for row in dcrel.check(spec, overrides=chosen.settings).rows)
    assert not all(row.passed for row in dcrel.check(spec, overrides={"n": 3}).rows)


@pytest.mark.slow
def test_a_net_that_must_be_simulated_is():
    net = pool(1, 1, 100)
    net["transitions"]["fix"] = {"from": "off", "to": "on", "delay": {"uniform": [0, "longest"]}}
    source = {
        "params": {"longest": 1},
        "models": {"net": net},
        "sla": {"net": {"availability": 0.98}},
        "design": {"vary": {"longest": [1, 2, 8]}, "cost": "100 / longest"},
    }
    chosen = best(source)
    assert chosen.cost == 50 and chosen.measures.certainty != "exact"
    assert chosen.measures.unavailability == close(1 / 101, 0.05)


def test_costs_are_per_year():
    assert best(PAIRS.replace("100 * n + fee", "100 * n + 10/month + fee")).cost == 420
    outages = best(PAIRS.replace("100 * n", "100 * n + 50 * group.failure_frequency"))
    assert outages.cost == close(300 + 50 * outages.measures.failures_per_year)


def test_a_limit_may_use_a_result():
    assert best(PAIRS + "  limits: group.mttr_eq <= 1 h").choice == {"n": 2, "support": "fast"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("n: 1..4", "m: 1..4", "no parameter 'm'"),
        ("1..4", "4..1", "is empty"),
        ("1..4", "1.5..4", "whole numbers"),
        ("1..4", "1..99999999999", "10,000 options"),
        ("1..4", "[]", "options"),
        ("1..4", "[1, nn]", "unknown name 'nn'"),
        ("slow: {}", "slow: {n: 2}", "both 'n' and 'support'"),
        ("slow: {}", "slow: {mttr: 1/h}", "is a rate"),
        ("slow: {}", "slow: {group.mttf_eq: 1 y}", "without a value"),
        ("slow: {}", "slow: {fee: 5/month}", "bare amount"),
        ("100 * n + fee", "n * mttr", "not an amount"),
        ("+ fee", "+ fee\n  limits: [n + 1]", "must be a condition"),
        ("+ fee", "+ fee\n  limits: [n > 9]", "no design is within"),
        ("  cost: 100 * n + fee", "", "no 'cost'"),
        ("1..4", "[0, -1]", "no design could be solved"),
    ],
)
def test_bad_designs_are_refused_at_their_line(old, new, message):
    with pytest.raises(dcrel.InputError, match=message) as caught:
        best(PAIRS.replace(old, new))
    assert caught.value.problems[0].position.line


def test_parameters_of_the_design_alone_are_in_use():
    assert not spec_of(PAIRS.replace("fee: 0", "fee: 0, rush: 1").replace("150", "rush")).warnings


def random_design(seed):
    """Stages in series, which may share parts, gates, models and choices."""
    rng = random.Random(seed)
    tree = rng.random() < 0.5
    series, parallel = ("or", "and") if tree else ("series", "parallel")
    params, vary, models = {"slow": 1}, {}, {"grid": {"mttf": 300, "mttr": 9, "shared": True}}
    models["plain"] = {"mttf": 200, "mttr": "5 * slow"}
    gates, stages = {"pair": {series: [{parallel: "plain", "copies": 2}]}}, []
    for at in range(3):
        params[f"n{at}"], vary[f"n{at}"] = 1, "1..3"
        repair = rng.choice([5, 20, "10 * slow"])
        models[f"u{at}"] = {"mttf": rng.randint(50, 400), "mttr": repair}
        stage = {parallel: f"u{at}", "copies": f"n{at}"}
        stage |= {"common_cause": 0.05} if rng.random() < 0.2 else {}
        if rng.random() < 0.3:
            inner = [{"parallel": f"u{at}", "copies": f"n{at}"}, rng.choice(["grid", "plain"])]
            models[f"s{at}"] = {
                "type": "rbd",
                "structure": {rng.choice(["series", "parallel"]): inner},
            }
            stage = f"s{at}"
        other = rng.choice(
            [None, None, "grid", "plain", "pair" if tree else None, stages and stages[0]]
        )
        joined = other and isinstance(other, str)
        stages.append({rng.choice([series, parallel]): [stage, other]} if joined else stage)
    vary["care"] = {"some": {"slow": 2}, "much": {"slow": 0.5}}
    models["top"] = (
        {"type": "fault_tree", "gates": gates | {"all": {series: stages}}, "top": "all"}
        if tree
        else {"type": "rbd", "structure": {series: stages}}
    )
    weights = [rng.choice([0.1, 0.2, 0.3, 1.5]) for _ in range(3)]
    total = " + ".join(f"{weight} * n{at}" for at, weight in enumerate(weights))
    limits = [
        f"{total} {rng.choice(['<', '<='])} {2 * sum(weights):.1f}",
        "n0 * n1 != 4",
        "n1 >= n2",
        "n0 + n2 == 4",
        "sqrt(n0) + n1 < 4",
    ]
    return {
        "cost_per_minute": rng.choice([0.001, 0.01]),
        "params": params,
        "models": models,
        "top": "top",
        "sla": {
            "top": {"availability": rng.choice([0.8, 0.9, 0.95, 0.99])}
            | rng.choice([{}, {}, {"mttr_eq": 8}])
        },
        "design": {
            "vary": vary,
            "cost": rng.choice(
                [
                    f"7 * (n0 + 2 * n1) - n2 + {total} + 3 / slow",
                    "(n0 + n1 + n2) / slow",
                    "max(n0, n1) * 9 + n2",
                ]
            ),
            "limits": rng.sample(limits, rng.randint(0, 2)),
        },
    }


def by_brute_force(source):
    """Each design as a spec of its own, whose cost and limits are rewards."""
    design, found = source["design"], []
    probe = pool(
        1, 1, rewards={"cost": design["cost"], "within": " and ".join(["1", *design["limits"]])}
    )
    spec = spec_of(
        source | {"models": source["models"] | {"probe": probe}, "top": ["top", "probe"]}
    )
    for *counts, slow in itertools.product((1, 2, 3), (1, 2, 3), (1, 2, 3), (2, 0.5)):
        values = dict(zip(("n0", "n1", "n2"), counts), slow=slow)
        models = dcrel.solve(spec, overrides=values, sensitivity=False).models
        own, rewards, sla = models["top"], models["probe"].rewards, source["sla"]["top"]
        if rewards["within"] > 0.5:
            met = own.availability >= sla["availability"] and own.mttr_eq_hours <= sla.get(
                "mttr_eq", 1e9
            )
            found.append(
                (
                    rewards["cost"] if met else math.inf,
                    rewards["cost"] + own.downtime_cost_per_year,
                    own.unavailability,
                )
            )
    return [min(column) for column in zip(*found)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_what_is_proved_of_large_spaces_agrees_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(search, "AT_ONCE", 0)
    monkeypatch.setattr(search, "_WHOLE", -(seed % 2) or 100)
    monkeypatch.setattr("dcrel.analysis.optimize.groups._MOST_IN_GROUP", [4, 10, 100][seed % 3])
    source = random_design(seed)
    if not (expected := by_brute_force(source)):
        with pytest.raises(dcrel.InputError, match="within the limits"):
            best(source)
        return
    rows = [best(source, goal=goal) for goal in ("cost", "total", "availability")]
    assert all(row.proven for row in rows)
    cheapest = rows[0].cost if rows[0].passed else math.inf
    assert [cheapest, rows[1].total_cost, rows[2].measures.unavailability] == close(expected)


@pytest.mark.parametrize("seed", range(25))
def test_the_tables_add_up_to_the_whole_design(seed, monkeypatch):
    monkeypatch.setattr("dcrel.analysis.optimize.groups._MOST_IN_GROUP", [4, 10][seed % 2])
    spec = spec_of(random_design(seed))
    asked = question_of(space_of(spec, spec.design.choices, ()), spec.design, "total", [], 0)
    trials, grouping = Trials(asked, Budget(), Workers()), grouping_of(asked)
    for tables in tables_of(trials, grouping) if grouping else ():
        sums = every_sum(tables.rows, tables.ceilings, 99)
        trials.add(designs := tables.designs(sums.picks)[::5])
        for design, (risk, cost, *_) in zip(designs, sums.totals[::5]):
            if whole := trials.solved.get(design):
                assert not grouping.has_cost or cost == close(whole.cost.value)
                assert not risk or -math.expm1(-risk) == close(whole.measures.unavailability)


def stages_with(count, structure, limit):
    names = [f"n{at}" for at in range(count)]
    stages = [
        {"parallel": {"unavailability": 0.02 * (1 + at)}, "copies": name}
        for at, name in enumerate(names)
    ]
    cost = " + ".join(f"{1 + at % 3} * {name}" for at, name in enumerate(names))
    return {
        "params": dict.fromkeys(names, 1),
        "models": {"top": {"type": "rbd", "structure": structure(stages)}},
        "design": {
            "vary": dict.fromkeys(names, "1..8"),
            "cost": cost,
            "limits": [f"{cost} <= {limit}"],
        },
    }


def least_by_budget(stages, limit):
    """The least unavailability of these stages in series, for each amount that is spent."""
    table = {0: 0.0}
    for at in stages:
        grown = {}
        for (spent, down), copies in itertools.product(table.items(), range(1, 9)):
            if (cost := spent + (1 + at % 3) * copies) <= limit:
                own = down + (1 - down) * (0.02 * (1 + at)) ** copies
                grown[cost] = min(own, grown.get(cost, 1))
        table = grown
    return table


def test_twenty_stages_in_series_are_proven():
    chosen = best(stages_with(20, lambda stages: {"series": stages}, 200), goal="availability")
    assert chosen.proven
    assert chosen.measures.unavailability == close(min(least_by_budget(range(20), 200).values()))


@pytest.mark.slow
def test_a_search_says_that_it_proves_nothing_and_repeats_for_a_seed():
    source = stages_with(10, lambda s: {"parallel": [{"series": s[:5]}, {"series": s[5:]}]}, 60)
    halves = least_by_budget(range(5), 60), least_by_budget(range(5, 10), 60)
    least = min(
        a * b for (x, a), (y, b) in itertools.product(*(h.items() for h in halves)) if x + y <= 60
    )
    answers = [dcrel.optimize(spec_of(source), goal="availability", jobs=jobs) for jobs in (1, 2)]
    assert answers[0].rows == answers[1].rows and not answers[0].rows[0].proven
    assert answers[0].rows[0].measures.unavailability == close(least)


def test_a_time_limit_that_leaves_nothing_is_an_error():
    source = stages_with(10, lambda s: {"parallel": [{"series": s[:5]}, {"series": s[5:]}]}, 999)
    with pytest.raises(dcrel.SolveError, match="time ran out"):
        best(source, goal="availability", max_time=1e-9)
