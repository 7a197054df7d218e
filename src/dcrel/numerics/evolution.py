"""A seeded search over whole-number choices, which assumes nothing about the landscape.

A genetic algorithm as in Coit and Smith, "Reliability Optimization of Series-Parallel Systems Using
a Genetic Algorithm", 1996, whose best result is then improved by steps to its neighbours.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

Point = tuple[int, ...]
# Gives the points with the best first, or None once no more may be tried.
Ranking = Callable[[list[Point]], list[Point] | None]

# The first four trade the number of points that are ranked against the risk of missing the best.
# So many of the best points survive each generation.
_POPULATION = 24
# So many new points are bred in each.
_CHILDREN = 48
# A run ends after so many generations without a new best point.
_PATIENCE = 12
# So many runs start from fresh points, as one may settle in a local optimum.
_STARTS = 3
# The mean number of choices that mutate in a child. Many more would make it a random point.
_MUTATIONS = 1.5
# The neighbours by pairs grow as the square of the choices, so a step ranks a sample of this size.
_MOST_NEIGHBOURS = 1500
# How far one choice moves to a neighbour: by a few steps, or across its range in powers of two.
_STEP_LENGTHS = (1, 2, 3, *(2**power for power in range(2, 14)))


def search(sizes: Sequence[int], ranked: Ranking, starts: list[Point], seed: int) -> None:
    """Search for the best point, whose choice i lies in `range(sizes[i])`.

    The first run also has the `starts` and the two corners. The caller learns the result from the
    points that it is asked to rank.
    """
    random = np.random.default_rng(seed)
    corners = [(0,) * len(sizes), tuple(size - 1 for size in sizes)]
    for attempt in range(_STARTS):
        fresh = _points(random.integers(sizes, size=(_CHILDREN, len(sizes))))
        given = [] if attempt else [*starts, *corners]
        best = _evolved(sizes, ranked, [*given, *fresh], random)
        if best is None or not _descend(sizes, ranked, best, random):
            return


def _points(rows: np.ndarray) -> list[Point]:
    return [tuple(row) for row in rows.tolist()]


def _evolved(
    sizes: Sequence[int], ranked: Ranking, points: list[Point], random: np.random.Generator
) -> Point | None:
    """Breed from these points until the best stays the same. Return it, or None if stopped."""
    best, idle = None, 0
    while idle < _PATIENCE:
        if (order := ranked(list(dict.fromkeys(points)))) is None:
            return None
        idle = idle + 1 if order[0] == best else 0
        best, parents = order[0], order[:_POPULATION]
        points = [*parents, *_children(np.array(sizes), np.array(parents), random)]
    return best


def _children(sizes: np.ndarray, parents: np.ndarray, random: np.random.Generator) -> list[Point]:
    """Breed by tournaments of two, uniform crossover and mutation. The best parents come first."""
    shape = _CHILDREN, len(sizes)
    first, second = parents[random.integers(len(parents), size=(2, 2, _CHILDREN)).min(axis=0)]
    children = np.where(random.random(shape) < 0.5, first, second)
    # Short steps are the likeliest, and a step of any length can happen.
    steps = np.floor(sizes ** random.random(shape)).astype(int) * random.choice((-1, 1), shape)
    mutated = random.random(shape) < _MUTATIONS / len(sizes)
    return _points(np.clip(children + mutated * steps, 0, sizes - 1))


def _descend(
    sizes: Sequence[int], ranked: Ranking, best: Point, random: np.random.Generator
) -> bool:
    """Step to better neighbours until there is none. Return False if it was stopped before that."""
    pairs = False
    while True:
        near = list(_neighbours(sizes, best, pairs))
        near = [near[at] for at in random.permutation(len(near))[:_MOST_NEIGHBOURS]]
        if (order := ranked([best, *near])) is None:
            return False
        if pairs and order[0] == best:
            return True
        pairs = order[0] == best  # Pairs are tried only where no single move helps.
        best = order[0]


def _neighbours(sizes: Sequence[int], point: Point, pairs: bool) -> Iterator[Point]:
    """Yield the points with one choice moved, or with `pairs` two choices by one step each."""
    lengths = (1,) if pairs else _STEP_LENGTHS
    moves = [
        (at, value)
        for at, size in enumerate(sizes)
        for length in lengths
        for value in (point[at] - length, point[at] + length)
        if 0 <= value < size
    ]
    for changes in itertools.combinations(moves, 2 if pairs else 1):
        moved = dict(changes)
        if len(moved) == len(changes):
            yield tuple(moved.get(at, value) for at, value in enumerate(point))
