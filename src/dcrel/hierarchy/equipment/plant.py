"""The equipment of a whole spec: where each part is, and what is down while some parts are."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dcrel.errors import located
from dcrel.expressions.tree import Node, Parameter
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.equipment.declarations import require_true
from dcrel.hierarchy.equipment.inventory import (
    UNIT,
    BlockInventory,
    GraphInventory,
    Inventory,
    NetInventory,
)
from dcrel.hierarchy.lowering.nets import build_net
from dcrel.hierarchy.lowering.supply import supply_of
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.hierarchy.session import adapter_for
from dcrel.hierarchy.structures.assembly import Fabric
from dcrel.ordering import Nested, components, unwind
from dcrel.specfile.model import OUT, Item, Model, Spec, items_in
from dcrel.specfile.schema.document import PERFECT
from dcrel.specfile.schema.markov import NetKeys
from dcrel.specfile.schema.structure import GraphKeys, StructureKeys
from dcrel.system.parts import joined
from dcrel.tape import ONE, Value

# Where only its structure matters, each part is down this often. Any number would do that is small
# enough for a fabric's likely states to be few.
_PLACEHOLDER = Value(1e-9)


class Location(NamedTuple):
    """The addresses that lead to a member from a `root`: a top model, or a shared one."""

    root: str
    path: tuple[str, ...] = ()

    def then(self, address: str) -> "Location":
        """Return the location of a member of the model that is here."""
        return Location(self.root, (*self.path, address))

    def address_in(self, top: str) -> str:
        """Return the address that it has under a top model. What is shared has its own name."""
        return joined(*self.path) if self.root == top else joined(self.root, *self.path)


def models_under(spec: Spec, tops: Iterable[str]) -> list[str]:
    """Return the models that these are built of, and themselves, bottom-up."""

    def parts(name: str) -> tuple[str, ...]:
        return () if spec.is_replaced(name) else spec.models[name].parts

    return [name for (name,) in components(list(tops), parts)]


def has_data(spec: Spec, model: str) -> bool:
    """Return whether every parameter under a model has a value."""
    under = (item for group in spec.under(model) for item in group if isinstance(item, Parameter))
    return not any(spec.parameters[each.name].missing for each in under)


def _has_a_declaration_to_check(spec: Spec, model: Model) -> bool:
    """Return whether it is a user's net with `equipment`, and has the figures to be explored."""
    keys = model.definition
    is_open_net = isinstance(keys, NetKeys) and bool(keys.equipment) and not model.altered.is_out
    return is_open_net and not model.library and has_data(spec, model.name)


def structural_needs(spec: Spec, tops: Iterable[str]) -> list[Item]:
    """Return what must be solved for the equipment to be known: its counts and capacities."""
    needs = []
    for model in (spec.models[name] for name in models_under(spec, tops)):
        is_structure = isinstance(model.definition, StructureKeys)
        is_checked = _has_a_declaration_to_check(spec, model)
        for slot in model.slots.values():
            if is_checked or slot.key == "equipment" or (is_structure and slot.structural):
                needs += items_in(slot.node)
    return needs


@dataclass
class _Skeleton(Results):
    """Results in which the parts have made-up figures, while every count is still the real one."""

    real: Results = field(kw_only=True)

    def evaluate(self, node: Node) -> Value:
        return self.real.evaluate(node)


class Plant:
    """The equipment under some results, which need hold no more than its `structural_needs`."""

    def __init__(self, results: Results) -> None:
        self.results, self.spec = results, results.spec
        self._inventories: dict[str, Inventory | None] = {}
        self._skeleton = _Skeleton(
            results.spec, results.budget, is_structure_only=True, real=results
        )
        self._skeleton.outcomes.update(results.outcomes)

    def inventory(self, name: str) -> Inventory | None:
        """Return the members of a model, or None for one that has no inside."""
        if name not in self._inventories:
            self._inventories[name] = None
            if name in self.spec.models and not self.spec.is_replaced(name):
                with located(self.spec.models[name].position, f"model '{name}'"):
                    self._inventories[name] = self._listed(name)
        return self._inventories[name]

    def _listed(self, name: str) -> Inventory | None:
        model = self.spec.models[name]
        context, keys = Context(self.results, model.slots), model.definition
        if model.altered.is_out:
            return None
        if isinstance(keys, GraphKeys):
            solved = self._skeleton.outcomes.get(name)
            if solved and isinstance(solved.capability, Fabric):  # It is slow to lay out again.
                return GraphInventory(solved.capability.tiers.supply)
            return GraphInventory(supply_of(model, context))
        if isinstance(keys, StructureKeys):
            return BlockInventory(model, context)
        if not (isinstance(keys, NetKeys) and keys.equipment):
            return None
        units = NetInventory(model, context)
        if _has_a_declaration_to_check(self.spec, model):
            require_true(build_net(model, context), units.kinds, units.needs_all)
        return units

    def outcome(self, top: str) -> Outcome:
        """Return a model's outcome; or, if it was not solved, one that has only its structure."""
        outcomes = self._skeleton.outcomes
        for name in models_under(self.spec, [top]):
            model = self.spec.models[name]
            is_structure = isinstance(model.definition, StructureKeys) or model.altered.is_out
            if name in outcomes:
                continue
            if is_structure and not self.spec.is_replaced(name):
                with located(model.position, f"model '{name}'"):
                    outcomes[name] = adapter_for(model).solve(Context(self._skeleton, model.slots))
            else:
                down = _PLACEHOLDER
                outcomes[name] = Outcome(name=name, method=Method(""), down=down, up=ONE - down)
        return outcomes[top]

    def is_shared(self, model: str) -> bool:
        """Return whether the name is that of a shared model."""
        return model in self.spec.models and self.spec.models[model].definition.shared

    def roots(self, top: str) -> list[str]:
        """Return the top model, and the shared models under it."""
        shared = [name for name in models_under(self.spec, [top]) if self.is_shared(name)]
        return list(dict.fromkeys([top, *shared]))

    def model_at(self, location: Location) -> str:
        """Return the model of the member at a location."""
        model = location.root
        for address in location.path:
            inventory = self.inventory(model)
            assert inventory is not None
            model = inventory.models[inventory.numbers[address]]
        return model

    def walk(self, start: Location) -> Iterator[tuple[Location, str]]:
        """Yield the location and the model of each member below, but not what is shared."""
        waiting = [(start, self.model_at(start))]
        while waiting:
            location, model = waiting.pop()
            if inventory := self.inventory(model):
                members = [
                    (location.then(address), inner)
                    for address, inner in zip(inventory.addresses, inventory.models)
                    if not self.is_shared(inner)
                ]
                yield from members
                waiting += [each for each in reversed(members) if self.inventory(each[1])]

    def _is_no_part(self, model: str) -> bool:
        return model in (PERFECT, OUT) or (model != UNIT and self.spec.models[model].altered.is_out)

    def parts_at(self, location: Location) -> list[Location]:
        """Return the parts that a location stands for, without what a sub-model shares."""
        model = self.model_at(location)
        if location.path and self.is_shared(model):
            return self.parts_at(Location(model))
        if model == PERFECT:
            parent = Location(location.root, location.path[:-1])
            inventory = self.inventory(self.model_at(parent))
            assert inventory is not None
            behind = inventory.behind(inventory.numbers[location.path[-1]])
            own = [at for at in behind if not self.is_shared(inventory.models[at])] or behind
            return [
                part for at in own for part in self.parts_at(parent.then(inventory.addresses[at]))
            ]
        members = [(location, model), *self.walk(location)]
        return [
            each
            for each, inner in members
            if not (self._is_no_part(inner) or self.inventory(inner))
        ]


class PlantState:
    """What is down while the members at some locations are, and all other parts work."""

    def __init__(self, plant: Plant, down: Iterable[Location]) -> None:
        self._plant, self._down = plant, set(down)
        # The addresses below each location that lead to something that is down.
        self._leads: dict[Location, set[str]] = {}
        for root, path in self._down:
            for depth, address in enumerate(path):
                self._leads.setdefault(Location(root, path[:depth]), set()).add(address)
        self._untouched: dict[str, bool] = {PERFECT: False, UNIT: False, OUT: True}

    def is_down(self, location: Location) -> bool:
        """Return whether the model, or the gate, at a location is down."""
        model = self._plant.model_at(location)
        if model != PERFECT or location in self._down:
            return unwind(self._is_down(model, location))
        parent = Location(location.root, location.path[:-1])
        inventory = self._plant.inventory(self._plant.model_at(parent))
        assert inventory is not None
        return inventory.is_place_down(
            inventory.numbers[location.path[-1]], self.members_down(parent)
        )

    def members_down(self, location: Location) -> np.ndarray:
        """Return the mask of those members of the model at a location that are down."""
        inventory = self._plant.inventory(self._plant.model_at(location))
        assert inventory is not None
        return unwind(self._members_down(inventory, location))

    def _is_down(self, model: str, location: Location | None) -> Nested[bool]:
        """Without a location it is a copy in which nothing is down, but what it shares."""
        if location in self._down:
            return True
        if self._plant.is_shared(model) and location != Location(model):
            location = None
        if location is None and model in self._untouched:
            return self._untouched[model]
        if location is None:
            own = Location(model) if self._plant.is_shared(model) else None
            self._untouched[model] = own in self._down or (yield self._evaluated(model, own))
            return self._untouched[model]
        found: bool = yield self._evaluated(model, location)
        return found

    def _evaluated(self, model: str, location: Location | None) -> Nested[bool]:
        if (inventory := self._plant.inventory(model)) is None:
            models = self._plant.spec.models
            return model == OUT or (model in models and models[model].altered.is_out)
        return inventory.is_down((yield self._members_down(inventory, location)))

    def _members_down(self, inventory: Inventory, location: Location | None) -> Nested[np.ndarray]:
        down = np.zeros(len(inventory.models), bool)
        for model, members in inventory.by_model.items():
            if (yield self._is_down(model, None)):
                down[members] = True
        if location is not None:
            for address in self._leads.get(location, ()):
                at = inventory.numbers[address]
                down[at] = yield self._is_down(inventory.models[at], location.then(address))
        return down
