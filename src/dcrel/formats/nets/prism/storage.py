"""Keeps the value of a variable in places, which cannot hold less than 0."""

from collections.abc import Callable
from dataclasses import dataclass

from dcrel.formats.nets.prism.program import Variable
from dcrel.formats.nets.terms import ZERO, Term, joined, name, term


@dataclass(frozen=True)
class Storage:
    """How a variable is kept: its `value` from its places, and their `tokens` for a given value."""

    value: Term
    tokens: Callable[[Term], dict[str, Term]]


def storage_of(variable: Variable, is_signed: bool, claim: Callable[[str], str]) -> Storage:
    """Return the storage of a variable. `claim` reserves the name of a new place.

    One that may be negative is counted from the low end of its range. Without a range, it is the
    difference of two places. At most one of them has tokens, so that each value is one marking.
    """
    word = variable.name
    if not is_signed:
        return Storage(name(word), lambda value: {word: value})
    if variable.ends:
        low, place = variable.ends[0], claim(f"{word}_shifted")
        return Storage(joined("+", [name(place), low]), lambda value: {place: _less(value, low)})
    plus, minus = claim(f"{word}_plus"), claim(f"{word}_minus")
    return Storage(
        _less(name(plus), name(minus)),
        lambda value: {plus: _positive_part(value), minus: _positive_part(_negated(value))},
    )


def _less(value: Term, other: Term) -> Term:
    return ZERO if value == other else joined("+", [value, _negated(other)])


def _negated(value: Term) -> Term:
    return value.parts[0] if value.operator == "neg" else term("neg", value)


def _positive_part(value: Term) -> Term:
    """Return `max(value, 0)`, worked out if the value is a plain number."""
    if value.operator == "number":
        return value
    return ZERO if _negated(value).operator == "number" else term("max", value, ZERO)
