"""The ways in which a module's probability follows from those of its independent inputs.

`values[slot]` holds the probabilities of being failed and of working, each summed on its own and
never taken as one minus the other. They may be complex, for derivatives by the complex step.
Each step can also pass Birnbaum importances down, and draw its inputs given its own state.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dcrel.boolean.bdd import Bdd
from dcrel.numerics.binomial import binomial
from dcrel.numerics.choice import choose
from dcrel.ordering import Nested, unwind

_CANCELLED = 1e-7
_MOST_PAIRS = 50_000


def _products_before(factors: np.ndarray) -> np.ndarray:
    products = np.ones_like(factors)
    np.cumprod(factors[:, :-1], axis=1, out=products[:, 1:])
    return products


def products_of_others(factors: np.ndarray) -> np.ndarray:
    """For each entry, the product of the rest of its row, with no division."""
    return np.asarray(_products_before(factors) * _products_before(factors[:, ::-1])[:, ::-1])


@dataclass(frozen=True)
class Product:
    """Many and-gates (`side` 0) or or-gates (`side` 1) with equally many inputs, at once."""

    outputs: np.ndarray
    inputs: np.ndarray
    side: int

    def forward(self, values: np.ndarray) -> None:
        own, other = values[self.inputs, self.side], values[self.inputs, 1 - self.side]
        before = _products_before(own)
        values[self.outputs, self.side] = before[:, -1] * own[:, -1]
        values[self.outputs, 1 - self.side] = (before * other).sum(axis=1)

    def backward(self, values: np.ndarray, slopes: np.ndarray) -> None:
        others = products_of_others(values[self.inputs, self.side])
        slopes[self.inputs] = slopes[self.outputs, None] * others

    def draw(self, values: np.ndarray, failed: np.ndarray, random: np.random.Generator) -> None:
        weights = (
            _products_before(values[self.inputs, self.side]) * values[self.inputs, 1 - self.side]
        )
        totals = np.cumsum(weights, axis=1)[:, :, None]
        mark = random.random((len(self.outputs), 1, failed.shape[1])) * totals[:, -1:]
        place = np.arange(self.inputs.shape[1])[None, :, None]
        # The first input that breaks the run; those after it keep their free draw.
        first = np.minimum((totals <= mark).sum(axis=1, keepdims=True), place.size - 1)
        usual = self.side == 0
        first = np.where(failed[self.outputs][:, None] == usual, place.size, first)
        failed[self.inputs] = np.where(place > first, failed[self.inputs], (place < first) == usual)


@dataclass(frozen=True)
class Negation:
    output: int
    input: int

    def forward(self, values: np.ndarray) -> None:
        values[self.output] = values[self.input, ::-1]

    def backward(self, values: np.ndarray, slopes: np.ndarray) -> None:
        slopes[self.input] = -slopes[self.output]

    def draw(self, values: np.ndarray, failed: np.ndarray, random: np.random.Generator) -> None:
        failed[self.input] = ~failed[self.output]


@dataclass(frozen=True)
class KOutOfN:
    """At least `count` of inputs that are all alike."""

    output: int
    inputs: np.ndarray
    count: int

    def forward(self, values: np.ndarray) -> None:
        for column, pair in enumerate(values[self.inputs[0]].T):
            terms = binomial(len(self.inputs), *pair)
            values[self.output, :, column] = terms[self.count :].sum(), terms[: self.count].sum()

    def backward(self, values: np.ndarray, slopes: np.ndarray) -> None:
        others = binomial(len(self.inputs) - 1, *values[self.inputs[0]])
        slopes[self.inputs] = slopes[self.output] * others[self.count - 1]

    def draw(self, values: np.ndarray, failed: np.ndarray, random: np.random.Generator) -> None:
        terms, samples = binomial(len(self.inputs), *values[self.inputs[0]]), failed.shape[1]
        counts = np.where(
            failed[self.output],
            self.count + choose(terms[self.count :], samples, random),
            choose(terms[: self.count], samples, random),
        )
        failed[self.inputs] = random.permuted(np.arange(len(self.inputs))[:, None] < counts, axis=0)


@dataclass(frozen=True)
class BddStep:
    """A decision diagram whose variables are slots."""

    output: int
    bdd: Bdd

    def node_values(self, values: np.ndarray) -> np.ndarray:
        high, low = self.bdd.high, self.bdd.low
        nodes = np.empty((len(high), *values.shape[1:]), values.dtype)
        nodes[:2] = values[:2]
        for slot, start, end in self.bdd.levels:
            failed, working = values[slot]
            nodes[start:end] = failed * nodes.take(high[start:end], 0) + working * nodes.take(
                low[start:end], 0
            )
        return nodes

    def forward(self, values: np.ndarray) -> None:
        values[self.output] = self.node_values(values)[self.bdd.root]

    def backward(self, values: np.ndarray, slopes: np.ndarray) -> None:
        nodes = self.node_values(values)
        reach = np.zeros(len(nodes), values.dtype)
        reach[self.bdd.root] = 1
        differences = _Differences(self.bdd, values, nodes)
        for slot, start, end in reversed(self.bdd.levels):
            high, low, mass = self.bdd.high[start:end], self.bdd.low[start:end], reach[start:end]
            upper, lower = nodes[high], nodes[low]
            rarely_fails = upper[:, 0].real < lower[:, 1].real
            slope = mass @ np.where(
                rarely_fails, upper[:, 0] - lower[:, 0], lower[:, 1] - upper[:, 1]
            )
            if abs(slope) < _CANCELLED * (
                mass.real @ np.minimum(upper[:, 0].real, lower[:, 1].real)
            ):
                with suppress(OverflowError):
                    slope = mass @ [unwind(differences.between(*pair)) for pair in zip(high, low)]
            slopes[slot] = slopes[self.output] * slope
            np.add.at(reach, high, mass * values[slot, 0])
            np.add.at(reach, low, mass * values[slot, 1])

    def draw(self, values: np.ndarray, failed: np.ndarray, random: np.random.Generator) -> None:
        nodes = self.node_values(values)
        at, side = np.full(failed.shape[1], self.bdd.root), 1 - failed[self.output].astype(int)
        for slot, start, end in reversed(self.bdd.levels):
            here = np.flatnonzero((at >= start) & (at < end))
            high, low = self.bdd.high[at[here]], self.bdd.low[at[here]]
            share = values[slot, 0] * nodes[high, side[here]]
            failed[slot, here] = fails = (
                random.random(len(here)) * nodes[at[here], side[here]] < share
            )
            at[here] = np.where(fails, high, low)


class _Differences:
    """The difference between two nodes that are nearly equal, by expanding both together."""

    def __init__(self, bdd: Bdd, values: np.ndarray, nodes: np.ndarray) -> None:
        self._bdd, self._values, self._nodes = bdd, values, nodes
        self._starts = np.array([start for _, start, _ in bdd.levels])
        self._known: dict[tuple[int, int], complex] = {}
        self._steps = 0

    def between(self, first: int, second: int) -> Nested[complex]:
        self._steps += 1
        if self._steps > _MOST_PAIRS:
            raise OverflowError
        one, other = self._nodes[first], self._nodes[second]
        side = int(one[0].real >= other[1].real)
        plain: complex = (one[side] - other[side]) * (1 - 2 * side)
        if first == second or max(first, second) < 2 or abs(plain) > 1e-3 * abs(one[side]):
            return plain
        if (first, second) not in self._known:
            slot, start, _ = self._bdd.levels[
                self._starts.searchsorted(max(first, second), "right") - 1
            ]
            total = 0.0
            for branch, weight in zip((self._bdd.high, self._bdd.low), self._values[slot]):
                pair = [branch[node] if node >= start else node for node in (first, second)]
                total += weight * (yield self.between(*pair))
            self._known[first, second] = total
        return self._known[first, second]


Step = Product | Negation | KOutOfN | BddStep
