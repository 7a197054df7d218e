"""All that a report says of a design. Only the steady state must be solved."""

import copy
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from dcrel.analysis import targets
from dcrel.analysis.answer import Answer, InRows, in_rows
from dcrel.analysis.check import Verdict, all_passed, verdicts
from dcrel.analysis.compare import Comparison, compare
from dcrel.analysis.cutsets import CutSet, cutsets
from dcrel.analysis.draw.marks import Marks
from dcrel.analysis.fmea import FailureMode, failure_modes
from dcrel.analysis.importance import Importance, importance
from dcrel.analysis.measures import Measures
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.sensitivity import Sensitivity, left_unranked, what_matters
from dcrel.analysis.solve import Solution, solution_of
from dcrel.analysis.structures import has_inside
from dcrel.analysis.uncertain_inputs import uncertain_under
from dcrel.analysis.uncertainty import Uncertainty, uncertainty
from dcrel.errors import DcrelError, Problem, SolveError
from dcrel.hierarchy.equipment.plant import Location, Plant, PlantState, models_under
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.structures.assembly import Assembly, Composite, Fabric
from dcrel.limits import Budget
from dcrel.specfile.model import Spec
from dcrel.workers import Workers

Found = TypeVar("Found")
# A report lists this many cut sets of a model, so that the page stays short.
_CUT_SETS = 10
# A graph without a BDD has cut sets of these orders: the first, unless those are too many.
_SMALL_ORDERS = (2, 1)
# Without a time limit, a further question gets these seconds beyond two solves. That trades a
# missing section against a report that seems to hang.
_PATIENCE = 60.0
# A question that starts after the time limit gets these seconds, as a limit must be above 0.
_LEAST_SECONDS = 0.1


@dataclass(frozen=True)
class Reported:
    """One model in the summary of a report.

    `passed` is None for a model without an SLA, and for one whose SLA is not decided.
    """

    model: str
    passed: bool | None
    measures: Measures = field(metadata=in_rows(InRows.MEASURES))


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The answers that a report is made of.

    A finding is None, or empty, if it does not apply; and an error if it could not be made.
    `parts` ranks the members of those models whose `failure_modes` have no shares of the downtime.
    """

    session: Session
    solution: Solution
    verdicts: list[Verdict] | DcrelError | None
    levers: list[Sensitivity] | DcrelError
    unranked: list[Problem]
    failure_modes: dict[str, Answer[FailureMode] | DcrelError]
    marks: Marks | DcrelError
    scenarios: Answer[Comparison] | DcrelError | None
    parts: list[Answer[Importance] | DcrelError]
    cut_sets: list[Answer[CutSet] | DcrelError]
    spread: Uncertainty | DcrelError | None

    def is_down(self, model: str) -> bool:
        """Return whether a model is down with nothing failed, as it may be with parts out."""
        return PlantState(Plant(self.session.results), []).is_down(Location(model))

    def warnings(self) -> list[Problem]:
        """Return the warnings of the solution, and those that only the verdicts met."""
        decided = self.verdicts if isinstance(self.verdicts, list) else []
        of_targets = (each for row in decided for each in row.warnings)
        return list(dict.fromkeys([*self.solution.warnings, *of_targets]))

    def rows(self) -> tuple[Reported, ...]:
        """Return a row for each top model, and for each model under the SLA."""
        rows, spec = [], self.session.spec
        decided = self.verdicts if isinstance(self.verdicts, list) else []
        for name in dict.fromkeys(map(str, [*spec.top, *spec.sla])):
            passes = {each.passed for each in decided if each.model == name}
            passed = all_passed(passes) if passes else None
            rows.append(Reported(name, passed, self.solution.models[name]))
        return tuple(rows)


def attempt(find: Callable[[], Found]) -> Found | DcrelError:
    """Return what the call finds, or the error that it raises."""
    try:
        return find()
    except DcrelError as error:
        return error


def findings(spec: Spec, options: Options, seed: int, jobs: int, scheduler: str | None) -> Findings:
    """Ask every question of the report.

    Without a time limit, each further question gets a minute more than solving twice takes.
    """
    configured, budget = prepare(spec, options)
    shown = list(dict.fromkeys(map(str, [*configured.top, *configured.sla])))
    wanted = [*targets.needed_to_show(configured, shown), *targets.needed_by_targets(configured)]
    with Workers(jobs, scheduler, budget) as workers:
        session = Session(
            configured, budget, wanted, SamplingPolicy.for_gate(configured, seed, workers)
        )
        checked = (
            attempt(lambda: verdicts(session, list(configured.sla), [])) if configured.sla else None
        )
        session.run()
    patience = _PATIENCE + 2 * (time.time() - budget.started)

    def ask(question: Callable[..., Found], **more: object) -> Found | DcrelError:
        return attempt(
            lambda: question(spec, seed=seed, **options | _time_left(budget, patience) | more)
        )

    def modes_of(model: str) -> Answer[FailureMode] | DcrelError:
        return attempt(lambda: failure_modes(_with_time(session, patience), [model]))

    def cut_sets_of(models: list[str]) -> list[Answer[CutSet] | DcrelError]:
        """Ask of all at once, or else of each, so that one too large costs only its own rows."""
        is_large = any(_has_large_graph(session, model) for model in models)
        for order in _SMALL_ORDERS if is_large else (None, *_SMALL_ORDERS):
            found = ask(cutsets, models=models, limit=_CUT_SETS, expand=True, max_order=order)
            if not isinstance(found, SolveError):
                break
            if len(models) > 1:
                return [each for model in models for each in cut_sets_of([model])]
        return [found]

    outcomes = session.results.outcomes
    solved = [name for name in configured.top if name in outcomes and outcomes[name].down]
    unsolved = [name for name in shown if name not in outcomes]
    built = [
        name
        for name in shown
        if has_inside(configured, name) and (name in unsolved or outcomes[name].down)
    ]
    modes = {name: modes_of(name) for name in built}
    unopened = [
        name
        for name in solved
        if isinstance(outcomes[name].capability, Composite)
        and not has_shares(modes.get(name))
        and not _is_vague(outcomes[name])
    ]
    large = [name for name in built if _has_large_graph(session, name)]
    small = [name for name in built if name not in large]
    uncertain = uncertain_under(configured, [*solved])
    only_solved = {"models": solved} if unsolved else {}
    return Findings(
        session=session,
        solution=solution_of(session, sensitivity=False),
        verdicts=checked,
        levers=attempt(lambda: what_matters(session.results)),
        unranked=left_unranked(session.results),
        failure_modes=modes,
        marks=attempt(lambda: Marks(Plant(_with_time(session, patience).results))),
        scenarios=ask(compare, **_time_left(budget, None)) if spec.scenarios else None,
        parts=[ask(importance, models=[name]) for name in unopened],
        cut_sets=[each for models in (small, large) if models for each in cut_sets_of(models)],
        spread=ask(uncertainty, jobs=jobs, scheduler=scheduler, **only_solved)
        if uncertain
        else None,
    )


def _time_left(budget: Budget, otherwise: float | None) -> dict[str, float | None]:
    if budget.max_time is None:
        return {"max_time": None if otherwise is None else round(otherwise)}
    return {"max_time": max(round(budget.seconds_left(), 1), _LEAST_SECONDS)}


def has_shares(modes: Answer[FailureMode] | DcrelError | None) -> bool:
    """Return whether the share of the downtime is known for every part."""
    return isinstance(modes, Answer) and all(row.downtime_share is not None for row in modes.rows)


def _is_vague(outcome: Outcome) -> bool:
    return bool(outcome.down and outcome.down.known().is_wide)


def _with_time(session: Session, seconds: float) -> Session:
    """Return a session with the same results, and a time limit from now if it had none."""
    budget = session.results.budget
    if budget.max_time is not None:
        return session
    limited = copy.copy(session)
    limited.results = copy.copy(session.results)
    limited.results.budget = Budget(budget.max_states, round(seconds))
    return limited


def _has_large_graph(session: Session, model: str) -> bool:
    """Return whether a graph under the model has no BDD, so that asking for all sets is futile."""
    outcomes = session.results.outcomes
    under = (outcomes[name] for name in models_under(session.spec, [model]) if name in outcomes)
    return any(
        (isinstance(each.capability, Fabric) and each.capability.is_large)
        or (isinstance(each.capability, Assembly) and each.capability.structure.optimistic)
        for each in under
    )
