"""The blocks that a fault tree or a block diagram is made of.

Both kinds of model become the same blocks, stated in terms of failure: a gate says when it is down,
given which of its inputs are. A block that is an input of two gates is one physical thing, so
blocks compare by identity.
"""

from dataclasses import dataclass

from dcrel.errors import Position


@dataclass(frozen=True, eq=False)
class Instance:
    """One use of another model, under a name. It is a copy of its own unless that is shared."""

    name: str
    model: str


@dataclass(frozen=True, eq=False)
class Copies:
    """So many independent copies of a block, as all the inputs of a gate.

    They stay folded here, however many they are. Copies with one `name` are numbered together.
    """

    block: "Block"
    count: int
    name: str
    position: Position | None = None

    def __len__(self) -> int:
        return self.count


Inputs = tuple["Block", ...] | Copies


@dataclass(frozen=True, eq=False)
class KOutOfN:
    """Down while at least `k` inputs are down. In series k is 1, and in parallel it is all."""

    k: int
    inputs: Inputs


@dataclass(frozen=True, eq=False)
class Not:
    """Down while its one input is up."""

    inputs: Inputs


@dataclass(frozen=True, eq=False)
class Xor:
    """Down while just one of its two inputs is down."""

    inputs: Inputs


@dataclass(frozen=True, kw_only=True)
class StandbyRule:
    """How a standby block uses its members, of which `active` carry the load.

    Its times and its coverage are the names of parameters, or None for their defaults.
    """

    needed: int = 1
    active: int = 1
    failback: bool = True
    exclusive: bool = False
    failover: str | None = None
    coverage: str | None = None
    recovery: str | None = None


@dataclass(frozen=True)
class RideThroughRule:
    """The parameters of the fixed times by which a gate follows its input down, and up."""

    ride_through: str | None
    restart: str | None


DynamicRule = StandbyRule | RideThroughRule


@dataclass(frozen=True, eq=False)
class Dynamic:
    """A gate whose state depends on the past of its inputs, which are in order of preference."""

    rule: DynamicRule
    inputs: Inputs


Gate = KOutOfN | Not | Xor | Dynamic


@dataclass(frozen=True, eq=False)
class CommonCause:
    """A gate over copies of a part, all of which are also down while the model `cause` is."""

    gate: Gate
    cause: str


@dataclass(frozen=True, eq=False)
class Named:
    """A block under the name that a fault tree gives its gate, by which it can be taken out."""

    name: str
    block: "Block"


Block = Instance | Gate | CommonCause | Named
