"""Solves a Petri net exactly, as a CTMC or as a Markov regenerative process."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from dcrel.errors import Position, located
from dcrel.expressions import arrays, tree
from dcrel.expressions.tree import Firing, Input, Node
from dcrel.hierarchy.markov.regenerative import RegenerativeSolution
from dcrel.hierarchy.markov.solution import MarkovSolution, RewardModel
from dcrel.limits import Budget
from dcrel.markov.regenerative import RegenerativeProcess
from dcrel.petri import clocks
from dcrel.petri.composition import Runnable
from dcrel.petri.explore import explore, shape_key
from dcrel.petri.net import Net
from dcrel.petri.rules import Rules, lower
from dcrel.petri.state_space import StateSpace
from dcrel.petri.truncation import beyond, typical_size
from dcrel.system.distributions import Fixed
from dcrel.tape import Value

# No reward can have this name.
UP_KEY = "'up'"


@dataclass(frozen=True, kw_only=True)
class BuiltNet:
    """A stochastic reward net with its numbers.

    What no marking changes is an input in rates and rewards, and a plain number elsewhere.
    `formulas` has the expression of each input, and `folded` those whose values became numbers: if
    one of those changes, the net must be built again. `positions` says where each reward is
    written.
    """

    net: Net
    inputs: list[Value]
    up: Node | None
    rewards: Mapping[str, Node] = field(default_factory=dict)
    cutoff: float = 0.0
    formulas: Sequence[Node] = ()
    folded: Sequence[Node] = ()
    positions: Mapping[str, Position | None] = field(default_factory=dict)

    @staticmethod
    def of(runnable: Runnable) -> "BuiltNet":
        """Return the built form of a net that was composed, which has no rewards."""
        return BuiltNet(net=runnable.net, inputs=list(runnable.values), up=runnable.up)

    @property
    def numbers(self) -> np.ndarray:
        """The values of its inputs."""
        return np.array([value.number for value in self.inputs], float)

    def rewards_under(self, rules: Rules) -> dict[str, Node]:
        """Return the rewards, with each `rate(transition)` written out."""

        def fill(leaf: Node) -> Node:
            return rules.firing[leaf.transition] if isinstance(leaf, Firing) else leaf

        return {name: tree.substitute(node, fill) for name, node in self.rewards.items()}


class ExactNetSolver:
    """Solves one net.

    It keeps the state space until a count, a condition or a zero rate changes, as only those decide
    which markings are reached.
    """

    def __init__(self) -> None:
        self._space: tuple[object, StateSpace] | None = None
        self._nearby: dict[object, StateSpace] = {}
        self._solved: tuple[object, MarkovSolution] | None = None

    def solution(self, built: BuiltNet, budget: Budget, in_loop: bool = False) -> MarkovSolution:
        """Return the net's solution, whose measures are worked out when they are asked for.

        It raises `NeedsSimulation`, now or on first use, for delays that it cannot take.
        """
        _require_solvable(built)
        key = (built.net, built.up, built.rewards, built.cutoff, built.numbers.tobytes())
        if self._solved is None or self._solved[0] != key:
            self._solved = None
            self._nearby.clear()
            self._prepare(built, budget, in_loop)
            has_clocks = _with_clocks(self.space(built, budget, built.numbers))
            kind = RegenerativeSolution if has_clocks else MarkovSolution
            self._solved = key, kind(partial(self.model, built, budget), built.numbers, budget)
        return self._solved[1]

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
                trial = MarkovSolution(partial(self.model, built, budget), built.numbers, budget)
                if trial.beyond and (trial.beyond.missing <= built.cutoff or self._space[1].trap):
                    return
        self._space = None  # So that two large spaces are never held at once.
        self._space = key, explore(lower(built.net), built.numbers, built.cutoff, budget)

    def space(self, built: BuiltNet, budget: Budget, numbers: np.ndarray) -> StateSpace:
        """Return the state space for these numbers. Those of its bounds can take a rate from 0."""
        key = (shape_key(built.net, numbers), built.cutoff)
        if self._space and self._space[0] == key:
            return self._space[1]
        if key not in self._nearby:
            self._nearby[key] = explore(lower(built.net), numbers, built.cutoff, budget)
        return self._nearby[key]

    def model(self, built: BuiltNet, budget: Budget, numbers: np.ndarray) -> RewardModel:
        """Return the net's Markov reward model for these numbers."""
        space = self.space(built, budget, numbers)
        rates = space.rates(numbers)
        nodes = built.rewards_under(space.rules)
        down, rewards = None, {}
        if built.up is not None:
            with located(built.positions.get(UP_KEY), UP_KEY):
                down = (space.values(built.up, numbers) == 0) & space.rows.tangible
        for name, node in nodes.items():
            with located(built.positions.get(name), f"reward '{name}'"):
                rewards[name] = space.values(node, numbers)

        def by_reward(name: str, probabilities: np.ndarray) -> np.ndarray:
            total = np.zeros(len(numbers))
            arrays.add_gradient(nodes[name], space.markings.tokens, numbers, probabilities, total)
            return total

        transitions = built.net.transitions
        in_rates = [leaf for each in transitions for leaf in tree.leaves(each.rate)]
        in_delays = [each.length for each in transitions if each.delay]
        is_cut = bool(space.excursion_hours)
        return RewardModel(
            chain=space.chain(rates),
            classes=space.classes,
            down=down,
            rewards=rewards,
            by_rates=lambda slope: space.gradient(slope, numbers),
            by_reward=by_reward,
            rate_inputs=[each.index for each in (*in_rates, *in_delays) if isinstance(each, Input)],
            guess=space.guess,
            beyond=(lambda solved: beyond(space, numbers, solved, budget)) if is_cut else None,
            reward_sizes={
                name: typical_size(node, space, numbers) for name, node in nodes.items() if is_cut
            },
            with_clocks=_with_clocks(space),
            idle_delays=[
                each.length.index for each in transitions if each.length and each.immediate
            ],
            space=space,
            as_net=None if built.up is None else Runnable(built.net, built.inputs, built.up),
        )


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
            "approximate it with 'mean' and 'stages'",
        )


def _with_clocks(space: StateSpace) -> Callable[[np.ndarray], RegenerativeProcess] | None:
    """Return None if no fixed delay ever runs. Whether several do at once is found on first use."""
    rules = clocks.delayed_rules(space)
    if not space.used[rules].any():
        return None
    running = cache(partial(clocks.running_clocks, space))
    lengths = [space.rules.rules[at].transition.length for at in rules]
    indices = [length.index if length else 0 for length in lengths]
    return lambda numbers: clocks.regenerative_process(space, running(), numbers, numbers[indices])
