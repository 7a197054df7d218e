"""What a model's adapter may ask while it is solved."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from dcrel.certainty import Certainty
from dcrel.errors import InputError, located
from dcrel.expressions import scalar, tree
from dcrel.expressions.tree import Expression, Measure, Node
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.transient.mttf import mean_time_to_failure
from dcrel.limits import Budget
from dcrel.specfile.model import Slots, Spec
from dcrel.tape import Value

if TYPE_CHECKING:
    from dcrel.hierarchy.simulations import NetSimulations

# A count may be this far from a whole number, which forgives rounding but not a real fraction.
COUNT_TOLERANCE = 1e-9


@dataclass
class Results:
    """The parameters and models solved so far.

    `nets` chooses between solving and simulating a net; without it, each is solved. With
    `is_structure_only` the parts have made-up figures, and nothing is followed in time.
    """

    spec: Spec
    budget: Budget
    sampling: SamplingPolicy = field(default_factory=SamplingPolicy)
    values: dict[str, Value] = field(default_factory=dict)
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    in_loop: bool = False
    nets: "NetSimulations | None" = None
    is_structure_only: bool = False

    def evaluate(self, node: Node) -> Value:
        """Return the value of an expression whose parameters and models are solved."""
        return scalar.evaluate(node, self._leaf)

    def _leaf(self, leaf: Node) -> Value:
        if isinstance(leaf, tree.Parameter):
            return self.values[leaf.name]
        assert isinstance(leaf, Measure)
        outcome = self.outcomes[leaf.model]
        if leaf.name == "mttf":
            return mean_time_to_failure(outcome)
        if leaf.name in ("mttf_eq", "mttr_eq"):
            mean_up, mean_down = outcome.mean_times
            value = mean_up if leaf.name == "mttf_eq" else mean_down
        else:
            measures = {
                "availability": outcome.up,
                "unavailability": outcome.down,
                "failure_frequency": outcome.frequency,
            }
            value = (measures | outcome.rewards)[leaf.name]
        if value is None:
            reason = (
                "it has no times"
                if outcome.frequency is None
                else "it never changes state in the long run"
            )
            raise InputError(
                f"'{leaf.model}' has no {leaf.name}, as {reason}",
                hint="give each of its parts an mttf and an mttr",
            )
        return value


@dataclass(frozen=True)
class Context:
    """Evaluates the expressions of one model, or those of the spec itself.

    `doubts` gathers how certain the approximate values are that have shaped the model.
    """

    results: Results
    slots: Slots
    doubts: set[Certainty] = field(default_factory=set)

    def shaping(self, value: Value) -> Value:
        """Note that the value is built into the model, where its bounds cannot be followed."""
        if value.bounds:
            settled = value.bounds.low == value.bounds.high
            self.doubts.add(value.certainty if settled else Certainty.STAND_IN)
        return value

    def value(self, expression: Expression) -> Value:
        """Return the value of an expression. An error in it gets the expression's position."""
        with located(expression.position):
            return self.results.evaluate(self.slots[expression].node)

    def refuse(self, expression: Expression, value: Value, need: str, hint: str = "") -> InputError:
        """Return the error for a value that is not what its key needs."""
        return InputError(
            f"'{self.slots[expression].key}' must be {need}, but is {value.number:.10g}",
            expression.position,
            hint,
        )

    def count(self, expression: Expression, least: int, most: int) -> int:
        """Return an expression's value, which must be a whole number from `least` to `most`."""
        value = self.shaping(self.value(expression))
        whole = round(value.number) if math.isfinite(value.number) else -1
        if abs(value.number - whole) > COUNT_TOLERANCE or whole < least:
            raise self.refuse(expression, value, f"a whole number of at least {least}")
        if whole > most:
            raise self.refuse(expression, value, f"within the limit of {most:,}")
        return whole

    def amount(self, expression: Expression, positive: bool = False, finite: bool = True) -> Value:
        """Return an expression's value, which must not be negative."""
        value = self.value(expression)
        if value.number < 0 or (positive and not value.number):
            raise self.refuse(expression, value, "more than 0" if positive else "0 or more")
        if finite and math.isinf(value.number):
            raise self.refuse(expression, value, "finite")
        return _clipped(value, math.inf)

    def probability(self, expression: Expression) -> Value:
        """Return an expression's value, which must be between 0 and 1."""
        value = self.value(expression)
        if not 0 <= value.number <= 1 or (value.exact is not None and value.exact > 1):
            hint = f"did you mean {value.number:.15g}%?" if 1 < value.number <= 100 else ""
            raise self.refuse(expression, value, "between 0 and 1", hint)
        return _clipped(value, 1.0)


def _clipped(value: Value, most: float) -> Value:
    """Return a valid value, without what rounding or its bounds have beyond the valid ones."""
    if value.fine <= most and value.ends[0] >= 0 and value.ends[1] <= most:
        return value
    bounds = value.bounds and value.bounds.within(0.0, most)
    return Value(min(value.fine, most), (value,), (1.0,), rounded=True, bounds=bounds)
