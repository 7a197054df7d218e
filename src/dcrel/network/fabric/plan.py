"""Nests a fabric's banks, so that what is independent given the banks above is solved apart.

This is recursive conditioning (Darwiche, "Recursive conditioning", 2001), on counts of like nodes
as in Milch and others, "Lifted probabilistic inference with counting formulas", 2008.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from dcrel.network.fabric.members import LumpedFabric, Member, NotTiered
from dcrel.ordering import components

_DEEPEST = 60
_MOST_STEPS = 3_000_000

EquivalenceClass = tuple[tuple[Member, int], ...]


@dataclass(frozen=True, eq=False)
class PlanNode:
    """Once the counts of its `stage` are known, its `children` are independent of each other.

    Banks are numbered from the outermost block inward, so this stage starts at `first`. `free` are
    the outer ones that it depends on. The banks of each of `alike` may be exchanged.
    """

    first: int
    stage: tuple[EquivalenceClass, ...]
    children: tuple[tuple["PlanNode | Member", int], ...]
    free: tuple[int, ...]
    alike: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class ConditioningPlan:
    """`nodes` is how many there are, and `link_kinds` are the kinds of all the links."""

    root: PlanNode
    lost: int
    nodes: int
    link_kinds: tuple[int, ...]
    has_relays: bool


def plan_of(lumped: LumpedFabric) -> ConditioningPlan:
    members = Counter[Member]()
    for node_class in (*lumped.classes.values(), lumped.ends):
        members.update(node_class)
    planner = _Planner(lumped)
    everything: list[_Item] = [*planner.used, *lumped.ends]
    root = planner.block(0, (), planner.children(everything, {}, 0))
    everyone = [each for member in members for each in (member, *(peer[0] for peer in member.peer))]
    return ConditioningPlan(
        root=root,
        lost=lumped.lost,
        nodes=2 * members.total(),
        link_kinds=tuple({bundle.kind for each in everyone for bundle in each.ins}),
        has_relays=any(each.is_relay for each in lumped.ends),
    )


_Item = int | Member


class _Planner:
    def __init__(self, lumped: LumpedFabric) -> None:
        self._lumped, self._steps = lumped, 0
        self._needs: dict[_Item, set[int]] = {end: set(end.classes()) for end in lumped.ends}
        for number, node_class in lumped.classes.items():
            self._needs[number] = {each for member in node_class for each in member.classes()}
        losing = [
            number for number, node_class in lumped.classes.items() if next(iter(node_class)).weight
        ]
        roots: list[_Item] = [*lumped.ends, *losing]
        order = [each for (each,) in components(roots, lambda item: list(self._needs[item]))]
        self.used = [each for each in order if isinstance(each, int)]
        # How much hangs on each bank.
        self._reach = Counter[_Item](lumped.ends) + Counter(losing)
        for item in reversed(order):
            self._reach.update(dict.fromkeys(self._needs[item], self._reach[item]))
        self._blocks: dict[object, PlanNode] = {}

    def children(
        self, items: list[_Item], names: dict[int, int], depth: int
    ) -> Counter[PlanNode | Member]:
        """`names` has the numbers of the banks that are known by now."""
        self._steps += sum(1 + len(self._needs[item]) for item in items)
        if depth > _DEEPEST or self._steps > _MOST_STEPS:
            raise NotTiered("it has too many tiers")
        found = Counter[PlanNode | Member]()
        for part in self._independent(items, names):
            if isinstance(part[0], Member) and len(part) == 1:
                found[part[0].renamed(names.__getitem__)] += self._lumped.ends[part[0]]
                continue
            ready = [
                each for each in part if isinstance(each, int) and self._needs[each] <= names.keys()
            ]
            most = max(self._reach[each] for each in ready)
            stage = sorted(
                (_renamed(self._lumped.classes[each].items(), names), each)
                for each in ready
                if 2 * self._reach[each] > most
            )
            inner = names | {each: at for at, (_, each) in enumerate(stage, len(names))}
            rest = self.children([each for each in part if each not in inner], inner, depth + 1)
            found[self.block(len(names), tuple(node_class for node_class, _ in stage), rest)] += 1
        return found

    def _independent(self, items: list[_Item], names: Mapping[int, int]) -> Iterator[list[_Item]]:
        linked: dict[_Item, list[_Item]] = {item: [] for item in items}
        for item in items:
            for node_class in self._needs[item] - names.keys():
                linked[item].append(node_class)
                linked[node_class].append(item)
        seen: set[_Item] = set()
        for item in items:
            if item not in seen:
                seen.add(item)
                part = [item]
                for each in part:
                    part += [other for other in linked[each] if other not in seen]
                    seen.update(linked[each])
                yield part

    def block(
        self, first: int, stage: tuple[EquivalenceClass, ...], children: Counter[PlanNode | Member]
    ) -> PlanNode:
        """Equal blocks are one object."""
        if (key := (first, stage, frozenset(children.items()))) not in self._blocks:
            needs = {
                node_class for own in stage for member, _ in own for node_class in member.classes()
            }
            needs.update(node_class for child in children for node_class in _free(child))
            self._blocks[key] = PlanNode(
                first=first,
                stage=stage,
                children=tuple(children.items()),
                free=tuple(sorted(node_class for node_class in needs if node_class < first)),
                alike=self._alike(first, stage, children),
            )
        return self._blocks[key]

    def _alike(
        self, first: int, stage: tuple[EquivalenceClass, ...], children: Counter[PlanNode | Member]
    ) -> tuple[tuple[int, ...], ...]:
        groups: list[list[int]] = []
        for at, node_class in enumerate(stage):
            for group in (each for each in groups if stage[each[0]] == node_class):
                swap = {first + at: first + group[0], first + group[0]: first + at}
                if self._swapped(children.items(), swap) == children:
                    group.append(at)
                    break
            else:
                groups.append([at])
        return tuple(map(tuple, groups))

    def _swapped(
        self, children: Iterable[tuple[PlanNode | Member, int]], swap: dict[int, int]
    ) -> Counter[PlanNode | Member]:
        found = Counter[PlanNode | Member]()
        for child, count in children:
            self._steps += 1
            if self._steps > _MOST_STEPS:
                raise NotTiered("it has too little symmetry")
            if swap.keys().isdisjoint(_free(child)):
                found[child] += count
            elif isinstance(child, Member):
                found[child.renamed(lambda node_class: swap.get(node_class, node_class))] += count
            else:
                stage = tuple(_renamed(node_class, swap) for node_class in child.stage)
                found[self.block(child.first, stage, self._swapped(child.children, swap))] += count
        return found


def _free(child: PlanNode | Member) -> Iterable[int]:
    return child.classes() if isinstance(child, Member) else child.free


def _renamed(
    node_class: Iterable[tuple[Member, int]], names: Mapping[int, int]
) -> EquivalenceClass:
    return tuple(
        sorted(
            (member.renamed(lambda each: names.get(each, each)), count)
            for member, count in node_class
        )
    )
