"""Solves each group of choices alone, into tables whose rows add up to designs."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from dcrel import progress
from dcrel.analysis import redundancy, targets
from dcrel.analysis.costs import cost_per_minute
from dcrel.analysis.optimize.groups import ChoiceGroup, Grouping
from dcrel.analysis.optimize.question import Goal, Question
from dcrel.analysis.optimize.series import with_series
from dcrel.analysis.optimize.trial import Outside, bare, standing
from dcrel.analysis.optimize.trials import Trials
from dcrel.certainty import Real
from dcrel.errors import DcrelError
from dcrel.expressions.units import MINUTES_PER_YEAR
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.equipment.plant import structural_needs
from dcrel.hierarchy.repeated import visit_all
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Pins, Session
from dcrel.numerics.evolution import Point
from dcrel.petri.clocks import NeedsSimulation
from dcrel.specfile.model import Item, items_in
from dcrel.specfile.schema.document import ToleratesKeys
from dcrel.tape import ZERO, Value

# The first two columns of a table. The risk is -log(availability), which adds up in series.
RISK, COST = 0, 1
_SERIES = "a stage"
# The risk of a stage that is never up: finite, so that it can be added, but exp(-risk) is 0.
_SURELY_DOWN = 1e4
# A sum of floats may pass its limit by this share of its terms, for rounding. That only lets more
# designs in.
_ROUNDING = 1e-12
# A float holds every whole number up to twice this, so such sums are exact.
_LARGEST_EXACT = 2**52

TableRow = list[Real]


class _Solved(NamedTuple):
    """A row, and whether its stages alone make any design miss `tolerates` or `maintainable`."""

    row: TableRow
    is_frail: bool


@dataclass(frozen=True, kw_only=True)
class Tables:
    """A table for each group, for one way to make the common choices.

    The columns are -log(availability), the cost, and the sum of each limit, all at their lowest.
    `points` has each row's own options, so that they too add up to a design. `allowed` is the most
    unavailability that the SLA allows, and `price` is what a year of downtime costs.
    """

    rows: list[np.ndarray]
    points: list[np.ndarray]
    ceilings: np.ndarray
    allowed: float
    price: float

    def designs(self, picks: np.ndarray) -> list[Point]:
        """Return the designs that pick these rows. `picks` has the shape (designs, groups).

        The common choices are in every table's points, and the others are 0 in all but one.
        """
        own = [points[column] for points, column in zip(self.points, picks.T)]
        return [tuple(row) for row in np.max(own, axis=0).tolist()]


class _Unusable(Exception):
    """Only whole designs can be judged."""


def tables_of(trials: Trials, grouping: Grouping) -> list[Tables] | None:
    """Return the tables of each case, or None if only whole designs can be judged.

    A row that cannot be solved is left out, and added to the failures.
    """
    space = trials.question.space
    cases = list(_points(space.sizes, grouping.common, (0,) * len(space.sizes)))
    solved: list[dict[Point, dict[Point, TableRow]]] = []
    try:
        for group in grouping.groups:
            progress.report("Solving stages", len(solved), len(grouping.groups))
            solved.append(_solved(trials, group, grouping.common, cases))
        found = [_tables(trials, grouping, case, [own[case] for own in solved]) for case in cases]
    except _Unusable:
        return None
    return [each for each in found if each]


def _points(sizes: list[int], choices: tuple[int, ...], base: Point) -> Iterator[Point]:
    for options in itertools.product(*(range(sizes[at]) for at in choices)):
        chosen = dict(zip(choices, options))
        yield tuple(chosen.get(at, value) for at, value in enumerate(base))


def _solved(
    trials: Trials, group: ChoiceGroup, common: tuple[int, ...], cases: list[Point]
) -> dict[Point, dict[Point, TableRow]]:
    """Return a group's rows, by the case of the common choices and then by the group's point."""
    question, space = trials.question, trials.question.space
    spec = with_series(space.spec, group.stages, _SERIES) if group.stages else space.spec
    nodes = [*(node for own in group.sums for node in own), *(each.node for each in group.limits)]
    roots: list[Item] = [item for node in nodes for item in items_in(node)]
    if group.stages:
        roots += structural_needs(spec, [_SERIES]) if question.is_structure_only else [_SERIES]
        roots += targets.needed_by_targets(spec) if _must_be_redundant(question) else []
    session = Session(spec, trials.budget, roots, SamplingPolicy(is_allowed=False))
    case_of = {each: case for case in cases for each in _points(space.sizes, group.choices, case)}
    plain = [each for each in group.limits if not space.needs_solving(each.node)]
    points = space.in_solving_order(trials.within(plain, case_of))
    rows_by_case: dict[Point, dict[Point, _Solved]] = {case: {} for case in cases}
    grid = [space.pins(point) for point in points]
    visits = (
        visit_all(session, grid, partial(_row, question, group), trials.workers) if grid else ()
    )
    for point, row in zip(points, [row for rows, _ in visits for row in rows]):
        if row is None:
            raise _Unusable
        if isinstance(row, DcrelError):
            named = space.described(point, (*common, *group.choices))
            trials.failures[f"any with {named}" if named else "any"] = row
        elif not isinstance(row, Outside):
            rows_by_case[case_of[point]][point] = row
    if trials.out_of_time:
        raise _Unusable
    return {case: _without_frail(own) for case, own in rows_by_case.items()}


def _without_frail(rows: dict[Point, _Solved]) -> dict[Point, TableRow]:
    """Drop the rows that cannot meet the SLA, unless all are so and the nearest is to be found."""
    sound = {point: row for point, (row, is_frail) in rows.items() if not is_frail}
    return sound or {point: row for point, (row, _) in rows.items()}


def _must_be_redundant(question: Question) -> bool:
    is_by_sla = question.goal == Goal.COST and not question.given
    return is_by_sla and targets.has_structural(question.space.spec, question.model)


def _is_frail(question: Question, results: Results) -> bool:
    """Return whether a group's stages have a cut set that is too small for the whole model.

    A target with exceptions rules nothing out here, as they are named by addresses in the whole.
    """
    sla = results.spec.sla[question.model]
    failures = [
        int(target.limit)
        for target in targets.targets_of(results, question.model)
        if target.kind.is_structural and not getattr(sla, target.kind).except_
    ]
    if not failures:
        return False
    plain = ToleratesKeys.model_construct(except_=[])
    return redundancy.tolerance_of(results, _SERIES, plain, max(failures)).most <= max(failures)


def _row(
    question: Question, group: ChoiceGroup, session: Session, pins: Pins
) -> _Solved | Outside | DcrelError | None:
    try:
        session.results.budget.check_time("solving")
        results = session.run(pins)
        if isinstance(outside := standing(results, group.limits), Outside):
            return outside
        sums = [sum(map(results.evaluate, terms), ZERO) for terms in group.sums]
        is_frail = (
            bool(group.stages) and _must_be_redundant(question) and _is_frail(question, results)
        )
    except NeedsSimulation:
        return None
    except DcrelError as error:
        return bare(error) if session.results.budget.seconds_left() > 0 else None
    has_risk = group.stages and not question.is_structure_only
    row = [_risk(results) if has_risk else 0.0, *map(_lowest, sums)]
    return _Solved(row, is_frail) if all(map(math.isfinite, row)) else None


def _risk(results: Results) -> float:
    """Return a lower bound on -log(availability) of the group's stages."""
    outcome = results.outcomes[_SERIES]
    assert outcome.down and outcome.up
    down, up = outcome.down.known().low, outcome.up.known().high
    if down < 0.5:
        return -math.log1p(-down)
    return -math.log(up) if up > 0 else _SURELY_DOWN


def _lowest(value: Value) -> Real:
    return value.known().low if value.exact is None or value.bounds else value.exact


def _tables(
    trials: Trials, grouping: Grouping, case: Point, solved: list[dict[Point, TableRow]]
) -> Tables | None:
    if not all(solved):
        return None
    rows = [np.array([*own.values()], float) for own in solved]
    ceilings = [math.inf, math.inf]
    for column, strict in enumerate(grouping.strict, COST + 1):
        values = [[row[column] for row in own.values()] for own in solved]
        reach = sum(float(np.abs(table[:, column]).max()) for table in rows)
        unit = _denominator([each for own in values for each in own], reach)
        for table, own in zip(rows, values):
            table[:, column] = [float(each * (unit or 1)) for each in own]
        # Whole numbers add up exactly, and need no room for rounding.
        ceilings.append(-float(strict) if unit else _ROUNDING * reach)
    allowed, price = _terms(trials, case) if grouping.has_stages else (1.0, 0.0)
    return Tables(
        rows=rows,
        points=[np.array([*own], int) for own in solved],
        ceilings=np.array(ceilings),
        allowed=allowed,
        price=price,
    )


def _denominator(values: list[Real], reach: float) -> int | None:
    """Return the common denominator of the values, if a float can then hold their sums."""
    unit = 1
    for value in values:
        if not isinstance(value, Fraction):
            return None
        unit = math.lcm(unit, value.denominator)
        if unit > _LARGEST_EXACT / max(reach, 1):
            return None
    return unit


def _terms(trials: Trials, case: Point) -> tuple[float, float]:
    """Return the most unavailability that the SLA allows, and the price of a year of downtime."""
    question, spec = trials.question, trials.question.space.spec
    session = Session(
        spec, trials.budget, targets.needed_by_targets(spec), SamplingPolicy(is_allowed=False)
    )
    try:
        results = session.run(question.space.pins(case))
        tested = [each for each in question.tested if each == question.model]
        pairs = targets.of_models(results, tested, question.given)
        price = cost_per_minute(results)
    except DcrelError:
        raise _Unusable from None
    allowed = targets.allowed_by([target for _, target in pairs])
    return 1.0 if allowed is None else allowed, price.known(MINUTES_PER_YEAR).low if price else 0.0
