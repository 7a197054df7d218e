"""The columns and footnotes that every table of steady-state measures shares."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Protocol, TypeVar

from dcrel.analysis.answer import Range, finite
from dcrel.analysis.measures import Measures, nines_of
from dcrel.analysis.outage import Outage
from dcrel.certainty import UNDERFLOW, Certainty, Known, is_wide, weakest
from dcrel.display import numbers
from dcrel.display.formats.table import Block, Table, timed
from dcrel.display.numbers import Format
from dcrel.errors import listing
from dcrel.expressions.units import HOURS_PER_YEAR

HEADLINE = ["Availability", "Nines", "Downtime per year", "Cost per year"]
BRIEF = ["Availability", "Downtime per year"]
TIMES = ["Mean time up", "Mean time down"]
STAND_IN = "? From a stand-in for the real model, with no bound on the error"
VERDICTS = {True: "ok", False: "MISSED", None: "UNSURE"}
_MARKS = {Certainty.EXACT: "", Certainty.STAND_IN: "?"}
# A table shows this many rows, which is about one screen. JSON and CSV have them all.
_MOST_ROWS = 40
# A note names this many models for each method, so that it stays a line or two.
_MOST_NAMES = 3
# Ends that are within this factor of each other can go by one figure.
NARROW = 1.1


def span(low: float | None, high: float | None, shown: Format) -> str:
    """Return a range in words. An end that is None is infinite."""
    if high is None and not low:
        return "unknown"
    if low is None or high is None:
        return f"> {shown(low)}" if high is None else f"< {shown(high)}"
    return f"{shown(low)} to {shown(high)}"


def qualified(value: float | None, ends: Range | None, certainty: Certainty, shown: Format) -> str:
    """Return a value, marked if it is not exact; or its range alone, where that is wide."""
    if certainty == Certainty.STAND_IN and not ends:
        return numbers.ABSENT if value is None else f"?{shown(value)}"
    if not ends:
        return shown(value)
    low, high = ends
    wide = low is None or high is None or is_wide(low, high)
    return span(low, high, shown) if wide else f"~{shown(value)}"


def spelt_out(value: float | None, ends: Range | None, certainty: Certainty, shown: Format) -> str:
    """Return what `qualified` does, but the range unless it is narrow.

    This is for a value that may be one end of its range.
    """
    if ends and ends[0] is not None and ends[1] is not None and ends[1] > NARROW * ends[0]:
        return span(*ends, shown)
    return qualified(value, ends, certainty, shown)


def probability(share: float | None) -> str:
    """Return a probability as text, or a dash if there is none."""
    return numbers.ABSENT if share is None else numbers.probability(share)


def outage_cell(outage: Outage | None) -> str:
    """Return the cell for the probability of an outage."""
    if outage is None:
        return numbers.ABSENT
    ends = outage.outage_probability_low, outage.outage_probability_high
    known = ends if ends[1] is not None else None
    return spelt_out(outage.outage_probability, known, outage.outage_certainty, probability)


def outage_header(outage: Outage) -> str:
    """Return the heading of the column of `outage_cell`."""
    return f"Chance of an outage in {numbers.parameter(outage.time_hours, 1)}"


def outage_notes(outages: Iterable[Outage | None]) -> list[Block]:
    """Return the notes that say what the marks of `outage_cell` mean."""
    kinds = {each.outage_certainty for each in outages if each}
    ranged = listing(sorted(kinds - {Certainty.EXACT, Certainty.STAND_IN}))
    note = f"~ An approximate chance. Its range ({ranged}) is in the JSON and CSV."
    return [note, *stand_in_notes(kinds)] if ranged else stand_in_notes(kinds)


def stand_in_notes(certainties: Iterable[Certainty]) -> list[Block]:
    """Return the note that explains '?', if any result is from a stand-in."""
    return [f"{STAND_IN}."] if Certainty.STAND_IN in certainties else []


def certainty_notes(certainties: Iterable[Certainty]) -> list[Block]:
    """Return the note that explains the mark of the least certain result, unless all are exact."""
    certainty = weakest(*certainties)
    if certainty in (Certainty.EXACT, Certainty.STAND_IN):
        return stand_in_notes([certainty])
    return [f"~ Approximate. The ranges ({certainty}) are in the JSON and CSV."]


def is_vague(measures: Measures) -> bool:
    """Return whether the unavailability is known only within a wide range."""
    return bool(measures.down and measures.down.is_wide)


def _mark(measures: Measures) -> str:
    certainty = measures.down.certainty if measures.down else Certainty.EXACT
    return _MARKS.get(certainty, "~")


def headline(measures: Measures | None) -> list[str]:
    """Return the cells under `HEADLINE`."""
    if measures is None or measures.down is None:
        return [numbers.ABSENT] * len(HEADLINE)
    down = measures.down
    cost = measures.downtime_cost_per_year
    cells = [
        numbers.availability(measures.unavailability, measures.availability),
        numbers.nines(measures.nines),
        numbers.money(cost),
    ]
    if not down.is_wide:
        cells[0] = _mark(measures) + cells[0]
    elif down.low < UNDERFLOW.high:
        cells = [
            cell if cell == numbers.ABSENT else f"{sign} {cell}"
            for sign, cell in zip((">", ">", "<"), cells)
        ]
    else:
        cells[0] = span(down.high, down.low, numbers.availability)
        cells[1] = span(nines_of(down.high), finite(nines_of(down.low)), numbers.nines)
        if cost is not None:
            cells[2] = span(cost * down.low / down.high, cost, numbers.money)
    return [*cells[:2], _downtime(down, ""), cells[2]]


def brief(measures: Measures | None) -> list[str]:
    """Return the cells under `BRIEF`."""
    availability, _, per_year, _ = headline(measures)
    return [availability, per_year]


def _downtime(down: Known, mark: str) -> str:
    def written(shown: Format) -> str:
        if not down.is_wide:
            return mark + shown(HOURS_PER_YEAR * down.value)
        if down.low < UNDERFLOW.high:
            return f"< {shown(HOURS_PER_YEAR * down.high)}"
        return span(HOURS_PER_YEAR * down.low, HOURS_PER_YEAR * down.high, shown)

    return timed(written)


def downtime(measures: Measures) -> str:
    """Return the downtime with its own mark, for a table that has no availability beside it."""
    return _downtime(measures.down, _mark(measures)) if measures.down else numbers.ABSENT


def _other(measures: Measures, key: str, value: float | None, shown: Format) -> str:
    return qualified(value, measures.ranges.get(key), measures.certainty, shown)


def times(measures: Measures) -> list[str]:
    """Return the cells under `TIMES`."""
    return [
        timed(partial(_other, measures, "mttf_eq_hours", measures.mttf_eq_hours)),
        timed(partial(_other, measures, "mttr_eq_hours", measures.mttr_eq_hours)),
    ]


def reward_cells(measures: Measures) -> list[str]:
    """Return a cell for each reward's steady-state mean."""
    return [
        _other(measures, f"reward.{name}", value, lambda each: numbers.number(each, 6))
        for name, value in measures.rewards.items()
    ]


def rewards_table(models: Mapping[str, Measures]) -> Table:
    """Return a table of every reward of these models."""
    cells = [
        [name, reward, cell]
        for name, measures in models.items()
        for reward, cell in zip(measures.rewards, reward_cells(measures))
    ]
    return Table("Rewards", ["Model", "Reward", "Long-run mean"], cells, keys=2)


def provenance(results: Iterable[tuple[str, Measures]]) -> list[Block]:
    """Return the bounds of whatever is approximate, and last how each result was obtained."""
    bounds = []
    methods: dict[str, dict[str, None]] = {}
    stand_ins: dict[str, None] = {}
    for name, each in results:
        methods.setdefault(each.how.brief, {})[name] = None
        if each.certainty == Certainty.STAND_IN:
            stand_ins[name] = None
        if each.down and each.down.has_range:
            ends = (numbers.scientific(end, 7) for end in (each.down.low, each.down.high))
            bounds.append([name, *ends, str(each.down.certainty)])
    how = "; ".join(
        f"{method} ({listing(names, _MOST_NAMES)})" for method, names in methods.items()
    )
    title = "~ Approximate: the unavailability lies within these bounds"
    headers = ["Model", "Low", "High", "Bounds are"]
    return [
        Table(title, headers, bounds[:_MOST_ROWS], words=("Bounds are",)),
        *([f"{STAND_IN}: {listing(stand_ins)}."] if stand_ins else []),
        f"Solved by {how}.",
    ]


def shortened(table: Table) -> list[Block]:
    """Return the first rows of a long table, and a note on where to find the rest."""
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
    """Return each model's rows, or only its first `most`. A model's rows must be adjacent."""
    return {model: list(group)[:most] for model, group in groupby(rows, lambda row: row.model)}
