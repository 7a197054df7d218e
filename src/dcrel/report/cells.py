"""The columns and footnotes that every table of long-run measures shares."""

from collections.abc import Iterable

from dcrel.analysis.common import Measures
from dcrel.errors import listing
from dcrel.report import numbers
from dcrel.report.tables import Block, Table

HEADLINE = ["Availability", "Nines", "Downtime per year", "Cost per year"]
TIMES = ["Mean time up", "Mean time down"]
_MOST_ROWS = 40


def headline(measures: Measures | None) -> list[str]:
    if measures is None:
        return [numbers.ABSENT] * len(HEADLINE)
    bounds, shown = (
        measures.unavailability_bounds,
        numbers.availability(measures.unavailability, measures.availability),
    )
    if bounds:
        shown = (
            f"~{shown}"
            if measures.unavailability or not bounds[1]
            else f"> {numbers.availability(bounds[1])}"
        )
    return [
        shown,
        numbers.nines(measures.nines),
        numbers.minutes(measures.downtime_minutes_per_year),
        numbers.money(measures.downtime_cost_per_year),
    ]


def times(measures: Measures) -> list[str]:
    return [numbers.duration(measures.mttf_eq_hours), numbers.duration(measures.mttr_eq_hours)]


def provenance(results: Iterable[tuple[str, Measures]]) -> list[Block]:
    """The bounds of whatever is approximate, and how each result was obtained."""
    bounds, methods = [], dict[str, dict[str, None]]()
    for name, each in results:
        methods.setdefault(
            each.method.partition(",")[0] if ";" not in each.method else each.method, {}
        )[name] = None
        if each.unavailability_bounds:
            bounds.append(
                [
                    name,
                    *(numbers.scientific(end, 7) for end in each.unavailability_bounds),
                    each.bounds_kind or "",
                ]
            )
    how = "; ".join(f"{method} ({listing(names, 3)})" for method, names in methods.items())
    title = "~ Approximate: the unavailability lies within these bounds"
    return [
        Table(
            title,
            ["Model", "Low", "High", "Bounds are"],
            bounds[:_MOST_ROWS],
            words=("Bounds are",),
        ),
        f"Solved by {how}.",
    ]


def shortened(table: Table) -> list[Block]:
    if len(table.rows) <= _MOST_ROWS:
        return [table]
    return [
        Table(table.title, table.headers, table.rows[:_MOST_ROWS], table.keys, table.words),
        f"And {len(table.rows) - _MOST_ROWS:,} more; --format csv or json has them all.",
    ]
