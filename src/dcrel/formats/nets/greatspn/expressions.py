"""GreatSPN's expressions. Among whole numbers, its '/' drops the remainder."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import cast

from lark import Lark, Token, v_args

from dcrel.errors import InputError, Position, suggest
from dcrel.expressions.tree import COMPARISONS
from dcrel.formats.nets.parsing import Terms, parsed
from dcrel.formats.nets.terms import ZERO, Term, joined, name, term, walk, written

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
# Each with its name here and its number of arguments. The last two are laws of delays.
_FUNCTIONS = {
    word: (word.lower(), count)
    for count, words in enumerate(
        ("Abs Ceil Floor Round Sqrt Exp Log Sin Cos Tan Asin Acos Atan", "Min Max Mod", "If"), 1
    )
    for word in words.split()
} | {"Pow": ("^", 2), "Fract": ("*", 2), "I": ("fixed", 1), "Uniform": ("uniform", 2)}
_ROUNDINGS = ("floor", "ceil", "round")
_KEEP_WHOLE = ("+", "*", "over", "neg", "abs", "min", "max", "mod", "^")


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start="expression")


@v_args(inline=True)
class _Builder(Terms):
    def tokens(self, token: Token) -> Term:
        return name(f"#{token}", self.at(token))

    def cases(self, *parts: Term) -> Term:
        found = parts[-1]
        for at in reversed(range(0, len(parts) - 1, 2)):
            found = term("if", parts[at], parts[at + 1], found)
        return found

    def function(self, token: Token, *parts: Term) -> Term:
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
    """Its names are not looked up."""
    try:
        return cast(Term, parsed(_parser(), _Builder(lambda *_: position), text, "expression"))
    except InputError as error:
        problem = error.problems[0]
        raise InputError(f"in '{text[:60]}': {problem.message}", position, problem.hint) from None


@dataclass(frozen=True)
class GreatSpnNames:
    """`kinds` has int or double for each constant, and for each place with '#' before it."""

    kinds: Mapping[str, str]

    def resolved(self, given: Term, wanted: str) -> Term:
        """As a term of the kind int, double or bool, with places by their bare names."""
        operator, parts = given.operator, given.parts
        self._require(given, wanted)
        if not parts:
            return replace(given, text=given.text.removeprefix("#"))
        kinds = [wanted] * len(parts)
        if operator in COMPARISONS:
            own = self.kind(parts[0]) if self.kind(parts[0]) == self.kind(parts[1]) else "double"
            kinds = [own, own]
        elif operator == "if":
            kinds[0] = "bool"
        elif operator in _ROUNDINGS:
            kinds = ["double"]
        parts = tuple(map(self.resolved, parts, kinds))
        return (
            _whole_product(parts)
            if (operator, wanted) == ("*", "int")
            else replace(given, parts=parts)
        )

    def kind(self, given: Term) -> str:
        operator = given.operator
        if operator == "name":
            if given.text not in self.kinds:
                place = f"#{given.text}" in self.kinds
                hint = f"write #{given.text}" if place else suggest(given.text, self.kinds)
                raise InputError(f"unknown name '{given.text}'", given.position, hint)
            return self.kinds[given.text]
        if operator in (*COMPARISONS, "and", "or", "not", "truth"):
            return "bool"
        if operator in (*_KEEP_WHOLE, "if"):
            whole = all(self.kind(part) == "int" for part in given.parts[operator == "if" :])
            return "int" if whole else "double"
        return "int" if operator in _ROUNDINGS or given.text.isdigit() else "double"

    def _require(self, given: Term, wanted: str) -> None:
        if given.operator in ("fixed", "uniform"):
            raise InputError(
                "a law must be the whole delay of a general transition", given.position
            )
        found = self.kind(given)
        if found != wanted and (found, wanted) != ("int", "double"):
            what = {"int": "a whole number", "double": "a number", "bool": "a condition"}[wanted]
            raise InputError(f"'{written(given)[:60]}' must be {what}", given.position)


def _whole_product(parts: tuple[Term, ...]) -> Term:
    """Each division is rounded towards 0."""
    factors: list[Term] = []
    for part in parts:
        factors.append(part)
        if part.operator == "over":
            exact = term("*", *factors)
            factors = [term("floor", exact)]
            if any(each.operator == "neg" for each in walk(exact)):
                factors = [term("if", term("<", exact, ZERO), term("ceil", exact), *factors)]
    return joined("*", factors)
