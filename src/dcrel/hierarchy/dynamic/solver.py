"""Solves a structure whose parts act on each other: its modules as nets, and the rest as a BDD."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from dcrel.boolean.circuit import FAILS, WORKS, Circuit
from dcrel.boolean.modular_bdd import compile_bdd
from dcrel.certainty import weakest
from dcrel.errors import InputError, SolveError, listing
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.dynamic.builder import DynamicBuilder
from dcrel.hierarchy.dynamic.doubts import hidden_idle_parts, lone_exclusive_blocks
from dcrel.hierarchy.dynamic.figures import DynamicFigures
from dcrel.hierarchy.dynamic.lowering import ModuleNet, net_of
from dcrel.hierarchy.dynamic.modules import Split, above, contested_blocks, splits_of
from dcrel.hierarchy.dynamic.settled import settled_assembly, settled_root
from dcrel.hierarchy.dynamic.source import MOST_STATES, ModuleSource
from dcrel.hierarchy.dynamic.structure import Dynamics, DynamicStructure
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.nets import ExactNetSolver
from dcrel.hierarchy.mean_values import as_stand_in, averaged_outages
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.hierarchy.structures.builder import Builder, settled_gate
from dcrel.hierarchy.structures.measures import outcome_of
from dcrel.ordering import reachable
from dcrel.specfile.model import Model
from dcrel.system.blocks import StandbyRule
from dcrel.system.parts import Part
from dcrel.tape import Value

# A module is named after so many of its members.
_MOST_NAMED = 3


def is_dynamic(model: Model, context: Context) -> bool:
    """Return whether a structure must be built with its dynamic gates, or those of its parts."""
    results = context.results
    if model.name not in results.spec.interactions.any or model.altered.is_out:
        return False
    inner = (results.outcomes[part].dynamics for part in model.parts)
    return (
        bool(model.dynamic_gates)
        or model.name in results.spec.interactions.on_demand
        or any(each and each.structure.is_tied for each in inner)
    )


class DynamicSolver:
    """Solves one model, and keeps the state space of each of its modules while that fits."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._solvers: dict[str, ExactNetSolver] = {}

    def outcome(self, context: Context, add_root: Callable[[Builder], int]) -> Outcome:
        """Return the steady state of the structure that `add_root` writes into a builder."""
        results, model = context.results, self.model
        builder = DynamicBuilder(results.spec, results.outcomes, model.altered)
        written = builder.structure(add_root(builder))
        merging = DynamicBuilder(results.spec, {})
        (root,) = merging.copy(written, [written.root], Part(""))
        return self.solved(merging.structure(root), context)

    def solved(
        self, structure: DynamicStructure, context: Context, is_altered: bool = False
    ) -> Outcome:
        """Return the steady state of the model's structure, or of one that `is_altered` from it."""
        results, model = context.results, self.model
        settled = cache(partial(settled_assembly, structure, results.spec, results.budget))
        doubts = () if is_altered else tuple(lone_exclusive_blocks(structure, model, results.spec))
        if results.is_structure_only:
            kinds = {each.name: each for each in settled().kinds}
            found = outcome_of(model.name, settled().structure, kinds)
            return replace(found, dynamics=Dynamics(structure, settled), warnings=doubts)
        run = _Run(model, context, structure, self._solvers)
        is_as_written = model.name in results.spec.top and not (is_altered or results.spec.without)
        if is_as_written and model.name in results.spec.interactions.on_demand:
            run.require_no_lone_demand()
        found = run.outcome()
        if hidden := hidden_idle_parts(structure, results.spec):
            cause = f"mean times hide what {listing(map(repr, hidden))} does while idle"
            found = as_stand_in(found, model, cause, "name its model itself as the member")
        dynamics = Dynamics(structure, settled, tuple(run.modules.values()))
        return replace(found, dynamics=dynamics, warnings=(*found.warnings, *doubts))


class _Run:
    """One solution of a dynamic structure. `modules` has the outcome of each distinct net."""

    def __init__(
        self,
        model: Model,
        context: Context,
        structure: DynamicStructure,
        solvers: dict[str, ExactNetSolver],
    ) -> None:
        self.model, self.context, self.structure = model, context, structure
        self.results, self._solvers = context.results, solvers
        self.figures = DynamicFigures(self.results)
        self.modules: dict[object, Outcome] = {}
        self._outcomes = {each.outcome.name: each.outcome for each in structure.members.values()}
        # The values that the result depends on, in a way that gives no derivative.
        self._opaque: list[Value] = []

    def outcome(self) -> Outcome:
        """Return the model's steady state."""
        self._require_ties()
        builder = Builder(self.results.spec, self._outcomes)
        root = self._static_rest(builder, self._splits())
        bdd = compile_bdd(builder.circuit, root, self.results.budget)
        found = outcome_of(self.model.name, builder.finish(root, bdd), self._outcomes)
        for gate in self.structure.gates.values():
            self._opaque += self.figures.without_effect(gate.rule)
        found = _without_derivatives(found, [each for each in self._opaque if each.varies])
        for value in self._opaque:
            self.context.shaping(value)
        if not (modules := list(self.modules.values())):
            return found
        states = sum(each.states or 0 for each in modules)
        return replace(
            found,
            method=_method(modules),
            states=states or None,
            warnings=tuple(warning for each in modules for warning in each.warnings),
        )

    def _require_ties(self) -> None:
        for member in self.structure.members.values():
            for shared, model in member.outcome.cut_ties.items():
                raise InputError(
                    f"the what-if on '{model}' would cut its tie to the shared '{shared}'",
                    hint=f"change the parts of '{model}' instead",
                )

    def _holds(self, models: frozenset[str]) -> set[int]:
        """Return the nodes that have a member of one of these models under them."""
        members = self.structure.members
        return above(
            self.structure, lambda node: node in members and members[node].outcome.name in models
        )

    def _splits(self) -> dict[int, Split]:
        structure, interactions = self.structure, self.results.spec.interactions
        may_idle = self._holds(interactions.idle)
        contested = contested_blocks(structure)
        with_memory = {
            node
            for node, gate in structure.gates.items()
            if self.figures.takes_time(gate.rule)
            or node in contested
            or (isinstance(gate.rule, StandbyRule) and node in may_idle)
        }
        if self._holds(interactions.on_demand) and self._follows_demands(bool(with_memory)):
            return {structure.root: Split(whole=True)}
        return splits_of(structure, with_memory)

    def _follows_demands(self, has_memory: bool) -> bool:
        """Return whether the model must be one net, as a demand depends on all of it.

        Without any other memory its BDD gives the steady state, and only questions about time need
        the net. So that is built for the models that they can be asked of, if it is small.
        """
        spec, name = self.results.spec, self.model.name
        if has_memory or self._holds(spec.interactions.gates):
            return True
        if name not in spec.top and name not in spec.sla:
            return False
        try:
            return net_of(self._opened([self.structure.root]), self.figures).states <= MOST_STATES
        except (InputError, SolveError):  # Some other part has no times, or is too large.
            return False

    def require_no_lone_demand(self) -> None:
        """Refuse parts that fail on demand if they take the top model down with nothing else."""
        whole = self._opened([self.structure.root])
        drawn = [
            node
            for node, member in whole.members.items()
            if self.figures.duty(member.outcome.name).on_demand
        ]

        def is_down(failed: Sequence[int]) -> bool:
            return (
                settled_root(whole, Circuit(), lambda at: FAILS if at in failed else WORKS) == FAILS
            )

        if is_down(drawn) and not is_down([]):
            alone = [node for node in drawn if is_down([node])] or drawn
            names = listing(repr(whole.members[node].part.address) for node in alone)
            raise InputError(
                f"{names} can take it down with nothing else failed, so nothing makes the demand",
                hint="put what causes the demand beside it, or give it an mttf and an mttr",
            )

    def _opened(self, roots: Sequence[int], gate: int | None = None) -> DynamicStructure:
        """Return a node opened down to its parts; or several, under a gate like the one given."""
        builder = DynamicBuilder(self.results.spec, {}, opens_all=True)
        inputs = builder.copy(self.structure, roots, Part(""))
        if gate is None:
            return builder.structure(inputs[0])
        return builder.structure(
            builder.circuit.rebuilt(self.structure.circuit.gates[gate], inputs)
        )

    def _static_rest(self, builder: Builder, splits: dict[int, Split]) -> int:
        """Write the structure with each module as one part, and return its root."""
        structure = self.structure

        def inputs_left(node: int) -> list[int]:
            split = splits.get(node, Split(whole=False))
            grouped = {each for group in split.groups for each in group}
            return [] if split.whole else [at for at in structure.inputs(node) if at not in grouped]

        new: dict[int, int] = {}
        for node in sorted(reachable([structure.root], inputs_left)):
            inputs = [new[each] for each in inputs_left(node)]
            split = splits.get(node, Split(whole=False))
            inputs += [self._module(builder, group, node) for group in split.groups]
            if split.whole:
                new[node] = self._module(builder, [node], None)
            elif member := structure.members.get(node):
                new[node] = builder.leaf(member.outcome.name, member.part)
            elif gate := structure.gates.get(node):
                new[node] = settled_gate(builder.circuit, gate.rule, inputs)
            else:
                static = structure.circuit.gates[node]
                new[node] = builder.circuit.rebuilt(static, inputs) if inputs else node
        return new[structure.root]

    def _module(self, builder: Builder, roots: Sequence[int], gate: int | None) -> int:
        """Solve a module, unless one like it has been, and add it as a part."""
        module = self._opened(roots, gate)
        net = net_of(module, self.figures)
        key = net.runnable.net, net.runnable.up, tuple(net.runnable.values)
        if key not in self.modules:
            name = f"{self.model.name} (module {len(self.modules) + 1})"
            solver = self._solvers.setdefault(name, ExactNetSolver())
            source = ModuleSource(name, self.model, net, solver)
            nets = self.results.nets
            found = nets.solve(source, self.context) if nets else source.solve(self.context)
            self.modules[key] = self._outcomes[name] = self._with_doubts(found, module, net)
        members = self.structure.members
        under = (members[at].part.address for at in self.structure.under(roots) if at in members)
        return builder.leaf(self.modules[key].name, Part(f"({listing(under, _MOST_NAMED)})"))

    def _with_doubts(self, found: Outcome, module: DynamicStructure, net: ModuleNet) -> Outcome:
        """Return a module's outcome, no surer than its parts let it be."""
        results = self.results
        parts = dict.fromkeys(each.outcome for each in module.members.values())
        for gate in module.gates.values():
            self._opaque += self.figures.without_effect(gate.rule)
        for part in parts:
            # The rates of a CTMC enter a net as plain numbers.
            own = part.capability
            if isinstance(own, MarkovLeaf) and own.solution.numeric.as_net is None:
                self._opaque += own.inputs
        found = found.no_surer_than(weakest(found.shape, *(each.shape for each in parts)))
        models = [results.spec.models[each.name] for each in parts]
        if net.has_clocks:
            mixed = [name for each in models for name in averaged_outages(each, results)]
            mixed += [
                each.name
                for each in models
                if results.spec.is_replaced(each.name) and each.type != "component"
            ]
            if mixed:
                cause = f"only the mean of the outages of {listing(map(repr, mixed))} reaches it"
                return as_stand_in(found, self.model, cause, "keep that model's own parts in it")
        return found


def _method(modules: list[Outcome]) -> Method:
    """Return the methods of the modules, which say more than that of the BDD around them."""
    if len(modules) == 1:
        return modules[0].method
    names, caveats = (
        "; ".join(dict.fromkeys(filter(None, texts)))
        for texts in zip(*((each.method.name, each.method.caveat) for each in modules))
    )
    return Method(names, f"{len(modules):,} modules", caveats)


def _without_derivatives(outcome: Outcome, values: list[Value]) -> Outcome:
    """Return the outcome with unknown derivatives by some values, in place of none."""

    def marked(measure: Value | None) -> Value | None:
        partials = [1.0, *[math.nan] * len(values)]
        return measure and Value(
            measure.fine, [measure, *values], partials, rounded=True, bounds=measure.bounds
        )

    if not values:
        return outcome
    down, up, frequency = map(marked, (outcome.down, outcome.up, outcome.frequency))
    return replace(outcome, down=down, up=up, frequency=frequency)
