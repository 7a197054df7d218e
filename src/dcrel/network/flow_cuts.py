"""Turns "the maximum flow is below the demand" into a Boolean circuit, cut by cut."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.limits import OutOfWork
from dcrel.network.flows import SINK, SOURCE, MaxFlow
from dcrel.network.routes import adjacency_matrix

# A piece with n inner vertices has 2^n cuts, and all of them are listed.
_MOST_INNER = 10
# Beyond these, the circuit is slow to make in Python, and its BDD is unlikely to fit. The caller
# has other methods to fall back on.
_MOST_ARCS = 2000
_MOST_GATES = 400_000

Events = Callable[[int], int]
# What a piece may carry, in rising order, each with the gate for its carrying no more than that.
_Steps = list[tuple[int, int]]


def by_cuts(network: MaxFlow, demand: int, circuit: Circuit, event_of: Events) -> int | None:
    """Return the gate that is true when the maximum flow is below the demand, or None if too large.

    The network is split into pieces that meet only at the source and the sink. Then

        flow = sum over the pieces of (min over its cuts of (sum of the cut's working capacities)),

    by Ford and Fulkerson, "Maximal flow through a network", 1956. `event_of` gives the gate that is
    true when an element is failed.
    """
    pieces = _pieces(network)
    if len(network.tails) > _MOST_ARCS or any(len(inner) > _MOST_INNER for inner, _ in pieces):
        return None
    sizes = np.minimum(network.capacities, demand).astype(int).tolist()
    arcs = [
        [(0, circuit.any_of(event_of(each) for each in elements if each >= 0)), (size, FAILS)]
        for elements, size in zip(network.elements.tolist(), sizes)
    ]
    sums = _Sums(circuit)
    try:
        steps = []
        for inner, piece in pieces:
            cuts = [[arcs[arc] for arc in cut] for cut in _cuts(network, inner, piece)]
            amounts = [demand - 1]
            if len(pieces) > 1:
                amounts = sums.possible([sizes[arc] for arc in piece], demand)
            kept, before = [], WORKS
            for amount in amounts:
                gate = circuit.any_of(sums.short_of(amount + 1, cut) for cut in cuts)
                if gate != before:
                    kept.append((amount, gate))
                before = gate
            if all(gate != FAILS for _, gate in kept):
                kept.append((demand, FAILS))
            steps.append(kept)
        return sums.short_of(demand, steps)
    except OutOfWork:
        return None


def _pieces(network: MaxFlow) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each piece's inner vertices and arcs. An arc from source to sink is a piece alone."""
    tails, heads = network.tails, network.heads
    inside = (tails > SINK) & (heads > SINK)
    links = adjacency_matrix(tails[inside], heads[inside], network.size)
    labels = csgraph.connected_components(links, directed=False)[1]
    inner = np.maximum(tails, heads)
    owners = np.where(inner > SINK, labels[inner], network.size + np.arange(len(tails)))
    order = np.argsort(owners, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
    return [(np.setdiff1d([tails[arcs], heads[arcs]], [SOURCE, SINK]), arcs) for arcs in groups]


def _cuts(network: MaxFlow, inner: np.ndarray, arcs: np.ndarray) -> Iterator[list[int]]:
    """Yield the arcs of each cut of a piece: one for every way to split its inner vertices."""
    for sides in itertools.product([False, True], repeat=len(inner)):
        before = np.zeros(network.size, bool)
        before[SOURCE] = True
        before[inner] = sides
        yield arcs[before[network.tails[arcs]] & ~before[network.heads[arcs]]].tolist()


@dataclass
class _Sums:
    """Makes gates for sums that fall short, and raises `OutOfWork` once they are too many."""

    circuit: Circuit
    work: int = 0

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > _MOST_GATES:
            raise OutOfWork("its cuts are too many")

    def possible(self, sizes: list[int], demand: int) -> list[int]:
        """Return the subset sums of the sizes that are below the demand."""
        sums = {0}
        for size in sizes:
            sums |= {each + size for each in sums if each + size < demand}
            self._spend(len(sums))
        return sorted(sums)

    def short_of(self, demand: int, terms: list[_Steps]) -> int:
        """Return the gate that is true when the sum of the terms is below the demand.

        Equal terms that carry all or nothing make a k-out-of-n gate. Otherwise a forward pass finds
        what may still be needed at each term, and a backward pass makes a gate for each such need.
        """
        circuit = self.circuit
        self._spend(len(terms))
        demand -= sum(steps[1][0] for steps in terms if steps[0][1] == WORKS)
        terms = [steps for steps in terms if steps[0][1] != WORKS]
        if demand <= 0:
            return WORKS
        shapes = {tuple(amount for amount, _ in steps) for steps in terms}
        if len(shapes) == 1:
            least, *others = shapes.pop()
            if len(others) == 1 and least == 0 < others[0]:
                spare = len(terms) - math.ceil(demand / others[0])
                return circuit.at_least(spare + 1, [steps[0][1] for steps in terms])
        rest = sum(steps[-1][0] for steps in terms)
        wanted, left = [], {demand}
        for steps in terms:
            needs = {need for need in left if need <= rest}
            wanted.append(needs)
            left = {need - amount for need in needs for amount, _ in steps if need > amount}
            rest -= steps[-1][0]
            self._spend(len(needs) * len(steps))
        short: dict[int, int] = {}
        for steps, needs in zip(reversed(terms), reversed(wanted)):
            short = {
                need: circuit.any_of(
                    circuit.all_of([gate, short.get(need - amount, FAILS)])
                    for amount, gate in steps
                    if amount < need
                )
                for need in needs
            }
        return short.get(demand, FAILS)
