"""The first outage of one module that is not a series: exactly, or between bounds.

A `side` of 1 asks for the most that the probability may be, and -1 for the least.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from dcrel.certainty import Certainty, weakest
from dcrel.errors import SolveError
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.markov.leaf import RegenerativeLeaf
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.transient.cumulative_hazard import cumulative_hazard_of
from dcrel.hierarchy.transient.joint_ctmc import AbsorbingCtmc, ExploredNet
from dcrel.hierarchy.transient.joint_net import joint_net
from dcrel.hierarchy.transient.modules import Module, modules_under
from dcrel.hierarchy.transient.outage_bounds import BoundedFactor, is_plain
from dcrel.hierarchy.transient.outage_clocks import SimulatedFactor, SimulationOptions, one_clock
from dcrel.limits import Budget

# If parts other than components have more states than this between them, the markings that can be
# explored hold too little of the probability to improve a bound.
_BROADEST = 150


class Factor(Protocol):
    """A module in a series, whose probability of no outage is a factor of the whole's."""

    @property
    def certainty(self) -> Certainty:
        """How well its cumulative hazard is known."""

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        """Return -log P(no outage by t) for each time t. These add up in series."""

    def life(self, side: int) -> float:
        """Return the mean time to the first outage; for bounds, only its order of size."""


@dataclass(frozen=True)
class LeafFactor:
    """A single part, whose own behaviour gives its first outage."""

    behaviour: Behaviour

    @property
    def certainty(self) -> Certainty:
        """How well the part's curve until it is first down is known."""
        return self.behaviour.lifetime_certainty

    @cached_property
    def _sides(self) -> dict[int, Behaviour]:
        ends = {side: self.behaviour.extreme(side > 0) for side in (1, -1)}
        return ends | {0: self.behaviour}

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        """Return the part's cumulative hazard, on that side of its range."""
        return cumulative_hazard_of(*self._sides[side].curve(times, False))

    def life(self, side: int) -> float:
        """Return the part's MTTF, on that side of its range."""
        return self._sides[side].mttf().number


@dataclass(frozen=True)
class CtmcFactor:
    """A module that is solved exactly, by the joint CTMC of its parts."""

    ctmc: AbsorbingCtmc
    certainty: Certainty = Certainty.EXACT

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        """Return the exact cumulative hazard, whatever the side."""
        return cumulative_hazard_of(*self.ctmc.curve(times))

    def life(self, side: int) -> float:
        """Return the mean time to absorption."""
        return self.ctmc.hours


@dataclass(frozen=True)
class RangeFactor:
    """A module of approximate parts: once with all at their best, and once at their worst."""

    best: Factor
    worst: Factor
    certainty: Certainty

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        """Return the cumulative hazard of the best case for a side of -1, and else of the worst."""
        return (self.best if side < 0 else self.worst).cumulative_hazard(times, side, for_mean)

    def life(self, side: int) -> float:
        """Return the mean time of the best case for a side of -1, and else of the worst."""
        return (self.best if side < 0 else self.worst).life(side)


def parts_of(node: Module) -> dict[Outcome, Behaviour]:
    """Return the behaviour of each leaf under a module."""
    return {each: each.capability for each in node.leaves if isinstance(each.capability, Behaviour)}


def factor_of(node: Module, budget: Budget, sampling: SimulationOptions) -> Factor:
    """Return the module's first outage, by the most exact method that can take it."""
    parts = parts_of(node)
    if node.slot is None:
        return LeafFactor(parts[node.outcome])
    doubt = weakest(*(part.input_certainty for part in parts.values()))
    if doubt == Certainty.EXACT:
        return _of_exact_parts(node, parts, budget, sampling)

    def at_end(worst: bool) -> Factor:
        ends = {leaf: part.at_end(worst) for leaf, part in parts.items()}
        return _of_exact_parts(node, ends, budget, sampling)

    best, worst = at_end(worst=False), at_end(worst=True)
    # The parts' ends are not the ends of the whole, if a failure can do it good.
    own = Certainty.GUARANTEED if node.coherent else Certainty.STAND_IN
    return RangeFactor(best, worst, weakest(doubt, own, best.certainty, worst.certainty))


def _of_exact_parts(
    node: Module, parts: Mapping[Outcome, Behaviour], budget: Budget, sampling: SimulationOptions
) -> Factor:
    if any(isinstance(part, RegenerativeLeaf) for part in parts.values()):
        if (net := joint_net(node, parts)) is None:
            raise SolveError(
                "it has too many parts with fixed delays to follow them together",
                hint="give those delays 'mean' and 'stages'",
            )
        return one_clock(net, budget) or SimulatedFactor(node.name, net, sampling, budget)
    explored = None
    is_worth_it = is_plain(node, parts) or _breadth(node) <= _BROADEST
    if is_worth_it and (net := joint_net(node, parts, may_lose_track=True)):
        explored = ExploredNet(net, budget)
    if explored and explored.is_whole:
        return CtmcFactor(explored.ctmc())
    return BoundedFactor(node, parts, explored)


def _breadth(node: Module) -> int:
    """Count the states that its parts have between them, with like parts taken once."""
    counts: dict[Module, int] = {}
    for each in modules_under(node):
        inner = sum(counts[child] for child, _ in each.groups)
        counts[each] = inner if each.slot is not None else each.outcome.states or 2
    return counts[node]
