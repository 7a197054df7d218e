"""Turns "the maximum flow is below the demand" into a Boolean circuit, state by state."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from dcrel import progress
from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.limits import Budget
from dcrel.network.flow_cuts import Events
from dcrel.network.flows import MaxFlow

# The decomposition stops after this many maximum flows of a small graph: more would give tighter
# bounds for a longer wait. They are counted as such, and are not charged to the budget.
_MOST_FLOWS = 5000
# A flow counts once more for each so many arcs, and for each so many children that it queues.
_ARCS_PER_FLOW = 400
_CHILDREN_PER_FLOW = 25


@dataclass(eq=False)
class _Box:
    """The states in which the elements `down` are failed, those `up` work, and the rest are open.

    Its flow rests on the `used` elements, and `used` is None if the demand cannot be met. The i-th
    child has the i-th of them as the first that is failed.
    """

    down: tuple[int, ...]
    up: frozenset[int]
    used: list[int] | None = None
    children: dict[int, "_Box"] = field(default_factory=dict)


class Decomposition:
    """Splits the states of the elements into disjoint boxes, and solves the likeliest first.

    One maximum flow settles every state of a box in which the elements that it uses work. The other
    states form new boxes. Doulliez and Jamoulle, "Transportation networks with random arc
    capacities", 1972.

    `probabilities` has each element's probability of being failed, which is 0 for one that never
    fails. The decomposition is `whole` if no state is left open.
    """

    def __init__(
        self, network: MaxFlow, demand: int, probabilities: np.ndarray, budget: Budget
    ) -> None:
        self._network, self._demand = network, demand
        self._probabilities = np.append(probabilities, 0.0)
        self.boxes = [self._opened((), frozenset())]
        waiting: list[tuple[float, int, int]] = []
        weights, work = [1.0], 0.0
        while True:
            used = self.boxes[-1].used or []
            failing = self._probabilities[used]
            shares = weights[-1] * failing * np.cumprod(np.append(1.0, 1 - failing))[:-1]
            for at, share in enumerate(shares.tolist()):
                heapq.heappush(waiting, (-share, len(self.boxes) - 1, at))
            work += 1 + len(network.tails) / _ARCS_PER_FLOW + len(used) / _CHILDREN_PER_FLOW
            if not waiting or work > _MOST_FLOWS or budget.is_spent:
                break
            progress.report("Taking failure states", int(work), _MOST_FLOWS)
            weight, number, at = heapq.heappop(waiting)
            parent = self.boxes[number]
            assert parent.used is not None
            box = self._opened((*parent.down, parent.used[at]), parent.up.union(parent.used[:at]))
            parent.children[at] = box
            self.boxes.append(box)
            weights.append(-weight)
        self.whole = not waiting

    def _opened(self, down: tuple[int, ...], up: frozenset[int]) -> _Box:
        network = self._network
        dead = np.asarray(np.isin(network.elements, down).any(axis=1))
        flow, flows = network.maximum(self._demand, dead)
        if flow < self._demand:
            return _Box(down, up)
        used = np.unique(network.elements[flows > 0])
        used = used[np.argsort(-self._probabilities[used], kind="stable")]
        fallible = used[self._probabilities[used] > 0].tolist()
        return _Box(down, up, [element for element in fallible if element not in up])

    def root(self, circuit: Circuit, event_of: Events, unknown: int, most: int) -> int:
        """Return the gate for a flow below the demand, from the first `most` boxes.

        The states that are left open count as `unknown`: WORKS gives a lower bound, and FAILS an
        upper one.
        """
        gates: dict[_Box | None, int] = {}
        for box in reversed(self.boxes[:most]):
            terms = []
            for at, element in enumerate(box.used or ()):
                child = gates.get(box.children.get(at), unknown)
                if child != WORKS:
                    terms.append(circuit.all_of([event_of(element), child]))
            gates[box] = FAILS if box.used is None else circuit.any_of(terms)
        return gates[self.boxes[0]]
