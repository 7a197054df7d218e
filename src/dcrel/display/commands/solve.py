"""What `solve` shows."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

from dcrel.analysis.heading import Heading
from dcrel.analysis.solve import Solution
from dcrel.display import numbers
from dcrel.display.charts.bars import MOST_BARS, bars, limit_marks
from dcrel.display.charts.canvas import COLOURS, DOWNTIME, panels, scale
from dcrel.display.commands.sensitivity import tornado, what_matters
from dcrel.display.formats.data import Cells, DataRows, flat_rows, nested
from dcrel.display.formats.table import Block, Table
from dcrel.display.measures import (
    HEADLINE,
    TIMES,
    by_model,
    downtime,
    headline,
    is_vague,
    provenance,
    reward_cells,
    shortened,
    times,
)
from dcrel.errors import listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SENSITIVITY_KEYS = ("model", "param", "value", "derivative", "scaled", "downtime_elasticity")


def document(solution: Solution) -> Cells:
    """The JSON, which is nested by model."""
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
    """The CSV."""
    return [
        {"spec": solution.spec, "model": name, "top": name in solution.top} | cells
        for name, cells in zip(solution.models, flat_rows(solution.models.values()))
    ]


def _model_tables(solution: Solution, title: str) -> list[Block]:
    models, top = solution.models, set(solution.top)
    tops = [
        [name, *headline(models[name]), *times(models[name])]
        for name in solution.top
        if models[name].unavailability is not None
    ]
    under = [
        [
            name,
            f"{own.states:,}" if own.states else numbers.ABSENT,
            *headline(own)[:3:2],
            *times(own),
        ]
        for name, own in models.items()
        if name not in top
    ]
    rewards = [
        [name, reward, cell]
        for name, each in models.items()
        for reward, cell in zip(each.rewards, reward_cells(each))
    ]
    below = "Models under them" if len(top) > 1 else "Models under it"
    return [
        Table(title or solution.spec, ["Model", *HEADLINE, *TIMES], tops),
        *shortened(Table(below, ["Model", "States", *HEADLINE[:3:2], *TIMES], under)),
        *shortened(Table("Rewards", ["Model", "Reward", "Long-run mean"], rewards, keys=2)),
    ]


def blocks(solution: Solution, title: str) -> list[Block]:
    models = solution.models
    sizes = [
        f"{name} has {models[name].states:,} states" for name in solution.top if models[name].states
    ]
    return [
        *_model_tables(solution, title),
        *what_matters([row for row in solution.sensitivity if not is_vague(models[row.model])]),
        *provenance(models.items()),
        *([f"{listing(sizes)}."] if sizes else []),
        *(
            f"The fixed point of {listing(loop.parameters)} took {loop.rounds} rounds, "
            f"to a relative residual of {numbers.scientific(loop.residual, 2)}."
            for loop in solution.fixed_points
        ),
    ]


def chart(found: Solution, heading: Heading) -> Figure:
    shown = [
        (name, each.downtime_minutes_per_year)
        for name, each in found.models.items()
        if each.downtime_minutes_per_year is not None
    ][:30]
    sure = [row for row in found.sensitivity if not is_vague(found.models[row.model])]
    leaders = next(iter(by_model(sure, MOST_BARS).values()), [])
    figure, axes = panels(bool(shown) + bool(leaders), 1.6 + 0.28 * max(len(shown), len(leaders)))
    names, values = zip(*shown)
    bars(
        axes[0],
        names,
        values,
        [downtime(found.models[name]) for name in names],
        [COLOURS[0 if name in found.top else 5] for name in names],
    )
    limit_marks(axes[0], [*map(heading.minutes, names)])
    scale(axes[0], "x", values, 100)
    axes[0].set(
        xlabel=DOWNTIME,
        title="Top models (dark), and those under them"
        if len(shown) > len(found.top)
        else "Downtime",
    )
    if leaders:
        tornado(axes[1], leaders)
    return figure
