"""The first outage with repairs, against the whole joint chain and closed forms."""

import itertools
import math
import random
from functools import reduce

import mpmath
import numpy as np
import pytest
from scipy import linalg
from support import close, curve, pool, random_graph, spec_of

import dcrel
from dcrel import InputError

TIMES = [3, 400, 20000]


def joint(parts, is_down):
    """`parts` maps to a generator, its down states and its start. Gives F, and its mean."""
    rates = reduce(
        lambda one, other: np.kron(one, np.eye(len(other))) + np.kron(np.eye(len(one)), other),
        [part[0] for part in parts.values()],
    )
    start = reduce(np.kron, [part[2] for part in parts.values()])
    states = itertools.product(*(part[1] for part in parts.values()))
    up = np.array([not is_down({n for n, down in zip(parts, each) if down}) for each in states])
    stopped = rates * up[:, None]
    chances = [(start @ linalg.expm(stopped * time))[~up].sum() for time in TIMES]
    return chances, mean_time(np.maximum(rates, 0), up, start)


def mean_time(rates, up, start):
    """States are removed one by one, which never subtracts. Infinite if one cannot be left."""
    flows = np.vstack([rates[up], start])
    moves, lost = flows[:, up], flows[:, ~up].sum(axis=1)
    hours = np.append(np.ones(up.sum()), 0)
    for at in range(up.sum()):
        if not (leaving := moves[at, at + 1 :].sum() + lost[at]):
            return math.inf
        shares = moves[at + 1 :, at] / leaving
        moves[at + 1 :, at + 1 :] += np.outer(shares, moves[at, at + 1 :])
        lost[at + 1 :] += shares * lost[at]
        hours[at + 1 :] += shares * hours[at]
    return hours[-1]


def two_state(mttf, mttr):
    rates = np.array([[-1 / mttf, 1 / mttf], [1 / mttr, -1 / mttr]])
    model = {"mttf": mttf} | ({"mttr": mttr} if math.isfinite(mttr) else {})
    return model, (rates, [False, True], np.array([1.0, 0]))


def three_state(draw):
    """It ages, or it flaps, or its outages are of two lengths. It may start worn."""
    slow, fast = 1 / draw.uniform(200, 2000), 1 / draw.uniform(1, 8)
    moves, down = draw.choice(
        [
            ({(0, 1): slow, (1, 2): 2 * slow, (2, 0): fast}, [2]),
            ({(0, 2): slow, (2, 1): fast, (1, 2): fast, (1, 0): fast / 4}, [2]),
            ({(0, 1): slow, (1, 0): fast, (0, 2): slow / 3, (2, 0): fast / 5}, [1, 2]),
        ]
    )
    rates, worn = np.zeros((3, 3)), draw.choice([0, 0, 0.25])
    for (source, target), rate in moves.items():
        rates[source, [source, target]] += -rate, rate
    model = {
        "type": "ctmc",
        "transitions": [[f"s{a}", f"s{b}", rate] for (a, b), rate in moves.items()],
        "up": [f"s{at}" for at in range(3) if at not in down],
        "initial": {"s0": 1 - worn, "s1": worn},
    }
    return model, (rates, [at in down for at in range(3)], np.array([1 - worn, worn, 0]))


def random_design(seed, chains=0, coherent=True):
    """A fault tree over parts, some alike, in which an event may appear twice."""
    draw = random.Random(seed)
    kinds = [three_state(draw) for _ in range(chains)]
    repairs = [2, 8, 30] + [math.inf] * (seed % 4 == 0)
    kinds += [two_state(draw.choice([150, 900]), draw.choice(repairs)) for _ in range(3)]
    chosen = {f"p{at}": draw.choice(kinds) for at in range(draw.randint(4, 5 if chains else 7))}
    models = {f"k{at}": model for at, (model, _) in enumerate(kinds)}
    names = {name: f"k{[id(k) for k in kinds].index(id(kind))}" for name, kind in chosen.items()}
    gates, rules, free = {}, {}, list(chosen)
    while len(free) > 1:
        inputs = [
            free.pop(draw.randrange(len(free))) for _ in range(min(len(free), draw.randint(2, 4)))
        ]
        inputs = list(dict.fromkeys(inputs + draw.sample(list(chosen), draw.random() < 0.4)))
        name, count = f"g{len(gates)}", draw.randint(1, len(inputs))
        gates[name], rules[name] = {"at_least": count, "of": inputs}, (inputs, count, len(inputs))
        if not coherent and len(inputs) == 2 and draw.random() < 0.6:
            gates[name], rules[name] = {"xor": inputs}, (inputs, 1, 1)
        free.append(name)

    def is_down(failed):
        for name, (inputs, low, high) in rules.items():
            failed = failed | ({name} if low <= len(failed & set(inputs)) <= high else set())
        return free[0] in failed

    models["m"] = {"type": "fault_tree", "components": names, "gates": gates}
    return {"models": models, "top": "m"}, joint({n: k[1] for n, k in chosen.items()}, is_down)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("chains", "coherent"), [(0, True), (2, True), (0, False)])
def test_a_small_hierarchy_is_exact(seed, chains, coherent):
    spec, (chances, mean) = random_design(seed, chains, coherent)
    rows = curve(spec, TIMES)
    assert [row.outage_probability for row in rows] == close(chances, 1e-7)
    assert (rows[0].certainty, rows[0].outage_probability_high) == ("exact", None)
    assert (rows[0].first_outage_hours or math.inf) == close(mean, 1e-8)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("chains", "coherent"), [(0, True), (2, True), (0, False)])
def test_bounds_hold_where_the_chain_is_cut_short(seed, chains, coherent):
    spec, (chances, mean) = random_design(seed, chains, coherent)
    rows = dcrel.reliability(spec_of(spec), TIMES, max_states=4 + seed % 3 * 3).rows
    for row, truth in zip(rows, chances):
        low, high = row.outage_probability_low, row.outage_probability_high
        assert (
            row.outage_probability == close(truth, 1e-7)
            if high is None
            else low <= truth <= high * (1 + 1e-9)
        )
        assert row.certainty in ("exact", "guaranteed")
    low, high = rows[0].ranges.get("first_outage_hours", (0, None))
    assert (math.inf if low is None else low) <= mean <= (high or math.inf)


@pytest.mark.parametrize("seed", range(6))
def test_a_graph_with_a_shared_risk(seed):
    spec, brute = random_graph(seed)
    if not all(brute.failed):
        return  # It is down with nothing failed, which is refused.
    parts = {name: two_state(*map(float, times))[1] for name, times in brute.parts.items()}
    chances, _ = joint(parts, lambda failed: failed in set(brute.failed))
    assert [row.outage_probability for row in curve(spec, TIMES)] == close(chances, 1e-7)


def birth_and_death(units, fatal, rate, repair, hours):
    with mpmath.workdps(50):
        rates = mpmath.zeros(fatal + 1)
        for failed in range(fatal):
            rates[failed, failed + 1] = (units - failed) * mpmath.mpf(rate)
            rates[failed, failed - 1] += failed * mpmath.mpf(repair)
            rates[failed, failed] = -sum(rates[failed, :])
        return mpmath.expm(rates * hours)[0, fatal]


def test_durability_keeps_its_digits_in_a_fleet():
    models = {
        "disk": {"failure_rate": 1e-6, "mttr": 10},
        "stripe": {"type": "rbd", "structure": {"at_least": 24, "of": "disk", "copies": 30}},
        "fleet": {"type": "rbd", "structure": {"series": "stripe", "copies": 5000}},
    }
    (row,) = curve({"models": models}, "1y")
    truth = 5000 * birth_and_death(30, 7, 1e-6, 0.1, 8760)
    assert truth < 1e-20
    assert (row.outage_probability, row.certainty) == (close(float(truth), 1e-8), "exact")


def test_a_large_plain_design_gets_a_guarantee_with_a_close_upper_end():
    parts = [{"mttf": 9000 + at, "mttr": 4} for at in range(40)]
    (row,) = curve(
        {"models": {"m": {"type": "rbd", "structure": {"at_least": 37, "of": parts}}}}, "1y"
    )
    rate = sum(1 / part["mttf"] for part in parts) / 40
    assert row.certainty == "guaranteed"
    assert (
        row.outage_probability_low
        < birth_and_death(40, 4, rate, 0.25, 8760)
        < row.outage_probability_high
    )
    assert row.outage_probability_high < 1.05 * birth_and_death(40, 4, rate, 0.25, 8760)


def test_a_repair_that_takes_no_time_still_breaks_the_service():
    blip, slow = {"mttf": 100, "mttr": 0}, {"mttf": 1000, "mttr": 10}
    (row,) = curve(
        {"models": {"m": {"type": "rbd", "structure": {"parallel": [blip, slow]}}}}, "1y"
    )
    assert row.first_outage_hours == close((1000 + 1 / 0.11) * 11)


def paired(first, second):
    models = {"a": first, "b": second, "m": {"type": "rbd", "structure": {"parallel": ["a", "b"]}}}
    return {"models": models, "top": "m"}


def timed(**transitions):
    """A unit whose transitions are replaced by these fixed delays."""
    net = pool(1, 1, 500, 8)
    for name, hours in transitions.items():
        net["transitions"][name] = {"delay": {"fixed": hours}} | {
            key: net["transitions"][name][key] for key in ("from", "to")
        }
    return net


def test_one_clock_under_a_structure_gets_proven_bounds():
    """Until it matures the server is a two-state part, so its first 80 days have a plain chain."""
    young = pool(1, 1, "if(young, 120, 43800)")
    young["places"]["young"] = 1
    young["transitions"]["mature"] = {"from": "young", "delay": {"fixed": 20001}}
    spare, chain = two_state(17520, 72)
    truth, _ = joint({"a": two_state(120, 1)[1], "b": chain}, lambda failed: len(failed) == 2)
    for row, chance in zip(curve(paired(young, spare), TIMES), truth):
        assert row.outage_probability_low <= chance <= row.outage_probability_high
        assert row.outage_probability_high < 1.001 * row.outage_probability_low
    sla = {"m": {"outage": {"within": 20000, "probability": truth[-1] * 1.01}}}
    (verdict,) = dcrel.check(spec_of(paired(young, spare) | {"sla": sla}), strict=True).rows
    assert (verdict.passed, verdict.certainty) == (True, "guaranteed")


def first_overlaps(mttf, repair, count):
    """When two units with fixed repairs are first down together, in plain histories."""
    draw, found = random.Random(1), []
    for _ in range(count):
        failures = sorted(draw.expovariate(1 / mttf) for _ in range(2))
        while failures[1] > failures[0] + repair:
            failures = sorted([failures[1], failures[0] + repair + draw.expovariate(1 / mttf)])
        found.append(failures[1])
    return np.array(found)


@pytest.mark.slow
def test_clocks_that_may_run_at_once_are_simulated(monkeypatch):
    monkeypatch.setattr("dcrel.hierarchy.transient.outage_factors.one_clock", lambda *_: None)
    rows, truth = curve(paired(timed(fix=8), timed(fix=8)), TIMES), first_overlaps(500, 8, 20000)
    for row, time in zip(rows[1:], TIMES[1:]):
        chance = (truth <= time).mean()
        margin = (
            4 * math.sqrt(chance / 20000) + row.outage_probability_high - row.outage_probability_low
        )
        assert row.outage_probability == pytest.approx(chance, abs=margin)
    assert rows[0].outage_probability == close(math.expm1(-3 / 500) ** 2, 0.1)
    assert rows[0].first_outage_hours == close(truth.mean(), 0.08)


@pytest.mark.slow
def test_a_rare_outage_under_clocks_is_sampled_without_bias(monkeypatch):
    design = paired(timed(fix=1e-3), timed(fix=1e-3))
    (proven,) = curve(design, "1y")
    monkeypatch.setattr("dcrel.hierarchy.transient.outage_factors.one_clock", lambda *_: None)
    (sampled,) = curve(design, "1y")
    assert proven.outage_probability == close(2 * 8760 * 1e-3 / 500**2, 1e-3)
    assert sampled.outage_probability == close(proven.outage_probability, 0.06)


@pytest.mark.slow
@pytest.mark.parametrize(("second", "passed"), [(8760, False), (9760, True)])
def test_clocks_start_in_step(second, passed):
    sla = {"m": {"outage": {"within": 13000, "probability": "5%"}}}
    (row,) = dcrel.check(spec_of(paired(timed(fail=8760), timed(fail=second)) | {"sla": sla})).rows
    assert row.passed is passed


@pytest.mark.slow
def test_bounds_that_decide_nothing_are_followed_by_sampling():
    spec, (chances, _) = random_design(3, chains=2)
    for factor, passed in ((0.9, False), (1.1, True)):
        sla = {"m": {"outage": {"within": TIMES[1], "probability": chances[1] * factor}}}
        (row,) = dcrel.check(spec_of(spec | {"sla": sla}), max_states=4).rows
        assert row.passed is passed


PAIR = {
    "params": {"repair": "8 h", "allowed": "1%"},
    "models": {
        "unit": {"mttf": 9000, "mttr": "repair"},
        "m": {"type": "rbd", "structure": {"parallel": "unit", "copies": 2}},
    },
    "sla": {"m": {"outage": {"within": "1 year", "probability": "allowed"}}},
    "scenarios": {"slow": {"repair": "2 days"}},
}


def pair_chance(repair):
    return float(birth_and_death(2, 2, 1 / 9000, 1 / repair, 8760))


@pytest.mark.parametrize(("factor", "passed"), [(1 + 1e-6, True), (1 - 1e-6, False)])
def test_it_is_a_target(factor, passed):
    (row,) = dcrel.check(spec_of(PAIR), overrides={"allowed": pair_chance(8) * factor}).rows
    assert (row.target, row.value, row.passed) == ("outage", close(pair_chance(8)), passed)


def test_seek_sweep_and_compare():
    spec = spec_of(PAIR)
    assert pair_chance(dcrel.seek(spec, "repair").rows[0].value) == close(0.01, 1e-5)
    for rows in (
        dcrel.sweep(spec, {"repair": [8, 48]}, at="1y").rows,
        dcrel.compare(spec, at="1y").rows,
    ):
        assert [row.outage_probability for row in rows] == close([pair_chance(8), pair_chance(48)])
    with pytest.raises(InputError, match="one time"):
        dcrel.compare(spec, at="1y,2y")


@pytest.mark.slow
def test_a_simulated_part_proves_nothing_of_its_early_life():
    net = pool(1, 1)
    young = {"weibull": {"shape": 0.4, "scale": 1e5}}
    net["transitions"]["fail"] = {"from": "on", "to": "off", "delay": young}
    sla = {"m": {"outage": {"within": "100 h", "probability": "1%"}}}
    (row,) = dcrel.check(spec_of({"models": {"m": net}, "sla": sla})).rows
    assert (row.passed, row.certainty) == (None, "stand-in")
