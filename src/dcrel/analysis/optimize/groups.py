"""Sorts the choices into groups whose costs, limits and values of -log(availability) add up."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from networkx.utils import UnionFind

from dcrel.analysis import targets
from dcrel.analysis.optimize.question import Question
from dcrel.analysis.optimize.series import Stage, part_of, stages_of
from dcrel.analysis.optimize.space import DesignSpace
from dcrel.analysis.optimize.terms import CostTerm, at_most_zero, terms_of
from dcrel.expressions.tree import Expression, Node

# Each row of a table takes a solve, so these trade the reach of a proof against the wait.
# The ways to make the choices of one group.
_MOST_IN_GROUP = 10_000
# The ways to make the common choices, each of which needs tables of its own.
_MOST_CASES = 500
# The rows of all the tables together.
_MOST_ROWS = 50_000


@dataclass(frozen=True)
class ChoiceGroup:
    """Choices that must be solved together, with the stages that they change.

    `sums` has its terms of the cost, and then of each limit that spans groups. Its own `limits`
    depend on no other group.
    """

    choices: tuple[int, ...]
    stages: list[Stage]
    sums: list[list[Node]]
    limits: list[Expression]


@dataclass(frozen=True, kw_only=True)
class Grouping:
    """A partition of the choices, into groups that are independent given the `common` ones.

    `strict` says for each limit that spans groups whether its sum must be below 0, or may be 0.
    Limits that are no such sum are left out, which can only let more designs in.
    """

    common: tuple[int, ...]
    groups: list[ChoiceGroup]
    strict: list[bool]
    has_cost: bool
    has_stages: bool


def grouping_of(question: Question) -> Grouping | None:
    """Group the choices with the model's stages if that is small enough, or else without.

    Without stages, only the cost and the limits tie choices together.
    """
    space = question.space
    stages = stages_of(space.spec, question.model)
    return (_grouped(question, stages) if stages else None) or _grouped(question, [])


def _narrow(space: DesignSpace, node: Node) -> list[CostTerm] | None:
    """Return the terms of a sum, or None if one depends on more choices than a group can hold."""
    terms = terms_of(space, node)
    return terms if all(space.count(each.choices) <= _MOST_IN_GROUP for each in terms) else None


def _grouped(question: Question, stages: list[Stage]) -> Grouping | None:
    space = question.space
    cost = _narrow(space, question.cost.node) if question.cost else []
    sums = [
        (limit, terms, strict)
        for limit in question.limits
        for node, strict in at_most_zero(limit.node)
        if (terms := _narrow(space, node))
    ]
    terms = [*(cost or []), *(term for _, own, _ in sums for term in own)]
    behind = [space.behind(part_of(each.owner, [each.given]).needs) for each in stages]
    ties: list[frozenset[Hashable]] = [frozenset(term.choices) for term in terms]
    ties += [
        frozenset([*own, *each.things, ("stage", at)])
        for at, (own, each) in enumerate(zip(behind, stages))
    ]
    # The SLA and the price of downtime must be the same for all that is added up.
    fixed = space.behind(targets.needed_by_targets(space.spec)) if stages else frozenset()
    if not (partition := _apart(space, ties, set(fixed))):
        return None
    common, members = partition
    group_of = {each: number for number, own in enumerate(members) for each in own}
    groups = [ChoiceGroup(_choices(own), [], [[]], []) for own in members]
    for at, stage in enumerate(stages):
        groups[group_of["stage", at]].stages.append(stage)
    _share_out(cost or [], groups, group_of)
    spanning = _place_limits(question, groups, group_of)
    strict = []
    for limit, own, below in sums:
        if limit in spanning:
            strict.append(below)
            for group in groups:
                group.sums.append([])
            _share_out(own, groups, group_of)
    return Grouping(
        common=common,
        groups=groups,
        strict=strict,
        has_cost=cost is not None,
        has_stages=bool(stages),
    )


def _share_out(
    terms: list[CostTerm], groups: list[ChoiceGroup], group_of: dict[Hashable, int]
) -> None:
    for term in terms:
        number = next((group_of[each] for each in term.choices if each in group_of), 0)
        groups[number].sums[-1].append(term.node)


def _place_limits(
    question: Question, groups: list[ChoiceGroup], group_of: dict[Hashable, int]
) -> list[Expression]:
    """Give each group the limits that are its alone, and return the others."""
    spanning = []
    for limit in question.limits:
        choices = frozenset[int]().union(*(t.choices for t in terms_of(question.space, limit.node)))
        numbers = {group_of[each] for each in choices if each in group_of}
        if len(numbers) > 1:
            spanning.append(limit)
        else:
            groups[min(numbers, default=0)].limits.append(limit)
    return spanning


def _choices(members: set[Hashable]) -> tuple[int, ...]:
    return tuple(sorted(each for each in members if isinstance(each, int)))


def _apart(
    space: DesignSpace, ties: Sequence[frozenset[Hashable]], common: set[int]
) -> tuple[tuple[int, ...], list[set[Hashable]]] | None:
    """Return the common choices and the members of each group, or None if they are too many.

    The choice with the most ties is made a common one, until the groups are small enough.
    """
    while space.count(common) <= _MOST_CASES:
        sets = UnionFind(at for at in range(len(space.choices)) if at not in common)
        for tie in ties:
            sets.union(*(tie - common))
        members = sorted(sets.to_sets(), key=_choices)
        # What no choice changes is solved once, together.
        constant = set[Hashable]().union(*(group for group in members if not _choices(group)))
        members = [constant, *(group for group in members if _choices(group))]
        counts = [space.count(_choices(group)) for group in members]
        if max(counts) <= _MOST_IN_GROUP and space.count(common) * sum(counts) <= _MOST_ROWS:
            return tuple(sorted(common)), members
        largest = _choices(members[counts.index(max(counts))])
        if not largest:
            break
        tied = Counter(
            each for tie in set(ties) if len(_choices(set(tie - common))) > 1 for each in tie
        )
        common.add(max(largest, key=lambda at: (tied[at], -space.sizes[at])))
    return None
