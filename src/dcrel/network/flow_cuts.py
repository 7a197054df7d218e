"""Turns "the greatest flow is below the demand" into a Boolean circuit, cut by cut."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.limits import OutOfWork
from dcrel.network.flows import SINK, SOURCE, MaxFlow

_MOST_INNER = 10
_MOST_ARCS = 2000
_MOST_GATES = 400_000

Events = Callable[[int], int]
# What a piece may carry, in rising order, each with the gate for its carrying no more than that.
_Steps = list[tuple[int, int]]


def by_cuts(network: MaxFlow, demand: int, circuit: Circuit, event_of: Events) -> int | None:
    """Pieces that meet only at the source and the sink add up, and each carries what its least cut
    has left (Ford and Fulkerson, "Maximal flow through a network", 1956).

    None if it is too large.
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
        for inner, own in pieces:
            cuts = [[arcs[arc] for arc in cut] for cut in _cuts(network, inner, own)]
            amounts = (
                sums.possible([sizes[arc] for arc in own], demand)
                if len(pieces) > 1
                else [demand - 1]
            )
            gates = [
                circuit.any_of(sums.short_of(each + 1, cut) for cut in cuts) for each in amounts
            ]
            kept = [
                step
                for step, before in zip(zip(amounts, gates), [WORKS, *gates])
                if step[1] != before
            ]
            steps.append(kept if FAILS in gates else [*kept, (demand, FAILS)])
        return sums.short_of(demand, steps)
    except OutOfWork:
        return None


def _pieces(network: MaxFlow) -> list[tuple[np.ndarray, np.ndarray]]:
    """The inner vertices and the arcs of each. An arc from the source to the sink is one alone."""
    tails, heads = network.tails, network.heads
    inside = (tails > SINK) & (heads > SINK)
    links = sparse.csr_array(
        (np.ones(inside.sum()), (tails[inside], heads[inside])), (network.size,) * 2
    )
    labels = csgraph.connected_components(links, directed=False)[1]
    inner = np.maximum(tails, heads)
    owners = np.where(inner > SINK, labels[inner], network.size + np.arange(len(tails)))
    order = np.argsort(owners, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
    return [(np.setdiff1d([tails[own], heads[own]], [SOURCE, SINK]), own) for own in groups]


def _cuts(network: MaxFlow, inner: np.ndarray, arcs: np.ndarray) -> Iterator[list[int]]:
    for sides in itertools.product([False, True], repeat=len(inner)):
        before = np.zeros(network.size, bool)
        before[SOURCE], before[inner] = True, sides
        yield arcs[before[network.tails[arcs]] & ~before[network.heads[arcs]]].tolist()


@dataclass
class _Sums:
    """Gates for sums that fall short. It raises `OutOfWork` once they have become too many."""

    circuit: Circuit
    work: int = 0

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > _MOST_GATES:
            raise OutOfWork("its cuts are too many")

    def possible(self, sizes: list[int], demand: int) -> list[int]:
        """The sums of some of the sizes, as far as they are below the demand."""
        sums = {0}
        for size in sizes:
            sums |= {each + size for each in sums if each + size < demand}
            self._spend(len(sums))
        return sorted(sums)

    def short_of(self, demand: int, terms: list[_Steps]) -> int:
        circuit = self.circuit
        self._spend(len(terms))
        demand -= sum(steps[1][0] for steps in terms if steps[0][1] == WORKS)
        terms = [steps for steps in terms if steps[0][1] != WORKS]
        if demand <= 0:
            return WORKS
        if len(shapes := {tuple(amount for amount, _ in steps) for steps in terms}) == 1:
            (least, *others), count = shapes.pop(), len(terms)
            if len(others) == 1 and least == 0 < others[0]:
                return circuit.at_least(
                    count - math.ceil(demand / others[0]) + 1, [each[0][1] for each in terms]
                )
        rest, wanted = sum(steps[-1][0] for steps in terms), [{demand}]
        for steps in terms:
            needs = {need for need in wanted.pop() if need <= rest}
            wanted += [
                needs,
                {need - amount for need in needs for amount, _ in steps if need > amount},
            ]
            rest -= steps[-1][0]
            self._spend(len(needs) * len(steps))
        short: dict[int, int] = {}
        for steps, needs in zip(reversed(terms), reversed(wanted[:-1])):
            short = {
                need: circuit.any_of(
                    circuit.all_of([gate, short.get(need - amount, FAILS)])
                    for amount, gate in steps
                    if amount < need
                )
                for need in needs
            }
        return short.get(demand, FAILS)
