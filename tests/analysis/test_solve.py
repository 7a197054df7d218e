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
