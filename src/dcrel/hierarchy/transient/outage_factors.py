"""The first outage of one module that is not a series: exactly, or between bounds.

A `side` of 1 asks for the most that the chance may be, and -1 for the least.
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
from dcrel.hierarchy.transient.outage_bounds import Bounded, is_plain
from dcrel.hierarchy.transient.outage_clocks import Sampled, Sampling, one_clock
from dcrel.limits import Budget

# If parts other than components have more states than this between them, the markings that can be
# explored hold too little of the probability to improve a bound.
_BROADEST = 150


class Factor(Protocol):
    @property
    def certainty(self) -> Certainty: ...

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        """Minus the logarithm of the chance of no outage by each time. These add up in series."""

    def life(self, side: int) -> float:
        """The mean time to the first outage; for bounds, only its order of size."""


@dataclass(frozen=True)
class Leaf:
    behaviour: Behaviour

    @property
    def certainty(self) -> Certainty:
        return self.behaviour.lifetime_certainty

    @cached_property
    def _sides(self) -> dict[int, Behaviour]:
        ends = {side: self.behaviour.extreme(side > 0) for side in (1, -1)}
        return ends | {0: self.behaviour}

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        return cumulative_hazard_of(*self._sides[side].curve(times, False))

    def life(self, side: int) -> float:
        return self._sides[side].mttf().number


@dataclass(frozen=True)
class Joined:
    ctmc: AbsorbingCtmc
    certainty: Certainty = Certainty.EXACT

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        return cumulative_hazard_of(*self.ctmc.curve(times))

    def life(self, side: int) -> float:
        return self.ctmc.hours


@dataclass(frozen=True)
class Between:
    """A module of approximate parts: once with all at their best, and once at their worst."""

    best: Factor
    worst: Factor
    certainty: Certainty

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        return (self.best if side < 0 else self.worst).cumulative_hazard(times, side, for_mean)

    def life(self, side: int) -> float:
        return (self.best if side < 0 else self.worst).life(side)


def parts_of(node: Module) -> dict[Outcome, Behaviour]:
    return {each: each.capability for each in node.leaves if isinstance(each.capability, Behaviour)}


def factor_of(node: Module, budget: Budget, sampling: Sampling) -> Factor:
    parts = parts_of(node)
    if node.slot is None:
        return Leaf(parts[node.outcome])
    doubt = weakest(*(part.input_certainty for part in parts.values()))
    if doubt == Certainty.EXACT:
        return _of_exact_parts(node, parts, budget, sampling)
    best, worst = (
        _of_exact_parts(
            node, {at: each.at_end(worst) for at, each in parts.items()}, budget, sampling
        )
        for worst in (False, True)
    )
    # The parts' ends are not the ends of the whole, if a failure can do it good.
    own = Certainty.GUARANTEED if node.coherent else Certainty.STAND_IN
    return Between(best, worst, weakest(doubt, own, best.certainty, worst.certainty))


def _of_exact_parts(
    node: Module, parts: Mapping[Outcome, Behaviour], budget: Budget, sampling: Sampling
) -> Factor:
    if any(isinstance(part, RegenerativeLeaf) for part in parts.values()):
        if (net := joint_net(node, parts)) is None:
            raise SolveError(
                "it has too many parts with fixed delays to follow them together",
                hint="give those delays 'mean' and 'stages'",
            )
        return one_clock(net, budget) or Sampled(node.name, net, sampling, budget)
    explored = None
    is_worth_it = is_plain(node, parts) or _breadth(node) <= _BROADEST
    if is_worth_it and (net := joint_net(node, parts, may_lose_track=True)):
        explored = ExploredNet(net, budget)
    if explored and explored.is_whole:
        return Joined(explored.ctmc())
    return Bounded(node, parts, explored)


def _breadth(
    node: Module,
) -> int:
    """Count the states that its parts have between them, with like parts taken once."""
    counts: dict[Module, int] = {}
    for each in modules_under(node):
        inner = sum(counts[child] for child, _ in each.groups)
        counts[each] = inner if each.slot is not None else each.outcome.states or 2
    return counts[node]
