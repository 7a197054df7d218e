"""Reads a table of links, and accounts for each row that is no link."""

from dcrel.errors import InputError
from dcrel.formats.graphs.cables.columns import Columns, columns_of, read_list
from dcrel.formats.graphs.cables.panels import through_panels
from dcrel.formats.graphs.cables.purposes import network_cables, report
from dcrel.formats.graphs.cables.repeats import doubts, once_each, without_reverses
from dcrel.formats.graphs.cables.rows import Cable, cables_of
from dcrel.formats.graphs.choices import GraphChoices, wanted
from dcrel.formats.graphs.listing import ListedEdge, ListedNode, Listing
from dcrel.formats.graphs.status import in_service
from dcrel.formats.tables import DataTable

_GEPHI_TYPES = {"": None, "directed": True, "undirected": False, "mutual": False}


def read_cables(data: bytes, name: str, choices: GraphChoices) -> Listing:
    """Return the graph that a table of links states.

    The filter `where` is applied here, as a row that it leaves out need not be complete.
    """
    table = read_list(data, name, choices)
    columns = columns_of(table, choices)
    graph = Listing(warnings=list(table.warnings))
    listed = cables_of(table, columns)
    chosen = wanted(listed, lambda cable: cable.attributes, choices, graph, "rows")
    of_ends = {key for end in columns.ends for key in (end.device, end.port)}
    titles = {key: title for key, title in table.titles.items() if key not in of_ends}
    cables = in_service(chosen, titles, choices, graph, "cables")
    cables = without_reverses(cables, _others(chosen, cables), graph)
    _require_devices(cables, table, columns)
    directions = _directions(listed)
    one_way = {number for number, said in directions.items() if choices.is_one_way(said)}
    cables, others = network_cables(cables, columns, choices, graph)
    cables = once_each(cables, one_way, graph)
    cables, dead_ends = through_panels(cables, _others(listed, cables), choices, graph)
    report(others + dead_ends, choices, graph)
    _require_one_site_each(cables)
    graph.warnings += doubts(cables, table, columns)
    for cable in cables:
        _add(cable, directions[cable.number], columns, graph)
    return graph


def _others(cables: list[Cable], kept: list[Cable]) -> list[Cable]:
    known = set(map(id, kept))
    return [cable for cable in cables if id(cable) not in known]


def _add(cable: Cable, directed: bool | None, columns: Columns, graph: Listing) -> None:
    cells, (tail, head) = cable.attributes, cable.ends
    named = {"name": columns.name, "capacity": columns.capacity}
    graph.add_edge(
        ListedEdge(
            tail=tail.device,
            head=head.device,
            position=cable.position,
            directed=directed,
            ports=(tail.port, head.port),
            attributes={what: cells.get(key, "") for what, key in named.items() if key},
        )
    )
    graph.nodes += [
        ListedNode(
            id=end.device,
            position=cable.position,
            role=end.role,
            labels=(end.panel,) if end.panel else (),
        )
        for end in cable.ends
    ]


def _require_devices(cables: list[Cable], table: DataTable, columns: Columns) -> None:
    """Refuse an empty end, except in an inventory, where a cable may end at no device."""
    if not columns.is_inventory:
        # The further rows of a merged cable need not repeat its ends.
        firsts = {cable.number: cable for cable in reversed(cables)}
        places = {id(cable.attributes) for cable in firsts.values()}
        table.require_values(row for row in table.rows if id(row.cells) in places)
    elif columns.ends[1].device == "connection" and not any(c.ends[1].port for c in cables):
        message = "no 'Connection' gives a device and its port, as in leaf1 > Ethernet1"
        raise InputError(message, table.position, "export the cables instead, with 'All Data'")


def _directions(cables: list[Cable]) -> dict[int, bool | None]:
    """Return what Gephi's `Type` says of each cable, unless that column is the cable's type."""
    kinds = [(cable, cable.attributes.get("type", "")) for cable in cables]
    if all(_GEPHI_TYPES.get(kind.lower()) is None for _, kind in kinds):
        return dict.fromkeys(cable.number for cable in cables)
    for cable, kind in kinds:
        if kind.lower() not in _GEPHI_TYPES:
            message = f"the type '{kind}' is neither Directed nor Undirected"
            raise InputError(message, cable.position)
    return {cable.number: _GEPHI_TYPES[kind.lower()] for cable, kind in reversed(kinds)}


def _require_one_site_each(cables: list[Cable]) -> None:
    """Refuse devices of the same name at two sites, which NetBox allows."""
    sites: dict[str, str] = {}
    for cable in cables:
        for end in cable.ends:
            if end.site and sites.setdefault(end.device, end.site) != end.site:
                raise InputError(
                    f"both {sites[end.device]} and {end.site} have a device "
                    f"'{end.panel or end.device}'",
                    cable.position,
                    "choose one site with 'where', or give the two different names",
                )
