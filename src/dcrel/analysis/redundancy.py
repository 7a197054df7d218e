"""The SLA targets that need no failure rates: fault tolerance and concurrent maintainability."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from dcrel.certainty import Bounds, Certainty
from dcrel.errors import Problem, SolveError, listing, only_if
from dcrel.formats.values import position_of
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.dynamic.modules import rivals_of
from dcrel.hierarchy.equipment.cuts import CutTree, Fixed
from dcrel.hierarchy.equipment.names import Names, named_in
from dcrel.hierarchy.equipment.nodes import Leaf, PartKind, Reached, parts_under
from dcrel.hierarchy.equipment.plant import Location, Plant, PlantState, models_under
from dcrel.hierarchy.equipment.removal import plant_of
from dcrel.specfile.schema.document import MaintainableKeys, ToleratesKeys
from dcrel.tape import Value

# A miss names up to so many parts, which keeps that of a large fabric readable.
_MOST_NAMED = 1000
# It explains so many of them.
_MOST_REASONS = 5
# The order of a model that meets `maintainable`: it takes more than the work on one part.
MAINTAINABLE_ORDER = 2


@dataclass(frozen=True)
class Redundancy:
    """The least order of a cut set that counts, as far as the target asks: from `least` to `most`.

    The two differ where closed nets, or the size of a graph, leave it open. `parts` are those that
    the `reason` for a miss, or for no verdict, is about.
    """

    least: float
    most: float
    parts: tuple[str, ...] = ()
    reason: str = ""
    warnings: tuple[Problem, ...] = ()

    @property
    def order(self) -> Value:
        """The order, with its bounds."""
        if self.least == self.most:
            return Value(self.most)
        return Value(self.most, bounds=Bounds(self.least, self.most, Certainty.GUARANTEED))


def _named(plant: Plant, model: str, name: str) -> list[Location]:
    """Return what a name in an SLA stands for. It may lie in something that --without took out."""
    whole = plant.spec.unaltered
    if whole and not Names(plant, model).find(name, position_of(name)):
        named_in(plant_of(whole, plant.results.budget), [model], name, position_of(name))
        return []
    return named_in(plant, [model], name, position_of(name))


def _excepted(plant: Plant, model: str, names: Iterable[str]) -> list[Location]:
    named = [each for name in names for each in _named(plant, model, name)]
    return [*named, *(part for each in named for part in plant.parts_at(each))]


def _addresses(model: str, parts: Iterable[Reached]) -> tuple[str, ...]:
    return tuple(each.address or model for each in islice(parts, _MOST_NAMED))


def _listed(parts: tuple[str, ...]) -> str:
    return listing(parts) + only_if(len(parts) == _MOST_NAMED, " (or more still)")


def _survival(plant: Plant, model: str, failures: int, excepted: list[Location]) -> Redundancy:
    """Find the smallest cut set of up to so many parts.

    A closed net may hide anything from a single point to no cut set at all, so both are tried.
    """
    fixed: Fixed = {each.address_in(model): math.inf for each in excepted}
    most, enough = max(failures, 1), failures + 1
    uncounted = {PartKind.COMMON_CAUSE: math.inf}
    tree = CutTree(plant, most, uncounted | {PartKind.NET: math.inf})
    top = tree.top(model, fixed)
    if top.order == 0:
        return Redundancy(0, 0, reason="It is down with nothing failed.")
    if top.order <= failures:
        if top.order == 1:
            parts = _addresses(model, parts_under(top, most=1))
            what = "is a single point" if len(parts) == 1 else "are single points"
            return Redundancy(1, 1, parts, f"{_listed(parts)} {what} of failure.")
        parts = _addresses(model, tree.smallest_set(model, fixed))
        reason = f"It is down with {listing(parts, len(parts))} failed together."
        return Redundancy(top.order, top.order, parts, reason)
    if (depth := top.node.depth) < failures:
        reason = f"A graph in it is too large to search for cut sets of more than {depth:g}."
        return Redundancy(depth + 1, enough, reason=reason)
    if (
        tree.has_closed_nets
        and (worst := CutTree(plant, most, uncounted).top(model, fixed)).order <= failures
    ):
        nets = (
            each
            for each in parts_under(worst, failures)
            if isinstance(each.node, Leaf) and each.node.kind == PartKind.NET
        )
        parts = _addresses(model, nets)
        reason = f"That depends on the inside of {listing(parts)}, whose parts are not known. " + (
            "A what-if on its mean times hides them."
            if any(map(plant.spec.is_replaced, plant.spec.models))
            else "Give a net its 'equipment', or accept it under 'except'."
        )
        return Redundancy(worst.order, enough, parts, reason)
    return Redundancy(enough, enough)


def _with_warnings(found: Redundancy, plant: Plant, model: str) -> Redundancy:
    """Add the warnings of the models that were built only for their structure."""
    under = models_under(plant.spec, [model])
    warnings = tuple(each for name in under for each in plant.outcome(name).warnings)
    return Redundancy(found.least, found.most, found.parts, found.reason, warnings)


def tolerance_of(results: Results, model: str, given: ToleratesKeys, failures: int) -> Redundancy:
    """Test that no cut set has that many parts or fewer, other than those with an excepted one."""
    plant = Plant(results)
    plant.outcome(model)
    found = _survival(plant, model, failures, _excepted(plant, model, given.except_))
    return _with_warnings(found, plant, model)


def maintainability_of(results: Results, model: str, given: MaintainableKeys) -> Redundancy:
    """Test that the model is up with each part out, together with those that isolate it."""
    plant = Plant(results)
    plant.outcome(model)
    excepted = _excepted(plant, model, given.except_)
    found = _survival(plant, model, 1, excepted)
    failing: list[str] = []
    reasons = []
    if found.most == 1:
        failing += found.parts
        reasons.append(f"It is down during work on {_listed(found.parts)}.")
    for part, dead in _isolations(plant, model, given):
        address = part.address_in(model) or model
        is_open = found.most and part not in excepted and address not in failing
        if is_open and PlantState(plant, [part, *dead]).is_down(Location(model)):
            failing.append(address)
            others = listing(each.address_in(model) for each in dead)
            needs = only_if(dead, f", which needs {others} dead")
            reasons.append(f"It is down during work on {address}{needs}.")
    if failing:
        found = Redundancy(
            1,
            1,
            tuple(failing[:_MOST_NAMED]),
            " ".join(reasons[:_MOST_REASONS])
            + only_if(
                len(reasons) > _MOST_REASONS,
                f" So it is for {len(reasons) - _MOST_REASONS:,} more.",
            ),
        )
    return _with_warnings(found, plant, model)


def _isolations(
    plant: Plant, model: str, given: MaintainableKeys
) -> list[tuple[Location, list[Location]]]:
    """Return each part that needs others dead, with those. A name means a sibling first."""
    under = (plant.outcome(name).dynamics for name in models_under(plant.spec, [model]))
    if given.isolation and any(each and rivals_of(each.structure) for each in under):
        raise SolveError(
            "'isolation' cannot be judged where exclusive blocks share a member",
            given.position,
            "test each group of parts with --without and 'tolerates: 0'",
        )
    names, dead = Names(plant, model), dict[Location, list[Location]]()
    for key, others in given.isolation.items():
        for part in _named(plant, model, key):
            parent = Location(part.root, part.path[:-1])
            for name in others:
                siblings = names.below(parent, name) if part.path else []
                dead.setdefault(part, []).extend(siblings or _named(plant, model, name))
    return list(dead.items())
