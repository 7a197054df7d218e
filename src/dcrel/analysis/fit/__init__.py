"""The figures of a part, from a log of its incidents, of checks, or of a fleet's totals."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from dcrel.analysis.answer import Answer
from dcrel.analysis.fit.logs import FitRequest, fit_incidents, fit_states, fit_totals
from dcrel.analysis.fit.rows import Fitted
from dcrel.analysis.quantities import quantity
from dcrel.errors import InputError, Position, located
from dcrel.expressions.dimensions import DURATION
from dcrel.formats.incidents.choices import LogChoices
from dcrel.formats.incidents.reader import Incidents, read_log
from dcrel.formats.incidents.titles import unit_seconds
from dcrel.formats.incidents.totals import read_totals
from dcrel.formats.incidents.zones import zone_named

__all__ = ["Fitted", "fit"]

Values = str | Sequence[str]


def fit(
    log: str | os.PathLike[str],
    *,
    start: str | None = None,
    end: str | None = None,
    duration: str | None = None,
    unit: str | None = None,
    units: int | Mapping[str, int] | None = None,
    since: str | None = None,
    until: str | None = None,
    where: Mapping[str, Values] | None = None,
    by: str | None = None,
    name: str | None = None,
    day_first: bool | None = None,
    zone: str | None = None,
    duration_unit: str | None = None,
    decimal_comma: bool | None = None,
    planned: Mapping[str, Values] | None = None,
    min_duration: str | float | None = None,
    state: str | None = None,
    down: Values | None = None,
    max_gap: str | float | None = None,
    failures: str | None = None,
    in_service: str | None = None,
) -> Answer[Fitted]:
    """Estimate the MTTF and MTTR of each group. `since` and `until` are `--from` and `--to`."""
    of_incidents = {"--end": end, "--duration": duration}
    of_states = {"--down": down, "--max-gap": max_gap}
    if end and duration:
        raise InputError("give --end or --duration, not both")
    if bool(failures) != bool(in_service):
        raise InputError("give both --failures and --in-service")
    if failures:
        in_time = {"--start": start, "--state": state, "--from": since, "--to": until}
        of_outages = {"--planned": planned, "--min-duration": min_duration, "--units": units}
        _refuse({**in_time, **of_outages, **of_incidents, **of_states}, "totals or lifetimes")
    counts = units.values() if isinstance(units, Mapping) else [units or 1]
    with located(Position("--zone")):
        time_zone = zone_named(zone) if zone else None
    shortest = _hours(min_duration, "--min-duration")
    choices = LogChoices(
        start=start,
        end=end,
        duration=duration,
        unit=unit,
        by=by,
        state=state,
        failures=failures,
        in_service=in_service,
        down=_listed(down or ()),
        where={column: _listed(values) for column, values in (where or {}).items()},
        planned={column: _listed(values) for column, values in (planned or {}).items()},
        day_first=day_first,
        decimal_comma=decimal_comma,
        zone=time_zone,
        duration_unit=_unit_seconds(duration_unit),
        has_many_units=max(counts, default=1) > 1,
        has_least_duration=shortest is not None,
    )
    path = Path(log)
    request = FitRequest(
        path=path,
        name=None if by else name or path.stem,
        units=units,
        since=None if since == "" else since,
        until=None if until == "" else until,
        shortest=shortest or 0.0,
        max_gap=_hours(max_gap, "--max-gap"),
    )
    if failures:
        return fit_totals(read_totals(path, choices), request)
    rows = read_log(path, choices)
    if isinstance(rows, Incidents):
        _refuse(of_states, "incidents", "for checks or changes of state, give --state")
        return fit_incidents(rows, request)
    _refuse(of_incidents, "checks or changes of state")
    return fit_states(rows, request)


def _refuse(flags: Mapping[str, object], rows: str, hint: str = "") -> None:
    """Refuse the first of the flags that is given, as it would have no effect."""
    for flag, value in flags.items():
        if value:
            raise InputError(f"it does not apply to rows that are {rows}", Position(flag), hint)


def _listed(values: Values) -> list[str]:
    return values.split(",") if isinstance(values, str) else [*map(str, values)]


def _unit_seconds(word: str | None) -> float | None:
    if word and not unit_seconds(word.lower()):
        raise InputError(
            f"'{word}' is not a unit of time", Position("--duration-unit"), "write s, min, h or d"
        )
    return unit_seconds(word.lower()) if word else None


def _hours(time: str | float | None, flag: str) -> float | None:
    """Read a length of time. As text it needs a unit, since logs count in anything but hours."""
    if time is None:
        return None
    value, dimension = quantity(time, flag, DURATION)
    if isinstance(time, str) and value.number and not dimension.marked:
        raise InputError(
            f"'{time}' needs a unit of time", Position(flag), "write it as 30s or 5min"
        )
    if not 0 <= value.number < math.inf:
        raise InputError("the time must be 0 or more", Position(flag))
    return value.number
