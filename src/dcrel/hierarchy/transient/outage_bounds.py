"""Proven bounds on the first outage of a module whose joint chain is too large."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from dcrel.certainty import Certainty
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.transient.cumulative_hazard import cumulative_hazard_of
from dcrel.hierarchy.transient.joint_ctmc import Beyond, ExploredNet
from dcrel.hierarchy.transient.modules import Module
from dcrel.hierarchy.transient.outage_rate import OutageRate
from dcrel.hierarchy.two_state import TwoState

# Some bounds hold for any choice of a time, and the best is taken from so many for each doubling.
_TRIES_PER_DOUBLING = 2


class Bounded:
    """From the likeliest part of the joint chain, and from the parts' own curves.

    The probability of an outage by t is at most:

    - that of an outage or of leaving the states explored;
    - the mean number of outages, if the module is coherent;
    - that of an exponential time with the mean up time, if it is `plain`.

    It is at least:

    - that of being down at t;
    - that of an outage before the states explored are left;
    - that of being down at one of a row of moments, if the module is coherent;
    - that in the chain in which no part fails beyond the states explored, if it is `plain`.

    A `plain` module is coherent and of two-state parts. To keep one of those from failing can only
    delay the outage.
    """

    certainty = Certainty.GUARANTEED

    def __init__(
        self, node: Module, parts: Mapping[Outcome, Behaviour], explored: ExploredNet | None
    ) -> None:
        self._node, self._hazard = node, OutageRate(node, parts)
        self._plain = is_plain(node, parts)
        self._worst = explored.ctmc(Beyond.DOWN) if explored else None
        beyond = Beyond.HELD_BACK if self._plain else Beyond.RESTART
        self._best = explored.ctmc(beyond) if explored else None

    def life(self, side: int) -> float:
        if side > 0:
            return self._worst.hours if self._worst else self._hazard.settled
        if self._plain:
            return self._best.hours if self._best else math.inf
        gaps, each = self._moments
        return 1 / rate if (rate := float((each / gaps).max())) else math.inf

    def cumulative_hazard(self, times: np.ndarray, side: int, for_mean: bool = False) -> np.ndarray:
        """The upper bound stands for the value too: it is close unless outages come in clusters."""
        return self._least(times, for_mean) if side < 0 else self._most(times, for_mean)

    def _least(self, times: np.ndarray, for_mean: bool) -> np.ndarray:
        if self._plain:
            found = (
                cumulative_hazard_of(*self._best.curve(times))
                if self._best
                else np.zeros(len(times))
            )
        else:
            gaps, each = self._moments
            at_moments = (np.floor(times[:, None] / gaps) * each).max(axis=1)
            found = np.maximum(at_moments, cumulative_hazard_of(self._before_leaving(times)))
        if for_mean:
            return found
        return np.asarray(np.maximum(found, cumulative_hazard_of(self._hazard.down_at(times))))

    def _tries(self, first: float, last: float) -> np.ndarray:
        count = _TRIES_PER_DOUBLING * math.ceil(math.log2(max(last / first, 2)))
        return np.geomspace(first, last, count)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Return some gaps between moments, and the exposure that each moment adds at that gap.

        Whatever state it is in at one moment, each part is down at the next with at least the least
        such chance over its states. A coherent module is then down at least as its parts make it.
        """
        gaps = self._tries(self._hazard.shortest, self._hazard.settled)
        if not self._node.coherent:
            return gaps, np.zeros(len(gaps))
        return gaps, np.minimum(cumulative_hazard_of(self._hazard.least_down(gaps)), 700)

    def _before_leaving(self, times: np.ndarray) -> np.ndarray:
        """Bound the chance `a` of an outage before the explored states are left.

        Let W be that of either, and B that of an outage in the chain that starts over on leaving.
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
        return np.asarray(restarting * np.minimum(staying / np.maximum(lasting, 1e-300), 1))

    @cached_property
    def _best_time(self) -> float:
        assert self._worst is not None
        if not 0 < self._worst.hours < math.inf:
            return self._worst.hours
        tries = self._tries(self._worst.hours / 16, self._worst.hours * 16)
        return float(tries[self._ratio_bound(tries).argmax()])

    def _most(self, times: np.ndarray, for_mean: bool) -> np.ndarray:
        found = np.full(len(times), np.inf)
        if self._worst:
            found = cumulative_hazard_of(*self._worst.curve(times))
        if not self._node.coherent:
            return found
        outages = self._hazard.outages(times, for_mean) + self._down_at_start
        found = np.minimum(found, cumulative_hazard_of(outages))
        if self._plain and all(
            each.frequency and each.frequency.number for each in self._node.leaves
        ):
            # Such a chain is reversible, so its rate of first outages falls from that of the long
            # run (Keilson, "Markov Chain Models: Rarity and Exponentiality", 1979).
            found = np.minimum(found, times * self._hazard.rate(np.array([self._hazard.settled])))
        return np.asarray(found)

    @cached_property
    def _down_at_start(self) -> float:
        return float(self._hazard.down_at(np.zeros(1))[0])


def is_plain(node: Module, parts: Mapping[Outcome, Behaviour]) -> bool:
    return node.coherent and all(isinstance(parts[each], TwoState) for each in node.leaves)
