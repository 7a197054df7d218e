"""The up times and the repairs of some units, from their incidents."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcrel.evidence.lifetimes import Times

# Two lengths of time within these hours of each other are equal, but for rounding.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class OutageHistory:
    """The up and down times of some units. Those still running at the end are censored."""

    up: Times
    down: Times

    @property
    def outages(self) -> int:
        """The number of outages, finished or not."""
        return len(self.down.seen) + len(self.down.censored)


class Spells(NamedTuple):
    """Spans of time, each of a numbered unit. A negative number stands for every unit."""

    starts: np.ndarray
    ends: np.ndarray
    units: np.ndarray

    def where(self, chosen: np.ndarray) -> "Spells":
        """Return those that a mask or a list of indices chooses."""
        return Spells(self.starts[chosen], self.ends[chosen], self.units[chosen])


def merged(spells: Spells) -> Spells:
    """Join each unit's spells that overlap or touch, and sort them by unit and time."""
    starts, ends, units = spells.where(np.lexsort((spells.starts, spells.units)))
    if not len(starts):
        return spells
    # `latest` is the running maximum of each unit's ends. One pass finds it for all units, by an
    # offset for each. That is added to ranks and not to times, whose sums would round.
    moments, ranks = np.unique(ends, return_inverse=True)
    ranks += units.astype(np.int64) * len(moments)
    latest = moments[np.maximum.accumulate(ranks) % len(moments)]
    begins = np.flatnonzero(np.append(True, (units[1:] != units[:-1]) | (starts[1:] > latest[:-1])))
    return Spells(starts[begins], latest[np.append(begins[1:], len(starts)) - 1], units[begins])


class _OperatingTime:
    """A clock for each unit that stands still during some spells, which are merged and sorted."""

    def __init__(self, stops: Spells) -> None:
        self._stops = stops
        lengths = stops.ends - stops.starts
        before = np.cumsum(lengths) - lengths
        self._readings = stops.starts - (before - before[np.searchsorted(stops.units, stops.units)])

    def at(self, times: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what each unit's clock shows at a time, and whether it stands still then."""
        stops = self._stops
        if not len(stops.starts):
            return times, np.zeros(len(times), bool)
        last = np.searchsorted(_pairs(stops.units, stops.starts), _pairs(units, times), "right") - 1
        has_stopped = (last >= 0) & (stops.units[last] == units)
        since = times - stops.ends[last]
        readings = np.where(has_stopped, self._readings[last] + np.maximum(since, 0), times)
        return readings, has_stopped & (since < 0)


def _pairs(units: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return complex numbers, which NumPy orders by unit and then by time."""
    pairs = units.astype(complex)
    pairs.imag = times
    return pairs


def _without(outages: Spells, stops: Spells, spans: np.ndarray) -> tuple[Spells, np.ndarray]:
    """Cut the stops out of the time, and return the outages and each unit's span in what is
    left."""
    clock = _OperatingTime(merged(stops))
    starts, starts_in_stop = clock.at(outages.starts, outages.units)
    ends, _ = clock.at(outages.ends, outages.units)
    spans, _ = clock.at(spans, np.arange(len(spans)))
    is_hidden = starts_in_stop & (np.minimum(ends, spans[outages.units]) <= starts)
    return Spells(starts, ends, outages.units).where(~is_hidden), spans


def _in_operating_time(
    outages: Spells, left_out: Spells, span: float
) -> tuple[Spells, np.ndarray, float]:
    """Return the outages, the span of each unit that has any spell, and that of all the others.

    The units are numbered anew, from 0.
    """
    left_out = left_out._replace(
        starts=left_out.starts.clip(0, span), ends=left_out.ends.clip(0, span)
    )
    left_out = left_out.where(left_out.ends > left_out.starts)
    own, common = left_out.where(left_out.units >= 0), merged(left_out.where(left_out.units < 0))
    known = np.unique(np.append(outages.units, own.units))
    outages = outages._replace(units=np.searchsorted(known, outages.units))
    own = own._replace(units=np.searchsorted(known, own.units))
    if len(common.starts):
        # All units have this clock, so for the moment they are taken as one.
        clock = _OperatingTime(common._replace(units=np.zeros_like(common.units)))

        def shown(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return clock.at(times, np.zeros(len(times), int))

        span = float(shown(np.array([span]))[0][0])
        (starts, starts_in_stop), (ends, _) = shown(outages.starts), shown(outages.ends)
        is_hidden = starts_in_stop & (np.minimum(ends, span) <= starts)
        outages = Spells(starts, ends, outages.units).where(~is_hidden)
        own = Spells(shown(own.starts)[0], shown(own.ends)[0], own.units)
    spans = np.full(len(known), span)
    if len(own.starts):
        outages, spans = _without(outages, own, spans)
    return outages, spans, span


def history_of(
    incidents: Spells,
    watched: int,
    span: float,
    left_out: Spells | None = None,
    shortest: float = 0.0,
) -> OutageHistory:
    """Return the history of `watched` units, from their incidents.

    Times are from the start of the observation, which lasts `span`. No incident may be wholly
    outside it. The time that is `left_out` is neither up nor down: it is cut out, and what lies on
    either side is joined. A unit's incidents that then overlap or touch are one outage, which
    counts as time up if it is shorter than the `shortest`.
    """
    nothing = incidents.where(np.zeros(0, int))
    outages, spans, span = _in_operating_time(incidents, left_out or nothing, span)
    outages = merged(outages)
    starts, ends, units = outages.where(outages.ends - outages.starts >= shortest - ROUNDING)
    starts, limits = np.maximum(starts, 0), spans[units]
    is_finished = ends <= limits
    ends = np.minimum(ends, limits)
    is_first = np.diff(units, prepend=-1) != 0
    up_since = np.zeros(len(spans))
    is_last = np.roll(is_first, -1)
    up_since[units[is_last]] = ends[is_last]
    up = Times(
        starts - np.where(is_first, 0, np.roll(ends, 1)),
        np.append(spans - up_since, span),
        np.append(np.ones(len(spans)), watched - len(spans)),
    )
    lengths = ends - starts
    down = Times(lengths[is_finished], lengths[~is_finished], np.ones((~is_finished).sum()))
    return OutageHistory(up, down)
