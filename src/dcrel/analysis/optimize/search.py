"""Decides which designs to try, and whether the untried ones can be ruled out.

Tables only ever give a floor and some candidates. Each candidate is then solved whole, so a
design is never reported, nor called the best, on the word of the tables alone.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from dcrel.analysis.optimize.groups import Grouping, grouping_of
from dcrel.analysis.optimize.question import Goal
from dcrel.analysis.optimize.tables import COST, RISK, Tables, tables_of
from dcrel.analysis.optimize.trials import Trials, is_no_more
from dcrel.certainty import ON_THE_LINE
from dcrel.numerics import evolution, pareto
from dcrel.numerics.evolution import Point

# These are counts of designs, and not times, so that every machine gives one result. Each is a
# judgement that trades a proof, or a better design, against the wait.
# A space up to this size is tried whole, without tables.
AT_ONCE = 1_000
# If no more than this are left once the tables and limits have ruled some out, all are tried.
_WHOLE = 5_000
# The same after a search, when trying its rivals is the last way to a proof.
_RIVALS = 20_000
# No more than this are listed in memory to be screened.
_LISTED = 100_000
# The evolutionary search stops once it has solved this many.
_SEARCHED = 4_000
# It also stops once this many have been proposed, as most may break a limit and never be solved.
_PROPOSED = 60_000
# The dynamic program keeps this many partial sums. If it must drop some, it proves nothing.
_PARTIAL_SUMS = 20_000
# Of its designs, this many with the lowest floors are solved whole, as a floor may not be reached.
_LEADERS = 20
# So are this many more, spread along its Pareto front, for the table and the chart.
_FRONT = 200


@dataclass(frozen=True)
class Coverage:
    """How much of the design space a search has covered.

    `complete` says that no design which was not tried can be better. `method` is prose.
    """

    complete: bool
    method: str


def explore(trials: Trials, seed: int) -> Coverage:
    """Try designs, by the first of three methods that is within its limits.

    They are a dynamic program over stages in series, enumeration of all that the tables leave, and
    an evolutionary search followed by enumeration of the rivals of its best design.
    """
    space = trials.question.space
    grouping = grouping_of(trials.question) if space.count() > AT_ONCE else None
    tables = tables_of(trials, grouping) if grouping else None
    known = _Known(grouping, tables) if grouping and tables is not None else None
    if known and known.grouping.has_stages and _by_stages(trials, known):
        return Coverage(True, "a dynamic program over its stages in series")
    if _try_all(trials, known, None, _WHOLE):
        return Coverage(True, "trying every design that is not ruled out")

    def ranked(points: list[Point]) -> list[Point] | None:
        if trials.attempts >= most or len(trials.found) >= _PROPOSED or trials.out_of_time:
            return None
        trials.add(points)
        trials.best()
        return sorted(points, key=trials.rank)

    most = trials.attempts + _SEARCHED
    evolution.search(space.sizes, ranked, list(trials.solved), seed)
    if _try_all(trials, known, trials.best(), _RIVALS):
        return Coverage(True, "a search, and then trying all that could be better")
    return Coverage(False, f"a search with the seed {seed}")


@dataclass(frozen=True)
class _Known:
    grouping: Grouping
    cases: list[Tables]


def _by_stages(trials: Trials, known: _Known) -> bool:
    """Try the Pareto front of the tables. Return whether the best design reaches their floor."""
    goal = trials.question.goal
    whole = True
    designs: list[Point] = []
    totals, floors = [np.zeros((0, 2))], [np.zeros(0)]
    for tables in known.cases:
        sums, kept_all = pareto.front(tables.rows, tables.ceilings, _PARTIAL_SUMS)
        sums = sums.rows(pareto.undominated(sums.totals[:, [RISK, COST]]))
        designs += tables.designs(sums.picks)
        totals.append(sums.totals[:, [RISK, COST]])
        floors.append(_objectives(goal, tables, sums.totals))
        whole &= kept_all
    floor, front = np.concatenate(floors), pareto.undominated(np.vstack(totals))
    leaders = np.argsort(floor, kind="stable")[:_LEADERS]
    trials.add(designs[at] for at in (*leaders, *front[pareto.spread(len(front), _FRONT)]))
    if not whole or not (known.grouping.has_cost or goal == Goal.AVAILABILITY):
        return False
    if (best := trials.best()) is None:
        return not designs
    return is_no_more(_to_beat(trials, best), floor.min(initial=math.inf))


def _objectives(goal: Goal, tables: Tables, totals: np.ndarray) -> np.ndarray:
    """Return the least objective that each row of totals can have."""
    down, cost = -np.expm1(-totals[:, RISK]), totals[:, COST]
    if goal == Goal.COST:
        return np.where(down <= tables.allowed * (1 + 2 * ON_THE_LINE), cost, math.inf)
    return np.asarray(cost + tables.price * down if goal == Goal.TOTAL else down)


def _to_beat(trials: Trials, point: Point | None) -> float:
    """Return the objective that a rival must beat: infinity unless the design is feasible."""
    if point is None:
        return math.inf
    trial = trials.solved[point]
    counts = trial.within and (trial.passed or trials.question.goal != Goal.COST)
    return trial.objective.high if counts else math.inf


def _try_all(trials: Trials, known: _Known | None, best: Point | None, most: int) -> bool:
    """Try each design that is not known to be worse than `best`.

    Return False if they are too many.
    """
    space = trials.question.space
    rivals = _rivals(trials, known, best) if known else None
    if rivals is None and space.count() <= _LISTED:
        rivals = list(itertools.product(*map(range, space.sizes)))
    if rivals is None:
        return False
    rivals = trials.screened(rivals)
    if len(rivals) > most:
        return False
    trials.add(rivals)
    return True


def _rivals(trials: Trials, known: _Known, best: Point | None) -> list[Point] | None:
    """Return the designs that the tables cannot rule out, or None if they are too many."""
    goal, to_beat = trials.question.goal, _to_beat(trials, best)
    to_beat += ON_THE_LINE * abs(to_beat)
    designs: list[Point] = []
    for tables in known.cases:
        ceilings = tables.ceilings.copy()
        down = {Goal.COST: tables.allowed, Goal.AVAILABILITY: to_beat}.get(goal, 1.0)
        down *= 1 + 2 * ON_THE_LINE
        if down < 1:
            ceilings[RISK] = -math.log1p(-down)
        if goal != Goal.AVAILABILITY and known.grouping.has_cost:
            ceilings[COST] = to_beat
        if (sums := pareto.every_sum(tables.rows, ceilings, _LISTED - len(designs))) is None:
            return None
        designs += tables.designs(sums.picks)
    return designs
