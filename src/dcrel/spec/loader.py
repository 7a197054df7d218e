"""Reads a spec and its includes, and checks everything that needs no numbers."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dcrel import limits
from dcrel.errors import InputError, Position, Problem, Problems, suggest
from dcrel.expressions.tree import TRUE, Expression
from dcrel.formats.text import Source, read_source
from dcrel.spec import references
from dcrel.spec.binding import Binder
from dcrel.spec.expansion import apply_repeat, apply_use, beside
from dcrel.spec.fields import as_list, validate
from dcrel.spec.model import Spec
from dcrel.spec.overrides import require_settable
from dcrel.spec.schema import PERFECT, Component, Definition, Document, LongParameter
from dcrel.spec.schema_markov import Chain, Net
from dcrel.spec.schema_structure import BlockDiagram, FaultTree, Network
from dcrel.spec.scope import is_rewards_only
from dcrel.spec.values import Table, Text, from_plain, placed, position_of
from dcrel.spec.yaml_reader import read_yaml

MODEL_TYPES: dict[str, type[Definition]] = {
    "component": Component,
    "srn": Net,
    "ctmc": Chain,
    "fault_tree": FaultTree,
    "rbd": BlockDiagram,
    "graph": Network,
}
_TELLING_KEYS = {
    "places": "srn",
    "gates": "fault_tree",
    "structure": "rbd",
    "source": "graph",
    "transitions": "ctmc",
}


@dataclass(frozen=True)
class _File:
    document: Document
    includes: list[Path]


def load(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> Spec:
    """Read and check a YAML or JSON spec, or an Open-PSA model of one or more files."""
    sources = [read_source(Path(each)) for each in (path, *more)]
    if more and not all(map(is_open_psa, sources)):
        raise InputError(
            "only Open-PSA files can be read together",
            hint="give one spec, and let it 'include' the others",
        )
    return from_sources(sources)


def is_open_psa(source: Source) -> bool:
    return source.name.lower().endswith(".xml") or source.text.lstrip().startswith("<?xml")


def from_sources(sources: list[Source]) -> Spec:
    problems, source = Problems(), sources[0]
    warnings = [warning for each in sources for warning in each.warnings]
    with problems.gather():
        if is_open_psa(source):
            from dcrel.formats.open_psa import read_open_psa

            table = from_plain(read_open_psa(sources), Position(source.name))
        else:
            table = read_yaml(source, problems)
        files = _read_files(Path(source.name), table, problems, warnings)
        spec = _assemble(source.name, files, problems, warnings)
    problems.raise_any()
    if not spec.top:
        raise InputError(
            "the file has no model to solve",
            source.at(1),
            "add one under 'models', or name one under 'top'",
        )
    return replace(
        spec, warnings=tuple(dict.fromkeys([*warnings, *references.warnings_about(spec)]))
    )


def _document(table: Table, problems: Problems, keys: tuple[str, ...] | None = None) -> Document:
    """Each key and entry is validated alone, so that one error does not hide those after it."""
    version = table.get("version")
    if isinstance(version, Text) and version.isdecimal() and version.lstrip("0") not in ("", "1"):
        raise InputError(
            f"the spec is of version {version}, and this dcrel reads version 1",
            version.position,
            "upgrade dcrel",
        )
    document = Document.model_construct()
    for key, value in table.items():
        if key.startswith("x-") or (keys and key not in keys):
            continue
        several = key in ("params", "models") and isinstance(value, Table)
        for part in [{name: entry} for name, entry in value.items()] if several else [value]:
            found = validate(Document, placed(Table, {key: part}, table.position), problems)
            if found and several:
                getattr(document, key).update(getattr(found, key))
            elif found:
                setattr(document, key, getattr(found, key))
            elif several and key == "params":
                document.params |= {
                    name: LongParameter.model_construct(value=Expression(TRUE, "")) for name in part
                }
    return document


def _read_files(
    path: Path, table: Table, problems: Problems, warnings: list[Problem]
) -> dict[Path, _File]:
    """The main file first. An included file's SLA is kept only to say that it is skipped."""
    files: dict[Path, _File] = {}

    def read(path: Path, table: Table, depth: int) -> None:
        document = _document(
            table, problems, ("version", "include", "params", "models") if depth else None
        )
        if depth and "sla" in table:
            document.sla = table["sla"]
        file = files[path.resolve()] = _File(document, [])
        for name in as_list(document.include):
            if depth >= limits.INCLUDE_DEPTH:
                raise InputError(
                    f"includes are nested deeper than the limit of {limits.INCLUDE_DEPTH}",
                    name.position,
                )
            source = read_source(beside(name), name.position)
            file.includes.append(Path(source.name).resolve())
            if file.includes[-1] not in files:
                warnings.extend(source.warnings)
                read(Path(source.name), read_yaml(source, problems), depth + 1)

    read(path, table, 0)
    return files


def _reached(files: dict[Path, _File], start: Path) -> set[Path]:
    found, stack = set(), [start]
    while stack:
        fresh = set(files[stack.pop()].includes) - found
        found |= fresh
        stack += fresh
    return found


def _merged(files: dict[Path, _File], key: str, problems: Problems) -> dict[Any, Any]:
    """One namespace. Only a parameter may be defined again, by a file that includes the other."""
    givers: dict[str, list[tuple[Path, Text]]] = {}
    for path, file in files.items():
        for name in getattr(file.document, key):
            givers.setdefault(name, []).append((path, name))
    merged = {}
    for given in givers.values():
        if len(given) > 1 and key == "params":
            main = next(iter(files))
            hidden = {other for path, _ in given for other in _reached(files, path) - {path, main}}
            given = [pair for pair in given if pair[0] not in hidden] or given
        path, name = given[0]
        merged[name] = getattr(files[path].document, key)[name]
        for _, other in given[1:]:
            problems.add(
                f"'{name}' is defined twice: here and at {other.position}",
                name.position,
                "rename one of them",
            )
    return merged


def _definition(raw: Any, name: Text, problems: Problems) -> Definition | None:
    with problems.gather():
        if not isinstance(raw, Table):
            raise InputError(
                f"the model '{name}' must be a mapping of keys to values",
                name.position,
                "to copy another model, write {use: other}",
            )
        if name == PERFECT:
            raise InputError(
                f"'{PERFECT}' is the name of the part that never fails",
                name.position,
                "choose another name",
            )
        told = next((kind for key, kind in _TELLING_KEYS.items() if key in raw), None)
        if "type" not in raw and told:
            raise InputError(
                f"the model '{name}' has no 'type'", name.position, f"add 'type: {told}'"
            )
        kind = str(raw.get("type", "component"))
        if kind not in MODEL_TYPES:
            raise InputError(
                f"unknown model type '{kind}'", position_of(raw["type"]), suggest(kind, MODEL_TYPES)
            )
        return validate(
            MODEL_TYPES[kind],
            apply_repeat(raw) if kind == "srn" and "repeat" in raw else raw,
            problems,
        )
    return None


def _assemble(
    path: str, files: dict[Path, _File], problems: Problems, warnings: list[Problem]
) -> Spec:
    main = next(iter(files.values())).document
    raw = _merged(files, "models", problems)
    expanded = apply_use(raw, problems)
    definitions = {
        name: _definition(expanded[name], name, problems) if name in expanded else None
        for name in raw
    }
    binder = Binder(_merged(files, "params", problems), definitions, problems)
    for name, definition in definitions.items():
        if definition:
            binder.model(name, name.position, definition)
    binder.spec_scope.bind("cost_per_minute", main.cost_per_minute)
    for name in (*main.top, *main.sla):
        if name not in definitions:
            problems.add(f"unknown model '{name}'", position_of(name), suggest(name, definitions))
    for name, targets in main.sla.items():
        binder.targets(targets)
        if is_rewards_only(definitions.get(name)):
            problems.add(f"'{name}' has no 'up', so it can have no SLA", position_of(name))
        if targets.downtime_cost and not main.cost_per_minute:
            problems.add(
                "a target for cost needs 'cost_per_minute'", targets.downtime_cost.position
            )
    warnings += binder.warnings
    spec = Spec(
        path,
        str(main.title),
        tuple(dict.fromkeys(map(str, main.top))),
        (),
        binder.parameters,
        binder.models,
        main.sla,
        main.scenarios,
        main.cost_per_minute,
        binder.spec_scope.slots,
        tuple(_skipped_slas(files)),
    )
    if not problems.found:
        for name in (name for values in main.scenarios.values() for name in values):
            with problems.gather():
                require_settable(spec, name, position_of(name))
    spec = references.checked(spec, problems)
    return replace(spec, top=spec.top or references.default_top(spec, main.models))


def _skipped_slas(files: dict[Path, _File]) -> Iterator[Problem]:
    for file in list(files.values())[1:]:
        if file.document.sla:
            yield Problem(
                "the SLA of an included file is not checked",
                position_of(file.document.sla),
                "copy it to the including file, or check that file too",
            )
