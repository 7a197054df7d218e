"""Gives a net of the spec its numbers."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from dcrel import limits
from dcrel.errors import InputError
from dcrel.expressions import decimals, tree
from dcrel.expressions.tree import (
    FALSE,
    TRUE,
    Call,
    Expression,
    Firing,
    Input,
    Node,
    Number,
    Tokens,
)
from dcrel.formats.values import position_of
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.equipment import equipment_of, without_units
from dcrel.hierarchy.markov.nets import UP_KEY, BuiltNet
from dcrel.petri.net import Arcs, Net, Transition
from dcrel.petri.rules import LAST_PRIORITY, NAN
from dcrel.specfile.binding.scope import is_all
from dcrel.specfile.model import Model
from dcrel.specfile.schema import markov as schema
from dcrel.system.distributions import Distribution, Fixed, Lognormal, Uniform, Weibull
from dcrel.tape import Value

# Tokens are evaluated as floats, which hold every whole number only up to this.
_LARGEST_BOUND = 2**53


def _is_constant(node: Node) -> bool:
    return not any(isinstance(leaf, Tokens | Firing) for leaf in tree.leaves(node))


def _as_written(value: Value) -> Fraction:
    """A number that was rounded is taken as its shortest decimal, unless that would be just 1."""
    if value.exact is not None or value.number == 1:
        return Fraction(value.fine)
    return Fraction(repr(value.number))


class _Builder:
    def __init__(self, definition: schema.NetKeys, context: Context) -> None:
        self.context = context
        self.places = {place: number for number, place in enumerate(definition.places)}
        self.inputs: list[Value] = []
        self.formulas: list[Node] = []
        self.folded: list[Node] = []
        self._inputs: dict[Node, Node] = {}

    def _constant(self, node: Node) -> Value | None:
        """Return its value, or None if undefined: an error only if some marking uses it."""
        try:
            return self.context.results.evaluate(node)
        except InputError:
            if any(isinstance(leaf, tree.Measure) for leaf in tree.leaves(node)):
                raise
            return None

    def with_numbers(self, node: Node, shaping: bool = True) -> Node:
        """Return the expression with whatever no marking changes folded into numbers."""
        if isinstance(node, Number | Tokens | Firing):
            return node
        if isinstance(node, Call) and not _is_constant(node):
            parts = (self.with_numbers(part, shaping) for part in node.arguments)
            return Call(node.operator, tuple(parts))
        self.folded.append(node)
        value = self._constant(node)
        if value is None or not math.isfinite(value.number):
            return NAN
        if shaping:
            self.context.shaping(value)
        return Number(_as_written(value))

    def _input(self, node: Node) -> Node:
        """Return one input for each distinct constant, as a derivative by each may cost a solve."""
        if node not in self._inputs:
            value = self._constant(node)
            self._inputs[node] = NAN if value is None else Input(len(self.inputs))
            if value is None:
                self.folded.append(node)
            else:
                self.inputs.append(value)
                self.formulas.append(node)
        return self._inputs[node]

    def with_inputs(self, node: Node, is_rate: bool = False) -> Node:
        """Return the expression with its constants as inputs, by which it can be differentiated."""
        if isinstance(node, Number | Tokens | Firing):
            return node
        if not isinstance(node, Call) or _is_constant(node):
            return self._input(node)
        name, parts = node.operator, node.arguments
        if name in (*tree.CONDITIONS, "floor", "ceil"):
            return decimals.exactly(self.with_numbers(node))
        if name == "if":
            test = decimals.condition(self.with_numbers(parts[0]))
            return Call("if", (test, *(self.with_inputs(part, is_rate) for part in parts[1:])))
        folded = Call(name, tuple(self.with_inputs(part, is_rate) for part in parts))
        if is_rate and name == "+" and decimals.may_cancel(plain := self.with_numbers(node, False)):
            # A difference that is truly 0 must disable the transition, not leave 1e-16 of it.
            return Call("if", (decimals.condition(plain), folded, FALSE))
        return folded

    def node(self, expression: Expression | None, rewrite: Callable[[Node], Node]) -> Node:
        if expression is None:
            return TRUE
        return rewrite(self.with_numbers(self.context.slots[expression].node))

    def arcs(self, given: dict[str, Expression]) -> Arcs:
        return tuple(
            (self.places[place], self.node(count, decimals.exactly))
            for place, count in given.items()
        )

    def transition(self, name: str, given: schema.TransitionKeys) -> Transition:
        slots, timing = self.context.slots, given.mean or given.rate or given.weight
        rate = slots[timing].node if timing else TRUE
        found = Transition(
            name=str(name),
            inputs=self.arcs(given.from_),
            outputs=self.arcs(given.to),
            inhibitors=self.arcs(given.inhibit),
            assignments=self.arcs(given.set),
            guard=self.node(given.guard, decimals.condition),
            rate=self.with_inputs(Call("/", (TRUE, rate)) if given.mean else rate, is_rate=True),
            servers=None if is_all(given.servers) else self.node(given.servers, decimals.exactly),
            stages=self.context.count(given.stages, 1, limits.STAGES) if given.stages else 1,
            immediate=given.immediate,
            priority=self.node(given.priority, decimals.rounded_once),
            position=position_of(name),
        )
        if given.delay is None:
            return found
        if given.delay.fixed is None:
            return replace(found, delay=self.distribution(given.delay))

        hours = self.context.amount(given.delay.fixed)
        length = Input(len(self.inputs))
        self.inputs.append(hours if hours.number else self.context.shaping(hours))
        self.formulas.append(slots[given.delay.fixed].node)
        if not hours.number:
            return replace(found, length=length, immediate=True, priority=LAST_PRIORITY)
        return replace(found, length=length, delay=Fixed(hours.number))

    def bounds(self, place: str, definition: schema.NetKeys) -> tuple[int, int, int]:
        given = (*definition.bounds[place], definition.places[place])
        fewest, most, start = (self.context.count(each, 0, _LARGEST_BOUND) for each in given)
        if not fewest <= start <= most:
            raise InputError(
                f"'{place}' starts at {start:,}, outside its range of {fewest:,} to {most:,}",
                given[2].position,
            )
        return self.places[place], fewest, most

    def distribution(self, given: schema.DelayKeys) -> Distribution:
        def number(expression: Expression, positive: bool = True) -> float:
            return self.context.shaping(self.context.amount(expression, positive)).number

        if given.weibull:
            return Weibull(number(given.weibull.shape), number(given.weibull.scale))
        if given.lognormal:
            return Lognormal(number(given.lognormal.mean), number(given.lognormal.sd, False))
        assert given.uniform is not None
        shortest, longest = number(given.uniform[0], False), number(given.uniform[1])
        if shortest > longest:
            raise InputError("a uniform delay is [shortest, longest]", given.position)
        return Uniform(shortest, longest)


def build_net(model: Model, context: Context) -> BuiltNet:
    """Return the net that a definition describes, with its inputs, up-condition and rewards."""
    definition = model.definition
    assert isinstance(definition, schema.NetKeys)
    builder = _Builder(definition, context)
    net = Net(
        tuple(map(str, definition.places)),
        tuple(context.count(tokens, 0, limits.TOKENS) for tokens in definition.places.values()),
        tuple(builder.transition(name, given) for name, given in definition.transitions.items()),
        tuple(builder.bounds(place, definition) for place in definition.bounds),
    )
    rewards = {
        str(name): builder.with_inputs(context.slots[each].node)
        for name, each in definition.rewards.items()
    }
    cutoff = context.probability(definition.truncate).number if definition.truncate else 0.0
    up = builder.node(definition.up, decimals.condition) if definition.up else None
    built = BuiltNet(
        net=net,
        inputs=builder.inputs,
        up=up,
        rewards=rewards,
        cutoff=cutoff,
        positions={name: each.position for name, each in definition.rewards.items()}
        | {UP_KEY: definition.up.position if definition.up else None},
        formulas=builder.formulas,
        folded=builder.folded,
    )
    return without_units(built, equipment_of(model, context)) if model.altered.units_out else built
