"""Reliability and availability over time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from dcrel.analysis.common import Answer, Options, finite, prepare
from dcrel.analysis.parameters import series
from dcrel.errors import InputError, Position, located
from dcrel.expressions.dimensions import DURATION
from dcrel.hierarchy import over_time
from dcrel.hierarchy.assembly import Assembly
from dcrel.hierarchy.session import Session
from dcrel.spec.model import Spec

DEFAULT_POINTS = 11


@dataclass(frozen=True)
class TimePoint:
    """The interval measures are means from time 0."""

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


def reliability(
    spec: Spec,
    at: str | Sequence[str | float],
    *,
    points: int | None = None,
    log: bool = False,
    **options: Unpack[Options],
) -> Answer[TimePoint]:
    """The measures at some times: a list, or a text such as "720h,1y" or "0..500h"."""
    spec, budget = prepare(spec, options)
    text = at if isinstance(at, str) else ",".join(map(str, at))
    times = np.array(series(text, "--at", DURATION, points or DEFAULT_POINTS, log), float)
    if not ((times >= 0) & (times < 1e100)).all():
        raise InputError("times must be 0 or more, and finite", Position("--at"))
    session = Session(spec, budget, spec.top)
    outcomes, rows = session.run().outcomes, []
    for name in spec.top:
        outcome = outcomes[name]
        with located(spec.models[name].position, f"model '{name}'"):
            failed, lasted = over_time.curve(outcome, times, repaired=False)
            down, up = over_time.curve(outcome, times, repaired=True)
            interval = over_time.interval_unavailability(outcome, times)
            mttf = finite(over_time.mean_time_to_failure(outcome))
        method = (
            "structure over its parts' curves"
            if isinstance(outcome.detail, Assembly)
            else "matrix exponential"
            if outcome.states
            else "closed form"
        )
        method += "; approximate, as its long run is" if outcome.bounds else ""
        table = np.stack([times, lasted, failed, up, down, interval], 1)
        rows += [
            TimePoint(name, t, r, f, a, u, 1 - mean, mean, mttf, method)
            for t, r, f, a, u, mean in table.tolist()
        ]
    notes = [
        "Time 0 has every part new, and every net or chain in its initial state. "
        "Availability counts all repairs."
    ]
    under = [each for name in spec.top for each in over_time.bottom_up(outcomes[name])]
    if any(each.states for each in under):
        notes.append(
            "R(t) and MTTF count the repairs inside a net or chain, until it is first down."
        )
    if any(isinstance(each.detail, Assembly) or not each.states for each in under):
        notes.append(
            "R(t) and MTTF count no repairs of the parts of a tree, diagram or graph: "
            "a failed part stays failed."
        )
    notes += [
        f"{name} rests on an approximate result, so its curves are approximate."
        for name in spec.top
        if outcomes[name].bounds
    ]
    return Answer(tuple(rows), tuple(notes), tuple(session.warnings()))
