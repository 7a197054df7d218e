"""Solves a hierarchy in which some nets are simulated, for as long as its tops need."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget
from dcrel.ordering import components
from dcrel.petri.clocks import NeedsSimulation
from dcrel.simulation.estimates import CAUTION
from dcrel.specfile.model import Item, items_in
from dcrel.specfile.schema.markov import NetKeys
from dcrel.workers import Workers

if TYPE_CHECKING:
    from dcrel.hierarchy.models.simulated import SimulatedAdapter

_GATE_PRECISION = 0.02
_TRIED_STATES = 50_000


@contextmanager
def _simulating(
    session: Session,
    nets: list[str],
    seed: int,
    precision: float,
    workers: Workers,
    share: float = 1.0,
) -> Iterator[list["SimulatedAdapter"]]:
    """The nets may use this `share` of the budget between them."""
    from dcrel.hierarchy.models.simulated import SimulatedAdapter

    spec, budget = session.spec, session.results.budget
    own = budget.for_sampling(share)
    adapters = [
        SimulatedAdapter(spec.models[name], seed, precision, workers, own, 1 / (len(nets) - at))
        for at, name in enumerate(nets)
    ]
    session.adapters.update(zip(nets, adapters))
    # The time limit stops the sampling; what is then left to solve must still be solved.
    session.results.budget = Budget(budget.max_states)
    yield adapters
    session.results.budget = budget


def _refine(session: Session, adapters: list["SimulatedAdapter"], factor: float) -> bool:
    """Ask the nets for more. False if they cannot give it."""
    if not all(
        each.precise and not each.budget.is_spent and each.precision > 1e-6 for each in adapters
    ):
        return False
    for adapter in adapters:
        adapter.precision *= factor
        session.forget(adapter.name)
    return True


def run_simulating(
    session: Session,
    nets: list[str],
    seed: int,
    precision: float,
    workers: Workers,
    share: float = 1.0,
) -> tuple[Results, bool]:
    """Also says whether the top models reached the precision in time."""
    with _simulating(session, nets, seed, precision, workers, share) as adapters:
        while True:
            outcomes = session.run().outcomes
            tops = [outcomes[name] for name in session.spec.top if name in outcomes]
            downs = [each.down.known() for each in tops if each.down]
            worst = max(
                (
                    (each.high - each.low) / 2 / (each.value or 1)
                    for each in downs
                    if each.has_range
                ),
                default=0.0,
            )
            hopeless = adapters[0].precision < precision / 1000
            if (
                worst <= precision
                or hopeless
                or not _refine(session, adapters, 0.9 * precision / worst)
            ):
                break
    met = all(each.precise for each in adapters)
    trusted = not any(each.lingering for each in adapters)
    return session.results, trusted and worst <= precision and (met or worst > 0)


def _runs_a_clock(session: Session, name: str) -> bool:
    """Whether it is a net with a delay, other than a fixed one that is known to be 0."""
    model = session.spec.models[name]
    if not isinstance(model.definition, NetKeys):
        return False
    delays = [each.delay for each in model.definition.transitions.values() if each.delay]
    nodes = [model.slots[each.fixed].node for each in delays if each.fixed]
    if not nodes or len(nodes) < len(delays):
        return bool(delays)
    needs = [item for node in nodes for item in items_in(node)]
    try:
        results = Session(session.spec, session.results.budget, needs).run()
        return any(results.evaluate(node).number for node in nodes)
    except InputError:  # It rests on a simulated net, or on an error that solving will place.
        return True


def delayed_nets(session: Session) -> list[str]:
    return [name for name in session.models if _runs_a_clock(session, name)]


def _is_solvable(session: Session, name: str) -> bool:
    """Tries the exact method on a net of modest size, and keeps what that has found."""
    budget = session.results.budget
    most = min(budget.max_states or _TRIED_STATES, _TRIED_STATES)
    trial = Session(session.spec, replace(budget, max_states=most), [name])
    try:
        trial.run()
    except (NeedsSimulation, SolveError):
        return False
    session.adapters[name] = trial.adapters[name]
    return True


def run_with_delays(session: Session, seed: int, precision: float, workers: Workers) -> Results:
    """Simulate the nets with delays, with half of the budget, and solve the rest."""
    if nets := delayed_nets(session):
        return run_simulating(session, nets, seed, precision, workers, 0.5)[0]
    return session.run()


def run_until_decided(
    session: Session, seed: int, workers: Workers, in_doubt: Callable[[Results], bool]
) -> Results:
    """For a gate: with cautious intervals, and for as long as a target is `in_doubt`.

    Fixed delays are solved where they can be.
    """
    nets = [name for name in delayed_nets(session) if not _is_solvable(session, name)]
    return _run_cautiously(session, nets, seed, workers, in_doubt)


def for_following(solved: Session, seed: int, workers: Workers) -> Results:
    """A gate's results with all delays simulated, as only then can windows be drawn from them."""
    nets = delayed_nets(solved)
    if all(isinstance(solved.results.outcomes[name].capability, SimulatedNet) for name in nets):
        return solved.results
    session = Session(solved.spec, solved.results.budget, solved.roots)
    return _run_cautiously(session, nets, seed, workers, lambda _: False)


def _run_cautiously(
    session: Session,
    nets: list[str],
    seed: int,
    workers: Workers,
    in_doubt: Callable[[Results], bool],
) -> Results:
    if not nets:
        return session.run()
    share = 0.5 if any(each.breach for each in session.spec.sla.values()) else 1.0
    with _simulating(session, nets, seed, _GATE_PRECISION, workers, share) as adapters:
        for adapter in adapters:
            adapter.caution = CAUTION
        while in_doubt(session.run()) and _refine(session, adapters, 0.5):
            pass
    return session.results


def default_nets(session: Session) -> list[str]:
    """The nets with delays; in a top model without any, the nets nearest to it."""
    spec, delayed = session.spec, delayed_nets(session)
    looped = {item for group in session.groups if len(group) > 1 for item in group}

    def is_net(item: Item) -> bool:
        model = spec.models[item] if isinstance(item, str) and item not in looped else None
        return model is not None and isinstance(model.definition, NetKeys)

    chosen: set[Item] = set()
    for top in spec.top:
        under = [item for group in spec.under(top) for item in group if isinstance(item, str)]
        roots: list[Item] = [top]
        nearest = components(roots, lambda item: [] if is_net(item) else spec.needs(item))
        chosen.update(
            [name for name in under if name in delayed]
            or [group[0] for group in nearest if is_net(group[0])]
        )
    return [name for name in session.models if name in chosen]
