"""What a leaf of the hierarchy does in time: a two-state part, a net or a CTMC."""

from abc import ABC, abstractmethod

import numpy as np

from dcrel.certainty import Certainty
from dcrel.markov.transient import Curve
from dcrel.petri.composition import Runnable
from dcrel.tape import Value


class Behaviour(ABC):
    """A stochastic process that is up or down, from a known start."""

    @abstractmethod
    def variables(self) -> list[Value]:
        """Return the numbers that its lifetime depends on."""

    @property
    @abstractmethod
    def input_certainty(self) -> Certainty:
        """How surely this is the process that the spec describes."""

    @property
    def certainty(self) -> Certainty:
        """How well its curves with repairs are known."""
        return self.input_certainty

    @property
    def lifetime_certainty(self) -> Certainty:
        """How well its curve until it is first down is known."""
        return self.input_certainty

    def without_repair(self) -> "Behaviour":
        """Return the same part as it counts in R(t) and the MTTF of a structure."""
        return self

    @abstractmethod
    def scaled(self, index: int, factor: float) -> "Behaviour":
        """Return the same process with one of its `variables` multiplied."""

    @abstractmethod
    def extreme(self, worst: bool) -> "Behaviour":
        """Return a process whose curves are the worst, or the best, that its bounds allow."""

    @abstractmethod
    def at_end(self, worst: bool) -> "Behaviour":
        """Return an exact process that is down no less, or no more, than this one."""

    @abstractmethod
    def as_net(self) -> Runnable:
        """Return it as a Petri net, to run beside others."""

    @abstractmethod
    def fastest_rate(self) -> float:
        """Return the highest rate at which it leaves a state, which sets its time scale."""

    @abstractmethod
    def mttf(self) -> Value:
        """Return the mean time until it is first down."""

    @abstractmethod
    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        """Return its probabilities of being down and up. Without `repaired`, it stays down."""

    @abstractmethod
    def intensity(self, times: np.ndarray) -> np.ndarray:
        """Return how often it goes down at each time, with its repairs running."""

    @abstractmethod
    def least_down(self, gaps: np.ndarray) -> np.ndarray:
        """Bound from below its probability of being down after each gap, from whatever state."""
