"""The long run of an irreducible chain, by whichever solver suits its size and shape."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Protocol

import numpy as np

from dcrel.blas import one_blas_thread
from dcrel.errors import SolveError
from dcrel.limits import Budget
from dcrel.markov.ctmc import (
    COMPILED_ENTRIES,
    SMALLEST_PROBABILITY,
    Ctmc,
    Matrix,
    Slope,
    rows_by_entry,
)
from dcrel.markov.elimination import Elimination, TooDense
from dcrel.memory import free_memory

DIRECT_STATES = 6000
_NARROW = 250
# Up to this width, or its like in a shorter chain, elimination needs no compiled loops.
_PLAIN_BAND = 10
# Costs, in the multiplications of dissection: of a cycle of sweeps, and of dissection itself.
_WORK_PER_MOVE, _WORK_PER_STATE, _WORK_PER_WIDTH = 80, 10_000, 60
_MOST_WORK = 3e12
# The residual of a potential, as a share of its reward.
_WANTED, _ACCEPTED = 1e-13, 1e-12
_MOST_LAYERS = 6


class _Solver(Protocol):
    distribution: np.ndarray
    method: str
    effort: str

    def polished(self) -> np.ndarray: ...

    def potential(self, reward: np.ndarray, enough: float = 0.0) -> np.ndarray: ...


class StationarySolver:
    """`distribution` is the stationary vector, scaled so that the tangible states sum to 1."""

    def __init__(
        self,
        chain: Ctmc,
        rewards: Sequence[np.ndarray],
        budget: Budget,
        guess: np.ndarray | None = None,
    ) -> None:
        self._chain = chain
        with one_blas_thread():
            self._solver = _choose(chain, rewards, budget, guess)
        self.method, self.effort = self._solver.method, self._solver.effort
        self.distribution = self._scaled(self._solver.distribution)

    def _scaled(self, found: np.ndarray) -> np.ndarray:
        if not isinstance(self._solver, Elimination):
            found = np.where(found < SMALLEST_PROBABILITY, 0.0, found)
        return np.asarray(found / (found[self._chain.tangible].sum() or 1.0))

    @cached_property
    def fine_distribution(self) -> np.ndarray:
        """`distribution` with the further digits that derivatives need."""
        return self._scaled(self._solver.polished())

    def slope(self, reward: np.ndarray) -> Slope:
        """The derivative of mass @ reward by the rates, from one adjoint solve.

        Schweitzer, "Perturbation theory and finite Markov chains", 1968.
        """
        # Measuring from the likeliest state's reward keeps a mean such as 1 - 1e-18 accurate.
        distribution, tangible = self.fine_distribution, self._chain.tangible
        reward = reward - reward[np.argmax(distribution * tangible)] * tangible
        centered = reward - (distribution @ reward) * tangible
        return [(distribution, layer) for layer in self.potentials(centered)]

    def potentials(self, reward: np.ndarray) -> list[np.ndarray]:
        """Vectors whose sum solves Q g = -reward.

        Across a weak coupling g is huge, and one vector of floats cannot also hold the small
        differences within a block. Iterative refinement puts those into further vectors.
        """
        share = self.fine_distribution / self.fine_distribution.sum()
        scale = share @ np.abs(reward)
        layers: list[np.ndarray] = []
        residual, error = reward, scale
        while len(layers) < _MOST_LAYERS and error > _WANTED * scale:
            layers.append(self._solver.potential(residual, _WANTED * scale / 2))
            residual = residual + _drift(self._chain.rates, layers[-1])
            residual -= share @ residual
            error = share @ np.abs(residual)
        if not error <= _ACCEPTED * scale:
            raise SolveError(
                "the sensitivities did not converge", hint="solve with --no-sensitivity"
            )
        return layers


def _drift(rates: Matrix, values: np.ndarray) -> np.ndarray:
    if rates.nnz > COMPILED_ENTRIES:
        from dcrel.markov.aggregation import drift

        return drift(rates, values)
    rows = rows_by_entry(rates.indptr)
    return np.bincount(rows, rates.data * (values[rates.indices] - values[rows]), len(values))


def _width(chain: Ctmc) -> int:
    """About the most states at one distance from the start, as they are in breadth-first order."""
    rows = np.arange(0, chain.size, max(1, chain.size // 5000))
    sample = chain.rates[rows]
    return int((sample.indices - rows[rows_by_entry(sample.indptr)]).max())


def is_direct(chain: Ctmc) -> bool:
    """Whether elimination is cheap: the chain is small, or narrow."""
    return chain.size <= DIRECT_STATES or _width(chain) <= _NARROW


def _choose(
    chain: Ctmc, rewards: Sequence[np.ndarray], budget: Budget, guess: np.ndarray | None
) -> _Solver:
    if chain.size <= DIRECT_STATES:
        return Elimination(chain.rates, budget)
    width = _width(chain)
    if width <= _NARROW and chain.size * width <= _PLAIN_BAND * max(chain.size, 50_000):
        with suppress(TooDense):
            return Elimination(chain.rates, budget, most_entries=30 * chain.rates.nnz + 2e7)
    return _choose_compiled(chain, width, rewards, budget, guess)


def _choose_compiled(
    chain: Ctmc,
    width: int,
    rewards: Sequence[np.ndarray],
    budget: Budget,
    guess: np.ndarray | None,
) -> _Solver:
    """Sweeps go first, unless the chain is narrow, for as long as they promise to be cheaper."""
    from dcrel.markov.dissection import Dissection
    from dcrel.markov.iteration import MOST_CYCLES, Iteration, NoConvergence

    cycle = _WORK_PER_MOVE * chain.rates.nnz
    patience = chain.size * (_WORK_PER_STATE + _WORK_PER_WIDTH * width) / cycle
    anchor = 0 if guess is None else int(guess.argmax())
    if width <= _NARROW or patience < MOST_CYCLES:
        if width > _NARROW:
            try:
                return Iteration(chain, rewards, budget, guess, patience)
            except NoConvergence as failure:
                anchor = failure.likeliest
        with suppress(TooDense):
            return Dissection(chain.rates, budget, free_memory() / 12, MOST_CYCLES * cycle, anchor)
    try:
        return Iteration(chain, rewards, budget, guess)
    except NoConvergence as failure:
        with suppress(TooDense):
            return Dissection(
                chain.rates, budget, free_memory() / 12, _MOST_WORK, failure.likeliest
            )
        with suppress(TooDense):
            return Elimination(chain.rates, budget, most_entries=min(free_memory() / 40, 4e8))
        raise
