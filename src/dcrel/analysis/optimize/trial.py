"""Judges one design."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from dcrel.analysis import targets
from dcrel.analysis.check import Verdict, all_passed, structural_verdicts, verdicts
from dcrel.analysis.costs import cost_per_minute
from dcrel.analysis.measures import Measures, measures_in
from dcrel.analysis.optimize.question import Goal, Question
from dcrel.certainty import Known, decide, excess, weakest
from dcrel.errors import DcrelError, InputError, SolveError, located
from dcrel.expressions.tree import COMPARISONS, Call, Expression
from dcrel.expressions.units import MINUTES_PER_YEAR
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Pins, Session
from dcrel.limits import Budget
from dcrel.numerics.evolution import Point
from dcrel.petri.clocks import NeedsSimulation
from dcrel.tape import Value
from dcrel.workers import Workers

# How far outside a limit a design counts as, where that cannot be measured.
_OUTSIDE = 1.0
# Equal sides break a strict limit, and a distance of 0 would count as within it.
_LEAST_DISTANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class SolvedDesign:
    """A design that has been solved whole.

    `within` the limits and `passed` are None unless proven either way.

    `excess` is the share by which the worst target is missed. While the design is `unsampled`,
    those two leave out the targets that need sampling. `values` are those of the plain choices, and
    `allowed` is the most unavailability that the model's targets allow. `redundancy` has the
    verdicts on `tolerates` and `maintainable`.
    """

    measures: Measures
    cost: Known | None
    objective: Known
    within: bool | None
    passed: bool | None
    excess: float
    unsampled: bool
    values: dict[str, float]
    allowed: float | None
    redundancy: tuple[Verdict, ...]


@dataclass(frozen=True)
class Outside:
    """A design that breaks a limit. The `distance` guides a search back."""

    distance: float


Trial = SolvedDesign | Outside | DcrelError


def visit(question: Question, session: Session, pins: Pins) -> Trial | None:
    """Solve and judge one design, or return None once the time has run out."""
    budget = session.results.budget
    if budget.seconds_left() <= 0:
        return None
    try:
        try:
            return _judged(question, session.run(pins))
        except NeedsSimulation:
            return as_check_would(question, question.space.point(pins), budget, Workers())
    except DcrelError as error:
        return bare(error) if budget.seconds_left() > 0 else None


def bare(error: DcrelError) -> DcrelError:
    """Return the error without its traceback, which would keep a whole model in memory."""
    first = error.problems[0]
    kind = InputError if isinstance(error, InputError) else SolveError
    return kind(first.message, first.position, first.hint)


def as_check_would(question: Question, point: Point, budget: Budget, workers: Workers) -> Trial:
    """Judge a design with all the sampling that `check` would do for it alone."""
    fresh_budget = Budget(budget.max_states, budget.max_time, budget.started)
    spec = question.space.spec_of(point)
    sampling = SamplingPolicy.for_gate(spec, question.seed, workers)
    session = Session(spec, fresh_budget, question.roots, sampling)
    rows = verdicts(session, question.tested, question.given)
    trial = _judged(question, session.results)
    if not (isinstance(trial, SolvedDesign) and rows):
        return trial
    worst = max(excess(row.found.value, row.bound, row.target.is_minimum) for row in rows)
    return replace(
        trial, passed=all_passed([row.passed for row in rows]), excess=worst, unsampled=False
    )


def evaluated(results: Results, expression: Expression) -> Value:
    """Evaluate an expression, and give its position to any error."""
    with located(expression.position):
        return results.evaluate(expression.node)


def standing(results: Results, limits: list[Expression]) -> Outside | bool | None:
    """Return True within the limits, `Outside` beyond them, and None where bounds leave it open."""
    within: bool | None = True
    distance = 0.0
    for limit in limits:
        try:
            low, high = evaluated(results, limit).ends
        except InputError:
            if not distance:  # An earlier limit may be there to keep this one defined.
                raise
            continue
        if low == high == 0:
            distance += _distance(results, limit)
        elif low <= 0 <= high:
            within = None
    return Outside(distance) if distance else within


def _distance(results: Results, limit: Expression) -> float:
    if not (isinstance(limit.node, Call) and limit.node.operator in COMPARISONS):
        return _OUTSIDE
    left, right = (results.evaluate(side).number for side in limit.node.arguments)
    share = abs(left - right) / (max(abs(left), abs(right)) or 1)
    return share + _LEAST_DISTANCE if math.isfinite(share) else _OUTSIDE


def _judged(question: Question, results: Results) -> SolvedDesign | Outside:
    within = standing(results, question.limits)
    if isinstance(within, Outside):
        return within
    cost = evaluated(results, question.cost) if question.cost else None
    if question.cost and cost and not math.isfinite(cost.number):
        raise InputError("the cost must be finite", question.cost.position)
    measures = measures_in(results, question.model)
    pairs = targets.of_models(results, question.tested, question.given)
    tests = [
        (targets.measure_for(results, model, target).known(), target)
        for model, target in pairs
        if not (target.kind.is_sampled or target.kind.is_structural)
    ]
    redundancy = [] if question.given else structural_verdicts(results, question.tested)
    structural = [target for _, target in pairs if target.kind.is_structural]
    tests += [(row.found, target) for row, target in zip(redundancy, structural)]
    passed = all_passed([decide(found, each.bound, each.kind.is_minimum) for found, each in tests])
    misses = [
        excess(found.single(t.kind.is_minimum), t.bound.value, t.kind.is_minimum)
        for found, t in tests
    ]
    if cost:
        measures = replace(measures, certainty=weakest(measures.certainty, cost.certainty))
    return SolvedDesign(
        measures=measures,
        cost=cost.known() if cost else None,
        objective=_objective(question, results, cost).known(),
        within=within,
        passed=passed if pairs else None,
        excess=max(misses, default=0.0),
        unsampled=len(tests) < len(pairs) and passed is not False,
        values={
            each.name: results.values[each.name].number
            for each in question.space.choices
            if not each.named
        },
        allowed=targets.allowed_by([each for model, each in pairs if model == question.model]),
        redundancy=tuple(redundancy),
    )


def _objective(question: Question, results: Results, cost: Value | None) -> Value:
    if question.goal == Goal.COST and cost is not None:
        return cost
    down = results.outcomes[question.model].down
    assert down is not None
    if question.goal == Goal.AVAILABILITY or cost is None:
        return down
    if (price := cost_per_minute(results)) is None:
        return cost
    return cost + down * price * Value(Fraction(MINUTES_PER_YEAR))
