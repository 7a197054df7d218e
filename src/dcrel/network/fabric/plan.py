"""Nests a fabric's equivalence classes, so that what is conditionally independent is kept apart.

This is recursive conditioning (Darwiche, "Recursive conditioning", 2001), on counts of exchangeable
nodes as in Milch and others, "Lifted probabilistic inference with counting formulas", 2008.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from dcrel.network.fabric.members import LumpedFabric, Member, NotTiered
from dcrel.ordering import components

# Planning and evaluation recurse for each level, and must stay within Python's stack. Real fabrics
# have a handful.
_DEEPEST = 60
# The items that planning may handle in Python, before it leaves the graph to the other methods.
_MOST_STEPS = 3_000_000

# The members of a class, each with its number of copies.
EquivalenceClass = tuple[tuple[Member, int], ...]


@dataclass(frozen=True, eq=False)
class PlanNode:
    """A block, whose children are independent given the counts of the classes in its `stage`.

    Each of the `children` comes with its number of copies. Classes are numbered from the outermost
    block inward, so this stage starts at `first`. `free` are the outer classes that it depends on.
    Each of `alike` is a group of places in the stage whose classes may be exchanged.
    """

    first: int
    stage: tuple[EquivalenceClass, ...]
    children: tuple[tuple["PlanNode | Member", int], ...]
    free: tuple[int, ...]
    alike: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class ConditioningPlan:
    """The order in which a fabric's classes are conditioned on.

    `lost` is what is lost with nothing failed. `nodes` is an upper bound on the number of nodes,
    and `link_kinds` are the kinds of all the links.
    """

    root: PlanNode
    lost: int
    nodes: int
    link_kinds: tuple[int, ...]
    has_relays: bool


def plan_of(lumped: LumpedFabric) -> ConditioningPlan:
    """Return the plan for a fabric, or raise `NotTiered` if it is too deep or too irregular."""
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


# The number of a class, or a member on which nothing depends.
_Item = int | Member


class _Planner:
    def __init__(self, lumped: LumpedFabric) -> None:
        self._lumped, self._steps = lumped, 0
        self._needs: dict[_Item, set[int]] = {end: set(end.classes()) for end in lumped.ends}
        for number, node_class in lumped.classes.items():
            self._needs[number] = {each for member in node_class for each in member.classes()}
        losing = [at for at, members in lumped.classes.items() if next(iter(members)).weight]
        roots: list[_Item] = [*lumped.ends, *losing]
        order = [each for (each,) in components(roots, lambda item: list(self._needs[item]))]
        self.used = [each for each in order if isinstance(each, int)]
        # How much depends on each class.
        self._reach = Counter[_Item](lumped.ends) + Counter(losing)
        for item in reversed(order):
            self._reach.update(dict.fromkeys(self._needs[item], self._reach[item]))
        self._blocks: dict[object, PlanNode] = {}

    def children(
        self, items: list[_Item], names: dict[int, int], depth: int
    ) -> Counter[PlanNode | Member]:
        """Split the items into independent blocks and members, and count the equal ones.

        `names` has the new numbers of the classes that are conditioned on by now.
        """
        self._steps += sum(1 + len(self._needs[item]) for item in items)
        if depth > _DEEPEST or self._steps > _MOST_STEPS:
            raise NotTiered("it has too many tiers")
        counted = Counter[PlanNode | Member]()
        for component in self._independent(items, names):
            if isinstance(component[0], Member) and len(component) == 1:
                counted[component[0].renamed(names.__getitem__)] += self._lumped.ends[component[0]]
                continue
            classes = (each for each in component if isinstance(each, int))
            ready = [each for each in classes if self._needs[each] <= names.keys()]
            # Those on which most depends come first, as they are the likeliest to split the rest.
            most = max(self._reach[each] for each in ready)
            stage = sorted(
                (_renamed(self._lumped.classes[each].items(), names), each)
                for each in ready
                if 2 * self._reach[each] > most
            )
            inner = names | {each: at for at, (_, each) in enumerate(stage, len(names))}
            left = [each for each in component if each not in inner]
            rest = self.children(left, inner, depth + 1)
            counted[self.block(len(names), tuple(members for members, _ in stage), rest)] += 1
        return counted

    def _independent(self, items: list[_Item], names: Mapping[int, int]) -> Iterator[list[_Item]]:
        """Yield the connected components of the items, once the classes in `names` are known."""
        linked: dict[_Item, list[_Item]] = {item: [] for item in items}
        for item in items:
            for node_class in self._needs[item] - names.keys():
                linked[item].append(node_class)
                linked[node_class].append(item)
        seen: set[_Item] = set()
        for item in items:
            if item not in seen:
                seen.add(item)
                component = [item]
                for each in component:
                    component += [other for other in linked[each] if other not in seen]
                    seen.update(linked[each])
                yield component

    def block(
        self, first: int, stage: tuple[EquivalenceClass, ...], children: Counter[PlanNode | Member]
    ) -> PlanNode:
        """Return the block of a stage and its children. Equal blocks are one object."""
        key = first, stage, frozenset(children.items())
        if key not in self._blocks:
            needs = {at for members in stage for member, _ in members for at in member.classes()}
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
        """Group the classes of a stage that can be exchanged with no change to the children."""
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
        """Return the children with two classes exchanged."""
        counted = Counter[PlanNode | Member]()
        for child, count in children:
            self._steps += 1
            if self._steps > _MOST_STEPS:
                raise NotTiered("it has too little symmetry")
            if swap.keys().isdisjoint(_free(child)):
                counted[child] += count
            elif isinstance(child, Member):
                counted[child.renamed(lambda at: swap.get(at, at))] += count
            else:
                stage = tuple(_renamed(node_class, swap) for node_class in child.stage)
                inner = self._swapped(child.children, swap)
                counted[self.block(child.first, stage, inner)] += count
        return counted


def _free(child: PlanNode | Member) -> Iterable[int]:
    return child.classes() if isinstance(child, Member) else child.free


def _renamed(members: Iterable[tuple[Member, int]], names: Mapping[int, int]) -> EquivalenceClass:
    renamed = ((member.renamed(lambda at: names.get(at, at)), count) for member, count in members)
    return tuple(sorted(renamed))
