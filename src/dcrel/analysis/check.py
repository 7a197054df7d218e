"""Tests results against an SLA."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Unpack

from dcrel.analysis import targets
from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, Answer, finite
from dcrel.analysis.costs import cost_per_minute
from dcrel.analysis.levers import Lever, Ranker
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.targets import Target, TargetKind, nothing_to_check
from dcrel.certainty import Certainty, Known, decide, excess, weakest
from dcrel.errors import Position, Problem, SolveError, listing
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.equipment.names import Names
from dcrel.hierarchy.equipment.removal import plant_of
from dcrel.hierarchy.markov.leaf import RegenerativeLeaf
from dcrel.hierarchy.outcome import Method
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.structures.assembly import Composite
from dcrel.limits import Budget
from dcrel.specfile.model import Spec
from dcrel.workers import Workers

_SAMPLED = (Certainty.INTERVAL, Certainty.ESTIMATED)
# While a target is in doubt, the intervals are halved, for four times the work so far.
_REFINEMENT = 0.5
# A miss names up to this many parameters, of those whose elasticity would show in its message.
_MOST_ADVICE = 3
_LEAST_EFFECT = 1e-4


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """How one model stands against one target.

    `passed` is None unless it is proven either way. `excess` is above 0 for a miss.

    Downtime is in minutes a year, and times are in hours. `found` and `bound` are the result and
    the limit as they were compared. `helps` are the parameters that matter most to a miss.
    For a structural target, `parts` are those that a miss is about, and `reason` says how.
    `is_withheld` says that it would have passed, if the check had not been strict.
    """

    spec: str
    model: str
    target: TargetKind
    limit: float
    value: float | None
    passed: bool | None
    low: float | None
    high: float | None
    excess: float | None
    method: str
    certainty: Certainty = field(metadata=ADDED)
    parts: tuple[str, ...] = field(default=(), metadata=ADDED)
    reason: str = field(default="", metadata=NOT_IN_ROWS)
    found: Known = field(metadata=NOT_IN_ROWS)
    bound: float = field(metadata=NOT_IN_ROWS)
    how: Method = field(metadata=NOT_IN_ROWS)
    helps: tuple[Lever, ...] = field(metadata=NOT_IN_ROWS)
    window_hours: float = field(metadata=NOT_IN_ROWS)
    period_hours: float = field(metadata=NOT_IN_ROWS)
    ignores_repairs: bool = field(metadata=NOT_IN_ROWS)
    position: Position | None = field(metadata=NOT_IN_ROWS)
    warnings: tuple[Problem, ...] = field(default=(), metadata=NOT_IN_ROWS)
    is_withheld: bool = field(default=False, metadata=NOT_IN_ROWS)

    @property
    def is_proven(self) -> bool:
        """Whether it rests on no estimate and no sample."""
        return self.certainty in (Certainty.EXACT, Certainty.GUARANTEED)


def check(
    spec: Spec,
    *,
    min_availability: str | float | None = None,
    min_nines: str | float | None = None,
    max_downtime: str | None = None,
    strict: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Answer[Verdict]:
    """Test the spec's SLA; or, if any limit is given here, test the top models against those.

    With `strict`, a target passes only on proof, and only if there is no warning.
    """
    spec, budget = prepare(spec, options)
    given = targets.from_flags(min_availability, min_nines, max_downtime)
    models = list(spec.top if given else spec.sla)
    if not models:
        raise nothing_to_check(spec)
    with Workers(jobs, scheduler, budget) as workers:
        wanted = targets.needed_to_test(spec, models, given)
        session = Session(spec, budget, wanted, SamplingPolicy.for_gate(spec, seed, workers))
        rows = verdicts(session, models, given, needs_proof=strict)
    target_warnings = (warning for row in rows for warning in row.warnings)
    warnings = tuple(
        dict.fromkeys(
            [
                *session.warnings(),
                *target_warnings,
                *_idle_removals(spec, budget, models),
                *spec.skipped_slas,
            ]
        )
    )
    if strict:
        rows = [
            replace(row, passed=None, is_withheld=True)
            if row.passed and (warnings or not row.is_proven)
            else row
            for row in rows
        ]
    return Answer(tuple(rows), warnings=warnings)


def _idle_removals(spec: Spec, budget: Budget, models: list[str]) -> Iterator[Problem]:
    """Warn of each name of --without that is of a part only under models that are not checked."""
    if spec.unaltered is None or {*spec.top, *spec.sla} <= set(models):
        return
    plant = plant_of(spec.unaltered, budget)
    for name in spec.without:
        if not any(Names(plant, model).find(name.strip(), None) for model in models):
            yield Problem(
                f"it names no part of {listing(models)}, so it changes no verdict",
                Position(f"--without {name}"),
                "give its address under a model that is checked",
            )


def verdicts(
    session: Session, models: list[str], given: list[Target], needs_proof: bool = False
) -> list[Verdict]:
    """Run a gate's session, and simulate on for as long as that may decide a target.

    The `given` targets replace those of the SLA. With `needs_proof`, a bound that is proven is
    preferred to a closer one that is sampled.
    """
    results = session.run()
    while _is_in_doubt(results, models, given) and session.refine(_REFINEMENT):
        pass
    pairs = targets.of_models(results, models, given)
    breaches_left = sum(target.kind == TargetKind.BREACH for _, target in pairs)
    histories = _with_histories(session) if breaches_left else results
    rows = []
    for model, target in pairs:
        if target.kind.is_structural:
            rows.append(_structural_verdict(results, model, target))
            continue
        method = results.outcomes[model].method
        warnings: list[Problem] = []
        found = targets.measure_for(results, model, target).known()
        if target.kind == TargetKind.OUTAGE:
            method = Method("the first outage, with repairs")
        elif target.kind == TargetKind.CONFIDENCE:
            from dcrel.analysis.confidence import confidence_in

            found, method, warnings = confidence_in(results, model, target)
        elif target.kind == TargetKind.BREACH:
            found, method = _breach(histories, model, target, 1 / breaches_left, needs_proof)
            breaches_left -= 1
        row = _verdict(results, model, target, found, method)
        rows.append(replace(row, warnings=tuple(warnings)))
    return rows


def all_passed(passes: Collection[bool | None]) -> bool | None:
    """Combine verdicts: False if any is, None if any is undecided, and otherwise True."""
    if False in passes:
        return False
    return None if None in passes else True


def _is_in_doubt(results: Results, models: list[str], given: list[Target]) -> bool:
    """Return whether more simulation of the steady state might settle a target."""
    for model, target in targets.of_models(results, models, given):
        if target.kind.is_sampled or target.kind.is_structural:
            continue
        value = targets.measure_for(results, model, target)
        is_sampled = weakest(value.certainty, target.bound.certainty) in _SAMPLED
        if is_sampled and decide(value.known(), target.bound, target.kind.is_minimum) is None:
            return True
    return False


def _with_histories(session: Session) -> Results:
    """Return results with every delay simulated, as only then can windows be drawn from them."""
    results = session.results
    outcomes = results.outcomes.values()
    modules = [module for each in outcomes if each.dynamics for module in each.dynamics.modules]
    has_clocks = any(
        isinstance(each.capability, RegenerativeLeaf) for each in (*outcomes, *modules)
    )
    if has_clocks or any(each.capability is None for each in modules):
        return session.resampled(results.sampling.for_windows()).run()
    return results


def _breach(
    results: Results, model: str, target: Target, share: float, needs_proof: bool
) -> tuple[Known, Method]:
    """Return the probability that a window has too much downtime, and how it was found."""
    from dcrel.hierarchy.transient.breach import BreachQuestion, probability_of_breach
    from dcrel.simulation.windows.sampling import Window

    window = Window(target.window_hours, target.downtime_hours)
    asked = BreachQuestion(window, 0.0, share, target.bound, needs_proof)
    breach = probability_of_breach(results, model, asked)
    return breach.probability, breach.method


def structural_verdicts(results: Results, models: Iterable[str]) -> list[Verdict]:
    """Return the verdicts on `tolerates` and `maintainable`, of those models that have them."""
    return [
        _structural_verdict(results, model, target)
        for model in models
        if targets.has_structural(results.spec, model)
        for target in targets.targets_of(results, model)
        if target.kind.is_structural
    ]


def _structural_verdict(results: Results, model: str, target: Target) -> Verdict:
    found = targets.redundancy_of(results, model, target)
    row = _verdict(results, model, target, found.order.known(), Method("minimal cut sets"))
    return replace(
        row, excess=None, parts=found.parts, reason=found.reason, warnings=found.warnings
    )


def _verdict(results: Results, model: str, target: Target, found: Known, method: Method) -> Verdict:
    passed = decide(found, target.bound, target.kind.is_minimum)
    cost = cost_per_minute(results)
    value = found.single(target.kind.is_minimum)
    low, high = sorted(targets.as_reported(target, end, cost) for end in (found.low, found.high))
    on_a_line = target.position and target.position.line
    return Verdict(
        spec=results.spec.path,
        model=str(model),
        target=target.kind,
        limit=target.limit,
        value=finite(targets.as_reported(target, value, cost)),
        passed=passed,
        low=finite(low) if found.has_range else None,
        high=finite(high) if found.has_range else None,
        excess=finite(excess(value, target.bound.value, target.kind.is_minimum)),
        method=str(method),
        certainty=weakest(found.certainty, target.bound.certainty),
        found=found,
        bound=target.bound.value,
        how=method,
        helps=_helps(results, model, target) if passed is False else (),
        window_hours=target.window_hours,
        period_hours=target.period_hours,
        ignores_repairs=target.kind == TargetKind.MTTF
        and isinstance(results.outcomes[model].capability, Composite),
        position=target.position if on_a_line else results.spec.models[model].position,
    )


def _helps(results: Results, model: str, target: Target) -> tuple[Lever, ...]:
    """Return the parameters that matter most to a missed target."""
    if target.kind == TargetKind.CONFIDENCE or target.kind.is_structural:
        return ()
    measure = targets.measure_for(results, model, target)
    if target.kind == TargetKind.OUTAGE:
        measure = results.outcomes[model].frequency or measure
    if not measure.number or measure.known().is_wide:
        return ()
    try:
        levers = Ranker(results).levers(measure)
    except SolveError:  # The verdict stands without the advice.
        return ()
    return tuple(lever for lever in levers[:_MOST_ADVICE] if abs(lever.effect or 0) > _LEAST_EFFECT)
