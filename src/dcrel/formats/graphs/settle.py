"""Gives a graph file its one meaning in any format: names, roles, directions and repeats."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from dcrel.errors import InputError, Position, Problem, counted, listing, only_if, suggest
from dcrel.formats.graphs.choices import GraphChoices, matches
from dcrel.formats.graphs.listing import ListedEdge, ListedNode, Listing
from dcrel.formats.values import position_of
from dcrel.system.graph import PANEL_PORT

# Names that look alike tend to share one cause, so more warnings would only bury the others.
_MOST_WARNINGS = 5
# A summary names this many roles: enough for the tiers of a fabric, and still about one line.
_MOST_ROLES = 12


@dataclass(frozen=True, kw_only=True)
class GraphFile:
    """A graph with its nodes and edges numbered.

    `aliases` maps any other name to the nodes that answer to it. `capacities` are as written, by
    element: first the nodes, and then the edges. `panel_ports` are the nodes inside patch panels.
    """

    path: str
    names: list[str]
    roles: list[str]
    aliases: dict[str, list[int]]
    ends: list[tuple[int, int]]
    directed: list[bool]
    edge_names: dict[int, str]
    capacities: dict[int, tuple[str, Position]]
    panel_ports: list[int]
    left_out: dict[str, int]
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...]

    def __str__(self) -> str:
        by_role = Counter(self.roles).most_common()
        roles = listing((f"{count:,} {role}" for role, count in by_role), _MOST_ROLES)
        one_way = only_if(any(self.directed), f" ({sum(self.directed):,} one-way)")
        links = counted(len(self.ends), "link") + one_way
        counts = f"{len(self.names):,} nodes ({roles}) and {links}"
        return " ".join(
            [f"{self.path} has {counts}.", *self.notes, _left_out(self.left_out)]
        ).strip()


def _left_out(counts: Mapping[str, int]) -> str:
    kinds = "; ".join(f"{what}: {count:,}" for what, count in counts.items())
    return only_if(kinds, f"Left out are {kinds}.")


def settle(graph: Listing, choices: GraphChoices, path: str) -> GraphFile:
    """Return the graph that a listing means under the user's choices."""
    nodes = _nodes(graph)
    if not graph.edges:
        raise InputError("the graph has no links", Position(path), _left_out(graph.left_out))
    number = {node.id: at for at, node in enumerate(nodes)}
    names, aliases = _names(nodes, graph.by_label)
    edges = _distinct([_directed(edge, choices) for edge in graph.edges], graph)
    graph.warnings += [*_lookalikes(nodes, names)][:_MOST_WARNINGS]
    graph.warnings += _from_both_ends(edges, dict(zip(number, names)))
    return GraphFile(
        path=path,
        names=names,
        roles=_roles(nodes, choices.roles, graph),
        aliases=aliases,
        ends=[(number[edge.tail], number[edge.head]) for edge in edges],
        directed=[bool(edge.directed) for edge in edges],
        edge_names={
            at: name for at, edge in enumerate(edges) if (name := edge.attributes.get("name"))
        },
        capacities=_capacities(nodes, edges),
        panel_ports=[at for at, node in enumerate(nodes) if node.role == PANEL_PORT],
        left_out=dict(graph.left_out),
        notes=tuple(graph.notes),
        warnings=tuple(graph.warnings),
    )


def _capacities(
    nodes: list[ListedNode], edges: list[ListedEdge]
) -> dict[int, tuple[str, Position]]:
    written = [(node.capacity, node.position) for node in nodes]
    written += [(edge.attributes.get("capacity", ""), edge.position) for edge in edges]
    return {element: each for element, each in enumerate(written) if each[0].strip()}


def _nodes(graph: Listing) -> list[ListedNode]:
    """Return each node once. A file that declares any node must declare them all."""
    nodes: dict[str, ListedNode] = {}
    for node in graph.nodes:
        first = nodes.setdefault(node.id, node)
        if first is node:
            continue
        for what, earlier, later in (
            ("roles", first.role.lower(), node.role.lower()),
            ("labels", "/".join(first.labels), "/".join(node.labels)),
        ):
            if earlier and later and earlier != later:
                raise InputError(
                    f"'{node.id}' has the {what} '{earlier}' and '{later}'", node.position
                )
        if node.role or node.labels:
            nodes[node.id] = replace(
                first, role=first.role or node.role, labels=first.labels or node.labels
            )
    for edge in graph.edges:
        for end in (edge.tail, edge.head):
            if end not in nodes and graph.nodes:
                message = f"a link ends at '{end}', which is not among the nodes"
                raise InputError(message, edge.position, suggest(end, nodes))
            if end not in nodes:
                nodes[end] = ListedNode(id=end, position=edge.position)
    return list(nodes.values())


def _names(nodes: list[ListedNode], by_label: bool) -> tuple[list[str], dict[str, list[int]]]:
    """Return a unique name for each node, and the aliases that nodes also answer to."""
    names = [node.labels[0] if by_label and any(node.labels[:1]) else node.id for node in nodes]
    counts = Counter(names)
    aliases: dict[str, list[int]] = {}
    for at, name in enumerate(names):
        if counts[name] > 1:
            aliases.setdefault(name, []).append(at)
            names[at] = f"{name} ({nodes[at].id})"
            while names[at] in counts:
                names[at] += "'"
    for at, node in enumerate(nodes):
        for other in {node.id, *node.labels} - {""}:
            if other not in counts:
                aliases.setdefault(other, []).append(at)
    return names, aliases


def _roles(
    nodes: list[ListedNode], patterns_by_role: Mapping[str, Sequence[str]], graph: Listing
) -> list[str]:
    """Return each node's role.

    A pattern without wildcards comes before those with; otherwise the first to match wins.
    """
    patterns = [
        (each, role.lower()) for role, written in patterns_by_role.items() for each in written
    ]
    patterns.sort(key=lambda pair: bool(re.search(r"[*?]", pair[0])))
    roles = []
    matched: set[int] = set()
    for node in nodes:
        hits = [
            at
            for words in ([node.role], [node.id, *node.labels])
            for at, (pattern, _) in enumerate(patterns)
            if matches([pattern], *words)
        ]
        matched.update(hits)
        roles.append(patterns[hits[0]][1] if hits else node.role.lower() or "switch")
    for at, (pattern, _) in enumerate(patterns):
        if at not in matched:
            known = dict.fromkeys([*(n.role for n in nodes if n.role), *(n.id for n in nodes)])
            message = f"no node has a role or a name that matches '{pattern}'"
            graph.warnings.append(Problem(message, position_of(pattern), suggest(pattern, known)))
    return roles


def _directed(edge: ListedEdge, choices: GraphChoices) -> ListedEdge:
    directed = choices.is_one_way(edge.directed)
    return edge if directed is edge.directed else replace(edge, directed=directed)


def _distinct(edges: list[ListedEdge], graph: Listing) -> list[ListedEdge]:
    """Return the edges without second entries for one link.

    Edges are parallel links, unless the file itself shows that two are one. It does if they join
    the same two ports; or if they run opposite ways between the same nodes, and the file says that
    it has no parallel links.
    """
    kept = []
    cables: set[object] = set()
    unpaired: Counter[tuple[str, str]] = Counter()
    for edge in edges:
        plugs = tuple(zip((edge.tail, edge.head), edge.ports))
        cable = plugs if edge.directed else frozenset(plugs)
        if all(edge.ports) and cable in cables:
            continue
        if graph.simple and not edge.directed:
            if unpaired[edge.head, edge.tail]:
                unpaired[edge.head, edge.tail] -= 1
                continue
            unpaired[edge.tail, edge.head] += 1
        kept.append(edge)
        if all(edge.ports):
            cables.add(cable)
    if repeats := len(edges) - len(kept):
        graph.left_out["second entries for one link"] += repeats
    return kept


def _from_both_ends(edges: list[ListedEdge], names: dict[str, str]) -> Iterator[Problem]:
    """Yield a warning if undirected edges are listed both ways, as they may be one link."""
    doubtful = [edge for edge in edges if not edge.directed and not all(edge.ports)]
    first: dict[tuple[str, str], ListedEdge] = {}
    for edge in doubtful:
        first.setdefault((edge.tail, edge.head), edge)
    both = [edge for (tail, head), edge in first.items() if tail > head and (head, tail) in first]
    if both:
        more = only_if(len(both) > 1, f", and so are {len(both) - 1:,} more pairs")
        yield Problem(
            f"'{names[both[0].tail]}' and '{names[both[0].head]}' are linked from both ends{more}; "
            "each entry counts as a link of its own",
            both[0].position,
            "if they are one link, list it once; if they are two, list both from the same end",
        )


def _lookalikes(nodes: list[ListedNode], names: list[str]) -> Iterator[Problem]:
    """Yield a warning for each name that differs from another only in case or spaces."""
    seen: dict[str, str] = {}
    for node, name in zip(nodes, names):
        other = seen.setdefault("".join(name.casefold().split()), name)
        if other != name:
            message = f"'{name}' and '{other}' are two nodes, but differ only in case or spaces"
            yield Problem(message, node.position, "if they are one, spell them alike")
