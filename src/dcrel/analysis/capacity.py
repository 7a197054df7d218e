"""How much of a graph is left, and how often."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Unpack

from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, Answer, InRows, Range, ends_of, in_rows
from dcrel.analysis.quantities import as_text, series
from dcrel.analysis.request import Options, prepare
from dcrel.certainty import Certainty, weakest
from dcrel.errors import InputError, Position, Problem, listing, only_if
from dcrel.expressions.dimensions import PLAIN
from dcrel.expressions.units import MINUTES_PER_YEAR
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.graphs.levels import levels_of
from dcrel.hierarchy.graphs.solver import GraphSolver
from dcrel.hierarchy.lowering.supply import supply_of, unlimited
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.structures.periodic import clocks_out_of_step
from dcrel.specfile.model import Model, Spec
from dcrel.specfile.schema.structure import GraphKeys

# The default levels of a fabric that is solved by its tiers. They are closest together near 100%,
# where most of the probability lies.
_FABRIC_LEVELS = (
    "1", "0.999", "0.995", "0.99", "0.98", "0.95", "0.9", "0.8", "0.75", "0.5", "0.25",
)  # fmt: skip
# Any other graph gets fewer, as each level costs more to solve.
_FEW_LEVELS = ("1", "0.9", "0.75", "0.5", "0.25")
# Up to this total, a row for every whole amount still makes a short table.
_FEW_UNITS = 12
# Of the default levels, only one rarer than this is shown. More would add nothing of practical use.
_RAREST = 1e-15
# A span in --levels has this many values, which is ten equal steps.
_POINTS_OF_A_SPAN = 11


@dataclass(frozen=True, kw_only=True)
class Level:
    """One point of the distribution of a graph's capacity.

    `probability` is that of having less than `amount`, which is that `level` of the `total`.
    `mean_lost` is the mean share that is missing. `curve` has the same probability for other
    levels.
    """

    model: str
    level: float
    amount: float
    probability: float
    probability_low: float | None
    probability_high: float | None
    minutes_per_year: float
    mean_lost: float
    method: str
    certainty: Certainty = field(metadata=ADDED)
    ranges: dict[str, Range] = field(metadata=in_rows(InRows.RANGES))
    total: float = field(metadata=NOT_IN_ROWS)
    is_flow: bool = field(metadata=NOT_IN_ROWS)
    is_needed: bool = field(metadata=NOT_IN_ROWS)
    curve: tuple[tuple[float, float], ...] = field(metadata=NOT_IN_ROWS, repr=False)


def capacity(
    spec: Spec,
    *,
    levels: str | Sequence[str | float] | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[Level]:
    """Return the steady-state distribution of the capacity of each top graph.

    The capacity is its flow if it has a demand, and otherwise the number of targets reached.
    """
    spec, budget = prepare(spec, options)
    asked = None if levels is None else _read_levels(levels)
    graphs = _graphs(spec)
    session = Session.around(spec, budget, graphs, parts=True, seed=seed)
    rows, warnings = list[Level](), list[Problem]()
    for model in graphs:
        with session.inside(model) as context:
            solver = GraphSolver(model, spec, supply_of(model, context))
            rows += _rows(solver, asked, context.results, weakest(*context.doubts))
            warnings += solver.supply.layout.warnings
            # Parts that are in series for the whole still back each other up for a lower level.
            if solver.periodic_parts(context.results) > 1:
                warnings.append(clocks_out_of_step(model))
    return Answer(tuple(rows), warnings=(*session.warnings(), *warnings))


def _graphs(spec: Spec) -> list[Model]:
    """Return the graphs among the top models, or else those under them."""
    under = [item for group in reversed(spec.under(*spec.top)) for item in group]
    for names in (spec.top, [item for item in under if isinstance(item, str)]):
        if graphs := [
            spec.models[each]
            for each in names
            if isinstance(spec.models[each].definition, GraphKeys)
        ]:
            return graphs
    raise InputError(
        f"there is no graph in {listing(spec.top)}, and only a graph has a capacity",
        Position(spec.path),
        "choose one with --model",
    )


def _read_levels(levels: str | Sequence[str | float]) -> list[Fraction]:
    shares = series(as_text(levels), "--levels", PLAIN, _POINTS_OF_A_SPAN, False)
    for level in shares:
        if not 0 < level <= 1:
            raise InputError(
                f"a level must be above 0 and at most 100%, not {float(level):g}",
                Position("--levels"),
                only_if(1 < level <= 100, f"did you mean {float(level):g}%?"),
            )
    return list(
        dict.fromkeys(
            each if isinstance(each, Fraction) else Fraction(repr(each)) for each in shares
        )
    )


def _default_levels(solver: GraphSolver) -> list[Fraction]:
    """Return levels whose amounts all differ, the graph's own need among them."""
    total = int(solver.supply.total)
    shares = [*map(Fraction, _FABRIC_LEVELS if solver.tiers.plan else _FEW_LEVELS)]
    if total <= _FEW_UNITS:
        shares = [Fraction(amount, total) for amount in range(total, 0, -1)]
    by_amount: dict[int, Fraction] = {}
    for share in (*shares, Fraction(solver.supply.needed, total)):
        by_amount.setdefault(math.ceil(share * total), share)
    return sorted(by_amount.values(), reverse=True)


def _rows(
    solver: GraphSolver, asked: list[Fraction] | None, results: Results, shape: Certainty
) -> Iterator[Level]:
    model, supply = solver.model, solver.supply
    network = model.definition
    assert isinstance(network, GraphKeys)
    if supply.flow_network and network.demand and math.isinf(supply.total):
        raise unlimited(supply.flow_network, supply.unit, network.demand)
    total = int(supply.total)
    levels = {level: math.ceil(level * total) for level in asked or _default_levels(solver)}
    distribution = levels_of(solver, results, sorted({*levels.values()}), 0.0 if asked else _RAREST)
    curve = tuple((amount / total, probability) for amount, probability in distribution.curve)
    mean = distribution.mean_lost
    has_rare_level = False
    for level, amount in levels.items():
        probability, method = distribution.short[amount]
        if has_rare_level and amount != supply.needed:
            continue
        has_rare_level |= not asked and probability.high < _RAREST
        yield Level(
            model=model.name,
            level=float(level),
            amount=float(level * total * supply.unit) if supply.flow_network else amount,
            probability=probability.single(),
            probability_low=ends_of(probability)[0],
            probability_high=ends_of(probability)[1],
            minutes_per_year=probability.single() * MINUTES_PER_YEAR,
            mean_lost=mean.single(),
            method=str(method),
            certainty=weakest(probability.certainty, mean.certainty, shape),
            ranges={"mean_lost": ends_of(mean)} if mean.has_range else {},
            total=float(total * supply.unit),
            is_flow=supply.flow_network is not None,
            is_needed=amount == supply.needed,
            curve=curve,
        )
