"""Compiled loops over the rows of a large CTMC, given as the three arrays of a CSR matrix.

Their callers allocate: numpy asks for large pages, and a loop that allocates compiles slowly.
"""

import numpy as np

from dcrel.jit import kernel

# Probabilities are kept above this, as subnormal numbers are slow and a zero would cut the chain.
FLOOR = 1e-280
# The relative change of a probability below this says more about the floor than about convergence.
_NEAR_FLOOR = 1e-250
# The last sweep keeps this share of the one before, which stops the cycling that some state orders
# cause. A larger share would slow the convergence of all other chains.
_DAMPING = 0.1
# `all_return` is only a short cut. It makes so many passes, and then its searches may read each
# transition so many times on average, before it leaves the question to SciPy.
_RETURN_PASSES = 6
_RETURN_READS = 4
# In `basins`, these stand for a state that has no block yet.
_UNVISITED = -1
_ON_PATH = -2

Array = np.ndarray


@kernel
def sweep_distribution(
    starts: Array,
    targets: Array,
    rates: Array,
    exits: Array,
    distribution: Array,
    inflow: Array,
    sweeps: int,
) -> None:
    """Apply Gauss-Seidel sweeps for pi Q = 0 to `distribution` in place.

    Each state pushes its flow to its targets, so no transpose is needed. `inflow` must be zeros.
    """
    for sweep in range(-1, sweeps):
        for state in range(len(distribution)):
            if sweep < 0:  # Only what flows back to earlier states is left of this pass.
                value = distribution[state]
            else:
                value = inflow[state] / exits[state]
                value = FLOOR if value < FLOOR else value
                if sweep == sweeps - 2:
                    distribution[state] = value
                elif sweep == sweeps - 1:
                    distribution[state] = _DAMPING * distribution[state] + (1 - _DAMPING) * value
            inflow[state] = 0.0
            for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
                inflow[np.uint32(targets[entry])] += value * rates[entry]


@kernel
def sweep_potential(
    starts: Array,
    targets: Array,
    rates: Array,
    exits: Array,
    reward: Array,
    values: Array,
    sweeps: int,
) -> None:
    """Apply Gauss-Seidel sweeps for Q g = -reward to `values` in place.

    The last state goes first, which makes this the transpose of `sweep_distribution`.
    """
    for sweep in range(sweeps):
        kept = _DAMPING if sweep == sweeps - 1 else 0.0
        for state in range(len(values) - 1, -1, -1):
            total = reward[state]
            for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
                total += rates[entry] * values[np.uint32(targets[entry])]
            values[state] = kept * values[state] + (1 - kept) * total / exits[state]


@kernel
def drift(starts: Array, targets: Array, rates: Array, values: Array, result: Array) -> None:
    """Set `result` to Q @ values, summed from differences so that a common part does no harm."""
    for state in range(len(values)):
        total = 0.0
        for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
            total += rates[entry] * (values[np.uint32(targets[entry])] - values[state])
        result[state] = total


@kernel
def weigh(magnitude: Array, mean: float, weights: Array) -> None:
    """Raise each weight to at least the magnitude of the state's reward, divided by its mean."""
    for state in range(len(magnitude)):
        weight = magnitude[state] / mean
        weights[state] = weight if weight > weights[state] else weights[state]


@kernel
def changes(old: Array, new: Array, weights: Array) -> tuple[float, float]:
    """Return the weighted sum of the changes, and the largest relative change of any one state."""
    total = largest = 0.0
    for state in range(len(old)):
        change = abs(new[state] - old[state])
        total += change * weights[state]
        if new[state] > _NEAR_FLOOR:
            largest = max(largest, change / new[state])
    return total, largest


@kernel
def basins(starts: Array, targets: Array, rates: Array, following: Array, block: Array) -> None:
    """Group the states by the cycle that they end in when each follows its fastest exit."""
    for state in range(len(block)):
        best = starts[state]
        for entry in range(starts[state], starts[state + 1]):
            best = entry if rates[entry] > rates[best] else best
        following[state] = targets[best]
        block[state] = _UNVISITED
    count = 0
    for first in range(len(block)):
        state = first
        while block[state] == _UNVISITED:
            block[state] = _ON_PATH
            state = following[state]
        label = block[state]
        if label == _ON_PATH:
            label = count
            count += 1
        state = first
        while block[state] == _ON_PATH:
            block[state] = label
            state = following[state]


@kernel
def crossings(
    starts: Array,
    targets: Array,
    rates: Array,
    block: Array,
    pairs: Array,
    table: Array,
    result: tuple[Array, Array, Array],
) -> int:
    """Fill the CSR arrays of the transitions between blocks, with a column for each pair of blocks.

    Return the number of `pairs`, each of which is two 32-bit block numbers in one integer. `table`
    is their hash table with linear probing. It must be zeros, a power of two of them.
    """
    ends, columns, values = result
    count = used = 0
    for state in range(len(block)):
        for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
            own, other = block[state], block[np.uint32(targets[entry])]
            if other != own:
                # Large odd multipliers scatter the pairs; their lowest bits are the least mixed.
                slot = (own * 0x2545F491 + other * 0x61C88647) >> 7 & (len(table) - 1)
                while table[slot] and pairs[table[slot] - 1] != own << 32 | other:
                    slot = (slot + 1) & (len(table) - 1)
                if not table[slot]:
                    pairs[count] = own << 32 | other
                    count += 1
                    table[slot] = count
                columns[used], values[used] = table[slot] - 1, rates[entry]
                used += 1
        ends[state + 1] = used
    return count


@kernel
def all_return(starts: Array, targets: Array, marks: Array, path: Array) -> bool:
    """Return True if a few passes and depth-first searches show that all states lead to state 0.

    False proves nothing. `marks` must be zeros.
    """
    returns = -1  # The mark of a state that leads to state 0. Any other is that of a search.
    allowance = _RETURN_READS * len(targets)
    marks[0] = returns
    for turn in range(_RETURN_PASSES):
        for step in range(len(marks)):
            state = len(marks) - 1 - step if turn % 2 else step
            if marks[state] == returns:
                continue
            for entry in range(starts[state], starts[state + 1]):
                if marks[targets[entry]] == returns:
                    marks[state] = returns
                    break
    for first in range(1, len(marks)):
        if marks[first] == returns:
            continue
        depth = 0
        path[0] = marks[first] = first
        while marks[first] != returns:
            state, onward = path[depth], -1
            allowance -= starts[state + 1] - starts[state]
            for entry in range(starts[state], starts[state + 1]):
                target = targets[entry]
                if marks[target] == returns:
                    for step in range(depth + 1):
                        marks[path[step]] = returns
                    break
                if marks[target] != first and (onward < 0 or target < onward):
                    onward = target
            else:
                depth += 1 if onward >= 0 else -1
                if depth < 0 or allowance < 0:
                    return False
                if onward >= 0:
                    path[depth], marks[onward] = onward, first
    return True
