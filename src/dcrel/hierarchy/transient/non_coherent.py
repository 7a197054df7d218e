"""The time until a structure with `not` or `xor` is first down.

A further failure can bring such a structure back up, so being up at a time does not show that it
was up all along. The order of the failures matters, and that takes a CTMC over the sets of failed
parts.
"""

from contextlib import suppress

import numpy as np

from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.nets import BuiltNet, ExactNetSolver
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Structure
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.transient.joint_net import joint_net
from dcrel.hierarchy.transient.modules import modules_of
from dcrel.hierarchy.two_state import TwoState
from dcrel.limits import Budget
from dcrel.petri.composition import until_down

# The sets of failed parts that leave it up. Its curve is found by squaring their matrix.
_MOST_STATES = 1025
# Whether a structure is monotone is tested on every state of up to so many parts.
_MOST_TESTED = 16


def _down_in_each_state(structure: Structure) -> np.ndarray:
    """Bit i of a state says whether the i-th of the used parts is failed."""
    used = structure.used_parts
    states = np.arange(2 ** len(used))
    failed = np.zeros((len(structure.parts), len(states)), bool)
    failed[used] = states >> np.arange(len(used))[:, None] & 1
    return next(structure.circuit.states([structure.root], failed))


def stays_down(structure: Structure) -> bool:
    """Return whether it is known that no further failure ever brings the structure back up."""
    if structure.coherent or len(structure.used_parts) > _MOST_TESTED:
        return structure.coherent
    down = _down_in_each_state(structure)
    states = np.flatnonzero(down)
    return all(down[states | 1 << bit].all() for bit in range(len(structure.used_parts)))


def lifetime_of(outcome: Outcome) -> Behaviour:
    """Return the structure's behaviour until it is first down, with no part repaired."""
    expansion = Expansion.of(outcome)
    parts = {
        leaf: leaf.capability.without_repair()
        for leaf in expansion.leaves
        if isinstance(leaf.capability, TwoState)
    }
    if len(parts) == len(expansion.leaves) and (net := joint_net(modules_of(expansion), parts)):
        with suppress(SolveError):
            built = BuiltNet.of(until_down(net))
            return MarkovLeaf(ExactNetSolver().solution(built, Budget(_MOST_STATES)), built.inputs)
    raise InputError(
        f"'{outcome.name}' has 'not' or 'xor', so its time to the first failure depends on the "
        "order of failures; that is known only for about ten components with an mttf",
        hint="write it as a net, or ask for its long run alone",
    )
