"""The time until a structure with `not` or `xor` is first down.

A further failure can bring such a structure back up, so being up at a time does not show that it
was up all along. The order of the failures matters, and that takes a chain over the sets of failed
parts.
"""

from functools import partial

import numpy as np

from dcrel.errors import InputError
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.solution import MarkovSolution, RewardModel
from dcrel.hierarchy.outcome import Behaviour, Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Structure
from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, by_move, closed_classes, from_entries

MOST_PARTS = 10
_MOST_TESTED = 16


def _down_in_each_state(structure: Structure) -> np.ndarray:
    """Bit i of a state says whether the i-th of the used parts is failed."""
    used = structure.used_parts
    states = np.arange(2 ** len(used))
    failed = np.zeros((len(structure.parts), len(states)), bool)
    failed[used] = states >> np.arange(len(used))[:, None] & 1
    return next(structure.circuit.states([structure.root], failed))


def stays_down(structure: Structure) -> bool:
    """Whether it is known that no further failure ever brings the structure back up."""
    if structure.coherent or len(structure.used_parts) > _MOST_TESTED:
        return structure.coherent
    down = _down_in_each_state(structure)
    states = np.flatnonzero(down)
    return all(down[states | 1 << bit].all() for bit in range(len(structure.used_parts)))


def first_passage(outcome: Outcome, assembly: Assembly) -> Behaviour:
    """Its behaviour until it is first down, with no part repaired."""
    structure = assembly.structure
    parts = [assembly.kinds[kind] for kind in structure.kinds[structure.used_parts]]
    rates = [
        part.behaviour.without_repair().failure_rate if part.behaviour else None for part in parts
    ]
    inputs = [rate for rate in rates if rate]
    if len(parts) > MOST_PARTS or len(inputs) < len(parts):
        raise InputError(
            f"'{outcome.name}' has 'not' or 'xor', so its time to the first failure depends on "
            f"the order of failures; that is known only for up to {MOST_PARTS} components with an "
            "mttf",
            hint="write it as a net, or ask for its long run alone",
        )
    numbers = np.array([rate.number for rate in inputs])
    build = partial(_chain, _down_in_each_state(structure))
    return MarkovLeaf(MarkovSolution(build, numbers, Budget()), inputs)


def _chain(down: np.ndarray, rates: np.ndarray) -> RewardModel:
    number, states, moves = {0: 0}, [0], []
    for state in states:
        for part in np.flatnonzero(rates * ~down[state]).tolist():
            if (following := state | 1 << part) != state:
                if following not in number:
                    number[following] = len(states)
                    states.append(following)
                moves.append((number[state], number[following], part))
    sources, targets, parts = np.array(moves, int).reshape(-1, 3).T

    matrix = from_entries(sources, targets, rates[parts], len(states))
    return RewardModel(
        chain=Ctmc(matrix, np.ones(len(states), bool)),
        classes=closed_classes(matrix),
        down=down[states],
        rewards={},
        by_rates=lambda slope: np.bincount(parts, by_move(slope, sources, targets), len(rates)),
        by_reward=lambda name, probabilities: np.zeros(len(rates)),
        rate_inputs=list(range(len(rates))),
    )
