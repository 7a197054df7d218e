"""SLA targets as numbers, and how a result stands against them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple, assert_never

from dcrel import reals
from dcrel.analysis import redundancy
from dcrel.analysis.costs import cost_per_minute, per_time
from dcrel.analysis.measures import nines_of
from dcrel.analysis.quantities import constant, quantity
from dcrel.certainty import Known, weakest
from dcrel.errors import InputError, Position, located
from dcrel.expressions import tree
from dcrel.expressions.dimensions import PLAIN, Dimension
from dcrel.expressions.tree import Expression, Node
from dcrel.expressions.units import HOURS_PER_YEAR, MINUTES_PER_YEAR
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.equipment.plant import has_data, structural_needs
from dcrel.hierarchy.outcome import Outcome, doubted
from dcrel.hierarchy.transient.first_outage import probability_of_outage
from dcrel.hierarchy.transient.mttf import mean_time_to_failure
from dcrel.specfile.binding.scope import is_rewards_only
from dcrel.specfile.model import BoundParameter, Item, Spec, items_in_slots
from dcrel.specfile.references import dimension_of
from dcrel.specfile.schema.document import SlaKeys
from dcrel.tape import ONE, Value, applied

# A float cannot hold an unavailability of many more nines than this.
_MOST_NINES = 300
# More failures at once than this are no question of redundancy, but of probability.
_MOST_FAILURES = 100


class TargetKind(StrEnum):
    """What an SLA can limit. Each value is the key of the spec."""

    AVAILABILITY = "availability"
    NINES = "nines"
    DOWNTIME = "downtime"
    DOWNTIME_COST = "downtime_cost"
    MTTF_EQ = "mttf_eq"
    MTTF = "mttf"
    MTTR_EQ = "mttr_eq"
    BREACH = "breach"
    OUTAGE = "outage"
    CONFIDENCE = "confidence"
    TOLERATES = "tolerates"
    MAINTAINABLE = "maintainable"

    @property
    def is_minimum(self) -> bool:
        """Whether the result must be at least the target's `bound`, and not at most."""
        return _TRAITS[self].is_minimum

    @property
    def is_on_unavailability(self) -> bool:
        """Whether it is a limit on the steady-state unavailability, however it is written."""
        return _TRAITS[self].is_on_unavailability

    @property
    def is_sampled(self) -> bool:
        """Whether it is decided by sampling of its own, and not by a measure of one solve."""
        return _TRAITS[self].is_sampled

    @property
    def is_structural(self) -> bool:
        """Whether it is about cut sets alone, and so needs no failure rates."""
        return _TRAITS[self].is_structural


class _Traits(NamedTuple):
    is_minimum: bool = False
    is_on_unavailability: bool = False
    is_sampled: bool = False
    is_structural: bool = False


_TRAITS = {
    TargetKind.AVAILABILITY: _Traits(is_on_unavailability=True),
    TargetKind.NINES: _Traits(is_on_unavailability=True),
    TargetKind.DOWNTIME: _Traits(is_on_unavailability=True),
    TargetKind.DOWNTIME_COST: _Traits(is_on_unavailability=True),
    TargetKind.MTTF_EQ: _Traits(is_minimum=True),
    TargetKind.MTTF: _Traits(is_minimum=True),
    TargetKind.MTTR_EQ: _Traits(),
    TargetKind.BREACH: _Traits(is_sampled=True),
    TargetKind.OUTAGE: _Traits(),
    TargetKind.CONFIDENCE: _Traits(is_minimum=True, is_sampled=True),
    TargetKind.TOLERATES: _Traits(is_minimum=True, is_structural=True),
    TargetKind.MAINTAINABLE: _Traits(is_minimum=True, is_structural=True),
}


@dataclass(frozen=True)
class Target:
    """One limit of an SLA, evaluated.

    `limit` is as reported. `bound` is what is compared: an unavailability, hours or a probability.
    A downtime or its cost is reported per year, and `period_hours` is what it was written for.
    """

    kind: TargetKind
    limit: float
    bound: Known
    position: Position | None
    window_hours: float = 0.0
    downtime_hours: float = 0.0
    period_hours: float = HOURS_PER_YEAR


def downtime_share(value: Value, dimension: Dimension, period: float, text: str) -> Value:
    """Return a downtime as a share of the time.

    `4 h` is for the period, and `43 min/month` says its own. A bare 0 is clear too.
    """
    if (value.number and not dimension.marked) or dimension.power not in (0, 1):
        raise InputError(
            f"the downtime '{text}' needs a unit of time", hint="write it as 4 h, or 43 min/month"
        )
    if not 0 <= value.number < math.inf:
        raise InputError(f"the downtime '{text}' must be 0 or more")
    return value / Value(period) if dimension.power else value


def _on_nines(value: Value, position: Position | None) -> Target:
    if not 0 <= value.number < _MOST_NINES:
        message = f"the number of nines must be from 0 to {_MOST_NINES}, not {value.number:g}"
        raise InputError(message, position)
    bound = applied(lambda nines: reals.power(10.0, -nines), [value], (math.nan,))
    return Target(TargetKind.NINES, value.number, bound.known(), position)


def _on_availability(value: Value, position: Position | None) -> Target:
    if not 0 <= value.number <= 1:
        hint = f"did you mean {value.number:.15g}%?" if 1 < value.number <= 100 else ""
        raise InputError(
            f"an availability lies between 0 and 1, but this is {value.number:g}", position, hint
        )
    return Target(TargetKind.AVAILABILITY, value.number, (ONE - value).known(), position)


def _on_downtime(share: Value, position: Position | None, period: float) -> Target:
    minutes = share.number * MINUTES_PER_YEAR
    return Target(TargetKind.DOWNTIME, minutes, share.known(), position, period_hours=period)


def _period(node: Node, parameters: Mapping[str, BoundParameter]) -> float:
    """Return the hours that an amount is divided by, as in `43 min/month`, or else a year."""
    while isinstance(node, tree.Parameter) and not parameters[node.name].guess:
        node = parameters[node.name].value.node
    match node:
        case tree.Call("/", (_, tree.Number(hours, 1))) if hours > 0:
            return float(hours)
    return HOURS_PER_YEAR


def from_flags(
    availability: str | float | None, nines: str | float | None, downtime: str | None
) -> list[Target]:
    """Return the targets that replace the SLA; none if no flag is given."""
    targets = []
    for flag, text, make in (
        ("--min-availability", availability, _on_availability),
        ("--min-nines", nines, _on_nines),
    ):
        if text is not None:
            targets.append(make(quantity(text, flag, PLAIN)[0], Position(flag)))
    if downtime is not None:
        position = Position("--max-downtime")
        with located(position):
            share = downtime_share(*quantity(downtime, "--max-downtime"), HOURS_PER_YEAR, downtime)
        targets.append(
            _on_downtime(share, position, _period(constant(downtime, "--max-downtime"), {}))
        )
    return targets


def needed_by_targets(spec: Spec) -> list[Item]:
    """Return the parameters and models that the limits themselves are computed from."""
    return items_in_slots(spec.slots)


def _share(context: Context, expression: Expression, period: float) -> Value:
    with located(expression.position):
        dimension = dimension_of(context.results.spec, context.slots[expression].node)
        return downtime_share(context.value(expression), dimension, period, expression.text)


def kinds_in(sla: SlaKeys) -> list[TargetKind]:
    """Return the kinds of target that an SLA sets."""
    return [kind for kind in TargetKind if getattr(sla, kind) is not None]


def targets_of(results: Results, model: str) -> list[Target]:
    """Return the targets of the model's SLA, with their limits evaluated."""
    sla = results.spec.sla[model]
    return [_target(results, kind, getattr(sla, kind)) for kind in kinds_in(sla)]


def _target(results: Results, kind: TargetKind, given: Any) -> Target:
    """Evaluate one target. `given` is what the SLA has under its key."""
    context = Context(results, results.spec.slots)
    match kind:
        case TargetKind.AVAILABILITY:
            return _on_availability(context.value(given), given.position)
        case TargetKind.NINES:
            return _on_nines(context.value(given), given.position)
        case TargetKind.DOWNTIME:
            period = _period(context.slots[given].node, results.spec.parameters)
            return _on_downtime(_share(context, given, HOURS_PER_YEAR), given.position, period)
        case TargetKind.DOWNTIME_COST:
            return _on_cost(results, given)
        case TargetKind.MTTF_EQ | TargetKind.MTTF | TargetKind.MTTR_EQ:
            hours = context.amount(given)
            return Target(kind, hours.number, hours.known(), given.position)
        case TargetKind.BREACH:
            window = context.shaping(context.amount(given.window, positive=True)).number
            allowed = context.shaping(_share(context, given.downtime, window)).number * window
            target = _on_probability(kind, context, given.probability, window)
            return replace(target, downtime_hours=allowed)
        case TargetKind.OUTAGE:
            within = context.shaping(context.amount(given.within, positive=True)).number
            return _on_probability(kind, context, given.probability, within)
        case TargetKind.CONFIDENCE:
            target = _on_probability(kind, context, given, 0.0)
            if target.limit == 1:
                raise InputError("no sampling can prove a confidence of 100%", given.position)
            return target
        case TargetKind.TOLERATES:
            failures = context.count(given.failures, 0, _MOST_FAILURES)
            return Target(kind, failures, Known.exactly(failures + 1), given.failures.position)
        case TargetKind.MAINTAINABLE:
            return Target(kind, 1, Known.exactly(redundancy.MAINTAINABLE_ORDER), given.position)
        case _:
            assert_never(kind)


def of_models(results: Results, models: list[str], given: list[Target]) -> list[tuple[str, Target]]:
    """Return each model with each of its targets: the `given` ones, or else those of its SLA."""
    return [(model, target) for model in models for target in given or targets_of(results, model)]


def allowed_by(targets: list[Target]) -> float | None:
    """Return the most unavailability that the targets allow, if any of them limits it."""
    most = min(
        (each.bound.high for each in targets if each.kind.is_on_unavailability), default=math.inf
    )
    return most if most < math.inf else None


def _on_probability(kind: TargetKind, context: Context, limit: Expression, hours: float) -> Target:
    probability = doubted(context.probability(limit), weakest(*context.doubts))
    return Target(kind, probability.number, probability.known(), limit.position, window_hours=hours)


def _on_cost(results: Results, expression: Expression) -> Target:
    limit = per_time(results, expression, Fraction(HOURS_PER_YEAR))
    cost = cost_per_minute(results)
    bound = limit / cost if cost is not None and (cost.number or cost.bounds) else Value(math.inf)
    return Target(
        TargetKind.DOWNTIME_COST,
        limit.number,
        bound.known(1 / MINUTES_PER_YEAR),
        expression.position,
        period_hours=_period(results.spec.slots[expression].node, results.spec.parameters),
    )


def redundancy_of(results: Results, model: str, target: Target) -> redundancy.Redundancy:
    """Return how a model stands against a structural target, whose `bound` is a cut set's order."""
    sla, own = results.spec.sla[model], results.spec.models[model]
    if is_rewards_only(own.definition):
        raise InputError(f"'{model}' has no 'up', so it has no cut sets", own.position)
    with located(target.position):
        if target.kind == TargetKind.MAINTAINABLE and sla.maintainable:
            return redundancy.maintainability_of(results, model, sla.maintainable)
        assert sla.tolerates is not None
        return redundancy.tolerance_of(results, model, sla.tolerates, int(target.limit))


def needed_to_test(spec: Spec, models: list[str], given: list[Target]) -> list[Item]:
    """Return what must be solved to test the models. Of some, only the structure is needed."""
    wanted: list[Item] = needed_by_targets(spec)
    for model in models:
        is_structural = not given and all(kind.is_structural for kind in kinds_in(spec.sla[model]))
        wanted += structural_needs(spec, [model]) if is_structural else [model]
    return wanted


def has_structural(spec: Spec, model: str) -> bool:
    """Return whether a model's SLA has `tolerates` or `maintainable`."""
    return model in spec.sla and any(kind.is_structural for kind in kinds_in(spec.sla[model]))


def is_structure_only(spec: Spec, model: str) -> bool:
    """Return whether a model lacks some figures, and has an SLA that needs none."""
    sla = spec.sla.get(model)
    is_structural = sla is not None and all(kind.is_structural for kind in kinds_in(sla))
    return is_structural and not has_data(spec, model)


def needed_to_show(spec: Spec, models: Iterable[str]) -> list[Item]:
    """Return what must be solved for the models' figures, or for the verdict of one without any."""
    return [
        item
        for model in models
        for item in (structural_needs(spec, [model]) if is_structure_only(spec, model) else [model])
    ]


def measure_for(results: Results, model: str, target: Target) -> Value:
    """Return what a target limits, on the scale of its `bound`.

    For a sampled one, the unavailability.
    """
    if target.kind.is_structural:
        return redundancy_of(results, model, target).order
    outcome = results.outcomes[model]
    if outcome.down is None:
        raise InputError(
            f"'{model}' has no 'up', so it has no availability to test",
            results.spec.models[model].position,
        )
    with located(target.position):
        value = _measure(results, outcome, target)
        if value is None:
            raise InputError(
                f"'{model}' has no {target.kind} to test",
                hint="give each of its parts an mttf and an mttr",
            )
    return value


def _measure(results: Results, outcome: Outcome, target: Target) -> Value | None:
    match target.kind:
        case (
            TargetKind.AVAILABILITY
            | TargetKind.NINES
            | TargetKind.DOWNTIME
            | TargetKind.DOWNTIME_COST
            | TargetKind.BREACH
            | TargetKind.CONFIDENCE
        ):
            return outcome.down
        case TargetKind.MTTF_EQ:
            return outcome.mean_times[0]
        case TargetKind.MTTR_EQ:
            return outcome.mean_times[1]
        case TargetKind.MTTF:
            return mean_time_to_failure(outcome)
        case TargetKind.OUTAGE:
            hours, seed = target.window_hours, results.sampling.seed
            return probability_of_outage(outcome, hours, results.budget, seed, target.bound)
        case TargetKind.TOLERATES | TargetKind.MAINTAINABLE:
            raise AssertionError("a structural target has no measure of an outcome")
        case _:
            assert_never(target.kind)


def as_reported(target: Target, value: float, cost: Value | None) -> float:
    """Convert a value from the scale of the target's `bound` to that of its `limit`."""
    match target.kind:
        case TargetKind.AVAILABILITY:
            return 1 - value
        case TargetKind.NINES:
            return nines_of(value)
        case TargetKind.DOWNTIME:
            return value * MINUTES_PER_YEAR
        case TargetKind.DOWNTIME_COST:
            return value * (MINUTES_PER_YEAR * (cost.number if cost else 0))
        case TargetKind.TOLERATES | TargetKind.MAINTAINABLE:
            return value - 1
    assert not target.kind.is_on_unavailability
    return value


def nothing_to_check(spec: Spec) -> InputError:
    """Return the error for a spec with no target."""
    return InputError(
        "there is no 'sla' for the models here, so there is nothing to test",
        Position(spec.path),
        "add an 'sla', or give --min-availability, --min-nines or --max-downtime",
    )
