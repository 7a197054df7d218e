"""The estimates for one group of a log, and what to say of how well they fit."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, finite
from dcrel.certainty import Certainty
from dcrel.errors import listing
from dcrel.evidence.lifetimes import Times, WeibullFit, exponential_mean, mean_of, weibull_of
from dcrel.evidence.outages import OutageHistory

_NO_TIMES = Times(np.zeros(0), np.zeros(0), np.zeros(0))


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """The figures of one group. The intervals are 95%, for exponential times.

    `watched_hours` is the length of the watch; or for totals and lifetimes, all the time in
    service. `left_out_hours` is the time of all units together that was neither up nor down. What
    cannot be estimated, or has no bound, is None. Totals have no `units`, and an empty `history`.
    """

    group: str
    outages: int
    units: int | None
    watched_hours: float
    mttf_hours: float | None
    mttf_hours_low: float
    mttf_hours_high: float | None
    mttr_hours: float | None
    mttr_hours_low: float | None
    mttr_hours_high: float | None
    unavailability: float | None
    median_repair_hours: float | None
    weibull_shape: float | None
    certainty: Certainty = field(metadata=ADDED)
    weibull_scale_hours: float | None = field(metadata=ADDED)
    left_out_hours: float = field(metadata=ADDED)
    up_hours: float = field(metadata=NOT_IN_ROWS)
    history: OutageHistory = field(metadata=NOT_IN_ROWS, repr=False, compare=False)
    weibull_fits: tuple[WeibullFit | None, WeibullFit | None] = field(metadata=NOT_IN_ROWS)

    @property
    def has_repairs(self) -> bool:
        """Whether the log tells of repairs at all, as totals and lifetimes do not."""
        return self.unavailability is not None


def of_history(name: str, history: OutageHistory, units: int, span: float) -> Fitted:
    """Estimate from the up times and repairs of some units, each watched for `span` hours."""
    down = mean_of(history.down, bool(len(history.down.censored)))
    repairs, counted = history.down.seen, history.up.total + history.down.total
    row = _of_failures(name, history.outages, history.up.total, history, units)
    return replace(
        row,
        watched_hours=span,
        mttr_hours=finite(down.value),
        mttr_hours_low=down.low if history.outages else None,
        mttr_hours_high=finite(down.high),
        unavailability=history.down.total / counted,
        median_repair_hours=float(np.median(repairs)) if len(repairs) else None,
        # Rounded to the microhour, as it is the difference of two long sums.
        left_out_hours=max(0.0, round(units * span - counted, 6)),
    )


def of_lifetimes(name: str, failures: np.ndarray, hours: np.ndarray) -> Fitted:
    """Estimate from units that each failed at an age, or were still working then."""
    survived = hours[failures == 0]
    lives = Times(hours[failures > 0], survived, np.ones(len(survived)))
    return _of_failures(
        name, len(lives.seen), lives.total, OutageHistory(lives, _NO_TIMES), len(hours)
    )


def of_totals(name: str, failures: np.ndarray, hours: np.ndarray) -> Fitted:
    """Estimate from numbers of failures in times of service, which show no distribution."""
    nothing = OutageHistory(_NO_TIMES, _NO_TIMES)
    return _of_failures(name, int(failures.sum()), float(hours.sum()), nothing, None)


def _of_failures(
    name: str, count: int, hours: float, history: OutageHistory, units: int | None
) -> Fitted:
    up = exponential_mean(count, hours, until_a_date=True)
    life, repair = weibull_of(history.up), weibull_of(history.down)
    is_poor = any(each and each.is_needed for each in (life, repair))
    return Fitted(
        group=name,
        outages=count,
        units=units,
        watched_hours=hours,
        mttf_hours=finite(up.value),
        mttf_hours_low=up.low,
        mttf_hours_high=finite(up.high),
        mttr_hours=None,
        mttr_hours_low=None,
        mttr_hours_high=None,
        unavailability=None,
        median_repair_hours=None,
        weibull_shape=life.shape if life else None,
        certainty=Certainty.ESTIMATED if is_poor else Certainty.INTERVAL,
        weibull_scale_hours=finite(life.scale) if life else None,
        left_out_hours=0.0,
        up_hours=hours,
        history=history,
        weibull_fits=(life, repair),
    )


def poor_fits(rows: list[Fitted]) -> Iterator[str]:
    """Say where a Weibull distribution fits better than the exponential, and what that means."""

    def fits(side: int, falling: bool) -> str:
        found = [(row.group, row.weibull_fits[side]) for row in rows]
        return listing(
            f"{name}: shape {fit.shape:.2g}, scale {float(f'{fit.scale:.3g}'):,.10g} h"
            for name, fit in found
            if fit and fit.is_needed and (fit.shape < 1) == falling
        )

    bursts = "failures come in bursts, or some units fail far more than others"
    findings = [
        f"The exponential law fits the {what} poorly, and a Weibull fits better ({found}): {why}."
        for what, found, why in (
            ("up times", fits(0, True), bursts),
            ("up times", fits(0, False), "the units wear out, or are stopped on a schedule"),
            ("repairs", fits(1, True), "most are short, and a few are very long"),
            ("repairs", fits(1, False), "they are much alike in length"),
        )
        if found
    ]
    if not findings:
        return
    yield " ".join(findings)
    if not rows[0].has_repairs:
        yield (
            "The MTTF is then the time in service for each failure at these ages, and not the mean "
            "life. It does not hold for a fleet that is older or younger."
        )
        return
    yield (
        "That does not change the long-run availability of independent parts, which needs only "
        "the two means. It does change the risk of a bad month, the chance of an early outage, "
        "and designs with shared crews. With a shape below 1 the intervals are too narrow."
    )
