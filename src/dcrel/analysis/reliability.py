"""Reliability and availability over time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Unpack

import numpy as np

from dcrel.analysis.answer import (
    ADDED,
    NOT_IN_ROWS,
    Answer,
    InRows,
    Range,
    ends_of,
    finite,
    in_rows,
)
from dcrel.analysis.outage import LATEST
from dcrel.analysis.quantities import as_text, series
from dcrel.analysis.request import Options, prepare
from dcrel.certainty import Certainty, Known, weakest
from dcrel.errors import InputError, Position, Problem, SolveError, located
from dcrel.expressions.dimensions import DURATION
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.structures.assembly import Composite
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.transient.curves import Timeline
from dcrel.hierarchy.transient.first_outage import FirstOutage
from dcrel.hierarchy.transient.mttf import mean_time_to_failure
from dcrel.hierarchy.transient.outage_clocks import SimulationOptions
from dcrel.specfile.model import Spec

# Ten equal steps, so that a span with round ends has round times.
DEFAULT_POINTS = 11


@dataclass(frozen=True, kw_only=True)
class TimePoint:
    """The transient measures of one model at one time.

    The interval measures are means from time 0. `ranges` is as for the steady-state measures. The
    first outage is with every repair running. It is None only where it could not be found.
    """

    model: str
    time_hours: float
    reliability: float
    unreliability: float
    availability: float
    unavailability: float
    interval_availability: float
    interval_unavailability: float
    mttf_hours: float | None
    method: str
    certainty: Certainty = field(metadata=ADDED)
    outage_probability: float | None = field(metadata=ADDED)
    outage_probability_low: float | None = field(metadata=ADDED)
    outage_probability_high: float | None = field(metadata=ADDED)
    first_outage_hours: float | None = field(metadata=ADDED)
    ignores_repairs: bool = field(metadata=NOT_IN_ROWS)
    has_repairs: bool = field(default=True, metadata=NOT_IN_ROWS)
    ranges: dict[str, Range] = field(metadata=in_rows(InRows.RANGES))


def reliability(
    spec: Spec,
    at: str | Sequence[str | float],
    *,
    points: int | None = None,
    log: bool = False,
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[TimePoint]:
    """Return the measures at some times: a list, or a text such as "720h,1y" or "0..500h"."""
    spec, budget = prepare(spec, options)
    times = np.array(series(as_text(at), "--at", DURATION, points or DEFAULT_POINTS, log), float)
    if not ((times >= 0) & (times < LATEST)).all():
        raise InputError(f"times must be 0 or more, and below {LATEST:g} hours", Position("--at"))
    session = Session(spec, budget, spec.top, SamplingPolicy(seed=seed))
    outcomes = session.run().outcomes
    rows: list[TimePoint] = []
    unknown = []
    for name in spec.top:
        with located(spec.models[name].position, f"model '{name}'"):
            time_points = list(_points(outcomes[name], times))
            try:
                rows += _with_first_outage(
                    time_points, FirstOutage(outcomes[name], budget, SimulationOptions(seed)), times
                )
            except SolveError as error:  # The other measures stand without it.
                rows += time_points
                message = f"the first outage of '{name}' is not known: {error.problems[0].message}"
                unknown.append(Problem(message, spec.models[name].position))
    under = [each for name in spec.top for each in Expansion.of(outcomes[name]).leaves]
    under += [outcomes[name] for name in spec.top]
    return Answer(tuple(rows), tuple(_notes(under)), (*session.warnings(), *unknown))


def _notes(under: list[Outcome]) -> Iterator[str]:
    yield (
        "Time 0 has every part new, and every net or chain in its initial state. "
        "The chance of an outage and the availability count all repairs."
    )
    if any(each.states for each in under):
        yield "R(t) and MTTF count the repairs inside a net or chain, until it is first down."
    if any(not each.states for each in under):
        yield (
            "R(t) and MTTF count no repairs of the parts of a tree, diagram or graph: "
            "a failed part stays failed."
        )


def _with_first_outage(
    points: list[TimePoint], first: FirstOutage, times: np.ndarray
) -> list[TimePoint]:
    hours = first.hours
    if hours is None:
        hours = Known(math.nan, 0.0, math.inf, first.certainty)
    ranges = {"first_outage_hours": ends_of(hours)} if hours.has_range else {}
    mean_hours = None if math.isnan(hours.value) else finite(hours.single(more_is_better=True))
    return [
        replace(
            point,
            outage_probability=probability.single(),
            outage_probability_low=ends_of(probability)[0],
            outage_probability_high=ends_of(probability)[1],
            first_outage_hours=mean_hours,
            certainty=weakest(point.certainty, probability.certainty, hours.certainty),
            ranges=point.ranges | ranges,
        )
        for point, probability in zip(points, first.probabilities(times))
    ]


def _known(line: Timeline, curve: Callable[[Timeline], np.ndarray]) -> list[tuple[Known, float]]:
    """Return for each time the probability of being down, and the matching one of being up."""
    curves = [curve(line)]
    if line.certainty not in (Certainty.EXACT, Certainty.STAND_IN):
        curves += [curve(line.extreme(worst)) for worst in (False, True)]
    pairs = []
    for downs, ups in np.array(curves).T.tolist():
        known = Known(downs[0], min(downs), max(downs), line.certainty)
        pairs.append((known, min(ups) if known.is_wide else ups[0]))
    return pairs


def _points(outcome: Outcome, times: np.ndarray) -> Iterator[TimePoint]:
    def so_far(line: Timeline) -> np.ndarray:
        mean = line.mean_so_far(times)
        return np.array([mean, 1 - mean])

    unrepaired, repaired = Timeline.of(outcome, False), Timeline.of(outcome, True)
    mttf = mean_time_to_failure(outcome).known()
    is_structure = isinstance(outcome.capability, Composite)
    # A part that is never repaired fails no more in the long run.
    has_repairs = any(each.frequency is None or each.frequency.number for each in repaired.leaves)
    if not repaired.smooth:
        method = "embedded chain of its fixed delays, in phases"
    else:
        method = "matrix exponential" if outcome.states else "closed form"
    for time, (failed, lasted), (down, up), (mean, _) in zip(
        times.tolist(),
        _known(unrepaired, lambda line: line.curve(times)),
        _known(repaired, lambda line: line.curve(times)),
        _known(repaired, so_far),
    ):
        known = {"unreliability": failed, "unavailability": down}
        known |= {"interval_unavailability": mean, "mttf_hours": mttf}
        yield TimePoint(
            model=outcome.name,
            time_hours=time,
            reliability=lasted,
            unreliability=failed.single(),
            availability=up,
            unavailability=down.single(),
            interval_availability=1 - mean.single(),
            interval_unavailability=mean.single(),
            mttf_hours=finite(mttf.single(more_is_better=True)),
            method="structure over its parts' curves" if is_structure else method,
            certainty=weakest(*(each.certainty for each in known.values())),
            outage_probability=None,
            outage_probability_low=None,
            outage_probability_high=None,
            first_outage_hours=None,
            ignores_repairs=is_structure,
            has_repairs=has_repairs,
            ranges={key: ends_of(each) for key, each in known.items() if each.has_range},
        )
