"""Finds out what each column of a cable list holds."""

from dataclasses import dataclass

from dcrel.errors import InputError
from dcrel.formats.graphs.choices import GraphChoices
from dcrel.formats.graphs.ends import PORTS, of_side, side_of, words_of
from dcrel.formats.tables import DataTable, read_table
from dcrel.formats.values import position_of

# The titles of the two ends in NetBox and Nautobot, whose lists have every kind of cable.
_INVENTORY = (
    ("side_a_device", "side_b_device"),  # The form for importing.
    ("device_a", "device_b"),  # Cables since NetBox 3.3, and the older interface connections.
    ("side_a", "side_b"),  # Cables before NetBox 3.3, and in Nautobot's table.
    ("device", "connection"),  # NetBox's newer connections, with `device > port` as the far end.
)
# Their exports that name no devices, which are recognized only in order to say so.
_NO_DEVICES = (("termination_a", "termination_b"), ("termination_a_id", "termination_b_id"))
_ENDS = (("from", "to"), ("source", "target"), *_INVENTORY, *_NO_DEVICES)
_NAME_THE_ENDS = "name the columns of the two ends, as in columns: {from: A End, to: Z End}"
_EXPORT_AGAIN = (
    "in NetBox, export 'All Data', which has the columns Device A and Device B; "
    "in Nautobot, take the interface connections, or a table with Side A and Side B"
)
_KEYS = ("from", "to")
_KINDS = frozenset(
    ("type", "kind", "media", "medium", "category", "class", "purpose", "function", "usage", "use")
) | {"service", "role", "network"}
_NOT_OF_THE_CABLE = frozenset(("device", "node", "rack", "site", "tenant"))


@dataclass(frozen=True, kw_only=True)
class EndColumns:
    """The headings of the columns about one end. One that is absent is "", and matches no cell."""

    device: str
    port: str
    port_type: str
    role: str
    site: str


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The headings of the columns about a cable.

    `kinds` are those that may say what it is for, and `numbers` those that tell it from others.
    """

    ends: tuple[EndColumns, EndColumns]
    name: str
    capacity: str
    kinds: tuple[str, ...]
    numbers: tuple[str, ...]
    is_inventory: bool


def read_list(data: bytes, name: str, choices: GraphChoices) -> DataTable:
    """Return the table, once the devices at both ends are found in it."""
    named = choices.columns
    required = {
        key: (named[key],) if key in named else tuple(pair[side] for pair in _ENDS)
        for side, key in enumerate(_KEYS)
    }
    table = read_table(data, name, required, _NAME_THE_ENDS)
    ends = (table.found["from"], table.found["to"])
    if ends[0] == ends[1]:
        raise InputError("'from' and 'to' are the same column", table.position)
    is_meant = "from" in named and not {"id", "status", "type"} <= table.titles.keys()
    if ends in _NO_DEVICES and not is_meant:
        message = f"'{table.titles[ends[0]]}' holds the ports of the cables, and not their devices"
        has_devices = any(set(pair) <= table.titles.keys() for pair in _INVENTORY)
        hint = "drop 'from' and 'to' from 'columns'" if has_devices else _EXPORT_AGAIN
        raise InputError(message, table.position, hint)
    is_loose = "device" in ends or "connection" in ends or any(e.startswith("term") for e in ends)
    if is_loose and ends not in _ENDS and not named.keys() & _KEYS:
        raise InputError("cannot tell which columns hold the ends", table.position, _NAME_THE_ENDS)
    for title in (*choices.where, *named.values()):
        table.column(title, position_of(title))
    return table


def columns_of(table: DataTable, choices: GraphChoices) -> Columns:
    """Return the columns that the user named, and otherwise those with the usual titles."""
    devices = (table.found["from"], table.found["to"])
    sides = (1, 0) if (side_of(devices[0]), side_of(devices[1])) == (1, 0) else (0, 1)
    first, second = (_end(table, choices, key, side) for key, side in zip(_KEYS, sides))
    of_ends = {*vars(first).values(), *vars(second).values()}
    others = {key: words_of(key) for key in table.titles if key not in of_ends}
    kinds = [
        key
        for key, words in others.items()
        if not _KINDS.isdisjoint(words) and _NOT_OF_THE_CABLE.isdisjoint(words)
        if side_of(key) is None
    ]
    name = choices.column("name") or ("name" if "name" in others else "")
    numbers = [
        key
        for key, words in others.items()
        if key == name or (words and {*words} <= {"cable", "link", "id", "no", "number", "label"})
    ]
    columns = Columns(
        ends=(first, second),
        name=name,
        capacity=choices.column("capacity") or ("capacity" if "capacity" in others else ""),
        kinds=(choices.column("type"),) if "type" in choices.columns else tuple(kinds),
        numbers=tuple(numbers),
        is_inventory=devices in _INVENTORY or devices[::-1] in _INVENTORY,
    )
    for key in table.repeated & {*of_ends, columns.name, columns.capacity, "status"} - {""}:
        table.column(table.titles[key])  # Refuses it, as only the last would be read.
    return columns


def _end(table: DataTable, choices: GraphChoices, key: str, side: int) -> EndColumns:
    """Return the columns of the end that is called `key` in a spec."""
    device = table.found[key]
    headings = [each for each in table.titles if each not in table.found.values()]

    def beside(*subjects: str) -> str:
        """Find `Switch Port` beside `Switch`, or else a title with a word for this end."""
        stem = device.removesuffix("_name")
        own = (f"{stem}_{subject.replace(' ', '_')}" for subject in subjects)
        return next((each for each in own if each in headings), of_side(headings, side, subjects))

    port = choices.column(f"{key}_port") or beside(*PORTS)
    if not port and device.startswith("side_"):
        port = beside("name")
    if not port and side == 0 and side_of(device) is None:
        bare = ["interface", "port", "power_port", "console_port"]
        bare += ["name"] if table.found["to"] == "connection" else []
        port = next((each for each in bare if each in headings), "")
    types = ("termination type", "port type") + (("type",) if device.startswith("side_") else ())
    return EndColumns(
        device=device,
        port=port,
        port_type=beside(*types),
        role=choices.column(f"{key}_role") or (f"{key}_role" if f"{key}_role" in headings else ""),
        site=beside("site"),
    )
