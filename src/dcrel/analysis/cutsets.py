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
from dcrel.errors import SolveError, located, only_if, plural
from dcrel.expressions.tree import Parameter
from dcrel.hierarchy.structures.assembly import Structure, assembly_of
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
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[CutSet]:
    """Return the `limit` likeliest minimal cut sets of each top model."""
    session, outcomes, notes = solved_structures(spec, options, seed, without_data=True)
    rows: list[CutSet] = []
    for name, outcome in outcomes.items():
        with located(session.spec.models[name].position, f"model '{name}'"):
            assembly = assembly_of(outcome)
            if assembly is None or assembly.structure.optimistic:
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
        has_data = _has_data(session.spec, name)
        probabilities = (
            assembly.probabilities[:, 0].tolist()
            if has_data
            else [0.5] * len(assembly.probabilities)
        )
        rows += [
            CutSet(
                model=name,
                components=tuple(str(structure.parts[part].address) for part in parts),
                order=len(parts),
                probability=math.prod(probabilities[part] for part in parts) if has_data else None,
            )
            for parts in islice(family.likeliest(probabilities), limit)
        ]
        notes += _notes(name, family.count(), max_order, limit, structure, has_data)
    notes.append(
        "The probability is that all parts of the set are down at once, "
        "from a decision diagram of the sets."
    )
    return Answer(tuple(rows), tuple(notes), tuple(session.warnings()))


def _has_data(spec: Spec, model: str) -> bool:
    under = (item for group in spec.under(model) for item in group if isinstance(item, Parameter))
    return not any(spec.parameters[each.name].missing for each in under)


def _notes(
    model: str, total: int, max_order: int | None, limit: int, structure: Structure, has_data: bool
) -> Iterator[str]:
    count = f"{total:,}" if total < _LONG_COUNT else f"about 1e{math.log10(total):.0f}"
    scope = f" of order {max_order} or less" if max_order is not None else ""
    ending = only_if(
        total > limit, f"; these are the {'likeliest' if has_data else 'smallest'} {limit:,}"
    )
    yield f"{model} has {count} minimal cut set{plural(total)}{scope}{ending}."
    if not has_data:
        yield f"Some parts of {model} have no probability yet, so its sets are listed by size."
    if not structure.coherent:
        yield (
            f"{model} has 'not' or 'xor', so a set names only the failed parts, "
            "with the others working."
        )
