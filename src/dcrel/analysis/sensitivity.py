"""Which parameters matter most."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, Unpack

from dcrel import progress
from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, Answer, finite
from dcrel.analysis.levers import Lever, Ranker, by_strength
from dcrel.analysis.parameters import ParameterKinds, parameters_under, range_of
from dcrel.analysis.quantities import spaced
from dcrel.analysis.request import Options, prepare
from dcrel.certainty import Certainty, Real
from dcrel.errors import InputError, Position, Problem, listing, located
from dcrel.expressions.tree import Parameter
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.specfile.model import Item, Model, Spec, items_in
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys
from dcrel.tape import gradient

# The values at which a range is tried. More would find a turn more exactly, at a solve each.
_POINTS_OF_A_RANGE = 9
# With fewer states than this in all, a solve is quick enough to try all those values.
_CHEAP_STATES = 500
# A difference of simulations spans this share of the default range, or a fifth either way. Less
# would drown in their noise, and more would feel the curvature.
_DIFFERENCE = Fraction(2, 5)


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """The effect of one parameter θ on one model's availability A and unavailability U.

    `derivative` is dA/dθ, `scaled` is θ/A times that, and `downtime_elasticity` θ/U dU/dθ.

    `effect` is what rows are ranked by: the same elasticity, but by 1 - θ where `varied` says
    "downtime". The fields from `index` on belong to the range method: U is lowest and highest over
    θ from low to high.
    """

    model: str
    param: str
    value: float
    derivative: float | None
    scaled: float | None
    downtime_elasticity: float | None
    index: float | None = None
    param_low: float | None = None
    param_high: float | None = None
    unavailability_min: float | None = None
    unavailability_max: float | None = None
    method: str = ""
    varied: Literal["value", "downtime"] = field(metadata=ADDED)
    effect: float | None = field(metadata=ADDED)
    certainty: Certainty = field(metadata=ADDED)
    power: int = field(metadata=NOT_IN_ROWS)
    unavailability: float = field(metadata=NOT_IN_ROWS)
    is_of_a_model: bool = field(default=False, metadata=NOT_IN_ROWS)


def ranking(results: Results) -> list[Sensitivity]:
    """Return the rows of each top model in turn, the strongest first."""
    ranker = Ranker(results)
    return [row for model in results.spec.top for row in _rows(results, ranker, model)]


def _rows(results: Results, ranker: Ranker, model: str) -> list[Sensitivity]:
    outcome = results.outcomes.get(model)
    if not (outcome and outcome.down and outcome.up):
        return []
    with located(results.spec.models[model].position, f"model '{model}'"):
        levers = ranker.levers(outcome.down)
    return [_row(outcome, lever, ranker.kinds) for lever in levers]


def _row(outcome: Outcome, lever: Lever, kinds: ParameterKinds) -> Sensitivity:
    assert outcome.down and outcome.up
    down, up = outcome.down.number, outcome.up.number
    inexact = outcome.down.bounds is not None
    return Sensitivity(
        model=outcome.name,
        param=lever.name,
        value=lever.value,
        derivative=finite(-lever.slope),
        scaled=finite(-lever.slope * lever.value / up) if up else None,
        downtime_elasticity=finite(lever.slope * lever.value / down) if down else None,
        method="derivative of an approximate result" if inexact else "exact derivative",
        varied="downtime" if lever.by_downtime else "value",
        effect=lever.effect,
        # Bounds on a result say nothing of its slope.
        certainty=Certainty.STAND_IN if inexact else Certainty.EXACT,
        power=kinds.power(lever.name),
        unavailability=down,
    )


def what_matters(results: Results) -> list[Sensitivity]:
    """Return the `ranking`, and in it each sub-model for which its parameters do not speak.

    That is a net or a CTMC with times written in place, a simulated net, or a part whose figures
    come from counts alone. Its row is for 1% more of its downtime, under the name of the model.
    """
    ranker, rows = Ranker(results), []
    for model in results.spec.top:
        own = _rows(results, ranker, model)
        own += _unspoken_for(results, ranker, model, {row.param for row in own})
        rows += sorted(own, key=lambda row: by_strength(row.effect, row.param))
    return rows


def _has_times_in_place(model: Model) -> bool:
    return isinstance(model.definition, NetKeys | CtmcKeys) and any(
        slot.wanted and slot.wanted.power and not items_in(slot.node)
        for slot in model.slots.values()
        if not model.library
    )


def _unspoken_for(
    results: Results, ranker: Ranker, top: str, ranked: set[str]
) -> Iterator[Sensitivity]:
    spec, whole = results.spec, results.outcomes.get(top)
    if not (whole and whole.down and whole.down.number):
        return
    ends = {}
    for name in (item for group in spec.under(top) for item in group if isinstance(item, str)):
        model, own = spec.models[name], results.outcomes.get(name)
        if name == top or model.parts or model.altered.is_out or not (own and own.down and own.up):
            continue
        under = parameters_under(spec, [name])
        if _has_times_in_place(model) or name in ranker.simulated or not under & ranked:
            ends[name] = own.down, own.up
    if not ends:
        return
    with located(spec.models[top].position, f"model '{top}'"):
        slopes = gradient(whole.down, {each for pair in ends.values() for each in pair})
    for name, (down, up) in ends.items():
        slope = slopes.get(up, 0.0) - slopes.get(down, 0.0)
        if effect := finite(-slope * down.number / whole.down.number):
            lever = Lever(str(name), up.number, slope, effect, by_downtime=True)
            yield replace(_row(whole, lever, ranker.kinds), power=0, is_of_a_model=True)


def left_unranked(results: Results) -> list[Problem]:
    """Warn of the parameters that a `ranking` leaves out, if there are any."""
    names = Ranker(results).unranked
    message = f"what matters most leaves out {listing(names)}, under a net that is simulated"
    hint = "'dcrel sensitivity' estimates their effects"
    return [Problem(message, Position(results.spec.path), hint)] if names else []


def _by_simulation(session: Session) -> Iterator[Sensitivity]:
    """Estimate the effects of the parameters under simulated nets, by central differences."""
    results, spec = session.results, session.spec
    ranker = Ranker(results)
    runs = 2 * len(ranker.unranked)
    varied = session.resampled(SamplingPolicy.for_runs(results.sampling.seed, runs))
    for done, name in enumerate(ranker.unranked):
        progress.report("Varying parameters", done, len(ranker.unranked))
        value = results.values[name]
        tops = [results.outcomes[top] for top in spec.top if name in parameters_under(spec, [top])]
        tops = [top for top in tops if top.down]
        low, high = (
            value.fine + _DIFFERENCE * (end - value.fine)
            for end in _default_range(ranker.kinds, name, value.fine)
        )
        if low == high:
            continue
        models = [top.name for top in tops]
        below, above = (_probabilities(varied, name, end, models) for end in (low, high))
        for top, (first, _), (second, _) in zip(tops, below, above):
            assert top.down is not None
            lever = ranker.lever(name, value, (second - first) / float(high - low), top.down.number)
            yield replace(_row(top, lever, ranker.kinds), method="difference of two simulations")


def sensitivity(
    spec: Spec,
    *,
    method: Literal["derivative", "range"] = "derivative",
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[Sensitivity]:
    """Rank every literal, continuous parameter by its derivative, or by the range index."""
    if method not in ("derivative", "range"):
        raise InputError(f"unknown method '{method}'", hint="use 'derivative' or 'range'")
    spec, budget = prepare(spec, options)
    wanted: list[Item] = [*spec.top]
    if method == "range":
        ends = [end for each in spec.parameters.values() for end in each.range or ()]
        wanted += [item for end in ends for item in items_in(end.node)]
    session = Session(spec, budget, wanted, SamplingPolicy(seed=seed))
    order = {model: at for at, model in enumerate(spec.top)}
    rows = [*ranking(session.run()), *_by_simulation(session)]
    rows.sort(key=lambda row: (order[row.model], by_strength(row.effect, row.param)))
    if not rows:
        raise InputError(
            "no availability here depends on a literal, continuous parameter",
            Position(spec.path),
            "name its numbers under 'params', and give each net an 'up'",
        )
    warnings = (*session.warnings(), *_vague(session.results))
    if method == "derivative":
        return Answer(tuple(rows), (), warnings)
    if session.simulated:
        session = session.resampled(SamplingPolicy.for_runs(seed, 2 * len(rows)))
        session.run()
    ranged = _with_ranges(session, ParameterKinds(spec), rows)
    ranged.sort(key=lambda row: (order[row.model], -(row.index or 0)))
    return Answer(tuple(ranged), (), warnings)


def _vague(results: Results) -> Iterator[Problem]:
    for name in results.spec.top:
        if (down := results.outcomes[name].down) and down.known().is_wide:
            yield Problem(
                f"'{name}' is known only within a wide range, so its sensitivities may be far off",
                results.spec.models[name].position,
            )


def _default_range(kinds: ParameterKinds, name: str, value: Real) -> tuple[Real, Real]:
    """Return a half and one and a half times the value, or for an availability its downtime."""
    if kinds.is_availability(name, float(value)):
        return max(1 - (1 - value) * Fraction(3, 2), 0), 1 - (1 - value) / 2
    high = value * Fraction(3, 2)
    return value / 2, min(high, 1) if kinds.may_be_probability(name, float(value)) else high


def _with_ranges(
    session: Session, kinds: ParameterKinds, rows: list[Sensitivity]
) -> list[Sensitivity]:
    """Return the rows with their range index, (max - min) / max of the availability.

    Equation 8 of "Dependability and Sensitivity Analysis in Dense Data Centers Networks".
    """
    results = session.results
    by_name: dict[str, list[Sensitivity]] = {}
    for row in rows:
        by_name.setdefault(row.param, []).append(row)
    spans = {name: (results.values[name].fine, range_of(name, results)) for name in by_name}
    states = sum(outcome.states or 0 for outcome in results.outcomes.values())
    cheap = states < _CHEAP_STATES and not session.simulated
    ranged = []
    for done, name in enumerate(_by_models_reached(session, by_name)):
        its_rows = by_name[name]
        progress.report("Varying parameters", done, len(by_name))
        value, given = spans[name]
        low, high = given or _default_range(kinds, name, value)
        seen = _scan(session, its_rows, value, (low, high), cheap)
        for row, probabilities in zip(its_rows, zip(*seen.values())):
            (least, best), (most, _) = min(probabilities), max(probabilities)
            ranged.append(
                replace(
                    row,
                    index=(most - least) / best if best else None,
                    param_low=float(low),
                    param_high=float(high),
                    unavailability_min=least,
                    unavailability_max=most,
                    method=f"range index over {len(seen)} values",
                )
            )
    place = {name: at for at, name in enumerate(by_name)}
    return sorted(ranged, key=lambda row: place[row.param])


def _by_models_reached(session: Session, names: Iterable[str]) -> list[str]:
    """Sort parameters by their models, so that each is solved back to its own values only once."""
    reached: dict[Item, list[int]] = {}
    for at, model in enumerate(session.models):
        for item in session.spec.needs(model):
            reached.setdefault(item, []).append(at)
    return sorted(names, key=lambda name: reached.get(Parameter(name), []))


def _scan(
    session: Session, rows: list[Sensitivity], value: Real, span: tuple[Real, Real], cheap: bool
) -> dict[Real, list[tuple[float, float]]]:
    """Return (U, A) of each row's model, at values across the span.

    A costly model is solved only at the ends, unless the present value shows a turn.
    """
    name = rows[0].param
    low, high = span
    models = [row.model for row in rows]
    values = spaced(low, high, _POINTS_OF_A_RANGE, False)
    seen = {
        at: _probabilities(session, name, at, models) for at in (values if cheap else (low, high))
    }
    if low <= value <= high:
        seen[value] = [(row.unavailability, 1 - row.unavailability) for row in rows]
        triples = zip(seen[low], seen[value], seen[high]) if not cheap else ()
        if any((mid[0] - a[0]) * (b[0] - mid[0]) < 0 for a, mid, b in triples):
            seen |= {at: _probabilities(session, name, at, models) for at in values[1:-1]}
    return seen


def _probabilities(
    session: Session, name: str, value: Real, models: list[str]
) -> list[tuple[float, float]]:
    """Return (U, A) of each model, with one parameter set to a value."""
    try:
        outcomes = session.run({name: value}).outcomes
    except InputError as error:
        problem = error.problems[0]
        raise InputError(
            f"with {name} = {float(value):g}: {problem.message}",
            problem.position,
            f"give '{name}' a 'range' of valid values",
        ) from None
    return [
        (each.down.number, each.up.number)
        for each in (outcomes[model] for model in models)
        if each.down and each.up
    ]
