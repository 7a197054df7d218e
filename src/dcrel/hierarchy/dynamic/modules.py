"""Finds the least of a dynamic structure that must be followed in time.

A module is a gate under which nothing has a way to the top other than through that gate. Each gate
with a memory lies in a smallest one, which becomes a Petri net, and the rest stays static (Gulati
and Dugan, "A modular approach for analyzing static and dynamic fault trees", 1997).

Sets of nodes are held as the bits of integers.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from dcrel.boolean.circuit import FAILS
from dcrel.boolean.gate_types import GateType
from dcrel.hierarchy.dynamic.structure import DynamicStructure
from dcrel.system.blocks import StandbyRule


def rivals_of(structure: DynamicStructure) -> dict[int, list[int]]:
    """Return each node that is a member of several exclusive blocks, with those blocks."""
    users: dict[int, list[int]] = {}
    for node in structure.under([structure.root]):
        gate = structure.gates.get(node)
        if gate and isinstance(gate.rule, StandbyRule) and gate.rule.exclusive:
            for member in dict.fromkeys(gate.inputs):
                users.setdefault(member, []).append(node)
    return {member: own for member, own in users.items() if len(own) > 1 and member > FAILS}


def contested_blocks(structure: DynamicStructure) -> set[int]:
    """Return the exclusive blocks that have a rival for some member."""
    return {block for blocks in rivals_of(structure).values() for block in blocks}


def above(structure: DynamicStructure, is_chosen: Callable[[int], bool]) -> set[int]:
    """Return the chosen nodes, and all that depend on one."""
    found: set[int] = set()
    for node in structure.under([structure.root]):
        if is_chosen(node) or not found.isdisjoint(structure.inputs(node)):
            found.add(node)
    return found


@dataclass(frozen=True)
class Split:
    """How one gate is made of modules.

    Either it is one as a `whole`, or each of the `groups` of its inputs is one, under a gate of its
    own type. Only an AND or an OR gate can be taken apart so.
    """

    whole: bool
    groups: tuple[tuple[int, ...], ...] = ()


def splits_of(structure: DynamicStructure, with_memory: Collection[int]) -> dict[int, Split]:
    """Return the root of the smallest module around each of the gates `with_memory`."""
    nodes = [node for node in structure.under([structure.root]) if node > FAILS]
    parents = dict.fromkeys(nodes, 0)
    for node in nodes:
        for each in structure.inputs(node):
            if each > FAILS:
                parents[each] |= 1 << node
    # For each node: the nodes under it, and the gates that those other than itself are inputs of.
    under: dict[int, int] = {}
    users: dict[int, int] = {}
    unenclosed: set[int] = set()
    splits = {}
    for node in nodes:
        inputs = [each for each in structure.inputs(node) if each > FAILS]
        under[node], users[node] = 1 << node, 0
        for each in inputs:
            under[node] |= under[each]
            users[node] |= users[each] | parents[each]
        if node not in with_memory and unenclosed.isdisjoint(inputs):
            continue
        if users[node] & ~under[node]:
            unenclosed.add(node)
        elif structure.circuit.gates[node].operator in (GateType.AND, GateType.OR):
            groups = (each for each in _overlapping(inputs, under) if unenclosed & set(each))
            splits[node] = Split(whole=False, groups=tuple(groups))
        else:
            splits[node] = Split(whole=True)
    return splits


def _overlapping(inputs: list[int], under: dict[int, int]) -> list[tuple[int, ...]]:
    """Partition the inputs into the smallest groups that have no node in common."""
    groups: list[tuple[int, list[int]]] = []
    for node in inputs:
        covered, members = under[node], [node]
        for other, own in [group for group in groups if group[0] & covered]:
            groups.remove((other, own))
            covered, members = covered | other, own + members
        groups.append((covered, members))
    return [tuple(sorted(members)) for _, members in groups]
