"""The static structure of a model: when it is down once every failover is over and every battery
is empty.

A standby block is then a k-out-of-n gate, and a ride-through is its input. Which exclusive block
gets a member depends on the order of failures, so the model counts as down if it is for some order.
"""

import itertools
import math
from collections.abc import Callable, Mapping

from dcrel.boolean.circuit import Circuit
from dcrel.boolean.modular_bdd import compile_bdd
from dcrel.errors import SolveError
from dcrel.hierarchy.dynamic.modules import rivals_of
from dcrel.hierarchy.dynamic.structure import DynamicStructure
from dcrel.hierarchy.structures.assembly import Assembly
from dcrel.hierarchy.structures.builder import Builder, settled_gate
from dcrel.limits import Budget
from dcrel.ordering import components, loop_in
from dcrel.specfile.model import Spec
from dcrel.system.blocks import StandbyRule

# Each way to hand out the contested members copies the circuit, so only so many are tried.
_MOST_HANDOUTS = 2000

# A node's own state, or that of the member with this number as the block at the node sees it.
_Step = tuple[int, int | None]


def settled_assembly(structure: DynamicStructure, spec: Spec, budget: Budget) -> Assembly:
    """Return the static structure over the same members, with its BDD."""
    outcomes = {each.outcome.name: each.outcome for each in structure.members.values()}
    builder = Builder(spec, outcomes)
    leaves = {
        node: builder.leaf(each.outcome.name, each.part) for node, each in structure.members.items()
    }
    root = settled_root(structure, builder.circuit, leaves.__getitem__)
    built = builder.finish(root, compile_bdd(builder.circuit, root, budget))
    return Assembly(built, [outcomes[name] for name in built.models])


def settled_root(structure: DynamicStructure, circuit: Circuit, leaf: Callable[[int], int]) -> int:
    """Write the static structure into a circuit, in which `leaf` gives each member's gate."""
    rivals = rivals_of(structure)
    if math.prod(map(len, rivals.values())) > _MOST_HANDOUTS:
        raise SolveError(
            "its exclusive blocks can share out their members in too many ways to list cut sets",
            hint="ask about one group of blocks at a time, with --model",
        )
    handouts = (dict(zip(rivals, blocks)) for blocks in itertools.product(*rivals.values()))
    roots = (_with_holders(structure, circuit, leaf, holders) for holders in handouts)
    return circuit.any_of([root for root in roots if root is not None])


def _with_holders(
    structure: DynamicStructure,
    circuit: Circuit,
    leaf: Callable[[int], int],
    holders: Mapping[int, int],
) -> int | None:
    """Return the top gate, if each contested member goes to its holder whenever that asks for it.

    Return None if the holders would each have had to wait for another, as no order gives that.
    """

    def holder_for(node: int, number: int) -> int | None:
        gate = structure.gates[node]
        is_exclusive = isinstance(gate.rule, StandbyRule) and gate.rule.exclusive
        holder = holders.get(gate.inputs[number]) if is_exclusive else None
        return None if holder == node else holder

    def preferred(holder: int, member: int) -> list[_Step]:
        return [(holder, at) for at in range(structure.gates[holder].inputs.index(member))]

    def needs(step: _Step) -> list[_Step]:
        node, number = step
        inputs = structure.inputs(node)
        if number is None and node in structure.gates:
            return [(node, at) for at in range(len(inputs))]
        if number is None:
            return [(each, None) for each in inputs]
        holder = holder_for(node, number)
        return [(inputs[number], None), *(preferred(holder, inputs[number]) if holder else ())]

    down: dict[_Step, int] = {}
    top: _Step = structure.root, None
    for group in components([top], needs):
        if loop_in(group, needs):
            return None
        node, number = step = group[0]
        inputs = [down[each] for each in needs(step)]
        if number is not None and (holder := holder_for(node, number)):
            rule, earlier = structure.gates[holder].rule, inputs[1:]
            assert isinstance(rule, StandbyRule)
            is_asked_for = circuit.at_least(len(earlier) - rule.active + 1, earlier)
            down[step] = circuit.any_of([inputs[0], is_asked_for])
        elif number is not None:
            down[step] = inputs[0]
        elif node in structure.gates:
            down[step] = settled_gate(circuit, structure.gates[node].rule, inputs)
        elif node in structure.members:
            down[step] = leaf(node)
        else:
            down[step] = circuit.rebuilt(structure.circuit.gates[node], inputs) if inputs else node
    return down[top]
