import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from runnables import space_of, unavailability, unit
from support import BruteForce, close, stationary

from dcrel.expressions.tree import TRUE, Tokens, call
from dcrel.markov.ctmc import Ctmc, Matrix
from dcrel.petri.composition import Composer, net_of_ctmc, only_while, until_down, whole
from dcrel.petri.net import Transition
from dcrel.system.distributions import Fixed
from dcrel.tape import Value


@pytest.mark.parametrize("seed", range(6))
def test_included_nets_are_independent(seed):
    draw, needed, composer = random.Random(seed), 1 + seed % 3, Composer()
    parts = {name: (10 ** draw.randint(1, 6), draw.randint(1, 9)) for name in "abc"}
    ups = [composer.include(unit(1 / up, 1 / down), name) for name, (up, down) in parts.items()]
    net = composer.finish(call(">=", call("+", *ups), whole(needed)))
    truth = BruteForce(parts, lambda failed: 3 - len(failed) < needed)
    assert unavailability(net) == close(float(truth.unavailability()))


def test_copies_share_their_inputs_but_no_arc_guard_or_derived_place():
    """A pair with one repairer, written with every kind of arc."""
    inner = Composer()
    on, off = inner.place("on", 2), inner.place("off")
    rate, taken, given = inner.input(Value(0.001)), ((on.place, TRUE),), ((off.place, TRUE),)
    mended = ((on.place, call("+", on, TRUE)), (off.place, call("+", off, whole(-1))))
    inner.transitions += [
        Transition("fail", taken, given, ((off.place, whole(2)),), rate=rate, servers=on),
        Transition("fix", assignments=mended, guard=off),
    ]
    pair, outer = inner.finish(inner.derived("up", call(">", on, whole(0)))), Composer()
    net = outer.finish(call("or", outer.include(pair, "a"), outer.include(pair, "b")))
    assert net.inputs.tolist() == [0.001]
    assert unavailability(net) == close((2e-6 / (1 + 2e-3 + 2e-6)) ** 2)


def test_other_values_give_other_rates_and_delays():
    assert unavailability(unit(1, 1).with_values([Value(1), Value(999)])) == close(0.001)
    inner, outer = Composer(), Composer()
    inner.transitions.append(Transition("wait", delay=Fixed(2), length=inner.input(Value(2))))
    outer.include(unit(1, 1), "first")
    net = outer.finish(outer.include(inner.finish(TRUE), "second"))
    changed = net.with_values([Value(3), Value(4), Value(5)])
    assert [each.delay for each in changed.net.transitions] == [None, None, Fixed(5)]


@pytest.mark.parametrize("seed", range(4))
def test_a_chain_as_a_net_keeps_its_long_run(seed):
    draw = random.Random(seed)
    pairs = [(at, (at + 1) % 5) for at in range(5)] + [draw.sample(range(5), 2) for _ in range(5)]
    rates, matrix = {(a, b): 10 ** draw.uniform(-5, 1) for a, b in pairs}, np.zeros((5, 5))
    for pair, rate in rates.items():
        matrix[pair] = rate
    tangible = np.array([True, True, seed % 2 == 0, True, True])
    shares = stationary(5, {pair: Fraction(rate) for pair, rate in rates.items()})
    timed = sum(share for share, counts in zip(shares, tangible) if counts)
    net = net_of_ctmc(Ctmc(Matrix(matrix), tangible), np.arange(5) >= 3)
    assert unavailability(net) == close(float(sum(shares[3:]) / timed))


def test_no_time_passes_unless_the_condition_holds():
    """With a condition that is 'up', a series stops at its first failure, and never leaves it."""
    composer = Composer()
    up = call("and", composer.include(unit(1, 5), "a"), composer.include(unit(3, 5), "b"))
    space = space_of(only_while(up, composer.finish(up)))
    assert (len(space.markings.keys), space.rows.sources.tolist()) == (3, [0, 0])
    assert sorted(space.rows.rates) == [1, 3]


def absorption(runnable):
    """The mean time until the net is down, and the chance that it has lost track by then."""
    space = space_of(runnable)
    up, lost = (space.values(node, runnable.inputs) for node in (runnable.up, runnable.lost))
    rates, running = space.chain(space.rows.rates).rates.toarray(), up != 0
    assert space.rows.tangible.all() and not rates[~running].any()
    times = np.linalg.inv((np.diag(rates.sum(axis=1)) - rates)[running][:, running])[0]
    return times.sum(), times @ rates[running] @ lost, (~running).sum()


@pytest.mark.parametrize("needed", [1, 2, 3])
def test_all_outages_become_one_marking_that_is_never_left(needed):
    failure, composer, part = 0.01, Composer(), unit(0.01, 1)
    working = call("+", *(composer.include(part, name) for name in "abc"))
    hours, lost, ends = absorption(until_down(composer.finish(call(">=", working, whole(needed)))))
    steps = [0.0]  # The mean time from so many failed units to one more.
    for failed in range(4 - needed):
        steps.append((1 + failed * steps[-1]) / ((3 - failed) * failure))
    assert (hours, lost, ends) == (close(math.fsum(steps)), 0, 1)


def test_losing_track_is_an_end_of_its_own():
    composer = Composer()
    up = composer.include(unit(0.003, 1), "known")
    composer.include(replace(unit(0.001, 1), lost=Tokens(1)), "doubtful")
    assert absorption(until_down(composer.finish(up))) == close((250, 0.25, 2))
