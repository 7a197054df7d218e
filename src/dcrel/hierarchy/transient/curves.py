"""R(t), availability at a time and MTTF, through the whole hierarchy."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcrel.certainty import NO_BOUND, Bounds, Certainty, weakest
from dcrel.errors import InputError, SolveError
from dcrel.hierarchy.markov.leaf import RegenerativeLeaf
from dcrel.hierarchy.outcome import Behaviour, Outcome, doubted
from dcrel.hierarchy.transient.non_coherent import first_passage, stays_down
from dcrel.markov.transient import Curve
from dcrel.numerics import quadrature
from dcrel.ordering import components
from dcrel.tape import Value

_STEP = 1e-4
_LONGEST_LIFE = 1e200


def bottom_up(outcome: Outcome, opens: Callable[[Outcome], bool] = lambda _: True) -> list[Outcome]:
    """The model and all that it is built of, each after its parts."""

    def parts(each: Outcome) -> list[Outcome]:
        return each.assembly.used if each.assembly and opens(each) else []

    return [group[0] for group in components([outcome], parts)]


@dataclass(frozen=True)
class Timeline:
    """A model as structures over `leaves`. Without `repaired`, a part that is down stays so.

    `side` is 1 at the bad end of its range and -1 at the good one.
    """

    outcome: Outcome
    leaves: dict[Outcome, Behaviour]
    repaired: bool
    side: int = 0

    @staticmethod
    def of(outcome: Outcome, repaired: bool) -> "Timeline":
        """Raises an error that says why, if some model under this one has no behaviour in time."""
        leaves = {each: _behaviour(each) for each in bottom_up(outcome) if not _opens(each)}
        if not repaired:
            tangled = {
                each: each.assembly
                for each in bottom_up(outcome)
                if each.assembly and not stays_down(each.assembly.structure)
            }
            leaves = {
                each: first_passage(each, tangled[each])
                if each in tangled
                else leaves[each].without_repair()
                for each in bottom_up(outcome, lambda each: each not in tangled)
                if each in tangled or each in leaves
            }
        return Timeline(outcome, leaves, repaired)

    @cached_property
    def _structures(self) -> list[Outcome]:
        order = bottom_up(self.outcome, lambda each: each not in self.leaves)
        return [each for each in order if each not in self.leaves]

    @cached_property
    def certainty(self) -> Certainty:
        found = weakest(
            *(each.shape for each in bottom_up(self.outcome)),
            *(
                leaf.certainty if self.repaired else leaf.lifetime_certainty
                for leaf in self.leaves.values()
            ),
        )
        if found != Certainty.EXACT and self.repaired:
            structures = [each.assembly.structure for each in self._structures if each.assembly]
            # The parts' ends are not the ends of the whole, if a failure can do it good.
            return found if all(map(stays_down, structures)) else Certainty.STAND_IN
        return found

    def extreme(self, worst: bool) -> "Timeline":
        """With every leaf at the bad end of its range, or at the good one."""
        leaves = {each: leaf.extreme(worst) for each, leaf in self.leaves.items()}
        return replace(self, leaves=leaves, side=1 if worst else -1)

    @property
    def smooth(self) -> bool:
        """A fixed delay puts steps and kinks in a curve."""
        return not any(isinstance(leaf, RegenerativeLeaf) for leaf in self.leaves.values())

    def combined(self, curves: Mapping[Outcome, Curve], cases: int) -> np.ndarray:
        return np.asarray(np.clip(self.evaluated(curves, cases), 0, 1))

    def evaluated(
        self, curves: Mapping[Outcome, Curve], cases: int, slot: int | None = None
    ) -> np.ndarray:
        """The chances of the model, or of the module in that `slot` of its diagram.

        They may be complex. A leaf without a curve is taken as up.
        """
        known = {each: np.array(curve) for each, curve in curves.items()}
        unused = np.outer([0, 1], np.ones(cases))
        for each in self._structures:
            assert each.assembly is not None
            structure, modular_bdd = each.assembly.structure, each.assembly.structure.modular_bdd
            if each is self.outcome and slot is not None:
                modular_bdd = replace(modular_bdd, root=slot)
            kinds = np.array([known.get(part, unused) for part in each.assembly.kinds])
            kinds, step = kinds.reshape(-1, 2, cases), modular_bdd.batch
            known[each] = np.hstack(
                [
                    modular_bdd.evaluate(kinds[structure.kinds, :, at : at + step])
                    for at in range(0, cases, step)
                ]
            )
        return known[self.outcome]

    def curve(self, times: np.ndarray) -> np.ndarray:
        """Rows for being down and being up. Without `repaired` they are F(t) and R(t)."""
        curves = {each: leaf.curve(times, self.repaired) for each, leaf in self.leaves.items()}
        return self.combined(curves, len(times))

    @property
    def shortest_time(self) -> float:
        return 1 / (max((leaf.fastest_rate() for leaf in self.leaves.values()), default=0) or 1.0)

    def mean_so_far(self, times: np.ndarray) -> np.ndarray:
        """The mean chance of being down, from 0 to each time."""
        result = np.full(len(times), self.curve(np.zeros(1))[0, 0])
        if len(later := times[times > 0]):
            first = min(self.shortest_time, later.min() / 4)
            panels = quadrature.fit(lambda at: self.curve(at)[0], first, later.max(), self.smooth)
            result[times > 0] = (panels.integral(later) + self.side * panels.doubt(later)) / later
        return np.asarray(np.clip(result, 0, 1))


def _opens(outcome: Outcome) -> bool:
    if outcome.fabric and not outcome.assembly:
        raise SolveError(
            f"'{outcome.name}' is solved by its tiers, which gives only its long run",
            hint="name fewer targets, or ask for its mean times with 'dcrel solve'",
        )
    if outcome.assembly and outcome.assembly.structure.optimistic:
        raise SolveError(
            f"'{outcome.name}' is too large to solve exactly, and has only long-run bounds",
            hint="name fewer targets, or use up-down routing",
        )
    return outcome.assembly is not None


def _behaviour(outcome: Outcome) -> Behaviour:
    if outcome.down is None:
        raise InputError(
            f"'{outcome.name}' has no 'up', so it never fails",
            hint="say when it is available, with 'up'",
        )
    if outcome.simulated:
        raise InputError(
            f"'{outcome.name}' is simulated, so it has no reliability over time",
            hint="make its delays fixed and one at a time, or approximate them with 'stages'",
        )
    if outcome.behaviour is None:
        raise InputError(
            f"'{outcome.name}' is a bare probability with no times, "
            "so it has no reliability over time",
            hint="give it an mttf or an mttr as well",
        )
    return outcome.behaviour


def mean_time_to_failure(outcome: Outcome) -> Value:
    """The integral of R(t), with its derivatives and bounds."""
    if "mttf" not in outcome.on_demand:
        line = Timeline.of(outcome, repaired=False)
        found = line.leaves[outcome].mttf() if outcome in line.leaves else _integrated(line)
        shape = weakest(*(each.shape for each in bottom_up(outcome)))
        outcome.on_demand["mttf"] = doubted(found, shape, 0.0)
    return outcome.on_demand["mttf"]


def _panels(line: Timeline) -> quadrature.Panels | None:
    """R(t) for as long as it adds to the MTTF; None if the model may last forever."""
    lives = {each: leaf.mttf().number for each, leaf in line.leaves.items()}
    # A part that may last forever is given even odds: only whether the whole may matters here.
    forever = {
        each: (np.array([1 - math.isinf(life) / 2]), np.array([math.isinf(life) / 2]))
        for each, life in lives.items()
    }
    if line.combined(forever, 1)[1, 0] > 0:
        return None
    finite = [life for life in lives.values() if 0 < life < math.inf] or [1.0]
    return lifetime_panels(lambda at: line.curve(at)[1], line.shortest_time, finite, line.smooth)


def lifetime_panels(
    alive: Callable[[np.ndarray], np.ndarray], shortest: float, lives: list[float], smooth: bool
) -> quadrature.Panels:
    """A falling curve for as long as it adds to its area. `lives` are those of its parts."""
    first = last = min(shortest, *lives)
    area = 0.0
    while last < _LONGEST_LIFE:
        left = float(alive(np.array([last]))[0])
        area = max(area, left * last)
        if left * max(last, *lives) <= 1e-15 * area or not left:
            return quadrature.fit(alive, first, last, smooth)
        last *= 2
    raise SolveError(
        f"it lasts for more than {_LONGEST_LIFE:g} hours, which is too long to find its MTTF",
        hint="write 'perfect' for a part that never fails",
    )


def _area(panels: quadrature.Panels | None, values: np.ndarray | None = None) -> float:
    return float(panels.integral(panels.ends[-1:], values)[0]) if panels else math.inf


def _mttf_bounds(line: Timeline, value: float) -> Bounds | None:
    if line.certainty in (Certainty.EXACT, Certainty.STAND_IN):
        return None if line.certainty == Certainty.EXACT else NO_BOUND.within(0.0, math.inf)
    ends = [value]
    for end in (line.extreme(True), line.extreme(False)):
        panels = _panels(end)
        doubt = float(panels.doubt(panels.ends[-1:])[0]) if panels and not line.smooth else 0.0
        ends.append(max(0.0, _area(panels) - end.side * doubt))
    # The error of integrating a curve with steps in it is only estimated.
    own = Certainty.EXACT if line.smooth else Certainty.ESTIMATED
    return Bounds(min(ends), max(ends), weakest(line.certainty, own))


def _integrated(line: Timeline) -> Value:
    panels, leaves = _panels(line), line.leaves
    bounds = _mttf_bounds(line, _area(panels))
    if panels is None:
        return Value(math.inf, bounds=bounds)
    varied = [
        (each, at)
        for each, leaf in leaves.items()
        for at, value in enumerate(leaf.inputs)
        if value.varies
    ]

    def partials() -> list[float]:
        """Central differences on the same panels, so that the rule's own error cancels."""
        times, slopes = panels.times, []
        curves = {each: leaf.curve(times, False) for each, leaf in leaves.items()}
        for each, at in varied:
            changed = [
                curves | {each: leaves[each].scaled(at, 1 + step).curve(times, False)}
                for step in (_STEP, -_STEP)
            ]
            high, low = (line.combined(case, len(times)) for case in changed)
            change = np.where(high[0] < high[1], low[0] - high[0], high[1] - low[1])
            step = 2 * _STEP * leaves[each].inputs[at].number
            slopes.append(_area(panels, change) / (step or math.nan))
        return slopes

    inputs = [leaves[each].inputs[at] for each, at in varied]
    return Value(_area(panels), inputs, partials, bounds=bounds)
