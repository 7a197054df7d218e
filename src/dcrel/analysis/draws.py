"""Solves some models for draws of their uncertain inputs, and tests their targets in each."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from dcrel import progress
from dcrel.analysis import targets
from dcrel.analysis.parameters import ParameterKinds, parameters_under
from dcrel.analysis.targets import TargetKind
from dcrel.analysis.uncertain_inputs import (
    idle_doubts,
    input_of,
    needed_by_spreads,
    nothing_uncertain,
    uncertain_under,
)
from dcrel.blas import one_blas_thread
from dcrel.certainty import ON_THE_LINE, Certainty, decide, weakest
from dcrel.errors import Position, Problem
from dcrel.evidence.draws import SobolSequence
from dcrel.expressions.tree import Measure
from dcrel.hierarchy.batch import Factors, solve_batch
from dcrel.hierarchy.columns import Columns, NotInBatches, require
from dcrel.hierarchy.context import Results
from dcrel.hierarchy.drawn import Drawn
from dcrel.hierarchy.repeated import solve_all
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.hierarchy.session import Pins, Session
from dcrel.limits import Budget
from dcrel.specfile.model import Item, Spec, references
from dcrel.workers import Workers

# A batch holds about this many numbers, which keeps it to some tens of megabytes.
_CELLS = 4_000_000
# Fewer draws would not repay a batch's overhead, and more would delay the report of progress.
_SMALLEST_BATCH = 64
_LARGEST_BATCH = 8192
# A simulated net is run to this precision in each draw, which is small beside the draws' spread.
_PRECISION_OF_A_DRAW = 0.1
# A batch is in floats, and is trusted only if it agrees this well with draws solved alone.
_AGREEMENT = 1e-5
# Each input is checked in a draw from this share of its lowest, and of its highest.
_WELL_AWAY = 0.25
# The targets on measures that a batch gives.
_IN_BATCHES = {
    *(kind for kind in TargetKind if kind.is_on_unavailability or kind.is_structural),
    TargetKind.MTTF_EQ,
    TargetKind.MTTR_EQ,
}


class Draws(NamedTuple):
    """The results of one model, with an entry for each draw.

    They are the unavailability, its ends, and whether the targets surely and perhaps hold.
    """

    down: np.ndarray
    low: np.ndarray
    high: np.ndarray
    met: np.ndarray
    may_be_met: np.ndarray


def tested(results: Results, model: str) -> list[targets.Target]:
    """Return the targets that a draw can be held to."""
    given = targets.targets_of(results, model) if model in results.spec.sla else []
    return [each for each in given if not each.kind.is_sampled]


def _measured(models: list[str], results: Results) -> tuple[list[list[float]], Certainty]:
    """Return the fields of `Draws` for each model in one draw, and their least certainty."""
    rows, certainties = [], []
    for model in models:
        down = results.outcomes[model].down
        assert down is not None
        pairs = [
            (targets.measure_for(results, model, each).known(), each)
            for each in tested(results, model)
        ]
        verdicts = {decide(value, each.bound, each.kind.is_minimum) for value, each in pairs}
        known = down.known()
        rows.append(
            [known.single(), known.low, known.high, verdicts <= {True}, False not in verdicts]
        )
        certainties += [known.certainty, *(value.certainty for value, _ in pairs)]
    return rows, weakest(*certainties)


@dataclass
class Sampler:
    """Propagates the uncertainty of inputs, by solving at the points of a Sobol sequence.

    `shares` has a row for each draw so far, and a column for each of the `inputs`.

    `in_batches` says whether the last draws could be solved together, which is far quicker.
    """

    spec: Spec
    models: list[str]
    budget: Budget
    seed: int
    expected_draws: int = 1
    in_batches: bool = True
    certainty: Certainty = Certainty.EXACT
    warnings: list[Problem] = field(default_factory=list)

    def __post_init__(self) -> None:
        spec = self.spec
        roots: list[Item] = [*self.models, *targets.needed_by_targets(spec)]
        uncertain = uncertain_under(spec, roots)
        if not uncertain:
            raise nothing_uncertain(self.models, Position(spec.path))
        sampling = SamplingPolicy.for_runs(self.seed, self.expected_draws, _PRECISION_OF_A_DRAW)
        self.session = Session(spec, self.budget, [*roots, *needed_by_spreads(uncertain)], sampling)
        results, kinds = self.session.run(), ParameterKinds(spec)
        self.warnings += self.session.warnings()
        self.inputs = [input_of(each, results, kinds) for each in uncertain]
        self.warnings += idle_doubts(self.inputs, spec)
        self._sequence = SobolSequence(len(self.inputs), self.seed)
        self.shares = np.zeros((0, len(self.inputs)))
        self._found = np.zeros((len(self.models), len(Draws._fields), 0))

    @property
    def simulates(self) -> bool:
        """Whether the draws change a net that is simulated."""
        changed = parameters_under(self.spec, self.session.simulated)
        return any(each.name in changed for each in self.inputs)

    def of(self, model: str) -> Draws:
        """Return a model's results in all the draws so far."""
        return Draws(*self._found[self.models.index(model)])

    def add(self, count: int, workers: Workers) -> None:
        """Take and solve this many more draws."""
        step = max(_SMALLEST_BATCH, min(_LARGEST_BATCH, _CELLS // len(self.spec.parameters)))
        for done in range(0, count, step):
            progress.report("Drawing", done, count)
            shares = self._sequence.points(min(step, count - done))
            factors = {
                each.name: (each.form, each.distribution.factors(column))
                for each, column in zip(self.inputs, shares.T)
            }
            solved = None
            if self.in_batches:
                with suppress(NotInBatches), one_blas_thread():
                    solved = self._together(factors, len(shares))
            if solved is None:
                self.in_batches = False
                solved = self._alone(factors, range(len(shares)), workers)
            self.shares = np.vstack([self.shares, shares])
            self._found = np.dstack([self._found, solved])

    def _pins(self, factors: Factors, draw: int) -> Pins:
        pins: dict[str, Drawn] = {}
        for uncertain in self.inputs:
            factor = factors[uncertain.name][1][draw]
            value = uncertain.form.of_numbers(uncertain.value, factor)
            pins[uncertain.name] = Drawn(uncertain.form, float(factor), float(value))
        return pins

    def _alone(self, factors: Factors, draws: range | list[int], workers: Workers) -> np.ndarray:
        """Solve draws one by one. The result has the shape (models, fields of `Draws`, draws)."""
        grid, rows = [self._pins(factors, at) for at in draws], []
        for found, warnings in solve_all(
            self.session, grid, partial(_measured, self.models), workers
        ):
            rows += [own for own, _ in found]
            self.certainty = weakest(self.certainty, *(certainty for _, certainty in found))
            self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))
            progress.report("Solving draws", len(rows), len(grid))
        return np.moveaxis(np.array(rows, float), 0, 2)

    def _together(self, factors: Factors, count: int) -> np.ndarray:
        """Solve draws as one batch, and check some of them alone. Raise `NotInBatches` on doubt."""
        spec, results = self.spec, self.session.run()
        targets_of = {model: tested(results, model) for model in self.models}
        nodes = [slot.node for model in spec.models.values() for slot in model.slots.values()]
        nodes += [each.value.node for each in spec.parameters.values()]
        used = {
            leaf.name for node in nodes for leaf in references(node) if isinstance(leaf, Measure)
        }
        used |= {target.kind for each in targets_of.values() for target in each}
        require(all(target.kind in _IN_BATCHES for each in targets_of.values() for target in each))
        columns = solve_batch(
            self.session, factors, count, bool(used & {"mttf_eq", "mttr_eq", "failure_frequency"})
        )
        require(not any(columns.varies(slot.node) for slot in spec.slots.values()))
        batch = np.array(
            [_held(columns, results, model, targets_of[model]) for model in self.models]
        )
        tried = _telling_draws(batch[:, 0], np.array([drawn for _, drawn in factors.values()]))
        alone = self._alone(factors, tried, Workers())
        require(np.isclose(batch[:, :, tried], alone, rtol=_AGREEMENT, atol=0))
        return batch


def _telling_draws(downs: np.ndarray, factors: np.ndarray) -> list[int]:
    """Choose the draws to check a batch on. Both arrays have a column for each draw.

    The best and the worst result are not enough: a batch that has lost an input gives the same in
    all. So draws are added until each input has been tried both well above and well below its
    median.
    """
    totals = downs.sum(axis=0)
    chosen = {int(totals.argmin()), int(totals.argmax())}
    low, high = np.quantile(factors, [_WELL_AWAY, 1 - _WELL_AWAY], axis=1)[:, :, None]
    untried = np.vstack([factors <= low, factors >= high])
    while True:
        untried = untried[~untried[:, list(chosen)].any(axis=1)]
        if not len(untried):
            return sorted(chosen)
        chosen.add(int(untried.sum(axis=0).argmax()))


def _held(
    columns: Columns, results: Results, model: str, model_targets: list[targets.Target]
) -> Draws:
    """Return one model's results in a batch, held to these targets."""
    solved, met = columns.solved(model), np.ones(columns.count, bool)
    for target in model_targets:
        require(target.bound.certainty == Certainty.EXACT and not math.isnan(target.bound.value))
        if target.kind.is_structural:  # All the draws of a batch have one structure.
            order = targets.measure_for(results, model, target).known()
            require(not order.has_range)
            met &= bool(decide(order, target.bound, is_minimum=True))
            continue
        value = solved.down if target.kind.is_on_unavailability else solved.measure(target.kind)
        if target.kind.is_minimum:
            met &= target.bound.value <= value * (1 + ON_THE_LINE)
        else:
            met &= value <= target.bound.value * (1 + ON_THE_LINE)
    return Draws(solved.down, solved.down, solved.down, met, met)
