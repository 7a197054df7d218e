"""The figures of a part, from the log of its incidents."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, Answer, finite
from dcrel.certainty import Certainty
from dcrel.errors import InputError, Position, Problem, counted, listing, located
from dcrel.evidence.lifetimes import WeibullFit, mean_of, weibull_of
from dcrel.evidence.outages import OutageHistory, history_of
from dcrel.formats.incidents.durations import unit_seconds
from dcrel.formats.incidents.moments import zone_named
from dcrel.formats.incidents.reader import Log, LogChoices, read_log

_FAR_OLDER = 3


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """`watched_hours` is the length of the watch. The intervals are 95%, for exponential times.

    What cannot be estimated, or has no bound, is None.
    """

    group: str
    outages: int
    units: int
    watched_hours: float
    mttf_hours: float | None
    mttf_hours_low: float
    mttf_hours_high: float | None
    mttr_hours: float | None
    mttr_hours_low: float | None
    mttr_hours_high: float | None
    unavailability: float
    median_repair_hours: float | None
    weibull_shape: float | None
    certainty: Certainty = field(metadata=ADDED)
    history: OutageHistory = field(metadata=NOT_IN_ROWS, repr=False, compare=False)
    weibull_fits: tuple[WeibullFit | None, WeibullFit | None] = field(metadata=NOT_IN_ROWS)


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
    where: Mapping[str, str | Sequence[str]] | None = None,
    by: str | None = None,
    name: str | None = None,
    day_first: bool | None = None,
    zone: str | None = None,
    duration_unit: str | None = None,
) -> Answer[Fitted]:
    """A row for each group. `since` and `until` are the command line's `--from` and `--to`."""
    if end and duration:
        raise InputError("give --end or --duration, not both")
    if duration_unit and not unit_seconds(duration_unit.lower()):
        raise InputError(
            f"'{duration_unit}' is not a unit of time",
            Position("--duration-unit"),
            "write s, min, h or d",
        )
    with located(Position("--zone")):
        choices = LogChoices(
            start=start,
            end=end,
            duration=duration,
            unit=unit,
            by=by,
            where={
                key: own.split(",") if isinstance(own, str) else own
                for key, own in (where or {}).items()
            },
            day_first=day_first,
            zone=zone_named(zone) if zone else None,
            duration_unit=unit_seconds((duration_unit or "").lower()),
        )
    path = Path(log)
    found = read_log(path, choices)
    names = found.group_names if by else [name or path.stem]
    return _fitted(found, path, names, _Watch.of(found, path, since, until), units)


@dataclass(frozen=True)
class _Watch:
    """In seconds. `kept` marks the incidents that lie in it."""

    first: float
    last: float
    kept: np.ndarray
    guessed: list[str]

    @staticmethod
    def of(log: Log, path: Path, since: str | None, until: str | None) -> "_Watch":
        if not (len(log.starts) or (since and until)):
            hints = [each.hint for each in log.warnings if each.hint.startswith("they have")]
            hint = "; ".join([*hints, "for a time without any, give --from and --to"])
            raise InputError("there is no incident to fit", Position(str(path)), hint)
        clock, times = replace(log.clock), np.append(log.starts, log.ends[np.isfinite(log.ends)])
        with located(Position("--from")):
            first = clock.seconds(str(since)) if since else float(times.min())
        with located(Position("--to")):
            last = clock.seconds(str(until)) if until else float(times.max())
        if last <= first:
            raise InputError(
                f"the time watched is empty: from {_shown(first)} to {_shown(last)}",
                Position(str(path)),
                "give --from and --to",
            )
        kept = ((log.ends > first) | (log.starts >= first)) & (
            log.starts < (last if until else math.inf)
        )
        return _Watch(first, last, kept, ["--from"] * (not since) + ["--to"] * (not until))


def _shown(seconds: float) -> str:
    try:
        return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M} UTC"
    except (ValueError, OverflowError, OSError):
        return "beyond the year 9999"


def _fitted(
    log: Log, path: Path, names: list[str], watch: _Watch, units: int | Mapping[str, int] | None
) -> Answer[Fitted]:
    rows, warnings = [], list(log.warnings)
    order = np.flatnonzero(watch.kept)[np.argsort(log.groups[watch.kept], kind="stable")]
    pieces = np.split(order, np.cumsum(np.bincount(log.groups[order], minlength=len(names)))[:-1])
    for name, own in sorted(zip(names, pieces), key=lambda pair: pair[0].casefold()):
        watched = _watched(log, path, name, len(np.unique(log.units[own])), units)
        starts, ends = ((each[own] - watch.first) / 3600 for each in (log.starts, log.ends))
        span = (watch.last - watch.first) / 3600
        rows.append(
            _row(name, history_of(starts, ends, log.units[own], watched, span), watched, span)
        )
        warnings += _forgotten(log, own, watch)
    if not rows:
        raise InputError("there is no incident, so there is no group to fit", Position(str(path)))
    return Answer(tuple(rows), (*_how_read(log, path, watch), *_poor_fits(rows)), tuple(warnings))


def _watched(
    log: Log, path: Path, group: str, seen: int, units: int | Mapping[str, int] | None
) -> int:
    column = log.columns.get("unit")
    count = (
        {key.casefold(): each for key, each in units.items()}.get(group.casefold())
        if isinstance(units, Mapping)
        else units
    )
    if column and count is None:
        raise InputError(
            f"{seen:,} units of '{group}' have incidents in the column '{column}', "
            "but those that never failed are not in the log",
            Position(str(path)),
            "say how many were watched with --units N; or, if it is all one thing, --unit none",
        )
    if count is not None and count < max(seen, 1):
        raise InputError(
            f"it is {count}, but '{group}' has {max(seen, 1):,} or more", Position("--units")
        )
    if not column and seen and (count or 1) > 1:
        raise InputError(
            "the log does not say which unit each incident is of",
            Position("--units"),
            "name that column with --unit",
        )
    return count or 1


def _row(name: str, history: OutageHistory, watched: int, span: float) -> Fitted:
    up, down = mean_of(history.up, True), mean_of(history.down, bool(len(history.down.censored)))
    weibull_fits, repairs = (weibull_of(history.up), weibull_of(history.down)), history.down.seen
    return Fitted(
        group=name,
        outages=history.outages,
        units=watched,
        watched_hours=span,
        mttf_hours=finite(up.value),
        mttf_hours_low=up.low,
        mttf_hours_high=finite(up.high),
        mttr_hours=finite(down.value),
        mttr_hours_low=down.low if history.outages else None,
        mttr_hours_high=finite(down.high),
        unavailability=history.down.total / (watched * span),
        median_repair_hours=float(np.median(repairs)) if len(repairs) else None,
        weibull_shape=weibull_fits[0].shape if weibull_fits[0] else None,
        certainty=Certainty.ESTIMATED
        if any(each and each.is_needed for each in weibull_fits)
        else Certainty.INTERVAL,
        history=history,
        weibull_fits=weibull_fits,
    )


def _forgotten(log: Log, own: np.ndarray, watch: _Watch) -> Iterator[Problem]:
    lengths = log.ends[own] - log.starts[own]
    longest = max(lengths[np.isfinite(lengths)].max(initial=0), 8 * 3600)
    stale = own[np.isinf(lengths) & (watch.last - log.starts[own] > _FAR_OLDER * longest)]
    for row in stale[:5].tolist():
        yield Problem(
            f"this incident has been open for {(watch.last - log.starts[row]) / 86400:,.0f} days, "
            "far longer than any repair, and counts as down all that time",
            log.positions[row],
            "if it was only never closed, give it its end",
        )


def _how_read(log: Log, path: Path, watch: _Watch) -> Iterator[str]:
    columns = listing(f"{key} '{title}'" for key, title in log.columns.items())
    count, outside = int(watch.kept.sum()), int((~watch.kept).sum())
    yield (
        f"{path.name}: {counted(count, 'incident')} "
        f"from {_shown(watch.first)} to {_shown(watch.last)}"
        + f", and {outside:,} outside that time" * bool(outside)
        + f". The columns are: {columns}."
    )
    if still := int(np.isinf(log.ends[watch.kept]).sum()):
        yield f"Incidents with no end, which count as down to the end of the watch: {still:,}."
    if watch.guessed:
        yield (
            "The time watched is taken from the incidents themselves, which leaves out the quiet "
            f"before the first and after the last. Give {' and '.join(watch.guessed)} if you can."
        )
    if log.clock.without_zone and not log.clock.zone:
        yield "Times without a zone are taken as UTC. With --zone, changes of the clock count."


def _poor_fits(rows: list[Fitted]) -> Iterator[str]:
    def shapes(side: int, falling: bool) -> str:
        weibull_fits = [
            (row.group, distribution)
            for row in rows
            if (distribution := row.weibull_fits[side]) and distribution.is_needed
        ]
        return listing(
            f"{name}: {distribution.shape:.2g}"
            for name, distribution in weibull_fits
            if (distribution.shape < 1) == falling
        )

    poor = "The exponential law fits the {} poorly (Weibull shape, {}): {}."
    findings = [
        poor.format(what, found, why)
        for what, found, why in (
            (
                "up times",
                shapes(0, True),
                "failures come in bursts, or some units fail far more than others",
            ),
            ("up times", shapes(0, False), "the units wear out, or are stopped on a schedule"),
            ("repairs", shapes(1, True), "most are short, and a few are very long"),
            ("repairs", shapes(1, False), "they are much alike in length"),
        )
        if found
    ]
    if findings:
        yield " ".join(findings)
        yield (
            "That does not change the long-run availability of independent parts, which needs only "
            "the two means. It does change the risk of a bad month, the chance of an early outage, "
            "and designs with shared crews. With a shape below 1 the intervals are too narrow."
        )
