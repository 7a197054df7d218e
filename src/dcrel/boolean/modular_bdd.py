"""A circuit compiled once, to be evaluated exactly for any probabilities of its parts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dcrel.boolean import bdd
from dcrel.boolean.circuit import Circuit, CircuitGate
from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modules import find_modules, simplify
from dcrel.boolean.steps import BddStep, KOutOfN, Negation, Product, Step
from dcrel.limits import Budget

# The most slots and nodes times cases in one batch. Real pairs then take 64 MB; smaller batches
# would spend more of their time in Python.
_CELLS = 4_000_000


@dataclass(frozen=True)
class ModularBdd:
    """A structure as a list of `steps`, each of which gives the probabilities of some modules.

    Every value has a slot: 0 and 1 are the constants, the parts follow, and then the modules.
    `modules` maps each module's gate in the circuit to its slot, inputs first.

    A `probabilities` argument has the shape (parts, 2), for being failed and for working. For
    `values` and `evaluate` it has a third axis, of cases.
    """

    parts: int
    slots: int
    steps: list[Step]
    root: int
    modules: Mapping[int, int]

    @property
    def nodes(self) -> int:
        """The number of nodes in all its BDDs."""
        return sum(len(step.bdd.high) for step in self.steps if isinstance(step, BddStep))

    @property
    def whole(self) -> bdd.Bdd | None:
        """The one BDD that is all of this, if there is one. Its variables are the parts' slots."""
        only = self.steps[0] if len(self.steps) == 1 else None
        return only.bdd if isinstance(only, BddStep) else None

    def values(self, probabilities: np.ndarray) -> np.ndarray:
        """Return the probabilities of every slot, with the shape (slots, 2, cases)."""
        values = np.empty((self.slots, *probabilities.shape[1:]), probabilities.dtype)
        values[:2] = np.array([[0, 1], [1, 0]])[:, :, None]
        values[2 : 2 + self.parts] = probabilities[: self.parts]
        for step in self.steps:
            step.forward(values)
        return values

    @property
    def batch(self) -> int:
        """The number of cases to evaluate at a time."""
        return max(1, _CELLS // (self.slots + self.nodes))

    def evaluate(self, probabilities: np.ndarray) -> np.ndarray:
        """Return the root's probabilities of being failed and of working, shaped (2, cases)."""
        return np.asarray(self.values(probabilities)[self.root])

    def birnbaum(self, probabilities: np.ndarray) -> np.ndarray:
        """Return each part's Birnbaum importance: the derivative of U by the part's own U."""
        values = self.values(probabilities[:, :, None])[:, :, 0]
        slopes = np.zeros(self.slots, probabilities.dtype)
        slopes[self.root] = 1
        for step in reversed(self.steps):
            step.backward(values, slopes)
        return slopes[2 : 2 + self.parts]

    def draw_failures(
        self, probabilities: np.ndarray, count: int, random: np.random.Generator
    ) -> np.ndarray:
        """Return which parts are failed, shaped (parts, count), drawn given that the root is."""
        values = self.values(probabilities[:, :, None])[:, :, 0]
        failed = random.random((self.slots, count)) < values[:, :1]
        failed[self.root] = True
        for step in reversed(self.steps):
            step.draw(values, failed, random)
        return failed[2 : 2 + self.parts]


def compile_bdd(
    circuit: Circuit,
    root: int,
    budget: Budget,
    most_nodes: int = bdd.MOST_NODES,
    rank: Mapping[int, float] | None = None,
) -> ModularBdd:
    """Compile a gate, so that its probability follows exactly from those of independent parts.

    The circuit is split into modules (Dutuit and Rauzy, "A linear-time algorithm to find modules of
    fault trees", 1996). A module that is one AND, OR or NOT gate, or a k-out-of-n gate over inputs
    that are all alike, has a closed form. Any other gets a BDD of at most `most_nodes`, or raises
    `TooLarge`. `rank` suggests an order for the variables.
    """
    root = simplify(circuit, root)
    gates = circuit.gates
    slots = part_slots(circuit, root)
    # Modules of one shape over parts of the same kinds have the same probability.
    shapes: dict[int, object] = {node: -1 - circuit.kinds[gates[node].number] for node in slots}
    known_shapes: dict[object, int] = {}
    ranks = spread_ranks(circuit, root, rank)
    heights = dict.fromkeys(slots, 0)
    products: dict[tuple[int, GateType, int], list[list[int]]] = {}
    steps: list[tuple[int, Step]] = []
    slot = 2 + len(circuit.kinds)
    for module in find_modules(circuit, root):
        inner = gates_within(circuit, module, slots)
        gate = inner[module]
        leaves = [other for each in inner.values() for other in each.inputs if other in slots]
        height = heights[module] = 1 + max(heights[leaf] for leaf in leaves)
        inputs = [slots[leaf] for leaf in leaves]
        plain = len(inner) == 1 and len(set(leaves)) == len(leaves)
        kinds = [shapes[leaf] for leaf in leaves]
        shape = (gate.operator, gate.number, *kinds) if plain else module
        shapes[module] = known_shapes.setdefault(shape, len(known_shapes))
        if plain and gate.operator in (GateType.AND, GateType.OR):
            products.setdefault((height, gate.operator, len(inputs)), []).append([slot, *inputs])
        elif plain and gate.operator == GateType.NOT:
            steps.append((height, Negation(slot, inputs[0])))
        elif plain and gate.operator == GateType.K_OUT_OF_N and len(set(kinds)) == 1:
            steps.append((height, KOutOfN(slot, np.array(inputs), gate.number)))
        else:
            built = bdd.build(inner, module, budget, most_nodes, ranks)
            levels = [(slots[leaf], start, end) for leaf, start, end in built.levels]
            steps.append((height, BddStep(slot, replace(built, levels=levels))))
        slots[module] = slot
        slot += 1
    # Products of one height, type and size become one step, whose rows are their slots.
    for (height, operator, _), rows in products.items():
        table = np.array(rows)
        steps.append((height, Product(table[:, 0], table[:, 1:], int(operator == GateType.OR))))
    ordered = [step for _, step in sorted(steps, key=lambda entry: entry[0])]
    modules = {node: at for node, at in slots.items() if gates[node].inputs}
    return ModularBdd(len(circuit.kinds), slot, ordered, slots.get(root, root), modules)


def from_single_bdd(circuit: Circuit, root: int, built: bdd.Bdd) -> ModularBdd:
    """Return the compiled form of a BDD of the root whose variables are the circuit's parts."""
    slot = 2 + len(circuit.kinds)
    levels = [(2 + circuit.gates[part].number, start, end) for part, start, end in built.levels]
    steps: list[Step] = [BddStep(slot, replace(built, levels=levels))]
    return ModularBdd(len(circuit.kinds), slot + 1, steps, slot, {root: slot})


def part_slots(circuit: Circuit, root: int) -> dict[int, int]:
    """Return the slot of each part under the root, by its gate."""
    gates = ((node, circuit.gates[node]) for node in circuit.under([root]))
    return {node: 2 + gate.number for node, gate in gates if gate.operator == GateType.PART}


def gates_within(circuit: Circuit, root: int, leaves: Mapping[int, int]) -> dict[int, CircuitGate]:
    """Return the gates from the root down to the `leaves`, which are left out."""
    inner: dict[int, CircuitGate] = {}
    stack = [root]
    while stack:
        node = stack.pop()
        if node not in inner and node not in leaves:
            inner[node] = circuit.gates[node]
            stack.extend(inner[node].inputs)
    return inner


def spread_ranks(circuit: Circuit, root: int, rank: Mapping[int, float] | None) -> dict[int, float]:
    """Carry the ranks of some nodes down to the parts under them, and up to every gate."""
    if not rank:
        return {}
    handed = dict(rank)
    for node in sorted(circuit.under(rank), reverse=True):
        for other in circuit.gates[node].inputs:
            handed[other] = min(handed.get(other, np.inf), handed[node])
    ranks: dict[int, float] = {}
    for node in circuit.under([root]):
        inputs = circuit.gates[node].inputs
        ranks[node] = max(ranks[other] for other in inputs) if inputs else handed.get(node, 0.0)
    return ranks
