"""Draws the state of a coherent structure at a moment when it fails.

One part, the pivot, fails just then, and the others are in a state in which it is critical. That is
the Palm distribution of the failures (Baccelli and Brémaud, "Elements of Queueing Theory", 2003).
Each module hands the pivot to one of its inputs, in proportion to how often that input makes it
fail.

`values` are complex, as in `measures`: an imaginary part is a failure frequency, times the step.
"""

import numpy as np

from dcrel.boolean.measures import stepped_probabilities
from dcrel.boolean.modular_bdd import ModularBdd
from dcrel.boolean.steps import BddStep, KOutOfN, Product, products_of_others
from dcrel.numerics.choice import choose_in_rows


def draw_failing(
    modular_bdd: ModularBdd,
    probabilities: np.ndarray,
    frequencies: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return which parts are failed just after a failure, and the pivots, in `count` samples.

    `probabilities` has the shape (parts, 2), and `frequencies` (parts,). The results have the
    shapes (parts, count) and (count,).
    """
    stepped, _ = stepped_probabilities(probabilities, frequencies)
    values = modular_bdd.values(stepped[:, :, None])[:, :, 0]
    real = np.ascontiguousarray(values.real)
    failed = random.random((modular_bdd.slots, count)) < real[:, :1]
    failed[modular_bdd.root] = True
    pivots = np.full(count, modular_bdd.root)
    for step in reversed(modular_bdd.steps):
        step.draw(real, failed, random)
        if isinstance(step, Product):
            _through_products(step, values, failed, pivots, random)
        elif isinstance(step, KOutOfN):
            _through_k_out_of_n(step, failed, pivots, random)
        elif isinstance(step, BddStep):
            _through_bdd(step, values, failed, pivots, random)
    return failed[2 : 2 + modular_bdd.parts], pivots - 2


def _frequency(pairs: np.ndarray) -> np.ndarray:
    """Read the frequency from the smaller probability of each pair, which has kept its digits."""
    down, up = pairs[..., 0], pairs[..., 1]
    return np.maximum(np.where(down.real < up.real, down.imag, -up.imag), 0)


def _through_products(
    step: Product,
    values: np.ndarray,
    failed: np.ndarray,
    pivots: np.ndarray,
    random: np.random.Generator,
) -> None:
    """Hand the pivot to one input of each AND or OR gate, and make that input critical."""
    row_of = np.full(len(values), -1)
    row_of[step.outputs] = np.arange(len(step.outputs))
    samples = np.flatnonzero(row_of[pivots] >= 0)
    rows = row_of[pivots[samples]]
    others = products_of_others(values[step.inputs, step.side].real)
    chosen = choose_in_rows((others * _frequency(values[step.inputs]))[rows], random)
    pivots[samples] = step.inputs[rows, chosen]
    failed[step.inputs[rows], samples[:, None]] = step.side == 0
    failed[pivots[samples], samples] = True


def _through_k_out_of_n(
    step: KOutOfN, failed: np.ndarray, pivots: np.ndarray, random: np.random.Generator
) -> None:
    """Fail exactly k of the inputs, which are all alike, and make one of those the pivot."""
    samples = np.flatnonzero(pivots == step.output)
    shuffled = random.permuted(np.tile(step.inputs, (len(samples), 1)), axis=1)
    failed[shuffled, samples[:, None]] = np.arange(len(step.inputs)) < step.count
    pivots[samples] = shuffled[:, 0]


def _through_bdd(
    step: BddStep,
    values: np.ndarray,
    failed: np.ndarray,
    pivots: np.ndarray,
    random: np.random.Generator,
) -> None:
    """Walk down two paths of the BDD, for just after the pivot's failure and just before it.

    They are one path down to the pivot, where they part. At each level the variable is failed, or
    works, or becomes the pivot.
    """
    samples = np.flatnonzero(pivots == step.output)
    if not len(samples):
        return
    nodes, bdd = step.node_values(values), step.bdd
    real, frequencies = nodes.real, _frequency(nodes)

    def gap(worse: np.ndarray, better: np.ndarray) -> np.ndarray:
        one, other = real[worse], real[better]
        rise = np.where(one[:, 0] < other[:, 1], one[:, 0] - other[:, 0], other[:, 1] - one[:, 1])
        return np.asarray(np.maximum(rise, 0))

    paths = np.full((2, len(samples)), bdd.root)
    for slot, start, end in reversed(bdd.levels):
        here = (paths >= start) & (paths < end)
        parted = pivots[samples] != step.output
        high, low = np.where(here, bdd.high[paths], paths), np.where(here, bdd.low[paths], paths)
        weights = [
            values[slot, 0].real * np.where(parted, gap(*high), frequencies[high[0]]),
            values[slot, 1].real * np.where(parted, gap(*low), frequencies[low[0]]),
            _frequency(values[slot]) * np.where(parted, 0, gap(high[0], low[0])),
        ]
        choice = choose_in_rows(np.stack(weights, axis=1), random)
        paths = np.where([choice != 1, choice == 0], high, low)
        failed[slot, samples] = choice != 1
        pivots[samples[choice == 2]] = slot
