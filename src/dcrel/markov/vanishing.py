"""The elimination of the vanishing states of a CTMC, loops among them included."""

from functools import cached_property

import numpy as np
from scipy import sparse

from dcrel.markov.ctmc import Ctmc, Matrix, row_sums, scale_rows, without_diagonal

# A smaller probability is set to 0. That is what ends the squaring where there are loops.
_FLUSHED = 1e-300


class VanishingStates:
    """The inverse of I - P, where P has the probabilities of steps among the vanishing states.

    It is held as a product of non-negative factors, from the identity
    (I - P)^-1 = (I - P^2)^-1 (I + P), applied until nothing is left. As in GTH elimination, a
    return to the same state is divided out by a sum, so loops that are rarely left stay accurate.
    """

    def __init__(self, chain: Ctmc) -> None:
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
            inner.data[inner.data < _FLUSHED] = 0
            inner.eliminate_zeros()

    def extend(self, values: np.ndarray) -> np.ndarray:
        """Give each vanishing state the mean of `values` at the next tangible state."""
        extended = np.where(self._chain.tangible, values, 0.0)
        ahead = self._steps @ extended
        for inner, scale in self._factors:
            ahead = scale * (ahead + inner @ ahead)
        extended[self._states] = ahead
        return extended

    def carry(self, distribution: np.ndarray) -> np.ndarray:
        """Extend a `distribution` over tangible states to the vanishing states that it feeds."""
        if not len(self._states):
            return distribution
        flow = (distribution @ self._chain.rates)[self._states]
        for inner, scale in reversed(self._factors):
            flow = flow * scale
            flow = flow + flow @ inner
        carried = distribution.copy()
        carried[self._states] = flow / self._chain.exits[self._states]
        return carried

    @cached_property
    def _landing(self) -> Matrix:
        """The probability, from each vanishing state, that each tangible one is the next."""
        landing = self._steps[:, np.flatnonzero(self._chain.tangible)]
        for inner, scale in self._factors:
            landing = scale_rows(landing + inner @ landing, scale)
        return landing

    def onward(self, moves: Matrix) -> Matrix:
        """Follow some of the chain's transitions through the vanishing states.

        `moves` has shape (n, n). The result has a row and a column for each tangible state.
        """
        tangible = np.flatnonzero(self._chain.tangible)
        rows = moves[tangible]
        ends = rows[:, tangible] + rows[:, self._states] @ self._landing
        ends.sum_duplicates()
        ends.eliminate_zeros()
        return ends

    @property
    def start(self) -> np.ndarray:
        """The distribution of the first tangible state."""
        size = self._landing.shape[1]
        first = sparse.eye_array(1, size) if self._chain.tangible[0] else self._landing[[0]]
        return np.asarray(first.toarray()[0])

    def removed(self) -> tuple[Matrix, np.ndarray]:
        """Return the rates and the initial distribution of the CTMC of tangible states alone."""
        return without_diagonal(self.onward(self._chain.rates)), self.start
