"""Random choices by weight."""

import numpy as np


def choose(weights: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Draw `count` indices, with replacement, in proportion to weights of any scale."""
    totals = np.cumsum(weights)
    return np.asarray(np.searchsorted(totals, (1 - random.random(count)) * totals[-1]))


def choose_in_rows(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw one column for each row, in proportion to the weights in that row."""
    totals = np.cumsum(weights, axis=1)
    return np.asarray((totals < (1 - random.random((len(totals), 1))) * totals[:, -1:]).sum(axis=1))
