"""Compiled loops over the rows of a large chain, given as the three arrays of a CSR matrix.

Their callers allocate: numpy asks for large pages, and a loop that allocates compiles slowly.
"""

import numpy as np

from dcrel.jit import kernel

# Masses are kept above this, as subnormal numbers are slow and a zero would cut the chain.
FLOOR = 1e-280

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
    """Gauss-Seidel on the balance equations. Each state pushes its flow, so no transpose is needed.

    `inflow` must be zeros. The last two sweeps are blended, which stops the cycling that some
    state orders cause.
    """
    for sweep in range(-1, sweeps):
        for state in range(len(distribution)):
            if sweep < 0:  # Only what flows back to earlier states is left of this pass.
                own = distribution[state]
            else:
                own = inflow[state] / exits[state]
                own = FLOOR if own < FLOOR else own
                if sweep >= sweeps - 2:
                    distribution[state] = (
                        own if sweep < sweeps - 1 else 0.1 * distribution[state] + 0.9 * own
                    )
            inflow[state] = 0.0
            for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
                inflow[np.uint32(targets[entry])] += own * rates[entry]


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
    """Gauss-Seidel on Q g = -reward, last state first: the transpose of `sweep_distribution`."""
    for sweep in range(sweeps):
        kept = 0.1 if sweep == sweeps - 1 else 0.0
        for state in range(len(values) - 1, -1, -1):
            total = reward[state]
            for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
                total += rates[entry] * values[np.uint32(targets[entry])]
            values[state] = kept * values[state] + (1 - kept) * total / exits[state]


@kernel
def drift(starts: Array, targets: Array, rates: Array, values: Array, result: Array) -> None:
    """Q times `values`, summed from differences so that a large common part does no harm."""
    for state in range(len(values)):
        total = 0.0
        for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
            total += rates[entry] * (values[np.uint32(targets[entry])] - values[state])
        result[state] = total


@kernel
def weigh(size: Array, mean: float, weights: Array) -> None:
    """Raise each weight to the size of the state's reward, as a multiple of the mean size."""
    for state in range(len(size)):
        weight = size[state] / mean
        weights[state] = weight if weight > weights[state] else weights[state]


@kernel
def changes(old: Array, new: Array, weights: Array) -> tuple[float, float]:
    """The weighted sum of the changes, and the largest relative change of any one state."""
    total = largest = 0.0
    for state in range(len(old)):
        change = abs(new[state] - old[state])
        total += change * weights[state]
        if new[state] > 1e-250:
            largest = max(largest, change / new[state])
    return total, largest


@kernel
def basins(starts: Array, targets: Array, rates: Array, following: Array, block: Array) -> int:
    """Group the states by the cycle that they end in when each follows its fastest exit."""
    for state in range(len(block)):
        best = starts[state]
        for entry in range(starts[state], starts[state + 1]):
            best = entry if rates[entry] > rates[best] else best
        following[state], block[state] = targets[best], -1
    count = 0
    for first in range(len(block)):
        state = first
        while block[state] == -1:
            block[state] = -2
            state = following[state]
        label = block[state]
        if label == -2:
            label = count
            count += 1
        state = first
        while block[state] == -2:
            block[state] = label
            state = following[state]
    return count


@kernel
def crossings(
    starts: Array,
    targets: Array,
    rates: Array,
    block: Array,
    pairs: Array,
    table: Array,
    found: tuple[Array, Array, Array],
) -> int:
    """Fill the CSR arrays of the moves between blocks, with a column for each pair of blocks.

    Returns the number of `pairs`. `table` is zeros, a power of two of them, to hash the pairs in.
    """
    ends, columns, values = found
    count = used = 0
    for state in range(len(block)):
        for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
            own, other = block[state], block[np.uint32(targets[entry])]
            if other != own:
                slot = (own * 0x2545F491 + other * 0x61C88647) >> 7 & (len(table) - 1)
                while table[slot] and pairs[table[slot] - 1] != own << 32 | other:
                    slot = (slot + 1) & (len(table) - 1)
                if not table[slot]:
                    pairs[count] = own << 32 | other
                    table[slot] = count = count + 1
                columns[used], values[used] = table[slot] - 1, rates[entry]
                used += 1
        ends[state + 1] = used
    return count


@kernel
def all_return(starts: Array, targets: Array, marks: Array, path: Array) -> bool:
    """True if a few passes, and then depth-first searches, soon show that all lead to state 0.

    False proves nothing. `marks` must be zeros.
    """
    returns, allowance = -1, 4 * len(targets)
    marks[0] = returns
    for turn in range(6):
        for step in range(len(marks)):
            state = len(marks) - 1 - step if turn % 2 else step
            for entry in range(starts[state], starts[state + 1] if marks[state] == 0 else 0):
                if marks[targets[entry]] == returns:
                    marks[state] = returns
                    break
    for first in range(1, len(marks)):
        if marks[first] == returns:
            continue
        depth, path[0], marks[first] = 0, first, first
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
