"""The options of an import, and the writer of the spec that it makes."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field

from dcrel.errors import InputError, Position, Problem, listing, suggest
from dcrel.expressions.parser import KEYWORDS
from dcrel.formats.nets.terms import Term, joined, renamed, term, written
from dcrel.formats.spec_writer import Lines, SpecData
from dcrel.formats.values import Text, placed

_RESERVED = (*KEYWORDS, "True", "False", "TRUE", "FALSE")
# A hint spells out `--set` for this many constants: all in most models, and no page of flags.
_MOST_FLAGS = 20


@dataclass(frozen=True)
class Request:
    """The options of an import.

    `values` and `up` are in the file's own language. `unit` is empty for hours.
    """

    name: str = "model"
    values: Mapping[str, str] = field(default_factory=dict)
    up: str | None = None
    unit: str = ""


@dataclass(frozen=True)
class Constant:
    """A constant of the kind int, double or bool. Without a `value`, the user must give one."""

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
    """Return each constant with its value. One that has none is left out, unless it is `used`."""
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
            "add " + " ".join(f"--set {name}=VALUE" for name in missing[:_MOST_FLAGS]),
        )
    return {name: (constants[name], value) for name, value in values.items() if value}


def fresh(wanted: str, taken: Container[str]) -> str:
    """Return the name, or else the first of name_2, name_3 and so on that is free."""
    name = wanted
    number = 1
    while name in taken or name in _RESERVED:
        number += 1
        name = f"{wanted}_{number}"
    return name


def as_identifier(text: str) -> str:
    """Return the nearest name that a spec can have."""
    name = "".join(each if f"a{each}".isidentifier() else "_" for each in text)
    if not name.isidentifier():
        return f"_{name}"
    return f"{name}_" if name in _RESERVED else name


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
        """Reserve and return a name for something that the file does not have."""
        name = fresh(wanted, self.taken)
        self.taken[name] = None
        return name

    def name(self, name: str, position: Position | None = None) -> Text:
        """Return the spec's name for one of the file's."""
        return placed(Text, self.changed.get(name, name), position)

    def text(self, value: Term) -> Text:
        """Return a term as an expression of the spec."""
        in_spec = renamed(value, self.changed) if self.changed else value
        return placed(Text, written(in_spec), value.position)

    def per_unit(self, rate: Term, unit: str = "") -> Term:
        """Return a rate divided by the file's unit of time, or else by `unit`, if there is any."""
        unit = self.request.unit or unit
        return joined("*", [rate, term("over", Term("number", text=unit))]) if unit else rate

    def in_units(self, time: Term) -> Term:
        """Return a time multiplied by the file's unit of time, if it has one."""
        unit = self.request.unit
        return joined("*", [time, Term("number", text=unit)]) if unit else time

    def document(
        self, constants: Iterable[tuple[Constant, Term]], net: SpecData, about: SpecData
    ) -> SpecData:
        """Return the whole spec. `about` has its title or its description."""
        params = Lines()
        for constant, value in constants:
            keys: SpecData = {"value": self.text(value)}
            # With another unit in the rates, one in a value would count twice.
            if self.request.unit and constant.kind == "double":
                keys["kind"] = "number"
            if constant.description:
                keys["description"] = constant.description
            params[self.name(constant.name, constant.position)] = (
                keys if len(keys) > 1 else keys["value"]
            )
        model = {"type": "srn"} | {key: value for key, value in net.items() if value}
        models = {placed(Text, as_identifier(self.request.name), Position("--name")): model}
        whole = about | {"params": params, "models": models}
        return {key: value for key, value in whole.items() if value}
