"""SLA targets as numbers, and how a result stands against them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from dcrel import reals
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
from dcrel.hierarchy.outcome import doubted
from dcrel.hierarchy.transient.first_outage import probability_of_outage
from dcrel.hierarchy.transient.mttf import mean_time_to_failure
from dcrel.specfile.model import BoundParameter, Item, Spec, items_in_slots
from dcrel.specfile.references import dimension_of
from dcrel.tape import ONE, Value, applied

MINIMUMS = ("mttf_eq", "mttf", "confidence")
# These are decided by sampling, and not by a measure of one solve.
SAMPLED = ("breach", "confidence")


@dataclass(frozen=True)
class Target:
    """`limit` is as reported. `bound` is what is compared: an unavailability, hours or a chance.

    A downtime or its cost is reported per year, and `period_hours` is what it was written for.
    """

    name: str
    limit: float
    bound: Known
    position: Position | None
    window_hours: float = 0.0
    downtime_hours: float = 0.0
    period_hours: float = HOURS_PER_YEAR

    @property
    def is_minimum(self) -> bool:
        return self.name in MINIMUMS

    @property
    def is_on_unavailability(self) -> bool:
        return self.name in ("availability", "nines", "downtime", "downtime_cost")


def downtime_share(value: Value, dimension: Dimension, period: float, text: str) -> Value:
    """`4 h` is for the period, and `43 min/month` says its own. A bare 0 is clear too."""
    if (value.number and not dimension.marked) or dimension.power not in (0, 1):
        raise InputError(
            f"the downtime '{text}' needs a unit of time", hint="write it as 4 h, or 43 min/month"
        )
    if not 0 <= value.number < math.inf:
        raise InputError(f"the downtime '{text}' must be 0 or more")
    return value / Value(period) if dimension.power else value


def _on_unavailability(name: str, value: Value, position: Position | None) -> Target:
    if name == "nines":
        if not 0 <= value.number < 300:
            raise InputError(
                f"the number of nines must be from 0 to 300, not {value.number:g}", position
            )
        bound = applied(lambda nines: reals.power(10.0, -nines), [value], (math.nan,))
        return Target(name, value.number, bound.known(), position)
    if not 0 <= value.number <= 1:
        hint = f"did you mean {value.number:.15g}%?" if 1 < value.number <= 100 else ""
        raise InputError(
            f"an availability lies between 0 and 1, but this is {value.number:g}", position, hint
        )
    return Target(name, value.number, (ONE - value).known(), position)


def _on_downtime(share: Value, position: Position | None, period: float) -> Target:
    minutes = share.number * MINUTES_PER_YEAR
    return Target("downtime", minutes, share.known(), position, period_hours=period)


def _period(node: Node, parameters: Mapping[str, BoundParameter]) -> float:
    """The time that it is divided by, as in `43 min/month`, or else a year."""
    while isinstance(node, tree.Parameter) and not parameters[node.name].guess:
        node = parameters[node.name].value.node
    match node:
        case tree.Call("/", (_, tree.Number(hours, 1))) if hours > 0:
            return float(hours)
    return HOURS_PER_YEAR


def from_flags(
    availability: str | float | None, nines: str | float | None, downtime: str | None
) -> list[Target]:
    """The targets that replace the SLA; none if no flag is given."""
    targets = [
        _on_unavailability(
            name, quantity(text, f"--min-{name}", PLAIN)[0], Position(f"--min-{name}")
        )
        for name, text in (("availability", availability), ("nines", nines))
        if text is not None
    ]
    if downtime is not None:
        with located(position := Position("--max-downtime")):
            share = downtime_share(*quantity(downtime, "--max-downtime"), HOURS_PER_YEAR, downtime)
        targets.append(
            _on_downtime(share, position, _period(constant(downtime, "--max-downtime"), {}))
        )
    return targets


def needed_by_targets(spec: Spec) -> list[Item]:
    """The parameters and models that the limits themselves are computed from."""
    return items_in_slots(spec.slots)


def _share(context: Context, expression: Expression, period: float) -> Value:
    with located(expression.position):
        dimension = dimension_of(context.results.spec, context.slots[expression].node)
        return downtime_share(context.value(expression), dimension, period, expression.text)


def targets_of(results: Results, model: str) -> list[Target]:
    """Those of the model's SLA, with their limits evaluated."""
    given, context = results.spec.sla[model], Context(results, results.spec.slots)
    targets = []
    for name, expression in (("availability", given.availability), ("nines", given.nines)):
        if expression:
            targets.append(_on_unavailability(name, context.value(expression), expression.position))
    if given.downtime:
        period = _period(context.slots[given.downtime].node, results.spec.parameters)
        share = _share(context, given.downtime, HOURS_PER_YEAR)
        targets.append(_on_downtime(share, given.downtime.position, period))
    if given.downtime_cost:
        targets.append(_on_cost(results, given.downtime_cost))
    times = {"mttf_eq": given.mttf_eq, "mttf": given.mttf, "mttr_eq": given.mttr_eq}
    for name, expression in times.items():
        if expression:
            hours = context.amount(expression)
            targets.append(Target(name, hours.number, hours.known(), expression.position))
    if breach := given.breach:
        own = replace(context, doubts=set())
        window = own.shaping(own.amount(breach.window, positive=True)).number
        allowed = own.shaping(_share(own, breach.downtime, window)).number * window
        target = _on_probability("breach", own, breach.probability, window)
        targets.append(replace(target, downtime_hours=allowed))
    if outage := given.outage:
        within = context.shaping(context.amount(outage.within, positive=True)).number
        targets.append(_on_probability("outage", context, outage.probability, within))
    if given.confidence:
        targets.append(
            _on_probability("confidence", Context(results, context.slots), given.confidence, 0.0)
        )
        if targets[-1].limit == 1:
            raise InputError(
                "no sampling can prove a confidence of 100%", given.confidence.position
            )
    return targets


def of_models(results: Results, models: list[str], given: list[Target]) -> list[tuple[str, Target]]:
    """Each model with each of its targets: the `given` ones, or else those of its SLA."""
    return [(model, target) for model in models for target in given or targets_of(results, model)]


def allowed_by(targets: list[Target]) -> float | None:
    """The most unavailability that they allow, if any of them limits it."""
    most = min((each.bound.high for each in targets if each.is_on_unavailability), default=math.inf)
    return most if most < math.inf else None


def _on_probability(name: str, context: Context, limit: Expression, hours: float) -> Target:
    probability = doubted(context.probability(limit), weakest(*context.doubts))
    return Target(name, probability.number, probability.known(), limit.position, window_hours=hours)


def _on_cost(results: Results, expression: Expression) -> Target:
    limit, cost = per_time(results, expression, Fraction(HOURS_PER_YEAR)), cost_per_minute(results)
    free = cost is None or not (cost.number or cost.bounds)
    bound = Value(math.inf) if cost is None or free else limit / cost
    return Target(
        "downtime_cost",
        limit.number,
        bound.known(1 / MINUTES_PER_YEAR),
        expression.position,
        period_hours=_period(results.spec.slots[expression].node, results.spec.parameters),
    )


def measure_for(results: Results, model: str, target: Target) -> Value:
    """What a target limits, on the scale of its `bound`. For a sampled one, the unavailability."""
    outcome = results.outcomes[model]
    if outcome.down is None:
        raise InputError(
            f"'{model}' has no 'up', so it has no availability to test",
            results.spec.models[model].position,
        )
    if target.name == "outage":
        with located(target.position):
            return probability_of_outage(
                outcome, target.window_hours, results.budget, results.seed, target.bound
            )
    if target.is_on_unavailability or target.name in SAMPLED:
        return outcome.down
    with located(target.position):
        value = (
            mean_time_to_failure(outcome)
            if target.name == "mttf"
            else outcome.mean_times[target.name == "mttr_eq"]
        )
        if value is None:
            raise InputError(
                f"'{model}' has no {target.name} to test",
                hint="give each of its parts an mttf and an mttr",
            )
    return value


def as_reported(target: Target, value: float, cost: Value | None) -> float:
    """From the scale of `bound` to that of `limit`."""
    price = cost.number if cost else 0
    scales = {"downtime": MINUTES_PER_YEAR, "downtime_cost": MINUTES_PER_YEAR * price}
    if target.name in ("availability", "nines"):
        return nines_of(value) if target.name == "nines" else 1 - value
    return value * scales.get(target.name, 1)


def nothing_to_check(spec: Spec) -> InputError:
    return InputError(
        "there is no 'sla' for the models here, so there is nothing to test",
        Position(spec.path),
        "add an 'sla', or give --min-availability, --min-nines or --max-downtime",
    )
