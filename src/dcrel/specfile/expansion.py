"""Expands `repeat`, before a model is checked."""

import itertools
import math
import re
from pathlib import Path
from typing import Any

from dcrel import limits
from dcrel.errors import InputError, suggest
from dcrel.formats.values import Items, Text, YamlMapping, placed, position_of
from dcrel.specfile.schema.fields import as_list

_REPEATED = ("places", "transitions", "terms")
# `repeat` may make this many entries in all: ten for each of the bindings that one `for` may have.
_MOST_ENTRIES = 10 * limits.REPEATS
_VARIABLE = re.compile(r"\$(?:\((\w+)\)|(\w+))")


def apply_repeat(model: YamlMapping) -> YamlMapping:
    """Return the net with the places, transitions and terms of each binding written out."""
    expanded = placed(
        YamlMapping, {key: model[key] for key in model if key != "repeat"}, model.position
    )
    sections = {
        key: {name: (name, value) for name, value in _table(model, key).items()}
        for key in _REPEATED
    }
    made = 0
    for block in as_list(model["repeat"]):
        if not isinstance(block, YamlMapping) or "for" not in block:
            raise InputError(
                "each entry of 'repeat' is a mapping with the key 'for'", block.position
            )
        for key in block.keys() - {"for", *_REPEATED}:
            raise InputError(
                f"unknown key '{key}'", key.position, suggest(key, ["for", *_REPEATED])
            )
        bindings = _bindings(block["for"])
        made += len(bindings) * max(1, sum(len(_table(block, key)) for key in _REPEATED))
        if made > _MOST_ENTRIES:
            raise InputError(
                f"'repeat' exceeds the limit of {_MOST_ENTRIES:,} places, transitions and terms",
                block.position,
            )
        for binding, key in itertools.product(bindings, _REPEATED):
            for template, value in _table(block, key).items():
                name = _filled(template, binding)
                if name in sections[key]:
                    first = sections[key][name][0].position.line
                    raise InputError(
                        f"'{name}' is made twice, on lines {first} and {name.position.line}",
                        name.position,
                        "put each variable of 'for' in the name",
                    )
                sections[key][name] = (name, _filled(value, binding))
    for key, entries in sections.items():
        expanded[key] = placed(YamlMapping, entries.values(), model.position)
    return expanded


def _table(owner: YamlMapping, key: str) -> YamlMapping:
    value = owner.get(key, YamlMapping())
    if not isinstance(value, YamlMapping):
        raise InputError(f"'{key}' must be a mapping of keys to values", value.position)
    return value


def _bindings(given: Any) -> list[dict[str, str]]:
    """Return the bindings of `for`: every combination of a mapping's values, or a list's items."""
    if isinstance(given, YamlMapping):
        lists = [as_list(values) for values in given.values()]
        count = math.prod(map(len, lists))
        pending = (dict(zip(given, values)) for values in itertools.product(*lists))
    else:
        count = len(as_list(given))
        pending = (each for each in as_list(given))
    if count > limits.REPEATS:
        raise InputError(f"'for' exceeds the limit of {limits.REPEATS:,} bindings", given.position)
    bindings = list(pending)
    for binding in bindings:
        if not isinstance(binding, dict) or not all(isinstance(v, Text) for v in binding.values()):
            raise InputError(
                "'for' is like {i: [1, 2]}, or a list like [{a: east, b: west}]", given.position
            )
    return bindings


def _filled(value: Any, binding: dict[str, str]) -> Any:
    """Return a value with each `$variable` in it replaced, in its keys too."""
    if isinstance(value, YamlMapping):
        filled = placed(
            YamlMapping,
            {_filled(key, binding): _filled(value[key], binding) for key in value},
            value.position,
        )
        if len(filled) < len(value):
            raise InputError(f"two keys here become the same for {binding}", value.position)
        return filled
    if isinstance(value, Items):
        return placed(Items, (_filled(inner, binding) for inner in value), value.position)

    def replacement(match: re.Match[str]) -> str:
        # The longest variable that the word starts with, so that $a_down reads as expected.
        word = match[1] or match[2]
        fits = [
            name for name in binding if name == word or (match[2] and word.startswith(f"{name}_"))
        ]
        if not fits:
            raise InputError(
                f"'{match[0]}' is not a variable of 'for'",
                value.position,
                f"write $(name) before more letters; {suggest(word, binding)}",
            )
        name = max(fits, key=len)
        return binding[name] + word[len(name) :]

    return (
        placed(Text, _VARIABLE.sub(replacement, value), value.position) if "$" in value else value
    )


def beside(name: str) -> Path:
    """Return the path of a file that a spec names, relative to the file that holds the name."""
    position = position_of(name)
    return Path(position.file if position else "").parent / name.replace("\\", "/")
