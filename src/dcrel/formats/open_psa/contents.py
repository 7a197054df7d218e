"""Gathers what Open-PSA files define, before any name in them is looked up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dcrel.errors import InputError, Problem, Problems, listing
from dcrel.formats.open_psa.common_cause import members_of
from dcrel.formats.open_psa.definitions import NEVER, REMARKS, Definition, PsaNames, unsupported
from dcrel.formats.text import Source
from dcrel.formats.xml import Element, read_xml

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")

NamePath = tuple[str, ...]


@dataclass(frozen=True)
class CommonCauseGroup:
    """A common-cause group, in the containers `path`."""

    element: Element
    path: NamePath
    private: bool
    members: list[Definition] = field(default_factory=list)


@dataclass
class Contents:
    """`skipped` are the definitions that are no part of a fault tree, such as event trees.

    `amendments` are those that change the events that they name, and are not supported.
    """

    events: PsaNames = field(default_factory=PsaNames)
    parameters: PsaNames = field(default_factory=PsaNames)
    groups: list[CommonCauseGroup] = field(default_factory=list)
    amendments: list[tuple[Element, NamePath]] = field(default_factory=list)
    skipped: list[Element] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)

    def warnings(self) -> Iterator[Problem]:
        by_tag: dict[str, list[Element]] = {}
        for element in self.skipped:
            by_tag.setdefault(element.tag.removeprefix("define-"), []).append(element)
        if by_tag:
            kinds = (
                f"{tag} {listing([repr(each.optional('name')) for each in own], 3)}"
                for tag, own in by_tag.items()
            )
            yield Problem(
                f"only fault trees are solved; skipped are {'; '.join(kinds)}",
                self.skipped[0].position,
            )


def contents_of(sources: Sequence[Source]) -> Contents:
    found = Contents()
    for source in sources:
        root = read_xml(source, skipped_within=("define-event-tree",))
        if root.tag not in ("opsa-mef", "open-psa"):
            message = f"<{root.tag}> is not the root of an Open-PSA file"
            raise InputError(message, root.position, "it should be <opsa-mef>")
        _gather(found, root, (), False)
    for group in found.groups:
        with found.problems.gather():
            group.members.extend(_member(found, group, each) for each in members_of(group.element))
    if reserved := found.events.by_name.get(NEVER):
        message = f"the name '{NEVER}' is reserved"
        reserved.problems.append(Problem(message, reserved.element.position, "rename it"))
    found.problems.raise_any()
    return found


def _gather(found: Contents, container: Element, path: NamePath, private: bool) -> None:
    for element in container.children:
        tag, role = element.tag, element.optional("role").lower()
        hidden = role == "private" if role else private
        with found.problems.gather():
            if tag in _CONTAINERS:
                inner = path if tag == "model-data" else (*path, element.get("name"))
                _gather(found, element, inner, hidden)
            elif tag in (*_EVENTS, "define-parameter"):
                names = found.events if tag in _EVENTS else found.parameters
                names.define(tag.removeprefix("define-"), element, path, hidden)
            elif tag == "define-CCF-group":
                found.groups.append(CommonCauseGroup(element, path, hidden))
            elif tag in ("define-substitution", "define-alignment"):
                found.amendments.append((element, path))
            elif tag.startswith("define-") and "ccf" not in tag.lower():
                found.skipped.append(element)
            elif tag not in REMARKS:
                raise unsupported(element)


def _member(found: Contents, group: CommonCauseGroup, reference: Element) -> Definition:
    """The group defines its members, but some tools define them apart too."""
    name = ".".join((*(group.path if group.private else ()), reference.get("name")))
    known = found.events.by_name.get(name)
    if known is None and "." in reference.get("name"):
        known = found.events.find(reference, group.path)
    if known and known.kind != "basic-event":
        raise InputError(f"'{known.name}' is a {known.kind}, not a basic-event", reference.position)
    return known or found.events.define("basic-event", reference, group.path, group.private)
