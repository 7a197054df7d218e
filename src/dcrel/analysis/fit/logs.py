"""Fits each kind of log: incidents, checks or changes of state, and totals or lifetimes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dcrel.analysis.answer import Answer
from dcrel.analysis.fit.rows import Fitted, of_history, of_lifetimes, of_totals, poor_fits
from dcrel.analysis.fit.watch import Units, Watch, by_group, units_watched
from dcrel.errors import InputError, Position, Problem, counted, listing, only_if
from dcrel.evidence.checks import Observed, observed
from dcrel.evidence.outages import Spells, history_of
from dcrel.formats.incidents.reader import Incidents
from dcrel.formats.incidents.states import State, States
from dcrel.formats.incidents.subjects import Log
from dcrel.formats.incidents.table import Account
from dcrel.formats.incidents.totals import Totals

# An open incident is suspect once it is this many times as old as the longest repair, or than a
# working day of these seconds. So many of them are named.
_FAR_OLDER = 3
_WORKING_DAY = 8 * 3600
_MOST_NAMED = 5
# A silence of more than so many of the usual gaps between checks is more than a few missed ones.
_LONG_SILENCE = 5
# Equipment that is down for more than this share of the time has more likely been misread.
_MOSTLY = 0.5


@dataclass(frozen=True, kw_only=True)
class FitRequest:
    """What is asked of a log once it is read. `name` is None if its groups have their own.

    `shortest` and `max_gap` are in hours.
    """

    path: Path
    name: str | None
    units: Units
    since: object
    until: object
    shortest: float
    max_gap: float | None

    def groups(self, groups: np.ndarray, names: list[str]) -> Iterator[tuple[str, np.ndarray]]:
        """Yield the name and the rows of each group, of which there must be one."""
        if not names:
            raise InputError(
                "no row is left, so there is no group to fit", Position(str(self.path))
            )
        return by_group(groups, names if self.name is None else [self.name])

    def row(self, name: str, down: Spells, left_out: Spells, units: int, watch: Watch) -> Fitted:
        """Fit one group, whose times are in hours from the start of the watch."""
        history = history_of(down, units, watch.hours, left_out, self.shortest)
        if history.up.total + history.down.total <= 0:
            raise InputError(
                f"all the time of '{name}' is planned work, or was not watched",
                Position(str(self.path)),
                only_if(self.max_gap, "--max-gap must be longer than the time between rows"),
            )
        return of_history(name, history, units, watch.hours)


def fit_incidents(incidents: Incidents, request: FitRequest) -> Answer[Fitted]:
    """Fit a log that has a row for each incident, or for each spell of planned work."""
    log, starts, ends = incidents.log, incidents.starts, incidents.ends
    times = np.append(starts, ends[np.isfinite(ends)])
    watch = Watch.of(log, times, request.path, request.since, request.until)
    is_inside = watch.holds(starts, ends)
    spells = Spells(watch.hours_to(starts), watch.hours_to(ends), log.units)
    rows, warnings = [], list(log.account.warnings)
    for name, own in request.groups(log.groups, log.group_names):
        own = own[is_inside[own]]
        seen = int((np.unique(log.units[own]) >= 0).sum())
        units = units_watched(log, request.path, name, seen, request.units, lists_all=False)
        down, planned = own[~log.planned[own]], own[log.planned[own]]
        rows.append(request.row(name, spells.where(down), spells.where(planned), units, watch))
        warnings += _forgotten(incidents, own, watch)
    count, outside = int((is_inside & ~log.planned).sum()), int((~is_inside).sum())
    what = f"{counted(count, 'incident')} {watch.shown(log)}"
    what += only_if(outside, f", and {outside:,} outside that time")
    notes = [*_how_read(request.path, what, log.account), *_left_out(rows, request, "Planned work")]
    if still_open := int(np.isinf(ends[is_inside & ~log.planned]).sum()):
        notes.append(
            f"Incidents with no end, which count as down to the end of the watch: {still_open:,}."
        )
    if watch.guessed:
        notes.append(
            "The time watched is taken from the incidents themselves, which leaves out the quiet "
            f"before the first and after the last. Give {' and '.join(watch.guessed)} if you can."
        )
    return Answer(
        tuple(rows), (*notes, *_zone_taken(log), *poor_fits(rows)), tuple(dict.fromkeys(warnings))
    )


def _forgotten(incidents: Incidents, rows: np.ndarray, watch: Watch) -> Iterator[Problem]:
    """Warn of the rows that have been open for far longer than any that was closed."""
    starts = incidents.starts[rows]
    lengths = incidents.ends[rows] - starts
    longest = max(lengths[np.isfinite(lengths)].max(initial=0), _WORKING_DAY)
    stale = rows[np.isinf(lengths) & (watch.last - starts > _FAR_OLDER * longest)]
    for row in stale[:_MOST_NAMED].tolist():
        days = (watch.last - incidents.starts[row]) / 86400
        state = "planned work" if incidents.log.planned[row] else "down"
        yield Problem(
            f"this incident has been open for {days:,.0f} days, "
            f"far longer than any repair, and counts as {state} all that time",
            incidents.position(row),
            "if it was only never closed, give it its end",
        )


def fit_states(states: States, request: FitRequest) -> Answer[Fitted]:
    """Fit a log that has a row for each check, or for each change of state."""
    log, times = states.log, states.times
    watch = Watch.of(log, times, request.path, request.since, request.until)
    rows, warnings = [], list(log.account.warnings)
    for name, own in request.groups(log.groups, log.group_names):
        if _is_newest_first(times[own], log.units[own]):
            own = own[::-1]  # So that of two rows of one time, the later one counts.
        seen = observed(
            watch.hours_to(times[own]),
            log.units[own],
            states.states[own] == State.DOWN,
            states.states[own] == State.UNKNOWN,
            watch.hours,
            math.inf if request.max_gap is None else request.max_gap,
        )
        count = len(np.unique(log.units[own]))
        units = units_watched(log, request.path, name, count, request.units, lists_all=True)
        in_hours = Watch(0.0, watch.hours, watch.guessed)
        down = seen.down.where(in_hours.holds(seen.down.starts, seen.down.ends))
        rows.append(request.row(name, down, seen.not_watched, units, watch))
        warnings += _doubts(seen, rows[-1], request)
    notes = _how_read(
        request.path, f"{counted(len(times), 'row')}, watched {watch.shown(log)}", log.account
    )
    notes += _left_out(rows, request, "Time that was planned work or not watched")
    if "unit" in log.account.columns and request.units is None:
        notes.append(
            "The units are those that have a row. If others were up throughout, give --units."
        )
    return Answer(tuple(rows), (*notes, *_zone_taken(log), *poor_fits(rows)), tuple(warnings))


def _is_newest_first(times: np.ndarray, units: np.ndarray) -> bool:
    """Return whether most rows are older than the one before them of the same unit."""
    order = np.argsort(units, kind="stable")
    steps = np.diff(times[order])[np.diff(units[order]) == 0]
    return bool((steps < 0).sum() > (steps > 0).sum())


def _doubts(seen: Observed, row: Fitted, request: FitRequest) -> Iterator[Problem]:
    name, position = row.group, Position(str(request.path))
    if (row.unavailability or 0) > _MOSTLY:
        yield Problem(
            f"'{name}' is read as down {row.unavailability:.0%} of the time",
            position,
            "if its states mean the reverse, give --down; "
            "and see that --where and --by keep the rows that say it is up again",
        )
    is_long = seen.longest_gap > _LONG_SILENCE * seen.usual_gap > 0
    if seen.are_checks and is_long and request.max_gap is None:
        yield Problem(
            f"'{name}' is checked about every {round(60 * seen.usual_gap, 2):,.10g} min, "
            f"but has a silence of {round(seen.longest_gap, 2):,.10g} h, in which it counts as it "
            "last was",
            position,
            "if it was not watched then, give --max-gap",
        )
    if seen.contradictions:
        yield Problem(
            f"{counted(seen.contradictions, 'row')} of '{name}' gave a unit another state at the "
            "same time as the row before, and the later one counts",
            position,
            "if they are of different things, name the column that tells them apart with --unit",
        )


def fit_totals(totals: Totals, request: FitRequest) -> Answer[Fitted]:
    """Fit a table of a fleet's totals, or of lifetimes."""
    estimate = of_lifetimes if totals.are_lifetimes else of_totals
    rows = [
        estimate(name, totals.failures[own], totals.hours[own])
        for name, own in request.groups(totals.groups, totals.group_names)
    ]
    if not any(row.up_hours for row in rows):
        raise InputError("no row has any time in service", Position(str(request.path)))
    kind = (
        "each the life of one unit so far"
        if totals.are_lifetimes
        else "each a total for many units"
    )
    notes = _how_read(request.path, f"{counted(len(totals.hours), 'row')}, {kind}", totals.account)
    if idle := [row.group for row in rows if not row.up_hours]:
        notes.append(f"Left out, as they have no time in service: {listing(idle)}.")
    rows = [row for row in rows if row.up_hours]
    notes.append("Such rows say nothing of repairs, so there is no MTTR.")
    return Answer(tuple(rows), (*notes, *poor_fits(rows)), tuple(totals.account.warnings))


def _how_read(path: Path, what: str, account: Account) -> list[str]:
    columns = ", ".join(f"{key} '{title}'" for key, title in account.columns.items())
    unused = listing((f"'{title}'" for title in account.unused), 20)
    taken = f"{path.name}: {what}. The columns are: {columns}."
    return [taken + only_if(unused, f" Not used: {unused}."), *account.notes]


def _left_out(rows: list[Fitted], request: FitRequest, what: str) -> Iterator[str]:
    hours = [(row.group, row.left_out_hours) for row in rows if row.left_out_hours]
    if hours:
        amounts = listing(
            f"{each:,.6g} h" + only_if(len(rows) > 1, f" of {name}") for name, each in hours
        )
        yield f"{what}, which is neither up nor down, over all units: {amounts}."
    if request.shortest:
        yield f"Outages shorter than {60 * request.shortest:,.4g} min count as time up."


def _zone_taken(log: Log) -> Iterator[str]:
    clock = log.timeline.clock
    if clock.without_zone and not clock.zone:
        yield "Times without a zone are taken as UTC. With --zone, changes of the clock count."
