"""One draw of an uncertain parameter."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from dcrel.tape import ONE, Value


class Form(Enum):
    """What the factor of a draw multiplies. A `CAPPED` value is a probability that stops at 1."""

    VALUE = auto()
    ODDS = auto()
    CAPPED = auto()

    def of_numbers(self, values: np.ndarray | float, factors: np.ndarray) -> np.ndarray:
        """Return the values as each of the factors changes them."""
        scaled = values * factors
        if self is Form.ODDS:
            return np.asarray(scaled / (scaled + (1 - values)))
        return np.asarray(np.minimum(scaled, 1) if self is Form.CAPPED else scaled)


@dataclass(frozen=True)
class Drawn:
    """A random factor on whatever value a parameter has. `shown` is the result, for messages."""

    form: Form
    factor: float
    shown: float

    def __float__(self) -> float:
        return self.shown

    def of(self, value: Value) -> Value:
        """Return the value as this draw changes it."""
        scaled = value * Value(self.factor)
        if self.form is Form.ODDS:
            # By its complement, which holds the digits of a value near 1.
            rest = (ONE - value) / (scaled + (ONE - value))
            return ONE - rest if rest.number < 0.5 else scaled / (scaled + (ONE - value))
        return ONE if self.form is Form.CAPPED and scaled.number > 1 else scaled
