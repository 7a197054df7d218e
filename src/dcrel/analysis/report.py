"""All that a report says of a design. Only the steady state must be solved."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from dcrel.analysis import targets
from dcrel.analysis.answer import Answer, InRows, in_rows
from dcrel.analysis.check import Verdict, all_passed, verdicts
from dcrel.analysis.compare import Comparison, compare
from dcrel.analysis.cutsets import CutSet, cutsets
from dcrel.analysis.importance import Importance, importance
from dcrel.analysis.measures import Measures
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.sensitivity import Sensitivity, ranking
from dcrel.analysis.solve import Solution, solution_of
from dcrel.analysis.uncertain_inputs import uncertain_under
from dcrel.analysis.uncertainty import Uncertainty, uncertainty
from dcrel.errors import DcrelError, SolveError
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Session
from dcrel.hierarchy.structures.assembly import Composite
from dcrel.limits import Budget
from dcrel.specfile.model import Spec
from dcrel.workers import Workers

Found = TypeVar("Found")
# A report lists this many cut sets of a model, so that the page stays short.
_CUT_SETS = 10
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
    """

    session: Session
    solution: Solution
    verdicts: list[Verdict] | DcrelError | None
    levers: list[Sensitivity] | DcrelError
    scenarios: Answer[Comparison] | DcrelError | None
    parts: list[Answer[Importance] | DcrelError]
    cut_sets: list[Answer[CutSet] | DcrelError]
    spread: Uncertainty | DcrelError | None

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
    wanted = [*configured.top, *configured.sla, *targets.needed_by_targets(configured)]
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

    outcomes = session.results.outcomes
    built = [name for name in configured.top if isinstance(outcomes[name].capability, Composite)]
    uncertain = uncertain_under(
        configured, [name for name in configured.top if outcomes[name].down]
    )
    return Findings(
        session=session,
        solution=solution_of(session, sensitivity=False),
        verdicts=checked,
        levers=attempt(lambda: ranking(session.results)),
        scenarios=ask(compare, **_time_left(budget, None)) if spec.scenarios else None,
        parts=list(_for_each(partial(ask, importance), built)),
        cut_sets=list(_for_each(partial(ask, cutsets, limit=_CUT_SETS), built)),
        spread=ask(uncertainty, jobs=jobs, scheduler=scheduler) if uncertain else None,
    )


def _time_left(budget: Budget, otherwise: float | None) -> dict[str, float | None]:
    if budget.max_time is None:
        return {"max_time": None if otherwise is None else round(otherwise)}
    return {"max_time": max(round(budget.seconds_left(), 1), _LEAST_SECONDS)}


def _for_each(
    ask: Callable[..., Found | DcrelError], models: list[str]
) -> Iterator[Found | DcrelError]:
    """Ask of all models at once, or else of each, so that one too large costs only its own rows."""
    if not models:
        return
    together = ask(models=models)
    if isinstance(together, SolveError) and len(models) > 1:
        yield from (ask(models=[name]) for name in models)
    else:
        yield together
