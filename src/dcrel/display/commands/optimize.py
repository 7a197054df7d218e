"""What `optimize` shows."""

from __future__ import annotations

import math
import shlex
from typing import TYPE_CHECKING

from dcrel.analysis.optimize import Candidate, Optimum
from dcrel.analysis.optimize.question import Goal
from dcrel.display import numbers
from dcrel.display.charts.canvas import (
    COLOURS,
    DOWNTIME,
    LOG_SPAN_OF_CURVES,
    limit_lines,
    panels,
    scale,
    wrapped,
)
from dcrel.display.commands.check import by_design
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import VERDICTS, downtime, headline, provenance
from dcrel.errors import listing, only_if
from dcrel.expressions.units import MINUTES_PER_YEAR
from dcrel.numerics.pareto import spread

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Up to this many choices get a column each. More would not fit a screen beside the figures.
_MOST_COLUMNS = 4
# A cell or a legend names this many choices, so that it stays short.
_MOST_CHANGES = 3
_MOST_LABELS = 4
# The table shows this many designs around the best, which are the ones that a reader would weigh.
_MOST_ROWS = 12
# The chart shows this many solved designs. More would overlap, and only make the file larger.
_MOST_DOTS = 3000
# The flags of the best design are shown if they are at most this many. Nobody would paste more.
_MOST_SETTINGS = 12
# They wrap here, so that a terminal of 80 columns does not break one.
_FLAGS_WIDTH = 79
# The axis of downtime stops at this share of the choice's or the limit, as more spares have no end.
_AXIS_FLOOR = 1e-4
_GOALS = {
    Goal.COST: "The cheapest design that meets the SLA",
    Goal.TOTAL: "The design with the least cost plus cost of downtime",
    Goal.AVAILABILITY: "The most available design",
}


def _title(answer: Optimum) -> str:
    best = answer.rows[0]
    missed = answer.goal == Goal.COST and not best.passed
    title = "The design that comes nearest to the SLA" if missed else _GOALS[answer.goal]
    return title + only_if(not best.proven, ", of those tried")


def _figures(row: Candidate, has_sla: bool) -> list[str]:
    verdict = VERDICTS[row.passed] if has_sla else ""
    return [numbers.money(row.cost), downtime(row.measures), numbers.money(row.total_cost), verdict]


def _place(row: Candidate) -> tuple[float, float]:
    return row.cost or 0.0, row.measures.downtime_minutes_per_year or 0.0


def _neighbours(answer: Optimum) -> list[Candidate]:
    """Return the part of the Pareto front around the best design, in the order of cost."""
    rows = sorted(answer.rows, key=_place)
    start = max(0, min(rows.index(answer.rows[0]) - _MOST_ROWS // 2, len(rows) - _MOST_ROWS))
    return rows[start : start + _MOST_ROWS]


def _changes(row: Candidate, best: Candidate) -> str:
    changed = (
        f"{name}={label}" for name, label in row.labels.items() if label != best.labels[name]
    )
    return listing(changed, _MOST_CHANGES) or "none"


def _front(answer: Optimum) -> list[Block]:
    """Return the table of the designs beside the best one on the Pareto front."""
    best = answer.rows[0]
    shown = _neighbours(answer)
    few = len(best.labels) <= _MOST_COLUMNS
    names = list(best.labels) if few else ["Changes"]
    cells = [
        [
            only_if(row is best, "best"),
            *(row.labels.values() if few else [_changes(row, best)]),
            *_figures(row, answer.has_sla),
        ]
        for row in shown
    ]
    headers = ["", *names, "Cost per year", "Downtime per year", "With cost of downtime", "Result"]
    title = "Beside it, the designs that no other beats in both cost and downtime"
    if best.measures.down is None:
        title = "Beside it, the dearest of the cheaper designs that were tried"
    rest = f"And {len(answer.rows) - len(shown):,} more; --format csv or json has them all."
    table = Table(title, headers, cells, keys=1 + len(names), words=("Result",))
    return [table, rest] if len(shown) < len(answer.rows) else [table]


def _misses(answer: Optimum) -> list[Block]:
    """Return why the designs that are shown miss `tolerates` or `maintainable`."""
    best = answer.rows[0]
    return by_design(
        [
            (
                "best" if row is best else _changes(row, best),
                [each for each in row.redundancy.verdicts if row is best or not each.passed],
            )
            for row in _neighbours(answer)
            if row.redundancy
        ]
    )


def _flags(row: Candidate) -> str:
    """Return the `--set` flags of a design, with none broken over two lines."""
    lines = ["To give it to another command:", ""]
    for name, text in row.settings.items():
        flag = f" --set {shlex.quote(f'{name}={text}')}"
        if lines[-1] and len(lines[-1] + flag) > _FLAGS_WIDTH:
            lines.append("")
        lines[-1] += flag
    return "\n".join(line.strip() for line in lines)


def blocks(answer: Optimum) -> list[Block]:
    """Return the best design, its neighbours on the Pareto front, and its flags."""
    best = answer.rows[0]
    cost, minutes, total, verdict = _figures(best, answer.has_sla)
    figures = {
        "Cost per year": cost,
        f"Availability of {best.model}": headline(best.measures)[0],
        "Downtime per year": minutes,
        "With cost of downtime": total,
        "SLA": verdict,
    }
    said = [[name, text] for name, text in figures.items() if text not in ("", numbers.ABSENT)]
    chosen = [[name, label] for name, label in best.labels.items()]
    return [
        Table(_title(answer), ["Choice", "Value"], [*chosen, *said]),
        *(_front(answer) if len(answer.rows) > 1 else []),
        *_misses(answer),
        *([_flags(best)] if 0 < len(best.settings) <= _MOST_SETTINGS else []),
        *provenance([(best.model, best.measures)]),
    ]


def chart(answer: Optimum) -> Figure:
    """Return a chart of downtime against cost, with the Pareto front and the choice."""
    from matplotlib.ticker import FuncFormatter

    best = answer.rows[0]
    figure, (axes,) = panels(int(best.measures.down is not None), 4.8)
    limit = answer.allowed * MINUTES_PER_YEAR if answer.allowed else None
    floor = _AXIS_FLOOR * min(each for each in (_place(best)[1], limit, MINUTES_PER_YEAR) if each)
    dots = [(cost, MINUTES_PER_YEAR * down) for cost, down in answer.explored]
    dots = [each for each in dots if each[1] >= floor] or dots
    dots = [dots[at] for at in spread(len(dots), _MOST_DOTS)]
    axes.plot(*zip(*dots), ".", color="#b0b0b0", markersize=4, label="Designs that were solved")
    front = sorted(place for place in map(_place, answer.rows) if place[1] >= floor)
    axes.plot(
        *zip(*front or [_place(best)]),
        "o-",
        drawstyle="steps-post",
        color=COLOURS[0],
        markersize=4,
        label="The least downtime for the cost",
    )
    others = [_place(row) for row in answer.rows if row.passed is False]
    if others := [place for place in others if floor <= place[1] <= (limit or math.inf)]:
        axes.plot(*zip(*others), "x", color="black", label="Misses another target of the SLA")
    chosen = (f"{key} = {label}" for key, label in best.labels.items())
    name = wrapped(listing(chosen, _MOST_LABELS), width=40, lines=4)
    axes.plot(*_place(best), "*", color=COLOURS[1], markersize=16, label=f"The choice: {name}")
    heights = [height for _, height in dots]
    scale(axes, "y", [*heights, *limit_lines(axes, {best.model: limit})], LOG_SPAN_OF_CURVES)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.locator_params(axis="x", nbins=6)
    axes.set(xlabel="Cost per year", ylabel=f"{DOWNTIME} of {best.model}", title=_title(answer))
    figure.legend(loc="outside lower center", ncols=2)
    return figure
