"""Which parts of a tree, diagram or graph matter most."""

import math
from dataclasses import dataclass, field
from typing import Unpack

from dcrel.analysis.answer import ADDED, Answer, finite
from dcrel.analysis.levers import rounded_for_ranking
from dcrel.analysis.request import Options
from dcrel.analysis.structures import solved_structures, unopened
from dcrel.boolean import measures
from dcrel.errors import SolveError, only_if
from dcrel.hierarchy.equipment.cuts import CutTree
from dcrel.hierarchy.equipment.figures import Figures
from dcrel.hierarchy.equipment.nodes import Leaf, is_folded, parts_under
from dcrel.hierarchy.equipment.plant import Plant
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric, LikeParts, assembly_of
from dcrel.specfile.model import OUT, Spec

# A difference of less than this share of U is lost in the error of its terms.
_LEAST_DIFFERENCE = 1e-9
# Parts are ranked on one side of a graph's bounds, which stands for it only if they are this close.
_WIDEST_BOUNDS = 1.01

_DEFINITIONS = (
    "Birnbaum: U with the part down, minus U with it up. Criticality: Birnbaum times the part's "
    "unavailability, over U: the share of downtime that would go if the part never failed. "
    "RAW (risk achievement worth): U with the part down, over U. RRW (risk reduction worth): U, "
    "over U with the part up; absent if that is 0. U is the model's unavailability."
)


@dataclass(frozen=True)
class Importance:
    """The importance measures of one part.

    `raw` and `rrw` are the risk achievement and reduction worths. A row of a large fabric stands
    for an equivalence class of `count` parts, and has the figures of each one.
    """

    model: str
    component: str
    birnbaum: float
    criticality: float | None
    raw: float | None
    rrw: float | None
    unavailability: float | None
    count: int = field(default=1, metadata=ADDED)


def importance(
    spec: Spec, *, expand: bool = False, seed: int = 0, **options: Unpack[Options]
) -> Answer[Importance]:
    """Return four importance measures for each part, the most critical first.

    With `expand` they are of the parts, and otherwise of the model's own members.
    """
    session, plant, outcomes, notes = solved_structures(spec, options, seed, expand)
    rows = []
    for outcome in outcomes.values():
        own, models = _expanded(plant, outcome) if expand else (_rows(outcome), _members(outcome))
        rows += sorted(
            own, key=lambda row: -rounded_for_ranking(row.count * (row.criticality or 0))
        )
        notes += unopened(plant, models)
    return Answer(tuple(rows), (*notes, _DEFINITIONS), tuple(session.warnings()))


def _members(outcome: Outcome) -> dict[str, str]:
    """Return the model of each member by its address; of a fabric, each model by its own name."""
    if isinstance(assembly := outcome.capability, Assembly):
        parts = zip(assembly.structure.parts, assembly.structure.kinds.tolist())
        modules = outcome.dynamics.modules if outcome.dynamics else ()
        kinds = {str(part.address): assembly.kinds[kind] for part, kind in parts}
        return {address: kind.name for address, kind in kinds.items() if kind not in modules}
    assert isinstance(outcome.capability, Fabric)
    return {each.name: each.name for each in outcome.capability.used if each.name != OUT}


def _expanded(plant: Plant, outcome: Outcome) -> tuple[list[Importance], dict[str, str]]:
    """Return a row for each part under a model, and the models of those that are no unit."""
    assert outcome.down is not None
    top, figures = CutTree(plant, 1).top(outcome.name), Figures(plant)
    down, rows, models = outcome.down.number or math.nan, [], {}
    for part in parts_under(top, fold=is_folded(top)):
        own, address = figures.of(part), part.address or outcome.name
        if math.isnan(own.birnbaum):
            raise SolveError(
                f"'{address}' cannot be ranked, as it is in something simulated or bounded, or "
                "is a unit of a net that other parts act on",
                hint="leave out --expand",
            )
        is_lost_in_rounding = own.given_working <= _LEAST_DIFFERENCE * down and part.count > 1
        rows.append(
            Importance(
                model=outcome.name,
                component=address + only_if(part.count > 1, f" and {part.count - 1:,} like it"),
                birnbaum=own.birnbaum,
                criticality=finite(own.saving / down),
                raw=finite(own.given_failed / down),
                rrw=finite(down / own.given_working)
                if own.given_working and not is_lost_in_rounding
                else None,
                unavailability=finite(own.unavailability),
                count=part.count,
            )
        )
        if isinstance(part.node, Leaf) and part.node.outcome:
            models[address] = part.node.outcome.name
    return rows, models


def _rows(outcome: Outcome) -> list[Importance]:
    """Return a row for each part if there is a BDD, and otherwise for each equivalence class."""
    fabric = outcome.capability
    if isinstance(fabric, Fabric) and (fabric.is_large or fabric.assemble() is None):
        groups = fabric.groups()
        if groups is not None:
            return [_of_group(outcome, group) for group in groups]
    if assembly := assembly_of(outcome):
        return _by_part(outcome, assembly)
    raise SolveError(
        f"'{outcome.name}' is too large and too uneven to rank its parts",
        hint="use 'dcrel sensitivity'",
    )


def _of_group(outcome: Outcome, group: LikeParts) -> Importance:
    assert outcome.down is not None
    down = outcome.down.number or math.nan
    failed, working = group.probabilities
    without = down - failed * group.birnbaum
    return Importance(
        model=outcome.name,
        component=group.name + only_if(group.count > 1, f" and {group.count - 1:,} like it"),
        birnbaum=group.birnbaum,
        criticality=finite(group.birnbaum * failed / down),
        raw=finite(1 + working * group.birnbaum / down),
        rrw=down / without if without > _LEAST_DIFFERENCE * down else None,
        unavailability=failed,
        count=group.count,
    )


def _by_part(outcome: Outcome, assembly: Assembly) -> list[Importance]:
    structure = assembly.structure
    known = outcome.down.known() if outcome.down else None
    if known and known.high > _WIDEST_BOUNDS * known.low and structure.optimistic:
        raise SolveError(
            f"the bounds on '{outcome.name}' are too wide to rank its parts",
            hint="name fewer targets, or use up-down routing",
        )
    probabilities = assembly.probabilities[: structure.modular_bdd.parts]
    importances = measures.importance(structure.modular_bdd, probabilities)
    return [
        Importance(
            model=outcome.name,
            component=part.address,
            birnbaum=float(importances.birnbaum[index]),
            criticality=finite(importances.criticality[index]),
            raw=finite(importances.achievement_worth[index]),
            rrw=finite(importances.reduction_worth[index]),
            unavailability=float(probabilities[index, 0]),
        )
        for index, part in enumerate(structure.parts[: len(probabilities)])
    ]
