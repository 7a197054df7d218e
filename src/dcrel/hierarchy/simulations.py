"""Chooses between solving and simulating each net of a session, and shares out the budget."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

from dcrel.errors import SolveError
from dcrel.hierarchy.context import Context
from dcrel.hierarchy.markov.nets import BuiltNet
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.sampling import SamplingPolicy
from dcrel.limits import Budget
from dcrel.petri.clocks import NeedsSimulation
from dcrel.specfile.model import Model, Spec
from dcrel.specfile.schema.markov import NetKeys

if TYPE_CHECKING:
    from dcrel.hierarchy.models.simulated import SimulatedAdapter

# No run is asked to be more precise than this, which would take far more than any budget.
_FINEST_PRECISION = 1e-6


def has_delays(model: Model) -> bool:
    """Return whether the model is a net with a delay, though that may turn out to be 0."""
    net = model.definition
    return isinstance(net, NetKeys) and any(each.delay for each in net.transitions.values())


class NetSource(Protocol):
    """A net that is a `model`, or a module of one.

    If it `may_be_too_large`, it is simulated when it cannot be solved, even without a delay.
    """

    name: str
    model: Model
    may_be_too_large: bool

    def build(self, context: Context) -> BuiltNet:
        """Return the net with its numbers."""

    def solve(self, context: Context, budget: Budget | None = None) -> Outcome:
        """Solve it exactly, within the command's budget or the one given."""


class NetSimulations:
    """The nets of one session that are simulated, in `adapters`. The `models` are bottom-up."""

    def __init__(self, policy: SamplingPolicy, spec: Spec, models: Sequence[str]) -> None:
        self.policy = policy
        self.adapters: dict[str, SimulatedAdapter] = {}
        self._candidates = [
            name
            for name in models
            if name in policy.nets
            or has_delays(spec.models[name])
            or name in spec.interactions.gates
        ]
        self._solved: set[str] = set()
        self._continuing: set[str] = set()
        self._budget: Budget | None = None

    def start_run(self) -> None:
        """Give the run its own budget, if the session makes several."""
        if self.policy.runs > 1:
            self._budget = None

    @property
    def owners(self) -> list[str]:
        """The models that are simulated, or that have a module which is."""
        return list(dict.fromkeys(each.owner for each in self.adapters.values()))

    def solve(self, exact: NetSource, context: Context) -> Outcome:
        """Solve the net exactly if the policy wants that and it can be done, or simulate it."""
        name, owner = exact.name, exact.model.name
        if not self.policy.is_allowed or owner not in self._candidates:
            return exact.solve(context)
        is_chosen = owner in self.policy.nets or name in self._continuing
        if not is_chosen and (outcome := self._solved_exactly(exact, context)):
            self._solved.add(owner)
            self.adapters.pop(name, None)
            return outcome
        self._solved.discard(owner)
        self._continuing.discard(name)
        return self._simulated(exact, context)

    def _solved_exactly(self, exact: NetSource, context: Context) -> Outcome | None:
        transitions = exact.build(context).net.transitions
        budget = context.results.budget
        has_clocks = any(each.delay and not each.immediate for each in transitions)
        if not (has_clocks or exact.may_be_too_large):
            return exact.solve(context)
        if has_clocks and self.policy.every_delay:
            return None
        most_states = min(filter(None, [budget.max_states, self.policy.most_states]), default=None)
        try:
            return exact.solve(context, replace(budget, max_states=most_states))
        except NeedsSimulation:
            return None
        except SolveError:
            if context.results.in_loop or budget.seconds_left() <= 0:
                raise
            return None

    def _simulated(self, source: NetSource, context: Context) -> Outcome:
        from dcrel.hierarchy.models.simulated import SimulatedAdapter  # It loads numba.

        name, owner = source.name, source.model.name
        if self._budget is None:
            self._budget = context.results.budget.for_runs(self.policy.share, self.policy.runs)
        if name not in self.adapters:
            self.adapters[name] = SimulatedAdapter(name, owner, self.policy)
        built = source.build(context)
        return self.adapters[name].solve(built, context, self._budget, self._share_of(owner))

    def _share_of(self, name: str) -> float:
        """Return its share of what is left, with as much for each later net that may need it."""
        later = self._candidates[self._candidates.index(name) :]
        if self.policy.runs == 1:  # Otherwise the share would depend on the runs before.
            later = [each for each in later if each not in self._solved]
        return 1 / len(later)

    def continue_cut_short(self) -> list[str]:
        """Name the nets to run on, as they left budget to others that were then solved exactly."""
        names = [
            name
            for name, adapter in self.adapters.items()
            if not adapter.is_precise and adapter.share < self._share_of(adapter.owner)
        ]
        return self._continued(names)

    def refine(self, factor: float) -> list[str]:
        """Multiply the nets' precision by the factor, and name them; none if they cannot do it."""
        adapters = self.adapters.values()
        if not all(each.is_precise and each.precision > _FINEST_PRECISION for each in adapters):
            return []
        if owners := self._continued(list(self.adapters)):
            for each in adapters:
                each.precision *= factor
        return owners

    def _continued(self, names: list[str]) -> list[str]:
        if self._budget is None or self._budget.is_spent:
            return []
        self._continuing.update(names)
        return list(dict.fromkeys(self.adapters[name].owner for name in names))
