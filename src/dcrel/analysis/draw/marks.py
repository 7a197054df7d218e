"""What a drawing marks: what is out, what is lost with it, and the single points of failure.

A drawing shows a model once, however many copies of it the design has. So a mark says how many of
the things in its box it is for, and in which copies.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TypeVar

import numpy as np

from dcrel.analysis.draw.shapes import Box, Drawing, Line, Mark
from dcrel.errors import Position, SolveError, listing, only_if
from dcrel.hierarchy.equipment.cuts import CutTree
from dcrel.hierarchy.equipment.inventory import Inventory
from dcrel.hierarchy.equipment.names import Names, named_in
from dcrel.hierarchy.equipment.nodes import Leaf, PartKind, parts_under
from dcrel.hierarchy.equipment.plant import Location, Plant, PlantState, models_under
from dcrel.hierarchy.equipment.removal import plant_of
from dcrel.specfile.binding.scope import is_rewards_only

# With more single points than this, nearly every part is one, and listing them takes long.
_MOST_SINGLE_POINTS = 100_000
# A mark names so many copies, so that its box stays small.
_MOST_COPIES = 2
_MEANINGS = {
    Mark.OUT: "taken out (dashed outline)",
    Mark.LOST: "down or cut off with what is out (dotted outline)",
    Mark.SINGLE: "takes {tops} down if it alone fails (heavy outline)",
    Mark.HOLDS_OUT: "still up, with some of its parts out",
    Mark.HOLDS_SINGLE: "one of its parts takes {tops} down if it alone fails",
}

Shape = TypeVar("Shape", Box, Line)


@dataclass(frozen=True)
class Use:
    """A copy of a model in the design. It stands for `count` that are in the same state."""

    location: Location
    count: int = 1


# The marks of some things in each copy of a model: a sum of `Mark` values for each thing.
Flags = Mapping[Use, np.ndarray]


class Marks:
    """The marks of a design, given the equipment of its spec, which may have parts out.

    `plant` is the equipment with nothing out, which is what is drawn.
    """

    def __init__(self, altered: Plant) -> None:
        spec = altered.spec
        self.plant = plant_of(spec.unaltered, altered.results.budget) if spec.unaltered else altered
        self._tops = list(dict.fromkeys(map(str, [*spec.top, *spec.sla])))
        self._out = {
            location
            for name in spec.without
            for location in named_in(self.plant, self._tops, name, Position(f"--without {name}"))
        }
        self._state = PlantState(self.plant, self._out)
        self._notes: list[str] = []
        self._closed: dict[str, None] = {}
        singles = {top: set(self._single_points(altered, top)) for top in self._tops}
        self._exposed = [top for top, own in singles.items() if own]
        self._single = set[Location]().union(*singles.values())
        self._to_out, self._to_single = _leads(self._out), _leads(self._single)

    def _single_points(self, altered: Plant, top: str) -> Iterator[Location]:
        if is_rewards_only(self.plant.spec.models[top].definition):
            return
        try:
            root = CutTree(altered, 1, {PartKind.COMMON_CAUSE: math.inf}).top(top)
            parts = list(islice(parts_under(root, most=1), _MOST_SINGLE_POINTS))
        except SolveError as error:  # The other marks stand without them.
            self._notes.append(
                f"The single points of {top} are not marked: {error.problems[0].message}."
            )
            return
        if not root.order and self._out:
            self._notes.append(f"{top} is down.")
        if len(parts) == _MOST_SINGLE_POINTS:
            self._notes.append(f"Only the first {len(parts):,} single points are marked.")
        if closed := [
            part.address or top
            for part in parts
            if isinstance(part.node, Leaf) and part.node.kind == PartKind.NET
        ]:
            self._closed.update(dict.fromkeys(closed))
        names = Names(self.plant, top)
        for part in parts:
            if found := (names.exactly(part.address) if part.address else Location(top)):
                yield found

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to mark or to say."""
        return not (self._out or self._single or self._notes)

    @property
    def has_parts_out(self) -> bool:
        """Whether anything is taken out."""
        return bool(self._out)

    @cached_property
    def _uses(self) -> dict[str, list[Use]]:
        """Each copy with a mark at or below it stands alone, and one stands for all the others."""
        plant = self.plant
        roots = dict.fromkeys(root for top in self._tops for root in plant.roots(top))
        marked = {root: [Use(Location(root))] for root in roots}
        plain: dict[str, Use] = {}
        uses = {}
        for model in reversed(models_under(plant.spec, self._tops)):
            uses[model] = marked.get(model, []) + ([plain[model]] if model in plain else [])
            if not (inventory := plant.inventory(model)):
                continue
            for use in uses[model]:
                here = use.location
                if here in self._out:
                    continue
                leads = {*self._to_out.get(here, ()), *self._to_single.get(here, ())}
                for inner, members in inventory.by_model.items():
                    if plant.is_shared(inner):
                        continue
                    addresses = [inventory.addresses[at] for at in members]
                    marked.setdefault(inner, []).extend(
                        Use(here.then(each)) for each in addresses if each in leads
                    )
                    if rest := [each for each in addresses if each not in leads]:
                        first = plain.get(inner, Use(here.then(rest[0]), 0))
                        plain[inner] = replace(first, count=first.count + use.count * len(rest))
        return uses

    def uses(self, model: str) -> list[Use]:
        """Return the copies of a model. There are none if it only gives numbers to others."""
        return self._uses.get(model, [])

    def down(self, use: Use) -> np.ndarray:
        """Return the mask of the members of a copy that are down."""
        return self._state.members_down(use.location)

    def _flag(self, location: Location, is_down: bool) -> int:
        if location in self._out:
            return Mark.OUT
        if is_down:
            return Mark.LOST
        return (
            Mark.SINGLE * (location in self._single)
            + Mark.HOLDS_OUT * (location in self._to_out)
            + Mark.HOLDS_SINGLE * (location in self._to_single)
        )

    def of_members(self, use: Use, inventory: Inventory) -> np.ndarray:
        """Return the flags of each member of a copy."""
        here, down = use.location, self.down(use)
        flags = np.where(down & self.has_parts_out, Mark.LOST, 0)
        for model, members in inventory.by_model.items():
            if self.plant.is_shared(model):
                flags[members] = self._flag(Location(model), self._is_lost(Location(model)))
        for address in (*self._to_out.get(here, ()), *self._to_single.get(here, ())):
            at = inventory.numbers[address]
            flags[at] = self._flag(here.then(address), bool(flags[at] == Mark.LOST))
        return flags

    def _is_lost(self, location: Location) -> bool:
        return self.has_parts_out and self._state.is_down(location)

    def of_model(self, model: str) -> Flags:
        """Return the flag of each copy of a model, as a whole."""
        return {
            use: np.array([self._flag(use.location, self._is_lost(use.location))])
            for use in self.uses(model)
        }

    def _name(self, use: Use) -> str:
        root, path = use.location
        name = ".".join(path if path and self._tops == [root] else (root, *path))
        return name + only_if(use.count > 1, f" and {use.count - 1:,} like it")

    def words(self, flags: Flags, drawing: Drawing) -> dict[Mark, str]:
        """Return the words for each mark that some things have, and note it for the legend."""
        words: dict[Mark, str] = {}
        for mark in Mark:
            counts = {use: np.count_nonzero(own & mark) for use, own in flags.items()}
            if not (hit := [use for use, count in counts.items() if count]):
                continue
            total = sum(use.count * len(flags[use]) for use in hit)
            count = sum(use.count * int(counts[use]) for use in hit)
            share = only_if(count < total, f"{count:,} of {total:,} ")
            copies = only_if(len(hit) < len(flags), listing(map(self._name, hit), _MOST_COPIES))
            words[mark] = f"{share}{mark.word}" + only_if(copies, f" in {copies}")
            drawing.marks.add(mark)
        return words

    def put(self, shape: Shape, flags: Flags, drawing: Drawing) -> Shape:
        """Return a box or a line with its marks, in words and as its border."""
        words: dict[Mark, str] = self.words(flags, drawing)
        if not words:
            return shape
        label = "\n".join(filter(None, [shape.label, *words.values()]))
        return replace(shape, label=label, mark=min(words))

    def listed(self, names: Sequence[str], flags: Flags, drawing: Drawing) -> None:
        """Say in the legend what has a mark, but no box of its own."""
        by_words: dict[str, list[str]] = {}
        for at in np.flatnonzero(sum(flags.values(), np.zeros(len(names), int))).tolist():
            own = {use: each[at : at + 1] for use, each in flags.items()}
            for said in self.words(own, drawing).values():
                by_words.setdefault(said, []).append(names[at])
        drawing.legend += [
            f"{listing(own)} {'is' if len(own) == 1 else 'are'} marked {words}."
            for words, own in by_words.items()
        ]

    def explain(self, drawing: Drawing, model: str | None = None) -> None:
        """Finish the legend of a drawing: of one model, or else of the hierarchy."""
        if model:
            whole = [self._name(use) for use in self.uses(model) if use.location in self._out]
            if whole:
                drawing.legend.append(f"Out as a whole: {listing(whole)}.")
        tops = " or ".join(self._exposed) if len(self._exposed) <= _MOST_COPIES else "a top model"
        drawing.legend += [
            f"{mark.word}: {_MEANINGS[mark].format(tops=tops)}." for mark in sorted(drawing.marks)
        ]
        if self._closed and drawing.marks & {Mark.SINGLE, Mark.HOLDS_SINGLE}:
            drawing.legend.append(f"A closed net counts as one part: {listing(self._closed)}.")
        drawing.legend += self._notes


def _leads(locations: Iterable[Location]) -> dict[Location, set[str]]:
    """Return the addresses below each location that lead to one of these."""
    leads: dict[Location, set[str]] = {}
    for root, path in locations:
        for depth, address in enumerate(path):
            leads.setdefault(Location(root, path[:depth]), set()).add(address)
    return leads
