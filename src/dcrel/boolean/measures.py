"""Steady-state measures and importance measures of a compiled structure.

The failure frequency is the sum of each part's frequency times its Birnbaum importance
(Schneeweiss, "Computing failure frequency, MTBF and MTTR via mixed products of availabilities and
unavailabilities", 1981). That is a directional derivative, so one complex step gives it, and its
own derivatives too (Squire and Trapp, "Using complex variables to estimate derivatives of real
functions", 1998).

`probabilities` has the shape (parts, 2), for being failed and for working. `frequencies` has the
shape (parts,).
"""

from dataclasses import dataclass

import numpy as np

from dcrel.boolean.modular_bdd import ModularBdd

# The complex step moves no probability by more than this share of itself. Its error is of the
# order of the square of that, far below rounding; a much smaller step would risk underflow.
_RELATIVE_STEP = 1e-14
# In choosing the step, a probability counts as at least this, in proportion to its frequency.
# Otherwise a part that is never down would shrink the step to nothing.
_LEAST_PROBABILITY = 1e-30
# This keeps a divisor above 0, and is too small to change any other.
_TINY = 1e-300
# A difference below this share of its terms has lost six of its 16 digits, and more would show.
_CANCELLED = 1e-6


@dataclass(frozen=True)
class ImportanceMeasures:
    """The importance measures of each part. A ratio is infinite or NaN where its divisor is 0."""

    birnbaum: np.ndarray
    criticality: np.ndarray
    achievement_worth: np.ndarray
    reduction_worth: np.ndarray
    given_failed: np.ndarray
    given_working: np.ndarray


def stepped_probabilities(
    probabilities: np.ndarray, frequencies: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the probabilities with a tiny step times the frequencies as imaginary parts.

    The step itself is returned too. Both arrays may have a last axis of cases, each with its step.
    """
    least = _LEAST_PROBABILITY * frequencies / frequencies.max(axis=0, initial=1) + _TINY
    smaller = np.maximum(probabilities.min(axis=1), least)
    fastest = (frequencies / smaller).max(axis=0, initial=0)
    step = _RELATIVE_STEP / np.where(fastest > 0, fastest, 1.0)
    rise = step * frequencies
    return probabilities + 1j * np.stack([rise, -rise], axis=1), step


def steady_state(
    modular_bdd: ModularBdd, probabilities: np.ndarray, frequencies: np.ndarray | None
) -> tuple[float, float, float]:
    """Return the unavailability U, the availability, and the failure frequency.

    The last is the sum over the parts i of frequencies[i] * dU/dU_i, or 0 without `frequencies`.
    """
    if frequencies is None:
        down, up = modular_bdd.evaluate(probabilities[:, :, None])[:, 0]
        return min(float(down), 1.0), min(float(up), 1.0), 0.0
    stepped, step = stepped_probabilities(probabilities, frequencies)
    (down, rise), (up, fall) = modular_bdd.evaluate(np.stack([probabilities, stepped], axis=2))
    frequency = (rise.imag if down.real < up.real else -fall.imag) / step
    return min(float(down.real), 1.0), min(float(up.real), 1.0), max(0.0, float(frequency))


def frequency_slopes(
    modular_bdd: ModularBdd, probabilities: np.ndarray, frequencies: np.ndarray
) -> np.ndarray:
    """Return the derivative of the failure frequency by each part's unavailability."""
    stepped, step = stepped_probabilities(probabilities, frequencies)
    return np.asarray(modular_bdd.birnbaum(stepped).imag / step)


def importance(modular_bdd: ModularBdd, probabilities: np.ndarray) -> ImportanceMeasures:
    """Return each part's importance measures.

    They follow from the unavailability given that the part is failed, and given that it works.
    """
    down = float(modular_bdd.evaluate(probabilities[:, :, None])[0, 0])
    birnbaum = modular_bdd.birnbaum(probabilities)
    conditional = [down + probabilities[:, 1] * birnbaum, down - probabilities[:, 0] * birnbaum]
    for side, values in enumerate(conditional):
        # Where the subtraction has cancelled, evaluate again with the part's state fixed.
        doubtful = np.flatnonzero(values < _CANCELLED * down)
        for start in range(0, len(doubtful), modular_bdd.batch):
            parts = doubtful[start : start + modular_bdd.batch]
            cases = np.repeat(probabilities[:, :, None], len(parts), axis=2)
            cases[parts, :, np.arange(len(parts))] = (1 - side, side)
            values[parts] = modular_bdd.evaluate(cases)[0]
    with np.errstate(all="ignore"):
        return ImportanceMeasures(
            birnbaum=birnbaum,
            criticality=birnbaum * probabilities[:, 0] / down,
            achievement_worth=conditional[0] / down,
            reduction_worth=down / conditional[1],
            given_failed=conditional[0],
            given_working=conditional[1],
        )
