"""Variable orders for a BDD. None suits all structures, so several are tried."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from statistics import fmean

import numpy as np

from dcrel.boolean.circuit import CircuitGate

# A gate's weight is its number of paths to a variable, which can overflow a float without a cap.
_MOST_WEIGHT = 1e300
# The rounds of FORCE. More may give a better order, and each costs a sort of all the gates.
_FORCE_ROUNDS = 30

Gates = Mapping[int, CircuitGate]


def candidates(gates: Gates, root: int, rank: Mapping[int, float] | None) -> Iterator[list[int]]:
    """Yield orders of the inputs that `gates` does not hold, the most promising first.

    `rank` is an order that is known from a graph.
    """
    parents = Counter(other for gate in gates.values() for other in gate.inputs)
    weight: dict[int, float] = {}
    for node in sorted(gates):
        weight[node] = min(_MOST_WEIGHT, sum(weight.get(other, 1) for other in gates[node].inputs))

    def heaviest_first(node: int) -> list[int]:
        return sorted(gates[node].inputs, key=lambda other: -weight.get(other, 1))

    def shared_first(node: int) -> list[int]:
        return sorted(gates[node].inputs, key=lambda other: (-parents[other], weight.get(other, 1)))

    def as_written(node: int) -> list[int]:
        return list(gates[node].inputs)

    def private_last(node: int) -> list[int]:
        inputs = heaviest_first(node)
        return sorted(inputs, key=lambda other: other not in gates and parents[other] == 1)

    if rank:
        yield sorted(_depth_first(gates, root, as_written), key=rank.__getitem__)
    yield _depth_first(gates, root, shared_first)
    yield _depth_first(gates, root, as_written)
    yield _interleaved(gates, root, private_last)
    heavy = _depth_first(gates, root, heaviest_first)
    yield heavy
    yield _forced(gates, heavy)


def _forced(gates: Gates, start: list[int]) -> list[int]:
    """Improve an order by pulling each gate and its inputs together, again and again.

    Aloul, Markov and Sakallah, "FORCE: a fast and easy-to-implement variable-ordering heuristic",
    2003.
    """
    number = {node: at for at, node in enumerate([*start, *sorted(gates)])}
    places = np.arange(len(number), dtype=float)
    for node in sorted(gates):
        places[number[node]] = fmean(places[number[other]] for other in gates[node].inputs)
    hyperedges = enumerate((node, *gate.inputs) for node, gate in gates.items())
    pairs = [(at, number[node]) for at, hyperedge in hyperedges for node in hyperedge]
    groups, members = np.array(pairs).T
    for _ in range(_FORCE_ROUNDS):
        centres = np.bincount(groups, places[members]) / np.bincount(groups)
        pulled = np.bincount(members, centres[groups]) / np.bincount(members)
        places = np.argsort(np.argsort(pulled, kind="stable")).astype(float)
    return sorted(start, key=lambda node: places[number[node]])


def _depth_first(gates: Gates, root: int, inputs: Callable[[int], list[int]]) -> list[int]:
    """Order the variables as a depth-first search meets them. `inputs` orders each gate's own."""
    seen: dict[int, None] = {}
    stack = [root]
    while stack:
        if (node := stack.pop()) not in seen:
            seen[node] = None
            stack.extend(reversed(inputs(node)) if node in gates else ())
    return [node for node in seen if node not in gates]


def _interleaved(gates: Gates, root: int, inputs: Callable[[int], list[int]]) -> list[int]:
    """Order the variables depth first, but put a new one next to the known one that was met last.

    Fujii, Ootomo and Hori, "Interleaving based variable ordering methods for ordered binary
    decision diagrams", 1993.
    """
    after: dict[int, int] = {root: root}
    last: dict[int, int] = {}
    cursor, stack = root, [root]
    while stack:
        node = stack.pop()
        if node < 0:
            last[~node] = cursor
        elif node in last:
            cursor = last[node]
        elif node in gates:
            stack.append(~node)
            stack.extend(reversed(inputs(node)))
        else:
            after[node], after[cursor] = after[cursor], node
            cursor = last[node] = node
    order = [after[root]]
    while after[order[-1]] != root:
        order.append(after[order[-1]])
    return order
