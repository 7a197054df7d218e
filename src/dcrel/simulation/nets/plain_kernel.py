"""The compiled loop that follows one history of a net."""

import numpy as np

from dcrel.jit import kernel
from dcrel.petri.native import FIRE, IMMEDIATE, OBSERVE, TIMED, invoke
from dcrel.simulation.nets.delays import EXPONENTIAL, age_at

RUNNING, DONE, FAULT, TIMELESS, AT_REST, UNDEFINED = range(6)
# The observed expressions are the distance to failure, being down, and then the rewards. Totals
# are kept at the same indices, with the number of failures in the place of the distance.
DISTANCE = FAILURES = 0
DOWN = 1
MOST_IMMEDIATE = 1_000_000

Array = np.ndarray


def make_room(width: int) -> tuple[Array, Array, Array]:
    """For `run` to work in, with a program of this width."""
    return np.empty((2, width), np.int64), np.empty((2, width)), np.zeros(width, bool)


@kernel
def run(
    program: Array,
    inputs: Array,
    distributions: Array,
    clocks: Array | None,
    marking: Array,
    remaining: Array,
    progress: Array,
    totals: Array,
    census: tuple[Array, Array, Array],
    most_firings: int,
    random: np.random.Generator,
    room: tuple[Array, Array, Array],
) -> tuple[int, int]:
    """Add to `totals` until the hours left in `progress[0]` are used up, or the firings are.

    `progress[1]` says whether the net was last down, and `progress[2]` counts the hours up.
    `remaining` has the time left on each delayed rule's clock, or -1. `census` gathers, for each
    rule, its firings and the markings that enabled it; for each place, its tokens times hours; and
    as many stays as it has room for, up and down in turn. `progress[3]` says which is running.
    `clocks` is None if there are none, so that their code need not be compiled.
    """
    rules, numbers, values, results, enabled = (
        room[0][0],
        room[0][1],
        room[1][0],
        room[1][1],
        room[2],
    )
    counts, tokens, stays = census
    in_a_row = 0
    for _ in range(most_firings):
        moves = invoke(program[IMMEDIATE], 0, marking, inputs, rules, values)
        in_a_row = in_a_row + 1 if moves else 0
        if not moves:
            moves = invoke(program[TIMED], 0, marking, inputs, rules, values)
        total = 0.0
        for move in range(moves):
            if not 0 < values[move] < np.inf:
                return FAULT, rules[move]
            counts[1, rules[move]] += 1
            if clocks is not None and distributions[rules[move], 0] != EXPONENTIAL:
                enabled[rules[move]], values[move] = True, 0.0
            total += values[move]
        chosen = -1
        if in_a_row > MOST_IMMEDIATE:
            return TIMELESS, rules[0]
        if not in_a_row:
            if not moves:
                return AT_REST, 0
            hours, ties = random.standard_exponential() / total, 0
            if clocks is not None:
                for rule in clocks:
                    if not enabled[rule]:
                        remaining[rule] = -1.0
                        continue
                    enabled[rule] = False
                    if remaining[rule] < 0:
                        remaining[rule] = age_at(
                            distributions[rule, 0],
                            distributions[rule, 1],
                            distributions[rule, 2],
                            random.standard_exponential(),
                        )
                    if remaining[rule] <= hours:
                        ties = ties + 1 if remaining[rule] == hours else 1
                        if ties == 1 or random.random() * ties < 1:
                            hours, chosen = remaining[rule], rule
            last = hours >= progress[0]
            hours = progress[0] if last else hours
            for at in range(DOWN, invoke(program[OBSERVE], 0, marking, inputs, numbers, results)):
                if not np.isfinite(results[at]):
                    return UNDEFINED, at
                totals[at] += hours * results[at]
            totals[FAILURES] += results[DOWN] > progress[1]
            if progress[3] < len(stays):
                progress[3] += results[DOWN] != progress[3] % 2
                if progress[3] < len(stays):
                    stays[np.int64(progress[3])] += hours
            progress[0] -= hours
            progress[1] = results[DOWN]
            progress[2] += hours * (1 - results[DOWN])
            for place in range(len(tokens)):
                tokens[place] += hours * marking[place]
            if clocks is not None:
                for rule in clocks:
                    remaining[rule] -= hours
            if last:
                return DONE, 0
        if chosen < 0:
            mark, move = random.random() * total, 0
            while move < moves - 1 and mark >= values[move]:
                mark -= values[move]
                move += 1
            chosen = rules[move]
        remaining[chosen] = -1.0
        counts[0, chosen] += 1
        for at in range(invoke(program[FIRE], chosen, marking, inputs, numbers, results)):
            marking[numbers[at]] = results[at]
    return RUNNING, 0
