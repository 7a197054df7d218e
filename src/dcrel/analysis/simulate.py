"""Steady-state measures by simulation, with their intervals carried up the hierarchy."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Unpack

from dcrel.analysis.answer import ADDED, Answer
from dcrel.analysis.quantities import read_precision
from dcrel.analysis.request import Options, prepare
from dcrel.certainty import Certainty, Known
from dcrel.errors import InputError, Position, listing
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.ordering import components
from dcrel.specfile.model import Item, Spec, items_in
from dcrel.specfile.schema.markov import NetKeys
from dcrel.workers import Workers

if TYPE_CHECKING:
    from dcrel.simulation.nets.steady_state import Simulated

# An interval is noted as less precise if its width passes this many times the precision: two
# half-widths, and 1% more so that one just on the line is not named.
_LOOSE_WIDTH = 2.02


@dataclass(frozen=True)
class Interval:
    """A 95% interval. A reward's `measure` is `reward.NAME`.

    Where the ends are more than a factor of two apart, `estimate` is the pessimistic one.
    """

    model: str
    measure: str
    estimate: float
    low: float
    high: float
    method: str
    certainty: Certainty = field(metadata=ADDED)


def simulate(
    spec: Spec,
    *,
    precision: str | float = "1%",
    nets: Iterable[str] = (),
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Answer[Interval]:
    """Simulate until each top model's interval is within `precision` of its unavailability."""
    spec, budget = prepare(spec, options)
    session = Session(spec, budget, spec.top)
    wanted = read_precision(precision)
    named = list(nets)
    for name in named:
        if not isinstance(spec.model(name).definition, NetKeys) or name not in session.models:
            raise InputError(f"'{name}' is not a net under the top models", Position("--net"))
    asked = {*named, *_delayed_nets(session)} if named else _default_nets(session)
    chosen = [name for name in session.models if name in asked]
    if not chosen:
        raise InputError(
            "there is no net here to simulate, outside of fixed points",
            Position(spec.path),
            "'dcrel solve' gives these models exactly",
        )
    with Workers(jobs, scheduler, budget) as workers:
        sampling = SamplingPolicy(
            seed=seed, workers=workers, nets=frozenset(chosen), precision=wanted, share=1.0
        )
        session = session.resampled(sampling)
        results = session.run()
    precise = _is_precise(session)
    rows = [
        row
        for name in dict.fromkeys([*spec.top, *chosen])
        for row in _intervals(results.outcomes[name])
    ]
    notes = _notes(rows, [results.outcomes[name] for name in chosen], spec, wanted, precise)
    return Answer(tuple(rows), tuple(notes), tuple(session.warnings()), precise)


def _is_precise(session: Session) -> bool:
    """Return whether the top models, or the nets if no top has an interval, are as asked."""
    runs = _runs(session.results.outcomes.values()).values()
    imprecision = session.imprecision()
    if imprecision > session.results.sampling.precision or any(run.lingering for run in runs):
        return False
    return imprecision > 0 or all(run.precise for run in runs)


def _runs(outcomes: Iterable[Outcome]) -> dict[str, "Simulated"]:
    return {
        each.name: each.capability.result
        for each in outcomes
        if isinstance(each.capability, SimulatedNet)
    }


def _runs_a_clock(session: Session, name: str) -> bool:
    """Return whether it is a net with a delay, other than a fixed one that is known to be 0."""
    model = session.spec.models[name]
    if not isinstance(model.definition, NetKeys):
        return False
    delays = [each.delay for each in model.definition.transitions.values() if each.delay]
    nodes = [model.slots[each.fixed].node for each in delays if each.fixed]
    if not nodes or len(nodes) < len(delays):
        return bool(delays)
    needs = [item for node in nodes for item in items_in(node)]
    exact_only = SamplingPolicy(is_allowed=False)
    try:
        results = Session(session.spec, session.results.budget, needs, exact_only).run()
        return any(results.evaluate(node).number for node in nodes)
    except InputError:  # It rests on a simulated net, or on an error that solving will place.
        return True


def _delayed_nets(session: Session) -> list[str]:
    return [name for name in session.models if _runs_a_clock(session, name)]


def _default_nets(session: Session) -> set[str]:
    """Return the nets with delays; for a top model without any, the nets nearest to it."""
    spec, delayed = session.spec, _delayed_nets(session)
    looped = {item for group in session.groups if len(group) > 1 for item in group}

    def is_net(item: Item) -> bool:
        is_model = isinstance(item, str) and item not in looped
        return is_model and isinstance(spec.models[str(item)].definition, NetKeys)

    chosen: set[str] = set()
    for top in spec.top:
        under = [item for group in spec.under(top) for item in group if isinstance(item, str)]
        roots: list[Item] = [top]
        nearest = components(roots, lambda item: [] if is_net(item) else spec.needs(item))
        chosen.update(
            [name for name in under if name in delayed]
            or [str(group[0]) for group in nearest if is_net(group[0])]
        )
    return chosen


def _notes(
    rows: list[Interval], nets: list[Outcome], spec: Spec, wanted: float, precise: bool
) -> Iterator[str]:
    yield (
        f"Stopped {'on' if precise else 'before'} reaching the precision of {wanted:.2%}. "
        f"Intervals are 95%. Simulated: {listing(net.name for net in nets)}; all else is solved."
    )
    loose = [
        f"{row.measure} of {row.model}"
        for row in rows
        if row.model in spec.top and row.high - row.low > _LOOSE_WIDTH * wanted * abs(row.estimate)
    ]
    if precise and loose:
        yield f"Less precise than that: {listing(loose)}."
    runs = _runs(nets)
    if unseen := [f"{each} of {name}" for name, run in runs.items() for each in run.unseen]:
        yield f"Never seen, so only bounded: {listing(unseen)}."
    if any(run.lingering for run in runs.values()):
        yield (
            "If a net can settle for good in several ways, simulate each from a marking of its "
            "own. If it only changes slowly, give it longer, or move its fast transitions to a "
            "sub-model."
        )


def _intervals(outcome: Outcome) -> Iterator[Interval]:
    def row(measure: str, known: Known, estimate: float) -> Interval:
        return Interval(
            model=outcome.name,
            measure=measure,
            estimate=estimate,
            low=known.low,
            high=known.high,
            method=str(outcome.method),
            certainty=known.certainty,
        )

    if outcome.down and outcome.up:
        down, up = outcome.down.known(), outcome.up.known()
        yield row("unavailability", down, down.single())
        yield row("availability", up, up.low if down.is_wide else up.value)
    for measure, factor in (("failure_frequency", 1), ("failures_per_year", HOURS_PER_YEAR)):
        if outcome.frequency:
            known = outcome.frequency.known(factor)
            yield row(measure, known, known.single())
    for name, value in outcome.rewards.items():
        yield row(f"reward.{name}", value.known(), value.number)
