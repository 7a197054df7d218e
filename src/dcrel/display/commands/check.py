"""The output of `check`: its tables, its JUnit report and its GitHub annotations."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import assert_never

from dcrel.analysis.check import Verdict
from dcrel.analysis.targets import TargetKind
from dcrel.certainty import ON_THE_LINE, Certainty
from dcrel.display import numbers
from dcrel.display.formats.github import annotation
from dcrel.display.formats.junit import Case, as_junit
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import NARROW, VERDICTS, probability, span
from dcrel.display.numbers import Format
from dcrel.errors import Problem, counted, listing, only_if, plural
from dcrel.expressions.units import HOURS_PER_YEAR

_PERIODS: dict[float, str] = {
    8760: "year",
    2190: "quarter",
    730: "month",
    168: "week",
    24: "day",
    1: "h",
}


def _per_period(row: Verdict, shown: Format) -> Format:
    """Return a format that shows a yearly amount in the period that its limit was written for."""
    period = row.period_hours
    name = _PERIODS.get(period) or numbers.parameter(period, 1)
    return lambda each: f"{shown(None if each is None else each * period / HOURS_PER_YEAR)}/{name}"


def _format(row: Verdict) -> Format:
    """Return the format of both the limit and the value, so that they share a unit."""
    match row.target:
        case TargetKind.AVAILABILITY:
            return lambda up: numbers.availability(None if up is None else 1 - up)
        case TargetKind.NINES:
            return numbers.nines
        case TargetKind.DOWNTIME:
            budget = (row.limit or row.value or 0) / 60 * row.period_hours / HOURS_PER_YEAR
            hours = numbers.durations([budget])
            return _per_period(
                row, lambda minutes: hours(None if minutes is None else minutes / 60)
            )
        case TargetKind.DOWNTIME_COST:
            return _per_period(row, numbers.money)
        case TargetKind.MTTF_EQ | TargetKind.MTTF | TargetKind.MTTR_EQ:
            return numbers.durations([row.limit or row.value])
        case TargetKind.BREACH | TargetKind.OUTAGE | TargetKind.CONFIDENCE:
            return probability
        case TargetKind.TOLERATES:
            return lambda failures: "none" if failures is None or failures < 0 else f"{failures:g}"
        case TargetKind.MAINTAINABLE:
            return lambda is_so: "yes" if is_so == 1 else "no"
        case _:
            assert_never(row.target)


def _range(row: Verdict) -> str:
    if row.target == TargetKind.AVAILABILITY:
        return span(row.found.high, row.found.low, numbers.availability)
    return span(row.low, row.high, _format(row))


def _limit_and_value(row: Verdict) -> tuple[str, str]:
    """Return the two cells. A value is marked ~ if it has a range, and ? if it is a stand-in."""
    if row.target.is_structural:
        shown = _format(row)
        value = "unknown" if row.found.has_range else shown(row.value)
        if row.target == TargetKind.MAINTAINABLE:
            return shown(row.limit), value
        return f">= {shown(row.limit)}", only_if(
            row.value == row.limit and not row.found.has_range, ">= "
        ) + value
    is_shown_as_minimum = row.target in (TargetKind.AVAILABILITY, TargetKind.NINES)
    sign = ">=" if is_shown_as_minimum or row.target.is_minimum else "<="
    found, shown = row.found, _format(row)
    if row.target == TargetKind.AVAILABILITY:
        limit = numbers.typed_availability(row.bound)
        value = numbers.availability(found.value)
    else:
        limit = shown(row.limit)
        value = "infinite" if row.value is None else shown(row.value)
    is_loose = row.target == TargetKind.OUTAGE and found.high > NARROW * found.low
    if found.has_range:
        value = _range(row) if found.is_wide or is_loose else f"~{value}"
    elif found.certainty == Certainty.STAND_IN:
        value = f"?{value}"
    return f"{sign} {limit}", value


def _margin(row: Verdict) -> str:
    """Return the share by which the target is met or missed, where that is known."""
    is_met = row.passed or row.is_withheld
    if row.excess is None or not (is_met or (row.passed is False and not row.found.is_wide)):
        return numbers.ABSENT
    at_least = only_if(row.found.is_wide, "> ")
    if row.target.is_minimum:
        if row.excess <= -1:
            return "all spare"
        share = numbers.percent(abs(row.excess / (1 + row.excess)))
        return f"{at_least}{share} {'spare' if is_met else 'short'}"
    if abs(row.excess) <= ON_THE_LINE:
        return "on the line"
    return f"{at_least}{numbers.percent(abs(row.excess))} {'over' if row.excess > 0 else 'spare'}"


def _advice(row: Verdict) -> str:
    """Return the sentences on what would help a missed target."""
    measure = "downtime"
    if row.target in (TargetKind.MTTF_EQ, TargetKind.MTTF, TargetKind.MTTR_EQ):
        measure = row.target
    elif row.target == TargetKind.OUTAGE:
        measure = "rate of outages"
    good = 1 if row.target.is_minimum else -1
    steps = [
        f"1% {'more' if lever.effect * good > 0 else 'less'} "
        f"{only_if(lever.by_downtime, 'downtime in ')}{lever.name} "
        f"({good * abs(lever.effect):+.2g}%)"
        for lever in row.helps
        if lever.effect
    ]
    advice = f" What would help its {measure} most: {', '.join(steps)}." if steps else ""
    if row.target == TargetKind.CONFIDENCE:
        advice += " 'dcrel uncertainty' says what is worth measuring."
    if row.ignores_repairs:
        advice += (
            " This measure ignores the repairs of its parts: a failed part stays failed. "
            "For the mean time up with repairs, set the target on mttf_eq."
        )
    return advice


def _subject(row: Verdict) -> str:
    within = f"the chance of an outage within {numbers.parameter(row.window_hours, 1)}"
    return f"{row.model}: {within if row.target == TargetKind.OUTAGE else row.target}"


def _basis(row: Verdict) -> str:
    return "a sample" if row.certainty == Certainty.INTERVAL else "an estimate"


def _caveat(row: Verdict) -> str:
    """Return what stands between a pass and a proof."""
    if row.is_withheld:
        cause = "beside a warning" if row.is_proven else f"on {_basis(row)}"
        return f" With --strict, nothing passes {cause}."
    if row.passed and not row.is_proven:
        return f" This pass rests on {_basis(row)}, and is no proof."
    return ""


def _result(row: Verdict) -> str:
    if row.passed and not row.is_proven:
        return "ok, sampled" if row.certainty == Certainty.INTERVAL else "ok, estimated"
    return VERDICTS[row.passed]


def _claim(row: Verdict) -> str:
    """Say what a structural target asks, and whether that is so."""
    is_so = True if row.is_withheld else row.passed
    if row.target == TargetKind.MAINTAINABLE:
        verb = {True: "is", False: "is not", None: "may not be"}[is_so]
        return f"{row.model} {verb} concurrently maintainable"
    verb = {True: "tolerates", False: "does not tolerate", None: "may not tolerate"}[is_so]
    return f"{row.model} {verb} {counted(int(row.limit), 'failure')}"


def explanation(row: Verdict, advice: bool = True) -> str:
    """Return a verdict in words. With `advice`, a miss also says what would help."""
    if row.target.is_structural:
        return f"{_claim(row)}. {row.reason}".strip() + _caveat(row)
    limit, value = _limit_and_value(row)
    if row.passed is not None or row.is_withheld:
        margin = "" if _margin(row) == numbers.ABSENT else f" ({_margin(row)})"
        helps = _advice(row) if advice and row.passed is False else ""
        return f"{_subject(row)} is {value} and must be {limit}{margin}.{helps}{_caveat(row)}"
    if row.certainty == Certainty.STAND_IN:
        doubt = "its value is from a stand-in for the real model, with no bound on the error"
    elif row.found.has_range:
        doubt = f"is only known to be {_range(row)}"
    else:
        doubt = "that limit is itself approximate"
    return f"{_subject(row)} must be {limit}, but {doubt}."


def by_design(designs: Sequence[tuple[str, Sequence[Verdict]]]) -> list[Block]:
    """Return a table of the structural verdicts of some designs, with the reason for each miss."""
    cells = [
        [name, row.model, _target_name(row), _result(row), row.reason]
        for name, rows in designs
        for row in rows
    ]
    headers = ["Design", "Model", "Target", "Result", "Why"]
    table = Table("Redundancy", headers, cells, keys=3, words=("Result", "Why"))
    if len({row[1] for row in cells}) == 1:
        table = replace(table.select([0, 2, 3, 4]), title=f"Redundancy of {cells[0][1]}")
    return [table] if cells else []


def _target_name(row: Verdict) -> str:
    return row.target + only_if(row.target == TargetKind.TOLERATES, f" {row.limit:g}")


def unproven(rows: Sequence[Verdict]) -> str:
    """Say what the passes that are no proof rest on; nothing if there are none."""
    passes = [row for row in rows if row.passed and not row.is_proven]
    return " or ".join(sorted({_basis(row) for row in passes}))


def summary(rows: Sequence[Verdict]) -> str:
    """Return one sentence that counts the targets by their verdicts."""
    total = f"{len(rows)} target{plural(len(rows))}"
    undecided = [row for row in rows if row.passed is None and not row.is_withheld]
    counts = {
        "missed": sum(row.passed is False for row in rows),
        "too close to call": sum(not row.target.is_structural for row in undecided),
        "not decided": sum(row.target.is_structural for row in undecided),
        "held back by --strict": sum(row.is_withheld for row in rows),
    }
    unproven_count = sum(bool(row.passed) and not row.is_proven for row in rows)
    if not any(counts.values()):
        met = f"{total} met" if len(rows) == 1 else f"All {total} met"
        if not unproven_count:
            return f"{met}."
        some = only_if(unproven_count < len(rows), f" {unproven_count} of them")
        return f"{met},{some} on {unproven(rows)} and not on proof."
    counts[f"met only on {unproven(rows)}"] = unproven_count
    return f"Of {total}: {', '.join(f'{count} {word}' for word, count in counts.items() if count)}."


def blocks(rows: Sequence[Verdict]) -> list[Block]:
    """Return a table for each spec, followed by the explanations and the summary."""
    blocks: list[Block] = []
    for spec, verdicts in groupby(rows, lambda row: row.spec):
        cells = [
            [row.model, row.target, *_limit_and_value(row), _margin(row), _result(row)]
            for row in verdicts
        ]
        blocks.append(
            Table(
                spec,
                ["Model", "Target", "Limit", "Value", "Margin", "Result"],
                cells,
                keys=2,
                words=("Result",),
            )
        )
    blocks += [explanation(row) for row in rows if not row.passed]
    blocks += [
        f"~ {_subject(row)} is {_range(row)} ({row.found.certainty}; {row.method})."
        for row in rows
        if row.found.has_range and not row.target.is_structural
    ]
    methods = listing(dict.fromkeys(row.how.name for row in rows))
    has_margin = any(row.target in (TargetKind.AVAILABILITY, TargetKind.NINES) for row in rows)
    remarks = only_if(has_margin, "The margin of an availability is in downtime. ") + only_if(
        any(row.target.is_structural and row.passed for row in rows),
        "A Tier verdict counts only outages that outlast failovers and batteries. ",
    )
    return [*blocks, f"{remarks}Solved by {methods}.", summary(rows)]


def junit(rows: Sequence[Verdict]) -> str:
    """Return a test case for each target."""
    cases = [
        Case(
            suite=row.spec,
            name=f"{row.model}: {row.target}",
            passed=row.passed,
            message=explanation(row),
            details=f"{explanation(row)} Method: {row.method}.",
            position=row.position,
        )
        for row in rows
    ]
    return as_junit(cases)


def _title(row: Verdict) -> str:
    if row.is_withheld:
        return "SLA not passed under --strict"
    if row.passed is None:
        return "SLA not decided" if row.target.is_structural else "SLA too close to call"
    return f"SLA met on {_basis(row)}" if row.passed else "SLA missed"


def github(rows: Sequence[Verdict]) -> str:
    """Return an annotation for each target that is not proven to be met, on its line of the SLA."""
    lines = [
        annotation(
            Problem(explanation(row), row.position),
            _title(row),
            level="notice" if row.passed else "error",
        )
        for row in rows
        if not (row.passed and row.is_proven)
    ]
    return "".join(lines) + summary(rows) + "\n"
