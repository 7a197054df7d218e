"""Each kind of gate has its own meaning, and an unknown kind is refused in every layer."""

import itertools

import numpy as np
import pytest
from support import close, spec_of, top

import dcrel
from dcrel import InputError
from dcrel.boolean.circuit import Circuit, CircuitGate
from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modular_bdd import compile_bdd
from dcrel.hierarchy.structures.builder import Builder
from dcrel.limits import Budget
from dcrel.specfile.schema.structure import GateKeys
from dcrel.system.blocks import Instance

TRUTH = {
    GateType.AND: (3, all),
    GateType.OR: (3, any),
    GateType.K_OUT_OF_N: (3, lambda failed: sum(failed) >= 2),
    GateType.NOT: (1, lambda failed: not failed[0]),
    GateType.XOR: (2, lambda failed: failed[0] != failed[1]),
}


def one_gate(operator, size):
    circuit = Circuit()
    inputs = tuple(circuit.part(0) for _ in range(size))
    circuit.gates.append(CircuitGate(operator, inputs, 2))
    return circuit, len(circuit.gates) - 1


def tree(word):
    parts = {"a": {"unavailability": 0.1}, "b": {"unavailability": 0.2}}
    gates = {"down": {word: ["a", "b"]}}
    return {"models": {"m": {"type": "fault_tree", "gates": gates, "components": parts}}}


@pytest.mark.parametrize("operator", sorted({*GateType} - {GateType.CONSTANT, GateType.PART}))
def test_every_kind_has_its_truth_table(operator):
    size, is_failed = TRUTH[operator]
    circuit, root = one_gate(operator, size)
    gate, rows = circuit.gates[root], list(itertools.product([False, True], repeat=size))
    found = circuit.states([root, circuit.rebuilt(gate, gate.inputs)], np.array(rows).T)
    assert [each.tolist() for each in found] == [[is_failed(row) for row in rows]] * 2


def test_a_spec_with_an_unknown_gate_is_refused():
    assert top(tree("and")).unavailability == close(0.02)
    with pytest.raises(InputError, match="nand"):
        top(tree("nand"))


def test_a_word_that_only_the_schema_knows_is_not_lowered(monkeypatch):
    spec = spec_of(tree("and"))
    monkeypatch.setattr(GateKeys, "operations", lambda keys: {"nand": keys.and_})
    with pytest.raises(AssertionError, match="unreachable.*nand"):
        dcrel.solve(spec)


def test_an_unknown_block_is_not_built():
    class Nand:
        inputs = (Instance("a", "perfect"), Instance("b", "perfect"))

    with pytest.raises(AssertionError, match="unreachable"):
        Builder(spec_of(tree("and")), {}).add(Nand())


@pytest.mark.parametrize(
    "use",
    [
        lambda circuit, root: circuit.rebuilt(circuit.gates[root], circuit.gates[root].inputs),
        lambda circuit, root: circuit.states([root], np.ones((2, 1), bool)),
        lambda circuit, root: compile_bdd(circuit, root, Budget()),
    ],
    ids=["rebuilt", "sampled", "compiled"],
)
def test_a_circuit_with_an_unknown_gate_is_not_solved(use):
    with pytest.raises(AssertionError, match="unreachable.*nand"):
        use(*one_gate("nand", 2))
