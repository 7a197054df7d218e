"""Reads GraphML (Brandes, Eiglsperger and Lerner, "GraphML Primer"), and yEd's extensions."""

from dataclasses import dataclass, field

from dcrel.errors import InputError, Problem, only_if
from dcrel.formats.graphs.listing import (
    ListedEdge,
    ListedNode,
    Listing,
    by_arrowheads,
    labels_in,
    without_groups,
)
from dcrel.formats.tables import heading
from dcrel.formats.text import Source
from dcrel.formats.xml import Element, read_xml

_DEFAULTS = {"": None, "directed": True, "undirected": False}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def read_graphml(source: Source) -> Listing:
    """Return the nodes and edges of the first graph, with yEd's labels and arrows."""
    root = read_xml(source)
    graphs = _named(root, "graph")
    if root.name != "graphml" or not graphs:
        raise InputError("this is not GraphML: there is no <graph> within <graphml>", root.position)
    reader = _Reader()
    for key in _named(root, "key"):
        reader.declare(key)
    reader.graph(graphs[0], None)
    if len(graphs) > 1:
        message = "only the first graph of the file is read"
        reader.listing.warnings.append(Problem(message, graphs[1].position))
    return without_groups(reader.listing, reader.groups)


def _named(parent: Element, name: str) -> list[Element]:
    return [child for child in parent.children if child.name == name]


def _drawn(owner: Element, name: str) -> list[Element]:
    """Return yEd's graphics for this node or edge, but not for those nested in it."""
    inner = (each for data in _named(owner, "data") for each in data.descendants())
    return [each for each in inner if each.name == name]


@dataclass
class _Reader:
    """Collects nodes and edges. `names` has each attribute's name, by its owner's tag and key."""

    listing: Listing = field(default_factory=Listing)
    groups: set[str] = field(default_factory=set)
    names: dict[tuple[str, str], str] = field(default_factory=dict)
    defaults: dict[str, dict[str, str]] = field(default_factory=lambda: {"node": {}, "edge": {}})

    def declare(self, key: Element) -> None:
        name = heading(key.optional("attr.name") or key.get("id"))
        for kind, defaults in self.defaults.items():
            if key.optional("for") in (kind, "all", ""):
                self.names[kind, key.get("id")] = name
                for default in _named(key, "default"):
                    defaults[name] = default.text

    def attributes(self, owner: Element) -> dict[str, str]:
        given = {
            self.names.get((owner.name, data.get("key"))) or heading(data.get("key")): data.text
            for data in _named(owner, "data")
        }
        return self.defaults[owner.name] | given

    def graph(self, graph: Element, outer: bool | None) -> None:
        """Read a graph and those nested in it. `outer` is the direction that it inherits."""
        if (word := graph.optional("edgedefault").lower()) not in _DEFAULTS:
            raise InputError("'edgedefault' is directed or undirected", graph.position)
        directed = _DEFAULTS[word] if word else outer
        for child in graph.children:
            if child.name in ("hyperedge", "locator"):
                hint = only_if(
                    child.name == "hyperedge", "write it as a node with an edge to each end"
                )
                raise InputError(f"<{child.name}> is not supported", child.position, hint)
            if child.name == "node":
                self.node(child)
            elif child.name == "edge":
                self.listing.add_edge(self.edge(child, directed))
            else:
                continue
            for inner in _named(child, "graph"):
                self.graph(inner, directed)

    def node(self, node: Element) -> None:
        """Add a node. One that holds a graph is a group."""
        attributes = self.attributes(node)
        drawn = [" ".join(each.text.split()) for each in _drawn(node, "NodeLabel") if each.text]
        name = node.get("id")
        self.listing.nodes.append(
            ListedNode(
                id=name,
                position=node.position,
                labels=(*labels_in(attributes), *drawn[:1]),
                role=attributes.get("role", ""),
                capacity=attributes.get("capacity", ""),
            )
        )
        if _named(node, "graph"):
            self.groups.add(name)

    def edge(self, element: Element, default: bool | None) -> ListedEdge:
        """Return an edge. Unless it is undirected, yEd's arrowheads give its direction."""
        if (word := element.optional("directed").lower()) and word not in _TRUTHS:
            raise InputError("'directed' is true or false", element.position)
        edge = ListedEdge(
            tail=element.get("source"),
            head=element.get("target"),
            position=element.position,
            directed=_TRUTHS[word] if word else default,
            ports=(element.optional("sourceport"), element.optional("targetport")),
            attributes=self.attributes(element),
        )
        arrows = _drawn(element, "Arrows")
        if edge.directed is False or not arrows:
            return edge
        heads = (arrows[0].optional(end) not in ("", "none") for end in ("source", "target"))
        return by_arrowheads(edge, *heads)
