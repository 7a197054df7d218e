"""What an import is asked for, and the spec that it makes."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field

from dcrel.errors import InputError, Position, Problem, listing, suggest
from dcrel.expressions.parser import KEYWORDS
from dcrel.formats.nets.terms import Term, joined, renamed, term, written
from dcrel.formats.spec_writer import Lines, SpecData
from dcrel.formats.values import Text, placed

_RESERVED = (*KEYWORDS, "True", "False", "TRUE", "FALSE")


@dataclass(frozen=True)
class Request:
    """`values` and `up` are in the file's own language. `unit` is empty for hours."""

    name: str = "model"
    values: Mapping[str, str] = field(default_factory=dict)
    up: str | None = None
    unit: str = ""


@dataclass(frozen=True)
class Constant:
    """`kind` is int, double or bool. Without a `value`, it must be given one."""

    name: str
    kind: str
    value: Term | None
    position: Position | None
    description: str = ""


def with_values(
    constants: Mapping[str, Constant],
    request: Request,
    read: Callable[[str, Constant], Term],
    used: Container[str],
) -> dict[str, tuple[Constant, Term]]:
    """Each with its value. One that has none is left out if it is not `used`."""
    for name in request.values:
        if name not in constants:
            message = f"the model has no constant '{name}'"
            raise InputError(message, Position(f"--set {name}"), suggest(name, constants))
    values = {
        name: read(request.values[name], each) if name in request.values else each.value
        for name, each in constants.items()
    }
    if missing := [name for name, value in values.items() if value is None and name in used]:
        raise InputError(
            f"{listing(map(repr, missing))} {'has' if len(missing) == 1 else 'have'} no value",
            constants[missing[0]].position,
            "add " + " ".join(f"--set {name}=VALUE" for name in missing[:20]),
        )
    return {name: (constants[name], value) for name, value in values.items() if value}


def fresh(wanted: str, taken: Container[str]) -> str:
    """The name, or else the first of name_2, name_3 and so on that is free."""
    name, number = wanted, 1
    while name in taken or name in _RESERVED:
        number += 1
        name = f"{wanted}_{number}"
    return name


def as_identifier(text: str) -> str:
    name = "".join(each if f"a{each}".isidentifier() else "_" for each in text)
    return name + "_" * (name in _RESERVED) if name.isidentifier() else f"_{name}"


class Writer:
    """Writes the file's names and terms. Only a name that a spec cannot have is changed."""

    def __init__(self, names: Iterable[str], request: Request) -> None:
        self.request = request
        self.warnings: list[Problem] = []
        self.changed: dict[str, str] = {}
        self.taken = dict.fromkeys(names)
        for name in [name for name in self.taken if as_identifier(name) != name]:
            self.changed[name] = self.claim(as_identifier(name))
        if self.changed:
            pairs = listing(f"'{old}' is now '{new}'" for old, new in self.changed.items())
            self.warnings.append(Problem(f"a spec cannot have some of the names: {pairs}"))

    def claim(self, wanted: str) -> str:
        """A name for something that the file does not have."""
        self.taken[name := fresh(wanted, self.taken)] = None
        return name

    def name(self, name: str, position: Position | None = None) -> Text:
        return placed(Text, self.changed.get(name, name), position)

    def text(self, given: Term) -> Text:
        own = renamed(given, self.changed) if self.changed else given
        return placed(Text, written(own), given.position)

    def per_unit(self, given: Term, unit: str = "") -> Term:
        unit = self.request.unit or unit
        return joined("*", [given, term("over", Term("number", text=unit))]) if unit else given

    def in_units(self, given: Term) -> Term:
        unit = self.request.unit
        return joined("*", [given, Term("number", text=unit)]) if unit else given

    def document(
        self, constants: Iterable[tuple[Constant, Term]], net: SpecData, about: SpecData
    ) -> SpecData:
        """`about` has the title or the description."""
        params = Lines()
        for each, value in constants:
            long: SpecData = {"value": self.text(value)}
            # With another unit in the rates, one in a value would count twice.
            long |= {"kind": "number"} if self.request.unit and each.kind == "double" else {}
            long |= {"description": each.description} if each.description else {}
            params[self.name(each.name, each.position)] = long if len(long) > 1 else long["value"]
        model = {"type": "srn"} | {key: value for key, value in net.items() if value}
        models = {placed(Text, as_identifier(self.request.name), Position("--name")): model}
        whole = about | {"params": params, "models": models}
        return {key: value for key, value in whole.items() if value}
