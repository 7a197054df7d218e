"""Where a chain is, and where it has been, after a fixed time or on leaving some states earlier.

Uniformization (Jensen, "Markoff chains as an aid in the study of Markoff processes", 1953), over
the whole time or over a small part that is then doubled. Both add only non-negative numbers, so a
chance of 1e-30 keeps its digits.
"""

import math

import numpy as np
from scipy import sparse

from dcrel.errors import SolveError
from dcrel.limits import Budget
from dcrel.markov.ctmc import Matrix, row_sums, scale_rows
from dcrel.memory import require_memory

# In multiplications by a sparse matrix, of which a core does about 1e9 a second.
_MOST_WORK = 3e11
_WORK_OF_A_CALL = 1e4
_DENSE_GAIN = 25
# Rounding adds up over the steps, which doubling keeps few.
_MOST_STEPS = 1e5
_DOING = "following a fixed delay"


def run_for(
    rates: Matrix, leaving: np.ndarray, hours: float, starts: np.ndarray, budget: Budget
) -> tuple[np.ndarray, np.ndarray]:
    """For each of the `starts`: the chance of each state at the end, and the mean hours in each.

    `rates` are those among the states, and `leaving` is each one's rate of going elsewhere.
    """
    size, exits = len(leaving), row_sums(rates) + leaving
    speed = max(float(exits.max()), 1e-3 / hours)
    step = Matrix(
        scale_rows(rates, np.full(size, 1 / speed)) + sparse.diags_array(1 - exits / speed)
    )
    jumps = speed * hours
    doublings = max(0, math.ceil(math.log2(min(jumps, 1e300))))
    each_step = step.nnz + 5 * size
    stepping = (jumps + 12 * math.sqrt(jumps) + 20) * (len(starts) * each_step + _WORK_OF_A_CALL)
    stepping *= math.inf if jumps > _MOST_STEPS else 1
    doubling = doublings * (2 * size**3 / _DENSE_GAIN + _WORK_OF_A_CALL)
    doubling += 30 * (size * each_step + _WORK_OF_A_CALL)
    if min(stepping, doubling) > _MOST_WORK:
        raise SolveError(
            f"a fixed delay runs through {size:,} states, which are too many to solve exactly",
            hint="use 'dcrel simulate', or approximate the delay with 'mean' and 'stages'",
        )
    rows = starts if stepping < doubling else np.arange(size)
    require_memory(64 * size * len(rows), "a fixed delay")
    ends, steps = _stepped(
        step, rows, jumps if stepping < doubling else jumps / 2**doublings, budget
    )
    stays = steps / speed
    if stepping < doubling:
        return ends, stays
    for _ in range(doublings):
        budget.check_time(_DOING)
        ends, stays = ends @ ends, stays + ends @ stays
        # Rows that drift from 1 by rounding would drift exponentially under squaring.
        ends /= (ends.sum(axis=1) + stays @ leaving)[:, None]
        ends[ends < 1e-290] = 0
    return ends[starts], stays[starts]


def _poisson(mean: float) -> np.ndarray:
    """The chance of each count from 0, as far as a float can hold it."""
    mode, last = int(mean), int(mean + 40 * math.sqrt(mean)) + 170
    below = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(mean / np.arange(mode + 1, last))])
    return np.asarray(weights / weights.sum())


def _stepped(
    step: Matrix, starts: np.ndarray, mean: float, budget: Budget
) -> tuple[np.ndarray, np.ndarray]:
    """After a Poisson number of steps: the distributions, and the mean steps from each state."""
    weights, forward = _poisson(mean), Matrix(step.T)
    later = np.append(np.cumsum(weights[:0:-1])[::-1], 0.0)
    states = np.zeros((step.shape[0], len(starts)))
    states[starts, np.arange(len(starts))] = 1
    ends, steps = np.zeros_like(states), np.zeros_like(states)
    for count, (weight, rest) in enumerate(zip(weights.tolist(), later.tolist())):
        ends += weight * states
        steps += rest * states
        if count % 8 == 7:
            budget.check_time(_DOING)
            states[states < 1e-290] = 0
            if rest < 1e-17 and (rest * states <= 1e-18 * ends + 1e-280).all():
                break
        states = forward @ states
    return ends.T, steps.T
