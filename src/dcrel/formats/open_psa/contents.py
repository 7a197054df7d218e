"""Gathers what Open-PSA files define, before any name in them is looked up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dcrel.errors import InputError, Problem, Problems, listing
from dcrel.formats.open_psa.common_cause import members_of
from dcrel.formats.open_psa.definitions import NEVER, REMARKS, Definition, PsaNames, unsupported
from dcrel.formats.open_psa.vocabulary import OUTSIDE_TREES, check_element, is_private
from dcrel.formats.text import Source
from dcrel.formats.xml import Element, read_xml

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
# A warning names this many skipped definitions of each kind, so that it stays about one line.
_MOST_NAMED = 3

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
    """All that some Open-PSA files define.

    `skipped` are the definitions that are no part of a fault tree, such as event trees.
    `amendments` are those that change the events that they name, and are not supported.
    """

    events: PsaNames = field(default_factory=PsaNames)
    parameters: PsaNames = field(default_factory=PsaNames)
    groups: list[CommonCauseGroup] = field(default_factory=list)
    amendments: list[tuple[Element, NamePath]] = field(default_factory=list)
    skipped: list[Element] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)

    def warnings(self) -> Iterator[Problem]:
        """Yield a warning that names the skipped definitions, if there are any."""
        by_tag: dict[str, list[Element]] = {}
        for element in self.skipped:
            by_tag.setdefault(element.tag.removeprefix("define-"), []).append(element)
        if by_tag:
            kinds = (
                f"{tag} {listing([repr(each.optional('name')) for each in elements], _MOST_NAMED)}"
                for tag, elements in by_tag.items()
            )
            yield Problem(
                f"only fault trees are solved; skipped are {'; '.join(kinds)}",
                self.skipped[0].position,
            )


def contents_of(sources: Sequence[Source]) -> Contents:
    """Return the definitions of all the files, which share their names."""
    contents = Contents()
    for source in sources:
        root = read_xml(source, skipped_within=("define-event-tree",))
        if root.tag not in ("opsa-mef", "open-psa"):
            message = f"<{root.tag}> is not the root of an Open-PSA file"
            raise InputError(message, root.position, "it should be <opsa-mef>")
        _gather(contents, root, (), False)
    for group in contents.groups:
        with contents.problems.gather():
            group.members.extend(
                _member(contents, group, each) for each in members_of(group.element)
            )
    if reserved := contents.events.by_name.get(NEVER):
        message = f"the name '{NEVER}' is reserved"
        reserved.problems.append(Problem(message, reserved.element.position, "rename it"))
    contents.problems.raise_any()
    return contents


def _gather(contents: Contents, container: Element, path: NamePath, private: bool) -> None:
    """Add the definitions in a container. They are `private` unless they say otherwise."""
    with contents.problems.gather():
        check_element(container)
    for element in container.children:
        tag = element.tag
        with contents.problems.gather():
            hidden = is_private(element, private)
            if tag in _CONTAINERS:
                inner = path if tag == "model-data" else (*path, element.get("name"))
                _gather(contents, element, inner, hidden)
            elif tag in (*_EVENTS, "define-parameter"):
                names = contents.events if tag in _EVENTS else contents.parameters
                names.define(tag.removeprefix("define-"), element, path, hidden)
            elif tag == "define-CCF-group":
                contents.groups.append(CommonCauseGroup(element, path, hidden))
            elif tag in ("define-substitution", "define-alignment"):
                contents.amendments.append((element, path))
            elif tag in OUTSIDE_TREES:
                contents.skipped.append(element)
            elif tag not in REMARKS:
                raise unsupported(element)


def _member(contents: Contents, group: CommonCauseGroup, reference: Element) -> Definition:
    """Return a member of a group. The group defines it, but some tools define it apart too."""
    name = ".".join((*(group.path if group.private else ()), reference.get("name")))
    known = contents.events.by_name.get(name)
    if known is None and "." in reference.get("name"):
        known = contents.events.find(reference, group.path)
    if known and known.kind != "basic-event":
        raise InputError(f"'{known.name}' is a {known.kind}, not a basic-event", reference.position)
    return known or contents.events.define("basic-event", reference, group.path, group.private)
