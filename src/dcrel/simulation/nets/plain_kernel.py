"""The compiled loop that follows one history of a net."""

import numpy as np

from dcrel.jit import kernel
from dcrel.petri.native import FIRE, IMMEDIATE, OBSERVE, TIMED, invoke
from dcrel.simulation.nets.delays import EXPONENTIAL, FIRST, KIND, SECOND, age_at

RUNNING, DONE, FAULT, TIMELESS, AT_REST, UNDEFINED = range(6)
# The observed expressions are the distance to failure, being down, and then the rewards. Totals
# are kept at the same indices, with the number of failures in the place of the distance.
DISTANCE = FAILURES = 0
DOWN, REWARDS = 1, 2
# The entries of `progress`.
HOURS_LEFT, WAS_DOWN, HOURS_UP, STAY = range(4)
# More immediate firings in a row than this are taken for a loop in which no time passes. Fewer
# might refuse a net that only moves many tokens one at a time.
MOST_IMMEDIATE = 1_000_000

Array = np.ndarray


def make_room(width: int) -> tuple[Array, Array, Array]:
    """Return the scratch arrays that `run` needs for a program of this width."""
    return np.empty((2, width), np.int64), np.empty((2, width)), np.zeros(width, bool)


@kernel
def run(
    program: Array,
    inputs: Array,
    delays: Array,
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
    """Simulate firing by firing, until the hours or the firings are used up.

    Exponential transitions race by their total rate, and each delayed one has a clock of its own.
    The result is a status, and the rule or expression that is at fault. Arrays are updated in
    place:

    - `delays` (rules, 4) has each rule's distribution.
    - `clocks` lists the delayed rules. It is None without any, so their code is not compiled.
    - `remaining` (rules,) has the time left on each delayed rule's clock, or -1.
    - `progress` has the hours left, whether the net was last down, the hours up, and which stay is
      running.
    - `totals` gathers the failures, and the integral over time of each observed expression.
    - `census` gathers, for each rule, its firings and the markings that enabled it; for each place,
      its tokens times hours; and as many stays as it has room for, up and down in turn.
    """
    integers, floats, enabled = room
    rules, numbers, values, results = integers[0], integers[1], floats[0], floats[1]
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
            if clocks is not None and delays[rules[move], KIND] != EXPONENTIAL:
                enabled[rules[move]] = True
                values[move] = 0.0
            total += values[move]
        chosen = -1
        if in_a_row > MOST_IMMEDIATE:
            return TIMELESS, rules[0]
        if not in_a_row:
            if not moves:
                return AT_REST, 0
            hours = random.standard_exponential() / total
            ties = 0
            if clocks is not None:
                for rule in clocks:
                    if not enabled[rule]:
                        remaining[rule] = -1.0
                        continue
                    enabled[rule] = False
                    if remaining[rule] < 0:
                        row, drawn = delays[rule], random.standard_exponential()
                        remaining[rule] = age_at(row[KIND], row[FIRST], row[SECOND], drawn)
                    if remaining[rule] <= hours:  # Among clocks that tie, each is as likely to win.
                        ties = ties + 1 if remaining[rule] == hours else 1
                        if ties == 1 or random.random() * ties < 1:
                            hours, chosen = remaining[rule], rule
            last = hours >= progress[HOURS_LEFT]
            hours = progress[HOURS_LEFT] if last else hours
            for at in range(DOWN, invoke(program[OBSERVE], 0, marking, inputs, numbers, results)):
                if not np.isfinite(results[at]):
                    return UNDEFINED, at
                totals[at] += hours * results[at]
            totals[FAILURES] += results[DOWN] > progress[WAS_DOWN]
            if progress[STAY] < len(stays):
                progress[STAY] += results[DOWN] != progress[STAY] % 2
                if progress[STAY] < len(stays):
                    stays[np.int64(progress[STAY])] += hours
            progress[HOURS_LEFT] -= hours
            progress[WAS_DOWN] = results[DOWN]
            progress[HOURS_UP] += hours * (1 - results[DOWN])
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
