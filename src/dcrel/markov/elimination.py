"""Sparse state elimination: GTH on many unconnected states at a time, then a dense finish.

Choosing an independent set of cheap states in each round follows Saad, "ILUM: a multi-elimination
ILU preconditioner for general sparse matrices", 1996; here nothing is dropped. On a birth-death
chain this is cyclic reduction, so deep, narrow chains cost time in proportion to their size.
"""

from dataclasses import dataclass

import numpy as np

from dcrel.limits import Budget
from dcrel.markov import gth
from dcrel.markov.ctmc import Matrix, row_sums, rows_by_entry, scale_rows, without_diagonal
from dcrel.memory import require_memory

_ALWAYS_DENSE = 200
_DENSE_SHARE = 0.07
# A flow this small may be lost to underflow, and a mass this small may be left in doubt by that.
_LOST_FLOW, DOUBT = 1e-300, 1e-100


class TooDense(Exception):
    """Elimination would fill in more entries than it was allowed."""


@dataclass(frozen=True)
class _Round:
    gone: np.ndarray
    kept: np.ndarray
    exits: np.ndarray
    inflow: Matrix
    onward: Matrix


class Elimination:
    """The factors of an irreducible chain, for its stationary vector and its potentials."""

    method, effort = "GTH elimination", ""

    def __init__(
        self, rates: Matrix, budget: Budget, most_entries: float = np.inf, anchor: int = 0
    ) -> None:
        rates = rates.copy()
        rates.sum_duplicates()
        # Potentials are accurate only when measured from a likely state, which is not known
        # beforehand: start from `anchor`, and move on while a far likelier one turns up.
        tried: set[int] = set()
        while anchor not in tried and len(tried) < 40:
            tried.add(anchor)
            try:
                with np.errstate(all="ignore"):
                    self._factor(rates, anchor, budget, most_entries)
                    self.distribution = self._stationary()
                return
            except gth.BadAnchor as better:
                anchor = better.state
        raise gth.beyond_floats()

    def _stationary(self) -> np.ndarray:
        distribution = self._masses(1.0, 0.0)
        if not distribution.max() < 1e6:
            raise gth.BadAnchor(int(np.nan_to_num(distribution).argmax()))
        if distribution.min() < DOUBT:
            # Beyond states whose mass underflows there may be likely ones again.
            doubt = np.nan_to_num(self._masses(0.0, _LOST_FLOW)) - 1e-13 * distribution
            if doubt.max() > DOUBT:
                raise gth.BadAnchor(int(doubt.argmax()))
        return distribution

    def _factor(self, rates: Matrix, anchor: int, budget: Budget, most_entries: float) -> None:
        self._rounds: list[_Round] = []
        states = np.arange(rates.shape[0])
        random = np.random.default_rng(0)
        stored = 0
        while len(states) > _ALWAYS_DENSE and rates.nnz < _DENSE_SHARE * len(states) ** 2:
            budget.check_time("eliminating states")
            exits = row_sums(rates)
            if (stuck := (exits <= gth.SMALLEST_PIVOT) & (states != anchor)).any():
                raise gth.BadAnchor(int(states[stuck.argmax()]))
            chosen = _cheap_independent_set(rates, states != anchor, random)
            gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
            staying = rates[kept]
            inflow = staying[:, gone]
            onward = scale_rows(rates[gone][:, kept], 1 / exits[gone])
            rates = without_diagonal(staying[:, kept] + inflow @ onward)
            self._rounds.append(
                _Round(
                    gone=states[gone],
                    kept=states[kept],
                    exits=exits[gone],
                    inflow=inflow,
                    onward=onward,
                )
            )
            states = states[kept]
            stored += inflow.nnz + onward.nnz
            if 4 * rates.nnz + stored > most_entries:
                raise TooDense
        if len(states) ** 2 > most_entries:
            raise TooDense
        require_memory(16 * len(states) ** 2, f"eliminating {len(states):,} states")
        order = np.argsort(states == anchor, kind="stable")
        self._core = states[order]
        self._size = len(states) + sum(len(step.gone) for step in self._rounds)
        try:
            self._lu = gth.factor(rates[order][:, order].toarray())
        except gth.BadAnchor as better:
            raise gth.BadAnchor(int(self._core[better.state])) from None

    def _masses(self, last: float, extra: float) -> np.ndarray:
        """Given that of the anchor, and with an `extra` flow into each other state as it goes."""
        distribution = np.zeros(self._size)
        distribution[self._core] = gth.stationary(self._lu, last, extra)
        for step in reversed(self._rounds):
            distribution[step.gone] = (distribution[step.kept] @ step.inflow + extra) / step.exits
        return distribution

    def polished(self) -> np.ndarray:
        return self.distribution

    def potential(self, reward: np.ndarray, enough: float = 0.0) -> np.ndarray:
        """Solve Q g = -reward, for a reward whose long-run mean is zero."""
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
    """Unconnected states whose removal adds few entries (Luby's rule on Markowitz costs)."""
    size = rates.shape[0]
    rows, columns = rows_by_entry(rates.indptr), rates.indices
    cost = np.diff(rates.indptr) * np.bincount(columns, minlength=size).astype(float)
    candidate = allowed & (cost <= np.quantile(cost[allowed], 0.4))
    cost += random.random(size)
    chosen = np.zeros(size, dtype=bool)
    for _ in range(3):
        between = candidate[rows] & candidate[columns]
        rows, columns = rows[between], columns[between]
        winner = candidate.copy()
        winner[np.where(cost[rows] > cost[columns], rows, columns)] = False
        chosen |= winner
        candidate &= ~winner
        candidate[rows[winner[columns]]] = False
        candidate[columns[winner[rows]]] = False
    return chosen
