"""What solving one model gives."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dcrel.errors import Problem
from dcrel.tape import Value

# From the most to the least certain.
BOUND_KINDS = ("guaranteed", "95% interval", "estimated")


@dataclass(frozen=True)
class Bounds:
    low: float
    high: float
    kind: str


# For a model that can be down, but too seldom for a floating-point number to say how seldom.
UNDERFLOW = Bounds(0.0, 1e-240, "guaranteed")


@dataclass(frozen=True, eq=False)
class Outcome:
    """`down` and `up` are absent without an up-condition, and `frequency` without times.

    `detail` is what questions about time need: a leaf's behaviour, or a structure and its parts.
    """

    name: str
    method: str
    down: Value | None = None
    up: Value | None = None
    frequency: Value | None = None
    rewards: dict[str, Value] = field(default_factory=dict)
    states: int | None = None
    bounds: Bounds | None = None
    warnings: tuple[Problem, ...] = ()
    detail: Any = None
    times: tuple[Value, Value] | None = None
    on_demand: dict[str, Value] = field(default_factory=dict, init=False)

    @cached_property
    def mean_times(self) -> tuple[Value | None, Value | None]:
        """The mean up time and down time; absent where they would be zero over zero."""
        if self.times or not (self.frequency and self.up and self.down):
            return self.times or (None, None)
        up, down = self.up / self.frequency, self.down / self.frequency
        return (None if math.isnan(up.number) else up, None if math.isnan(down.number) else down)


def sides(
    down: float, up: float, inputs: list[Value], partials: Any, error: float = 0.0
) -> tuple[Value, Value]:
    """The two probabilities on the tape, given the partial derivatives of the first."""
    value = Value(down, inputs, partials, error=error, rest=up)
    return value, Value(up, (value,), (-1.0,), rest=down)
