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
from dcrel.petri.markings import LONGEST_SKIP
from dcrel.petri.native import FIRE, IMMEDIATE, OBSERVE, TIMED, invoke
from dcrel.simulation.nets.delays import (
    EXPONENTIAL,
    FIXED,
    KIND,
    MEAN,
    UNIFORM,
    WEIBULL,
    age_at,
    hazard,
)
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

# The size of an ensemble, which caps the cost of a step. With more bins than it can fill, only the
# distance to failure tells them apart.
MOST_PARTICLES = 3000
# So many distances to failure are told apart, and so many distances from the usual marking. All
# further ones share the last bin. Each level must have room for some particles.
_LEVELS = 256
_SHELLS = 64
# A clock that is less likely than this to win gets a branch, as a plain draw might never show it.
_UNLIKELY = 0.5
# A sure winner loses with less than this probability. That gets a branch too, for a timeout that
# seldom beats a repair.
_SELDOM_LOSES = 0.1
# A Weibull delay with this shape or more, or a lognormal one whose logarithm has no more than this
# standard deviation, is nearly fixed.
_STEEP_SHAPE = 8.0
_NARROW_SIGMA = 0.2
# The room for children at first, which grows as it is needed.
_FIRST_CHILDREN = 1024
# In a race, all the exponential transitions together are one entrant, with this number.
_EXPONENTIALS = -1

Array = np.ndarray


@helper
def _wait(delays: Array, ages: Array, clock: int, rate: float, total: float) -> float:
    """Return the time in which an entrant's cumulative hazard grows by this `total`."""
    if clock == _EXPONENTIALS:
        return total / rate
    kind, first, second, age = delays[clock, 0], delays[clock, 1], delays[clock, 2], ages[clock]
    return max(0.0, age_at(kind, first, second, hazard(kind, first, second, age) + total) - age)


@helper
def _is_a_timer(delays: Array, ages: Array, clock: int) -> bool:
    """Return whether a clock can hardly fire soon, so that it wins only if the others are late."""
    kind, first, second = delays[clock, 0], delays[clock, 1], delays[clock, 2]
    if kind == UNIFORM:
        return bool(ages[clock] < first)
    is_narrow = first >= _STEEP_SHAPE if kind == WEIBULL else second <= _NARROW_SIGMA
    return bool(is_narrow and ages[clock] == 0)


@helper
def _race(
    delays: Array,
    ages: Array,
    running: Array,
    rate: float,
    random: np.random.Generator,
    order: Array,
    branches: Array,
) -> int:
    """Fill `branches` with rows of (winner, hours, probability), and return their number.

    An unlikely winner gets a branch of its own. `delays` are sorted by mean, so the likely winners
    come first and set the time to beat. `rate` is that of all the exponential transitions.
    """
    count = ties = 0
    placed = rate == 0
    winner, hours, weight = _EXPONENTIALS, np.inf, 1.0
    for clock in range(len(delays)):
        if running[clock] and delays[clock, KIND] == FIXED:
            left = max(0.0, delays[clock, MEAN] - ages[clock])
            if left <= hours:  # Among clocks that tie, each is as likely to win.
                ties = ties + 1 if left == hours else 1
                if random.random() * ties < 1:
                    winner, hours = clock, left
        elif running[clock] and _is_a_timer(delays, ages, clock):
            wait = _wait(delays, ages, clock, rate, random.standard_exponential())
            if wait < hours:
                winner, hours = clock, wait
        elif running[clock]:
            if not placed and delays[clock, MEAN] * rate > 1:
                order[count] = _EXPONENTIALS
                count += 1
                placed = True
            order[count] = clock
            count += 1
    if not placed:
        order[count] = _EXPONENTIALS
        count += 1
    made = 0
    for at in range(count):
        clock = order[at]
        gathered = rate * hours
        if clock != _EXPONENTIALS:
            kind, first, second = delays[clock, 0], delays[clock, 1], delays[clock, 2]
            age = ages[clock]
            gathered = hazard(kind, first, second, age + hours) - hazard(kind, first, second, age)
        probability, survival = -math.expm1(-gathered), math.exp(-gathered)
        if not (0 < probability < _UNLIKELY or 0 < survival < _SELDOM_LOSES):
            if probability != 0:
                wait = _wait(delays, ages, clock, rate, random.standard_exponential())
                if wait < hours:
                    winner, hours = clock, wait
            continue

        # The less likely way becomes a branch, and the race goes on along the other.
        wait = _wait(delays, ages, clock, rate, -math.log1p(-random.random() * probability))
        if probability < _UNLIKELY:
            share, weight = weight * probability, weight * survival
        else:
            share, weight = weight * survival, weight * probability
            clock, wait, winner, hours = winner, hours, clock, wait
        for later in range(at + 1, count):
            other = _wait(delays, ages, order[later], rate, random.standard_exponential())
            if other < wait:
                clock, wait = order[later], other
        branches[made, 0], branches[made, 1], branches[made, 2] = clock, wait, share
        made += 1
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
    """Resample each bin systematically into `keep` particles, and return the number of those.

    Bins that are lighter than `floor` are pooled into one particle.
    """
    weight = children.shape[1] - 1
    bins, order, spare = sorting[0], sorting[1], sorting[2]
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
    kept = start = 0
    pooled, pooled_child = 0.0, -1
    while start < count:
        end, total = start, 0.0
        while end < count and bins[order[end]] == bins[order[start]]:
            total += children[order[end], weight]
            end += 1
        at, passed = start, 0.0
        mark = random.random()
        picks = 1 if total < floor else keep
        for pick in range(picks):
            goal = total * ((pick + mark) / picks)
            while at < end - 1 and passed + children[order[at], weight] <= goal:
                passed += children[order[at], weight]
                at += 1
            if total < floor:
                pooled += total
                if random.random() * pooled <= total:
                    pooled_child = order[at]
            else:
                for column in range(weight):
                    particles[kept, column] = children[order[at], column]
                particles[kept, weight] = total / keep
                kept += 1
        start = end
    if pooled_child >= 0:
        for column in range(weight):
            particles[kept, column] = children[pooled_child, column]
        particles[kept, weight] = pooled
        kept += 1
    return kept


@allocating_kernel
def run(
    program: Array,
    inputs: Array,
    delays: Array,
    clocks: Array,
    clock_delays: Array | None,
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
    """Branch and thin the first `count` of the `particles`, `steps` times over, in place.

    `particles` has the shape (MOST_PARTICLES, places + clocks + 3). `totals` are as for a plain
    history, followed by the hours up, the visits down, and the work done.

    A bin is the distance to failure; and, if `usual` is given, how far the marking is from that and
    the most seldom changed place that it differs in.

    `clock_delays` is None without clocks, so that their code need not be compiled. With an
    `ending`, particles stop where nothing can fire. It holds the number of a clock that has run
    from the start, some times, and for each the weight that was first down by then.

    Returns a status, what is at fault, and the number of particles, or else of the faulty one.
    """
    columns = particles.shape[1]
    places, was_down, weight = columns - 3 - len(clocks), columns - 2, columns - 1
    rules, values = np.empty(width, np.int64), np.empty(width)
    numbers, results, seen = np.empty(width, np.int64), np.empty(width), np.empty(width)
    parent, child, ages = np.empty(columns), np.empty(columns), np.empty(len(clocks))
    running, entrants = np.empty(len(clocks), np.int64), np.empty(len(clocks) + 1, np.int64)
    branches = np.empty((len(clocks) + 2, 3))
    children = np.empty((_FIRST_CHILDREN, columns))
    sorting = np.empty((3, _FIRST_CHILDREN), np.int64)
    for _ in range(steps):
        born = 0
        for particle in range(count):
            for column in range(columns):
                parent[column] = particles[particle, column]
            moves = invoke(program[IMMEDIATE], 0, parent, inputs, rules, values)
            tangible = moves == 0
            if tangible:
                moves = invoke(program[TIMED], 0, parent, inputs, rules, values)
            rate, any_running = 0.0, False
            for clock in range(len(clocks)):
                running[clock] = 0
            for move in range(moves):
                if not 0 < values[move] < np.inf:
                    return FAULT, rules[move], particle
                if delays[rules[move], KIND] == EXPONENTIAL:
                    rate += values[move]
                for clock in range(len(clocks)):
                    if clocks[clock] == rules[move]:
                        running[clock], any_running = 1, True
            if ending is not None and not moves:
                invoke(program[OBSERVE], 0, parent, inputs, numbers, seen)
                first = 0
                while first < len(ending[1]) - 1 and ending[1][first] < parent[places + ending[0]]:
                    first += 1
                ending[2][first] += parent[weight] * seen[DOWN]
                continue
            if not moves:
                return AT_REST, 0, particle
            ways = 1
            branches[0, 0], branches[0, 1], branches[0, 2] = _EXPONENTIALS, tangible / rate, 1.0
            if tangible:
                for clock in range(len(clocks)):
                    ages[clock] = parent[places + clock] = parent[places + clock] * running[clock]
                if clock_delays is not None and any_running:
                    ways = _race(clock_delays, ages, running, rate, random, entrants, branches)
                hours = 0.0
                for way in range(ways):
                    hours += parent[weight] * branches[way, 1] * branches[way, 2]
                for at in range(DOWN, invoke(program[OBSERVE], 0, parent, inputs, numbers, seen)):
                    if not np.isfinite(seen[at]):
                        return UNDEFINED, at, particle
                    totals[at] += hours * seen[at]
                totals[FAILURES] += parent[weight] * (seen[DOWN] > parent[was_down])
                totals[-3] += hours * (1 - seen[DOWN])
                totals[-2] += parent[weight] * seen[DOWN]
                parent[was_down] = seen[DOWN]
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
                    if winner == _EXPONENTIALS and delays[rule, KIND] == EXPONENTIAL:
                        share *= values[move] / rate
                    elif winner == _EXPONENTIALS or clocks[winner] != rule:
                        continue
                    for column in range(columns):
                        child[column] = parent[column]
                    for clock in range(len(clocks)):
                        child[places + clock] += branches[way, 1] * running[clock]
                        child[places + clock] *= clock != winner
                    child[weight] *= share
                    for _skip in range(LONGEST_SKIP):
                        changed = invoke(program[FIRE], rule, child, inputs, numbers, results)
                        for at in range(changed):
                            child[numbers[at]] = results[at]
                        if invoke(program[IMMEDIATE], 0, child, inputs, numbers, results) != 1:
                            break
                        if not 0 < results[0] < np.inf:
                            break
                        rule = numbers[0]
                    invoke(program[OBSERVE], 0, child, inputs, numbers, results)
                    level = _LEVELS - 1
                    if results[DISTANCE] < level:
                        level = int(math.ceil(results[DISTANCE]))
                    away, rarest = 0.0, 0
                    for place in range(len(usual)):
                        away += abs(child[place] - usual[place])
                        rarest = max(rarest, rarity[place] * (child[place] != usual[place]))
                    shell = int(min(away, _SHELLS - 1))
                    sorting[0, born] = level + _LEVELS * (shell + _SHELLS * rarest)
                    for column in range(columns):
                        children[born, column] = child[column]
                    born += child[weight] > 0
        totals[-1] += born
        if not born:
            return DONE, 0, 0
        count = _thin(children, sorting, int(born), keep, floor, random, particles)
    return DONE, 0, count
