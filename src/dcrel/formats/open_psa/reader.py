"""Looks up the names in Open-PSA files, and gives what their trees use as the data of a spec."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from dcrel.errors import InputError, Problem, listing
from dcrel.formats.open_psa.common_cause import events_of
from dcrel.formats.open_psa.contents import CommonCauseGroup, Contents, contents_of
from dcrel.formats.open_psa.definitions import (
    ALWAYS,
    NEVER,
    Definition,
    fresh,
    identifier,
    number,
    truth,
    unsupported,
)
from dcrel.formats.open_psa.expressions import carries_over, translate, uncertain
from dcrel.formats.open_psa.gates import gate_of, switched
from dcrel.formats.open_psa.models import models_of, under
from dcrel.formats.open_psa.vocabulary import EVENTS, check_all
from dcrel.formats.spec_writer import SpecData
from dcrel.formats.text import Source
from dcrel.formats.values import Text, placed
from dcrel.formats.xml import Element

MISSION_TIME = "mission_time"
# The format leaves the mission time to the tool. This is a year in hours, as in SCRAM.
_DEFAULT_MISSION = "8760"

_ARITY = {"not": 1, "null": 1, "imply": 2}
_CONNECTIVES = (*_ARITY, "and", "or", "nand", "nor", "xor", "iff", "atleast", "cardinality")


def read_open_psa(sources: Sequence[Source]) -> tuple[SpecData, list[Problem]]:
    """Return a spec with a model for each top gate of each tree, and the warnings.

    The files share their names.
    """
    contents = contents_of(sources)
    reader = _Reader(contents)
    members = {member for group in contents.groups for member in group.members}
    for each in (*contents.parameters.by_name.values(), *contents.events.by_name.values()):
        if each not in members:
            with _noting([each]):
                reader.translate(each)
                check_all(each.element)
    for group in contents.groups:
        with _noting(group.members):
            check_all(group.element)
            reader.expand(group)
    events = [*contents.events.by_name.values(), *reader.shared_events]
    if not (gates := [each for each in events if each.kind == "gate"]):
        hint = "name the file that defines the gates too"
        raise InputError("there is no fault tree here", sources[0].at(1), hint)
    used = set(under(gates))
    contents.problems.found += [problem for each in used for problem in each.problems]
    _refuse_amendments(contents, used)
    contents.problems.raise_any()
    params = reader.params(used)
    document = ({"params": params} if params else {}) | models_of(events)
    return document, [*contents.warnings(), *reader.warnings, *_left_at_means(contents, used)]


def _left_at_means(contents: Contents, used: set[Definition]) -> list[Problem]:
    """Return a warning if any random deviate loses its distribution."""
    owners = [each.element for each in used] + [group.element for group in contents.groups]
    left = {
        each.position: each.tag
        for owner in owners
        for each in owner.descendants()
        if each.tag.endswith(("-deviate", "histogram")) and not carries_over(each)
    }
    places = sorted(left, key=lambda place: (place.file, place.line, place.column))
    kinds = listing(f"{count:,} <{tag}>" for tag, count in sorted(Counter(left.values()).items()))
    message = f"these are taken at their means, and 'uncertainty' does not draw them: {kinds}"
    return [Problem(message, place) for place in places[:1]]


@contextmanager
def _noting(owners: list[Definition]) -> Iterator[None]:
    """Note an error on the definitions that it concerns, as it counts only if they are used."""
    try:
        yield
    except InputError as error:
        for owner in owners:
            owner.problems += error.problems


def _refuse_amendments(contents: Contents, used: set[Definition]) -> None:
    """Refuse each substitution or alignment, unless no tree has an event that it names."""
    for element, path in contents.amendments:
        named = []
        for reference in element.descendants():
            if reference.tag not in (*EVENTS, "set-house-event"):
                continue
            with suppress(InputError):
                named.append(contents.events.find(reference, path))
        if used.intersection(named):
            contents.problems.found += unsupported(element).problems
        else:
            contents.skipped.append(element)


class _Reader:
    """Translates definitions. `shared_events` are those that common-cause groups expand to."""

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.shared_events: list[Definition] = []
        self.warnings: list[Problem] = []
        self._deviates: list[Definition] = []
        self._timed: set[Definition] = set()
        self._grouped: set[Definition] = set()
        self._without_data: set[Definition] = set()
        self._houses: dict[Definition, bool] = {}
        self._words: dict[Definition, str] = {}
        self._taken = {MISSION_TIME} if _has_time(contents) else set[str]()
        # A name that an expression can hold as it is keeps it.
        for each in sorted(
            contents.parameters.by_name.values(), key=lambda d: identifier(d.name) != d.name
        ):
            self._name(each)

    def _name(self, definition: Definition) -> str:
        word = self._words[definition] = fresh(identifier(definition.name), self._taken)
        self._taken.add(word)
        return word

    def params(self, used: set[Definition]) -> dict[str, Any]:
        """Return the spec's parameters. One that no tree uses is kept too, if it is sound."""
        kept = []
        for each in self.contents.parameters.by_name.values():
            with suppress(InputError):
                if each in used or not any(other.problems for other in under([each])):
                    kept.append(each)
        needed = {*under(kept), *used}
        kept += [each for each in self._deviates if each in needed]
        params: dict[str, Any] = {}
        if self._timed & {*used, *kept}:
            params[MISSION_TIME] = _DEFAULT_MISSION
        params |= {self._words[each]: each.value for each in kept}
        for each, is_on in self._houses.items():
            if each in used:
                params[each.switch] = placed(Text, str(is_on).lower(), each.element.position)
                if each.switch != identifier(each.name):
                    message = f"the house event '{each.name}' is switched by '{each.switch}'"
                    hint = "a parameter has its name"
                    self.warnings.append(Problem(message, each.element.position, hint))
        missing = (each for each in self._words if each in self._without_data and each in used)
        return params | {each.value: {"required": "true"} for each in missing}

    def _look_up(self, owner: Definition, reference: Element) -> str:
        """Return the name in the spec of a parameter, a deviate or the mission time."""
        if carries_over(reference):
            return self._deviate(owner, reference)
        if reference.tag != "parameter":
            self._timed.add(owner)
            return MISSION_TIME
        parameter = self.contents.parameters.find(reference, owner.path)
        owner.uses.append(parameter)
        return self._words[parameter]

    def _deviate(self, owner: Definition, element: Element) -> str:
        """Make a parameter of a deviate inside an expression, and return its name."""
        deviate = Definition(
            name=f"{owner.name}_deviate", kind="parameter", element=element, path=owner.path
        )
        deviate.value = uncertain(element, partial(self._look_up, deviate))
        owner.uses.append(deviate)
        self._deviates.append(deviate)
        return self._name(deviate)

    def _formula(self, element: Element, owner: Definition) -> Any:
        """Return a Boolean formula as a gate or the name of an event."""
        tag = element.tag
        if tag in EVENTS:
            kind = element.optional("type") or tag
            event = self.contents.events.find(element, owner.path, "" if kind == "event" else kind)
            owner.uses.append(event)
            return event.name
        if tag in ("constant", "bool"):
            return ALWAYS if truth(element) else NEVER
        if tag not in _CONNECTIVES:
            raise unsupported(element)
        inputs = [self._formula(child, owner) for child in element.children]
        if not inputs or _ARITY.get(tag, len(inputs)) != len(inputs):
            raise InputError(f"<{tag}> cannot take {len(inputs)} arguments", element.position)
        return gate_of(element, inputs)

    def translate(self, definition: Definition) -> None:
        """Set the `value` of a definition to what a spec has for it."""
        element, body, kind = definition.element, definition.body, definition.kind
        if kind == "house-event" and (body is None or body.tag in ("constant", "bool")):
            self._houses[definition] = body is not None and truth(body)
            definition.switch = placed(Text, self._name(definition), element.position)
            definition.value = switched(definition.switch)
        elif body is None and kind == "basic-event":
            self._without_data.add(definition)
            definition.value = placed(Text, self._name(definition), element.position)
        elif body is None:
            raise InputError(f"'{element.get('name')}' has no value or formula", element.position)
        elif kind in ("gate", "house-event"):
            definition.value = self._formula(body, definition)
        elif carries_over(body):
            definition.value = uncertain(body, partial(self._look_up, definition))
        else:
            text = translate(body, partial(self._look_up, definition))
            definition.value = placed(Text, text, body.position)
            if kind == "basic-event" and body.tag == "float" and not 0 <= float(number(body)) <= 1:
                message = f"the probability {number(body)} is not between 0 and 1"
                raise InputError(message, body.position)

    def expand(self, group: CommonCauseGroup) -> None:
        """Make each member of a group an OR gate over the events that fail it."""
        element, members = group.element, group.members
        for member in members:
            if member in self._grouped:
                raise InputError(
                    f"'{member.name}' is in common-cause groups twice", element.position
                )
            if member.element.tag == "define-basic-event" and member.body:
                message = f"'{member.name}' takes its probability from its group, and not from here"
                self.warnings.append(Problem(message, member.element.position))
            self._grouped.add(member)
        whole = Definition(name=element.get("name"), kind="group", element=element, path=group.path)
        for failed, text in events_of(element, len(members), partial(self._look_up, whole)):
            name = f"[{' '.join(members[at].name for at in failed)}]"
            event = Definition(name=name, kind="basic-event", element=element, path=group.path)
            event.value = placed(Text, text, element.position)
            event.uses = [whole]
            self.shared_events.append(event)
            for at in failed:
                members[at].uses.append(event)
        for member in members:
            member.value = {"or": [event.name for event in member.uses]}


def _has_time(contents: Contents) -> bool:
    named = (*contents.events.by_name.values(), *contents.parameters.by_name.values())
    owners = [*(each.element for each in named), *(group.element for group in contents.groups)]
    return any(
        each.tag.endswith("mission-time") for owner in owners for each in owner.descendants()
    )
