"""An amount of money means the same wherever it is written, and however it is reached."""

import pytest
from support import close, spec_of, top

import dcrel
from dcrel import InputError

PRICED = {
    "cost_per_minute": "price",
    "params": {"price": 7900},
    "models": {"site": {"unavailability": 0.01}},
}


@pytest.mark.parametrize("own", [7900, "474000/h"])
def test_a_sweep_reads_each_price_as_set_does(own):
    spec, prices = spec_of(PRICED | {"params": {"price": own}}), ["474000/h", 7900, "7900/min"]
    rows = dcrel.sweep(spec, {"price": prices}).rows
    assert [row.measures.downtime_cost_per_year for row in rows] == close([41_522_400] * 3)
    middle = dcrel.sweep(spec, {"price": None}, points=3).rows[1]
    assert middle.measures.downtime_cost_per_year == close(41_522_400)


def test_a_span_of_prices_needs_one_period():
    with pytest.raises(InputError, match="only one end"):
        dcrel.sweep(spec_of(PRICED), {"price": "100..474000/h"})


def test_each_term_of_a_price_has_its_own_period():
    found = top(PRICED | {"cost_per_minute": "price + 6000/h"})
    assert found.downtime_cost_per_year == close(8000 * 5256)
    with pytest.raises(InputError, match="bare amount"):
        top(PRICED | {"cost_per_minute": "2 * (price + 6000/h)"})


def best_within(limit, cost="40000 * units + contract"):
    support = {"next_day": {}, "on_site": {"repair": "4 h", "contract": "2000/month"}}
    spec = {
        "params": {"units": 2, "repair": "1 day", "contract": 0, "rent": "500/month"},
        "models": {
            "chiller": {"mttf": "1 year", "mttr": "repair"},
            "m": {"type": "rbd", "structure": {"at_least": 2, "of": "chiller", "copies": "units"}},
        },
        "design": {"vary": {"units": "2..4", "support": support}, "cost": cost, "limits": [limit]},
    }
    return dcrel.optimize(spec_of(spec), goal="availability").rows[0].choice


@pytest.mark.parametrize(
    ("limit", "units", "support"),
    [
        ("40000 * units + contract <= 130000", 3, "next_day"),
        ("40000 * units + contract <= 12000/month", 3, "on_site"),
        ("contract < 24000 and units <= 3", 3, "next_day"),
        ("m.failure_frequency >= 1e-7", 3, "on_site"),
    ],
)
def test_limits_count_money_by_the_year_and_rates_by_the_hour(limit, units, support):
    assert best_within(limit) == {"units": units, "support": support}


def test_a_limit_whose_period_is_not_clear_is_refused():
    with pytest.raises(InputError, match="say per what"):
        best_within("rent * units <= 20000")
