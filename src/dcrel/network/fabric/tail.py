"""The chance that a fabric loses too much, and its derivatives."""

from dataclasses import dataclass, replace

import numpy as np

from dcrel.boolean.measures import stepped_probabilities
from dcrel.limits import Budget
from dcrel.network.fabric.evaluation import LEAST_CUTOFF, NEGLIGIBLE, distribution_of, refined
from dcrel.network.fabric.losses import LossAlgebra, LossDistribution
from dcrel.network.fabric.plan import ConditioningPlan

# A part that is never down is given this chance, so that there are states to differentiate.
_HARDLY_EVER = 1e-40


def sides_of(distribution: LossDistribution, fatal: float) -> tuple[complex, complex]:
    """The chances of losing at least that much, and of losing less."""
    down = distribution.losses >= fatal
    return distribution.probabilities[down].sum(), distribution.probabilities[~down].sum()


@dataclass(frozen=True, eq=False, kw_only=True)
class LossTail:
    """The chances of a loss of `fatal` or more and of less, each right to within `doubt`."""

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
        return self.doubt <= NEGLIGIBLE * self.down

    def at(self, probabilities: np.ndarray) -> "LossTail":
        """For other chances, with the same cutoff."""
        distribution = distribution_of(
            self.plan, probabilities, LossAlgebra(self.fatal, self.cutoff, self.budget)
        )
        down, up = sides_of(distribution, self.fatal)
        return replace(
            self,
            probabilities=probabilities,
            down=down.real,
            up=up.real,
            doubt=distribution.dropped,
        )

    def slope(self, direction: np.ndarray, probabilities: np.ndarray | None = None) -> float:
        """The derivative of `down` as the kinds' unavailabilities grow so, by a complex step."""
        moved = direction > 0
        if not moved.any():
            return 0.0
        probabilities = (self.probabilities if probabilities is None else probabilities).copy()
        probabilities[moved] = np.maximum(probabilities[moved], _HARDLY_EVER)
        stepped, step = stepped_probabilities(probabilities, direction)
        # States in which a rare part is down count here as if it were a common one.
        cutoff = max(self.cutoff * min(1.0, 1e4 * probabilities[moved].min()), LEAST_CUTOFF)
        distribution = distribution_of(
            self.plan, stepped, LossAlgebra(self.fatal, cutoff, self.budget)
        )
        down, up = sides_of(distribution, self.fatal)
        return max(0.0, float(down.imag if down.real < up.real else -up.imag) / step)

    def birnbaum(self, kind: int) -> float:
        """The sum over all the parts of that kind; 0 where it is lost in rounding."""
        found = self.slope((np.arange(len(self.probabilities)) == kind).astype(float))
        noise = 1e-14 * self.plan.nodes * min(self.down, self.up)
        return found if found > noise else 0.0

    def frequency_slope(self, frequencies: np.ndarray, kind: int) -> float:
        """By that kind's unavailability, as a central difference."""
        step = np.zeros_like(self.probabilities)
        step[kind] = 1e-5 * self.probabilities[kind].min() * np.array([1, -1])
        if not step[kind, 0]:
            return float("nan")
        high, low = (self.slope(frequencies, self.probabilities + way * step) for way in (1, -1))
        return float((high - low) / (2 * step[kind, 0]))


def tail_of(
    plan: ConditioningPlan, fatal: int, probabilities: np.ndarray, attempt: Budget, budget: Budget
) -> LossTail | None:
    """As exact as the work of the `attempt` allows; None if that is not enough for any answer."""

    def smallest(distribution: LossDistribution) -> float:
        down, up = sides_of(distribution, fatal)
        return min(down.real, max(up.real, 1e-20))

    if (found := refined(plan, probabilities, fatal, smallest, attempt)) is None:
        return None
    down, up = sides_of(found[0], fatal)
    return LossTail(
        plan=plan,
        fatal=fatal,
        probabilities=probabilities,
        cutoff=found[1],
        down=min(1.0, float(down.real)),
        up=min(1.0, float(up.real)),
        doubt=found[0].dropped,
        budget=Budget(max_time=budget.max_time, started=budget.started),
    )
