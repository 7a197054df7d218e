"""A stochastic reward net, with every name resolved."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from dcrel.errors import Position, listing
from dcrel.expressions.tree import TRUE, Input, Node
from dcrel.system.distributions import Distribution

# A message lists up to so many places, to stay readable. A larger net shows only marked ones.
_SHOWN_PLACES = 30

Arcs = tuple[tuple[int, Node], ...]


class Role(Enum):
    """What a transition means to a structure that its net is a part of."""

    OTHER = auto()
    FAILURE = auto()
    REPAIR = auto()
    # The repair of a part takes no time, and yet its failure may be an outage.
    INSTANT_REPAIR = auto()


@dataclass(frozen=True)
class Transition:
    """A timed or immediate transition, whose arcs pair a place with a number of tokens.

    `rate` is the weight of an immediate transition. `servers` is None for no cap.

    `assignments` give places their new contents outright. `length` is the input that a fixed delay
    takes its time from, even if that is 0 and the transition has become an immediate one.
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
    length: Input | None = None
    role: Role = Role.OTHER
    position: Position | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Net:
    """The places, the initial marking and the transitions of a net.

    Each of the `bounds` is a place, with the fewest and the most tokens that it may hold.

    A `derived` place always holds the value of its expression, which may use the derived places
    before it. So a Boolean structure with shared gates costs no more than its own size.
    """

    places: tuple[str, ...]
    initial: tuple[int, ...]
    transitions: tuple[Transition, ...]
    bounds: tuple[tuple[int, int, int], ...] = ()
    derived: Arcs = ()

    def describe(self, marking: Sequence[float]) -> str:
        """Return a marking as text for a message."""
        pairs = list(zip(self.places, marking))
        shown = pairs if len(pairs) <= _SHOWN_PLACES else [pair for pair in pairs if pair[1]]
        return listing((f"{place}={tokens:.0f}" for place, tokens in shown), _SHOWN_PLACES)
