"""Parses an expression by precedence climbing (Pratt, "Top down operator precedence", 1973)."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from dcrel import limits
from dcrel.errors import InputError, suggest
from dcrel.expressions import tree
from dcrel.expressions.data_sheets import in_plain_form, refuse_prefix
from dcrel.expressions.tree import Call, Firing, Measure, Name, Node, Number, call
from dcrel.expressions.units import unit

# Copies of a model repeat the same few texts, so this many trees are kept.
_CACHED_TREES = 4096
# A number is read as an exact fraction, whose cost grows with its digits and its exponent. These
# limits leave about the range of a float.
_LONGEST_NUMBER = 400
_LARGEST_EXPONENT = 300
# A message quotes so many characters of an expression, and of one token, to stay readable.
_QUOTED_TEXT = 80
_QUOTED_TOKEN = 40
# A comma before so many digits may be meant to separate thousands.
_DIGIT_GROUP = 3

KEYWORDS = ("and", "or", "not", "true", "false")
_OF_ONE = ("abs", "floor", "ceil", "exp", "log", "log10", "sqrt", *tree.TRIGONOMETRIC)
# The numbers of arguments that each function takes. It is empty for any number.
_ARITIES: dict[str, tuple[int, ...]] = {"min": (), "max": (), "if": (3,)}
_ARITIES |= dict.fromkeys(_OF_ONE, (1,)) | {"periodic_test": (4, 5, 11), "mod": (2,), "round": (1,)}
# An operator of higher precedence binds more tightly. The prefix operators fill the two gaps.
_PRECEDENCE = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "per": 6, "^": 8}
_PRECEDENCE |= dict.fromkeys(tree.COMPARISONS, 4)
_NOT_PRECEDENCE = 3
_SIGN_PRECEDENCE = 7
_SYNONYMS = {"&&": "and", "||": "or", "!": "not", "**": "^", "True": "true", "False": "false"}
_SYNONYMS |= {"TRUE": "true", "FALSE": "false"}
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "‑": "-", "×": "*", "÷": "/", "≥": ">=", "≤": "<=", "≠": "!="}
)
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = re.compile(rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?")
# A token is a number, a word in any script, an operator of two characters, or any other character.
_TOKEN = re.compile(
    rf"{_NUMBER.pattern}|[^\s\x00-\x40\x5b-\x5e\x60\x7b-\x7f][^\s\x00-\x2f\x3a-\x40\x5b-\x5e\x60"
    r"\x7b-\x7f]*|\*\*|&&|\|\||[<>=!]=|\S"
)
_HINTS = {
    "=": "compare with '=='",
    ":": "write a time with a unit, such as '90 min', not as hours:minutes",
    "&": "write 'and'",
    "|": "write 'or'",
    "$": "'$name' is replaced only inside 'repeat'; write money as a bare number",
    "%": "'%' goes straight after a number",
}
_COMMA_HINT = "write a decimal point (1.5), or group digits with '_' (43_800)"


@lru_cache(maxsize=_CACHED_TREES)
def parse(text: str) -> Node:
    """Read one expression. The names in it are not looked up."""
    parser = _Parser(in_plain_form(unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)))
    node = parser.expression(0)
    if parser.peek():
        raise parser.unexpected()
    return check_size(node)


def check_size(node: Node) -> Node:
    """Return the node, or raise `InputError` if it is beyond the limits on depth and size."""
    if isinstance(node, Call) and node.depth > limits.EXPRESSION_DEPTH:
        raise _too_deep()
    if isinstance(node, Call) and node.size > limits.EXPRESSION_SIZE:
        raise InputError(f"the expression exceeds the limit of {limits.EXPRESSION_SIZE:,} terms")
    return node


def _too_deep() -> InputError:
    return InputError(
        f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH}",
        hint="move part of it into a parameter",
    )


class _Parser:
    """A cursor `at` one of the tokens of a text, with a method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.matches = list(_TOKEN.finditer(text))
        self.tokens = [_SYNONYMS.get(match[0], match[0]) for match in self.matches]
        self.at = 0
        self.depth = 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead] if self.at + ahead < len(self.tokens) else ""

    def take(self) -> str:
        self.at += 1
        return self.tokens[self.at - 1]

    def accept(self, token: str) -> bool:
        """Take the next token if it is this one, and return whether it was."""
        if self.peek() != token:
            return False
        self.at += 1
        return True

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"a '{token}' is missing")

    def word(self) -> str:
        if not self.peek().isidentifier() or self.peek() in KEYWORDS:
            raise self.unexpected()
        return self.take()

    def digits_after_comma(self) -> int:
        """Return how many digits follow, if the next token is a comma squeezed between digits."""
        if self.peek() != "," or not self.follows_number():
            return 0
        found = re.compile(r"[0-9],([0-9]+)").match(self.text, self.matches[self.at].start() - 1)
        return len(found[1]) if found else 0

    def follows_number(self) -> bool:
        return self.at > 0 and bool(_NUMBER.fullmatch(self.tokens[self.at - 1]))

    def ambiguous_comma(self, hint: str) -> InputError:
        return InputError(f"the comma in '{self.text[:_QUOTED_TEXT]}' is ambiguous", hint=hint)

    def unexpected(self, hint: str = "") -> InputError:
        """Return the error for the next token, with the likeliest fix."""
        token, shown = self.peek(), self.text[:_QUOTED_TEXT]
        if not self.tokens:
            return InputError("the expression is empty")
        if not token:
            return InputError(f"the expression '{shown}' ends too early", hint=hint)
        if self.digits_after_comma():
            return self.ambiguous_comma(_COMMA_HINT)
        if _NUMBER.fullmatch(token):
            hint = "put an operator before it (1 h + 30 min), or group digits with '_' (43_800)"
        elif token.isidentifier() and self.follows_number():
            hint = "units are ms, s, min, h, d, week, month, year, % and FIT; multiply with '*'"
        elif token.isidentifier() and self.at:
            hint = "an operator is missing before it; a unit goes only after a number, '/' or 'per'"
        hint = _HINTS.get(token, hint)
        return InputError(f"unexpected '{token[:_QUOTED_TOKEN]}' in '{shown}'", hint=hint)

    def expression(self, above: int) -> Node:
        """Read an operand, and all the operators that follow with a precedence `above` this."""
        self.depth += 1
        # An operator and its brackets make two calls for one level of the tree.
        if self.depth > 2 * limits.EXPRESSION_DEPTH:
            raise _too_deep()
        node = self.operand()
        while (precedence := _PRECEDENCE.get(self.peek(), 0)) > above:
            node = check_size(self.chain(node, precedence))
        self.depth -= 1
        return node

    def chain(self, first: Node, precedence: int) -> Node:
        """Read a run of operators of one precedence, after their `first` operand."""
        if self.accept("^"):
            return call("^", first, self.expression(precedence - 1))
        operators, operands = [], [first]
        while _PRECEDENCE.get(self.peek()) == precedence:
            operators.append(self.take())
            divides = operators[-1] in ("/", "per")
            bare = divides and self.peek().isidentifier() and self.peek(1) not in ("(", ".")
            start = self.at
            operand = self.expression(precedence)
            operands.append(_as_divisor(operand, self.tokens[start]) if bare else operand)
        if operators[0] in tree.COMPARISONS:
            steps = zip(operators, operands, operands[1:])
            pairs = [call(tree.OPERATORS[sign], left, right) for sign, left, right in steps]
            return pairs[0] if len(pairs) == 1 else call("and", *pairs)
        if precedence == _PRECEDENCE["+"]:
            signed = zip(["+", *operators], operands)
            return call("+", *(node if sign == "+" else call("neg", node) for sign, node in signed))
        if precedence != _PRECEDENCE["*"]:
            return call(tree.OPERATORS[operators[0]], *operands)
        factors = [first]
        for operator, operand in zip(operators, operands[1:]):
            if operator == "*":
                factors.append(operand)
            else:
                factors = [call("/", _product(factors), operand)]
        return _product(factors)

    def operand(self) -> Node:
        """Read a number, a name, a call, or an expression after a prefix or in brackets."""
        if self.accept("not"):
            return call("not", self.expression(_NOT_PRECEDENCE))
        if self.accept("-"):
            return call("neg", self.expression(_SIGN_PRECEDENCE))
        if self.accept("+"):
            return self.expression(_SIGN_PRECEDENCE)
        if self.accept("("):
            node = self.expression(0)
            self.expect(")")
            return node
        if self.accept("#"):
            bracket = self.accept("(")
            word = self.word()
            if bracket:
                self.expect(")")
            return Name(word, counted=True)
        if self.peek() in ("true", "false"):
            return tree.TRUE if self.take() == "true" else tree.FALSE
        if _NUMBER.fullmatch(self.peek()):
            return self.number()
        word = self.word()
        if self.accept("("):
            return self.function(word)
        if word == "std" and self.peek() == self.peek(2) == ".":
            word += self.take() + self.word()
        return Measure(word, self.word()) if self.accept(".") else Name(word)

    def number(self) -> Node:
        """Read a number, with its unit if it has one."""
        text = self.take().replace("_", "")
        exponent = text.lower().partition("e")[2]
        if len(text) > _LONGEST_NUMBER or abs(int(exponent or 0)) > _LARGEST_EXPONENT:
            raise InputError(f"the number {text[:_QUOTED_TOKEN]} is out of range")
        refuse_prefix(text, self.peek(), self.peek(1))
        scale = unit(self.peek()) if self.peek(1) != "(" else None
        if scale is None:
            return Number(Fraction(text))
        self.take()
        return Number(Fraction(text) * scale.value, scale.power)

    def function(self, name: str) -> Node:
        """Read the arguments of a function, after its opening bracket."""
        if name == "rate":
            node = Firing(self.word())
            self.expect(")")
            return node
        if name not in _ARITIES:
            raise InputError(f"unknown function '{name}'", hint=suggest(name, [*_ARITIES, "rate"]))
        arguments, squeezed = [self.expression(0)], []
        while self.peek() == ",":
            squeezed.append(self.digits_after_comma())
            self.take()
            arguments.append(self.expression(0))
        self.expect(")")
        wrong_count = _ARITIES[name] and len(arguments) not in _ARITIES[name]
        doubtful = not _ARITIES[name] and (_DIGIT_GROUP in squeezed or len(arguments) > 2)
        if any(squeezed) and (wrong_count or doubtful):
            hint = f"put a space after a comma between arguments; otherwise {_COMMA_HINT}"
            raise self.ambiguous_comma(hint)
        if wrong_count:
            counts = " or ".join(map(str, _ARITIES[name]))
            raise InputError(f"{name}() takes {counts} argument(s), not {len(arguments)}")
        return _applied(name, arguments)


def _applied(name: str, arguments: list[Node]) -> Node:
    """Return the call. `round` and `mod` are written out, so that no back end need know them."""
    if name == "round":
        return call("floor", call("+", *arguments, Number(Fraction(1, 2))))
    if name == "mod":
        whole = call("*", arguments[1], call("floor", call("/", *arguments)))
        return call("+", arguments[0], call("neg", whole))
    return call(tree.OPERATORS[name], *arguments)


def _product(factors: list[Node]) -> Node:
    return factors[0] if len(factors) == 1 else call("*", *factors)


def _as_divisor(node: Node, word: str) -> Node:
    """Mark the word after a `/` or a `per` as one that may be a unit, even under a power."""
    if isinstance(node, Call) and node.operator == "^":
        return call("^", _as_divisor(node.arguments[0], word), node.arguments[1])
    return Name(word, divisor=True) if node == Name(word) else node
