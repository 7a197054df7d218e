"""Builds a net's state space with the explorer that suits its size."""

import sys
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dcrel.expressions.tree import CONDITIONS, Call, Input, Node, Number, leaves
from dcrel.limits import Budget
from dcrel.petri.markings import Markings, Moves, check_count
from dcrel.petri.net import Net
from dcrel.petri.rules import Rules
from dcrel.petri.small_explorer import Outgrown, SmallExplorer
from dcrel.petri.state_space import StateSpace
from dcrel.petri.traps import find_trap
from dcrel.petri.truncation import Explorer, explore_likely

# The limit on markings times places, which bounds the small explorer's memory for a wide net.
_SMALL_CELLS = 4_000_000

# Up to so many markings, Python explores a net sooner than the compiled explorer is loaded.
SMALL_MARKINGS = 25_000
# The same limit on the moves, for a net with many in each marking.
_SMALL_MOVES = 100_000
# A net with a cutoff is still solved whole if it has no more markings than this, as that is as
# quick, and leaves nothing to estimate.
WHOLE_MARKINGS = 2000
# The most rules that are tried in the search for that: a fraction of a second.
_NEAR_WORK = 500_000


def explore(rules: Rules, inputs: np.ndarray, cutoff: float, budget: Budget) -> StateSpace:
    """Find all the markings, or with a `cutoff` all but those that together are less likely."""
    if not cutoff:
        return _explore(rules, inputs, 0.0, budget)
    markings, rows = _nearest(
        rules, inputs, min(WHOLE_MARKINGS, budget.max_states or WHOLE_MARKINGS)
    )
    if len(rows.tangible) == len(markings.keys):
        return _explore(rules, inputs, 0.0, budget)
    space = _explore(rules, inputs, cutoff, budget)
    if not space.excursion_hours:
        return space
    return replace(space, trap=find_trap(space, (markings, rows)))


def _nearest(rules: Rules, inputs: np.ndarray, most: int) -> tuple[Markings, Moves]:
    """Search breadth first until that many markings are found, or there are no more."""
    explorer = SmallExplorer(rules, inputs, sys.maxsize, sys.maxsize)
    parts = [explorer.expand(np.zeros(0, int))]
    expanded = 0
    with suppress(Outgrown):
        while expanded < explorer.count <= most and len(parts) * len(rules.rules) < _NEAR_WORK:
            parts.append(explorer.expand(np.array([expanded])))
            expanded += 1
    return explorer.markings(), Moves.joined(parts)


def _explore(rules: Rules, inputs: np.ndarray, cutoff: float, budget: Budget) -> StateSpace:
    seen: Markings | None = None
    most = min(SMALL_MARKINGS, _SMALL_CELLS // len(rules.initial))
    small = None
    try:
        small = SmallExplorer(rules, inputs, most, _SMALL_MOVES)
        space = _run(small, rules, inputs, cutoff, budget)
    except Outgrown:
        seen = small.markings() if small else None
        if small and seen and budget.max_states:
            check_count(rules, small.states, small.count, budget.max_states, seen)
    else:
        if budget.max_states:
            states = int(space.rows.tangible.sum())
            check_count(rules, states, states, budget.max_states, space.markings)
        return space
    from dcrel.petri.large_explorer import LargeExplorer

    return _run(LargeExplorer(rules, inputs, budget, seen), rules, inputs, cutoff, budget)


def _run(
    explorer: Explorer, rules: Rules, inputs: np.ndarray, cutoff: float, budget: Budget
) -> StateSpace:
    if cutoff:
        return explore_likely(explorer, rules, inputs, cutoff, budget)
    rows = explorer.expand(None)
    return StateSpace(
        rules=rules,
        inputs=inputs,
        markings=explorer.markings(),
        rows=rows,
        used=np.array(explorer.used),
    )


def shape_key(net: Net, inputs: np.ndarray) -> tuple[object, ...]:
    """Return a key that is equal for inputs that give equal state spaces.

    Of an input that only scales a rate, just the sign counts. Any other input of a rate could move
    it to or from zero in some marking, so its value counts.
    """
    key: list[object] = [net]
    for transition in net.transitions:
        used = [leaf.index for leaf in leaves(transition.rate) if isinstance(leaf, Input)]
        numbers = inputs[used]
        scales = _keeps_sign(transition.rate) and (np.isfinite(numbers) & (numbers >= 0)).all()
        key.append((scales, (numbers > 0 if scales else numbers).tobytes()))
    return tuple(key)


def _keeps_sign(node: Node) -> bool:
    """Return whether positive inputs can take any other positive values and leave the sign as it
    is.
    """
    if not isinstance(node, Call) or not _has_input(node):
        return True
    parts = node.arguments
    if node.operator == "if":
        return not _has_input(parts[0]) and all(map(_keeps_sign, parts[1:]))
    if node.operator in ("+", "min", "max"):
        return all(_never_negative(part) and _keeps_sign(part) for part in parts)
    return node.operator in ("*", "/") and all(map(_keeps_sign, parts))


def _has_input(node: Node) -> bool:
    return any(isinstance(leaf, Input) for leaf in leaves(node))


def _never_negative(node: Node) -> bool:
    if isinstance(node, Call) and node.operator not in CONDITIONS:
        plain = node.operator in ("+", "*", "/", "min", "max", "if")
        return plain and all(map(_never_negative, node.arguments))
    return not isinstance(node, Number) or node.value >= 0
