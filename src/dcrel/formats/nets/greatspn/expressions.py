"""Parses and checks GreatSPN's expressions. Among whole numbers, its '/' drops the remainder."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import cast

from lark import Lark, Token, v_args

from dcrel.errors import InputError, Position, suggest
from dcrel.expressions.tree import COMPARISONS
from dcrel.formats.nets.parsing import Terms, parsed
from dcrel.formats.nets.terms import (
    KIND_NAMES,
    ZERO,
    Term,
    joined,
    may_be_negative,
    name,
    term,
    walk,
    written,
)
from dcrel.formats.text import QUOTED_TEXT

_GRAMMAR = r"""
?expression: implies | expression "<->" implies -> equivalence
?implies: disjunction | implies "->" disjunction -> implication
?disjunction: conjunction ("||" conjunction)*
?conjunction: negated ("&&" negated)*
?negated: relation | "!" negated -> negation
!?relation: sum | sum ("<" | "<=" | ">" | ">=" | "==" | "!=") sum -> comparison
?sum: product ("+" product | subtrahend)*
subtrahend: "-" product -> negative
?product: signed ("*" signed | divisor)*
divisor: "/" signed
?signed: atom | "-" signed -> negative
?atom: NUMBER -> number
    | (TRUE | FALSE) -> truth
    | NAME -> name
    | "#" NAME -> tokens
    | NAME "[" expression ("," expression)* "]" -> function
    | ("when" expression ":" expression ";")+ "ever" expression ";" -> cases
    | "(" expression ")"

TRUE: "True"
FALSE: "False"
NAME: /[^\W0-9]\w*+/
NUMBER: /(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?/
%ignore /\s+/
"""
# Each with its name here and its number of arguments.
_UNARY = "Abs Ceil Floor Round Sqrt Exp Log Sin Cos Tan Asin Acos Atan"
_FUNCTIONS = {word: (word.lower(), 1) for word in _UNARY.split()}
_FUNCTIONS |= {"Min": ("min", 2), "Max": ("max", 2), "Mod": ("mod", 2), "If": ("if", 3)}
_FUNCTIONS |= {"Pow": ("^", 2), "Fract": ("*", 2)}
_FUNCTIONS |= {"I": ("fixed", 1), "Uniform": ("uniform", 2), "Erlang": ("erlang", 2)}
# The distributions of delays.
LAWS = ("fixed", "uniform", "erlang")
_TOKENS = re.compile(r"[0-9.]++[eE][-+][0-9]++|#?[\w.]++|<?->|\S")
# Far more terms than a real expression has, and few enough to write out at once.
_MOST_TERMS = 100_000
_ROUNDINGS = ("floor", "ceil", "round")
_KEEP_WHOLE = ("+", "*", "over", "neg", "abs", "min", "max", "mod", "^")


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start="expression")


@v_args(inline=True)
class _Builder(Terms):
    """Builds terms from GreatSPN's own rules. Each method is named after one."""

    def tokens(self, token: Token) -> Term:
        return name(f"#{token}", self.at(token))

    def cases(self, *parts: Term) -> Term:
        nested = parts[-1]
        for at in reversed(range(0, len(parts) - 1, 2)):
            nested = term("if", parts[at], parts[at + 1], nested)
        return nested

    def function(self, token: Token, *parts: Term) -> Term:
        """Return the term for a call such as `Min[a, b]`."""
        if token not in _FUNCTIONS:
            hint = suggest(str(token), _FUNCTIONS)
            raise InputError(f"the function '{token}' is not supported", self.at(token), hint)
        operator, count = _FUNCTIONS[token]
        if len(parts) != count:
            raise InputError(
                f"{token}[] takes {count} argument(s), not {len(parts)}", self.at(token)
            )
        if token == "Fract":
            parts = (parts[0], term("over", parts[1]))
        return self.applied(token, operator, *parts)


def read_term(text: str, position: Position) -> Term:
    """Parse an expression, without looking up its names."""
    try:
        return cast(Term, parsed(_parser(), _Builder(lambda *_: position), text, "expression"))
    except InputError as error:
        problem = error.problems[0]
        raise InputError(
            f"in '{text[:QUOTED_TEXT]}': {problem.message}", position, problem.hint
        ) from None


@dataclass(frozen=True)
class GreatSpnNames:
    """The names that an expression may use.

    `kinds` has int or double for each constant, and for each place with '#' before it.
    `signed` are the constants that may be below 0.
    """

    kinds: Mapping[str, str]
    signed: Container[str]

    def resolved(self, value: Term, wanted: str) -> Term:
        """Return a term checked as an int, a double or a bool, with places by their bare names."""
        operator, parts = value.operator, value.parts
        self._require(value, wanted)
        if not parts:
            return replace(value, text=value.text.removeprefix("#"))
        kinds = [wanted] * len(parts)
        if operator in COMPARISONS:
            left, right = self.kind(parts[0]), self.kind(parts[1])
            kinds = [left, right] if left == right else ["double", "double"]
        elif operator == "if":
            kinds[0] = "bool"
        elif operator in _ROUNDINGS:
            kinds = ["double"]
        parts = tuple(map(self.resolved, parts, kinds))
        if operator == "*" and wanted == "int":
            return self._whole_product(parts)
        value = replace(value, parts=parts)
        if operator == "mod" and any(may_be_negative(part, self.signed) for part in parts):
            # As in Java and C, the remainder has the sign of the number that is divided.
            size = term("mod", *(term("abs", part) for part in parts))
            return _by_sign(parts[0], term("neg", size), size)
        if operator == "^" and wanted == "int" and may_be_negative(parts[1], self.signed):
            return self._truncated(value)
        return value

    def _whole_product(self, parts: tuple[Term, ...]) -> Term:
        """Return a product of whole numbers, in which each division drops its remainder."""
        factors: list[Term] = []
        for part in parts:
            factors.append(part)
            if part.operator == "over":
                factors = [self._truncated(term("*", *factors))]
        return joined("*", factors)

    def _truncated(self, exact: Term) -> Term:
        """Return a number rounded towards 0."""
        if may_be_negative(exact, self.signed):
            return _by_sign(exact, term("ceil", exact), term("floor", exact))
        return term("floor", exact)

    def kind(self, value: Term) -> str:
        """Return the kind of a term's value: int, double or bool."""
        operator = value.operator
        if operator == "name":
            if value.text not in self.kinds:
                place = f"#{value.text}" in self.kinds
                hint = f"write #{value.text}" if place else suggest(value.text, self.kinds)
                raise InputError(f"unknown name '{value.text}'", value.position, hint)
            return self.kinds[value.text]
        if operator in (*COMPARISONS, "and", "or", "not", "truth"):
            return "bool"
        if operator in (*_KEEP_WHOLE, "if"):
            values = value.parts[1:] if operator == "if" else value.parts
            whole = all(self.kind(part) == "int" for part in values)
            return "int" if whole else "double"
        return "int" if operator in _ROUNDINGS or value.text.isdigit() else "double"

    def _require(self, value: Term, wanted: str) -> None:
        """Refuse a term that is not of the wanted kind. An int will do for a double."""
        if value.operator in LAWS:
            raise InputError(
                "a law must be the whole delay of a general transition", value.position
            )
        kind = self.kind(value)
        if kind != wanted and (kind, wanted) != ("int", "double"):
            shown = written(value)[:QUOTED_TEXT]
            raise InputError(f"'{shown}' must be {KIND_NAMES[wanted]}", value.position)


def _by_sign(value: Term, if_negative: Term, otherwise: Term) -> Term:
    """Return a choice by the sign of a value. It repeats the value, so nesting it is limited."""
    choice = term("if", term("<", value, ZERO), if_negative, otherwise)
    if next(islice(walk(choice), _MOST_TERMS, None), None):
        hint = "move part of it into a constant"
        raise InputError("written out, this expression is too long", value.position, hint)
    return choice


def groups_apart(text: str) -> bool:
    """Return whether an expression has a sum that starts with a minus sign, such as `-a + b`.

    The grammar of GreatSPN's editor gives the sign the whole sum.
    """
    is_open = [False]  # For each level of brackets, whether a sign still reaches here.
    after_value = False
    for token in _TOKENS.findall(text):
        if token in ("+", "-"):
            if after_value and is_open[-1]:
                return True
            is_open[-1] |= not after_value
        elif token in ("(", "["):
            is_open.append(False)
        elif token in (")", "]"):
            is_open = is_open[:-1] or [False]
        elif token not in ("*", "/") and not _is_value(token):
            is_open[-1] = False
        after_value = token in (")", "]") or _is_value(token)
    return False


def _is_value(token: str) -> bool:
    return token not in ("when", "ever") and (token[-1].isalnum() or token[-1] in "_.")
