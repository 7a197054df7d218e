"""Tells whether a model that takes another's results stands for one copy of it, or for several."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from dcrel.errors import DcrelError
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Measure, Node
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.outcome import Outcome
from dcrel.markov.chain import Matrix, row_sums
from dcrel.ordering import components
from dcrel.specfile.model import Spec, references
from dcrel.tape import Value

# The relative change in a mean time by which the moves that depend on it are found.
_NUDGE = 1e-6
_NONLINEAR = ("^", "exp", "log", "log10", "sqrt")


def _parameters_behind(spec: Spec, nodes: Iterable[Node]) -> list[tree.Parameter]:
    """List the parameters that the nodes use, each after those that it uses in turn."""

    def used_by(own: Iterable[Node]) -> list[tree.Parameter]:
        return [at for node in own for at in references(node) if isinstance(at, tree.Parameter)]

    groups = components(used_by(nodes), lambda at: used_by([spec.parameters[at.name].value.node]))
    return [each for group in groups for each in group]


def measures_behind(spec: Spec, nodes: Sequence[Node]) -> list[Measure]:
    """List the results of models that the nodes use, directly or through parameters."""
    values = [spec.parameters[each.name].value.node for each in _parameters_behind(spec, nodes)]
    leaves = (leaf for node in (*nodes, *values) for leaf in references(node))
    return list(dict.fromkeys(leaf for leaf in leaves if isinstance(leaf, Measure)))


def counts_more_than_once(
    source: str, outcome: Outcome, expressions: Sequence[Node], results: Results
) -> bool:
    """Whether the model with this outcome and these expressions holds several of the `source`."""
    spec, leaf = results.spec, outcome.behaviour
    values = [spec.parameters[at.name].value.node for at in _parameters_behind(spec, expressions)]
    if outcome.simulated or any(_combines(source, node, spec) for node in (*expressions, *values)):
        return True
    if not isinstance(leaf, MarkovLeaf) or source not in results.outcomes:
        return False
    names = {each.name for each in measures_behind(spec, expressions) if each.model == source}
    if names & {"availability", "unavailability"}:
        # Such as the chance that a second copy is up when the first one fails.
        return len(names) > 1
    try:
        return _fails_again(source, leaf, results)
    except (DcrelError, ValueError):  # The slightest change gives it other states.
        return True


def _combines(source: str, node: Node, spec: Spec) -> bool:
    """Whether a formula works out redundancy by hand, as `1 - (1 - site.availability)^2` does."""
    if not isinstance(node, Call):
        return False
    uses = sum(
        any(each.model == source for each in measures_behind(spec, [argument]))
        for argument in node.arguments
    )
    if (uses and node.operator in _NONLINEAR) or (uses > 1 and node.operator == "*"):
        return True
    return bool(uses) and any(_combines(source, argument, spec) for argument in node.arguments)


def _fails_again(source: str, leaf: MarkovLeaf, results: Results) -> bool:
    """Whether a net or chain has the source fail twice as fast as one can, or while it is down."""
    outcome = results.outcomes[source]
    mean_up, mean_down = outcome.mean_times
    if not (mean_up and mean_down and outcome.frequency):
        return False
    more = Value(1 + _NUDGE)
    rarer = outcome.frequency / more
    longer_up = replace(outcome, times=(mean_up * more, mean_down), frequency=rarer)
    failures = _changes(leaf, results, longer_up)
    repairs = _changes(leaf, results, replace(outcome, times=(mean_up, mean_down * more)))
    if not failures.nnz:
        return False
    copies_at_risk = row_sums(failures).max() / _NUDGE * mean_up.number
    if round(copies_at_risk) > 1:
        return True
    failed = np.unique(failures.indices)
    if repairs.nnz:
        rates = leaf.solution.numeric.chain.rates
        others = Matrix((rates.copy() > 0).astype(int) - (repairs > 0).astype(int))
        others.eliminate_zeros()
        steps = csgraph.dijkstra(others, indices=failed, unweighted=True, min_only=True)
        failed = np.flatnonzero(np.isfinite(steps))
    return bool(np.diff(failures.indptr)[failed].any())


def _changes(leaf: MarkovLeaf, results: Results, changed: Outcome) -> Matrix:
    """Return by how much each rate moves if one model has this outcome in place of its own."""
    outcomes = results.outcomes | {changed.name: changed}
    trial = replace(results, values=dict(results.values), outcomes=outcomes)
    for each in _parameters_behind(results.spec, leaf.formulas):
        node = results.spec.parameters[each.name].value.node
        if any(used.model == changed.name for used in measures_behind(results.spec, [node])):
            trial.values[each.name] = trial.evaluate(node)
    numbers = np.array([trial.evaluate(formula).number for formula in leaf.formulas])
    before, after = (
        leaf.solution.build(each).chain.rates.copy() for each in (leaf.solution.numbers, numbers)
    )
    for rates in (before, after):
        rates.sum_duplicates()
    difference = Matrix(abs(after - before))
    # A fixed point leaves its values a little off what they are computed to be.
    return Matrix(difference.multiply(difference > before * (_NUDGE / 1000)))
