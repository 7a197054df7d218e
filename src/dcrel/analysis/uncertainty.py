"""How much of a result's doubt comes from its inputs, and from which."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from dcrel.analysis.answer import ADDED, NOT_IN_ROWS, Answer, InRows, Range, in_rows
from dcrel.analysis.draws import Sampler, tested
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.uncertain_inputs import uncertain_under
from dcrel.certainty import Certainty, weakest
from dcrel.errors import InputError, Position, listing
from dcrel.evidence.draws import explained_share, quantile_between, share_between
from dcrel.simulation import estimates
from dcrel.specfile.binding.scope import is_rewards_only
from dcrel.specfile.model import Spec
from dcrel.workers import Workers

# A power of two, at which a Sobol sequence is balanced. More would narrow the ranges, but slowly.
DEFAULT_SAMPLES = 1024
# Where each draw needs a simulation, which takes a fifth of a second or more.
_SIMULATED_SAMPLES = 128
# Fewer draws give no percentiles, and more do not fit in memory.
FEWEST_SAMPLES = 16
MOST_SAMPLES = 2**22
_QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
# The probability beyond each end of a 95% interval.
_TAIL = 0.025
# An unavailability of 0 is raised to this, so that its logarithm is finite.
_FLOOR = 1e-300


@dataclass(frozen=True, kw_only=True)
class Spread:
    """The distribution of one model's unavailability, over the draws of its inputs.

    `ranges` say how far the sampling may have missed each figure. `limit` is the most that the SLA
    lets the unavailability be, and `draws` are all its values.
    """

    model: str
    unavailability: float
    mean: float
    p05: float
    p50: float
    p95: float
    chance_met: float | None
    samples: int
    certainty: Certainty = field(metadata=ADDED)
    ranges: dict[str, Range] = field(metadata=in_rows(InRows.RANGES))
    limit: float | None = field(metadata=NOT_IN_ROWS)
    draws: tuple[float, ...] = field(metadata=NOT_IN_ROWS, repr=False)


@dataclass(frozen=True, kw_only=True)
class Driver:
    """One uncertain parameter's part in the spread of a model.

    `share` is the part of the variance of log U that the parameter explains alone.

    Nine in ten of its draws are from `low` to `high`.
    """

    model: str
    param: str
    share: float
    low: float = field(metadata=NOT_IN_ROWS)
    high: float = field(metadata=NOT_IN_ROWS)
    power: int = field(metadata=NOT_IN_ROWS)


@dataclass(frozen=True)
class Uncertainty(Answer[Spread]):
    """The spreads, and what causes them.

    Each model's `drivers` come together, the strongest first.
    """

    drivers: tuple[Driver, ...] = ()


def uncertainty(
    spec: Spec,
    *,
    samples: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Uncertainty:
    """Return the spread of each top model's unavailability, over draws of its uncertain inputs."""
    spec, budget = prepare(spec, options)
    if samples is not None and not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
        raise InputError(
            f"the samples must be from {FEWEST_SAMPLES} to {MOST_SAMPLES:,}", Position("--samples")
        )
    models = [name for name in spec.top if not is_rewards_only(spec.models[name].definition)]
    if not models:
        raise InputError(
            "no top model has an 'up', so none has an unavailability", Position(spec.path)
        )
    sampler = Sampler(spec, models, budget, seed, samples or _SIMULATED_SAMPLES)
    if samples is None:
        samples = _SIMULATED_SAMPLES if sampler.simulates else DEFAULT_SAMPLES
    with Workers(jobs, scheduler, budget) as workers:
        sampler.add(samples, workers)
    notes = [
        f"The chance that {name} meets its SLA leaves out the 'breach' target."
        for name in models
        if name in spec.sla and spec.sla[name].breach
    ]
    if simulated := sampler.session.simulated:
        notes.append(f"These rest on the simulation of {listing(simulated)}, to about 10% each.")
    return Uncertainty(
        rows=tuple(_spread(sampler, model) for model in models),
        notes=tuple(notes),
        warnings=tuple(sampler.warnings),
        drivers=tuple(each for model in models for each in _drivers(sampler, model)),
    )


def _spread(sampler: Sampler, model: str) -> Spread:
    results, draws = sampler.session.run(), sampler.of(model)
    down = results.outcomes[model].down
    targets = tested(results, model)
    count = len(draws.down)
    assert down is not None
    ranges: dict[str, Range] = {
        "mean": (max(0.0, estimates.mean(draws.low).low), estimates.mean(draws.high).high)
    }
    ranges |= {
        key: quantile_between(draws.low, draws.high, share) for key, share in _QUANTILES.items()
    }
    if targets:
        ranges["chance_met"] = share_between(
            int(draws.met.sum()), int(draws.may_be_met.sum()), count, _TAIL
        )
    p05, p50, p95 = np.quantile(draws.down, list(_QUANTILES.values())).tolist()
    return Spread(
        model=model,
        unavailability=down.known().single(),
        mean=float(draws.down.mean()),
        p05=p05,
        p50=p50,
        p95=p95,
        chance_met=float(draws.met.mean()) if targets else None,
        samples=count,
        certainty=weakest(Certainty.INTERVAL, sampler.certainty),
        ranges=ranges,
        limit=min(
            (each.bound.value for each in targets if each.kind.is_on_unavailability), default=None
        ),
        draws=tuple(draws.down.tolist()),
    )


def _drivers(sampler: Sampler, model: str) -> Iterator[Driver]:
    names = {each.name for each in uncertain_under(sampler.spec, [model])}
    logs = np.log(np.maximum(sampler.of(model).down, _FLOOR))
    drivers = []
    for each, shares in zip(sampler.inputs, sampler.shares.T):
        if each.name in names:
            low, high = each.form.of_numbers(
                each.value, each.distribution.factors(np.array([0.05, 0.95]))
            ).tolist()
            share = explained_share(shares, logs)
            drivers.append(
                Driver(
                    model=model,
                    param=str(each.name),
                    share=share,
                    low=low,
                    high=high,
                    power=each.power,
                )
            )
    yield from sorted(drivers, key=lambda each: -each.share)
