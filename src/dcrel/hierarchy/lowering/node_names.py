"""The nodes of a graph that the names, labels, ranges and groups of a spec stand for."""

import re
from collections.abc import Iterable

import numpy as np

from dcrel import limits
from dcrel.errors import InputError, listing, suggest
from dcrel.formats.values import position_of
from dcrel.system.graph import Graph

_RANGE = re.compile(r"(.*?)(\d{1,9})\s*\.\.\s*(?:\1)?(\d{1,9})")


def _node(graph: Graph, name: str, written: str) -> int | None:
    if name in graph.numbers:
        return graph.numbers[name]
    if len(nodes := graph.aliases.get(name, [])) > 1:
        raise InputError(
            f"{len(nodes)} nodes have the label '{name}'",
            position_of(written),
            f"name one of {listing(repr(graph.names[node]) for node in nodes)}",
        )
    return nodes[0] if nodes else None


def _members(graph: Graph, name: str, most: int) -> list[str]:
    """Return the names in a group or a range, or the name itself.

    A range is cut after the `most`.
    """
    if name in graph.groups:
        return [graph.names[node] for node in graph.groups[name]]
    if name in graph.numbers or name in graph.aliases or not (span := _RANGE.fullmatch(name)):
        return [name]
    first, last = int(span[2]), int(span[3])
    if first > last:
        raise InputError(f"the range '{name}' runs backward", position_of(name))
    return [f"{span[1]}{at:0{len(span[2])}}" for at in range(first, min(last, first + most) + 1)]


def is_set_of_nodes(graph: Graph, name: str) -> bool:
    """Return whether the name is a group or a label of the graph, or a range that starts in it."""
    if name in graph.groups or name in graph.aliases:
        return True
    span = _RANGE.fullmatch(name)
    return bool(span and (span[1] + span[2] in graph.numbers or span[1] + span[2] in graph.aliases))


def _unknown(graph: Graph, name: str, written: str) -> InputError:
    return InputError(f"unknown node '{name}'", position_of(written), _node_hint(graph, name))


def select(graph: Graph, names: Iterable[str]) -> np.ndarray:
    """Return the nodes that some names, ranges and groups stand for, each once."""
    found: dict[int, None] = {}
    for name in names:
        for member in _members(graph, name, graph.size):
            if (node := _node(graph, member, name)) is None:
                raise _unknown(graph, member, name)
            found[node] = None
    return np.array(list(found), int)


def end_names(graph: Graph, end: str) -> list[str]:
    """Return the nodes at one end of a written edge. They are all of the `graph`, or all new."""
    members = _members(graph, end, limits.PARTS)
    if len(members) > limits.PARTS:
        raise InputError(f"the range exceeds the limit of {limits.PARTS:,} nodes", position_of(end))
    nodes = [_node(graph, member, end) for member in members]
    if all(node is None for node in nodes):
        return list(map(str, members))
    if None in nodes:
        raise _unknown(graph, members[nodes.index(None)], end)
    return [graph.names[node] for node in nodes if node is not None]


def _node_hint(graph: Graph, name: str) -> str:
    prefix = name.rstrip("0123456789")
    alike = [each for each in graph.names if each.rstrip("0123456789") == prefix]
    if graph.family and alike:
        return f"there are {alike[0]} to {alike[-1]}"
    return suggest(name, [*graph.groups, *graph.names, *graph.aliases])
