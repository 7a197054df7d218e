"""Reads a spec, and checks everything that needs no numbers."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from dcrel.errors import InputError, Position, Problem, Problems, suggest
from dcrel.formats.nets.kinds import is_open_psa, kind_of
from dcrel.formats.text import Source, read_source
from dcrel.formats.values import Text, YamlMapping, from_plain, position_of
from dcrel.formats.yaml_reader import read_yaml
from dcrel.specfile import library, references
from dcrel.specfile.binding.binder import Binder
from dcrel.specfile.binding.design import bind_design
from dcrel.specfile.binding.scope import is_rewards_only
from dcrel.specfile.copies import Copies, apply_use
from dcrel.specfile.doubtful_copies import DoubtfulCopies
from dcrel.specfile.expansion import apply_repeat
from dcrel.specfile.includes import File, merged_entries, read_files, skipped_slas
from dcrel.specfile.model import BoundParameter, Spec
from dcrel.specfile.overrides import is_bare_fraction, require_settable
from dcrel.specfile.schema.document import PERFECT, ComponentKeys, ModelKeys, SpecKeys
from dcrel.specfile.schema.fields import validate
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys
from dcrel.specfile.schema.structure import BlockDiagramKeys, FaultTreeKeys, GraphKeys

MODEL_TYPES: dict[str, type[ModelKeys]] = {
    "component": ComponentKeys,
    "srn": NetKeys,
    "ctmc": CtmcKeys,
    "fault_tree": FaultTreeKeys,
    "rbd": BlockDiagramKeys,
    "graph": GraphKeys,
}
# Keys that show which `type` was forgotten. A net has transitions too, so 'places' comes first.
_TELLING_KEYS = {
    "places": "srn",
    "gates": "fault_tree",
    "structure": "rbd",
    "source": "graph",
    "transitions": "ctmc",
}


def load(path: str | os.PathLike[str], *more: str | os.PathLike[str]) -> Spec:
    """Read and check a YAML or JSON spec, or an Open-PSA model of one or more files."""
    sources = [read_source(Path(each)) for each in (path, *more)]
    if more and not all(map(is_open_psa, sources)):
        raise InputError(
            "only Open-PSA files can be read together",
            hint="give one spec, and let it 'include' the others",
        )
    return from_sources(sources)


def from_sources(sources: list[Source]) -> Spec:
    """Return a checked spec as `load` does, from files that are already read."""
    source = sources[0]
    warnings = [warning for each in sources for warning in each.warnings]
    if kind := kind_of(source):
        hint = f"make a spec of it with 'dcrel import {source.name} --output model.yaml'"
        raise InputError(f"this is a {kind} model", Position(source.name), hint)
    if is_open_psa(source):
        from dcrel.formats.open_psa.reader import read_open_psa

        document, skipped = read_open_psa(sources)
        return from_document(source, document, warnings + skipped)
    return _loaded(source, lambda problems: read_yaml(source, problems), warnings)


def from_document(
    source: Source, document: dict[str, Any], warnings: Iterable[Problem] = ()
) -> Spec:
    """Return a checked spec from the plain data that a reader has made of the source."""
    return _loaded(source, lambda _: from_plain(document, Position(source.name)), [*warnings])


def _loaded(source: Source, read: Callable[[Problems], Any], warnings: list[Problem]) -> Spec:
    """Return the spec whose main document `read` gives, or raise all its errors at once."""
    problems = Problems()
    with problems.gather():
        files = read_files(Path(source.name), read(problems), problems, warnings)
        spec = _assemble(source.name, files, problems, warnings)
    problems.raise_any()
    if not spec.top:
        raise InputError(
            "the file has no model to solve",
            source.at(1),
            "add one under 'models', or name one under 'top'",
        )
    warnings += [
        *references.warnings_about(spec),
        *references.never_idle(spec),
        *DoubtfulCopies(spec).warnings,
    ]
    return replace(spec, warnings=tuple(dict.fromkeys(warnings)))


def _definition(raw: Any, name: Text, problems: Problems) -> ModelKeys | None:
    """Return a model's validated keys, or None after adding its errors to `problems`."""
    with problems.gather():
        if not isinstance(raw, YamlMapping):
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


def _bind_requirements(main: SpecKeys, binder: Binder, problems: Problems) -> None:
    """Look up the names in the cost, the top models and the SLA."""
    definitions = binder.spec_scope.models
    binder.spec_scope.bind("cost_per_minute", main.cost_per_minute)
    for name in (*main.top, *main.sla):
        if name not in definitions:
            problems.add(
                f"unknown model '{name}'",
                position_of(name),
                suggest(name, [*definitions, *library.known_names(name)]),
            )
    for name, targets in main.sla.items():
        binder.targets(targets)
        if is_rewards_only(definitions.get(name)):
            problems.add(f"'{name}' has no 'up', so it can have no SLA", position_of(name))
        if targets.downtime_cost and not main.cost_per_minute:
            problems.add(
                "a target for cost needs 'cost_per_minute'", targets.downtime_cost.position
            )


def _assemble(
    path: str, files: dict[Path, File], problems: Problems, warnings: list[Problem]
) -> Spec:
    """Join the files, expand their models, look up all names, and check the references."""
    main = next(iter(files.values())).document
    raw = merged_entries(files, "models", problems)
    params = merged_entries(files, "params", problems)
    if "std" not in raw:  # Then `std.name` is a result of the user's own model.
        raw |= library.mentioned(file.table for file in files.values())
    copies = apply_use(raw, params, problems)
    expanded = copies.models
    definitions = {
        name: _definition(expanded[name], name, problems) if name in expanded else None
        for name in raw
    }
    binder = Binder(params, definitions, problems)
    for name, definition in definitions.items():
        if definition:
            binder.model(name, name.position, definition)
            binder.models[name] = replace(binder.models[name], library=copies.library.get(name))
    _bind_requirements(main, binder, problems)
    _mark_replaced_fractions(binder.parameters, files, copies)
    warnings += binder.warnings
    spec = Spec(
        path=path,
        title=str(main.title),
        description=str(main.description),
        top=tuple(dict.fromkeys(map(str, main.top))),
        warnings=(),
        parameters=binder.parameters,
        models=binder.models,
        sla=main.sla,
        scenarios=main.scenarios,
        cost_per_minute=main.cost_per_minute,
        slots=binder.spec_scope.slots,
        skipped_slas=tuple(skipped_slas(files)),
    )
    if not problems.found:
        for name in (name for values in main.scenarios.values() for name in values):
            with problems.gather():
                require_settable(spec, name, position_of(name))
    spec = references.checked(spec, problems)
    if main.design and not problems.found:
        spec = replace(spec, design=bind_design(main.design, spec, binder.spec_scope))
    candidates = [name for name in main.models if not _is_template(name, copies, definitions[name])]
    return replace(spec, top=spec.top or references.default_top(spec, candidates))


def _mark_replaced_fractions(
    parameters: dict[str, BoundParameter], files: dict[Path, File], copies: Copies
) -> None:
    """Note the parameters that an including file or a `use` has set in place of a bare fraction."""
    replaced = {
        name
        for file in files.values()
        for name, given in file.document.params.items()
        if given.value and is_bare_fraction(given.value.node)
    }
    for name, parameter in parameters.items():
        model, _, word = name.rpartition(".")
        while model in copies.originals and name not in replaced:
            model = copies.originals[model]
            original = parameters.get(f"{model}.{word}")
            if original and is_bare_fraction(original.value.node):
                replaced.add(name)
        if name in replaced:
            parameters[name] = replace(parameter, replaces_fraction=True)


def _is_template(name: str, copies: Copies, definition: ModelKeys | None) -> bool:
    """Return whether a model is only there to be copied, as it leaves a parameter open."""
    given = definition.params.values() if definition else ()
    return name in copies.originals.values() and any(each.required for each in given)
