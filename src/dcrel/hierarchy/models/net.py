"""The adapter for `srn` models."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from dcrel.errors import Problem, SolveError, listing, located
from dcrel.expressions import arrays, tree
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.lowering.nets import BuiltNet, build_net
from dcrel.hierarchy.markov.leaf import outcome_of
from dcrel.hierarchy.markov.regenerative import RegenerativeSolution
from dcrel.hierarchy.markov.solution import MarkovSolution, RewardModel
from dcrel.hierarchy.models.patterns import pool_warnings
from dcrel.hierarchy.outcome import Outcome
from dcrel.limits import Budget
from dcrel.markov.regenerative import RegenerativeProcess
from dcrel.petri import clocks
from dcrel.petri.explore import explore, shape_key
from dcrel.petri.rules import lower
from dcrel.petri.state_space import StateSpace
from dcrel.petri.truncation import beyond, typical_size
from dcrel.specfile.model import Model, references
from dcrel.specfile.schema import markov as schema
from dcrel.system.distributions import Fixed

_INSPECTED_STATES, _NAMED_ALONE = 5000, 3


def _require_solvable(built: BuiltNet) -> None:
    for each in built.net.transitions:
        if each.delay and not isinstance(each.delay, Fixed):
            cause = "a delay that is neither exponential nor fixed"
        elif each.delay and built.cutoff:
            cause = "a fixed delay, and the net has 'truncate'"
        else:
            continue
        raise clocks.NeedsSimulation(
            f"transition '{each.name}' has {cause}, so the net cannot be solved exactly",
            each.position,
            "use 'dcrel simulate', or approximate it with 'mean' and 'stages'",
        )


def _with_clocks(
    built: BuiltNet, space: StateSpace
) -> Callable[[np.ndarray], RegenerativeProcess] | None:
    """None if no fixed delay ever runs. Whether several do at once is found on first use."""
    rules = clocks.delayed_rules(space)
    if not space.used[rules].any():
        return None
    running = cache(partial(clocks.running_clocks, space))
    lengths = [built.delays.get(space.rules.rules[at].transition.name, 0) for at in rules]
    return lambda numbers: clocks.regenerative_process(space, running(), numbers, numbers[lengths])


class NetAdapter:
    """Keeps its state space until a count, a condition or a rate of 0 changes."""

    def __init__(self, model: Model) -> None:
        assert isinstance(model.definition, schema.NetKeys)
        self.model, self.definition = model, model.definition
        self._space: tuple[object, StateSpace] | None = None
        self._nearby: dict[object, StateSpace] = {}
        self._solved: tuple[object, MarkovSolution] | None = None

    def inspect(self, context: Context) -> list[Problem]:
        """Exploring a small net finds invalid rates, timeless loops and idle transitions."""
        built = build_net(self.definition, context)
        try:
            return list(self._numeric(built, Budget(_INSPECTED_STATES), built.numbers).warnings)
        except SolveError:
            return []

    def solve(self, context: Context) -> Outcome:
        built, budget = build_net(self.definition, context), context.results.budget
        _require_solvable(built)
        key = (built.net, built.up, built.rewards, built.cutoff, built.numbers.tobytes())
        if self._solved is None or self._solved[0] != key:
            self._solved = None
            self._nearby.clear()
            self._prepare(built, budget, context.results.in_loop)
            space = self._space_for(built, budget, built.numbers)
            kind = RegenerativeSolution if _with_clocks(built, space) else MarkovSolution
            self._solved = (key, kind(partial(self._numeric, built, budget), built.numbers, budget))
        solution = self._solved[1]
        outcome = outcome_of(self.model, solution, built.inputs, built.formulas, built.folded)
        space, warnings = self._space_for(built, budget, built.numbers), [*outcome.warnings]
        if self.model.library == "std.pool":
            warnings += pool_warnings(self.model, context.results, space, solution.probabilities)
        if solution.beyond and solution.beyond.missing == 1:
            cause = space.trap or "its probability grows again far from where it starts"
            message = f"'{self.model.name}' may leave its likely markings for good: {cause}"
            hint = "give it a way back, or solve it without 'truncate'"
            warnings.append(Problem(message, self.model.position, hint))
        return replace(outcome, warnings=tuple(warnings))

    def _prepare(self, built: BuiltNet, budget: Budget, in_loop: bool) -> None:
        """Keep the last state space if it still fits.

        A truncated one is cut for its numbers. It is kept only between the rounds of a fixed point,
        which would never settle if it changed, and while it leaves out little enough.
        """
        key = (shape_key(built.net, built.numbers), built.cutoff)
        if self._space and self._space[0] == key:
            if not self._space[1].excursion_hours:
                return
            if in_loop:
                trial = MarkovSolution(partial(self._numeric, built, budget), built.numbers, budget)
                if trial.beyond and (trial.beyond.missing <= built.cutoff or self._space[1].trap):
                    return
        self._space = None
        self._space = (key, explore(lower(built.net), built.numbers, built.cutoff, budget))

    def _space_for(self, built: BuiltNet, budget: Budget, numbers: np.ndarray) -> StateSpace:
        """Numbers near the model's own, as for its bounds, can take a rate from 0."""
        key = (shape_key(built.net, numbers), built.cutoff)
        if self._space and self._space[0] == key:
            return self._space[1]
        if key not in self._nearby:
            self._nearby[key] = explore(lower(built.net), numbers, built.cutoff, budget)
        return self._nearby[key]

    def _numeric(self, built: BuiltNet, budget: Budget, numbers: np.ndarray) -> RewardModel:
        space = self._space_for(built, budget, numbers)
        rates, nodes = space.rates(numbers), built.rewards_under(space.rules)
        down, rewards = None, {}
        if built.up is not None and self.definition.up:
            with located(self.definition.up.position, "'up'"):
                down = (space.values(built.up, numbers) == 0) & space.rows.tangible
        for name, node in nodes.items():
            with located(self.definition.rewards[name].position, f"reward '{name}'"):
                rewards[name] = space.values(node, numbers)

        def by_reward(name: str, probabilities: np.ndarray) -> np.ndarray:
            total = np.zeros(len(numbers))
            arrays.add_gradient(nodes[name], space.markings.tokens, numbers, probabilities, total)
            return total

        used = [leaf for each in built.net.transitions for leaf in tree.leaves(each.rate)]
        idle = [at for at in built.delays.values() if not built.inputs[at].number]
        timing = [leaf.index for leaf in used if isinstance(leaf, tree.Input)]
        cut = bool(space.excursion_hours)
        return RewardModel(
            chain=space.chain(rates),
            classes=space.classes,
            down=down,
            rewards=rewards,
            by_rates=lambda slope: space.gradient(slope, numbers),
            by_reward=by_reward,
            rate_inputs=timing + [at for at in built.delays.values() if at not in idle],
            guess=space.guess,
            beyond=(lambda solved: beyond(space, numbers, solved, budget)) if cut else None,
            reward_sizes={name: typical_size(nodes[name], space, numbers) for name in nodes if cut},
            warnings=tuple(self._idle_warnings(space)),
            with_clocks=_with_clocks(built, space),
            idle_delays=idle,
            as_net=None if built.up is None else built.runnable(numbers),
        )

    def _idle_warnings(self, space: StateSpace) -> list[Problem]:
        """A transition that a parameter switches off is meant to be idle, and gets no warning."""
        idle = []
        for transition in [] if self.model.library else space.never_fired():
            guard = self.definition.transitions[transition.name].guard
            by_parameter = guard and references(self.model.slots[guard].node)
            zero = any(
                space.inputs[leaf.index] == 0
                for leaf in tree.leaves(transition.rate)
                if isinstance(leaf, tree.Input)
            )
            if not (zero or (by_parameter and _is_switched_off(transition.guard))):
                idle.append(transition)
        ending, hint = f"of '{self.model.name}' can never fire", "input places, guard and priority"
        if len(idle) > _NAMED_ALONE:
            names = listing(repr(each.name) for each in idle)
            message = f"{len(idle):,} transitions {ending}: {names}"
            return [Problem(message, idle[0].position, f"check each one's {hint}")]
        return [
            Problem(f"transition '{each.name}' {ending}", each.position, f"check its {hint}")
            for each in idle
        ]


def _is_switched_off(guard: tree.Node) -> bool:
    return guard == tree.FALSE or (
        isinstance(guard, tree.Call) and guard.operator == "and" and tree.FALSE in guard.arguments
    )
