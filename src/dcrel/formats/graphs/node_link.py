"""Reads node-link JSON, as NetworkX and d3 write it."""

from typing import Any

from dcrel.errors import InputError, Position
from dcrel.formats.graphs.listing import ListedEdge, ListedNode, Listing, labels_in
from dcrel.formats.tables import heading
from dcrel.formats.text import Source, parse_json, tidy

_SHAPE = (
    'node-link JSON is {"nodes": [{"id": "a"}, ...], "links": [{"source": "a", "target": "b"}]}'
)


def read_node_link(source: Source) -> Listing:
    """Return the nodes and edges of a node-link document."""
    document = parse_json(source)
    file = Position(source.name)
    if not isinstance(document, dict) or not isinstance(document.get("nodes"), list):
        raise InputError("'nodes' must be a list of nodes", file, _SHAPE)
    key = "links" if "links" in document else "edges"
    if not isinstance(links := document.get(key), list):
        raise InputError("'links' or 'edges' must be a list of links", file, _SHAPE)
    nodes = [each if isinstance(each, dict) else {"id": each} for each in document["nodes"]]
    listing = Listing(
        nodes=[_node(each, at, Position(f"{file}, nodes[{at}]")) for at, each in enumerate(nodes)],
        simple=_flag(document, "multigraph", file) is False,
        by_label=not any("id" in each for each in nodes),
    )
    places = [Position(f"{file}, {key}[{at}]") for at in range(len(links))]
    ends = [_ends(link, place) for link, place in zip(links, places)]
    names = _names_of_ends(listing, ends)
    default = _flag(document, "directed", file)
    for link, place, (tail, head) in zip(links, places, ends):
        directed = _flag(link, "directed", place)
        edge = ListedEdge(
            tail=names.get(_text(tail), _text(tail)),
            head=names.get(_text(head), _text(head)),
            position=place,
            directed=default if directed is None else directed,
            attributes=_attributes(link),
        )
        listing.add_edge(edge)
    return listing


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    # An escape may stand for half a character, which could not be printed.
    return "" if value is None else tidy(str(value).encode(errors="replace").decode()).strip()


def _attributes(owner: dict[str, Any]) -> dict[str, str]:
    return {heading(key): _text(each) for key, each in owner.items() if not isinstance(each, dict)}


def _flag(owner: dict[str, Any], key: str, position: Position) -> bool | None:
    if (word := _text(owner.get(key)).lower()) not in ("", "true", "false", "0", "1"):
        raise InputError(f"'{key}' must be true or false", position)
    return word in ("true", "1") if word else None


def _node(node: dict[str, Any], index: int, position: Position) -> ListedNode:
    """Return a node. Without an `id`, its index in the list is its id."""
    attributes = _attributes(node)
    name = _text(node.get("id", index))
    if not name:
        raise InputError("the node's 'id' is empty", position)
    labels = labels_in(attributes)
    if "id" not in node:
        labels = labels[::-1]  # Links may then use its `name`, so that comes first.
    return ListedNode(
        id=name,
        position=position,
        labels=labels,
        role=attributes.get("role", ""),
        capacity=attributes.get("capacity", ""),
    )


def _ends(link: Any, position: Position) -> tuple[Any, Any]:
    """Return a link's source and target, which d3 replaces with whole nodes once it has drawn."""
    if not isinstance(link, dict):
        raise InputError("a link must have a 'source' and a 'target'", position, _SHAPE)
    ends = [link.get(key, link.get(other)) for key, other in (("source", "from"), ("target", "to"))]
    ends = [end.get("id", end.get("index")) if isinstance(end, dict) else end for end in ends]
    if not all(map(_text, ends)):
        raise InputError("a link must have a 'source' and a 'target'", position, _SHAPE)
    return ends[0], ends[1]


def _names_of_ends(listing: Listing, ends: list[tuple[Any, Any]]) -> dict[str, str]:
    """Return the ids that the ends of links stand for, where they are not ids themselves."""
    nodes = listing.nodes
    if all(type(end) is int for pair in ends for end in pair):
        # Whole numbers are indices into the list, unless they can be ids.
        numbered = any(node.id.lstrip("-").isdecimal() for node in nodes)
        return {} if numbered else {str(at): node.id for at, node in enumerate(nodes)}
    if not listing.by_label:
        return {}
    named: dict[str, str] = {}
    for node in (each for each in nodes if each.labels):
        if named.setdefault(node.labels[0], node.id) != node.id:
            raise InputError(
                f"links name their ends, and two nodes are '{node.labels[0]}'", node.position
            )
    return named
