"""Tells network links from the other rows of a cable list: power, consoles and open ends."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from dcrel.errors import Problem, listing
from dcrel.formats.graphs.cables.columns import Columns
from dcrel.formats.graphs.cables.rows import Cable, End
from dcrel.formats.graphs.choices import GraphChoices, matches
from dcrel.formats.graphs.ends import REMEMBERED_CELLS, folded, is_placeholder
from dcrel.formats.graphs.listing import Listing
from dcrel.formats.tables import heading


@dataclass(frozen=True)
class Reason:
    """Why a cable is no link. `word` is what `leave_out` calls such cables."""

    word: str
    description: str


_POWER = Reason("power", "power cables")
_CONSOLE = Reason("console", "console cables")
_MANAGEMENT = Reason("management", "management cables")
_CIRCUIT = Reason("circuit", "cables to a circuit")
_LOGICAL = Reason("logical", "logical interfaces beside their cables")
_NO_DEVICE = Reason("open", "cables with no device at one end")
_SEVERAL = Reason("open", "cables with several devices at one end")


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![a-z])(?:{words})(?![a-z])")


_BY_PORT = {
    _POWER: _any_word(r"power(?:port|supply|outlet|feed)?|psu?|psu[ab]|pwr|pem|outlet|inlet|feed"),
    _CONSOLE: _any_word(r"console(?:server)?(?:port)?|con|aux|tty[a-z]*|rs-?232|^com\d|^serial$"),
    _CIRCUIT: re.compile(r"(?i)(?:^|: )(?:termination|side) [az]$"),
    _MANAGEMENT: _any_word(r"mgmt(?:eth)?|mgt|management|oob|ipmi|bmc|i?drac|ilo|cimc|xcc|fxp"),
}
_BY_KIND = {
    _POWER: _any_word(r"power(?![ -]over)|powercord|pwr|mains|c1[34]|c19|c20|nema|ground|earth"),
    _CONSOLE: _any_word(r"console|rollover|rs-?232|kvm|usb"),
    _MANAGEMENT: _BY_PORT[_MANAGEMENT],
}
_BY_PORT_TYPE = {"power": _POWER, "console": _CONSOLE, "circuit": _CIRCUIT}
# A link aggregation group, a VLAN interface, a tunnel or a subinterface.
_LOGICAL_PORT = re.compile(
    r"(?i)(?:po|port-?channel|bond|ae|lag|bundle-ether|eth-trunk|team|vlan|irb|tunnel)[ .-]?[\d.]+"
    r"|[a-z-]+\d+(?:/\d+)*\.\d+"
)
_SEPARATOR = re.compile(r"[,;\n]")
_PASSES_NO_DATA = _any_word(r"r?pdu|ups|ats|console[ _-]?server")


def network_cables(
    cables: list[Cable], columns: Columns, choices: GraphChoices, graph: Listing
) -> tuple[list[Cable], list[tuple[Cable, Reason]]]:
    """Return the cables that carry data between two devices, and the others with their reasons.

    Cables for management do carry data, so they count with a warning unless the user decides.
    """
    devices = {end.device for cable in cables for end in cable.ends}
    absent = _absent(devices, choices)
    purposes = [_purpose(cable, columns) for cable in cables]
    meant = _meant(purposes, columns, choices)
    kept, others, doubtful = [], [], []
    for cable, purpose in zip(cables, purposes):
        reason = None if purpose in meant else purpose
        if reason is _MANAGEMENT and reason.word not in choices.leave_out:
            doubtful.append(cable)
            reason = None
        if not reason and any(end.device in absent for end in cable.ends):
            reason = _NO_DEVICE
        if not reason and any(_has_several(end, columns, devices) for end in cable.ends):
            reason = _SEVERAL
        if reason:
            others.append((cable, reason))
        else:
            kept.append(cable)
    kept, logical = _split_off_logical(kept)
    others += [(cable, _LOGICAL) for cable in logical]
    if len(doubtful) > 1:  # It takes two to make a path.
        message = f"{len(doubtful):,} of the cables that count as links seem to be for management"
        hint = "if they carry no traffic, add leave_out: [management] to 'topology'"
        graph.warnings.append(Problem(message, doubtful[0].position, hint))
    if not meant:
        _warn_of_power_devices(kept, choices, graph)
    return kept, others


def report(others: list[tuple[Cable, Reason]], choices: GraphChoices, graph: Listing) -> None:
    """Count the cables that are no links, and warn of those that the spec does not expect."""
    graph.left_out.update(reason.description for _, reason in others)
    if news := [(cable, why) for cable, why in others if why.word not in choices.leave_out]:
        counts = Counter(reason.description for _, reason in news)
        kinds = listing(f"{kind}: {count:,}" for kind, count in counts.items())
        words = ", ".join(dict.fromkeys([*choices.leave_out, *(why.word for _, why in news)]))
        graph.warnings.append(
            Problem(
                f"{len(news):,} of the cables do not join two interfaces, and are no links "
                f"({kinds})",
                min((cable.position for cable, _ in news), key=lambda place: place.line),
                f"if that is right, add leave_out: [{words}] to 'topology'",
            )
        )


def _split_off_logical(cables: list[Cable]) -> tuple[list[Cable], list[Cable]]:
    """Return the cables, and apart from them the rows of logical interfaces that run over them.

    Such a row would count as one more redundant link. Where no cable is listed between its two
    devices it stands for them, and stays.
    """
    marks = [
        any(_LOGICAL_PORT.fullmatch(port) for end in cable.ends for port in end.ports)
        for cable in cables
    ]
    if not any(marks):
        return cables, []
    pairs = [frozenset(end.device for end in cable.ends) for cable in cables]
    cabled = {pair for pair, is_logical in zip(pairs, marks) if not is_logical}
    physical, logical = [], []
    for cable, pair, is_logical in zip(cables, pairs, marks):
        if is_logical and pair in cabled:
            logical.append(cable)
        else:
            physical.append(cable)
    return physical, logical


def _absent(devices: set[str], choices: GraphChoices) -> set[str]:
    """Return the names that stand for no device. One that `roles` spells out is a device."""
    absent = set(filter(is_placeholder, devices))
    # A spreadsheet shows 0 where it looked up an empty cell.
    if [name for name in devices if name.isdecimal()] == ["0"]:
        absent.add("0")
    return absent - {name for names in choices.roles.values() for name in names}


def _has_several(end: End, columns: Columns, devices: set[str]) -> bool:
    names = [name.strip() for name in _SEPARATOR.split(end.device)]
    return len(names) > 1 and (
        (columns.is_inventory and "," in end.device) or devices.issuperset(names)
    )


def _purpose(cable: Cable, columns: Columns) -> Reason | None:
    """Return what a cable is for, if not for traffic. A port's type counts before its name."""
    for end, where in zip(cable.ends, columns.ends):
        for word, reason in _BY_PORT_TYPE.items():
            if end.port_type.startswith(word) or where.port == f"{word}_port":
                return reason
    passive = ("frontport", "rearport")
    names = tuple(name for end in cable.ends if end.port_type not in passive for name in end.ports)
    is_typed = all(end.port_type.endswith("interface") for end in cable.ends)
    return _by_words(names, tuple(cable.attributes.get(key, "") for key in columns.kinds), is_typed)


@lru_cache(maxsize=REMEMBERED_CELLS)
def _by_words(names: tuple[str, ...], kinds: tuple[str, ...], is_typed: bool) -> Reason | None:
    """Return the purpose that the names of a cable's ports, or the words for its kind, show."""
    for reason, pattern in _BY_PORT.items():
        if reason in _BY_KIND and any(map(_BY_KIND[reason].search, map(folded, kinds))):
            return reason
        if (reason is _MANAGEMENT or not is_typed) and any(map(pattern.search, names)):
            return reason
    return None


def _meant(purposes: list[Reason | None], columns: Columns, choices: GraphChoices) -> set[Reason]:
    """Return the purposes that the graph is about, as it may well be one of the power supply.

    They are those that `where` asks for, and the only one of a list that someone wrote for it.
    """
    telling = {*columns.kinds, *(key for end in columns.ends for key in (end.port, end.port_type))}
    asked = [
        value
        for title, values in choices.where.items()
        if heading(title) in telling
        for value in values
    ]
    meant = {why for why, pattern in _BY_PORT.items() if any(map(pattern.search, asked))}
    meant |= {why for why, pattern in _BY_KIND.items() if any(map(pattern.search, asked))}
    only = purposes[0] if len(set(purposes)) == 1 else None
    if only and (only is _MANAGEMENT or not columns.is_inventory):
        meant.add(only)
    return {reason for reason in meant if reason.word not in choices.leave_out}


def _warn_of_power_devices(cables: list[Cable], choices: GraphChoices, graph: Listing) -> None:
    """Warn of a node that joins others though it seems to be a PDU, and nothing says what for."""
    patterns = [pattern for each in choices.roles.values() for pattern in each]
    seen: set[str] = set()
    for cable in cables:
        for end in cable.ends:
            if end.port:
                continue
            if (
                end.device in seen
                and _PASSES_NO_DATA.search(f"{end.device} {end.role}")
                and not matches(patterns, end.device, end.role)
            ):
                message = f"paths lead through '{end.device}', which seems to be no switch"
                hint = "remove its rows if it passes no traffic, or else give it a role in 'roles'"
                graph.warnings.append(Problem(message, cable.position, hint))
                return
            seen.add(end.device)
