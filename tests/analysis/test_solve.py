from support import STARTER, close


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
