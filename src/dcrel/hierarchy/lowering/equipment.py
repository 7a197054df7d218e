"""The equipment that a net declares, and the net with some of it taken out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dcrel import limits
from dcrel.errors import InputError
from dcrel.expressions import tree
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.markov.nets import BuiltNet
from dcrel.petri.net import Net, Transition
from dcrel.specfile.model import Model
from dcrel.specfile.schema.markov import NetKeys


@dataclass(frozen=True, kw_only=True)
class UnitKind:
    """Like units of a net. Places are given by their numbers.

    The one unit of a net that has no other has the address "", as it is the net itself. `out` are
    the addresses of those that are taken out, and `failing` counts those that start as failed.
    """

    name: str
    addresses: list[str]
    needed: int
    working: list[int]
    failed: list[int]
    out_place: int | None
    common_cause: str | None
    out: frozenset[str]
    failing: int

    @property
    def present(self) -> int:
        """The number of units that are not out."""
        return len(self.addresses) - len(self.out)

    def count_failed(self, tokens: Callable[[int], np.ndarray]) -> np.ndarray:
        """Return how many are failed in each marking, given the tokens of each place."""
        places = self.failed or self.working
        held: np.ndarray = np.sum([tokens(place) for place in places], axis=0, dtype=float)
        return held if self.failed else self.present - held


def equipment_of(model: Model, context: Context) -> list[UnitKind]:
    """Return the kinds of unit that a net declares, with their counts."""
    net, altered = model.definition, model.altered
    assert isinstance(net, NetKeys)
    places = {place: at for at, place in enumerate(net.places)}
    kinds = []
    for name, given in net.equipment.items():
        addresses = [str(name) if len(net.equipment) > 1 else ""]
        if given.count:
            count = context.count(given.count, 0, limits.COPIES)
            addresses = [f"{name}[{number}]" for number in range(1, count + 1)]
        needed = context.count(given.needed, 0, len(addresses)) if given.needed else len(addresses)
        kinds.append(
            UnitKind(
                name=str(name),
                addresses=addresses,
                needed=needed,
                working=[places[each] for each in given.working],
                failed=[places[each] for each in given.failed],
                out_place=places[given.out] if given.out else None,
                common_cause=given.common_cause,
                out=altered.units_out.intersection(addresses),
                failing=len(altered.units_failed.intersection(addresses)),
            )
        )
    altered.require_members({address for kind in kinds for address in kind.addresses})
    return kinds


def without_units(built: BuiltNet, kinds: Sequence[UnitKind]) -> BuiltNet:
    """Return the net without the tokens of the units that are out, which so take no crew."""
    initial, transitions = list(built.net.initial), built.net.transitions
    for kind in (each for each in kinds if each.out):
        _require_removable(built, kind)
        left = len(kind.out)
        for place in (*kind.working, *kind.failed):
            taken = min(left, initial[place])
            initial[place] -= taken
            left -= taken
        if kind.out_place is not None:
            initial[kind.out_place] += len(kind.out)
        if not kind.failed:  # It is failed while its token is gone, so nothing may bring one back.
            transitions = tuple(each for each in transitions if not _fills(each, kind.working))
    return replace(built, net=replace(built.net, initial=tuple(initial), transitions=transitions))


def _fills(transition: Transition, places: list[int]) -> bool:
    def touches(*arcs: tuple[int, tree.Node]) -> bool:
        return any(place in places for place, _ in arcs)

    return touches(*transition.outputs, *transition.assignments) and not touches(*transition.inputs)


def require_tokens(net: Net, kind: UnitKind, count: int) -> None:
    """Refuse a net that does not start with a token for each of so many units."""
    tokens = sum(net.initial[place] for place in (*kind.working, *kind.failed))
    if kind.failed and tokens != count:
        raise InputError(
            f"its equipment has {count:,} of '{kind.name}', "
            f"but their places start with {tokens:,} tokens"
        )


def _require_removable(built: BuiltNet, kind: UnitKind) -> None:
    """Refuse a net that would not notice that a token is gone, or that has other tokens."""
    net = built.net
    require_tokens(net, kind, len(kind.addresses))
    if kind.out_place is not None:
        return
    tests = [built.up] if built.up else []
    for transition in net.transitions:
        if not any(place in kind.failed for place, _ in transition.inputs):
            inhibitors = [tree.Tokens(place) for place, _ in transition.inhibitors]
            tests += [transition.guard, *inhibitors]
    leaves = (leaf for test in tests for leaf in tree.leaves(test))
    for leaf in leaves:
        if isinstance(leaf, tree.Tokens) and leaf.place in kind.failed:
            raise InputError(
                f"it goes by the tokens in '{net.places[leaf.place]}', "
                f"so it would not notice that a '{kind.name}' is out",
                hint="give that equipment an 'out' place, and add it to the count of failed ones",
            )
