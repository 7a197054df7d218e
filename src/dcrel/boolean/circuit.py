"""A Boolean formula as a directed acyclic graph of gates. True means failed."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, assert_never

import numpy as np

from dcrel.boolean.gate_types import GateType
from dcrel.ordering import reachable

WORKS, FAILS = 0, 1


class CircuitGate(NamedTuple):
    """A gate, with the numbers of the gates that are its inputs.

    `number` is the k of a k-out-of-n gate, the index of a part, or the value of a constant.
    """

    operator: GateType
    inputs: tuple[int, ...] = ()
    number: int = 0


class Circuit:
    """A growing list of gates. A method that makes a gate returns its index in `gates`.

    Equal gates are made once, constants are folded, and a gate's index is higher than those of its
    inputs. Parts fail independently. `kinds` has the kind of each, and those of one kind have the
    same probability.
    """

    def __init__(self) -> None:
        self.gates = [CircuitGate(GateType.CONSTANT), CircuitGate(GateType.CONSTANT, (), 1)]
        self.kinds: list[int] = []
        self._numbers: dict[CircuitGate, int] = {}

    def part(self, kind: int) -> int:
        """Add a new part of this kind, and return the gate that is true while it is failed."""
        self.gates.append(CircuitGate(GateType.PART, (), len(self.kinds)))
        self.kinds.append(kind)
        return len(self.gates) - 1

    def _add(self, operator: GateType, inputs: Sequence[int], count: int = 0) -> int:
        key = CircuitGate(operator, tuple(sorted(inputs)), count)
        if key not in self._numbers:
            self._numbers[key] = len(self.gates)
            self.gates.append(CircuitGate(operator, tuple(inputs), count))
        return self._numbers[key]

    def _join(self, operator: GateType, inputs: Iterable[int], neutral: int) -> int:
        """Return an AND or OR gate, without repeated inputs or the constant that has no effect."""
        kept = dict.fromkeys(inputs)
        kept.pop(neutral, None)
        if 1 - neutral in kept:
            return 1 - neutral
        return self._add(operator, list(kept)) if len(kept) > 1 else next(iter(kept), neutral)

    def any_of(self, inputs: Iterable[int]) -> int:
        """Return the OR of the inputs."""
        return self._join(GateType.OR, inputs, WORKS)

    def all_of(self, inputs: Iterable[int]) -> int:
        """Return the AND of the inputs."""
        return self._join(GateType.AND, inputs, FAILS)

    def at_least(self, count: int, inputs: Sequence[int]) -> int:
        """Return the k-out-of-n gate that is true when at least `count` of the inputs are."""
        count -= inputs.count(FAILS)
        inputs = [node for node in inputs if node > FAILS]
        if not 0 < count <= len(inputs):
            return FAILS if count <= 0 else WORKS
        if count in (1, len(inputs)):
            return self.any_of(inputs) if count == 1 else self.all_of(inputs)
        return self._add(GateType.K_OUT_OF_N, inputs, count)

    def negation(self, node: int) -> int:
        """Return the NOT of a gate."""
        if self.gates[node].operator == GateType.NOT:
            return self.gates[node].inputs[0]
        return 1 - node if node <= FAILS else self._add(GateType.NOT, [node])

    def exclusive(self, first: int, second: int) -> int:
        """Return the XOR of two gates."""
        low, high = sorted((first, second))
        if low <= FAILS:
            return self.negation(high) if low == FAILS else high
        return WORKS if low == high else self._add(GateType.XOR, [first, second])

    def rebuilt(self, gate: CircuitGate, inputs: Sequence[int]) -> int:
        """Return a gate of the same type over other inputs."""
        match gate.operator:
            case GateType.AND:
                return self.all_of(inputs)
            case GateType.OR:
                return self.any_of(inputs)
            case GateType.K_OUT_OF_N:
                return self.at_least(gate.number, inputs)
            case GateType.NOT:
                return self.negation(inputs[0])
            case GateType.XOR:
                return self.exclusive(*inputs)
            case GateType.CONSTANT | GateType.PART:
                raise ValueError(f"a {gate.operator} has no inputs")
        assert_never(gate.operator)

    def under(self, roots: Iterable[int]) -> list[int]:
        """Return the roots and every gate that they depend on, inputs first."""
        return sorted(reachable(roots, lambda node: self.gates[node].inputs))

    def parts_under(self, root: int) -> dict[int, int]:
        """Return the gate of each part that the root depends on, with the part's number."""
        gates = ((node, self.gates[node]) for node in self.under([root]))
        return {node: gate.number for node, gate in gates if gate.operator == GateType.PART}

    def is_coherent(self, root: int) -> bool:
        """Return whether no NOT or XOR is under the root, so that no failure can bring it up."""
        operators = {self.gates[node].operator for node in self.under([root])}
        return operators.isdisjoint((GateType.NOT, GateType.XOR))

    def states(self, roots: Sequence[int], failed: np.ndarray) -> Iterator[np.ndarray]:
        """Return each root's value in each sample. `failed` has the shape (parts, samples)."""
        values = {}
        for node in self.under(roots):
            gate = self.gates[node]
            if gate.operator == GateType.PART:
                values[node] = failed[gate.number]
            else:
                low, high = firing_range(gate)
                none_failed = np.zeros(failed.shape[1], int)
                total = sum((values[other] for other in gate.inputs), none_failed)
                values[node] = (low <= total) & (total <= high)
        return (values[root] for root in roots)


def firing_range(gate: CircuitGate) -> tuple[int, int]:
    """Return the least and the most failed inputs with which the gate is failed."""
    size = len(gate.inputs)
    match gate.operator:
        case GateType.AND:
            return size, size
        case GateType.OR:
            return 1, size
        case GateType.K_OUT_OF_N:
            return gate.number, size
        case GateType.NOT:
            return 0, 0
        case GateType.XOR | GateType.PART:  # A part is its own one input.
            return 1, 1
        case GateType.CONSTANT:
            return 1 - gate.number, 0
    assert_never(gate.operator)
