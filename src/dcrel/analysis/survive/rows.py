"""The rows of `survive`."""

from dataclasses import dataclass

import numpy as np

from dcrel.analysis.survive.request import SurviveRequest
from dcrel.certainty import Known
from dcrel.network import min_cuts, survival
from dcrel.simulation.survival import SurvivalPoint, Survived
from dcrel.system.graph import Graph


@dataclass(frozen=True)
class Survival:
    """The state of one graph when a ratio of its elements has failed.

    Each `_low` and `_high` is a 95% interval. Times are in mean lifetimes of one element.
    """

    model: str
    ratio: float
    normalized_time: float
    normalized_time_low: float
    normalized_time_high: float
    asr: float
    asr_low: float
    asr_high: float
    sc: float
    sc_low: float
    sc_high: float
    path_length: float | None
    path_length_low: float | None
    path_length_high: float | None
    rcr: float | None
    rcr_low: float | None
    rcr_high: float | None
    critical_ratio: float | None
    critical_ratio_low: float | None
    critical_ratio_high: float | None
    normalized_mttf: float | None
    normalized_mttf_low: float | None
    normalized_mttf_high: float | None
    normalized_mttf_approx: float | None
    approx_error: float | None
    min_cut_size: int | None
    min_cuts: int | None
    hosts: int
    switches: int
    links: int
    gateways: int
    gateway_port_density: float
    fail: str
    failed: int
    samples: int


def _ends(found: Known | None) -> tuple[float | None, float | None, float | None]:
    return (found.value, found.low, found.high) if found else (None, None, None)


def rows_of(
    model: str,
    graph: Graph,
    experiment: survival.Experiment,
    request: SurviveRequest,
    survived: Survived,
) -> list[Survival]:
    """Return a row for each ratio. What does not depend on the ratio is the same in all."""
    has_cuts = (survived.critical > 0).all() and not request.also
    cuts = min_cuts.smallest(graph, experiment, request.fail) if has_cuts else None
    approximate = survival.burtin_pittel(*cuts) if cuts else None
    hosts = int(experiment.hosts.sum())
    ports = np.diff(experiment.adjacency[0])
    critical, mttf = _ends(survived.critical_ratio), _ends(survived.mttf)

    def row(ratio: float, stage: SurvivalPoint) -> Survival:
        hops = _ends(stage.path_length)
        capacity = _ends(stage.capacity if request.capacities else None)
        return Survival(
            model=model,
            ratio=ratio,
            normalized_time=stage.time,
            normalized_time_low=stage.time,
            normalized_time_high=stage.time,
            asr=stage.reachable.value,
            asr_low=stage.reachable.low,
            asr_high=stage.reachable.high,
            sc=stage.connected.value,
            sc_low=stage.connected.low,
            sc_high=stage.connected.high,
            path_length=hops[0],
            path_length_low=hops[1],
            path_length_high=hops[2],
            rcr=capacity[0],
            rcr_low=capacity[1],
            rcr_high=capacity[2],
            critical_ratio=critical[0],
            critical_ratio_low=critical[1],
            critical_ratio_high=critical[2],
            normalized_mttf=mttf[0],
            normalized_mttf_low=mttf[1],
            normalized_mttf_high=mttf[2],
            normalized_mttf_approx=approximate,
            approx_error=abs(approximate / mttf[0] - 1) if approximate and mttf[0] else None,
            min_cut_size=cuts[0] if cuts else None,
            min_cuts=cuts[1] if cuts else None,
            hosts=hosts,
            switches=graph.size - hosts,
            links=len(graph.ends),
            gateways=int(experiment.gateways.sum()),
            gateway_port_density=float(ports[experiment.gateways].sum() / hosts),
            fail=request.fail,
            failed=stage.failed,
            samples=len(survived.critical),
        )

    return [row(*each) for each in zip(request.ratios, survived.stages)]
