"""Chooses the method by which a network is solved."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property

from dcrel.errors import Problem, SolveError
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.graphs.circuits import Circuits
from dcrel.hierarchy.graphs.parts import LISTED_IN_FULL, kinds_of
from dcrel.hierarchy.graphs.tiers import Tiers
from dcrel.hierarchy.lowering.supply import Supply
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures import fabric
from dcrel.hierarchy.structures.assembly import Assembly, Fabric, is_tied, probabilities_of
from dcrel.hierarchy.structures.measures import outcome_of
from dcrel.network.fabric.evaluation import UNHEARD_OF
from dcrel.network.fabric.tail import LossTail
from dcrel.specfile.model import Model, Spec

# Above these sizes, a graph's tiers are tried before its Boolean structure.
_MANY_TARGETS = 32
_MANY_FLOW_ARCS = 60
# Above these, a BDD is taken as out of reach. The first is the size of one for k-out-of-n targets.
_HOPELESS_QUORUM = 100_000
_HOPELESS_FLOW_ARCS = 2000
# Bounds from the tiers with a smaller relative width than this are not worth a second method.
_NARROW = 0.01
# Bounds wider than this say little from below, so they are compared by their upper ends.
_ONE_SIDED = 0.5
# Bounds whose ends are more than a factor of 1.1 apart get a warning, as few digits are left.
_WIDE = 1 - 1 / 1.1
# Sums that agree to this share differ only by rounding.
_ROUNDING = 1e-9


class GraphSolver:
    """Solves exactly if some method fits the budget, and otherwise between guaranteed bounds."""

    def __init__(self, model: Model, spec: Spec, supply: Supply) -> None:
        if model.dynamic_gates:
            raise SolveError(
                "it has edges that are normally open, so only being up or down can be asked of it",
                hint="make a model for each level with 'use', and solve those",
            )
        self.model, self.spec, self.supply = model, spec, supply
        self._circuits = Circuits(spec, supply)

    @cached_property
    def tiers(self) -> Tiers:
        """The graph as a tiered fabric."""
        return Tiers(self.supply, kinds_of(self.supply.layout, self.spec))

    def needing(self, needed: int) -> "GraphSolver":
        """Return a solver for the same graph with another demand or quorum."""
        other = GraphSolver(self.model, self.spec, replace(self.supply, needed=needed))
        other.tiers = self.tiers
        return other

    def independent_kinds(self, results: Results) -> list[Outcome] | None:
        """Return the outcome of each kind, unless some have something shared inside."""
        kinds = [results.outcomes[model] for model in self.tiers.kinds.models]
        tied = any(each.cut_ties or is_tied(each) for each in kinds)
        return None if tied else kinds

    @property
    def is_large(self) -> bool:
        """Whether a Boolean structure is out of reach, but for special cases."""
        supply = self.supply
        if supply.flow_network:
            return len(supply.flow_network.arcs) > _HOPELESS_FLOW_ARCS
        k_out_of_n_nodes = supply.total * min(supply.needed, supply.total - supply.needed + 1)
        return k_out_of_n_nodes > _HOPELESS_QUORUM and supply.layout.graph.elements > LISTED_IN_FULL

    def outcome(self, results: Results) -> Outcome:
        """Return the graph's steady state, from the first method that is exact or else the
        tightest.
        """
        supply, name = self.supply, self.model.name
        by_tiers = cache(lambda: self._by_tiers(results))
        many = (
            len(supply.flow_network.arcs) > _MANY_FLOW_ARCS
            if supply.flow_network
            else supply.total > _MANY_TARGETS
        )
        if many and (found := by_tiers()) and found[1]:
            return found[0]
        if structure := self._circuits.exact(results.outcomes, results.budget):
            return outcome_of(name, structure, results.outcomes)
        if (found := by_tiers()) and (found[1] or _width(found[0]) < _NARROW):
            return found[0]
        choices = [each for each in (found and found[0], self._enveloped(results)) if each]
        if not (choices and self.is_large):
            bounded = self._circuits.bounded(results.outcomes, results.budget)
            choices.append(outcome_of(name, bounded, results.outcomes))
        return min(
            choices, key=lambda each: (_width(each) > _ONE_SIDED and _high(each), _width(each))
        )

    def _by_tiers(self, results: Results) -> tuple[Outcome, bool] | None:
        """Return the outcome from the tiers, and whether no other method could do better."""
        tiers = self.tiers
        if (kinds := self.independent_kinds(results)) is None or tiers.plan is None:
            return None
        tail = tiers.tail(
            tiers.plan, tiers.fatal(self.supply.needed), probabilities_of(kinds), results.budget
        )
        if not tail:
            return None
        is_final = tail.is_exact or tail.down + tail.doubt < UNHEARD_OF
        return self._as_fabric(results, kinds, tail, None), is_final

    def _enveloped(self, results: Results) -> Outcome | None:
        tiers, needed, budget = self.tiers, self.supply.needed, results.budget
        if (kinds := self.independent_kinds(results)) is None or tiers.envelope is None:
            return None
        (better, worst, unit), probabilities = tiers.envelope, probabilities_of(kinds)
        if (tail := tiers.tail(worst, tiers.fatal(needed, unit), probabilities, budget)) is None:
            return None
        tails = [tiers.tail(each, tiers.fatal(needed), probabilities, budget) for each in better]
        return self._as_fabric(results, kinds, tail, [each for each in tails if each])

    def _as_fabric(
        self, results: Results, kinds: list[Outcome], tail: LossTail, better: list[LossTail] | None
    ) -> Outcome:
        outcomes = {part: results.outcomes[part] for part in self.model.parts}
        budget = results.budget

        @cache
        def assembly() -> Assembly | None:
            structure = self._circuits.exact(outcomes, budget)
            if structure is None:
                return None
            return Assembly(structure, [outcomes[each] for each in structure.models])

        capability = Fabric(
            used=kinds,
            numbers=self.tiers.kinds.counts.tolist(),
            tied=any(self.spec.models[each].definition.shared for each in self.tiers.kinds.models),
            is_large=self.is_large,
            assemble=assembly,
            groups=cache(
                lambda: self.tiers.groups(tail) if better is None and tail.is_exact else None
            ),
            tiers=self.tiers,
            exact_tail=tail if better is None else None,
            backs_up_periodic_parts=lambda: self._backs_up_periodic_parts(kinds, tail),
        )
        found = fabric.outcome_of(self.model.name, kinds, self.tiers.kinds.counts, tail, better)
        return replace(found, capability=capability)

    def periodic_parts(self, results: Results) -> int:
        """Count the parts that have periodic clocks."""
        kinds = self.tiers.kinds
        own = zip(kinds.models, kinds.counts.tolist())
        return sum(count for model, count in own if results.outcomes[model].periodic)

    def _backs_up_periodic_parts(self, kinds: list[Outcome], tail: LossTail) -> bool:
        """A part is in series with all the rest just if the whole is never up without it.

        Its Birnbaum importance times its own availability is then the availability of the whole.
        """
        periodic = [at for at, kind in enumerate(kinds) if kind.periodic]
        count = int(self.tiers.kinds.counts[periodic].sum())
        in_series = sum(tail.birnbaum(at) * tail.probabilities[at, 1] for at in periodic)
        return count > 1 and not math.isclose(in_series, count * tail.up, rel_tol=_ROUNDING)

    def warnings(self, outcome: Outcome) -> Iterator[Problem]:
        """Yield a warning if the outcome has only bounds for lack of memory, or wide ones."""
        name, position = self.model.name, self.model.position
        if isinstance(outcome.capability, Assembly) and not outcome.capability.structure.optimistic:
            return
        if self._circuits.short_of_memory and _width(outcome):
            yield Problem(f"'{name}' has only bounds, as memory is short here", position)
        if _width(outcome) > _WIDE and _high(outcome) > UNHEARD_OF:
            advice = (
                "end the flow at the leaves" if self.supply.flow_network else "name fewer targets"
            )
            yield Problem(
                f"'{name}' is too large to solve exactly, and its bounds are wide",
                position,
                f"{advice}, or use up-down routing; --max-time 5min gives it longer",
            )


def _high(outcome: Outcome) -> float:
    return outcome.down.known().high if outcome.down else 1.0


def _width(outcome: Outcome) -> float:
    """Return the width of the range of its unavailability, as a share of the upper end."""
    down = outcome.down.known() if outcome.down else None
    return 1 - down.low / down.high if down and down.has_range and down.high else 0.0
