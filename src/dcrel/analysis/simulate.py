"""Long-run measures by simulation, with their intervals carried up the hierarchy."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Unpack

from dcrel.analysis.answer import ADDED, Answer
from dcrel.analysis.quantities import read_precision
from dcrel.analysis.request import Options, prepare
from dcrel.certainty import Certainty, Known
from dcrel.errors import InputError, Position, listing
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import default_nets, delayed_nets, run_simulating
from dcrel.hierarchy.session import Session
from dcrel.specfile.model import Spec
from dcrel.specfile.schema.markov import NetKeys
from dcrel.workers import Workers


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
    session, wanted, named = Session(spec, budget, spec.top), read_precision(precision), list(nets)
    for name in named:
        if not isinstance(spec.model(name).definition, NetKeys) or name not in session.models:
            raise InputError(f"'{name}' is not a net under the top models", Position("--net"))
    asked = {*named, *delayed_nets(session)} if named else {*default_nets(session)}
    chosen = [name for name in session.models if name in asked]
    if not chosen:
        raise InputError(
            "there is no net here to simulate, outside of fixed points",
            Position(spec.path),
            "'dcrel solve' gives these models exactly",
        )
    with Workers(jobs, scheduler, budget) as workers:
        results, precise = run_simulating(session, chosen, seed, wanted, workers)
    rows = [
        row
        for name in dict.fromkeys([*spec.top, *chosen])
        for row in _intervals(results.outcomes[name])
    ]
    notes = _notes(rows, [results.outcomes[name] for name in chosen], spec, wanted, precise)
    return Answer(tuple(rows), tuple(notes), tuple(session.warnings()), precise)


def _notes(
    rows: list[Interval], nets: list[Outcome], spec: Spec, wanted: float, precise: bool
) -> Iterator[str]:
    yield (
        f"Stopped {'on' if precise else 'before'} reaching the precision of {wanted:.2%}. "
        f"Intervals are 95%. Simulated: {listing(net.name for net in nets)}; all else is solved."
    )
    if loose := [
        f"{row.measure} of {row.model}"
        for row in rows
        if precise
        and row.model in spec.top
        and row.high - row.low > 2.02 * wanted * abs(row.estimate)
    ]:
        yield f"Less precise than that: {listing(loose)}."
    runs = {
        net.name: net.capability.result for net in nets if isinstance(net.capability, SimulatedNet)
    }
    if unseen := [f"{each} of {name}" for name, run in runs.items() for each in run.unseen]:
        yield f"Never seen, so only bounded: {listing(unseen)}."
    if any(run.lingering for run in runs.values()):
        yield (
            "If a net can settle for good in several ways, simulate each from a marking of its "
            "own. If it only changes slowly, give it longer, or move its fast transitions to a "
            "sub-model."
        )


def _intervals(outcome: Outcome) -> Iterator[Interval]:
    def row(measure: str, found: Known, estimate: float) -> Interval:
        return Interval(
            model=outcome.name,
            measure=measure,
            estimate=estimate,
            low=found.low,
            high=found.high,
            method=str(outcome.method),
            certainty=found.certainty,
        )

    if outcome.down and outcome.up:
        down, up = outcome.down.known(), outcome.up.known()
        yield row("unavailability", down, down.single())
        yield row("availability", up, up.low if down.is_wide else up.value)
    for measure, factor in (("failure_frequency", 1), ("failures_per_year", HOURS_PER_YEAR)):
        if outcome.frequency:
            found = outcome.frequency.known(factor)
            yield row(measure, found, found.single())
    for name, value in outcome.rewards.items():
        yield row(f"reward.{name}", value.known(), value.number)
