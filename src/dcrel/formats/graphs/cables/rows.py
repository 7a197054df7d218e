"""Turns the rows of a cable list into cables, each with a device and a port at either end."""

import re
from dataclasses import dataclass
from functools import lru_cache

from dcrel.errors import InputError, Position
from dcrel.formats.graphs.cables.columns import Columns, EndColumns
from dcrel.formats.graphs.ends import REMEMBERED_CELLS, folded, is_placeholder
from dcrel.formats.graphs.listing import Attributes
from dcrel.formats.tables import DataRow, DataTable

# NetBox writes a far end as `device > port`, and earlier with a line break between the two.
_DEVICE_AND_PORT = re.compile(r"\s+>\s+|\s*\n\s*")
_DITTO = re.compile(r"""(?i)["“”〃]|''|-"-|ditto|(same )?as above|same""")
# A switch reports its neighbors' ports by these short names, and its own by either.
_SHORT_NAMES = {
    "eth": "ethernet|et",
    "fa": "fastethernet|fas",
    "gi": "gigabitethernet|gige?",
    "te": "tengigabitethernet|tengige?|ten",
    "twe": "twentyfivegige",
    "fo": "fortygigabitethernet|fortygige",
    "hu": "hundredgigabitethernet|hundredgige",
}
_LONG_NAME = re.compile(
    "^(?:" + "|".join(f"(?P<{short}>{long})" for short, long in _SHORT_NAMES.items()) + r")(?=\d)"
)


@dataclass(frozen=True, slots=True, kw_only=True)
class End:
    """One end of a cable. `port` is empty if it is not known, and may list several ports.

    Once a path is traced, `device` may be a pair of ports on the patch panel that `panel` names.
    """

    device: str
    port: str = ""
    port_type: str = ""
    role: str = ""
    site: str = ""
    panel: str = ""

    @property
    def ports(self) -> tuple[str, ...]:
        """The name of each port in lower case, without the label that NetBox puts after it."""
        return _names(self.port)

    @property
    def plugs(self) -> list[tuple[str, str]]:
        """The device with each of its ports, in one spelling however the list writes it."""
        return [(self.device, name) for name in _short_names(self.port)]


# A long list repeats a few names of ports on every device, so each is worked out once.
@lru_cache(maxsize=REMEMBERED_CELLS)
def _names(cell: str) -> tuple[str, ...]:
    names = re.sub(r" \([^()]*\)", "", folded(cell)).split(",")
    return tuple(sorted(filter(None, map(str.strip, names))))


@lru_cache(maxsize=REMEMBERED_CELLS)
def _short_names(cell: str) -> tuple[str, ...]:
    names = ("".join(name.split()) for name in _names(cell))
    return tuple(_LONG_NAME.sub(lambda found: str(found.lastgroup), name) for name in names)


@dataclass(frozen=True, slots=True, kw_only=True)
class Cable:
    """What a row states. The rows that a workbook merges into one cable share their `number`."""

    ends: tuple[End, End]
    number: int
    attributes: Attributes
    position: Position


def cables_of(table: DataTable, columns: Columns) -> list[Cable]:
    """Return a cable for each row."""
    cables: list[Cable] = []
    for at, row in enumerate(table.rows):
        goes_on = at > 0 and _goes_on(row, table.rows[at - 1], columns)
        first, second = (_end(row, each) for each in columns.ends)
        number = cables[-1].number if goes_on else at
        cables.append(
            Cable(ends=(first, second), number=number, attributes=row.cells, position=row.position)
        )
    return cables


def _goes_on(row: DataRow, above: DataRow, columns: Columns) -> bool:
    """Return whether merged cells make a row part of the cable above it.

    Devices may also be merged over several cables, which then have ports or numbers of their own.
    """

    def is_new(key: str) -> bool:
        return bool(key) and row.cells.get(key, "") not in ("", above.cells.get(key, ""))

    if not row.continued or any(is_new(end.device) for end in columns.ends):
        return False
    if any(map(is_new, columns.numbers)):
        return False
    if any(key in row.continued and row.cells[key] for key in columns.numbers):
        return True
    is_merged = any(end.device in row.continued for end in columns.ends)
    return (
        is_merged
        and not any(is_new(end.port) for end in columns.ends)
        and (all(end.device in row.continued or not row.cells[end.device] for end in columns.ends))
    )


def _end(row: DataRow, columns: EndColumns) -> End:
    def cell(key: str) -> str:
        return row.cells.get(key, "") if key else ""

    device, port, kind = cell(columns.device), cell(columns.port), cell(columns.port_type)
    if _DITTO.fullmatch(device):
        raise InputError(f"{device} is not a device", row.position, "write its name in each row")
    if not columns.port and (columns.device == "connection" or " > " in device):
        device, port = _split(device)
    return End(
        device=device,
        port="" if is_placeholder(port) else port,
        port_type=kind and re.split(r"[.|>]", kind.casefold())[-1].replace(" ", ""),
        role=cell(columns.role),
        site=cell(columns.site),
    )


def _split(cell: str) -> tuple[str, str]:
    """Return the devices and the ports of a cell such as `leaf1 > e1, leaf1 > e2`."""
    words = [word for part in cell.split(", ") for word in _DEVICE_AND_PORT.split(part)]
    if len(words) % 2:
        return cell, ""
    return ",".join(dict.fromkeys(words[::2])), ",".join(words[1::2])
