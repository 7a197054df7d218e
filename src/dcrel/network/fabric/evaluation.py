"""The distribution of a fabric's loss, for some probabilities of its kinds of part."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce

import numpy as np

from dcrel.limits import MULTIPLICATION, Budget, OutOfWork
from dcrel.network.fabric.losses import LossAlgebra, LossDistribution, certain
from dcrel.network.fabric.members import Bundle, Member
from dcrel.network.fabric.plan import ConditioningPlan, EquivalenceClass, PlanNode

# For each equivalence class that is conditioned on: how many of its nodes are reached, of how many.
WorkingCounts = tuple[tuple[int, int], ...]
# The probabilities of being failed and of working.
Pair = tuple[complex, complex]

# A result counts as exact once what was dropped is below this share of it. That is a hundredth of
# the 1e-9 that exact results promise.
NEGLIGIBLE = 1e-11
# The first cutoff is enough at once for a usual result, and keeps the distributions short.
_FIRST_CUTOFF = 1e-20
# The next cutoff is this many times lower than seems needed, to save one more round.
_CUTOFF_MARGIN = 100
# Below this, products and the imaginary parts of a complex step come too near to underflow.
LEAST_CUTOFF = 1e-270
# A probability that is known to be below this gets its digits only if they come cheaply: within
# about a second's work.
UNHEARD_OF = 1e-30
_WORK_ON_THE_UNHEARD_OF = 2e9 * MULTIPLICATION


def distribution_of(
    plan: ConditioningPlan, probabilities: np.ndarray, algebra: LossAlgebra
) -> LossDistribution:
    """Return the distribution of the loss, by recursive conditioning on the plan.

    For each node of the plan, with c the numbers of nodes that are reached in the classes of its
    stage,

        P(loss) = sum over c of P(c) * (convolution over its children of P(child's loss | c)).

    `probabilities` has the shape (kinds, 2), for being failed and for working, and may be complex.
    The probability of any set of losses is right to within the result's `dropped`, either way.
    `plan` cites the method.
    """
    pairs: list[Pair] = [*map(tuple, probabilities.tolist()), (0.0, 1.0)]
    worst = max((pairs[kind][0].real for kind in plan.link_kinds), default=0.0)
    # Beyond so many working nodes in a class, one more link from them makes no difference.
    plenty, blurred = math.inf, 0.0
    if worst < 1 and not plan.has_relays:
        plenty = math.ceil(math.log(algebra.cutoff / plan.nodes) / math.log(worst)) if worst else 1
        blurred = plan.nodes * worst**plenty
    loss = _Evaluation(pairs, plenty).block(plan.root, (), algebra)
    return algebra.distribution(loss.losses + plan.lost, loss.probabilities, loss.dropped + blurred)


class _Evaluation:
    """Solves the nodes of a plan, and keeps each result with the cutoff that it is good for."""

    def __init__(self, pairs: list[Pair], plenty: float) -> None:
        self._pairs, self._plenty = pairs, plenty
        self._known: dict[object, tuple[float, LossDistribution]] = {}

    def block(
        self, block: PlanNode, counts: WorkingCounts, algebra: LossAlgebra
    ) -> LossDistribution:
        """Return the distribution of a plan node's loss, given the counts of the outer classes."""
        key = block, *(counts[node_class] for node_class in block.free)
        if key not in self._known or self._known[key][0] > algebra.cutoff:
            cases, dropped = self._cases(block, counts, algebra)
            distributions = [
                (weight, self._given(block, counts + inner, algebra.given(weight)))
                for weight, inner in sorted(cases, key=lambda case: -case[0].real)
            ]
            self._known[key] = algebra.cutoff, algebra.mixed(distributions, dropped)
        return self._known[key][1]

    def _given(
        self, block: PlanNode, counts: WorkingCounts, algebra: LossAlgebra
    ) -> LossDistribution:
        """Return the same, given the counts of its own stage too."""
        stage = zip(block.stage, counts[block.first :])
        lost = sum(node_class[0][0].weight * (size - count) for node_class, (count, size) in stage)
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
        """Return the counts that a stage may have with their probabilities, and what was dropped.

        Among classes that may be exchanged, it matters only how many have each count.
        """
        cases: list[tuple[complex, WorkingCounts]] = [(1.0, ())]
        dropped, end = 0.0, 0
        for group in block.alike:
            unreached, size = self._unreached(block.stage[group[0]], counts, algebra)
            dropped += len(group) * unreached.dropped
            end += len(group)
            # From the rarest count on: how many of the classes that are left have it.
            order = np.argsort(unreached.probabilities.real)
            for at, state in enumerate(order.tolist()):
                this = unreached.probabilities[state]
                rest = unreached.probabilities[order[at + 1 :]].sum()
                shares = this / (this + rest), rest / (this + rest)
                count = size - int(unreached.losses[state]), size
                grown = []
                for weight, inner in cases:
                    takers = algebra.given(weight).unlimited.binomial(end - len(inner), *shares)
                    dropped += weight.real * takers.dropped
                    for many, share in zip(takers.losses.tolist(), takers.probabilities.tolist()):
                        grown.append((weight * share, inner + (count,) * many))
                cases = grown
            cases = [case for case in cases if len(case[1]) == end]
        places = np.argsort([at for group in block.alike for at in group]).tolist()
        return [(weight, tuple(inner[at] for at in places)) for weight, inner in cases], dropped

    def _unreached(
        self, node_class: EquivalenceClass, counts: WorkingCounts, algebra: LossAlgebra
    ) -> tuple[LossDistribution, int]:
        """Return the distribution of how many nodes of a class are not reached, and its size."""
        algebra = algebra.unlimited
        size = sum(member.size * copies for member, copies in node_class)
        lost = algebra.total([self._members(*each, counts, algebra, 1) for each in node_class])
        if size > self._plenty and not node_class[0][0].weight:
            losses = np.where(size - lost.losses >= self._plenty, 0, lost.losses)
            lost = algebra.distribution(losses, lost.probabilities, lost.dropped)
        return lost, size

    def _element(self, kind: int, causes: Sequence[int], counts: WorkingCounts) -> Pair:
        """Return the probabilities of a node or link, which is failed if any of its causes is."""
        return self._pairs[kind] if all(counts[cause][0] for cause in causes) else (1.0, 0.0)

    def _blocked(self, member: Member, counts: WorkingCounts) -> complex:
        """Return the probability that no working link comes in from a node that is reached."""
        if member.is_source:
            return 0.0
        return math.prod(
            self._element(each.kind, each.causes, counts)[0]
            ** (each.links * counts[each.node_class][0])
            for each in member.ins
        )

    def _members(
        self, member: Member, copies: int, counts: WorkingCounts, algebra: LossAlgebra, weight: int
    ) -> LossDistribution:
        """Return the distribution of what these copies of a member lose, at `weight` for a node."""
        if member.is_relay:
            return algebra.repeated(self._relay(member, counts, algebra), copies)
        if member.peer:
            probabilities = np.array(self._peers(member, counts))
            of_one_pair = algebra.distribution(np.arange(3) * weight, probabilities)
            return algebra.repeated(of_one_pair, copies)
        failed, working = self._element(member.kind, member.causes, counts)
        blocked = self._blocked(member, counts)
        return algebra.binomial(copies, failed + working * blocked, working * (1 - blocked), weight)

    def _peers(self, member: Member, counts: WorkingCounts) -> list[complex]:
        """Return the probabilities that none, one and both of two linked nodes are not reached."""
        ((other, kind, causes),) = member.peer
        cut, linked = self._element(kind, causes, counts)
        states = []
        for each in (member, other):
            failed, working = self._element(each.kind, each.causes, counts)
            blocked = self._blocked(each, counts)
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
        """Return the distribution of a relay's loss: the larger shortfall of its sides, or all."""
        sides = [
            self._shortfall(each, member.weight, counts, algebra.unlimited)
            for each in (member.ins, member.outs)
            if each
        ]
        short = reduce(algebra.larger, sides or [certain(0)])
        failed, working = self._element(member.kind, member.causes, counts)
        return algebra.mixed([(working, short), (failed, certain(member.weight))])

    def _shortfall(
        self, bundles: tuple[Bundle, ...], wanted: int, counts: WorkingCounts, algebra: LossAlgebra
    ) -> LossDistribution:
        """Return the distribution of how far one side's working links fall short of `wanted`."""
        links = []
        for bundle in bundles:
            pair = self._element(bundle.kind, bundle.causes, counts)
            links.append((bundle.links * counts[bundle.node_class][0], pair, bundle.capacity))
        key = wanted, *links
        if key not in self._known or self._known[key][0] > algebra.cutoff:
            by_bundle = [algebra.binomial(count, *pair, size) for count, pair, size in links]
            lost = algebra.total(by_bundle)
            spare = sum(count * size for count, _, size in links) - wanted
            shortfalls = np.maximum(lost.losses - spare, 0)
            short = algebra.distribution(shortfalls, lost.probabilities, lost.dropped)
            self._known[key] = algebra.cutoff, short
        return self._known[key][1]


def refined(
    plan: ConditioningPlan,
    probabilities: np.ndarray,
    limit: float,
    smallest: Callable[[LossDistribution], float],
    budget: Budget,
) -> tuple[LossDistribution, float] | None:
    """Return the distribution of the loss with its cutoff, or None if the work allows none.

    The cutoff is lowered until what it drops is negligible beside the `smallest` probability that
    is wanted of the distribution, or until the work runs out.
    """
    latest, cutoff = None, _FIRST_CUTOFF
    with suppress(OutOfWork):
        while True:
            distribution = distribution_of(plan, probabilities, LossAlgebra(limit, cutoff, budget))
            latest = distribution, cutoff
            wanted = smallest(distribution)
            if distribution.dropped <= NEGLIGIBLE * wanted or cutoff <= LEAST_CUTOFF:
                break
            if distribution.dropped + wanted < UNHEARD_OF:
                budget.work.left = min(budget.work.left, _WORK_ON_THE_UNHEARD_OF)
            factor = NEGLIGIBLE * wanted / distribution.dropped / _CUTOFF_MARGIN
            # A round at most squares the cutoff, as it does if nothing of what is wanted was kept.
            cutoff = max(cutoff * max(factor, cutoff), LEAST_CUTOFF)
    return latest
