"""Estimates, from random orders of failure, of how a network holds up without repair."""

from dataclasses import dataclass

import numpy as np

from dcrel import progress
from dcrel.certainty import Known
from dcrel.limits import Budget
from dcrel.network import survival
from dcrel.network.survival import Experiment
from dcrel.simulation import estimates
from dcrel.workers import Workers

# A task has at least this many samples, to repay sending the graph to a worker.
_BATCH = 50
# Beyond that, the samples are split into about so many tasks, to keep all the workers busy.
_TASKS = 64
# But into more if one would take this many samples times elements, as time is checked between them.
_TASK_ELEMENTS = 2_000_000


@dataclass(frozen=True, kw_only=True)
class SurvivalPoint:
    """What is left once so many elements have `failed`, at that mean `time` in their lifetimes."""

    failed: int
    time: float
    reachable: Known
    connected: Known
    path_length: Known | None
    capacity: Known


@dataclass(frozen=True, kw_only=True)
class Survived:
    """The measures at each ratio of failed elements, and at the first loss of a host.

    `critical` has the number of failures at which each sample first lost a host, or -1 if it never
    did. `critical_ratio` and `mttf` are None if there is such a sample.
    """

    stages: list[SurvivalPoint]
    critical: np.ndarray
    critical_ratio: Known | None
    mttf: Known | None


def estimate(
    experiment: Experiment,
    ratios: list[float],
    samples: int,
    seed: np.random.SeedSequence,
    workers: Workers,
    budget: Budget,
) -> Survived:
    """Estimate the measures once each of these `ratios` of the failing elements has failed.

    A sample is one random order of failure. There are fewer samples if the time runs out.
    `network.survival` cites the source of the measures.
    """
    total = len(experiment.failing)
    failures = (np.array(ratios) * total + 0.5).astype(int)
    size = max(_BATCH, min(samples // _TASKS, _TASK_ELEMENTS // len(experiment.present)))
    counts = [min(size, samples - done) for done in range(0, samples, size)]
    tasks = [(experiment, failures, *each) for each in zip(counts, seed.spawn(len(counts)))]
    results = []
    for result in workers.map(survival.run, tasks):
        results.append(result)
        progress.report("Failing elements", len(results), len(tasks))
        if budget.seconds_left() <= 0:
            break
    measures, critical = map(np.concatenate, zip(*results))
    times = survival.normalized_times(total)
    known = (critical >= 0).all()
    by_stage = zip(failures.tolist(), measures.transpose(1, 2, 0))
    return Survived(
        stages=[_stage(failed, float(times[failed]), values) for failed, values in by_stage],
        critical=critical,
        critical_ratio=_share(critical / total) if known else None,
        mttf=estimates.mean(times[critical]).clipped(0, np.inf) if known else None,
    )


def _share(samples: np.ndarray) -> Known:
    return estimates.mean(samples).clipped(0, 1)


def _stage(failed: int, time: float, samples: np.ndarray) -> SurvivalPoint:
    from dcrel.network.survival_kernels import ASR, HOPS, PAIRS, RCR, SC

    hops, pairs = samples[HOPS], samples[PAIRS]
    return SurvivalPoint(
        failed=failed,
        time=time,
        reachable=_share(samples[ASR]),
        connected=_share(samples[SC]),
        path_length=estimates.ratio(hops, pairs).clipped(0, np.inf) if pairs.any() else None,
        capacity=_share(samples[RCR]),
    )
