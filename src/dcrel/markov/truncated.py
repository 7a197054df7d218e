"""What a chain that was cut short says about the whole one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcrel.limits import Budget
from dcrel.markov.ctmc import (
    Ctmc,
    Matrix,
    closed_classes,
    until_reaching,
)
from dcrel.markov.stationary import StationarySolver


@dataclass(frozen=True)
class Truncation:
    """What is estimated of the states that were left out.

    `leak` is each kept state's rate into them, and `missing` their long-run probability. If it
    `is_proven`, that is an upper bound, and the kept states are right relative to each other.
    """

    leak: np.ndarray
    missing: float
    fastest_rate: float
    is_proven: bool = False


def with_exit(chain: Ctmc, leak: np.ndarray, hours: float) -> Ctmc:
    """Add a last state for all that was left out, which leads to the start after so long.

    After an infinite time it is never left, and after none it is a vanishing state.
    """
    back = Matrix(([1 / (hours or 1.0)], ([0], [0])), (1, chain.size))
    back.eliminate_zeros()
    rates = sparse.block_array([[chain.rates, Matrix(leak[:, None])], [back, None]], format="csr")
    return Ctmc(Matrix(rates), np.append(chain.tangible, hours > 0))


def early_loss(chain: Ctmc, leak: np.ndarray, distribution: np.ndarray, budget: Budget) -> float:
    """The chance of leaving the kept states on the way from the start to the long run."""
    arrived = closed_classes(chain.rates) >= 0
    arrived &= distribution >= 1e-3 * distribution.max()
    if arrived[0]:
        return 0.0
    inside, restarting = until_reaching(chain, arrived)
    if restarting is None:  # It may settle where it is seldom found.
        return 1.0
    visits = StationarySolver(restarting, [np.append(leak[inside], 0.0)], budget).distribution
    return min(1.0, float(visits[:-1] @ leak[inside] / visits[-1]))
