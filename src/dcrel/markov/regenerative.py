"""A Markov regenerative process with one fixed clock at a time, as a CTMC with its steady state.

Whenever no clock runs, or one has just started, the past does not matter. The chain of those
moments is the embedded chain of a Markov regenerative process (Ajmone Marsan and Chiola, "On Petri
nets with deterministic and exponentially distributed firing times", 1987; German, "Performance
Analysis of Communication Systems", 2000). Dividing each of its steps by its mean length gives rates
that keep the share of time in each step, and the mean time to reach any state.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, Matrix, row_sums, scale_rows, without_diagonal
from dcrel.markov.periods import run_for


@dataclass(frozen=True, eq=False)
class RegenerativeProcess:
    """A Markov regenerative process over n tangible states, with the initial distribution `start`.

    `clocks` has the number of the clock that runs in each state, or -1. Clock c fires after
    `delays[c]` hours, and `firing`, of shape (n, n), gives the probabilities of where that leads.
    A clock runs on while the exponential `rates`, of the same shape, lead to states with the same
    clock, and otherwise starts over.
    """

    rates: Matrix
    firing: Matrix
    clocks: np.ndarray
    delays: np.ndarray
    start: np.ndarray

    @cached_property
    def fresh(self) -> np.ndarray:
        """The mask of the regeneration states, which can be entered with no clock under way."""
        moves = self.rates.tocoo()
        fresh = (self.clocks < 0) | (self.start > 0)
        fresh[moves.col[self.clocks[moves.row] != self.clocks[moves.col]]] = True
        fresh[self.firing.indices] = True
        return np.asarray(fresh)

    def stopped_at(self, goal: np.ndarray) -> "RegenerativeProcess":
        """Return the same process with the `goal` states made absorbing."""
        rates, firing = scale_rows(self.rates, 1.0 - goal), scale_rows(self.firing, 1.0 - goal)
        rates.eliminate_zeros()
        firing.eliminate_zeros()
        return replace(self, rates=rates, firing=firing, clocks=np.where(goal, -1, self.clocks))


@dataclass(frozen=True, eq=False)
class EmbeddedChain:
    """The embedded chain of a `RegenerativeProcess`, whose steps go between regeneration points.

    Each matrix has shape (n, n). Its row i is about the step that starts afresh in state i, and is
    divided by the mean hours of that step. `rates` says where the next step starts, `shares` where
    the step's time goes, and `fires` in which states it ends by its clock.
    """

    rates: Matrix
    shares: Matrix
    fires: Matrix
    start: np.ndarray

    @cached_property
    def moves(self) -> Matrix:
        """The `rates`, with a vanishing state 0 put before them that leads to the `start`."""
        first = sparse.vstack([Matrix(self.start[None]), self.rates])
        return without_diagonal(Matrix(sparse.hstack([Matrix((first.shape[0], 1)), first])))

    def reached(self) -> tuple[np.ndarray, Ctmc]:
        """Return the reachable rows of `moves`, and the CTMC over them."""
        kept = np.sort(csgraph.breadth_first_order(self.moves, 0, return_predecessors=False))
        return kept, Ctmc(Matrix(self.moves[kept][:, kept]), kept > 0)


def embed(
    process: RegenerativeProcess, budget: Budget, wanted: np.ndarray | None = None
) -> EmbeddedChain:
    """Return the embedded chain of the process, by the method of Ajmone Marsan and Chiola (1987).

    Let Q be the subgenerator of the states under a clock of delay T. A step from state i ends by
    the clock with the probabilities e = exp(Q T)[i], and spends the hours s, which are the integral
    of exp(Q t)[i] from 0 to T. Its row of rates is (s @ leaving + e @ firing) / sum(s), where
    `leaving` has the rates out of the clock's states. A state without a clock keeps its rates.

    Of the steps under a clock, only those from the `wanted` states are worked out. By default those
    are all the regeneration states.
    """
    size = len(process.clocks)
    unclocked = (process.clocks < 0).astype(float)
    rates = scale_rows(process.rates, unclocked)
    shares, fires = Matrix(sparse.diags_array(unclocked)), Matrix((size, size))
    starting = process.fresh if wanted is None else wanted
    for clock in np.unique(process.clocks[starting & (process.clocks >= 0)]):
        inside = process.clocks == clock
        states, starts = np.flatnonzero(inside), np.flatnonzero(starting[inside])
        leaving = Matrix(process.rates @ sparse.diags_array(1.0 - inside))
        within = Matrix(process.rates[states][:, states])
        hours = float(process.delays[clock])
        ends, stays = run_for(within, row_sums(leaving)[states], hours, starts, budget)
        lengths = stays.sum(axis=1, keepdims=True)
        fired = _spread(ends / lengths, states[starts], states, size)
        spent = _spread(stays / lengths, states[starts], states, size)
        rates = rates + spent @ leaving + fired @ process.firing
        shares, fires = shares + spent, fires + fired
    return EmbeddedChain(Matrix(rates), Matrix(shares), Matrix(fires), process.start)


def _spread(block: np.ndarray, rows: np.ndarray, columns: np.ndarray, size: int) -> Matrix:
    """Return the square sparse matrix that has this dense block at these rows and columns."""
    row, column = np.nonzero(block)
    places = rows[row].astype(np.int32), columns[column].astype(np.int32)
    return Matrix((block[row, column], places), shape=(size, size))


def in_phases(process: RegenerativeProcess, phases: int) -> tuple[RegenerativeProcess, np.ndarray]:
    """Cut each clock into a series of so many equal ones, which leaves the process the same.

    Return the new process, and the original state of each of its states.
    """
    size = len(process.clocks)
    running = np.flatnonzero(process.clocks >= 0)
    origins = np.concatenate([np.arange(size), np.tile(running, phases - 1)])
    phase = np.append(np.zeros(size, int), np.repeat(np.arange(1, phases), len(running)))
    numbers = np.zeros((phases, size), int)
    numbers[phase, origins] = np.arange(len(origins))
    clocks = process.clocks[origins]
    shape = len(origins), len(origins)
    moves = process.rates[origins].tocoo()
    runs_on = clocks[moves.row] == process.clocks[moves.col]
    targets = numbers[np.where(runs_on, phase[moves.row], 0), moves.col]
    early = np.flatnonzero((clocks >= 0) & (phase < phases - 1))
    ticks = Matrix((np.ones(len(early)), (early, numbers[phase[early] + 1, origins[early]])), shape)
    last = scale_rows(process.firing[origins], (phase == phases - 1).astype(float))
    last.resize(shape)
    return RegenerativeProcess(
        rates=Matrix((moves.data, (moves.row, targets)), shape),
        firing=Matrix(ticks + last),
        clocks=np.where(clocks < 0, -1, clocks * phases + phase),
        delays=np.repeat(process.delays / phases, phases),
        start=np.append(process.start, np.zeros(len(origins) - size)),
    ), origins
