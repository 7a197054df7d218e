"""What solving one model gives, and what the solved model can then do."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from dcrel import reals
from dcrel.certainty import NO_BOUND, Bounds, Certainty, weakest
from dcrel.errors import Problem
from dcrel.tape import ONE, Partials, Value, certainty_of

if TYPE_CHECKING:
    from dcrel.hierarchy.behaviour import Behaviour
    from dcrel.hierarchy.dynamic.structure import Dynamics
    from dcrel.hierarchy.markov.simulated import SimulatedNet
    from dcrel.hierarchy.structures.assembly import Assembly, Fabric

# The upper end of a rate is cut to this, as an infinite one would give NaN in a product with 0.
FASTEST_RATE = 1e100

# What to do about a bare probability in a question about time. A made-up mttr would decide it.
TIMES_HINT = "write a chance per demand as on_demand, and give any other part an mttf and an mttr"

# What a solved model can do beyond its steady state. It is None for a bare probability, for a part
# that fails on demand, and for a module that is only bounded.
Capability: TypeAlias = "Behaviour | Assembly | Fabric | SimulatedNet | None"


@dataclass(frozen=True)
class Method:
    """Prose for people: how a result was obtained, at what `size`, and with what `caveat`."""

    name: str
    size: str = ""
    caveat: str = ""

    def __str__(self) -> str:
        name_and_size = ", ".join(filter(None, [self.name, self.size]))
        return "; ".join(filter(None, [name_and_size, self.caveat]))

    @property
    def brief(self) -> str:
        """The short form, for a footnote that covers many results."""
        return str(self) if self.caveat else self.name


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """The steady-state measures of a solved model, and its `capability` for further questions.

    `down` and `up` are absent without an up-condition, and `frequency` without times.

    Each measure carries its own bounds. `shape` says how surely this is the model that the spec
    describes, as a count or a condition may itself come from an approximate result. `cut_ties` maps
    each shared model that a what-if hides to the model that the what-if replaced, and `hidden_ties`
    has those that are in it only by way of a number. It is `periodic` if fixed clocks, in it or in
    its parts, never stop or start over. It has `dynamics` if its parts may act on each other.
    """

    name: str
    method: Method
    down: Value | None = None
    up: Value | None = None
    frequency: Value | None = None
    times: tuple[Value, Value] | None = None
    rewards: dict[str, Value] = field(default_factory=dict)
    states: int | None = None
    shape: Certainty = Certainty.EXACT
    cut_ties: Mapping[str, str] = field(default_factory=dict)
    hidden_ties: frozenset[str] = frozenset()
    periodic: bool = False
    warnings: tuple[Problem, ...] = ()
    capability: Capability = None
    dynamics: "Dynamics | None" = None
    on_demand: dict[str, Value] = field(default_factory=dict, init=False)

    @property
    def certainty(self) -> Certainty:
        """The certainty of its least certain steady-state measure."""
        return certainty_of([self.down, self.frequency, *self.mean_times, *self.rewards.values()])

    @cached_property
    def mean_times(self) -> tuple[Value | None, Value | None]:
        """The mean up time and down time; absent where they would surely be zero over zero."""
        if self.times or not (self.frequency and self.up and self.down):
            return self.times or (None, None)
        return _mean_time(self.up / self.frequency), _mean_time(self.down / self.frequency)

    def no_surer_than(self, certainty: Certainty) -> "Outcome":
        """Return the same results, from a model whose shape is only this certain."""

        def weakened(value: Value | None, most: float = math.inf) -> Value | None:
            return value and doubted(value, certainty, 0.0, most)

        times = [doubted(each, certainty, 0.0) for each in self.times or ()]
        return replace(
            self,
            down=weakened(self.down, 1.0),
            up=weakened(self.up, 1.0),
            frequency=weakened(self.frequency),
            times=(times[0], times[1]) if times else None,
            rewards={name: doubted(each, certainty) for name, each in self.rewards.items()},
            shape=weakest(self.shape, certainty),
        )


def doubted(
    value: Value, certainty: Certainty, least: float = -math.inf, most: float = math.inf
) -> Value:
    """Return the value, no more certain than that.

    A stand-in may be anything from `least` to `most`.
    """
    if weakest(certainty, value.certainty) == value.certainty:
        return value
    unbounded = certainty == Certainty.STAND_IN
    return value.with_bounds(
        NO_BOUND.within(least, most) if unbounded else Bounds(*value.ends, certainty)
    )


def _mean_time(ratio: Value) -> Value | None:
    if not math.isnan(ratio.number):
        return ratio
    return Value(0.0, bounds=Bounds(0.0, math.inf, ratio.certainty)) if ratio.bounds else None


def sides(
    down: float, up: float, inputs: list[Value], partials: Partials, bounds: Bounds | None
) -> tuple[Value, Value]:
    """Return the two probabilities on the tape, given the partial derivatives and bounds of the
    first.
    """
    bounds = bounds and bounds.within(0.0, 1.0)
    value = Value(reals.probability(down, up), inputs, partials, rounded=True, bounds=bounds)
    return value, ONE - value
