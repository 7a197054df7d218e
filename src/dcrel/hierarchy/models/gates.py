"""The adapter for fault trees and block diagrams."""

from dataclasses import dataclass, field

from dcrel import limits
from dcrel.boolean.circuit import FAILS
from dcrel.boolean.modular_bdd import compile_bdd
from dcrel.errors import InputError, Problem
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.at_least import is_one_or_all, needed_of
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.hierarchy.structures.assembly import Builder, Structure, tied_structure
from dcrel.hierarchy.structures.measures import outcome_of
from dcrel.ordering import Nested, unwind
from dcrel.specfile.model import Model
from dcrel.specfile.schema.document import name_of
from dcrel.specfile.schema.structure import BlockDiagramKeys, FaultTreeKeys, GateInput, GateKeys


def structure_key(model: Model, context: Context) -> object:
    """Equal keys give equal structures: the same counts, and the same models opened in place."""
    shaping = [expression for expression, slot in model.slots.items() if slot.structural]
    counts = [context.shaping(context.value(expression)).number for expression in shaping]
    meanings = [is_one_or_all(expression, context) for expression in shaping]
    return (
        counts,
        meanings,
        [tied_structure(context.results.outcomes[part]) for part in model.parts],
    )


class GatesAdapter:
    """Keeps its diagram until a count changes."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._built: tuple[object, Structure] | None = None

    def inspect(self, context: Context) -> list[Problem]:
        spec = context.results.spec
        lower_gates(
            self.model,
            context,
            Builder(
                spec, {part: Outcome(name=part, method=Method("")) for part in self.model.parts}
            ),
        )
        return []

    def solve(self, context: Context) -> Outcome:
        results, key = context.results, structure_key(self.model, context)
        if self._built is None or self._built[0] != key:
            builder = Builder(results.spec, results.outcomes)
            root = lower_gates(self.model, context, builder)
            self._built = (
                key,
                builder.finish(
                    root, compile_bdd(builder.circuit, root, results.budget, rank=builder.ranks)
                ),
            )
        return outcome_of(self.model.name, self._built[1], results.outcomes)


def lower_gates(model: Model, context: Context, builder: Builder) -> int:
    """Add the model to the builder's circuit, and give the gate that is true while it is down."""
    definition = model.definition
    assert isinstance(definition, FaultTreeKeys | BlockDiagramKeys)
    top = definition.top if isinstance(definition, FaultTreeKeys) else definition.structure
    assert top is not None
    return unwind(_Lowering(model, definition, context, builder).failure(top, {}, ""))


@dataclass
class _Lowering:
    """`known` holds the things named so far; each copy starts with none, and has a `suffix`."""

    model: Model
    definition: FaultTreeKeys | BlockDiagramKeys
    context: Context
    builder: Builder
    copied: dict[str, int] = field(default_factory=dict)

    def failure(self, given: GateInput, known: dict[str, int], suffix: str) -> Nested[int]:
        if isinstance(given, GateKeys):
            ((operator, inner),) = given.operations().items()
            if given.common_cause in self.model.shares:
                return self._with_common_cause(given, operator, self._label(inner[0]), suffix)
            inputs: list[int] = yield self._inputs(given, inner, known, suffix)
            return self._combined(given, operator, inputs)
        name, definition = name_of(given), self.definition
        if name not in known:
            if isinstance(definition, FaultTreeKeys) and name in definition.gates:
                known[name] = yield self.failure(definition.gates[name], known, suffix)
            else:
                model = name_of(definition.components.get(name, name))
                known[name] = self.builder.instance(model, self._label(name) + suffix)
        return known[name]

    def _label(self, name: GateInput) -> str:
        return str(name).removeprefix(f"{self.model.name}.")

    def _copy_numbers(self, gate: GateKeys, key: str) -> range:
        assert gate.copies is not None
        first = self.copied.get(key, 0)
        self.copied[key] = first + self.context.count(gate.copies, 1, limits.COPIES)
        return range(first + 1, self.copied[key] + 1)

    def _with_common_cause(self, gate: GateKeys, operator: str, label: str, suffix: str) -> int:
        """The common event stands beside the gate, so that the copies keep their closed form."""
        assert gate.common_cause is not None
        builder, circuit = self.builder, self.builder.circuit
        own, common = self.model.shares[gate.common_cause]
        numbers, name = self._copy_numbers(gate, label + suffix), label + suffix
        copies = [builder.instance(own, f"{name}[{number}]") for number in numbers]
        apart = self._combined(gate, operator, copies)
        together = builder.instance(common, f"common cause of {name}[{numbers[0]}..{numbers[-1]}]")
        if self._combined(gate, operator, [FAILS] * len(numbers)) == FAILS:
            return circuit.any_of([together, apart])
        return circuit.all_of([circuit.negation(together), apart])

    def _inputs(
        self, gate: GateKeys, given: list[GateInput], known: dict[str, int], suffix: str
    ) -> Nested[list[int]]:
        inputs = []
        if not gate.copies:
            for each in given:
                inputs.append((yield self.failure(each, known, suffix)))
            return inputs
        key = (self._label(given[0]) if isinstance(given[0], str) else "") + suffix
        for number in self._copy_numbers(gate, key):
            inputs.append((yield self.failure(given[0], {}, f"{suffix}[{number}]")))
            if len(self.copied) + len(self.builder.circuit.gates) > 3 * limits.PARTS:
                raise InputError(
                    f"its copies exceed the limit of {limits.PARTS:,} parts", gate.position
                )
        return inputs

    def _combined(self, gate: GateKeys, operator: str, inputs: list[int]) -> int:
        circuit = self.builder.circuit
        if operator == "at_least":
            assert gate.at_least is not None
            count = needed_of(len(inputs), gate.at_least, self.context, 0, "inputs")
            of_failures = isinstance(self.definition, FaultTreeKeys)
            return circuit.at_least(count if of_failures else len(inputs) - count + 1, inputs)
        if operator == "xor" and len(inputs) != 2:
            raise InputError(f"'xor' cannot take {len(inputs)} inputs", gate.position)
        if operator in ("not", "xor"):
            return circuit.negation(inputs[0]) if operator == "not" else circuit.exclusive(*inputs)
        if operator in ("or", "series"):
            return circuit.any_of(inputs)
        if operator in ("and", "parallel"):
            return circuit.all_of(inputs)
        raise NotImplementedError(f"the gate '{operator}'")
