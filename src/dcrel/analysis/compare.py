"""Designs or scenarios side by side."""

import math
from dataclasses import dataclass, field, replace
from typing import Unpack

from dcrel.analysis import targets
from dcrel.analysis.answer import Answer, InRows, finite, in_rows
from dcrel.analysis.check import structural_verdicts
from dcrel.analysis.measures import Measures, measures_in
from dcrel.analysis.outage import WithOutage, outage_of, read_time
from dcrel.analysis.quantities import quantity
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.tier_verdicts import TierVerdicts, tier_verdicts
from dcrel.certainty import Known, decide
from dcrel.errors import InputError, Position, Problem
from dcrel.expressions.dimensions import PLAIN
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.specfile.model import Spec


@dataclass(frozen=True)
class Comparison(WithOutage):
    """One model of one design, beside the same model of the first design.

    Changes are against the first design; `downtime_change` is a share, so 0.1 is 10% more.

    `passed` is None without a `max_increase`, and where bounds leave it open. The changes are None
    where either design is known only within a wide range. `redundancy` has the verdicts on
    `tolerates` and `maintainable`, if the model's SLA has them.
    """

    spec: str
    scenario: str | None
    model: str
    measures: Measures = field(metadata=in_rows(InRows.MEASURES))
    downtime_change: float | None = None
    downtime_change_minutes: float | None = None
    cost_change: float | None = None
    passed: bool | None = None
    redundancy: TierVerdicts | None = field(default=None, metadata=in_rows(InRows.LAST))


def compare(
    *specs: Spec,
    max_increase: str | float | None = None,
    at: str | float | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[Comparison]:
    """Compare several specs, or one spec with its scenarios or with the one named.

    With `at`, each row also has the probability of an outage by that time.
    """
    hours = read_time(at)
    allowed = None if max_increase is None else _allowed(max_increase)
    designs = _designs(specs, options.get("scenario"))
    budget = prepare(designs[0][0], options | {"scenario": None})[1]
    rows: list[Comparison] = []
    warnings: list[Problem] = []
    first: dict[str, Measures] = {}
    for spec, name in designs:
        left = budget.seconds_left() if budget.max_time else None
        design, own_budget = prepare(spec, options | {"scenario": name, "max_time": left})
        wanted = targets.needed_to_show(design, [*design.top, *design.sla])
        if any(targets.has_structural(design, model) for model in design.top):
            wanted += targets.needed_by_targets(design)
        session = Session(design, own_budget, wanted, SamplingPolicy(seed=seed))
        results = session.run()
        warnings += session.warnings()
        by_model = {model: measures_in(results, model) for model in session.spec.top}
        first = first or by_model
        for model, measures in by_model.items():
            base = (
                next(iter(first.values())) if len(by_model) == len(first) == 1 else first.get(model)
            )
            if allowed is not None and not (base and base.down and measures.down):
                raise InputError(
                    f"'{model}' has no downtime in the first design to be held to",
                    Position(spec.path),
                    "choose the models with --model",
                )
            verdicts = structural_verdicts(results, [model])
            warnings += [each for verdict in verdicts for each in verdict.warnings]
            row = Comparison(
                spec=spec.path,
                scenario=name,
                model=model,
                measures=measures,
                outage=outage_of(results, model, hours) if measures.down else None,
                redundancy=tier_verdicts(verdicts),
            )
            rows.append(_against(row, base, allowed) if base else row)
    return Answer(tuple(rows), warnings=tuple(dict.fromkeys(warnings)))


def _designs(specs: tuple[Spec, ...], scenario: str | None) -> list[tuple[Spec, str | None]]:
    designs = [(spec, scenario) for spec in specs]
    if len(specs) == 1:
        others = [scenario] if scenario else map(str, specs[0].scenarios)
        designs = [(specs[0], name) for name in (None, *others)]
    if len(designs) < 2:
        raise InputError(
            "there is nothing to compare",
            Position(specs[0].path) if specs else None,
            "name two specs, or add 'scenarios'",
        )
    return designs


def _allowed(text: str | float) -> float:
    value, dimension = quantity(text, "--max-increase", PLAIN)
    if value.number >= 1 and not dimension.marked:
        raise InputError(
            f"'{text}' is ambiguous",
            Position("--max-increase"),
            f"write {text}%, or {100 * value.number:g}%",
        )
    return value.number


def _growth(new: float, old: float) -> float:
    if new == old:
        return 0.0
    return new / old - 1 if old else math.inf


def _against(row: Comparison, base: Measures, allowed: float | None) -> Comparison:
    """Return the row with its changes from the base, and its verdict if growth is limited."""
    measures = row.measures
    if not (base.down and measures.down):
        return row
    passed = None
    if allowed is not None:
        old, factor = base.down, 1 + allowed
        limit = Known(factor * old.value, factor * old.low, factor * old.high, old.certainty)
        # Results that agree to the last digit are of one model, unless they say next to nothing.
        same = measures == base and old.has_range and not old.is_wide and allowed >= 0
        passed = same or measures is base or decide(measures.down, limit)
    if measures.down.is_wide or base.down.is_wide:
        return replace(row, passed=passed)
    costs = measures.downtime_cost_per_year, base.downtime_cost_per_year
    minutes = (measures.downtime_minutes_per_year or 0) - (base.downtime_minutes_per_year or 0)
    return replace(
        row,
        downtime_change=finite(_growth(measures.down.value, base.down.value)),
        downtime_change_minutes=minutes,
        cost_change=None if costs[0] is None or costs[1] is None else costs[0] - costs[1],
        passed=passed,
    )
