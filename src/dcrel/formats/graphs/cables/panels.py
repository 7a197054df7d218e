"""Traces cables through patch panels.

A panel is no switch: what enters a front port leaves by one rear port. No cable list says by which,
so ports pair up by their names, and a panel where they do not is refused. Each pair becomes a node
of its own, so that the cables on either side of it still fail one by one.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from dcrel.errors import InputError, Problem, counted, listing, plural
from dcrel.formats.graphs.cables.purposes import Reason
from dcrel.formats.graphs.cables.rows import Cable, End
from dcrel.formats.graphs.choices import GraphChoices, matches
from dcrel.formats.graphs.listing import Listing
from dcrel.formats.values import position_of
from dcrel.system.graph import PANEL_PORT

_FACE = re.compile(r"(?<![a-z])(front|rear|back)(?:port)?(?![a-z]|[ _-](?:end|nic|eth))")
# These mark a face only on a device that is known to be a panel: F1 may be a switch's port too.
_SHORT_FACE = re.compile(r"^(?:([frb])p?|(in|out))(?=[\W_]*\d)|(?<=\d)[\W_]*([fr])$")
_FRONTS = ("front", "f", "in")
_PANEL_NAME = re.compile(
    r"(?i)(?<![a-z])(?:patch(?:panel|feld)?|panel|odf|cassette|pp(?=[\W_]*\d|:|[\W_][a-z]?$|$))"
    r"(?![a-z])"
)
# The ports of a panel are only numbered, where an interface also has the name of its kind.
_BARE_PORT = re.compile(r"(?:port|p|lc|sc|mpo|rj45)?[\W\d_]*")
_INTERFACE = re.compile(
    r"(?:eth|ethernet|e|en[a-z]*|em|swp|gi|te|fa|hu|[gx]e|et|[a-z]+ethernet|[a-z]*nic|[lw]an|mgmt)"
    r"[ _-]?\d"
)
_TRACE_ELSEWHERE = (
    "export the interface connections, which NetBox and Nautobot trace themselves, or list each "
    "link from end to end; if this is no panel, say which are with 'panels', as in panels: []"
)

# A device, by its site and its name.
_Device = tuple[str, str]
# A cable's place in the list, and which of its two ends is meant.
_Plug = tuple[int, int]


@dataclass(frozen=True)
class _Port:
    """A port of a panel. Its `face` is "front", "rear" or unknown, and `key` pairs it."""

    panel: _Device
    key: str
    face: str


def through_panels(
    cables: list[Cable], unused: list[Cable], choices: GraphChoices, graph: Listing
) -> tuple[list[Cable], list[tuple[Cable, Reason]]]:
    """Return the cables that are part of a path between two devices, and those that lead nowhere.

    `unused` are the rows that were left out before. They show why a port has no partner.
    """
    panels = _panels(cables, choices, graph)
    if not panels:
        return cables, []
    ports = {
        (at, side): _port(end)
        for at, cable in enumerate(cables)
        for side, end in enumerate(cable.ends)
        if _device(end) in panels
    }
    partners = _partners(ports, cables)
    dead = _dead_ends(ports, partners)
    _require_no_trunk(ports, partners, cables, unused)
    kept, others = [], []
    for at, cable in enumerate(cables):
        if at in dead:
            face = next(ports[at, side].face for side in (0, 1) if (at, side) in ports)
            port = f"{face} port" if face else "panel"
            others.append((cable, Reason("open", f"cables that lead no further than to a {port}")))
        elif (at, 0) in ports or (at, 1) in ports:
            first, second = (_inside(end, ports.get((at, n))) for n, end in enumerate(cable.ends))
            kept.append(replace(cable, ends=(first, second)))
        else:
            kept.append(cable)
    if passed := [plug for plug in ports if plug[0] not in dead]:
        names = dict.fromkeys(ports[plug].panel[1] for plug in passed)
        pairs = counted(len(passed) // 2, "pair")
        said = f"traced through {pairs} of front and rear ports on the patch "
        said += f"panel{plural(len(names))} {listing(names)}"
        graph.notes.append(f"Paths are {said}.")
        if choices.panels is None:
            hint = "if ports of the same number are wired together, name the panels, as in "
            hint += f"panels: ['{ports[passed[0]].panel[1]}']"
            graph.warnings.append(Problem(f"paths are {said}", cables[passed[0][0]].position, hint))
    return kept, others


def _device(end: End) -> _Device:
    return end.site, end.device


def _panels(cables: list[Cable], choices: GraphChoices, graph: Listing) -> set[_Device]:
    """Return the devices that the user calls panels, or else those that look like one."""
    ends: dict[_Device, list[End]] = defaultdict(list)
    # The two directions of a one-way pair are one cable here.
    for end, _ in dict.fromkeys(pair for each in cables for pair in (each.ends, each.ends[::-1])):
        ends[_device(end)].append(end)
    panels = {device for device, own in ends.items() if any(map(_typed_face, own))}
    if choices.panels is None:
        return panels | {device for device, own in ends.items() if _looks_like_a_panel(own)}
    for pattern in choices.panels:
        named = {
            device
            for device, own in ends.items()
            if matches([pattern], device[1], *{end.role for end in own})
        }
        if not named:
            message = f"no device has a role or a name that matches '{pattern}'"
            graph.warnings.append(Problem(message, position_of(pattern)))
        panels |= named
    for device, own in ends.items():
        if choices.panels and device not in panels and _looks_like_a_panel(own):
            message = f"'{device[1]}' looks like a patch panel, but is not among 'panels'"
            graph.warnings.append(Problem(message, position_of(choices.panels[0])))
    return panels


def _typed_face(end: End) -> str:
    return end.port_type.removesuffix("port") if end.port_type in ("frontport", "rearport") else ""


def _looks_like_a_panel(ends: list[End]) -> bool:
    """Return whether the names of a device and of its ports are those of a panel."""
    if any(end.port_type == "interface" for end in ends):
        return False
    names = [",".join(end.ports) for end in ends]
    if any(map(_FACE.search, names)):
        return True
    if len(ends) < 2:
        return False
    if any(map(_PANEL_NAME.search, {end.role for end in ends})):
        return True
    if _PANEL_NAME.search(ends[0].device) and not any(map(_INTERFACE.match, names)):
        return True
    if not all(_BARE_PORT.fullmatch(_SHORT_FACE.sub("", name)) for name in names):
        return False
    # An interface takes one cable, so a number that has two is a front port and a rear port.
    keys = [_port(end).key for end in ends if end.port]
    return len(set(keys)) < len(keys)


def _port(end: End) -> _Port:
    face, keys = "", []
    for name in end.ports:
        if found := _FACE.search(name) or _SHORT_FACE.search(name):
            word = next(filter(None, found.groups()))
            face = "front" if word in _FRONTS else "rear"
            name = f"{name[: found.start()]} {name[found.end() :]}"
        words = re.findall(r"[^\W\d_]+|\d+", name)
        keys.append("/".join(w.lstrip("0") or "0" for w in words if w not in ("port", "p")))
    return _Port(_device(end), "+".join(sorted(keys)), _typed_face(end) or face)


def _partners(ports: dict[_Plug, _Port], cables: list[Cable]) -> dict[_Plug, _Plug]:
    """Return the cable at the other face of each port that has one."""
    groups: dict[tuple[_Device, str], list[_Plug]] = defaultdict(list)
    for plug, port in ports.items():
        groups[port.panel, port.key].append(plug)
    sizes = Counter(port.panel for port in ports.values())
    partners: dict[_Plug, _Plug] = {}
    for (panel, _), plugs in groups.items():
        nameless = [(at, side) for at, side in plugs if not cables[at].ends[side].port]
        if nameless and sizes[panel] > 2:
            raise _unpaired(cables, nameless[0], "")
        faces = [ports[plug].face for plug in plugs if ports[plug].face]
        if len(plugs) > 2 or len(set(faces)) < len(faces):
            raise _unpaired(cables, plugs[-1], "has more cables than one at each face")
        if len(plugs) == 2:
            partners |= {plugs[0]: plugs[1], plugs[1]: plugs[0]}
    return partners


def _dead_ends(ports: dict[_Plug, _Port], partners: dict[_Plug, _Plug]) -> set[int]:
    """Return the cables of each path that stops at a port with nothing behind it."""
    dead: set[int] = set()
    for start in ports.keys() - partners.keys():
        dead.update(at for at, _ in _path(start, partners))
    return dead


def _path(start: _Plug, partners: dict[_Plug, _Plug]) -> list[_Plug]:
    """Return the far end of each cable along the path from a port that has no partner."""
    path = [(start[0], 1 - start[1])]
    while path[-1] in partners:
        at, side = partners[path[-1]]
        path.append((at, 1 - side))
    return path


def _require_no_trunk(
    ports: dict[_Plug, _Port],
    partners: dict[_Plug, _Plug],
    cables: list[Cable],
    unused: list[Cable],
) -> None:
    """Refuse a device's path that stops at a front port, if it may go on by another's rear port.

    One rear port can serve many front ports, as that of an MPO cassette does.
    """
    with_rears = {port.panel for port in ports.values() if port.face != "front"}
    explained = {
        (end.device, _port(end).key)
        for cable in unused
        for end in cable.ends
        if end.port and _port(end).face != "front"
    }
    for plug, port in ports.items():
        if plug in partners or port.face == "rear" or port.panel not in with_rears:
            continue
        if (port.panel[1], port.key) not in explained and _path(plug, partners)[-1] not in ports:
            raise _unpaired(cables, plug, "has no cable on a rear port of the same number")


def _unpaired(cables: list[Cable], plug: _Plug, why: str) -> InputError:
    cable = cables[plug[0]]
    end = cable.ends[plug[1]]
    cause = f"its port '{end.port}' {why}" if end.port else "the list does not give its ports"
    message = f"cannot trace through the patch panel '{end.device}': {cause}"
    return InputError(message, cable.position, _TRACE_ELSEWHERE)


def _inside(end: End, port: _Port | None) -> End:
    """Return the end as one at the node for its pair of ports, if it is on a panel."""
    if port is None:
        return end
    name = f"{end.device}:{port.key}" if port.key else end.device
    return End(device=name, role=PANEL_PORT, site=end.site, panel=end.device)
