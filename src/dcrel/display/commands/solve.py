"""What `solve` shows."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

from dcrel.analysis.heading import Heading
from dcrel.analysis.solve import Solution
from dcrel.display import numbers
from dcrel.display.charts.bars import MOST_BARS, bars, limit_marks
from dcrel.display.charts.canvas import COLOURS, DOWNTIME, LOG_SPAN_OF_BARS, panels, scale
from dcrel.display.commands.sensitivity import tornado, what_matters
from dcrel.display.formats.data import Cells, DataRows, flat_rows, nested
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import (
    BRIEF,
    HEADLINE,
    TIMES,
    brief,
    by_model,
    downtime,
    headline,
    is_vague,
    provenance,
    rewards_table,
    shortened,
    times,
)
from dcrel.errors import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The chart has a bar for this many models, which is about what fits on one screen.
_MOST_MODELS = 30
_SENSITIVITY_KEYS = ("model", "param", "value", "derivative", "scaled", "downtime_elasticity")


def document(solution: Solution) -> Cells:
    """Return the document for JSON, which is nested by model."""
    return {
        "spec": solution.spec,
        "top": solution.top,
        "models": {name: nested(measures) for name, measures in solution.models.items()},
        "sensitivity": [
            {key: getattr(row, key) for key in _SENSITIVITY_KEYS} for row in solution.sensitivity
        ],
        "fixed_points": [asdict(loop) for loop in solution.fixed_points],
    }


def rows(solution: Solution) -> DataRows:
    """Return the rows for CSV, one for each model."""
    return [
        {"spec": solution.spec, "model": name, "top": name in solution.top} | cells
        for name, cells in zip(solution.models, flat_rows(solution.models.values()))
    ]


def _model_tables(solution: Solution, title: str) -> list[Block]:
    """Return the tables of the top models, of those under them, and of the rewards."""
    models = solution.models
    top = set(solution.top)
    tops = [
        [name, *headline(models[name]), *times(models[name])]
        for name in solution.top
        if models[name].unavailability is not None
    ]
    under = [
        [
            name,
            f"{measures.states:,}" if measures.states else numbers.ABSENT,
            *brief(measures),
            *times(measures),
        ]
        for name, measures in models.items()
        if name not in top
    ]
    below = "Models under them" if len(top) > 1 else "Models under it"
    return [
        Table(title or solution.spec, ["Model", *HEADLINE, *TIMES], tops),
        *shortened(Table(below, ["Model", "States", *BRIEF, *TIMES], under)),
        *shortened(rewards_table(models)),
    ]


def blocks(solution: Solution, title: str) -> list[Block]:
    """Return the models' measures, the parameters that matter most, and how all was solved."""
    models = solution.models
    sizes = [
        f"{name} has {models[name].states:,} states" for name in solution.top if models[name].states
    ]
    return [
        *_model_tables(solution, title),
        *what_matters([row for row in solution.matters if not is_vague(models[row.model])]),
        *provenance(models.items()),
        *([f"{listing(sizes)}."] if sizes else []),
        *(
            f"The fixed point of {listing(loop.parameters)} took {loop.rounds} rounds, "
            f"to a relative residual of {numbers.scientific(loop.residual, 2)}."
            for loop in solution.fixed_points
        ),
    ]


def chart(solution: Solution, heading: Heading) -> Figure:
    """Return a bar for each model's downtime, and beside them a tornado chart of the first."""
    shown = [
        (name, each.downtime_minutes_per_year)
        for name, each in solution.models.items()
        if each.downtime_minutes_per_year is not None
    ][:_MOST_MODELS]
    sure = [row for row in solution.matters if not is_vague(solution.models[row.model])]
    leaders = next(iter(by_model(sure, MOST_BARS).values()), [])
    figure, axes = panels(bool(shown) + bool(leaders), 1.6 + 0.28 * max(len(shown), len(leaders)))
    names, values = zip(*shown)
    bars(
        axes[0],
        names,
        values,
        [downtime(solution.models[name]) for name in names],
        [COLOURS[0 if name in solution.top else 5] for name in names],
    )
    limit_marks(axes[0], [*map(heading.minutes, names)])
    scale(axes[0], "x", values, LOG_SPAN_OF_BARS)
    axes[0].set(
        xlabel=DOWNTIME,
        title="Top models (dark), and those under them"
        if len(shown) > len(solution.top)
        else "Downtime",
    )
    if leaders:
        tornado(axes[1], leaders)
    return figure
