"""Which parts of a tree, diagram or graph matter most."""

import math
from dataclasses import dataclass, field
from typing import Unpack

from dcrel.analysis.answer import ADDED, Answer, finite
from dcrel.analysis.request import Options
from dcrel.analysis.structures import solved_structures
from dcrel.boolean import measures
from dcrel.errors import SolveError
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric, LikeParts, assembly_of
from dcrel.specfile.model import Spec

_DEFINITIONS = (
    "Birnbaum: U with the part down, minus U with it up. Criticality: Birnbaum times the part's "
    "unavailability, over U: the share of downtime that would go if the part never failed. "
    "RAW (risk achievement worth): U with the part down, over U. RRW (risk reduction worth): U, "
    "over U with the part up; absent if that is 0. U is the model's unavailability."
)


@dataclass(frozen=True)
class Importance:
    """`raw` and `rrw` are the risk achievement and reduction worths.

    A row of a large fabric stands for `count` like parts, and has the figures of each one.
    """

    model: str
    component: str
    birnbaum: float
    criticality: float | None
    raw: float | None
    rrw: float | None
    unavailability: float
    count: int = field(default=1, metadata=ADDED)


def importance(spec: Spec, *, seed: int = 0, **options: Unpack[Options]) -> Answer[Importance]:
    """Four measures for each part, the most critical first."""
    session, outcomes, notes = solved_structures(spec, options, seed)
    rows = []
    for outcome in outcomes.values():
        # Rounded, so that the order of equals does not hang on the last digit.
        rows += sorted(
            _rows(outcome), key=lambda row: -float(f"{row.count * (row.criticality or 0):.9g}")
        )
    return Answer(tuple(rows), (*notes, _DEFINITIONS), tuple(session.warnings()))


def _rows(outcome: Outcome) -> list[Importance]:
    """Part by part if there is a decision diagram, and otherwise by groups."""
    fabric = outcome.capability if isinstance(outcome.capability, Fabric) else None
    by_groups = fabric is not None and (fabric.is_large or fabric.assemble() is None)
    if fabric and by_groups and (groups := fabric.groups()) is not None:
        return [_of_group(outcome, each) for each in groups]
    if assembly := assembly_of(outcome):
        return _by_part(outcome, assembly)
    raise SolveError(
        f"'{outcome.name}' is too large and too uneven to rank its parts",
        hint="use 'dcrel sensitivity'",
    )


def _of_group(outcome: Outcome, group: LikeParts) -> Importance:
    assert outcome.down is not None
    down, (failed, working) = outcome.down.number or math.nan, group.probabilities
    without = down - failed * group.birnbaum
    return Importance(
        model=outcome.name,
        component=group.name + f" and {group.count - 1:,} like it" * (group.count > 1),
        birnbaum=group.birnbaum,
        criticality=finite(group.birnbaum * failed / down),
        raw=finite(1 + working * group.birnbaum / down),
        # A difference of less than this is lost in the error of its terms.
        rrw=down / without if without > 1e-9 * down else None,
        unavailability=failed,
        count=group.count,
    )


def _by_part(outcome: Outcome, assembly: Assembly) -> list[Importance]:
    structure, known = assembly.structure, outcome.down.known() if outcome.down else None
    if known and known.high > 1.01 * known.low and structure.optimistic:
        raise SolveError(
            f"the bounds on '{outcome.name}' are too wide to rank its parts",
            hint="name fewer targets, or use up-down routing",
        )
    probabilities = assembly.probabilities[: structure.modular_bdd.parts]
    found = measures.importance(structure.modular_bdd, probabilities)
    return [
        Importance(
            model=outcome.name,
            component=part.address,
            birnbaum=float(found.birnbaum[at]),
            criticality=finite(found.criticality[at]),
            raw=finite(found.achievement_worth[at]),
            rrw=finite(found.reduction_worth[at]),
            unavailability=float(probabilities[at, 0]),
        )
        for at, part in enumerate(structure.parts[: len(probabilities)])
    ]
