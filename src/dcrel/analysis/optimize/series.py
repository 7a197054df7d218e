"""Cuts a model into stages that are in series, and that have no part in common."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from dcrel.specfile.model import UNALTERED, WHAT_IF, Model, Spec
from dcrel.specfile.references import shared_in
from dcrel.specfile.schema.document import PERFECT
from dcrel.specfile.schema.structure import BlockDiagramKeys, FaultTreeKeys, GateInput, GateKeys


@dataclass(frozen=True)
class Stage:
    """An input in series of its `owner`. Stages that share one of their `things` are dependent."""

    owner: Model
    given: GateInput
    things: frozenset[str]


def stages_of(spec: Spec, name: str) -> list[Stage]:
    """Return the stages of a model, which is down while any of them is.

    There are none if it is no fault tree or block diagram.
    """
    waiting = [name] if _can_open(spec, name) else []
    opened, stages = set(waiting), []
    while waiting:
        owner = spec.models[waiting.pop()]
        series = [_stage(spec, owner, given) for given in _in_series(_structure(owner))]
        uses = Counter(thing for stage in series for thing in stage.things)
        for stage in series:
            inner = _model_named(owner, stage.given)
            alone = uses[f"{owner.name}: {stage.given}"] == 1
            if alone and inner not in opened and _can_open(spec, inner):
                opened.add(inner)
                waiting.append(inner)
            else:
                stages.append(stage)
    return stages


def _can_open(spec: Spec, name: str) -> bool:
    definition = spec.models[name].definition if name in spec.models else None
    replaced = any(spec.is_what_if(f"{name}.{each}") for each in WHAT_IF)
    return isinstance(definition, FaultTreeKeys | BlockDiagramKeys) and not (
        definition.shared
        or replaced
        or _is_altered(spec.models[name])
        or spec.models[name].dynamic_gates
    )


def _is_altered(model: Model) -> bool:
    """Parts are taken out by their addresses, which a stage alone would not have."""
    return model.altered != UNALTERED


def _structure(model: Model) -> FaultTreeKeys | BlockDiagramKeys:
    assert isinstance(model.definition, FaultTreeKeys | BlockDiagramKeys)
    return model.definition


def _gates(structure: FaultTreeKeys | BlockDiagramKeys) -> dict[str, GateInput]:
    return structure.gates if isinstance(structure, FaultTreeKeys) else {}


def _model_named(owner: Model, given: GateInput) -> str:
    structure = _structure(owner)
    named = isinstance(given, str) and given not in _gates(structure)
    return str(structure.components.get(str(given), given)) if named else ""


def _in_series(structure: FaultTreeKeys | BlockDiagramKeys) -> Iterator[GateInput]:
    """Yield the inputs that are in series at the top.

    A gate that is named twice stays closed, as only its name says that it is one thing.
    """
    gates = _gates(structure)
    top = structure.top if isinstance(structure, FaultTreeKeys) else structure.structure
    assert top is not None
    uses = Counter(each for each, _ in _under(gates, top) if isinstance(each, str))
    waiting = [top]
    while waiting:
        given = waiting.pop()
        if isinstance(given, str) and given in gates and uses[given] == 1:
            waiting.append(gates[given])
        elif isinstance(given, GateKeys) and (given.series or given.or_) and not given.copies:
            waiting += reversed(given.series or given.or_ or [])
        else:
            yield given


def _under(gates: dict[str, GateInput], given: GateInput) -> Iterator[tuple[GateInput, bool]]:
    """Yield each gate and name under the input, and whether it is inside a copy."""
    waiting, seen = [(given, False)], set()
    while waiting:
        each, copied = waiting.pop()
        if isinstance(each, GateKeys):
            (inputs,) = each.operations().values()
            waiting += [(inner, copied or bool(each.copies)) for inner in inputs]
        elif isinstance(each, str) and each in gates and (each, copied) not in seen:
            seen.add((each, copied))
            waiting.append((gates[each], copied))
        yield each, copied


def _stage(spec: Spec, owner: Model, given: GateInput) -> Stage:
    things = set()
    for each, copied in _under(_gates(_structure(owner)), given):
        if isinstance(each, str) and each != PERFECT and not copied:
            things.add(f"{owner.name}: {each}")
        if (model := _model_named(owner, each)) in spec.models:
            things.update(shared_in(spec, model))
            if spec.models[model].definition.shared:
                things.add(model)
    return Stage(owner, given, frozenset(things))


def part_of(owner: Model, inputs: Sequence[GateInput]) -> Model:
    """Return the owner with only these of its stages, and needing only what they need."""
    structure = _structure(owner)
    changes: dict[str, object] = {"requires": []}
    under = [each for given in inputs for each, _ in _under(_gates(structure), given)]
    gates = [each for each in under if isinstance(each, GateKeys)]
    written = {each for gate in gates for each in (gate.copies, gate.at_least, gate.common_cause)}
    shares = {share: names for share, names in owner.shares.items() if share in written}
    parts = {_model_named(owner, each) for each in under}.union(*shares.values())
    if isinstance(structure, FaultTreeKeys):
        changes |= {
            "top": "",
            "gates": structure.gates | {"": GateKeys.model_construct(or_=inputs)},
        }
    else:
        changes["structure"] = GateKeys.model_construct(series=list(inputs))
    return replace(
        owner,
        definition=structure.model_copy(update=changes),
        slots={each: slot for each, slot in owner.slots.items() if each in written},
        parts=tuple(each for each in owner.parts if each in parts),
        shares=shares,
    )


def with_series(spec: Spec, stages: Sequence[Stage], name: str) -> Spec:
    """Return the spec with one more model, which is down while any of these stages is."""
    models = {}
    for owner in {stage.owner.name: stage.owner for stage in stages}.values():
        inputs = [stage.given for stage in stages if stage.owner is owner]
        part_name = f"{name} of {owner.name}"
        models[part_name] = replace(part_of(owner, inputs), name=part_name)
    series = BlockDiagramKeys.model_construct(
        type="rbd", structure=GateKeys.model_construct(series=list(models))
    )
    whole = Model(name, None, series, {}, tuple(models))
    return replace(spec, models=spec.models | models | {name: whole})
