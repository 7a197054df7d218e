"""The probability that a fabric loses too much, and its derivatives."""

from dataclasses import dataclass, replace

import numpy as np

from dcrel.boolean.measures import stepped_probabilities
from dcrel.limits import Budget
from dcrel.network.fabric.evaluation import LEAST_CUTOFF, NEGLIGIBLE, distribution_of, refined
from dcrel.network.fabric.losses import LossAlgebra, LossDistribution
from dcrel.network.fabric.plan import ConditioningPlan

# A part that is never down is given this probability, so that there are states to differentiate.
_HARDLY_EVER = 1e-40
# A derivative needs the states in which a part is down. For a part that is down less than one time
# in this many, the cutoff falls in proportion, so that they are kept as for a common one.
_RARE = 1e4
# The rounding error that each node may add to a derivative, as a share of the smaller probability.
_NOISE_PER_NODE = 1e-14
# The relative step of a central difference. Near the cube root of a float's precision, the errors
# of rounding and of curvature are about equal.
_DIFFERENCE_STEP = 1e-5
# An availability is refined as if it were at least this, so that a hopeless fabric ends soon.
_LEAST_AVAILABILITY = 1e-20


def sides_of(distribution: LossDistribution, fatal: float) -> tuple[complex, complex]:
    """Return the probabilities of losing at least `fatal`, and of losing less."""
    down = distribution.losses >= fatal
    return distribution.probabilities[down].sum(), distribution.probabilities[~down].sum()


@dataclass(frozen=True, eq=False, kw_only=True)
class LossTail:
    """The probabilities of a loss of `fatal` or more (`down`) and of less (`up`).

    Each is right to within `doubt`. `probabilities` are those of the parts, with the shape (kinds,
    2).
    """

    plan: ConditioningPlan
    fatal: int
    probabilities: np.ndarray
    cutoff: float
    down: float
    up: float
    doubt: float
    budget: Budget

    @property
    def is_exact(self) -> bool:
        """Whether the doubt is negligible beside the unavailability."""
        return self.doubt <= NEGLIGIBLE * self.down

    def at(self, probabilities: np.ndarray) -> "LossTail":
        """Return the tail for other probabilities of the parts, with the same cutoff."""
        algebra = LossAlgebra(self.fatal, self.cutoff, self.budget)
        distribution = distribution_of(self.plan, probabilities, algebra)
        down, up = sides_of(distribution, self.fatal)
        doubt = distribution.dropped
        return replace(self, probabilities=probabilities, down=down.real, up=up.real, doubt=doubt)

    def slope(self, direction: np.ndarray, probabilities: np.ndarray | None = None) -> float:
        """Return the derivative of `down` along a `direction` of the kinds' unavailabilities.

        It is found by a complex step, as in `boolean.measures`.
        """
        moved = direction > 0
        if not moved.any():
            return 0.0
        probabilities = (self.probabilities if probabilities is None else probabilities).copy()
        probabilities[moved] = np.maximum(probabilities[moved], _HARDLY_EVER)
        stepped, step = stepped_probabilities(probabilities, direction)
        cutoff = max(self.cutoff * min(1.0, _RARE * probabilities[moved].min()), LEAST_CUTOFF)
        algebra = LossAlgebra(self.fatal, cutoff, self.budget)
        down, up = sides_of(distribution_of(self.plan, stepped, algebra), self.fatal)
        return max(0.0, float(down.imag if down.real < up.real else -up.imag) / step)

    def birnbaum(self, kind: int) -> float:
        """Return the Birnbaum importance summed over a kind's parts, or 0 if rounding hides it."""
        importance = self.slope((np.arange(len(self.probabilities)) == kind).astype(float))
        noise = _NOISE_PER_NODE * self.plan.nodes * min(self.down, self.up)
        return importance if importance > noise else 0.0

    def frequency_slope(self, frequencies: np.ndarray, kind: int) -> float:
        """Return the failure frequency's derivative by a kind's U, as a central difference."""
        step = np.zeros_like(self.probabilities)
        step[kind] = _DIFFERENCE_STEP * self.probabilities[kind].min() * np.array([1, -1])
        if not step[kind, 0]:
            return float("nan")
        high = self.slope(frequencies, self.probabilities + step)
        low = self.slope(frequencies, self.probabilities - step)
        return float((high - low) / (2 * step[kind, 0]))


def tail_of(
    plan: ConditioningPlan, fatal: int, probabilities: np.ndarray, attempt: Budget, budget: Budget
) -> LossTail | None:
    """Return P(loss >= `fatal`), as exactly as the work of the `attempt` allows.

    Returns None if that is not enough for any answer. Later derivatives keep only to the time limit
    of the `budget`.
    """

    def smallest(distribution: LossDistribution) -> float:
        down, up = sides_of(distribution, fatal)
        return min(down.real, max(up.real, _LEAST_AVAILABILITY))

    if (found := refined(plan, probabilities, fatal, smallest, attempt)) is None:
        return None
    distribution, cutoff = found
    down, up = sides_of(distribution, fatal)
    return LossTail(
        plan=plan,
        fatal=fatal,
        probabilities=probabilities,
        cutoff=cutoff,
        down=min(1.0, float(down.real)),
        up=min(1.0, float(up.real)),
        doubt=distribution.dropped,
        budget=Budget(max_time=budget.max_time, started=budget.started),
    )
