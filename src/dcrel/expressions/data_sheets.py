"""Figures as data sheets write them, and hints for those that cannot be read safely.

Each form that is rewritten here would otherwise be an error, so no valid expression changes.
"""

import re
from decimal import Decimal
from fractions import Fraction

from dcrel.errors import InputError
from dcrel.expressions.units import UNITS

_NUMBER = r"(?<![\w.])(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_UNIT = rf"(?:{'|'.join(word for word in UNITS if word != '%')})\b(?!\s*\()"
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_POWERS = {"thousand": 3, "million": 6, "billion": 9}
_WORDS = "|".join(_POWERS)
_PREFIXES = {"k": 3, "K": 3, "M": 6, "mio": 6, "Mio": 6, "G": 9}
# Text without one of these needs no rewriting, which saves nearly all expressions the work.
_MARKERS = re.compile(rf"(?i)\^|\*\*|[⁰¹²³⁴-⁹]|fail|fpmh|{_WORDS}")


def in_plain_form(text: str) -> str:
    """Rewrite the notations of data sheets in the expression language.

    `1.2 x 10^6 h` becomes `1.2 * 1e6 h`, and `5 failures per million h` becomes `5 per 1e6 h`.
    """
    if not _MARKERS.search(text):
        return text
    text = re.sub(
        r"(?<![\w.])10([⁻⁺]?[⁰¹²³⁴-⁹]+)", lambda m: f"10^{m[1].translate(_SUPERSCRIPTS)}", text
    )
    text = re.sub(rf"({_NUMBER})\s*[xX·]\s*(?=10\s*(?:\^|\*\*))", r"\1 * ", text)
    text = re.sub(r"(?i)(?<=[0-9)])\s*\b(?:failures?|fails)\s*(?=/|per\b)", " ", text)
    text = re.sub(rf"(?i)({_NUMBER})\s*fpmh\b", r"(\1 / 1e6 h)", text)
    exponent = r"(?:\^|\*\*)\s*(?:([-+]?[0-9]+)|\(([-+]?[0-9]+)\))"
    text = re.sub(
        rf"(?i)(?<![\w.])10\s*{exponent}\s*(?={_UNIT})", lambda m: f"1e{m[1] or m[2]} ", text
    )

    def scaled(found: re.Match[str]) -> str:
        return f"{found[1] or 1}e{_POWERS[found[2].lower()]} "

    return re.sub(
        rf"(?i)(?:(?<![\w.])([0-9]+\.?[0-9]*)\s*|(?<![\w.#]))({_WORDS})\s+(?={_UNIT})", scaled, text
    )


def refuse_prefix(number: str, word: str, following: str) -> None:
    """Raise an error for a prefix on a unit, as in `1.2M hours` and `500 kh`.

    `word` and `following` are the tokens after the number. The usual hint for an unknown unit would
    lead astray here.
    """
    prefix, name = (word, following) if following.lower() in UNITS else (word[:1], word[1:])
    if prefix in (*_PREFIXES, "m") and name.lower() in UNITS and word.lower() not in UNITS:
        power = _PREFIXES.get(prefix, _POWERS["million"])
        size = f"{number}e{power}"
        if "e" in number.lower():
            size = f"{Decimal(number).scaleb(power):f}"
        word = next(word for word in _POWERS if _POWERS[word] == power)
        raise InputError(
            f"the prefix '{prefix}' is not read", hint=f"for {word}s, write {size} {name}"
        )


def as_fraction_of_time(text: str) -> str | None:
    """Return how to write the duration that a text like `1/2 h` most likely means, or None."""
    found = re.fullmatch(rf"(?i)\s*([0-9]{{1,9}})\s*/\s*([1-9][0-9]{{0,8}})\s*({_UNIT})\s*", text)
    if not found:
        return None
    numerator, denominator, unit = found.groups()
    share = Fraction(int(numerator), int(denominator))
    decimal = f"{float(share):.6g}"
    return (
        f"{decimal} {unit}" if Fraction(decimal) == share else f"{numerator} {unit} / {denominator}"
    )
