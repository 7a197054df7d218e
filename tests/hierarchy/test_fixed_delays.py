"""Nets with fixed delays, against closed forms, Erlang limits and simulation."""

import copy
import math
import random

import numpy as np
import pytest
from support import close, curve, near, pool, slopes, small_net, solve, spec_of, top

import dcrel
from dcrel import InputError
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget


def mirror(mttf=50000, rebuild="rebuild"):
    net = pool(2, 1, mttf)
    net["transitions"]["fix"] = {"from": "off", "to": "on", "delay": {"fixed": rebuild}}
    return net


def mirror_unavailability(mttf, rebuild):
    """From the moments at which a repair starts (Gaver, 1963)."""
    load = rebuild / mttf
    down = sum((-load) ** power / math.factorial(power) for power in range(2, 90))
    return down / (load + math.exp(-load) / 2)


def inspected(mttf, interval):
    transitions = {
        "fail": {"from": "a", "to": "b", "mean": mttf},
        "test": {"from": {"b": "b"}, "to": {"a": "b"}, "delay": {"fixed": interval}},
    }
    return small_net({"a": 1, "b": 0}, transitions)


@pytest.mark.parametrize("mttf", [10, 5e4, 1e12])
def test_a_fixed_repair_has_its_closed_form(mttf):
    solution = solve({"params": {"rebuild": "24 h"}, "models": {"m": mirror(mttf)}})
    found = solution.models["m"]
    assert found.unavailability == close(mirror_unavailability(mttf, 24))
    assert found.certainty == "exact"
    slope = (mirror_unavailability(mttf, 24.001) - mirror_unavailability(mttf, 23.999)) / 0.002
    assert slopes(solution)["rebuild"] == close(-slope, 1e-6)


def test_its_mean_time_to_failure_is_exact():
    (row,) = curve({"models": {"m": mirror(1000, 24)}}, "1y")
    caught = -math.expm1(-24 / 1000)
    assert row.mttf_hours == close(1000 + 500 / caught)
    assert "mttf_hours" not in row.ranges


def test_a_clock_runs_on_through_other_firings():
    load = 730 / 50000
    assert top(inspected(50000, 730)).unavailability == close(1 + math.expm1(-load) / load)


def test_a_periodic_test_gives_a_saw_tooth():
    rows = curve(inspected(5000, 730), [100, 729, 730, 831, 73000 + 5])
    for row, since in zip(rows, [100, 729, 0, 101, 5]):
        assert row.unavailability == close(-math.expm1(-since / 5000))
    low, high = rows[2].ranges["interval_unavailability"]
    assert low <= 1 + math.expm1(-730 / 5000) / (730 / 5000) <= high < 1.01 * low


def random_net(seed):
    """A ring of places with shortcuts. The clock needs a token in one of the first two."""
    draw, places = random.Random(seed), "abcd"
    transitions = {
        f"t{at}": {"from": one, "to": other, "rate": round(draw.uniform(0.05, 0.6), 2)}
        for at, (one, other) in enumerate([*zip(places, "bcda"), draw.sample(places, 2)])
    }
    source, target = draw.choice("ab"), draw.choice("cd")
    transitions["clock"] = {"from": source, "to": "split", "delay": {"fixed": "length"}}
    for name, place in (("left", target), ("right", draw.choice(places))):
        transitions[name] = {"immediate": True, "from": "split", "to": place}
    transitions["left"]["weight"] = "odds"
    tokens = {"a": 2, "b": 0, "c": draw.randint(0, 1), "d": 0, "split": 0}
    spec = small_net(tokens, transitions, "d < 2", rewards={"load": "a + 2 * c"})
    return spec | {"params": {"length": f"{draw.uniform(0.5, 3):.2f} h", "odds": 1.5}}


def erlang_limit(spec, measures):
    """Richardson's extrapolation, from ever more stages."""
    found, counts = [], [16, 32, 64, 128]
    for stages in counts:
        staged = copy.deepcopy(spec)
        clock = staged["models"]["net"]["transitions"]["clock"]
        clock |= {"mean": clock.pop("delay")["fixed"], "stages": stages}
        found.append(measures(staged))
    return np.polyfit(1 / np.array(counts), found, 3)[-1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_nets_agree_with_the_limit_of_erlang_delays(seed):
    def measures(spec):
        solution = solve(spec)
        found, by = solution.models["net"], slopes(solution)
        mttf = curve(spec, "1h")[0].mttf_hours
        steady_state = [found.unavailability, found.failures_per_year, found.rewards["load"]]
        return [*steady_state, mttf, by["length"], by["odds"]]

    spec = random_net(seed)
    assert measures(spec) == pytest.approx(erlang_limit(spec, measures), rel=2e-5, abs=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_range_of_a_curve_holds_the_limit_of_erlang_delays(seed):
    spec, times = random_net(seed), [0.02, 9, 40]
    truth = erlang_limit(spec, lambda each: [row.unreliability for row in curve(each, times)])
    for row, value in zip(curve(spec, times), truth):
        low, high = row.ranges["unreliability"]
        assert low * (1 - 1e-5) <= value <= high * (1 + 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_random_nets_agree_with_simulation(seed):
    spec = random_net(seed)
    rows = dcrel.simulate(spec_of(spec), precision="1%").rows
    assert near(next(r for r in rows if r.measure == "unavailability"), top(spec).unavailability)


def test_two_clocks_may_take_turns():
    transitions = {
        "dusk": {"from": "a", "to": "b", "delay": {"fixed": 16}},
        "dawn": {"from": "b", "to": "a", "delay": {"fixed": 8}},
    }
    found = top(small_net({"a": 1, "b": 0}, transitions))
    assert (found.unavailability, found.mttr_eq_hours) == (close(1 / 3), close(8))


def test_clocks_that_run_at_once_are_named():
    spec = inspected(5000, 730)
    spec["models"]["net"]["transitions"]["audit"] = {"from": "b", "to": "a", "delay": {"fixed": 9}}
    with pytest.raises(InputError, match=r"'test', 'audit' run at once in the marking") as error:
        Session(spec_of(spec), Budget(), sampling=SamplingPolicy(is_allowed=False)).run()
    assert "'stages'" in str(error.value)


def test_a_delay_of_zero_takes_no_time():
    assert top({"models": {"m": mirror(100, 0)}}).unavailability == 0


def test_a_gate_and_a_search_use_the_exact_answer():
    limit = mirror_unavailability(1000, 10)
    spec = {"params": {"rebuild": "10 h"}, "models": {"m": mirror(1000)}}
    for factor, passed in ((1 + 1e-6, True), (1 - 1e-6, False)):
        sla = {"m": {"availability": f"1 - {limit * factor}"}}
        (row,) = dcrel.check(spec_of(spec | {"sla": sla})).rows
        assert (row.passed, row.certainty) == (passed, "exact")
    spec |= {"params": {"rebuild": "3 h"}, "sla": {"m": {"availability": f"1 - {limit}"}}}
    assert dcrel.seek(spec_of(spec), "rebuild").rows[0].value == close(10, 1e-5)


@pytest.mark.parametrize(("gate", "warned"), [("parallel", True), ("series", False)])
def test_periodic_parts_that_back_each_other_up_get_a_warning(gate, warned):
    spec = inspected(5000, 730)
    spec["models"]["pair"] = {"type": "rbd", "structure": {gate: "net", "copies": 2}}
    assert any("out of step" in each.message for each in solve(spec).warnings) == warned


def test_a_structure_over_fixed_delays_has_a_range_for_its_mttf():
    models = {
        "m": mirror(1000, 24),
        "two": {"type": "rbd", "structure": {"series": "m", "copies": 2}},
    }
    (row,) = curve({"models": models}, "1y")
    low, high = row.ranges["mttf_hours"]
    # Two nearly exponential lives, each of which starts with about one repair's time of grace.
    assert low < (1000 + 500 / -math.expm1(-0.024)) / 2 + 6 < high < 1.2 * low


@pytest.mark.parametrize(("hold", "at"), [(10, 9.9), (10, 10.5), (10, 19.9), (0.01, 15)])
def test_the_bounds_on_a_lifetime_hold_a_closed_form(hold, at):
    """An exponential wait, a fixed one, and a second exponential one: a shifted Erlang time."""
    transitions = {
        "start": {"from": "a", "to": "b", "rate": 0.2},
        "hold": {"from": "b", "to": "c", "delay": {"fixed": hold}},
        "end": {"from": "c", "rate": 0.2},
    }
    (row,) = curve(small_net({"a": 1, "b": 0, "c": 0}, transitions, "a + b + c"), [at])
    mean = 0.2 * max(at - hold, 0)
    low, high = row.ranges["unreliability"]
    assert low <= 1 - math.exp(-mean) * (1 + mean) <= high <= low + 0.2 * hold / 20
