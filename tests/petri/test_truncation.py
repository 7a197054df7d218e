import pytest
from support import SPECS, curve, pool, small_net, solve, top

import dcrel


@pytest.mark.slow
@pytest.mark.parametrize("cutoff", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("load", [0.1, 0.9, 0.99])
def test_truncation_bounds_hold_for_an_endless_queue(load, cutoff):
    transitions = {"add": {"to": "a", "rate": load}, "take": {"from": "a", "rate": 1}}
    found = top(small_net({"a": 0}, transitions, "a < 3", truncate=cutoff))
    low, high = found.unavailability_bounds
    assert low <= load**3 <= high <= low + 2 * cutoff
    assert load**found.states <= cutoff
    assert found.bounds_kind == "guaranteed"


@pytest.mark.slow
@pytest.mark.parametrize("cutoff", [1e-4, 1e-8])
def test_truncation_bounds_hold_for_the_cloud(cutoff, either_explorer):
    spec = dcrel.load(SPECS / "papers/iaas-monolithic.yaml")
    full, part = (
        dcrel.solve(spec, overrides={"n": 4, "k": 3, "cutoff": each}, sensitivity=False).models[
            "cloud"
        ]
        for each in (0, cutoff)
    )
    assert part.states < full.states / 4
    assert part.unavailability_bounds[0] <= full.unavailability <= part.unavailability_bounds[1]


def test_truncation_does_not_miss_a_rare_but_long_outage(truncating):
    transitions = pool(40, 1)["transitions"] | {
        "spark": {"from": "a", "to": "b", "rate": 1e-9},
        "burn": {"from": "b", "to": "c", "rate": 100},
        "rebuild": {"from": "c", "to": "a", "mean": 1e5},
    }
    found = top(small_net({"on": 40, "off": 0, "a": 1, "b": 0, "c": 0}, transitions, truncate=1e-6))
    assert found.unavailability == pytest.approx(1e-4 / (1 + 1e-4), abs=1e-6)


QUEUE = {"add": {"to": "a", "rate": 0.01}, "take": {"from": "a", "rate": 1}}
OTHER = {"come": {"to": "b", "rate": 0.01}, "go": {"from": "b", "rate": 1}}
DIE = {"immediate": True, "from": {"a": 800}, "to": "c"}


def endless(transitions, c=0):
    """Two queues, so that it is neither small nor a birth-death process."""
    net = small_net({"a": 0, "b": 0, "c": c}, QUEUE | OTHER | transitions, "a < 3", truncate=1e-9)
    return solve(net, sensitivity=False)


@pytest.mark.parametrize(
    ("transitions", "c", "cause"),
    [
        ({"die": DIE}, 0, "nothing takes tokens from 'c' once it holds 1"),
        ({"die": DIE, "back": {"from": "c", "rate": 0}}, 0, "nothing takes tokens from 'c'"),
        ({"use": {"from": "c", "rate": 1, "guard": "a > 900"}}, 3, "'c' once it is down to 2"),
        ({"take": QUEUE["take"] | {"guard": "a < 5000"}}, 0, "from 'a' once it holds 5,000"),
        (
            {
                "add": QUEUE["add"] | {"guard": "a + b < 20 or b == 0"},
                "come": OTHER["come"] | {"guard": "a + b < 20"},
                "take": QUEUE["take"] | {"guard": "a != 10 or b != 10"},
                "go": OTHER["go"] | {"guard": "a != 10 or b != 10"},
            },
            0,
            "no way back from the marking a=10, b=10",
        ),
    ],
)
def test_a_trap_beyond_the_edge_leaves_nothing_known(transitions, c, cause):
    found = endless(transitions, c)
    assert found.models["net"].unavailability_bounds == (0, 1)
    assert [cause in each.message for each in found.warnings] == [True]


def test_a_trap_of_several_places():
    """A token that has reached `c` or `d` only ever passes between the two."""
    places = {"a": 0, "b": 0, "c": 0, "d": 0}
    swap = {
        "there": {"from": "c", "to": "d", "rate": 1},
        "back": {"from": "d", "to": "c", "rate": 1},
    }
    net = small_net(places, QUEUE | OTHER | swap | {"die": DIE}, "not c", truncate=1e-9)
    assert ["undo a firing of 'die'" in each.message for each in solve(net).warnings] == [True]


@pytest.mark.parametrize(
    "transitions",
    [
        {},
        {"die": DIE, "back": {"from": "c", "rate": 1}},
        {"die": DIE | {"guard": "false"}},
        {"take": QUEUE["take"] | {"guard": "a < 5000"}, "add": QUEUE["add"] | {"guard": "a < 900"}},
    ],
)
def test_a_way_back_is_no_trap(transitions):
    found = endless(transitions)
    low, high = found.models["net"].unavailability_bounds
    assert (found.warnings, low <= 1e-6 <= high < 1.01e-6) == ((), True)


def test_a_small_net_is_solved_whole():
    stops = {name: each | {"inhibit": "c"} for name, each in QUEUE.items()}
    net = small_net(
        {"a": 0, "c": 0}, stops | {"die": DIE | {"from": {"a": 8}}}, "not c", truncate=1e-6
    )
    assert (top(net).unavailability, top(net).certainty) == (1, "exact")


@pytest.mark.parametrize("servers", [1, 3, "all"])
def test_the_bounds_of_a_large_pool_are_proven(servers):
    net = pool(5000, 4996, 1e5, 8, truncate=1e-7)
    net["transitions"]["fix"]["servers"] = servers
    cut, whole = (top({"models": {"m": net | {"truncate": each}}}) for each in (1e-7, 0))
    assert (cut.certainty, cut.states < 100) == ("guaranteed", True)
    assert cut.unavailability_bounds[0] <= whole.unavailability <= cut.unavailability_bounds[1]
    low, high = cut.ranges["failures_per_year"]
    assert low <= whole.failures_per_year <= high


def test_a_second_regime_far_out_is_weighed():
    """Service collapses from 3,000 to 9,000 waiting, so nearly all the time is spent there."""
    slow = {"take": QUEUE["take"] | {"rate": "if(3000 < a < 9000, 1e-4, 1)"}}
    found = solve(small_net({"a": 0}, QUEUE | slow, "a < 3", truncate=1e-9), sensitivity=False)
    assert found.models["net"].unavailability_bounds == (0, 1)
    assert ["grows again" in each.message for each in found.warnings] == [True]


@pytest.mark.parametrize("rate", ["if(a > 150000, 1e-4, 1)", "1 / (1 + a / 3000)"])
def test_a_queue_that_runs_away_only_very_far_out_has_no_bound(rate):
    slow = {"take": QUEUE["take"] | {"rate": rate}}
    net = small_net({"a": 0}, QUEUE | slow, "a < 3", truncate=1e-9)
    assert top(net).unavailability_bounds == (0, 1)


def test_a_guard_that_bars_one_level_is_a_trap():
    found = endless({"take": QUEUE["take"] | {"guard": "a != 5000"}})
    assert ["never falls below 5,000" in each.message for each in found.warnings] == [True]


@pytest.mark.parametrize("cutoff", [1e-3, 1e-6])
def test_the_first_outage_beside_a_truncated_net_holds_that_of_the_whole(cutoff, truncating):
    moves = {"add": {"to": "a", "rate": 0.9, "guard": "a < 400"}, "take": {"from": "a", "rate": 1}}

    def row(truncate):
        queue = small_net({"a": 0}, moves, "a < 70", truncate=truncate)["models"]["net"]
        site = {"type": "rbd", "structure": {"parallel": ["queue", {"mttf": 1e4, "mttr": 1}]}}
        return curve({"models": {"queue": queue, "site": site}}, "1y")[0]

    cut, whole = row(cutoff), row(0)
    assert cut.outage_probability_low <= whole.outage_probability <= cut.outage_probability_high
