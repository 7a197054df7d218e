"""How much each part matters to a top model, through every level between them.

A model's unavailability U is linear in that of each independent member m:

    U = P(m down) U(given m down) + P(m up) U(given m up).

So what is known of a part within one model is carried to the next by the chain rule.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from dcrel.boolean import measures
from dcrel.errors import InputError
from dcrel.hierarchy.dynamic.effects import without_and_perfect
from dcrel.hierarchy.equipment.nodes import Branch, Leaf, Reached
from dcrel.hierarchy.equipment.plant import Plant
from dcrel.hierarchy.equipment.units import NetUnits
from dcrel.hierarchy.markov.leaf import MarkovLeaf
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Fabric, part_by_part


@dataclass(frozen=True, kw_only=True)
class PartFigures:
    """A part's own figures, and a model's unavailability under conditions on it. NaN is unknown.

    `without` is with the part taken out, which differs from `given_failed` where it shares a crew
    or a spare. `birnbaum` is `given_failed` less `given_working`, without their rounding.
    `saving` is by how much the unavailability would fall if the part never failed.
    """

    unavailability: float = math.nan
    frequency: float = math.nan
    repair_hours: float = math.nan
    given_failed: float = math.nan
    given_working: float = math.nan
    without: float = math.nan
    birnbaum: float = math.nan
    saving: float = math.nan


class _Dependence(NamedTuple):
    """How a model's unavailability depends on one member."""

    given_down: float = math.nan
    given_up: float = math.nan
    birnbaum: float = math.nan

    def at(self, down: float) -> float:
        return down * self.given_down + (1 - down) * self.given_up


class Figures:
    """The figures of the parts of a plant whose models are solved."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._dependences = cache(_dependences)
        self.of_unit = cache(self._unit_figures)
        self.units = cache(self._units)
        self._effects = cache(partial(without_and_perfect, results=plant.results))

    def of(self, part: Reached) -> PartFigures:
        """Return the figures of a part, for the model at the root of its tree."""
        assert isinstance(part.node, Leaf)
        members: list[Branch] = []
        # The outermost model whose parts act on each other, its address, and the members in it.
        joint: tuple[Outcome, str, int] | None = None
        here = part
        while here.above:
            here, branch = here.above
            if owner := branch.owner:
                members.append(branch)
                if owner.dynamics and owner.dynamics.modules:
                    joint = owner, here.address, len(members)
        if part.node.outcome:
            figures, inner = _own_figures(part.node.outcome), 0
        else:
            figures, inner = self.of_unit(members[0].owner, members[0].number), 1
        if joint:
            owner, address, inner = joint
            own = part.address.removeprefix(address).removeprefix(".")
            figures = self._in_joint(figures, part.node.outcome, owner, own)
        for member in members[inner:]:
            dependences = self._dependences(member.owner)
            dependence = (
                _Dependence()
                if dependences is None
                else _Dependence(*dependences[:, member.number].tolist())
            )
            figures = replace(
                figures,
                given_failed=dependence.at(figures.given_failed),
                given_working=dependence.at(figures.given_working),
                without=dependence.at(figures.without),
                birnbaum=dependence.birnbaum * figures.birnbaum,
                saving=dependence.birnbaum * figures.saving,
            )
        if joint:
            return figures
        return replace(figures, saving=figures.birnbaum * figures.unavailability)

    def _in_joint(
        self, figures: PartFigures, part: Outcome | None, model: Outcome, address: str
    ) -> PartFigures:
        """Return a part's figures within a model whose parts act on each other."""
        assert model.down is not None
        without, perfect = self._effects(model, address)
        if part and part.name in self._plant.spec.interactions.idle:
            # Its own figures are those of a part that is always in use.
            figures = replace(figures, unavailability=math.nan, frequency=math.nan)
        return replace(
            figures,
            given_failed=without,
            given_working=perfect,
            without=without,
            birnbaum=without - perfect,
            saving=model.down.number - perfect,
        )

    def _units(self, net: Outcome) -> NetUnits | None:
        """Return the units of a net, or None if it was simulated."""
        if not isinstance(net.capability, MarkovLeaf):
            return None
        return NetUnits(self._plant.results, self._plant.spec.models[net.name], net.capability)

    def _unit_figures(self, net: Outcome, kind: int) -> PartFigures:
        """Return the figures within a net. The complement of a kind stands for its common cause."""
        if (units := self.units(net)) is None or net.down is None:
            return PartFigures()
        if kind < 0:
            (rest, down), frequency = units.cause_figures(~kind), units.cause_frequency(~kind)
            return PartFigures(
                unavailability=down,
                frequency=frequency,
                repair_hours=down / frequency,
                given_failed=1.0,
                given_working=rest,
                without=1.0,
                birnbaum=1 - rest,
            )
        down, frequency = units.all_failed({kind: 1}), units.frequency(kind)
        failed, working = units.down_given(kind, True), units.down_given(kind, False)
        causes = units.down_by_causes
        failed, working = (each + causes * (1 - each) for each in (failed, working))
        without = math.nan
        with suppress(InputError):  # The net may not allow for a unit that is out.
            without = units.down_without_one(kind)
        if not down:
            failed = without
        return PartFigures(
            unavailability=down,
            frequency=frequency,
            repair_hours=down / frequency if frequency else math.nan,
            given_failed=failed,
            given_working=working,
            without=without,
            birnbaum=failed - working,
        )


def _own_figures(outcome: Outcome) -> PartFigures:
    down, frequency, hours = outcome.down, outcome.frequency, outcome.mean_times[1]
    return PartFigures(
        unavailability=down.number if down else math.nan,
        frequency=frequency.number if frequency else math.nan,
        repair_hours=hours.number if hours else math.nan,
        given_failed=1.0,
        given_working=0.0,
        without=1.0,
        birnbaum=1.0,
    )


def _dependences(outcome: Outcome) -> np.ndarray | None:
    """Return the three rows of `_Dependence` for each member, or None if they are not known."""
    capability = outcome.capability
    if assembly := part_by_part(outcome):
        modular_bdd = assembly.structure.modular_bdd
        found = measures.importance(modular_bdd, assembly.probabilities[: modular_bdd.parts])
        return np.array([found.given_failed, found.given_working, found.birnbaum])
    if not isinstance(capability, Fabric) or (groups := capability.groups()) is None:
        return None
    classes = capability.tiers.classified(np.zeros_like(capability.tiers.kinds.parts.kinds))
    assert classes is not None and outcome.down is not None
    down = outcome.down.number
    rows = [
        (
            min(1.0, down + each.probabilities[1] * each.birnbaum),
            max(0.0, down - each.probabilities[0] * each.birnbaum),
            each.birnbaum,
        )
        for each in groups
    ]
    return np.array(rows).T[:, classes.numbers]
