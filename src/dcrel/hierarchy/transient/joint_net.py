"""A module as one Petri net, in which all its parts run side by side.

This is the one builder of joint CTMCs. Like copies are counted where they are small enough. Each
gate becomes a derived place that holds its margin.
"""

from collections.abc import Mapping
from dataclasses import replace

from dcrel.boolean.circuit import firing_range
from dcrel.expressions.tree import FALSE, Tokens, call
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.transient.modules import Module, modules_under
from dcrel.limits import Budget
from dcrel.petri.composition import Composer, Runnable, whole
from dcrel.petri.likeliest import explore_likeliest
from dcrel.petri.lumping import add_counted
from dcrel.petri.margins import WIDEST_MARGIN, Margins, add_gate, together, with_margin
from dcrel.petri.net import Role

# Every transition is tried in every marking, so a net with more places and transitions is of no
# use.
_LARGEST_NET = 6000
# Each module's net is copied into the next, and a very deep tree would do that too often.
_ALL_NETS = 20 * _LARGEST_NET
# Copies are counted in up to so many markings. Each is a place, with a transition for each move.
_COUNTED_MARKINGS = 64
# So few copies of a part with more markings are rather told apart, which loses track of nothing.
_FEW_COPIES = 3


def joint_net(
    module: Module, parts: Mapping[Outcome, Behaviour], may_lose_track: bool = False
) -> Runnable | None:
    """Return the module's net, whose `up` is its margin; or None if that would be too large.

    If it `may_lose_track`, many copies of a large part are counted in their likeliest markings
    only.
    """
    nets: dict[Module, Runnable] = {}
    room = _ALL_NETS
    for each in modules_under(module):
        is_leaf = each.slot is None
        net = (
            with_margin(parts[each.outcome].as_net())
            if is_leaf
            else _of_module(each, nets, may_lose_track)
        )
        if net is None or _size(net) > min(room, _LARGEST_NET):
            return None
        nets[each], room = net, room - _size(net)
    # A failure that is repaired at once leaves a trace only if it takes the whole module down.
    return nets[module].with_transitions(
        [
            replace(each, immediate=True, guard=nets[module].up)
            if each.role == Role.INSTANT_REPAIR
            else each
            for each in nets[module].net.transitions
        ]
    )


def _size(runnable: Runnable) -> int:
    return len(runnable.net.places) + len(runnable.net.transitions)


def _of_module(
    module: Module, nets: Mapping[Module, Runnable], may_lose_track: bool
) -> Runnable | None:
    composer = Composer()
    inputs = list[Margins]()
    for inner, copies in module.groups:
        room = _LARGEST_NET - len(composer.places) - len(composer.transitions)
        if (own := _add_copies(composer, nets[inner], copies, room, may_lose_track)) is None:
            return None
        inputs.append(own)
    if not module.gates:
        return composer.finish(add_gate(composer, inputs, module.size, module.firing))
    for gate in module.gates:
        chosen = [inputs[at] for at in gate.inputs]
        inputs.append(Margins.one(add_gate(composer, chosen, len(chosen), firing_range(gate))))
    return composer.finish(inputs[-1].total)


def _add_copies(
    composer: Composer, net: Runnable, copies: int, room: int, may_lose_track: bool
) -> Margins | None:
    name = str(len(composer.places))
    fits = copies * _size(net) <= room
    if copies > 1 and room > 0 and not any(each.delay for each in net.net.transitions):
        found = explore_likeliest(net, _COUNTED_MARKINGS, _COUNTED_MARKINGS, Budget())
        is_many = copies > _FEW_COPIES or not fits
        if found.is_whole or (may_lose_track and is_many):
            return _counted(add_counted(composer, net, copies, name, found))
    if not fits:
        return None
    return together([Margins.one(composer.include(net, f"{name}[{at}]")) for at in range(copies)])


def _counted(margins: list[tuple[Tokens, int]]) -> Margins:
    up = [(place, whole(margin)) for place, margin in margins if margin]
    return Margins(
        down=call("+", FALSE, *(place for place, margin in margins if not margin)),
        total=call("+", FALSE, *(call("*", *pair) for pair in up)),
        least=call("min", WIDEST_MARGIN, *(call("if", *pair, WIDEST_MARGIN) for pair in up)),
    )
