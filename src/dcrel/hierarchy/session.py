"""The hierarchy's entry point: solves a spec bottom-up, and again for other values."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

from dcrel import progress
from dcrel.certainty import weakest
from dcrel.errors import InputError, Problem, located
from dcrel.expressions import tree
from dcrel.hierarchy.columns import Columns, Solved
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.drawn import Drawn
from dcrel.hierarchy.fixed_point import FixedPoint, solve_group
from dcrel.hierarchy.mean_values import with_losses
from dcrel.hierarchy.models.component import BetaFactorAdapter, ComponentAdapter, what_if
from dcrel.hierarchy.models.ctmc import CtmcAdapter
from dcrel.hierarchy.models.gates import GatesAdapter
from dcrel.hierarchy.models.graph import GraphAdapter
from dcrel.hierarchy.models.net import NetAdapter
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.requirements import (
    no_value,
    require_conditions,
    require_kind,
    tested_by,
    with_conditions,
)
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.simulations import NetSimulations
from dcrel.hierarchy.structures.periodic import backs_up_periodic_parts, clocks_out_of_step
from dcrel.limits import Budget
from dcrel.ordering import components
from dcrel.specfile.model import (
    WHAT_IF,
    BoundParameter,
    Item,
    Model,
    Spec,
    items_in,
    items_in_slots,
)
from dcrel.specfile.references import needs_from_guesses
from dcrel.specfile.schema.document import CommonCauseKeys, ComponentKeys, ModelKeys
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys
from dcrel.specfile.schema.structure import BlockDiagramKeys, FaultTreeKeys, GraphKeys
from dcrel.tape import Value

# A refinement aims a little below the precision that is wanted, so that one is usually enough.
_AIM = 0.9
# If the nets' intervals have shrunk to this share without effect, the doubt lies elsewhere.
_HOPELESS_REFINEMENT = 1e-3


class Adapter(Protocol):
    """Solves one model. It may keep what it built, for the next set of numbers."""

    def solve(self, context: Context) -> Outcome:
        """Solve the model, whose parameters and parts are solved already."""

    def solve_batch(self, columns: Columns) -> Solved:
        """Solve it again for many draws at once, or raise `NotInBatches`."""

    def inspect(self, context: Context) -> list[Problem]:
        """Make the checks that need no solving, and return any warnings."""


ADAPTERS: dict[type[ModelKeys], Callable[[Model], Adapter]] = {
    ComponentKeys: ComponentAdapter,
    CommonCauseKeys: BetaFactorAdapter,
    NetKeys: NetAdapter,
    CtmcKeys: CtmcAdapter,
    FaultTreeKeys: GatesAdapter,
    BlockDiagramKeys: GatesAdapter,
    GraphKeys: GraphAdapter,
}


def adapter_for(model: Model) -> Adapter:
    """Return a new adapter for the model, which has built nothing yet."""
    return GatesAdapter(model) if model.altered.is_out else ADAPTERS[type(model.definition)](model)


Pins = Mapping[str, Fraction | float | Drawn]


class Session:
    """Solves `wanted` and all that it needs: by default the top models and those under the SLA.

    Each model is solved exactly where that can be done. A structure that is too large gets bounds,
    and a net that cannot be solved is simulated, as the `sampling` policy says.
    """

    def __init__(
        self,
        spec: Spec,
        budget: Budget,
        wanted: Iterable[Item] | None = None,
        sampling: SamplingPolicy | None = None,
    ) -> None:
        self.spec = spec
        self.results = Results(spec, budget, sampling or SamplingPolicy())
        self.adapters: dict[str, Adapter] = {}
        self.fixed_points: dict[Item, FixedPoint] = {}
        self._from_guesses = needs_from_guesses(spec)
        roots: list[Item] = [*spec.top, *spec.sla] if wanted is None else list(wanted)
        if spec.cost_per_minute:
            roots += items_in(spec.slots[spec.cost_per_minute].node)
        self.roots = roots
        self.groups = components(roots, self._needs)
        self._group_needs = [
            {other for item in group for other in self._needs(item)} for group in self.groups
        ]
        self._simulations = NetSimulations(self.results.sampling, spec, self.models)
        self.results.nets = self._simulations
        self._pins: Pins = {}
        self._fresh: set[Item] = set()

    def _needs(self, item: Item) -> list[Item]:
        needs = self.spec.needs(item)
        return needs if isinstance(item, str) else [*needs, *self._from_guesses(item)]

    @property
    def models(self) -> list[str]:
        """The names of the models that it solves, bottom-up."""
        return [item for group in self.groups for item in group if isinstance(item, str)]

    def has_chains_left(self) -> bool:
        """Return whether a net or CTMC is yet to be solved."""
        left = [self.spec.models[name] for name in self.models if name not in self._fresh]
        return any(
            isinstance(model.definition, NetKeys | CtmcKeys)
            or model.name in self.spec.interactions.any
            for model in left
        )

    @property
    def simulated(self) -> list[str]:
        """The names of the models that were simulated in the last run, wholly or in part."""
        return self._simulations.owners

    def resampled(self, sampling: SamplingPolicy) -> "Session":
        """Return a new session for the same models, with another policy."""
        return Session(self.spec, self.results.budget, self.roots, sampling)

    def run(self, pins: Pins | None = None, leaving: Iterable[str] = ()) -> Results:
        """Solve with the pinned parameters at these values, redoing only what a change reaches.

        What depends on the parameters in `leaving` is left for a later run.
        """
        pins = dict(pins or {})
        changed = {name for name in (*pins, *self._pins) if pins.get(name) != self._pins.get(name)}
        self._fresh -= set(map(tree.Parameter, changed))
        self._pins = pins
        self._simulations.start_run()
        solved = self._update(leaving)
        if solved.isdisjoint(self.simulated):
            return self.results
        self._solve_again(self._simulations.continue_cut_short(), leaving)
        if self.results.sampling.refines:
            self._refine_for_tops(leaving)
        return self.results

    def refine(self, factor: float, leaving: Iterable[str] = ()) -> bool:
        """Simulate on, until the nets' intervals are that much narrower.

        Return False if they cannot be.
        """
        nets = self._simulations.refine(factor)
        self._solve_again(nets, leaving)
        return bool(nets)

    def imprecision(self) -> float:
        """Return the largest half-width of a top model's unavailability, relative to its value."""
        outcomes = self.results.outcomes
        tops = [outcomes[name] for name in self.spec.top if name in outcomes]
        downs = [top.down.known() for top in tops if top.down]
        return max(
            (down.half_width / (down.value or 1) for down in downs if down.has_range), default=0.0
        )

    def _refine_for_tops(self, leaving: Iterable[str]) -> None:
        wanted, reached = self.results.sampling.precision, 1.0
        while (imprecision := self.imprecision()) > wanted and reached >= _HOPELESS_REFINEMENT:
            factor = _AIM * wanted / imprecision
            if not self.refine(factor, leaving):
                break
            reached *= factor

    def _solve_again(self, models: list[str], leaving: Iterable[str]) -> None:
        self._fresh.difference_update(models)
        self._update(leaving)

    def _update(self, leaving: Iterable[str]) -> set[Item]:
        """Solve all that is stale, bottom-up, and return what that was."""
        stale = []
        for group, needs in zip(self.groups, self._group_needs):
            if not (self._fresh.issuperset(group) and self._fresh.issuperset(needs)):
                self._fresh.difference_update(group)
                stale.append((group, needs))
        left: set[Item] = set(map(tree.Parameter, leaving))
        solved: set[Item] = set()
        budget = self.results.budget
        try:
            for done, (group, needs) in enumerate(stale):
                if not (left.isdisjoint(group) and left.isdisjoint(needs)):
                    left.update(group)
                    continue
                if group[0] in needs:
                    self.fixed_points[group[0]] = solve_group(
                        group, self.results, self._from_guesses, self._solve, self._parameter
                    )
                else:
                    if isinstance(group[0], str) and not self._pins:
                        progress.report("Solving models", done, len(stale))
                    self._solve(group[0])
                self._fresh.update(group)
                solved.update(group)
        finally:
            self.results.budget = budget
        return solved

    @staticmethod
    def around(
        spec: Spec, budget: Budget, models: Iterable[Model], parts: bool, seed: int
    ) -> "Session":
        """Make a session for a question that looks inside these models, and does not solve them.

        It solves what their own expressions need, and with `parts` the models that they are built
        of. `inside` then gives each one's context.
        """
        wanted: list[Item] = []
        for model in models:
            wanted += model.needs if parts else items_in_slots(model.slots)
            wanted += [item for each in with_conditions(spec, model) for item in tested_by(each)]
        return Session(spec, budget, wanted, SamplingPolicy(seed=seed))

    @contextmanager
    def inside(self, model: Model) -> Iterator[Context]:
        """Give the context of a model that is not solved, after the checks that solving makes."""
        results = self.run()
        for each in with_conditions(self.spec, model):
            with located(each.position, f"model '{each.name}'"):
                require_conditions(each, Context(results, each.slots))
        with located(model.position, f"model '{model.name}'"):
            for name in filter(self.spec.is_what_if, (f"{model.name}.{each}" for each in WHAT_IF)):
                raise InputError(
                    f"setting {name} makes it a two-state part, with no inside to look at",
                    hint="change its parts instead",
                )
            yield Context(results, model.slots)

    def _solve(self, item: Item) -> None:
        results = self.results
        if isinstance(item, tree.Parameter):
            results.values[item.name] = self._parameter(item.name)
            return
        model = self.spec.models[item]
        if item not in self.adapters:
            self.adapters[item] = adapter_for(model)
        results.outcomes.pop(item, None)  # So that a large model is not held twice.
        with located(model.position, f"model '{item}'"):
            if item not in self.simulated or results.sampling.runs > 1:
                results.budget.check_time("solving")
            context = Context(results, model.slots)
            require_conditions(model, context)
            outcome = self._outcome(self.adapters[item], context)
            if context.doubts:
                outcome = outcome.no_surer_than(weakest(*context.doubts))
            results.outcomes[item] = what_if(with_losses(outcome, model, results), results)

    def _outcome(self, adapter: Adapter, context: Context) -> Outcome:
        if isinstance(adapter, NetAdapter):
            outcome = self._simulations.solve(adapter, context)
        else:
            outcome = adapter.solve(context)
        results = self.results
        takes_all_time = results.sampling.share == 1 and results.sampling.runs == 1
        if takes_all_time and outcome.name in self.simulated:
            # The time limit stops the sampling. The rest of this run must still be solved.
            results.budget = replace(results.budget, max_time=None)
        return outcome

    def _parameter(self, name: str) -> Value:
        parameter = self.spec.parameters[name]
        pin = self._pins.get(name)
        if pin is not None and not isinstance(pin, Drawn):
            value = Value(pin, free=True)
        elif parameter.missing:
            raise no_value(self._missing())
        else:
            with located(parameter.value.position):
                value = self.results.evaluate(parameter.value.node)
            value = value.as_free() if parameter.literal else value
            value = pin.of(value) if pin else value
        require_kind(parameter, value)
        return value

    def _missing(self) -> list[BoundParameter]:
        needed = {item for group in self.groups for item in group}
        return [
            each
            for name, each in self.spec.parameters.items()
            if each.missing and name not in self._pins and tree.Parameter(name) in needed
        ]

    def warnings(self) -> list[Problem]:
        """Return the warnings of the spec, of the solved models and of the fixed points."""
        found = [
            warning for outcome in self.results.outcomes.values() for warning in outcome.warnings
        ]
        found += [
            clocks_out_of_step(self.spec.models[name])
            for name, outcome in self.results.outcomes.items()
            if backs_up_periodic_parts(outcome)
        ]
        found += [
            loop.instability(self.spec) for loop in self.fixed_points.values() if not loop.stable
        ]
        return [*self.spec.warnings, *found]
