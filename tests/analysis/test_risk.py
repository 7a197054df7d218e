import itertools
import math
import random

import numpy as np
import pytest
from scipy import linalg, stats
from support import SPECS, STARTER, close, near, pool, spec_of

import dcrel
from dcrel import InputError, SolveError
from dcrel.hierarchy.transient import processes


def risk(models, allowed, window=730, **options):
    spec = spec_of({"models": models})
    return dcrel.risk(spec, window=window, max_downtime=f"{allowed} h", **options).rows[0]


def verdict(models, allowed, limit, **options):
    breach = {"window": 730, "downtime": f"{allowed} h", "probability": limit}
    spec = spec_of({"models": models, "sla": {"top": {"breach": breach}}})
    return dcrel.check(spec, **options).rows[0]


def kinds_of_outage(*kinds):
    """A chain with a down state for each (mean time to it, mean length)."""
    moves = [
        move
        for at, (mttf, mttr) in enumerate(kinds)
        for move in (["ok", at, 1 / mttf], [at, "ok", 1 / mttr])
    ]
    return {"type": "ctmc", "transitions": moves, "up": ["ok"]}


def wrapped(model):
    return {"part": model, "top": {"type": "rbd", "structure": {"series": ["part", "perfect"]}}}


def two_state_breach(mttf, mttr, window, budget):
    """Takács's law of the time spent in one of two alternating states, from the steady state."""

    def exceeds(extra):
        failures = stats.poisson((window - budget) / mttf)
        return sum(
            failures.pmf(n) * stats.gamma(n + extra, scale=mttr).sf(budget)
            for n in range(1 - extra, 300)
        )

    return (mttf * exceeds(0) + mttr * exceeds(1)) / (mttf + mttr)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mttf", "mttr", "budget"),
    [(2190, 0.5, 43 / 60), (1e9, 1, 0.5), (1e5, 1, 15), (50, 1, 20), (5e3, 900, 100), (2190, 1, 0)],
)
def test_risk_of_a_two_state_part(mttf, mttr, budget):
    spec = spec_of({"models": {"m": {"mttf": mttf, "mttr": mttr}}})
    (row,) = dcrel.risk(spec, window="1 month", max_downtime=f"{budget} h").rows
    assert near(row, two_state_breach(mttf, mttr, 730, budget))
    assert row.high - row.low <= 0.04 * row.probability
    if row.p99_minutes and mttr < 900:
        assert two_state_breach(mttf, mttr, 730, row.p99_minutes / 60) == close(0.01, 0.15)


@pytest.mark.slow
def test_risk_of_a_structure_matches_its_chain_and_plain_windows():
    def risk(model):
        return dcrel.risk(
            spec_of({"models": {"m": model}}), window=730, max_downtime="3h", precision="1%"
        ).rows[0]

    vote = risk(
        {"type": "rbd", "structure": {"at_least": 2, "of": {"mttf": 300, "mttr": 4}, "copies": 3}}
    )
    net = pool(3, 2, 300, 4)
    net["transitions"]["fix"]["servers"] = "all"
    assert near(risk(net), vote.probability)
    # A delay anywhere in the net makes it run window after window.
    net["transitions"]["idle"] = {"delay": {"fixed": 500}}
    assert near(risk(net), vote.probability)


@pytest.mark.slow
def test_a_breach_target_is_a_gate(cli, little_work):
    def code(limit, *flags):
        sla = f"sla:\n  s: {{breach: {{window: 1 month, downtime: 43 min, probability: {limit}}}}}"
        return cli(
            "check", *flags, spec="models:\n  s: {mttf: 3 months, mttr: 30 min}\n" + sla
        ).code

    assert [code("1%"), code("20%"), code(two_state_breach(2190, 0.5, 730, 43 / 60))] == [1, 0, 3]


def test_risk_needs_times():
    with pytest.raises(InputError, match="no times"):
        dcrel.risk(spec_of({"models": {"m": {"availability": 0.9}}}), window=730, max_downtime="1h")
    assert dcrel.risk(spec_of(STARTER), window="1 day", max_downtime="2 days").rows[0].high == 0


@pytest.mark.parametrize("rarity", [1, 1e6])
@pytest.mark.parametrize("as_parts", [False, True])
def test_short_outages_beside_long_ones(rarity, as_parts):
    kinds = [(8760 * rarity, 0.05 / 3600), (87600 * rarity, 730)]
    parts = [{"mttf": mttf, "mttr": mttr} for mttf, mttr in kinds]
    model = {"type": "rbd", "structure": {"series": parts}} if as_parts else kinds_of_outage(*kinds)
    odds = sum(mttr / mttf for mttf, mttr in kinds)
    any_outage = -math.expm1(-math.log1p(odds) - sum(730 / mttf for mttf, _ in kinds))
    row = risk({"m": model}, 0)
    assert near(row, any_outage)
    assert (row.certainty, row.high < 1.05 * row.low) == ("95% interval", True)


def test_a_rare_long_outage_among_constant_short_ones():
    row = risk({"m": kinds_of_outage((20, 1e-3), (1e8, 4))}, 1, precision="5%")
    blips = 730 / 20 * 1e-3
    assert near(row, (730 - 1 + blips + 4) / 1e8 * math.exp(-(1 - blips) / 4))


@pytest.mark.slow
def test_the_far_tail_is_only_an_estimate():
    row = risk({"m": {"mttf": 1e5, "mttr": 1}}, 20)
    assert (row.certainty, "could change it by" in row.method) == ("estimated", True)


@pytest.mark.parametrize("seed", range(12))
def test_any_outage_of_a_random_structure_matches_its_chain(seed):
    draw = random.Random(seed)
    names = list("abcde")
    parts = {name: (10 ** draw.randint(3, 5), 10.0 ** draw.randint(-2, 2)) for name in names}
    cuts = [draw.sample(names, draw.randint(2, 3)) for _ in range(3)]
    negated = seed % 4 == 0

    def is_down(failed):
        return any(failed >= set(cut) for cut in cuts) != (negated and "a" in failed)

    tree = {"or": [{"and": cut} for cut in cuts]}
    models = {name: {"mttf": a, "mttr": b, "shared": True} for name, (a, b) in parts.items()}
    models["top"] = {
        "type": "fault_tree",
        "gates": {"down": {"xor": [tree, "a"]} if negated else tree},
    }
    subsets = (itertools.combinations(names, size) for size in range(6))
    up = [set(each) for each in itertools.chain(*subsets) if not is_down(set(each))]
    rates = np.zeros((len(up) + 1, len(up) + 1))
    for (at, state), name in itertools.product(enumerate(up), names):
        rate = 1 / parts[name][name in state]
        rates[at, up.index(state ^ {name}) if state ^ {name} in up else -1] += rate
        rates[at, at] -= rate
    distribution = [math.prod(parts[n][n in state] / sum(parts[n]) for n in names) for state in up]
    truth = 1 - sum(distribution) + distribution @ linalg.expm(730 * rates)[:-1, -1]
    asked = {"window": 730, "max_downtime": "0", "precision": "3%", "models": ["top"]}
    assert near(dcrel.risk(spec_of({"models": models}), **asked).rows[0], truth)


BLIPS = kinds_of_outage((1 / 3, 0.1 / 3600), (8760, 4))


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "passed"), [(0.01, False), (0.09, True)])
def test_check_follows_the_real_sub_model(limit, passed):
    row = verdict(wrapped(BLIPS), 43 / 60, limit)
    # By inverting the Laplace transform of the downtime.
    assert (row.passed, row.low < 0.06862 < row.high) == (passed, True)


def test_a_stand_in_keeps_the_lengths_of_outages_and_says_so():
    host = kinds_of_outage((50, 0.001), (8760, 4))
    alone = risk({"m": host}, 43 / 60)
    host["transitions"] += [["ok", "busy", 100], ["busy", "ok", 100]]
    host["transitions"] += [["busy", 0, 1 / 50], ["busy", 1, 1 / 8760]]
    row = risk(wrapped(host | {"up": ["ok", "busy"]}), 43 / 60)
    assert (row.certainty, "same outage lengths replace part" in row.method) == ("stand-in", True)
    assert row.probability == pytest.approx(alone.probability, abs=2 * (alone.high - alone.low))


@pytest.mark.slow
def test_the_effect_of_stand_ins_on_the_fat_tree(monkeypatch):
    """The figures are in docs/simulation.md."""
    spec = dcrel.load(SPECS / "fattree.yaml")
    asked = {"window": 730, "max_downtime": "43min", "models": ["case1"], "precision": "5%"}
    (quick,) = dcrel.risk(spec, **asked).rows
    monkeypatch.setattr(processes, "QUICK", processes.THOROUGH)
    (full,) = dcrel.risk(spec, **asked).rows
    assert (quick.certainty, full.certainty) == ("stand-in", "95% interval")
    assert quick.probability == pytest.approx(full.probability, abs=full.high - full.low)


def fixed_repair(mttf, hours):
    net = pool(1, 1, mttf)
    net["transitions"]["fix"] = {"from": "off", "to": "on", "delay": {"fixed": hours}}
    return net


@pytest.mark.slow
@pytest.mark.parametrize("wrap", [wrapped, lambda net: {"top": net}])
def test_a_fixed_repair_is_followed_as_it_is(wrap):
    """Two outages of an hour are needed. With exponential repairs, one would often do."""
    ends = 1 / 2001
    needed = stats.poisson(728.5 / 2000)
    truth = needed.sf(1) * (1 - ends) + needed.sf(0) * ends / 2
    row = risk(wrap(fixed_repair(2000, 1)), 1.5)
    assert (row.certainty, row.probability) == ("95% interval", close(truth, 0.04))
    assert verdict(wrap(fixed_repair(2000, 1)), 1.5, 1.2 * truth).passed is True
    assert verdict(wrap(fixed_repair(2000, 1)), 1.5, 0.8 * truth).passed is False


@pytest.mark.slow
def test_what_cannot_be_followed_is_decided_only_by_a_bound():
    pair = pool(2, 1, 1e8)
    pair["transitions"]["fix"] = {"from": "off", "to": "on", "delay": {"fixed": 1}}
    # The pair fails at 2e-16 an hour, and half of those outages last over half an hour.
    assert verdict(wrapped(pair), 0.5, 1e-12).passed is True
    assert verdict(wrapped(pair), 0.5, 1e-13).passed is None


def test_a_truncated_part_widens_the_interval(truncating):
    net = pool(6, 2, 30)
    whole, cut = (risk(wrapped(each), 0.1) for each in (net, net | {"truncate": 1e-2}))
    assert (cut.certainty, cut.low < whole.low, cut.high > whole.high) == ("estimated", True, True)


def test_a_part_that_is_never_down_needs_no_times(cli):
    spec = """
models:
  dns: {availability: 100%}
  web: {mttf: 30 days, mttr: 1 h}
  s: {type: rbd, structure: {series: [dns, web]}}
"""
    (row,) = cli("risk", "--window=1month", "--max-downtime=0", "--format=json", spec=spec).rows
    assert row["probability"] == close(1 - 720 / 721 * math.exp(-730 / 720), 0.04)


def test_a_window_too_long_to_follow_is_refused():
    with pytest.raises(SolveError, match="too much happens in one window"):
        risk({"m": {"mttf": 100, "mttr": 1}}, 1, window=1e300)
