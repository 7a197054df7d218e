"""The adapter for `ctmc` models."""

import math
from functools import partial

import numpy as np
from scipy.sparse import csgraph

from dcrel.errors import InputError, Problem
from dcrel.expressions.tree import TRUE, Call, Node
from dcrel.hierarchy.columns import Columns, Solved
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.markov.batch import batch_of
from dcrel.hierarchy.markov.leaf import outcome_of
from dcrel.hierarchy.markov.solution import MarkovSolution, RewardModel
from dcrel.hierarchy.outcome import Outcome
from dcrel.markov.ctmc import Ctmc, Slope, by_move, closed_classes, from_entries
from dcrel.specfile.binding.markov import chain_states
from dcrel.specfile.model import Model
from dcrel.specfile.schema import markov as schema
from dcrel.tape import ONE, Value


class CtmcAdapter:
    """Solves a CTMC that is given by its transitions.

    State 0 is a vanishing start, whose weights are the initial distribution. The inputs are those
    weights, then the rates, and then the rewards' values.
    """

    def __init__(self, model: Model) -> None:
        assert isinstance(model.definition, schema.CtmcKeys)
        self.model, self.definition = model, model.definition
        given = self.definition
        number = {state: at for at, state in enumerate(chain_states(given), 1)}
        pairs = [(0, number[state]) for state in given.initial or [given.transitions[0].from_]]
        pairs += [(number[jump.from_], number[jump.to]) for jump in given.transitions]
        self._sources, self._targets = np.array(pairs).T
        self._size = len(number) + 1
        self._down = (
            None
            if given.up is None
            else ~np.isin(np.arange(self._size), [0, *(number[state] for state in given.up)])
        )
        self._rewards = {}
        first = len(pairs)
        for name, values in given.rewards.items():
            self._rewards[str(name)] = (
                [number[state] for state in values],
                slice(first, first + len(values)),
            )
            first += len(values)

    def inspect(self, context: Context) -> list[Problem]:
        """Check its rates and its initial distribution."""
        self._inputs(context)
        return []

    def _inputs(self, context: Context) -> list[Value]:
        given = self.definition
        inputs = [context.probability(each) for each in given.initial.values()] or [ONE]
        if not math.isclose(total := sum(value.number for value in inputs), 1):
            raise InputError(f"the initial probabilities add up to {total:g}, not 1")
        for jump in given.transitions:
            if jump.mean:
                inputs.append(ONE / context.amount(jump.mean, positive=True, finite=False))
            elif jump.rate:
                inputs.append(context.amount(jump.rate))
        return inputs + [
            context.value(value) for values in given.rewards.values() for value in values.values()
        ]

    def solve(self, context: Context) -> Outcome:
        """Return its steady state."""
        inputs = self._inputs(context)
        numbers = np.array([value.number for value in inputs])
        solution = MarkovSolution(self._build, numbers, context.results.budget)
        return outcome_of(self.model, solution, inputs, self._formulas())

    def solve_batch(self, columns: Columns) -> Solved:
        """Return its steady state in each draw."""
        return batch_of(self.model, columns)

    def _formulas(self) -> list[Node]:
        given = self.definition
        nodes = {key: slot.node for key, slot in self.model.slots.items()}
        formulas = [nodes[probability] for probability in given.initial.values()] or [TRUE]
        for jump in given.transitions:
            if jump.mean:
                formulas.append(Call("/", (TRUE, nodes[jump.mean])))
            elif jump.rate:
                formulas.append(nodes[jump.rate])
        return formulas + [
            nodes[value] for each in given.rewards.values() for value in each.values()
        ]

    def _build(self, numbers: np.ndarray) -> RewardModel:
        rates = from_entries(
            self._sources, self._targets, numbers[: len(self._sources)], self._size
        )
        reached = csgraph.breadth_first_order(rates, 0, return_predecessors=False)
        chain = Ctmc(rates[reached][:, reached], reached != 0)
        rewards = {}
        for name, (states, span) in self._rewards.items():
            rewards[name] = np.bincount(np.array(states, int), numbers[span], self._size)[reached]
        return RewardModel(
            chain=chain,
            classes=closed_classes(chain.rates),
            down=None if self._down is None else self._down[reached],
            rewards=rewards,
            by_rates=partial(self._by_rates, reached, len(numbers)),
            by_reward=partial(self._by_reward, reached, len(numbers)),
            rate_inputs=list(range(len(self._sources))),
        )

    def _spread(self, reached: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(reached, values, self._size)

    def _by_rates(self, reached: np.ndarray, inputs: int, slope: Slope) -> np.ndarray:
        total = np.zeros(inputs)
        whole = [(self._spread(reached, a), self._spread(reached, b)) for a, b in slope]
        total[: len(self._sources)] = by_move(whole, self._sources, self._targets)
        return total

    def _by_reward(
        self, reached: np.ndarray, inputs: int, name: str, probabilities: np.ndarray
    ) -> np.ndarray:
        total, (states, span) = np.zeros(inputs), self._rewards[name]
        total[span] = self._spread(reached, probabilities)[states]
        return total
