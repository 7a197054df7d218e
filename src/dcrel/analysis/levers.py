"""The parameters that move a result, and by how much."""

from dataclasses import dataclass

from dcrel.analysis.answer import finite
from dcrel.analysis.parameters import ParameterKinds
from dcrel.hierarchy.context import Results
from dcrel.tape import ONE, Value, gradient


@dataclass(frozen=True)
class Lever:
    """A parameter, with the derivative of some result by it.

    `effect` is the result's relative change for a relative change in the parameter. An availability
    cannot grow by 1%, so for one it is `by_downtime`: for a change in one minus the parameter.
    """

    name: str
    value: float
    slope: float
    effect: float | None
    by_downtime: bool


class Ranker:
    """Finds the literal, continuous parameters under a result."""

    def __init__(self, results: Results) -> None:
        self.kinds = ParameterKinds(results.spec)
        self._names = {
            value: name
            for name, value in results.values.items()
            if results.spec.parameters[name].literal and not self.kinds.is_count(name, value.number)
        }

    def levers(self, output: Value) -> list[Lever]:
        """The strongest first."""
        found = []
        for value, slope in gradient(output).items():
            if name := self._names.get(value):
                full = self.kinds.is_certain(name, value.number)
                by_downtime = full or self.kinds.is_availability(name, value.number)
                step = (value - ONE).number if by_downtime else value.number
                effect = finite(slope * step / output.number) if output.number else None
                found.append(
                    Lever(
                        name=str(name),
                        value=value.number,
                        slope=slope,
                        effect=effect,
                        by_downtime=by_downtime,
                    )
                )
        # Rounded, so that the order of equals does not hang on the last digit.
        return sorted(found, key=lambda each: (-float(f"{abs(each.effect or 0):.9g}"), each.name))
