"""How a command simulates the nets that cannot be solved exactly."""

from dataclasses import dataclass, field, replace

from dcrel.simulation.estimates import CAUTION
from dcrel.specfile.model import Spec
from dcrel.workers import Workers

# Half the 95% interval over the estimate, unless a command is given another. It takes a second or
# so for a small net, and is finer than failure data is ever known.
_PRECISION = 0.02
# A command that would be instant if its nets were exact may sample for this share of the budget.
_EVERYDAY_SHARE = 0.25
# A gate needs only a decision, which simulation gives sooner once a net has more states than this.
_GATE_STATES = 50_000
# The steady state gets this share of the budget when windows are to be sampled after it.
_SHARE_BEFORE_WINDOWS = 0.5


@dataclass(frozen=True, kw_only=True)
class SamplingPolicy:
    """Which nets a session simulates, how precisely, and with how much of the budget.

    A net is simulated if it is among `nets`, or if it has delays that cannot be solved exactly
    within `most_states`. With `every_delay`, all nets with delays are, because windows of time can
    be drawn only from a simulated history. Without `is_allowed`, none is.

    Each net runs until half its interval is within `precision` of its unavailability. If the policy
    `refines`, the nets then run on until the top models are that precise. Intervals are reported
    `caution` times as wide. The nets may use `share` of the budget, which is divided evenly if the
    session is to make several `runs` with other values.
    """

    seed: int = 0
    workers: Workers = field(default_factory=Workers)
    nets: frozenset[str] = frozenset()
    most_states: int | None = None
    every_delay: bool = False
    is_allowed: bool = True
    precision: float = _PRECISION
    refines: bool = True
    caution: float = 1.0
    share: float = _EVERYDAY_SHARE
    runs: int = 1

    @staticmethod
    def for_gate(spec: Spec, seed: int, workers: Workers) -> "SamplingPolicy":
        """Return the policy of a gate, which refines its nets only while a target is in doubt."""
        has_windows = any(targets.breach for targets in spec.sla.values())
        return SamplingPolicy(
            seed=seed,
            workers=workers,
            most_states=_GATE_STATES,
            refines=False,
            caution=CAUTION,
            share=_SHARE_BEFORE_WINDOWS if has_windows else 1.0,
        )

    @staticmethod
    def for_runs(seed: int, runs: int, precision: float = _PRECISION) -> "SamplingPolicy":
        """Return the policy for many runs, of which none may depend on those before it.

        All use the one seed. These common random numbers make their differences more precise.
        """
        return SamplingPolicy(seed=seed, precision=precision, refines=False, share=1.0, runs=runs)

    def for_windows(self) -> "SamplingPolicy":
        """Return this policy, for results from which windows of time are then drawn."""
        return replace(self, every_delay=True, share=_SHARE_BEFORE_WINDOWS)
