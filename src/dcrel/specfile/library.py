"""The models that ship with dcrel, as `std.NAME`. Each is YAML in std/, beside this file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from dcrel.errors import InputError, Position, Problems, suggest
from dcrel.formats.text import read_source
from dcrel.formats.values import Items, Text, YamlMapping, placed, position_of
from dcrel.formats.yaml_reader import read_yaml

PREFIX = "std."
FOLDER = Path(__file__).parent / "std"
_MENTION = re.compile(r"(?<![\w.])std\.\w+")
_NOT_MENTIONS = ("use", "title", "description")


@cache
def entries() -> dict[str, YamlMapping]:
    """Return the entries by full name, the patterns first, with their positions in std/."""
    by_name: dict[str, YamlMapping] = {}
    problems = Problems()
    for path in sorted(FOLDER.glob("*.yaml"), key=lambda each: (each.stem == "parts", each.stem)):
        models = read_yaml(read_source(path), problems)["models"]
        by_name |= {
            PREFIX + name: placed(YamlMapping, model, name.position)
            for name, model in models.items()
        }
    problems.raise_any()
    return by_name


def entry(name: str, position: Position | None) -> YamlMapping:
    """Return a copy of an entry, all at `position`, so that errors point at the user's line."""
    if name not in entries():
        close = suggest(name, entries())
        raise InputError(
            f"the library has no '{name}'",
            position,
            close if "?" in close else "'dcrel library' lists what it has",
        )
    return placed(YamlMapping, _moved(entries()[name], position), position)


@dataclass(frozen=True)
class Setting:
    """A parameter of an entry. Without a `default` it is required."""

    name: str
    default: str | None
    description: str


def settings_of(model: YamlMapping) -> tuple[Setting, ...]:
    """Return the parameters of an entry. Those of a plain part are its figures."""
    if "params" not in model:
        meanings = {"failure_rate": "How often it fails", "mttr": "Mean time to repair"}
        return tuple(Setting(key, _value(model[key]), text) for key, text in meanings.items())
    return tuple(
        Setting(
            str(name), str(given["value"]) if "value" in given else None, str(given["description"])
        )
        for name, given in model["params"].items()
    )


def _value(figure: Text | YamlMapping) -> str:
    return str(figure["value"] if isinstance(figure, YamlMapping) else figure)


def _moved(value: Any, position: Position | None) -> Any:
    if isinstance(value, YamlMapping):
        pairs = ((_moved(key, position), _moved(inner, position)) for key, inner in value.items())
        return placed(YamlMapping, pairs, position)
    if isinstance(value, Items):
        return placed(Items, (_moved(inner, position) for inner in value), position)
    return placed(Text, value, position)


def mentioned(documents: Iterable[YamlMapping]) -> dict[Text, YamlMapping]:
    """Return the entries that the files name other than after `use`, at their first mentions."""
    found: dict[Text, YamlMapping] = {}
    for text in _texts(documents):
        for name in _MENTION.findall(text):
            if name not in found and name in entries():
                position = position_of(text)
                found[placed(Text, name, position)] = entry(name, position)
    return found


def _texts(documents: Iterable[YamlMapping]) -> Iterator[str]:
    """Yield each key and value that may name an entry, in the order of the files."""
    waiting: list[Any] = list(documents)[::-1]
    seen = set()  # YAML aliases let a small file hold one mapping many times.
    while waiting:
        value = waiting.pop()
        if isinstance(value, str):
            if PREFIX in value:
                yield value
        elif id(value) not in seen:
            seen.add(id(value))
            if isinstance(value, dict):
                value = [
                    each
                    for key, inner in value.items()
                    if not (key in _NOT_MENTIONS and isinstance(inner, str))
                    for each in (key, inner)
                ]
            waiting += reversed(value)


def known_names(word: str) -> list[str]:
    """Return the library's names for a hint, if the word looks like one of them."""
    return list(entries()) if word.startswith(PREFIX) or PREFIX + word in entries() else []
