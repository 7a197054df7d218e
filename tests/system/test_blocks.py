"""What blocks mean, as the circuit that is built from them shows it."""

import itertools
import math

import numpy as np
import pytest
from support import close, spec_of

from dcrel.hierarchy.session import Session
from dcrel.hierarchy.structures.builder import Builder
from dcrel.limits import Budget
from dcrel.system.blocks import CommonCause, Copies, Instance, KOutOfN, Not, Xor

UNIT, CAUSE = 1e-3, 1e-7
CHANCES = {"unit": UNIT, "grid": UNIT, "cause": CAUSE}
A, B, C = (Instance(name, "unit") for name in "abc")


def built(block):
    """The addresses of the parts, and the unavailability by a sum over all their states."""
    models = {name: {"unavailability": down} for name, down in CHANCES.items()}
    models["grid"]["shared"] = True
    session = Session(spec_of({"models": models, "top": list(models)}), Budget())
    session.run()
    builder = Builder(session.spec, session.results.outcomes)
    root, circuit = builder.add(block), builder.circuit
    down = np.array([CHANCES[name] for name in builder.models])[circuit.kinds]
    failed = np.array(list(itertools.product([False, True], repeat=len(down))))
    (is_down,) = circuit.states([root], failed.T)
    chances = np.where(failed, down, 1 - down).prod(axis=1)
    return [part.address for part in builder.parts], chances[is_down].sum()


def at_least(k, n, down):
    return sum(math.comb(n, at) * down**at * (1 - down) ** (n - at) for at in range(k, n + 1))


@pytest.mark.parametrize("k", range(1, 6))
def test_a_vote_over_copies_is_binomial(k):
    addresses, down = built(KOutOfN(k, Copies(A, 5, "a")))
    assert (addresses, down) == ([f"a[{at}]" for at in range(1, 6)], close(at_least(k, 5, UNIT)))


def test_not_and_xor():
    assert built(KOutOfN(2, (A, Not((B,)))))[1] == close(UNIT * (1 - UNIT))
    assert built(Xor((A, B)))[1] == close(2 * UNIT * (1 - UNIT))


def test_a_block_is_one_thing_only_if_it_is_the_same_object():
    def paths(other):
        return built(KOutOfN(2, (KOutOfN(1, (A, B)), KOutOfN(1, (other, C)))))[1]

    assert paths(A) == close(UNIT + (1 - UNIT) * UNIT**2)
    assert paths(Instance("a", "unit")) == close(at_least(1, 2, UNIT) ** 2)


def test_copies_are_independent_but_for_a_shared_part():
    addresses, down = built(KOutOfN(3, Copies(KOutOfN(1, (A, Instance("grid", "grid"))), 3, "")))
    assert (len(addresses), down) == (4, close(UNIT + (1 - UNIT) * UNIT**3))


def test_copies_of_one_name_are_numbered_together():
    pairs = tuple(KOutOfN(2, Copies(A, 2, "a")) for _ in range(2))
    addresses, down = built(KOutOfN(1, pairs))
    assert (addresses, down) == (["a[1]", "a[2]", "a[3]", "a[4]"], close(at_least(1, 2, UNIT**2)))


def test_a_common_cause_takes_all_the_copies_down():
    vote = CommonCause(KOutOfN(2, Copies(A, 3, "a")), "cause")
    assert built(vote)[1] == close(CAUSE + (1 - CAUSE) * at_least(2, 3, UNIT))
    just_one = CommonCause(Xor(Copies(A, 2, "a")), "cause")
    assert built(just_one)[1] == close((1 - CAUSE) * 2 * UNIT * (1 - UNIT))
