"""Finds the variables that may go below 0, which a place cannot."""

from collections.abc import Container

from dcrel.formats.nets.prism.checks import Types
from dcrel.formats.nets.prism.moves import PrismMove
from dcrel.formats.nets.prism.program import PrismProgram
from dcrel.formats.nets.terms import ONE, ZERO, Term, name, signed_names

_MIRRORED = {"<": ">", "<=": ">=", "==": "==", "!=": "!="}


def signed_in(program: PrismProgram, moves: list[PrismMove], types: Types) -> Container[str]:
    """Return the names whose values are not proven to stay at 0 or more.

    A variable with a range is as low as that. One without is as low as its start and its updates.
    """
    sources = {key: [value] for key, value in types.values.items()}
    for each in program.variables:
        sources[each.name] = [each.ends[0] if each.ends else each.start or ZERO]
    unbounded = {each.name for each in program.variables if each.kind == "int" and not each.ends}
    for move in moves:
        for variable, value in move.changes.items():
            if variable in unbounded and not _is_guarded_decrease(variable, value, move.guard):
                sources[variable].append(value)
    return signed_names(sources)


def _is_guarded_decrease(variable: str, value: Term, guard: Term) -> bool:
    """Return whether an update is `x - step` under a guard that keeps an x of 0 or more so."""
    match value:
        case Term("+", (first, Term("neg", (step,)))) if first == name(variable):
            conditions = guard.parts if guard.operator == "and" else (guard,)
            return any(_ensures(each, first, step) for each in conditions)
    return False


def _ensures(condition: Term, variable: Term, step: Term) -> bool:
    """Return whether a condition plainly says that a variable of 0 or more is at least `step`."""
    match condition:
        case Term(">" | ">=" | "==" | "!=" as sign, (left, limit)) if left == variable:
            pass
        case Term(sign, (limit, right)) if sign in _MIRRORED and right == variable:
            sign = _MIRRORED[sign]
        case _:
            return False
    if sign == "!=":
        return (limit, step) == (ZERO, ONE)
    if limit.text.isdigit() and step.text.isdigit():
        return float(limit.text) + (sign == ">") >= float(step.text)
    return limit == step
