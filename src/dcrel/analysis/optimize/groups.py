"""Sorts the choices into groups whose costs, limits and chances of failing add up."""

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

_MOST_IN_GROUP, _MOST_CASES, _MOST_ROWS = 10_000, 500, 50_000


@dataclass(frozen=True)
class ChoiceGroup:
    """`sums` has its terms of the cost, and then of each limit that spans groups.

    Its own `limits` depend on no other group.
    """

    choices: tuple[int, ...]
    stages: list[Stage]
    sums: list[list[Node]]
    limits: list[Expression]


@dataclass(frozen=True, kw_only=True)
class Grouping:
    """The groups are apart once the `common` choices are made.

    `strict` says for each limit that spans groups whether its sum must be below 0, or may be 0.
    Limits that are no such sum are left out, which can only let more designs in.
    """

    common: tuple[int, ...]
    groups: list[ChoiceGroup]
    strict: list[bool]
    has_cost: bool
    has_stages: bool


def grouping_of(question: Question) -> Grouping | None:
    """With the model's stages if that is small enough, or else by cost and limits alone."""
    space = question.space
    stages = stages_of(space.spec, question.model)
    return (_grouped(question, stages) if stages else None) or _grouped(question, [])


def _narrow(space: DesignSpace, node: Node) -> list[CostTerm] | None:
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
    if not (found := _apart(space, ties, set(fixed))):
        return None
    common, members = found
    home = {each: number for number, own in enumerate(members) for each in own}
    groups = [ChoiceGroup(_choices(own), [], [[]], []) for own in members]
    for at, stage in enumerate(stages):
        groups[home["stage", at]].stages.append(stage)
    _share_out(cost or [], groups, home)
    spanning = _place_limits(question, groups, home)
    strict = []
    for limit, own, below in sums:
        if limit in spanning:
            strict.append(below)
            for group in groups:
                group.sums.append([])
            _share_out(own, groups, home)
    return Grouping(
        common=common,
        groups=groups,
        strict=strict,
        has_cost=cost is not None,
        has_stages=bool(stages),
    )


def _share_out(terms: list[CostTerm], groups: list[ChoiceGroup], home: dict[Hashable, int]) -> None:
    for term in terms:
        number = next((home[each] for each in term.choices if each in home), 0)
        groups[number].sums[-1].append(term.node)


def _place_limits(
    question: Question, groups: list[ChoiceGroup], home: dict[Hashable, int]
) -> list[Expression]:
    """Gives a group the limits that are its alone, and returns the others."""
    spanning = []
    for limit in question.limits:
        choices = frozenset[int]().union(*(t.choices for t in terms_of(question.space, limit.node)))
        numbers = {home[each] for each in choices if each in home}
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
    """Makes the choice with the most ties a common one, until the groups are small enough."""
    while space.count(common) <= _MOST_CASES:
        sets = UnionFind(at for at in range(len(space.choices)) if at not in common)
        for tie in ties:
            sets.union(*(tie - common))
        members = sorted(sets.to_sets(), key=_choices)
        # What no choice changes is solved once, together.
        still = set[Hashable]().union(*(own for own in members if not _choices(own)))
        members = [still, *(own for own in members if _choices(own))]
        counts = [space.count(_choices(own)) for own in members]
        if max(counts) <= _MOST_IN_GROUP and space.count(common) * sum(counts) <= _MOST_ROWS:
            return tuple(sorted(common)), members
        if not (largest := _choices(members[counts.index(max(counts))])):
            break
        tied = Counter(
            each for tie in set(ties) if len(_choices(set(tie - common))) > 1 for each in tie
        )
        common.add(max(largest, key=lambda at: (tied[at], -space.sizes[at])))
    return None
