"""Laws of whole losses, combined without ever subtracting, so that a far tail keeps its digits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcrel.limits import Budget
from dcrel.numerics.binomial import binomial

# In multiplications of a dense convolution.
_WORK_OF_A_CALL, _WORK_OF_A_PAIR = 60_000, 40
_MOST_PAIRS = 4_000_000
_DOING = "following a fabric's structure"


@dataclass(frozen=True, eq=False)
class LossDistribution:
    """The chances, which may be complex, of the `losses` in rising order.

    `dropped` is the total of what was too unlikely to keep.
    """

    losses: np.ndarray
    chances: np.ndarray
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

    def law(
        self, losses: np.ndarray, chances: np.ndarray, dropped: float = 0.0
    ) -> LossDistribution:
        """From losses in any order, which may repeat."""
        self.budget.spend(_WORK_OF_A_CALL + _WORK_OF_A_PAIR * len(losses), _DOING)
        if len(losses) and losses.max() > self.limit:
            losses = np.minimum(losses, int(self.limit))
        if (losses[1:] <= losses[:-1]).any():
            losses, chances = _gathered(losses, chances)
        small = chances.real < self.cutoff
        return LossDistribution(
            losses[~small], chances[~small], dropped + float(chances.real[small].sum())
        )

    def binomial(
        self, count: int, failed: complex, working: complex, size: int = 1
    ) -> LossDistribution:
        """Of like parts, each of which loses `size`."""
        return self.law(np.arange(count + 1) * size, binomial(count, failed, working))

    def added(self, one: LossDistribution, other: LossDistribution) -> LossDistribution:
        dropped, pairs = one.dropped + other.dropped, len(one.losses) * len(other.losses)
        if not pairs:
            return LossDistribution(one.losses[:0], one.chances[:0], dropped)
        spans = [int(each.losses[-1] - each.losses[0]) + 1 for each in (one, other)]
        if 1000 < spans[0] * spans[1] < _WORK_OF_A_PAIR * pairs:
            self.budget.spend(spans[0] * spans[1], _DOING)
            chances = np.convolve(_dense(one), _dense(other))
            return self.law(
                one.losses[0] + other.losses[0] + np.arange(len(chances)), chances, dropped
            )
        pieces = np.array_split(
            np.arange(len(one.losses)), min(len(one.losses), 1 + pairs // _MOST_PAIRS)
        )
        laws = [
            self.law(
                np.add.outer(one.losses[rows], other.losses).ravel(),
                np.outer(one.chances[rows], other.chances).ravel(),
            )
            for rows in pieces
        ]
        whole = laws[0] if len(laws) == 1 else self.mixed([(1.0, each) for each in laws])
        return LossDistribution(whole.losses, whole.chances, whole.dropped + dropped)

    def total(self, laws: Sequence[LossDistribution]) -> LossDistribution:
        """Of independent losses. They are added in pairs, which keeps the laws short for longer."""
        laws = list(laws) or [certain(0)]
        while len(laws) > 1:
            laws = [self.added(*pair) for pair in zip(laws[::2], laws[1::2])] + laws[
                len(laws) & ~1 :
            ]
        return laws[0]

    def repeated(self, law: LossDistribution, count: int) -> LossDistribution:
        """Of so many independent copies."""
        found = law
        for bit in bin(count)[3:]:
            found = self.added(found, found)
            found = self.added(found, law) if bit == "1" else found
        return found

    def mixed(
        self, cases: Sequence[tuple[complex, LossDistribution]], dropped: float = 0.0
    ) -> LossDistribution:
        """Each law with its chance of being the one."""
        return self.law(
            np.concatenate([np.zeros(0, int), *(law.losses for _, law in cases)]),
            np.concatenate([np.zeros(0), *(weight * law.chances for weight, law in cases)]),
            dropped + sum(weight.real * law.dropped for weight, law in cases),
        )

    def larger(self, one: LossDistribution, other: LossDistribution) -> LossDistribution:
        """Of the greater of two independent losses."""
        below = [np.append(0, np.cumsum(each.chances)) for each in (one, other)]
        first = one.chances * below[1][np.searchsorted(other.losses, one.losses, "right")]
        second = other.chances * below[0][np.searchsorted(one.losses, other.losses, "left")]
        losses = np.append(one.losses, other.losses)
        return self.law(losses, np.append(first, second), one.dropped + other.dropped)


def _dense(law: LossDistribution) -> np.ndarray:
    found = np.zeros(law.losses[-1] - law.losses[0] + 1, law.chances.dtype)
    found[law.losses - law.losses[0]] = law.chances
    return found


def _gathered(losses: np.ndarray, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    least, span = losses.min(), int(np.ptp(losses)) + 1
    if span > 4 * len(losses):
        distinct, places = np.unique(losses, return_inverse=True)
    else:
        distinct, places = least + np.arange(span), losses - least
    sums = np.bincount(places, chances.real)
    return distinct, sums + 1j * np.bincount(places, chances.imag) if np.iscomplexobj(
        chances
    ) else sums
