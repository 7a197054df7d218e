"""R(t), availability at a time and MTTF, through the whole hierarchy."""

import math
from collections.abc import Mapping
from typing import Protocol, runtime_checkable

import numpy as np

from dcrel.errors import InputError, SolveError
from dcrel.hierarchy import quadrature
from dcrel.hierarchy.assembly import Assembly
from dcrel.hierarchy.outcome import Outcome
from dcrel.markov.transient import Curve
from dcrel.ordering import components
from dcrel.tape import Value

_STEP = 1e-4


@runtime_checkable
class Leaf(Protocol):
    """A model that has its own behaviour in time."""

    @property
    def inputs(self) -> list[Value]: ...

    def scaled(self, index: int, factor: float) -> "Leaf": ...

    def fastest_rate(self) -> float: ...

    def mttf(self) -> Value: ...

    def curve(self, times: np.ndarray, repaired: bool) -> Curve:
        """The chances of being down and up; without `repaired`, a down state is never left."""


def parts_of(outcome: Outcome) -> list[Outcome]:
    detail = outcome.detail
    return (
        [detail.kinds[kind] for kind in detail.structure.used_kinds]
        if isinstance(detail, Assembly)
        else []
    )


def bottom_up(outcome: Outcome) -> list[Outcome]:
    return [group[0] for group in components([outcome], parts_of)]


def leaves_of(outcome: Outcome) -> dict[Outcome, Leaf]:
    """Raises an error that says why, if some model under this one has no behaviour in time."""
    found = {}
    for each in bottom_up(outcome):
        if isinstance(each.detail, Assembly):
            if each.detail.structure.optimistic:
                raise SolveError(
                    f"'{each.name}' is too large to solve exactly, and has only long-run bounds",
                    hint="name fewer targets, or use up-down routing",
                )
        elif each.down is None:
            raise InputError(
                f"'{each.name}' has no 'up', so it never fails",
                hint="say when it is available, with 'up'",
            )
        elif isinstance(each.detail, Leaf):
            found[each] = each.detail
        elif each.detail is None:
            raise InputError(
                f"'{each.name}' is a bare probability with no times, "
                "so it has no reliability over time",
                hint="give it an mttf or an mttr as well",
            )
        else:
            raise InputError(
                f"'{each.name}' is simulated, so it has no reliability over time",
                hint="approximate its delays with 'stages'",
            )
    return found


def _combined(outcome: Outcome, curves: Mapping[Outcome, Curve], cases: int) -> np.ndarray:
    known = {each: np.array(curve) for each, curve in curves.items()}
    for each in bottom_up(outcome):
        if each not in known:
            structure, unused = each.detail.structure, np.outer([0, 1], np.ones(cases))
            kinds = np.array([known.get(part, unused) for part in each.detail.kinds]).reshape(
                -1, 2, cases
            )
            spans = range(0, cases, step := structure.diagram.batch)
            known[each] = np.hstack(
                [
                    structure.diagram.evaluate(kinds[structure.kinds, :, at : at + step])
                    for at in spans
                ]
            )
    return np.clip(known[outcome], 0, 1)


def curve(outcome: Outcome, times: np.ndarray, repaired: bool) -> np.ndarray:
    """Rows for being down and being up. With `repaired` False they are F(t) and R(t)."""
    return _combined(
        outcome,
        {each: leaf.curve(times, repaired) for each, leaf in leaves_of(outcome).items()},
        len(times),
    )


def _shortest_time(outcome: Outcome) -> float:
    return 1 / (
        max((leaf.fastest_rate() for leaf in leaves_of(outcome).values()), default=0) or 1.0
    )


def interval_unavailability(outcome: Outcome, times: np.ndarray) -> np.ndarray:
    """The mean of the point unavailability from 0 to each time."""
    result = np.full(len(times), curve(outcome, np.zeros(1), True)[0, 0])
    if len(later := times[times > 0]):
        first = min(_shortest_time(outcome), later.min() / 4)
        panels = quadrature.fit(lambda at: curve(outcome, at, True)[0], first, later.max())
        result[times > 0] = panels.integral(later) / later
    return np.clip(result, 0, 1)


def mean_time_to_failure(outcome: Outcome) -> Value:
    if "mttf" not in outcome.on_demand:
        leaves = leaves_of(outcome)
        outcome.on_demand["mttf"] = (
            leaves[outcome].mttf() if outcome in leaves else _integrated(outcome, leaves)
        )
    return outcome.on_demand["mttf"]


def _integrated(outcome: Outcome, leaves: dict[Outcome, Leaf]) -> Value:
    lives = {each: leaf.mttf().number for each, leaf in leaves.items()}
    # A part that may last forever is given even odds: only whether the whole may matters here.
    forever = {
        each: (np.array([1 - math.isinf(life) / 2]), np.array([math.isinf(life) / 2]))
        for each, life in lives.items()
    }
    if _combined(outcome, forever, 1)[1, 0] > 0:
        return Value(math.inf)
    finite = [life for life in lives.values() if 0 < life < math.inf] or [1.0]
    first = last = min(_shortest_time(outcome), *finite)
    area = 0.0
    while last < 1e250:
        alive = float(curve(outcome, np.array([last]), False)[1, 0])
        area = max(area, alive * last)
        if alive * max(last, *finite) <= 1e-15 * area:
            break
        last *= 2
    panels, end = (
        quadrature.fit(lambda at: curve(outcome, at, False)[1], first, last),
        np.array([last]),
    )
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
            high, low = (_combined(outcome, case, len(times)) for case in changed)
            change = np.where(high[0] < high[1], low[0] - high[0], high[1] - low[1])
            slopes.append(
                float(panels.integral(end, change)[0])
                / (2 * _STEP * leaves[each].inputs[at].number or math.nan)
            )
        return slopes

    return Value(
        float(panels.integral(end)[0]), [leaves[each].inputs[at] for each, at in varied], partials
    )
