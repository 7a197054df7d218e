"""Refuses what PRISM would: unknown names, wrong types, and updates of others' variables."""

from collections.abc import Iterable, Mapping

from dcrel.errors import InputError, Position, suggest
from dcrel.expressions.tree import COMPARISONS
from dcrel.formats.nets.document import Constant
from dcrel.formats.nets.prism.program import PrismModule, PrismProgram
from dcrel.formats.nets.terms import Term, names_in, written
from dcrel.ordering import components, loop_in

_WORDS = {"int": "a whole number", "double": "a number", "bool": "a condition"}


def require_distinct(what: str, named: Iterable[tuple[str, Position | None]]) -> None:
    seen: dict[str, Position | None] = {}
    for name, position in named:
        if name in seen:
            line = f", on line {first.line}" if (first := seen[name]) else ""
            raise InputError(f"{what} '{name}' is already defined{line}", position)
        seen[name] = position


class Types:
    """`kinds` has int, double or bool for each name. Those in `varying` change with the state."""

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
            if (name := group[0]) in constants:
                self.kinds[name] = constants[name][0].kind
                self.require(self.values[name], self.kinds[name], constant=True)
            elif name in self.values:
                self.kinds[name] = self.kind(self.values[name])
                self.varying.update([name] if self.varies(self.values[name]) else [])

    def needs(self, name: str) -> list[str]:
        return names_in(self.values[name]) if name in self.values else []

    def varies(self, term: Term) -> bool:
        return not self.varying.isdisjoint(names_in(term))

    def require(self, term: Term, wanted: str, constant: bool = False) -> str:
        """Gives its own kind, as an int will do for a double."""
        found = self.kind(term)
        if found != wanted and (found, wanted) != ("int", "double"):
            shown = written(term.parts[0] if term.operator == "over" else term)[:60]
            hint = "'/' gives a fraction; use floor() or ceil()" * (wanted + found == "intdouble")
            raise InputError(f"'{shown}' must be {_WORDS[wanted]}", term.position, hint)
        if constant and self.varies(term):
            raise InputError(f"'{written(term)[:60]}' cannot depend on a variable", term.position)
        return found

    def kind(self, term: Term) -> str:
        operator, parts = term.operator, term.parts
        if operator == "name":
            if term.text not in self.kinds:
                hint = suggest(term.text, self.kinds)
                raise InputError(f"unknown name '{term.text}'", term.position, hint)
            return self.kinds[term.text]
        if not parts:
            return "bool" if operator == "truth" else "int" if term.text.isdigit() else "double"
        if operator == "if":
            self.require(parts[0], "bool")
            return self._alike(parts[1:])
        if operator in ("==", "!="):
            self._alike(parts)
            return "bool"
        wanted = {"and": "bool", "or": "bool", "not": "bool", "mod": "int"}.get(operator, "double")
        found = {self.require(part, wanted) for part in parts}
        if operator in COMPARISONS or wanted == "bool":
            return "bool"
        whole = found == {"int"} and operator not in ("over", "log")
        return "int" if whole or operator in ("floor", "ceil", "round") else "double"

    def _alike(self, parts: tuple[Term, ...]) -> str:
        first = self.kind(parts[0])
        second = self.require(parts[1], "bool" if first == "bool" else "double")
        return first if first == second else "double"


def check(program: PrismProgram, types: Types) -> None:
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
    own = {each.name for each in module.variables}
    for command in module.commands:
        types.require(command.guard, "bool")
        for update in command.updates:
            types.require(update.rate, "double")
            for name, value in update.changes:
                kind = types.kind(name)
                if name.text not in own and name.text not in shared:
                    message = (
                        f"'{module.name}' cannot update '{name.text}', which is not its variable"
                    )
                    raise InputError(message, name.position)
                types.require(value, kind)
