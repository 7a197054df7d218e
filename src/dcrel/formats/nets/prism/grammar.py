"""Parses text to a `PrismProgram`. Operators bind as they do in PRISM's own parser."""

import re
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import Any, cast

from lark import Lark, Token, v_args

from dcrel.errors import InputError, Position, Problem
from dcrel.formats.nets.document import Constant
from dcrel.formats.nets.parsing import Locate, Terms, parsed
from dcrel.formats.nets.prism.functions import call
from dcrel.formats.nets.prism.program import (
    GuardedCommand,
    Named,
    PrismModule,
    PrismProgram,
    PrismUpdate,
    Reward,
    Rewards,
    Variable,
)
from dcrel.formats.nets.terms import ONE, Term, name, term
from dcrel.formats.text import Source

_GRAMMAR = r"""
program: ("ctmc" | "stochastic" | constant | formula | label | shared | module | copy | rewards)*
constant: ("const" [kind] | old_kind) NAME ["=" expression] SEMICOLON
!kind: "int" | "double" | "bool" | "rate" | "prob"
!old_kind: "rate" | "prob"
formula: "formula" NAME "=" expression ";"
label: "label" QUOTED "=" expression ";"
?shared: "global" variable
variable: NAME ":" (ends | plain) ["init" expression] ";"
ends: "[" expression ".." expression "]"
!plain: "bool" | "int"
module: "module" NAME (variable | command)* "endmodule"
copy: "module" NAME "=" NAME "[" pair ("," pair)* "]" "endmodule"
pair: NAME "=" NAME
command: action expression "->" (certain | update ("+" update)*) ";"
action: "[" [NAME] "]" | "<>"
certain: changes
update: expression ":" changes
changes: TRUE | change ("&" change)*
change: "(" PRIMED "=" expression ")"
rewards: REWARDS [QUOTED] reward* "endrewards"
reward: [action] expression ":" expression ";"

?expression: implies | implies "?" expression ":" expression -> choice
?implies: iff | iff ("=>" iff)+ -> implications
?iff: disjunction | iff "<=>" disjunction -> equivalence
?disjunction: conjunction ("|" conjunction)*
?conjunction: negated ("&" negated)*
?negated: equality | "!" negated -> negation
!?equality: relation | equality ("=" | "!=") relation -> comparison
!?relation: sum | relation ("<" | "<=" | ">" | ">=") sum -> comparison
?sum: product ("+" product | subtrahend)*
subtrahend: "-" product -> negative
?product: raised ("*" raised | divisor)*
divisor: "/" raised
?raised: signed | signed ("^" signed)+ -> powers
?signed: atom | "-" signed -> negative
?atom: NUMBER -> number
    | (TRUE | FALSE) -> truth
    | NAME -> name
    | QUOTED -> quoted
    | NAME "(" expression ("," expression)* ")" -> function
    | "(" expression ")"

TRUE: "true"
FALSE: "false"
REWARDS: "rewards"
SEMICOLON: ";"
PRIMED.2: /[A-Za-z_][A-Za-z_0-9]*+\s*+['\u2019]/
NAME: /[A-Za-z_][A-Za-z_0-9]*+/
NUMBER: /(?:[0-9]++(?:\.(?!\.)[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?/
QUOTED: /["\u201c][^"\u201d\n]*+["\u201d]/
%ignore /\s+|\/\/[^\n]*/
"""
_WORDS = re.compile(r'//[^\n]*|"[^"\n]*"|\w+')
_OTHER_KINDS = (
    "dtmc probabilistic mdp nondeterministic pta pomdp popta ma ctmdp lts smg csg tsg idtmc imdp"
)
# The blocks that are refused, by their last word: their first word, their name, and a hint.
_BLOCKS = {
    "endinit": ("init", "an 'init' block", "give each variable its own 'init'"),
    "endsystem": (
        "system",
        "a 'system' block",
        "without it, modules synchronise on all the actions that they share",
    ),
}


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start=["program", "expression"])


def read_program(source: Source) -> tuple[PrismProgram, list[Problem]]:
    """Parse a model, and return it with the warnings."""
    _require_ctmc(source)
    builder = _Builder(source.at)
    return parsed(_parser(), builder, source.text, "program"), builder.warnings


def read_term(text: str, flag: str) -> Term:
    """Parse an expression that the command line gives with a flag."""
    builder = _Builder(lambda line, column: Position(flag))
    return cast(Term, parsed(_parser(), builder, text, "expression"))


def _require_ctmc(source: Source) -> None:
    """Refuse what is not a plain CTMC. That comes before parsing, as its syntax may differ."""
    latest: dict[str, Position] = {}
    first: dict[str, Position] = {}
    refusals = []
    for word, position in source.tokens(_WORDS):
        first.setdefault(word, position)
        latest[word] = position
        if word in _BLOCKS:
            opener, block, hint = _BLOCKS[word]
            refusals.append(
                InputError(f"{block} is not supported", latest.get(opener, position), hint)
            )
    if "ctmc" not in first and "stochastic" not in first:
        kind = next((word for word in first if word in _OTHER_KINDS.split()), None)
        what = f"a '{kind}' model" if kind else "a model that names no kind, and so is an 'mdp',"
        hint = "dcrel reads continuous-time models, which say 'ctmc' or 'stochastic'"
        raise InputError(f"{what} is not supported", first[kind] if kind else source.at(1), hint)
    if refusals:
        raise refusals[0]


@v_args(inline=True)
class _Builder(Terms):
    """Builds a program from PRISM's own rules. Each method is named after one."""

    def __init__(self, locate: Locate) -> None:
        super().__init__(locate)
        self.warnings: list[Problem] = []

    def choice(self, *parts: Term) -> Term:
        return term("if", *parts)

    def powers(self, *parts: Term) -> Term:
        return self._from_the_right("^", partial(term, "^"), parts)

    def implications(self, *parts: Term) -> Term:
        return self._from_the_right("=>", self.implication, parts)

    def _from_the_right(
        self, sign: str, join: Callable[[Term, Term], Term], parts: tuple[Term, ...]
    ) -> Term:
        """Group a chain of one operator from the right, and warn if the grouping matters."""
        if len(parts) > 2:
            message = (
                f"'a {sign} b {sign} c' is read as 'a {sign} (b {sign} c)', as PRISM does "
                "since 4.9, but tools differ in this"
            )
            self.warnings.append(Problem(message, parts[0].position, "add brackets"))
        return reduce(lambda right, left: join(left, right), reversed(parts))

    def quoted(self, token: Token) -> Term:
        return name(f'"{token[1:-1]}"', self.at(token))

    def function(self, token: Token, *parts: Term) -> Term:
        """Return the term for a call such as `min(a, b)` or `func(min, a, b)`."""
        if token == "func" and parts[0].operator == "name":
            return call(parts[0].text, parts[1:], self.at(token))
        return call(str(token), parts, self.at(token))

    def kind(self, token: Token) -> str:
        return "double" if token in ("rate", "prob") else str(token)

    old_kind = plain = kind

    def constant(self, kind: str | None, token: Token, value: Term | None, end: Token) -> Constant:
        after = self.at(end).text[end.column or 0 :].strip()
        comment = after.lstrip("/ \t") if after.startswith("//") else ""
        return Constant(str(token), kind or "int", value, self.at(token), comment)

    def formula(self, token: Token, value: Term) -> Named:
        return Named(str(token), value, self.at(token))

    def label(self, token: Token, value: Term) -> Named:
        return Named(token[1:-1], value, self.at(token), is_label=True)

    def ends(self, low: Term, high: Term) -> tuple[Term, Term]:
        return low, high

    def variable(self, token: Token, kind: str | tuple[Term, Term], start: Term | None) -> Variable:
        if isinstance(kind, str):
            return Variable(str(token), kind, None, start, self.at(token))
        return Variable(str(token), "int", kind, start, self.at(token))

    def module(self, token: Token, *parts: Variable | GuardedCommand) -> PrismModule:
        variables = tuple(each for each in parts if isinstance(each, Variable))
        commands = tuple(each for each in parts if isinstance(each, GuardedCommand))
        return PrismModule(str(token), self.at(token), variables, commands)

    def pair(self, old: Token, new: Token) -> tuple[Token, Token]:
        return old, new

    def copy(self, token: Token, base: Token, *pairs: tuple[Token, Token]) -> PrismModule:
        renaming: dict[str, str] = {}
        for old, new in pairs:
            if old in renaming:
                raise InputError(f"'{old}' is renamed twice", self.at(old))
            renaming[str(old)] = str(new)
        return PrismModule(str(token), self.at(token), base=str(base), renaming=renaming)

    def action(self, token: Token | None = None) -> str:
        return str(token or "")

    def change(self, token: Token, value: Term) -> tuple[Term, Term]:
        return name(token[:-1].strip(), self.at(token)), value

    def changes(self, *parts: Token | tuple[Term, Term]) -> tuple[tuple[Term, Term], ...]:
        return tuple(each for each in parts if isinstance(each, tuple))

    def certain(self, changes: tuple[tuple[Term, Term], ...]) -> PrismUpdate:
        return PrismUpdate(ONE, changes)

    def update(self, rate: Term, changes: tuple[tuple[Term, Term], ...]) -> PrismUpdate:
        return PrismUpdate(rate, changes)

    def command(self, action: str, guard: Term, *updates: PrismUpdate) -> GuardedCommand:
        return GuardedCommand(action, guard, updates)

    def reward(self, action: str | None, guard: Term, value: Term) -> Reward:
        return Reward(action, guard, value)

    def rewards(self, start: Token, title: Token | None, *items: Reward) -> Rewards:
        return Rewards(title[1:-1] if title else "", items, self.at(start))

    def program(self, *parts: Any) -> PrismProgram:
        """Sort the declarations by their kind."""

        def all_of(kind: type) -> list[Any]:
            return [part for part in parts if isinstance(part, kind)]

        return PrismProgram(
            constants=all_of(Constant),
            formulas=[part for part in all_of(Named) if not part.is_label],
            labels=[part for part in all_of(Named) if part.is_label],
            shared=all_of(Variable),
            modules=all_of(PrismModule),
            rewards=all_of(Rewards),
        )
