"""Rewrites a circuit so that as much of it as possible splits into independent modules.

Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees", 1996.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from dcrel.boolean.circuit import FAILS, WORKS, Circuit, CircuitGate
from dcrel.boolean.gate_types import GateType

# So many shared gates are followed downward, with a bit for each.
_MOST_FOLLOWED = 4096


def simplify(circuit: Circuit, root: int) -> int:
    """The root of an equivalent circuit that splits into more independent modules."""
    for _ in range(4):
        before, root = root, _absorb(circuit, _merge(circuit, root))
        root = _rewrite(circuit, root, lambda node, inputs: _factored(circuit, node, inputs))
        if root == before:
            break
    visits = _visit(circuit, root)
    return _rewrite(circuit, root, lambda node, inputs: _grouped(circuit, visits, node, inputs))


def find_modules(circuit: Circuit, root: int) -> list[int]:
    """The gates whose inputs, at any depth, are reached only through them. Inputs come first."""
    visits = _visit(circuit, root)
    return [
        node
        for node in sorted(visits.enter)
        if circuit.gates[node].inputs
        and all(visits.within(i, node) for i in circuit.gates[node].inputs)
    ]


def _rewrite(circuit: Circuit, root: int, build: Callable[[int, list[int]], int]) -> int:
    new: dict[int, int] = {}
    for node in circuit.under([root]):
        inputs = circuit.gates[node].inputs
        new[node] = build(node, [new[other] for other in inputs]) if inputs else node
    return new[root]


def _merge(circuit: Circuit, root: int) -> int:
    """Fold each and-gate or or-gate that has a single parent of its own kind into that parent."""
    gates = circuit.gates
    nodes = circuit.under([root])
    parents = Counter(other for node in nodes for other in gates[node].inputs)
    folded = {
        other
        for node in nodes
        if gates[node].operator in (GateType.AND, GateType.OR)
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
    """In "feed or X", X only matters while the feed works, so it need not mention the feed.

    A gate may assume what all its parents do, and what each of them adds as an and or an or.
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
            before = assumed.get(other)
            assumed[other] = (
                (before[0] & working, before[1] & failed) if before else (working, failed)
            )

    def build(node: int, inputs: list[int]) -> int:
        if node in known:
            inputs = [known[node].get(old, new) for old, new in zip(gates[node].inputs, inputs)]
        return node if tuple(inputs) == gates[node].inputs else circuit.rebuilt(gates[node], inputs)

    return _rewrite(circuit, root, build) if known else root


def _factored(circuit: Circuit, node: int, inputs: list[int]) -> int:
    """Pull out what all inputs share: k of (feed or rack_i) is feed or (k of rack_i)."""
    gate = circuit.gates[node]
    first = circuit.gates[inputs[0]]
    inner = [circuit.gates[other] for other in inputs]
    if gate.operator in (GateType.AND, GateType.OR, GateType.K_OUT_OF_N) and first.operator in (
        GateType.AND,
        GateType.OR,
    ):
        common = set(first.inputs)
        for other in inner:
            common = (
                common.intersection(other.inputs) if other.operator == first.operator else set()
            )
            if not common:
                break
        else:
            rests = [
                circuit.rebuilt(first, [i for i in each.inputs if i not in common])
                if len(each.inputs) > len(common)
                else int(first.operator == GateType.AND)
                for each in inner
            ]
            return circuit.rebuilt(first, [*sorted(common), circuit.rebuilt(gate, rests)])
    return node if tuple(inputs) == gate.inputs else circuit.rebuilt(gate, inputs)


@dataclass(frozen=True)
class _Visits:
    """Times of a depth-first walk. A span covers every visit to a node or to anything under it."""

    enter: dict[int, int]
    leave: dict[int, int]
    spans: dict[int, tuple[int, int]]

    def within(self, inner: int, outer: int) -> bool:
        return self.enter[outer] < self.spans[inner][0] and self.spans[inner][1] < self.leave[outer]


def _visit(circuit: Circuit, root: int) -> _Visits:
    enter: dict[int, int] = {}
    leave: dict[int, int] = {}
    last: dict[int, int] = {}
    stack, clock = [root], 0
    while stack:
        node, clock = stack.pop(), clock + 1
        if node < 0:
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
    gate: CircuitGate = circuit.gates[node]
    if gate.operator not in (GateType.AND, GateType.OR) or len(inputs) < 3:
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
