"""Reads the topology files of containerlab."""

from typing import Any

from dcrel.errors import InputError, Position, Problems
from dcrel.formats.graphs.listing import ListedEdge, ListedNode, Listing
from dcrel.formats.tables import heading
from dcrel.formats.text import Source
from dcrel.formats.values import Blank, Items, Text, YamlMapping
from dcrel.formats.yaml_reader import read_documents

# The ends of links that lead out of the lab.
_OUTSIDE = ("host", "mgmt-net", "macvlan")
_LEFT_OUT = "links that lead out of the lab"


def read_containerlab(source: Source) -> Listing:
    """Return the nodes of a lab and the links between them."""
    topology = _mapping(_document(source), "topology")
    listing = Listing()
    nodes = _mapping(topology, "nodes")
    for name in nodes:
        role = _role(topology, _mapping(nodes, name))
        listing.nodes.append(ListedNode(id=str(name), position=name.position, role=role))
    if not nodes:
        message = "this is not a containerlab file: there is no 'topology' with 'nodes'"
        raise InputError(message, source.at(1))
    links = topology.get("links") or Items()
    if not isinstance(links, Items):
        raise InputError("'links' must be a list", links.position)
    for link in links:
        if edge := _edge(link, nodes):
            listing.add_edge(edge)
        else:
            listing.left_out[_LEFT_OUT] += 1
    return listing


def _document(source: Source) -> YamlMapping:
    """Return the file's one YAML document, and refuse a template."""
    problems = Problems()
    for number, line in enumerate(source.lines, 1):
        if line.lstrip().startswith("{{"):
            hint = "give the file that containerlab makes from it"
            raise InputError("this is a template, and not yet a topology", source.at(number), hint)
    documents = read_documents(source, problems)
    problems.raise_any()
    if len(documents) != 1 or not isinstance(documents[0], YamlMapping):
        raise InputError("a containerlab file is one mapping, with 'topology'", source.at(1))
    return documents[0]


def _mapping(owner: YamlMapping, key: Any) -> YamlMapping:
    value = owner.get(key) if isinstance(key, str) else None
    if value is None or isinstance(value, Blank):
        return YamlMapping()
    if not isinstance(value, YamlMapping):
        raise InputError(f"'{key}' must be a mapping of keys to values", value.position)
    return value


def _role(topology: YamlMapping, node: YamlMapping) -> str:
    """Return the label `role` of the node, or else of its group, its kind or the defaults."""
    defaults = _mapping(topology, "defaults")
    group = _mapping(_mapping(topology, "groups"), node.get("group"))
    kind = (defaults | group | node).get("kind")
    levels = (node, group, _mapping(_mapping(topology, "kinds"), kind), defaults)
    roles = (_mapping(level, "labels").get("role") for level in levels)
    return next((str(role) for role in roles if isinstance(role, Text) and role), "")


def _edge(link: YamlMapping | Items | Text, nodes: YamlMapping) -> ListedEdge | None:
    """Return a link as an edge, or None if it leads out of the lab."""
    if isinstance(link, YamlMapping) and "endpoint" in link and "endpoints" not in link:
        return None
    ends = link.get("endpoints") if isinstance(link, YamlMapping) else None
    if not isinstance(link, YamlMapping) or not isinstance(ends, Items) or len(ends) != 2:
        raise InputError("a link must have two 'endpoints'", link.position)
    tail, tail_port = _end(ends[0], link.position)
    head, head_port = _end(ends[1], link.position)
    if any(name in _OUTSIDE and name not in nodes for name in (tail, head)):
        return None
    settings = link | _mapping(link, "vars") | _mapping(link, "labels")
    return ListedEdge(
        tail=tail,
        head=head,
        position=link.position,
        directed=False,
        ports=(tail_port, head_port),
        attributes={
            heading(key): str(value) for key, value in settings.items() if isinstance(value, Text)
        },
    )


def _end(endpoint: YamlMapping | Items | Text, position: Position) -> tuple[str, str]:
    """Return the node and the interface of an endpoint."""
    node: object = None
    if isinstance(endpoint, Text):
        node, _, interface = endpoint.partition(":")
    elif isinstance(endpoint, YamlMapping):
        node, interface = endpoint.get("node"), str(endpoint.get("interface", ""))
    if not (isinstance(node, str) and node):
        raise InputError("an endpoint is 'node:interface', or has the key 'node'", position)
    return node.strip(), interface.strip()
