"""Explores a net from its start, the likeliest markings first.

A marking's cost is minus the logarithm of the probability of the likeliest path to it in the
embedded jump chain. Markings are taken in the order of their costs, as in Dijkstra's algorithm, but
in batches so that the compiled explorer can be used.
"""

import sys
from dataclasses import dataclass, replace

import numpy as np

from dcrel.expressions import arrays
from dcrel.expressions.tree import Node, leaves
from dcrel.limits import Budget
from dcrel.petri.composition import Runnable
from dcrel.petri.markings import Markings, Moves
from dcrel.petri.rules import Rules, lower
from dcrel.petri.small_explorer import SmallExplorer
from dcrel.petri.truncation import Explorer

# Each batch adds this share to the markings taken, and at least so many. Smaller batches keep
# closer to the true order, and larger ones make fewer calls.
_GROWTH, _LEAST_BATCH = 0.125, 8
# Caps on the moves times the size of the net: about a second in Python, and in compiled code.
_SCRIPTED_STEPS, _COMPILED_STEPS = 3e6, 1e9


@dataclass(frozen=True, eq=False)
class Likeliest:
    """The markings that were taken, in order, and their moves.

    Targets number the `markings` found. Those from `taken` on were seen, and not expanded.
    """

    rules: Rules
    markings: Markings
    moves: Moves

    def values(self, node: Node, inputs: np.ndarray) -> np.ndarray:
        """Return an expression's value in each marking that was found."""
        values = arrays.evaluate(node, self.markings.tokens, inputs)
        return np.broadcast_to(values, len(self.markings.keys))

    @property
    def taken(self) -> int:
        return len(self.moves.tangible)

    @property
    def is_whole(self) -> bool:
        return self.taken == len(self.markings.keys)


def explore_likeliest(runnable: Runnable, enough: int, most: int, budget: Budget) -> Likeliest:
    """Take all the markings if there are at `most` so many, and otherwise `enough` of them."""
    rules, inputs = lower(runnable.net), runnable.inputs
    size = len(rules.initial) + sum(len([*leaves(node)]) for _, node in rules.net.derived)
    small = SmallExplorer(rules, inputs, sys.maxsize, sys.maxsize)
    found = _search(rules, small, enough, most, _SCRIPTED_STEPS / size, budget)
    if found.is_whole or found.taken >= (most if small.count <= most else enough):
        return found

    from dcrel.petri.large_explorer import LargeExplorer

    # Tokens seldom exceed the most that a place starts with, and repacking a wide net is slow.
    roomy = Markings.of(np.full((1, len(rules.initial)), max(rules.initial) + 1))
    large = LargeExplorer(rules, inputs, replace(budget, max_states=None), roomy)
    return _search(rules, large, enough, most, _COMPILED_STEPS / size, budget)


def _search(
    rules: Rules, explorer: Explorer, enough: int, most: int, moves_left: float, budget: Budget
) -> Likeliest:
    costs, is_taken = np.zeros(1), np.zeros(1, bool)
    batches: list[np.ndarray] = []
    parts: list[Moves] = []
    while len(waiting := np.flatnonzero(~is_taken)) and moves_left > 0:
        budget.check_time("finding the likeliest states")
        taken = len(is_taken) - len(waiting)
        room = (most if explorer.count <= most else enough) - taken
        if room <= 0:
            break
        count = min(room, max(_LEAST_BATCH, int(_GROWTH * taken)))
        batch = waiting[np.argsort(costs[waiting], kind="stable")[:count]]
        moves = explorer.expand(batch)
        batches.append(batch)
        parts.append(moves)
        moves_left -= len(moves.rates)

        fresh = (0, explorer.count - len(costs))
        costs, is_taken = np.pad(costs, fresh, constant_values=np.inf), np.pad(is_taken, fresh)
        is_taken[batch] = True
        shares = moves.rates / np.bincount(moves.sources, moves.rates)[moves.sources]
        np.minimum.at(costs, moves.targets, costs[batch][moves.sources] - np.log(shares))

    order, moves = np.concatenate([*batches, np.flatnonzero(~is_taken)]), Moves.joined(parts)
    renumbered = replace(moves, targets=np.argsort(order)[moves.targets])
    return Likeliest(rules, explorer.markings().select(order), renumbered)
