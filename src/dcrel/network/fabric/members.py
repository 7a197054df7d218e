"""A fabric lumped into equivalence classes of nodes, of which only the number reached matters."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dcrel.errors import SolveError

# A capacity beyond any flow, which still fits in a 64-bit integer.
UNLIMITED = 2**62


class NotTiered(SolveError):
    """The graph has no tiers that can be lumped."""


@dataclass(frozen=True, eq=False)
class FabricParts:
    """The kind of each element's own failure, or -1 if it has none.

    A cause takes several elements down together. `causes` has those of each element, as further
    indices into `kinds`, whose last entry is -1.
    """

    kinds: np.ndarray
    causes: Mapping[int, tuple[int, ...]]


class Bundle(NamedTuple):
    """A number of equal `links` between a member and each node of an equivalence class.

    `causes` are classes too, each of one node.
    """

    node_class: int
    kind: int
    causes: tuple[int, ...]
    capacity: int
    links: int


class Member(NamedTuple):
    """A node of a lumped fabric, with its links given by the class at their other end.

    It is reached if it works, and is a source or has a working link from a node that is reached. If
    not, it loses its `weight`. A relay passes on the least of its weight, what comes in and what
    can go out, and loses the rest; a side without bundles has no limit. `peer` is empty, or has a
    node of the same class, with the kind and the causes of the link between the two.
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
        """The number of nodes that it stands for: two with a peer, and otherwise one."""
        return 1 + len(self.peer)

    def classes(self) -> Iterator[int]:
        """Yield the equivalence classes that it depends on."""
        yield from self.causes
        for bundle in self.ins + self.outs:
            yield from (bundle.node_class, *bundle.causes)
        for other, _, causes in self.peer:
            yield from (*other.classes(), *causes)

    def renamed(self, name: Callable[[int], int]) -> "Member":
        """Return the member with its classes renumbered, sorted so that equals compare equal."""

        def causes(old: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(sorted(map(name, old)))

        def bundles(old: tuple[Bundle, ...]) -> tuple[Bundle, ...]:
            new = (Bundle(name(far), kind, causes(risks), *rest) for far, kind, risks, *rest in old)
            return tuple(sorted(new))

        return self._replace(
            causes=causes(self.causes),
            ins=bundles(self.ins),
            outs=bundles(self.outs),
            peer=tuple((other.renamed(name), kind, causes(own)) for other, kind, own in self.peer),
        )


@dataclass
class LumpedFabric:
    """A fabric as equivalence `classes`, each of which counts its members.

    `ends` are the members on which nothing depends. The class of a cause has that cause's number.
    `lost` is what is lost with nothing failed.
    """

    parts: FabricParts
    classes: dict[int, Counter[Member]] = field(default_factory=dict)
    ends: Counter[Member] = field(default_factory=Counter)
    lost: int = 0

    def causes_of(self, element: int) -> tuple[int, ...]:
        """Return an element's causes, and give each a class if it has none yet."""
        causes = self.parts.causes.get(element, ())
        for cause in causes:
            if cause not in self.classes:
                member = Member(int(self.parts.kinds[cause]), is_source=True)
                self.classes[cause] = Counter([member])
        return causes


# The far vertex, the link's kind, its causes and its capacity.
Arc = tuple[int, int, tuple[int, ...], int]


def arcs_by_vertex(
    near: np.ndarray,
    far: np.ndarray,
    links: np.ndarray,
    capacities: Iterable[int],
    lumped: LumpedFabric,
) -> dict[int, list[Arc]]:
    """Group the arcs by the vertex at their `near` end."""
    groups: dict[int, list[Arc]] = {}
    kinds, causes = lumped.parts.kinds[links].tolist(), map(lumped.causes_of, links.tolist())
    for vertex, arc in zip(near.tolist(), zip(far.tolist(), kinds, causes, capacities)):
        groups.setdefault(vertex, []).append(arc)
    return groups


def classes_by(keys: Mapping[int, Hashable]) -> tuple[dict[int, int], Counter[int]]:
    """Return each vertex's class, named after the first vertex with its key, and their sizes."""
    first: dict[Hashable, int] = {}
    classes = {vertex: first.setdefault(key, vertex) for vertex, key in keys.items()}
    return classes, Counter(classes.values())


def bundles_of(
    arcs: Iterable[Arc], classes: Mapping[int, int], sizes: Counter[int]
) -> tuple[Bundle, ...]:
    """Lump a vertex's arcs. The nodes of a class have the same links, so each has its share."""
    counts = Counter((classes[far], kind, causes, capacity) for far, kind, causes, capacity in arcs)
    return tuple(sorted(Bundle(*key, count // sizes[key[0]]) for key, count in counts.items()))
