"""R(t) and the availability at a time, through the whole hierarchy.

Parts are independent, so at each time a structure's probability is its BDD's value at those of its
parts. That gives R(t) as well, if no part is repaired and no failure brings the structure back up.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcrel.certainty import Certainty, weakest
from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.markov.leaf import RegenerativeLeaf
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.outcome import TIMES_HINT, Outcome
from dcrel.hierarchy.structures.assembly import Composite
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.transient.non_coherent import lifetime_of, stays_down
from dcrel.markov.transient import Curve
from dcrel.numerics import quadrature

# The first panel is at most the earliest time over this, so that several panels cover it.
_STEPS_TO_FIRST_TIME = 4


@dataclass(frozen=True)
class Timeline:
    """An expansion with the behaviour of each leaf. Without `repaired`, a part stays down.

    `side` is 1 at the bad end of its range and -1 at the good one.
    """

    expansion: Expansion
    leaves: dict[Outcome, Behaviour]
    repaired: bool
    shape: Certainty
    side: int = 0

    @staticmethod
    def of(outcome: Outcome, repaired: bool) -> "Timeline":
        """Return a model's timeline, or raise an error that says which part has no behaviour in
        time.
        """
        whole = Expansion.of(outcome)
        for each, assembly in whole.assemblies.items():
            if assembly.structure.optimistic:
                raise SolveError(
                    f"'{each.name}' is too large to solve exactly, and has only long-run bounds",
                    hint="name fewer targets, or use up-down routing",
                )
        leaves = {each: _behaviour(each) for each in whole.leaves}
        if repaired:
            return Timeline(whole, leaves, True, whole.shape)
        closed = {each for each, own in whole.assemblies.items() if not stays_down(own.structure)}
        expansion = Expansion.of(outcome, closed)
        lives = {
            each: lifetime_of(each) if each in closed else leaves[each].without_repair()
            for each in expansion.leaves
        }
        return Timeline(expansion, lives, False, whole.shape)

    @cached_property
    def certainty(self) -> Certainty:
        """How well its curves are known."""
        leaves = self.leaves.values()
        if not self.repaired:
            return weakest(self.shape, *(leaf.lifetime_certainty for leaf in leaves))
        found = weakest(self.shape, *(leaf.certainty for leaf in leaves))
        structures = (each.structure for each in self.expansion.assemblies.values())
        # The parts' ends are not the ends of the whole, if a failure can do it good.
        if found == Certainty.EXACT or all(map(stays_down, structures)):
            return found
        return Certainty.STAND_IN

    def extreme(self, worst: bool) -> "Timeline":
        """Return it with every leaf at the bad end of its range, or at the good one."""
        leaves = {each: leaf.extreme(worst) for each, leaf in self.leaves.items()}
        return replace(self, leaves=leaves, side=1 if worst else -1)

    @property
    def smooth(self) -> bool:
        """Whether it has no fixed delay, which would put steps and kinks in its curves."""
        return not any(isinstance(leaf, RegenerativeLeaf) for leaf in self.leaves.values())

    def probabilities(self, curves: Mapping[Outcome, Curve], cases: int) -> np.ndarray:
        """Return the top's probabilities of being down and up, given those of the leaves."""
        return np.asarray(np.clip(self.expansion.probabilities(curves, cases), 0, 1))

    def curve(self, times: np.ndarray) -> np.ndarray:
        """Return rows for being down and being up. Without `repaired` they are F(t) and R(t)."""
        curves = {each: leaf.curve(times, self.repaired) for each, leaf in self.leaves.items()}
        return self.probabilities(curves, len(times))

    @property
    def shortest_time(self) -> float:
        """The time scale of its fastest leaf."""
        return 1 / (max((leaf.fastest_rate() for leaf in self.leaves.values()), default=0) or 1.0)

    def mean_so_far(self, times: np.ndarray) -> np.ndarray:
        """Return the interval unavailability: the mean of U from 0 to each time."""
        result = np.full(len(times), self.curve(np.zeros(1))[0, 0])
        if len(later := times[times > 0]):
            first = min(self.shortest_time, later.min() / _STEPS_TO_FIRST_TIME)
            panels = quadrature.fit(lambda at: self.curve(at)[0], first, later.max(), self.smooth)
            result[times > 0] = (panels.integral(later) + self.side * panels.doubt(later)) / later
        return np.asarray(np.clip(result, 0, 1))


def _behaviour(leaf: Outcome) -> Behaviour:
    if leaf.down is None:
        raise InputError(
            f"'{leaf.name}' has no 'up', so it never fails",
            hint="say when it is available, with 'up'",
        )
    if isinstance(leaf.capability, Behaviour):
        return leaf.capability
    if isinstance(leaf.capability, Composite):
        raise SolveError(
            f"'{leaf.name}' is solved by its tiers, which gives only its long run",
            hint="name fewer targets, or ask for its mean times with 'dcrel solve'",
        )
    if isinstance(leaf.capability, SimulatedNet):
        raise InputError(
            f"'{leaf.name}' is simulated, so it has no reliability over time",
            hint="make its delays fixed and one at a time, or approximate them with 'stages'",
        )
    if leaf.frequency is not None:
        raise SolveError(
            f"'{leaf.name}' is known only in the long run, as too many parts act on each other",
            hint="raise --max-states, or ask about a smaller model with --model",
        )
    raise InputError(
        f"'{leaf.name}' is a bare probability with no times, so it has no reliability over time",
        hint=TIMES_HINT,
    )
