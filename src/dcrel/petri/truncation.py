"""Explores only the likely markings, and estimates the probability of all the rest.

Each round solves the part found so far, with moves that leave it ignored, and then follows the
flow that leaves it until that flow has thinned out. The idea of steering by probability is that of
de Souza e Silva and Mejia Ochoa, "State space exploration in Markov models", 1992.

The estimate is the rate of leaving times the length of a stay outside. For that length it takes
twice the longer of the net's slowest mean time and the stays seen in the last round's new markings.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from dcrel import progress
from dcrel.expressions import arrays
from dcrel.expressions.tree import CONDITIONS, Call, Node, Tokens, leaves
from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, with_restart
from dcrel.markov.stationary import StationarySolver, is_direct
from dcrel.markov.steady_state import SteadyState
from dcrel.markov.truncated import Truncation
from dcrel.petri.birth_death import proven_tail
from dcrel.petri.markings import Markings, Moves
from dcrel.petri.rules import Rules
from dcrel.petri.state_space import StateSpace

# The first round takes the markings that get at least this share of the flow from the start. It
# only has to give the next one something to solve.
_FIRST_THRESHOLD = 1e-3
# Each round solves the whole space again, so it must grow by this factor to be worth that.
_LEAST_GROWTH = 1.2
# Until it has, the threshold is divided by this. A larger step would overshoot further.
_THRESHOLD_STEP = 3
# Below this a flow is about to underflow, and lowering the threshold finds nothing more.
_LEAST_THRESHOLD = 1e-300
# A round leaves out a flow of this share of the cutoff, as the new edge will leak some too.
_LEFT_OUT_SHARE = 0.25
# The search ends at this share of the cutoff, as its solutions are rough and the last one is not.
_GOAL_SHARE = 0.9
# A stay outside is taken as this many times the longest that is known. It is a margin, not a bound.
_STAY_MARGIN = 2
# How the size of a result follows from the sizes of its arguments.
_SIZES: dict[str, Callable[[list[float]], float]] = {"+": sum, "*": math.prod, "min": min}
_SIZES |= dict.fromkeys(("if", "max", "neg", "abs"), max)


class Explorer(Protocol):
    """Numbers markings as it finds them, and marks the rules that it has `used`."""

    used: bytearray

    @property
    def count(self) -> int:
        """The number of markings found so far."""

    def markings(self) -> Markings:
        """Return the markings found so far."""

    def expand(self, chosen: np.ndarray | None) -> Moves:
        """Return the moves from the chosen markings; with None, from all that can be reached."""


def _doubt_per_rate(
    space: StateSpace, chain: Ctmc, distribution: np.ndarray, budget: Budget
) -> np.ndarray:
    """Return for each state how much probability a unit rate out of the space puts in doubt."""
    doubt_per_rate = distribution * space.excursion_hours
    transient = np.flatnonzero(space.classes < 0)
    if len(transient):
        visits = StationarySolver(with_restart(chain, transient), [], budget).distribution
        doubt_per_rate[transient] = visits[:-1] / visits[-1]
    return np.asarray(doubt_per_rate)


def beyond(
    space: StateSpace, inputs: np.ndarray, solved: SteadyState, budget: Budget
) -> Truncation:
    """Bound or estimate what a truncated space leaves out, once it is solved for these inputs."""
    rates, sources, leaving = space.rates(inputs), space.rows.sources, space.rows.targets < 0
    leak = np.bincount(sources[leaving], rates[leaving], solved.chain.size)
    if tail := proven_tail(space, inputs, solved.probabilities):
        return Truncation(leak, tail.probability, tail.fastest_rate, is_proven=True)
    doubt_per_rate = _doubt_per_rate(space, solved.chain, solved.distribution, budget)
    missing = min(1.0, float(doubt_per_rate @ leak))
    exits = np.bincount(sources, rates, solved.chain.size)[space.rows.tangible]
    fastest = max([exits.max(), *_unseen_rates(space)])
    return Truncation(leak, 1.0 if space.trap else missing, fastest)


def typical_size(node: Node, space: StateSpace, inputs: np.ndarray) -> float:
    """Estimate how large a reward may be beyond the edge.

    There a place may hold twice the most that was seen, and a condition that never held may hold.
    """
    largest = space.markings.largest()

    def size(node: Node) -> float:
        if not isinstance(node, Call):
            return abs(float(arrays.evaluate(node, lambda at: 2 * largest[at] + 1, inputs)))
        if node.operator in (*CONDITIONS, "nan"):
            return 0.0 if node.operator == "nan" else 1.0
        if not any(isinstance(leaf, Tokens) for leaf in leaves(node)):
            return abs(float(np.nan_to_num(arrays.evaluate(node, np.zeros, inputs))))
        arguments = node.arguments[1:] if node.operator == "if" else node.arguments
        sizes = [size(argument) for argument in arguments]
        if node.operator == "/":
            by_marking = any(isinstance(leaf, Tokens) for leaf in leaves(node.arguments[1]))
            divisor = min(1.0, sizes[1]) if by_marking else sizes[1]
            return sizes[0] / (divisor or 1.0)
        if node.operator in _SIZES:
            return _SIZES[node.operator](sizes)
        return max(1.0, *sizes)

    return size(node)


class _Region:
    """The markings expanded so far. `flow` estimates what enters each of the others."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer = explorer
        self.order: list[np.ndarray] = []
        self.parts: list[Moves] = []
        self.size = 0
        self.flow: np.ndarray = np.ones(1)
        self.inside: np.ndarray = np.zeros(1, bool)

    def grow(self, threshold: float) -> None:
        """Expand every marking whose flow reaches the threshold, and pass that flow on."""
        chosen = np.flatnonzero((self.flow >= threshold) & ~self.inside)
        while len(chosen):
            rows = self.explorer.expand(chosen)
            self.order.append(chosen)
            self.parts.append(rows)
            self.size += len(chosen)
            if self.explorer.count > len(self.flow):
                room = (0, self.explorer.count)
                self.flow, self.inside = np.pad(self.flow, room), np.pad(self.inside, room)
            self.inside[chosen] = True
            sources = rows.sources
            shares = rows.rates / np.bincount(sources, rows.rates)[sources]
            np.add.at(self.flow, rows.targets, self.flow[chosen][sources] * shares)
            # Always follow the likeliest move too, or the edge would be full of false dead ends.
            firsts = rows.starts[:-1][np.diff(rows.starts) > 0]
            likeliest = np.lexsort((-shares, sources))[firsts]
            wanted = self.flow[rows.targets] >= threshold
            wanted[likeliest] = True
            chosen = np.unique(rows.targets[wanted & ~self.inside[rows.targets]])

    def rows(self) -> Moves:
        self.parts = [Moves.joined(self.parts)]
        return self.parts[0]


def _unseen_rates(space: StateSpace) -> list[float]:
    """Guess the rate of each timed transition that has not been seen to fire."""
    start = space.rules.initial
    guesses = (
        arrays.evaluate(rule.transition.rate, lambda at: np.array(start[at] or 1.0), space.inputs)
        for rule, used in zip(space.rules.rules, space.used)
        if not used and rule.priority is None
    )
    return [float(rate) for rate in guesses if 0 < rate < np.inf]


def _slowest_hours(space: StateSpace) -> float:
    """Return the longest mean time of any move."""
    rates = space.rows.rates[space.rows.tangible[space.rows.sources]]
    return 1 / min([rates.min(initial=np.inf), *_unseen_rates(space)]) or 1.0


def _rough_distribution(
    space: StateSpace, chain: Ctmc, before: np.ndarray, budget: Budget
) -> np.ndarray:
    """Return the stationary distribution: exactly if that is cheap, else from the one `before`."""
    if is_direct(chain) or space.classes.any() or not len(before):
        return SteadyState(chain, space.classes, ~chain.tangible, [], budget).distribution
    from dcrel.markov.iteration import rough_distribution

    distribution = rough_distribution(chain, np.pad(before, (0, chain.size - len(before))), budget)
    return np.asarray(distribution / distribution[chain.tangible].sum())


def explore_likely(
    explorer: Explorer, rules: Rules, inputs: np.ndarray, cutoff: float, budget: Budget
) -> StateSpace:
    """Grow the space until the probability that it leaves out is estimated below the `cutoff`.

    With p the stationary distribution of the markings that are kept, that estimate is

        (sum over the moves i -> j that leave them of p[i] * rate(i, j)) * (mean stay outside).

    The module's docstring gives the source, and how the stay is chosen.
    """
    region = _Region(explorer)
    region.grow(_FIRST_THRESHOLD)
    distribution, last_outflow = np.zeros(0), 0.0
    while True:
        budget.check_time("finding the likely states")
        rows, order = region.rows(), np.concatenate(region.order)
        progress.report("Finding likely states", len(order))
        number = np.full(explorer.count, -1, np.int32)
        number[order] = np.arange(len(order))
        inner = replace(rows, targets=number[rows.targets])
        leaving = inner.targets < 0
        markings = explorer.markings().select(order)
        space = StateSpace(rules, inputs, markings, rows=inner, used=np.array(explorer.used))
        if not leaving.any():
            return space
        space = replace(space, excursion_hours=_STAY_MARGIN * _slowest_hours(space))
        chain, known = space.chain(rows.rates), len(distribution)
        distribution = _rough_distribution(space, chain, distribution, budget)
        sources, rates = rows.sources[leaving], rows.rates[leaving]
        outflow = float(distribution[sources] @ rates)
        thinning = known > 0 and (outflow < last_outflow or outflow == 0)
        stay = 0.0
        if thinning and outflow:
            # By Little's law: the new markings' probability, over the flow that they send back.
            added = (distribution * chain.tangible)[known:].sum()
            stay = _STAY_MARGIN * added / (last_outflow - outflow)
        space = replace(space, excursion_hours=max(space.excursion_hours, stay), guess=distribution)
        doubts = _doubt_per_rate(space, chain, distribution, budget)[sources] * rates
        if thinning and doubts.sum() < _GOAL_SHARE * cutoff:
            return space
        last_outflow = outflow
        region.flow = np.bincount(rows.targets[leaving], doubts, len(region.flow))
        _widen(region, cutoff)


def _widen(region: _Region, cutoff: float) -> None:
    """Take in all but a small part of the flow, and enough markings to make the round count."""
    flows = np.sort(region.flow[region.flow > 0])
    goal = region.size * _LEAST_GROWTH
    allowed = _LEFT_OUT_SHARE * cutoff
    left_out = min(int(np.searchsorted(np.cumsum(flows), allowed)), len(flows) - 1)
    threshold = min(flows[left_out], allowed) if len(flows) else 0.0
    if not threshold:
        region.flow[: region.explorer.count] = threshold = 1.0
    while region.size < min(goal, region.explorer.count) and threshold > _LEAST_THRESHOLD:
        region.grow(threshold)
        threshold /= _THRESHOLD_STEP
