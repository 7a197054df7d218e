"""The compiled loop of the weighted ensemble, a form of splitting for rare outages.

Huber and Kim, "Weighted-ensemble Brownian dynamics simulations for protein association reactions",
1996. In each step every particle branches into all its moves, with their probabilities as weights.
The children are sorted into bins, and each bin is thinned to a few particles that keep its whole
weight. That is unbiased for any bins; good ones keep particles alive on the way to an outage.

A particle is a row: its marking, each clock's age, a tag that it hands down, whether it was last
down, and its weight.
"""

import math

import numpy as np

from dcrel.jit import allocating_kernel, helper
from dcrel.petri.native import FIRE, IMMEDIATE, OBSERVE, TIMED, invoke
from dcrel.simulation.nets.delays import EXPONENTIAL, FIXED, age_at, hazard
from dcrel.simulation.nets.plain_kernel import (
    AT_REST,
    DISTANCE,
    DONE,
    DOWN,
    FAILURES,
    FAULT,
    UNDEFINED,
)
from dcrel.simulation.sorting import sort_order

MOST_PARTICLES = 3000
_LEVELS = 256
_EXPONENTIALS = -1

Array = np.ndarray


@helper
def _wait(distributions: Array, ages: Array, clock: int, rate: float, total: float) -> float:
    """The time until a clock, or the exponential transitions, gather this much more hazard."""
    if clock == _EXPONENTIALS:
        return total / rate
    kind, first, second = distributions[clock, 0], distributions[clock, 1], distributions[clock, 2]
    return max(
        0.0,
        age_at(kind, first, second, hazard(kind, first, second, ages[clock]) + total) - ages[clock],
    )


@helper
def _race(
    distributions: Array,
    ages: Array,
    running: Array,
    rate: float,
    random: np.random.Generator,
    order: Array,
    branches: Array,
) -> int:
    """Fill `branches` with (winner, hours, probability). An unlikely winner gets its own branch.

    `distributions` are sorted by mean, so the likely winners come first and set the time to beat.
    """
    count, placed = 0, rate == 0
    winner, hours, weight, ties = _EXPONENTIALS, np.inf, 1.0, 0
    for clock in range(len(distributions)):
        if running[clock] and distributions[clock, 0] == FIXED:
            left = max(0.0, distributions[clock, 1] - ages[clock])
            ties = ties + 1 if left == hours else 1 if left < hours else ties
            if left <= hours and random.random() * ties < 1:
                winner, hours = clock, left
        elif running[clock]:
            if not placed and distributions[clock, 3] * rate > 1:
                order[count], count, placed = _EXPONENTIALS, count + 1, True
            order[count], count = clock, count + 1
    if not placed:
        order[count], count = _EXPONENTIALS, count + 1
    made = 0
    for at in range(count):
        clock, cumulative_hazard = order[at], rate * hours
        if clock != _EXPONENTIALS:
            kind, first, second = (
                distributions[clock, 0],
                distributions[clock, 1],
                distributions[clock, 2],
            )
            cumulative_hazard = hazard(kind, first, second, ages[clock] + hours) - hazard(
                kind, first, second, ages[clock]
            )
        probability = -math.expm1(-cumulative_hazard)
        if not probability < 0.5:
            wait = _wait(distributions, ages, clock, rate, random.standard_exponential())
            winner, hours = (clock, wait) if wait < hours else (winner, hours)
        elif probability > 0:
            wait = _wait(
                distributions, ages, clock, rate, -math.log1p(-random.random() * probability)
            )
            for later in range(at + 1, count):
                other = _wait(
                    distributions, ages, order[later], rate, random.standard_exponential()
                )
                clock, wait = (order[later], other) if other < wait else (clock, wait)
            branches[made, 0], branches[made, 1], branches[made, 2] = (
                clock,
                wait,
                weight * probability,
            )
            made, weight = made + 1, weight * (1 - probability)
    branches[made, 0], branches[made, 1], branches[made, 2] = winner, hours, weight
    return made + 1


@helper
def _thin(
    children: Array,
    sorting: Array,
    count: int,
    keep: int,
    floor: float,
    random: np.random.Generator,
    particles: Array,
) -> int:
    """Systematic resampling within each bin. Bins lighter than `floor` are pooled into one."""
    weight, bins, order, spare = children.shape[1] - 1, sorting[0], sorting[1], sorting[2]
    for coarse in (False, True):
        sort_order(bins, count, order, spare)
        filled = 1
        for at in range(1, count):
            filled += bins[order[at]] != bins[order[at - 1]]
        if coarse or filled * keep < len(particles):
            break
        for at in range(count):
            bins[at] %= _LEVELS
        keep = min(keep, len(particles) // (_LEVELS + 1))
    kept, start, dust, speck = 0, 0, 0.0, -1
    while start < count:
        end, total = start, 0.0
        while end < count and bins[order[end]] == bins[order[start]]:
            total += children[order[end], weight]
            end += 1
        at, passed, mark = start, 0.0, random.random()
        for pick in range(1 if total < floor else keep):
            goal = total * (mark if total < floor else (pick + mark) / keep)
            while at < end - 1 and passed + children[order[at], weight] <= goal:
                passed += children[order[at], weight]
                at += 1
            if total < floor:
                dust += total
                speck = order[at] if random.random() * dust <= total else speck
            else:
                for column in range(weight):
                    particles[kept, column] = children[order[at], column]
                particles[kept, weight], kept = total / keep, kept + 1
        start = end
    if speck >= 0:
        for column in range(weight):
            particles[kept, column] = children[speck, column]
        particles[kept, weight], kept = dust, kept + 1
    return kept


@allocating_kernel
def run(
    program: Array,
    inputs: Array,
    distributions: Array,
    clocks: Array,
    clock_distributions: Array | None,
    usual: Array,
    rarity: Array,
    particles: Array,
    count: int,
    steps: int,
    keep: int,
    floor: float,
    totals: Array,
    random: np.random.Generator,
    width: int,
    ending: tuple[int, Array, Array] | None,
) -> tuple[int, int, int]:
    """Take `steps`. The last three `totals` are the hours up, the visits down, and the work done.

    A bin is the distance to failure; and, if `usual` is given, how far the marking is from that
    and the most seldom changed place that it differs in.

    `clock_distributions` is None without clocks, so that their code need not be compiled.
    With an `ending`, particles stop where nothing can fire. It holds the number of a clock that has
    run from the start, some times, and for each the weight that was first down by then.
    Returns a status, what is at fault, and the number of particles, or else of the faulty one.
    """
    columns = particles.shape[1]
    places, was_down, weight = columns - 3 - len(clocks), columns - 2, columns - 1
    rules, values = np.empty(width, np.int64), np.empty(width)
    numbers, results, seen = np.empty(width, np.int64), np.empty(width), np.empty(width)
    own, child, ages = np.empty(columns), np.empty(columns), np.empty(len(clocks))
    running, entrants = np.empty(len(clocks), np.int64), np.empty(len(clocks) + 1, np.int64)
    branches = np.empty((len(clocks) + 2, 3))
    children, sorting = np.empty((1024, columns)), np.empty((3, 1024), np.int64)
    for _ in range(steps):
        born = 0
        for particle in range(count):
            for column in range(columns):
                own[column] = particles[particle, column]
            moves = invoke(program[IMMEDIATE], 0, own, inputs, rules, values)
            tangible = moves == 0
            if tangible:
                moves = invoke(program[TIMED], 0, own, inputs, rules, values)
            rate, any_running = 0.0, False
            for clock in range(len(clocks)):
                running[clock] = 0
            for move in range(moves):
                if not 0 < values[move] < np.inf:
                    return FAULT, rules[move], particle
                if distributions[rules[move], 0] == EXPONENTIAL:
                    rate += values[move]
                for clock in range(len(clocks)):
                    if clocks[clock] == rules[move]:
                        running[clock], any_running = 1, True
            if ending is not None and not moves:
                invoke(program[OBSERVE], 0, own, inputs, numbers, seen)
                first = 0
                while first < len(ending[1]) - 1 and ending[1][first] < own[places + ending[0]]:
                    first += 1
                ending[2][first] += own[weight] * seen[DOWN]
                continue
            if not moves:
                return AT_REST, 0, particle
            ways = 1
            branches[0, 0], branches[0, 1], branches[0, 2] = _EXPONENTIALS, tangible / rate, 1.0
            if tangible:
                for clock in range(len(clocks)):
                    ages[clock] = own[places + clock] = own[places + clock] * running[clock]
                if clock_distributions is not None and any_running:
                    ways = _race(
                        clock_distributions, ages, running, rate, random, entrants, branches
                    )
                hours = 0.0
                for way in range(ways):
                    hours += own[weight] * branches[way, 1] * branches[way, 2]
                for at in range(DOWN, invoke(program[OBSERVE], 0, own, inputs, numbers, seen)):
                    if not np.isfinite(seen[at]):
                        return UNDEFINED, at, particle
                    totals[at] += hours * seen[at]
                totals[FAILURES] += own[weight] * (seen[DOWN] > own[was_down])
                totals[-3] += hours * (1 - seen[DOWN])
                totals[-2] += own[weight] * seen[DOWN]
                own[was_down] = seen[DOWN]
            if born + ways * moves > len(children):
                size = 2 * born + ways * moves
                larger, longer = np.empty((size, columns)), np.empty((3, size), np.int64)
                for earlier in range(born):
                    longer[0, earlier] = sorting[0, earlier]
                    for column in range(columns):
                        larger[earlier, column] = children[earlier, column]
                children, sorting = larger, longer
            for way in range(ways):
                winner = int(branches[way, 0])
                for move in range(moves):
                    rule, share = rules[move], branches[way, 2]
                    if winner == _EXPONENTIALS and distributions[rule, 0] == EXPONENTIAL:
                        share *= values[move] / rate
                    elif winner == _EXPONENTIALS or clocks[winner] != rule:
                        continue
                    for column in range(columns):
                        child[column] = own[column]
                    for clock in range(len(clocks)):
                        child[places + clock] += branches[way, 1] * running[clock]
                        child[places + clock] *= clock != winner
                    child[weight] *= share
                    for _skip in range(64):
                        for at in range(
                            invoke(program[FIRE], rule, child, inputs, numbers, results)
                        ):
                            child[numbers[at]] = results[at]
                        if invoke(program[IMMEDIATE], 0, child, inputs, numbers, results) != 1:
                            break
                        if not 0 < results[0] < np.inf:
                            break
                        rule = numbers[0]
                    invoke(program[OBSERVE], 0, child, inputs, numbers, results)
                    level = (
                        int(math.ceil(results[DISTANCE]))
                        if results[DISTANCE] < _LEVELS - 1
                        else _LEVELS - 1
                    )
                    away, rarest = 0.0, 0
                    for place in range(len(usual)):
                        away += abs(child[place] - usual[place])
                        rarest = max(rarest, rarity[place] * (child[place] != usual[place]))
                    sorting[0, born] = level + _LEVELS * (int(min(away, 63)) + 64 * rarest)
                    for column in range(columns):
                        children[born, column] = child[column]
                    born += child[weight] > 0
        totals[-1] += born
        if not born:
            return DONE, 0, 0
        count = _thin(children, sorting, int(born), keep, floor, random, particles)
    return DONE, 0, count
