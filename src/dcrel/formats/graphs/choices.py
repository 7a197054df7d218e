"""What a spec says about how its graph file is to be read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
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
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)
    directed: bool | None = None
    directed_unless_said: bool = False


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
