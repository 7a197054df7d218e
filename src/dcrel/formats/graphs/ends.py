"""Finds the columns, or the attributes, that describe one end of a link, in any usual style."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

# The caches of what a cell means hold this many: more than the ports of a large chassis.
REMEMBERED_CELLS = 4096

# The words for the first end of a link, and those for the second.
_SIDES = (
    frozenset(("a", "1", "from", "source", "src", "local", "near", "tail", "start", "origin")),
    frozenset(
        ("b", "z", "2", "to", "target", "dst", "dest", "destination", "remote", "far", "head")
    )
    | {"peer", "neighbor", "neighbour"},
)
_FILLERS = frozenset(("side", "end", "device", "node"))
# Letter case is gone from a heading, so `sourcePort` has to be split by its known last word.
_WORD = re.compile(r"[a-z]+?(?=(?:port|interface|intf|device)(?![a-z]))|[a-z]+|\d+")

PORTS = tuple(
    f"{word} {suffix}".strip()
    for word in ("port", "interface", "termination", "intf", "iface", "int", "if")
    for suffix in ("", "name", "number", "no", "id")
    if (word, suffix) != ("termination", "id")
)
_NO_VALUE = re.compile(
    r"[\W_]*|n[/.]?[ac]\.?|nan|nil|null|none|noobject|unknown|undefined|unassigned|unused|unpatched"
    r"|spare|empty|free|open|blank|vacant|reserved|future|planned|pending|todo|xxx+|#.*[!?]|#n/?[av]"
    r"|(?:un|dis)connected|not?[ _-](?:connect(?:ed|ion)|used|in use|assigned|applicable|patched)"
    r"|(?:spare|unused|free|empty) port|future use|t\.?b\.?[acd](?![a-z]).*|to be [a-z]+"
)


@lru_cache(maxsize=REMEMBERED_CELLS)
def is_placeholder(cell: str) -> bool:
    """Return whether a cell is empty, or stands in for a name, as `-`, `TBD` and `#N/A` do."""
    return bool(_NO_VALUE.fullmatch(folded(cell).strip("()[]<>*-. ")))


def folded(cell: str) -> str:
    """Return a word in lower case and in ordinary letters, also if it was typed in wide ones."""
    return unicodedata.normalize("NFKC", cell).casefold()


def words_of(heading: str) -> list[str]:
    """Return the words and numbers of a heading."""
    return _WORD.findall(heading)


def side_of(heading: str) -> int | None:
    """Return 0 if a heading is about the first end, 1 if about the second, and otherwise None."""
    words = words_of(heading)
    sides = [side for side, known in enumerate(_SIDES) if not known.isdisjoint(words)]
    return sides[0] if len(sides) == 1 else None


def of_side(headings: Iterable[str], side: int, subjects: Sequence[str]) -> str:
    """Return the heading that gives one of the subjects for an end, or "" if none does.

    `Port A`, `a_side_port` and `sourcePort` all give the subject "port" for the first end.
    """
    found: dict[str, str] = {}
    for heading in headings:
        if side_of(heading) == side:
            rest = [word for word in words_of(heading) if word not in _SIDES[side] | _FILLERS]
            found.setdefault(" ".join(rest), heading)
    return next((found[subject] for subject in subjects if subject in found), "")
