"""Finds parts with periodic clocks that back each other up.

Separate models are independent, so the steady state takes their clocks as out of step at random.
Two redundant parts that are tested on the same day are down together more often than that.
"""

from dcrel.boolean.gate_types import GateType
from dcrel.errors import Problem
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric
from dcrel.specfile.model import Model


def clocks_out_of_step(model: Model) -> Problem:
    """Return the warning for a model whose periodic parts back each other up."""
    return Problem(
        f"'{model.name}' has periodic parts that back each other up. Its long run takes their "
        "clocks as out of step at random, and clocks in step can give more downtime",
        model.position,
        "put parts that are tested together in one net, under one clock",
    )


def backs_up_periodic_parts(outcome: Outcome) -> bool:
    """Return whether two of the model's periodic parts are anything but in series."""
    match outcome.capability if outcome.periodic else None:
        case Fabric() as fabric:
            return fabric.backs_up_periodic_parts()
        case Assembly(structure, kinds) if structure.optimistic:  # Its BDDs leave parts out.
            return sum(structure.census.get(each.name, 1) for each in kinds if each.periodic) > 1
        case Assembly() as assembly:
            return _meet_at_a_redundant_gate(assembly)
    return False


def _meet_at_a_redundant_gate(assembly: Assembly) -> bool:
    circuit = assembly.structure.circuit
    periodic = set()
    for node in circuit.under([assembly.structure.root]):
        gate = circuit.gates[node]
        count = sum(each in periodic for each in gate.inputs)
        if count > 1 and gate.operator != GateType.OR:
            return True
        is_part = gate.operator == GateType.PART
        if count or (is_part and assembly.kinds[circuit.kinds[gate.number]].periodic):
            periodic.add(node)
    return False
