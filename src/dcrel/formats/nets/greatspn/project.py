"""Finds a net in a GreatSPN project file, and accounts for all that the file says about it."""

from dataclasses import dataclass, replace

from dcrel.errors import InputError, Problem, listing
from dcrel.formats.xml import Element

CONSTANTS = ("constant", "template")
# The attributes that mean something, for each element of a net.
_ATTRIBUTES = {
    "gspn": ("name",),
    "nodes": (),
    "edges": (),
    "place": ("name", "marking", "type", "domain"),
    "transition": ("name", "type", "delay", "nservers", "priority", "weight", "guard"),
    "constant": ("name", "value", "consttype", "type", "domain"),
    "template": ("name", "value", "consttype", "type", "last-binding"),
    "arc": ("tail", "head", "kind", "type", "mult", "multiplicity"),
}
_NODES = ("place", "transition", *CONSTANTS)
_CHILDREN = {
    "gspn": ("nodes", "edges"),
    "nodes": (*_NODES, "text-box"),
    "edges": ("arc",),
    "arc": ("point",),
}
# These say how a net is drawn, or matter only when it is composed or solved in parts.
_DRAWING = {"x", "y", "width", "height", "rotation", "zoom", "text-size", "shown-as", "alt-name-fn"}
_DRAWING |= {"magnets", "head-magnet", "tail-magnet", "broken", "partition", "superposition-tags"}
# Pages that ask questions about a net, or hold pictures and logs.
_NO_NETS = ("measures", "dta", "resource-list")
# From this version of the file on, an arc's weight is 'mult'. Before, it was 'multiplicity'.
_SHORT_NAMES_SINCE = 120


@dataclass(frozen=True)
class Page:
    """A net: its places, transitions and constants by name, and its arcs.

    `version` is that of the file's format, if it gives one.
    """

    title: str
    version: float | None
    nodes: dict[str, Element]
    arcs: list[Element]

    def weight_key(self, arc: Element) -> str:
        """Return the attribute that has an arc's weight.

        GreatSPN skips the spelling of other versions, so a weight that is only there is in doubt.
        """
        if self.version is None:
            is_old = not arc.optional("mult")
        else:
            is_old = self.version < _SHORT_NAMES_SINCE
        key, other = ("multiplicity", "mult") if is_old else ("mult", "multiplicity")
        if arc.optional(other) not in ("", weight := arc.optional(key) or "1"):
            raise InputError(
                f'the arc has {other}="{arc.optional(other)}", but GreatSPN takes its weight '
                f"from '{key}', and so as {weight}",
                arc.position,
                f"give only '{key}'; it is 'mult' since version {_SHORT_NAMES_SINCE} of <project>",
            )
        return key


def page_of(project: Element, name: str) -> tuple[Page, list[Problem]]:
    """Return the project's only net, or the one of that name, and the warnings."""
    nets = [each for each in project.children if each.name == "gspn"]
    if project.name != "project" or not nets:
        raise InputError("there is no <gspn> in a <project> here", project.position)
    project.refuse_unknown(("name",))
    others = [each for each in project.children if each.name not in ("gspn", *_NO_NETS)]
    chosen = [each for each in nets if each.optional("name") == name]
    hint = "to solve a net that is composed or unfolded, save it as a page of its own in GreatSPN"
    for each in others:
        if each.optional("name") == name and not chosen:
            raise InputError(
                f"the <{each.tag}> page '{name}' is not supported", each.position, hint
            )
    if len(nets) > 1 and len(chosen) != 1:
        names = listing(repr(each.optional("name")) for each in nets)
        hint = "choose one with --name"
        raise InputError(f"the project has several nets: {names}", nets[1].position, hint)
    net = (chosen or nets)[0]
    version = project.optional("version")
    page = Page(
        net.optional("name"),
        float(version) if version.isdecimal() else None,
        *_contents(net),
    )
    skipped = listing(f"<{each.tag}> '{each.optional('name')}'" for each in others)
    message = f"only the net '{page.title}' is read; skipped are {skipped}"
    return page, [Problem(message, each.position, hint) for each in others[:1]]


def spelled(element: Element, key: str, other: str) -> str:
    """Return an attribute that has two spellings, in capitals. They must not differ."""
    values = {element.optional(each).upper() for each in (key, other)} - {""}
    if len(values) > 1:
        message = f"'{key}' and '{other}' say different things"
        raise InputError(message, element.position, f"give only '{key}'")
    return values.pop() if values else ""


def _contents(net: Element) -> tuple[dict[str, Element], list[Element]]:
    """Return a net's nodes by name, and its arcs. Refuse all that is not supported."""
    within = [each for group in net.children for each in group.children]
    for each in within:
        _refuse_other_nets(each)
    for each in (net, *net.children, *within):
        if each.name != "text-box":
            _refuse_unknown(each)
    nodes: dict[str, Element] = {}
    for node in within:
        if node.name in _NODES and nodes.setdefault(node.get("name"), node) is not node:
            raise InputError(f"the name '{node.get('name')}' is used twice", node.position)
    return nodes, [each for each in within if each.name == "arc"]


def _refuse_other_nets(node: Element) -> None:
    """Refuse a node of a coloured or a fluid net."""
    word, kind = node.optional("name"), node.optional("type").upper()
    if node.name.startswith("color") or node.optional("domain"):
        message = f"colours are not supported, and <{node.name}> '{word}' has them"
        raise InputError(message, node.position, "unfold the net in GreatSPN first")
    if kind.startswith("CONT"):
        raise InputError(f"the continuous {node.name} '{word}' is not supported", node.position)
    if node.name == "place" and kind not in ("", "DISCRETE"):
        raise InputError(f"a place of type '{kind}' is not supported", node.position)


def _refuse_unknown(element: Element) -> None:
    """Refuse the attributes and children that neither mean something nor are of the drawing."""
    meant = {key: value for key, value in element.attributes.items() if not _is_drawing(key)}
    replace(element, attributes=meant).refuse_unknown(
        _ATTRIBUTES[element.name], _CHILDREN.get(element.name, ())
    )


def _is_drawing(key: str) -> bool:
    """Return whether an attribute is of the drawing, as are a label's place and a view."""
    return key in _DRAWING or key.endswith(("-x", "-y", "-k")) or key.startswith(("view-", "show-"))
