"""Turns validated definitions into models and parameters whose names are all looked up."""

import itertools
from dataclasses import replace

from dcrel.errors import InputError, Position, Problem, Problems, only_if
from dcrel.expressions import tree
from dcrel.expressions.dimensions import DURATION, PLAIN, RATE, Dimension
from dcrel.expressions.tree import Expression
from dcrel.formats.graphs.settle import GraphFile
from dcrel.formats.values import Text, placed, position_of
from dcrel.specfile.binding.graph_file import GraphFiles, failing_panels, idle_elements
from dcrel.specfile.binding.markov import bind_chain, bind_net, comment_warnings
from dcrel.specfile.binding.scope import Scope
from dcrel.specfile.binding.structure import StructureBinder
from dcrel.specfile.model import BoundParameter, Doubt, Model, Slot, references
from dcrel.specfile.schema.document import (
    CommonCauseKeys,
    ComponentKeys,
    LongParameter,
    ModelKeys,
    Parameters,
    SlaKeys,
    Uncertain,
    value_of,
)
from dcrel.specfile.schema.markov import CtmcKeys, NetKeys
from dcrel.specfile.schema.structure import GraphKeys, StructureKeys

# The three measures of a component, each with the two keys that can give it.
_COMPONENT_FIELDS = (
    {"mttf": DURATION, "failure_rate": RATE},
    {"mttr": DURATION, "repair_rate": RATE},
    {"availability": PLAIN, "unavailability": PLAIN},
)
_TARGETS = {
    "availability": PLAIN,
    "nines": PLAIN,
    "mttf_eq": DURATION,
    "mttf": DURATION,
    "mttr_eq": DURATION,
}


def _has_no_figures(component: ComponentKeys) -> bool:
    return component.model_fields_set <= {"position", "type", "description", "shared"}


def _awaiting_figures(component: ComponentKeys, position: Position | None) -> ComponentKeys:
    """Return a part of which nothing is known yet, with its two times as required parameters."""
    keys = [placed(Text, key, position) for key in ("mttf", "mttr")]
    required = LongParameter.model_construct(required=True, kind="duration", position=position)
    figures = {str(key): Expression(tree.Name(key), key, position) for key in keys}
    return component.model_copy(update={"params": dict.fromkeys(keys, required), **figures})


class Binder:
    """Gathers `parameters` and `models`, and adds what is wrong with them to `problems`."""

    def __init__(
        self, params: Parameters, definitions: dict[str, ModelKeys | None], problems: Problems
    ) -> None:
        self.spec_scope = Scope(params, definitions, problems)
        self.problems = problems
        self.warnings: list[Problem] = []
        self.parameters: dict[str, BoundParameter] = {}
        self.models: dict[str, Model] = {}
        self._graph_files = GraphFiles()
        for name, given in params.items():
            self._parameter(name, given, self.spec_scope)

    def _parameter(self, word: str, given: LongParameter, scope: Scope) -> None:
        """Add the parameter that is called `word` in the scope."""
        if given.required == bool(given.value):
            message = "a parameter has a 'value', or else 'required: true'"
            self.problems.add(
                message if given.value else "the key 'value' is missing", given.position
            )
        with self.problems.gather():
            value = given.value or Expression(tree.TRUE, "", position_of(word))
            parameter = BoundParameter(
                name=scope.own.get(word, word),
                value=replace(value, node=scope.resolve(value, outer=word)),
                missing=given.required,
                kind=given.kind,
                scope=scope.own,
                guess=self._about(given.guess, scope, word) if given.guess else None,
            )
            self.parameters[parameter.name] = self._with_doubts(parameter, given, scope, word)

    def _about(self, expression: Expression, scope: Scope, word: str) -> Expression:
        """Look up the names in a range, a guess or an uncertainty.

        These must be known before any model is solved.
        """
        node = scope.resolve(expression, outer=word)
        if any(isinstance(leaf, tree.Measure) for leaf in references(node)):
            message = "a range, a guess or an uncertainty cannot use a model's result"
            self.problems.add(message, expression.position)
        return replace(expression, node=node)

    def _with_doubts(
        self, parameter: BoundParameter, given: Uncertain, scope: Scope, word: str
    ) -> BoundParameter:
        """Return the parameter with its range, its uncertainty and its description."""
        if given.error_factor and given.events:
            self.problems.add("give 'error_factor' or 'events', not both", given.events.position)
        if given.is_mean and not given.error_factor:
            self.problems.add("'is_mean' goes with 'error_factor'", given.position)
        if given.range:
            low, high = given.range
            ends = self._about(low, scope, word), self._about(high, scope, word)
            parameter = replace(parameter, range=ends)
        if size := given.error_factor or given.events:
            size = self._about(size, scope, word)
            parameter = replace(
                parameter, spread=Doubt(size, bool(given.error_factor), given.is_mean)
            )
        return replace(parameter, description=str(given.description))

    def model(
        self,
        name: str,
        position: Position | None,
        definition: ModelKeys,
        owner: str | None = None,
        outer: dict[str, str] | None = None,
    ) -> None:
        """Add a model, with its parameters and the components that are written in place in it.

        Such a component has an `owner`, whose parameters it sees through `outer`.
        """
        if isinstance(definition, ComponentKeys) and _has_no_figures(definition):
            definition = _awaiting_figures(definition, position)
        own = (outer or {}) | {word: f"{name}.{word}" for word in definition.params}
        scope = Scope(self.spec_scope.parameters, self.spec_scope.models, self.problems, own)
        for word, given in definition.params.items():
            self._parameter(word, given, scope)
        for condition in definition.requires:
            scope.bind("requires", condition)
        parts: tuple[str, ...] = ()
        shares, dynamic_gates = {}, frozenset[str]()
        if isinstance(definition, ComponentKeys):
            self._component(name, definition, scope)
        elif isinstance(definition, NetKeys):
            bind_net(definition, scope)
            self.warnings += comment_warnings(definition, scope)
        elif isinstance(definition, CtmcKeys):
            bind_chain(definition, scope)
        elif isinstance(definition, StructureKeys):
            binder = StructureBinder(name, definition, scope)
            binder.bind()
            dynamic_gates = frozenset(binder.dynamic_gates)
            for number, key in binder.numbers.items():
                self._gate_number(name, key, number, scope)
            shares = {
                share: self._shares(name, part, share, scope)
                for share, part in binder.common_causes.items()
            }
            parts = (*binder.parts, *(each for pair in shares.values() for each in pair))
            for inner, component in binder.in_place.items():
                self.model(inner, component.position, component, name, own)
        self.models[str(name)] = Model(
            name=str(name),
            position=position,
            definition=definition,
            slots=scope.slots,
            parts=parts,
            owner=owner,
            graph_file=self._graph_file(definition),
            shares=shares,
            dynamic_gates=dynamic_gates,
        )

    def _gate_number(self, owner: str, key: str, given: Expression, scope: Scope) -> None:
        """Make a number of a dynamic gate a parameter. A second with that key is `key_2`."""
        is_count = key in ("needed", "active")
        wanted = PLAIN if is_count or key == "coverage" else DURATION
        node, full = scope.bind(key, given, wanted, structural=is_count), f"{owner}.{key}"
        if node == tree.Parameter(full):
            return
        names = (f"{full}_{number}" for number in itertools.count(2))
        full = next(each for each in itertools.chain([full], names) if each not in self.parameters)
        self.parameters[full] = BoundParameter(
            full, replace(given, node=node), scope.own, declared=False
        )
        scope.slots[given] = Slot(key, tree.Parameter(full), wanted, is_count)

    def _shares(self, owner: str, part: str, share: Expression, scope: Scope) -> tuple[str, str]:
        """Add the models of a copy's own failures and of the common cause, and return their names.

        The share becomes a parameter, as a component's field does.
        """
        name = f"{owner}.{part.removeprefix(f'{owner}.')}"
        while f"{name}.common_cause" in self.parameters:
            name += "'"
        full = f"{name}.common_cause"
        names = (f"{name} (own)", f"{name} (common cause)")
        node = replace(scope, slots={}).bind("common_cause", share)
        self.parameters[full] = BoundParameter(
            full, replace(share, node=node), scope.own, declared=False
        )
        for each, common in zip(names, (False, True)):
            self.models[each] = Model(
                name=each,
                position=share.position,
                definition=CommonCauseKeys.model_construct(
                    part=part, common_cause=share, common=common
                ),
                slots={share: Slot("common_cause", tree.Parameter(full), PLAIN)},
                parts=(part,),
                owner=owner,
            )
        return names

    def _graph_file(self, definition: ModelKeys) -> GraphFile | None:
        with self.problems.gather():
            if isinstance(definition, GraphKeys) and (file := self._graph_files.of(definition)):
                self.warnings += [*file.warnings, *idle_elements(definition, file)]
                self.warnings += failing_panels(definition, file)
                return file
        return None

    def _component(self, name: str, component: ComponentKeys, scope: Scope) -> None:
        """Check which fields a component has, and bind them."""
        given = [[key for key in pair if getattr(component, key)] for pair in _COMPONENT_FIELDS]
        keys = [key for pair in given for key in pair]
        to_failure, _, availability = given
        idle = [key for key in ("spare_wear", "fails_to_start") if getattr(component, key)]
        for key in [*idle, "on_demand"] if component.on_demand else idle:
            with self.problems.gather():
                self._field(f"{name}.{key}", key, PLAIN, component, scope)
        if component.on_demand:
            if keys or idle:
                self.problems.add(
                    f"'on_demand' is in place of times, and cannot go with '{[*keys, *idle][0]}'",
                    component.position,
                    "for a part that may fail when called, and is then repaired, write "
                    "fails_to_start beside its mttf and mttr",
                )
        elif any(len(pair) > 1 for pair in given) or all(given) or not (to_failure or availability):
            alone = only_if(len(keys) == 1, " alone")
            self.problems.add(
                f"a component cannot be given {' and '.join(keys)}{alone}"
                if keys
                else "the model has no 'type', and no 'mttf' or 'availability'",
                component.position,
                "give two of mttf, mttr and availability, or mttf or availability alone",
            )
        for pair, fields in zip(given, _COMPONENT_FIELDS):
            for key in pair:
                with self.problems.gather():
                    self._field(f"{name}.{key}", key, fields[key], component, scope)

    def _field(
        self, full: str, key: str, wanted: Dimension, component: ComponentKeys, scope: Scope
    ) -> None:
        """Make a component's field a parameter, so that it can be set, swept and ranked."""
        given = getattr(component, key)
        if (expression := value_of(given)) is None:
            raise InputError("the key 'value' is missing", given.position)
        node = scope.bind(key, expression, wanted)
        if key not in component.params:
            parameter = BoundParameter(
                full, replace(expression, node=node), scope.own, declared=False
            )
            self.parameters[full] = parameter
            scope.slots[expression] = Slot(key, tree.Parameter(full), wanted)
            if isinstance(given, Uncertain):
                self.parameters[full] = self._with_doubts(parameter, given, scope, "")
        elif isinstance(given, Uncertain):
            message = f"'{key}' is a parameter of this model too, so say there how well it is known"
            raise InputError(message, given.position)

    def targets(self, targets: SlaKeys) -> None:
        """Check the targets of one SLA, and record their expressions in the spec's scope."""
        scope = self.spec_scope
        if not targets.model_fields_set - {"position", "confidence"}:
            self.problems.add("this SLA has no target", targets.position)
        for key, wanted in _TARGETS.items():
            scope.bind(key, getattr(targets, key), wanted)
        scope.bind("confidence", targets.confidence, PLAIN)
        if targets.confidence and targets.breach:
            self.problems.add(
                "'confidence' cannot cover a 'breach' target, which is itself sampled",
                targets.confidence.position,
                "give the breach target to a copy of the model, made with 'use'",
            )
        scope.count("failures", targets.tolerates.failures if targets.tolerates else None)
        scope.bind("downtime", targets.downtime)
        scope.bind("downtime_cost", targets.downtime_cost)
        if breach := targets.breach:
            scope.bind("window", breach.window, DURATION)
            scope.bind("breach downtime", breach.downtime)
            scope.bind("probability", breach.probability, PLAIN)
        if outage := targets.outage:
            scope.bind("within", outage.within, DURATION)
            scope.bind("probability", outage.probability, PLAIN)
