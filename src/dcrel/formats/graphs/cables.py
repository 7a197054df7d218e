"""Reads a table of links: a plain one, Gephi's edges, or NetBox's cables."""

import re
from collections import Counter
from dataclasses import dataclass

from dcrel.errors import InputError, Problem, listing
from dcrel.formats.graphs.choices import GraphChoices, wanted
from dcrel.formats.graphs.listing import ListedEdge, ListedNode, Listing
from dcrel.formats.tables import DataRow, DataTable, read_table
from dcrel.formats.values import position_of

_ENDS = {
    "from": ("from", "source", "side_a_device", "Device A"),
    "to": ("to", "target", "side_b_device", "Device B"),
}
_PORTS = (
    ("from_port", "to_port"),
    ("source_port", "target_port"),
    ("side_a_name", "side_b_name"),
    ("termination_a", "termination_b"),
)
_SITES = (("side_a_site", "side_b_site"), ("site_a", "site_b"))
_GEPHI_TYPES = {"": None, "directed": True, "undirected": False, "mutual": False}
_NOT_DATA = re.compile(r"(?i)psu|power|outlet|console")


def read_cables(data: bytes, name: str, choices: GraphChoices) -> Listing:
    """Return the graph that a table of links states.

    The filter `where` is applied here, as a row that it leaves out need not be complete.
    """
    titles = choices.columns
    required = {end: (titles[end],) if end in titles else known for end, known in _ENDS.items()}
    hint = "name the columns of the two ends, as in columns: {from: A End, to: Z End}"
    table = read_table(data, name, required, hint)
    if len(set(table.found.values())) < 2:
        raise InputError("'from' and 'to' are the same column", table.position)
    graph = Listing(warnings=list(table.warnings))
    for title in choices.where:
        table.column(title, position_of(title))
    rows = wanted(table.rows, lambda row: row.cells, choices, graph, "rows")
    if table.found["from"] in ("side_a_device", "device_a"):  # The titles of NetBox.
        rows = _network_cables(table, rows, choices, graph)
    table.require_values(rows)
    columns = _Columns.of(table, choices)
    for row in rows:
        edge = columns.edge(row)
        graph.add_edge(edge)
        graph.nodes += [
            ListedNode(id=end, position=row.position, role=row.cells.get(role, ""))
            for end, role in zip((edge.tail, edge.head), columns.roles)
        ]
    return graph


@dataclass(frozen=True, kw_only=True)
class _Columns:
    """The headings of the columns that describe a link. One that is absent matches no cell."""

    ends: tuple[str, str]
    roles: tuple[str, str]
    ports: tuple[str, str]
    name: str
    capacity: str
    has_directions: bool

    @staticmethod
    def of(table: DataTable, choices: GraphChoices) -> "_Columns":
        """Return the columns that the user named, and otherwise those with the usual titles."""

        def column(key: str) -> str:
            title = choices.columns.get(key) or table.titles.get(key)
            return table.column(title, position_of(title)) if title else key

        return _Columns(
            ends=(table.found["from"], table.found["to"]),
            roles=(column("from_role"), column("to_role")),
            ports=next((pair for pair in _PORTS if set(pair) <= table.titles.keys()), _PORTS[0]),
            name=column("name"),
            capacity=column("capacity"),
            has_directions=_has_directions(table),
        )

    def edge(self, row: DataRow) -> ListedEdge:
        """Return the link that a row states."""
        cells = row.cells
        return ListedEdge(
            tail=cells[self.ends[0]],
            head=cells[self.ends[1]],
            position=row.position,
            directed=_GEPHI_TYPES[cells.get("type", "").lower()] if self.has_directions else None,
            ports=(cells.get(self.ports[0], ""), cells.get(self.ports[1], "")),
            attributes=cells
            | {"name": cells.get(self.name, ""), "capacity": cells.get(self.capacity, "")},
        )


def _has_directions(table: DataTable) -> bool:
    """Return whether `Type` is Gephi's column of directions, and not the type of a cable."""
    kinds = [(row.cells.get("type", ""), row) for row in table.rows]
    if not any(_GEPHI_TYPES.get(kind.lower()) is not None for kind, _ in kinds):
        return False
    for kind, row in kinds:
        if kind.lower() not in _GEPHI_TYPES:
            raise InputError(f"the type '{kind}' is neither Directed nor Undirected", row.position)
    return True


def _why_no_link(table: DataTable, cells: dict[str, str]) -> str:
    """Return why one of NetBox's cables is not a network link, or "" if it is one."""
    kinds = [cells.get(f"side_{side}_type", "").lower() for side in "ab"]
    other = [
        re.split(r"[.|>]\s*", kind)[-1] for kind in kinds if kind and not kind.endswith("interface")
    ]
    if other:
        return f"cables to a {other[0].replace('port', ' port').replace('  ', ' ')}"
    if cells.get("type", "").lower() == "power":
        return "power cables"
    ends = [cells.get(name, "") for name in table.found.values()]
    if not all(ends):
        return "cables with no device at one end"
    return "cables with several devices at one end" if any("," in end for end in ends) else ""


def _network_cables(
    table: DataTable, rows: list[DataRow], choices: GraphChoices, graph: Listing
) -> list[DataRow]:
    """Return the rows that are network links, and warn in `graph` of the others.

    NetBox lists every cable, also those for power, for consoles and to patch panels.
    """
    reasons = [_why_no_link(table, row.cells) for row in rows]
    if others := Counter(filter(None, reasons)):
        graph.left_out += others
        kinds = listing(f"{kind}: {count:,}" for kind, count in others.items())
        message = f"{others.total():,} of the cables do not join two interfaces, and are no links"
        first = next(row for row, reason in zip(rows, reasons) if reason)
        graph.warnings.append(Problem(f"{message} ({kinds})", first.position))
    rows = [row for row, reason in zip(rows, reasons) if not reason]
    _require_one_site_each(table, rows)
    doubts = {}
    if all(title.lower() != "status" for title in choices.where):
        doubts["are not marked as connected"] = [
            row for row in rows if row.cells.get("status", "").lower() not in ("", "connected")
        ]
    doubts["seem to be for power or a console"] = [
        row for row in rows if any(_NOT_DATA.search(row.cells.get(key, "")) for key in _PORTS[3])
    ]
    for doubt, doubtful in doubts.items():
        if doubtful:
            message = f"{len(doubtful):,} of the cables that count as links {doubt}"
            hint = "choose the rows with 'where', as in where: {Status: connected}"
            graph.warnings.append(Problem(message, doubtful[0].position, hint))
    return rows


def _require_one_site_each(table: DataTable, rows: list[DataRow]) -> None:
    """Refuse devices of the same name at two sites, which NetBox allows."""
    columns = next((pair for pair in _SITES if set(pair) <= table.titles.keys()), ())
    sites: dict[str, str] = {}
    for row in rows:
        for end, column in zip(table.found.values(), columns):
            device, site = row.cells[end], row.cells.get(column, "")
            if site and sites.setdefault(device, site) != site:
                raise InputError(
                    f"both {sites[device]} and {site} have a device '{device}'",
                    row.position,
                    "choose one site with 'where', or give the two different names",
                )
