"""The designs tried so far, their order, and whether any may beat the best."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from dcrel import progress
from dcrel.analysis.optimize.question import Goal, Question
from dcrel.analysis.optimize.trial import (
    Outside,
    SolvedDesign,
    Trial,
    as_check_would,
    bare,
    standing,
    visit,
)
from dcrel.certainty import ON_THE_LINE
from dcrel.errors import DcrelError, Problem
from dcrel.expressions.tree import Expression
from dcrel.hierarchy.repeated import visit_all
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget
from dcrel.numerics.evolution import Point
from dcrel.specfile.model import items_in
from dcrel.workers import Workers

# Results that agree to this many decimals of their mantissa differ only by rounding.
_DECIMALS = 11


class Trials:
    """The record of a search.

    `failures` are the designs, or the parts of designs, that could not be solved.
    """

    def __init__(self, question: Question, budget: Budget, workers: Workers) -> None:
        self.question, self.budget, self.workers = question, budget, workers
        self.found: dict[Point, Trial] = {}
        self.solved: dict[Point, SolvedDesign] = {}
        self.failures: dict[str, DcrelError] = {}
        self.warnings: dict[Problem, None] = {}
        self.out_of_time = False
        self._checked: set[Point] = set()
        space = question.space
        self._plain = [each for each in question.limits if not space.needs_solving(each.node)]
        needed = [item for each in self._plain for item in items_in(each.node)]
        self._screen = Session(space.spec, budget, needed)
        # A design that needs simulation is judged as `check` would judge it, in a session of its
        # own.
        exact_only = SamplingPolicy(seed=question.seed, is_allowed=False)
        self._session = Session(space.spec, budget, question.roots, exact_only)

    @property
    def attempts(self) -> int:
        """The number of solves so far, whether or not they succeeded."""
        return len(self.solved) + len(self.failures)

    def screened(self, points: Iterable[Point]) -> list[Point]:
        """Return the new designs among these that break none of the limits that need no solving."""
        kept = []
        untried = [point for point in dict.fromkeys(points) if point not in self.found]
        for point, outside in self._standings(self._plain, untried):
            if outside:
                self.found[point] = outside
            else:
                kept.append(point)
        return kept

    def within(self, limits: list[Expression], points: Iterable[Point]) -> list[Point]:
        """Return the designs that break none of these limits, which must need no solving."""
        return [point for point, outside in self._standings(limits, points) if not outside]

    def _standings(
        self, limits: list[Expression], points: Iterable[Point]
    ) -> Iterator[tuple[Point, Outside | None]]:
        for point in points:
            if self.budget.seconds_left() <= 0:
                self.out_of_time = True
                return
            found = None
            if limits:
                with suppress(DcrelError):  # Solving it meets the error again, and reports it.
                    found = standing(self._screen.run(self.question.space.pins(point)), limits)
            yield point, found if isinstance(found, Outside) else None

    def add(self, points: Iterable[Point]) -> None:
        """Solve and record the new designs among these."""
        space = self.question.space
        if not (fresh := space.in_solving_order(self.screened(points))):
            return
        grid, waiting = [space.pins(point) for point in fresh], iter(fresh)
        total = self.attempts + len(fresh)
        with suppress(DcrelError):
            self._session.run(leaving=grid[0])
        visits = visit_all(self._session, grid, partial(visit, self.question), self.workers)
        for trials, warnings in visits:
            for trial, point in zip(trials, waiting):
                self._record(point, trial)
            self.warnings |= dict.fromkeys(warnings)
            progress.report("Trying designs", self.attempts, total)

    def _record(self, point: Point, trial: Trial | None) -> None:
        if trial is None:
            self.out_of_time = True
            return
        self.found[point] = trial
        self.solved.pop(point, None)
        if isinstance(trial, SolvedDesign):
            self.solved[point] = trial
        elif isinstance(trial, DcrelError):
            self.failures[self.question.space.described(point)] = trial

    def settle(self, point: Point) -> None:
        """Test a design's targets that need sampling.

        That is slow, so it waits until it matters.
        """
        if self.solved[point].unsampled:
            self._check(point)

    def confirmed_best(self) -> Point | None:
        """Return the best design, once `check` itself has had the last word on it."""
        while (point := self.best()) is not None:
            if point in self._checked or not self.question.tested or self.out_of_time:
                return point
            self._check(point)
        return None

    def _check(self, point: Point) -> None:
        trial = self.solved[point]
        self._checked.add(point)
        try:
            self.budget.check_time("sampling")
            self._record(point, as_check_would(self.question, point, self.budget, self.workers))
        except DcrelError as error:
            late = self.budget.seconds_left() <= 0
            self.out_of_time |= late
            passed = None if trial.unsampled else trial.passed
            undecided = replace(trial, passed=passed, unsampled=False)
            self._record(point, undecided if late else bare(error))

    def rank(self, point: Point) -> tuple[float, ...]:
        """Return a sort key: within the limits, then near the SLA, then the goal, then the rest.

        Deb, "An Efficient Constraint Handling Method for Genetic Algorithms", 2000.
        """
        trial = self.found.get(point)
        if not isinstance(trial, SolvedDesign):
            return (4, trial.distance) if isinstance(trial, Outside) else (3,)
        missed = self.question.goal == Goal.COST and not trial.passed
        down = trial.measures.unavailability
        return (
            2 if trial.within is None else int(missed),
            _level(trial.excess + 1) if missed else 0,
            _level(trial.objective.single()),
            _level(trial.cost.single()) if trial.cost else 0,
            math.inf if down is None else down,
        )

    def best(self) -> Point | None:
        """Return the design of the lowest rank, once its sampled targets are tested."""
        while self.solved:
            point = min(self.solved, key=lambda each: (self.rank(each), each))
            if not self.solved[point].unsampled:
                return point
            self.settle(point)
        return None

    def is_unbeaten(self, point: Point) -> bool:
        """Return whether no other tried design can be better, whatever their bounds hide."""
        design = self.solved[point]
        if self.failures or self.out_of_time or not design.within:
            return False
        rivals = [each for other, each in self.solved.items() if other != point]
        if self.question.goal == Goal.COST:
            rivals = [each for each in rivals if each.passed is not False]
            if not design.passed:
                return design.passed is False and not rivals
        return all(is_no_more(design.objective.high, each.objective.low) for each in rivals)


def _level(value: float) -> float:
    """Round a result, so that the next measure decides between two that differ only by rounding."""
    return float(f"{value:.{_DECIMALS}e}")


def is_no_more(value: float, limit: float) -> bool:
    """Return whether the value is at most the limit, with room for rounding."""
    return value <= limit + ON_THE_LINE * abs(limit)
