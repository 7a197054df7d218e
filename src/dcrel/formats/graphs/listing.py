"""A graph just as its file states it, which is what every reader returns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from dcrel import limits
from dcrel.errors import InputError, Position, Problem

# The attributes of a node or an edge, by the `tables.heading` of their names.
Attributes = Mapping[str, str]


@dataclass(frozen=True, slots=True, kw_only=True)
class ListedNode:
    """A node of a file. Edges name it by its `id`, and `labels` are its other names."""

    id: str
    position: Position
    labels: tuple[str, ...] = ()
    role: str = ""
    capacity: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class ListedEdge:
    """An edge of a file.

    `directed` is None where the file does not say. `ports` are those of the tail and the head.
    """

    tail: str
    head: str
    position: Position
    directed: bool | None = None
    ports: tuple[str, str] = ("", "")
    attributes: Attributes = field(default_factory=dict)


@dataclass
class Listing:
    """The nodes and edges of a file, before their names, roles and repeats are settled.

    `simple` says that the file declares itself free of parallel edges. Nodes are reported by their
    labels if `by_label`, and otherwise by their ids. `left_out` counts what was passed over, by its
    description, and `notes` are sentences on what else the reader did.
    """

    nodes: list[ListedNode] = field(default_factory=list)
    edges: list[ListedEdge] = field(default_factory=list)
    simple: bool = False
    by_label: bool = False
    left_out: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def add_edge(self, edge: ListedEdge) -> None:
        """Add an edge, unless that exceeds the limit on links."""
        self.make_room(1, edge.position)
        self.edges.append(edge)

    def make_room(self, edges: int, position: Position) -> None:
        """Refuse this many more edges if they are beyond the limit."""
        if len(self.edges) + edges > limits.TOPOLOGY_LINKS:
            message = f"the graph exceeds the limit of {limits.TOPOLOGY_LINKS:,} links"
            raise InputError(message, position)


def labels_in(attributes: Attributes) -> tuple[str, ...]:
    """Return the attributes `label` and `name`, those that are not empty."""
    return tuple(filter(None, (attributes.get("label"), attributes.get("name"))))


def by_arrowheads(edge: ListedEdge, at_tail: bool, at_head: bool) -> ListedEdge:
    """Return the edge as it is drawn: one-way toward a lone arrowhead, and otherwise two-way."""
    if at_tail and not at_head:
        return replace(edge, tail=edge.head, head=edge.tail, ports=edge.ports[::-1], directed=True)
    return replace(edge, directed=at_head and not at_tail)


def without_groups(listing: Listing, groups: set[str]) -> Listing:
    """Drop the boxes that are drawn round other nodes, unless an edge ends at the box itself."""
    linked = {
        end: edge for edge in listing.edges for end in (edge.tail, edge.head) if end in groups
    }
    for name, edge in linked.items():
        message = f"an edge ends at the group '{name}', which is then one more node"
        listing.warnings.append(Problem(message, edge.position, "link the nodes inside it instead"))
    if idle := groups - linked.keys():
        listing.nodes = [node for node in listing.nodes if node.id not in idle]
        listing.left_out["frames of groups"] += len(idle)
    return listing
