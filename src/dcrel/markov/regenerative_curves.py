"""The probability that a Markov regenerative process is down at given times.

It is exact until a clock can first fire, and throughout if one clock ticks for ever. Otherwise each
clock is cut into phases, and the embedded chain of those is followed as if it were a CTMC. That has
the right probabilities for everything that happens and the right mean times, and only blurs when it
happens. For the time to failure, `regenerative_lifetime` then proves a range. For the availability,
and for a process too large for that, the error is estimated as a shift in time.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from dcrel.limits import Budget
from dcrel.markov.ctmc import Ctmc, Matrix, closed_classes, row_sums
from dcrel.markov.regenerative import RegenerativeProcess, embed, in_phases
from dcrel.markov.regenerative_lifetime import ROUND_UP, LifetimeBounds, fits, phases_that_fit
from dcrel.markov.steady_state import MeanTimeToFailure, SteadyState
from dcrel.markov.transient import (
    SQUARING_STATES,
    Curve,
    Limit,
    Transient,
    binary_digits,
    until_failure,
)

# The blur shrinks only as the square root of the phases, while the states grow in proportion.
_MOST_PHASES = 32
# An estimated range allows for a shift in time by so many standard deviations of the blur, and so
# many delays more. This is a judgement: a wider shift is safer, but decides fewer targets.
_SHIFT_DEVIATIONS = 3
_SHIFT_DELAYS = 2


class RegenerativeCurve:
    """The probabilities that a `RegenerativeProcess` is down and up, as functions of time.

    `down` marks the down states. Without `repaired` they are absorbing, so the curve is the
    distribution of the time to failure. `periodic` says that one clock ticks for ever, and
    `is_proven` that the range of the curve is exact or guaranteed, and not only estimated.
    """

    def __init__(
        self, process: RegenerativeProcess, down: np.ndarray, repaired: bool, budget: Budget
    ) -> None:
        self._process = process = process if repaired else process.stopped_at(down)
        self._down, self._repaired, self._budget = down, repaired, budget
        running = process.clocks >= 0
        self._delays = process.delays[np.unique(process.clocks[running])]
        self._phases = phases_that_fit(process.clocks, _MOST_PHASES)
        self._unfired = Transient(process.rates, process.start, down, Limit(), budget)
        at_rest = not row_sums(process.rates)[~running].any()
        self.periodic = len(self._delays) == 1 and at_rest and len(down) <= SQUARING_STATES
        has_bounds = not repaired and fits(process, down)
        self.is_proven = self.periodic or has_bounds or not len(self._delays)

    @cached_property
    def _lifetime(self) -> LifetimeBounds:
        return LifetimeBounds(self._process, self._down, self._budget)

    def __call__(self, times: np.ndarray, side: int = 0) -> Curve:
        """Return the curve at these times, or with a `side` of 1 or -1 its worst or its best."""
        if self.periodic:
            return self._periodic(times)
        late = times >= self._delays.min(initial=np.inf)
        curve = np.zeros((2, len(times)))
        if not late.all():
            curve[:, ~late] = self._unfired(times[~late])
        if late.any() and self.is_proven:
            curve[:, late] = self._within_bounds(times[late], side)
        elif late.any() and side:
            curve[:, late] = self._estimated_end(times[late], side)
        elif late.any():
            curve[:, late] = self._blurred(times[late])
        return curve[0], curve[1]

    def _within_bounds(self, times: np.ndarray, side: int) -> Curve:
        """Return one of the proven bounds, or the blurred curve clipped to lie between them."""
        if side:
            return self._lifetime(times, worst=side > 0)
        best, worst = self._lifetime(times, worst=False), self._lifetime(times, worst=True)
        down, up = self._blurred(times)
        return np.clip(down, best[0], worst[0]), np.clip(up, worst[1], best[1])

    def _periodic(self, times: np.ndarray) -> Curve:
        """Return the exact curve of a periodic process, from powers of one period's matrix."""
        process = self._process
        hours = float(self._delays[0])
        firing = process.firing + sparse.diags_array((process.clocks < 0).astype(float))
        size = len(process.start)
        tick = self._unfired.advanced(np.eye(size), np.full(size, hours)) @ firing
        ticks = np.floor(times / hours * ROUND_UP)
        states = np.tile(process.start, (len(times), 1))
        for odd in binary_digits(ticks):
            states[odd] @= tick
            tick = tick @ tick
            tick /= tick.sum(axis=1, keepdims=True)
        states = self._unfired.advanced(states, np.clip(times - ticks * hours, 0, hours))
        return states @ self._down, states @ ~self._down

    @cached_property
    def _blurred(self) -> Transient:
        """The curve of the embedded chain of the phases, followed as if it were a CTMC."""
        process, origins = in_phases(self._process, self._phases)
        embedded = embed(process, self._budget)
        kept, chain = embedded.reached()
        states = kept[1:] - 1  # State 0 of the chain only leads to the start.
        down = self._down[origins]
        sides = np.array([embedded.shares @ each.astype(float) for each in (down, ~down)])[
            :, states
        ]
        rates, start, failing = Matrix(chain.rates[1:, 1:]), embedded.start[states], sides[0] > 0
        limit = self._limit(chain, failing) if len(states) > SQUARING_STATES else Limit()
        if self._repaired:
            return Transient(rates, start, failing, limit, self._budget, sides)
        return Transient(*until_failure(rates, start, failing), limit, self._budget)

    def _limit(self, chain: Ctmc, down: np.ndarray) -> Limit:
        """Return where the curve of an embedded chain ends. `down` leaves out its state 0."""
        down = np.append(False, down)
        if not self._repaired:
            return Limit(mttf=MeanTimeToFailure(chain, down, self._budget).hours)
        final = SteadyState(chain, closed_classes(chain.rates), down, [], self._budget)
        return Limit(final.probabilities[1:])

    def _estimated_end(self, times: np.ndarray, side: int) -> np.ndarray:
        """Return the worst or the best that the blurred curve does within a shift of each time."""
        longest = float(self._delays.max())
        deviation = np.sqrt(times * longest / self._phases)  # The most that the blur can have.
        shift = _SHIFT_DELAYS * longest + _SHIFT_DEVIATIONS * deviation
        around = np.array(
            [self._blurred(np.maximum(times + way * shift, 0)) for way in (-1, -0.5, 0, 0.5, 1)]
        )
        down, up = around[:, 0], around[:, 1]
        end = np.array([down.max(0), up.min(0)] if side > 0 else [down.min(0), up.max(0)])
        if not self._repaired:
            return end
        # Clocks that fill most of the time make it nearly periodic, which the blur smooths away.
        # To that degree, the end moves to being surely down, or surely up.
        periodicity = np.clip(2 * self._fired_share(np.maximum(times - shift, 0))[0] - 1, 0, 1)
        return np.asarray((1 - periodicity) * end + np.outer([side > 0, side < 0], periodicity))

    @cached_property
    def _fired_share(self) -> Transient:
        """The probability, over time, of being under a clock that will run to its end."""
        process = self._process
        embedded = embed(process, self._budget)
        kept, chain = embedded.reached()
        states = kept[1:] - 1
        share = np.minimum(row_sums(embedded.fires) * process.delays[process.clocks], 1)[states]
        rates, start = Matrix(chain.rates[1:, 1:]), process.start[states]
        limit = self._limit(chain, share > 0)
        return Transient(rates, start, share > 0, limit, self._budget, np.array([share, 1 - share]))
