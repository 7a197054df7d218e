"""Refuses what PRISM would: unknown names, wrong types, and updates of others' variables."""

from collections.abc import Iterable, Mapping

from dcrel.errors import InputError, Position, only_if, suggest
from dcrel.expressions.tree import COMPARISONS
from dcrel.formats.nets.document import Constant
from dcrel.formats.nets.prism.program import PrismModule, PrismProgram
from dcrel.formats.nets.terms import KIND_NAMES, Term, names_in, written
from dcrel.formats.text import QUOTED_TEXT
from dcrel.ordering import components, loop_in

# The kind that these operators take. All others take numbers.
_OPERAND_KINDS = {"and": "bool", "or": "bool", "not": "bool", "mod": "int"}


def require_distinct(what: str, named: Iterable[tuple[str, Position | None]]) -> None:
    """Refuse a name that is defined twice."""
    seen: dict[str, Position | None] = {}
    for name, position in named:
        if name in seen:
            first = seen[name]
            line = f", on line {first.line}" if first else ""
            raise InputError(f"{what} '{name}' is already defined{line}", position)
        seen[name] = position


class Types:
    """The types of a program's names.

    `kinds` has int, double or bool for each name. Those in `varying` change with the state.
    """

    def __init__(
        self, program: PrismProgram, constants: Mapping[str, tuple[Constant, Term]]
    ) -> None:
        self.kinds = {each.name: each.kind for each in program.variables}
        self.varying = set(self.kinds)
        self.values = {each.name: each.value for each in program.formulas}
        self.values |= {name: value for name, (_, value) in constants.items()}
        for group in components(self.values, self.needs):
            if loop := loop_in(group, self.needs):
                message = f"definitions refer to each other in a loop: {' -> '.join(loop)}"
                raise InputError(message, self.values[loop[0]].position)
            name = group[0]
            if name in constants:
                self.kinds[name] = constants[name][0].kind
                self.require(self.values[name], self.kinds[name], constant=True)
            elif name in self.values:
                self.kinds[name] = self.kind(self.values[name])
                if self.varies(self.values[name]):
                    self.varying.add(name)

    def needs(self, name: str) -> list[str]:
        """Return the names that a constant or a formula is defined by."""
        return names_in(self.values[name]) if name in self.values else []

    def varies(self, term: Term) -> bool:
        """Return whether a term depends on the state."""
        return not self.varying.isdisjoint(names_in(term))

    def require(self, term: Term, wanted: str, constant: bool = False) -> str:
        """Refuse a term of the wrong kind, and return its own, as an int will do for a double."""
        kind = self.kind(term)
        if kind != wanted and (kind, wanted) != ("int", "double"):
            shown = written(term.parts[0] if term.operator == "over" else term)[:QUOTED_TEXT]
            is_fraction = wanted == "int" and kind == "double"
            hint = only_if(is_fraction, "'/' gives a fraction; use floor() or ceil()")
            raise InputError(f"'{shown}' must be {KIND_NAMES[wanted]}", term.position, hint)
        if constant and self.varies(term):
            shown = written(term)[:QUOTED_TEXT]
            raise InputError(f"'{shown}' cannot depend on a variable", term.position)
        return kind

    def kind(self, term: Term) -> str:
        """Return the kind of a term's value, and check the kinds of its parts."""
        operator, parts = term.operator, term.parts
        if operator == "name":
            if term.text not in self.kinds:
                hint = suggest(term.text, self.kinds)
                raise InputError(f"unknown name '{term.text}'", term.position, hint)
            return self.kinds[term.text]
        if operator == "truth":
            return "bool"
        if not parts:
            return "int" if term.text.isdigit() else "double"
        if operator == "if":
            self.require(parts[0], "bool")
            return self._alike(parts[1:])
        if operator in ("==", "!="):
            self._alike(parts)
            return "bool"
        wanted = _OPERAND_KINDS.get(operator, "double")
        kinds = {self.require(part, wanted) for part in parts}
        if operator in COMPARISONS or wanted == "bool":
            return "bool"
        whole = kinds == {"int"} and operator not in ("over", "log")
        return "int" if whole or operator in ("floor", "ceil", "round") else "double"

    def _alike(self, parts: tuple[Term, ...]) -> str:
        """Return the common kind of two terms, which must both be conditions or both numbers."""
        first = self.kind(parts[0])
        second = self.require(parts[1], "bool" if first == "bool" else "double")
        return first if first == second else "double"


def check(program: PrismProgram, types: Types) -> None:
    """Check the types of all variables, commands, labels and rewards."""
    for variable in program.variables:
        for end in variable.ends or ():
            types.require(end, "int", constant=True)
        if variable.start:
            types.require(variable.start, variable.kind, constant=True)
    shared = {each.name for each in program.shared}
    for module in program.modules:
        _check_commands(module, shared, types)
    for label in program.labels:
        types.require(label.value, "bool")
    actions = {each.action for module in program.modules for each in module.commands}
    for item in (item for each in program.rewards for item in each.items):
        types.require(item.guard, "bool")
        types.require(item.value, "double")
        if item.action and item.action not in actions:
            hint = suggest(item.action, actions)
            raise InputError(f"unknown action '{item.action}'", item.guard.position, hint)


def _check_commands(module: PrismModule, shared: set[str], types: Types) -> None:
    """Check a module's commands. They may update only its own variables and `shared` ones."""
    local = {each.name for each in module.variables}
    for command in module.commands:
        types.require(command.guard, "bool")
        for update in command.updates:
            types.require(update.rate, "double")
            for name, value in update.changes:
                kind = types.kind(name)
                if name.text not in local and name.text not in shared:
                    message = (
                        f"'{module.name}' cannot update '{name.text}', which is not its variable"
                    )
                    raise InputError(message, name.position)
                types.require(value, kind)
