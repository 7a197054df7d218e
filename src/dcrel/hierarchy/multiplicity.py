"""Tells whether a model that takes another's results stands for one copy of it, or for several."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from dcrel.errors import DcrelError
from dcrel.expressions import tree
from dcrel.expressions.tree import Call, Measure, Node
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.models.component import ComponentAdapter
from dcrel.hierarchy.outcome import Outcome
from dcrel.markov.ctmc import Matrix, row_sums
from dcrel.ordering import components
from dcrel.specfile.model import Spec, references
from dcrel.specfile.schema.document import ComponentKeys
from dcrel.tape import ONE, Value

# The relative change in a mean time by which the moves that depend on it are found.
_NUDGE = 1e-6
# Smaller changes are noise: a fixed point leaves its values a little off what they compute to.
_LEAST_CHANGE = _NUDGE / 1000
# One copy gives an elasticity of up to 1, and two in parallel give 2.
_HIGHER_ORDER = 1.1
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
    """Return whether the model with this outcome and these expressions holds several of the
    `source`.
    """
    spec, leaf = results.spec, outcome.capability
    values = [spec.parameters[at.name].value.node for at in _parameters_behind(spec, expressions)]
    is_combined = any(_combines(source, node, spec) for node in (*expressions, *values))
    if is_combined or isinstance(leaf, SimulatedNet):
        return True
    if source not in results.outcomes:
        return False
    try:
        if isinstance(leaf, MarkovLeaf):
            return _fails_again(source, leaf, results)
        return _is_of_higher_order(source, outcome, expressions, results)
    except (DcrelError, ValueError):  # The slightest change gives it other states.
        return True


def _combines(source: str, node: Node, spec: Spec) -> bool:
    """Return whether a formula works out redundancy by hand, as `1 - (1 - site.availability)^2`
    does.
    """
    if not isinstance(node, Call):
        return False
    uses = sum(
        any(each.model == source for each in measures_behind(spec, [argument]))
        for argument in node.arguments
    )
    if (uses and node.operator in _NONLINEAR) or (uses > 1 and node.operator == "*"):
        return True
    return bool(uses) and any(_combines(source, argument, spec) for argument in node.arguments)


def _failing_more_often(outcome: Outcome) -> Outcome:
    """Return the outcome with slightly more outages, each as long as before."""
    assert outcome.down is not None
    more, (mean_up, mean_down) = Value(1 + _NUDGE), outcome.mean_times
    down = outcome.down * more
    changed = replace(
        outcome,
        down=down,
        up=ONE - down,
        frequency=outcome.frequency * more if outcome.frequency else None,
        times=(mean_up / more, mean_down) if mean_up and mean_down else None,
    )
    if "mttf" in outcome.on_demand:
        changed.on_demand["mttf"] = outcome.on_demand["mttf"] / more
    return changed


def _is_of_higher_order(
    source: str, outcome: Outcome, expressions: Sequence[Node], results: Results
) -> bool:
    """Return whether a component's unavailability grows faster than the source's outages."""
    model, given = results.spec.models[outcome.name], results.outcomes[source]
    if not (isinstance(model.definition, ComponentKeys) and outcome.down and given.down):
        return False
    trial = _with_outcome(results, _failing_more_often(given), expressions)
    down = ComponentAdapter(model).solve(Context(trial, model.slots)).down
    assert down is not None
    return down.number > outcome.down.number * (1 + _HIGHER_ORDER * _NUDGE)


def _fails_again(source: str, leaf: MarkovLeaf, results: Results) -> bool:
    """Return whether a net or CTMC has the source fail twice as fast as one can, or while it is
    down.
    """
    outcome, chain = results.outcomes[source], leaf.solution.numeric.chain
    if outcome.down is None:
        return False
    mean_up, mean_down = outcome.mean_times
    failures = _changes(leaf, results, _failing_more_often(outcome))
    if not failures.nnz:
        return False
    timed = row_sums(failures)[chain.tangible]
    if mean_up and round(timed.max() / _NUDGE * mean_up.number) > 1:
        return True

    # Follow it from each failure until the source is repaired, or all is as it usually is.
    others = Matrix(chain.rates.copy() > 0, dtype=int)
    if mean_up and mean_down:
        slower = replace(outcome, times=(mean_up, mean_down * Value(1 + _NUDGE)))
        slower.on_demand.update(outcome.on_demand)
        others = Matrix(others - (_changes(leaf, results, slower) > 0).astype(int))
    usual = int(leaf.solution.probabilities.argmax())
    others.data[others.indices == usual] = 0
    others.eliminate_zeros()
    failed = np.setdiff1d(failures.indices, [usual])
    if not len(failed):
        return False
    steps = csgraph.dijkstra(others, indices=failed, unweighted=True, min_only=True)
    return bool(np.diff(failures.indptr)[np.isfinite(steps)].any())


def _with_outcome(results: Results, changed: Outcome, formulas: Sequence[Node]) -> Results:
    """Return the results that the formulas see if one model has this outcome, and not its own."""
    outcomes = results.outcomes | {changed.name: changed}
    trial = replace(results, values=dict(results.values), outcomes=outcomes)
    for each in _parameters_behind(results.spec, formulas):
        node = results.spec.parameters[each.name].value.node
        if any(used.model == changed.name for used in measures_behind(results.spec, [node])):
            trial.values[each.name] = trial.evaluate(node)
    return trial


def _changes(leaf: MarkovLeaf, results: Results, changed: Outcome) -> Matrix:
    """Return by how much each rate moves if one model has this outcome in place of its own."""
    trial = _with_outcome(results, changed, leaf.formulas)
    numbers = np.array([trial.evaluate(formula).number for formula in leaf.formulas])
    before, after = (
        leaf.solution.build(each).chain.rates.copy() for each in (leaf.solution.numbers, numbers)
    )
    for rates in (before, after):
        rates.sum_duplicates()
    difference = Matrix(abs(after - before))
    return Matrix(difference.multiply(difference > before * _LEAST_CHANGE))
