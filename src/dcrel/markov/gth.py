"""Dense state elimination that never subtracts.

Grassmann, Taksar and Heyman, "Regenerative analysis and steady state distributions for Markov
chains", 1985, in a recursive block form so that matrix products do nearly all the work.
"""

import numpy as np
from scipy.linalg import solve_triangular

from dcrel.errors import SolveError

_PANEL = 32
SMALLEST_PIVOT = 1e-290


class BadAnchor(Exception):
    """`state` is so much likelier than the state kept for last that numbers leave their range."""

    def __init__(self, state: int) -> None:
        self.state = state


def beyond_floats() -> SolveError:
    return SolveError(
        "the probabilities of its states span more than floating-point numbers can hold",
        hint="check the rates for a wrong unit or exponent",
    )


def factor(rates: np.ndarray) -> np.ndarray:
    """LU factors, in place, of minus the generator. The last pivot, truly 0, is stored as 1."""
    np.negative(rates, out=rates)
    size = len(rates)
    _factor(rates[:-1, :-1], -rates[:-1, -1].copy(), 0)
    if size > 1:
        rates[-1, :-1] = _solve(rates[:-1, :-1], rates[-1, :-1], lower=False, transposed=True)
    rates[:, -1] = 0
    rates[-1, -1] = 1
    return rates


def _solve(lu: np.ndarray, right: np.ndarray, lower: bool, transposed: bool = False) -> np.ndarray:
    return np.asarray(
        solve_triangular(
            lu, right, trans=int(transposed), lower=lower, unit_diagonal=lower, check_finite=False
        )
    )


def _factor(block: np.ndarray, leak: np.ndarray, offset: int) -> None:
    # Entries off the diagonal are never positive, so each "-=" adds magnitudes. The diagonal is
    # not updated but rebuilt from the row and `leak`, its total rate out of the block.
    size = len(block)
    if size <= _PANEL:
        for at in range(size):
            row, column = block[at, at + 1 :], block[at + 1 :, at]
            pivot = block[at, at] = leak[at] - row.sum()
            if not pivot > SMALLEST_PIVOT:
                raise BadAnchor(offset + at)
            column /= pivot
            block[at + 1 :, at + 1 :] -= column[:, None] * row
            leak[at + 1 :] -= column * leak[at]
        return
    half = size // 2
    first, right, below = block[:half, :half], block[:half, half:], block[half:, :half]
    _factor(first, leak[:half] - right.sum(axis=1), offset)
    right[:] = _solve(first, right, lower=True)
    below[:] = _solve(first, below.T, lower=False, transposed=True).T
    block[half:, half:] -= below @ right
    _factor(
        block[half:, half:], leak[half:] - below @ _solve(first, leak[:half], True), offset + half
    )


def stationary(lu: np.ndarray, last: float = 1.0, extra: float = 0.0) -> np.ndarray:
    """The stationary vector, given the mass of the last state and an `extra` flow into the rest."""
    given = extra / lu.diagonal()
    given[-1] = last
    return _solve(lu, given, lower=True, transposed=True)


def potential(lu: np.ndarray, reward: np.ndarray) -> np.ndarray:
    """The reward gathered from each state until the last is reached."""
    reduced = _solve(lu, reward, lower=True)
    reduced[-1] = 0
    return _solve(lu, reduced, lower=False)


def stationary_of_many(rates: np.ndarray) -> np.ndarray:
    """For small irreducible chains of one size, along the first axis. It overwrites the rates."""
    size = rates.shape[1]
    for last in range(size - 1, 0, -1):
        rates[:, :last, last] /= rates[:, last, :last].sum(axis=1, keepdims=True)
        rates[:, :last, :last] += rates[:, :last, last, None] * rates[:, None, last, :last]
    distribution = np.ones(rates.shape[:2])
    for state in range(1, size):
        distribution[:, state] = (distribution[:, :state] * rates[:, :state, state]).sum(axis=1)
    return distribution
