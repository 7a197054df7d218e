import math
from dataclasses import replace

import pytest
from runnables import long_run, space_of, unit
from support import close

from dcrel.expressions.tree import FALSE, TRUE, Tokens, call
from dcrel.limits import Budget
from dcrel.petri.composition import Composer, whole
from dcrel.petri.likeliest import explore_likeliest
from dcrel.petri.lumping import add_counted
from dcrel.petri.net import Role
from dcrel.tape import Value


def counted(part, copies, markings=100):
    """The net of the copies, and the expression for how many of them are down."""
    composer, found = Composer(), explore_likeliest(part, markings, markings, Budget())
    places = add_counted(composer, part, copies, "part", found)
    return composer.finish(TRUE), call("+", FALSE, *(place for place, up in places if not up))


def binomial(copies, down):
    return {
        k: math.comb(copies, k) * down**k * (1 - down) ** (copies - k) for k in range(copies + 1)
    }


def changed(part, at, **keys):
    transitions = list(part.net.transitions)
    transitions[at] = replace(transitions[at], **keys)
    return part.with_transitions(transitions)


def covered():
    """One failure in ten takes 20 hours to mend, and the others take 1."""
    composer = Composer()
    on = composer.place("on", 1)
    hit = composer.place("hit")
    composer.move(on, hit, composer.input(Value(0.001)))
    for weight, hours in ((9, 1), (1, 20)):
        waiting = composer.place(f"for {hours}")
        composer.move(hit, waiting, whole(weight), immediate=True)
        composer.move(waiting, on, composer.input(Value(1 / hours)))
    return composer.finish(on)


@pytest.mark.parametrize("copies", [1, 3])
@pytest.mark.parametrize(
    ("part", "down"),
    [
        (unit(1e-6, 1), 1e-6 / (1 + 1e-6)),
        (unit(0.01, 1, 2), 1 / 101**2),
        (changed(unit(0.01, 1, 2), 1, servers=TRUE), 2e-4 / (1 + 2e-2 + 2e-4)),
        (changed(unit(0.01, 1, 2), 1, servers=TRUE, rate=Tokens(1)), 1 / 101**2),
        (changed(unit(0.01, 1), 1, servers=TRUE, stages=2), 1 / 101),
        (covered(), 2.9 / 1002.9),
    ],
    ids=["plain", "servers", "one repairer", "rate by marking", "stages", "immediate"],
)
def test_the_number_that_are_down_is_binomial(part, down, copies):
    net, failed = counted(part, copies)
    assert (long_run(net, failed), net.lost) == (close(binomial(copies, down)), FALSE)


@pytest.mark.parametrize("copies", [2, 30])
def test_the_states_are_multisets_and_the_net_does_not_grow(copies):
    net, _ = counted(unit(0.01, 1, 2), copies)
    assert len(space_of(net).markings.keys) == math.comb(copies + 2, copies)
    roles = sorted(each.role.name for each in net.net.transitions)
    assert roles == [Role.OTHER.name] * 2 + [Role.REPAIR.name] * 2


def test_rates_still_follow_the_inputs():
    part = unit(0.01, 1, 2)
    net, failed = counted(part, 3)
    faster = net.with_values([Value(5) if each is part.values[1] else each for each in net.values])
    assert long_run(faster, failed) == close(binomial(3, 1 / 501**2))


@pytest.mark.parametrize(
    ("part", "markings"),
    [(unit(0.01, 1, 3), 2), (replace(unit(0.01, 1, 3), lost=call(">=", Tokens(1), whole(2))), 100)],
    ids=["not taken", "lost by the part"],
)
def test_a_copy_beyond_the_known_markings_is_lost_at_the_rate_of_going_there(part, markings):
    """If a lost copy comes straight back at rate 1, each is a cycle of three states."""
    net, _ = counted(part, 2, markings)
    composer = Composer()
    composer.include(net, "")
    elsewhere = Tokens(net.net.places.index("part elsewhere"))
    composer.move(elsewhere, Tokens(0), TRUE)
    cycling, away = composer.finish(TRUE), 0.02 / (1.02 / 0.03 + 1 + 0.02)
    assert long_run(cycling, cycling.lost) == close({0: (1 - away) ** 2, 1: away * (2 - away)})
