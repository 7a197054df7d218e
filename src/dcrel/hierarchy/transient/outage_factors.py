"""The first outage of one module that is not a series: exactly, or between bounds.

A `side` of 1 asks for the most that the chance may be, and -1 for the least.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from dcrel.certainty import Certainty, weakest
from dcrel.errors import SolveError
from dcrel.hierarchy.markov.leaf import MarkovLeaf, RegenerativeLeaf
from dcrel.hierarchy.models.component import TwoState
from dcrel.hierarchy.outcome import Behaviour, Outcome
from dcrel.hierarchy.transient.cumulative_hazard import cumulative_hazard_of
from dcrel.hierarchy.transient.joint import Part
from dcrel.hierarchy.transient.joint_ctmc import MOST_STATES, Passage, explore
from dcrel.hierarchy.transient.joint_net import composed
from dcrel.hierarchy.transient.modules import Module, nodes_under
from dcrel.hierarchy.transient.outage_bounds import Bounded, is_plain
from dcrel.hierarchy.transient.outage_clocks import Sampled, Sampling, one_clock
from dcrel.limits import Budget

# A chain of richer parts is given up early, as a part of it is of little use.
_AHEAD = 3 * MOST_STATES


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
    passage: Passage
    certainty: Certainty = Certainty.EXACT

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        return cumulative_hazard_of(*self.passage.curve(times))

    def life(self, side: int) -> float:
        return self.passage.hours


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


def parts_of(node: Module) -> dict[Outcome, Part]:
    found = {each: each.behaviour for each in node.leaves}
    return {each: part for each, part in found.items() if isinstance(part, TwoState | MarkovLeaf)}


def factor_of(node: Module, budget: Budget, sampling: Sampling) -> Factor:
    if node.slot is None:
        assert node.outcome.behaviour is not None
        return Leaf(node.outcome.behaviour)
    parts = parts_of(node)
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
    node: Module, parts: Mapping[Outcome, Part], budget: Budget, sampling: Sampling
) -> Factor:
    name = f"{node.outcome.name} {node.slot}"
    if any(isinstance(part, RegenerativeLeaf) for part in parts.values()):
        if (net := composed(node, parts)) is None:
            raise SolveError(
                "it has too many parts with fixed delays to follow them together",
                hint="give those delays 'mean' and 'stages'",
            )
        return one_clock(net, budget) or Sampled(name, net, sampling, budget)
    by_node = {each: parts[each.outcome] for each in nodes_under(node) if each.slot is None}
    explored = explore(node, by_node, budget, ahead=math.inf if is_plain(node, parts) else _AHEAD)
    if explored and explored.whole:
        return Joined(explored.passage())
    return Bounded(node, parts, explored)
