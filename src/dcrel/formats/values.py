"""Text, mappings and lists that know where in a file they stand."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from dcrel.errors import Position


class Text(str):
    """A scalar with its position. Numbers stay text, so that they keep every written digit."""

    position: Position


class Blank(Text):
    """The value of a key that was given none."""


class YamlMapping(dict[Any, Any]):
    """A mapping with its position."""

    position: Position


class Items(list[Any]):
    """A list with its position."""

    position: Position


Located = TypeVar("Located", bound=Text | YamlMapping | Items)


def placed(kind: Callable[[Any], Located], content: object, position: Position | None) -> Located:
    """Return the content as that kind of value, standing at that position."""
    value = kind(content)
    value.position = cast(Position, position)  # None only for what no file holds.
    return value


def position_of(value: object) -> Position | None:
    """Return where a value was read, if it was read from a file."""
    return getattr(value, "position", None)


def from_plain(value: Any, position: Position) -> Any:
    """Return plain data in the form that the YAML reader gives. A `Text` keeps its position."""
    if isinstance(value, Text):
        return value
    if isinstance(value, dict):
        pairs = (
            (from_plain(key, position), from_plain(inner, position)) for key, inner in value.items()
        )
        return placed(YamlMapping, pairs, position)
    if isinstance(value, list):
        return placed(Items, (from_plain(inner, position) for inner in value), position)
    return placed(Text, value, position)
