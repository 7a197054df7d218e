"""Tables for solve, sweep, compare, seek and sensitivity."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

from dcrel.analysis.common import Measures, flat
from dcrel.analysis.compare import Comparison
from dcrel.analysis.seek import Threshold
from dcrel.analysis.sensitivity import Sensitivity
from dcrel.analysis.solve import Solution
from dcrel.analysis.sweep import SweepPoint
from dcrel.errors import listing
from dcrel.report import numbers
from dcrel.report.tables import Block, Table

_HEADLINE = ["Availability", "Nines", "Downtime per year", "Cost per year"]
_TIMES = ["Mean time up", "Mean time down"]
_MOST_ROWS = 40
_SENSITIVITY_KEYS = ("model", "param", "value", "derivative", "scaled", "downtime_elasticity")


def _headline(measures: Measures | None) -> list[str]:
    if measures is None:
        return [numbers.ABSENT] * len(_HEADLINE)
    return [
        "~" * bool(measures.unavailability_bounds)
        + numbers.availability(measures.unavailability, measures.availability),
        numbers.nines(measures.nines),
        numbers.minutes(measures.downtime_minutes_per_year),
        numbers.money(measures.downtime_cost_per_year),
    ]


def _times(measures: Measures) -> list[str]:
    return [numbers.duration(measures.mttf_eq_hours), numbers.duration(measures.mttr_eq_hours)]


def _provenance(results: Iterable[tuple[str, Measures]]) -> list[Block]:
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


def _shortened(table: Table) -> list[Block]:
    if len(table.rows) <= _MOST_ROWS:
        return [table]
    return [
        Table(table.title, table.headers, table.rows[:_MOST_ROWS], table.keys, table.words),
        f"And {len(table.rows) - _MOST_ROWS:,} more; --format csv or json has them all.",
    ]


def solution_document(solution: Solution) -> dict[str, Any]:
    return {
        "spec": solution.spec,
        "top": solution.top,
        "models": {name: asdict(measures) for name, measures in solution.models.items()},
        "sensitivity": [
            {key: getattr(row, key) for key in _SENSITIVITY_KEYS} for row in solution.sensitivity
        ],
        "fixed_points": [asdict(loop) for loop in solution.fixed_points],
    }


def solution_rows(solution: Solution) -> list[dict[str, Any]]:
    return [
        {"spec": solution.spec, "model": name, "top": name in solution.top} | flat(each)
        for name, each in solution.models.items()
    ]


def solution_blocks(solution: Solution, title: str) -> list[Block]:
    models, top = solution.models, set(solution.top)
    rows = [
        [name, *_headline(models[name]), *_times(models[name])]
        for name in solution.top
        if models[name].unavailability is not None
    ]
    under = [
        [
            name,
            f"{each.states:,}" if each.states else numbers.ABSENT,
            *_headline(each)[:3:2],
            *_times(each),
        ]
        for name, each in models.items()
        if name not in top
    ]
    rewards = [
        [name, reward, numbers.number(value, 6)]
        for name, each in models.items()
        for reward, value in each.rewards.items()
    ]
    sizes = [
        f"{name} has {models[name].states:,} states" for name in solution.top if models[name].states
    ]
    return [
        Table(title or solution.spec, ["Model", *_HEADLINE, *_TIMES], rows),
        *_shortened(
            Table(
                "Models under them" if len(top) > 1 else "Models under it",
                ["Model", "States", *_HEADLINE[:3:2], *_TIMES],
                under,
            )
        ),
        *_shortened(Table("Rewards", ["Model", "Reward", "Long-run mean"], rewards, keys=2)),
        *_what_matters(solution.sensitivity),
        *_provenance(models.items()),
        *([f"{listing(sizes)}."] if sizes else []),
        *(
            f"The fixed point of {listing(loop.parameters)} took {loop.rounds} rounds, to a relative residual of {numbers.scientific(loop.residual, 2)}."
            for loop in solution.fixed_points
        ),
    ]


def _effect(row: Sensitivity | None) -> str:
    if row is None or row.downtime_elasticity is None:
        return numbers.ABSENT
    return numbers.percent(row.downtime_elasticity / 100, signed=True)


def _what_matters(ranking: Sequence[Sensitivity]) -> list[Block]:
    title = "What matters most: change in downtime when a parameter grows by 1%"
    by_model = {model: list(rows) for model, rows in groupby(ranking, lambda row: row.model)}
    leaders = {
        row.param: row for rows in by_model.values() for row in rows[:6] if row.downtime_elasticity
    }
    if len(by_model) > 6 or len(leaders) > 10:
        rows = [
            [row.model, row.param, numbers.parameter(row.value, row.power), _effect(row)]
            for own in by_model.values()
            for row in own[:3]
        ]
        return _shortened(Table(title, ["Model", "Parameter", "Value", "Downtime"], rows, keys=2))
    cells = {(row.model, row.param): row for row in ranking if row.param in leaders}

    def short(row: Sensitivity | None) -> str:
        return (
            numbers.ABSENT
            if row is None or row.downtime_elasticity is None
            else f"{row.downtime_elasticity:+.2f}%"
            if len(by_model) > 3
            else _effect(row)
        )

    rows = [
        [
            name,
            numbers.parameter(row.value, row.power),
            *(short(cells.get((model, name))) for model in by_model),
        ]
        for name, row in leaders.items()
    ]
    return [Table(title, ["Parameter", "Value", *by_model], rows)]


def sensitivity_blocks(ranking: Sequence[Sensitivity]) -> list[Block]:
    blocks: list[Block] = []
    ranged = ranking[0].param_low is not None
    for model, own in groupby(ranking, lambda row: row.model):
        if ranged:
            headers = ["Parameter", "From", "To", "Index", "Least downtime", "Most downtime"]
            rows = [
                [
                    row.param,
                    *(numbers.parameter(end, row.power) for end in (row.param_low, row.param_high)),
                    numbers.scientific(row.index),
                    *(
                        numbers.duration(8760 * (end or 0))
                        for end in (row.unavailability_min, row.unavailability_max)
                    ),
                ]
                for row in own
            ]
        else:
            headers = ["Parameter", "Value", "Downtime for +1%", "Derivative", "Scaled"]
            rows = [
                [
                    row.param,
                    numbers.parameter(row.value, row.power),
                    _effect(row),
                    numbers.scientific(row.derivative),
                    numbers.scientific(row.scaled),
                ]
                for row in own
            ]
        blocks.append(Table(f"Sensitivity of {model}", headers, rows))
    if ranged:
        return [
            *blocks,
            "Index: (highest - lowest) / highest availability as the parameter alone goes over its range, by default -50% to +50%. Downtime is per year.",
        ]
    return [
        *blocks,
        f"Derivative: of the availability, by the parameter in hours or per hour. Scaled: that, times the parameter over the availability. Method: {listing(dict.fromkeys(row.method for row in ranking))}.",
    ]


def sweep_blocks(points: Sequence[SweepPoint]) -> list[Block]:
    blocks: list[Block] = []
    for spec, own in groupby(points, lambda point: point.spec):
        rows = list(own)
        names, models = list(rows[0].parameters), list(dict.fromkeys(row.model for row in rows))

        def values(row: SweepPoint) -> list[str]:
            return [
                numbers.parameter(value, row.powers[name]) for name, value in row.parameters.items()
            ]

        count = len(rows) // len(models)
        if len(models) > 2 and not any(row.measures.rewards for row in rows):
            cells = [
                [
                    *values(rows[at]),
                    *(
                        "~" * bool(row.measures.unavailability_bounds) + _headline(row.measures)[2]
                        for row in rows[at::count]
                    ),
                ]
                for at in range(count)
            ]
            blocks.append(Table(f"{spec}: downtime per year", [*names, *models], cells, len(names)))
        else:
            for at, model in enumerate(models):
                part = rows[at * count : (at + 1) * count]
                cells = [
                    [
                        *values(row),
                        *_headline(row.measures),
                        *_times(row.measures),
                        *(numbers.number(each, 6) for each in row.measures.rewards.values()),
                    ]
                    for row in part
                ]
                blocks.append(
                    Table(
                        f"{spec}: {model}",
                        [*names, *_HEADLINE, *_TIMES, *part[0].measures.rewards],
                        cells,
                        len(names),
                    )
                )
    return [*blocks, *_provenance((point.model, point.measures) for point in points)]


def design_name(row: Comparison, rows: Sequence[Comparison]) -> str:
    return (
        row.spec
        if any(other.spec != row.spec for other in rows)
        else row.scenario or "(as written)"
    )


def comparison_blocks(rows: Sequence[Comparison], gated: bool) -> list[Block]:
    order = list(dict.fromkeys(row.model for row in rows))
    same_names = len(order) < len(rows) and len({(row.spec, row.scenario) for row in rows}) < len(
        rows
    )
    cells = []
    for row in sorted(rows, key=lambda row: order.index(row.model)) if same_names else rows:
        first = (row.spec, row.scenario) == (rows[0].spec, rows[0].scenario)
        cost = (
            ""
            if first or row.cost_change is None
            else "+" * (row.cost_change > 0) + numbers.money(row.cost_change)
        )
        result = (
            {True: "ok", False: "MISSED", None: "UNSURE"}[row.passed] if gated and not first else ""
        )
        availability, _, downtime, money = _headline(row.measures)
        cells.append(
            [
                row.model,
                design_name(row, rows),
                availability,
                downtime,
                "" if first else numbers.percent(row.downtime_change, True),
                cost or money,
                result,
            ]
        )
    headers = [
        "Model",
        "Design",
        "Availability",
        "Downtime per year",
        "Change",
        "Cost per year",
        "Result",
    ]
    return [
        Table("Designs, against the first", headers, cells, 2, ("Result",)),
        *_provenance((row.model, row.measures) for row in rows),
    ]


def threshold_blocks(rows: Sequence[Threshold]) -> list[Block]:
    words = {"never": "at no value", "always": "at every value"}
    cells = [
        [
            row.model,
            words.get(row.met, row.met),
            numbers.parameter(row.value, row.power, 6),
            numbers.parameter(row.present, row.power),
            *_headline(row.measures)[:3:2],
        ]
        for row in rows
    ]
    headers = ["Model", "Targets are met", "Value", "Now", *_HEADLINE[:3:2]]
    found = [(row.model, row.measures) for row in rows if row.measures]
    return [
        Table(f"What {rows[0].param} must be", headers, cells, 2),
        *(_provenance(found) if found else []),
    ]
