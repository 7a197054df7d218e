"""The parts behind a graph's elements: as events of a circuit, or as kinds for its tiers."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from dcrel.errors import Problem
from dcrel.hierarchy.lowering.graphs import GraphLayout
from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.assembly import Builder
from dcrel.network.fabric.members import FabricParts
from dcrel.specfile.doubtful_copies import DoubtfulCopies
from dcrel.specfile.model import Spec
from dcrel.specfile.schema.document import PERFECT, name_of
from dcrel.specfile.schema.structure import GraphKeys

LISTED_IN_FULL = 1000


def fallible(layout: GraphLayout) -> np.ndarray:
    """Marks the elements that can fail."""
    found = np.asarray(layout.models != PERFECT)
    for elements in layout.risks.values():
        found[elements] = True
    return found


def events_of(network: GraphKeys, layout: GraphLayout, builder: Builder) -> Callable[[int], int]:
    """Gives the failure of each element on demand."""
    components = {key: name_of(part) for key, part in network.components.items()}
    causes: dict[int, list[str]] = {}
    for name, elements in layout.risks.items():
        for element in elements.tolist():
            causes.setdefault(element, []).append(name)
    labels: dict[str, int] = {}

    @cache
    def component(name: str) -> int:
        return builder.instance(components[name], name)

    def failure(model: str, label: str) -> int:
        if model in components:
            return component(model)
        labels[label] = labels.get(label, 0) + 1
        return builder.instance(model, label if labels[label] == 1 else f"{label}[{labels[label]}]")

    @cache
    def risk(name: str) -> int:
        return failure(name_of(network.risks[name].model), name)

    @cache
    def event(element: int) -> int:
        own = failure(layout.models[element], layout.graph.label(element))
        return builder.circuit.any_of([own, *map(risk, causes.get(element, ()))])

    if layout.graph.elements <= LISTED_IN_FULL:
        # So that `importance` lists every part, also those that cannot matter.
        for element in np.flatnonzero(fallible(layout)).tolist():
            event(element)
    return event


def census_of(network: GraphKeys, layout: GraphLayout) -> dict[str, int]:
    """A component counts once for each element that names it, which errs on the safe side."""
    census = Counter[str]()
    named = Counter([*layout.models, *(risk.model for risk in network.risks.values())])
    for name, count in named.items():
        census[str(network.components.get(str(name), name))] += count
    return {model: count for model, count in census.items() if model != PERFECT}


@dataclass(frozen=True, eq=False)
class PartKinds:
    """`models` has the model of each kind, and `causes` the name of each cause."""

    parts: FabricParts
    models: list[str]
    causes: list[str]

    @property
    def counts(self) -> np.ndarray:
        return np.bincount(self.parts.kinds[self.parts.kinds >= 0], minlength=len(self.models))

    def by_element(self, outcomes: Mapping[str, Outcome]) -> np.ndarray:
        """About how likely each element is to be down; above 0 for all that have a part."""
        downs = [each.down.number for each in map(outcomes.__getitem__, self.models) if each.down]
        found = np.append(np.clip(downs, 1e-30, 0.5), 0.0)[self.parts.kinds]
        for element, causes in self.parts.causes.items():
            found[element] = min(0.5, found[element] + found[list(causes)].sum())
        return np.asarray(found)


def kinds_of(network: GraphKeys, layout: GraphLayout, spec: Spec) -> PartKinds:
    """What is one thing for several elements is a cause: a risk, a component or a shared model."""
    models: dict[str, int] = {}
    things: dict[tuple[str, str], tuple[int, int]] = {}
    kinds, causes = np.full(layout.graph.elements, -1), dict[int, set[int]]()

    def add(name: str, elements: np.ndarray, risk: str = "") -> None:
        if (model := name_of(network.components.get(name, name))) == PERFECT:
            return
        kind = models.setdefault(model, len(models))
        key = ("risk", risk) if risk else None
        key = ("component", name) if name in network.components else key
        key = ("shared", model) if spec.models[model].definition.shared else key
        if key is None:
            kinds[elements] = kind
            return
        cause = things.setdefault(key, (len(kinds) + len(things), kind))[0]
        for element in elements.tolist():
            causes.setdefault(element, set()).add(cause)

    numbers: dict[str, int] = {}
    named = np.array([numbers.setdefault(name, len(numbers)) for name in layout.models.tolist()])
    order = np.split(np.argsort(named, kind="stable"), np.cumsum(np.bincount(named))[:-1])
    for name, elements in zip(numbers, order):
        add(name, elements)
    for name, elements in layout.risks.items():
        add(name_of(network.risks[name].model), elements, name)
    every = np.concatenate([kinds, [*(kind for _, kind in things.values()), -1]])
    parts = FabricParts(every, {element: tuple(sorted(own)) for element, own in causes.items()})
    return PartKinds(parts, list(map(str, models)), [str(name) for _, name in things])


def doubtful_copies(network: GraphKeys, layout: GraphLayout, spec: Spec) -> list[Problem]:
    """Warn where nodes, edges or risks that back each other up name one and the same model."""
    written = [*network.nodes.values(), *(edge.model for edge in network.edges)]
    uses = [
        (name, np.flatnonzero(layout.models == name)) for name in dict.fromkeys(map(str, written))
    ]
    uses += [(str(risk.model), layout.risks[name]) for name, risk in network.risks.items()]
    elements = {}
    for name, own in uses:
        model = spec.models.get(str(network.components.get(name, name)))
        if model and model.parts and len(own):
            elements[model.name] = int(own[0])
    if len(elements) < 2:
        return []
    redundant = [name for name, element in elements.items() if layout.routes.survives(element)]
    return DoubtfulCopies(spec).among(redundant)
