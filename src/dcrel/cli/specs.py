"""Finds the specs that a command line names, or implies."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from dcrel.cli.options import Common
from dcrel.errors import InputError, Problems, listing
from dcrel.formats.text import peek
from dcrel.specfile.loader import load
from dcrel.specfile.model import Spec
from dcrel.specfile.overrides import can_set

_SUFFIXES = (".yaml", ".yml", ".json")
_SPEC_KEY = re.compile(
    r"""^["']?(models|sla|top)["']?\s*:|^\s*\{.*"(models|sla)"\s*:""", re.MULTILINE | re.DOTALL
)
_RESULT = re.compile(r'\s*\{\s*"(format|\$schema)"')


def _in_folder(folder: Path) -> list[Path]:
    """Return the specs in a folder.

    Other YAML and JSON files, dcrel's own results among them, are passed over.
    """
    paths = []
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in _SUFFIXES and path.is_file() and not path.name.startswith("."):
            text = peek(path)
            if _SPEC_KEY.search(text) and not _RESULT.match(text):
                paths.append(path)
    return paths


def _default_folder() -> Path:
    return Path("specs") if Path("specs").is_dir() else Path()


def one(path: Path | None) -> Spec:
    """Load the spec that is named, or the only one in a folder."""
    if path and not path.is_dir():
        return load(path)
    paths = _in_folder(path or _default_folder())
    if len(paths) != 1:
        raise InputError(
            "name a spec",
            hint=f"there are {listing(map(str, paths))}"
            if paths
            else "'dcrel init' writes one to start from",
        )
    return load(paths[0])


def _part_for(spec: Spec, common: Common) -> Common | None:
    """Return the flags that a spec can take, or None if it lacks all the models or the scenario."""
    flags = common.copy()
    flags["overrides"] = {
        key: text for key, text in flags["overrides"].items() if can_set(spec, key)
    }
    flags["models"] = tuple(name for name in flags["models"] if name in spec.models)
    fits = bool(flags["models"]) == bool(common["models"])
    return flags if fits and flags["scenario"] in (None, *spec.scenarios) else None


def many(
    paths: Sequence[Path],
    common: Common,
    applies: Callable[[Spec], bool] = lambda spec: True,
    lacking: str = "",
) -> list[tuple[Spec, Common]]:
    """Load the specs, and return each with the flags that are for it.

    A spec that is named must take every flag. Of those found in a folder, the ones that the command
    `applies` to are kept, and each takes the values and models that it has. `lacking` says what the
    others lack.
    """
    places = list(paths) or [_default_folder()]
    files = {
        file: path.is_dir()
        for path in places
        for file in (_in_folder(path) if path.is_dir() else [path])
    }
    problems, chosen = Problems(), []
    for file, implied in files.items():
        with problems.gather():
            spec = load(file)
            flags = _part_for(spec, common) if implied else common
            if flags and (not implied or applies(spec)):
                chosen.append((spec, flags))
    problems.raise_any()
    where = listing(str(place) if str(place) != "." else "this folder" for place in places)
    if not chosen:
        raise _none_found(where, _wanted(common, lacking) if files else [])
    _require_each_used(common, [flags for _, flags in chosen], where)
    return chosen


def _wanted(common: Common, lacking: str) -> list[str]:
    wanted = [lacking] if lacking else []
    wanted += [f"the model '{name}'" for name in common["models"]]
    if common["scenario"]:
        wanted.append(f"the scenario '{common['scenario']}'")
    return wanted


def _none_found(where: str, wanted: list[str]) -> InputError:
    having = f" with {' and '.join(wanted)}" if wanted else ""
    return InputError(
        f"found no spec{having} in {where}", hint="name one, or write one with 'dcrel init'"
    )


def _require_each_used(common: Common, parts: list[Common], where: str) -> None:
    for name in common["overrides"]:
        if not any(name in own["overrides"] for own in parts):
            raise InputError(f"no spec in {where} has the parameter '{name}'")
    for name in common["models"]:
        if not any(name in own["models"] for own in parts):
            raise InputError(f"no spec in {where} has the model '{name}'")
