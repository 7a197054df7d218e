"""Reads a table whose rows are a fleet's totals, or the lifetimes of its units."""

import math
import re
from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dcrel.errors import InputError
from dcrel.formats.incidents import titles
from dcrel.formats.incidents.amounts import is_number
from dcrel.formats.incidents.choices import NO_COLUMN, LogChoices
from dcrel.formats.incidents.columns import ColumnChooser, header_columns
from dcrel.formats.incidents.table import Account, LogTable, Numbering, is_total, open_log
from dcrel.formats.text import QUOTED_TEXT

# How tools for life data mark a unit that failed, and one that was still working.
_FAILED = {"true", "yes", "y", "f", "failed", "failure", "fail"}
_SURVIVED = {"false", "no", "n", "s", "suspended", "suspension", "censored", "survived", "running"}
_QUANTITIES = {"quantity", "qty", "count", "number_in_state", "frequency", "weight", "n"}
# A row without a label sums those above it if it does so to this share, which allows for rounding.
_ROUNDING = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class Totals:
    """Each row's failures and hours in service. They `are_lifetimes` if each row is one unit."""

    failures: np.ndarray
    hours: np.ndarray
    groups: np.ndarray
    group_names: list[str]
    are_lifetimes: bool
    account: Account


def read_totals(path: Path, choices: LogChoices) -> Totals:
    """Read the two columns that `choices` names, from CSV, xlsx or JSON."""
    assert choices.failures and choices.in_service
    wanted = {"failures": choices.failures, "in service": choices.in_service}
    hint = "name its columns with --failures and --in-service"
    opened, _ = open_log(path, wanted, lambda cells: header_columns(cells, {**wanted}), hint)
    table = LogTable(opened, choices)
    failed, served = (table.use(purpose, table.named(name)) for purpose, name in wanted.items())
    if failed == served:
        raise InputError("the failures and the time in service are the same column", table.position)
    if {"censored", "suspended", "survived"} & {*titles.words(table.titles[failed])}:
        raise InputError(
            f"the column '{table.titles[failed]}' seems to mark the units that did not fail",
            table.position,
            "give it a column that is 1 for a failure",
        )
    by = table.use("by", table.named(choices.by)) if choices.by else None
    lengths, names = table.durations(served, choices.duration_unit), Numbering()
    failures, hours, groups = array("d"), array("d"), array("i")
    sums = [0.0, 0.0]
    for number, row in table.rows():
        if is_total([cell for at, cell in enumerate(row) if at not in (failed, served)]):
            table.leave_total(number)
            continue
        try:
            count, time = _failures_in(row[failed]), lengths.seconds(row[served]) / 3600
            if count and not time:
                raise InputError("the row has failures, but no time in service")
            if len(hours) > 1 and _sums_the_rest(table, row, (count, time), sums):
                table.leave_total(number)
                continue
            groups.append(0 if by is None else names.number(row[by]))
        except InputError as error:
            table.refuse(number, error)
            continue
        failures.append(count)
        hours.append(time)
        sums = [sums[0] + count, sums[1] + time]
    are_lifetimes = max(failures, default=0) <= 1 and not titles.counts_units(table.titles[served])
    if are_lifetimes:
        _warn_of_lifetimes(ColumnChooser(table))
    return Totals(
        failures=np.asarray(failures),
        hours=np.asarray(hours),
        groups=np.asarray(groups),
        group_names=[""] if by is None else names.names,
        are_lifetimes=are_lifetimes,
        account=table.account,
    )


def _failures_in(text: str) -> float:
    if text.lower() in _FAILED or text.lower() in _SURVIVED:
        return float(text.lower() in _FAILED)
    # A count has no decimals, so a mark before three digits groups thousands.
    digits = re.sub(r"[ ,.'’](?=\d{3}(?!\d))", "", text) if is_number(text) else ""
    if re.fullmatch(r"1\.000|0[.,]0+", text):
        digits = "" if text[0] == "1" else "0"
    if not re.fullmatch(r"\d{1,15}([.,]0+)?", digits):
        raise InputError(
            f"'{text[:QUOTED_TEXT]}' is not a number of failures", hint="write a whole number"
        )
    return float(digits.replace(",", "."))


def _sums_the_rest(
    table: LogTable, row: list[str], own: tuple[float, float], sums: list[float]
) -> bool:
    """Return whether the row is the sum of those above it, and has none of their labels."""
    if not all(math.isclose(mine, total, rel_tol=_ROUNDING) for mine, total in zip(own, sums)):
        return False
    labels = [at for at, cell in enumerate(table.sample[0]) if cell and not is_number(cell)]
    return bool(labels) and not any(row[at] for at in labels)


def _warn_of_lifetimes(chooser: ColumnChooser) -> None:
    """Warn of the columns that show that a row is not one unit's whole life."""
    table = chooser.table
    for at, title in enumerate(table.titles):
        if (
            at not in table.used
            and titles.plain(title) in _QUANTITIES
            and chooser.filled(at) != ["1"]
        ):
            table.warn(
                f"each row is read as one unit, and the column '{title}' was not used",
                "if it counts units, give each its own row, or give the totals",
            )
    if table.choices.unit == NO_COLUMN:
        return
    for _, at in chooser.ranked(titles.unit_rank)[:1]:
        cells = [row[at] for row in table.sample if row[at]]
        is_one_unit = {"serial", "id"} & {*titles.words(table.titles[at])}
        if is_one_unit and len(set(cells)) < len(cells):
            table.warn(
                f"a unit of '{table.titles[at]}' has several rows, whose times are added up",
                "if each gives its age so far, keep only the last; otherwise give --unit none",
            )
