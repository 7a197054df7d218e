"""A Markov chain whose states may take no time."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

Matrix: TypeAlias = sparse.csr_array

# From here on, compiled loops repay the time that loading them takes.
COMPILED_ENTRIES = 2_000_000
# Iteration keeps every state above a floor, so what is near that floor counts as 0.
SMALLEST_PROBABILITY = 1e-260

# The derivative of a measure by the rate from i to j is the sum, over such pairs, of
# weight[i] * (potential[j] - potential[i]).
Slope = list[tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Ctmc:
    """State 0 is the start, and every state can be reached from it.

    `rates` has no diagonal, and may hold several entries for one pair of states. The row of a
    state that is not `tangible` holds weights. Solving as if they were rates, and then counting
    time in tangible states only, is exact: it is the chain censored to those states.
    """

    rates: Matrix
    tangible: np.ndarray

    @property
    def size(self) -> int:
        return len(self.tangible)

    @cached_property
    def exits(self) -> np.ndarray:
        return row_sums(self.rates)


def row_sums(matrix: Matrix) -> np.ndarray:
    return np.asarray(matrix @ np.ones(matrix.shape[1]))


def rows_by_entry(starts: np.ndarray) -> np.ndarray:
    """The row of each entry of a CSR array whose rows begin at `starts`."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def from_entries(rows: np.ndarray, columns: np.ndarray, rates: np.ndarray, size: int) -> Matrix:
    """A square matrix, without the entries that are 0 or on the diagonal."""
    keep = (rows != columns) & (rates != 0)
    places = (rows[keep].astype(np.int32), columns[keep].astype(np.int32))
    return Matrix((rates[keep], places), shape=(size, size))


def without_diagonal(matrix: Matrix) -> Matrix:
    """Changes the matrix in place."""
    matrix.data[rows_by_entry(matrix.indptr) == matrix.indices] = 0
    matrix.eliminate_zeros()
    return matrix


def scale_rows(matrix: Matrix, factors: np.ndarray) -> Matrix:
    """A copy, with each row times its factor."""
    scaled = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return Matrix((scaled, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def closed_classes(rates: Matrix) -> np.ndarray:
    """For each state the number of its closed class, or -1 if it is transient."""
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
    """The states `inside`, plus a last, timeless one that takes every exit back to the first."""
    size = len(inside)
    number = np.full(chain.size, size, dtype=np.int32)
    number[inside] = np.arange(size)
    rows = chain.rates[inside]
    rates = Matrix(
        (
            np.append(rows.data, 1.0),
            np.append(number[rows.indices], np.int32(0)),
            np.append(rows.indptr, rows.indptr[-1] + 1),
        ),
        shape=(size + 1, size + 1),
    )
    return Ctmc(rates, np.append(chain.tangible[inside], False))


def until_reaching(chain: Ctmc, goal: np.ndarray) -> tuple[np.ndarray, Ctmc | None]:
    """The states met before the `goal`, and their chain that restarts there.

    There is no such chain if the goal may never be reached.
    """
    stopped = scale_rows(chain.rates, (~goal).astype(float))
    stopped.eliminate_zeros()
    reached = np.sort(csgraph.breadth_first_order(stopped, 0, return_predecessors=False))
    inside = reached[~goal[reached]]
    restarting = with_restart(chain, inside)
    return inside, None if closed_classes(restarting.rates).any() else restarting


def by_move(slope: Slope, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The derivative by the rate of each of these moves."""
    total = np.zeros(len(sources))
    for weight, potential in slope:
        total += weight[sources] * (potential[targets] - potential[sources])
    return total
