"""Goes up the hierarchy with a column of numbers in place of each one."""

from collections.abc import Mapping

import numpy as np

from dcrel.errors import DcrelError
from dcrel.expressions import tree
from dcrel.hierarchy.batches.columns import Columns, NotInBatches, Solved, require
from dcrel.hierarchy.batches.markov import solve_leaf
from dcrel.hierarchy.drawn import Form
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.structures.assembly import Assembly
from dcrel.specfile.model import WHAT_IF, BoundParameter, Model
from dcrel.specfile.schema.document import CommonCauseKeys, ComponentKeys

Factors = Mapping[str, tuple[Form, np.ndarray]]


@np.errstate(all="ignore")
def solve_batch(session: Session, factors: Factors, count: int, with_times: bool) -> Columns:
    """Raises `NotInBatches` for a draw that is invalid, too. Structures get their frequencies only
    `with_times`."""
    spec, columns = session.spec, Columns(session.run(), count)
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
                columns.models[item] = _model(spec.models[item], columns, with_times)
            else:
                columns.values[item.name] = _parameter(spec.parameters[item.name], factors, columns)
    except DcrelError:
        raise NotInBatches from None
    return columns


def _parameter(parameter: BoundParameter, factors: Factors, columns: Columns) -> np.ndarray:
    found = columns.evaluate(parameter.value.node)
    if parameter.name in factors:
        form, own = factors[parameter.name]
        found = form.of_numbers(found, own)
    require(parameter.kind != "count" and (not parameter.kind or found >= 0))
    require(parameter.kind != "probability" or found <= 1)
    return found


def _model(model: Model, columns: Columns, with_times: bool) -> Solved:
    spec, outcome = columns.results.spec, columns.results.outcomes[model.name]
    require(outcome.certainty == "exact")
    require(not any(spec.is_what_if(f"{model.name}.{each}") for each in WHAT_IF))
    require(not any(slot.structural and columns.varies(slot.node) for slot in model.slots.values()))
    for condition in model.definition.requires:
        require(columns.evaluate(model.slots[condition].node))
    if isinstance(model.definition, ComponentKeys):
        given = model.definition.figures().items()
        found = _component({key: columns.evaluate(model.slots[each].node) for key, each in given})
    elif isinstance(share := model.definition, CommonCauseKeys):
        beta, whole = (
            columns.evaluate(model.slots[share.common_cause].node),
            columns.solved(share.part),
        )
        require((beta >= 0) & (beta <= 1) & (whole.up > 0))
        own = beta if share.common else 1 - beta
        frequency = None if whole.frequency is None else own * whole.frequency
        found = Solved(own * whole.down, whole.up + (1 - own) * whole.down, frequency)
    elif isinstance(outcome.capability, MarkovLeaf):
        found = solve_leaf(model, outcome.capability, columns)
    elif isinstance(outcome.capability, Assembly):
        found = _structure(
            outcome.capability, columns, with_times and outcome.frequency is not None
        )
    else:
        raise NotInBatches
    require((found.down >= 0) & (found.up >= 0))
    return found


def _component(given: dict[str, np.ndarray]) -> Solved:
    require([each >= 0 for each in given.values()])
    rate = 1 / given["mttf"] if "mttf" in given else given.get("failure_rate")
    hours = 1 / given["repair_rate"] if "repair_rate" in given else given.get("mttr")
    require([np.isfinite(each) for each in (rate, hours) if each is not None])
    if "availability" in given or "unavailability" in given:
        down = given["unavailability"] if "unavailability" in given else 1 - given["availability"]
        up = given.get("availability", 1 - down)
        if rate is None:
            return Solved(down, up, None if hours is None else down / hours)
        return Solved(down, up, rate * up)
    if rate is None or hours is None:
        raise NotInBatches
    up = 1 / (1 + rate * hours)
    return Solved(rate * hours * up, up, rate * up)


def _structure(assembly: Assembly, columns: Columns, with_times: bool) -> Solved:
    structure, modular_bdd = assembly.structure, assembly.structure.modular_bdd
    kinds = [columns.solved(each) for each in structure.models]
    probabilities = np.array([(each.down, each.up) for each in kinds]).reshape(-1, 2, columns.count)
    step = np.ones(columns.count)
    if with_times:
        # The complex step of `boolean.measures`, with a size of its own in each draw.
        rates = np.array([0 * step if each.frequency is None else each.frequency for each in kinds])
        step = 1e-14 / (rates / np.maximum(probabilities.min(axis=1), 1e-100)).max(
            axis=0, initial=1e-100
        )
        probabilities = probabilities + 1j * (step * rates)[:, None] * np.array([[1], [-1]])
    pieces = []
    for at in range(0, columns.count, modular_bdd.batch):
        columns.results.budget.check_time("solving the draws")
        pieces.append(
            modular_bdd.evaluate(probabilities[structure.kinds, :, at : at + modular_bdd.batch])
        )
    down, up = np.hstack(pieces)
    frequency = np.where(down.real < up.real, down.imag, -up.imag) / step if with_times else None
    return Solved(np.minimum(down.real, 1), np.minimum(up.real, 1), frequency)
