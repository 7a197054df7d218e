"""The steady-state measures of a fault tree, block diagram or graph, with their derivatives and
bounds.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache

import numpy as np

from dcrel import reals
from dcrel.boolean import enclosures, measures
from dcrel.boolean.modular_bdd import ModularBdd
from dcrel.certainty import NO_BOUND, UNDERFLOW, Bounds, Certainty, Real, weakest
from dcrel.hierarchy.columns import Columns, NotInBatches, Solved
from dcrel.hierarchy.outcome import FASTEST_RATE, Method, Outcome, sides
from dcrel.hierarchy.structures.assembly import (
    Assembly,
    Structure,
    probabilities_at,
    tied_structure,
    ties_cut_in,
)
from dcrel.tape import Value, certainty_of

# A probability below this is near the least float, and may have lost its digits to underflow.
_UNDERFLOWING = 1e-300

# Ranges are made this much wider, in relative terms, for rounding.
_ROUNDING = 1e-13


def outcome_of(name: str, structure: Structure, outcomes: Mapping[str, Outcome]) -> Outcome:
    """Return the steady state of a structure of independent parts, from its BDD.

    The unavailability is U = P(the root is true). If the structure is coherent, the failure
    frequency is the sum over its parts of w_i dU/dq_i, where part i has the unavailability q_i and
    the failure frequency w_i. Where there are two BDDs, each measure's value is the midpoint of the
    two.
    """
    assembly = Assembly(structure, [outcomes[model] for model in structure.models])
    modular_bdds = [each for each in (structure.optimistic, structure.modular_bdd) if each]
    downs = [each.down for each in assembly.used if each.down]
    rates = [each.frequency for each in assembly.used if each.frequency]
    all_failures = _all_failures(structure.census, outcomes)
    frequencies = None if all_failures is None else _frequencies(assembly)
    found = np.mean(
        [measures.steady_state(each, assembly.probabilities, frequencies) for each in modular_bdds],
        0,
    )

    @cache
    def birnbaum() -> list[float]:
        return _by_kind(structure, [each.birnbaum(assembly.probabilities) for each in modular_bdds])

    def frequency_partials() -> list[float]:
        assert frequencies is not None
        slopes = [
            measures.frequency_slopes(d, assembly.probabilities, frequencies) for d in modular_bdds
        ]
        return _by_kind(structure, slopes) + birnbaum()

    down, up = sides(
        found[0], found[1], downs, birnbaum, _down_bounds(assembly, modular_bdds, found[0])
    )
    frequency = None
    if frequencies is not None:
        bounds = _frequency_bounds(assembly, certainty_of(downs + rates), all_failures or 0.0)
        if down.bounds == UNDERFLOW:
            bounds = bounds or UNDERFLOW
        frequency = Value(found[2], downs + rates, frequency_partials, bounds=bounds)
    return Outcome(
        name=name,
        method=_method(structure),
        down=down,
        up=up,
        frequency=frequency,
        cut_ties=ties_cut_in(assembly),
        periodic=any(each.periodic for each in assembly.used),
        capability=assembly,
    )


def batch_of(outcome: Outcome, columns: Columns) -> Solved:
    """Evaluate a structure that is solved already, for many draws of its parts at once."""
    if outcome.dynamics or not isinstance(outcome.capability, Assembly):
        raise NotInBatches
    structure = outcome.capability.structure
    kinds = [columns.solved(model) for model in structure.models]
    probabilities = np.array([(each.down, each.up) for each in kinds]).reshape(-1, 2, columns.count)
    columns.results.budget.check_time("solving the draws")
    frequency = None
    if columns.with_times and outcome.frequency is not None:
        never = np.zeros(columns.count)
        rates = np.array([never if each.frequency is None else each.frequency for each in kinds])
        stepped, step = measures.stepped_probabilities(probabilities, rates)
        down, up = structure.evaluate(stepped)
        frequency = np.where(down.real < up.real, down.imag, -up.imag) / step
    else:
        down, up = structure.evaluate(probabilities)
    return Solved(np.minimum(down.real, 1), np.minimum(up.real, 1), frequency)


def _frequencies(assembly: Assembly) -> np.ndarray | None:
    """Return each part's frequency; None if the whole is non-coherent or a part has no times."""
    if not (assembly.structure.coherent and all(each.frequency for each in assembly.used)):
        return None
    numbers = [each.frequency.number if each.frequency else 0.0 for each in assembly.kinds]
    return np.asarray(np.array(numbers)[assembly.structure.kinds])


def _method(structure: Structure) -> Method:
    if structure.optimistic:
        return Method("bounds from two smaller graphs")
    nodes = structure.modular_bdd.nodes
    return (
        Method("decision diagram", f"{nodes:,} nodes") if nodes else Method("independent modules")
    )


def _by_kind(structure: Structure, slopes: list[np.ndarray]) -> list[float]:
    """Sum each BDD's slopes by kind of part, and return their mean for each kind that is used."""
    size = len(structure.models)
    totals = [np.bincount(structure.kinds[: len(each)], each, size) for each in slopes]
    return list(np.mean(totals, axis=0)[structure.used_kinds].tolist())


def _all_failures(census: Mapping[str, int], outcomes: Mapping[str, Outcome]) -> float | None:
    """Return the most failures an hour of all the parts counted; None if one has no times."""
    total = 0.0
    for model, count in census.items():
        inner = tied_structure(outcomes[model])
        for part in [inner.models[kind] for kind in inner.kinds] if inner else [model]:
            if (frequency := outcomes[part].frequency) is None:
                return None
            total += count * frequency.known().high
    return total


def _part_ends(assembly: Assembly) -> tuple[np.ndarray, np.ndarray]:
    """Return each part's two probabilities and its frequency, at its best and at its worst."""
    table = np.zeros((2, len(assembly.kinds), 3))
    table[:, :, :2] = [probabilities_at(assembly.kinds, worst) for worst in (False, True)]
    for kind, part in enumerate(assembly.kinds):
        if part.frequency:
            rate = part.frequency.known()
            table[:, kind, 2] = np.clip((rate.low, rate.high), 0, FASTEST_RATE)
    least, most = table[:, assembly.structure.kinds]
    return least, most


def _widened(low: Real, high: Real, certainty: Certainty, always: bool) -> Bounds:
    """Ends that are equal come from bounds that make no difference here, and stay so."""
    if low == high and not always:
        return Bounds(low, high, certainty)
    return Bounds(_nudged(low, -1), _nudged(high, 1), certainty)


def _nudged(end: Real, direction: int) -> Real:
    """An end that is a fraction is a probability near 1, and is rounded in its distance from 1."""
    if isinstance(end, Fraction):
        return end + direction * (1 - end) * Fraction(_ROUNDING)
    return end * (1 + direction * _ROUNDING)


def _down_bounds(assembly: Assembly, modular_bdds: list[ModularBdd], down: float) -> Bounds | None:
    """A coherent structure is lowest with all its parts lowest, and highest likewise."""
    structure = assembly.structure
    certainty = certainty_of(each.down for each in assembly.used)
    if certainty == Certainty.STAND_IN:
        return NO_BOUND
    bounds = None
    if certainty != Certainty.EXACT or structure.optimistic:
        least, most = _part_ends(assembly)
        low: Real
        high: Real
        if structure.coherent:
            low, high = (
                reals.probability(*measures.steady_state(modular_bdd, ends[:, :2], None)[:2])
                for modular_bdd, ends in ((modular_bdds[0], least), (modular_bdds[-1], most))
            )
        else:
            low, high = enclosures.scaled_range(
                modular_bdds[0], least, most, structure.used_parts, 0
            )
        certainty = weakest(certainty, Certainty.GUARANTEED)
        bounds = _widened(low, high, certainty, len(modular_bdds) > 1)
    if (
        not (bounds and bounds.high > UNDERFLOW.high)
        and down < _UNDERFLOWING
        and _can_fail(assembly)
    ):
        return Bounds(UNDERFLOW.low, UNDERFLOW.high, weakest(certainty, UNDERFLOW.certainty))
    return bounds


def _can_fail(assembly: Assembly) -> bool:
    """Return whether the structure is failed in some state that its parts can be in."""
    least, most = _part_ends(assembly)
    possible = np.stack([most[:, 0] > 0, least[:, 1] > 0], axis=1).astype(float)
    structure = assembly.structure
    if structure.coherent:
        possible[:, 1] = 1 - possible[:, 0]
    probabilities = possible / possible.sum(axis=1, keepdims=True)
    return measures.steady_state(structure.modular_bdd, probabilities, None)[0] > 0


def _frequency_bounds(
    assembly: Assembly, certainty: Certainty, all_failures: float
) -> Bounds | None:
    structure = assembly.structure
    if certainty == Certainty.STAND_IN:
        return NO_BOUND.within(0.0, math.inf)
    if certainty == Certainty.EXACT and not structure.optimistic:
        return None
    least, most = _part_ends(assembly)
    if structure.optimistic:
        modular_bdds = structure.optimistic, structure.modular_bdd
        low, high = enclosures.frequency_between(modular_bdds, least, most, all_failures)
    else:
        low, high = enclosures.scaled_range(
            structure.modular_bdd, least, most, structure.used_parts, 2
        )
    certainty = weakest(certainty, Certainty.GUARANTEED)
    return _widened(low, high, certainty, structure.optimistic is not None)
