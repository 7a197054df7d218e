"""Counts like copies of a small net, and does not tell them apart.

The copies are independent and alike, so the number of them in each marking is itself a Markov
chain. That is an exact lumping (Kemeny and Snell, "Finite Markov Chains", 1960). It takes n copies
of a net with m markings from m^n states to (n + m - 1 choose n), and the net does not grow with n
at all.
"""

from fractions import Fraction

import numpy as np

from dcrel.expressions import arrays, tree
from dcrel.expressions.tree import Input, Node, Number, Tokens, call
from dcrel.petri.composition import Composer, Runnable, whole
from dcrel.petri.likeliest import Likeliest


def add_counted(
    composer: Composer, runnable: Runnable, copies: int, name: str, found: Likeliest
) -> list[tuple[Tokens, int]]:
    """Add a place for each marking that was taken, whose tokens are the copies that are in it.

    A copy that moves to any other marking is lost track of. Return the place of each tangible
    marking, with the value of `up` there. The net must have no delay, as that needs a clock per
    copy.
    """
    markings, moves = found.markings.select(slice(found.taken)), found.moves
    is_known = found.values(runnable.lost, runnable.inputs)[: found.taken] == 0
    places = {
        at: composer.place(f"{name} in marking {at}", copies if at == 0 else 0)
        for at in np.flatnonzero(is_known).tolist()
    }
    elsewhere = composer.place(f"{name} elsewhere")
    if len(places) < len(found.markings.keys):
        composer.lost.append(elsewhere)

    rules = found.rules.rules
    for source, target, rule, rate in zip(moves.sources, moves.targets, moves.fired, moves.rates):
        if source in places:
            fired = rules[rule].transition
            own = _rate_in(markings.one(source), fired.rate, float(rate), runnable, composer)
            composer.move(
                places[source], places.get(target, elsewhere), own, fired.role, fired.immediate
            )
    ups = found.values(runnable.up, runnable.inputs)
    return [(place, int(ups[at])) for at, place in places.items() if moves.tangible[at]]


def _rate_in(
    marking: tuple[int, ...], written: Node, rate: float, runnable: Runnable, composer: Composer
) -> Node:
    """Return a move's rate in terms of the composer's inputs, so that it keeps its derivatives."""

    def own_leaf(leaf: Node) -> Node:
        if isinstance(leaf, Tokens):
            return whole(marking[leaf.place])
        return composer.input(runnable.values[leaf.index]) if isinstance(leaf, Input) else leaf

    # Servers and stages multiply the written rate by a whole number.
    each = arrays.evaluate(written, lambda place: np.array(float(marking[place])), runnable.inputs)
    multiple, node = round(rate / float(each)), tree.substitute(written, own_leaf)
    return node if multiple == 1 else call("*", Number(Fraction(multiple)), node)
