"""Finds what is lost where one model's results feed another as plain numbers.

A mean time carries neither the ties of its model to what is shared, nor the distribution of its
outages. Where either of those would change the result, the result is a stand-in.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dcrel.boolean.gate_types import GateType
from dcrel.certainty import Certainty
from dcrel.errors import Problem, listing
from dcrel.expressions.tree import Measure, Node
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.markov.leaf import MarkovLeaf, RegenerativeLeaf
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.multiplicity import counts_more_than_once, measures_behind
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric
from dcrel.hierarchy.two_state import TwoState
from dcrel.specfile.model import WHAT_IF, Model, Spec
from dcrel.specfile.references import shared_in
from dcrel.specfile.schema.document import ComponentKeys
from dcrel.specfile.schema.markov import NetKeys

# Rates that agree to this share are taken as one rate that was rounded in different ways.
_SAME_RATE = 1e-9

_PROBABILITIES = {"availability", "unavailability"}
_UP_TIMES = {"mttf", "mttf_eq", "failure_frequency"}


def with_losses(outcome: Outcome, model: Model, results: Results) -> Outcome:
    """Return the outcome with the ties that it hides, and as a stand-in if something is lost."""
    if not results.spec.passes_numbers:
        return outcome
    fed = measures_behind(results.spec, _expressions(model))
    outcome = _with_hidden_ties(outcome, model, results, fed)
    has_a_timer = _has_a_clock(outcome) or _has_a_staged_timer(model, results.spec)
    if has_a_timer and (mixed := averaged_outages(model, results)):
        outcome = as_stand_in(
            outcome,
            model,
            f"only the mean of the outages of {listing(map(repr, mixed))} reaches its delay",
            "give each cause of an outage its own transitions in this net",
        )
    return outcome


def averaged_outages(model: Model, results: Results) -> list[str]:
    """Name the models whose outages this one takes as exponential, although they are not."""
    sources = _outage_lengths_in(model, results.spec)
    return [name for name in sources if not _is_exponential(name, results)]


def _expressions(model: Model) -> list[Node]:
    return [slot.node for slot in model.slots.values() if slot.key != "requires"]


def as_stand_in(outcome: Outcome, model: Model, cause: str, hint: str) -> Outcome:
    """Return the outcome with no bound on its error, and a warning that says why."""
    warning = Problem(f"'{model.name}' is only a stand-in, as {cause}", model.position, hint)
    return replace(
        outcome.no_surer_than(Certainty.STAND_IN),
        method=replace(outcome.method, caveat=cause),
        warnings=(*outcome.warnings, warning),
    )


def _with_hidden_ties(
    outcome: Outcome, model: Model, results: Results, fed: list[Measure]
) -> Outcome:
    """Count how often each shared model is in this one by way of a number."""
    spec = results.spec
    uses = Counter[str]()
    for name in dict.fromkeys(each.model for each in fed):
        # In the first round of a fixed point, the source may not have been solved yet.
        source = results.outcomes.get(name)
        held = {*shared_in(spec, name), *(source.hidden_ties if source else ())}
        if spec.models[name].definition.shared:
            held.add(name)
        if held:
            twice = counts_more_than_once(name, outcome, _expressions(model), results)
            uses.update(dict.fromkeys(held, 2 if twice else 1))
    for part, count in _parts_of(outcome, model, results):
        uses.update(dict.fromkeys(part.hidden_ties, count))
    if not uses:
        return outcome
    outcome = replace(outcome, hidden_ties=frozenset(uses))
    visible = shared_in(spec, model.name)
    lost = sorted(name for name, count in uses.items() if count > 1 or name in visible)
    if not lost or outcome.certainty == Certainty.STAND_IN:
        return outcome
    return as_stand_in(
        outcome,
        model,
        f"the shared {listing(map(repr, lost))} counts in it more than once by way of a number",
        "take what is shared out of the model whose numbers are passed on, and put it in series",
    )


def _parts_of(outcome: Outcome, model: Model, results: Results) -> Iterable[tuple[Outcome, int]]:
    """Yield each kind of part that hides a tie, with the number of its copies."""
    if not any(results.outcomes[name].hidden_ties for name in model.parts):
        return []
    if outcome.dynamics:
        return Counter(each.outcome for each in outcome.dynamics.structure.members.values()).items()
    match outcome.capability:
        case Assembly(structure) if structure.optimistic:
            return [(results.outcomes[name], count) for name, count in structure.census.items()]
        case Assembly() | Fabric() as composite:
            return composite.counts()
    return [(results.outcomes[name], 1) for name in model.parts]


def _has_a_clock(outcome: Outcome) -> bool:
    if isinstance(outcome.capability, SimulatedNet):
        return any(each.delay for each in outcome.capability.result.job.rules.net.transitions)
    return isinstance(outcome.capability, RegenerativeLeaf)


def _has_a_staged_timer(model: Model, spec: Spec) -> bool:
    """Return whether it is a net with an Erlang delay of its own, which stands for a fixed one."""
    transitions = (
        model.definition.transitions.values() if isinstance(model.definition, NetKeys) else ()
    )
    means = [each.mean for each in transitions if each.stages and each.mean]
    return any(not measures_behind(spec, [model.slots[mean].node]) for mean in means)


def _outage_lengths_in(model: Model, spec: Spec) -> list[str]:
    """Name the models whose mean down time feeds this one, or follows from what does."""
    names: dict[str, set[str]] = {}
    for each in measures_behind(spec, _expressions(model)):
        names.setdefault(each.model, set()).add(each.name)
    # A component without a repair time of its own gets one from its availability.
    keys = model.definition
    derives_it = isinstance(keys, ComponentKeys) and not (keys.mttr or keys.repair_rate)
    return [
        source
        for source, used in names.items()
        if "mttr_eq" in used or (used & _PROBABILITIES and (derives_it or used & _UP_TIMES))
    ]


def _is_exponential(name: str, results: Results) -> bool:
    """Return whether the model's outages are exponential, as are all that it took a mean from."""
    spec, waiting, seen = results.spec, [name], {name}
    while waiting:
        current = waiting.pop()
        outcome = results.outcomes.get(current)
        if outcome is None or spec.is_what_if(f"{current}.{WHAT_IF[1]}"):
            continue
        model = spec.models[current]
        # Where only its up time is set, it keeps the mean of the outages that it had.
        is_averaged = spec.is_what_if(f"{current}.{WHAT_IF[0]}") and model.type != "component"
        if is_averaged or not _ends_at_one_rate(outcome):
            return False
        fresh = {*_outage_lengths_in(model, spec), *model.parts} - seen
        seen |= fresh
        waiting += fresh
    return True


def _ends_at_one_rate(outcome: Outcome) -> bool:
    """Return whether it comes back up at the same rate from every down state."""
    if outcome.dynamics and outcome.dynamics.modules:
        return False
    if isinstance(leaf := outcome.capability, Assembly):
        # Of parts in parallel, the first to be repaired ends the outage.
        structure = leaf.structure
        gates = (structure.circuit.gates[at] for at in structure.circuit.under([structure.root]))
        is_parallel = all(
            gate.operator in (GateType.AND, GateType.PART, GateType.CONSTANT) for gate in gates
        )
        return is_parallel and not structure.optimistic
    if isinstance(leaf, RegenerativeLeaf):
        process, down = leaf.solution.process, leaf.solution.down_states
        if (process.firing @ (1.0 - down))[down].any():
            return False
        rates = process.rates
    elif isinstance(leaf, MarkovLeaf):
        rates, _, down = leaf.solution.tangible
    else:
        return isinstance(leaf, TwoState)
    endings = np.asarray(rates @ (1.0 - down))[down]
    return not len(endings) or math.isclose(endings.min(), endings.max(), rel_tol=_SAME_RATE)
