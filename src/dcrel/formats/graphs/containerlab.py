"""Reads the topology files of containerlab."""

import re
from typing import Any

from dcrel.errors import InputError, Position, Problems, suggest
from dcrel.formats.graphs.listing import ListedEdge, ListedNode, Listing
from dcrel.formats.tables import heading
from dcrel.formats.text import Source
from dcrel.formats.values import Blank, Items, Text, YamlMapping
from dcrel.formats.yaml_reader import read_documents

# The ends of links that lead out of the lab.
_OUTSIDE = ("host", "mgmt-net", "macvlan")
_LEFT_OUT = "links that lead out of the lab"
_TOPOLOGY_KEYS = ("nodes", "links", "kinds", "groups", "defaults")
# A variable of a Go template, or one of the environment.
_VARIABLE = re.compile(r"\{\{|\$\{?\w")


def read_containerlab(source: Source) -> Listing:
    """Return the nodes of a lab and the links between them."""
    document = _document(source)
    topology = _mapping(document, "topology")
    _require_keys_in_place(document, topology)
    listing = Listing()
    nodes = _mapping(topology, "nodes")
    for name in nodes:
        role = _role(topology, nodes, name)
        listing.nodes.append(ListedNode(id=str(name), position=name.position, role=role))
    if not nodes:
        message = "this is not a containerlab file: there is no 'topology' with 'nodes'"
        raise InputError(message, source.at(1))
    links = topology.get("links") or Items()
    if not isinstance(links, Items):
        raise InputError("'links' must be a list", links.position)
    if not links:
        place = next(key.position for key in document if key == "topology")
        raise InputError("'topology' has no 'links'", place)
    for link in links:
        if edge := _edge(link, nodes):
            listing.add_edge(edge)
        else:
            listing.left_out[_LEFT_OUT] += 1
    return listing


def _document(source: Source) -> YamlMapping:
    """Return the file's one YAML document, and refuse a template."""
    problems = Problems()
    marked = [
        (number, line.lstrip())
        for number, line in enumerate(source.lines, 1)
        if "{{" in line and not line.lstrip().startswith("#")
    ]
    for number, line in marked:
        if line.startswith("{{"):
            raise _template(source.at(number))
    try:
        documents = read_documents(source, problems)
        problems.raise_any()
    except InputError as error:
        # A variable within quotes is valid YAML, and does no harm in an image or a command.
        lines = {each.position.line for each in error.problems if each.position}
        for number, _ in marked:
            if number in lines:
                raise _template(source.at(number)) from None
        raise
    if len(documents) != 1 or not isinstance(documents[0], YamlMapping):
        raise InputError("a containerlab file is one mapping, with 'topology'", source.at(1))
    return documents[0]


def _template(position: Position) -> InputError:
    hint = "fill in its variables, or give the file that containerlab makes from it"
    return InputError("this is a template, and not yet a topology", position, hint)


def _require_keys_in_place(document: YamlMapping, topology: YamlMapping) -> None:
    """Refuse a key of the topology that is misspelled, or indented too little or too far."""
    for key in document:
        if key in _TOPOLOGY_KEYS:
            raise InputError(f"'{key}' belongs under 'topology'", key.position, "indent it there")
    for key in topology:
        if key not in _TOPOLOGY_KEYS and not key.startswith("x-"):
            hint = suggest(key, _TOPOLOGY_KEYS)
            raise InputError(f"'topology' has no key '{key}'", key.position, hint)
    nodes = _mapping(topology, "nodes")
    for owner in (nodes, *(node for node in nodes.values() if isinstance(node, YamlMapping))):
        for key, value in owner.items():
            if key == "links" and isinstance(value, Items):
                message = "'links' belongs directly under 'topology'"
                raise InputError(message, key.position, "indent it as far as 'nodes'")


def _mapping(owner: YamlMapping, key: Any) -> YamlMapping:
    value = owner.get(key) if isinstance(key, str) else None
    if value is None or isinstance(value, Blank):
        return YamlMapping()
    if not isinstance(value, YamlMapping):
        raise InputError(f"'{key}' must be a mapping of keys to values", value.position)
    return value


def _role(topology: YamlMapping, nodes: YamlMapping, name: Text) -> str:
    """Return the label `role` of the node, or else of its group, its kind or the defaults.

    The kind and the group are inherited as in containerlab's `GetNodeKind` and `GetNodeGroup`.
    """
    node, defaults = _mapping(nodes, name), _mapping(topology, "defaults")
    groups, kinds = _mapping(topology, "groups"), _mapping(topology, "kinds")
    own_group, usual_group = (_mapping(groups, each.get("group")) for each in (node, defaults))
    kind_name = _first("kind", node, own_group, usual_group, defaults)
    kind = _mapping(kinds, kind_name)
    # A node with nothing after its name does not take the group of its kind.
    givers = (defaults,) if isinstance(nodes[name], Blank) else (node, kind, defaults)
    group_name = _first("group", *givers)
    levels = (node, _mapping(groups, group_name), kind, defaults)
    role = _first("role", *(_mapping(level, "labels") for level in levels))
    # A variable matters only if it is the role, or may choose what gives one.
    for value, matters in (
        (role, True),
        (group_name, bool(groups)),
        (kind_name, _give_roles(kinds)),
    ):
        if matters and isinstance(value, Text) and _VARIABLE.search(value):
            raise _template(value.position)
    return str(role)


def _give_roles(kinds: YamlMapping) -> bool:
    settings = (_mapping(kinds, name) for name in kinds)
    return any("group" in kind or "role" in _mapping(kind, "labels") for kind in settings)


def _first(key: str, *levels: YamlMapping) -> str:
    """Return the first text that one of the levels gives for a key, or "" if none does."""
    values = (level.get(key) for level in levels)
    return next((value for value in values if isinstance(value, Text) and value), "")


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
    if any(_VARIABLE.search(name) and name not in nodes for name in (tail, head)):
        raise _template(link.position)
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
