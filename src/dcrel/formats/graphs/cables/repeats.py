"""Finds the rows of a cable list that state one cable twice, and warns of those that may."""

from collections.abc import Iterator

from dcrel.errors import Problem, only_if
from dcrel.formats.graphs.cables.columns import Columns
from dcrel.formats.graphs.cables.rows import Cable
from dcrel.formats.graphs.ends import PORTS, words_of
from dcrel.formats.graphs.listing import Listing
from dcrel.formats.tables import DataTable

_QUANTITIES = ("qty", "quantity", "count", "cables", "links")


def once_each(cables: list[Cable], one_way: set[int], graph: Listing) -> list[Cable]:
    """Return the first row of each cable.

    A port takes one cable, so two rows are one if they lead from the same port to the same device.
    The cables whose numbers are in `one_way` repeat only those of their own direction.
    """
    kept = []
    numbers: set[int] = set()
    seen: dict[object, Cable] = {}
    clashes = []
    for cable in cables:
        if cable.number in numbers:
            graph.left_out["rows that are merged with the one above"] += 1
            continue
        numbers.add(cable.number)
        routes = [
            (plug, far.device, near.site, far.site, cable.number in one_way and side + 1)
            for side, (near, far) in enumerate((cable.ends, cable.ends[::-1]))
            for plug in near.plugs
        ]
        first = next((seen[route] for route in routes if route in seen), None)
        if first is None:
            kept.append(cable)
        else:
            graph.left_out["second entries for one link"] += 1
            if _disagree(first, cable):
                clashes.append((first, cable))
        for route in routes:
            seen.setdefault(route, first or cable)
    for first, cable in clashes[:1]:
        message = (
            f"this row has a port in common with line {first.position.line}, so they count as one "
            f"link{only_if(len(clashes) > 1, f', as do {len(clashes) - 1:,} more')}"
        )
        graph.warnings.append(Problem(message, cable.position, "if they are two, mend the ports"))
    return kept


def _disagree(first: Cable, second: Cable) -> bool:
    """Return whether two rows give one of their devices different ports."""
    plugs = {end.device: set(end.plugs) for end in first.ends}
    return any(
        end.plugs and plugs[end.device] and plugs[end.device].isdisjoint(end.plugs)
        for end in second.ends
        if len(plugs) == 2
    )


def without_reverses(cables: list[Cable], out: list[Cable], graph: Listing) -> list[Cable]:
    """Leave out a cable that is listed from both ends, if it is `out` of service at the other."""
    reverses = {
        (*cable.ends[1].plugs, *cable.ends[0].plugs)
        for cable in out
        if all(end.port for end in cable.ends)
    }
    if not reverses:
        return cables
    kept = [each for each in cables if (*each.ends[0].plugs, *each.ends[1].plugs) not in reverses]
    if len(kept) < len(cables):
        graph.left_out["cables that are not in service"] += len(cables) - len(kept)
    return kept


def doubts(cables: list[Cable], table: DataTable, columns: Columns) -> Iterator[Problem]:
    """Yield a warning for each sign that the number of rows is not the number of links."""
    yield from _shared_port(cables)
    yield from _parallel(cables, table, columns)
    for key in table.titles.keys() & _QUANTITIES:
        counts = ((each, each.attributes.get(key, "")) for each in cables)
        if cable := next((each for each, n in counts if n.isdecimal() and n != "1"), None):
            message = f"a row counts as one link, whatever its '{table.titles[key]}' is"
            yield Problem(message, cable.position, "give each cable a row of its own")


def _shared_port(cables: list[Cable]) -> Iterator[Problem]:
    """Warn of the first port that has cables to two devices."""
    seen: dict[tuple[str, str], tuple[str, Cable]] = {}
    for cable in cables:
        for near, far in (cable.ends, cable.ends[::-1]):
            for plug in near.plugs:
                device, first = seen.setdefault(plug, (far.device, cable))
                if device != far.device:
                    yield Problem(
                        f"the port '{near.port}' of '{near.device}' also has a cable on line "
                        f"{first.position.line}, and both count as links",
                        cable.position,
                        "remove the row that is out of date, or give the legs of a breakout cable "
                        "ports of their own; if this is a patch panel, name it in 'panels'",
                    )
                    return


def _parallel(cables: list[Cable], table: DataTable, columns: Columns) -> Iterator[Problem]:
    """Warn of the first parallel links that a column shows, or may show, to be one."""
    has_ports = any(end.port for end in columns.ends)
    unread = [
        title
        for key, title in table.titles.items()
        if not has_ports and any(word in PORTS for word in words_of(key))
    ]
    # Gephi and others number their edges in ways of their own, so a bare id proves nothing.
    numbers = [key for key in columns.numbers if "cable" in key]
    seen: set[object] = set()
    for cable in cables:
        pair = frozenset(end.device for end in cable.ends)
        if unread and pair in seen:
            message = f"this counts as a parallel link, but the column '{unread[0]}' was not read"
            hint = "name the ports, as in columns: {from_port: A Port, to_port: Z Port}"
            yield Problem(message, cable.position, hint)
            return
        marks = [(pair, key, cable.attributes[key]) for key in numbers if cable.attributes.get(key)]
        for _, key, number in (mark for mark in marks if mark in seen):
            message = f"two rows have '{number}' as their '{table.titles[key]}', and are two links"
            yield Problem(message, cable.position, "if they are one cable, list it once")
            return
        seen.update([pair, *marks])
