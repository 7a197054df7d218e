"""What the failure of each part does: a failure modes and effects analysis, at the part level."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Unpack

from dcrel import progress
from dcrel.analysis.answer import Answer, finite
from dcrel.analysis.levers import rounded_for_ranking
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.structures import approximate, session_for
from dcrel.errors import InputError, Position, listing, located
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.hierarchy.equipment.cuts import CutTree, kind_of
from dcrel.hierarchy.equipment.figures import Figures, PartFigures
from dcrel.hierarchy.equipment.inventory import UNIT, GraphInventory, NetInventory
from dcrel.hierarchy.equipment.names import Names
from dcrel.hierarchy.equipment.nodes import Branch, Leaf, PartKind, Reached, is_folded, parts_under
from dcrel.hierarchy.equipment.plant import Location, Plant, PlantState, models_under
from dcrel.hierarchy.session import Session
from dcrel.specfile.binding.scope import is_rewards_only
from dcrel.specfile.model import Spec
from dcrel.specfile.schema.structure import GraphKeys

# A margin is given up to this. Beyond it the part hardly matters, and the search is long.
MOST_MARGIN = 3
# A row names up to so many parts that become single points.
_MOST_PARTNERS = 200
# An unavailability this close to 1 is 1, but for rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class FailureMode:
    """What one part's failure does to one model. The row stands for `count` like parts.

    `margin` is how many others are in its smallest minimal cut set, and None above three.
    `then_single` are the parts that are single points while it is down. `downtime_share` is its
    criticality, and `lost` the share of its graph's targets or flow that goes with it.
    """

    model: str
    part: str
    count: int
    kind: PartKind
    failures_per_year: float | None
    mttr_hours: float | None
    single_point: bool
    margin: int | None
    then_single: tuple[str, ...]
    unavailability_without: float | None
    downtime_share: float | None
    lost: float | None


def fmea(spec: Spec, *, seed: int = 0, **options: Unpack[Options]) -> Answer[FailureMode]:
    """Return a row for each part of each top model: single points first, then by their downtime.

    A design without failure rates gets its single points and margins all the same.
    """
    spec, budget = prepare(spec, options)
    tops = [str(name) for name in spec.top if not is_rewards_only(spec.models[name].definition)]
    if not tops:
        raise InputError("no top model has an 'up', so none can fail", Position(spec.path))
    return failure_modes(session_for(spec, budget, tops, seed), tops)


def failure_modes(session: Session, models: list[str]) -> Answer[FailureMode]:
    """Return the rows for some models of a session that has run."""
    plant = Plant(session.results)
    tree, figures = CutTree(plant, MOST_MARGIN + 1), Figures(plant)
    rows, notes = [], list(approximate(session, models))
    for model in models:
        with located(plant.spec.models[model].position, f"model '{model}'"):
            top = tree.top(model)
            own = list(_rows(plant, model, top, figures))
        own.sort(
            key=lambda row: (
                not row.single_point,
                -rounded_for_ranking(row.downtime_share or 0),
                math.inf if row.margin is None else row.margin,
            )
        )
        rows += own
        notes += _notes(model, top, own, model in session.results.outcomes)
    warnings = [
        each for name in models_under(plant.spec, models) for each in plant.outcome(name).warnings
    ]
    return Answer(tuple(rows), tuple(notes), tuple(dict.fromkeys([*session.warnings(), *warnings])))


def _rows(plant: Plant, model: str, top: Reached, figures: Figures) -> Iterator[FailureMode]:
    solved = plant.results.outcomes.get(model)
    down = solved.down.number if solved and solved.down else math.nan
    losses = _Losses(plant, model)
    parts = list(parts_under(top, fold=is_folded(top)))
    idle = [] if is_folded(top) else _idle(plant, model, {each.address for each in parts})
    for done, part in enumerate([*parts, *idle]):
        progress.report("Failing each part", done)
        plant.results.budget.check_time("failing each part")
        assert isinstance(part.node, Leaf)
        own = figures.of(part) if solved else PartFigures()
        if done >= len(parts):
            own = replace(own, without=down, saving=0.0)
        elif math.isclose(own.without, 1, rel_tol=_ROUNDING):
            own = replace(own, without=1.0)
        margin = int(part.order) - 1 if part.order <= MOST_MARGIN + 1 else None
        yield FailureMode(
            model=model,
            part=part.address or model,
            count=part.count,
            kind=part.node.kind,
            failures_per_year=finite(own.frequency, HOURS_PER_YEAR),
            mttr_hours=finite(own.repair_hours),
            single_point=margin == 0,
            margin=margin,
            then_single=tuple(islice(part.partners(), _MOST_PARTNERS)),
            unavailability_without=finite(own.without),
            downtime_share=finite(own.saving / down) if down else None,
            lost=losses.of(part.address),
        )


def _idle(plant: Plant, model: str, listed: set[str]) -> list[Reached]:
    """Return the parts that are in no structure, as nothing depends on them."""
    found = []
    for location in (
        part for root in plant.roots(model) for part in plant.parts_at(Location(root))
    ):
        if (address := location.address_in(model)) in listed:
            continue
        own = plant.model_at(location)
        if own != UNIT:
            leaf = Leaf(kind_of(plant.spec, own), 1, plant.outcome(own), own)
            found.append(Reached(leaf, address, others=math.inf))
            continue
        net = plant.model_at(Location(location.root, location.path[:-1]))
        units = plant.inventory(net)
        assert isinstance(units, NetInventory)
        kind = next(
            at for at, each in enumerate(units.kinds) if location.path[-1] in each.addresses
        )
        leaf = Leaf(PartKind.PART, 1, None, net)
        above = Reached(leaf), Branch(leaf, address, plant.outcome(net), kind)
        found.append(Reached(leaf, address, others=math.inf, above=above))
    return found


class _Losses:
    """Finds the share of a graph that is lost with each part: of the outermost that holds it."""

    def __init__(self, plant: Plant, model: str) -> None:
        self._plant, self._model, self._names = plant, model, Names(plant, model)
        under = (plant.spec.models[name].definition for name in models_under(plant.spec, [model]))
        self._has_graphs = any(isinstance(each, GraphKeys) for each in under)
        self._known: dict[tuple[str, bytes], float] = {}

    def of(self, address: str) -> float | None:
        if not self._has_graphs or not (found := self._names.exactly(address)):
            return None
        holders = [Location(found.root, found.path[:depth]) for depth in range(len(found.path))]
        for holder in (Location(self._model), *holders):
            model = self._plant.model_at(holder)
            if isinstance(graph := self._plant.inventory(model), GraphInventory):
                down = PlantState(self._plant, [found]).members_down(holder)
                if (key := (model, down.nonzero()[0].tobytes())) not in self._known:
                    self._known[key] = graph.lost(down)
                return self._known[key]
        return None


def _notes(model: str, top: Reached, rows: list[FailureMode], is_solved: bool) -> Iterator[str]:
    if top.order == 0:
        yield f"{model} is down with nothing failed, so no failure changes anything."
    if not is_solved:
        yield f"Some parts of {model} have no figures yet, so only its structure is judged."
    elif any(row.unavailability_without is None for row in rows):
        yield (
            f"Some figures of {model} are absent, as a graph is only bounded, or a net is "
            "simulated or has no 'out' place."
        )
    if (depth := top.node.depth) <= MOST_MARGIN:
        yield (
            f"A graph in {model} is too large to search further, so a margin that is absent is "
            f"only known to be {depth:g} or more."
        )
    if closed := [row.part for row in rows if row.kind == PartKind.NET]:
        yield f"These are closed nets, each taken as one part: {listing(closed)}."
    if any(len(row.then_single) == _MOST_PARTNERS for row in rows):
        yield f"No more than {_MOST_PARTNERS} parts are named as becoming single points."
