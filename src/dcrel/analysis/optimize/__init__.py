"""The best of the designs that a spec allows.

`space` and `question` read the spec, `trial` and `trials` judge designs, and `search` picks them.
To rule out many at once it uses `tables`, of the `groups` that `series` and `terms` can part.
"""

from dataclasses import dataclass, field, replace
from typing import Unpack

import numpy as np

from dcrel.analysis import targets
from dcrel.analysis.answer import NOT_IN_ROWS, Answer, InRows, finite, in_rows
from dcrel.analysis.measures import Measures
from dcrel.analysis.optimize.question import Goal, Question, candidates, question_of
from dcrel.analysis.optimize.search import Coverage, explore
from dcrel.analysis.optimize.space import DesignSpace, space_of
from dcrel.analysis.optimize.trials import Trials
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.tier_verdicts import TierVerdicts, tier_verdicts
from dcrel.blas import one_blas_thread
from dcrel.errors import (
    DcrelError,
    InputError,
    Position,
    SolveError,
    listing,
    only_if,
    plural,
    suggest,
)
from dcrel.limits import Budget
from dcrel.numerics import pareto
from dcrel.numerics.evolution import Point
from dcrel.specfile.model import Design, Spec
from dcrel.specfile.overrides import can_set
from dcrel.workers import Workers

# The notes name this many designs that could not be solved. More would bury the result.
_MOST_NAMED = 5
# Without downtimes, this many cheaper designs are given, to show why they will not do.
_MOST_CHEAPER = 5
# A count from here up is too long to read, and is given as a power of ten.
_LONG_COUNT = 10**12
# Python refuses to write an integer of more than 4,300 digits, so a count is capped below that.
_MOST_DIGITS = 4000


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One design, with its cost and its measures.

    `choice` has the name of an option, or a value in hours or per hour. Costs are per year.

    `passed` is None without an SLA, and where `check` could not decide. Only the first row can be
    `proven`. `labels` and `settings` are the choices and their parameters as the spec writes them.
    `redundancy` has the verdicts on `tolerates` and `maintainable`, if the SLA has them.
    """

    model: str
    choice: dict[str, float | str] = field(metadata=in_rows(InRows.PREFIXED))
    cost: float | None
    total_cost: float | None
    passed: bool | None
    proven: bool
    measures: Measures = field(metadata=in_rows(InRows.MEASURES))
    labels: dict[str, str] = field(metadata=NOT_IN_ROWS)
    settings: dict[str, str] = field(metadata=NOT_IN_ROWS)
    redundancy: TierVerdicts | None = field(default=None, metadata=in_rows(InRows.LAST))


@dataclass(frozen=True, kw_only=True)
class Optimum(Answer[Candidate]):
    """The best design and the Pareto front.

    `explored` has the cost and the unavailability of each design that was solved.
    """

    goal: Goal
    has_sla: bool
    allowed: float | None
    explored: tuple[tuple[float, float], ...] = field(repr=False)


def optimize(
    spec: Spec,
    *,
    goal: str = "cost",
    min_availability: str | float | None = None,
    min_nines: str | float | None = None,
    max_downtime: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Optimum:
    """Return the best design, and then the others on the Pareto front of cost against downtime.

    The `goal` is "cost", "total" or "availability". What `overrides` or the scenario sets is held.
    """
    if spec.design is None:
        hint = "add one, as in design: {vary: {spines: 2..8}, cost: 9000 * spines}"
        raise InputError("the spec has no 'design' to choose from", Position(spec.path), hint)
    space, budget, held = _space(spec, spec.design, options)
    given = targets.from_flags(min_availability, min_nines, max_downtime)
    question = question_of(space, spec.design, goal, given, seed)
    with Workers(jobs, scheduler, budget) as workers, one_blas_thread():
        trials = Trials(question, budget, workers)
        coverage = explore(trials, seed)
        if (best := trials.confirmed_best()) is None:
            raise _no_design(trials, coverage, spec.design)
        front = _front(trials, best)
    proven = coverage.complete and trials.is_unbeaten(best)
    structural = [each for row in trials.solved[best].redundancy for each in row.warnings]
    return Optimum(
        rows=(_row(trials, best, proven), *(_row(trials, each, False) for each in front)),
        notes=(*_notes(trials, best, coverage, proven), *_scope(question, held)),
        warnings=tuple(dict.fromkeys([*trials.warnings, *structural, *spec.skipped_slas])),
        goal=question.goal,
        has_sla=bool(question.tested),
        allowed=trials.solved[best].allowed,
        explored=tuple(map(tuple, _places(trials, list(trials.solved)).tolist())),
    )


def _space(spec: Spec, design: Design, options: Options) -> tuple[DesignSpace, Budget, list[str]]:
    """Return the design space, the budget, and the names of what the caller has fixed."""
    overrides = dict(options.get("overrides") or {})
    choices, held = [], []
    for choice in design.choices:
        if choice.named and choice.name in overrides and not can_set(spec, choice.name):
            label = str(overrides.pop(choice.name))
            known = {option.label: option for option in choice.options}
            if label not in known:
                message = f"'{choice.name}' has no option '{label}'"
                raise InputError(message, Position(f"--set {choice.name}"), suggest(label, known))
            choice = replace(choice, options=(known[label],))
            held.append(choice.name)
        choices.append(choice)
    changed, budget = prepare(spec, options | {"overrides": overrides})
    given = {*overrides, *spec.scenarios.get(options.get("scenario") or "", ())}
    held += [name for choice in choices for name in choice.parameters if name in given]
    return space_of(changed, choices, given), budget, held


def _places(trials: Trials, points: list[Point]) -> np.ndarray:
    """Return the cost and unavailability of each design, in an array of shape (designs, 2)."""
    designs = [trials.solved[point] for point in points]
    return np.array(
        [
            (each.cost.single() if each.cost else 0, each.measures.unavailability or 0)
            for each in designs
        ]
    ).reshape(-1, 2)


def _front(trials: Trials, best: Point) -> list[Point]:
    """Return the rest of the Pareto front, the cheapest first, with each one's SLA decided.

    Designs without a downtime have no front. The cheaper ones that come nearest stand in for it.
    """
    points = [best, *sorted(p for p, each in trials.solved.items() if each.within and p != best)]
    front = [points[at] for at in pareto.undominated(_places(trials, points)) if at]
    if trials.question.is_structure_only:
        costs = dict(zip(points, _places(trials, points)[:, 0]))
        cheaper = sorted(
            (each for each in points if costs[each] < costs[best]), key=costs.__getitem__
        )
        front = cheaper[-_MOST_CHEAPER:]
    for point in front:
        trials.settle(point)
    return [point for point in front if point in trials.solved]


def _row(trials: Trials, point: Point, proven: bool) -> Candidate:
    trial, space = trials.solved[point], trials.question.space
    labels = {each.name: option.label for each, option in zip(space.choices, space.options(point))}
    cost = finite(trial.cost.single()) if trial.cost else None
    lost = trial.measures.downtime_cost_per_year
    values = {name: int(v) if v.is_integer() else v for name, v in trial.values.items()}
    return Candidate(
        model=trials.question.model,
        choice={name: values.get(name, label) for name, label in labels.items()},
        cost=cost,
        total_cost=None if cost is None or lost is None else cost + lost,
        passed=trial.passed,
        proven=proven,
        measures=trial.measures,
        labels=labels,
        settings={str(name): value.text for name, value in space.settings(point).items()},
        redundancy=tier_verdicts(trial.redundancy),
    )


def _no_design(trials: Trials, coverage: Coverage, design: Design) -> DcrelError:
    if trials.out_of_time:
        return SolveError("the time ran out before any design was solved", hint="raise --max-time")
    if trials.failures:
        name, failure = next(iter(trials.failures.items()))
        problem = failure.problems[0]
        message = f"no design could be solved. For {name}: {problem.message}"
        return type(failure)(message, problem.position, problem.hint)
    position = design.limits[0].position if design.limits else design.position
    if coverage.complete:
        return InputError("no design is within the limits", position)
    return SolveError(
        "the search found no design within the limits", position, "try another --seed"
    )


def _count(number: int, noun: str = "design") -> str:
    digits = str(number if number < 10**_MOST_DIGITS else 10 ** (_MOST_DIGITS - 1))
    size = f"{number:,}" if number < _LONG_COUNT else f"about {digits[0]}e{len(digits) - 1}"
    return f"{size} {noun}{plural(number)}"


def _notes(trials: Trials, best: Point, coverage: Coverage, proven: bool) -> list[str]:
    question, failures = trials.question, trials.failures
    notes = []
    missed = question.goal == Goal.COST and not trials.solved[best].passed
    if missed:
        none = "No design meets" if proven else "No design was shown to meet"
        notes.append(f"{none} the SLA. The first is the nearest that was found.")
    work = f"Of {_count(question.space.count())}, {len(trials.solved):,} solved whole."
    if proven:
        return [*notes, f"Proven{only_if(not missed, ' best')}, by {coverage.method}. {work}"]
    if trials.out_of_time:
        reason = "the time ran out"
    elif failures:
        reason = f"{_count(len(failures), 'case')} could not be solved"
    elif coverage.complete:
        reason = "some results are not known well enough to rule their designs out"
    else:
        reason = f"it is from {coverage.method}, and a better design may exist"
    notes.append(f"Not proven: {reason}. {work}")
    for name, error in list(failures.items())[:_MOST_NAMED]:
        notes.append(f"Not solved: {name}: {error.problems[0].message}.")
    if failures:
        more = only_if(len(failures) > _MOST_NAMED, f"And {len(failures) - _MOST_NAMED:,} more. ")
        notes.append(f"{more}To leave out designs that make no sense, add to 'limits'.")
    return notes


def _scope(question: Question, held: list[str]) -> list[str]:
    notes = [f"Held as set: {listing(held)}."] if held else []
    if others := candidates(question.space.spec)[1:]:
        notes.append(f"Downtime is that of '{question.model}'. For {listing(others)}, use --model.")
    return notes
