"""Long-run measures and importances of a compiled structure.

The failure frequency is the sum of each part's frequency times its Birnbaum importance
(Schneeweiss, "Computing failure frequency, MTBF and MTTR via mixed products of availabilities and
unavailabilities", 1981). That is a directional derivative, so one complex step gives it, and its
own derivatives too (Squire and Trapp, "Using complex variables to estimate derivatives of real
functions", 1998).
"""

from dataclasses import dataclass

import numpy as np

from dcrel.boolean.modular_bdd import ModularBdd


@dataclass(frozen=True)
class ImportanceMeasures:
    """For each part. A ratio is infinite or NaN where what it divides by is 0."""

    birnbaum: np.ndarray
    criticality: np.ndarray
    achievement_worth: np.ndarray
    reduction_worth: np.ndarray


def stepped_probabilities(
    probabilities: np.ndarray, frequencies: np.ndarray
) -> tuple[np.ndarray, float]:
    """Complex chances whose imaginary parts are the frequencies times a tiny step; and the step."""
    least = 1e-30 * frequencies / frequencies.max(initial=1) + 1e-300
    smaller = np.maximum(probabilities.min(axis=1), least)
    step = 1e-14 / (float((frequencies / smaller).max(initial=0)) or 1.0)
    return probabilities + 1j * step * frequencies[:, None] * np.array([1, -1]), step


def steady_state(
    modular_bdd: ModularBdd, probabilities: np.ndarray, frequencies: np.ndarray | None
) -> tuple[float, float, float]:
    """Unavailability, availability and failure frequency; the last is 0 without `frequencies`."""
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
    """The derivative of the failure frequency by each part's unavailability."""
    stepped, step = stepped_probabilities(probabilities, frequencies)
    return np.asarray(modular_bdd.birnbaum(stepped).imag / step)


def importance(modular_bdd: ModularBdd, probabilities: np.ndarray) -> ImportanceMeasures:
    """From the probability of failure given that each part in turn is failed, or is working."""
    down = float(modular_bdd.evaluate(probabilities[:, :, None])[0, 0])
    birnbaum = modular_bdd.birnbaum(probabilities)
    given = [down + probabilities[:, 1] * birnbaum, down - probabilities[:, 0] * birnbaum]
    for side, values in enumerate(given):
        # Where the subtraction has cancelled, evaluate again with the part's state fixed.
        doubtful = np.flatnonzero(values < 1e-6 * down)
        for start in range(0, len(doubtful), modular_bdd.batch):
            parts = doubtful[start : start + modular_bdd.batch]
            cases = np.repeat(probabilities[:, :, None], len(parts), axis=2)
            cases[parts, :, np.arange(len(parts))] = (1 - side, side)
            values[parts] = modular_bdd.evaluate(cases)[0]
    with np.errstate(all="ignore"):
        return ImportanceMeasures(
            birnbaum=birnbaum,
            criticality=birnbaum * probabilities[:, 0] / down,
            achievement_worth=given[0] / down,
            reduction_worth=down / given[1],
        )
