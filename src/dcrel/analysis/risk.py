"""The probability that the downtime in one window exceeds a budget."""

import math
from dataclasses import dataclass, field
from typing import Unpack

from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, Answer
from dcrel.analysis.quantities import quantity, read_precision
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.targets import downtime_share
from dcrel.certainty import Certainty
from dcrel.errors import InputError, Position, listing, located
from dcrel.expressions.dimensions import DURATION
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.outcome import Method
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.transient.breach import BreachQuestion, probability_of_breach
from dcrel.simulation.windows.sampling import Window
from dcrel.specfile.model import Spec
from dcrel.workers import Workers


@dataclass(frozen=True)
class Risk:
    """The distribution of one model's downtime in a window, and the probability of a breach.

    `low` and `high` are a 95% interval. `p90_minutes` is exceeded in one window of ten.
    """

    model: str
    probability: float
    low: float
    high: float
    window_hours: float
    max_downtime_minutes: float
    mean_minutes: float
    p50_minutes: float
    p90_minutes: float
    p95_minutes: float
    p99_minutes: float
    p999_minutes: float
    samples: int
    method: str
    certainty: Certainty = field(metadata=ADDED)
    how: Method = field(metadata=NOT_IN_ROWS)
    precise: bool = field(default=True, metadata=NOT_IN_ROWS)
    tail: tuple[tuple[float, float], ...] = field(default=(), metadata=NOT_IN_ROWS, repr=False)


def _row(results: Results, model: str, asked: BreachQuestion) -> Risk:
    breach = probability_of_breach(results, model, asked)
    down = results.outcomes[model].down
    assert down is not None
    downtime = breach.tally.distribution()
    p50, p90, p95, p99, p999 = (60 * downtime.exceeded(p) for p in (0.5, 0.1, 0.05, 0.01, 0.001))
    return Risk(
        model=model,
        probability=breach.probability.single(),
        low=breach.probability.low,
        high=breach.probability.high,
        window_hours=asked.window.hours,
        max_downtime_minutes=60 * asked.window.allowed,
        mean_minutes=60 * down.known().single() * asked.window.hours,
        p50_minutes=p50,
        p90_minutes=p90,
        p95_minutes=p95,
        p99_minutes=p99,
        p999_minutes=p999,
        samples=breach.tally.samples,
        method=str(breach.method),
        certainty=breach.probability.certainty,
        how=breach.method,
        precise=breach.precise,
        tail=tuple((60 * hours, probability) for hours, probability in downtime.curve()),
    )


def _window(length: str | float, max_downtime: str) -> Window:
    hours = quantity(length, "--window", DURATION)[0].number
    if not 0 < hours < math.inf:
        raise InputError("the window must be longer than 0", Position("--window"))
    with located(Position("--max-downtime")):
        share = downtime_share(*quantity(max_downtime, "--max-downtime"), hours, max_downtime)
    return Window(hours, share.number * hours)


def risk(
    spec: Spec,
    *,
    window: str | float,
    max_downtime: str,
    precision: str | float = "2%",
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Answer[Risk]:
    """Return each top model's risk of a breach, in a window that starts from the steady state."""
    spec, budget = prepare(spec, options)
    span = _window(window, max_downtime)
    wanted = read_precision(precision)
    rows = []
    with Workers(jobs, scheduler, budget) as workers:
        sampling = SamplingPolicy(seed=seed, workers=workers, precision=wanted).for_windows()
        session = Session(spec, budget, spec.top, sampling)
        results = session.run()
        for at, model in enumerate(spec.top):
            asked = BreachQuestion(span, wanted, share=1 / (len(spec.top) - at))
            rows.append(_row(results, model, asked))
    complete = all(row.precise for row in rows)
    ending = "was reached" if complete else "was not reached"
    notes = [
        "Windows start from the steady state. Intervals are 95%; "
        f"the precision of {wanted:.2%} {ending}."
    ]
    for caveat in dict.fromkeys(row.how.caveat for row in rows if row.how.caveat):
        models = listing(row.model for row in rows if row.how.caveat == caveat)
        notes.append(f"{models}: {caveat}.")
    return Answer(tuple(rows), tuple(notes), tuple(session.warnings()), complete)
