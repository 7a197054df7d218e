"""Works out a graph model's nodes, edges and terminals, and the model of each element."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from dcrel import limits
from dcrel.errors import InputError, Problem, Problems, listing, located, suggest
from dcrel.formats.values import position_of
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.at_least import needed_of
from dcrel.hierarchy.lowering.node_names import end_names, select
from dcrel.network import topologies
from dcrel.network.routes import Routes, routes_of
from dcrel.specfile.doubtful_copies import DoubtfulCopies
from dcrel.specfile.model import UNALTERED, Alteration, Model
from dcrel.specfile.schema.document import PERFECT, name_of
from dcrel.specfile.schema.structure import EdgeKeys, GraphKeys
from dcrel.system.graph import PANEL_PORT, TIERS, Graph
from dcrel.system.networks import Network, SharedRisk


@dataclass(frozen=True, eq=False, kw_only=True)
class GraphLayout(Network):
    """A network with the routes through it, and what its spec said that is still needed.

    `written` has the entry of each edge that the spec itself gives; those come last.
    """

    routes: Routes
    written: list[EdgeKeys]
    warnings: tuple[Problem, ...] = ()

    @cached_property
    def normally_open(self) -> frozenset[int]:
        """The elements that are edges with `standby`."""
        first = self.graph.elements - len(self.written)
        return frozenset(at for at, edge in enumerate(self.written, first) if edge.standby)


def _base_graph(model: Model, keys: GraphKeys, context: Context) -> Graph:
    if given := model.graph_file:
        roles = np.array(given.roles, str)
        return Graph(
            names=given.names,
            roles=roles,
            gateways=roles == "gateway",
            ends=np.array(given.ends, int).reshape(-1, 2),
            directed=np.array(given.directed, bool),
            edge_names=given.edge_names,
            aliases=given.aliases,
        )
    if keys.topology:
        ((family, sizes),) = keys.topology.families().items()
        with located(keys.topology.position):
            return topologies.generate(
                family,
                {key: context.count(size, 0, limits.TOPOLOGY_LINKS) for key, size in sizes.items()},
            )
    return Graph(
        names=[],
        roles=np.zeros(0, str),
        gateways=np.zeros(0, bool),
        ends=np.zeros((0, 2), int),
        directed=np.zeros(0, bool),
    )


def _written_edges(base: Graph, keys: GraphKeys) -> list[tuple[str, str, EdgeKeys]]:
    """Return the two ends of each edge, and its entry.

    A range or a group gives an edge to each member.
    """
    found: list[tuple[str, str, EdgeKeys]] = []
    for edge in keys.edges:
        tails, heads = end_names(base, edge.from_), end_names(base, edge.to)
        if len(found) + len(tails) * len(heads) > limits.TOPOLOGY_LINKS:
            message = f"the edges exceed the limit of {limits.TOPOLOGY_LINKS:,} links"
            raise InputError(message, edge.position)
        pairs: dict[tuple[str, str], None] = {}
        for tail, head in product(tails, heads):
            # Where the two ends overlap, two nodes still get one link, and no node a loop.
            twice = (head, tail) in pairs and not _is_directed(edge, keys)
            if not twice and (tail != head or len(tails) == len(heads) == 1):
                pairs[tail, head] = None
        found += [(tail, head, edge) for tail, head in pairs]
    return found


def _is_directed(edge: EdgeKeys, keys: GraphKeys) -> bool:
    return keys.directed if edge.directed is None else edge.directed


def _with_edges(base: Graph, keys: GraphKeys, written: list[tuple[str, str, EdgeKeys]]) -> Graph:
    if not written:
        return base
    numbers = dict(base.numbers)
    ends = [[numbers.setdefault(end, len(numbers)) for end in each[:2]] for each in written]
    names = {at: edge.name for at, (_, _, edge) in enumerate(written, len(base.ends)) if edge.name}
    added = len(numbers) - base.size
    return Graph(
        names=list(numbers),
        roles=np.append(base.roles, np.full(added, "")),
        gateways=np.append(base.gateways, np.zeros(added, bool)),
        ends=np.concatenate([base.ends, ends]),
        directed=np.append(base.directed, [_is_directed(edge, keys) for _, _, edge in written]),
        edge_names=base.edge_names | names,
        aliases=base.aliases,
    )


def _element_models(
    base: Graph, graph: Graph, keys: GraphKeys, written: list[EdgeKeys]
) -> np.ndarray:
    given = keys.elements
    problems = Problems()
    models = np.full(graph.elements, PERFECT, dtype=object)
    roles = np.unique(base.roles).tolist()
    allowed = ["host", "switch", "link", "host_link", *roles]
    for role in given:
        if role not in allowed:
            problems.add(
                f"the topology has no role '{role}'",
                position_of(role),
                suggest(role, dict.fromkeys(allowed)),
            )
    to_host = (base.roles[base.ends] == "host").any(axis=1)
    choices = [
        (np.flatnonzero(base.roles == role), role, role if role == "host" else "switch")
        for role in roles
        if role != PANEL_PORT or role in given
    ]
    choices += [
        (graph.size + np.flatnonzero(to_host), "host_link", "link"),
        (graph.size + np.flatnonzero(~to_host), "link", "link"),
    ]
    for elements, role, fallback in choices:
        if role in given or fallback in given:
            models[elements] = given.get(role) or given[fallback]
        elif len(elements):
            problems.add(
                f"'elements' has no model for '{fallback}'",
                keys.position,
                f"add one, or '{fallback}: {PERFECT}'",
            )
    for at, edge in enumerate(written, graph.size + len(base.ends)):
        models[at] = edge.model or PERFECT
    _apply_nodes(graph, keys, models, problems)
    problems.raise_any()
    return models


def _apply_nodes(graph: Graph, keys: GraphKeys, models: np.ndarray, problems: Problems) -> None:
    """The fewer nodes an entry names, the more it counts; so order in the file does not matter."""
    chosen = []
    for name in keys.nodes:
        with problems.gather():
            chosen.append((select(graph, [name]), name))
    owner: dict[int, tuple[int, str]] = {}
    for nodes, name in sorted(chosen, key=lambda pair: -len(pair[0])):
        rivals = {
            owner[node][1] for node in nodes.tolist() if owner.get(node, (0,))[0] == len(nodes)
        }
        for rival in (each for each in rivals if keys.nodes[each] != keys.nodes[name]):
            problems.add(
                f"'{rival}' and '{name}' give the same node different models", position_of(name)
            )
        owner |= dict.fromkeys(nodes.tolist(), (len(nodes), name))
        models[nodes] = keys.nodes[name]


def _risks(graph: Graph, keys: GraphKeys) -> dict[str, SharedRisk]:
    edges: dict[str, list[int]] = {}
    first: dict[str, str] = {}
    from_file = {name for name in graph.edge_names.values() if not position_of(name)}
    for edge, name in graph.edge_names.items():
        # The edges of one entry share its name, and so may those of a file.
        again = position_of(name) and first.setdefault(name, name) is not name
        if (
            name in graph.numbers
            or name in graph.groups
            or again
            or (position_of(name) and name in from_file)
        ):
            raise InputError(
                f"the edge name '{name}' is already taken", position_of(name), "rename the edge"
            )
        edges.setdefault(name, []).append(graph.size + edge)
    found = {}
    for name, risk in keys.risks.items():
        named = [edge for each in risk.takes_down for edge in edges.get(each, ())]
        nodes = select(graph, [each for each in risk.takes_down if each not in edges])
        found[name] = SharedRisk(name_of(risk.model), np.append(nodes, named).astype(int))
    return found


def lay_out(model: Model, context: Context) -> GraphLayout:
    """Return the graph's layout, or report together all that is wrong with its names and risks."""
    keys = model.definition
    assert isinstance(keys, GraphKeys)
    base = _base_graph(model, keys, context)
    written = _written_edges(base, keys)
    graph = _with_edges(base, keys, written)
    if clash := [name for name in graph.groups if name in graph.numbers]:
        raise InputError(
            f"a node cannot be named '{clash[0]}', as a group is", hint="rename the node"
        )
    problems = Problems()
    with problems.gather():
        models = _element_models(base, graph, keys, [edge for _, _, edge in written])
    with problems.gather():
        risks = _risks(graph, keys)
    with problems.gather():
        sources = select(graph, keys.source)
    with problems.gather():
        targets = select(graph, keys.target)
    problems.raise_any()
    layout = GraphLayout(
        graph=graph,
        models=models,
        components={name: name_of(part) for name, part in keys.components.items()},
        risks=risks,
        up_down=keys.routing == "up-down",
        sources=sources,
        targets=targets,
        routes=_routes(graph, keys, sources, targets, context),
        written=[edge for _, _, edge in written],
    )
    warnings = *_unreachable(layout, keys), *_doubtful_copies(layout, keys, context)
    layout = replace(layout, warnings=warnings)
    return layout if model.altered == UNALTERED else _altered(layout, model.altered)


def _altered(layout: GraphLayout, altered: Alteration) -> GraphLayout:
    """Return the layout in which some members have other models."""
    numbers = {address: at for at, address in enumerate(layout.addresses)}
    altered.require_members(numbers)

    def model_at(address: str, entry: str) -> str:
        """The entry of an element or a risk may be a component, which is altered on its own."""
        own = altered.swaps.get(address) if address not in layout.components else None
        return own or (entry if entry in layout.components else altered.renames.get(entry, entry))

    models = [model_at(*each) for each in zip(layout.graph.addresses, layout.models.tolist())]
    return replace(
        layout,
        models=np.array(models, object),
        components={name: altered.model_at(name, each) for name, each in layout.components.items()},
        risks={
            name: replace(risk, model=model_at(layout.risk_address(name), risk.model))
            for name, risk in layout.risks.items()
        },
    )


def _routes(
    graph: Graph, keys: GraphKeys, sources: np.ndarray, targets: np.ndarray, context: Context
) -> Routes:
    if not len(sources) or not len(targets):
        raise InputError("'source' and 'target' each need a node")
    given = keys.at_least
    needed = needed_of(len(targets), given, context, 1, "targets") if given else 1
    tiers = graph.tiers[graph.roles != ""]
    if keys.routing == "up-down" and ((tiers < 0).any() or not (tiers > 0).any()):
        raise InputError(
            "up-down routing needs a tiered topology",
            hint=f"write 'routing: any', or give each node one of the roles {listing(TIERS)}",
        )
    return routes_of(graph, sources, targets, needed, keys.routing == "up-down")


def _unreachable(layout: GraphLayout, keys: GraphKeys) -> tuple[Problem, ...]:
    """Warn of the targets that cannot be reached even with nothing failed.

    It is an error if too few targets are left for the graph ever to be up.
    """
    routes = layout.routes
    position = position_of(keys.target[0])
    lost = layout.targets[~routes.reached()[routes.targets]]
    if not len(lost):
        return ()
    names = listing(layout.graph.names[node] for node in lost)
    message = f"{names} cannot be reached from the source, even with nothing failed"
    hint = "check the edges, their directions and the routing"
    if len(layout.targets) - len(lost) < routes.needed:
        raise InputError(message, position, hint)
    return (Problem(message, position, hint),)


def _doubtful_copies(layout: GraphLayout, keys: GraphKeys, context: Context) -> list[Problem]:
    """Warn where nodes, edges or risks that back each other up name one and the same model."""
    spec = context.results.spec
    written = dict.fromkeys(map(str, [*keys.nodes.values(), *(edge.model for edge in keys.edges)]))
    uses = [(name, np.flatnonzero(layout.models == name)) for name in written]
    uses += [(risk.model, risk.elements) for risk in layout.risks.values()]
    elements = {}
    for name, own in uses:
        model = spec.models.get(layout.model_of(name))
        if model and model.parts and len(own):
            elements[model.name] = int(own[0])
    if len(elements) < 2:
        return []
    redundant = [name for name, element in elements.items() if layout.routes.survives(element)]
    return DoubtfulCopies(spec).among(redundant)
