"""Holds the `equipment` that a net declares to what the net does.

Cut sets and verdicts follow the declaration, so one that promises more than the net keeps would
pass a design that fails.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.lowering.equipment import UnitKind, require_tokens
from dcrel.hierarchy.markov.nets import BuiltNet
from dcrel.limits import Budget
from dcrel.markov.ctmc import rows_by_entry
from dcrel.petri.explore import explore
from dcrel.petri.net import Transition
from dcrel.petri.rules import lower
from dcrel.petri.state_space import StateSpace

# The markings are checked in a net with up to so many, which takes about a second.
_CHECKED_STATES = 20_000


def require_true(built: BuiltNet, kinds: Sequence[UnitKind], needs_all: bool) -> None:
    """Refuse a declaration by which the net would be up where it is not."""
    for kind in kinds:
        require_tokens(built.net, kind, kind.present)
    if built.up is None:
        return
    try:
        space = explore(lower(built.net), built.numbers, 0.0, Budget(_CHECKED_STATES))
    except SolveError:
        return
    failed = np.array([kind.count_failed(space.markings.tokens) for kind in kinds])
    enough = [kind.present - own >= kind.needed for kind, own in zip(kinds, failed)]
    is_promised = np.all(enough, axis=0) if needs_all else np.any(enough, axis=0)
    is_up = (space.values(built.up, built.numbers) != 0) & space.rows.tangible
    if (broken := is_promised & space.rows.tangible & ~_comes_up(space, failed, is_up)).any():
        marking = built.net.describe(space.markings.one(int(broken.argmax())))
        raise InputError(
            f"its 'equipment' says that enough units work in the marking {marking}, "
            "but it stays down there",
            hint="make 'needed' and 'needs' say the same as 'up'",
        )
    if cause := _undeclared_cause(space, kinds, is_up & ~failed.any(axis=0), is_up):
        raise InputError(
            f"transition '{cause.name}' takes it down, and fails none of its 'equipment'",
            cause.position,
            "declare what fails there as one more kind of equipment",
        )


def _comes_up(space: StateSpace, failed: np.ndarray, is_up: np.ndarray) -> np.ndarray:
    """Mark the markings that lead to one that is up, with no unit failing or being repaired."""
    sources, targets = rows_by_entry(space.rows.starts), space.rows.targets
    kept = (failed[:, sources] == failed[:, targets]).all(axis=0)
    backward = sparse.csr_array(
        (np.ones(kept.sum()), (targets[kept], sources[kept])), shape=(len(is_up),) * 2
    )
    if not is_up.any():
        return is_up
    steps = csgraph.dijkstra(backward, indices=np.flatnonzero(is_up), min_only=True)
    return np.asarray(np.isfinite(steps))


def _undeclared_cause(
    space: StateSpace, kinds: Sequence[UnitKind], is_whole: np.ndarray, is_up: np.ndarray
) -> Transition | None:
    """Return a transition that moves no unit, and takes the net down while all of them work."""
    places = {place for kind in kinds for place in (*kind.working, *kind.failed)}
    sources, targets = rows_by_entry(space.rows.starts), space.rows.targets
    is_outage = is_whole[sources] & space.rows.tangible[targets] & ~is_up[targets]
    for place in places:
        tokens = np.asarray(space.markings.tokens(place))
        is_outage &= tokens[sources] == tokens[targets]
    fired = space.rows.fired[is_outage]
    return space.rules.rules[fired[0]].transition if len(fired) else None
