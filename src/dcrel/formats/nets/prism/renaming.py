"""Makes the modules that are renamed copies of others."""

from dataclasses import replace

from dcrel import limits
from dcrel.errors import InputError, Problem, suggest
from dcrel.formats.nets.document import fresh
from dcrel.formats.nets.prism.functions import with_functions
from dcrel.formats.nets.prism.program import (
    GuardedCommand,
    Named,
    PrismModule,
    PrismProgram,
    PrismUpdate,
    Variable,
)
from dcrel.formats.nets.terms import Term, names_in, renamed, walk
from dcrel.ordering import components


def terms_of(module: PrismModule) -> list[Term]:
    """Return every term in a module's variables and commands."""
    terms = [term for each in module.variables for term in (*(each.ends or ()), each.start) if term]
    for command in module.commands:
        terms.append(command.guard)
        for update in command.updates:
            terms += [update.rate, *(term for change in update.changes for term in change)]
    return terms


def with_copies(program: PrismProgram, warnings: list[Problem]) -> PrismProgram:
    """Return the program with each renamed module written out.

    PRISM fills formulas in before it renames, so a copy may need formulas of its own.
    """
    formulas = {each.name: each for each in program.formulas}
    taken = {each.name for each in program.constants} | {each.name for each in program.variables}
    taken |= {*formulas, *(new for each in program.modules for new in each.renaming.values())}
    made = {each.name: each for each in program.modules if not each.base}
    modules, added = [], []
    size = 0
    for module in program.modules:
        if module.base:
            base = _base_of(module, made)
            for old in module.renaming.keys() & formulas.keys():
                message = f"renaming the formula '{old}' does nothing, as it is filled in first"
                warnings.append(Problem(message, module.position))
            names = {old: new for old, new in module.renaming.items() if old not in formulas}
            copied = _own_formulas(base, module, names, formulas, taken)
            formulas |= {each.name: each for each in copied}
            added += copied
            module = made[module.name] = _copy(base, module, names)
            terms = [*terms_of(module), *(each.value for each in copied)]
            size += sum(1 for term in terms for _ in walk(term))
            if size > limits.EXPANDED_ITEMS:
                message = f"the renamed modules exceed the limit of {limits.EXPANDED_ITEMS:,} terms"
                raise InputError(message, module.position)
        modules.append(module)
    return replace(program, modules=modules, formulas=[*program.formulas, *added])


def _base_of(module: PrismModule, made: dict[str, PrismModule]) -> PrismModule:
    """Return the module that is copied, all of whose variables must be renamed."""
    if module.base not in made:
        message = f"there is no module '{module.base}' to copy"
        raise InputError(message, module.position, suggest(module.base, made))
    for each in made[module.base].variables:
        if each.name not in module.renaming:
            raise InputError(
                f"'{module.name}' must rename the variable '{each.name}'", module.position
            )
    return made[module.base]


def _own_formulas(
    base: PrismModule,
    module: PrismModule,
    names: dict[str, str],
    formulas: dict[str, Named],
    taken: set[str],
) -> list[Named]:
    """Return copies of the formulas that the renaming reaches into, and add them to `names`."""

    def needs(name: str) -> list[str]:
        return names_in(formulas[name].value) if name in formulas else []

    used = [name for term in terms_of(base) for name in names_in(term)]
    copies = []
    for name, *_ in components(used, needs):
        if name not in formulas:
            continue
        value = _in_copy(formulas[name].value, module, names)
        if value != formulas[name].value:
            taken.add(names.setdefault(name, fresh(f"{name}_{module.name}", taken)))
            copies.append(Named(names[name], value, formulas[name].position))
    return copies


def _in_copy(value: Term, module: PrismModule, names: dict[str, str]) -> Term:
    """Return a term of the base with the new `names`, and the functions that the module renames."""
    return with_functions(renamed(value, names), module.renaming, module.position)


def _copy(base: PrismModule, module: PrismModule, names: dict[str, str]) -> PrismModule:
    """Return the base under the module's name, with the new `names` in all its terms."""

    def new(term: Term) -> Term:
        return _in_copy(term, module, names)

    def variable(old: Variable) -> Variable:
        ends = (new(old.ends[0]), new(old.ends[1])) if old.ends else None
        start = new(old.start) if old.start else None
        return Variable(module.renaming[old.name], old.kind, ends, start, module.position)

    def update(old: PrismUpdate) -> PrismUpdate:
        return PrismUpdate(
            new(old.rate), tuple((new(name), new(value)) for name, value in old.changes)
        )

    def command(old: GuardedCommand) -> GuardedCommand:
        action = module.renaming.get(old.action, old.action)
        return GuardedCommand(action, new(old.guard), tuple(map(update, old.updates)))

    variables = tuple(map(variable, base.variables))
    return PrismModule(module.name, module.position, variables, tuple(map(command, base.commands)))
