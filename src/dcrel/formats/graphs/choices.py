"""What a spec says about how its graph file is to be read."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import TypeVar

from dcrel.errors import InputError, Problem, listing
from dcrel.formats.graphs.listing import Attributes, Listing
from dcrel.formats.tables import heading
from dcrel.formats.values import position_of

Listed = TypeVar("Listed")


@dataclass(frozen=True, kw_only=True)
class GraphChoices:
    """The options for reading one graph file.

    `directed` overrides the file, and `directed_unless_said` applies where the file is silent.
    `panels` is None where the reader is to find the patch panels itself.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)
    directed: bool | None = None
    directed_unless_said: bool = False
    panels: Sequence[str] | None = None
    leave_out: Sequence[str] = ()

    @property
    def filtered(self) -> set[str]:
        """The headings of the columns that `where` names."""
        return set(map(heading, self.where))

    def column(self, key: str) -> str:
        """Return the heading of the column that `columns` gives for a key, or "" if none."""
        return heading(self.columns.get(key, ""))

    def is_one_way(self, said: bool | None) -> bool:
        """Return whether a link is directed, given what its file says."""
        opinions = (self.directed, said, self.directed_unless_said)
        return next(each for each in opinions if each is not None)


def matches(patterns: Iterable[str], *words: str) -> bool:
    """Return whether a pattern with `*` and `?` matches one of the words, in any letter case."""
    return any(
        word and fnmatchcase(word.casefold(), pattern.casefold().replace("[", "[[]"))
        for pattern in patterns
        for word in words
    )


def _plain(value: str) -> str:
    """Return a form for comparing, in which letter case does not count and 10.0 is 10."""
    whole, point, decimals = value.partition(".")
    is_whole = point and whole.isdecimal() and not decimals.strip("0")
    return whole if is_whole else " ".join(value.casefold().split())


def wanted(
    items: list[Listed],
    attributes: Callable[[Listed], Attributes],
    choices: GraphChoices,
    graph: Listing,
    noun: str,
) -> list[Listed]:
    """Return the rows or edges that `where` keeps, and count the others in `graph`."""
    kept = items
    for title, values in choices.where.items():
        key = heading(title)
        allowed = set(map(_plain, values))
        seen = dict.fromkeys(attributes(item).get(key, "") for item in items)
        for value in values:
            if _plain(value) not in set(map(_plain, seen)):
                message = f"none of the {noun} has '{value}' as its '{title}'"
                there = listing(f"'{each}'" for each in seen if each)
                hint = f"they have {there}" if there else f"they have no '{title}' at all"
                graph.warnings.append(Problem(message, position_of(value), hint))
        kept = [item for item in kept if _plain(attributes(item).get(key, "")) in allowed]
        if not kept:
            hints = [each.hint for each in graph.warnings[-1:] if each.hint.startswith("they")]
            raise InputError(f"'where' leaves none of the {noun}", position_of(title), *hints)
    if len(kept) < len(items):
        graph.left_out[f"{noun} that 'where' does not keep"] += len(items) - len(kept)
    return kept
