"""What the parsers of other tools' languages share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lark import Lark, Token, Transformer_NonRecursive, UnexpectedInput, UnexpectedToken, v_args
from lark.exceptions import VisitError

from dcrel.errors import InputError, Position
from dcrel.formats.nets.terms import Term, name, term
from dcrel.formats.text import QUOTED_WORD

# Gives the place of a line and a column of the text that is parsed.
Locate = Callable[[int, int], Position]


@v_args(inline=True)
class Terms(Transformer_NonRecursive[Token, Any]):
    """Builds terms from the rules that both languages have. Lark calls a method by its rule."""

    def __init__(self, locate: Locate) -> None:
        super().__init__(visit_tokens=False)
        self.locate = locate

    def at(self, token: Token) -> Position:
        """Return the position of a token."""
        return self.locate(token.line or 1, token.column or 1)

    def number(self, token: Token) -> Term:
        """Return a number as it was written."""
        return Term("number", text=str(token), position=self.at(token))

    def name(self, token: Token) -> Term:
        """Return a reference to a name."""
        return name(str(token), self.at(token))

    def truth(self, token: Token) -> Term:
        """Return the constant true or false."""
        return Term("truth", text=token.lower(), position=self.at(token))

    def negative(self, inner: Term) -> Term:
        """Return `-inner`."""
        return term("neg", inner)

    def negation(self, inner: Term) -> Term:
        """Return `not inner`."""
        return term("not", inner)

    def divisor(self, inner: Term) -> Term:
        """Return the factor of a product that divides it by `inner`."""
        return term("over", inner)

    def sum(self, *parts: Term) -> Term:
        """Return the sum of the parts."""
        return term("+", *parts)

    def product(self, *parts: Term) -> Term:
        """Return the product of the parts."""
        return term("*", *parts)

    def conjunction(self, *parts: Term) -> Term:
        """Return the condition that all the parts hold."""
        return term("and", *parts)

    def disjunction(self, *parts: Term) -> Term:
        """Return the condition that any part holds."""
        return term("or", *parts)

    def implication(self, first: Term, second: Term) -> Term:
        """Return `not first or second`."""
        return term("or", term("not", first), second)

    def equivalence(self, first: Term, second: Term) -> Term:
        """Return `first == second`."""
        return term("==", first, second)

    def comparison(self, left: Term, sign: Token, right: Term) -> Term:
        """Return a comparison, with '=' written as '=='."""
        return term("==" if sign == "=" else str(sign), left, right)

    def applied(self, token: Token, operator: str, *parts: Term) -> Term:
        """Return an operator applied to the parts, at the position of the function's name."""
        return replace(term(operator, *parts), position=self.at(token))


def parsed(parser: Lark, builder: Terms, text: str, start: str) -> Any:
    """Parse the text as the rule `start`, and return what the `builder` makes of it."""
    try:
        return builder.transform(parser.parse(text, start))
    except VisitError as error:
        raise error.orig_exc from None
    except UnexpectedInput as error:
        raise _syntax_error(error, parser, text, builder.locate) from None


def _syntax_error(error: UnexpectedInput, parser: Lark, text: str, locate: Locate) -> InputError:
    """Return a syntax error, with a hint if a closing mark could have come next."""
    position = locate(max(1, error.line), max(1, error.column))
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    word = error.token if isinstance(error, UnexpectedToken) else text[error.pos_in_stream or 0]
    wanted = (error.accepts or ()) if isinstance(error, UnexpectedToken) else ()
    marks = [each.pattern.value for each in parser.terminals if each.name in wanted]
    closer = next((each for each in (";", ")", "]", "->", "endmodule") if each in marks), None)
    return InputError(
        "it ends too early" if ended else f"unexpected '{word[:QUOTED_WORD]}'",
        position,
        f"a '{closer}' may be missing before this" if closer else "",
    )
