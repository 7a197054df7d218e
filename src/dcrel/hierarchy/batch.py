"""Solves a hierarchy for many draws at once, with a column of floats in place of each number.

It uses the session's adapters, on the structures that one solve has built, and gives up wherever
that could differ from solving each draw alone.
"""

from collections.abc import Mapping

import numpy as np

from dcrel.errors import DcrelError
from dcrel.expressions import tree
from dcrel.hierarchy.columns import Columns, NotInBatches, Solved, require
from dcrel.hierarchy.drawn import Form
from dcrel.hierarchy.session import Adapter, Session
from dcrel.specfile.model import WHAT_IF, BoundParameter, Model

Factors = Mapping[str, tuple[Form, np.ndarray]]


@np.errstate(all="ignore")
def solve_batch(session: Session, factors: Factors, count: int, with_times: bool) -> Columns:
    """Solve `count` draws, given each uncertain parameter's factors.

    It raises `NotInBatches` where it cannot, and for a draw that is invalid.
    """
    spec = session.spec
    columns = Columns(session.run(), count, with_times)
    try:
        for group in session.groups:
            item = group[0]
            drawn = any(isinstance(each, tree.Parameter) and each.name in factors for each in group)
            if not (
                drawn or any(columns.has(other) for each in group for other in spec.needs(each))
            ):
                continue
            require(len(group) == 1 and item not in spec.needs(item))
            if isinstance(item, str):
                columns.models[item] = _model(spec.models[item], session.adapters[item], columns)
            else:
                columns.values[item.name] = _parameter(spec.parameters[item.name], factors, columns)
    except DcrelError:
        raise NotInBatches from None
    return columns


def _parameter(parameter: BoundParameter, factors: Factors, columns: Columns) -> np.ndarray:
    result = columns.evaluate(parameter.value.node)
    if parameter.name in factors:
        form, draws = factors[parameter.name]
        result = form.of_numbers(result, draws)
    require(parameter.kind != "count" and (not parameter.kind or result >= 0))
    require(parameter.kind != "probability" or result <= 1)
    return result


def _model(model: Model, adapter: Adapter, columns: Columns) -> Solved:
    spec, outcome = columns.results.spec, columns.results.outcomes[model.name]
    require(outcome.certainty == "exact")
    require(not any(spec.is_what_if(f"{model.name}.{each}") for each in WHAT_IF))
    require(not any(slot.structural and columns.varies(slot.node) for slot in model.slots.values()))
    for condition in model.definition.requires:
        require(columns.evaluate(model.slots[condition].node))
    result = adapter.solve_batch(columns)
    require((result.down >= 0) & (result.up >= 0))
    return result
