"""Reads a spec's files, and joins their parameters and models into one namespace."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dcrel import limits
from dcrel.errors import InputError, Problem, Problems
from dcrel.expressions.tree import TRUE, Expression
from dcrel.formats.text import read_source
from dcrel.formats.values import Text, YamlMapping, placed, position_of
from dcrel.formats.yaml_reader import read_yaml
from dcrel.specfile.expansion import beside
from dcrel.specfile.schema.document import LongParameter, SpecKeys
from dcrel.specfile.schema.fields import as_list, validate


@dataclass(frozen=True)
class File:
    """One file of a spec: its YAML `table`, its validated keys, and the files that it includes."""

    table: YamlMapping
    document: SpecKeys
    includes: list[Path]


def _document(
    table: YamlMapping, problems: Problems, keys: tuple[str, ...] | None = None
) -> SpecKeys:
    """Validate a file's keys, or only those in `keys`.

    Each key and entry is validated alone, so that one error does not hide those after it.
    """
    version = table.get("version")
    if isinstance(version, Text) and version.isdecimal() and version.lstrip("0") not in ("", "1"):
        raise InputError(
            f"the spec is of version {version}, and this dcrel reads version 1",
            version.position,
            "upgrade dcrel",
        )
    document = SpecKeys.model_construct()
    for key, value in table.items():
        if key.startswith("x-") or (keys and key not in keys):
            continue
        several = key in ("params", "models") and isinstance(value, YamlMapping)
        for part in [{name: entry} for name, entry in value.items()] if several else [value]:
            valid = validate(SpecKeys, placed(YamlMapping, {key: part}, table.position), problems)
            if valid and several:
                getattr(document, key).update(getattr(valid, key))
            elif valid:
                setattr(document, key, getattr(valid, key))
            elif several and key == "params":
                document.params |= {
                    name: LongParameter.model_construct(value=Expression(TRUE, "")) for name in part
                }
    return document


def read_files(
    path: Path, table: YamlMapping, problems: Problems, warnings: list[Problem]
) -> dict[Path, File]:
    """Return the main file, and after it all that it includes.

    An included file's SLA is kept only to say that it is skipped.
    """
    files: dict[Path, File] = {}

    def read(path: Path, table: YamlMapping, depth: int) -> None:
        document = _document(
            table, problems, ("version", "include", "params", "models") if depth else None
        )
        if depth and "sla" in table:
            document.sla = table["sla"]
        file = files[path.resolve()] = File(table, document, [])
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


def _reached(files: dict[Path, File], start: Path) -> set[Path]:
    """Return the files that one includes, at any depth."""
    reached: set[Path] = set()
    stack = [start]
    while stack:
        fresh = set(files[stack.pop()].includes) - reached
        reached |= fresh
        stack += fresh
    return reached


def merged_entries(files: dict[Path, File], key: str, problems: Problems) -> dict[Any, Any]:
    """Return the `params` or `models` of all the files as one namespace.

    Only a parameter may be defined again, by a file that includes the other.
    """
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


def skipped_slas(files: dict[Path, File]) -> Iterator[Problem]:
    """Yield a warning for each included file that has an SLA."""
    for file in list(files.values())[1:]:
        if file.document.sla:
            yield Problem(
                "the SLA of an included file is not checked",
                position_of(file.document.sla),
                "copy it to the including file, or check that file too",
            )
