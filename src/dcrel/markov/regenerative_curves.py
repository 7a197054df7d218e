"""The chance of being down at given times, where fixed clocks run.

It is exact until a clock can first fire, and throughout if one clock ticks for ever. Otherwise each
clock is cut into phases, and the embedded chain of those is followed as if it were a plain chain.
That has the right chances for everything that happens and the right mean times, and only blurs
when it happens. For the time to failure, `clocked_lifetime` then proves a range. For the
availability, and for a process too large for that, the error is estimated as a shift in time.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from dcrel.limits import Budget
from dcrel.markov.ctmc import Matrix, closed_classes, row_sums
from dcrel.markov.regenerative import RegenerativeProcess, embed, in_phases
from dcrel.markov.regenerative_lifetime import LifetimeBounds, fits
from dcrel.markov.steady_state import MeanTimeToFailure, SteadyState
from dcrel.markov.transient import SQUARING_STATES, Curve, Limit, Transient, until_failure

_MOST_PHASES = 32


class RegenerativeCurve:
    """Without `repaired`, a down state is never left."""

    def __init__(
        self, process: RegenerativeProcess, down: np.ndarray, repaired: bool, budget: Budget
    ) -> None:
        self._process = process = process if repaired else process.stopped_at(down)
        self._down, self._repaired, self._budget = down, repaired, budget
        running = process.clocks >= 0
        self._delays = process.delays[np.unique(process.clocks[running])]
        room = (SQUARING_STATES - len(running)) // max(1, int(running.sum()))
        self._phases = int(np.clip(1 + room, 1, _MOST_PHASES))
        self._unfired = Transient(process.rates, process.start, down, Limit(), budget)
        at_rest = not row_sums(process.rates)[~running].any()
        self.periodic = len(self._delays) == 1 and at_rest and len(down) <= SQUARING_STATES
        is_small = not repaired and fits(process, down)
        self.is_proven = self.periodic or is_small or not len(self._delays)

    @cached_property
    def _lifetime(self) -> LifetimeBounds:
        return LifetimeBounds(self._process, self._down, self._budget)

    def __call__(self, times: np.ndarray, side: int = 0) -> Curve:
        """With a `side` of 1 or -1, the most or the least that it may be down."""
        if self.periodic:
            return self._ticking(times)
        late, found = times >= self._delays.min(initial=np.inf), np.zeros((2, len(times)))
        if not late.all():
            found[:, ~late] = self._unfired(times[~late])
        if late.any() and self.is_proven:
            found[:, late] = self._within_bounds(times[late], side)
        elif late.any():
            found[:, late] = self._end(times[late], side) if side else self._blurred(times[late])
        return found[0], found[1]

    def _within_bounds(self, times: np.ndarray, side: int) -> Curve:
        if side:
            return self._lifetime(times, worst=side > 0)
        best, worst = (self._lifetime(times, worst) for worst in (False, True))
        down, up = self._blurred(times)
        return np.clip(down, best[0], worst[0]), np.clip(up, worst[1], best[1])

    def _ticking(self, times: np.ndarray) -> Curve:
        process, hours = self._process, float(self._delays[0])
        firing = process.firing + sparse.diags_array((process.clocks < 0).astype(float))
        size = len(process.start)
        tick = self._unfired.advanced(np.eye(size), np.full(size, hours)) @ firing
        # A time that is a whole number of periods is not to be rounded to just before the tick.
        ticks = np.floor(times / hours * (1 + 1e-14))
        rest, states = (
            np.clip(times - ticks * hours, 0, hours),
            np.tile(process.start, (len(times), 1)),
        )
        while ticks.any():
            states[ticks % 2 == 1] @= tick
            tick, ticks = tick @ tick, np.floor(ticks / 2)
            tick /= tick.sum(axis=1, keepdims=True)
        states = self._unfired.advanced(states, rest)
        return states @ self._down, states @ ~self._down

    @cached_property
    def _blurred(self) -> Transient:
        process, origins = in_phases(self._process, self._phases)
        embedded = embed(process, self._budget)
        kept, chain = embedded.reached()
        down, nodes = self._down[origins], kept[1:] - 1
        sides = np.array([embedded.shares @ each.astype(float) for each in (down, ~down)])[:, nodes]
        parts = Matrix(chain.rates[1:, 1:]), embedded.start[nodes], sides[0] > 0
        large, failing = len(nodes) > SQUARING_STATES, np.append(False, parts[2])
        if not self._repaired:
            limit = (
                Limit(mttf=MeanTimeToFailure(chain, failing, self._budget).hours)
                if large
                else Limit()
            )
            return Transient(*until_failure(*parts), limit, self._budget)
        final = None
        if large:
            final = SteadyState(chain, closed_classes(chain.rates), failing, [], self._budget)
        limit = Limit(final.probabilities[1:] if final else None)
        return Transient(*parts, limit, self._budget, sides)

    def _end(self, times: np.ndarray, side: int) -> np.ndarray:
        longest = float(self._delays.max())
        # Three times the most that the blur of so many phases can spread, and two periods more.
        shift = 2 * longest + 3 * np.sqrt(times * longest / self._phases)
        around = np.array(
            [self._blurred(np.maximum(times + way * shift, 0)) for way in (-1, -0.5, 0, 0.5, 1)]
        )
        down, up = around[:, 0], around[:, 1]
        found = np.array([down.max(0), up.min(0)] if side > 0 else [down.min(0), up.max(0)])
        if not self._repaired:
            return found
        # Clocks that fill most of the time keep a rhythm, which the blur smooths away.
        rhythm = np.clip(2 * self._fired_share(np.maximum(times - shift, 0))[0] - 1, 0, 1)
        return np.asarray((1 - rhythm) * found + np.outer([side > 0, side < 0], rhythm))

    @cached_property
    def _fired_share(self) -> Transient:
        """The chance of being under a clock that will run to its end."""
        process = self._process
        embedded = embed(process, self._budget)
        kept, chain = embedded.reached()
        share = np.minimum(row_sums(embedded.fires) * process.delays[process.clocks], 1)[
            kept[1:] - 1
        ]
        final = SteadyState(
            chain, closed_classes(chain.rates), np.append(False, share > 0), [], self._budget
        )
        parts = Matrix(chain.rates[1:, 1:]), process.start[kept[1:] - 1], share > 0
        return Transient(
            *parts, Limit(final.probabilities[1:]), self._budget, np.array([share, 1 - share])
        )
