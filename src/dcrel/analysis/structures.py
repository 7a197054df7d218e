"""The top models that are built of parts, solved."""

from dcrel.analysis.parameters import ParameterKinds
from dcrel.analysis.request import Options, prepare
from dcrel.certainty import Certainty
from dcrel.errors import InputError, Position, listing
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.structures.assembly import Composite
from dcrel.specfile.model import Spec
from dcrel.specfile.schema.structure import StructureKeys
from dcrel.tape import certainty_of


def solved_structures(
    spec: Spec, options: Options, seed: int, without_data: bool = False
) -> tuple[Session, dict[str, Outcome], list[str]]:
    """Solve the top models that are built of parts.

    Return the session, their outcomes by name, and notes on those left out or approximate.

    `without_data` lets the probabilities of parts be missing, and solves with any.
    """
    spec, budget = prepare(spec, options)
    chosen = [name for name in spec.top if isinstance(spec.models[name].definition, StructureKeys)]
    session = Session(spec, budget, chosen, SamplingPolicy(seed=seed))
    kinds = ParameterKinds(spec)
    missing = [name for name, each in spec.parameters.items() if each.missing and without_data]
    placeholders = {name: 0.5 for name in missing if kinds.is_probability(name, 0.5)}
    outcomes = session.run(placeholders).outcomes
    structures = {
        name: outcomes[name] for name in chosen if isinstance(outcomes[name].capability, Composite)
    }
    others = [name for name in spec.top if name not in structures]
    if not structures:
        raise InputError(
            f"{listing(others)} is not built of parts: only a fault tree, "
            "block diagram or graph is",
            Position(spec.path),
            "choose one with --model, or use 'dcrel sensitivity'",
        )
    notes = [f"Left out, as not built of parts: {listing(others)}."] if others else []
    notes += [
        f"{name} is known only within bounds, so these figures are approximate."
        for name in structures
        if certainty_of([outcomes[name].down]) != Certainty.EXACT
    ]
    return session, structures, notes
