"""How a network holds up as its elements fail at random and are not repaired."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Unpack

from dcrel.analysis.answer import Answer
from dcrel.analysis.quantities import as_text, split_list
from dcrel.analysis.request import Options, prepare
from dcrel.analysis.survive.request import SurviveRequest, experiment_on, read_ratio, read_ratios
from dcrel.analysis.survive.rows import Survival, rows_of
from dcrel.errors import InputError, Position, listing
from dcrel.formats.capacities import read_capacities
from dcrel.formats.text import read_bytes
from dcrel.hierarchy.lowering.graphs import lay_out
from dcrel.hierarchy.session import Session
from dcrel.simulation.estimates import seed_for
from dcrel.simulation.survival import estimate
from dcrel.specfile.model import Model, Spec
from dcrel.specfile.schema.structure import GraphKeys
from dcrel.workers import Workers

DEFAULT_RATIOS = "0,0.1,0.2,0.3,0.4"


def survive(
    spec: Spec,
    *,
    fail: str = "link",
    ratios: str | Sequence[float] = DEFAULT_RATIOS,
    points: int = 11,
    samples: int = 1000,
    also: Mapping[str, str | float] | None = None,
    gateways: int | None = None,
    paths: bool = False,
    capacity: str | os.PathLike[str] | None = None,
    remove: str | Iterable[str] = (),
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[Options],
) -> Answer[Survival]:
    """Return, for each top graph, a row for each ratio of failed elements of one role."""
    spec, budget = prepare(spec, options)
    graphs = _graphs(spec, samples)
    capacities, file_warnings = (
        read_capacities(read_bytes(Path(capacity)), str(capacity)) if capacity else (None, ())
    )
    request = SurviveRequest(
        fail=fail,
        ratios=read_ratios(as_text(ratios), "--ratio", points),
        also={role: read_ratio(ratio, f"--also {role}") for role, ratio in (also or {}).items()},
        gateways=gateways,
        remove=split_list(remove) if isinstance(remove, str) else list(remove),
        capacities=capacities,
        paths=paths,
    )
    session = Session.around(spec, budget, graphs, parts=False, seed=seed)
    rows = []
    with Workers(jobs, scheduler, budget) as workers:
        for model in graphs:
            with session.inside(model) as context:
                layout = lay_out(model, context)
                experiment = experiment_on(layout, request)
                model_seed = seed_for(seed, model.name)
                result = estimate(experiment, request.ratios, samples, model_seed, workers, budget)
                rows += rows_of(model.name, layout.graph, experiment, request, result)
    warnings = (*session.warnings(), *file_warnings)
    complete = all(row.samples == samples for row in rows)
    return Answer(tuple(rows), tuple(_notes(spec, rows, complete)), warnings, complete)


def _graphs(spec: Spec, samples: int) -> list[Model]:
    tops = [spec.models[name] for name in spec.top]
    if not (graphs := [each for each in tops if isinstance(each.definition, GraphKeys)]):
        raise InputError("survive needs a graph among the top models", Position(spec.path))
    if samples < 2:
        raise InputError("survive needs at least 2 samples", Position(spec.path))
    return graphs


def _notes(spec: Spec, rows: list[Survival], complete: bool) -> Iterator[str]:
    yield (
        f"From {min(row.samples for row in rows):,} random orders of "
        f"failure{'' if complete else ', when the time limit stopped them'}; "
        "intervals are 95%. Traffic may take any working path, whatever the routing and risks say."
    )
    if others := [name for name in spec.top if all(row.model != name for row in rows)]:
        yield f"Left out, as not graphs: {listing(others)}."
