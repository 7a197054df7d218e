"""The mean time to failure of a structure, as the integral of its R(t)."""

import math
from collections.abc import Callable

import numpy as np

from dcrel.certainty import NO_BOUND, Bounds, Certainty, weakest
from dcrel.errors import SolveError
from dcrel.hierarchy.outcome import Outcome, doubted
from dcrel.hierarchy.transient.curves import Timeline
from dcrel.numerics import quadrature
from dcrel.tape import Value

# The integral ends where the rest is below this share of it, which is within rounding.
_NEGLIGIBLE_TAIL = 1e-15

# The relative step of a central difference, whose error is about its square. A smaller one would
# magnify the error of the curves.
_STEP = 1e-4
# The search for the end of R(t) stops at so many hours, well before products of times overflow.
_LONGEST_LIFE = 1e200


def mean_time_to_failure(outcome: Outcome) -> Value:
    """Return the integral of R(t) from 0 to infinity, with its derivatives and bounds."""
    if "mttf" not in outcome.on_demand:
        line = Timeline.of(outcome, repaired=False)
        found = line.leaves[outcome].mttf() if outcome in line.leaves else _integrated(line)
        outcome.on_demand["mttf"] = doubted(found, line.shape, 0.0)
    return outcome.on_demand["mttf"]


def _panels(line: Timeline) -> quadrature.Panels | None:
    """Fit R(t) for as long as it adds to the MTTF. Return None if the model may last forever."""
    lives = {each: leaf.mttf().number for each, leaf in line.leaves.items()}
    # A part that may last forever is given even odds: only whether the whole may matters here.
    lasting = {each: 0.5 if math.isinf(life) else 0.0 for each, life in lives.items()}
    forever = {each: (np.array([1 - up]), np.array([up])) for each, up in lasting.items()}
    if line.probabilities(forever, 1)[1, 0] > 0:
        return None
    finite = [life for life in lives.values() if 0 < life < math.inf] or [1.0]
    return lifetime_panels(lambda at: line.curve(at)[1], line.shortest_time, finite, line.smooth)


def lifetime_panels(
    alive: Callable[[np.ndarray], np.ndarray], shortest: float, lives: list[float], smooth: bool
) -> quadrature.Panels:
    """Fit a falling curve for as long as it adds to its area. `lives` are its parts' MTTFs."""
    first = last = min(shortest, *lives)
    area = 0.0
    while last < _LONGEST_LIFE:
        left = float(alive(np.array([last]))[0])
        area = max(area, left * last)
        if left * max(last, *lives) <= _NEGLIGIBLE_TAIL * area or not left:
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
    panels = _panels(line)
    leaves = line.leaves
    bounds = _mttf_bounds(line, _area(panels))
    if panels is None:
        return Value(math.inf, bounds=bounds)
    varied = [
        (each, at)
        for each, leaf in leaves.items()
        for at, value in enumerate(leaf.variables())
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
            high, low = (line.probabilities(case, len(times)) for case in changed)
            change = np.where(high[0] < high[1], low[0] - high[0], high[1] - low[1])
            step = 2 * _STEP * leaves[each].variables()[at].number
            slopes.append(_area(panels, change) / (step or math.nan))
        return slopes

    inputs = [leaves[each].variables()[at] for each, at in varied]
    return Value(_area(panels), inputs, partials, bounds=bounds)
