"""The probability of any outage within a time, for a site that is running and is up at the start.

Independent modules in series are solved apart, and their cumulative hazards add up. A module whose
joint CTMC is small is exact. Otherwise the probability is at least that of an outage within the
likeliest joint states, and at most that of leaving them, or the mean number of outages.
"""

import math
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from dcrel.boolean.circuit import firing_range
from dcrel.certainty import Certainty, Known, weakest
from dcrel.hierarchy.equipment.cuts import CutTree
from dcrel.hierarchy.equipment.nodes import Leaf, parts_under
from dcrel.hierarchy.markov.leaf import MarkovLeaf, RegenerativeLeaf
from dcrel.hierarchy.outcome import Method, Outcome
from dcrel.hierarchy.structures.assembly import Assembly, Fabric
from dcrel.hierarchy.structures.expansion import Expansion
from dcrel.hierarchy.transient.modules import Module, modules_of, modules_under
from dcrel.hierarchy.transient.outage_count import OutageCount, under
from dcrel.hierarchy.transient.running import Start
from dcrel.hierarchy.two_state import TwoState
from dcrel.markov.products import StartedChain, product
from dcrel.markov.regenerative_lifetime import LifetimeBounds, fits

# The joint states that are kept of a module in series, and of one within it. A stiff chain of the
# first size takes a second or so.
_MOST_STATES = 1500
_INNER_STATES = 300
# A leaf with more states is not joined with others, and a module with more is not joined at all.
_MOST_LEAF_STATES = 5000
# A fabric with so few parts is opened, as its BDD is then quick to build.
_FEW_PARTS = 60
# A fixed delay is taken in the first of these numbers of phases that fits, and in half as many.
_PHASES = (32, 8)
# An Erlang delay ends within so many standard deviations of its mean, all but once in thousands.
_BLUR = 4
# It hardly ever ends before this share of its mean, so a shorter window does not see it.
_EARLIEST = 0.1
# Bounds from a grid are left for an estimate if they are further apart than this factor.
_COARSE = 1.1
# Two hazards that are further apart than this factor are too wide to extrapolate from.
_NARROW = 1.01
# Bounds are made this much wider, in relative terms, for the error of the curves themselves.
_ACCURACY = 1e-8

EXACT_METHOD = Method("joint Markov chains of its modules")


class _Hazard(NamedTuple):
    """The cumulative hazard of a module over the window, with its bounds."""

    value: float
    low: float
    high: float
    certainty: Certainty
    method: str = EXACT_METHOD.name


def _hazard(probability: float) -> float:
    return -math.log1p(-probability) if probability < 1 else math.inf


class Exposure:
    """A model's exposure over a window of so many `hours`.

    The `tree` gives a large fabric's single points, for a lower bound.
    """

    def __init__(self, top: Outcome, start: Start, hours: float, tree: CutTree) -> None:
        self._start, self._hours, self._tree = start, hours, tree
        self._budget = start.results.budget
        closed = {each for each in under(top) if _is_closed(each)}
        self._expansion = Expansion.of(top, closed)
        self._count = OutageCount(self._expansion, start, hours)
        self._chain = cache(self._joint_chain)

    def up_at_start(self) -> float:
        """Return the probability of the condition that the model is up at the start."""
        return self._count.of(self._expansion.top, None)[0]

    def probability(self) -> tuple[Known, Method]:
        """Return the probability of an outage, and how it was found."""
        root = modules_of(self._expansion)
        factors = root.groups if root.is_series else ((root, 1),)
        hazards = [(self._of_module(module), copies) for module, copies in factors]
        totals = sum((copies * np.array(each[:3]) for each, copies in hazards), np.zeros(3))
        value, low, high = (0.0 - np.expm1(-totals)).tolist()
        certainty = weakest(self._expansion.shape, *(each.certainty for each, _ in hazards))
        if low == 1 and certainty != Certainty.STAND_IN:
            return Known.exactly(1.0), Method("it is down at the start")
        method = Method(
            "; ".join(dict.fromkeys(each.method for each, _ in hazards)) or EXACT_METHOD.name
        )
        if certainty == Certainty.EXACT:
            return Known.exactly(value), method
        if certainty == Certainty.STAND_IN:
            return Known(value, 0.0, 1.0, certainty), method
        return Known(
            value, low * (1 - _ACCURACY), min(1.0, high * (1 + _ACCURACY)), certainty
        ), method

    def _of_module(self, module: Module) -> _Hazard:
        up, outages, certainty = self._count.of(module.outcome, module.slot)
        if up <= 0:
            return _Hazard(math.inf, math.inf, math.inf, Certainty.EXACT)
        if module.slot is not None and not module.leaves:
            return _Hazard(0.0, 0.0, 0.0, Certainty.EXACT)
        leaves = [each.capability for each in module.leaves]
        if module.slot is None and isinstance(part := leaves[0], TwoState):
            rate = part.failure_rate.known(self._hours)
            return _Hazard(rate.value, rate.low, rate.high, rate.certainty)
        bound = self._by_count(module, up, outages, certainty)
        if not all(
            isinstance(each, TwoState | MarkovLeaf) and each.input_certainty == Certainty.EXACT
            for each in leaves
        ):
            return bound
        if any(isinstance(each, RegenerativeLeaf) for each in leaves):
            grid = self._by_grid(module)
            if grid and grid.high <= _COARSE * grid.low:
                return grid
            found = self._by_phases(module, up, grid or bound)
            return grid if grid and grid.high <= found.high and grid.low >= found.low else found
        if (chain := self._chain(module, 1)) is None:
            return bound
        low, high = map(_hazard, chain.first_outage(self._hours, up, self._budget))
        if chain.is_whole:
            return _Hazard(high, low, high, Certainty.EXACT)
        if bound.certainty == Certainty.GUARANTEED:
            low, high = max(low, bound.low), min(high, bound.high)
        return _Hazard(
            high, min(low, high), high, Certainty.GUARANTEED, "bounds from its likeliest states"
        )

    def _by_count(self, module: Module, up: float, outages: float, certainty: Certainty) -> _Hazard:
        """Bound the hazard by the mean number of outages.

        The joint CTMC of repairable two-state parts is reversible. From its steady state its rate
        of first outages then falls from the failure frequency over the availability, and stays
        above the unavailability times the slowest rate at which a part forgets its state (Aldous
        and Fill, "Reversible Markov Chains and Random Walks on Graphs", 2002).
        """
        method = "bounds from the mean number of outages"
        if not module.coherent:
            return _Hazard(
                math.inf, 0.0, math.inf, Certainty.GUARANTEED, "no bound for 'not' or 'xor'"
            )
        models = [each for leaf in module.leaves for each in under(leaf)]
        parts = [
            each.capability for each in models if not isinstance(each.capability, Assembly | Fabric)
        ]
        rates = [
            each.fastest_rate()
            for each in parts
            if isinstance(each, TwoState) and math.isfinite(each.repair_hours.number)
        ]
        is_reversible = len(rates) == len(parts) and all(map(self._count.is_steady, module.leaves))
        high = outages / up if is_reversible else _hazard(outages / up)
        low = self._by_single_points(module)
        if is_reversible and (known := module.outcome.down) and module.slot is None:
            low = max(low, known.known().low * min(rates, default=0) * self._hours)
        return _Hazard(high, min(low, high), high, certainty, method)

    def _by_single_points(self, module: Module) -> float:
        """Return the hazard of those two-state parts of a closed graph that alone take it down."""
        if module.slot is not None or not isinstance(module.outcome.capability, Fabric):
            return 0.0
        hazard = 0.0
        for single in parts_under(self._tree.top(module.outcome.name), most=1, fold=True):
            assert isinstance(single.node, Leaf)
            if single.node.outcome and isinstance(part := single.node.outcome.capability, TwoState):
                hazard += single.count * part.failure_rate.known(self._hours).low
        return hazard

    def _by_grid(self, module: Module) -> _Hazard | None:
        """Bound the hazard of one small net, if all its clocks start with the window."""
        leaf = module.outcome.capability
        if not (module.slot is None and self._start.rest_up and isinstance(leaf, RegenerativeLeaf)):
            return None
        process, down = leaf.solution.process, leaf.solution.down_states
        start = self._start.chain(module.outcome, 1).start * ~down
        if not (start.any() and (process.clocks[~down] >= 0).any() and fits(process, down)):
            return None
        stopped = replace(process, start=start / start.sum()).stopped_at(down)
        bounds, times = LifetimeBounds(stopped, down, self._budget), np.array([self._hours])
        low, high = (_hazard(float(bounds(times, worst)[0][0])) for worst in (False, True))
        return _Hazard(high, low, high, Certainty.GUARANTEED, "bounds on its fixed delays")

    def _by_phases(self, module: Module, up: float, bound: _Hazard) -> _Hazard:
        """Estimate the hazard from Erlang delays, whose error halves as their phases double."""
        for phases in _PHASES:
            ends = [
                self._in_phases(module, up, each, self._hours) for each in (phases, phases // 2)
            ]
            if ends[0] and ends[1]:
                step = max(ends[0] / ends[1], ends[1] / ends[0])
                value = ends[0] ** 2 / ends[1]
                earlier, later = self._within_blur(module, up, phases, value)
                most = bound.high if bound.certainty == Certainty.GUARANTEED else math.inf
                value, high = min(value, most), min(max(value, later) * step, most)
                method = "Markov chains with its fixed delays in phases"
                return _Hazard(value, min(value, earlier) / step, high, Certainty.ESTIMATED, method)
        return bound

    def _in_phases(self, module: Module, up: float, phases: int, hours: float) -> float | None:
        """Return the hazard with Erlang delays, unless too many states are left out to tell."""
        if (chain := self._chain(module, phases)) is None:
            return None
        own = float(chain.start @ ~chain.down) if chain.is_whole else up
        low, high = map(_hazard, chain.first_outage(hours, own, self._budget))
        return high if 0 < high <= _NARROW * low < math.inf else None

    def _within_blur(
        self, module: Module, up: float, phases: int, hazard: float
    ) -> tuple[float, float]:
        """Return the hazards a little before and after the end of the window.

        Clocks that start with the window put steps in the hazard, which phases smear out. In the
        steady state their ages are spread, and there is no step.
        """
        if not (self._start.rest_up or any(map(self._start.has_failed, module.leaves))):
            return hazard, hazard
        nets = [each.capability for each in module.leaves]
        delays = [
            delay
            for each in nets
            if isinstance(each, RegenerativeLeaf)
            for delay in each.solution.process.delays.tolist()
            if self._hours > _EARLIEST * delay
        ]
        if not (longest := max(delays, default=0.0)):
            return hazard, hazard
        blur = _BLUR * longest / math.sqrt(phases)
        later = self._in_phases(module, up, phases, self._hours + blur) or math.inf
        if self._hours <= max(longest, blur):
            return 0.0, later
        return self._in_phases(module, up, phases, self._hours - blur) or 0.0, later

    def _joint_chain(self, top: Module, phases: int) -> StartedChain | None:
        """Return the joint chain of a module, or None if it is far too large."""
        chains: dict[Module, StartedChain] = {}
        for module in modules_under(top):
            if module.slot is None:
                is_alone = module is top and phases == 1
                if not is_alone and (module.outcome.states or 2) * phases > _MOST_LEAF_STATES:
                    return None
                chains[module] = self._start.chain(module.outcome, phases)
                continue
            groups = [(chains[inner], copies) for inner, copies in module.groups]
            if not groups or sum(len(chain.start) for chain, _ in groups) > _MOST_LEAF_STATES:
                return None
            most = _MOST_STATES if module is top else _INNER_STATES
            chains[module] = product(groups, partial(_is_down, module), most, self._budget)
        return chains[top]


def _is_closed(outcome: Outcome) -> bool:
    if isinstance(fabric := outcome.capability, Fabric):
        return sum(fabric.numbers) > _FEW_PARTS or fabric.assemble() is None
    return isinstance(outcome.capability, Assembly) and bool(
        outcome.capability.structure.optimistic
    )


def _is_down(module: Module, downs: np.ndarray) -> np.ndarray:
    """Return a module's state in each case, given how many of each group are down."""
    if not module.gates:
        total = downs.sum(axis=1)
        return np.asarray((module.firing[0] <= total) & (total <= module.firing[1]))
    values = list(np.ascontiguousarray(downs.T))
    for gate in module.gates:
        fewest, most = firing_range(gate)
        total = sum((values[each] for each in gate.inputs), np.zeros(len(downs), np.int32))
        values.append((fewest <= total) & (total <= most))
    return np.asarray(values[-1])
