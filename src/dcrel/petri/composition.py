"""Builds one net out of several that run side by side, and of expressions over them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from dcrel.expressions import arrays, tree
from dcrel.expressions.tree import Input, Node, Number, Tokens
from dcrel.petri.net import Arcs, Net, Transition


def whole(number: int) -> Number:
    return Number(Fraction(number))


@dataclass(frozen=True, eq=False)
class Runnable:
    """A net with the numbers for its inputs, and its condition for being up."""

    net: Net
    inputs: np.ndarray
    up: Node


@dataclass
class Composer:
    """Gathers places, inputs and transitions. Each method that adds one returns its handle."""

    places: list[str] = field(default_factory=list)
    initial: list[int] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    inputs: list[float] = field(default_factory=list)
    _derived: list[tuple[int, Node]] = field(default_factory=list)

    def place(self, name: str, tokens: int = 0) -> Tokens:
        self.places.append(name)
        self.initial.append(tokens)
        return Tokens(len(self.places) - 1)

    def input(self, number: float) -> Input:
        self.inputs.append(number)
        return Input(len(self.inputs) - 1)

    def derived(self, name: str, node: Node) -> Tokens:
        """Add a place that always holds this expression, which must be whole and not negative."""
        start = arrays.evaluate(node, lambda at: np.array(float(self.initial[at])), np.zeros(0))
        place = self.place(name, int(start))
        self._derived.append((place.place, node))
        return place

    def include(self, other: Runnable, name: str) -> Node:
        """Add a copy of a net with places of its own, and return the copy's `up`."""
        first_place, first_input = len(self.places), len(self.inputs)

        def moved(node: Node) -> Node:
            return tree.substitute(node, lambda leaf: _shifted(leaf, first_place, first_input))

        def arcs(own: Arcs) -> Arcs:
            return tuple((first_place + place, moved(node)) for place, node in own)

        self.places += [f"{name}.{place}" for place in other.net.places]
        self.initial += other.net.initial
        self.inputs += other.inputs.tolist()
        self._derived += arcs(other.net.derived)
        self.transitions += _rewritten(other.net.transitions, name, moved, arcs)
        return moved(other.up)

    def finish(self, up: Node) -> Runnable:
        net = Net(
            tuple(self.places),
            tuple(self.initial),
            tuple(self.transitions),
            derived=tuple(self._derived),
        )
        return Runnable(net, np.array(self.inputs, float), up)


def _shifted(leaf: Node, first_place: int, first_input: int) -> Node:
    if isinstance(leaf, Tokens):
        return Tokens(first_place + leaf.place)
    return Input(first_input + leaf.index) if isinstance(leaf, Input) else leaf


def _rewritten(
    transitions: Iterable[Transition],
    name: str,
    moved: Callable[[Node], Node],
    arcs: Callable[[Arcs], Arcs],
) -> list[Transition]:
    return [
        replace(
            each,
            name=f"{name}.{each.name}",
            inputs=arcs(each.inputs),
            outputs=arcs(each.outputs),
            inhibitors=arcs(each.inhibitors),
            assignments=arcs(each.assignments),
            guard=moved(each.guard),
            rate=moved(each.rate),
            servers=each.servers and moved(each.servers),
            priority=moved(each.priority),
        )
        for each in transitions
    ]


def only_while(condition: Node, runnable: Runnable) -> Runnable:
    """Return the net in which no time passes for any transition unless the condition holds."""
    transitions = tuple(
        each if each.immediate else replace(each, guard=tree.call("and", condition, each.guard))
        for each in runnable.net.transitions
    )
    return replace(runnable, net=replace(runnable.net, transitions=transitions))
