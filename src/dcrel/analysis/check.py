"""Tests results against an SLA."""

from dataclasses import dataclass, field
from typing import Unpack

from dcrel.analysis import targets
from dcrel.analysis.common import NOT_IN_ROWS, Answer, Options, cost_per_minute, finite, prepare
from dcrel.analysis.risk import Sampling, window_risk
from dcrel.analysis.sensitivity import Ranker
from dcrel.analysis.simulate import run_with_delays
from dcrel.analysis.targets import Standing, Target
from dcrel.errors import InputError, Position, SolveError
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.session import Session
from dcrel.spec.model import Spec
from dcrel.workers import Workers

_PRECISION = 0.02


@dataclass(frozen=True)
class Verdict:
    """`passed` is None if `low` and `high` straddle the limit. `excess` is above 0 for a miss.

    Downtime is in minutes a year, and times are in hours. `helps` pairs the parameters that matter
    most with the relative change in the result for a relative change in each.
    """

    spec: str
    model: str
    target: str
    limit: float
    value: float | None
    passed: bool | None
    low: float | None
    high: float | None
    excess: float | None
    method: str
    helps: tuple[tuple[str, float], ...] = field(default=(), metadata=NOT_IN_ROWS)
    position: Position | None = field(default=None, metadata=NOT_IN_ROWS)
    unavailabilities: tuple[float, float] = field(default=(0, 0), metadata=NOT_IN_ROWS)


def nothing_to_check(spec: Spec) -> InputError:
    return InputError(
        "there is no 'sla' for the models here, so there is nothing to test",
        Position(spec.path),
        "add an 'sla', or give --min-availability, --min-nines or --max-downtime",
    )


def check(
    spec: Spec,
    *,
    min_availability: str | float | None = None,
    min_nines: str | float | None = None,
    max_downtime: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Answer[Verdict]:
    """Test the spec's SLA; or, if any limit is given here, test the top models against those."""
    spec, budget = prepare(spec, options)
    given = targets.from_flags(min_availability, min_nines, max_downtime)
    models = list(spec.top if given else spec.sla)
    if not models:
        raise nothing_to_check(spec)
    session = Session(spec, budget, [*models, *targets.needed_by_targets(spec)])
    rows = []
    with Workers(jobs, scheduler) as workers:
        results = run_with_delays(session, seed, _PRECISION, workers)
        pairs = [
            (model, target)
            for model in models
            for target in given or targets.targets_of(results, model)
        ]
        sampled = sum(target.name == "breach" for _, target in pairs)
        for model, target in pairs:
            method = results.outcomes[model].method
            if target.name == "breach":
                risk = window_risk(
                    results,
                    model,
                    Sampling(
                        target.window_hours,
                        target.downtime_hours,
                        _PRECISION,
                        seed,
                        1 / sampled,
                        target.bound,
                    ),
                    workers,
                )
                found, method, sampled = (
                    Standing(risk.probability, risk.low, risk.high, results.outcomes[model].down),
                    risk.method,
                    sampled - 1,
                )
            else:
                found = targets.standing(results, model, target)
            rows.append(_verdict(results, model, target, found, method))
    return Answer(tuple(rows), warnings=(*session.warnings(), *spec.skipped_slas))


def _verdict(results: Results, model: str, target: Target, found: Standing, method: str) -> Verdict:
    passed, cost = targets.verdict(target, found), cost_per_minute(results)
    low, high = sorted(targets.as_reported(target, end, cost) for end in (found.low, found.high))
    inexact = found.low != found.high
    return Verdict(
        results.spec.path,
        str(model),
        target.name,
        target.limit,
        finite(targets.as_reported(target, found.value, cost)),
        passed,
        finite(low) if inexact else None,
        finite(high) if inexact else None,
        finite(targets.excess(target, found.value)),
        method,
        _helps(results, found) if passed is False else (),
        target.position
        if target.position and target.position.line
        else results.spec.models[model].position,
        (target.bound, found.value),
    )


def _helps(results: Results, found: Standing) -> tuple[tuple[str, float], ...]:
    if not (found.source and found.source.number):
        return ()
    try:
        slopes = Ranker(results).slopes(found.source)
    except SolveError:  # The verdict stands without the advice.
        return ()
    effects = [
        (str(name), finite(slope * value / found.source.number) or 0.0)
        for name, value, slope in slopes
    ]
    return tuple(
        sorted((pair for pair in effects if abs(pair[1]) > 1e-4), key=lambda pair: -abs(pair[1]))[
            :3
        ]
    )
