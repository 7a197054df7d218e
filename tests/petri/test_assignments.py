import pytest
from support import close, near, small_net, spec_of, top

import dcrel
from dcrel.expressions.tree import FALSE, call
from dcrel.limits import Budget
from dcrel.petri.composition import Composer
from dcrel.petri.explore import explore
from dcrel.petri.net import Transition
from dcrel.petri.rules import lower


def ring(**more):
    turn = {"rate": "a + 1", "set": {"a": "mod(a + 1, 3)", "last": "a"}}
    return small_net({"a": 0, "last": 2}, {"turn": turn | more}, rewards={"last": "last"})


def test_all_places_are_set_from_the_old_marking(either_explorer):
    found = top(ring())
    assert (found.states, found.unavailability) == (3, close(6 / 11))
    assert found.rewards["last"] == close((2 * 6 + 0 * 3 + 1 * 2) / 11)


@pytest.mark.slow
def test_the_simulator_sets_places_too():
    rows = dcrel.simulate(spec_of(ring()), precision="2%").rows
    assert near(next(row for row in rows if row.measure == "unavailability"), 6 / 11)


@pytest.mark.parametrize(
    ("net", "says"),
    [
        (ring(set={"a": "a + 0.5"}), "would set 'a' to 0.5 in the marking a=0"),
        (ring(set={"a": "a - 1"}), "would set 'a' to -1"),
        (ring(set={"a": "floor(1 / a)"}), "would set 'a' to not a finite"),
        (ring(set={"b": 1}), "unknown place 'b'"),
        (ring(to="a"), "both set and in 'from' or 'to'"),
        (
            small_net({"a": 0}, {"t": {"to": "a", "rate": 1}}, bounds={"a": [0, 5]}),
            "'a' to 6, outs",
        ),
        (
            small_net({"a": 2}, {"t": {"from": "a", "rate": 1}}, bounds={"a": [1, 5]}),
            "'a' to 0, ou",
        ),
    ],
)
def test_what_a_place_cannot_hold(net, says, either_explorer):
    with pytest.raises(dcrel.InputError, match=says):
        top(net)


def test_a_derived_place_follows_the_marking(either_explorer):
    """Each of three units doubles the value before it, so the last one spells out the marking."""
    composer, value = Composer(), FALSE
    for unit in range(3):
        on = composer.place(f"on {unit}", 1)
        flip = Transition(f"flip {unit}", assignments=((on.place, call("not", on)),))
        composer.transitions.append(flip)
        value = composer.derived(f"value {unit}", call("+", value, value, on))
    net = composer.finish(value)
    markings = explore(lower(net.net), net.inputs, 0.0, Budget()).markings
    spelt = 4 * markings.tokens(0) + 2 * markings.tokens(2) + markings.tokens(4)
    assert sorted(spelt) == list(range(8))
    assert markings.tokens(value.place).tolist() == spelt.tolist()
