"""The numbers of dynamic gates and of the parts that they act on."""

from dataclasses import dataclass
from functools import cache

from dcrel.hierarchy.context import Context, Results
from dcrel.specfile.schema.document import CommonCauseKeys, ComponentKeys
from dcrel.system.blocks import DynamicRule, RideThroughRule
from dcrel.tape import ONE, ZERO, Value

# A failover that goes wrong takes one hour, unless the block says otherwise.
_DEFAULT_RECOVERY = ONE


@dataclass(frozen=True)
class Takeover:
    """One way in which a failover can go: its probability, and the mean time that it takes."""

    probability: Value
    hours: Value

    @property
    def is_felt(self) -> bool:
        """Whether it can happen, and then takes the block down."""
        return bool(self.probability.number and self.hours.number)


@dataclass(frozen=True)
class Duty:
    """How a part depends on being used. Each is None if its component does not give it."""

    spare_wear: Value | None = None
    fails_to_start: Value | None = None
    on_demand: Value | None = None


class DynamicFigures:
    """Gives one and the same value each time it is asked, so that like modules get equal nets."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.complement = cache(ONE.__sub__)
        self.reciprocal = cache(ONE.__truediv__)
        self.duty = cache(self._duty)

    def value(self, parameter: str | None, default: Value = ZERO) -> Value:
        """Return the value of a gate's parameter, or its default if the gate has none."""
        return self.results.values[parameter] if parameter else default

    def takeovers(self, rule: DynamicRule) -> list[Takeover]:
        """Return the failover of a block that goes well, and then the one that does not."""
        if isinstance(rule, RideThroughRule):
            return []
        coverage = self.value(rule.coverage, ONE)
        return [
            Takeover(coverage, self.value(rule.failover)),
            Takeover(self.complement(coverage), self.value(rule.recovery, _DEFAULT_RECOVERY)),
        ]

    def takes_time(self, rule: DynamicRule) -> bool:
        """Return whether a gate has a failover, a recovery or a delay that is ever felt."""
        if isinstance(rule, RideThroughRule):
            return any(self.value(name).number for name in (rule.ride_through, rule.restart))
        return any(each.is_felt for each in self.takeovers(rule))

    def hours_to_rest(self, rule: DynamicRule) -> float:
        """Bound the mean time for which a gate goes on changing once its inputs have stopped."""
        if isinstance(rule, RideThroughRule):
            return max(self.value(name).number for name in (rule.ride_through, rule.restart))
        return sum(each.hours.number for each in self.takeovers(rule) if each.is_felt)

    def without_effect(self, rule: DynamicRule) -> list[Value]:
        """Return the values of a gate that no net follows, as they or others are 0."""
        if isinstance(rule, RideThroughRule):
            times = [self.value(rule.ride_through), self.value(rule.restart)]
            return [each for each in times if not each.number]
        takeovers = self.takeovers(rule)
        unfelt = [each.hours for each in takeovers if not each.hours.number]
        return unfelt if self.takes_time(rule) else [*unfelt, takeovers[0].probability]

    def _duty(self, name: str) -> Duty:
        """A common cause strikes whether or not its copies are idle, and at no start."""
        models = self.results.spec.models
        keys = models[name].definition
        model = models[keys.part if isinstance(keys, CommonCauseKeys) else name]
        if not isinstance(component := model.definition, ComponentKeys):
            return Duty()
        given, context = component.figures(), Context(self.results, model.slots)
        if "on_demand" in given:
            return Duty(on_demand=self.results.outcomes[name].down)
        if isinstance(keys, CommonCauseKeys) and keys.common:
            return Duty()
        wear, start = (
            context.probability(given[key]) if key in given else None
            for key in ("spare_wear", "fails_to_start")
        )
        return Duty(wear, start)
