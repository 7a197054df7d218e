"""Writes one module of a dynamic structure as a Petri net.

Each part gets places for its state, and each gate a derived place for its margin. Like parts under
one static gate are counted in the same places.
"""

import math
from collections import Counter
from dataclasses import dataclass

from dcrel.boolean.circuit import FAILS, WORKS, Circuit, firing_range
from dcrel.boolean.gate_types import GateType
from dcrel.errors import InputError, SolveError
from dcrel.expressions.tree import FALSE, TRUE, Node, Tokens, call
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.dynamic.control import Changes, Controller, Queue, Stage, negation, total
from dcrel.hierarchy.dynamic.figures import Duty, DynamicFigures
from dcrel.hierarchy.dynamic.modules import above, rivals_of
from dcrel.hierarchy.dynamic.settled import settled_root
from dcrel.hierarchy.dynamic.structure import DynamicStructure
from dcrel.hierarchy.lowering.nets import build_net
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.outcome import TIMES_HINT, Outcome
from dcrel.hierarchy.two_state import TwoState
from dcrel.petri.composition import Composer, Runnable, whole
from dcrel.petri.margins import WIDEST_MARGIN, Margins, add_gate, with_margin
from dcrel.petri.net import Role
from dcrel.specfile.schema.markov import NetKeys
from dcrel.system.blocks import RideThroughRule
from dcrel.tape import ZERO


@dataclass(frozen=True)
class RepairableUnits:
    """So many like parts with times, and the place that counts those that are failed."""

    part: TwoState
    count: int
    failed: Tokens
    fails_to_start: float


@dataclass(frozen=True, kw_only=True)
class ModuleNet:
    """A module's net. Its parts alone can be in about `states` states.

    It `regenerates` if it is coherent, has no parts but its `units`, and goes back to its initial
    marking while those all work. That takes `hours_to_rest` at most, on average. One failure can
    take gates down at up to so many `moments`.
    """

    runnable: Runnable
    states: int
    units: list[RepairableUnits]
    regenerates: bool
    hours_to_rest: float
    moments: int

    @property
    def has_clocks(self) -> bool:
        """Whether it has a delay that is not exponential."""
        return any(each.delay for each in self.runnable.net.transitions)


@dataclass(frozen=True)
class _Units:
    """Like parts with two states, counted in two places."""

    working: Tokens
    failed: Tokens
    outcome: Outcome


def net_of(module: DynamicStructure, figures: DynamicFigures) -> ModuleNet:
    """Return the net of a module in which no member is built of others."""
    return _Lowering(module, figures).net()


class _Lowering:
    def __init__(self, module: DynamicStructure, figures: DynamicFigures) -> None:
        self.module, self.figures = module, figures
        self.nodes = module.under([module.root])
        self.composer = Composer()
        self.control = Controller(self.composer, figures)
        self.margins = {WORKS: Margins.one(WIDEST_MARGIN), FAILS: Margins.one(FALSE)}
        self.units: dict[int, _Units] = {}
        self.called: dict[int, list[Node]] = {}
        self.queues = {
            member: Queue({block: self.control.place("ticket") for block in blocks})
            for member, blocks in rivals_of(module).items()
        }
        self.classes = self._like_members()
        self.states = 1
        self.repairable: list[RepairableUnits] = []

    def net(self) -> ModuleNet:
        for first, *others in self.classes:
            self.margins[first] = self._member(first, 1 + len(others))
        for node in self.nodes:
            if node > FAILS and node not in self.module.members:
                self.margins[node] = Margins.one(self._gate(node))
        in_use = self._in_use()
        for node, units in self.units.items():
            self._failures(units, in_use.get(node, TRUE))
        self._demands()
        gates = [self.module.gates[node] for node in self.nodes if node in self.module.gates]
        return ModuleNet(
            runnable=self.composer.finish(self.margins[self.module.root].total),
            states=self.states,
            units=self.repairable,
            regenerates=len(self.repairable) == len(self.classes) and self._gates_forget(),
            hours_to_rest=sum(self.figures.hours_to_rest(gate.rule) for gate in gates),
            moments=self._moments(),
        )

    def _gates_forget(self) -> bool:
        """Return whether the gates are coherent, and rest as at the start while all parts work."""
        for node in self.nodes:
            if gate := self.module.gates.get(node):
                if isinstance(gate.rule, RideThroughRule):
                    margin = self.margins[gate.inputs[0]].total
                    is_down = isinstance(margin, Tokens) and not self.composer.initial[margin.place]
                    if is_down or margin == FALSE:
                        return False
                elif not gate.rule.failback:
                    return False
            elif self.module.circuit.gates[node].operator in (GateType.NOT, GateType.XOR):
                return False
        return not self.queues

    def _moments(self) -> int:
        """Count the moment of a failure, and those at which it may let a ride-through run out."""
        ends: dict[int, int] = {}
        for node in self.nodes:
            if (gate := self.module.gates.get(node)) and isinstance(gate.rule, RideThroughRule):
                ends[node] = 1 + sum(ends.get(each, 0) for each in self.module.under([node]))
        return 1 + sum(ends.values())

    def _duty(self, node: int) -> Duty:
        member = self.module.members.get(node)
        return self.figures.duty(member.outcome.name) if member else Duty()

    def _like_members(self) -> list[list[int]]:
        """Partition the members into those that can be counted together."""
        module = self.module
        uses = Counter(each for node in self.nodes for each in module.inputs(node))
        static = (node for node in self.nodes if node not in module.gates)
        parents = {each: node for node in static for each in module.inputs(node)}
        classes: dict[object, list[int]] = {}
        for node in (each for each in self.nodes if each in module.members):
            outcome = module.members[node].outcome
            is_alike = uses[node] == 1 and node in parents
            is_counted = is_alike and isinstance(outcome.capability, TwoState)
            classes.setdefault((parents[node], outcome) if is_counted else node, []).append(node)
        return list(classes.values())

    def _member(self, node: int, count: int) -> Margins:
        outcome = self.module.members[node].outcome
        model = self.figures.results.spec.models[outcome.name]
        if model.altered.starts_down or model.altered.units_failed:
            raise SolveError(
                f"'{self.module.members[node].part.address}' acts on other parts, so it cannot "
                "start as failed",
                hint="use --without",
            )
        if not (isinstance(outcome.capability, TwoState) or self._duty(node).on_demand):
            self.states *= outcome.states or 2
            net = with_margin(self._own_net(outcome))
            return Margins.one(self.composer.include(net, f"net {len(self.composer.places)}"))
        self.states *= count + 1
        working, failed = self.control.place("working", count), self.control.place("failed")
        self.units[node] = _Units(working, failed, outcome)
        return Margins(failed, working, call("if", working, TRUE, WIDEST_MARGIN))

    def _own_net(self, outcome: Outcome) -> Runnable:
        results = self.figures.results
        model = results.spec.models[outcome.name]
        if isinstance(outcome.capability, MarkovLeaf):
            return outcome.capability.as_net()
        if isinstance(model.definition, NetKeys):
            built = build_net(model, Context(results, model.slots))
            assert built.up is not None
            return Runnable(built.net, built.inputs, built.up)
        raise InputError(
            f"'{outcome.name}' is a bare probability, but a standby block or a ride-through "
            "needs to know when it fails",
            model.position,
            TIMES_HINT,
        )

    def _gate(self, node: int) -> Node:
        inputs = self.module.inputs(node)
        if (gate := self.module.gates.get(node)) is None:
            counted = [self.margins[each] for each in inputs if each in self.margins]
            firing = firing_range(self.module.circuit.gates[node])
            return add_gate(self.composer, counted, len(inputs), firing)
        own = [self.margins[each].total for each in inputs]
        margins = list(own)
        if isinstance(gate.rule, RideThroughRule):
            return self.control.ride_through(gate.rule, margins[0])
        lines = {
            at: self.queues[each]
            for at, each in enumerate(inputs)
            if each in self.queues and gate.rule.exclusive
        }
        for at, queue in lines.items():
            seen = call("if", queue.is_free_for(node), margins[at], FALSE)
            margins[at] = self.control.derived("free", seen)
        margin, called = self.control.standby(gate.rule, own, margins)
        self.called[node] = called
        for member in dict.fromkeys(inputs[at] for at in lines):
            asks = call("or", *(called[at] for at in lines if inputs[at] == member))
            self.control.serve(self.queues[member], node, asks)
        return margin

    def _in_use(self) -> dict[int, Node]:
        """Return the condition that a node is not idle, wherever that matters to a part."""

        def has_idle_figures(node: int) -> bool:
            return bool(self._duty(node).spare_wear or self._duty(node).fails_to_start)

        wanted = above(self.module, has_idle_figures)
        ways: dict[int, list[Node]] = {self.module.root: [TRUE]}
        in_use: dict[int, Node] = {}
        for node in sorted(wanted, reverse=True):
            own = ways[node]
            if TRUE in own or (len(own) == 1 and isinstance(own[0], Tokens)):
                in_use[node] = TRUE if TRUE in own else own[0]
            else:
                in_use[node] = self.control.derived("in use", call("or", *own))
            for at, each in enumerate(self.module.inputs(node)):
                way = in_use[node]
                if node in self.called:
                    way = call("and", way, self.called[node][at])
                ways.setdefault(each, []).append(way)
        return in_use

    def _failures(self, units: _Units, in_use: Node) -> None:
        """Add the failures and the repairs of some parts."""
        part, composer = units.outcome.capability, self.composer
        if not isinstance(part, TwoState):
            return
        if not part.repair_hours.number:
            raise InputError(
                f"'{units.outcome.name}' is repaired in no time, so it is not clear what a "
                "standby block or a ride-through makes of its failure",
                hint="give it an mttr above 0",
            )
        duty = self.figures.duty(units.outcome.name)
        rate: Node = composer.input(part.failure_rate)
        if duty.spare_wear and in_use != TRUE:
            rate = call("if", in_use, rate, call("*", rate, composer.input(duty.spare_wear)))
        composer.move(units.working, units.failed, rate, Role.FAILURE)
        count, chance = composer.initial[units.working.place], duty.fails_to_start or ZERO
        self.repairable.append(RepairableUnits(part, count, units.failed, chance.number))
        if math.isfinite(part.repair_hours.number):
            repair_rate = composer.input(self.figures.reciprocal(part.repair_hours))
            composer.move(units.failed, units.working, repair_rate, Role.REPAIR)
        if duty.fails_to_start and in_use != TRUE:
            # What is in use at time 0 is running already.
            running, starting = self.control.place("running", 1), self.control.place("starting")
            begin: Changes = [(running, TRUE), (starting, units.working)]
            self.control.at_once(Stage.START, call("and", in_use, negation(running)), (TRUE, begin))
            started = (starting, call("+", starting, whole(-1)))
            stalled = [
                started,
                (units.working, call("+", units.working, whole(-1))),
                (units.failed, call("+", units.failed, TRUE)),
            ]
            self.control.at_once(
                Stage.START,
                starting,
                (composer.input(duty.fails_to_start), stalled),
                (composer.input(self.figures.complement(duty.fails_to_start)), [started]),
            )
            is_resting = call("and", running, negation(in_use))
            self.control.at_once(Stage.REST, is_resting, (TRUE, [(running, FALSE)]))

    def _demands(self) -> None:
        """Add the draws of the parts that fail on demand."""
        chances = {node: p for node in self.units if (p := self._duty(node).on_demand)}
        if not chances:
            return
        is_demanded = self._down_if_all_failed(set(chances))
        for node, chance in chances.items():
            units, drawn = self.units[node], self.control.place("drawn")
            failing = [(drawn, TRUE), (units.working, FALSE), (units.failed, TRUE)]
            self.control.at_once(
                Stage.DEMAND,
                call("and", is_demanded, negation(drawn)),
                (self.composer.input(chance), failing),
                (self.composer.input(self.figures.complement(chance)), [(drawn, TRUE)]),
            )
            restored = [(drawn, FALSE), (units.working, TRUE), (units.failed, FALSE)]
            is_over = call("and", drawn, negation(is_demanded))
            self.control.at_once(Stage.DEMAND, is_over, (TRUE, restored))

    def _down_if_all_failed(self, failed: set[int]) -> Node:
        """Return the condition that the module, once settled, would be down without these parts."""
        circuit = Circuit()
        down: dict[int, Node] = {WORKS: FALSE, FAILS: TRUE}
        leaves = dict.fromkeys(failed, FAILS)
        for own in (each for each in self.classes if each[0] not in failed):
            # The nth of some like parts stands for at least n of them being failed.
            for number, node in enumerate(own, 1):
                leaves[node] = circuit.part(0)
                down[leaves[node]] = call(">=", self.margins[own[0]].down, whole(number))
        root = settled_root(self.module, circuit, leaves.__getitem__)
        if not circuit.is_coherent(root):
            raise InputError("'on_demand' cannot be used with 'not' or 'xor'")
        for node in circuit.under([root]):
            if (gate := circuit.gates[node]).inputs:
                count, (fewest, _) = total([down[each] for each in gate.inputs]), firing_range(gate)
                down[node] = self.control.derived("demand", call(">=", count, whole(fewest)))
        return down[root]
