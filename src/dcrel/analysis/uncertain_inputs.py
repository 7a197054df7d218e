"""The parameters that say how well they are known, and the distributions of their draws."""

import math
from dataclasses import dataclass

import numpy as np

from dcrel.analysis.parameters import ParameterKinds
from dcrel.errors import InputError, Position, Problem, listing, located
from dcrel.evidence.draws import FactorDistribution
from dcrel.expressions import tree
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.drawn import Form
from dcrel.specfile.model import BoundParameter, Item, Spec, items_in

# A percentage is drawn as a plain factor if no more than this share of the draws pass 100%.
_SELDOM = 1e-3
# An error factor stays below this, so that the far tails of its lognormal do not overflow.
_LARGEST_ERROR_FACTOR = 1e30


@dataclass(frozen=True)
class UncertainInput:
    """A parameter, with the distribution of the factor that scales it.

    `power` is that of time in its value.
    """

    name: str
    value: float
    power: int
    form: Form
    distribution: FactorDistribution


def uncertain_under(spec: Spec, roots: list[Item]) -> list[BoundParameter]:
    """Return the uncertain parameters under the roots.

    They are sorted by name, so that the order of a file's lines does not change a result.
    """
    names = [
        item.name
        for group in spec.under(*roots)
        for item in group
        if isinstance(item, tree.Parameter)
    ]
    return [spec.parameters[name] for name in sorted(names) if spec.parameters[name].spread]


def needed_by_spreads(parameters: list[BoundParameter]) -> list[Item]:
    """Return what the error factors and the counts of events are computed from."""
    return [item for each in parameters if each.spread for item in items_in(each.spread.size.node)]


def nothing_uncertain(models: list[str], position: Position | None) -> InputError:
    """Return the error for models that have no uncertain input."""
    return InputError(
        f"nothing that {listing(models)} depends on says how well it is known",
        position,
        "write a figure as {value: 1 year, error_factor: 3} or {value: 234 days, events: 582}; "
        "'dcrel fit LOG --format yaml' does so from a log",
    )


def input_of(parameter: BoundParameter, results: Results, kinds: ParameterKinds) -> UncertainInput:
    """Check what a parameter says of its uncertainty, and return how to draw it."""
    name, spread = parameter.name, parameter.spread
    assert spread is not None
    value, power = results.values[name].number, kinds.power(name)
    is_probability = kinds.is_probability(name, value)
    # Events are counted for a time, a rate or a probability, and never for a factor.
    is_probability |= not spread.is_lognormal and kinds.may_be_probability(name, value)
    form = Form.VALUE
    if is_probability:
        form = Form.CAPPED if spread.is_mean else Form.ODDS
    with located(spread.size.position):
        size = results.evaluate(spread.size.node).number
        if kinds.is_count(name, value) and parameter.kind == "count":
            raise InputError(f"'{name}' is a count, so it cannot be drawn", hint="sweep it instead")
        if spread.is_lognormal:
            if not 1 <= size < _LARGEST_ERROR_FACTOR:
                raise InputError(
                    f"an error factor is 1 or more, not {size:g}",
                    hint="3 means from a third to three times",
                )
            distribution = FactorDistribution(size, is_mean=spread.is_mean)
            if not is_probability and kinds.may_be_probability(name, value):
                _require_clear_of_one(name, value, distribution)
            return UncertainInput(name, value, power, form, distribution)
        if not 0 < size < math.inf:
            raise InputError(
                f"the number of events must be above 0, not {size:g}",
                hint="for none seen, write 0.5 and twice the time watched",
            )
        if not power and form is Form.VALUE:
            raise InputError(
                f"'events' needs to know whether '{name}' is a time, a rate or a probability",
                hint="give its value a unit",
            )
    # The events behind a probability are those of its rarer side.
    rarer_side = 1 if value <= 0.5 else -1
    distribution = FactorDistribution(size, -power if power else rarer_side)
    return UncertainInput(name, value, power, form, distribution)


def _require_clear_of_one(name: str, value: float, distribution: FactorDistribution) -> None:
    """Refuse a percentage that may be a probability, if it matters whether it stops at 100%."""
    if value * distribution.factors(np.array([1 - _SELDOM]))[0] > 1:
        raise InputError(
            f"it is not clear whether '{name}' is a probability, or a factor that may pass 100%",
            hint="add 'kind: probability' or 'kind: number' to it",
        )


def idle_doubts(inputs: list[UncertainInput], spec: Spec) -> list[Problem]:
    """Warn of the inputs whose draws are all the same, as no factor moves 0, nor the odds of 1."""
    return [
        Problem(
            f"'{each.name}' is {each.value:g}, so all its draws are too, and its doubt is lost",
            spec.parameters[each.name].value.position,
            "give it the value that you think likeliest, however close to that",
        )
        for each in inputs
        if each.value == 0 or (each.value == 1 and each.form is Form.ODDS)
    ]
