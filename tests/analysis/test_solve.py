import json

import pytest
from support import STARTER, close, pool, pool_unavailability, slopes, solve, top


def test_the_keys_of_solve(cli):
    document = cli("solve", "--format", "json", spec=STARTER).json
    assert (document["spec"], document["top"]) == ("design.yaml", ["service"])
    expected = {
        "type": "graph",
        "states": None,
        "unavailability_bounds": None,
        "rewards": {},
        "availability": close(1 - 0.000122890114841),
        "unavailability": close(0.000122890114841),
        "nines": close(3.91048304993),
        "downtime_minutes_per_year": close(510269.250445 / 7900),
        "downtime_cost_per_year": close(510269.250445),
        "mttr_eq_hours": close(3.95349441486),
    }
    assert {key: document["models"]["service"][key] for key in expected} == expected
    assert list(document["sensitivity"][0]) == [
        "model",
        "param",
        "value",
        "derivative",
        "scaled",
        "downtime_elasticity",
    ]


def test_every_measure_of_one_part():
    found = top({"models": {"m": {"mttf": 9999, "mttr": 1}}})
    assert (found.unavailability, found.availability, found.nines) == close((1e-4, 0.9999, 4))
    assert (found.downtime_minutes_per_year, found.failures_per_year) == close((52.56, 0.876))
    assert (found.mttf_eq_hours, found.mttr_eq_hours) == close((9999, 1))


@pytest.mark.parametrize("needed", [1, 2, 3])
def test_the_top_comes_first_and_what_it_does_not_need_is_left_out(needed):
    pair = {"type": "rbd", "structure": {"parallel": "units", "copies": 2}}
    models = {"units": pool(3, needed), "idle": {"mttf": 1, "mttr": 1}, "pair": pair}
    found, down = solve({"models": models, "top": "pair"}).models, pool_unavailability(3, needed)
    assert list(found) == ["pair", "units"]
    assert [each.unavailability for each in found.values()] == close([down**2, down])


def test_slopes_are_those_at_the_values_that_were_set():
    spec = {"params": {"life": 1, "fix": 4}, "models": {"m": {"mttf": "life", "mttr": "fix"}}}
    assert slopes(solve(spec, overrides={"life": 96})) == close({"life": 4e-4, "fix": -96e-4})
    assert solve(spec, sensitivity=False).sensitivity == ()


def what_matters(out):
    table = out.partition("What matters most")[2].partition("\n\n")[0]
    return [line.split()[0] for line in table.splitlines()[3:]]


def test_a_net_without_parameters_is_ranked_as_a_whole(cli):
    pair = {"parallel": "net", "copies": 2}
    models = {
        "net": pool(1, 1, mttf=99, mttr=1),
        "feed": {"availability": 0.9996},
        "tiny": {"mttf": 1e9, "mttr": 1},
        "t": {"type": "rbd", "structure": {"series": [pair, "feed", "tiny"]}},
    }
    run = cli("solve", spec=json.dumps({"models": models}))
    assert what_matters(run.out) == ["feed.availability", "net"]
    rest = 0.9996 * 1e9 / (1e9 + 1)
    solution = solve({"models": models})
    assert solution.matters[1].effect == close(2 * 0.01**2 * rest / (1 - rest * (1 - 0.01**2)))
    assert "net" not in [row.param for row in solution.sensitivity]


def test_what_matters_to_a_later_model_is_not_ranked_last(cli):
    models = {"big": {"unavailability": 0.01}, "small": {"unavailability": 1e-3}}
    models |= {"own": {"unavailability": 1e-4}, "tiny": {"unavailability": 1e-9}}
    models["a"] = {"type": "rbd", "structure": {"series": ["big", "small", "tiny"]}}
    models["b"] = {"type": "rbd", "structure": {"series": ["own", "tiny"]}}
    ranked = what_matters(cli("solve", spec=json.dumps({"models": models})).out)
    assert ranked == ["own.unavailability", "big.unavailability", "small.unavailability"]
