"""The sets of failures that take a tree, diagram or graph down."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Unpack

from dcrel.analysis.answer import Answer
from dcrel.analysis.request import Options
from dcrel.analysis.structures import solved_structures
from dcrel.boolean.cutsets import CutSets
from dcrel.errors import SolveError, located, plural
from dcrel.expressions.tree import Parameter
from dcrel.hierarchy.structures.assembly import Structure, assembly_of
from dcrel.specfile.model import Spec

DEFAULT_CUT_SETS = 1000


@dataclass(frozen=True)
class CutSet:
    """`probability` is that all its `components` are down at once; None if data are missing."""

    model: str
    components: tuple[str, ...]
    order: int
    probability: float | None


def cutsets(
    spec: Spec,
    *,
    max_order: int | None = None,
    limit: int = DEFAULT_CUT_SETS,
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[CutSet]:
    """The `limit` likeliest minimal cut sets of each top model."""
    session, outcomes, notes = solved_structures(spec, options, seed, without_data=True)
    rows: list[CutSet] = []
    for name, outcome in outcomes.items():
        with located(session.spec.models[name].position, f"model '{name}'"):
            if (assembly := assembly_of(outcome)) is None or assembly.structure.optimistic:
                raise SolveError(
                    "it is too large for a decision diagram, so its cut sets are not known",
                    hint="name fewer targets, or use up-down routing; or try 'dcrel importance'",
                )
            structure, budget = assembly.structure, session.results.budget
            family = CutSets(
                structure.circuit,
                structure.root,
                max_order,
                budget,
                structure.ranks,
                structure.modular_bdd.whole,
            )
        known = _has_data(session.spec, name)
        probabilities = (
            assembly.probabilities[:, 0].tolist() if known else [0.5] * len(assembly.probabilities)
        )
        rows += [
            CutSet(
                model=name,
                components=tuple(str(structure.parts[part].address) for part in parts),
                order=len(parts),
                probability=math.prod(probabilities[part] for part in parts) if known else None,
            )
            for parts in islice(family.likeliest(probabilities), limit)
        ]
        notes += _notes(name, family.count(), max_order, limit, structure, known)
    notes.append(
        "The probability is that all parts of the set are down at once, "
        "from a decision diagram of the sets."
    )
    return Answer(tuple(rows), tuple(notes), tuple(session.warnings()))


def _has_data(spec: Spec, model: str) -> bool:
    under = (item for group in spec.under(model) for item in group if isinstance(item, Parameter))
    return not any(spec.parameters[each.name].missing for each in under)


def _notes(
    model: str, total: int, max_order: int | None, limit: int, structure: Structure, known: bool
) -> Iterator[str]:
    count = f"{total:,}" if total < 10**15 else f"about 1e{math.log10(total):.0f}"
    scope = f" of order {max_order} or less" if max_order is not None else ""
    ending = f"; these are the {'likeliest' if known else 'smallest'} {limit:,}" * (total > limit)
    yield f"{model} has {count} minimal cut set{plural(total)}{scope}{ending}."
    if not known:
        yield f"Some parts of {model} have no probability yet, so its sets are listed by size."
    if not structure.coherent:
        yield (
            f"{model} has 'not' or 'xor', so a set names only the failed parts, "
            "with the others working."
        )
