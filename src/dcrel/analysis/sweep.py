"""The measures over a grid of parameter values."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Unpack

from dcrel import limits, progress
from dcrel.analysis.answer import NOT_IN_ROWS, Answer, InRows, in_rows
from dcrel.analysis.axes import AxisValue, Values, axis
from dcrel.analysis.measures import Measures, measures_of
from dcrel.analysis.outage import Outage, WithOutage, outage_of, read_time
from dcrel.analysis.parameters import ParameterKinds
from dcrel.analysis.request import Options, prepare
from dcrel.blas import one_blas_thread
from dcrel.errors import InputError, Position, Problem
from dcrel.expressions import tree
from dcrel.expressions.tree import Expression
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.repeated import solve_all
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.specfile.model import Spec
from dcrel.specfile.overrides import with_values
from dcrel.workers import Workers


@dataclass(frozen=True)
class SweepPoint(WithOutage):
    """One model's measures at one point of the grid. `parameters` are in hours or per hour."""

    spec: str
    model: str
    parameters: dict[str, float] = field(metadata=in_rows(InRows.PARAMETERS))
    measures: Measures = field(metadata=in_rows(InRows.MEASURES))
    powers: dict[str, int] = field(default_factory=dict, metadata=NOT_IN_ROWS)


# What is kept of one point, for each top model.
_Found = list[tuple[Measures, Outage | None]]


def _by_kind(grid: list[dict[str, AxisValue]]) -> dict[tuple[Expression, ...], list[int]]:
    """Group the points whose values are read alike. Nearly always that is all of them."""
    groups: dict[tuple[Expression, ...], list[int]] = {}
    for at, point in enumerate(grid):
        groups.setdefault(tuple(step.example for step in point.values()), []).append(at)
    return groups


def _unused(session: Session, names: Iterable[str]) -> list[Problem]:
    used = {item for group in session.groups for item in group}
    return [
        Problem(f"no top model depends on '{name}'", Position(session.spec.path))
        for name in names
        if tree.Parameter(name) not in used
    ]


def _measured(hours: float | None, results: Results) -> _Found:
    return [
        (measures_of(results.outcomes[name], results), outage_of(results, name, hours))
        for name in results.spec.top
    ]


def sweep(
    spec: Spec,
    params: Mapping[str, Values],
    *,
    points: int | None = None,
    log: bool = False,
    at: str | float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[SweepPoint]:
    """Solve at each combination of values: a list, a text like "1h..8h", or None for default.

    With `at`, each row also has the probability of an outage by that time.
    """
    spec, budget = prepare(spec, options)
    hours = read_time(at)
    axes = {name: axis(spec, name, given, points, log, budget) for name, given in params.items()}
    if not axes or math.prod(map(len, axes.values())) > limits.POINTS:
        raise InputError(f"a sweep needs from 1 to {limits.POINTS:,} points")
    grid = [dict(zip(axes, steps)) for steps in itertools.product(*axes.values())]
    powers = {name: ParameterKinds(spec).power(name) for name in axes}
    solved: dict[int, _Found] = {}
    warnings: list[Problem] = []
    with Workers(jobs, scheduler, budget) as workers, one_blas_thread():
        for examples, numbers in _by_kind(grid).items():
            of_this_kind = with_values(spec, dict(zip(axes, examples)))
            sampling = SamplingPolicy.for_runs(seed, len(grid))
            session = Session(of_this_kind, budget, spec.top, sampling)
            warnings += _unused(session, axes)
            pins = [{name: step.number for name, step in grid[at].items()} for at in numbers]
            waiting = iter(numbers)
            for rows, new_warnings in solve_all(session, pins, partial(_measured, hours), workers):
                solved |= {at: row for row, at in zip(rows, waiting)}
                warnings += new_warnings
                progress.report("Sweeping", len(solved), len(grid))
    values = [{name: float(step.number) for name, step in point.items()} for point in grid]
    found_points = (
        SweepPoint(
            spec=spec.path,
            model=model,
            parameters=dict(parameters),
            measures=solved[at][number][0],
            outage=solved[at][number][1],
            powers=powers,
        )
        for number, model in enumerate(spec.top)
        for at, parameters in enumerate(values)
    )
    return Answer(tuple(found_points), warnings=tuple(dict.fromkeys(warnings)))
