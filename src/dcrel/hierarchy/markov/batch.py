"""A net or a CTMC in many draws."""

import numpy as np

from dcrel import progress
from dcrel.hierarchy.columns import Columns, NotInBatches, Solved, require
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.solution import DOWN, FREQUENCY, UP, MarkovSolution
from dcrel.markov import gth
from dcrel.specfile.model import Model

# Up to this size all draws are solved in one dense array, which grows as the states squared.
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
    recurrent = numeric.classes == 0
    is_plain = numeric.classes.max() == 0 and numeric.chain.tangible[recurrent].all()
    if is_plain and not numeric.with_clocks and numeric.chain.size <= _FEW_STATES:
        measures = _together(solution, numbers, np.flatnonzero(recurrent))
    else:
        measures = np.zeros((len(names), columns.count))
        for at, row in enumerate(numbers):
            progress.report(f"Solving {model.name}", at, columns.count)
            solution.budget.check_time("solving the draws")
            measures[:, at] = [*map(solution.with_numbers(row).value, names)]
    return Solved(measures[0], measures[1], measures[2], dict(zip(names[3:], measures[3:])))


def _together(solution: MarkovSolution, numbers: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Return rows for U, A, the frequency and each reward, from the one closed class."""
    built = [solution.build(row) for row in numbers]
    nominal = solution.numeric
    for each in built:
        require(np.array_equal(each.classes, nominal.classes))
        require(np.array_equal(each.chain.tangible, nominal.chain.tangible))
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
