"""The transient solution of a CTMC over one fixed delay, which may end early by leaving its states.

Uniformization (Jensen, "Markoff chains as an aid in the study of Markoff processes", 1953), over
the whole time or over a small part that is then doubled. Both add only non-negative numbers, so a
probability of 1e-30 keeps its digits.
"""

import math

import numpy as np
from scipy import sparse

from dcrel.errors import SolveError
from dcrel.limits import MULTIPLICATION, Budget
from dcrel.markov.ctmc import Matrix, row_sums, scale_rows
from dcrel.markov.transient import MOST_JUMPS, POISSON_DEVIATIONS, poisson_weights
from dcrel.memory import require_memory

# The work of one entry of a sparse matrix in a product, which is about a nanosecond.
_ENTRY = 2 * MULTIPLICATION
# The overhead of one step in Python.
_WORK_OF_A_CALL = 1e4 * _ENTRY
# Beyond about five minutes for one delay, the user is sent to the simulator.
_MOST_WORK = 3e11 * _ENTRY
# A product of two large dense matrices does about so many multiplications in the time of an entry.
_DENSE_GAIN = 25
# Besides its product, a step passes over each vector about so many times.
_VECTOR_PASSES = 5
# The steps that are expected beyond the Poisson deviations, and for the short part that is doubled.
# They only choose the method: the series itself goes on until it has converged.
_SPARE_STEPS = 20
_STEPS_BEFORE_DOUBLING = 30
# Rounding adds up over the steps, so more than these are left to doubling, which keeps them few.
_MOST_STEPS = 1e5
# The uniformization rate gives at least this mean number of jumps, so that it is never 0.
_FEWEST_JUMPS = 1e-3
# The most memory that a start takes for each state: eight arrays of floats.
_BYTES_PER_ENTRY = 64
# A smaller probability is set to 0, as subnormal numbers are slow.
_FLUSHED = 1e-290
# Beyond so many standard deviations and so many further counts, a Poisson probability underflows.
_TAIL_DEVIATIONS = 40
_TAIL_COUNTS = 170
# The series ends once its remaining weight, and what that can add to any entry, are below rounding.
# An entry below `_NEGLIGIBLE` is not waited for. The test costs as much as a step, so it is rare.
_REST_OF_WEIGHT = 1e-17
_REST_OF_ENTRY = 1e-18
_NEGLIGIBLE = 1e-280
_STEPS_BETWEEN_TESTS = 8

_DOING = "following a fixed delay"


def run_for(
    rates: Matrix, leaving: np.ndarray, hours: float, starts: np.ndarray, budget: Budget
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows `starts` of exp(Q T), and of the integral of exp(Q t) from 0 to T = `hours`.

    The first is the probability of each state at the end, and the second the mean hours spent in
    each. Both have shape (len(starts), n). `rates`, of shape (n, n), are those among the states,
    and `leaving`, of shape (n,), is each one's rate of going elsewhere. Q is the subgenerator.
    """
    size = len(leaving)
    exits = row_sums(rates) + leaving
    speed = max(float(exits.max()), _FEWEST_JUMPS / hours)
    step = Matrix(
        scale_rows(rates, np.full(size, 1 / speed)) + sparse.diags_array(1 - exits / speed)
    )
    jumps = speed * hours
    doublings = max(0, math.ceil(math.log2(min(jumps, MOST_JUMPS))))
    # Estimate the work of stepping through the whole time, and of doubling a short part of it.
    each_step = (step.nnz + _VECTOR_PASSES * size) * _ENTRY
    steps = jumps + POISSON_DEVIATIONS * math.sqrt(jumps) + _SPARE_STEPS
    stepping = steps * (len(starts) * each_step + _WORK_OF_A_CALL)
    if jumps > _MOST_STEPS:
        stepping = math.inf
    doubling = doublings * (2 * size**3 * _ENTRY / _DENSE_GAIN + _WORK_OF_A_CALL)
    doubling += _STEPS_BEFORE_DOUBLING * (size * each_step + _WORK_OF_A_CALL)
    if min(stepping, doubling) > _MOST_WORK:
        raise SolveError(
            f"a fixed delay runs through {size:,} states, which are too many to solve exactly",
            hint="use 'dcrel simulate', or approximate the delay with 'mean' and 'stages'",
        )
    if stepping < doubling:
        ends, visits = _stepped(step, starts, jumps, budget)
        return ends, visits / speed
    ends, visits = _stepped(step, np.arange(size), jumps / 2**doublings, budget)
    stays = visits / speed
    for _ in range(doublings):
        budget.check_time(_DOING)
        ends, stays = ends @ ends, stays + ends @ stays
        # Rows that drift from 1 by rounding would drift exponentially under squaring.
        ends /= (ends.sum(axis=1) + stays @ leaving)[:, None]
        ends[ends < _FLUSHED] = 0
    return ends[starts], stays[starts]


def _stepped(
    step: Matrix, starts: np.ndarray, mean: float, budget: Budget
) -> tuple[np.ndarray, np.ndarray]:
    """Return the distributions after a Poisson number of steps, and the mean visits before that."""
    require_memory(_BYTES_PER_ENTRY * step.shape[0] * len(starts), "a fixed delay")
    forward = Matrix(step.T)
    weights = poisson_weights(
        mean, 0, int(mean + _TAIL_DEVIATIONS * math.sqrt(mean)) + _TAIL_COUNTS
    )
    weights /= weights.sum()
    later = np.append(np.cumsum(weights[:0:-1])[::-1], 0.0)
    states = np.zeros((step.shape[0], len(starts)))
    states[starts, np.arange(len(starts))] = 1
    ends, visits = np.zeros_like(states), np.zeros_like(states)
    for count, (weight, rest) in enumerate(zip(weights.tolist(), later.tolist()), 1):
        ends += weight * states
        visits += rest * states
        if count % _STEPS_BETWEEN_TESTS == 0:
            budget.check_time(_DOING)
            states[states < _FLUSHED] = 0
            if (
                rest < _REST_OF_WEIGHT
                and (rest * states <= _REST_OF_ENTRY * ends + _NEGLIGIBLE).all()
            ):
                break
        states = forward @ states
    return ends.T, visits.T
