"""PRISM's built-in functions. A call keeps its function's name, as a module may rename that."""

from collections.abc import Mapping
from dataclasses import replace

from dcrel.errors import InputError, Position, suggest
from dcrel.formats.nets.terms import Term, term

# How many arguments each takes. None is two or more.
_FUNCTIONS = dict.fromkeys(("min", "max")) | dict.fromkeys(("floor", "ceil", "round"), 1)
_FUNCTIONS |= dict.fromkeys(("pow", "mod", "log"), 2)


def call(function: str, arguments: tuple[Term, ...], position: Position | None) -> Term:
    """Return the term for a call. An unknown function or a wrong count of arguments is an error."""
    if function not in _FUNCTIONS:
        raise InputError(f"unknown function '{function}'", position, suggest(function, _FUNCTIONS))
    if len(arguments) != (_FUNCTIONS[function] or max(2, len(arguments))):
        count = _FUNCTIONS[function] or "2 or more"
        raise InputError(f"{function}() takes {count} argument(s), not {len(arguments)}", position)
    if function == "log":
        value, base = (term("log", each) for each in arguments)
        whole = term("*", value, term("over", base))
    else:
        whole = term("^" if function == "pow" else function, *arguments)
    return replace(whole, position=position, function=function)


def with_functions(root: Term, names: Mapping[str, str], position: Position) -> Term:
    """Return a term with its functions renamed. `position` is that of the renaming."""
    if root.function not in names:
        parts = tuple(with_functions(part, names, position) for part in root.parts)
        return replace(root, parts=parts)
    arguments = tuple(with_functions(each, names, position) for each in _arguments(root))
    return call(names[root.function], arguments, position)


def _arguments(called: Term) -> tuple[Term, ...]:
    """Return the arguments from which `call` made a term."""
    if called.function != "log":
        return called.parts
    value, over_base = called.parts
    return value.parts[0], over_base.parts[0].parts[0]
