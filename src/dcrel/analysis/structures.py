"""The top models that are built of parts, solved."""

from collections.abc import Iterator, Mapping

from dcrel.analysis.request import Options, prepare
from dcrel.certainty import Certainty
from dcrel.errors import InputError, Position, listing
from dcrel.hierarchy.equipment.cuts import kind_of
from dcrel.hierarchy.equipment.nodes import PartKind
from dcrel.hierarchy.equipment.plant import Plant, has_data, structural_needs
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.limits import Budget
from dcrel.specfile.model import Item, Spec
from dcrel.specfile.schema.markov import NetKeys
from dcrel.specfile.schema.structure import StructureKeys
from dcrel.tape import certainty_of


def has_inside(spec: Spec, model: str, into_nets: bool = True) -> bool:
    """Return whether a model is built of parts, as a net is if it declares its equipment."""
    keys = spec.models[model].definition
    is_open_net = into_nets and isinstance(keys, NetKeys) and bool(keys.equipment)
    return (isinstance(keys, StructureKeys) or is_open_net) and not spec.is_replaced(model)


def session_for(spec: Spec, budget: Budget, models: list[str], seed: int) -> Session:
    """Solve those of the models that have all their figures, and of the others only the counts."""
    wanted: list[Item] = []
    for model in models:
        wanted += [model] if has_data(spec, model) else structural_needs(spec, [model])
    session = Session(spec, budget, wanted, SamplingPolicy(seed=seed))
    session.run()
    return session


def solved_structures(
    spec: Spec, options: Options, seed: int, expand: bool, without_data: bool = False
) -> tuple[Session, Plant, dict[str, Outcome], list[str]]:
    """Solve the top models that are built of parts. With `expand`, some nets are too.

    Return the session, its equipment, the outcomes by name, and notes on those left out or
    approximate. With `without_data`, figures may be missing, and an outcome is then only a
    structure.
    """
    spec, budget = prepare(spec, options)
    chosen = [name for name in spec.top if has_inside(spec, name, expand)]
    others = [name for name in spec.top if name not in chosen]
    if not chosen:
        can_expand = any(has_inside(spec, name) for name in others)
        raise InputError(
            f"{listing(others)} is not built of parts: only a fault tree, "
            "block diagram or graph is",
            Position(spec.path),
            "give --expand for its units"
            if can_expand
            else "choose one with --model, or use 'dcrel sensitivity'",
        )
    if without_data:
        session = session_for(spec, budget, chosen, seed)
    else:
        session = Session(spec, budget, chosen, SamplingPolicy(seed=seed))
    plant = Plant(session.run())
    notes = [f"Left out, as not built of parts: {listing(others)}."] if others else []
    notes += approximate(session, chosen)
    return session, plant, {name: plant.outcome(name) for name in chosen}, notes


def approximate(session: Session, models: list[str]) -> Iterator[str]:
    """Yield a note for each model that is solved, and not exactly."""
    outcomes = session.results.outcomes
    for name in models:
        if name in outcomes and certainty_of([outcomes[name].down]) != Certainty.EXACT:
            yield f"{name} is known only within bounds, so these figures are approximate."


def unopened(plant: Plant, listed: Mapping[str, str]) -> Iterator[str]:
    """Say which entries of a list are not parts. `listed` has the model at each address."""
    spec = plant.spec
    inner = [address for address, model in listed.items() if has_inside(spec, model)]
    closed = [
        address
        for address, model in listed.items()
        if not has_inside(spec, model) and kind_of(spec, model) == PartKind.NET
    ]
    if inner:
        yield (
            f"These are sub-models, and may take several failures or hide a single one: "
            f"{listing(inner)}. --expand goes down to the parts."
        )
    if closed:
        yield f"These are closed nets, whose own parts are not known: {listing(closed)}."
