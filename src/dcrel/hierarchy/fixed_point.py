"""Solves a loop of references by iteration, and differentiates through the solution.

Plain substitution is used while it contracts quickly, and Anderson acceleration when it is slow or
oscillates. Derivatives come from the implicit function theorem: x = F(x) gives dx = (I - J)^-1 dF.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from dcrel import progress
from dcrel.errors import InputError, SolveError, listing
from dcrel.markov.anderson import Anderson
from dcrel.tape import Value, gradient

TOLERANCE = 1e-10
MOST_ROUNDS = 300

Update = Callable[[list[Value]], list[Value]]


@dataclass(frozen=True)
class FixedPoint:
    """`stable` is False if iteration would move away from it, so that there may be others."""

    parameters: tuple[str, ...]
    rounds: int
    residual: float
    stable: bool = True


def _residual(point: np.ndarray, image: np.ndarray) -> float:
    return float(
        (np.abs(image - point) / np.maximum(np.maximum(abs(image), abs(point)), 1e-290)).max()
    )


def solve_loop(
    names: Sequence[str], guesses: Sequence[Value], update: Update
) -> tuple[list[Value], FixedPoint]:
    point = np.array([guess.number for guess in guesses])
    anderson: Anderson | None = None
    last_point, residuals = point, [np.inf]
    for rounds in range(1, MOST_ROUNDS + 1):
        progress.report("Finding a fixed point", rounds)
        leaves = [Value(number, free=True) for number in point]
        try:
            images = update(leaves)
        except InputError:
            if rounds == 1:
                raise
            point, anderson = (point + last_point) / 2, None  # It left the valid range: step back.
            continue
        image = np.array([value.number for value in images])
        if not np.isfinite(image).all():
            break
        residuals.append(_residual(point, image))
        now, before = residuals[-1], residuals[-2]
        # A slow iteration is still far off when its steps are small, so go on while they shrink.
        if now <= 1e-14 or (
            now <= TOLERANCE and (now < 1e-3 * before or now > 0.9 * min(residuals[:-1]))
        ):
            return _implicit(names, leaves, images, rounds, now, anderson is not None)
        if (anderson is None and rounds > 2 and now > 0.3 * before) or (
            anderson and rounds % 25 == 0
        ):
            anderson = Anderson(
                1 / np.maximum(np.maximum(abs(image), abs(point)), 1e-290), min(len(point), 5)
            )
        last_point, point = point, _step(point, image, anderson)
    raise SolveError(
        f"the fixed point of {listing(names)} did not converge in {rounds} rounds (relative "
        f"change {residuals[-1]:.2g})",
        hint="try another 'guess', or check that the loop has a solution",
    )


def _step(point: np.ndarray, image: np.ndarray, anderson: Anderson | None) -> np.ndarray:
    if anderson is None:
        return image
    damped = (point + image) / 2
    following = anderson.next(point, damped)
    # Never extrapolate through zero: probabilities and rates must keep their sign.
    return np.where((following * damped <= 0) | ~np.isfinite(following), damped, following)


def _implicit(
    names: Sequence[str],
    leaves: list[Value],
    images: list[Value],
    rounds: int,
    residual: float,
    accelerated: bool,
) -> tuple[list[Value], FixedPoint]:
    @cache
    def jacobian() -> np.ndarray:
        slopes = np.array(
            [[found.get(leaf, 0.0) for leaf in leaves] for found in map(gradient, images)]
        )
        # A value that is exactly 0 and stays so moves nothing, even where it has no derivative.
        return np.where(
            np.isnan(slopes) & np.array([leaf.number == 0 for leaf in leaves]), 0.0, slopes
        )

    def row(at: int) -> list[float]:
        try:
            return np.linalg.inv(np.eye(len(leaves)) - jacobian())[at].tolist()
        except np.linalg.LinAlgError:
            return [np.nan] * len(leaves)

    stable = not accelerated or bool(np.linalg.eigvals(np.nan_to_num(jacobian())).real.max() < 1)
    solved = [Value(leaf.number, images, partial(row, at)) for at, leaf in enumerate(leaves)]
    return solved, FixedPoint(tuple(names), rounds, residual, stable)
