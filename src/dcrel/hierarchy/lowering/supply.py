"""What a graph supplies, and how much of that is needed: targets, or units of flow."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dcrel.errors import InputError, Problems
from dcrel.expressions.tree import Expression
from dcrel.formats.capacities import read_amount
from dcrel.formats.values import position_of
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.at_least import as_written
from dcrel.hierarchy.lowering.graphs import GraphLayout, lay_out
from dcrel.hierarchy.lowering.node_names import select
from dcrel.network.digraph import digraph_of
from dcrel.network.flows import MOST_UNITS, FlowNetwork, flow_network_of, shared_by_phases
from dcrel.specfile.model import Model
from dcrel.specfile.schema.structure import GraphKeys

_ROLES = ("switch", "host", "link", "host_link")


@dataclass(frozen=True, eq=False)
class Supply:
    """What a graph supplies with nothing failed, and how much of that is `needed`.

    With `flow_network` it is a flow, counted in `unit`s. The `total` is with nothing lost.
    """

    layout: GraphLayout
    total: float
    needed: int
    flow_network: FlowNetwork | None = None
    unit: Fraction = Fraction(1)


def supply_of(model: Model, context: Context) -> Supply:
    """Return what a graph supplies: targets that are reached, or a flow if it has a demand."""
    keys = model.definition
    layout = lay_out(model, context)
    assert isinstance(keys, GraphKeys)
    if not (given := keys.demand or keys.demand_share):
        return Supply(layout, len(layout.targets), layout.routes.needed)
    values, chosen = _capacities(model, keys, layout, context)
    unit = _common_unit([values[at] for at in np.unique(chosen[chosen >= 0])])
    units = np.array([*(float(min(int(each / unit), 2 * MOST_UNITS)) for each in values), math.inf])
    digraph = digraph_of(layout.graph, layout.sources, layout.targets, layout.up_down, False)
    capacities = units[np.append(chosen, -1)]
    if (element := shared_by_phases(digraph, capacities)) is not None:
        raise InputError(
            f"traffic both climbs and descends through '{layout.graph.label(element)}', "
            "so its one capacity cannot be shared out",
            hint="give capacities only to the links between tiers, or write 'routing: any'",
        )
    flow_network = flow_network_of(digraph, capacities)
    return Supply(
        layout,
        flow_network.total,
        _needed(keys, given, flow_network, unit, context),
        flow_network,
        unit,
    )


def _common_unit(capacities: list[Fraction]) -> Fraction:
    scale = math.lcm(*(each.denominator for each in capacities))
    return Fraction(math.gcd(*(int(each * scale) for each in capacities)), scale) or Fraction(1)


def _needed(
    keys: GraphKeys, given: Expression, flow_network: FlowNetwork, unit: Fraction, context: Context
) -> int:
    demand = as_written(context.shaping(context.amount(given, positive=True)))
    if not flow_network.total:
        raise InputError(
            "no flow gets through, even with nothing failed",
            given.position,
            "check the capacities of 0",
        )
    if keys.demand_share and math.isfinite(flow_network.total):
        return math.ceil(as_written(context.probability(given)) * int(flow_network.total))
    if keys.demand and (needed := math.ceil(demand / unit)) <= min(flow_network.total, MOST_UNITS):
        return needed
    if math.isfinite(flow_network.total):
        flow = float(int(flow_network.total) * unit)
        raise InputError(
            f"the demand is {float(demand):,.15g}, "
            f"but only {flow:,.15g} gets through with nothing failed",
            given.position,
            "lower it, or check the capacities and directions",
        )
    raise unlimited(flow_network, unit, given)


def unlimited(flow_network: FlowNetwork, unit: Fraction, given: Expression) -> InputError:
    """Return the error for a flow that is too great to be counted."""
    digraph = flow_network.digraph
    free = (
        np.isinf(flow_network.arcs)
        & np.isinf(flow_network.vertices[digraph.tails])
        & np.isinf(flow_network.vertices[digraph.heads])
    )
    if (
        digraph.with_arcs(free).reached(digraph.sources)
        & digraph.targets
        & np.isinf(flow_network.vertices)
    ).any():
        message = "the flow has no limit, as some path from a source to a target has no capacity"
        return InputError(message, given.position, "give one under 'capacity', such as {link: 100}")
    message = f"the flow is over a billion times {float(unit):g}, the capacities' common measure"
    return InputError(message, given.position, "round the capacities to fewer digits")


def _capacities(
    model: Model, keys: GraphKeys, layout: GraphLayout, context: Context
) -> tuple[list[Fraction], np.ndarray]:
    """Return the distinct capacities, and the index of each element's, or -1 for none.

    The most specific entry is applied last.
    """
    graph = layout.graph
    problems = Problems()
    values: dict[Fraction, int] = {}
    chosen = np.full(graph.elements, -1)
    entries = []

    def number(given: Expression) -> int:
        return values.setdefault(as_written(context.shaping(context.amount(given))), len(values))

    for name, given in keys.capacity.items():
        with problems.gather():
            entries.append((*_named(layout, name), name, number(given)))
    own: dict[int, int] = {}
    for element, (text, position) in (
        model.graph_file.capacities.items() if model.graph_file else ()
    ):
        with problems.gather():
            own[element] = values.setdefault(
                Fraction(repr(read_amount(text.strip(), position))), len(values)
            )
    for element, edge in enumerate(layout.written, graph.elements - len(layout.written)):
        with problems.gather():
            if edge.capacity:
                own[element] = number(edge.capacity)
    ranks = np.full(graph.elements, math.nan)
    names = np.zeros(graph.elements, object)
    for rank, elements, name, value in sorted(entries, key=lambda entry: -entry[0]):
        if len(tied := elements[(ranks[elements] == rank) & (chosen[elements] != value)]):
            rivals = f"'{names[tied[0]]}' and '{name}'"
            label = graph.label(tied[0])
            problems.add(f"{rivals} give '{label}' different capacities", position_of(name))
        chosen[elements], ranks[elements], names[elements] = value, rank, name
    problems.raise_any()
    for element, value in own.items():
        if ranks[element] != 1:  # An entry that names it alone wins over its own capacity.
            chosen[element] = value
    return list(values), chosen


def _named(layout: GraphLayout, name: str) -> tuple[float, np.ndarray]:
    """Return how general a key is, and its elements.

    The graph's own names come before the roles.
    """
    graph = layout.graph
    if edges := [graph.size + edge for edge, own in graph.edge_names.items() if own == name]:
        return 1, np.array(edges)
    is_role = name in _ROLES or (name in graph.roles and name not in graph.groups)
    if not is_role or name in graph.numbers or name in graph.aliases:
        nodes = select(graph, [name])
        # A group is more general than a range of the same size.
        return len(nodes) + (0.5 if name in graph.groups else 0.0), nodes
    at_host = (graph.roles[graph.ends] == "host").any(axis=1)
    if name == "link":
        elements = graph.size + np.arange(len(at_host))
    elif name == "host_link":
        elements = graph.size + np.flatnonzero(at_host)
    elif name == "switch":
        elements = graph.groups.get("switches", np.zeros(0, int))
    else:
        elements = np.flatnonzero(graph.roles == name)
    if not len(elements):
        raise InputError(
            f"nothing here has the role '{name}'",
            position_of(name),
            "name the nodes or edges instead",
        )
    return graph.elements + (2 if name in ("link", "switch") else 1), elements
