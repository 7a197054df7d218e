"""Builds one net out of several that run side by side, and of expressions over them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from dcrel.expressions import arrays, tree
from dcrel.expressions.tree import FALSE, TRUE, Input, Node, Number, Tokens, call
from dcrel.markov.ctmc import Ctmc
from dcrel.petri.net import Arcs, Net, Role, Transition
from dcrel.system.distributions import Fixed
from dcrel.tape import Value

# Below the priority of every transition of a spec, so that it sees only markings that would last.
_AFTER_ALL_OTHERS = Number(Fraction(-2 * 10**299))


def whole(number: int) -> Number:
    """Return the expression for a whole number."""
    return Number(Fraction(number))


@dataclass(frozen=True, eq=False)
class Runnable:
    """A net with the values of its inputs, and its condition for being up.

    A net that follows only the likely markings of some part says where it has `lost` track of it.
    """

    net: Net
    values: Sequence[Value]
    up: Node
    lost: Node = FALSE

    @cached_property
    def inputs(self) -> np.ndarray:
        """The numbers of its `values`."""
        return np.array([each.number for each in self.values], float)

    def with_transitions(self, transitions: Sequence[Transition]) -> "Runnable":
        """Return the same net with these transitions in place of its own."""
        return replace(self, net=replace(self.net, transitions=tuple(transitions)))

    def with_values(self, values: Sequence[Value]) -> "Runnable":
        """Return the net with other inputs, which also give its fixed delays their lengths."""
        transitions = [
            replace(each, delay=Fixed(values[each.length.index].number))
            if each.delay and each.length
            else each
            for each in self.net.transitions
        ]
        return replace(self.with_transitions(transitions), values=values)


@dataclass
class Composer:
    """Gathers places, inputs and transitions. Each method that adds one returns its handle."""

    places: list[str] = field(default_factory=list)
    initial: list[int] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    lost: list[Node] = field(default_factory=list)
    _inputs: dict[Value, Input] = field(default_factory=dict)
    _derived: list[tuple[int, Node]] = field(default_factory=list)

    def place(self, name: str, tokens: int = 0) -> Tokens:
        """Add a place that starts with so many tokens."""
        self.places.append(name)
        self.initial.append(tokens)
        return Tokens(len(self.places) - 1)

    def input(self, value: Value) -> Input:
        """Add an input for the value, unless it has one already."""
        return self._inputs.setdefault(value, Input(len(self._inputs)))

    def derived(self, name: str, node: Node) -> Tokens:
        """Add a place that always holds this expression, which must be whole and not negative."""
        start = arrays.evaluate(node, lambda at: np.array(float(self.initial[at])), np.zeros(0))
        place = self.place(name, int(start))
        self._derived.append((place.place, node))
        return place

    def move(
        self,
        source: Tokens,
        target: Tokens,
        rate: Node,
        role: Role = Role.OTHER,
        immediate: bool = False,
    ) -> None:
        """Add a transition that each token of the source takes, at this rate or weight."""
        self.transitions.append(
            Transition(
                f"move {len(self.transitions)}",
                inputs=((source.place, TRUE),),
                outputs=((target.place, TRUE),),
                rate=rate,
                servers=None,
                immediate=immediate,
                role=role,
            )
        )

    def include(self, other: Runnable, name: str) -> Node:
        """Add a copy of a net with places of its own, and return the copy's `up`."""
        first = len(self.places)
        inputs = [self.input(each) for each in other.values]

        def copy_leaf(leaf: Node) -> Node:
            if isinstance(leaf, Tokens):
                return Tokens(first + leaf.place)
            return inputs[leaf.index] if isinstance(leaf, Input) else leaf

        def copy(node: Node) -> Node:
            return tree.substitute(node, copy_leaf)

        def copy_arcs(arcs: Arcs) -> Arcs:
            return tuple((first + place, copy(node)) for place, node in arcs)

        self.places += [f"{name}.{place}" for place in other.net.places]
        self.initial += other.net.initial
        self._derived += copy_arcs(other.net.derived)
        self.transitions += [
            replace(
                each,
                name=f"{name}.{each.name}",
                inputs=copy_arcs(each.inputs),
                outputs=copy_arcs(each.outputs),
                inhibitors=copy_arcs(each.inhibitors),
                assignments=copy_arcs(each.assignments),
                guard=copy(each.guard),
                rate=copy(each.rate),
                servers=each.servers and copy(each.servers),
                priority=copy(each.priority),
                length=each.length and inputs[each.length.index],
            )
            for each in other.net.transitions
        ]
        if other.lost != FALSE:
            self.lost.append(copy(other.lost))
        return copy(other.up)

    def finish(self, up: Node) -> Runnable:
        """Return the net that has been gathered, with this condition for being up."""
        places, initial = tuple(self.places), tuple(self.initial)
        net = Net(places, initial, tuple(self.transitions), derived=tuple(self._derived))
        return Runnable(net, list(self._inputs), up, call("or", *self.lost) if self.lost else FALSE)


def net_of_ctmc(ctmc: Ctmc, down: np.ndarray) -> Runnable:
    """Return a net with a place for each state, and one token that moves between them."""
    composer = Composer()
    moves = ctmc.rates.tocoo()
    places = [composer.place(f"state {at}", int(at == 0)) for at in range(ctmc.size)]
    for source, target, rate in zip(moves.row, moves.col, moves.data.tolist()):
        is_vanishing = not ctmc.tangible[source]
        composer.move(
            places[source], places[target], Number(Fraction(rate)), immediate=is_vanishing
        )
    return composer.finish(
        call("not", call("+", FALSE, *(places[at] for at in np.flatnonzero(down))))
    )


def only_while(condition: Node, runnable: Runnable) -> Runnable:
    """Return the net in which no time passes for any transition unless the condition holds."""
    return runnable.with_transitions(
        [
            each if each.immediate else replace(each, guard=call("and", condition, each.guard))
            for each in runnable.net.transitions
        ]
    )


def until_down(runnable: Runnable) -> Runnable:
    """Return the net in which all markings that are down lead at once to one that is never left.

    Those in which it has lost track lead to another.
    """
    composer = Composer()
    up = composer.include(runnable, "")
    derived = dict(runnable.net.derived)
    emptied = [(place, FALSE) for place in range(len(composer.places)) if place not in derived]
    is_lost = call("or", FALSE, *composer.lost)
    over, lost = composer.place("over"), composer.place("lost")
    running = call("not", over)
    composer.lost = [lost]
    composer.transitions = [
        replace(each, guard=call("and", running, each.guard)) for each in composer.transitions
    ]
    composer.transitions.append(
        Transition(
            "end",
            assignments=(*emptied, (over.place, TRUE), (lost.place, is_lost)),
            guard=call("and", running, call("or", is_lost, call("not", up))),
            immediate=True,
            priority=_AFTER_ALL_OTHERS,
        )
    )
    return composer.finish(running)
