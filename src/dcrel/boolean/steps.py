"""The ways in which a module's probability follows from those of its independent inputs.

`values[slot]` holds the probabilities of being failed and of working, each summed on its own and
never taken as one minus the other. They may be complex, for derivatives by the complex step. Every
step has three methods, which work in place:

- `forward` goes up, on `values` of the shape (slots, 2, cases).
- `backward` goes down, on `values` (slots, 2) and Birnbaum importances `slopes` (slots,).
- `draw` goes down, on `values` (slots, 2) and Boolean samples `failed` (slots, samples).
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dcrel.boolean.bdd import Bdd
from dcrel.numerics.binomial import binomial
from dcrel.numerics.choice import choose
from dcrel.ordering import Nested, unwind

# An importance below this share of the terms that were subtracted has lost seven of its 16 digits.
# It is then computed again in a way that is slower, but does not cancel.
_CANCELLED = 1e-7
# On that way, a difference is taken plainly once it loses no more than three digits.
_FAR_APART = 1e-3
# The pairs of nodes can be quadratic in number. After this many, the plain importance stands.
_MOST_PAIRS = 50_000


def _products_before(factors: np.ndarray) -> np.ndarray:
    products = np.ones_like(factors)
    np.cumprod(factors[:, :-1], axis=1, out=products[:, 1:])
    return products


def products_of_others(factors: np.ndarray) -> np.ndarray:
    """Return for each entry the product of the rest of its row, with no division."""
    return np.asarray(_products_before(factors) * _products_before(factors[:, ::-1])[:, ::-1])


@dataclass(frozen=True)
class Product:
    """Many AND gates (`side` 0) or OR gates (`side` 1) with equally many inputs, taken at once.

    `inputs` has a row of slots for each of the `outputs`. A gate is on its `side`, failed or
    working, only if all its inputs are.
    """

    outputs: np.ndarray
    inputs: np.ndarray
    side: int

    def forward(self, values: np.ndarray) -> None:
        """Set the outputs' probabilities. The other side is summed by the first input on it."""
        same, other = values[self.inputs, self.side], values[self.inputs, 1 - self.side]
        before = _products_before(same)
        values[self.outputs, self.side] = before[:, -1] * same[:, -1]
        values[self.outputs, 1 - self.side] = (before * other).sum(axis=1)

    def backward(self, values: np.ndarray, slopes: np.ndarray) -> None:
        """Set the inputs' importances from those of the outputs."""
        others = products_of_others(values[self.inputs, self.side])
        slopes[self.inputs] = slopes[self.outputs, None] * others

    def draw(self, values: np.ndarray, failed: np.ndarray, random: np.random.Generator) -> None:
        """Draw the inputs' states, given those of the outputs."""
        before = _products_before(values[self.inputs, self.side])
        totals = np.cumsum(before * values[self.inputs, 1 - self.side], axis=1)[:, :, None]
        mark = random.random((len(self.outputs), 1, failed.shape[1])) * totals[:, -1:]
        place = np.arange(self.inputs.shape[1])[None, :, None]
        # The first input that breaks the run; those after it keep their free draw.
        first = np.minimum((totals <= mark).sum(axis=1, keepdims=True), place.size - 1)
        usual = self.side == 0
        first = np.where(failed[self.outputs][:, None] == usual, place.size, first)
        failed[self.inputs] = np.where(place > first, failed[self.inputs], (place < first) == usual)


@dataclass(frozen=True)
class Negation:
    """A NOT gate, from the slot `input` to the slot `output`."""

    output: int
    input: int

    def forward(self, values: np.ndarray) -> None:
        """Set the output's probabilities."""
        values[self.output] = values[self.input, ::-1]

    def backward(self, values: np.ndarray, slopes: np.ndarray) -> None:
        """Set the input's importance from that of the output."""
        slopes[self.input] = -slopes[self.output]

    def draw(self, values: np.ndarray, failed: np.ndarray, random: np.random.Generator) -> None:
        """Set the input's state from that of the output."""
        failed[self.input] = ~failed[self.output]


@dataclass(frozen=True)
class KOutOfN:
    """A k-out-of-n gate whose inputs are all alike, so that the number failed is binomial.

    It is failed when at least `count` of them are.
    """

    output: int
    inputs: np.ndarray
    count: int

    def forward(self, values: np.ndarray) -> None:
        """Set the output's probabilities."""
        for column, pair in enumerate(values[self.inputs[0]].T):
            terms = binomial(len(self.inputs), *pair)
            values[self.output, :, column] = terms[self.count :].sum(), terms[: self.count].sum()

    def backward(self, values: np.ndarray, slopes: np.ndarray) -> None:
        """Set the inputs' importances. One is critical when just k - 1 others are failed."""
        others = binomial(len(self.inputs) - 1, *values[self.inputs[0]])
        slopes[self.inputs] = slopes[self.output] * others[self.count - 1]

    def draw(self, values: np.ndarray, failed: np.ndarray, random: np.random.Generator) -> None:
        """Draw how many inputs are failed, given the output's state, and then which."""
        terms = binomial(len(self.inputs), *values[self.inputs[0]])
        samples = failed.shape[1]
        counts = np.where(
            failed[self.output],
            self.count + choose(terms[self.count :], samples, random),
            choose(terms[: self.count], samples, random),
        )
        failed[self.inputs] = random.permuted(np.arange(len(self.inputs))[:, None] < counts, axis=0)


@dataclass(frozen=True)
class BddStep:
    """A module that is solved by a BDD, whose variables are slots."""

    output: int
    bdd: Bdd

    def node_values(self, values: np.ndarray) -> np.ndarray:
        """Return the probabilities of every node, by the Shannon decomposition.

        For a node that tests x, P(node) = P(x failed) * P(high) + P(x works) * P(low).
        """
        high, low = self.bdd.high, self.bdd.low
        nodes = np.empty((len(high), *values.shape[1:]), values.dtype)
        nodes[:2] = values[:2]
        for slot, start, end in self.bdd.levels:
            failed, working = values[slot]
            level = slice(start, end)
            nodes[level] = failed * nodes.take(high[level], 0) + working * nodes.take(low[level], 0)
        return nodes

    def forward(self, values: np.ndarray) -> None:
        """Set the output's probabilities."""
        values[self.output] = self.node_values(values)[self.bdd.root]

    def backward(self, values: np.ndarray, slopes: np.ndarray) -> None:
        """Set the variables' importances from that of the output.

        Each is a sum over the variable's nodes: the probability of reaching one, times P(high) -
        P(low).
        """
        nodes = self.node_values(values)
        reach = np.zeros(len(nodes), values.dtype)
        reach[self.bdd.root] = 1
        differences = _Differences(self.bdd, values, nodes)
        for slot, start, end in reversed(self.bdd.levels):
            high, low, weight = self.bdd.high[start:end], self.bdd.low[start:end], reach[start:end]
            upper, lower = nodes[high], nodes[low]
            # The side with the smaller probabilities is subtracted, as it has kept its digits.
            rarely_fails = upper[:, 0].real < lower[:, 1].real
            gaps = np.where(rarely_fails, upper[:, 0] - lower[:, 0], lower[:, 1] - upper[:, 1])
            slope = weight @ gaps
            subtracted = weight.real @ np.minimum(upper[:, 0].real, lower[:, 1].real)
            if abs(slope) < _CANCELLED * subtracted:
                with suppress(OverflowError):
                    slope = weight @ [unwind(differences.between(*pair)) for pair in zip(high, low)]
            slopes[slot] = slopes[self.output] * slope
            np.add.at(reach, high, weight * values[slot, 0])
            np.add.at(reach, low, weight * values[slot, 1])

    def draw(self, values: np.ndarray, failed: np.ndarray, random: np.random.Generator) -> None:
        """Draw a path from the root, given the output's state. Variables off it keep their draw."""
        nodes = self.node_values(values)
        at = np.full(failed.shape[1], self.bdd.root)
        side = np.where(failed[self.output], 0, 1)
        for slot, start, end in reversed(self.bdd.levels):
            here = np.flatnonzero((at >= start) & (at < end))
            high, low = self.bdd.high[at[here]], self.bdd.low[at[here]]
            share = values[slot, 0] * nodes[high, side[here]]
            fails = random.random(len(here)) * nodes[at[here], side[here]] < share
            failed[slot, here] = fails
            at[here] = np.where(fails, high, low)


class _Differences:
    """Finds the difference between two nearly equal nodes, by expanding both together."""

    def __init__(self, bdd: Bdd, values: np.ndarray, nodes: np.ndarray) -> None:
        self._bdd, self._values, self._nodes = bdd, values, nodes
        self._starts = np.array([start for _, start, _ in bdd.levels])
        self._known: dict[tuple[int, int], complex] = {}
        self._steps = 0

    def between(self, first: int, second: int) -> Nested[complex]:
        """Return P(first) - P(second), or raise `OverflowError` after too many pairs."""
        self._steps += 1
        if self._steps > _MOST_PAIRS:
            raise OverflowError
        one, other = self._nodes[first], self._nodes[second]
        side, sign = (1, -1) if one[0].real >= other[1].real else (0, 1)
        plain: complex = (one[side] - other[side]) * sign
        if first == second or max(first, second) < 2 or abs(plain) > _FAR_APART * abs(one[side]):
            return plain
        if (first, second) not in self._known:
            level = self._starts.searchsorted(max(first, second), "right") - 1
            slot, start, _ = self._bdd.levels[level]
            total = 0.0
            for branch, weight in zip((self._bdd.high, self._bdd.low), self._values[slot]):
                pair = [branch[node] if node >= start else node for node in (first, second)]
                total += weight * (yield self.between(*pair))
            self._known[first, second] = total
        return self._known[first, second]


Step = Product | Negation | KOutOfN | BddStep
