"""Chooses the reader of a graph file by its name."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from dcrel.errors import InputError, Position
from dcrel.formats.graphs.cables.reader import read_cables
from dcrel.formats.graphs.choices import GraphChoices, wanted
from dcrel.formats.graphs.containerlab import read_containerlab
from dcrel.formats.graphs.ends import PORTS, is_placeholder, of_side
from dcrel.formats.graphs.gml import read_gml
from dcrel.formats.graphs.graphml import read_graphml
from dcrel.formats.graphs.listing import ListedEdge, Listing
from dcrel.formats.graphs.node_link import read_node_link
from dcrel.formats.graphs.settle import GraphFile, settle
from dcrel.formats.graphs.status import in_service
from dcrel.formats.text import Source, decode
from dcrel.formats.values import position_of


def _read_dot(source: Source) -> Listing:
    from dcrel.formats.graphs.dot import read_dot  # Its parser is slow to import.

    return read_dot(source)


_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_READERS: dict[str, Callable[[Source], Listing]] = {
    ".graphml": read_graphml,
    ".xml": read_graphml,
    ".gml": read_gml,
    ".json": read_node_link,
    ".dot": _read_dot,
    ".gv": _read_dot,
    ".yml": read_containerlab,
    ".yaml": read_containerlab,
}


def read_graph(data: bytes, name: str, choices: GraphChoices) -> GraphFile:
    """Read a graph file, in the format that the suffix of its name says."""
    suffix = PurePath(name).suffix.lower()
    if suffix in _TABLES:
        return settle(read_cables(data, name, choices), choices, name)
    if suffix not in _READERS:
        raise InputError(
            f"cannot tell the format of a '{suffix}' file",
            Position(name),
            "name it .csv, .xlsx, .graphml, .gml, .json, .dot or .clab.yml",
        )
    for key, words in (
        ("columns", choices.columns.values()),
        ("panels", choices.panels or ()),
        ("leave_out", choices.leave_out),
    ):
        for word in words:
            place = position_of(word) or Position(name)
            raise InputError(f"'{key}' is for tables, and {name} is none", place)
    source = decode(data, name)
    graph = _READERS[suffix](source)
    graph.warnings[:0] = source.warnings
    graph.edges = wanted(graph.edges, lambda edge: edge.attributes, choices, graph, "edges")
    keys = {key: key for edge in graph.edges for key in edge.attributes}
    graph.edges = in_service(graph.edges, keys, choices, graph, "edges")
    # DOT's reader has taken these two, which may also be mere points of the compass.
    unread = [key for key in keys if key not in ("tailport", "headport")]
    ports = [of_side(unread, side, PORTS) for side in (0, 1)]
    if all(ports):
        graph.edges = [_with_ports(edge, ports) for edge in graph.edges]
    return settle(graph, choices, name)


def _with_ports(edge: ListedEdge, keys: list[str]) -> ListedEdge:
    """Return the edge with the ports that these two attributes give, unless it has its own."""
    tail, head = (edge.attributes.get(key, "") for key in keys)
    if any(edge.ports) or is_placeholder(tail) or is_placeholder(head):
        return edge
    return replace(edge, ports=(tail, head))
