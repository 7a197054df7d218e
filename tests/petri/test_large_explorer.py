import pytest
from support import close, small_net, top

from dcrel import InputError

pytestmark = pytest.mark.slow


def coins(**more):
    """Tokens that go round four places, one step by way of a choice. One place must widen."""
    transitions = {
        "toss": {"from": "a", "to": "v", "rate": 1, "servers": "all"},
        "pass": {"immediate": True, "from": "v", "to": "w"},
        "heads": {"immediate": True, "from": "w", "to": "b", "weight": 3},
        "tails": {"immediate": True, "from": "w", "to": {"c": 1, "tally": 1000}},
        "b_on": {"from": "b", "to": "d", "rate": 1, "servers": "all"},
        "c_on": {"from": {"c": 1, "tally": 1000}, "to": "d", "rate": 1, "servers": "all"},
        "home": {"from": "d", "to": "a", "rate": 1, "servers": "all"},
    }
    places = dict.fromkeys(["b", "c", "d", "v", "w", "tally"], 0) | {"a": 14}
    return small_net(places, transitions | more, "c < 14")


@pytest.fixture
def in_small_batches(compiled, monkeypatch):
    monkeypatch.setattr("dcrel.petri.large_explorer._BATCH_WORDS", 50)
    return lambda count: monkeypatch.setattr("dcrel.petri.large_explorer.cores", lambda: count)


def test_any_number_of_threads_gives_one_result(in_small_batches):
    found = []
    for count in (1, 2, 5):
        in_small_batches(count)
        found.append(top(coins()))
    assert found[0] == found[1] == found[2]
    assert (found[0].states, found[0].unavailability) == (17 * 16 * 15 // 6, close(12.0**-14))


def test_any_number_of_threads_finds_the_same_fault(in_small_batches):
    messages = set()
    for count in (1, 5):
        in_small_batches(count)
        with pytest.raises(InputError, match="odd") as caught:
            top(coins(odd={"from": "d", "to": "a", "rate": "6.5 - d"}))
        messages.add(str(caught.value))
    assert len(messages) == 1


def test_places_that_are_only_wide_in_passing_stay_wide(compiled):
    places = {"x": 0, "y": 0, "a": 1, "b": 0} | {f"idle{at}": 0 for at in range(60)}
    transitions = {
        "fail": {"from": "a", "to": {"x": 2}, "rate": 1},
        "on": {"immediate": True, "from": {"x": 2}, "to": {"y": 2}},
        "off": {"immediate": True, "from": {"y": 2}, "to": "b"},
        "repair": {"from": "b", "to": "a", "rate": 9},
    }
    assert top(small_net(places, transitions), max_time=60).unavailability == close(0.1)


def test_compiled_rewards_agree_with_numpy(monkeypatch):
    spec = coins()
    (net,) = spec["models"].values()
    net["rewards"] = {
        "odd": "if(b > 0, sqrt(a) / b, min(c, d) ^ 2)",
        "flat": 2,
        "flow": "rate(home)",
    }
    plain = top(spec)
    monkeypatch.setattr("dcrel.petri.state_space.COMPILED_ENTRIES", 0)
    assert top(spec).rewards == close(plain.rewards, 1e-14)
    net["rewards"] = {"wrong": "a / b > 1"}
    with pytest.raises(InputError, match="undefined in the marking"):
        top(spec)
