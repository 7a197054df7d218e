"""A stochastic reward net, with every name resolved."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from dcrel.errors import Position, listing
from dcrel.expressions.tree import TRUE, Node
from dcrel.system.distributions import Distribution

Arcs = tuple[tuple[int, Node], ...]


@dataclass(frozen=True)
class Transition:
    """`rate` is the weight of an immediate transition. `servers` is None for no cap.

    `assignments` give places their new contents outright.
    """

    name: str
    inputs: Arcs = ()
    outputs: Arcs = ()
    inhibitors: Arcs = ()
    assignments: Arcs = ()
    guard: Node = TRUE
    rate: Node = TRUE
    servers: Node | None = TRUE
    stages: int = 1
    delay: Distribution | None = None
    immediate: bool = False
    priority: Node = TRUE
    position: Position | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Net:
    """Each of the `bounds` is a place, with the fewest and the most tokens that it may hold.

    A `derived` place always holds the value of its expression, which may use the derived places
    before it. So a Boolean structure with shared gates costs no more than its own size.
    """

    places: tuple[str, ...]
    initial: tuple[int, ...]
    transitions: tuple[Transition, ...]
    bounds: tuple[tuple[int, int, int], ...] = ()
    derived: Arcs = ()

    def describe(self, marking: Sequence[float]) -> str:
        pairs = list(zip(self.places, marking))
        shown = pairs if len(pairs) <= 30 else [pair for pair in pairs if pair[1]]
        return listing((f"{place}={tokens:.0f}" for place, tokens in shown), 30)
