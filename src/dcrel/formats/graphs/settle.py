"""The one meaning of a graph file, whatever its format: names, roles, directions and repeats."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from dcrel.errors import InputError, Position, Problem, listing, suggest
from dcrel.formats.graphs.choices import GraphChoices
from dcrel.formats.graphs.listing import ListedEdge, ListedNode, Listing
from dcrel.formats.values import position_of

_MOST_WARNINGS = 5


@dataclass(frozen=True, kw_only=True)
class GraphFile:
    """Nodes and edges by number. `aliases` has the nodes that answer to each other name.

    `capacities` are as written, by element: the nodes, and then the edges.
    """

    path: str
    names: list[str]
    roles: list[str]
    aliases: dict[str, list[int]]
    ends: list[tuple[int, int]]
    directed: list[bool]
    edge_names: dict[int, str]
    capacities: dict[int, tuple[str, Position]]
    left_out: dict[str, int]
    warnings: tuple[Problem, ...]

    def __str__(self) -> str:
        roles = listing((f"{n:,} {role}" for role, n in Counter(self.roles).most_common()), 12)
        one_way = f" ({sum(self.directed):,} one-way)" * any(self.directed)
        links = f"{len(self.ends):,} link{'s' * (len(self.ends) > 1)}{one_way}"
        counts = f"{len(self.names):,} nodes ({roles}) and {links}"
        return f"{self.path} has {counts}. {_left_out(self.left_out)}".strip()


def _left_out(counts: Mapping[str, int]) -> str:
    kinds = "; ".join(f"{what}: {count:,}" for what, count in counts.items())
    return f"Left out are {kinds}." * bool(kinds)


def settle(found: Listing, choices: GraphChoices, path: str) -> GraphFile:
    nodes = _nodes(found)
    if not found.edges:
        raise InputError("the graph has no links", Position(path), _left_out(found.left_out))
    number = {node.id: at for at, node in enumerate(nodes)}
    names, aliases = _names(nodes, found.by_label)
    edges = _distinct([_directed(edge, choices) for edge in found.edges], found)
    found.warnings += [*_lookalikes(nodes, names)][:_MOST_WARNINGS]
    found.warnings += _from_both_ends(edges, dict(zip(number, names)))
    return GraphFile(
        path=path,
        names=names,
        roles=_roles(nodes, choices.roles, found),
        aliases=aliases,
        ends=[(number[edge.tail], number[edge.head]) for edge in edges],
        directed=[bool(edge.directed) for edge in edges],
        edge_names={at: name for at, e in enumerate(edges) if (name := e.attributes.get("name"))},
        capacities=_capacities(nodes, edges),
        left_out=dict(found.left_out),
        warnings=tuple(found.warnings),
    )


def _capacities(
    nodes: list[ListedNode], edges: list[ListedEdge]
) -> dict[int, tuple[str, Position]]:
    written = [(node.capacity, node.position) for node in nodes]
    written += [(edge.attributes.get("capacity", ""), edge.position) for edge in edges]
    return {element: each for element, each in enumerate(written) if each[0].strip()}


def _nodes(found: Listing) -> list[ListedNode]:
    """Each once. A file that declares any node must declare them all."""
    nodes: dict[str, ListedNode] = {}
    for node in found.nodes:
        first = nodes.setdefault(node.id, node)
        if first is node:
            continue
        for what, own, other in (
            ("roles", first.role.lower(), node.role.lower()),
            ("labels", "/".join(first.labels), "/".join(node.labels)),
        ):
            if own and other and own != other:
                raise InputError(f"'{node.id}' has the {what} '{own}' and '{other}'", node.position)
        if node.role or node.labels:
            nodes[node.id] = replace(
                first, role=first.role or node.role, labels=first.labels or node.labels
            )
    for edge in found.edges:
        for end in (edge.tail, edge.head):
            if end not in nodes and found.nodes:
                message = f"a link ends at '{end}', which is not among the nodes"
                raise InputError(message, edge.position, suggest(end, nodes))
            if end not in nodes:
                nodes[end] = ListedNode(id=end, position=edge.position)
    return list(nodes.values())


def _names(nodes: list[ListedNode], by_label: bool) -> tuple[list[str], dict[str, list[int]]]:
    """A name of its own for each node, and the others that it answers to."""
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
    nodes: list[ListedNode], given: Mapping[str, Sequence[str]], found: Listing
) -> list[str]:
    """A pattern without wildcards comes before those with; otherwise the first to match wins."""
    patterns = [(each, role.lower()) for role, own in given.items() for each in own]
    patterns.sort(key=lambda pair: bool(re.search(r"[*?]", pair[0])))
    folded = [each.casefold().replace("[", "[[]") for each, _ in patterns]
    roles, matched = [], set[int]()
    for node in nodes:
        hits = [
            at
            for words in ([node.role], [node.id, *node.labels])
            for at, pattern in enumerate(folded)
            if any(word and fnmatchcase(word.casefold(), pattern) for word in words)
        ]
        matched.update(hits)
        roles.append(patterns[hits[0]][1] if hits else node.role.lower() or "switch")
    for at, (pattern, _) in enumerate(patterns):
        if at not in matched:
            known = dict.fromkeys([*(n.role for n in nodes if n.role), *(n.id for n in nodes)])
            message = f"no node has a role or a name that matches '{pattern}'"
            found.warnings.append(Problem(message, position_of(pattern), suggest(pattern, known)))
    return roles


def _directed(edge: ListedEdge, choices: GraphChoices) -> ListedEdge:
    ways = (choices.directed, edge.directed, choices.directed_unless_said)
    directed = next(each for each in ways if each is not None)
    return edge if directed is edge.directed else replace(edge, directed=directed)


def _distinct(edges: list[ListedEdge], found: Listing) -> list[ListedEdge]:
    """Edges are parallel links, unless the file itself shows that two are one.

    It does if they join the same two ports; or if they run opposite ways between the same nodes,
    and the file says that it has no parallel links.
    """
    kept, cables, unpaired = [], set[object](), Counter[tuple[str, str]]()
    repeats = []
    for edge in edges:
        plugs = tuple(zip((edge.tail, edge.head), edge.ports))
        cable = plugs if edge.directed else frozenset(plugs)
        if all(edge.ports) and cable in cables:
            repeats.append(edge)
        elif found.simple and not edge.directed and unpaired[edge.head, edge.tail]:
            unpaired[edge.head, edge.tail] -= 1
            repeats.append(edge)
        else:
            kept.append(edge)
            cables.update([cable] if all(edge.ports) else [])
            unpaired[edge.tail, edge.head] += found.simple and not edge.directed
    if repeats:
        found.left_out["second entries for one link"] += len(repeats)
    return kept


def _from_both_ends(edges: list[ListedEdge], names: dict[str, str]) -> Iterator[Problem]:
    doubtful = [edge for edge in edges if not edge.directed and not all(edge.ports)]
    first: dict[tuple[str, str], ListedEdge] = {}
    for edge in doubtful:
        first.setdefault((edge.tail, edge.head), edge)
    both = [edge for (tail, head), edge in first.items() if tail > head and (head, tail) in first]
    if both:
        more = f", and so are {len(both) - 1:,} more pairs" * (len(both) > 1)
        yield Problem(
            f"'{names[both[0].tail]}' and '{names[both[0].head]}' are linked from both ends{more}; "
            "each entry counts as a link of its own",
            both[0].position,
            "if they are one link, list it once; if they are two, list both from the same end",
        )


def _lookalikes(nodes: list[ListedNode], names: list[str]) -> Iterator[Problem]:
    seen: dict[str, str] = {}
    for node, name in zip(nodes, names):
        if (other := seen.setdefault("".join(name.casefold().split()), name)) != name:
            message = f"'{name}' and '{other}' are two nodes, but differ only in case or spaces"
            yield Problem(message, node.position, "if they are one, spell them alike")
