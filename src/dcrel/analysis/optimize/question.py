"""What is asked of a design: its goal, its cost, its limits and its targets."""

from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

from dcrel.analysis import targets
from dcrel.analysis.costs import for_period
from dcrel.analysis.optimize.limits import limits_of
from dcrel.analysis.optimize.space import DesignSpace
from dcrel.analysis.targets import Target
from dcrel.errors import InputError, Position, located, suggest
from dcrel.expressions import tree
from dcrel.expressions.tree import Expression
from dcrel.expressions.units import HOURS_PER_YEAR
from dcrel.specfile.binding.scope import is_rewards_only
from dcrel.specfile.model import Design, Item, Spec, items_in


class Goal(StrEnum):
    """What to minimize: the cost within the SLA, the cost with that of downtime, or downtime."""

    COST = "cost"
    TOTAL = "total"
    AVAILABILITY = "availability"


@dataclass(frozen=True, kw_only=True)
class Question:
    """All that is needed to judge a design.

    `model` is the one whose downtime counts. The `tested` models have targets to meet: the `given`
    ones, or else their own. The names in `cost` and `limits` are looked up.
    """

    space: DesignSpace
    goal: Goal
    model: str
    tested: list[str]
    given: list[Target]
    cost: Expression | None
    limits: list[Expression]
    seed: int

    @property
    def roots(self) -> list[Item]:
        """All that must be solved to judge a design."""
        nodes = [each.node for each in (self.cost, *self.limits) if each]
        used = [item for node in nodes for item in items_in(node)]
        varied = [tree.Parameter(each.name) for each in self.space.choices if not each.named]
        needed = targets.needed_by_targets(self.space.spec)
        models: list[Item] = [self.model, *self.tested]
        if not self.given:
            others = targets.needed_to_show(self.space.spec, self.tested)
            models = others if self.is_structure_only else [self.model, *others]
        return [*models, *needed, *used, *varied]

    @cached_property
    def is_structure_only(self) -> bool:
        """Whether the model has no downtime yet, and none is needed to choose a design."""
        is_by_sla = self.goal == Goal.COST and not self.given
        return is_by_sla and targets.is_structure_only(self.space.spec, self.model)


def question_of(
    space: DesignSpace, design: Design, goal: str, given: list[Target], seed: int
) -> Question:
    """Check that the spec has what the goal needs, and return the question."""
    spec = space.spec
    if goal not in list(Goal):
        raise InputError(f"there is no goal '{goal}'", Position("--goal"), suggest(goal, Goal))
    model = candidates(spec)[0]
    tested = [name for name in spec.top if _has_up(spec, name)] if given else [*map(str, spec.sla)]
    if goal != Goal.AVAILABILITY and not design.cost:
        hint = "add one, or use --goal availability"
        raise InputError("the design has no 'cost'", design.position, hint)
    if goal == Goal.TOTAL and not spec.cost_per_minute:
        raise InputError("the total cost needs 'cost_per_minute'", Position(spec.path))
    if goal == Goal.COST and not tested:
        raise InputError(
            "there is no 'sla' for a design to meet",
            Position(spec.path),
            "add one, give --min-availability, or use --goal total or --goal availability",
        )
    return Question(
        space=space,
        goal=Goal(goal),
        model=model,
        tested=tested,
        given=given,
        cost=_cost_per_year(spec, design),
        limits=list(limits_of(spec, design)),
        seed=seed,
    )


def _has_up(spec: Spec, model: str) -> bool:
    return not is_rewards_only(spec.models[model].definition)


def candidates(spec: Spec) -> list[str]:
    """Return the top models that have an SLA, or else all that have a downtime."""
    tops = [name for name in spec.top if _has_up(spec, name)]
    if not tops:
        raise InputError("no top model has an 'up', so none has a downtime", Position(spec.path))
    return [name for name in tops if name in spec.sla] or tops


def _cost_per_year(spec: Spec, design: Design) -> Expression | None:
    if design.cost is None:
        return None
    with located(design.cost.position):
        node = for_period(
            spec, design.slots[design.cost].node, Fraction(HOURS_PER_YEAR), design.cost.text
        )
    return replace(design.cost, node=node)
