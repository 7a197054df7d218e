"""Proven bounds on the first outage of a module whose joint CTMC is too large."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from dcrel.certainty import Certainty
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.transient.cumulative_hazard import cumulative_hazard_of
from dcrel.hierarchy.transient.joint_ctmc import Boundary, ExploredNet
from dcrel.hierarchy.transient.modules import Module
from dcrel.hierarchy.transient.outage_rate import OutageRate
from dcrel.hierarchy.two_state import TwoState

# A cumulative hazard is cut to this, near where exp(-H) underflows, as 0 * inf would be NaN.
_LARGEST_HAZARD = 700
# A probability that has underflowed is raised to this before it is divided by.
_LEAST_DIVISOR = 1e-300
# The best time is sought within this factor of the mean. Any time gives a valid bound.
_SEARCH_FACTOR = 16

# Some bounds hold for any choice of a time, and the best is taken from so many for each doubling.
_TRIES_PER_DOUBLING = 2


class BoundedFactor:
    """Bounds a first outage by the likeliest part of the joint CTMC, and by the parts' curves.

    The probability of an outage by t is at most:

    - that of an outage or of leaving the states explored;
    - the mean number of outages, if the module is coherent;
    - that of an exponential time with the mean up time, if it is `plain`.

    It is at least:

    - that of being down at t;
    - that of an outage before the states explored are left;
    - that of being down at one of a row of moments, if the module is coherent;
    - that in the CTMC in which no part fails beyond the states explored, if it is `plain`.

    A `plain` module is coherent and of two-state parts. To keep one of those from failing can only
    delay the outage.
    """

    certainty = Certainty.GUARANTEED

    def __init__(
        self, node: Module, parts: Mapping[Outcome, Behaviour], explored: ExploredNet | None
    ) -> None:
        self._node = node
        self._outage_rate = OutageRate(node, parts)
        self._plain = is_plain(node, parts)
        self._worst = explored.ctmc(Boundary.DOWN) if explored else None
        boundary = Boundary.HELD_BACK if self._plain else Boundary.RESTART
        self._best = explored.ctmc(boundary) if explored else None

    def life(self, side: int) -> float:
        """Return the order of size of the mean time to the first outage, on that side."""
        if side > 0:
            return self._worst.hours if self._worst else self._outage_rate.settled
        if self._plain:
            return self._best.hours if self._best else math.inf
        gaps, hazards = self._moments
        rate = float((hazards / gaps).max())
        return 1 / rate if rate else math.inf

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        """Return the bound on that side of the cumulative hazard.

        The upper bound stands for the value too: it is close unless outages come in clusters.
        """
        return self._least(times, for_mean) if side < 0 else self._most(times, for_mean)

    def _least(self, times: np.ndarray, for_mean: bool) -> np.ndarray:
        if self._plain:
            hazard = (
                cumulative_hazard_of(*self._best.curve(times))
                if self._best
                else np.zeros(len(times))
            )
        else:
            gaps, hazards = self._moments
            at_moments = (np.floor(times[:, None] / gaps) * hazards).max(axis=1)
            hazard = np.maximum(at_moments, cumulative_hazard_of(self._before_leaving(times)))
        if for_mean:
            return hazard
        return np.asarray(
            np.maximum(hazard, cumulative_hazard_of(self._outage_rate.down_at(times)))
        )

    def _tries(self, first: float, last: float) -> np.ndarray:
        count = _TRIES_PER_DOUBLING * math.ceil(math.log2(max(last / first, 2)))
        return np.geomspace(first, last, count)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Return some gaps between moments, and the hazard that each moment adds at that gap.

        Whatever state it is in at one moment, each part is down at the next with at least the least
        such probability over its states. A coherent module is then down at least as its parts make
        it.
        """
        gaps = self._tries(self._outage_rate.shortest, self._outage_rate.settled)
        if not self._node.coherent:
            return gaps, np.zeros(len(gaps))
        return gaps, np.minimum(
            cumulative_hazard_of(self._outage_rate.least_down(gaps)), _LARGEST_HAZARD
        )

    def _before_leaving(self, times: np.ndarray) -> np.ndarray:
        """Bound the probability `a` of an outage before the explored states are left.

        Let W be that of either, and B that of an outage in the CTMC that starts over on leaving.
        Then B <= a + (W - a) B, so a >= B (1 - W) / (1 - B). As `a` never falls, the best value up
        to each time holds.
        """
        if not (self._best and self._worst):
            return np.zeros(len(times))
        times = np.minimum(times, self._best_time)
        return self._ratio_bound(times)

    def _ratio_bound(self, times: np.ndarray) -> np.ndarray:
        assert self._best and self._worst
        (restarting, lasting), (_, staying) = self._best.curve(times), self._worst.curve(times)
        return np.asarray(restarting * np.minimum(staying / np.maximum(lasting, _LEAST_DIVISOR), 1))

    @cached_property
    def _best_time(self) -> float:
        assert self._worst is not None
        if not 0 < self._worst.hours < math.inf:
            return self._worst.hours
        tries = self._tries(self._worst.hours / _SEARCH_FACTOR, self._worst.hours * _SEARCH_FACTOR)
        return float(tries[self._ratio_bound(tries).argmax()])

    def _most(self, times: np.ndarray, for_mean: bool) -> np.ndarray:
        hazard = np.full(len(times), np.inf)
        if self._worst:
            hazard = cumulative_hazard_of(*self._worst.curve(times))
        if not self._node.coherent:
            return hazard
        outages = self._outage_rate.outages(times, for_mean) + self._down_at_start
        hazard = np.minimum(hazard, cumulative_hazard_of(outages))
        if self._plain and all(
            each.frequency and each.frequency.number for each in self._node.leaves
        ):
            # Such a CTMC is reversible, so its rate of first outages falls from that of the steady
            # state (Keilson, "Markov Chain Models: Rarity and Exponentiality", 1979).
            hazard = np.minimum(
                hazard, times * self._outage_rate.rate(np.array([self._outage_rate.settled]))
            )
        return np.asarray(hazard)

    @cached_property
    def _down_at_start(self) -> float:
        return float(self._outage_rate.down_at(np.zeros(1))[0])


def is_plain(node: Module, parts: Mapping[Outcome, Behaviour]) -> bool:
    """Return whether the module is coherent, and all its parts have two states."""
    return node.coherent and all(isinstance(parts[each], TwoState) for each in node.leaves)
