"""The law of a fabric's loss, for some chances of its kinds of part."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from dcrel.limits import MULTIPLICATION, Budget, OutOfWork
from dcrel.network.fabric.losses import LossAlgebra, LossDistribution, certain
from dcrel.network.fabric.members import Bundle, Member
from dcrel.network.fabric.plan import ConditioningPlan, EquivalenceClass, PlanNode

# For each known bank: how many of its members are reached, and how many it has.
WorkingCounts = tuple[tuple[int, int], ...]
Pair = tuple[complex, complex]

NEGLIGIBLE = 1e-11
LEAST_CUTOFF = 1e-270
# A chance that is known to be below this gets its digits only if they come cheaply.
UNHEARD_OF = 1e-30
_WORK_ON_THE_UNHEARD_OF = 2e9 * MULTIPLICATION


def distribution_of(
    plan: ConditioningPlan, probabilities: np.ndarray, algebra: LossAlgebra
) -> LossDistribution:
    """`probabilities` has a row for each kind: of being failed, and of working.

    The chance of any set of losses is right to within the law's `dropped`, either way.
    """
    pairs: list[Pair] = [*map(tuple, probabilities.tolist()), (0.0, 1.0)]
    worst = max((pairs[kind][0].real for kind in plan.link_kinds), default=0.0)
    # Beyond so many working nodes in a bank, one more link from them makes no difference.
    plenty, blurred = math.inf, 0.0
    if worst < 1 and not plan.has_relays:
        plenty = math.ceil(math.log(algebra.cutoff / plan.nodes) / math.log(worst)) if worst else 1
        blurred = plan.nodes * worst**plenty
    distribution = _Evaluation(pairs, plenty).block(plan.root, (), algebra)
    return algebra.distribution(
        distribution.losses + plan.lost, distribution.probabilities, distribution.dropped + blurred
    )


class _Evaluation:
    def __init__(self, pairs: list[Pair], plenty: float) -> None:
        self._pairs, self._plenty = pairs, plenty
        self._known: dict[object, tuple[float, LossDistribution]] = {}

    def block(
        self, block: PlanNode, counts: WorkingCounts, algebra: LossAlgebra
    ) -> LossDistribution:
        key = block, *(counts[node_class] for node_class in block.free)
        if key not in self._known or self._known[key][0] > algebra.cutoff:
            cases, dropped = self._cases(block, counts, algebra)
            distributions = [
                (weight, self._given(block, counts + own, algebra.given(weight)))
                for weight, own in sorted(cases, key=lambda case: -case[0].real)
            ]
            self._known[key] = algebra.cutoff, algebra.mixed(distributions, dropped)
        return self._known[key][1]

    def _given(
        self, block: PlanNode, counts: WorkingCounts, algebra: LossAlgebra
    ) -> LossDistribution:
        own = zip(block.stage, counts[block.first :])
        lost = sum(node_class[0][0].weight * (size - count) for node_class, (count, size) in own)
        distributions = [
            algebra.repeated(self.block(child, counts, algebra), copies)
            if isinstance(child, PlanNode)
            else self._members(child, copies, counts, algebra, child.weight)
            for child, copies in block.children
        ]
        return algebra.total([*distributions, certain(lost)] if lost else distributions)

    def _cases(
        self, block: PlanNode, counts: WorkingCounts, algebra: LossAlgebra
    ) -> tuple[list[tuple[complex, WorkingCounts]], float]:
        """The counts that its stage may have, with their chances; and the chance of the others."""
        cases: list[tuple[complex, tuple[tuple[int, int], ...]]] = [(1.0, ())]
        dropped = 0.0
        for group in block.alike:
            distribution, size = self._count_distribution(block.stage[group[0]], counts, algebra)
            dropped += len(group) * distribution.dropped
            # From the rarest count on: how many of the banks that are left have it.
            order, end = (
                np.argsort(distribution.probabilities.real),
                sum(map(len, block.alike[: block.alike.index(group) + 1])),
            )
            for at, state in enumerate(order.tolist()):
                rest = distribution.probabilities[order[at + 1 :]].sum()
                shares = [
                    each / (distribution.probabilities[state] + rest)
                    for each in (distribution.probabilities[state], rest)
                ]
                pair, grown = (size - int(distribution.losses[state]), size), []
                for weight, own in cases:
                    number = algebra.given(weight).unlimited.binomial(end - len(own), *shares)
                    dropped += weight.real * number.dropped
                    takers = zip(number.losses.tolist(), number.probabilities.tolist())
                    grown += [
                        (weight * probability, own + (pair,) * many) for many, probability in takers
                    ]
                cases = grown
            cases = [case for case in cases if len(case[1]) == end]
        places = np.argsort([at for group in block.alike for at in group]).tolist()
        return [(weight, tuple(own[at] for at in places)) for weight, own in cases], dropped

    def _count_distribution(
        self, node_class: EquivalenceClass, counts: WorkingCounts, algebra: LossAlgebra
    ) -> tuple[LossDistribution, int]:
        """Of the number that are not reached; and the size of the bank."""
        algebra, size = (
            algebra.unlimited,
            sum(member.size * copies for member, copies in node_class),
        )
        distribution = algebra.total(
            [self._members(*each, counts, algebra, 1) for each in node_class]
        )
        if size > self._plenty and not node_class[0][0].weight:
            harmless = size - distribution.losses >= self._plenty
            distribution = algebra.distribution(
                np.where(harmless, 0, distribution.losses),
                distribution.probabilities,
                distribution.dropped,
            )
        return distribution, size

    def _own(self, kind: int, causes: Sequence[int], counts: WorkingCounts) -> Pair:
        return self._pairs[kind] if all(counts[cause][0] for cause in causes) else (1.0, 0.0)

    def _blocked(self, member: Member, counts: WorkingCounts) -> complex:
        """The chance that none of its links in is of use."""
        if member.is_source:
            return 0.0
        return math.prod(
            self._own(each.kind, each.causes, counts)[0]
            ** (each.links * counts[each.node_class][0])
            for each in member.ins
        )

    def _members(
        self, member: Member, copies: int, counts: WorkingCounts, algebra: LossAlgebra, weight: int
    ) -> LossDistribution:
        if member.is_relay:
            return algebra.repeated(self._relay(member, counts, algebra), copies)
        if member.peer:
            probabilities = np.array(self._peers(member, counts))
            return algebra.repeated(
                algebra.distribution(np.arange(3) * weight, probabilities), copies
            )
        failed, working = self._own(member.kind, member.causes, counts)
        blocked = self._blocked(member, counts)
        return algebra.binomial(copies, failed + working * blocked, working * (1 - blocked), weight)

    def _peers(self, member: Member, counts: WorkingCounts) -> list[complex]:
        """The chances that none, one and both of two linked nodes are not reached."""
        ((other, kind, causes),) = member.peer
        cut, linked = self._own(kind, causes, counts)
        states = []
        for each in (member, other):
            (failed, working), blocked = (
                self._own(each.kind, each.causes, counts),
                self._blocked(each, counts),
            )
            states.append((failed, working * blocked, working * (1 - blocked)))
        (dead, starved, fed), (dead2, starved2, fed2) = states
        one_fed = fed * starved2 + starved * fed2
        return [
            fed * fed2 + linked * one_fed,
            fed * dead2 + dead * fed2 + cut * one_fed,
            (dead + starved) * (dead2 + starved2),
        ]

    def _relay(
        self, member: Member, counts: WorkingCounts, algebra: LossAlgebra
    ) -> LossDistribution:
        sides = [
            self._shortfall(each, member.weight, counts, algebra.unlimited)
            for each in (member.ins, member.outs)
            if each
        ]
        short = algebra.larger(*sides) if len(sides) > 1 else sides[0] if sides else certain(0)
        failed, working = self._own(member.kind, member.causes, counts)
        return algebra.mixed([(working, short), (failed, certain(member.weight))])

    def _shortfall(
        self, bundles: tuple[Bundle, ...], wanted: int, counts: WorkingCounts, algebra: LossAlgebra
    ) -> LossDistribution:
        """By how much the working links of one side fall short of what is `wanted`."""
        links = [
            (
                each.links * counts[each.node_class][0],
                self._own(each.kind, each.causes, counts),
                each.capacity,
            )
            for each in bundles
        ]
        if (key := (wanted, *links)) not in self._known or self._known[key][0] > algebra.cutoff:
            distribution = algebra.total(
                [algebra.binomial(count, *pair, size) for count, pair, size in links]
            )
            spare = sum(count * size for count, _, size in links) - wanted
            self._known[key] = (
                algebra.cutoff,
                algebra.distribution(
                    np.maximum(distribution.losses - spare, 0),
                    distribution.probabilities,
                    distribution.dropped,
                ),
            )
        return self._known[key][1]


def refined(
    plan: ConditioningPlan,
    probabilities: np.ndarray,
    limit: float,
    smallest: Callable[[LossDistribution], float],
    budget: Budget,
) -> tuple[LossDistribution, float] | None:
    """The law with less and less dropped, until that is nothing beside the `smallest` chance that
    is wanted of it, or the work runs out. Gives its cutoff too."""
    found, cutoff = None, 1e-20
    with suppress(OutOfWork):
        while True:
            distribution = distribution_of(plan, probabilities, LossAlgebra(limit, cutoff, budget))
            found, wanted = (distribution, cutoff), smallest(distribution)
            if distribution.dropped <= NEGLIGIBLE * wanted or cutoff <= LEAST_CUTOFF:
                break
            if distribution.dropped + wanted < UNHEARD_OF:
                budget.work.left = min(budget.work.left, _WORK_ON_THE_UNHEARD_OF)
            factor = NEGLIGIBLE * wanted / distribution.dropped / 100 if wanted else cutoff
            cutoff = max(cutoff * max(factor, cutoff), LEAST_CUTOFF)
    return found
