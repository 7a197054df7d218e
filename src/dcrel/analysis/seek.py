"""The value of a parameter at which the targets are just met."""

import math
from dataclasses import dataclass, field, replace
from typing import Unpack

from dcrel import progress
from dcrel.analysis import targets
from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, Answer, InRows, in_rows
from dcrel.analysis.check import structural_verdicts
from dcrel.analysis.measures import Measures, measures_in
from dcrel.analysis.parameters import ParameterKinds, Present, parameters_under, solved_parameter
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.targets import nothing_to_check
from dcrel.certainty import ON_THE_LINE, Certainty, excess_range
from dcrel.errors import InputError, Position, Problem, SolveError, listing
from dcrel.expressions import tree
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.equipment.plant import Plant
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.limits import COPIES, Budget
from dcrel.numerics.crossing import Domain, last_passing, lowest, nearest_crossing
from dcrel.simulation.estimates import CAUTION
from dcrel.specfile.model import Spec
from dcrel.specfile.overrides import with_values

# Without --max-states, a search gives up on a net of more states than this, as it needs many
# solves.
_STATES = 1_000_000
# A search with simulated nets takes about this many solves, which share the budget.
_SIMULATED_SOLVES = 20
# The noise of a simulation hides a change of the parameter by less than this share.
_SIMULATED_RESOLUTION = 0.005
# Without a `range`, the far end of a window of counts is looked for up to this many times the near.
_FARTHEST_COUNT = 16


@dataclass(frozen=True)
class Threshold:
    """The value nearest to the present one at which the targets are just met.

    `met` says on which side of it: "at or below" or "at or above". If they are met only in a
    window, `other_end` is where that ends. Without a value, `met` is "always" or "never", and with
    "never" the `best_value` is the one that comes closest.
    """

    model: str
    param: str
    value: float | None
    met: str
    measures: Measures | None = field(metadata=in_rows(InRows.MEASURES))
    present: float = field(default=0.0, metadata=NOT_IN_ROWS)
    power: int = field(default=0, metadata=NOT_IN_ROWS)
    other_end: float | None = field(default=None, metadata=ADDED)
    best_value: float | None = field(default=None, metadata=ADDED)
    best_unavailability: float | None = field(default=None, metadata=ADDED)
    best: Measures | None = field(default=None, metadata=NOT_IN_ROWS)


def _worst_excess(results: Results, model: str, target: targets.Target) -> float:
    """Return the excess at the worse end, so that a value is found only where `check` passes."""
    found = targets.measure_for(results, model, target).known()
    if found.certainty == Certainty.STAND_IN:
        raise SolveError(
            f"the {target.kind} of '{model}' is from a stand-in, so no value is proven to meet it",
            target.position,
        )
    worst = excess_range(found, target.bound, target.kind.is_minimum)[1]
    # A count of failures that is met lies on its line, and would hide the other targets' crossing.
    return -1.0 if target.kind.is_structural and worst <= 0 else worst


@dataclass
class _Seeker:
    """Searches one parameter for one model. `notes` say where it had to stop short."""

    session: Session
    model: str
    param: str
    given: list[targets.Target]
    domain: Domain
    notes: list[str] = field(default_factory=list)
    _excesses: dict[float, float | None] = field(default_factory=dict)

    def excess(self, value: float) -> float | None:
        """Return how far the worst target is missed, or None where the value is not valid."""
        if value not in self._excesses:
            progress.report(f"Seeking {self.param}", len(self._excesses))
            self._excesses[value] = self._solved_excess(value)
        return self._excesses[value]

    def _solved_excess(self, value: float) -> float | None:
        try:
            results = self.session.run({self.param: value})
            if self.model not in results.outcomes:  # Only building it shows if a count is valid.
                Plant(results).outcome(self.model)
        except InputError:
            if value == self.domain.start:
                raise
            return None
        wanted = self.given or targets.targets_of(results, self.model)
        worst = max(
            _worst_excess(results, self.model, each) for each in wanted if not each.kind.is_sampled
        )
        # A count cannot come closer to the line, so it gets the room that `check` gives.
        return worst - ON_THE_LINE if self.domain.whole else worst

    def _measures(self, value: float) -> Measures:
        results = self.session.run({self.param: value})
        return measures_in(results, self.model)

    def _reported(self, value: float) -> float:
        return int(value) if self.domain.whole else value

    def threshold(self) -> Threshold:
        """Return the nearest value at which the targets are just met, or say why there is none."""
        row = Threshold(self.model, self.param, None, "always", None)
        self.excess(self.domain.start)
        if self._is_simulated():
            self.domain = replace(self.domain, resolution=_SIMULATED_RESOLUTION)
        if crossing := nearest_crossing(self.excess, self.domain):
            good, bad = crossing
            return replace(
                row,
                value=self._reported(good),
                met="at or below" if good < bad else "at or above",
                measures=self._measures(good),
                other_end=self._other_end(good, -1 if good < bad else 1),
            )
        if (self.excess(self.domain.start) or 0.0) <= 0:
            return row
        value = lowest(self.excess, self.domain, list(self._excesses))
        best = self._measures(value)
        if not self.given:
            self.notes += [
                f"Even at the best value, {self.model} does not meet '{each.target}'. {each.reason}"
                for each in structural_verdicts(self.session.results, [self.model])
                if not each.passed
            ]
        return replace(
            row,
            met="never",
            best_value=self._reported(value),
            best_unavailability=best.unavailability,
            best=best,
        )

    def _is_simulated(self) -> bool:
        """Return whether the parameter changes a net that is simulated."""
        return self.param in parameters_under(self.session.spec, self.session.simulated)

    def _farthest_count(self, near: float) -> float:
        """Return how far to look for a window's far end: further while the result gets worse."""
        far = min(self.domain.high, _FARTHEST_COUNT * (near + 1))
        while far < self.domain.high:
            midway, last = self.excess(far // 2), self.excess(far)
            if midway is None or last is None or last > 0 or last <= midway + ON_THE_LINE:
                break
            far = min(self.domain.high, _FARTHEST_COUNT * far)
        return far

    def _other_end(self, good: float, direction: int) -> float | None:
        if self._is_simulated():
            self.notes.append(
                f"{self.model} is simulated, so the value is where the worse end of its interval "
                "just passes. No far end was looked for."
            )
            return None
        domain = replace(self.domain, start=good)
        try:
            if domain.whole and not domain.bounded and direction > 0:
                domain = replace(domain, high=self._farthest_count(good))
            end = last_passing(self.excess, domain, direction)
        except SolveError as error:  # The near end stands without it.
            self.notes.append(
                f"For {self.model}, the search for a far end stopped: {error.problems[0].message}."
            )
            return None
        return None if end is None else self._reported(end)


def seek(
    spec: Spec,
    param: str,
    *,
    min_availability: str | float | None = None,
    min_nines: str | float | None = None,
    max_downtime: str | None = None,
    seed: int = 0,
    **options: Unpack[Options],
) -> Answer[Threshold]:
    """Search outward from the present value: within the `range`, or over all valid values."""
    spec, budget = prepare(spec, options)
    budget = Budget(budget.max_states or _STATES, budget.max_time)
    given = targets.from_flags(min_availability, min_nines, max_downtime)
    models = _models_with_targets(spec, bool(given))
    present = solved_parameter(spec, param, budget)
    domain = _domain(spec, param, present)
    free = with_values(spec, {param: present.example})
    moved = _moved_by(param, free, models)
    sampling = replace(SamplingPolicy.for_runs(seed, _SIMULATED_SOLVES), caution=CAUTION)
    wanted = [*moved] if given else targets.needed_to_show(free, moved)
    session = Session(free, budget, [*wanted, *targets.needed_by_targets(spec)], sampling)
    seekers = [_Seeker(session, model, param, given, domain) for model in moved]
    rows = [
        replace(
            seeker.threshold(),
            present=float(present.value),
            power=ParameterKinds(spec).power(param),
        )
        for seeker in seekers
    ]
    skipped = [
        Problem(f"seek does not test a '{kind}' target", getattr(sla, kind).position)
        for sla in spec.sla.values()
        for kind in targets.kinds_in(sla)
        if kind.is_sampled and not given
    ]
    searched = "its range" if domain.bounded else "all its valid values"
    notes = [f"Searched {searched}, outward from the present value."]
    notes += [note for seeker in seekers for note in seeker.notes]
    return Answer(tuple(rows), tuple(notes), (*session.warnings(), *skipped))


def _models_with_targets(spec: Spec, given: bool) -> list[str]:
    solved = [
        name
        for name, sla in spec.sla.items()
        if not all(kind.is_sampled for kind in targets.kinds_in(sla))
    ]
    models = [str(name) for name in (spec.top if given else solved)]
    if not models:
        raise nothing_to_check(spec)
    return models


def _moved_by(param: str, spec: Spec, models: list[str]) -> list[str]:
    limits = targets.needed_by_targets(spec)
    moved = [
        model
        for model in models
        if any(tree.Parameter(param) in group for group in spec.under(model, *limits))
    ]
    if not moved:
        raise InputError(
            f"{listing(models)} does not depend on '{param}', so no value of it changes anything",
            Position(spec.path),
            "'dcrel sensitivity' lists the parameters that matter",
        )
    return moved


def _domain(spec: Spec, param: str, present: Present) -> Domain:
    """Return the values to search. A `range` need not hold the present one."""
    kinds, value = ParameterKinds(spec), float(present.value)
    whole = kinds.is_count(param, value)
    most = 1 if kinds.is_probability(param, value) else math.inf
    low, high = map(float, present.span or (0, COPIES if whole else most))
    if whole:
        low, high = math.ceil(low), math.floor(high)
    start = min(max(value, low), high)
    return Domain(start=start, low=low, high=high, whole=whole, bounded=present.span is not None)
