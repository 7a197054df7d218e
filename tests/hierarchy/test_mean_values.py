"""A result is a stand-in just where a mean time loses a tie, or the spread of the outages."""

import pytest
from support import spec_of, top

import dcrel

TIMES = {"mttf": "region.mttf_eq", "mttr": "region.mttr_eq"}


def pool(units, **more):
    return {"use": "std.pool", "params": TIMES | {"units": units, "needed": 1} | more}


def chain(*transitions):
    return {
        "type": "ctmc",
        "transitions": list(transitions),
        "up": ["two", "one"][: len(transitions) - 1],
    }


def diagram(**structure):
    return {"type": "rbd", "structure": structure}


def tied(model, **more):
    models = {
        "release": {"failure_rate": "1/month", "mttr": "15 min", "shared": True},
        "region": diagram(series=["release", {"availability": "99.99%", "mttr": "2 h"}]),
    }
    return {"models": models | more | {"m": model}, "top": "m"}


FAIL, MEND = "1 / region.mttf_eq", "1 / region.mttr_eq"
FABRIC = {
    "type": "graph",
    "topology": {"leaf_spine": {"leaves": 2, "spines": 2, "hosts_per_leaf": 17}},
    "routing": "up-down",
    "elements": {"host": "perfect", "leaf": "perfect", "spine": "part", "link": "perfect"},
    "source": "gateways",
    "target": "hosts",
    "at_least": "all",
}


@pytest.mark.parametrize(
    "spec",
    [
        tied(pool(2, failover="1 min")),
        tied(pool(2, spare_wear=0, crews=1)),
        tied(chain(["two", "one", FAIL], ["one", "none", FAIL], ["none", "two", MEND])),
        tied(chain(["two", "one", f"2 * {FAIL}"], ["one", "two", MEND])),
        tied({"availability": "1 - (1 - region.availability)^2"}),
        tied({"params": {"u": "region.unavailability"}, "unavailability": "u * u"}),
        tied(diagram(parallel="part", copies=2), part=TIMES),
        tied(diagram(parallel=["part", "region"]), part=pool(1)),
        tied(diagram(parallel=TIMES, copies=2, common_cause="1%")),
        tied(pool(2, mttf="part.mttf_eq", mttr="part.mttr_eq"), part=TIMES),
        tied(pool(2, mttf="release.mttf_eq", mttr="1 h")),
        tied(FABRIC, part=TIMES),
        tied(pool(2, mttf="region.mttf")),
        tied(pool(2, mttf="40 h / region.unavailability", mttr="4 h")),
        tied({"mttf": "region.mttf_eq / (2 * region.unavailability)", "mttr": "1 h"}),
        tied(
            chain(
                ["two", "switching", FAIL],
                ["switching", "one", 60],
                ["one", "none", FAIL],
                ["none", "two", 0.25],
            )
        ),
    ],
)
def test_a_tie_that_counts_twice_gives_a_stand_in(spec):
    assert top(spec).certainty == "stand-in"
    found = dcrel.check(spec_of(spec), min_nines=1)
    assert found.rows[0].passed is None
    assert any("more than once" in each.message for each in found.warnings)


@pytest.mark.parametrize(
    "spec",
    [
        tied(TIMES),
        tied(pool(1)),
        tied(pool(1, mttf="region.mttf", mttr="1 h")),
        tied({"unavailability": "region.mttr_eq / (region.mttf_eq + region.mttr_eq)"}),
        tied(chain(["two", "one", FAIL], ["one", "two", MEND])),
        tied(diagram(parallel=["part", {"availability": "99%"}]), part=pool(1)),
        tied(
            diagram(series=["part", "other"]),
            part=TIMES | {"shared": True},
            other=diagram(series="part"),
        ),
        tied(pool(2), release={"failure_rate": "1/month", "mttr": "15 min"}),
    ],
)
def test_a_tie_that_counts_once_or_no_tie_stays_exact(spec):
    assert top(spec).certainty == "exact"


BLIP, FAULT = {"failure_rate": "2/year", "mttr": "30 s"}, {"mttf": "100 years", "mttr": "8 h"}
OWN_CREW = {"units": 3, "needed": 2, "mttf": "1 year", "mttr": "8 h"}


def ridden(region, ride_through="10 min", **more):
    models = {"region": region, "m": pool(1, ride_through=ride_through)}
    return top({"models": models | more, "top": "m"})


@pytest.mark.parametrize(
    ("region", "certainty"),
    [
        (diagram(series=[BLIP, FAULT]), "stand-in"),
        ({"use": "std.pool", "params": OWN_CREW}, "stand-in"),
        ({"mttf": "mixed.mttf_eq", "mttr": "mixed.mttr_eq"}, "stand-in"),
        ({"mttf": "mixed.mttf_eq", "availability": "mixed.availability"}, "stand-in"),
        (FAULT, "exact"),
        (diagram(parallel=[BLIP, FAULT]), "exact"),
        ({"use": "std.pool", "params": OWN_CREW | {"needed": 1}}, "exact"),
    ],
)
def test_a_fixed_delay_needs_outages_of_one_exponential_length(region, certainty):
    assert ridden(region, mixed=diagram(series=[BLIP, FAULT])).certainty == certainty


def test_without_a_delay_the_mean_is_enough():
    assert ridden(diagram(series=[BLIP, FAULT]), ride_through=0).certainty == "exact"


def test_a_what_if_on_the_up_time_keeps_only_the_mean_of_the_outages():
    models = {"region": diagram(series=[BLIP, FAULT]), "m": pool(1, ride_through="10 min")}
    changed = top({"models": models, "top": "m"}, overrides={"region.mttf_eq": "1 year"})
    assert changed.certainty == "stand-in"


def test_a_budget_for_a_window_needs_the_spread_of_the_outages():
    """One year in ten has an outage of over 15 h. The mean outage of 3 minutes hides that."""
    region = diagram(series=[{"mttf": 100, "mttr": "1 min"}, {"mttf": "5 years", "mttr": "1 day"}])
    breach = {"window": "1 year", "downtime": "15 h", "probability": "1%"}
    spec = {"models": {"region": region, "m": TIMES}, "sla": {"m": {"breach": breach}}}
    assert dcrel.check(spec_of(spec)).rows[0].passed is None
