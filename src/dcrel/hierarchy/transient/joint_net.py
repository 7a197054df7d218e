"""A module as one net, in which all its parts run side by side."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dcrel.boolean.circuit import firing_range
from dcrel.expressions.tree import FALSE, TRUE, Node, Tokens, call
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.models.component import TwoState
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.transient import modules
from dcrel.hierarchy.transient.joint import Part
from dcrel.limits import OutOfWork
from dcrel.ordering import Nested, unwind
from dcrel.petri.composition import Composer, Runnable, whole
from dcrel.petri.distance import distance
from dcrel.petri.net import Transition

# Every transition is tried in every step of a simulation, so a larger net is of no use.
_MOST_TRANSITIONS = 3000
# The rate of a repair that takes no time. Its failure must still be seen in a tangible marking.
_AT_ONCE = 1e30


@dataclass(frozen=True)
class _Group:
    """Some inputs of a gate: how many are down, and how far each one that is up is from that."""

    down: Node
    margins: list[Node]


def composed(module: modules.Module, parts: Mapping[Outcome, Part]) -> Runnable | None:
    """Return the module's net, or None if that would be too large."""
    maker = _Maker(parts)
    try:
        margin = unwind(maker.group(module, 1)).margins[0]
    except OutOfWork:
        return None
    return maker.composer.finish(margin)


@dataclass
class _Maker:
    """Each gate becomes a derived place that holds its margin: 0 while it is down, and otherwise
    about how many more failures would take it down."""

    parts: Mapping[Outcome, Part]
    composer: Composer = field(default_factory=Composer)

    def group(self, module: modules.Module, copies: int) -> Nested[_Group]:
        part = self.parts[module.outcome] if module.slot is None else None
        if isinstance(part, TwoState):
            return self._counted_pairs(module.outcome.name, part, copies)
        margins: list[Node] = []
        for _ in range(copies):
            if part is None:
                groups = []
                for inner, count in module.groups:
                    groups.append((yield self.group(inner, count)))
                margins.append(self._of_gates(module, groups))
            else:
                up = self._own_net(module.outcome.name, part)
                steps = call("max", TRUE, call("ceil", call("min", distance(up, False), whole(99))))
                margins.append(self._derived(call("if", up, steps, FALSE)))
            self._require_room()
        return _Group(call("+", FALSE, *(call("not", each) for each in margins)), margins)

    def _require_room(self) -> None:
        if len(self.composer.transitions) + len(self.composer.places) > 2 * _MOST_TRANSITIONS:
            raise OutOfWork("it has too many parts to be one net")

    def _derived(self, node: Node) -> Tokens:
        return self.composer.derived(f"gate {len(self.composer.places)}", node)

    def _move(self, source: Tokens, target: Tokens, rate: float) -> None:
        """Add a transition that each token of the source takes at this rate."""
        self.composer.transitions.append(
            Transition(
                f"move {len(self.composer.transitions)}",
                inputs=((source.place, TRUE),),
                outputs=((target.place, TRUE),),
                rate=self.composer.input(rate),
                servers=None,
            )
        )

    def _counted_pairs(self, name: str, part: TwoState, copies: int) -> _Group:
        working = self.composer.place(f"{name} working", copies)
        failed = self.composer.place(f"{name} failed")
        self._move(working, failed, part.failure_rate.number)
        if math.isfinite(hours := part.repair_hours.number):
            self._move(failed, working, 1 / hours if hours else _AT_ONCE)
        self._require_room()
        return _Group(failed, [working])

    def _own_net(self, name: str, part: MarkovLeaf) -> Node:
        """Add one copy of a net or chain, and return its condition for being up."""
        numeric = part.solution.numeric
        if numeric.as_net:
            return self.composer.include(numeric.as_net, f"{name} {len(self.composer.places)}")
        rates, start, down = part.solution.tangible
        if rates.nnz > _MOST_TRANSITIONS:
            raise OutOfWork("it has too many states to be part of one net")
        before = self.composer.place(f"{name} before its start", 1)
        states = [self.composer.place(f"{name} in state {at}") for at in range(len(start))]
        for at in np.flatnonzero(start).tolist():
            self._move(before, states[at], float(start[at]))
            self.composer.transitions[-1] = replace(self.composer.transitions[-1], immediate=True)
        moves = rates.tocoo()
        for source, target, rate in zip(moves.row, moves.col, moves.data.tolist()):
            self._move(states[source], states[target], rate)
        return call("not", call("+", FALSE, *(states[at] for at in np.flatnonzero(down))))

    def _of_gates(self, module: modules.Module, groups: list[_Group]) -> Node:
        if not module.gates:
            return self._gate(groups, module.size, *module.firing)
        for gate in module.gates:
            margin = self._gate(
                [groups[at] for at in gate.inputs], len(gate.inputs), *firing_range(gate)
            )
            groups.append(_Group(call("not", margin), [margin]))
        return groups[-1].margins[0]

    def _gate(self, groups: list[_Group], size: int, fewest: int, most: int) -> Node:
        """Add a gate that is down while the number of its inputs that are down is in that range."""
        down = call("+", FALSE, *(each.down for each in groups))
        margins = [margin for each in groups for margin in each.margins]
        if fewest == most == size > 0:
            return self._derived(call("+", FALSE, *margins))
        if fewest == 1 and most == size:
            return self._derived(call("if", down, FALSE, call("min", *margins, *_ones(groups))))
        short = call("max", FALSE, call("+", whole(fewest), call("neg", down)))
        return self._derived(call("if", call(">", down, whole(most)), TRUE, short))


def _ones(groups: list[_Group]) -> list[Node]:
    """In series, one failure among counted parts is enough, however many of them work."""
    return [TRUE] if any(isinstance(each.down, Tokens) for each in groups) else []
