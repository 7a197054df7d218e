"""What an Open-PSA file defines, and its names and numbers as a spec has them."""

import re
from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any

from dcrel.errors import InputError, Problem, only_if, suggest
from dcrel.expressions.parser import KEYWORDS
from dcrel.formats.xml import Element

REMARKS = ("label", "attributes")
# The events that never and always occur, as inputs of a spec's gates.
NEVER = "perfect"
ALWAYS = {"not": NEVER}


@dataclass(eq=False)
class Definition:
    """An event or parameter within the containers `path`. Its `value` is as in a spec.

    `name` is unique among the events, or among the parameters. Its `problems` count only if some
    tree uses it. `switch` is the parameter of the spec that turns a house event on.
    """

    name: str
    kind: str
    element: Element
    path: tuple[str, ...]
    value: Any = None
    uses: list["Definition"] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    switch: str = ""

    @property
    def body(self) -> Element | None:
        """The formula or expression that defines it, if it has one."""
        bodies = [child for child in self.element.children if child.tag not in REMARKS]
        if len(bodies) > 1:
            raise InputError(
                f"<{self.element.tag}> holds more than one definition", bodies[1].position
            )
        return bodies[0] if bodies else None


class PsaNames:
    """The events, or the parameters, of all the files."""

    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def define(
        self, kind: str, element: Element, path: tuple[str, ...], private: bool
    ) -> Definition:
        """Add a definition and return it. If the name is taken, return the first with a problem."""
        full = ".".join((*path, element.get("name")))
        name = full if private else element.get("name")
        if first := self.by_name.get(name):
            message = f"'{name}' is already defined at {first.element.position}"
            first.problems.append(Problem(message, element.position))
            return first
        new = self.by_name[name] = Definition(name=name, kind=kind, element=element, path=path)
        self._by_path.setdefault(full, new)
        return new

    def find(self, reference: Element, path: tuple[str, ...], kind: str = "") -> Definition:
        """Return the definition that a reference in the containers `path` means.

        It is sought in SCRAM's order: the same container, the public names, and a whole path.
        Beyond that, a name may be private to a container further out, or have part of its path.
        """
        name = reference.get("name")
        inside = [self._by_path.get(".".join((*path[:n], name))) for n in range(len(path), 0, -1)]
        *start, last = name.split(".")
        public = self.by_name.get(last) if start else None
        partly = public if public and public.path[-len(start) :] == tuple(start) else None
        order = (*inside[:1], self.by_name.get(name), self._by_path.get(name), *inside[1:], partly)
        if not (candidates := [each for each in order if each]):
            near = suggest(name, self.by_name)
            raise InputError(
                f"the {reference.tag} '{name}' is not defined",
                reference.position,
                "if another file defines it, name that file too" + only_if(near, f"; {near}"),
            )
        if not (fitting := [each for each in candidates if kind in ("", each.kind)]):
            raise InputError(
                f"'{candidates[0].name}' is a {candidates[0].kind}, not a {kind}",
                reference.position,
            )
        return fitting[0]


def unsupported(element: Element) -> InputError:
    """Return the error for an element that dcrel cannot read."""
    return InputError(
        f"<{element.tag}> is not supported",
        element.position,
        "remove it, and solve each phase with its own house events"
        if element.tag == "define-alignment"
        else "dcrel reads static fault trees, their common-cause groups and the built-in laws",
    )


def identifier(name: str) -> str:
    """Return the nearest name that an expression can hold."""
    word = "".join(each if f"_{each}".isidentifier() else "_" for each in name)
    return (
        word
        if word.isidentifier() and word.lower() not in (*KEYWORDS, NEVER, "per")
        else f"_{word}"
    )


def fresh(name: str, taken: Container[str]) -> str:
    """Return the name, with as many underscores after it as make it free."""
    while name in taken:
        name += "_"
    return name


def truth(element: Element) -> bool:
    """Return the value of a Boolean constant."""
    if (word := element.get("value").lower()) not in ("true", "false", "1", "0"):
        raise InputError("a constant is 'true' or 'false'", element.position)
    return word in ("true", "1")


def number(element: Element, attribute: str = "value") -> str:
    """Return an attribute that must be a number, as text that keeps all its digits."""
    text = element.get(attribute).replace("−", "-").removeprefix("+")
    if not re.fullmatch(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
        raise InputError(
            f"'{text}' is not a number", element.position, "write a decimal point, not a comma"
        )
    return text
