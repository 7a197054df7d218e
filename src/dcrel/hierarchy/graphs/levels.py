"""How often a graph supplies less than some amounts, and how much it lacks on average."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dcrel import progress
from dcrel.certainty import Certainty, Known, weakest
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.graphs.solver import GraphSolver
from dcrel.hierarchy.graphs.tiers import attempt_in
from dcrel.hierarchy.outcome import Method
from dcrel.hierarchy.structures.assembly import probabilities_at, probabilities_of
from dcrel.hierarchy.structures.fabric import BY_TIERS
from dcrel.network.fabric.evaluation import NEGLIGIBLE, UNHEARD_OF, distribution_of, refined
from dcrel.network.fabric.losses import LossAlgebra, LossDistribution
from dcrel.network.fabric.tail import sides_of
from dcrel.tape import certainty_of

# The mean loss takes a solve for each target. With more targets than this it is only bounded.
_MOST_TARGETS = 256
# The same limit for a flow, which takes a costlier solve for each value that it can have.
_MOST_FLOWS = 128
# Bounds further apart than this factor are worth a try by another method.
_VAGUE_RATIO = 1.01
# A result is exact if no more than this share was dropped: a tenth of the promised 1e-9.
_EXACT_DOUBT = 10 * NEGLIGIBLE
# The curve keeps the steps this many times above what was dropped, which have three digits.
_CURVE_MARGIN = 1000


@dataclass(frozen=True)
class Levels:
    """The distribution of what a graph supplies, and the mean share that it loses.

    `short` has the probability of less than each amount. `curve` has it for every amount at which
    it changes, where those are known.
    """

    short: dict[int, tuple[Known, Method]]
    mean_lost: Known
    curve: list[tuple[int, float]]


def levels_of(solver: GraphSolver, results: Results, amounts: list[int], floor: float) -> Levels:
    """Return the probability that the graph supplies less than each of the amounts.

    No effort is spent on the digits of a probability below the `floor`.
    """
    found = _by_tiers(solver, results, amounts, floor)
    if found and (
        solver.is_large or not any(_is_vague(known, floor) for known, _ in found.short.values())
    ):
        return found
    short = {}
    for done, amount in enumerate(amounts):
        progress.report("Solving levels", done, len(amounts))
        short[amount] = _solved(solver.needing(amount), results)
    return Levels(short, found.mean_lost if found else _mean_lost(solver, results, short), [])


def _is_vague(known: Known, floor: float) -> bool:
    return known.high > max(floor, UNHEARD_OF, _VAGUE_RATIO * known.low)


def _solved(solver: GraphSolver, results: Results) -> tuple[Known, Method]:
    outcome = solver.outcome(results)
    assert outcome.down is not None
    return outcome.down.known(), outcome.method


def _by_tiers(
    solver: GraphSolver, results: Results, amounts: list[int], floor: float
) -> Levels | None:
    plan = solver.tiers.plan
    kinds = solver.independent_kinds(results)
    total = int(solver.supply.total)
    if plan is None or kinds is None:
        return None

    def below(amount: int, distribution: LossDistribution) -> float:
        return min(1.0, float(sides_of(distribution, total - amount + 1)[0].real))

    def smallest(distribution: LossDistribution) -> float:
        return max(below(min(amounts), distribution), floor)

    found = refined(plan, probabilities_of(kinds), math.inf, smallest, attempt_in(results.budget))
    if not found:
        return None
    distributions = [found[0]]
    certainty = certainty_of(each.down for each in kinds)
    if certainty != Certainty.EXACT:
        algebra = LossAlgebra(math.inf, found[1], results.budget)
        distributions += [
            distribution_of(plan, probabilities_at(kinds, worst), algebra)
            for worst in (False, True)
        ]

    def known(values: list[float]) -> Known:
        doubt = max(distribution.dropped for distribution in distributions)
        if certainty == Certainty.EXACT and doubt <= _EXACT_DOUBT * values[0]:
            return Known.exactly(values[0])
        ends = max(0.0, min(values) - doubt), min(1.0, max(values) + doubt)
        return Known(values[0], *ends, weakest(certainty, Certainty.GUARANTEED))

    tails = np.cumsum(distributions[0].probabilities[::-1])[::-1].tolist()
    steps = zip((total + 1 - distributions[0].losses).tolist(), tails)
    return Levels(
        short={
            each: (known([below(each, distribution) for distribution in distributions]), BY_TIERS)
            for each in amounts
        },
        mean_lost=known(
            [
                float(distribution.losses @ distribution.probabilities) / total
                for distribution in distributions
            ]
        ),
        curve=[
            step
            for step in steps
            if step[0] <= total and step[1] > _CURVE_MARGIN * distributions[0].dropped
        ],
    )


def _mean_lost(
    solver: GraphSolver, results: Results, short: dict[int, tuple[Known, Method]]
) -> Known:
    """Return the mean share lost, summed by target or by amount.

    If those are too many, it is bounded from the levels that are known.
    """
    supply, total = solver.supply, int(solver.supply.total)
    known = {amount: each for amount, (each, _) in short.items()}
    if supply.flow_network is None and total <= _MOST_TARGETS:
        alone = [_solved(_to_target(solver, at), results)[0] for at in range(total)]
        return _mean(alone, [1 / total] * total)
    steps = _possible_flows(solver) if supply.flow_network else None
    if steps and not any(each.has_range for each in known.values()):
        probabilities = [
            known.get(each) or _solved(solver.needing(each), results)[0] for each in steps
        ]
        return _mean(probabilities, (np.diff([0, *steps]) / total).tolist())
    amounts = sorted(known)
    low = np.diff([*amounts, total + 1]) @ [known[each].low for each in amounts] / total
    high = (
        np.diff([0, *amounts]) @ [known[each].high for each in amounts] + total - amounts[-1]
    ) / total
    certainty = weakest(Certainty.GUARANTEED, *(each.certainty for each in known.values()))
    return Known(float(low + high) / 2, float(low), float(high), certainty)


def _mean(probabilities: list[Known], weights: list[float]) -> Known:
    value, low, high = (
        weights @ np.array([(each.value, each.low, each.high) for each in probabilities])
    ).tolist()
    return Known(value, low, high, weakest(*(each.certainty for each in probabilities)))


def _to_target(solver: GraphSolver, at: int) -> GraphSolver:
    layout = solver.supply.layout
    one = slice(at, at + 1)
    routes = replace(layout.routes, targets=layout.routes.targets[one], needed=1)
    alone = replace(layout, targets=layout.targets[one], routes=routes)
    return GraphSolver(
        solver.model, solver.spec, replace(solver.supply, layout=alone, total=1, needed=1)
    )


def _possible_flows(solver: GraphSolver) -> list[int] | None:
    """Return the sums of capacities, of which a maximum flow is one; None if they are many."""
    assert solver.supply.flow_network is not None
    sums = {0}
    total = int(solver.supply.total)
    for size in solver.supply.flow_network.max_flow.capacities.tolist():
        sums |= {each + int(size) for each in sums if each + size <= total}
        if len(sums) > _MOST_FLOWS:
            return None
    return sorted(sums - {0})
