"""Solves a loop of references by iteration, and differentiates through the solution.

Plain substitution is used while it contracts quickly, and Anderson acceleration when it is slow or
oscillates. Derivatives come from the implicit function theorem: x = F(x) gives dx = (I - J)^-1 dF.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from dcrel import progress, reals
from dcrel.certainty import NO_BOUND, Bounds, Certainty, weakest
from dcrel.errors import InputError, Problem, SolveError, listing, located
from dcrel.expressions import tree
from dcrel.hierarchy.context import Results
from dcrel.numerics.anderson import Anderson
from dcrel.ordering import components
from dcrel.specfile.model import Item, Spec
from dcrel.tape import Value, certainty_of, gradient

# A value from here to 1 may be an availability, whose digits lie in its distance from 1.
_NEAR_ONE = 0.9
# Relative changes are taken against at least this, so that a value of 0 can be divided by.
_LEAST_SCALE = 1e-290
# Substitution is accelerated once a round leaves more than this share of the last residual.
_SLOW_CONTRACTION = 0.3
# Acceleration starts over this often, as its scaling goes stale while the values move.
_RESTART_ROUNDS = 25
# The past rounds that it uses. More would help large loops, but worsen its conditioning.
_ANDERSON_DEPTH = 5
# A residual this small is rounding error, which no further round can reduce.
_ROUNDING = 1e-14
# A residual that falls to this share in one round leaves almost nothing for later rounds.
_SUDDEN_FALL = 1e-3
# A residual above this share of the least so far has stopped shrinking.
_STALLED = 0.9
# The first rounds are not judged to have stalled, as they may not have begun to contract.
_ROUNDS_TO_STALL = 5

# The relative change at which a value has converged: past the digits shown, and above rounding.
TOLERANCE = 1e-10
# Each round solves the loop's models, so this trades slow loops against the wait for an error.
MOST_ROUNDS = 300

Update = Callable[[list[Value]], list[Value]]


@dataclass(frozen=True)
class FixedPoint:
    """A record of how a loop of references converged.

    `stable` is False if iteration would move away from it, so that there may be others.
    """

    parameters: tuple[str, ...]
    rounds: int
    residual: float
    stable: bool = True

    def instability(self, spec: Spec) -> Problem:
        """Return the warning for a fixed point that is not stable."""
        return Problem(
            f"the fixed point of {listing(self.parameters)} is unstable, "
            "so the loop may have other solutions",
            spec.parameters[self.parameters[0]].value.position,
            "try another 'guess'",
        )


@dataclass(frozen=True)
class _Round:
    """The last values that went into the loop, and those that came out."""

    leaves: list[Value]
    images: list[Value]
    count: int
    residual: float
    converged: bool
    accelerated: bool

    @cached_property
    def jacobian(self) -> np.ndarray:
        slopes = np.array(
            [[found.get(leaf, 0.0) for leaf in self.leaves] for found in map(gradient, self.images)]
        )
        # A value that is exactly 0 and stays so moves nothing, even where it has no derivative.
        zeros = np.array([leaf.number == 0 for leaf in self.leaves])
        return np.where(np.isnan(slopes) & zeros, 0.0, slopes)

    def response(self, at: int) -> list[float]:
        """Return how one value of the solution moves with each image."""
        try:
            return list(np.linalg.inv(np.eye(len(self.leaves)) - self.jacobian)[at].tolist())
        except np.linalg.LinAlgError:
            return [np.nan] * len(self.leaves)


def solve_group(
    group: list[Item],
    results: Results,
    needs: Callable[[Item], Iterable[Item]],
    solve: Callable[[Item], None],
    evaluate: Callable[[str], Value],
) -> FixedPoint:
    """Solve parameters and models that refer to each other, and leave them in the `results`.

    The unknowns are the parameters with a guess, and `needs` gives what an item depends on once
    those are known. Each round calls `solve` on the other items, and `evaluate` on the unknowns.
    """
    inside = set(group)
    guesses = {
        item.name: guess
        for item in group
        if isinstance(item, tree.Parameter) and (guess := results.spec.parameters[item.name].guess)
    }
    order = components(group, lambda item: [other for other in needs(item) if other in inside])

    def assign(values: list[Value]) -> None:
        results.values.update(zip(guesses, values))
        for (item,) in order:
            if isinstance(item, str) or item.name not in guesses:
                solve(item)

    def update(values: list[Value]) -> list[Value]:
        assign(values)
        return [evaluate(name) for name in guesses]

    results.in_loop = True
    try:
        with located(next(iter(guesses.values())).position):
            starts = [results.evaluate(guess.node) for guess in guesses.values()]
            solved, fixed_point = solve_loop(list(guesses), starts, update)
    finally:
        results.in_loop = False
    assign(solved)
    return fixed_point


def solve_loop(
    names: Sequence[str], guesses: Sequence[Value], update: Update
) -> tuple[list[Value], FixedPoint]:
    """Solve x = F(x), where `update` is F and x has one value for each of the `names`.

    Each value holds to the tolerance; so does its distance from 1, if it may be a probability. The
    acceleration is from Anderson, "Iterative procedures for nonlinear integral equations", 1965.
    """
    last = _iterate(guesses, np.zeros(len(names), int), update)
    if not last.converged:
        raise SolveError(
            f"the fixed point of {listing(names)} did not converge in {last.count} rounds "
            f"(relative change {last.residual:.2g})",
            hint="try another 'guess', or check that the loop has a solution",
        )
    origins = np.array([_NEAR_ONE < image.number <= 1 for image in last.images], int)
    unsettled = np.zeros(len(names))
    if origins.any():
        finer = _iterate(last.images, origins, update)
        accelerated = last.accelerated or finer.accelerated
        if not finer.converged:
            unsettled = TOLERANCE * origins
            finer = replace(last, count=finer.count)
        last = replace(finer, count=last.count + finer.count, accelerated=accelerated)
    solved = [
        Value(leaf.fine, last.images, partial(last.response, at), rounded=True, bounds=bounds)
        for at, (leaf, bounds) in enumerate(zip(last.leaves, _bounds(last, unsettled)))
    ]
    stable = not last.accelerated or np.linalg.eigvals(np.nan_to_num(last.jacobian)).real.max() < 1
    return solved, FixedPoint(tuple(names), last.count, last.residual, bool(stable))


def _scale(point: np.ndarray, image: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(np.maximum(abs(image), abs(point)), _LEAST_SCALE))


def _iterate(start: Sequence[Value], origins: np.ndarray, update: Update) -> _Round:
    """Iterate on each value's distance from its origin, which is 0 or 1."""

    def offsets(values: Sequence[Value]) -> np.ndarray:
        return np.array([reals.as_float(v.fine - at) for v, at in zip(values, origins.tolist())])

    point = offsets(start)
    anderson: Anderson | None = None
    last_point = point
    residuals = [np.inf]
    images = list(start)
    for count in range(1, MOST_ROUNDS + 1):
        progress.report("Finding a fixed point", count)
        numbers = [1 + Fraction(each) if at else each for each, at in zip(point, origins)]
        leaves = [Value(number, free=True, rounded=True) for number in numbers]
        try:
            images = update(leaves)
        except InputError:
            if count == 1:
                raise
            point, anderson = (point + last_point) / 2, None  # It left the valid range: step back.
            continue
        if not np.isfinite(image := offsets(images)).all():
            break
        residuals.append(float((np.abs(image - point) / _scale(point, image)).max()))
        if _has_settled(residuals):
            return _Round(
                leaves=leaves,
                images=images,
                count=count,
                residual=residuals[-1],
                converged=True,
                accelerated=anderson is not None,
            )
        slow = anderson is None and count > 2 and residuals[-1] > _SLOW_CONTRACTION * residuals[-2]
        if slow or (anderson and count % _RESTART_ROUNDS == 0):
            anderson = Anderson(1 / _scale(point, image), min(len(point), _ANDERSON_DEPTH))
        last_point = point
        point = _step(point, image, anderson)
    return _Round(
        leaves=leaves,
        images=images,
        count=count,
        residual=residuals[-1],
        converged=False,
        accelerated=anderson is not None,
    )


def _has_settled(residuals: list[float]) -> bool:
    """A slow iteration is still far off when its steps are small, so go on while they shrink."""
    *earlier, now = residuals
    has_fallen = now < _SUDDEN_FALL * earlier[-1] < np.inf
    has_stalled = len(earlier) > _ROUNDS_TO_STALL and now > _STALLED * min(earlier)
    return now <= _ROUNDING or (now <= TOLERANCE and (has_fallen or has_stalled))


def _step(point: np.ndarray, image: np.ndarray, anderson: Anderson | None) -> np.ndarray:
    if anderson is None:
        return image
    damped = (point + image) / 2
    following = anderson.next(point, damped)
    # Never extrapolate through zero: probabilities and rates must keep their sign.
    return np.where((following * damped <= 0) | ~np.isfinite(following), damped, following)


def _bounds(last: _Round, unsettled: np.ndarray) -> list[Bounds | None]:
    """Return the images' bounds, carried round the loop to first order."""
    certainty = certainty_of(last.images)
    if certainty == Certainty.STAND_IN:
        return [NO_BOUND] * len(last.images)
    if certainty == Certainty.EXACT and not unsettled.any():
        return [None] * len(last.images)
    gaps = [[reals.subtract(end, each.fine) for end in each.ends] for each in last.images]
    errors = unsettled + [max(abs(reals.as_float(gap)) for gap in pair) for pair in gaps]
    found: list[Bounds | None] = []
    for at, (leaf, image) in enumerate(zip(last.leaves, last.images)):
        effects = np.abs(last.response(at))[errors > 0] * errors[errors > 0]
        margin = float(np.nan_to_num(effects.sum(), nan=np.inf, posinf=np.inf))
        low, high = reals.subtract(leaf.fine, margin), reals.add(leaf.fine, margin)
        least = 0.0 if image.ends[0] >= 0 else -np.inf  # As the loop cannot make it negative.
        found.append(Bounds(max(low, least), high, weakest(certainty, Certainty.ESTIMATED)))
    return found
