"""A solved model as a structure of parts that can be followed in time."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from dcrel.boolean.circuit import Circuit
from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modular_bdd import ModularBdd, compile_bdd, from_single_bdd
from dcrel.errors import InputError
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Structure
from dcrel.hierarchy.structures.builder import Builder
from dcrel.hierarchy.transient.curves import bottom_up
from dcrel.markov.process import StationaryProcess, two_state, with_one_up_state
from dcrel.simulation.nets.steady_state import Simulated
from dcrel.simulation.windows.system import Wiring, wire
from dcrel.system.parts import Part


@dataclass(frozen=True)
class Effort:
    """The steps in a window beyond which a sub-model's up states are `merged`, and beyond which
    it is `replaced` by a two-state part, as is one with more `states`."""

    merged: float
    replaced: float
    states: float


QUICK = Effort(3000, 30_000, 200_000)
THOROUGH = Effort(1_500_000, 1_500_000, math.inf)

Leaf = StationaryProcess | Simulated


@dataclass(frozen=True)
class Followed:
    """`parts` has an entry for each kind. The two lists name the sub-models that have stand-ins.

    It is `approximate` if something other than a simulated net is known only within bounds.
    """

    wiring: Wiring
    parts: list[Leaf]
    merged: list[str]
    replaced: list[str]
    approximate: bool


def _two_state(outcome: Outcome) -> StationaryProcess:
    down, up = outcome.down, outcome.up
    assert down is not None and up is not None
    if not outcome.frequency and down.number and up.number:
        raise InputError(
            f"'{outcome.name}' has no times, so the length of its outages is not known",
            hint="give each of its parts an mttf and an mttr",
        )
    return two_state(down.number, up.number, outcome.frequency.number if outcome.frequency else 0)


def _is_opaque(outcome: Outcome) -> bool:
    """A fabric without a structure to follow is taken as a two-state part."""
    return outcome.fabric is not None and outcome.assembly is None


def _leaf(outcome: Outcome) -> Leaf:
    if outcome.behaviour:
        return outcome.behaviour.process()
    return outcome.simulated or _two_state(outcome)


def _steps(leaf: Leaf, hours: float) -> float:
    if isinstance(leaf, StationaryProcess):
        return 1 + hours * leaf.events_per_hour
    # Its recording must hold many windows, and many outages.
    frequency = max(leaf.frequency.value, 1e-300)
    return 1 + 2 * hours * frequency + (hours / 10 + 1 / frequency) / leaf.hours_per_firing


def _copies(outcome: Outcome) -> Counter[Outcome]:
    """How many of each leaf there are under it."""
    counts = Counter({outcome: 1})
    for each in reversed(bottom_up(outcome)):
        if each.assembly:
            whole = counts.pop(each, 0)
            counts.update({part: whole * count for part, count in each.assembly.counts() if whole})
    return counts


def _simplified(
    outcome: Outcome, hours: float, effort: Effort
) -> tuple[dict[Outcome, Leaf], list[Outcome], list[Outcome]]:
    """Each leaf's process, the leaves that were merged, and the top's parts that were replaced."""
    assert outcome.assembly is not None
    copies = _copies(outcome)
    small = [each for each in copies if (each.states or 0) <= effort.states]
    leaves = {each: _leaf(each) for each in small}
    steps = dict.fromkeys(copies, math.inf) | {each: _steps(leaves[each], hours) for each in small}
    merged = []
    for each in sorted(small, key=lambda each: -copies[each] * steps[each]):
        if sum(copies[other] * steps[other] for other in small) <= effort.merged:
            break
        if isinstance(leaf := leaves[each], StationaryProcess) and len(leaf.down) > 2:
            simpler = with_one_up_state(leaf)
            if _steps(simpler, hours) < steps[each] / 2:
                leaves[each], steps[each] = simpler, _steps(simpler, hours)
                merged.append(each)
    costs = {
        part: count * sum(own * steps[each] for each, own in _copies(part).items())
        for part, count in outcome.assembly.counts()
        if part.frequency and (part.assembly or part.simulated or (part.states or 0) > 2)
    }
    replaced = []
    while sum(costs.values()) > effort.replaced:
        replaced.append(max(costs, key=costs.__getitem__))
        del costs[replaced[-1]]
    return leaves, merged, replaced


def _kept(
    original: Structure, opened: Mapping[str, Structure], circuit: Circuit, root: int
) -> ModularBdd | None:
    """The original's diagram for its copy, if nothing was opened: a mesh's is hard to rebuild."""
    if (whole := original.modular_bdd.whole) is None or opened.keys() & original.models:
        return None
    gates = [original.circuit.gates[node] for node in original.circuit.under([original.root])]
    slots = [2 + gate.number for gate in gates if gate.operator == GateType.PART]
    copies = [node for node, gate in enumerate(circuit.gates) if gate.operator == GateType.PART]
    copy_of = dict(zip(slots, copies, strict=True))
    levels = [(copy_of[slot], start, end) for slot, start, end in whole.levels]
    return from_single_bdd(circuit, root, replace(whole, levels=levels))


def follow(results: Results, outcome: Outcome, hours: float, effort: Effort) -> Followed:
    """The costliest sub-models are simplified, until a window takes few enough steps."""
    builder = Builder(results.spec, results.outcomes)
    leaves, merged, replaced = (
        _simplified(outcome, hours, effort) if outcome.assembly else ({}, [], [])
    )
    opened: dict[str, Structure] = {}
    bounded = False
    for each in bottom_up(outcome, lambda each: each not in replaced):
        if each.assembly and each not in replaced:
            builder, inner = Builder(results.spec, results.outcomes), each.assembly.structure
            root = builder.inline(inner, Part(""), opened)
            opened[each.name] = builder.finish(root, inner.modular_bdd)
            bounded |= inner.optimistic is not None
    if not outcome.assembly:
        root = builder.leaf(outcome.name, Part(outcome.name))
    kinds = [results.outcomes[model] for model in builder.models]
    parts = [
        _two_state(each) if each in replaced else leaves.get(each) or _leaf(each) for each in kinds
    ]
    modular_bdd = outcome.assembly and _kept(
        outcome.assembly.structure, opened, builder.circuit, root
    )
    modular_bdd = modular_bdd or compile_bdd(
        builder.circuit, root, results.budget, rank=builder.ranks
    )
    return Followed(
        wiring=wire(builder.circuit, root, modular_bdd),
        parts=parts or [two_state(0.0, 1.0, 0.0)],
        merged=[each.name for each in merged if each in kinds and each not in replaced],
        replaced=[each.name for each in dict.fromkeys([*replaced, *filter(_is_opaque, kinds)])],
        approximate=bounded
        or any(each.down and each.down.bounds and not each.simulated for each in kinds),
    )
