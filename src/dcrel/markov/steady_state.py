"""The steady state and the mean time to failure of any CTMC, and their derivatives by its rates."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, Slope, until_reaching, with_restart
from dcrel.markov.stationary import StationarySolver
from dcrel.markov.vanishing import VanishingStates


class SteadyState:
    """The limiting distribution of a CTMC that starts in state 0, and need not be irreducible.

    It is the sum over the closed classes C of P(ending in C) * pi_C, where pi_C solves pi_C Q = 0
    within C. `classes` comes from `closed_classes`, `down` marks the down states, and `rewards` are
    the vectors whose means must be accurate. All have shape (n,), and so do these results:

    - `probabilities` is the limiting distribution, which is 0 in the vanishing states.
    - `distribution` also has entries for those, such that distribution[i] * rates[i, j] is a flow.
    - `failure_rates` is each up state's rate of going down. Its mean is the failure frequency.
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
        self._vanishing = VanishingStates(chain)
        self.class_count = int(classes.max()) + 1
        self._down_next = self._vanishing.extend(self.down)
        self.failure_rates = self.up * (chain.rates @ self._down_next)
        rewards = [self.down, self.up, self.failure_rates, *rewards]
        self._solved: list[tuple[np.ndarray | slice, StationarySolver]] = []
        for states in _large_classes(classes):
            whole = isinstance(states, slice)
            part = chain if whole else Ctmc(chain.rates[states][:, states], chain.tangible[states])
            start = None if guess is None else guess[states]
            solver = StationarySolver(part, [reward[states] for reward in rewards], budget, start)
            self._solved.append((states, solver))
        self._transient = np.flatnonzero(classes < 0)
        self.distribution = within = self._within(lambda solver: solver.distribution)
        if self.class_count > 1:
            # Restarting on entry to a closed class gives the mean time in each transient state.
            watched = [self._entering(self._gains(within, np.abs(each))) for each in rewards]
            self._entry = StationarySolver(with_restart(chain, self._transient), watched, budget)
            self.distribution = within * self._class_shares(self._visits(self._entry.distribution))
        self.probabilities = self.distribution * chain.tangible
        self.method = self._solved[0][1].method if self._solved else "absorbing states"
        self.effort = self._solved[0][1].effort if self._solved else ""

    def _within(self, distribution_of: Callable[[StationarySolver], np.ndarray]) -> np.ndarray:
        """Return each state's probability, given that the chain ends in its class."""
        within = (self._classes >= 0).astype(float)
        for states, solver in self._solved:
            within[states] = distribution_of(solver)
        return within

    def _visits(self, entry_distribution: np.ndarray) -> np.ndarray:
        """Return the mean time spent in each transient state."""
        visits = np.zeros(self.chain.size)
        visits[self._transient] = entry_distribution[:-1] / entry_distribution[-1]
        return visits

    def _class_shares(self, visits: np.ndarray) -> np.ndarray:
        """Return, for each state, the probability of ending in its class."""
        shares = np.bincount(self._classes + 1, visits @ self.chain.rates)
        shares[0] = 0
        return np.asarray((shares / shares.sum())[self._classes + 1])

    def _gains(self, within: np.ndarray, reward: np.ndarray) -> np.ndarray:
        """Return, for each state of a closed class, the mean of `reward` in that class."""
        return np.asarray(np.bincount(self._classes + 1, within * reward)[self._classes + 1])

    def _entering(self, gains: np.ndarray) -> np.ndarray:
        """Return the rate at which each state of the restarting chain leads to those gains."""
        return np.append((self.chain.rates @ gains)[self._transient], 0.0)

    def mean(self, reward: np.ndarray) -> float:
        """Return the steady-state mean of a reward."""
        return float((self.probabilities * reward).sum())

    def slope(self, reward: np.ndarray) -> Slope:
        """Return the derivative of a reward's mean by the rates.

        Rates change the distribution within each closed class, and the probability of ending in it.
        """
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
        """The distribution within each class and overall, to the digits that derivatives need."""
        within = self._within(lambda solver: solver.fine_distribution)
        if self.class_count == 1:
            return within, within
        return within, within * self._class_shares(self._visits(self._entry.fine_distribution))

    def frequency_slope(self) -> Slope:
        """Return the derivative of the failure frequency by the rates.

        Rates change how often the chain fails both through the distribution and directly.
        """
        direct = (self._vanishing.carry(self._fine[1] * self.up), self._down_next)
        return [*self.slope(self.failure_rates), direct]


def _large_classes(classes: np.ndarray) -> list[np.ndarray | slice]:
    """Return the states of each closed class of several states; a slice if that is all of them."""
    if len(classes) > 1 and not classes.any():
        return [slice(None)]
    order = np.argsort(classes, kind="stable")
    ends = np.cumsum(np.bincount(classes + 1))
    return [order[start:end] for start, end in zip(ends, ends[1:]) if end - start > 1]


class MeanTimeToFailure:
    """The mean time, in `hours`, from state 0 until a `down` state is first entered.

    Restarting the chain at each failure makes it a renewal process, so the MTTF is one over the
    steady-state rate of restarts. It is infinite if the chain may never fail.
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
            restarts = float(self._solver.distribution[-1])
            self.hours = 1 / restarts if restarts else np.inf

    @cached_property
    def _restart(self) -> np.ndarray:
        return np.append(np.zeros(len(self._inside)), 1.0)

    def slope(self) -> Slope:
        """Return the derivative of the MTTF by the rates."""
        if self._solver is None:
            return []
        slope = []
        for distribution, layer in self._solver.slope(self._restart):
            weight, potential = np.zeros(self._chain.size), np.full(self._chain.size, layer[-1])
            weight[self._inside] = -distribution[:-1] * self.hours * self.hours
            potential[self._inside] = layer[:-1]
            slope.append((weight, potential))
        return slope
