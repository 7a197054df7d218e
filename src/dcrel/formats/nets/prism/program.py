"""A PRISM model as its file has it."""

from dataclasses import dataclass, field

from dcrel.errors import Position
from dcrel.formats.nets.document import Constant
from dcrel.formats.nets.terms import Term


@dataclass(frozen=True)
class Variable:
    """A state variable. `ends` are None for a Boolean, and for an `int` without a range."""

    name: str
    kind: str
    ends: tuple[Term, Term] | None
    start: Term | None
    position: Position


@dataclass(frozen=True)
class PrismUpdate:
    """One outcome of a command. Each of the `changes` is a variable and its new value."""

    rate: Term
    changes: tuple[tuple[Term, Term], ...]


@dataclass(frozen=True)
class GuardedCommand:
    """A command `[action] guard -> updates`. Its action may be empty."""

    action: str
    guard: Term
    updates: tuple[PrismUpdate, ...]


@dataclass(frozen=True)
class PrismModule:
    """A module. One with a `base` is a copy of that module, under its `renaming`."""

    name: str
    position: Position
    variables: tuple[Variable, ...] = ()
    commands: tuple[GuardedCommand, ...] = ()
    base: str = ""
    renaming: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Named:
    """A formula or a label."""

    name: str
    value: Term
    position: Position
    is_label: bool = False


@dataclass(frozen=True)
class Reward:
    """One item of a reward structure.

    `action` is None for a reward of states, and empty for the commands without an action.
    """

    action: str | None
    guard: Term
    value: Term


@dataclass(frozen=True)
class Rewards:
    """A reward structure. Its name may be empty."""

    name: str
    items: tuple[Reward, ...]
    position: Position


@dataclass(frozen=True)
class PrismProgram:
    """The declarations of a model. `shared` are its global variables."""

    constants: list[Constant]
    formulas: list[Named]
    labels: list[Named]
    shared: list[Variable]
    modules: list[PrismModule]
    rewards: list[Rewards]

    @property
    def variables(self) -> list[Variable]:
        """The global variables, and then those of each module."""
        return [*self.shared, *(each for module in self.modules for each in module.variables)]
