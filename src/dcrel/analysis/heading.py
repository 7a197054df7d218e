"""What a picture shows beside its results: the spec's title, and its SLA."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from dcrel.analysis import targets
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.targets import Target, TargetKind
from dcrel.errors import DcrelError
from dcrel.expressions import tree
from dcrel.expressions.units import MINUTES_PER_YEAR
from dcrel.hierarchy.session import Session
from dcrel.specfile.model import Spec


@dataclass(frozen=True)
class Heading:
    """The title of a picture, and the targets of each model."""

    title: str
    targets: dict[str, list[Target]] = field(default_factory=dict)

    def minutes(self, model: str) -> float | None:
        """Return the downtime that the model is allowed in a year."""
        allowed = targets.allowed_by(self.targets.get(model, []))
        return allowed * MINUTES_PER_YEAR if allowed else None

    def target(self, model: str, kind: TargetKind) -> Target | None:
        """Return the model's target of that kind, if it has one."""
        return next((each for each in self.targets.get(model, []) if each.kind == kind), None)


def heading_of(spec: Spec, options: Options, varied: Iterable[str] = ()) -> Heading:
    """Return the heading for the pictures of a spec.

    An SLA that moves with a `varied` parameter is no one line, and is left out.
    """
    spec, budget = prepare(spec, options)
    needed = targets.needed_by_targets(spec)
    under = {item for group in spec.under(*needed) for item in group}
    if under.intersection(map(tree.Parameter, varied)):
        return Heading(spec.caption)
    try:
        results = Session(spec, budget, needed).run()
        by_model = {str(model): targets.targets_of(results, model) for model in spec.sla}
    except DcrelError:  # That is for `check` to report. The picture is right without the line.
        by_model = {}
    return Heading(spec.caption, by_model)
