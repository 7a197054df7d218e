"""Laws of whole losses, combined without ever subtracting, so that a far tail keeps its digits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcrel.limits import MULTIPLICATION, Budget
from dcrel.numerics.binomial import binomial

_WORK_OF_A_CALL, _WORK_OF_A_PAIR = 60_000 * MULTIPLICATION, 40 * MULTIPLICATION
_MOST_PAIRS = 4_000_000
_DOING = "following a fabric's structure"


@dataclass(frozen=True, eq=False)
class LossDistribution:
    """The chances, which may be complex, of the `losses` in rising order.

    `dropped` is the total of what was too unlikely to keep.
    """

    losses: np.ndarray
    probabilities: np.ndarray
    dropped: float = 0.0


def certain(loss: int) -> LossDistribution:
    return LossDistribution(np.array([loss]), np.ones(1))


@dataclass(frozen=True)
class LossAlgebra:
    """Losses above the `limit` count as that, and chances below the `cutoff` are dropped."""

    limit: float
    cutoff: float
    budget: Budget

    def given(self, weight: complex) -> "LossAlgebra":
        """For a law that will be multiplied by this, and so may drop more."""
        return LossAlgebra(self.limit, min(self.cutoff / abs(weight), 1e-4), self.budget)

    @property
    def unlimited(self) -> "LossAlgebra":
        return LossAlgebra(math.inf, self.cutoff, self.budget)

    def distribution(
        self, losses: np.ndarray, probabilities: np.ndarray, dropped: float = 0.0
    ) -> LossDistribution:
        """From losses in any order, which may repeat."""
        self.budget.spend(_WORK_OF_A_CALL + _WORK_OF_A_PAIR * len(losses), _DOING)
        if len(losses) and losses.max() > self.limit:
            losses = np.minimum(losses, int(self.limit))
        if (losses[1:] <= losses[:-1]).any():
            losses, probabilities = _gathered(losses, probabilities)
        small = probabilities.real < self.cutoff
        return LossDistribution(
            losses[~small], probabilities[~small], dropped + float(probabilities.real[small].sum())
        )

    def binomial(
        self, count: int, failed: complex, working: complex, size: int = 1
    ) -> LossDistribution:
        """Of like parts, each of which loses `size`."""
        return self.distribution(np.arange(count + 1) * size, binomial(count, failed, working))

    def added(self, one: LossDistribution, other: LossDistribution) -> LossDistribution:
        dropped, pairs = one.dropped + other.dropped, len(one.losses) * len(other.losses)
        if not pairs:
            return LossDistribution(one.losses[:0], one.probabilities[:0], dropped)
        spans = [int(each.losses[-1] - each.losses[0]) + 1 for each in (one, other)]
        if 1000 < spans[0] * spans[1] < _WORK_OF_A_PAIR * pairs:
            self.budget.spend(spans[0] * spans[1] * MULTIPLICATION, _DOING)
            probabilities = np.convolve(_dense(one), _dense(other))
            return self.distribution(
                one.losses[0] + other.losses[0] + np.arange(len(probabilities)),
                probabilities,
                dropped,
            )
        pieces = np.array_split(
            np.arange(len(one.losses)), min(len(one.losses), 1 + pairs // _MOST_PAIRS)
        )
        distributions = [
            self.distribution(
                np.add.outer(one.losses[rows], other.losses).ravel(),
                np.outer(one.probabilities[rows], other.probabilities).ravel(),
            )
            for rows in pieces
        ]
        whole = (
            distributions[0]
            if len(distributions) == 1
            else self.mixed([(1.0, each) for each in distributions])
        )
        return LossDistribution(whole.losses, whole.probabilities, whole.dropped + dropped)

    def total(self, distributions: Sequence[LossDistribution]) -> LossDistribution:
        """Of independent losses. They are added in pairs, which keeps the laws short for longer."""
        distributions = list(distributions) or [certain(0)]
        while len(distributions) > 1:
            distributions = [
                self.added(*pair) for pair in zip(distributions[::2], distributions[1::2])
            ] + distributions[len(distributions) & ~1 :]
        return distributions[0]

    def repeated(self, distribution: LossDistribution, count: int) -> LossDistribution:
        """Of so many independent copies."""
        found = distribution
        for bit in bin(count)[3:]:
            found = self.added(found, found)
            found = self.added(found, distribution) if bit == "1" else found
        return found

    def mixed(
        self, cases: Sequence[tuple[complex, LossDistribution]], dropped: float = 0.0
    ) -> LossDistribution:
        """Each law with its chance of being the one."""
        return self.distribution(
            np.concatenate([np.zeros(0, int), *(distribution.losses for _, distribution in cases)]),
            np.concatenate(
                [
                    np.zeros(0),
                    *(weight * distribution.probabilities for weight, distribution in cases),
                ]
            ),
            dropped + sum(weight.real * distribution.dropped for weight, distribution in cases),
        )

    def larger(self, one: LossDistribution, other: LossDistribution) -> LossDistribution:
        """Of the greater of two independent losses."""
        below = [np.append(0, np.cumsum(each.probabilities)) for each in (one, other)]
        first = one.probabilities * below[1][np.searchsorted(other.losses, one.losses, "right")]
        second = other.probabilities * below[0][np.searchsorted(one.losses, other.losses, "left")]
        losses = np.append(one.losses, other.losses)
        return self.distribution(losses, np.append(first, second), one.dropped + other.dropped)


def _dense(distribution: LossDistribution) -> np.ndarray:
    found = np.zeros(
        distribution.losses[-1] - distribution.losses[0] + 1, distribution.probabilities.dtype
    )
    found[distribution.losses - distribution.losses[0]] = distribution.probabilities
    return found


def _gathered(losses: np.ndarray, probabilities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    least, span = losses.min(), int(np.ptp(losses)) + 1
    if span > 4 * len(losses):
        distinct, places = np.unique(losses, return_inverse=True)
    else:
        distinct, places = least + np.arange(span), losses - least
    sums = np.bincount(places, probabilities.real)
    return distinct, sums + 1j * np.bincount(places, probabilities.imag) if np.iscomplexobj(
        probabilities
    ) else sums
