"""A tree of independent modules, each of which knows its own smallest minimal cut sets.

The order of a cut set is its number of parts. Modules share no part, so a minimal cut set of the
whole is one of a module's own, with each input replaced by a minimal cut set of that input
(Birnbaum and Esary, "Modules of coherent binary systems", 1965). So the least order of a set that
holds a part is a sum over the modules on the way to it, and no set need be listed.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from dcrel.boolean.cutsets import CutSets
from dcrel.hierarchy.outcome import Outcome
from dcrel.system.parts import joined

# With more parts than this, like ones share a row: nobody reads them all, and they are slow to
# list.
_MOST_LISTED = 2000


class PartKind(StrEnum):
    """What a leaf of the tree is. A `NET` is closed: it does not say what its parts are."""

    PART = "part"
    COMMON_CAUSE = "common cause"
    NET = "net"


class Branch(NamedTuple):
    """An input of a module.

    If it is a member of a model, it has an `address` there. That model is its `owner`, which knows
    it by the `number`. An input without an owner is a module within one model.
    """

    node: "CutNode"
    address: str = ""
    owner: Outcome | None = None
    number: int = 0


class CutNode(ABC):
    """A module. Its `order` is the least of its cut sets: 0 if it is down, infinite without any."""

    order: float
    branches: Sequence[Branch] = ()

    @cached_property
    def size(self) -> int:
        """The number of parts under it."""
        return sum(each.node.size for each in self.branches)

    @cached_property
    def depth(self) -> float:
        """The order up to which all its cut sets are known."""
        return min((each.node.depth for each in self.branches), default=math.inf)

    @cached_property
    def shape(self) -> Hashable:
        """A key that is equal for modules that are alike."""
        return id(self)

    @abstractmethod
    def others(self) -> Sequence[float]:
        """Return for each branch the least order of the rest of a minimal cut set that holds it."""

    @abstractmethod
    def partners(self, at: int) -> Iterable[Branch]:
        """Return the branches that each make a minimal cut set with this one."""

    def folded(self) -> Iterable[tuple[int, int]]:
        """Return one branch for each class of like ones, with the size of the class."""
        return ((at, 1) for at in range(len(self.branches)))


class Leaf(CutNode):
    """A part. One that is a model has that `outcome`, and a unit of a net has none."""

    def __init__(
        self, kind: PartKind, order: float, outcome: Outcome | None, key: Hashable
    ) -> None:
        self.kind, self.order, self.outcome = kind, order, outcome
        self.size, self.shape = 1, (key, order)

    def others(self) -> Sequence[float]:
        """Return nothing, as it has no branches."""
        return ()

    def partners(self, at: int) -> Iterable[Branch]:
        """Return nothing, as it has no branches."""
        return ()


class KOutOfNNode(CutNode):
    """A module that is down while `k` of its branches are. The `idle` ones do not count."""

    def __init__(self, k: int, branches: Sequence[Branch], idle: Sequence[Branch] = ()) -> None:
        self.branches, self._inputs = [*branches, *idle], len(branches)
        orders = sorted(each.node.order for each in branches)
        self._k = k - orders.count(0)
        self._least = [each for each in orders if each][: max(self._k, 0)]
        self.order = sum(self._least) if len(self._least) >= self._k else math.inf
        self.shape = hash((k, *sorted(hash(each.node.shape) for each in self.branches)))
        # These are worked out now, from the inputs up, so that a deep tree needs no recursion.
        _ = self.size, self.depth

    def others(self) -> Sequence[float]:
        """Return the sum of the k - 1 least orders among the other inputs."""
        found = [math.inf] * len(self.branches)
        if 0 < self.order < math.inf:
            for at, branch in enumerate(self.branches[: self._inputs]):
                if branch.node.order:
                    found[at] = self.order - min(branch.node.order, self._least[-1])
        return found

    def partners(self, at: int) -> Iterable[Branch]:
        """Return all the other inputs, if any two are enough."""
        inputs = self.branches[: self._inputs] if self._k == 2 else []
        return (each for other, each in enumerate(inputs) if other != at)

    def folded(self) -> Iterable[tuple[int, int]]:
        """Return the first of the inputs of each shape."""
        classes: dict[Hashable, list[int]] = {}
        for at, branch in enumerate(self.branches):
            classes.setdefault((branch.node.shape, at < self._inputs), []).append(at)
        return ((members[0], len(members)) for members in classes.values())


class FamilyNode(CutNode):
    """A module of any structure, whose cut sets are in a ZBDD. `inputs` are by its variables."""

    def __init__(self, family: CutSets, inputs: dict[int, Branch]) -> None:
        self._family, self._inputs, self._variables = family, inputs, list(inputs)
        self.branches, self.order = list(inputs.values()), family.order
        _ = self.size, self.depth

    def others(self) -> Sequence[float]:
        """Return them from two passes over the ZBDD."""
        others = self._family.others()
        return [others.get(variable, math.inf) for variable in self._variables]

    @cached_property
    def _partners(self) -> dict[int, list[int]]:
        partners: dict[int, list[int]] = {}
        for first, second in self._family.pairs():
            partners.setdefault(first, []).append(second)
            partners.setdefault(second, []).append(first)
        return partners

    def partners(self, at: int) -> Iterable[Branch]:
        """Return those with which it is a set of two."""
        return (self._inputs[each] for each in sorted(self._partners.get(self._variables[at], ())))


@dataclass(frozen=True, eq=False)
class Reached:
    """A node of the tree, with the way to it. It stands for `count` like ones.

    `others` is the least order of the rest of a minimal cut set. If that is 1, `pair` is the module
    in which the other part comes in, as it was reached, and this one's branch in it.
    """

    node: CutNode
    address: str = ""
    count: int = 1
    others: float = 0
    pair: "tuple[Reached, int] | None" = None
    above: "tuple[Reached, Branch] | None" = None

    @property
    def order(self) -> float:
        """The least order of a minimal cut set that holds something under it."""
        return self.others + self.node.order

    def partners(self) -> Iterator[str]:
        """Yield the addresses of the parts that make a minimal cut set of two with this part."""
        if self.pair and self.order == 2:
            module, at = self.pair
            for branch in module.node.partners(at):
                start = Reached(branch.node, joined(module.address, branch.address))
                yield from (each.address for each in parts_under(start, most=1))


def is_folded(top: Reached) -> bool:
    """Return whether a model has so many parts that one of each class is listed."""
    return top.node.size > _MOST_LISTED


def parts_under(start: Reached, most: float = math.inf, fold: bool = False) -> Iterator[Reached]:
    """Yield the parts under a node; with `most`, only those in a set of that order or less.

    With `fold`, one part stands for all that are like it.
    """
    waiting = [start]
    while waiting:
        here = waiting.pop()
        node = here.node
        if here.order > most or (most < math.inf and not node.order):
            continue
        if isinstance(node, Leaf):
            yield here
            continue
        others, below = node.others(), []
        classes = node.folded() if fold else ((at, 1) for at in range(len(node.branches)))
        for at, count in classes:
            branch = node.branches[at]
            if here.others + others[at] + branch.node.order <= most:
                below.append(
                    Reached(
                        node=branch.node,
                        address=joined(here.address, branch.address),
                        count=here.count * count,
                        others=here.others + others[at],
                        pair=(here, at) if others[at] else here.pair,
                        above=(here, branch),
                    )
                )
        waiting += reversed(below)
