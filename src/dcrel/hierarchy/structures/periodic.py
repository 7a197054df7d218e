"""Finds parts with periodic clocks that back each other up.

Separate models are independent, so the long run takes their clocks as out of step at random. Two
redundant parts that are tested on the same day are down together more often than that.
"""

from dcrel.boolean.gate_types import GateType
from dcrel.errors import Problem
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric
from dcrel.specfile.model import Model


def clocks_out_of_step(model: Model) -> Problem:
    return Problem(
        f"'{model.name}' has periodic parts that back each other up. Its long run takes their "
        "clocks as out of step at random, and clocks in step can give more downtime",
        model.position,
        "put parts that are tested together in one net, under one clock",
    )


def backs_up_periodic_parts(outcome: Outcome) -> bool:
    """Whether two of the model's periodic parts are anything but in series."""
    match outcome.capability if outcome.periodic else None:
        case Fabric() as fabric:
            return fabric.backs_up_periodic_parts()
        case Assembly(structure, kinds) if structure.optimistic:  # Its BDDs leave parts out.
            return sum(structure.census.get(each.name, 1) for each in kinds if each.periodic) > 1
        case Assembly() as assembly:
            return _meet_at_a_redundant_gate(assembly)
    return False


def _meet_at_a_redundant_gate(assembly: Assembly) -> bool:
    circuit, periodic = assembly.structure.circuit, set()
    for node in circuit.under([assembly.structure.root]):
        gate = circuit.gates[node]
        count = sum(each in periodic for each in gate.inputs)
        if count > 1 and gate.operator != GateType.OR:
            return True
        if count or (
            gate.operator == GateType.PART and assembly.kinds[circuit.kinds[gate.number]].periodic
        ):
            periodic.add(node)
    return False
