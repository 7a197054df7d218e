"""A fabric in terms of banks: sets of nodes of which only the number that works matters."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dcrel.errors import SolveError

UNLIMITED = 2**62


class NotTiered(SolveError):
    """The graph has no such structure."""


@dataclass(frozen=True, eq=False)
class FabricParts:
    """The kind of each element's own failure, or -1 if it has none.

    A cause takes several elements down together. `causes` has those of each element, as further
    indices into `kinds`, whose last entry is -1.
    """

    kinds: np.ndarray
    causes: Mapping[int, tuple[int, ...]]


class Bundle(NamedTuple):
    """So many like links to each working node of a bank. `causes` are banks too, of one node."""

    node_class: int
    kind: int
    causes: tuple[int, ...]
    capacity: int
    links: int


class Member(NamedTuple):
    """A node. It is reached if it works, and is a source or has a working link from a reached one.

    If not, it loses its `weight`. A relay passes on the least of its weight, what comes in and what
    can go out, and loses the rest; a side without bundles has no limit. `peer` is empty, or has a
    node of the same bank, with the kind and the causes of the link between the two.
    """

    kind: int
    causes: tuple[int, ...] = ()
    weight: int = 0
    is_source: bool = False
    ins: tuple[Bundle, ...] = ()
    is_relay: bool = False
    outs: tuple[Bundle, ...] = ()
    peer: tuple[tuple["Member", int, tuple[int, ...]], ...] = ()

    @property
    def size(self) -> int:
        return 1 + len(self.peer)

    def classes(self) -> Iterator[int]:
        """Those that it depends on."""
        yield from self.causes
        for bundle in self.ins + self.outs:
            yield from (bundle.node_class, *bundle.causes)
        for other, _, causes in self.peer:
            yield from (*other.classes(), *causes)

    def renamed(self, name: Callable[[int], int]) -> "Member":
        def causes(given: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(sorted(map(name, given)))

        def bundles(given: tuple[Bundle, ...]) -> tuple[Bundle, ...]:
            return tuple(
                sorted(Bundle(name(each[0]), each[1], causes(each[2]), *each[3:]) for each in given)
            )

        return self._replace(
            causes=causes(self.causes),
            ins=bundles(self.ins),
            outs=bundles(self.outs),
            peer=tuple((other.renamed(name), kind, causes(own)) for other, kind, own in self.peer),
        )


@dataclass
class LumpedFabric:
    """`classes` have their members. `ends` are the members on which nothing depends.

    The bank of a cause has that cause's number. `lost` is what is lost with nothing failed.
    """

    parts: FabricParts
    classes: dict[int, Counter[Member]] = field(default_factory=dict)
    ends: Counter[Member] = field(default_factory=Counter)
    lost: int = 0

    def causes_of(self, element: int) -> tuple[int, ...]:
        causes = self.parts.causes.get(element, ())
        for cause in causes:
            if cause not in self.classes:
                self.classes[cause] = Counter(
                    [Member(int(self.parts.kinds[cause]), is_source=True)]
                )
        return causes


# The far stop, the link's kind, its causes and its capacity.
Arc = tuple[int, int, tuple[int, ...], int]


def arcs_by_vertex(
    near: np.ndarray,
    far: np.ndarray,
    links: np.ndarray,
    capacities: Iterable[int],
    lumped: LumpedFabric,
) -> dict[int, list[Arc]]:
    found: dict[int, list[Arc]] = {}
    kinds, causes = lumped.parts.kinds[links].tolist(), map(lumped.causes_of, links.tolist())
    for vertex, arc in zip(near.tolist(), zip(far.tolist(), kinds, causes, capacities)):
        found.setdefault(vertex, []).append(arc)
    return found


def classes_by(keys: Mapping[int, Hashable]) -> tuple[dict[int, int], Counter[int]]:
    """The bank of each stop, named after its first stop, and the size of each bank."""
    first: dict[Hashable, int] = {}
    classes = {vertex: first.setdefault(key, vertex) for vertex, key in keys.items()}
    return classes, Counter(classes.values())


def bundles_of(
    arcs: Iterable[Arc], classes: Mapping[int, int], sizes: Counter[int]
) -> tuple[Bundle, ...]:
    """The members of a bank have the same links, so each has its share of these."""
    counts = Counter((classes[far], kind, causes, capacity) for far, kind, causes, capacity in arcs)
    return tuple(sorted(Bundle(*key, count // sizes[key[0]]) for key, count in counts.items()))
