"""Rewrites a circuit so that as much of it as possible splits into independent modules.

A module is a gate whose inputs, at any depth, are reached only through it. Dutuit and Rauzy, "A
linear-time algorithm to find modules of fault trees", 1996.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.boolean.gate_types import GateType

# So many shared gates are followed downward, with a bit for each. More would make the bit sets
# slow; a gate that is not followed only costs a simplification.
_MOST_FOLLOWED = 4096
# One rewrite can make way for another, but each pass takes time and none is needed to be right.
_MOST_PASSES = 4
_AND_OR = (GateType.AND, GateType.OR)


def simplify(circuit: Circuit, root: int) -> int:
    """Return the root of an equivalent circuit that splits into more independent modules."""
    for _ in range(_MOST_PASSES):
        before = root
        root = _absorb(circuit, _merge(circuit, root))
        root = _rewrite(circuit, root, lambda node, inputs: _factored(circuit, node, inputs))
        if root == before:
            break
    visits = _visit(circuit, root)
    return _rewrite(circuit, root, lambda node, inputs: _grouped(circuit, visits, node, inputs))


def find_modules(circuit: Circuit, root: int) -> list[int]:
    """Return the gates under the root that are modules, inputs first."""
    visits = _visit(circuit, root)
    return [
        node
        for node in sorted(visits.enter)
        if circuit.gates[node].inputs
        and all(visits.within(i, node) for i in circuit.gates[node].inputs)
    ]


def _rewrite(circuit: Circuit, root: int, build: Callable[[int, list[int]], int]) -> int:
    """Replace each gate, inputs first, by what `build` makes of it and its new inputs."""
    new: dict[int, int] = {}
    for node in circuit.under([root]):
        inputs = circuit.gates[node].inputs
        new[node] = build(node, [new[other] for other in inputs]) if inputs else node
    return new[root]


def _merge(circuit: Circuit, root: int) -> int:
    """Fold each AND or OR gate that has a single parent of its own type into that parent."""
    gates = circuit.gates
    nodes = circuit.under([root])
    parents = Counter(other for node in nodes for other in gates[node].inputs)
    folded = {
        other
        for node in nodes
        if gates[node].operator in _AND_OR
        for other in gates[node].inputs
        if parents[other] == 1 and gates[other].operator == gates[node].operator
    }
    new: dict[int, int] = {}
    for node in nodes:
        if node not in folded:
            inputs, stack = [], list(reversed(gates[node].inputs))
            while stack:
                if (other := stack.pop()) in folded:
                    stack.extend(reversed(gates[other].inputs))
                else:
                    inputs.append(new[other])
            new[node] = circuit.rebuilt(gates[node], inputs) if inputs else node
    return new[root]


def _absorb(circuit: Circuit, root: int) -> int:
    """Replace the inputs that the gates above have already decided by constants.

    In "feed or X", X only matters while the feed works, so it need not mention the feed. A gate may
    assume what all its parents do, and what each of them adds as an AND or an OR.
    """
    gates = circuit.gates
    nodes = circuit.under([root])[::-1]
    parents = Counter(other for node in nodes for other in gates[node].inputs)
    shared = [node for node in nodes if parents[node] > 1][:_MOST_FOLLOWED]
    bits = {node: 1 << at for at, node in enumerate(shared)}
    assumed = {root: (0, 0)}
    known: dict[int, dict[int, int]] = {}
    for node in nodes:
        operator, inputs, _ = gates[node]
        working, failed = assumed.pop(node)
        for other in bits.keys() & inputs:
            if bits[other] & (working | failed):
                known.setdefault(node, {})[other] = WORKS if bits[other] & working else FAILS
            elif operator == GateType.OR:
                working |= bits[other]
            elif operator == GateType.AND:
                failed |= bits[other]
        for other in inputs:
            was_working, was_failed = assumed.get(other, (working, failed))
            assumed[other] = (was_working & working, was_failed & failed)

    def build(node: int, inputs: list[int]) -> int:
        if node in known:
            inputs = [known[node].get(old, new) for old, new in zip(gates[node].inputs, inputs)]
        return node if tuple(inputs) == gates[node].inputs else circuit.rebuilt(gates[node], inputs)

    return _rewrite(circuit, root, build) if known else root


def _factored(circuit: Circuit, node: int, inputs: list[int]) -> int:
    """Pull out what all inputs share: k of (feed or rack_i) is feed or (k of rack_i)."""
    gate = circuit.gates[node]
    inner = [circuit.gates[other] for other in inputs]
    first = inner[0]
    if gate.operator in (*_AND_OR, GateType.K_OUT_OF_N) and first.operator in _AND_OR:
        common = set(first.inputs)
        for other in inner:
            common.intersection_update(other.inputs if other.operator == first.operator else ())
            if not common:
                break
        else:
            rests = [
                circuit.rebuilt(first, [i for i in each.inputs if i not in common])
                for each in inner
            ]
            return circuit.rebuilt(first, [*sorted(common), circuit.rebuilt(gate, rests)])
    return node if tuple(inputs) == gate.inputs else circuit.rebuilt(gate, inputs)


@dataclass(frozen=True)
class _Visits:
    """The times of a depth-first search. A span covers every visit to a node or to any under it."""

    enter: dict[int, int]
    leave: dict[int, int]
    spans: dict[int, tuple[int, int]]

    def within(self, inner: int, outer: int) -> bool:
        """Return whether `inner`, and all under it, are visited only from within `outer`."""
        return self.enter[outer] < self.spans[inner][0] and self.spans[inner][1] < self.leave[outer]


def _visit(circuit: Circuit, root: int) -> _Visits:
    enter: dict[int, int] = {}
    leave: dict[int, int] = {}
    last: dict[int, int] = {}
    stack, clock = [root], 0
    while stack:
        node = stack.pop()
        clock += 1
        if node < 0:  # The complement of a gate marks the end of its visit.
            leave[~node] = last[~node] = clock
            continue
        last[node] = clock
        if node not in enter:
            enter[node] = clock
            if inputs := circuit.gates[node].inputs:
                stack.append(~node)
                stack.extend(reversed(inputs))
    spans: dict[int, tuple[int, int]] = {}
    for node in sorted(enter):
        low, high = enter[node], last[node]
        for other in circuit.gates[node].inputs:
            low, high = min(low, spans[other][0]), max(high, spans[other][1])
        spans[node] = (low, high)
    return _Visits(enter, leave, spans)


def _grouped(circuit: Circuit, visits: _Visits, node: int, inputs: list[int]) -> int:
    """Give the inputs that are independent of everything else a gate of their own."""
    gate = circuit.gates[node]
    if gate.operator not in _AND_OR or len(inputs) <= 2:
        return circuit.rebuilt(gate, inputs)
    clusters: list[list[int]] = []
    end = 0
    for at in sorted(range(len(inputs)), key=lambda at: visits.spans[gate.inputs[at]]):
        low, high = visits.spans[gate.inputs[at]]
        if low > end:
            clusters.append([])
        clusters[-1].append(at)
        end = max(end, high)
    free, tied = [], []
    for cluster in clusters:
        if all(visits.within(gate.inputs[at], node) for at in cluster):
            free.append(circuit.rebuilt(gate, [inputs[at] for at in sorted(cluster)]))
        else:
            tied += cluster
    kept = [inputs[at] for at in sorted(tied)]
    return circuit.rebuilt(gate, [circuit.rebuilt(gate, free), *kept] if free else kept)
