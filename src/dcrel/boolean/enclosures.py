"""Guaranteed ranges of a structure's measures, when its parts or its own logic are not exact.

`least` and `most` have the shape (parts, 3). A row has a part's probabilities of being failed and
of working, and its failure frequency, with the part at its best and at its worst.
"""

import math

import numpy as np

from dcrel.boolean import measures
from dcrel.boolean.modular_bdd import ModularBdd

# `math.exp` overflows a little above this.
_LARGEST_EXPONENT = 700


def scaled_range(
    modular_bdd: ModularBdd, least: np.ndarray, most: np.ndarray, used: np.ndarray, column: int
) -> tuple[float, float]:
    """Return the range of one `column` of `measures.steady_state`, even if that is not monotone.

    Each measure is a sum over states of products with one probability of every `used` part. So it
    is lowest with both probabilities of every part at their lowest, and highest likewise. Such
    pairs do not add up to 1; they are scaled so that they do, and the scale is taken out again.
    """
    ends = []
    for failed, working in ((least, most), (most, least)):
        pairs = np.stack([failed[:, 0], working[:, 1]], axis=1)
        totals = pairs.sum(axis=1, keepdims=True)
        probabilities = np.where(totals > 0, pairs, 0.5) / np.where(totals, totals, 1)
        with np.errstate(divide="ignore"):
            scale = math.exp(min(np.log(totals[used, 0]).sum(), _LARGEST_EXPONENT))
        frequencies = failed[:, 2] if column == 2 else None
        ends.append(scale * measures.steady_state(modular_bdd, probabilities, frequencies)[column])
    return ends[0], ends[1]


def frequency_between(
    modular_bdds: tuple[ModularBdd, ModularBdd],
    least: np.ndarray,
    most: np.ndarray,
    all_failures: float,
) -> tuple[float, float]:
    """Bound the failure frequency of a coherent structure that lies between two in every state.

    A part's Birnbaum importance is U with it failed, minus U with it working; each term is taken
    from the BDD that makes it smallest or largest. `all_failures` is the sum of the highest
    frequencies of all parts, including those that neither BDD has.
    """
    sides = [least[:, :2], most[:, :2]]
    low, high = (measures.steady_state(*pair, None)[0] for pair in zip(modular_bdds, sides))
    gap = max(0.0, high - low)
    best, worst = (
        np.pad(modular_bdd.birnbaum(probabilities), (0, len(probabilities) - modular_bdd.parts))
        for modular_bdd, probabilities in zip(modular_bdds, sides)
    )
    lowest = np.maximum(0.0, least[:, 1] * best + most[:, 0] * worst - gap)
    highest = most[:, 1] * worst + least[:, 0] * best
    return float(least[:, 2] @ lowest), float(most[:, 2] @ highest) + gap * all_failures
