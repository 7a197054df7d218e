"""A CTMC that may have vanishing states, and the operations on its sparse matrix of rates."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

Matrix: TypeAlias = sparse.csr_array

# From this many entries on, compiled loops repay the time that loading them takes.
COMPILED_ENTRIES = 2_000_000
# Iteration keeps every probability above `kernels.FLOOR`, so one near that floor counts as 0.
SMALLEST_PROBABILITY = 1e-260

# The derivative of a measure by the rate from i to j is the sum, over such pairs, of
# weight[i] * (potential[j] - potential[i]).
Slope = list[tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Ctmc:
    """A continuous-time Markov chain that starts in state 0, from which all states are reachable.

    `rates` is the generator without its diagonal, of shape (n, n), and may hold several entries for
    one pair of states. A state that is not `tangible` is vanishing: it takes no time, and its row
    holds weights. Solving as if those were rates, and then counting time in tangible states only,
    is exact, as that gives the chain censored to the tangible states.
    """

    rates: Matrix
    tangible: np.ndarray

    @property
    def size(self) -> int:
        """The number of states, tangible or vanishing."""
        return len(self.tangible)

    @cached_property
    def exits(self) -> np.ndarray:
        """The exit rate of each state, which is minus the diagonal of the generator."""
        return row_sums(self.rates)


def row_sums(matrix: Matrix) -> np.ndarray:
    """Return the sum of each row."""
    return np.asarray(matrix @ np.ones(matrix.shape[1]))


def rows_by_entry(starts: np.ndarray) -> np.ndarray:
    """Return the row of each entry of a CSR array whose rows begin at `starts`."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def from_entries(rows: np.ndarray, columns: np.ndarray, rates: np.ndarray, size: int) -> Matrix:
    """Return the square matrix of these entries, without those that are 0 or on the diagonal."""
    keep = (rows != columns) & (rates != 0)
    places = (rows[keep].astype(np.int32), columns[keep].astype(np.int32))
    return Matrix((rates[keep], places), shape=(size, size))


def without_diagonal(matrix: Matrix) -> Matrix:
    """Remove the diagonal of the matrix in place, and return it."""
    matrix.data[rows_by_entry(matrix.indptr) == matrix.indices] = 0
    matrix.eliminate_zeros()
    return matrix


def scale_rows(matrix: Matrix, factors: np.ndarray) -> Matrix:
    """Return a copy of the matrix with each row multiplied by its factor."""
    scaled = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return Matrix((scaled, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def closed_classes(rates: Matrix) -> np.ndarray:
    """Return the number of each state's closed communicating class, or -1 if it is transient."""
    size = rates.shape[0]
    if rates.nnz > COMPILED_ENTRIES:
        from dcrel.markov.kernels import all_return

        if all_return(rates.indptr, rates.indices, *np.zeros((2, size), np.int32)):
            return np.zeros(size, dtype=np.int32)
    # SciPy's search for strong components is given a copy without repeated entries.
    pattern = Matrix(
        (np.ones(rates.nnz, bool), rates.indices, rates.indptr), rates.shape, copy=True
    )
    pattern.sum_duplicates()
    count, labels = csgraph.connected_components(pattern, connection="strong")
    sources = np.repeat(labels, np.diff(pattern.indptr))
    closed = np.ones(count, dtype=bool)
    closed[sources[sources != labels[pattern.indices]]] = False
    return np.asarray(np.where(closed, np.cumsum(closed) - 1, -1)[labels])


def with_restart(chain: Ctmc, inside: np.ndarray) -> Ctmc:
    """Return the CTMC over the states `inside` that restarts whenever it would leave them.

    Every such exit leads to a new, last state, which is vanishing and leads to the first.
    """
    size = len(inside)
    number = np.full(chain.size, size, dtype=np.int32)
    number[inside] = np.arange(size)
    rows = chain.rates[inside]
    targets = np.append(number[rows.indices], np.int32(0))
    starts = np.append(rows.indptr, rows.indptr[-1] + 1)
    rates = Matrix((np.append(rows.data, 1.0), targets, starts), shape=(size + 1, size + 1))
    return Ctmc(rates, np.append(chain.tangible[inside], False))


def until_reaching(chain: Ctmc, goal: np.ndarray) -> tuple[np.ndarray, Ctmc | None]:
    """Return the states visited before the `goal`, and the CTMC over them that restarts there.

    That CTMC is None if the goal may never be reached.
    """
    stopped = scale_rows(chain.rates, (~goal).astype(float))
    stopped.eliminate_zeros()
    reached = np.sort(csgraph.breadth_first_order(stopped, 0, return_predecessors=False))
    inside = reached[~goal[reached]]
    restarting = with_restart(chain, inside)
    return inside, None if closed_classes(restarting.rates).any() else restarting


def by_move(slope: Slope, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return the derivative by the rate of each transition from `sources` to `targets`."""
    total = np.zeros(len(sources))
    for weight, potential in slope:
        total += weight[sources] * (potential[targets] - potential[sources])
    return total
