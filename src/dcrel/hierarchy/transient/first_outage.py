"""The probability of an outage by a time, and the mean time to the first, of any solved model."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from dcrel.certainty import UNDERFLOW, Bounds, Certainty, Known, decide, weakest
from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.behaviour import Behaviour
from dcrel.hierarchy.markov.simulated import SimulatedNet
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Composite, Fabric
from dcrel.hierarchy.transient.curves import Timeline
from dcrel.hierarchy.transient.joint_net import joint_net
from dcrel.hierarchy.transient.modules import modules_of
from dcrel.hierarchy.transient.mttf import lifetime_panels
from dcrel.hierarchy.transient.outage_bounds import BoundedFactor
from dcrel.hierarchy.transient.outage_clocks import (
    OneClock,
    SimulatedFactor,
    SimulationOptions,
    sampled_hours,
)
from dcrel.hierarchy.transient.outage_factors import (
    CtmcFactor,
    Factor,
    LeafFactor,
    RangeFactor,
    factor_of,
    parts_of,
)
from dcrel.hierarchy.two_state import TwoState
from dcrel.limits import Budget
from dcrel.ordering import components
from dcrel.petri.composition import Runnable
from dcrel.tape import Value

# Bounds are made this much wider, in relative terms, for the error of the curves themselves.
_ACCURACY = 1e-8


class FirstOutage:
    """The distribution of the time T to a model's first outage, with its repairs running.

    Independent modules in series are solved apart, as factors. With n_i copies of a factor whose
    cumulative hazard is H_i, P(T > t) = exp(-sum of n_i H_i(t)).
    """

    def __init__(self, outcome: Outcome, budget: Budget, sampling: SimulationOptions) -> None:
        self._line = Timeline.of(outcome, repaired=True)
        self._budget = budget
        self._shape = self._line.shape
        self._root = modules_of(self._line.expansion, by_numbers=True)
        self._sampling = sampling
        self._modules = self._root.groups if self._root.is_series else ((self._root, 1),)
        self._factors: list[tuple[Factor, int]] = [
            (factor_of(node, budget, sampling), count) for node, count in self._modules
        ]

    @property
    def certainty(self) -> Certainty:
        """The certainty of its least certain factor, or of its shape."""
        return weakest(self._shape, *(each.certainty for each, _ in self._factors))

    @property
    def _samplers(self) -> list[SimulatedFactor]:
        factors: list[Factor] = []
        for each, _ in self._factors:
            factors += [each.best, each.worst] if isinstance(each, RangeFactor) else [each]
        return [each for each in factors if isinstance(each, SimulatedFactor)]

    def refine(self) -> bool:
        """Make the probabilities narrower, by simulating what is bounded or by simulating longer.

        Return False if neither can be done.
        """
        if self._samplers:
            refined = [each.refine() for each in self._samplers]
            return any(refined)
        for at, (node, count) in enumerate(self._modules):
            is_bounded = isinstance(self._factors[at][0], BoundedFactor | OneClock)
            if is_bounded and (net := joint_net(node, parts_of(node))):
                self._factors[at] = (
                    SimulatedFactor(node.name, net, self._sampling, self._budget),
                    count,
                )
        return bool(self._samplers)

    def _as_one_net(self, parts: dict[Outcome, Behaviour]) -> Runnable | None:
        is_exact = all(part.input_certainty == Certainty.EXACT for part in parts.values())
        return joint_net(self._root, parts) if is_exact else None

    def _cumulative_hazard(
        self, times: np.ndarray, side: int, for_mean: bool = False
    ) -> np.ndarray:
        hazards = (
            count * each.cumulative_hazard(times, side, for_mean) for each, count in self._factors
        )
        return np.asarray(sum(hazards, np.zeros(len(times))))

    @property
    def _has_range(self) -> bool:
        return self.certainty not in (Certainty.EXACT, Certainty.STAND_IN)

    def probabilities(self, times: np.ndarray) -> list[Known]:
        """Return the probability of an outage by each time."""
        sides = (0, -1, 1) if self._has_range else (0,)
        found = np.array([0.0 - np.expm1(-self._cumulative_hazard(times, side)) for side in sides])
        known = [self._known(each, time) for each, time in zip(found.T.tolist(), times.tolist())]
        if not (self._samplers and self._root.coherent and self._has_range):
            return known
        # Repairs can only delay the first outage, which bounds one that was never sampled.
        unrepaired = Timeline.of(self._line.expansion.top, repaired=False).extreme(worst=True)
        return [
            Known(min(each.value, most), min(each.low, most), min(each.high, most), each.certainty)
            for each, most in zip(known, (unrepaired.curve(times)[0] * (1 + _ACCURACY)).tolist())
        ]

    def _known(self, ends: list[float], time: float) -> Known:
        if self.certainty == Certainty.STAND_IN:
            return Known(ends[0], 0.0, 1.0, self.certainty)
        down = self._line.expansion.top.down
        if time and max(ends) < UNDERFLOW.high and down and (down.number or down.bounds):
            return Known(
                ends[0], 0.0, float(UNDERFLOW.high), weakest(self.certainty, UNDERFLOW.certainty)
            )
        margin = _ACCURACY if self._has_range else 0.0
        high = min(1.0, max(ends) * (1 + margin))
        return Known(ends[0], min(ends) * (1 - margin), high, self.certainty)

    @cached_property
    def hours(self) -> Known | None:
        """The mean time to the first outage; None if a simulation cannot find it."""
        if self._samplers:
            net = self._as_one_net(parts_of(self._root))
            name, seed = self._line.expansion.top.name, self._sampling.seed
            found = sampled_hours(name, net, seed, self._budget) if net else None
            if not found:
                return None
            return replace(found, certainty=weakest(found.certainty, self._shape))
        if len(self._factors) == 1 and self._factors[0][1] == 1:
            only = self._factors[0][0]
            if isinstance(only, LeafFactor) and self._shape == Certainty.EXACT:
                return only.behaviour.mttf().known()
            if isinstance(only, CtmcFactor | OneClock) and self._shape == Certainty.EXACT:
                return Known.exactly(only.life(0))
        if self.certainty == Certainty.EXACT:
            return Known.exactly(self._area(0))
        low, high = sorted(self._area(side) for side in (1, -1))
        return Known(low, low, high, self.certainty)

    def _area(self, side: int) -> float:
        lives = [each.life(side) for each, _ in self._factors]
        if all(map(math.isinf, lives)):
            return math.inf
        smooth = self._line.smooth and not any(
            isinstance(each, BoundedFactor | RangeFactor) for each, _ in self._factors
        )
        panels = lifetime_panels(
            lambda times: np.exp(-self._cumulative_hazard(times, side, for_mean=True)),
            self._line.shortest_time,
            [life for life in lives if 0 < life < math.inf] or [1.0],
            smooth,
        )
        end = panels.ends[-1:]
        return max(0.0, float((panels.integral(end) - side * panels.doubt(end))[0]))


def probability_of_outage(
    outcome: Outcome, hours: float, budget: Budget, seed: int, limit: Known | None = None
) -> Value:
    """Return the probability of an outage by a time, which has no derivatives.

    It is bounded even where the model has no curves in time. With a `limit` it is for a gate: what
    is sampled gets a cautious interval, and bounds that decide nothing are followed by sampling.
    """
    if (key := f"outage within {hours!r} against {limit!r}") not in outcome.on_demand:
        under = [each for (each,) in components([outcome], _parts)]
        if all(map(_has_curves, under)):
            found = _from_curves(outcome, hours, budget, seed, limit)
        else:
            found = _from_steady_state(outcome, hours, under)
        exact = found.certainty == Certainty.EXACT
        bounds = None if exact else Bounds(found.low, found.high, found.certainty)
        outcome.on_demand[key] = Value(found.value, bounds=bounds)
    return outcome.on_demand[key]


def _from_curves(
    outcome: Outcome, hours: float, budget: Budget, seed: int, limit: Known | None
) -> Known:
    first = FirstOutage(outcome, budget, SimulationOptions(seed, bool(limit)))
    times = np.array([hours])
    (found,) = first.probabilities(times)
    with suppress(SolveError):  # What cannot be simulated keeps its bounds.
        while limit and found.has_range and decide(found, limit) is None and first.refine():
            (finer,) = first.probabilities(times)
            found = finer if finer.high - finer.low < found.high - found.low else found
    return found


def _parts(outcome: Outcome) -> list[Outcome]:
    return outcome.capability.used if isinstance(outcome.capability, Composite) else []


def _has_curves(outcome: Outcome) -> bool:
    match capability := outcome.capability:
        case Fabric():
            return not capability.is_large and capability.assemble() is not None
        case Assembly():
            return not capability.structure.optimistic
    return not isinstance(capability, SimulatedNet)


def _from_steady_state(outcome: Outcome, hours: float, under: list[Outcome]) -> Known:
    """Bound the probability of an outage by the mean number of outages.

    Only two-state parts are sure to be at their best when new.
    """
    if not (outcome.down and outcome.frequency):
        raise InputError(
            f"'{outcome.name}' has no failure frequency, so its first outage is not known",
            hint="give each of its parts an mttf and an mttr",
        )
    down = outcome.down.known()
    outages = outcome.frequency.known(hours)
    if not all(isinstance(each.capability, Composite | TwoState) for each in under):
        return Known(-math.expm1(-outages.value), 0.0, 1.0, Certainty.STAND_IN)
    high = min(1.0, down.high + outages.high)
    return Known(high, 0.0, high, weakest(Certainty.GUARANTEED, down.certainty, outages.certainty))
