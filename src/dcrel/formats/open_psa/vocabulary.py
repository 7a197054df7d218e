"""What each Open-PSA element may hold. Anything else might change a result, and is refused."""

from dcrel.errors import InputError, suggest
from dcrel.formats.open_psa.definitions import REMARKS
from dcrel.formats.xml import Element

EVENTS = ("event", "gate", "basic-event", "house-event")
# Definitions of the format that no fault tree depends on, unless it names them.
OUTSIDE_TREES = [
    f"define-{word}"
    for word in (
        *("event-tree", "functional-event", "sequence", "branch", "rule"),
        *("initiating-event", "initiating-event-group", "consequence", "consequence-group"),
        *("extern-library", "extern-function"),
    )
]
_NAMED = ("name", "role")
# The elements that hold no other, with their attributes.
_LEAVES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(EVENTS, ("name", "type")),
    **dict.fromkeys(("float", "int"), ("value", "unit")),
    **dict.fromkeys(("bool", "constant"), ("value",)),
    **dict.fromkeys(("system-mission-time", "mission-time"), ("unit",)),
    "parameter": ("name", "unit"),
}
# An element that is not listed has no attribute.
_ATTRIBUTES = _LEAVES | {
    **dict.fromkeys(("opsa-mef", "open-psa", "model-data"), ("name",)),
    **dict.fromkeys(("define-fault-tree", "define-component"), _NAMED),
    **dict.fromkeys(("define-gate", "define-house-event"), _NAMED),
    **dict.fromkeys(("define-basic-event", "define-parameter"), (*_NAMED, "unit")),
    "define-CCF-group": (*_NAMED, "model"),
    "factor": ("level",),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
}
# Formulas and expressions are not listed: they refuse what they cannot translate.
_CHILDREN: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(_LEAVES, ()),
    "define-CCF-group": ("members", "distribution", "factors", "factor", *REMARKS),
    "members": ("basic-event", "event", *REMARKS),
    "factors": ("factor", *REMARKS),
}
# The units that need no converting.
_UNITS = ("", "float", "int", "bool", "hours", "hours-1", "demands")
_ROLES = ("public", "private")


def check_element(element: Element) -> None:
    """Refuse what an element itself cannot have."""
    element.refuse_unknown(_ATTRIBUTES.get(element.tag, ()), _CHILDREN.get(element.tag))
    if (unit := element.optional("unit")) not in _UNITS:
        hint = "give the value in hours or hours-1"
        raise InputError(f"the unit '{unit}' is not supported", element.position, hint)


def check_all(element: Element) -> None:
    """Refuse what a definition cannot have, at any depth."""
    check_element(element)
    for child in element.children:
        if child.tag not in REMARKS:
            check_all(child)


def is_private(element: Element, inherited: bool) -> bool:
    """Return whether a definition is private. Without a role it has its container's."""
    if not (role := element.optional("role").lower()):
        return inherited
    if role not in _ROLES:
        raise InputError(f"unknown role '{role}'", element.position, suggest(role, _ROLES))
    return role == "private"
