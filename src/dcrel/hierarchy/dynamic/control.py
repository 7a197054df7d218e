"""The places and transitions by which standby blocks and ride-throughs remember their past."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from fractions import Fraction

from dcrel.expressions.tree import FALSE, TRUE, Node, Number, Tokens, call
from dcrel.hierarchy.dynamic.figures import DynamicFigures
from dcrel.petri.composition import Composer, whole
from dcrel.petri.margins import Margins, add_gate
from dcrel.petri.net import Transition
from dcrel.system.blocks import RideThroughRule, StandbyRule
from dcrel.system.distributions import Fixed

# These priorities lie below those of a part's own net, so that it settles first, and above that of
# ending a net at its first outage. The steps are wide enough for floats to tell them apart.
_FIRST_PRIORITY = -11 * 10**298
_PER_STAGE = 10**297
_PER_STEP = 10**290

Changes = Sequence[tuple[Tokens, Node]]


class Stage(IntEnum):
    """What follows at once on a failure or a repair, in this order.

    So a block judges its failover only when all who were called have started or failed to.
    """

    DEMAND = 0
    ASK = 1
    RELEASE = 2
    START = 3
    TAKE_OVER = 4
    REST = 5


def total(nodes: Sequence[Node]) -> Node:
    """Return the sum of some expressions, of which there may be none."""
    return call("+", FALSE, *nodes)


def negation(node: Node) -> Node:
    """Return the condition that an expression is 0."""
    return call("not", node)


@dataclass
class Queue:
    """The exclusive blocks that ask for one member. A ticket is 0, or a place in line."""

    tickets: dict[int, Tokens] = field(default_factory=dict)

    def is_free_for(self, block: int) -> Node:
        """Return the condition that a block has the member, or would get it if it asked."""
        is_first = call("==", self.tickets[block], TRUE)
        return call("or", is_first, negation(total(list(self.tickets.values()))))


@dataclass
class Controller:
    """Adds the memory of the dynamic gates to a net. Gates must be added from the inputs up."""

    composer: Composer
    figures: DynamicFigures
    _steps: int = 0

    def place(self, name: str, tokens: int = 0) -> Tokens:
        """Add a place with a name that no other has."""
        return self.composer.place(f"{name} {len(self.composer.places)}", tokens)

    def derived(self, name: str, node: Node) -> Tokens:
        """Add a place that always holds an expression."""
        return self.composer.derived(f"{name} {len(self.composer.places)}", node)

    def transition(self, name: str, guard: Node, changes: Changes) -> Transition:
        """Return a transition that sets some places, with the rate 1."""
        return Transition(
            f"{name} {len(self.composer.transitions)}",
            assignments=tuple((place.place, node) for place, node in changes),
            guard=guard,
        )

    def at_once(self, stage: Stage, guard: Node, *choices: tuple[Node, Changes]) -> None:
        """Add a step that takes no time, with the weight and the changes of each way it can go.

        Steps of one stage are taken in the order in which they were added.
        """
        self._steps += 1
        priority = Number(Fraction(_FIRST_PRIORITY - stage * _PER_STAGE - self._steps * _PER_STEP))
        for weight, changes in choices:
            step = self.transition(stage.name.lower(), guard, changes)
            self.composer.transitions.append(
                replace(step, rate=weight, immediate=True, priority=priority)
            )

    def ride_through(self, rule: RideThroughRule, margin: Node) -> Node:
        """Add a ride-through over an input with this margin, and return its own."""
        holds, restart = self.figures.value(rule.ride_through), self.figures.value(rule.restart)
        dropped = self.place("dropped")
        for name, hours, guard, after in [
            ("ride-through", holds, call("and", negation(margin), negation(dropped)), TRUE),
            ("restart", restart, call("and", margin, dropped), FALSE),
        ]:
            if hours.number:
                timer = self.transition(name, guard, [(dropped, after)])
                length = self.composer.input(hours)
                self.composer.transitions.append(
                    replace(timer, delay=Fixed(hours.number), length=length)
                )
            else:
                self.at_once(Stage.TAKE_OVER, guard, (TRUE, [(dropped, after)]))
        # Where a time is 0 it follows its input at once, so that no gate above sees it lag.
        is_down: Node = dropped
        if not holds.number:
            is_down = call("or", dropped, negation(margin))
        elif not restart.number:
            is_down = call("and", dropped, negation(margin))
        return self.derived("gate", call("if", is_down, FALSE, call("+", margin, TRUE)))

    def standby(
        self, rule: StandbyRule, own: Sequence[Node], margins: Sequence[Node]
    ) -> tuple[Node, list[Node]]:
        """Add a standby block. Return its margin, and the condition that each member is called.

        The members have their `own` margins, and `margins` that are 0 while another block has one.
        """
        size, has_failover = len(margins), self.figures.takes_time(rule)
        ups: list[Node] = [call(">", margin, FALSE) for margin in margins]
        inputs = [Margins.one(each) for each in margins]
        margin = add_gate(self.composer, inputs, size, (size - rule.needed + 1, size))
        is_remembered = has_failover or not rule.failback
        active = [self.place("active") for _ in ups] if is_remembered else []
        chosen, called = self._choice(rule, ups, active)
        if not is_remembered:
            return margin, called
        changes = list(zip(active, chosen))
        is_stale = call("or", *(call("!=", *pair) for pair in changes))
        if has_failover:
            is_lost = call("or", *(call("and", was, negation(up)) for was, up in zip(active, own)))
            is_replaced = call("or", *(call(">", now, was) for was, now in changes))
            busy = self._failover(rule, call("and", is_lost, is_replaced, margin), changes)
            margin = self.derived("gate", call("if", total(busy), FALSE, margin))
        self.at_once(Stage.TAKE_OVER, is_stale, (TRUE, changes))
        return margin, called

    def _choice(
        self, rule: StandbyRule, ups: list[Node], active: list[Tokens]
    ) -> tuple[list[Node], list[Node]]:
        """Return whether each member should be active now, and whether it is called."""
        wanted = whole(rule.active)
        if rule.failback:
            called: list[Node] = [call("<", total(ups[:at]), wanted) for at in range(len(ups))]
            return [call("and", *pair) for pair in zip(ups, called)], called
        staying = [call("and", *pair) for pair in zip(ups, active)]
        waiting = [call("and", up, negation(was)) for up, was in zip(ups, active)]
        chosen: list[Node] = []
        for at, (stays, waits) in enumerate(zip(staying, waiting)):
            has_room = call("<", total([*staying, *waiting[:at]]), wanted)
            chosen.append(self.derived("chosen", call("or", stays, call("and", waits, has_room))))
        is_short = call("<", total(ups), wanted)
        return chosen, [call("or", each, is_short) for each in chosen]

    def _failover(self, rule: StandbyRule, guard: Node, changes: Changes) -> list[Tokens]:
        """Add a block's failover and recovery, and return the places that say one is going on."""
        busy, choices = [], []
        for takeover in self.figures.takeovers(rule):
            own = list(changes)
            if takeover.hours.number:
                busy.append(place := self.place("switching"))
                own.append((place, TRUE))
                end = self.transition("switch", place, [(place, FALSE)])
                rate = self.composer.input(self.figures.reciprocal(takeover.hours))
                self.composer.transitions.append(replace(end, rate=rate))
            choices.append((self.composer.input(takeover.probability), own))
        self.at_once(Stage.TAKE_OVER, guard, *choices)
        return busy

    def serve(self, queue: Queue, block: int, is_called: Node) -> None:
        """Let a block join the line for a member while it calls it, and leave it afterwards."""
        own = queue.tickets[block]
        others = [ticket for ticket in queue.tickets.values() if ticket != own]
        last = call("+", TRUE, call("max", FALSE, *others))
        self.at_once(Stage.ASK, call("and", is_called, negation(own)), (TRUE, [(own, last)]))
        closed_up = [(each, call("+", each, call("neg", call(">", each, own)))) for each in others]
        is_done = call("and", own, negation(is_called))
        self.at_once(Stage.RELEASE, is_done, (TRUE, [*closed_up, (own, FALSE)]))
