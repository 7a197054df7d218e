"""Turns what `survive` was asked into an experiment on one graph."""

from dataclasses import dataclass

import numpy as np

from dcrel.analysis.quantities import series
from dcrel.errors import InputError, Position, Problems, listing
from dcrel.expressions.dimensions import PLAIN
from dcrel.formats.values import Text, placed
from dcrel.hierarchy.lowering.graphs import GraphLayout
from dcrel.hierarchy.lowering.node_names import select
from dcrel.network import survival
from dcrel.system.graph import Graph


@dataclass(frozen=True)
class SurviveRequest:
    """The arguments of `survive`, read and checked."""

    fail: str
    ratios: list[float]
    also: dict[str, float]
    gateways: int | None
    remove: list[str]
    capacities: list[tuple[str, float, Position]] | None
    paths: bool


def read_ratios(text: str, flag: str, points: int) -> list[float]:
    """Read a list or a span of shares from 0 to 1."""
    ratios = [float(value) for value in series(text, flag, PLAIN, points, False)]
    if wrong := [ratio for ratio in ratios if not 0 <= ratio <= 1]:
        raise InputError(
            f"a ratio lies between 0 and 1, but this is {wrong[0]:g}",
            Position(flag),
            "write 40% as 0.4 or 40%",
        )
    return ratios


def read_ratio(given: str | float, flag: str) -> float:
    """Read a single share, in which a comma is no separator but an error."""
    return read_ratios(str(given).replace(",", ";"), flag, 2)[0]


def _capacities(
    graph: Graph, hosts: np.ndarray, rows: list[tuple[str, float, Position]]
) -> np.ndarray:
    capacities, problems = np.full(graph.size, np.nan), Problems()
    for name, amount, position in rows:
        with problems.gather():
            nodes = select(graph, [placed(Text, name, position)])
            if not hosts[nodes].all() or not np.isnan(capacities[nodes]).all():
                raise InputError(
                    f"'{name}' {'is listed twice' if hosts[nodes].all() else 'is not a host'}",
                    position,
                )
            capacities[nodes] = amount
    problems.raise_any()
    file = Position(rows[0][2].file)
    if len(missing := np.flatnonzero(hosts & np.isnan(capacities))):
        raise InputError(
            f"no capacity is given for {listing(graph.names[node] for node in missing)}",
            file,
            "a row may name a range, such as H1..H48",
        )
    if not np.nansum(capacities):
        raise InputError("every capacity is 0", file)
    return np.asarray(np.nan_to_num(capacities))


def experiment_on(layout: GraphLayout, request: SurviveRequest) -> survival.Experiment:
    """Return the experiment that the request asks for on this graph.

    A graph without roles has its targets as hosts, and its sources as gateways.
    """
    graph = layout.graph
    if graph.directed.any():
        raise InputError("survive needs two-way links, and this graph has one-way ones")
    hosts = np.isin(np.arange(graph.size), graph.groups.get("hosts", layout.targets))
    offered = graph.groups.get("gateways", layout.sources)
    if request.gateways is not None and not 1 <= request.gateways <= len(offered):
        raise InputError(f"--gateways must be from 1 to {len(offered)}, not {request.gateways}")
    gateways = np.isin(np.arange(graph.size), offered[: request.gateways])
    present = np.ones(graph.elements, bool)
    present[select(graph, request.remove)] = False

    def pool(role: str) -> np.ndarray:
        elements = survival.elements_of(graph, hosts, gateways, role)
        if not present[elements].any():
            raise InputError(f"every {role} is removed, so none is left to fail")
        return np.asarray(elements[present[elements]])

    failing, others = (
        pool(request.fail),
        [(pool(role), ratio) for role, ratio in request.also.items()],
    )
    together = np.concatenate([failing, *(elements for elements, _ in others)])
    if len(np.unique(together)) < len(together):
        raise InputError(
            f"the roles {listing([request.fail, *request.also])} overlap",
            hint="give --also a role that shares no element with the others",
        )
    capacities = (
        _capacities(graph, hosts, request.capacities) if request.capacities else hosts.astype(float)
    )
    return survival.Experiment(
        ends=graph.ends,
        adjacency=survival.adjacency_of(graph),
        hosts=hosts,
        gateways=gateways,
        capacities=capacities,
        present=present,
        failing=failing,
        others=tuple((elements, int(ratio * len(elements) + 0.5)) for elements, ratio in others),
        paths=request.paths,
    )
