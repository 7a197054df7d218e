"""Lowers a fault tree or a block diagram to the blocks of the system model."""

from dataclasses import dataclass, field, replace
from typing import assert_never

from dcrel import limits
from dcrel.errors import InputError
from dcrel.expressions.tree import Expression, Parameter
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.at_least import needed_of
from dcrel.ordering import Nested, unwind
from dcrel.specfile.model import Model
from dcrel.specfile.schema.document import name_of
from dcrel.specfile.schema.structure import (
    BlockDiagramKeys,
    FaultTreeKeys,
    GateInput,
    GateKeys,
    GateWord,
    GraphKeys,
)
from dcrel.system.blocks import (
    Block,
    CommonCause,
    Copies,
    Dynamic,
    Gate,
    Inputs,
    Instance,
    KOutOfN,
    Named,
    Not,
    RideThroughRule,
    StandbyRule,
    Xor,
)


def blocks_of(model: Model, context: Context) -> Block:
    """Return the block that is down while the model is."""
    keys = model.definition
    assert isinstance(keys, FaultTreeKeys | BlockDiagramKeys)
    top = keys.top if isinstance(keys, FaultTreeKeys) else keys.structure
    assert top is not None
    return unwind(_Lowering(model, keys, context).block(top))


@dataclass
class _Lowering:
    """One walk over a model. `named` holds the block of each name that it has met."""

    model: Model
    keys: FaultTreeKeys | BlockDiagramKeys
    context: Context
    named: dict[str, Block] = field(default_factory=dict)

    def block(self, given: GateInput) -> Nested[Block]:
        if isinstance(given, GateKeys):
            gate: Block = yield self._of_gate(given)
            return gate
        name = name_of(given)
        keys = self.keys
        if name not in self.named:
            if isinstance(keys, FaultTreeKeys) and name in keys.gates:
                self.named[name] = Named(str(name), (yield self.block(keys.gates[name])))
            else:
                model = name_of(keys.components.get(name, name))
                self.named[name] = Instance(self._label(name), model)
        return self.named[name]

    def _label(self, given: GateInput) -> str:
        return given.removeprefix(f"{self.model.name}.") if isinstance(given, str) else ""

    def _of_gate(self, keys: GateKeys) -> Nested[Block]:
        ((word, given),) = keys.operations().items()
        if not keys.copies:
            inputs = []
            for each in given:
                inputs.append((yield self.block(each)))
            return self._gate(keys, word, tuple(inputs))

        name = self._label(given[0])
        count = self.context.count(keys.copies, 1, limits.COPIES)
        if keys.common_cause in self.model.shares:
            own, cause = self.model.shares[keys.common_cause]
            copies = Copies(Instance(name, own), count, name, keys.position)
            return CommonCause(self._gate(keys, word, copies), cause)
        copied = yield self.block(given[0])
        return self._gate(keys, word, Copies(copied, count, name, keys.position))

    def _gate(self, keys: GateKeys, word: GateWord, inputs: Inputs) -> Gate:
        size = len(inputs)
        match word:
            case "or" | "series":
                return KOutOfN(1, inputs)
            case "and" | "parallel":
                return KOutOfN(size, inputs)
            case "at_least":
                assert keys.at_least is not None
                count = needed_of(size, keys.at_least, self.context, 0, "inputs")
                # A block diagram counts the inputs that work.
                of_failures = isinstance(self.keys, FaultTreeKeys)
                return KOutOfN(count if of_failures else size - count + 1, inputs)
            case "not":
                return Not(inputs)
            case "xor":
                if size != 2:
                    raise InputError(f"'xor' cannot take {size} inputs", keys.position)
                return Xor(inputs)
            case "standby":
                return Dynamic(self._standby_rule(keys, size), inputs)
            case "ride_through":
                times = (
                    parameter_of(each, self.context) for each in (keys.ride_through, keys.restart)
                )
                return Dynamic(RideThroughRule(*times), inputs)
        assert_never(word)

    def _standby_rule(self, keys: GateKeys, size: int) -> StandbyRule:
        needed = self._members(keys.needed, size) if keys.needed else 1
        return replace(
            failover_rule(keys, self.context),
            needed=needed,
            active=self._members(keys.active, size) if keys.active else needed,
            failback=keys.failback is not False,
            exclusive=bool(keys.exclusive),
        )

    def _members(self, given: Expression, size: int) -> int:
        count = self.context.count(given, 1, limits.COPIES)
        if count > size:
            need = f"at most the number of members, {size:,}"
            hint = "add members or 'copies', or lower it"
            raise self.context.refuse(given, self.context.value(given), need, hint)
        return count


def parameter_of(given: Expression | None, context: Context) -> str | None:
    """Check a time or a coverage of a dynamic gate, and return the parameter that holds it."""
    if given is None:
        return None
    slot = context.slots[given]
    assert isinstance(slot.node, Parameter)
    # A question about the structure alone has not worked it out.
    if slot.node.name in context.results.values:
        check = context.probability if slot.key == "coverage" else context.amount
        check(given)
    return slot.node.name


def failover_rule(keys: GateKeys | GraphKeys, context: Context) -> StandbyRule:
    """Return the rule of a standby block with these times, of which one member is enough."""
    return StandbyRule(
        failover=parameter_of(keys.failover, context),
        coverage=parameter_of(keys.coverage, context),
        recovery=parameter_of(keys.recovery, context),
    )
