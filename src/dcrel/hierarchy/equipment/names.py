"""Finds the parts that a user names: by an address or its end, a wildcard, a range or a group."""

import difflib
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from dcrel import limits
from dcrel.errors import InputError, Position, listing
from dcrel.hierarchy.equipment.inventory import GraphInventory
from dcrel.hierarchy.equipment.plant import Location, Plant
from dcrel.specfile.model import OUT
from dcrel.specfile.schema.document import PERFECT

# The nearest name is sought among so many, as comparing them is slow.
_MOST_COMPARED = 20_000
# A hint names so many that are near, or else one of so many kinds of address.
_MOST_SUGGESTED = 3
_MOST_KINDS = 8
# A common cause is no part, so a wildcard takes one only if it has these words of its address.
_COMMON_CAUSE = "common cause"


class Names:
    """The names of the parts under one top model."""

    def __init__(self, plant: Plant, top: str) -> None:
        self._plant, self._top = plant, top
        self._roots = plant.roots(top)

    def find(self, name: str, position: Position | None) -> list[Location]:
        """Return what a name stands for here, which may be nothing. It must not be ambiguous."""
        if "*" in name:
            return self._matching(name, position)
        if found := self.at(name):
            return found
        options = [
            found
            for location, model in self._everything(position)
            if (found := self._ending(location, model, name))
        ]
        if len(options) > 1:
            addresses = [each[0].address_in(self._top) for each in options]
            raise InputError(
                f"'{name}' may be any of {listing(addresses)}",
                position,
                f"name one in full, or all of them with '*.{name}'",
            )
        return options[0] if options else []

    def at(self, address: str) -> list[Location]:
        """Return what is at a full address, which may start with the name of the top model."""
        starts = [
            (Location(root), address[len(root) + 1 :])
            for root in self._roots
            if f"{address}.".startswith(f"{root}.")
        ]
        # What is shared has its own name, and a member of the top comes before the top's own.
        order = [
            *(each for each in starts if each[0].root != self._top),
            (Location(self._top), address),
        ]
        order += [each for each in starts if each[0].root == self._top]
        return next((found for each in order if (found := self.below(*each))), [])

    def exactly(self, address: str) -> Location | None:
        """Return the one part that has an address, even if a group has that name too."""
        return next(iter(self.at(address)), None)

    def below(self, start: Location, rest: str) -> list[Location]:
        """Follow an address down. A name may hold dots itself, so each way to cut it is tried."""
        waiting = [(start, self._plant.model_at(start), rest)]
        while waiting:
            location, model, rest = waiting.pop()
            if not rest:
                return [location]
            if (inventory := self._plant.inventory(model)) is None:
                continue
            if members := inventory.group(rest):
                return [location.then(inventory.addresses[at]) for at in members]
            for end in (*(dot.start() for dot in re.finditer(r"\.", rest)), len(rest)):
                if (at := inventory.numbers.get(rest[:end])) is None:
                    continue
                inner, here = inventory.models[at], location.then(rest[:end])
                # A node that stands on something shared can be taken out by itself.
                is_place = isinstance(inventory, GraphInventory) and inventory.is_a_place(at)
                if self._plant.is_shared(inner) and (end < len(rest) or not is_place):
                    here = Location(inner)
                waiting.append((here, inner, rest[end + 1 :]))
        return []

    def _everything(self, position: Position | None) -> Iterator[tuple[Location, str]]:
        count = 0
        for root in self._roots:
            if root != self._top:
                yield Location(root), root
            for member in self._plant.walk(Location(root)):
                count += 1
                if count > limits.PARTS:
                    message = f"'{self._top}' has too many parts to search"
                    raise InputError(message, position, "give the part's full address")
                if member[0].path[-1]:
                    yield member

    def _ending(self, location: Location, model: str, name: str) -> list[Location]:
        """Return the location if the name is its end, or the group of its graph that it names."""
        address = "." + location.address_in(self._top)
        if address.endswith(f".{name}"):
            return [location]
        if not isinstance(inventory := self._plant.inventory(model), GraphInventory):
            return []
        for start in (0, *(dot.end() for dot in re.finditer(r"(?<!\.)\.(?!\.)", name))):
            is_here = not start or address.endswith(f".{name[: start - 1]}")
            if is_here and (members := inventory.group(name[start:])):
                return [location.then(inventory.addresses[at]) for at in members]
            # A walk passes over what is shared, and so over a node that stands on it.
            at = inventory.numbers.get(name[start:]) if is_here else None
            is_place = at is not None and inventory.is_a_place(at)
            if at is not None and is_place and self._plant.is_shared(inventory.models[at]):
                return [location.then(name[start:])]
        return []

    def _matching(self, name: str, position: Position | None) -> list[Location]:
        """Return the parts and sub-models whose address, or its end, fits a wildcard."""
        pattern = re.compile(r"(?:.*\.)?" + ".*".join(map(re.escape, re.split(r"\*+", name))))
        found = {
            location: None
            for location, model in self._everything(position)
            if model != PERFECT
            and (_COMMON_CAUSE in name or _COMMON_CAUSE not in location.address_in(self._top))
            and any(
                map(
                    pattern.fullmatch,
                    (address := location.address_in(self._top), f"{self._top}.{address}"),
                )
            )
        }
        return list(found)

    def known(self) -> list[str]:
        """Return some of the addresses, for a hint."""
        members = (each for each, model in self._everything(None) if model != OUT)
        return [each.address_in(self._top) for each in islice(members, _MOST_COMPARED)]


def named_in(
    plant: Plant, tops: Iterable[str], name: str, position: Position | None
) -> list[Location]:
    """Return what a name stands for under each of the top models that has it. One must."""
    scopes = [Names(plant, top) for top in tops]
    found = [location for scope in scopes for location in scope.find(name.strip(), position)]
    if not found:
        raise InputError(f"there is no part '{name}'", position, _nearest(name, scopes))
    return list(dict.fromkeys(found))


def _nearest(name: str, scopes: list[Names]) -> str:
    """Suggest the addresses whose ends come nearest to a name."""
    levels = name.count(".") + 1
    addresses = list(dict.fromkeys(address for scope in scopes for address in scope.known()))
    by_end: dict[str, list[str]] = {}
    for address in addresses:
        by_end.setdefault(".".join(address.split(".")[-levels:]).casefold(), []).append(address)
    close = difflib.get_close_matches(name.casefold(), by_end, _MOST_SUGGESTED)
    if nearest := sorted(address for end in close for address in by_end[end]):
        return f"the nearest are {listing(nearest, _MOST_SUGGESTED)}"
    kinds = list({re.sub(r"\d+", "", each): each for each in reversed(addresses)}.values())[::-1]
    return (
        f"there are parts such as {listing(kinds[:_MOST_KINDS])}"
        if addresses
        else "the model has no parts"
    )
