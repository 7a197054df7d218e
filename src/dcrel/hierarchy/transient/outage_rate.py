"""How often a coherent module goes down, at each time after its start.

Each part's failure intensity counts by its Birnbaum importance at that time (Vesely, "A
time-dependent methodology for fault tree evaluation", 1970). One complex step gives that sum.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.transient.modules import Module
from dcrel.hierarchy.two_state import TwoState
from dcrel.markov.transient import Curve
from dcrel.numerics import quadrature

# The step over the time scale. Its square is lost in rounding, and nothing is subtracted.
_COMPLEX_STEP = 1e-20
# A module that is less likely to be up than this counts no outages, as the ratio may overflow.
_LEAST_UP = 1e-200
# By the time of so many outages, their mean number is well past 1 and bounds nothing.
_SEVERAL_OUTAGES = 4
# The first panel is the shortest time over this, as a rate may rise from 0 as a high power.
_STEPS_TO_SHORTEST = 1024

# After so many of its own mean times, what is left of a part's start is about exp(-60).
_SETTLING = 60
# So many doublings of that time reach past any life that is worth telling from an endless one.
_DOUBLINGS = 60


class OutageRate:
    """The rate of outages while the module is up, whose integral bounds their mean number."""

    def __init__(self, node: Module, parts: Mapping[Outcome, Behaviour]) -> None:
        self._slot = node.slot
        self._expansion = Expansion.of(node.outcome)
        # A two-state part may be in the node under the name of a like one.
        leaves = self._expansion.leaves
        alike = {each: each.capability for each in leaves if isinstance(each.capability, TwoState)}
        self.leaves: Mapping[Outcome, Behaviour] = alike | {
            each: parts[each] for each in node.leaves
        }
        self.shortest = 1 / (max(leaf.fastest_rate() for leaf in self.leaves.values()) or 1.0)
        self._panels: quadrature.Panels | None = None

    def probabilities(self, curve_of: Callable[[Outcome], Curve], cases: int) -> np.ndarray:
        """Return the module's probabilities of being down and up, given those of its leaves."""
        return self._expansion.probabilities(
            {each: curve_of(each) for each in self.leaves}, cases, self._slot
        )

    def down_at(self, times: np.ndarray) -> np.ndarray:
        """Return the module's unavailability at each time."""
        return np.asarray(
            self.probabilities(lambda each: self.leaves[each].curve(times, True), len(times))[0]
        )

    def least_down(self, gaps: np.ndarray) -> np.ndarray:
        """Bound from below the probability of being down after each gap, from whatever state."""

        def of_leaf(each: Outcome) -> Curve:
            down = self.leaves[each].least_down(gaps)
            return down, 1 - down

        return np.asarray(self.probabilities(of_leaf, len(gaps))[0])

    def rate(self, times: np.ndarray) -> np.ndarray:
        """Return its failure intensity over its availability, at each time."""
        step = _COMPLEX_STEP * np.minimum(times, self.shortest)

        def stepped(each: Outcome) -> Curve:
            down, up = self.leaves[each].curve(times, True)
            change = 1j * step * self.leaves[each].intensity(times)
            return down + change, up - change

        down, up = self.probabilities(stepped, len(times))
        outages = np.maximum(np.where(down.real < up.real, down.imag, -up.imag), 0) / step
        return np.asarray(
            np.where(up.real > _LEAST_UP, outages / np.maximum(up.real, _LEAST_UP), 0)
        )

    @cached_property
    def settled(self) -> float:
        """A time by which every part has forgotten its start, as far as its own times tell."""
        times = [self.shortest]
        for each, leaf in self.leaves.items():
            if not isinstance(leaf, TwoState):
                times += [time.number for time in each.mean_times if time] or [leaf.mttf().number]
            elif leaf.failure_rate.number:
                times.append(1 / leaf.fastest_rate())
        return _SETTLING * max(time for time in times if math.isfinite(time))

    @cached_property
    def _all_but_sure(self) -> float:
        """A time by which several outages are to be expected, if there ever is one."""
        times = self.settled * 2.0 ** np.arange(_DOUBLINGS)
        late = times * self.rate(times) > _SEVERAL_OUTAGES
        return float(times[late.argmax()] if late.any() else times[-1])

    def outages(self, times: np.ndarray, for_mean: bool) -> np.ndarray:
        """Bound the mean number of outages by each time from above.

        For a mean, times have no end. The count then grows in a straight line once two-state parts
        have settled. Other parts may change at any age, so it is given up once it is past 1.
        """
        is_plain = all(isinstance(leaf, TwoState) for leaf in self.leaves.values())
        last = max(self.settled, times.max())
        if for_mean:
            last = self.settled if is_plain else self._all_but_sure
        if self._panels is None or self._panels.ends[-1] < last:
            self._panels = quadrature.fit(
                self.rate, self.shortest / _STEPS_TO_SHORTEST, last, smooth=False
            )
        panels, end = self._panels, self._panels.ends[-1]
        half, whole = panels.integral(np.array([end / 2, end]))
        within = np.minimum(times, end)
        found = panels.integral(within) + panels.doubt(within)
        later = (times - end) * (whole - half) / (end / 2) if is_plain else np.inf
        found += np.where(times > end, later, 0)
        return np.asarray(np.where(times > 0, np.maximum(found, 0), 0))
