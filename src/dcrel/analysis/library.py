"""What the library holds."""

from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from dcrel.analysis.answer import NOT_IN_ROWS, Answer
from dcrel.formats.values import YamlMapping
from dcrel.specfile.library import PREFIX, Setting, entries, entry, settings_of


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One model of the library.

    `required` are those of the `parameters` without a default. `yaml` is a whole spec.
    """

    name: str
    type: str
    summary: str
    parameters: tuple[str, ...]
    required: tuple[str, ...]
    assumptions: str | None
    source: str
    yaml: str
    settings: tuple[Setting, ...] = field(metadata=NOT_IN_ROWS)


def library(name: str | None = None) -> Answer[Entry]:
    """Return the models that ship with dcrel, or the one of that name, with or without `std.`."""
    if name is None:
        rows = tuple(_entry(*each) for each in entries().items())
        return Answer(rows, ("'dcrel library NAME' shows an entry's parameters, source and YAML.",))
    full = PREFIX + name.removeprefix(PREFIX)
    entry(full, None)
    return Answer((_entry(full, entries()[full]),))


def _entry(name: str, model: YamlMapping) -> Entry:
    summary, *rest = (" ".join(each.split()) for each in model["description"].split("\n\n"))
    paragraphs = {heading: text for heading, _, text in (each.partition(": ") for each in rest)}
    settings = settings_of(model)
    return Entry(
        name=name,
        type=str(model.get("type", "component")),
        summary=summary,
        parameters=tuple(each.name for each in settings),
        required=tuple(each.name for each in settings if each.default is None),
        assumptions=paragraphs.get("Assumes"),
        source=paragraphs["Source"],
        yaml=_as_written(model),
        settings=settings,
    )


def _as_written(model: YamlMapping) -> str:
    """Return a model's lines of the library's file, comments and all."""
    lines = Path(model.position.file).read_text(encoding="utf-8").splitlines()
    first, *later = lines[model.position.line - 1 :]
    body = takewhile(lambda line: not line or line.startswith("   "), later)
    return "\n".join(["models:", first, *body]).rstrip() + "\n"
