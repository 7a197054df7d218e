"""Looks for ways in which a truncated net may leave its explored markings for good.

However unlikely a trap is to be entered, the steady state lies in it. Three tests look for one, and
none of them needs a probability. The first two read the net's structure, in the manner of Murata,
"Petri nets: properties, analysis and applications", 1989. The third searches the markings.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from dcrel import limits
from dcrel.expressions.tree import Number, leaves
from dcrel.markov.ctmc import closed_classes, from_entries
from dcrel.petri.boxes import Span, changes, may_fire
from dcrel.petri.markings import Markings, Moves
from dcrel.petri.state_space import StateSpace

# In the linear program, a change that has no bound counts as this many tokens. The solver needs a
# finite number, and a much larger one would swamp a change of one token within its tolerances.
_ANY_NUMBER = 1e6

# For each rule that may fire, by how much it may change each place.
Changes = dict[int, dict[int, Span]]


def find_trap(space: StateSpace, nearest: tuple[Markings, Moves]) -> str | None:
    """Describe a trap that may lie beyond the space's edge, or return None if none is found.

    `nearest` has the first markings of a plain search, and the moves of those that it expanded.
    """
    lasting = space.markings.select(np.flatnonzero(space.classes >= 0))
    places = range(len(space.rules.initial))
    seen = np.array([(tokens.min(), tokens.max()) for tokens in map(lasting.tokens, places)])
    box, live = _reachable_box(space, seen)
    for place in range(len(space.rules.net.places)):
        if trap := _one_way_level(space, place, seen, box, live):
            return trap
    return _irreversible_transition(space, live) or _dead_end(space, *nearest)


def _reachable_box(space: StateSpace, seen: np.ndarray) -> tuple[np.ndarray, Changes]:
    """Widen a box until no firing leaves it. Also give the changes of each rule that may fire."""
    box, rules = seen.copy(), space.rules.rules
    while True:
        live = {
            number: changes(rule, box, space.inputs)
            for number, rule in enumerate(rules)
            if may_fire(rule, box, space.inputs)
        }
        before = box.copy()
        for spans in live.values():
            for place, (least, most) in spans.items():
                if least < 0:
                    box[place, 0] = 0
                if most > 0:
                    box[place, 1] = math.inf
        if np.array_equal(box, before):
            return box, live


def _one_way_level(
    space: StateSpace, place: int, seen: np.ndarray, box: np.ndarray, live: Changes
) -> str | None:
    """Find a level of tokens that a place can rise or fall to, and never come back from."""
    changing = {rule: each[place] for rule, each in live.items() if place in each}
    adding = {rule: most for rule, (_, most) in changing.items() if most > 0}
    taking = {rule: -least for rule, (least, _) in changing.items() if least < 0}

    def any_fires(rules: dict[int, float], low: float, high: float) -> bool:
        part = box.copy()
        part[place] = max(low, 0), high
        return any(may_fire(space.rules.rules[rule], part, space.inputs) for rule in rules)

    name = space.rules.net.places[place]
    fewest, most = map(int, seen[place])
    if adding:
        level = _first(lambda n: not any_fires(taking, n, math.inf), most + 1, limits.TOKENS)
        if level and any_fires(adding, level - max(adding.values()), level - 1):
            return f"nothing takes tokens from '{name}' once it holds {level:,}"
    # A guard such as `q != 5000` bars one level only, which is enough if no step can cross it.
    for level in _levels_named(space, changing):
        if level > most and adding and taking:
            is_barred = not any_fires(taking, level, level + max(taking.values()) - 1)
            if is_barred and any_fires(adding, level - max(adding.values()), level - 1):
                return f"'{name}' never falls below {level:,} once it has reached that"
        if level < fewest and adding and taking:
            is_barred = not any_fires(adding, level - max(adding.values()) + 1, level)
            if is_barred and any_fires(taking, level + 1, level + max(taking.values())):
                return f"'{name}' never rises above {level:,} once it has fallen to that"
    drop = _first(lambda n: not any_fires(adding, 0, fewest - n), 1, fewest) if taking else None
    if drop:
        level = fewest - drop
        if any_fires(taking, level + 1, level + max(taking.values())):
            return f"nothing adds tokens to '{name}' once it is down to {level:,}"
    return None


def _levels_named(space: StateSpace, rules: Iterable[int]) -> list[int]:
    """List the whole numbers in the conditions of these rules, with their neighbours."""
    nodes = (space.rules.rules[rule].value for rule in rules)
    numbers = {leaf.value for node in nodes for leaf in leaves(node) if isinstance(leaf, Number)}
    named = [int(each) for each in numbers if 0 <= each <= limits.TOKENS]
    return sorted({level + step for level in named for step in (-1, 0, 1)})


def _first(holds: Callable[[int], bool], low: int, high: int) -> int | None:
    """Bisect for the least number at which a condition holds, which then holds for all above."""
    if low > high or not holds(high):
        return None
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return low


def _irreversible_transition(space: StateSpace, live: Changes) -> str | None:
    """Find a rule that is in no T-invariant: no firings of the others can undo what it does."""
    rows = space.rows
    in_cycles = set(rows.fired[(space.classes[rows.sources] >= 0) & (rows.targets >= 0)].tolist())
    if in_cycles.issuperset(live):
        return None
    from scipy import sparse
    from scipy.optimize import linprog

    # The unknowns are how often each rule fires, and for each a mark of up to 1 that it does.
    count, places = len(live), len(space.rules.initial)
    least, most = sparse.lil_array((places, count)), sparse.lil_array((places, count))
    for column, spans in enumerate(live.values()):
        for place, ends in spans.items():
            least[place, column], most[place, column] = np.clip(ends, -_ANY_NUMBER, _ANY_NUMBER)
    identity = sparse.eye_array(count)
    constraints = sparse.block_array([[least, None], [-most, None], [-identity, identity]])
    solved = linprog(
        np.repeat([0.0, -1.0], count),
        A_ub=constraints,
        b_ub=np.zeros(constraints.shape[0]),
        bounds=[(0, None)] * count + [(0, 1)] * count,
    )
    for rule, mark in zip(live, solved.x[count:] if solved.success else ()):
        if mark < 0.5:
            return f"nothing can undo a firing of '{space.rules.rules[rule].transition.name}'"
    return None


def _dead_end(space: StateSpace, markings: Markings, rows: Moves) -> str | None:
    """Find a closed class among the nearest markings that the truncated space does not hold."""
    size, expanded = len(markings.keys), len(rows.tangible)
    # What was not expanded may lead anywhere, so it leads to a state that stands for that.
    sources = np.append(rows.sources, np.arange(expanded, size))
    targets = np.append(rows.targets, np.full(size - expanded, size))
    classes = closed_classes(from_entries(sources, targets, np.ones(len(sources)), size + 1))
    for each in set(classes[:size].tolist()) - {-1}:
        marking = markings.one(int(np.argmax(classes == each)))
        same = [space.markings.tokens(place) == tokens for place, tokens in enumerate(marking)]
        if not np.all(same, axis=0).any():
            return f"there is no way back from the marking {space.rules.net.describe(marking)}"
    return None
