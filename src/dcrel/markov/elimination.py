"""Sparse state elimination: GTH on many unconnected states at a time, then a dense finish.

Choosing an independent set of cheap states in each round follows Saad, "ILUM: a multi-elimination
ILU preconditioner for general sparse matrices", 1996; here nothing is dropped. On a birth-death
chain this is cyclic reduction, so deep, narrow chains cost time in proportion to their size.
"""

from dataclasses import dataclass

import numpy as np

from dcrel.errors import SolveError
from dcrel.limits import Budget
from dcrel.markov import gth
from dcrel.markov.ctmc import Matrix, row_sums, rows_by_entry, scale_rows, without_diagonal
from dcrel.memory import require_memory

# So few states are eliminated as a dense matrix, as each sparse round has a fixed overhead.
_ALWAYS_DENSE = 200
# From this density on, a round finds few independent states, and dense products are faster.
_DENSE_SHARE = 0.07
# A flow this small may be lost to underflow.
_LOST_FLOW = 1e-300
# Underflow may leave a probability this small in doubt. A CTMC with more in doubt is refused.
DOUBT = 1e-100
# A doubt within this share of a state's own probability is no worse than rounding.
_ROUNDING = 1e-13
# A state this many times likelier than the anchor replaces it. A lower ratio would mean more
# factorizations, and a higher one less accurate potentials.
_MOST_ABOVE_ANCHOR = 1e6
# Each anchor costs a factorization, so the search for a likely one ends after so many.
_MOST_ANCHORS = 40
# A round holds several copies of the remaining matrix at once, so its entries count so many times.
_WORKING_COPIES = 4
# The cheapest states that a round may choose from. More would mean fewer rounds, but more fill-in.
_CANDIDATE_SHARE = 0.4
# The passes of Luby's rule in a round. Each adds fewer states than the one before.
_LUBY_PASSES = 3


class TooDense(Exception):
    """Elimination would fill in more entries than it was allowed."""


@dataclass(frozen=True)
class _Round:
    """The factors of one round, after which an independent set of states is `gone`.

    `exits` has their exit rates, `inflow` the rates into them from the `kept` states, and `onward`
    the probabilities of moving from them to each kept state.
    """

    gone: np.ndarray
    kept: np.ndarray
    exits: np.ndarray
    inflow: Matrix
    onward: Matrix


class Elimination:
    """The direct solver of pi Q = 0 and of Q g = -reward, for an irreducible CTMC.

    `rates` is Q without its diagonal, of shape (n, n). Eliminating state k adds q_ik q_kj / q_k to
    each remaining rate q_ij, where the exit rate q_k is a sum, so nothing is subtracted (Grassmann,
    Taksar and Heyman, 1985; see `gth`). The anchor is the state that is kept for last.

    `distribution`, of shape (n,), is pi scaled to 1 at the anchor. `TooDense` is raised if the
    factors need more than `most_entries` floats.
    """

    method = "GTH elimination"
    effort = ""

    def __init__(
        self, rates: Matrix, budget: Budget, most_entries: float = np.inf, anchor: int = 0
    ) -> None:
        rates = rates.copy()
        rates.sum_duplicates()
        # Potentials are accurate only when measured from a likely state, which is not known
        # beforehand: start from `anchor`, and move on while a far likelier one turns up.
        tried: set[int] = set()
        while anchor not in tried and len(tried) < _MOST_ANCHORS:
            tried.add(anchor)
            try:
                with np.errstate(all="ignore"):
                    self._factor(rates, anchor, budget, most_entries)
                    self.distribution = self._stationary()
                return
            except gth.BadAnchor as better:
                anchor = better.state
        raise SolveError(
            "the probabilities of its states span more than floating-point numbers can hold",
            hint="check the rates for a wrong unit or exponent",
        )

    def _stationary(self) -> np.ndarray:
        """Return pi from the factors, or raise `BadAnchor` if it cannot be trusted."""
        distribution = self._back_substitute(1.0, 0.0)
        if not distribution.max() < _MOST_ABOVE_ANCHOR:
            raise gth.BadAnchor(int(np.nan_to_num(distribution).argmax()))
        if distribution.min() < DOUBT:
            # Beyond states whose probability underflows there may be likely ones again.
            doubt = np.nan_to_num(self._back_substitute(0.0, _LOST_FLOW)) - _ROUNDING * distribution
            if doubt.max() > DOUBT:
                raise gth.BadAnchor(int(doubt.argmax()))
        return distribution

    def _factor(self, rates: Matrix, anchor: int, budget: Budget, most_entries: float) -> None:
        """Eliminate all states but the anchor: in sparse rounds, and then as one dense core."""
        self._rounds: list[_Round] = []
        self._size = rates.shape[0]
        states = np.arange(self._size)
        random = np.random.default_rng(0)
        stored = 0
        while len(states) > _ALWAYS_DENSE and rates.nnz < _DENSE_SHARE * len(states) ** 2:
            budget.check_time("eliminating states")
            exits = row_sums(rates)
            stuck = (exits <= gth.SMALLEST_PIVOT) & (states != anchor)
            if stuck.any():
                raise gth.BadAnchor(int(states[stuck.argmax()]))
            chosen = _cheap_independent_set(rates, states != anchor, random)
            gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
            staying = rates[kept]
            inflow = staying[:, gone]
            onward = scale_rows(rates[gone][:, kept], 1 / exits[gone])
            rates = without_diagonal(staying[:, kept] + inflow @ onward)
            self._rounds.append(_Round(states[gone], states[kept], exits[gone], inflow, onward))
            states = states[kept]
            stored += inflow.nnz + onward.nnz
            if _WORKING_COPIES * rates.nnz + stored > most_entries:
                raise TooDense
        if len(states) ** 2 > most_entries:
            raise TooDense
        # This allows for the dense matrix of 8-byte floats, and as much again for its products.
        require_memory(16 * len(states) ** 2, f"eliminating {len(states):,} states")
        order = np.argsort(states == anchor, kind="stable")
        self._core = states[order]
        try:
            self._lu = gth.factor(rates[order][:, order].toarray())
        except gth.BadAnchor as better:
            raise gth.BadAnchor(int(self._core[better.state])) from None

    def _back_substitute(self, at_anchor: float, extra_inflow: float) -> np.ndarray:
        """Return pi given its value at the anchor, with an extra inflow into each other state."""
        distribution = np.zeros(self._size)
        distribution[self._core] = gth.stationary(self._lu, at_anchor, extra_inflow)
        for step in reversed(self._rounds):
            inflow = distribution[step.kept] @ step.inflow + extra_inflow
            distribution[step.gone] = inflow / step.exits
        return distribution

    def polished(self) -> np.ndarray:
        """Return `distribution`, which is already accurate to rounding."""
        return self.distribution

    def potential(self, reward: np.ndarray, enough: float = 0.0) -> np.ndarray:
        """Solve Q g = -reward to rounding, for a reward whose steady-state mean is zero."""
        values = reward.astype(float)
        for step in self._rounds:
            values[step.gone] /= step.exits
            values[step.kept] += step.inflow @ values[step.gone]
        values[self._core] = gth.potential(self._lu, values[self._core])
        for step in reversed(self._rounds):
            values[step.gone] += step.onward @ values[step.kept]
        return values


def _cheap_independent_set(
    rates: Matrix, allowed: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Mark an independent set of states whose elimination causes little fill-in.

    This is Luby's rule on Markowitz costs: a candidate wins if it is cheaper than its neighbours.
    """
    size = rates.shape[0]
    rows, columns = rows_by_entry(rates.indptr), rates.indices
    cost = np.diff(rates.indptr) * np.bincount(columns, minlength=size).astype(float)
    candidate = allowed & (cost <= np.quantile(cost[allowed], _CANDIDATE_SHARE))
    cost += random.random(size)  # This breaks ties.
    chosen = np.zeros(size, dtype=bool)
    for _ in range(_LUBY_PASSES):
        between = candidate[rows] & candidate[columns]
        rows, columns = rows[between], columns[between]
        winner = candidate.copy()
        winner[np.where(cost[rows] > cost[columns], rows, columns)] = False
        chosen |= winner
        candidate &= ~winner
        candidate[rows[winner[columns]]] = False
        candidate[columns[winner[rows]]] = False
    return chosen
