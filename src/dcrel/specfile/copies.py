"""Expands `use`, before a model is checked."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any

from dcrel.errors import InputError, Problems, suggest
from dcrel.formats.values import Blank, Text, YamlMapping, placed
from dcrel.ordering import components, loop_in
from dcrel.specfile import library

# Two keys that say the same thing. A copy that gives one drops the original's other.
_TWINS = {"mttf": "failure_rate", "mttr": "repair_rate", "availability": "unavailability"}
_TWINS |= {second: first for first, second in _TWINS.items()}
# A graph has only one of these, so a copy that gives any drops the original's.
_GOALS = {"at_least", "demand", "demand_share"}
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*(?![\w.])")


@dataclass
class Copies:
    """The models of a spec after `use` is expanded.

    `models` have what they copy filled in, and one that cannot be expanded is left out. `originals`
    names the user's model that each copy is of, and `library` the entry that it comes from.
    """

    models: dict[str, Any] = field(default_factory=dict)
    originals: dict[str, str] = field(default_factory=dict)
    library: dict[str, str] = field(default_factory=dict)


def apply_use(models: dict[Text, Any], outer: Container[str], problems: Problems) -> Copies:
    """Return the models with each `use` expanded. `outer` names the spec's parameters."""

    def original(name: Text) -> list[Text]:
        used = models[name].get("use") if isinstance(models[name], YamlMapping) else None
        if isinstance(used, Text) and used in models and not used.startswith(library.PREFIX):
            return [used]
        return []

    copies = Copies(library={name: name for name in models if name.startswith(library.PREFIX)})
    for group in components(models, original):
        name = group[0]
        written = models[name]
        if loop := loop_in(group, original):
            problems.add(
                f"models copy each other in a loop: {' -> '.join(loop)}",
                models[loop[0]]["use"].position,
            )
        elif not isinstance(written, YamlMapping) or "use" not in written:
            copies.models[name] = written
        else:
            with problems.gather():
                _copy(name, written, models, outer, copies)
    return copies


def _copy(
    name: str, written: YamlMapping, models: dict[Text, Any], outer: Container[str], copies: Copies
) -> None:
    """Add to `copies` the original that a model uses, merged with what is `written` for it."""
    used = written["use"]
    base: Any
    if isinstance(used, Text) and used.startswith(library.PREFIX):
        base = library.entry(used, used.position)
        entry = str(used)
    elif isinstance(used, Text) and used in models:
        base = copies.models.get(used)
        entry = copies.library.get(used, "")
        copies.originals[name] = used
    else:
        known = [*models, *library.known_names(str(used))]
        raise InputError(
            f"'use' names no model: '{used}'", used.position, suggest(str(used), known)
        )
    if not isinstance(base, YamlMapping):
        return
    if entry:
        copies.library[name] = entry
        base, written = _as_fields(base, written)
        _check_parameters(entry, base, written, outer)
    copies.models[name] = _merged(base, written)


def _params(model: YamlMapping) -> YamlMapping:
    given = model.get("params")
    return given if isinstance(given, YamlMapping) else YamlMapping()


def _merged(base: YamlMapping, written: YamlMapping) -> YamlMapping:
    """Return the original with the copy's keys in place of its own. Only `params` merge."""
    replaced = {"shared", *(_TWINS[key] for key in written if key in _TWINS)}
    if written.keys() & _GOALS:
        replaced |= _GOALS
    if written.keys() & {"places", "transitions", "terms", "up"}:
        replaced.add("equipment")  # What it says of the original may not hold for another net.
    kept = {key: base[key] for key in base if key not in replaced}
    merged = placed(YamlMapping, kept | written, written.position)
    del merged["use"]
    if isinstance(base.get("params"), YamlMapping) and isinstance(
        written.get("params"), YamlMapping | Blank
    ):
        given = {
            key: _of_its_kind(value, base["params"].get(key))
            for key, value in _params(written).items()
        }
        # A dictionary would keep the original's key, which stands in the wrong place.
        keys = {key: key for key in given}
        pairs = [(keys.get(key, key), value) for key, value in (base["params"] | given).items()]
        merged["params"] = placed(YamlMapping, pairs, written.position)
    return merged


def _of_its_kind(value: Any, original: Any) -> Any:
    """Return a copy's value for a parameter, with the `kind` that the original declares."""
    if not (isinstance(original, YamlMapping) and "kind" in original):
        return value
    given = value if isinstance(value, YamlMapping) else {"value": value}
    return placed(YamlMapping, {"kind": original["kind"]} | given, value.position)


def _as_fields(base: YamlMapping, written: YamlMapping) -> tuple[YamlMapping, YamlMapping]:
    """Return both models so that a library part takes its figures as keys and `params` alike."""
    if base.get("type", "component") != "component":
        return base, written
    fields = {key: key for key in _params(written) if key in _TWINS}
    stale = {each for key in fields | written if key in _TWINS for each in (key, _TWINS[key])}
    kept = {key: value for key, value in _params(base).items() if key not in stale}
    params = placed(YamlMapping, kept, base.position)
    base = placed(YamlMapping, base | {"params": params}, base.position)
    return base, placed(YamlMapping, fields | written, written.position)


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield from _WORD.findall(value)
        return
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        if key not in ("use", "description", "kind"):
            yield from _words(inner)


def _check_parameters(
    entry: str, base: YamlMapping, written: YamlMapping, outer: Container[str]
) -> None:
    """Refuse parameters that the library's entry lacks, or that clash with the spec's.

    What is out of the user's sight must not drop a value, nor take the place of one.
    """
    known, given = _params(base), _params(written)
    problems = Problems()
    for key, value in given.items():
        others = [inner for name, inner in given.items() if name != key]
        others += [
            inner for name, inner in written.items() if name not in ("use", "params", "description")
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
    for key in written:
        if key in known and key not in _TWINS.keys() & base.keys():
            problems.add(
                f"'{key}' is a parameter of '{entry}'", key.position, "put it under 'params'"
            )
    problems.raise_any()
