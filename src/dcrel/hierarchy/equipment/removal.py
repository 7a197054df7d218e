"""Gives the spec in which some parts are out, or start as failed.

Each model on the way to such a part becomes an altered one, and its other copies stay as they are.
So every command works on the result as on any spec. A model keeps its name if it is a top or is
shared, or if all its uses are altered alike.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from dcrel.errors import InputError, Position, listing
from dcrel.expressions.tree import Measure
from dcrel.hierarchy.equipment.inventory import UNIT, GraphInventory, NetInventory
from dcrel.hierarchy.equipment.names import named_in
from dcrel.hierarchy.equipment.plant import Location, Plant, PlantState, structural_needs
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget
from dcrel.ordering import Nested, unwind
from dcrel.specfile.model import OUT, Alteration, Model, Spec, references
from dcrel.specfile.schema.document import PERFECT, ComponentKeys
from dcrel.system.parts import joined

# The name of an altered model lists so many of its parts, and is cut to so many characters.
_MOST_NAMED = 3
_LONGEST_NAME = 60


class Mark(Enum):
    """What is done to a member."""

    OUT = auto()
    FAILED = auto()


@dataclass
class _Tree:
    """The marks at and below one member. It `is_open` if a wildcard or a group chose among them."""

    mark: Mark | None = None
    below: dict[str, "_Tree"] = field(default_factory=dict)
    is_open: bool = False


@dataclass(frozen=True, eq=False)
class _Variant:
    """A model with a `mark`, or with other variants at some of its addresses."""

    model: str
    mark: Mark | None = None
    below: Mapping[str, "_Variant"] = field(default_factory=dict)
    is_open: bool = False
    parts: tuple[str, ...] = ()

    @property
    def is_whole(self) -> bool:
        return self.mark is None and not self.below


def plant_of(spec: Spec, budget: Budget) -> Plant:
    """Return the equipment of the top models and of those under the SLA, with nothing solved."""
    needs = structural_needs(spec, [*spec.top, *spec.sla])
    return Plant(Session(replace(spec, cost_per_minute=None), budget, needs).run())


def altered_spec(
    spec: Spec, budget: Budget, without: Iterable[str], failed: Iterable[str] = ()
) -> Spec:
    """Return the spec in which the parts named are out, or start as failed."""
    marks = [(name, Mark.FAILED) for name in failed] + [(name, Mark.OUT) for name in without]
    if not marks:
        return spec
    plant = plant_of(spec, budget)
    tops = list(dict.fromkeys(map(str, [*spec.top, *spec.sla])))
    trees: dict[str, _Tree] = {}
    wholes: list[tuple[Location, Position]] = []
    down: list[Location] = []
    for name, mark in marks:
        position = Position(f"--{'without' if mark is Mark.OUT else 'failed'} {name}")
        locations = named_in(plant, tops, name, position)
        is_open = "*" in name or (len(locations) > len(tops) and ".." not in name)
        if mark is Mark.FAILED:
            wholes += [(each, position) for each in locations]
            locations = [part for each in locations for part in plant.parts_at(each)]
            if not locations:
                raise InputError("it is perfect, so it has no repair", position, "use --without")
        for location in locations:
            _mark(trees, location, mark, is_open)
        down += locations
    state = PlantState(plant, down)
    for whole, position in wholes:
        if plant.parts_at(whole) and not state.is_down(whole):
            raise InputError(
                "it stays up when its own parts fail, on what it shares with others",
                position,
                "name each part that has failed, or use --without",
            )
    models = _Alterer(plant, tops, trees).models()
    out = tuple(name for name, mark in marks if mark is Mark.OUT)
    return replace(spec, models=spec.models | models, without=out, unaltered=spec)


def _mark(trees: dict[str, _Tree], location: Location, mark: Mark, is_open: bool) -> None:
    tree = trees.setdefault(location.root, _Tree())
    for address in location.path:
        tree.is_open |= is_open
        tree = tree.below.setdefault(address, _Tree())
    tree.mark = mark


class _Alterer:
    """Turns the marks into altered models, one for each different way in which one is marked."""

    def __init__(self, plant: Plant, tops: list[str], trees: dict[str, _Tree]) -> None:
        self._plant, self._spec = plant, plant.spec
        self._interned: dict[object, _Variant] = {}
        self._roots = {
            root: unwind(self._variant(root, trees.get(root, _Tree()))) for root in (*tops, *trees)
        }
        self._names = self._named(self._in_use())

    def _variant(self, model: str, tree: _Tree) -> Nested[_Variant]:
        below: dict[str, _Variant] = {}
        inventory = self._plant.inventory(model)
        if inventory and tree.mark is not Mark.OUT:
            for address, inner in tree.below.items():
                below[address] = yield self._variant(
                    inventory.models[inventory.numbers[address]], inner
                )
        key = model, tree.mark, frozenset(below.items())
        if key not in self._interned:
            parts = [
                joined(at, inner) for at, each in below.items() for inner in each.parts or [""]
            ]
            self._interned[key] = _Variant(model, tree.mark, below, tree.is_open, tuple(parts))
        return self._interned[key]

    def _whole(self, model: str) -> _Variant:
        """Return what an unmarked use of a model is. There is only one of a shared model."""
        if self._plant.is_shared(model) and model in self._roots:
            return self._roots[model]
        return unwind(self._variant(model, _Tree()))

    def _members(self, variant: _Variant) -> list[_Variant]:
        """Return the variants that it is built of, but for those that are out."""
        inventory = self._plant.inventory(variant.model) if variant.below else None
        if variant.mark is Mark.OUT or isinstance(inventory, NetInventory):
            return []
        models = list(self._spec.models[variant.model].parts)
        if inventory:
            # Another value of a count may give it more members like a copy or an element.
            is_graph = isinstance(inventory, GraphInventory)
            models = [
                model
                for address, model in zip(inventory.addresses, inventory.models)
                if address not in variant.below or is_graph or "[" in address
            ]
        whole = [self._whole(each) for each in dict.fromkeys(models) if each not in (PERFECT, UNIT)]
        return [*whole, *(each for each in variant.below.values() if each.mark is not Mark.OUT)]

    def _in_use(self) -> list[_Variant]:
        spec = self._spec
        nodes = [slot.node for model in spec.models.values() for slot in model.slots.values()]
        nodes += [each.value.node for each in spec.parameters.values()]
        nodes += [slot.node for slot in spec.slots.values()]
        measured = [
            leaf.model for node in nodes for leaf in references(node) if isinstance(leaf, Measure)
        ]
        waiting = [*self._roots.values()]
        waiting += [
            self._whole(model) for model in dict.fromkeys(measured) if model not in self._roots
        ]
        used: dict[_Variant, None] = {}
        while waiting:
            if (variant := waiting.pop()) not in used:
                used[variant] = None
                waiting += self._members(variant)
        return list(used)

    def _named(self, used: list[_Variant]) -> dict[_Variant, str]:
        by_model: dict[str, list[_Variant]] = {}
        for variant in used:
            by_model.setdefault(variant.model, []).append(variant)
        names, taken = {}, set(self._spec.models)
        for model, variants in by_model.items():
            whole = next((each for each in variants if each.is_whole), None)
            keeper = self._roots.get(model) or (variants[0] if len(variants) == 1 else whole)
            for variant in variants:
                name = model
                if variant is not keeper:
                    name = self._new_name(variant, taken)
                    taken.add(name)
                names[variant] = name
        return names

    def _new_name(self, variant: _Variant, taken: set[str]) -> str:
        if self._spec.is_replaced(variant.model):
            message = f"'{variant.model}' has a what-if, so its copies cannot be told apart"
            raise InputError(message, hint="change its parts in place of its mean times")
        change = "whole" if variant.is_whole else "failed"
        if variant.parts:
            change = f"without {listing(variant.parts, _MOST_NAMED)}"[:_LONGEST_NAME]
        name = f"{variant.model} ({change})"
        while name in taken:
            name += "'"
        return name

    def models(self) -> dict[str, Model]:
        """Return every model that differs from the spec's, by its name."""
        out = Model(OUT, None, ComponentKeys(), {}, owner=OUT, altered=Alteration(is_out=True))
        models = {name: self._model(variant, name) for variant, name in self._names.items()}
        return {OUT: out} | models

    def _model(self, variant: _Variant, name: str) -> Model:
        model = replace(self._spec.models[variant.model], name=name)
        if variant.mark is Mark.OUT:
            keys = model.definition.model_copy(update={"requires": []})
            return replace(
                model, definition=keys, slots={}, parts=(), altered=Alteration(is_out=True)
            )
        members = self._members(variant)
        renames = {each.model: self._names[each] for each in members if each.is_whole}
        altered = Alteration(
            starts_down=variant.mark is Mark.FAILED,
            renames={old: new for old, new in renames.items() if old != new},
        )
        parts = [self._names[each] for each in members]
        inventory = self._plant.inventory(variant.model) if variant.below else None
        if isinstance(inventory, NetInventory):
            marked = {
                mark: frozenset(at for at, each in variant.below.items() if each.mark is mark)
                for mark in Mark
            }
            altered = replace(altered, units_out=marked[Mark.OUT], units_failed=marked[Mark.FAILED])
        elif inventory:
            swaps = {
                at: OUT if each.mark is Mark.OUT else self._names[each]
                for at, each in variant.below.items()
            }
            altered = replace(altered, swaps=swaps)
            parts += swaps.values()
        if inventory and variant.is_open:
            altered = replace(altered, members=len(inventory.numbers))
        return replace(model, parts=tuple(dict.fromkeys(parts)), altered=altered)
