"""The compiled loop that measures the downtime of a structure of CTMCs in a window."""

import numpy as np

from dcrel.jit import allocating_kernel
from dcrel.simulation.sorting import sort_order

# The room for the parts' changes in a window at first. It doubles as it is needed.
_FIRST_CHANGES = 1024

Array = np.ndarray


@allocating_kernel
def downtimes(
    states: Array,
    first_stays: Array,
    spans: Array,
    moves: tuple[Array, Array, Array],
    sides: tuple[Array, Array],
    gates: tuple[Array, Array, Array, Array, Array],
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """Return the last gate's hours failed and its number of outages, in each sample.

    A sample runs for its entry in `spans`. `states` and `first_stays` have the shape (samples,
    parts), and give each part's state and its hours left there. An outage at the start counts too.

    `sides` says which states are down, and which last exactly their mean. `moves` is a CSR matrix
    whose rows hold running sums of rates. `gates` has each gate's range of failed inputs, its
    parents in CSR form, and the gate of each part. Inputs come before parents.
    """
    starts, targets, sums = moves
    least, most, parent_starts, parents, part_gates = gates
    down, fixed = sides
    hours, outages = np.zeros(len(spans)), np.zeros(len(spans))
    counts, failed = np.empty(len(least), np.int64), np.empty(len(least), np.bool_)
    times, owners = np.empty(_FIRST_CHANGES), np.empty(_FIRST_CHANGES, np.int64)
    order, spare = np.empty(_FIRST_CHANGES, np.int64), np.empty(_FIRST_CHANGES, np.int64)
    stack = np.empty(len(parents) + len(least) + 1, np.int64)
    for sample in range(len(spans)):
        counts[:] = 0
        changes = 0
        # First each part's history is drawn on its own, to find when it fails or is repaired.
        for part in range(len(part_gates)):
            state, clock = states[sample, part], first_stays[sample, part]
            counts[part_gates[part]] = down[state]
            while clock < spans[sample]:
                entry, last = starts[state], starts[state + 1] - 1
                mark = random.random() * sums[last] if entry < last else 0.0
                while entry < last and sums[entry] <= mark:
                    entry += 1
                if down[targets[entry]] != down[state]:
                    if changes == len(times):
                        times = np.concatenate((times, times))
                        owners = np.concatenate((owners, owners))
                    times[changes], owners[changes] = clock, part_gates[part]
                    changes += 1
                state = targets[entry]
                if starts[state] == starts[state + 1]:
                    break
                stay = 1.0 if fixed[state] else random.standard_exponential()
                clock += stay / sums[starts[state + 1] - 1]
        for gate in range(len(least)):
            failed[gate] = least[gate] <= counts[gate] <= most[gate]
            for entry in range(parent_starts[gate], parent_starts[gate + 1]):
                counts[parents[entry]] += failed[gate]
        # Then those changes are taken in order of time, and passed up through the gates.
        since = 0.0
        outages[sample] = failed[-1]
        if len(order) < changes:
            order, spare = np.empty(len(times), np.int64), np.empty(len(times), np.int64)
        sort_order(times, int(changes), order, spare)
        for change in order[:changes]:
            hours[sample] += (times[change] - since) * failed[-1]
            since = times[change]
            was_failed = failed[-1]
            stack[0], height = owners[change], 1
            counts[stack[0]] = 1 - counts[stack[0]]
            while height:
                height -= 1
                gate = stack[height]
                if failed[gate] != (least[gate] <= counts[gate] <= most[gate]):
                    failed[gate] = not failed[gate]
                    for entry in range(parent_starts[gate], parent_starts[gate + 1]):
                        counts[parents[entry]] += 1 if failed[gate] else -1
                        stack[height], height = parents[entry], height + 1
            outages[sample] += failed[-1] and not was_failed
        hours[sample] += (spans[sample] - since) * failed[-1]
    return hours, outages
