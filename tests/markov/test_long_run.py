import math
import random
from fractions import Fraction

import pytest
from support import close, pool, slopes, solve, stationary, top

from dcrel import SolveError
from dcrel.markov.aggregation import DistributionCycle, swept


def random_chain(seed, size, decades):
    draw = random.Random(seed)
    pairs = {(state, (state + 1) % size) for state in range(size)}
    pairs |= {tuple(draw.sample(range(size), 2)) for _ in range(size)}
    rates = {
        pair: draw.randint(1, 9) * Fraction(10) ** -draw.randint(0, decades)
        for pair in sorted(pairs)
    }
    return rates, draw.sample(range(size), draw.randint(1, size - 1))


def chain_spec(rates, up):
    return {
        "params": {f"r{a}_{b}": str(rate) for (a, b), rate in rates.items()},
        "models": {
            "chain": {
                "type": "ctmc",
                "transitions": [[a, b, f"r{a}_{b}"] for a, b in rates],
                "up": up,
            },
            "frequency": {"unavailability": "chain.failure_frequency / 100"},
        },
        "top": ["chain", "frequency"],
    }


def exact_measures(size, rates, up):
    distribution = stationary(size, rates)
    flux = sum(distribution[a] * rate for (a, b), rate in rates.items() if a in up and b not in up)
    return sum(distribution[state] for state in range(size) if state not in up), flux / 100


@pytest.mark.parametrize("seed", range(40))
def test_stiff_chains_agree_with_rational_arithmetic(seed):
    size = 2 + seed % 7
    rates, up = random_chain(seed, size, 12)
    solution, exact = solve(chain_spec(rates, up)), exact_measures(size, rates, up)
    assert solution.models["chain"].availability == close(float(1 - exact[0]), 1e-12)
    for at, model in enumerate(solution.top):
        assert solution.models[model].unavailability == close(float(exact[at]), 1e-12)
        for (a, b), rate in rates.items():
            step = rate / 10**30
            moved = exact_measures(size, rates | {(a, b): rate + step}, up)[at]
            # An effect below the rounding of the measure itself cannot be resolved.
            floor = float(1e-14 * min(exact[at], 1 - exact[at]) / rate)
            expected = pytest.approx(float((exact[at] - moved) / step), rel=1e-6, abs=floor)
            assert slopes(solution, model)[f"r{a}_{b}"] == expected


@pytest.mark.parametrize("seed", range(30))
def test_iteration_solves_stiff_chains(seed, iterative):
    rates, up = random_chain(seed, 14, 10)
    found = top(chain_spec(rates, up))
    assert "Gauss-Seidel" in found.method
    assert found.unavailability == close(float(exact_measures(14, rates, up)[0]), 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["iterative", "dissecting"])
def test_weakly_coupled_blocks_in_a_large_net(solver, request):
    """Three queues mix at rates near 1, in two modes that swap at 1e-10 and 3e-10."""
    request.getfixturevalue(solver)
    net = {
        "type": "srn",
        "places": {"calm": 1, "wild": 0},
        "transitions": {
            "upset": {"from": "calm", "to": "wild", "rate": "swap"},
            "settle": {"from": "wild", "to": "calm", "rate": 3e-10},
        },
        "repeat": [
            {
                "for": {"i": [1, 2, 3]},
                "places": {"q$i": 0},
                "transitions": {
                    "add$i": {"to": "q$i", "rate": "if(calm, load, 0.9)", "inhibit": {"q$i": 24}},
                    "take$i": {"from": "q$i", "rate": 1},
                },
            }
        ],
        "up": "q1 < 24",
    }

    def full(load):
        return load**24 / sum(load**k for k in range(25))

    solution = solve({"params": {"swap": 1e-10, "load": 0.8}, "models": {"net": net}})
    assert solution.models["net"].states == 2 * 25**3
    assert ("Gauss-Seidel" in solution.models["net"].method) == (solver == "iterative")
    # The product form is off by about the coupling times the mixing time.
    assert solution.models["net"].unavailability == close(0.75 * full(0.8) + 0.25 * full(0.9), 1e-7)
    assert slopes(solution)["swap"] == close((full(0.8) - full(0.9)) * 3e-10 / 16e-20, 1e-6)
    by_load = (full(0.8 + 1e-6) - full(0.8 - 1e-6)) / 2e-6
    assert slopes(solution)["load"] == close(-0.75 * by_load, 1e-6)


def test_two_wells_with_no_single_weak_link(iterative):
    def rate(a, b):
        return Fraction(1) if (b < a) == (a <= 14) else Fraction(1, 8)

    pairs = [(a, b) for a in range(31) for b in (a - 1, a + 1) if 0 <= b < 31]
    rates, up = {pair: rate(*pair) for pair in pairs}, list(range(15))
    assert top(chain_spec(rates, up)).unavailability == close(
        float(exact_measures(31, rates, up)[0]), 1e-8
    )


def test_a_deep_chain_whose_start_is_unimaginably_unlikely():
    found = top({"models": {"farm": pool(30_000, 100, mttf=100, rewards={"working": "on"})}})
    # The number that work is Poisson with mean mttf / mttr.
    terms = [math.exp(k * math.log(100) - 100 - math.lgamma(k + 1)) for k in range(100)]
    assert found.states == 30_001
    assert found.unavailability == close(sum(terms))
    assert found.rewards["working"] == close(100)


def test_closed_classes_are_weighted_from_the_start():
    solution = solve("""
params: {good: 1, repair: 9, start: 0.5}
models:
  chain:
    type: ctmc
    transitions: [[new, good, good], [new, dead, 3], [good, bad, 1], [bad, good, repair]]
    initial: {new: start, bad: 1 - start}
    up: [new, good]
""")
    assert solution.models["chain"].availability == close((0.5 * 0.25 + 0.5) * 0.9)
    expected = {"good": 0.5 * 3 / 16 * 0.9, "repair": 0.625 / 100, "start": -0.75 * 0.9}
    assert slopes(solution) == close(expected)
    assert "2 closed classes" in str(solution.warnings[0])


def test_chain_rewards_and_their_derivatives():
    solution = solve("""
params: {full: 0.8}
models:
  chain:
    type: ctmc
    transitions: [{from: a, to: b, mean: 3 h}, {from: b, to: a, rate: 1/h}]
    rewards: {speed: {a: full, b: 0.2}}
  service: {availability: chain.speed}
""")
    assert solution.models["chain"].rewards == close({"speed": 0.65})
    assert slopes(solution) == close({"full": 0.75})


def test_a_second_run_catches_an_iteration_that_has_only_stalled(iterative, monkeypatch):
    """Plain sweeps never weigh two blocks that swap at 1e-18, and settle wherever they began."""

    def sweeps_alone(cycle, distribution):
        distribution = swept(cycle.rates, cycle.exits, distribution, 4)
        return distribution / distribution.sum()

    def remember(cycle, grouping, exits):
        cycle.rates, cycle.exits = grouping.rates, exits

    monkeypatch.setattr(DistributionCycle, "__init__", remember)
    monkeypatch.setattr(DistributionCycle, "improved", sweeps_alone)
    rates = dict.fromkeys([(0, 1), (1, 0), (2, 3), (3, 2)], Fraction(1))
    rates |= {(1, 2): Fraction(1, 10**18), (3, 0): Fraction(3, 10**18)}
    with pytest.raises(SolveError, match="did not converge"):
        top(chain_spec(rates, [0, 1]))
