"""An operator or a gate that a back end does not know is never taken for another."""

from fractions import Fraction

import numpy as np
import pytest
from support import spec_of

import dcrel
from dcrel.boolean.circuit import Circuit, CircuitGate, firing_range
from dcrel.expressions import arrays, scalar
from dcrel.expressions.tree import Call, Number
from dcrel.specfile.schema import structure

UNKNOWN = Call("hypot", (Number(Fraction(3)), Number(Fraction(4))))


def test_an_unknown_function_is_no_power():
    with pytest.raises(NotImplementedError):
        scalar.evaluate(UNKNOWN, None)
    with pytest.raises(NotImplementedError):
        arrays.evaluate(UNKNOWN, None, np.zeros(0))


def test_an_unknown_gate_is_no_and(monkeypatch):
    part = {"availability": 0.9}
    spec = spec_of({"models": {"m": {"type": "rbd", "structure": {"parallel": [part, part]}}}})
    monkeypatch.setattr(structure.GateKeys, "operations", lambda gate: {"pand": gate.parallel})
    with pytest.raises(NotImplementedError):
        dcrel.solve(spec)
    with pytest.raises(KeyError):
        firing_range(CircuitGate("pand", (2, 3)))
    with pytest.raises(KeyError):
        Circuit().rebuilt(CircuitGate("pand", (2, 3)), [2, 3])
