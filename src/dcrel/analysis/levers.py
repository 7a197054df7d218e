"""The parameters that move a result, and by how much."""

from dataclasses import dataclass

from dcrel.analysis.answer import finite
from dcrel.analysis.parameters import ParameterKinds, parameters_under
from dcrel.hierarchy.context import Results
from dcrel.tape import ONE, Value, gradient

# Rankings compare this many digits, so that the order of equals does not hang on rounding noise.
_RANKED_DIGITS = 9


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
    """Finds the literal, continuous parameters under a result.

    A simulation has no derivatives, so the parameters under a simulated net are `unranked`.
    """

    def __init__(self, results: Results) -> None:
        self.kinds = ParameterKinds(results.spec)
        continuous = {
            name: value
            for name, value in results.values.items()
            if results.spec.parameters[name].literal and not self.kinds.is_count(name, value.number)
        }
        self.simulated = results.nets.owners if results.nets else []
        hidden = parameters_under(results.spec, self.simulated)
        self.unranked = [name for name in continuous if name in hidden]
        self._names = {value: name for name, value in continuous.items() if name not in hidden}

    def levers(self, output: Value) -> list[Lever]:
        """Return the parameters that move the output, the strongest first."""
        levers = [
            self.lever(self._names[value], value, slope, output.number)
            for value, slope in gradient(output).items()
            if value in self._names
        ]
        return sorted(levers, key=lambda lever: by_strength(lever.effect, lever.name))

    def lever(self, name: str, value: Value, slope: float, result: float) -> Lever:
        """Return the lever of a parameter, given the result's derivative by it."""
        kinds, number = self.kinds, value.number
        by_downtime = kinds.is_certain(name, number) or kinds.is_availability(name, number)
        step = (value - ONE).number if by_downtime else number
        effect = finite(slope * step / result) if result else None
        return Lever(str(name), number, slope, effect, by_downtime)


def by_strength(effect: float | None, name: str) -> tuple[float, str]:
    """Return a sort key that puts the strongest effect first, and equals by name."""
    return -rounded_for_ranking(abs(effect or 0)), name


def rounded_for_ranking(value: float) -> float:
    """Round a value, so that two which differ only by noise are ranked as equals."""
    return float(f"{value:.{_RANKED_DIGITS}g}")
