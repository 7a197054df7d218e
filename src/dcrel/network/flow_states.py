"""Turns "the greatest flow is below the demand" into a Boolean circuit, state by state."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from dcrel import progress
from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.limits import Budget
from dcrel.network.flow_cuts import Events
from dcrel.network.flows import MaxFlow

# In greatest flows of a small graph.
_WORK = 5000


@dataclass(eq=False)
class _Box:
    """The states in which some elements are `down`, those `up` work, and the rest are open.

    Its flow rests on the `used` elements. The i-th child has the i-th of them as the first failed.
    """

    down: tuple[int, ...]
    up: frozenset[int]
    used: list[int] | None = None
    children: dict[int, "_Box"] = field(default_factory=dict)


class Decomposition:
    """Takes the failure states likeliest first, each with all that its flow does not rest on.

    Doulliez and Jamoulle, "Transportation networks with random arc capacities", 1972.
    `probabilities` are by element, and 0 for one that never fails. It is `whole` if no state is
    left open.
    """

    def __init__(
        self, network: MaxFlow, demand: int, probabilities: np.ndarray, budget: Budget
    ) -> None:
        self._network, self._demand, self._probabilities = (
            network,
            demand,
            np.append(probabilities, 0.0),
        )
        self.boxes = [self._opened((), frozenset())]
        waiting: list[tuple[float, int, int]] = []
        weights, work = [1.0], 0.0
        while True:
            used = self.boxes[-1].used or []
            failing = self._probabilities[used]
            shares = weights[-1] * failing * np.cumprod(np.append(1.0, 1 - failing))[:-1]
            for at, share in enumerate(shares.tolist()):
                heapq.heappush(waiting, (-share, len(self.boxes) - 1, at))
            work += 1 + len(network.tails) / 400 + len(used) / 25
            if not waiting or work > _WORK or budget.is_spent:
                break
            progress.report("Taking failure states", int(work), _WORK)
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
        flow, flows = network.greatest(self._demand, dead)
        if flow < self._demand:
            return _Box(down, up)
        used = np.unique(network.elements[flows > 0])
        used = used[np.argsort(-self._probabilities[used], kind="stable")]
        return _Box(
            down,
            up,
            [each for each in used[self._probabilities[used] > 0].tolist() if each not in up],
        )

    def root(self, circuit: Circuit, event_of: Events, unknown: int, most: int) -> int:
        """From the first `most` boxes. The states left open count as `unknown`, WORKS or FAILS."""
        gates: dict[_Box | None, int] = {}
        for box in reversed(self.boxes[:most]):
            terms = [gates.get(box.children.get(at), unknown) for at in range(len(box.used or ()))]
            pairs = [pair for pair in zip(box.used or (), terms) if pair[1] != WORKS]
            either = circuit.any_of(circuit.all_of([event_of(each), term]) for each, term in pairs)
            gates[box] = FAILS if box.used is None else either
        return gates[self.boxes[0]]
