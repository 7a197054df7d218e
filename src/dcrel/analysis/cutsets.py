"""The sets of failures that take a tree, diagram or graph down."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Unpack

from dcrel.analysis.answer import Answer, finite
from dcrel.analysis.levers import rounded_for_ranking
from dcrel.analysis.request import Options
from dcrel.analysis.structures import solved_structures, unopened
from dcrel.boolean.cutsets import CutSets
from dcrel.errors import located, only_if, plural
from dcrel.hierarchy.equipment.flat import FlatStructure
from dcrel.specfile.model import Spec

# The number of cut sets can grow exponentially, so only the likeliest are listed.
DEFAULT_CUT_SETS = 1000
# A count from here up is too long to read, and is given as a power of ten.
_LONG_COUNT = 10**15


@dataclass(frozen=True)
class CutSet:
    """A minimal cut set of a model.

    `probability` is that all its `components` are down at once; None if data are missing.
    """

    model: str
    components: tuple[str, ...]
    order: int
    probability: float | None


def cutsets(
    spec: Spec,
    *,
    max_order: int | None = None,
    limit: int = DEFAULT_CUT_SETS,
    expand: bool = False,
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[CutSet]:
    """Return the `limit` likeliest minimal cut sets of each top model.

    With `expand` they are sets of parts, and otherwise of the model's own members.
    """
    session, plant, outcomes, notes = solved_structures(
        spec, options, seed, expand, without_data=True
    )
    rows: list[CutSet] = []
    for name, outcome in outcomes.items():
        with located(session.spec.models[name].position, f"model '{name}'"):
            flat = FlatStructure(plant, outcome, max_order, expand)
            solved = flat.whole.modular_bdd.whole if flat.whole else None
            family = CutSets(
                flat.circuit, flat.root, max_order, session.results.budget, flat.ranks, solved
            )
        has_data = name in session.results.outcomes
        singly = [
            finite(flat.probability([at])) if has_data else None for at in range(len(flat.parts))
        ]
        sets = list(
            islice(family.likeliest([0.5 if each is None else each for each in singly]), limit)
        )
        own = [
            CutSet(
                model=name,
                components=tuple(flat.parts[part].address for part in parts),
                order=len(parts),
                probability=finite(flat.probability(parts)) if has_data else None,
            )
            for parts in sets
        ]
        # The units of a net are not independent, so their sets may be out of order so far.
        is_dependent = any(part.home is not None for part in flat.parts)
        rows += (
            sorted(own, key=lambda row: -rounded_for_ranking(row.probability or 0))
            if is_dependent
            else own
        )
        is_coherent = flat.circuit.is_coherent(flat.root)
        notes += _notes(name, family.count(), max_order, limit, is_coherent, has_data)
        listed = (flat.parts[part] for parts in sets for part in parts)
        notes += unopened(
            plant, {each.address: each.outcome.name for each in listed if each.home is None}
        )
    if not rows or any(row.probability is not None for row in rows):
        notes.append(
            "The probability is that all parts of the set are down at once, "
            "from a decision diagram of the sets."
        )
    return Answer(tuple(rows), tuple(notes), tuple(session.warnings()))


def _notes(
    model: str, total: int, max_order: int | None, limit: int, is_coherent: bool, has_data: bool
) -> Iterator[str]:
    count = f"{total:,}" if total < _LONG_COUNT else f"about 1e{math.log10(total):.0f}"
    scope = f" of order {max_order} or less" if max_order is not None else ""
    ending = only_if(
        total > limit, f"; these are the {'likeliest' if has_data else 'smallest'} {limit:,}"
    )
    yield f"{model} has {count} minimal cut set{plural(total)}{scope}{ending}."
    if not has_data:
        yield f"Some parts of {model} have no probability yet, so its sets are listed by size."
    if not is_coherent:
        yield (
            f"{model} has 'not' or 'xor', so a set names only the failed parts, "
            "with the others working."
        )
