"""A leaf of a site that is already running: a CTMC that starts from its steady state.

It may instead start as new, and it may then have some of its parts fail. A fixed delay becomes an
Erlang one, in so many phases, which also spreads a running clock over its ages.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from dcrel.errors import SolveError
from dcrel.hierarchy.context import Context, Results
from dcrel.hierarchy.lowering.equipment import UnitKind, equipment_of
from dcrel.hierarchy.markov.leaf import MarkovLeaf, RegenerativeLeaf
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.two_state import TwoState
from dcrel.markov.ctmc import Ctmc, Matrix, closed_classes, scale_rows, without_diagonal
from dcrel.markov.products import StartedChain
from dcrel.markov.regenerative import in_phases
from dcrel.markov.steady_state import SteadyState
from dcrel.petri.scripted import Stepper
from dcrel.specfile.model import Model

# A repair that takes no time has this rate, which is a few microseconds.
_INSTANT_RATE = 1e9
# Immediate transitions are followed until less than this is left in vanishing markings.
_SETTLED = 1e-15
_MOST_FIRINGS = 10_000


@dataclass(frozen=True)
class Start:
    """How the leaves start: in their steady state, or with `rest_up` as new."""

    results: Results
    rest_up: bool

    def has_failed(self, leaf: Outcome) -> bool:
        """Return whether the leaf, or one of its units, fails at the start."""
        model = self.results.spec.models.get(leaf.name)  # A module is no model.
        return bool(model and (model.altered.starts_down or model.altered.units_failed))

    def down(self, leaf: Outcome) -> float:
        """Return the probability that a two-state part is down at the start."""
        assert leaf.down is not None
        return 1.0 if self.has_failed(leaf) else 0.0 if self.rest_up else leaf.down.number

    def chain(self, leaf: Outcome, phases: int) -> StartedChain:
        """Return a leaf that is a component, a CTMC or a solved net."""
        if isinstance(part := leaf.capability, TwoState):
            assert leaf.down and leaf.up
            hours = part.repair_hours.number
            rates = Matrix(
                np.array(
                    [[0, part.failure_rate.number], [1 / hours if hours else _INSTANT_RATE, 0]]
                )
            )
            final = np.array([leaf.up.number, leaf.down.number])
            is_set = self.rest_up or self.has_failed(leaf)
            start = np.array([1 - self.down(leaf), self.down(leaf)]) if is_set else final
            return StartedChain.whole(rates, start, np.array([False, True]), final)
        assert isinstance(part, MarkovLeaf)
        return self._of_net(self.results.spec.models.get(leaf.name), part, phases)

    def _of_net(self, model: Model | None, leaf: MarkovLeaf, phases: int) -> StartedChain:
        solution = leaf.solution
        if isinstance(leaf, RegenerativeLeaf):
            process, origins = in_phases(leaf.solution.process, phases)
            ticks = np.append(1 / process.delays, 0.0)[process.clocks]
            rates = without_diagonal(Matrix(process.rates + scale_rows(process.firing, ticks)))
            new, down, clocks = process.start, leaf.solution.down_states[origins], process.clocks
            final = _stationary(rates, new, down, self.results)
        else:
            rates, new, down = solution.tangible
            final = solution.probabilities[solution.numeric.chain.tangible]
            origins, clocks, phases = np.arange(len(new)), np.full(len(new), -1), 1
        start = new if self.rest_up else final
        if model and model.altered.starts_down:
            start = _just_down(rates, final, down, model)
        elif model and model.altered.units_failed:
            kinds = equipment_of(model, Context(self.results, model.slots))
            start = _moved(start, _failures(leaf, kinds, model), origins, clocks, phases)
        return StartedChain.whole(rates, start, down, final)


def _stationary(rates: Matrix, start: np.ndarray, down: np.ndarray, results: Results) -> np.ndarray:
    """Return the limiting distribution from a start, by way of a vanishing state before it."""
    rows = sparse.vstack([Matrix(start[None]), rates])
    moves = Matrix(sparse.hstack([Matrix((len(start) + 1, 1)), rows]))
    reached = np.sort(csgraph.breadth_first_order(moves, 0, return_predecessors=False))
    chain = Ctmc(Matrix(moves[reached][:, reached]), reached > 0)
    solved = SteadyState(
        chain, closed_classes(chain.rates), np.append(False, down)[reached], [], results.budget
    )
    return np.bincount(reached, solved.probabilities, len(start) + 1)[1:]


def _just_down(rates: Matrix, final: np.ndarray, down: np.ndarray, model: Model) -> np.ndarray:
    """Return the distribution of the states in which a closed net's outages begin."""
    entering = ((final * ~down) @ rates) * down
    if not entering.any():
        raise SolveError(
            f"'{model.name}' never goes down in the long run", model.position, "use --without"
        )
    return np.asarray(entering / entering.sum())


def _failures(leaf: MarkovLeaf, kinds: list[UnitKind], model: Model) -> Matrix:
    """Return where each tangible marking leads when the chosen units fail, as probabilities."""
    space, chain = leaf.solution.numeric.space, leaf.solution.numeric.chain
    assert space is not None
    tangible = np.flatnonzero(chain.tangible).tolist()
    numbers = {tuple(space.markings.one(at)): row for row, at in enumerate(tangible)}
    stepper = Stepper(space.rules, leaf.solution.numbers)
    rows, columns, shares = [], [], []
    for before, row in numbers.items():
        outcomes = {before: 1.0}
        for kind in kinds:
            outcomes = _after_failing(outcomes, kind)
        for marking, share in _settled(outcomes, stepper).items():
            if marking not in numbers and leaf.solution.down[tangible[row]]:
                marking = before  # The net lets nothing more fail while it is down.
            if marking not in numbers:
                message = f"'{model.name}' has no marking in which those units have just failed"
                raise SolveError(message, model.position, "name fewer of them")
            rows.append(row)
            columns.append(numbers[marking])
            shares.append(share)
    return Matrix((shares, (rows, columns)), shape=(len(numbers), len(numbers)))


_Outcomes = dict[tuple[int, ...], float]


def _settled(outcomes: _Outcomes, stepper: Stepper) -> _Outcomes:
    """Fire the immediate transitions, until the markings are tangible."""
    tangible: _Outcomes = {}
    for _ in range(_MOST_FIRINGS):
        vanishing: _Outcomes = {}
        for marking, share in outcomes.items():
            moves = list(stepper.moves(marking, immediate=True))
            if not moves:
                tangible[marking] = tangible.get(marking, 0) + share
            total = sum(weight for _, weight, _ in moves)
            for _, weight, following in moves:
                vanishing[following] = vanishing.get(following, 0) + share * weight / total
        if sum(vanishing.values()) < _SETTLED:
            break
        outcomes = vanishing
    return tangible


def _after_failing(outcomes: _Outcomes, kind: UnitKind) -> _Outcomes:
    """Fail so many given units. Each is as likely to be one token of the kind as another."""
    target = kind.failed[0] if kind.failed else None
    for chosen in range(kind.failing):
        following: _Outcomes = {}
        for marking, share in outcomes.items():
            left = kind.present - chosen
            unchanged = left
            for place in (*kind.working, *kind.failed[1:]):
                if tokens := marking[place]:
                    moved = list(marking)
                    moved[place] -= 1
                    if target is not None:
                        moved[target] += 1
                    following[tuple(moved)] = following.get(tuple(moved), 0) + share * tokens / left
                    unchanged -= tokens
            if unchanged > 0:
                following[marking] = following.get(marking, 0) + share * unchanged / left
        outcomes = following
    return outcomes


def _moved(
    start: np.ndarray, moves: Matrix, origins: np.ndarray, clocks: np.ndarray, phases: int
) -> np.ndarray:
    """Move a distribution over markings and phases. A clock that goes on running keeps its
    phase."""
    phase = np.where(clocks < 0, 0, clocks % phases)
    numbers = np.zeros((phases, moves.shape[0]), int)
    numbers[phase, origins] = np.arange(len(origins))
    entries = moves[origins].tocoo()
    runs_on = clocks[entries.row] // phases == clocks[entries.col] // phases
    targets = numbers[np.where(runs_on, phase[entries.row], 0), entries.col]
    return np.bincount(targets, start[entries.row] * entries.data, len(start))
