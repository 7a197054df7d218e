"""Small nets built without a spec, and their long run in rational numbers."""

from collections import Counter
from fractions import Fraction

import numpy as np
from support import stationary

from dcrel.limits import Budget
from dcrel.petri.composition import Composer
from dcrel.petri.explore import explore
from dcrel.petri.net import Role
from dcrel.petri.rules import lower
from dcrel.tape import Value


def unit(failure, repair, count=1):
    """So many units, each with its own repairer. `up` counts those that work."""
    composer = Composer()
    working, failed = composer.place("working", count), composer.place("failed")
    composer.move(working, failed, composer.input(Value(failure)))
    composer.move(failed, working, composer.input(Value(repair)), Role.REPAIR)
    return composer.finish(working)


def space_of(runnable):
    return explore(lower(runnable.net), runnable.inputs, 0.0, Budget())


def long_run(runnable, node):
    """The probability of each value of an expression."""
    space, rates, chances = space_of(runnable), Counter(), Counter()
    moves = space.rows
    for source, target, rate in zip(moves.sources, moves.targets, moves.rates):
        rates[source, target] += Fraction(rate)
    shares, values = stationary(len(moves.tangible), rates), space.values(node, runnable.inputs)
    for at in np.flatnonzero(moves.tangible):
        chances[int(values[at])] += shares[at]
    return {value: float(share / chances.total()) for value, share in chances.items() if share}


def unavailability(runnable):
    return long_run(runnable, runnable.up)[0]
