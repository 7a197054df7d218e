"""The mean number of outages of a running site within a time, which bounds the probability of one.

Each leaf's failure intensity counts by its Birnbaum importance at that time (Vesely, "A
time-dependent methodology for fault tree evaluation", 1970). That holds for coherent structures of
independent leaves, whatever their distributions.
"""

import math
from typing import NamedTuple

import numpy as np

from dcrel.boolean.measures import stepped_probabilities
from dcrel.certainty import Certainty, weakest
from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.markov.leaf import MarkovLeaf, RegenerativeLeaf
from dcrel.hierarchy.outcome import TIMES_HINT, Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Composite, Fabric
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.transient.running import Start
from dcrel.hierarchy.two_state import TwoState
from dcrel.markov.transient import Limit, Transient
from dcrel.ordering import components
from dcrel.tape import certainty_of

# The phases of a fixed delay in a net that does not start from its steady state.
_PHASES = 32
# Gauss-Legendre panels grow by this factor, and have so many points. A sum of exponentials is then
# integrated to about twelve digits. A fabric is slow to evaluate, so it gets about four.
_FINE = 2, 10
_COARSE = 4, 5
# The first panel is this share of the shortest mean time of any part, and there are no more panels
# than so many, as what passes sooner than the first adds next to nothing.
_FIRST_PANEL = 0.5
_MOST_PANELS = 40


class Curves(NamedTuple):
    """The probabilities of being down and up, and the rate of going down, at each of some times."""

    down: np.ndarray
    up: np.ndarray
    intensity: np.ndarray


def parts_of(outcome: Outcome) -> list[Outcome]:
    """Return the kinds of part that a model depends on."""
    return outcome.capability.used if isinstance(outcome.capability, Composite) else []


def under(outcome: Outcome) -> list[Outcome]:
    """Return a model and all under it, bottom-up."""
    return [each for (each,) in components([outcome], parts_of)]


class OutageCount:
    """The curves of the models under a top one, at the start and over a window of so many hours."""

    def __init__(self, expansion: Expansion, start: Start, hours: float) -> None:
        self._opened = expansion.assemblies
        self._start, self._steady = start, dict[Outcome, bool]()
        self._curves: dict[Outcome, Curves] = {}
        self._certainties: dict[Outcome, Certainty] = {}
        models = under(expansion.top)
        for each in models:
            is_set = start.rest_up or start.has_failed(each)
            self._steady[each] = not is_set and all(self._steady[part] for part in parts_of(each))
        moving = [each for each in models if not self._steady[each]]
        has_fabric = any(
            isinstance(each.capability, Fabric) and each not in self._opened for each in moving
        )
        leaves = (each.capability for each in moving)
        rates = [each.fastest_rate() for each in leaves if isinstance(each, TwoState | MarkovLeaf)]
        self._times, self._weights = _grid(
            hours, max(rates, default=0), *(_COARSE if has_fabric else _FINE)
        )
        self._accuracy = Certainty.ESTIMATED if has_fabric else Certainty.GUARANTEED

    def is_steady(self, outcome: Outcome) -> bool:
        """Return whether all under a model starts from its steady state."""
        return self._steady[outcome]

    def of(self, outcome: Outcome, slot: int | None = None) -> tuple[float, float, Certainty]:
        """Return how likely a model, or the module in a slot of it, is to be up at the start.

        The mean number of its outages, and how well that is known, are returned too.
        """
        if outcome not in self._curves:
            for (each,) in components([outcome], self._needs):
                if each not in self._curves:
                    self._curves[each] = self._worked_out(each)
        curves = self._curves[outcome] if slot is None else self._of_assembly(outcome, slot)
        own = self._certainties.get(outcome, Certainty.EXACT)
        certainty = weakest(own, Certainty.GUARANTEED if self._steady[outcome] else self._accuracy)
        return float(curves.up[0]), float(self._weights @ curves.intensity), certainty

    def _needs(self, outcome: Outcome) -> list[Outcome]:
        """Return the parts whose curves it needs: none, if it is closed and steady."""
        if assembly := self._assembly(outcome):
            return assembly.used
        return [] if self._steady[outcome] else parts_of(outcome)

    def _assembly(self, outcome: Outcome) -> Assembly | None:
        if isinstance(own := outcome.capability, Assembly) and not own.structure.optimistic:
            return own
        return self._opened.get(outcome)

    def _worked_out(self, outcome: Outcome) -> Curves:
        capability = outcome.capability
        if self._assembly(outcome):
            return self._of_assembly(outcome, None)
        if self._steady[outcome]:
            return self._of_steady_state(outcome)
        self._certainties[outcome] = weakest(
            *(self._certainties[each] for each in parts_of(outcome)), _doubt(outcome)
        )
        if isinstance(capability, TwoState):
            return self._of_component(outcome, capability)
        if isinstance(capability, MarkovLeaf):
            return self._of_chain(outcome)
        if isinstance(capability, Fabric) and capability.exact_tail:
            return self._of_fabric(capability)
        _require_times(outcome)
        raise SolveError(
            f"'{outcome.name}' is simulated or bounded, so it can start only from its long run",
            hint="leave out --rest-up, and take its parts out with --without",
        )

    def _of_steady_state(self, outcome: Outcome) -> Curves:
        """Where it is known only within bounds, it is taken at its worst."""
        _require_times(outcome)
        assert outcome.down and outcome.up and outcome.frequency
        self._certainties[outcome] = certainty_of([outcome.down, outcome.frequency])
        ends = outcome.down.known().high, outcome.up.known().low, outcome.frequency.known().high
        return Curves(*(np.full(len(self._times), each) for each in ends))

    def _of_component(self, outcome: Outcome, part: TwoState) -> Curves:
        down, up = part.curve(self._times, True)
        if self._start.has_failed(outcome) and part.repair_hours.number:
            left = np.exp(-part.fastest_rate() * self._times)
            assert outcome.up is not None
            down, up = (
                down + left,
                -outcome.up.number * np.expm1(-part.fastest_rate() * self._times),
            )
        return Curves(down, up, part.failure_rate.number * up)

    def _of_chain(self, outcome: Outcome) -> Curves:
        chain, budget = self._start.chain(outcome, _PHASES), self._start.results.budget
        if isinstance(outcome.capability, RegenerativeLeaf):
            self._certainties[outcome] = weakest(self._certainties[outcome], Certainty.ESTIMATED)
        failing = (chain.rates @ chain.down.astype(float)) * ~chain.down
        most = float(failing.max()) or 1.0
        sides = np.array([failing / most, 1 - failing / most])
        down, up = Transient(chain.rates, chain.start, chain.down, Limit(), budget)(self._times)
        shares, _ = Transient(chain.rates, chain.start, chain.down, Limit(), budget, sides)(
            self._times
        )
        return Curves(down, up, most * shares)

    def _stacked(self, kinds: list[Outcome]) -> tuple[np.ndarray, np.ndarray]:
        """Return the kinds' probabilities, shaped (kinds, 2, times), and their intensities."""
        idle = Curves(*np.outer([0, 1, 0], np.ones(len(self._times))))
        curves = np.array([self._curves.get(each, idle) for each in kinds]).reshape(
            -1, 3, len(self._times)
        )
        return curves[:, :2], curves[:, 2]

    def _of_assembly(self, outcome: Outcome, slot: int | None) -> Curves:
        assembly = self._assembly(outcome)
        assert assembly is not None
        # A part's importance can fall as others get worse, so their worst ends prove nothing.
        inner = weakest(*(self._certainties[each] for each in assembly.used))
        self._certainties[outcome] = (
            inner if inner == Certainty.EXACT else weakest(inner, Certainty.ESTIMATED)
        )
        probabilities, intensities = self._stacked(assembly.kinds)
        stepped, step = stepped_probabilities(probabilities, intensities)
        down, up = assembly.structure.evaluate(stepped, slot)
        rate = np.where(down.real < up.real, down.imag, -up.imag) / step
        return Curves(down.real, up.real, np.maximum(rate, 0))

    def _of_fabric(self, fabric: Fabric) -> Curves:
        assert fabric.exact_tail is not None
        probabilities, intensities = self._stacked(fabric.used)
        tail, rows = fabric.exact_tail, []
        for at in range(len(self._times)):
            then = tail.at(probabilities[:, :, at])
            rows.append((then.down, then.up, then.slope(intensities[:, at])))
        return Curves(*np.array(rows).T)


def _doubt(outcome: Outcome) -> Certainty:
    """A leaf's bounds are not followed in time."""
    leaf = outcome.capability
    is_exact = (
        not isinstance(leaf, TwoState | MarkovLeaf) or leaf.input_certainty == Certainty.EXACT
    )
    return Certainty.EXACT if is_exact else Certainty.STAND_IN


def _require_times(outcome: Outcome) -> None:
    if outcome.frequency is None:
        raise InputError(
            f"'{outcome.name}' has no times, so it is not known how often it fails",
            hint=TIMES_HINT,
        )


def _grid(hours: float, fastest: float, growth: int, points: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and the weights of a quadrature over the window, after time 0 itself."""
    if not fastest:
        return np.array([0.0, hours]), np.array([0.0, hours])
    panels = math.ceil(math.log(max(hours * fastest / _FIRST_PANEL, 1), growth))
    ends = np.append(0, hours / float(growth) ** np.arange(min(panels, _MOST_PANELS), -1, -1))
    nodes, weights = np.polynomial.legendre.leggauss(points)
    halves = np.diff(ends)[:, None] / 2
    times = ends[:-1, None] + halves * (1 + nodes)
    return np.append(0, times), np.append(0, halves * weights)
