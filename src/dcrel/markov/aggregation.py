"""Multi-level aggregation: sweeps smooth within blocks, and a smaller CTMC weighs the blocks.

Horton and Leutenegger, "A multi-level solution algorithm for steady-state Markov chains", 1994.
Blocks are the basins of the fastest exits, so a weak coupling always lies between blocks.
"""

import numpy as np
from scipy import sparse

from dcrel.limits import Budget
from dcrel.markov import kernels
from dcrel.markov.ctmc import Matrix, row_sums
from dcrel.markov.elimination import Elimination

# The Gauss-Seidel sweeps in one cycle. With fewer, the work between the sweeps dominates; with
# more, the blocks are weighed less often.
SWEEPS = 8
# An aggregated CTMC of up to this size is solved by elimination. That may cost the cube of the size
# in every cycle, so a larger one is aggregated again.
_DIRECT_BLOCKS = 400


def swept(rates: Matrix, exits: np.ndarray, distribution: np.ndarray, sweeps: int) -> np.ndarray:
    """Apply Gauss-Seidel sweeps for pi Q = 0 to `distribution` in place, and return it."""
    inflow = np.zeros(len(distribution))
    kernels.sweep_distribution(
        rates.indptr, rates.indices, rates.data, exits, distribution, inflow, sweeps
    )
    return distribution


def drift(rates: Matrix, values: np.ndarray) -> np.ndarray:
    """Return Q @ values, by a compiled loop."""
    result = np.empty(len(values))
    kernels.drift(rates.indptr, rates.indices, rates.data, values, result)
    return result


class Partition:
    """A partition of the states into `count` blocks, with the transitions between the blocks.

    `block` has the block of each state. If it is not given, the blocks are the basins.
    """

    def __init__(self, rates: Matrix, block: np.ndarray | None = None) -> None:
        arrays = rates.indptr, rates.indices, rates.data
        size = rates.shape[0]
        if block is None:
            block = np.empty(size, np.int32)
            kernels.basins(*arrays, np.empty(size, np.int32), block)
        self.rates, self.block = rates, block
        self.count = int(block.max()) + 1
        if self.count > 1:
            pairs = np.empty(min(rates.nnz, self.count**2), np.int64)
            # The hash table stays under two thirds full, so that its probes are short.
            table = np.zeros(2 ** (len(pairs) * 3 // 2).bit_length(), np.int32)
            ends, columns = np.zeros(size + 1, np.int32), np.empty(rates.nnz, np.int32)
            values = np.empty(rates.nnz)
            pair_count = kernels.crossings(*arrays, block, pairs, table, (ends, columns, values))
            self._pairs = tuple(each.astype(np.int32) for each in divmod(pairs[:pair_count], 2**32))
            # Set directly: the constructor would copy arrays that are views of larger ones.
            self._leaving = leaving = sparse.csc_array((pair_count, size))
            leaving.data, leaving.indices = values[: ends[-1]], columns[: ends[-1]]
            leaving.indptr = ends

    def between(self, distribution: np.ndarray) -> tuple[Matrix, np.ndarray]:
        """Return the rates of the aggregated CTMC, and the probability of each block.

        The rate from block I to block J is the flow from I to J, divided by the probability of I.
        """
        totals = np.bincount(self.block, distribution)
        rates = np.maximum(self._leaving @ distribution / totals[self._pairs[0]], kernels.FLOOR)
        return Matrix((rates, self._pairs), shape=(self.count, self.count)), totals


class DistributionCycle:
    """The multi-level cycle for pi Q = 0.

    The blocks of each coarser CTMC are found on first use, and kept as its rates change.
    """

    def __init__(self, finest: Partition, exits: np.ndarray) -> None:
        self._finest, self._exits = finest, exits
        self._blocks: dict[int, np.ndarray] = {}

    def improved(self, distribution: np.ndarray) -> np.ndarray:
        """Return the estimate of pi after one more cycle. It sums to 1."""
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
    """The multi-level cycle for Q g = -reward, once the stationary `distribution` is known."""

    def __init__(self, level: Partition, exits: np.ndarray, distribution: np.ndarray) -> None:
        self._rates, self._block = level.rates, level.block
        self._arrays = (level.rates.indptr, level.rates.indices, level.rates.data)
        self._exits, self._distribution = exits, distribution
        self._anchor = int(distribution.argmax())
        self._coarse: Elimination | PotentialCycle | None = None
        if level.count > 1:
            coarse, self._totals = level.between(distribution)
            if level.count <= _DIRECT_BLOCKS:
                self._coarse = Elimination(coarse, Budget())
            else:
                self._coarse = PotentialCycle(Partition(coarse), row_sums(coarse), self._totals)

    def potential(self, reward: np.ndarray, guess: np.ndarray | None = None) -> np.ndarray:
        """Return the estimate of g after one cycle from `guess`. It is 0 in the likeliest state."""
        values = np.zeros(len(reward)) if guess is None else guess.copy()
        kernels.sweep_potential(*self._arrays, self._exits, reward, values, SWEEPS)
        if self._coarse:
            residual = reward + drift(self._rates, values)
            by_block = np.bincount(self._block, self._distribution * residual) / self._totals
            values += self._coarse.potential(by_block)[self._block]
            kernels.sweep_potential(*self._arrays, self._exits, reward, values, SWEEPS // 2)
        values -= values[self._anchor]
        return np.asarray(values)
