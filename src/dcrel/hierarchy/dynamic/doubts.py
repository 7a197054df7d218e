"""What a dynamic structure may be thought to say, and does not."""

from collections.abc import Iterator

from dcrel.boolean.circuit import FAILS, WORKS
from dcrel.errors import InputError, Problem
from dcrel.hierarchy.dynamic.modules import contested_blocks
from dcrel.hierarchy.dynamic.structure import DynamicGate, DynamicStructure
from dcrel.ordering import reachable
from dcrel.specfile.model import Model, Spec
from dcrel.system.blocks import StandbyRule


def _standby_blocks(structure: DynamicStructure) -> dict[int, DynamicGate]:
    gates = ((node, structure.gates.get(node)) for node in structure.under([structure.root]))
    return {node: gate for node, gate in gates if gate and isinstance(gate.rule, StandbyRule)}


def lone_exclusive_blocks(
    structure: DynamicStructure, model: Model, spec: Spec
) -> Iterator[Problem]:
    """Warn of an exclusive block without a rival, unless a model above may yet give it one."""
    blocks = {
        node: gate
        for node, gate in _standby_blocks(structure).items()
        if isinstance(gate.rule, StandbyRule) and gate.rule.exclusive
    }
    if any(WORKS in gate.inputs for gate in blocks.values()):
        raise InputError(
            "a member of an exclusive block is perfect, and so is no one thing to be taken",
            hint="make it a component with 'failure_rate: 0' and an mttr",
        )
    if structure.is_tied and model.name not in (*spec.top, *spec.sla):
        return
    contested = contested_blocks(structure)
    if any(node not in contested and FAILS not in gate.inputs for node, gate in blocks.items()):
        yield Problem(
            f"'exclusive' has no effect on a block in '{model.name}', as no other exclusive block "
            "there has the very same member",
            model.position,
            "make the member one 'shared' model, put what is each block's own outside it, and ask "
            "about the model that holds all the blocks",
        )


def hidden_idle_parts(structure: DynamicStructure, spec: Spec) -> list[str]:
    """Name the components whose idle figures reach a standby block only through mean times."""
    idle = spec.interactions.idle

    def parts(name: str) -> tuple[str, ...]:
        return () if spec.is_replaced(name) else spec.models[name].parts

    hidden = set[str]()
    under = structure.under(_standby_blocks(structure)) if idle else []
    for name in {structure.members[at].outcome.name for at in under if at in structure.members}:
        needed = {item for group in spec.under(name) for item in group}
        hidden |= idle.intersection(needed) - reachable([name], parts)
    return sorted(name for name in hidden if not spec.models[name].parts)
