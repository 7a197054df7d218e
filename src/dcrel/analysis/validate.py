"""Checks all that can be checked without solving a model."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Unpack

from dcrel.analysis.answer import Answer
from dcrel.analysis.costs import cost_per_minute
from dcrel.analysis.parameters import ParameterKinds, range_of
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.targets import redundancy_of, targets_of
from dcrel.analysis.uncertain_inputs import input_of
from dcrel.errors import Position, Problem, Problems, SolveError, listing, located
from dcrel.expressions import tree
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.requirements import no_value, require_conditions, require_kind
from dcrel.hierarchy.session import adapter_for
from dcrel.limits import Budget
from dcrel.ordering import components
from dcrel.specfile.model import Spec
from dcrel.specfile.overrides import configured
from dcrel.specfile.references import everything, needs_from_guesses


@dataclass(frozen=True)
class Validated:
    """The counts of what a valid spec holds."""

    spec: str
    models: int
    parameters: int
    scenarios: int
    warnings: int


def validate(spec: Spec, **options: Unpack[Options]) -> Answer[Validated]:
    """Check every model and scenario, as far as that needs no model's result."""
    spec, budget = prepare(spec, options)
    problems = Problems()
    warnings = [*spec.warnings, *_inspect(spec, budget, problems)]
    problems.raise_any()
    for scenario in spec.scenarios:
        before = len(problems.found)
        with problems.gather():
            _inspect(configured(spec, scenario), budget, problems)
        problems.found[before:] = [
            replace(each, message=f"in scenario '{scenario}': {each.message}")
            for each in problems.found[before:]
        ]
    problems.raise_any()
    named = sum(model.owner is None for model in spec.models.values())
    row = Validated(
        spec=spec.path,
        models=named,
        parameters=len(spec.parameters),
        scenarios=len(spec.scenarios),
        warnings=len(warnings),
    )
    files = [f"{name}: {each.graph_file}" for name, each in spec.models.items() if each.graph_file]
    return Answer((row,), tuple(files), tuple(warnings))


def _unset(spec: Spec, problems: Problems) -> list[Problem]:
    """Return a warning for each required parameter that is needed and has no value.

    Where the library needs it, that is noted as an error too.
    """
    needed = {item for group in spec.under(*spec.top, *spec.sla) for item in group}
    missing = [
        each
        for name, each in spec.parameters.items()
        if each.missing and ("." not in name or tree.Parameter(name) in needed)
    ]
    for model in (each for each in spec.models.values() if each.library):
        if unset := [each for each in missing if each.name.rpartition(".")[0] == model.name]:
            problems.found += no_value(unset).problems
    # The two times of a component without figures stand at one place, and share a warning.
    by_place: dict[Position | None, list[str]] = {}
    for each in missing:
        by_place.setdefault(each.value.position, []).append(repr(each.name))
    return [
        Problem(f"{listing(names)} {'has' if len(names) == 1 else 'have'} no value yet", position)
        for position, names in by_place.items()
    ]


def _inspect(spec: Spec, budget: Budget, problems: Problems) -> list[Problem]:
    """Note the errors of each model, parameter and target, and return the warnings.

    A look-up that fails is of a model's result, or of a value whose error is already noted.
    """
    results, warnings = Results(spec, budget), _unset(spec, problems)
    for (item,) in components(everything(spec), needs_from_guesses(spec)):
        with problems.gather(), suppress(KeyError):
            if isinstance(item, str):
                model = spec.models[item]
                context = Context(results, model.slots)
                with located(model.position, f"model '{item}'"):
                    with suppress(KeyError):
                        require_conditions(model, context)
                    warnings += adapter_for(model).inspect(context)
            elif not (parameter := spec.parameters[item.name]).missing:
                given = parameter.guess or parameter.value
                with located(given.position):
                    value = results.evaluate(given.node)
                require_kind(parameter, value)
                results.values[item.name] = value
    kinds = ParameterKinds(spec)
    for name in spec.parameters:
        with problems.gather(), suppress(KeyError):
            range_of(name, results)
            if spec.parameters[name].spread:
                input_of(spec.parameters[name], results, kinds)
    with problems.gather(), suppress(KeyError):
        cost_per_minute(results)
    for name in spec.sla:
        with problems.gather(), suppress(KeyError):
            _inspect_targets(results, name, problems)
    return warnings


def _inspect_targets(results: Results, model: str, problems: Problems) -> None:
    """Evaluate an SLA's limits, and try each target that names parts, which needs no figures."""
    for target in targets_of(results, model):
        given = getattr(results.spec.sla[model], target.kind)
        if target.kind.is_structural and (given.except_ or getattr(given, "isolation", None)):
            with problems.gather(), suppress(KeyError, SolveError):
                redundancy_of(results, model, target)
