"""Whether a run is long beside the slowest change in its state.

An interval from replicas holds only once they have forgotten where they started. So the state is
compared with what it was one round earlier: one quantity at a time, and in the linear combination
that persists most (Molgedey and Schuster, "Separation of a mixture of independent signals using
time delayed correlations", 1994). That is chosen on half of the samples and judged on the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcrel.simulation.estimates import TINY

# A state is forgotten if its correlation over a round, less the noise, is below this. A lower limit
# would make runs longer, and a higher one would leave more of the start in their results.
_FORGOTTEN = 0.25
# The noise of a correlation is taken as this over the root of the effective number of samples. That
# is about one standard error: more would hide slow modes, and less would raise false alarms.
_NOISE = 0.9
# Only the most persistent columns are combined, as the eigenproblem is cubic in their number.
_MOST_COMBINED = 100
# A column with less spread counts as constant, as its squares are near underflow.
_LEAST_SPREAD = 1e-140
# The columns are scaled to 1, so a combination with less variance than this is rounding.
_LEAST_VARIANCE = 1e-9


@dataclass(frozen=True)
class RoundStep:
    """One replica's weighted states after a round, each beside the one that it came from."""

    before: np.ndarray
    after: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class Persistence:
    """The greatest correlation of the state over a round.

    `beyond_noise` is that less its noise, and `lingering` are the columns that persist too much.
    """

    correlation: float
    beyond_noise: float
    lingering: tuple[int, ...]


def persistence(steps: Sequence[RoundStep]) -> Persistence:
    """Measure how much of the state before these steps is still there after them."""
    before, after = np.vstack([s.before for s in steps]), np.vstack([s.after for s in steps])
    weights = np.concatenate([step.weights for step in steps])
    weights = weights / weights.sum()
    owners = np.repeat(np.arange(len(steps)), [len(step.weights) for step in steps])
    # From one state first, so that what never changes is exactly 0.
    before, after = before - after[weights.argmax()], after - after[weights.argmax()]
    sizes = np.maximum(np.abs(before).max(axis=0), np.abs(after).max(axis=0)).clip(TINY)
    before, after = before / sizes, after / sizes
    mean = weights @ (before + after) / 2
    roots = np.sqrt(weights)[:, None]
    before, after = (before - mean) * roots, (after - mean) * roots
    spread = np.sqrt((before**2 + after**2).sum(axis=0))
    varied = np.flatnonzero(spread > _LEAST_SPREAD)
    if not len(varied):
        return Persistence(0.0, 0.0, ())
    before, after = before[:, varied] / spread[varied], after[:, varied] / spread[varied]
    correlations, noise = _correlations(before, after, owners)
    order = np.argsort(-correlations, kind="stable")
    most, surely = float(correlations.max()), float((correlations - noise).max())
    if lingering := [int(varied[at]) for at in order if correlations[at] - noise[at] > _FORGOTTEN]:
        return Persistence(most, surely, tuple(lingering))
    kept = order[:_MOST_COMBINED]
    highest, margin, shares = _combined(before[:, kept], after[:, kept], roots, owners)
    named = varied[kept][(shares > shares.max() / 2) & (highest - margin > _FORGOTTEN)]
    return Persistence(max(most, highest), max(surely, highest - margin), tuple(named.tolist()))


def _correlations(
    before: np.ndarray, after: np.ndarray, owners: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's correlation, and the noise in that given how few samples vary it."""
    squares = np.add.reduceat(before**2 + after**2, np.flatnonzero(np.diff(owners, prepend=-1)))
    total = np.maximum(squares.sum(axis=0), TINY)
    concentration = ((squares / total) ** 2).sum(axis=0)
    return 2 * (before * after).sum(axis=0) / total, _NOISE * np.sqrt(concentration)


def _combined(
    before: np.ndarray, after: np.ndarray, roots: np.ndarray, owners: np.ndarray
) -> tuple[float, float, np.ndarray]:
    """Return the best combination's correlation and noise, and how much each column is in it."""
    halves = []
    for chosen in (owners % 2 == 0, owners % 2 == 1):
        # About its own mean, or what only the other half varies would seem to persist in this one.
        old, new, root = before[chosen], after[chosen], roots[chosen]
        mean = root * (root.T @ (old + new)) / (2 * root.T @ root)
        halves.append((old - mean, new - mean, owners[chosen]))
    highest, margin, shares = 0.0, 0.0, np.zeros(before.shape[1])
    for (old, new, _), (other_old, other_new, other_owners) in zip(halves, halves[::-1]):
        sizes, axes = np.linalg.eigh(old.T @ old + new.T @ new)
        whitened = axes[:, sizes > _LEAST_VARIANCE] / np.sqrt(sizes[sizes > _LEAST_VARIANCE])
        if not whitened.size:
            continue
        lagged = whitened.T @ (old.T @ new + new.T @ old) @ whitened
        best = whitened @ np.linalg.eigh(lagged)[1][:, -1:]
        tested = other_old @ best, other_new @ best
        (correlation,), (noise,) = _correlations(*tested, other_owners)
        if correlation - noise > highest - margin and np.square(tested).sum() > _LEAST_VARIANCE:
            highest, margin, shares = float(correlation), float(noise), np.abs(best[:, 0])
    return highest, margin, shares
