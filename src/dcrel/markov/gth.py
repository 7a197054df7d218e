"""Dense GTH elimination, which solves pi Q = 0 without ever subtracting.

Grassmann, Taksar and Heyman, "Regenerative analysis and steady state distributions for Markov
chains", 1985, in a recursive block form so that matrix products do nearly all the work.
"""

import numpy as np
from scipy.linalg import solve_triangular

# A block of up to this size is eliminated a state at a time. Halving it further would cost more in
# calls than matrix products save.
_PANEL = 32
# An exit rate this small is near underflow, where it loses digits and dividing by it may overflow.
SMALLEST_PIVOT = 1e-290


class BadAnchor(Exception):
    """The anchor, which is the state kept for last, is too unlikely.

    `state` is so much likelier that numbers leave their range, and should be the anchor instead.
    """

    def __init__(self, state: int) -> None:
        self.state = state


def factor(rates: np.ndarray) -> np.ndarray:
    """Overwrite `rates` with the factors L and U of -Q = L U, and return it.

    `rates` has shape (n, n), and its diagonal is ignored. L has a unit diagonal, which is not
    stored. The last pivot of U is truly 0, and is stored as 1.
    """
    np.negative(rates, out=rates)
    _factor(rates[:-1, :-1], -rates[:-1, -1].copy(), 0)
    if len(rates) > 1:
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
    """Factor in place the diagonal block of -Q that starts at state `offset`.

    Entries off the diagonal are never positive, so each "-=" adds magnitudes. The diagonal is not
    updated but rebuilt from the row and from `leak`, each state's total rate out of the block.
    """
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
    later_leak = leak[half:] - below @ _solve(first, leak[:half], lower=True)
    _factor(block[half:, half:], later_leak, offset + half)


def stationary(lu: np.ndarray, at_anchor: float, extra_inflow: float) -> np.ndarray:
    """Return pi given its value in the last state, with an extra inflow into each other state."""
    right = extra_inflow / lu.diagonal()
    right[-1] = at_anchor
    return _solve(lu, right, lower=True, transposed=True)


def potential(lu: np.ndarray, reward: np.ndarray) -> np.ndarray:
    """Solve Q g = -reward, where g is the mean reward earned until the last state is reached."""
    reduced = _solve(lu, reward, lower=True)
    reduced[-1] = 0
    return _solve(lu, reduced, lower=False)


def stationary_of_many(rates: np.ndarray) -> np.ndarray:
    """Solve pi Q = 0 for each of m small irreducible CTMCs of one size.

    `rates` has shape (m, n, n), and is overwritten. The result has shape (m, n), and each of its
    rows is scaled to 1 in state 0.
    """
    size = rates.shape[1]
    for last in range(size - 1, 0, -1):
        rates[:, :last, last] /= rates[:, last, :last].sum(axis=1, keepdims=True)
        rates[:, :last, :last] += rates[:, :last, last, None] * rates[:, None, last, :last]
    distribution = np.ones(rates.shape[:2])
    for state in range(1, size):
        distribution[:, state] = (distribution[:, :state] * rates[:, :state, state]).sum(axis=1)
    return distribution
