"""The steady state of a spec's models."""

from dataclasses import dataclass, field
from typing import Unpack

from dcrel.analysis.measures import Measures, measures_in
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.sensitivity import Sensitivity, left_unranked, what_matters
from dcrel.errors import Problem
from dcrel.hierarchy.fixed_point import FixedPoint
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.specfile.model import Spec


@dataclass(frozen=True)
class Solution:
    """The steady-state results of a spec.

    `models` holds the top models first, and then those under them. `matters` has the rows of
    `sensitivity`, and among them the sub-models that have figures which are no parameters.
    """

    spec: str
    top: tuple[str, ...]
    models: dict[str, Measures]
    sensitivity: tuple[Sensitivity, ...]
    fixed_points: tuple[FixedPoint, ...]
    warnings: tuple[Problem, ...]
    matters: tuple[Sensitivity, ...] = field(default=(), repr=False)


def solve(
    spec: Spec, *, sensitivity: bool = True, seed: int = 0, **options: Unpack[Options]
) -> Solution:
    """Solve the top models, those under the SLA, and all that they need."""
    spec, budget = prepare(spec, options)
    session = Session(spec, budget, sampling=SamplingPolicy(seed=seed))
    session.run()
    return solution_of(session, sensitivity)


def solution_of(session: Session, sensitivity: bool) -> Solution:
    """Return the solution of a session that has run."""
    spec, results = session.spec, session.results
    under = [name for name in reversed(session.models) if spec.models[name].owner is None]
    models = {
        str(name): measures_in(results, name)
        for name in dict.fromkeys([*spec.top, *under, *spec.sla])
    }
    warnings = session.warnings()
    if sensitivity:
        warnings += left_unranked(results)
    matters = tuple(what_matters(results) if sensitivity else ())
    return Solution(
        spec=spec.path,
        top=spec.top,
        models=models,
        sensitivity=tuple(row for row in matters if not row.is_of_a_model),
        fixed_points=tuple(session.fixed_points.values()),
        warnings=tuple(warnings),
        matters=matters,
    )
