"""A net or a chain in many draws."""

import numpy as np

from dcrel import progress
from dcrel.hierarchy.columns import Columns, NotInBatches, Solved, require
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.solution import DOWN, FREQUENCY, UP, MarkovSolution
from dcrel.markov import gth
from dcrel.specfile.model import Model

_FEW_STATES = 40


def batch_of(model: Model, columns: Columns) -> Solved:
    """Solve a net or CTMC for many draws. Its states must be the same in all of them."""
    if not isinstance(leaf := columns.results.outcomes[model.name].capability, MarkovLeaf):
        raise NotInBatches
    solution = leaf.solution
    require(not any(map(columns.varies, leaf.folded)))
    require(
        all(slot.key != "initial" or not columns.varies(slot.node) for slot in model.slots.values())
    )
    numbers = (
        np.array([columns.evaluate(each) for each in leaf.formulas]).reshape(-1, columns.count).T
    )
    require(np.isfinite(numbers))
    require(np.sign(numbers) == np.sign(solution.numbers))
    names, numeric = [DOWN, UP, FREQUENCY, *solution.numeric.rewards], solution.numeric
    own = numeric.classes == 0
    plain = (
        numeric.classes.max() == 0 and numeric.chain.tangible[own].all() and not numeric.with_clocks
    )
    if plain and numeric.chain.size <= _FEW_STATES:
        found = _together(solution, numbers, np.flatnonzero(own))
    else:
        found = np.zeros((len(names), columns.count))
        for at, row in enumerate(numbers):
            progress.report(f"Solving {model.name}", at, columns.count)
            solution.budget.check_time("solving the draws")
            found[:, at] = [*map(solution.with_numbers(row).value, names)]
    return Solved(found[0], found[1], found[2], dict(zip(names[3:], found[3:])))


def _together(solution: MarkovSolution, numbers: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Rows for the two chances, the frequency and the rewards, from the one closed class."""
    built = [solution.build(row) for row in numbers]
    own = solution.numeric
    for each in built:
        require(np.array_equal(each.classes, own.classes))
        require(np.array_equal(each.chain.tangible, own.chain.tangible))
        require(each.down is None or np.array_equal(each.down, solution.down))
    rates = np.array([each.chain.rates.toarray() for each in built])[:, states[:, None], states]
    down = solution.down[states].astype(float)
    failing = (rates @ down) * (1 - down)
    distribution = gth.stationary_of_many(rates)
    distribution /= distribution.sum(axis=1, keepdims=True)
    rewards = [
        np.array([each.rewards[name][states] for each in built])
        for name in solution.numeric.rewards
    ]
    return np.array(
        [(distribution * each).sum(axis=1) for each in (down, 1 - down, failing, *rewards)]
    )
