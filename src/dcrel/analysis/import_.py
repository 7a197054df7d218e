"""Another tool's model, as the data of a spec."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from dcrel.analysis.quantities import quantity
from dcrel.errors import InputError, Position, Problem, suggest
from dcrel.expressions.dimensions import DURATION
from dcrel.expressions.units import unit
from dcrel.formats.nets.document import Request
from dcrel.formats.nets.kinds import GREATSPN, kind_of, require_known
from dcrel.formats.open_psa.reader import MISSION_TIME, read_open_psa
from dcrel.formats.spec_writer import SpecData
from dcrel.formats.text import Source, read_source
from dcrel.specfile.binding.scope import MEASURES
from dcrel.specfile.loader import from_document
from dcrel.specfile.overrides import configured

_Imported = tuple[SpecData, list[Problem]]


def imported(
    files: Sequence[Path],
    mission_time: str | None = None,
    *,
    name: str | None = None,
    values: Mapping[str, str] | None = None,
    up: str | None = None,
    time_unit: str | None = None,
) -> _Imported:
    """Return the spec of the one model that the files hold, and the warnings from reading them."""
    sources = [read_source(file) for file in files]
    for source in sources:
        require_known(source)
    kind = next(filter(None, map(kind_of, sources)), None)
    of_nets = {"--name": name, "--up": up, "--time-unit": time_unit}
    for flag, given in ({"--mission-time": mission_time} if kind else of_nets).items():
        if given is not None:
            raise InputError(f"it does not apply to {kind or 'Open-PSA'} files", Position(flag))
    if kind and len(sources) > 1:
        raise InputError(f"a {kind} model is one file", hint="import each on its own")
    if kind:
        request = Request(name or "model", values or {}, up, _unit(time_unit))
        document, warnings = _net(sources[0], kind, request)
    else:
        document, warnings = _trees(sources, mission_time, values or {})
    return document, [*(warning for source in sources for warning in source.warnings), *warnings]


def _trees(sources: list[Source], mission_time: str | None, values: Mapping[str, str]) -> _Imported:
    document, warnings = read_open_psa(sources)
    if mission_time is not None:
        quantity(mission_time, "--mission-time", DURATION)
        if MISSION_TIME not in document.get("params", {}):
            message = "the model does not use the system's mission time"
            raise InputError(message, Position("--mission-time"))
        document["params"][MISSION_TIME] = mission_time
    if values:
        _set_parameters(sources[0], document, values)
    return document, warnings


def _set_parameters(source: Source, document: SpecData, values: Mapping[str, str]) -> None:
    """Give parameters and house events other values, once they are checked as `--set` is."""
    params = document.get("params", {})
    for name in values:
        if name not in params:
            message = f"the model has no parameter or house event '{name}'"
            raise InputError(message, Position(f"--set {name}"), suggest(name, params))
    configured(from_document(source, document), overrides=values)
    for name, value in values.items():
        is_uncertain = isinstance(params[name], dict) and "value" in params[name]
        params[name] = params[name] | {"value": value} if is_uncertain else value


def _unit(text: str | None) -> str:
    """Return a unit of time as one number with its unit, or "" for hours."""
    if text is None:
        return ""
    text = f"1 {text}" if text.isalpha() else text.strip()
    count = text.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
    word = text.removeprefix(count)
    plain = count.strip().replace(".", "", 1).isdecimal()
    scale = unit(word) if plain and word.lower() != "m" else None
    if not (scale and scale.power == 1):
        hint = "write ms, s, min, h, d, week, month or year; or a time such as 1000h"
        raise InputError(
            f"'{text.removeprefix('1 ')}' is no unit of time", Position("--time-unit"), hint
        )
    if not (hours := quantity(text, "--time-unit")[0].number):
        raise InputError("it must be more than 0", Position("--time-unit"))
    return "" if hours == 1 else f"{count.strip()} {word}"


def _net(source: Source, kind: str, request: Request) -> _Imported:
    """Read a net. Its spec is loaded too, so that an error names its place in the original."""
    if kind == GREATSPN:
        from dcrel.formats.nets.greatspn.reader import read_greatspn

        document, warnings = read_greatspn(source, request)
    else:
        from dcrel.formats.nets.prism.reader import read_prism

        document, warnings = read_prism(source, request, MEASURES)
    from_document(source, document)
    return document, warnings
