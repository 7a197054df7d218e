"""One multi-level cycle: sweeps smooth within blocks, and a smaller chain weighs the blocks.

Horton and Leutenegger, "A multi-level solution algorithm for steady-state Markov chains", 1994.
Blocks are the basins of the fastest exits, so a weak coupling always lies between blocks.
"""

import numpy as np
from scipy import sparse

from dcrel.limits import Budget
from dcrel.markov import kernels
from dcrel.markov.ctmc import Matrix, row_sums
from dcrel.markov.elimination import Elimination

SWEEPS = 8
_DIRECT_BLOCKS = 400


def swept(rates: Matrix, exits: np.ndarray, distribution: np.ndarray, sweeps: int) -> np.ndarray:
    """Changes `distribution` in place."""
    inflow = np.zeros(len(distribution))
    kernels.sweep_distribution(
        rates.indptr, rates.indices, rates.data, exits, distribution, inflow, sweeps
    )
    return distribution


def drift(rates: Matrix, values: np.ndarray) -> np.ndarray:
    result = np.empty(len(values))
    kernels.drift(rates.indptr, rates.indices, rates.data, values, result)
    return result


class Partition:
    """The `block` of each state, and the moves of these rates that lead between blocks."""

    def __init__(self, rates: Matrix, block: np.ndarray | None = None) -> None:
        arrays, size = (rates.indptr, rates.indices, rates.data), rates.shape[0]
        if block is None:
            block = np.empty(size, np.int32)
            kernels.basins(*arrays, np.empty(size, np.int32), block)
        self.rates, self.block, self.count = rates, block, int(block.max()) + 1
        if self.count > 1:
            pairs = np.empty(min(rates.nnz, self.count**2), np.int64)
            table = np.zeros(2 ** (len(pairs) * 3 // 2).bit_length(), np.int32)
            ends, columns = np.zeros(size + 1, np.int32), np.empty(rates.nnz, np.int32)
            values = np.empty(rates.nnz)
            found = kernels.crossings(*arrays, block, pairs, table, (ends, columns, values))
            self._pairs = tuple(each.astype(np.int32) for each in divmod(pairs[:found], 2**32))
            # Set directly: the constructor would copy arrays that are views of larger ones.
            self._leaving = leaving = sparse.csc_array((found, size))
            leaving.data, leaving.indices = values[: ends[-1]], columns[: ends[-1]]
            leaving.indptr = ends

    def between(self, distribution: np.ndarray) -> tuple[Matrix, np.ndarray]:
        """The chain of the blocks, and their masses."""
        totals = np.bincount(self.block, distribution)
        rates = np.maximum(self._leaving @ distribution / totals[self._pairs[0]], kernels.FLOOR)
        return Matrix((rates, self._pairs), shape=(self.count, self.count)), totals


class DistributionCycle:
    """The blocks of each coarser chain are found on first use, and kept as its rates change."""

    def __init__(self, finest: Partition, exits: np.ndarray) -> None:
        self._finest, self._exits = finest, exits
        self._blocks: dict[int, np.ndarray] = {}

    def improved(self, distribution: np.ndarray) -> np.ndarray:
        return self._cycle(self._finest, self._exits, distribution, 1)

    def _cycle(
        self, level: Partition, exits: np.ndarray, distribution: np.ndarray, depth: int
    ) -> np.ndarray:
        if level.count > 1:
            coarse, totals = level.between(distribution)
            if level.count <= _DIRECT_BLOCKS:
                better = Elimination(coarse, Budget()).distribution
            else:
                coarser = Partition(coarse, self._blocks.get(depth))
                self._blocks[depth] = coarser.block
                better = self._cycle(coarser, row_sums(coarse), totals, depth + 1)
            distribution = distribution * (better / better.sum() / totals)[level.block]
        else:
            distribution = distribution.copy()
        distribution = swept(level.rates, exits, distribution, SWEEPS)
        distribution /= distribution.sum()
        return distribution


class PotentialCycle:
    """The same cycle for Q g = -reward, once the stationary `distribution` is known."""

    def __init__(self, level: Partition, exits: np.ndarray, distribution: np.ndarray) -> None:
        self._rates, self._block = level.rates, level.block
        self._arrays = (level.rates.indptr, level.rates.indices, level.rates.data)
        self._exits, self._mass, self._anchor = exits, distribution, int(distribution.argmax())
        self._coarse: Elimination | PotentialCycle | None = None
        if level.count > 1:
            coarse, self._totals = level.between(distribution)
            if level.count <= _DIRECT_BLOCKS:
                self._coarse = Elimination(coarse, Budget())
            else:
                self._coarse = PotentialCycle(Partition(coarse), row_sums(coarse), self._totals)

    def potential(self, reward: np.ndarray, guess: np.ndarray | None = None) -> np.ndarray:
        values = np.zeros(len(reward)) if guess is None else guess.copy()
        kernels.sweep_potential(*self._arrays, self._exits, reward, values, SWEEPS)
        if self._coarse:
            residual = reward + drift(self._rates, values)
            by_block = np.bincount(self._block, self._mass * residual) / self._totals
            values += self._coarse.potential(by_block)[self._block]
            kernels.sweep_potential(*self._arrays, self._exits, reward, values, SWEEPS // 2)
        values -= values[self._anchor]
        return np.asarray(values)
