"""The steady state of a spec's models."""

from dataclasses import dataclass
from typing import Unpack

from dcrel.analysis.measures import Measures, measures_of
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.sensitivity import Sensitivity, left_unranked, ranking
from dcrel.errors import Problem
from dcrel.hierarchy.fixed_point import FixedPoint
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.specfile.model import Spec


@dataclass(frozen=True)
class Solution:
    """The steady-state results of a spec.

    `models` holds the top models first, and then those under them.
    """

    spec: str
    top: tuple[str, ...]
    models: dict[str, Measures]
    sensitivity: tuple[Sensitivity, ...]
    fixed_points: tuple[FixedPoint, ...]
    warnings: tuple[Problem, ...]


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
        str(name): measures_of(results.outcomes[name], results)
        for name in dict.fromkeys([*spec.top, *under])
    }
    warnings = session.warnings()
    if sensitivity:
        warnings += left_unranked(results)
    return Solution(
        spec=spec.path,
        top=spec.top,
        models=models,
        sensitivity=tuple(ranking(results) if sensitivity else ()),
        fixed_points=tuple(session.fixed_points.values()),
        warnings=tuple(warnings),
    )
