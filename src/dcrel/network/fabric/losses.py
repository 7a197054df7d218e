"""Distributions of whole losses, combined with no subtraction, so that tails keep their digits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcrel.limits import MULTIPLICATION, Budget
from dcrel.numerics.binomial import binomial

# What it costs to make a distribution: NumPy's fixed overhead, and gathering each of its entries.
_WORK_OF_A_CALL = 60_000 * MULTIPLICATION
_WORK_OF_A_PAIR = 40 * MULTIPLICATION
# An outer product is taken in pieces of about this many pairs, to limit its memory.
_MOST_PAIRS = 4_000_000
# A convolution of no more products than this does not repay making its inputs dense.
_FEW_PRODUCTS = 1000
# Equal losses are gathered by counting, and by sorting if their span is over this many times their
# number, as the counts would then be mostly empty.
_SPARSE = 4
# However unlikely a case is, its own cutoff stays below this, or all of it might be dropped.
_LARGEST_CUTOFF = 1e-4
_DOING = "following a fabric's structure"


@dataclass(frozen=True, eq=False)
class LossDistribution:
    """A distribution: the `losses` in rising order, and their probabilities, which may be complex.

    `dropped` is the total of what was too unlikely to keep.
    """

    losses: np.ndarray
    probabilities: np.ndarray
    dropped: float = 0.0


def certain(loss: int) -> LossDistribution:
    """Return the distribution of a loss that is certain."""
    return LossDistribution(np.array([loss]), np.ones(1))


@dataclass(frozen=True)
class LossAlgebra:
    """The operations on distributions, which charge their work to the `budget`.

    Losses above the `limit` count as that, and probabilities below the `cutoff` are dropped.
    """

    limit: float
    cutoff: float
    budget: Budget

    def given(self, weight: complex) -> "LossAlgebra":
        """Return the algebra for a case of this probability, which may drop that much more."""
        return LossAlgebra(self.limit, min(self.cutoff / abs(weight), _LARGEST_CUTOFF), self.budget)

    @property
    def unlimited(self) -> "LossAlgebra":
        """The same algebra, with no limit on the losses."""
        return LossAlgebra(math.inf, self.cutoff, self.budget)

    def distribution(
        self, losses: np.ndarray, probabilities: np.ndarray, dropped: float = 0.0
    ) -> LossDistribution:
        """Return the distribution of these losses, which may be in any order and may repeat."""
        self.budget.spend(_WORK_OF_A_CALL + _WORK_OF_A_PAIR * len(losses), _DOING)
        if len(losses) and losses.max() > self.limit:
            losses = np.minimum(losses, int(self.limit))
        if (losses[1:] <= losses[:-1]).any():
            losses, probabilities = _gathered(losses, probabilities)
        small = probabilities.real < self.cutoff
        dropped += float(probabilities.real[small].sum())
        return LossDistribution(losses[~small], probabilities[~small], dropped)

    def binomial(
        self, count: int, failed: complex, working: complex, size: int = 1
    ) -> LossDistribution:
        """Return the distribution for `count` independent, equal parts that each lose `size`."""
        return self.distribution(np.arange(count + 1) * size, binomial(count, failed, working))

    def added(self, one: LossDistribution, other: LossDistribution) -> LossDistribution:
        """Return the distribution of the sum of two independent losses: their convolution."""
        dropped = one.dropped + other.dropped
        pairs = len(one.losses) * len(other.losses)
        if not pairs:
            return LossDistribution(one.losses[:0], one.probabilities[:0], dropped)
        spans = [int(each.losses[-1] - each.losses[0]) + 1 for each in (one, other)]
        products = spans[0] * spans[1]
        if products > _FEW_PRODUCTS and products * MULTIPLICATION < _WORK_OF_A_PAIR * pairs:
            self.budget.spend(products * MULTIPLICATION, _DOING)
            probabilities = np.convolve(_dense(one), _dense(other))
            losses = one.losses[0] + other.losses[0] + np.arange(len(probabilities))
            return self.distribution(losses, probabilities, dropped)
        pieces = min(len(one.losses), 1 + pairs // _MOST_PAIRS)
        sums = [
            self.distribution(
                np.add.outer(one.losses[rows], other.losses).ravel(),
                np.outer(one.probabilities[rows], other.probabilities).ravel(),
            )
            for rows in np.array_split(np.arange(len(one.losses)), pieces)
        ]
        whole = sums[0] if pieces == 1 else self.mixed([(1.0, piece) for piece in sums])
        return LossDistribution(whole.losses, whole.probabilities, whole.dropped + dropped)

    def total(self, distributions: Sequence[LossDistribution]) -> LossDistribution:
        """Return the distribution of the sum of independent losses.

        They are added in pairs, which keeps the distributions short for longer.
        """
        terms = list(distributions) or [certain(0)]
        while len(terms) > 1:
            sums = [self.added(*pair) for pair in zip(terms[::2], terms[1::2])]
            terms = sums + terms[2 * len(sums) :]
        return terms[0]

    def repeated(self, distribution: LossDistribution, count: int) -> LossDistribution:
        """Return the distribution of the sum of `count` independent copies, by doubling."""
        total = distribution
        for bit in f"{count:b}"[1:]:
            total = self.added(total, total)
            if bit == "1":
                total = self.added(total, distribution)
        return total

    def mixed(
        self, cases: Sequence[tuple[complex, LossDistribution]], dropped: float = 0.0
    ) -> LossDistribution:
        """Return the mixture of some distributions, each with its probability."""
        return self.distribution(
            np.concatenate([np.zeros(0, int), *(case.losses for _, case in cases)]),
            np.concatenate([np.zeros(0), *(weight * case.probabilities for weight, case in cases)]),
            dropped + sum(weight.real * case.dropped for weight, case in cases),
        )

    def larger(self, one: LossDistribution, other: LossDistribution) -> LossDistribution:
        """Return the distribution of the maximum of two independent losses."""
        below = [np.append(0, np.cumsum(each.probabilities)) for each in (one, other)]
        first = one.probabilities * below[1][np.searchsorted(other.losses, one.losses, "right")]
        second = other.probabilities * below[0][np.searchsorted(one.losses, other.losses, "left")]
        losses = np.append(one.losses, other.losses)
        return self.distribution(losses, np.append(first, second), one.dropped + other.dropped)


def _dense(distribution: LossDistribution) -> np.ndarray:
    """Return the probability of every whole number from the least loss to the greatest."""
    places = distribution.losses - distribution.losses[0]
    dense = np.zeros(places[-1] + 1, distribution.probabilities.dtype)
    dense[places] = distribution.probabilities
    return dense


def _gathered(losses: np.ndarray, probabilities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort the losses, and add up the probabilities of equal ones."""
    least, span = losses.min(), int(np.ptp(losses)) + 1
    if span > _SPARSE * len(losses):
        distinct, places = np.unique(losses, return_inverse=True)
    else:
        distinct, places = least + np.arange(span), losses - least
    sums = np.bincount(places, probabilities.real)
    if np.iscomplexobj(probabilities):
        return distinct, sums + 1j * np.bincount(places, probabilities.imag)
    return distinct, sums
