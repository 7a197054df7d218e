"""What a CTMC with a truncated state space says about the whole one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, Matrix, closed_classes, until_reaching
from dcrel.markov.stationary import StationarySolver

# The chain has reached its steady state in a state with this share of the likeliest one's
# probability. A larger share would count a leak twice, as it is also in the steady state's; a
# smaller one would miss part of the way there.
_ARRIVED = 1e-3


@dataclass(frozen=True)
class Truncation:
    """What is estimated of the states that were left out.

    `leak` is each kept state's rate into them, and `missing` their steady-state probability. If it
    `is_proven`, that is an upper bound, and the kept states are right relative to each other.
    `fastest_rate` stands for the highest exit rate among them.
    """

    leak: np.ndarray
    missing: float
    fastest_rate: float
    is_proven: bool = False


def with_exit(chain: Ctmc, leak: np.ndarray, hours: float) -> Ctmc:
    """Add a last state for all that was left out, which leads to the start after so long.

    With infinite `hours` that state is absorbing, and with none it is vanishing.
    """
    back = Matrix(([1 / (hours or 1.0)], ([0], [0])), (1, chain.size))
    back.eliminate_zeros()
    rates = sparse.block_array([[chain.rates, Matrix(leak[:, None])], [back, None]], format="csr")
    return Ctmc(Matrix(rates), np.append(chain.tangible, hours > 0))


def early_loss(chain: Ctmc, leak: np.ndarray, distribution: np.ndarray, budget: Budget) -> float:
    """Return the probability of leaving the kept states on the way to the steady state."""
    arrived = closed_classes(chain.rates) >= 0
    arrived &= distribution >= _ARRIVED * distribution.max()
    if arrived[0]:
        return 0.0
    inside, restarting = until_reaching(chain, arrived)
    if restarting is None:  # It may settle where it is seldom found.
        return 1.0
    visits = StationarySolver(restarting, [np.append(leak[inside], 0.0)], budget).distribution
    return min(1.0, float(visits[:-1] @ leak[inside] / visits[-1]))
