"""The library's patterns, each against a chain written here from its description."""

import math
import random

import mpmath
import pytest
from support import close, near, slopes, solve, spec_of, top

import dcrel


def used(name, **params):
    return {"models": {"m": {"use": f"std.{name}", "params": params}}}


def unavailability(start, moves, is_down, grace=0):
    """The long-run chance of having been down for more than `grace`, in 40 digits."""
    states, entries = [start], []
    for source, state in enumerate(states):
        for target, rate in moves(state):
            if rate and target != state:
                states += [target] * (target not in states)
                entries.append((source, states.index(target), rate))
    with mpmath.workdps(40):
        rates = mpmath.zeros(len(states))
        for source, target, rate in entries:
            rates[source, target] += rate
            rates[source, source] -= rate
        system = rates.T
        system[0, :] = mpmath.ones(1, len(states))
        chances = mpmath.lu_solve(system, mpmath.eye(len(states))[:, 0])
        down = [at for at, state in enumerate(states) if is_down(state)]
        inside = mpmath.matrix([[rates[one, other] for other in down] for one in down])
        stays = mpmath.expm(inside * grace) if grace else mpmath.eye(len(down))
        return float(sum(mpmath.matrix([[chances[at] for at in down]]) * stays))


def pool_chain(given):
    units, needed, rate = given["units"], given["needed"], 1 / given["mttf"]
    own = rate * (1 - given["common_cause"])

    def moves(state):
        failed, out, switching, recovering = state
        working = units - failed - out
        load, spares = min(working, needed) * own, max(working - needed, 0)
        if spares:
            yield (failed + 1, out, given["failover"] > 0, recovering), load * given["coverage"]
            yield (failed + 1, out, switching, True), load * (1 - given["coverage"])
        yield (failed + 1, *state[1:]), spares * own * given["spare_wear"] if spares else load
        yield (failed + working, *state[1:]), rate * given["common_cause"]
        yield (failed - 1, *state[1:]), min(failed, given["crews"]) / given["mttr"]
        yield (failed, out, False, recovering), switching and 1 / given["failover"]
        yield (failed, out, switching, False), recovering / given["recovery"]
        yield (failed, 0, *state[2:]), out / given["maintenance_time"]
        if given["maintenance_interval"] and not failed:
            yield (0, 1, *state[2:]), units / given["maintenance_interval"]

    def is_down(state):
        return units - state[0] - state[1] < needed or any(state[2:])

    return unavailability((0, 0, False, False), moves, is_down, given["ride_through"])


@pytest.mark.parametrize("seed", range(10))
def test_pool(seed):
    draw = random.Random(seed)
    units = draw.randint(1, 4)
    given = {"units": units, "needed": draw.randint(1, units), "crews": draw.randint(1, units)}
    choices = {
        "mttf": [300, 1e6],
        "mttr": [2, 24],
        "spare_wear": [0, 0.3, 1],
        "common_cause": [0, 0.05],
        "failover": [0, 0.1],
        "coverage": [1, 1, 0.9],
        "recovery": [1.5],
        "maintenance_interval": [0, 0, 730],
        "maintenance_time": [6],
        "ride_through": [0, 0.25],
    }
    given |= {name: draw.choice(values) for name, values in choices.items()}
    solution = solve(used("pool", **given))
    assert solution.models["m"].unavailability == close(pool_chain(given))
    assert not solution.warnings


def test_a_large_pool_is_binomial():
    down = mpmath.mpf(8) / 5008
    tail = sum(math.comb(1000, k) * down**k * (1 - down) ** (1000 - k) for k in range(21, 200))
    found = top(used("pool", units=1000, needed=980, mttf=5000, mttr=8))
    assert (found.unavailability, found.states) == (close(float(tail)), 1001)


def test_what_is_switched_off_does_not_lead_the_ranking():
    solution = solve(used("pool", units=3, needed=2, mttf=1000, mttr=8))
    assert [row.param for row in solution.sensitivity[:2]] == ["m.mttf", "m.mttr"]
    assert slopes(solution).get("m.failover") is slopes(solution)["m.ride_through"] is None
    assert slopes(solution)["m.coverage"] > 0
    assert "m.needed" not in slopes(solution)


POWER = {"outage_rate": 0.002, "outage_time": 3, "generators": 3, "needed": 2}
POWER |= {"fails_to_start": 0.05, "mttf": 200, "mttr": 18}


@pytest.mark.parametrize("battery", [0, 0.5])
def test_backed_up_power(battery):
    def moves(state):
        utility, good = state
        yield (utility, good + 1), (3 - good) / 18
        if utility:
            for started in range(good + 1):
                chance = math.comb(good, started) * 0.95**started * 0.05 ** (good - started)
                yield (False, started), 0.002 * chance
        else:
            yield from [((True, good), 1 / 3), ((False, good - 1), good / 200)]

    truth = unavailability((True, 3), moves, lambda state: not state[0] and state[1] < 2, battery)
    assert top(used("backed_up_power", **POWER, battery=battery)).unavailability == close(truth)


@pytest.mark.parametrize(("parity", "crews", "error"), [(0, 0, 0), (2, 1, 0.01), (3, 3, 0)])
def test_stripe(parity, crews, error):
    def moves(failed):
        if failed > parity:
            return [(0, 1 / 168)]
        done, wrong = min(failed, crews) / 24, error * (failed == parity)
        failing = (6 + parity - failed) * 2e-6 + done * wrong
        return [(failed + 1, failing), (failed - 1, done * (1 - wrong))]

    given = {"data": 6, "parity": parity, "failure_rate": 2e-6, "rebuild": 24}
    found = top(used("stripe", **given, crews=crews, read_error=error))
    assert found.unavailability == close(unavailability(0, moves, lambda failed: failed > parity))


@pytest.mark.parametrize("mttr", [0, 24, 2000])
def test_inspected(mttr):
    """Between tests a part that was in repair recovers, and may then fail again."""
    fail, fix = 1 / 5000, 1 / (mttr or 1e-30)

    def working(hours):
        repaired = fix / (fix - fail) * (mpmath.exp(-fail * hours) - mpmath.exp(-fix * hours))
        return mpmath.exp(-fail * hours), repaired

    stays, returns = working(730)
    share = returns / (1 - stays + returns)
    up = mpmath.quad(lambda at: share * working(at)[0] + (1 - share) * working(at)[1], [0, 730])
    found = top(used("inspected", mttf=5000, interval=730, mttr=mttr))
    assert found.unavailability == close(float(1 - up / 730))


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        used("backed_up_power", **POWER, battery=0.5),
        used("inspected", mttf=5000, interval=730, mttr=24),
        used("pool", units=3, needed=2, mttf=300, mttr=8, failover=0.5, ride_through=1),
    ],
)
def test_fixed_delays_agree_with_simulation(spec):
    assert near(dcrel.simulate(spec_of(spec), precision="3%").rows[0], top(spec).unavailability)


@pytest.mark.parametrize(
    ("units", "ride_through", "done"), [(4, 0, None), (100, 0, "24%"), (100, 1, "24%")]
)
def test_a_pool_says_when_its_maintenance_falls_behind(units, ride_through, done):
    """All of 100 units work for (70/71)^100 of the time, and the work itself takes next to none."""
    params = {"units": units, "needed": 3, "mttf": "1680 h", "mttr": "1 day"}
    params |= {
        "maintenance_interval": "1 year",
        "maintenance_time": "1 s",
        "ride_through": ride_through,
    }
    found = solve({"models": {"m": {"use": "std.pool", "params": params}}}, sensitivity=False)
    assert [f"only {done} of" in each.message for each in found.warnings] == [True] * bool(done)
