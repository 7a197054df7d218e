"""The figures of a net's units, from the net's own stationary distribution.

Units of one kind are exchangeable, so a given one is failed in a marking with the probability that
is their share in the `failed` places. That holds with shared crews and cold spares too, where the
units are not independent.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.lowering.equipment import UnitKind, equipment_of
from dcrel.hierarchy.lowering.nets import build_net
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.nets import BuiltNet, ExactNetSolver
from dcrel.hierarchy.markov.regenerative import RegenerativeSolution
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.markov.solution import DOWN, MarkovSolution
from dcrel.hierarchy.outcome import Outcome
from dcrel.specfile.model import Model

# The address of the common cause of a kind of unit, within its net.
COMMON_CAUSE = "common cause of {}"


def has_common_cause(outcome: Outcome, kind: UnitKind) -> bool:
    """Return whether the units have a common cause that can happen, as far as that is known."""
    if kind.common_cause is None:
        return False
    if isinstance(leaf := outcome.capability, MarkovLeaf):
        return _firing_rate(leaf, kind.common_cause) > 0
    return isinstance(leaf, SimulatedNet)


def _firing_rate(leaf: MarkovLeaf, transition: str) -> float:
    solution, space = leaf.solution, leaf.solution.numeric.space
    assert space is not None
    rates = space.values(space.rules.firing[transition], solution.numbers)
    return float(solution.probabilities @ rates)


class NetUnits:
    """The units of a net that was solved exactly.

    Their figures are those of the net without its common causes, which count as parts of their own.
    """

    def __init__(self, results: Results, model: Model, leaf: MarkovLeaf) -> None:
        self._results, self._model, self._leaf = results, model, leaf
        self._context = Context(results, model.slots)
        self.kinds = equipment_of(model, self._context)

    @cached_property
    def _solution(self) -> MarkovSolution:
        causes = [kind.common_cause for kind in self.kinds if kind.common_cause]
        if not any(_firing_rate(self._leaf, cause) for cause in causes):
            return self._leaf.solution
        return self._without_transitions(causes)

    def _without_transitions(self, names: list[str]) -> MarkovSolution:
        built = build_net(self._model, self._context)
        kept = tuple(each for each in built.net.transitions if each.name not in names)
        return self._solved(replace(built, net=replace(built.net, transitions=kept)))

    def _solved(self, built: BuiltNet) -> MarkovSolution:
        return ExactNetSolver().solution(replace(built, rewards={}), self._results.budget)

    @property
    def down_by_causes(self) -> float:
        """The unavailability of a part in series that would stand for all its common causes."""
        return _in_series(self._leaf.solution.value(DOWN), self._solution.value(DOWN))

    @cached_property
    def _failed(self) -> list[np.ndarray]:
        """The number of failed units of each kind, in each marking."""
        space = self._solution.numeric.space
        assert space is not None
        return [kind.count_failed(space.markings.tokens) for kind in self.kinds]

    def all_failed(self, counts: Mapping[int, int]) -> float:
        """Return the probability that so many given units of each kind are all failed."""
        shares = self._solution.probabilities
        for kind, count in counts.items():
            for chosen in range(count):
                left = self.kinds[kind].present - chosen
                shares = shares * np.maximum(self._failed[kind] - chosen, 0) / left
        return float(shares.sum())

    def down_given(self, kind: int, is_failed: bool) -> float:
        """Return the net's unavailability, given that one unit of a kind is failed, or works."""
        solution, present = self._solution, self.kinds[kind].present
        units = self._failed[kind] if is_failed else present - self._failed[kind]
        weights = solution.probabilities * units
        return float(weights @ solution.down / weights.sum()) if weights.any() else math.nan

    def frequency(self, kind: int) -> float:
        """Return how often one unit of a kind fails, per hour."""
        solution = self._solution
        tangible = solution.numeric.chain.tangible
        failed, probabilities = self._failed[kind][tangible], solution.probabilities[tangible]
        if isinstance(solution, RegenerativeSolution):
            flows = [
                (probabilities, solution.process.rates),
                (solution.firings, solution.process.firing),
            ]
        else:
            flows = [(probabilities, solution.tangible[0])]
        total = 0.0
        for weights, matrix in flows:
            moves = matrix.tocoo()
            newly_failed = np.maximum(failed[moves.col] - failed[moves.row], 0)
            total += float(weights[moves.row] @ (moves.data * newly_failed))
        return total / self.kinds[kind].present

    def down_without_one(self, kind: int) -> float:
        """Return the net's unavailability with one more unit of a kind out."""
        own, altered = self.kinds[kind], self._model.altered
        address = next(each for each in own.addresses if each not in own.out)
        altered = replace(altered, units_out=altered.units_out | {address})
        return self._solved(build_net(replace(self._model, altered=altered), self._context)).value(
            DOWN
        )

    def cause_frequency(self, kind: int) -> float:
        """Return how often the common cause of a kind happens, per hour."""
        return _firing_rate(self._leaf, self.kinds[kind].common_cause or "")

    def cause_figures(self, kind: int) -> tuple[float, float]:
        """Return the net's unavailability without a kind's common cause, and that of the cause."""
        rest = self._without_transitions([self.kinds[kind].common_cause or ""]).value(DOWN)
        return rest, _in_series(self._leaf.solution.value(DOWN), rest)


def _in_series(whole: float, rest: float) -> float:
    """Return the unavailability of the part that, in series with the rest, gives the whole's."""
    return max(0.0, (whole - rest) / (1 - rest)) if rest < 1 else 0.0
