"""Which parameters matter most."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, Unpack

from dcrel import progress
from dcrel.analysis.common import NOT_IN_ROWS, Answer, Options, finite, prepare
from dcrel.analysis.parameters import Exact, Kinds, exact, range_of, spaced
from dcrel.errors import InputError, Position, located
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.session import Session
from dcrel.spec.model import Item, Spec, items_in
from dcrel.tape import Value, gradient

_CHEAP_STATES = 500


@dataclass(frozen=True)
class Sensitivity:
    """`derivative` is dA/dθ, `scaled` is θ/A times that, and `downtime_elasticity` θ/U dU/dθ.

    The last fields belong to the range method: U is lowest and highest over θ from low to high.
    """

    model: str
    param: str
    value: float
    derivative: float | None
    scaled: float | None
    downtime_elasticity: float | None
    index: float | None = None
    param_low: float | None = None
    param_high: float | None = None
    unavailability_min: float | None = None
    unavailability_max: float | None = None
    method: str = ""
    power: int = field(default=0, metadata=NOT_IN_ROWS)
    unavailability: float = field(default=0.0, metadata=NOT_IN_ROWS)


class Ranker:
    """Finds the literal, continuous parameters under a result."""

    def __init__(self, results: Results) -> None:
        self.results, self.kinds = results, Kinds(results.spec)
        self._names = {
            value: name
            for name, value in results.values.items()
            if results.spec.parameters[name].literal and not self.kinds.is_count(name, value.number)
        }

    def slopes(self, output: Value) -> list[tuple[str, float, float]]:
        """Each parameter's name, its value, and the derivative of `output` by it."""
        return [
            (self._names[v], v.number, slope)
            for v, slope in gradient(output).items()
            if v in self._names
        ]

    def rank(self, model: str) -> list[Sensitivity]:
        outcome = self.results.outcomes[model]
        if not (outcome.down and outcome.up):
            return []
        down, up = outcome.down.number, outcome.up.number
        with located(self.results.spec.models[model].position, f"model '{model}'"):
            slopes = self.slopes(outcome.down)
        rows = [
            Sensitivity(
                model,
                str(name),
                value,
                finite(-slope),
                finite(-slope * value / up) if up else None,
                finite(slope * value / down) if down else None,
                method="derivative of an approximate result"
                if outcome.bounds
                else "exact derivative",
                power=self.kinds.power(name),
                unavailability=down,
            )
            for name, value, slope in slopes
        ]
        # Rounded, so that the order of equals does not hang on the last digit.
        return sorted(
            rows, key=lambda row: (-float(f"{abs(row.downtime_elasticity or 0):.9g}"), row.param)
        )


def sensitivity(
    spec: Spec, *, method: Literal["derivative", "range"] = "derivative", **options: Unpack[Options]
) -> Answer[Sensitivity]:
    """Rank every literal, continuous parameter by its derivative, or by the range index."""
    if method not in ("derivative", "range"):
        raise InputError(f"unknown method '{method}'", hint="use 'derivative' or 'range'")
    spec, budget = prepare(spec, options)
    wanted: list[Item] = [*spec.top]
    if method == "range":
        wanted += [
            i
            for each in spec.parameters.values()
            for end in each.range or ()
            for i in items_in(end.node)
        ]
    session = Session(spec, budget, wanted)
    ranker = Ranker(session.run())
    rows = [row for model in spec.top for row in ranker.rank(model)]
    if not rows:
        raise InputError(
            "no availability here depends on a literal, continuous parameter",
            Position(spec.path),
            "name its numbers under 'params', and give each net an 'up'",
        )
    warnings = tuple(session.warnings())
    if method == "derivative":
        return Answer(tuple(rows), (), warnings)
    ranged = _with_ranges(session, ranker.kinds, rows)
    order = {model: at for at, model in enumerate(spec.top)}
    return Answer(
        tuple(sorted(ranged, key=lambda row: (order[row.model], -(row.index or 0)))), (), warnings
    )


def _with_ranges(session: Session, kinds: Kinds, rows: list[Sensitivity]) -> list[Sensitivity]:
    """(max - min) / max of the availability.

    Equation 8 of "Dependability and Sensitivity Analysis in Dense Data Centers Networks".
    """
    results = session.results
    by_name: dict[str, list[Sensitivity]] = {}
    for row in rows:
        by_name.setdefault(row.param, []).append(row)
    spans = {name: (exact(results.values[name]), range_of(name, results)) for name in by_name}
    cheap = sum(outcome.states or 0 for outcome in results.outcomes.values()) < _CHEAP_STATES
    found = []
    for done, (name, own) in enumerate(by_name.items()):
        progress.report("Varying parameters", done, len(by_name))
        value, given = spans[name]
        high = (
            min(value * Fraction(3, 2), 1)
            if kinds.is_probability(name, float(value))
            else value * Fraction(3, 2)
        )
        low, high = given or (value / 2, high)
        seen = {
            at: _chances(session, name, at, own)
            for at in spaced(low, high, 9 if cheap else 2, False)
        }
        if low <= value <= high:
            seen[value] = [(row.unavailability, 1 - row.unavailability) for row in own]
            if not cheap and any(
                (mid[0] - a[0]) * (b[0] - mid[0]) < 0
                for a, mid, b in zip(seen[low], seen[value], seen[high])
            ):
                seen |= {
                    at: _chances(session, name, at, own) for at in spaced(low, high, 9, False)[1:-1]
                }
        for row, chances in zip(own, zip(*seen.values())):
            (least, best), (most, _) = min(chances), max(chances)
            found.append(
                replace(
                    row,
                    index=(most - least) / best if best else None,
                    param_low=float(low),
                    param_high=float(high),
                    unavailability_min=least,
                    unavailability_max=most,
                    method=f"range index over {len(seen)} values",
                )
            )
    return found


def _chances(
    session: Session, name: str, value: Exact, rows: list[Sensitivity]
) -> list[tuple[float, float]]:
    try:
        outcomes = session.run({name: value}).outcomes
    except InputError as error:
        problem = error.problems[0]
        raise InputError(
            f"with {name} = {float(value):g}: {problem.message}",
            problem.position,
            f"give '{name}' a 'range' of valid values",
        ) from None
    return [
        (each.down.number, each.up.number)
        for each in (outcomes[row.model] for row in rows)
        if each.down and each.up
    ]
