"""Independent CTMCs side by side, from a random start, with like ones counted.

A joint state gives, for each state of each chain, how many of that chain's copies are in it. That
lumping is exact (Kemeny and Snell, "Finite Markov Chains", 1960). If the joint states are too many,
the likeliest are kept, and what leaves them is accounted for, so that results have proven bounds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from dcrel.limits import Budget
from dcrel.markov.ctmc import Matrix, from_entries
from dcrel.markov.transient import Limit, Transient

# No more moves than this are followed, which takes a fraction of a second.
_MOST_MOVES = 150_000
# The states that they lead to are judged for so many moves at a time, which limits the memory.
_MOVES_AT_A_TIME = 10_000
# Each round adds half as many states as there are, and at least so many.
_LEAST_ROUND = 16
# A weight is at least this, so that it has a logarithm.
_LEAST_WEIGHT = 1e-300
# The probabilities of the start add up to 1 within this, which is their rounding.
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False, kw_only=True)
class StartedChain:
    """A CTMC over n states with a random `start`, perhaps only the likeliest part of a larger one.

    `weights` say about how likely each state is at some time. From each state it leaves those that
    are kept at the rate `to_down` for states that are down, and `to_unknown` for any others.
    """

    rates: Matrix
    start: np.ndarray
    down: np.ndarray
    weights: np.ndarray
    to_down: np.ndarray
    to_unknown: np.ndarray

    @staticmethod
    def whole(
        rates: Matrix, start: np.ndarray, down: np.ndarray, final: np.ndarray
    ) -> "StartedChain":
        """Return a chain that has all its states. `final` is its stationary distribution."""
        none, weights = np.zeros(len(start)), np.maximum(start, final)
        return StartedChain(
            rates=rates, start=start, down=down, weights=weights, to_down=none, to_unknown=none
        )

    @property
    def is_whole(self) -> bool:
        """Whether it has every state that it can be in."""
        return (
            not (self.to_down.any() or self.to_unknown.any()) and self.start.sum() > 1 - _ROUNDING
        )

    def first_outage(self, hours: float, up_at_start: float, budget: Budget) -> tuple[float, float]:
        """Bound the probability of going down within that time, given that it starts up.

        `up_at_start` is the probability of that, with the states that are not kept.
        """
        up = np.flatnonzero(~self.down)
        start, rows = self.start[up], self.rates[up]
        if not start.any():
            return 0.0, 1.0
        exits = np.stack(
            [rows @ self.down.astype(float) + self.to_down[up], self.to_unknown[up]], 1
        )
        absorbing = Matrix((2, len(up) + 2))
        rates = Matrix(sparse.vstack([sparse.hstack([rows[:, up], Matrix(exits)]), absorbing]))
        kept, initial = float(start.sum()), np.append(start / start.sum(), [0, 0])

        def absorbed(states: list[int]) -> float:
            goal = np.isin(np.arange(len(initial)), states)
            return float(Transient(rates, initial, goal, Limit(), budget)(np.array([hours]))[0][0])

        low = absorbed([len(up)])
        if self.is_whole:
            return low, low
        high = absorbed([len(up), len(up) + 1]) if self.to_unknown.any() else low
        unknown = max(0.0, up_at_start - kept) + _ROUNDING
        return low * kept / up_at_start, min(1.0, (high * kept + unknown) / up_at_start)


def product(
    groups: Sequence[tuple[StartedChain, int]],
    is_down: Callable[[np.ndarray], np.ndarray],
    most_states: int,
    budget: Budget,
) -> StartedChain:
    """Return the joint chain of some groups, each of so many independent copies of one chain.

    `is_down` maps the numbers of copies that are down, shaped (cases, groups), to the whole's
    state.
    """
    search = _Search(groups)
    while len(search.frontier) and search.taken < most_states and search.moves < _MOST_MOVES:
        budget.check_time("joining the parts' states")
        moves_each = search.moves / search.taken
        room = min(most_states - search.taken, 1 + int((_MOST_MOVES - search.moves) / moves_each))
        search.take(min(room, max(_LEAST_ROUND, search.taken // 2)))
    return search.chain(is_down)


class _Search:
    """Takes joint states, the likeliest first. Each is known by a hash that a move only adds to."""

    def __init__(self, groups: Sequence[tuple[StartedChain, int]]) -> None:
        chains = [chain for chain, _ in groups]
        self._copies = np.array([copies for _, copies in groups])
        self._rates = Matrix(sparse.block_diag([chain.rates for chain in chains], "csr"))
        self._group = np.repeat(np.arange(len(chains)), [len(chain.start) for chain in chains])
        self._start, self._down, weights, self._leaks = (
            np.concatenate(each)
            for each in zip(
                *((c.start, c.down, c.weights, c.to_down + c.to_unknown) for c in chains)
            )
        )
        self._log_weights = np.log(np.maximum(weights, _LEAST_WEIGHT))
        self._codes = np.random.default_rng(0).integers(0, 2**64, len(self._group), np.uint64)
        likeliest = [np.floor(copies * chain.start).astype(np.int32) for chain, copies in groups]
        for counts, (chain, copies) in zip(likeliest, groups):
            counts[chain.start.argmax()] += copies - counts.sum()
        self._counts = np.zeros((0, len(self._group)), np.int32)
        self._hashes = np.zeros(0, np.uint64)
        self._logs = np.zeros(0)
        # For each move: its source, the states that one copy leaves and enters, and its rate.
        self._sources = self._left = self._entered = np.zeros(0, int)
        self._move_rates = self._target_logs = np.zeros(0)
        self._target_hashes = np.zeros(0, np.uint64)
        self.frontier = np.zeros(0, int)
        self._add(np.concatenate(likeliest)[None])

    @property
    def taken(self) -> int:
        return len(self._counts)

    @property
    def moves(self) -> int:
        return len(self._sources)

    def _multinomial(self, counts: np.ndarray, logs: np.ndarray) -> np.ndarray:
        """Return the logarithm of each joint state's probability, given those of a copy's
        states."""
        rows, states = np.nonzero(counts)
        terms = counts[rows, states] * logs[states] - special.gammaln(counts[rows, states] + 1)
        return np.asarray(
            np.bincount(rows, terms, len(counts)) + special.gammaln(self._copies + 1).sum()
        )

    def _add(self, counts: np.ndarray) -> None:
        hashes = counts.astype(np.uint64) @ self._codes
        logs = self._multinomial(counts, self._log_weights)
        rows, states = np.nonzero(counts)
        moves = self._rates[states].tocoo()
        row, left, entered = rows[moves.row], states[moves.row], moves.col
        gain = np.log(counts[row, left] / (counts[row, entered] + 1))
        gain += self._log_weights[entered] - self._log_weights[left]
        first = self.moves
        self._sources = np.append(self._sources, self.taken + row)
        self._left, self._entered = np.append(self._left, left), np.append(self._entered, entered)
        self._move_rates = np.append(self._move_rates, counts[row, left] * moves.data)
        self._target_logs = np.append(self._target_logs, logs[row] + gain)
        targets = hashes[row] + self._codes[entered] - self._codes[left]
        self._target_hashes = np.append(self._target_hashes, targets)
        self._counts = np.vstack([self._counts, counts])
        self._hashes, self._logs = np.append(self._hashes, hashes), np.append(self._logs, logs)
        # The frontier has one move to each state that is not taken yet.
        open_moves = np.append(self.frontier, np.arange(first, self.moves))
        unique, at = np.unique(self._target_hashes[open_moves], return_index=True)
        self.frontier = open_moves[at[~np.isin(unique, self._hashes)]]

    def take(self, count: int) -> None:
        """Take so many of the likeliest states that one move leads to."""
        moves = self.frontier[np.argsort(-self._target_logs[self.frontier], kind="stable")[:count]]
        counts, rows = self._counts[self._sources[moves]], np.arange(len(moves))
        counts[rows, self._left[moves]] -= 1
        counts[rows, self._entered[moves]] += 1
        self._add(counts)

    def chain(self, is_down: Callable[[np.ndarray], np.ndarray]) -> StartedChain:
        """Return the chain over the states that are taken."""
        size, order = self.taken, np.argsort(self._hashes)
        targets = order[np.searchsorted(self._hashes[order], self._target_hashes) % size]
        inside = self._hashes[targets] == self._target_hashes
        rates = from_entries(self._sources[inside], targets[inside], self._move_rates[inside], size)
        starts = np.flatnonzero(np.diff(self._group, prepend=-1))
        downs = np.add.reduceat(self._counts * self._down, starts, axis=1, dtype=np.int32)
        leaving = np.flatnonzero(~inside)
        to_down = np.zeros(len(leaving), bool)
        for first in range(0, len(leaving), _MOVES_AT_A_TIME):
            moves = leaving[first : first + _MOVES_AT_A_TIME]
            after, left = downs[self._sources[moves]], self._left[moves]
            change = self._down[self._entered[moves]].astype(np.int32) - self._down[left]
            after[np.arange(len(moves)), self._group[left]] += change
            to_down[first : first + len(moves)] = is_down(after)

        def rate_of(moves: np.ndarray) -> np.ndarray:
            return np.bincount(self._sources[moves], self._move_rates[moves], size).astype(float)

        with np.errstate(divide="ignore"):
            start = np.exp(self._multinomial(self._counts, np.log(self._start)))
        return StartedChain(
            rates=rates,
            start=start,
            down=is_down(downs),
            weights=np.exp(np.minimum(self._logs, 0)),
            to_down=rate_of(leaving[to_down]),
            to_unknown=rate_of(leaving[~to_down]) + self._counts @ self._leaks,
        )
