"""Finds the fixed clock that runs in each marking of a net."""

import numpy as np
from scipy import sparse

from dcrel.errors import InputError, listing
from dcrel.markov.ctmc import Matrix, without_diagonal
from dcrel.markov.regenerative import RegenerativeProcess
from dcrel.markov.vanishing import VanishingStates
from dcrel.petri.state_space import StateSpace


class NeedsSimulation(InputError):
    """A valid net, but with delays that no exact method here can take."""


def delayed_rules(space: StateSpace) -> list[int]:
    """Return the indices of the rules whose transitions have a delay."""
    return [at for at, rule in enumerate(space.rules.rules) if rule.transition.delay]


def running_clocks(space: StateSpace) -> np.ndarray:
    """Return which of the `delayed_rules` is enabled in each tangible marking, or -1."""
    rules = [space.rules.rules[at] for at in delayed_rules(space)]
    clocks = np.full(len(space.rows.tangible), -1)
    for clock, rule in enumerate(rules):
        enabled = space.values(rule.value, space.inputs) > 0
        if (both := enabled & (clocks >= 0)).any():
            marking = int(both.argmax())
            names = listing(
                repr(each.transition.name)
                for each in rules
                if space.values(each.value, space.inputs)[marking]
            )
            raise NeedsSimulation(
                f"the fixed delays of {names} run at once in the marking "
                f"{space.rules.net.describe(space.markings.one(marking))}, "
                "and an exact solution needs one at a time",
                rule.transition.position,
                "give all but one of them 'mean' and 'stages', "
                "or put independent parts in models of their own",
            )
        clocks[enabled] = clock
    return np.asarray(clocks[space.rows.tangible])


def regenerative_process(
    space: StateSpace, clocks: np.ndarray, inputs: np.ndarray, delays: np.ndarray
) -> RegenerativeProcess:
    """Return the net as a Markov regenerative process, given its `running_clocks` and `delays`.

    The space was explored as if each delayed rule had the rate 1.
    """
    rates = space.rates(inputs)
    passage = VanishingStates(space.chain(rates))
    by_clock = np.isin(space.rows.fired, delayed_rules(space))
    firing = passage.onward(space.chain(rates * by_clock).rates)
    # Explorers drop a firing that leaves the marking as it was.
    in_place = (clocks >= 0) & (np.diff(firing.indptr) == 0)
    return RegenerativeProcess(
        rates=without_diagonal(passage.onward(space.chain(rates * ~by_clock).rates)),
        firing=Matrix(firing + sparse.diags_array(in_place.astype(float))),
        clocks=clocks,
        delays=delays,
        start=passage.start,
    )
