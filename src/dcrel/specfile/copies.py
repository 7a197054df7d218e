"""Expands `use`, before a model is checked."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any

from dcrel.errors import InputError, Problems, suggest
from dcrel.formats.values import Blank, Text, YamlMapping, placed
from dcrel.ordering import components, loop_in
from dcrel.specfile import library

_TWINS = {"mttf": "failure_rate", "mttr": "repair_rate", "availability": "unavailability"}
_TWINS |= {second: first for first, second in _TWINS.items()}
_GOALS = {"at_least", "demand", "demand_share"}
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*(?![\w.])")


@dataclass
class Copies:
    """`models` have what they copy filled in, and one that cannot be is left out.

    `originals` names the user's model that each copy is of, and `library` the entry that it comes
    from.
    """

    models: dict[str, Any] = field(default_factory=dict)
    originals: dict[str, str] = field(default_factory=dict)
    library: dict[str, str] = field(default_factory=dict)


def apply_use(models: dict[Text, Any], outer: Container[str], problems: Problems) -> Copies:
    """`outer` has the names of the spec's parameters."""

    def original(name: Text) -> list[Text]:
        used = models[name].get("use") if isinstance(models[name], YamlMapping) else None
        own = isinstance(used, Text) and used in models and not used.startswith(library.PREFIX)
        return [used] if own and used is not None else []

    done = Copies(library={name: name for name in models if name.startswith(library.PREFIX)})
    for group in components(models, original):
        name, own = group[0], models[group[0]]
        if loop := loop_in(group, original):
            problems.add(
                f"models copy each other in a loop: {' -> '.join(loop)}",
                models[loop[0]]["use"].position,
            )
        elif not isinstance(own, YamlMapping) or "use" not in own:
            done.models[name] = own
        else:
            with problems.gather():
                _copy(name, own, models, outer, done)
    return done


def _copy(
    name: str, own: YamlMapping, models: dict[Text, Any], outer: Container[str], done: Copies
) -> None:
    used = own["use"]
    base: Any
    if isinstance(used, Text) and used.startswith(library.PREFIX):
        base, entry = library.entry(used, used.position), str(used)
    elif isinstance(used, Text) and used in models:
        base, entry = done.models.get(used), done.library.get(used, "")
        done.originals[name] = used
    else:
        known = [*models, *library.known_names(str(used))]
        raise InputError(
            f"'use' names no model: '{used}'", used.position, suggest(str(used), known)
        )
    if not isinstance(base, YamlMapping):
        return
    if entry:
        done.library[name] = entry
        base, own = _as_fields(base, own)
        _check_parameters(entry, base, own, outer)
    done.models[name] = _merged(base, own)


def _params(model: YamlMapping) -> YamlMapping:
    given = model.get("params")
    return given if isinstance(given, YamlMapping) else YamlMapping()


def _merged(base: YamlMapping, own: YamlMapping) -> YamlMapping:
    replaced = {"shared", *(_TWINS[key] for key in own if key in _TWINS)}
    replaced |= _GOALS if own.keys() & _GOALS else set()
    kept = {key: base[key] for key in base if key not in replaced}
    merged = placed(YamlMapping, kept | own, own.position)
    del merged["use"]
    if isinstance(base.get("params"), YamlMapping) and isinstance(
        own.get("params"), YamlMapping | Blank
    ):
        given = {
            key: _of_its_kind(value, base["params"].get(key)) for key, value in _params(own).items()
        }
        # A dictionary would keep the original's key, which stands in the wrong place.
        keys = {key: key for key in given}
        pairs = [(keys.get(key, key), value) for key, value in (base["params"] | given).items()]
        merged["params"] = placed(YamlMapping, pairs, own.position)
    return merged


def _of_its_kind(value: Any, original: Any) -> Any:
    if not (isinstance(original, YamlMapping) and "kind" in original):
        return value
    given = value if isinstance(value, YamlMapping) else {"value": value}
    return placed(YamlMapping, {"kind": original["kind"]} | given, value.position)


def _as_fields(base: YamlMapping, own: YamlMapping) -> tuple[YamlMapping, YamlMapping]:
    """A library part takes its figures as keys and as `params` alike."""
    if base.get("type", "component") != "component":
        return base, own
    fields = {key: key for key in _params(own) if key in _TWINS}
    stale = {each for key in fields | own if key in _TWINS for each in (key, _TWINS[key])}
    kept = {key: value for key, value in _params(base).items() if key not in stale}
    return (
        placed(
            YamlMapping, base | {"params": placed(YamlMapping, kept, base.position)}, base.position
        ),
        placed(YamlMapping, fields | own, own.position),
    )


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield from _WORD.findall(value)
        return
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if key not in ("use", "description", "kind"):
            yield from _words(inner)


def _check_parameters(
    entry: str, base: YamlMapping, own: YamlMapping, outer: Container[str]
) -> None:
    """What is out of the user's sight must not drop a value, nor take the place of one."""
    known, given, problems = _params(base), _params(own), Problems()
    for key, value in given.items():
        others = [inner for name, inner in given.items() if name != key]
        others += [
            inner for name, inner in own.items() if name not in ("use", "params", "description")
        ]
        if key not in known and key not in _words(others):
            hint = suggest(key, [*known, *(field for field in _TWINS if field in base)])
            problems.add(f"'{entry}' has no parameter '{key}'", key.position, hint)
        for word in _words(value):
            if word in known and word in outer and word not in given:
                problems.add(
                    f"'{word}' is ambiguous: both the spec and '{entry}' have that parameter",
                    value.position,
                    f"rename the spec's, or pass it on as well with '{word}: {word}'",
                )
    for key in own:
        if key in known and key not in _TWINS.keys() & base.keys():
            problems.add(
                f"'{key}' is a parameter of '{entry}'", key.position, "put it under 'params'"
            )
    problems.raise_any()
