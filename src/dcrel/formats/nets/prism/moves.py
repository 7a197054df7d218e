"""Composes the modules' commands into moves: each alone, or together if they share an action."""

import itertools
import math
from dataclasses import dataclass

from dcrel import limits
from dcrel.errors import InputError
from dcrel.formats.nets.document import fresh
from dcrel.formats.nets.prism.program import GuardedCommand, PrismModule, PrismUpdate
from dcrel.formats.nets.terms import Term, joined, walk

_Choice = tuple[GuardedCommand, PrismUpdate]


@dataclass(frozen=True)
class PrismMove:
    """One transition of the whole model. It is named after its action, or else its module."""

    name: str
    action: str
    guard: Term
    rate: Term
    changes: dict[str, Term]


def moves_of(modules: list[PrismModule]) -> list[PrismMove]:
    """Return the moves of the modules in parallel.

    An action takes one update from each module that has it, and their rates multiply.
    """
    groups: dict[tuple[str, str], dict[str, list[_Choice]]] = {}
    for module in modules:
        for command in module.commands:
            key = (command.action, command.action or module.name)
            updates = groups.setdefault(key, {}).setdefault(module.name, [])
            updates += [(command, update) for update in command.updates]
    moves: dict[str, PrismMove] = {}
    size = 0
    for (action, stem), by_module in groups.items():
        choices = list(by_module.values())
        count = math.prod(map(len, choices))
        if len(moves) + count <= limits.TRANSITIONS:
            size += sum(count // len(updates) * sum(map(_size, updates)) for updates in choices)
        if len(moves) + count > limits.TRANSITIONS or size > limits.EXPANDED_ITEMS:
            raise InputError(
                f"with the combinations of '{stem}', the model exceeds the limit of "
                f"{limits.TRANSITIONS:,} transitions or {limits.EXPANDED_ITEMS:,} terms",
                choices[0][0][0].guard.position,
            )
        for number, chosen in enumerate(itertools.product(*choices), 1):
            name = fresh(f"{stem}_{number}" if count > 1 else stem, moves)
            moves[name] = _move(name, action, chosen)
    return list(moves.values())


def _size(choice: _Choice) -> int:
    """Return the number of terms in a command's guard and one of its updates."""
    command, update = choice
    terms = [command.guard, update.rate, *(value for _, value in update.changes)]
    return sum(1 for term in terms for _ in walk(term))


def _move(name: str, action: str, chosen: tuple[_Choice, ...]) -> PrismMove:
    """Return the move that makes all the chosen updates at once."""
    changes: dict[str, Term] = {}
    for variable, value in (change for _, update in chosen for change in update.changes):
        if variable.text in changes:
            raise InputError(f"'{variable.text}' is updated twice in one step", variable.position)
        changes[variable.text] = value
    guard = joined("and", (command.guard for command, _ in chosen))
    return PrismMove(
        name=name,
        action=action,
        guard=joined("and", dict.fromkeys(guard.parts)) if guard.operator == "and" else guard,
        rate=joined("*", (update.rate for _, update in chosen)),
        changes={
            variable: value
            for variable, value in changes.items()
            if (value.operator, value.text) != ("name", variable)
        },
    )
