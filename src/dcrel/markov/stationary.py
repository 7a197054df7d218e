"""The stationary distribution of an irreducible CTMC, by the solver that suits its shape."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Protocol

import numpy as np

from dcrel.blas import one_blas_thread
from dcrel.errors import SolveError
from dcrel.limits import MULTIPLICATION, Budget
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

# Up to this size, elimination is affordable even if it fills in the whole matrix.
DIRECT_STATES = 6000
# Up to this width, a chain of any size has little fill-in, and is too deep for sweeps to do well.
_NARROW = 250
# Up to this width, elimination needs no compiled loops. A chain shorter than `_PLAIN_STATES` may be
# wider in proportion, as loading those loops would take longer than they save.
_PLAIN_BAND = 10
_PLAIN_STATES = 50_000
# That plain attempt may fill in so many entries for each transition, and so many more. Beyond that
# the chain is not the band that it seemed.
_PLAIN_FILL = 30
_PLAIN_SPARE_ENTRIES = 2e7
# The width only chooses a solver, so it is taken from a sample of about so many rows.
_SAMPLED_ROWS = 5000
# These estimates only decide when sweeps give way to dissection. A cycle of sweeps costs the first
# for each transition. For each state, dissection costs the second, and the third times the width.
_WORK_PER_TRANSITION = 80 * MULTIPLICATION
_WORK_PER_STATE = 10_000 * MULTIPLICATION
_WORK_PER_WIDTH = 60 * MULTIPLICATION
# Once sweeps have failed, dissection may take this much work, about 25 minutes, to avoid a refusal.
_MOST_WORK = 3e12 * MULTIPLICATION
# The free memory that each entry of the factors needs. Dissection stores plain floats, and leaves a
# third spare. Sparse elimination also has indices, and copies in its products.
_BYTES_PER_DENSE_ENTRY = 12
_BYTES_PER_SPARSE_ENTRY = 40
# However much memory is free, the last resort stops at so many entries, which bounds its time.
_MOST_SPARSE_ENTRIES = 4e8
# Refinement aims at this residual of a potential, as a share of its reward. Rounding may stop it
# short, so it accepts the 1e-12 that is promised of an elasticity.
_WANTED = 1e-13
_ACCEPTED = 1e-12
# Each layer of refinement should add many digits, so one that needs more is not converging.
_MOST_LAYERS = 6


class _Solver(Protocol):
    """What `Elimination`, `Dissection` and `Iteration` have in common."""

    distribution: np.ndarray
    method: str
    effort: str

    def polished(self) -> np.ndarray: ...

    def potential(self, reward: np.ndarray, enough: float = 0.0) -> np.ndarray: ...


class StationarySolver:
    """The solution of pi Q = 0 for an irreducible CTMC, and the derivatives of its mean rewards.

    `distribution` is pi, of shape (n,), scaled so that the tangible states sum to 1. Small or
    narrow chains are solved by GTH elimination, grid-like ones by nested dissection, and the rest
    by iteration. That starts from `guess`, and is accurate in the mean of each of the `rewards`,
    all of shape (n,). `method` and `effort` tell the user which solver it was.
    """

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

    def _scaled(self, distribution: np.ndarray) -> np.ndarray:
        if not isinstance(self._solver, Elimination):
            distribution = np.where(distribution < SMALLEST_PROBABILITY, 0.0, distribution)
        return np.asarray(distribution / (distribution[self._chain.tangible].sum() or 1.0))

    @cached_property
    def fine_distribution(self) -> np.ndarray:
        """The stationary distribution, with the further digits that derivatives need."""
        return self._scaled(self._solver.polished())

    def slope(self, reward: np.ndarray) -> Slope:
        """Return the derivative of pi @ reward by the rates, from one adjoint solve.

        By the rate from i to j it is pi[i] * (g[j] - g[i]), where Q g = pi @ reward - reward.
        Schweitzer, "Perturbation theory and finite Markov chains", 1968.
        """
        # Measuring from the likeliest state's reward keeps a mean such as 1 - 1e-18 accurate.
        distribution, tangible = self.fine_distribution, self._chain.tangible
        reward = reward - reward[np.argmax(distribution * tangible)] * tangible
        centered = reward - (distribution @ reward) * tangible
        return [(distribution, layer) for layer in self.potentials(centered)]

    def potentials(self, reward: np.ndarray) -> list[np.ndarray]:
        """Return vectors whose sum g solves Poisson's equation, Q g = -reward.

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
    """Return Q @ values, summed from differences so that a large common part does no harm."""
    if rates.nnz > COMPILED_ENTRIES:
        from dcrel.markov.aggregation import drift

        return drift(rates, values)
    rows = rows_by_entry(rates.indptr)
    return np.bincount(rows, rates.data * (values[rates.indices] - values[rows]), len(values))


def _width(chain: Ctmc) -> int:
    """Estimate the bandwidth, which is about the most states at one distance from the start.

    That holds because the states are in breadth-first order.
    """
    rows = np.arange(0, chain.size, max(1, chain.size // _SAMPLED_ROWS))
    sample = chain.rates[rows]
    return int((sample.indices - rows[rows_by_entry(sample.indptr)]).max())


def is_direct(chain: Ctmc) -> bool:
    """Return whether elimination is cheap, because the chain is small or narrow."""
    return chain.size <= DIRECT_STATES or _width(chain) <= _NARROW


def _choose(
    chain: Ctmc, rewards: Sequence[np.ndarray], budget: Budget, guess: np.ndarray | None
) -> _Solver:
    """Solve the chain, without compiled loops if it is small or a thin band."""
    if chain.size <= DIRECT_STATES:
        return Elimination(chain.rates, budget)
    width = _width(chain)
    if width <= _NARROW and chain.size * width <= _PLAIN_BAND * max(chain.size, _PLAIN_STATES):
        with suppress(TooDense):
            most_entries = _PLAIN_FILL * chain.rates.nnz + _PLAIN_SPARE_ENTRIES
            return Elimination(chain.rates, budget, most_entries)
    return _choose_compiled(chain, width, rewards, budget, guess)


def _choose_compiled(
    chain: Ctmc,
    width: int,
    rewards: Sequence[np.ndarray],
    budget: Budget,
    guess: np.ndarray | None,
) -> _Solver:
    """Solve the chain by sweeps or by dissection, and fall back on the other if one fails.

    Sweeps go first, unless the chain is narrow, for as long as they promise to be cheaper.
    """
    from dcrel.markov.dissection import Dissection
    from dcrel.markov.iteration import MOST_CYCLES, Iteration, NoConvergence

    def dissection(most_work: float, anchor: int) -> Dissection:
        most_entries = free_memory() / _BYTES_PER_DENSE_ENTRY
        return Dissection(chain.rates, budget, most_entries, most_work, anchor)

    cycle = _WORK_PER_TRANSITION * chain.rates.nnz
    patience = chain.size * (_WORK_PER_STATE + _WORK_PER_WIDTH * width) / cycle
    anchor = 0 if guess is None else int(guess.argmax())
    if width <= _NARROW or patience < MOST_CYCLES:
        if width > _NARROW:
            try:
                return Iteration(chain, rewards, budget, guess, patience)
            except NoConvergence as failure:
                anchor = failure.likeliest
        with suppress(TooDense):
            return dissection(MOST_CYCLES * cycle, anchor)
    try:
        return Iteration(chain, rewards, budget, guess)
    except NoConvergence as failure:
        with suppress(TooDense):
            return dissection(_MOST_WORK, failure.likeliest)
        with suppress(TooDense):
            most_entries = min(free_memory() / _BYTES_PER_SPARSE_ENTRY, _MOST_SPARSE_ENTRIES)
            return Elimination(chain.rates, budget, most_entries)
        raise
