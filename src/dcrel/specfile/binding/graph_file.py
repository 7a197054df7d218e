"""Reads the file that a graph names, as the graph says it is to be read."""

from collections.abc import Iterator

from dcrel.errors import InputError, Problem, listing
from dcrel.formats.graphs.choices import GraphChoices
from dcrel.formats.graphs.settle import GraphFile
from dcrel.formats.text import read_bytes
from dcrel.formats.values import position_of
from dcrel.specfile.expansion import beside
from dcrel.specfile.schema.document import PERFECT
from dcrel.specfile.schema.structure import GraphKeys
from dcrel.system.graph import PANEL_PORT

_OF_A_FILE = {"columns", "where", "roles", "directed", "panels", "leave_out"}


class GraphFiles:
    """A cache of graph files. Models that read one in the same way, as copies do, share it."""

    def __init__(self) -> None:
        self._read: dict[tuple[str, str], GraphFile] = {}

    def of(self, graph: GraphKeys) -> GraphFile | None:
        """Return the file that a graph names, or None if it names none."""
        if not (topology := graph.topology):
            return None
        if not topology.file:
            if keys := topology.model_fields_set & _OF_A_FILE:
                raise InputError(f"'{min(keys)}' goes with a 'file'", topology.position)
            return None
        from dcrel.formats.graphs.reader import read_graph

        choices = GraphChoices(
            columns=topology.columns.titles() if topology.columns else {},
            where=topology.where,
            roles=topology.roles,
            directed=topology.directed,
            directed_unless_said=graph.directed,
            panels=topology.panels,
            leave_out=topology.leave_out,
        )
        path = beside(topology.file)
        key = (str(path), repr(choices))
        if key not in self._read:
            data = read_bytes(path, position_of(topology.file))
            self._read[key] = read_graph(data, str(path), choices)
        return self._read[key]


def failing_panels(graph: GraphKeys, file: GraphFile) -> Iterator[Problem]:
    """Warn if the ports of a patch panel have a model, as they then do not fail together."""
    for role in dict.fromkeys(file.roles[node] for node in file.panel_ports):
        fallback = graph.elements.get("switch", PERFECT)
        if role != PANEL_PORT and graph.elements.get(role, fallback) != PERFECT:
            yield Problem(
                f"each pair of ports on a patch panel has the role '{role}', and fails on its own",
                graph.position,
                f"leave them the role '{PANEL_PORT}'; for a panel that fails whole, list its pairs "
                f"in 'risks', as in takes_down: ['{file.names[file.panel_ports[0]]}']",
            )


def idle_elements(graph: GraphKeys, file: GraphFile) -> Iterator[Problem]:
    """Warn of a model for a role that nothing has, as the roles were most likely misread."""
    roles = dict.fromkeys(file.roles)
    elements = graph.elements
    at_host = ["host" in (file.roles[tail], file.roles[head]) for tail, head in file.ends]
    used = {
        "host": "host" in roles,
        "switch": any(
            role not in ("host", PANEL_PORT, *elements.keys() - {"switch"}) for role in roles
        ),
        "host_link": any(at_host),
        "link": not (all(at_host) and "host_link" in elements),
    }
    for role, model in elements.items():
        if model != PERFECT and not used.get(role, True):
            yield Problem(
                f"nothing in {file.path} uses the model for '{role}'; "
                f"its roles are {listing(roles)}",
                position_of(role),
                "say which nodes are which under 'topology', as in roles: {host: [server, 'db*']}",
            )
