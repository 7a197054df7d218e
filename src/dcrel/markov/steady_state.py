"""Long-run measures of any chain, and their derivatives by its rates."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from dcrel.limits import Budget
from dcrel.markov.ctmc import (
    Ctmc,
    Slope,
    until_reaching,
    with_restart,
)
from dcrel.markov.stationary import StationarySolver
from dcrel.markov.vanishing import VanishingStates


class SteadyState:
    """Each closed class is solved alone, and weighted by the chance of ending in it.

    `rewards` are the vectors whose means must be accurate; `down` marks the down states.
    """

    def __init__(
        self,
        chain: Ctmc,
        classes: np.ndarray,
        down: np.ndarray,
        rewards: Sequence[np.ndarray],
        budget: Budget,
        guess: np.ndarray | None = None,
    ) -> None:
        self.chain, self._classes = chain, classes
        self.down, self.up = down & chain.tangible, ~down & chain.tangible
        self.passage = VanishingStates(chain)
        self.class_count = int(classes.max()) + 1
        self._doomed = self.passage.extend(self.down)
        self.failure_rates = self.up * (chain.rates @ self._doomed)
        rewards = [self.down, self.up, self.failure_rates, *rewards]
        self._solved: list[tuple[np.ndarray | slice, StationarySolver]] = []
        for states in _large_classes(classes):
            whole = isinstance(states, slice)
            part = chain if whole else Ctmc(chain.rates[states][:, states], chain.tangible[states])
            start = None if guess is None else guess[states]
            solver = StationarySolver(part, [reward[states] for reward in rewards], budget, start)
            self._solved.append((states, solver))
        self._transient = np.flatnonzero(classes < 0)
        within = self._within(lambda solver: solver.distribution)
        self.distribution = within
        if self.class_count > 1:
            watched = [self._entering(self._gains(within, np.abs(each))) for each in rewards]
            self._entry = StationarySolver(with_restart(chain, self._transient), watched, budget)
            self.distribution = within * self._class_shares(self._visits(self._entry.distribution))
        self.probabilities = self.distribution * chain.tangible
        self.method = self._solved[0][1].method if self._solved else "absorbing states"
        self.effort = self._solved[0][1].effort if self._solved else ""

    def _within(self, distribution_of: Callable[[StationarySolver], np.ndarray]) -> np.ndarray:
        """Each state's mass, given that the chain ends in its class."""
        within = (self._classes >= 0).astype(float)
        for states, solver in self._solved:
            within[states] = distribution_of(solver)
        return within

    def _visits(self, entry_distribution: np.ndarray) -> np.ndarray:
        """The mean time in each transient state."""
        visits = np.zeros(self.chain.size)
        visits[self._transient] = entry_distribution[:-1] / entry_distribution[-1]
        return visits

    def _class_shares(self, visits: np.ndarray) -> np.ndarray:
        """For each state, the chance of ending in its class."""
        shares = np.bincount(self._classes + 1, visits @ self.chain.rates)
        shares[0] = 0
        return np.asarray((shares / shares.sum())[self._classes + 1])

    def _gains(self, within: np.ndarray, reward: np.ndarray) -> np.ndarray:
        """For each state of a closed class, the mean of `reward` in that class."""
        return np.asarray(np.bincount(self._classes + 1, within * reward)[self._classes + 1])

    def _entering(self, gains: np.ndarray) -> np.ndarray:
        return np.append((self.chain.rates @ gains)[self._transient], 0.0)

    def mean(self, reward: np.ndarray) -> float:
        return float((self.probabilities * reward).sum())

    def slope(self, reward: np.ndarray) -> Slope:
        reward = reward * self.chain.tangible.astype(float)
        layers: list[np.ndarray] = []
        for states, solver in self._solved:
            for at, (_, potential) in enumerate(solver.slope(reward[states])):
                if at == len(layers):
                    layers.append(np.zeros(self.chain.size))
                layers[at][states] = potential
        within, distribution = self._fine
        slope = [(distribution, layer) for layer in layers]
        if self.class_count > 1:
            gains = self._gains(within, reward)
            entering = self._entering(gains)
            entering[-1] = -(distribution * reward).sum()
            for layer in self._entry.potentials(entering):
                gains[self._transient] += layer[:-1] - layer[-1]
            slope.append((self._visits(self._entry.fine_distribution), gains))
        return slope

    @cached_property
    def _fine(self) -> tuple[np.ndarray, np.ndarray]:
        """The mass within each class and overall, to the digits that derivatives need."""
        within = self._within(lambda solver: solver.fine_distribution)
        if self.class_count == 1:
            return within, within
        return within, within * self._class_shares(self._visits(self._entry.fine_distribution))

    def frequency_slope(self) -> Slope:
        """Rates change how often the chain fails both through the mass and directly."""
        direct = (self.passage.carry(self._fine[1] * self.up), self._doomed)
        return [*self.slope(self.failure_rates), direct]


def _large_classes(classes: np.ndarray) -> list[np.ndarray | slice]:
    if len(classes) > 1 and not classes.any():
        return [slice(None)]
    order = np.argsort(classes, kind="stable")
    ends = np.cumsum(np.bincount(classes + 1))
    return [order[start:end] for start, end in zip(ends, ends[1:]) if end - start > 1]


class MeanTimeToFailure:
    """The mean time until a down state is first entered.

    Restarting the chain at each failure makes this one over the long-run rate of restarts.
    """

    def __init__(self, chain: Ctmc, down: np.ndarray, budget: Budget) -> None:
        self._chain = chain
        self._solver: StationarySolver | None = None
        self.hours = 0.0
        if down[0]:
            return
        self._inside, restarting = until_reaching(chain, down)
        if restarting is None:
            self.hours = np.inf
        elif restarting.tangible.any():
            self._solver = StationarySolver(restarting, [self._restart], budget)
            self.hours = (
                1 / float(self._solver.distribution[-1])
                if self._solver.distribution[-1]
                else np.inf
            )

    @cached_property
    def _restart(self) -> np.ndarray:
        return np.append(np.zeros(len(self._inside)), 1.0)

    def slope(self) -> Slope:
        slope = []
        for distribution, layer in self._solver.slope(self._restart) if self._solver else []:
            weight, potential = np.zeros(self._chain.size), np.full(self._chain.size, layer[-1])
            weight[self._inside] = -distribution[:-1] * self.hours * self.hours
            potential[self._inside] = layer[:-1]
            slope.append((weight, potential))
        return slope
