import math

import numpy as np
import pytest
from scipy import integrate, stats
from support import HARD, near, pool, pool_unavailability, simulate, spec_of, top

import dcrel
from dcrel.simulation.nets.plain_kernel import DOWN
from dcrel.simulation.nets.steady_state import _mean_per_hour


@pytest.mark.slow
def test_about_95_percent_of_intervals_cover(monkeypatch):
    monkeypatch.setattr("dcrel.simulation.nets.plan._PILOT_FIRINGS", 40_000)
    spec, truth = spec_of({"models": {"m": pool(3, 2, 10)}}), pool_unavailability(3, 2, 10)
    rows = [dcrel.simulate(spec, precision="5%", seed=seed).rows[0] for seed in range(200)]
    assert 0.91 <= sum(row.low <= truth <= row.high for row in rows) / len(rows) <= 0.99


def test_rare_outages():
    row = simulate({"models": {"m": pool(4, 1)}}, precision="5%")["m", "unavailability"]
    assert row.low <= pool_unavailability(4, 1) <= row.high <= 1.11 * row.low


SPARES = """
models:
  m:
    type: srn
    places: {active: 1, spare: 3, hit: 0, broken: 0, stuck: 0}
    transitions:
      fail: {from: active, to: hit, mean: 1000}
      fine: {immediate: true, from: hit, to: broken, weight: 1}
      jam: {immediate: true, from: hit, to: [broken, stuck], weight: 1e-9}
      swap: {immediate: true, from: spare, to: active, inhibit: [active, stuck, hit]}
      free: {from: stuck, mean: 2, stages: 2}
      fix: {from: broken, to: spare, mean: 1}
    up: active
    rewards: {repairs: rate(fix)}
"""


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_rare_outages_that_the_up_condition_does_not_see_coming(seed):
    rows, truth = simulate(SPARES, precision="5%", seed=seed), top(SPARES)
    assert near(rows["m", "unavailability"], truth.unavailability)
    assert near(rows["m", "failures_per_year"], truth.failures_per_year)
    assert near(rows["m", "reward.repairs"], truth.rewards["repairs"])


LAWS = [
    ({"fixed": 2}, None),
    ({"uniform": [1, 3]}, stats.uniform(1, 2)),
    ({"weibull": {"shape": 0.7, "scale": 2}}, stats.weibull_min(0.7, scale=2)),
    ({"lognormal": {"mean": 2, "sd": 2}}, stats.lognorm(math.log(2) ** 0.5, scale=2**0.5)),
]


@pytest.mark.slow
@pytest.mark.parametrize("mttf", [5, 1e6])
@pytest.mark.parametrize(("delay", "law"), LAWS)
def test_delay_laws_in_a_cold_standby_pair(delay, law, mttf):
    """A repair of length X is followed by down time (X - Y)+, for the other unit's life Y."""
    net = pool(2, 1)
    net["transitions"] = {
        "fail": {"from": "on", "to": "off", "mean": mttf},
        "fix": {"from": "off", "to": "on", "delay": delay},
    }

    def overrun(x):
        return x + mttf * math.expm1(-x / mttf)

    down = overrun(2) if law is None else law.expect(overrun, epsabs=0, epsrel=1e-6)
    assert near(
        simulate({"models": {"m": net}}, precision="2%")["m", "unavailability"],
        down / (mttf + down),
    )


@pytest.mark.parametrize("scale", [3, 3000])
def test_a_clock_starts_over_once_disabled(scale):
    """Wear-out races a renewal every 2 hours, which takes an hour on average."""
    transitions = {
        "wear": {"from": "new", "to": "dead", "delay": {"weibull": {"shape": 2, "scale": scale}}},
        "renew": {"from": "new", "to": "shop", "delay": {"fixed": 2}},
        "back": {"from": "shop", "to": "new", "mean": 1},
        "fix": {"from": "dead", "to": "new", "mean": 1},
    }
    net = {
        "type": "srn",
        "places": {"new": 1, "shop": 0, "dead": 0},
        "transitions": transitions,
        "up": "not dead",
    }
    cycle = 1 + integrate.quad(lambda t: math.exp(-((t / scale) ** 2)), 0, 2)[0]
    assert near(
        simulate({"models": {"m": net}})["m", "unavailability"],
        -math.expm1(-((2 / scale) ** 2)) / cycle,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", ["mixed_outage_lengths", "slow_mode", "rare_slow_mode", "slow_mode_in_no_one_place"]
)
def test_slow_modes_are_waited_for(model):
    spec = dcrel.load(HARD)
    answer = dcrel.simulate(spec, models=[model], precision="20%", seed=185)
    assert (answer.complete, answer.rows[0].certainty) == (True, "95% interval")
    assert near(answer.rows[0], dcrel.solve(spec, models=[model]).models[model].unavailability)


def test_a_place_that_matters_to_nothing_may_grow_for_ever():
    net = pool(1, 1, 50, places={"on": 1, "off": 0, "log": 0})
    net["transitions"]["fix"]["to"] = ["on", "log"]
    answer = dcrel.simulate(spec_of({"models": {"m": net}}))
    assert (answer.complete, near(answer.rows[0], 1 / 51)) == (True, True)


def test_a_drift_between_the_halves_of_a_run_widens_its_interval():
    """All replicas agree, early at 1% and late at 2%, so the truth may well be higher still."""
    noise = np.random.default_rng(0).normal(1, 0.001, (2, 32))
    early, late = (
        np.column_stack([0 * own, hours * own, 100 - hours * own])
        for hours, own in zip((1, 2), noise)
    )
    assert _mean_per_hour(early, late, 0.0, DOWN, 1.0).high > 0.03
    assert _mean_per_hour(early, early[::-1], 0.0, DOWN, 1.0).is_within(0.001)
