"""The columns and footnotes that every table of long-run measures shares."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Protocol, TypeVar

from dcrel.analysis.answer import Range, finite
from dcrel.analysis.measures import Measures, nines_of
from dcrel.analysis.outage import Outage
from dcrel.certainty import UNDERFLOW, Certainty, Known, is_wide
from dcrel.display import numbers
from dcrel.display.formats.table import Block, Table, timed
from dcrel.display.numbers import Format
from dcrel.errors import listing
from dcrel.expressions.units import HOURS_PER_YEAR

HEADLINE = ["Availability", "Nines", "Downtime per year", "Cost per year"]
TIMES = ["Mean time up", "Mean time down"]
STAND_IN = "? From a stand-in for the real model, with no bound on the error"
VERDICTS = {True: "ok", False: "MISSED", None: "UNSURE"}
_MOST_ROWS = 40
# Ends that are within this factor of each other can go by one figure.
NARROW = 1.1


def span(low: float | None, high: float | None, shown: Format) -> str:
    """A range in words. An end that is None is infinite."""
    if high is None and not low:
        return "unknown"
    if low is None or high is None:
        return f"> {shown(low)}" if high is None else f"< {shown(high)}"
    return f"{shown(low)} to {shown(high)}"


def qualified(value: float | None, ends: Range | None, certainty: Certainty, shown: Format) -> str:
    """A value, marked if it is not exact; or its range alone, where that is wide."""
    if certainty == Certainty.STAND_IN and not ends:
        return numbers.ABSENT if value is None else f"?{shown(value)}"
    if not ends:
        return shown(value)
    low, high = ends
    wide = low is None or high is None or is_wide(low, high)
    return span(low, high, shown) if wide else f"~{shown(value)}"


def spelt_out(value: float | None, ends: Range | None, certainty: Certainty, shown: Format) -> str:
    """The same for a value that may be one end of its range, which is shown unless narrow."""
    if ends and ends[0] is not None and ends[1] is not None and ends[1] > NARROW * ends[0]:
        return span(*ends, shown)
    return qualified(value, ends, certainty, shown)


def probability(share: float | None) -> str:
    return numbers.ABSENT if share is None else numbers.probability(share)


def outage_cell(outage: Outage | None) -> str:
    if outage is None:
        return numbers.ABSENT
    ends = outage.outage_probability_low, outage.outage_probability_high
    known = ends if ends[1] is not None else None
    return spelt_out(outage.outage_probability, known, outage.outage_certainty, probability)


def outage_header(outage: Outage) -> str:
    return f"Chance of an outage in {numbers.parameter(outage.time_hours, 1)}"


def outage_notes(outages: Iterable[Outage | None]) -> list[Block]:
    """What the marks on such cells mean."""
    kinds = {each.outage_certainty for each in outages if each}
    ranged = listing(sorted(kinds - {Certainty.EXACT, Certainty.STAND_IN}))
    notes = [f"~ An approximate chance. Its range ({ranged}) is in the JSON and CSV."] * bool(
        ranged
    )
    return [*notes, *[f"{STAND_IN}."] * (Certainty.STAND_IN in kinds)]


def is_vague(measures: Measures) -> bool:
    """Whether the unavailability is known only within a wide range."""
    return bool(measures.down and measures.down.is_wide)


def _mark(measures: Measures) -> str:
    certainty = measures.down.certainty if measures.down else Certainty.EXACT
    return {Certainty.EXACT: "", Certainty.STAND_IN: "?"}.get(certainty, "~")


def headline(measures: Measures | None) -> list[str]:
    """The cells under `HEADLINE`."""
    if measures is None or measures.down is None:
        return [numbers.ABSENT] * len(HEADLINE)
    down, cost = measures.down, measures.downtime_cost_per_year
    cells = [
        numbers.availability(measures.unavailability, measures.availability),
        numbers.nines(measures.nines),
        numbers.money(cost),
    ]
    if not down.is_wide:
        cells[0] = _mark(measures) + cells[0]
    elif down.low < UNDERFLOW.high:
        cells = [cell if cell == numbers.ABSENT else f"{s} {cell}" for s, cell in zip(">><", cells)]
    else:
        cells[0] = span(down.high, down.low, numbers.availability)
        cells[1] = span(nines_of(down.high), finite(nines_of(down.low)), numbers.nines)
        if cost is not None:
            cells[2] = span(cost * down.low / down.high, cost, numbers.money)
    return [*cells[:2], _downtime(down, ""), cells[2]]


def _downtime(down: Known, mark: str) -> str:
    def written(shown: Format) -> str:
        if not down.is_wide:
            return mark + shown(HOURS_PER_YEAR * down.value)
        if down.low < UNDERFLOW.high:
            return f"< {shown(HOURS_PER_YEAR * down.high)}"
        return span(HOURS_PER_YEAR * down.low, HOURS_PER_YEAR * down.high, shown)

    return timed(written)


def downtime(measures: Measures) -> str:
    """The downtime with its own mark, for a table that has no availability beside it."""
    return _downtime(measures.down, _mark(measures)) if measures.down else numbers.ABSENT


def _other(measures: Measures, key: str, value: float | None, shown: Format) -> str:
    return qualified(value, measures.ranges.get(key), measures.certainty, shown)


def times(measures: Measures) -> list[str]:
    """The cells under `TIMES`."""
    return [
        timed(partial(_other, measures, "mttf_eq_hours", measures.mttf_eq_hours)),
        timed(partial(_other, measures, "mttr_eq_hours", measures.mttr_eq_hours)),
    ]


def reward_cells(measures: Measures) -> list[str]:
    return [
        _other(measures, f"reward.{name}", value, lambda each: numbers.number(each, 6))
        for name, value in measures.rewards.items()
    ]


def provenance(results: Iterable[tuple[str, Measures]]) -> list[Block]:
    """The bounds of whatever is approximate, and how each result was obtained."""
    bounds, methods, stand_ins = [], dict[str, dict[str, None]](), dict[str, None]()
    for name, each in results:
        methods.setdefault(each.how.brief, {})[name] = None
        if each.certainty == Certainty.STAND_IN:
            stand_ins[name] = None
        if each.down and each.down.has_range:
            ends = (numbers.scientific(end, 7) for end in (each.down.low, each.down.high))
            bounds.append([name, *ends, str(each.down.certainty)])
    how = "; ".join(f"{method} ({listing(names, 3)})" for method, names in methods.items())
    title = "~ Approximate: the unavailability lies within these bounds"
    headers = ["Model", "Low", "High", "Bounds are"]
    return [
        Table(title, headers, bounds[:_MOST_ROWS], words=("Bounds are",)),
        *([f"{STAND_IN}: {listing(stand_ins)}."] if stand_ins else []),
        f"Solved by {how}.",
    ]


def shortened(table: Table) -> list[Block]:
    """The first rows of a long table, and where to find the rest."""
    if len(table.rows) <= _MOST_ROWS:
        return [table]
    return [
        replace(table, rows=table.rows[:_MOST_ROWS]),
        f"And {len(table.rows) - _MOST_ROWS:,} more; --format csv or json has them all.",
    ]


class _OfModel(Protocol):
    @property
    def model(self) -> str: ...


Row = TypeVar("Row", bound=_OfModel)


def by_model(rows: Sequence[Row], most: int | None = None) -> dict[str, list[Row]]:
    """Each model's first rows, which must come together."""
    return {model: list(own)[:most] for model, own in groupby(rows, lambda row: row.model)}
