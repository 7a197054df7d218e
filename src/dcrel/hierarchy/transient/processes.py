"""A solved model as a structure of parts that can be followed in time."""

import math
from dataclasses import dataclass

from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.outcome import TIMES_HINT, Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric, assembly_of
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.two_state import TwoState
from dcrel.markov.process import StationaryProcess, two_state, with_one_up_state
from dcrel.simulation.nets.steady_state import Simulated
from dcrel.simulation.windows.system import Wiring, wire

# A frequency of 0 is raised to this before it is divided by.
_LEAST_FREQUENCY = 1e-300
# A window is charged its length over this for recording a net, as windows share the record.
_WINDOWS_PER_RECORD = 10


@dataclass(frozen=True)
class Effort:
    """The limits beyond which a sub-model is simplified before its windows are drawn.

    Beyond `merged` steps in a window its up states are merged. Beyond `replaced` steps, or with
    more `states`, it is replaced by a two-state part.
    """

    merged: float
    replaced: float
    states: float


# For a table, where many windows matter more than exact detail. Each stand-in gets a caveat.
QUICK = Effort(3000, 30_000, 200_000)
# For a gate, which a stand-in cannot decide, so it follows all that it can afford.
THOROUGH = Effort(1_500_000, 1_500_000, math.inf)

PartProcess = StationaryProcess | Simulated


@dataclass(frozen=True)
class SystemProcess:
    """A structure with the stochastic process of each kind of part, in `parts`.

    The two lists name the sub-models that have stand-ins. It is `approximate` if something other
    than a simulated net is known only within bounds.
    """

    wiring: Wiring
    parts: list[PartProcess]
    merged: list[str]
    replaced: list[str]
    approximate: bool


def _two_state(outcome: Outcome) -> StationaryProcess:
    down, up = outcome.down, outcome.up
    assert down is not None and up is not None
    if not outcome.frequency and down.number and up.number:
        raise InputError(
            f"'{outcome.name}' has no times, so the length of its outages is not known",
            hint=TIMES_HINT,
        )
    return two_state(down.number, up.number, outcome.frequency.number if outcome.frequency else 0)


def _leaf(outcome: Outcome) -> PartProcess:
    """A bare probability, or a fabric with no structure to follow, is taken as a two-state part."""
    match capability := outcome.capability:
        case SimulatedNet(result):
            return result
        case TwoState() | MarkovLeaf():
            return capability.process()
        case None if outcome.frequency is not None:
            raise SolveError(
                f"'{outcome.name}' is known only in the long run, so no window can be drawn of it",
                hint="put what fails on demand in a smaller model, and ask about that with --model",
            )
    return _two_state(outcome)


def _steps(leaf: PartProcess, hours: float) -> float:
    if isinstance(leaf, StationaryProcess):
        return 1 + hours * leaf.events_per_hour
    # Its recording must hold many windows, and many outages.
    frequency = max(leaf.frequency.value, _LEAST_FREQUENCY)
    return (
        1
        + 2 * hours * frequency
        + (hours / _WINDOWS_PER_RECORD + 1 / frequency) / leaf.hours_per_firing
    )


def _simplified(
    outcome: Outcome, assembly: Assembly, hours: float, effort: Effort
) -> tuple[dict[Outcome, PartProcess], list[Outcome], list[Outcome]]:
    """Return each leaf's process, the leaves that were merged, and the top's parts that were
    replaced.
    """
    copies = Expansion.of(outcome).copies()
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
        part: count * sum(own * steps[each] for each, own in Expansion.of(part).copies().items())
        for part, count in assembly.counts()
        if part.frequency and _is_more_than_two_states(part)
    }
    replaced = []
    while sum(costs.values()) > effort.replaced:
        replaced.append(max(costs, key=costs.__getitem__))
        del costs[replaced[-1]]
    return leaves, merged, replaced


def _is_more_than_two_states(outcome: Outcome) -> bool:
    is_simulated = isinstance(outcome.capability, SimulatedNet)
    return is_simulated or assembly_of(outcome) is not None or (outcome.states or 0) > 2


def follow(results: Results, outcome: Outcome, hours: float, effort: Effort) -> SystemProcess:
    """Return the model as a structure of processes, for windows of so many hours.

    The costliest sub-models are simplified, until a window takes few enough steps.
    """
    assembly = assembly_of(outcome)
    leaves, merged, replaced = (
        _simplified(outcome, assembly, hours, effort) if assembly else ({}, [], [])
    )
    expansion = Expansion.of(outcome, closed=replaced)
    flat = expansion.flattened(results.spec, results.budget)
    parts = [
        _two_state(each) if each in replaced else leaves.get(each) or _leaf(each)
        for each in flat.kinds
    ]
    fabrics = [each for each in flat.kinds if isinstance(each.capability, Fabric)]
    solved = [each for each in flat.kinds if not isinstance(each.capability, SimulatedNet)]
    return SystemProcess(
        wiring=wire(flat.structure.circuit, flat.structure.root, flat.structure.modular_bdd),
        parts=parts or [two_state(0.0, 1.0, 0.0)],
        merged=[each.name for each in merged if each in flat.kinds and each not in replaced],
        replaced=[each.name for each in dict.fromkeys([*replaced, *fabrics])],
        approximate=any(each.structure.optimistic for each in expansion.assemblies.values())
        or any(each.down and each.down.bounds for each in solved),
    )
