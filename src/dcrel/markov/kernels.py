"""Compiled loops over the rows of a large chain. All take the three arrays of a CSR matrix."""

import numpy as np

from dcrel.jit import kernel

# Masses are kept above this, as subnormal numbers are slow and a zero would cut the chain.
FLOOR = 1e-280

Array = np.ndarray


@kernel
def sweep_mass(
    starts: Array, targets: Array, rates: Array, exits: Array, mass: Array, sweeps: int
) -> None:
    """Gauss-Seidel on the balance equations. Each state pushes its flow, so no transpose is needed.

    The last two sweeps are blended, which stops the cycling that some state orders cause.
    """
    size = len(mass)
    inflow = np.zeros(size)
    for state in range(size):
        own = mass[state]
        for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
            target = np.uint32(targets[entry])
            inflow[target] += own * rates[entry] * (target < state)
    for sweep in range(sweeps):
        kept = 0.1 if sweep == sweeps - 1 else 0.0
        for state in range(size):
            own = max(inflow[state] / exits[state], FLOOR)
            inflow[state] = 0.0
            mass[state] = kept * mass[state] + (1 - kept) * own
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
    """Gauss-Seidel on Q g = -reward, last state first: the transpose of `sweep_mass`."""
    for sweep in range(sweeps):
        kept = 0.1 if sweep == sweeps - 1 else 0.0
        for state in range(len(values) - 1, -1, -1):
            total = reward[state]
            for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
                total += rates[entry] * values[np.uint32(targets[entry])]
            values[state] = kept * values[state] + (1 - kept) * total / exits[state]


@kernel
def drift(starts: Array, targets: Array, rates: Array, values: Array) -> Array:
    """Q times `values`, summed from differences so that a large common part does no harm."""
    result = np.empty(len(values))
    for state in range(len(values)):
        total = 0.0
        for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
            total += rates[entry] * (values[np.uint32(targets[entry])] - values[state])
        result[state] = total
    return result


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
def basins(starts: Array, targets: Array, rates: Array) -> tuple[Array, int]:
    """Group the states by the cycle that they end in when each follows its fastest exit."""
    size = len(starts) - 1
    following = np.empty(size, np.int32)
    for state in range(size):
        best = starts[state]
        for entry in range(starts[state], starts[state + 1]):
            if rates[entry] > rates[best]:
                best = entry
        following[state] = targets[best]
    block = np.full(size, -1, np.int32)
    count = 0
    for first in range(size):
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
    return block, count


@kernel
def block_flows(
    starts: Array, targets: Array, rates: Array, mass: Array, block: Array, members: Array
) -> tuple[Array, Array, Array]:
    """The flows between blocks, as CSR arrays. `members` lists the states block by block."""
    count = block[members[-1]] + 1
    slot = np.full(count, -1, np.int64)
    ends = np.zeros(count + 1, np.int32)
    columns = np.empty(min(len(targets), np.int64(count) * count), np.int32)
    flows = np.empty(len(columns))
    used = 0
    for state in members:
        own = block[state]
        for entry in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
            other = block[np.uint32(targets[entry])]
            if other != own:
                if slot[other] < ends[own]:
                    slot[other] = used
                    columns[used] = other
                    flows[used] = 0.0
                    used += 1
                flows[slot[other]] += mass[state] * rates[entry]
        ends[own + 1] = used
    return flows[:used].copy(), columns[:used].copy(), ends


@kernel
def all_return(starts: Array, targets: Array) -> bool:
    """True if a few passes show that every state leads to state 0; False proves nothing."""
    size = len(starts) - 1
    returns = np.zeros(size, np.bool_)
    returns[0] = True
    missing = size - 1
    for turn in range(24):
        for step in range(size):
            state = size - 1 - step if turn % 2 else step
            if not returns[state]:
                for entry in range(starts[state], starts[state + 1]):
                    if returns[targets[entry]]:
                        returns[state] = True
                        missing -= 1
                        break
        if missing == 0:
            return True
    return False
