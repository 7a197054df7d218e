"""Where the timeless states of a chain lead, loops included."""

import numpy as np
from scipy import sparse

from dcrel.markov.chain import Chain, Matrix, row_sums, scale_rows, without_diagonal


class Passage:
    """The inverse of I - P over the vanishing states, as a product of non-negative factors.

    (I - P)^-1 = (I - P^2)^-1 (I + P), applied until nothing is left. As in GTH elimination, a
    return to the same state is divided out by a sum, so loops that are rarely left stay accurate.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._states = np.flatnonzero(~chain.tangible)
        self._steps = scale_rows(chain.rates[self._states], 1 / chain.exits[self._states])
        inner = self._steps[:, self._states]
        leaving = self._steps @ chain.tangible.astype(float)
        self._factors: list[tuple[Matrix, np.ndarray]] = []
        while inner.nnz:
            squared = without_diagonal(inner @ inner)
            leaving = leaving + inner @ leaving
            scale = 1 / (leaving + row_sums(squared))
            self._factors.append((inner, scale))
            inner, leaving = scale_rows(squared, scale), leaving * scale
            inner.data[inner.data < 1e-300] = 0
            inner.eliminate_zeros()

    def extend(self, values: np.ndarray) -> np.ndarray:
        """Give each vanishing state the mean of `values` at the next tangible state."""
        extended = np.where(self._chain.tangible, values, 0.0)
        ahead = self._steps @ extended
        for inner, scale in self._factors:
            ahead = scale * (ahead + inner @ ahead)
        extended[self._states] = ahead
        return extended

    def carry(self, mass: np.ndarray) -> np.ndarray:
        """Add to the `mass` of tangible states the mass that it feeds into vanishing ones."""
        if not len(self._states):
            return mass
        flow = (mass @ self._chain.rates)[self._states]
        for inner, scale in reversed(self._factors):
            flow = flow * scale
            flow = flow + flow @ inner
        carried = mass.copy()
        carried[self._states] = flow / self._chain.exits[self._states]
        return carried

    def removed(self) -> tuple[Matrix, np.ndarray]:
        """The rates between tangible states, and the distribution that they start in."""
        tangible = np.flatnonzero(self._chain.tangible)
        landing = self._steps[:, tangible]
        for inner, scale in self._factors:
            landing = scale_rows(landing + inner @ landing, scale)
        rows = self._chain.rates[tangible]
        rates = without_diagonal(rows[:, tangible] + rows[:, self._states] @ landing)
        rates.sum_duplicates()
        first = sparse.eye_array(1, len(tangible)) if self._chain.tangible[0] else landing[[0]]
        return rates, first.toarray()[0]
