"""Every operator has a row in the table, and the four back ends agree on it."""

import math
from fractions import Fraction
from typing import get_args

import numpy as np
import pytest
from support import close

from dcrel.expressions import arrays, scalar, tree
from dcrel.expressions.operators import OPERATIONS
from dcrel.expressions.tree import Call, Input, Number, Tokens
from dcrel.petri.markings import Markings
from dcrel.petri.net import Net, Transition
from dcrel.petri.observation import observed
from dcrel.petri.rules import lower
from dcrel.petri.scripted import Stepper
from dcrel.tape import Value, gradient

INPUTS = np.array([2.5, 0.75, 4.0])
ARITIES = {"if": 3, "not": 1} | dict.fromkeys((*tree.FOLDS, "and", "or"), 3)
ARITIES |= dict.fromkeys(("/", "^", *tree.COMPARISONS), 2)
IN_NETS = [name for name in tree.OPERATORS if name not in (*tree.OF_NUMBERS, "nan")]


def test_every_function_has_a_row():
    assert set(OPERATIONS) == set(get_args(tree.Function))


def test_an_unknown_function_is_no_power():
    unknown = Call("hypot", (Number(Fraction(3)), Number(Fraction(4))))
    with pytest.raises(KeyError):
        scalar.evaluate(unknown, None)
    with pytest.raises(KeyError):
        arrays.evaluate(unknown, None, np.zeros(0))


@pytest.mark.parametrize("name", IN_NETS)
def test_the_back_ends_agree(name):
    applied = Call(name, tuple(map(Input, range(ARITIES.get(name, 1)))))
    node = Call("+", (Tokens(0), applied))
    values = [Value(each, free=True) for each in INPUTS.tolist()]
    on_tape = scalar.evaluate(applied, lambda leaf: values[leaf.index])
    rules = lower(Net(("place",), (10,), (Transition("move", rate=node),)))

    expected = close(10 + on_tape.number)
    assert arrays.evaluate(node, lambda _: 10.0, INPUTS) == expected
    assert Stepper(rules, INPUTS).moves((10,), immediate=False)[0][1] == expected
    assert observed(rules, node, Markings.of(np.array([[10]])), INPUTS)[0] == expected

    slopes, by_tape = np.zeros(3), gradient(on_tape)
    arrays.add_gradient(applied, None, INPUTS, np.ones(1), slopes)
    assert slopes.tolist() == close([by_tape.get(each, 0.0) for each in values])


def test_what_is_undefined_is_not_finite_in_compiled_code():
    rules, markings = lower(Net(("place",), (0,), ())), Markings.of(np.array([[0], [2]]))
    finite = Call("finite", (Call("/", (tree.TRUE, Tokens(0))),))
    assert observed(rules, finite, markings, INPUTS).tolist() == [0, 1]
    assert math.isnan(observed(rules, Call("nan", ()), markings, INPUTS)[0])
