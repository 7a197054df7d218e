"""The keywords that every question takes."""

from collections.abc import Iterable
from typing import TypedDict

from dcrel.hierarchy.equipment.removal import altered_spec
from dcrel.limits import Budget
from dcrel.specfile.model import Spec
from dcrel.specfile.overrides import Overrides, configured


class Options(TypedDict, total=False):
    """The keywords of every analysis. `max_time` is in seconds."""

    overrides: Overrides | None
    scenario: str | None
    models: Iterable[str] | None
    without: Iterable[str] | None
    max_states: int | None
    max_time: float | None


def prepare(spec: Spec, options: Options) -> tuple[Spec, Budget]:
    """Return the spec with the options applied, and a budget that starts now."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    budget = Budget(options.get("max_states"), options.get("max_time"))
    scenario, overrides = options.get("scenario"), options.get("overrides")
    spec = configured(spec, scenario, overrides, options.get("models"))
    return altered_spec(spec, budget, names_in(options.get("without"))), budget


def names_in(given: Iterable[str] | None) -> list[str]:
    """Return the names of some parts, of which one may stand alone."""
    return [given] if isinstance(given, str) else list(given or ())
