"""The parts behind a graph's elements: as events of a circuit, or as kinds for its tiers."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from dcrel.hierarchy.outcome import Outcome
from dcrel.hierarchy.structures.builder import Builder
from dcrel.network.fabric.members import FabricParts
from dcrel.specfile.model import Spec
from dcrel.specfile.schema.document import PERFECT
from dcrel.system.networks import Network

# A guess at an element's unavailability is at least this, as 0 marks one that cannot fail.
_LEAST_GUESS = 1e-30
# It is at most this, so that being up always counts as the likelier state.
_MOST_GUESS = 0.5

# Up to so many elements, every one gets a part. Beyond, idle parts would only slow the solve.
LISTED_IN_FULL = 1000


def fallible(network: Network) -> np.ndarray:
    """Return a mask of the elements that can fail."""
    found = np.asarray(network.models != PERFECT)
    for risk in network.risks.values():
        found[risk.elements] = True
    return found


def events_of(network: Network, builder: Builder) -> Callable[[int], int]:
    """Return a function that gives the gate for an element's failure, built on first use."""
    components = network.components
    causes: dict[int, list[str]] = {}
    for name, shared_risk in network.risks.items():
        for element in shared_risk.elements.tolist():
            causes.setdefault(element, []).append(name)

    @cache
    def component(name: str) -> int:
        return builder.instance(components[name], name)

    def failure(model: str, address: str) -> int:
        return component(model) if model in components else builder.instance(model, address)

    @cache
    def risk(name: str) -> int:
        return failure(network.risks[name].model, network.risk_address(name))

    @cache
    def event(element: int) -> int:
        own = failure(network.models[element], network.graph.addresses[element])
        return builder.circuit.any_of([own, *map(risk, causes.get(element, ()))])

    if network.graph.elements <= LISTED_IN_FULL:
        # So that `importance` lists every part, also those that cannot matter.
        for element in np.flatnonzero(fallible(network)).tolist():
            event(element)
    return event


def census_of(network: Network) -> dict[str, int]:
    """Count the parts of each model in the network.

    A component counts once for each element that names it, which errs on the safe side.
    """
    census = Counter[str]()
    named = Counter([*network.models, *(risk.model for risk in network.risks.values())])
    for name, count in named.items():
        census[network.model_of(name)] += count
    return {model: count for model, count in census.items() if model != PERFECT}


@dataclass(frozen=True, eq=False)
class PartKinds:
    """The parts of a network, sorted by their models.

    `models` has the model of each kind, and `causes` the name of each cause.
    """

    parts: FabricParts
    models: list[str]
    causes: list[str]

    @property
    def counts(self) -> np.ndarray:
        """The number of parts of each kind."""
        return np.bincount(self.parts.kinds[self.parts.kinds >= 0], minlength=len(self.models))

    def by_element(self, outcomes: Mapping[str, Outcome]) -> np.ndarray:
        """Return about how likely each element is to be down; above 0 for all that have a part."""
        downs = [each.down.number for each in map(outcomes.__getitem__, self.models) if each.down]
        found = np.append(np.clip(downs, _LEAST_GUESS, _MOST_GUESS), 0.0)[self.parts.kinds]
        for element, causes in self.parts.causes.items():
            found[element] = min(_MOST_GUESS, found[element] + found[list(causes)].sum())
        return np.asarray(found)


def kinds_of(network: Network, spec: Spec) -> PartKinds:
    """Sort the network's parts into kinds.

    What is one thing for several elements is a cause: a risk, a component or a shared model.
    """
    models: dict[str, int] = {}
    things: dict[tuple[str, str], tuple[int, int]] = {}
    kinds = np.full(network.graph.elements, -1)
    causes = dict[int, set[int]]()

    def add(name: str, elements: np.ndarray, risk: str = "") -> None:
        if (model := network.model_of(name)) == PERFECT:
            return
        kind = models.setdefault(model, len(models))
        if spec.models[model].definition.shared:
            key = ("shared", model)
        elif name in network.components:
            key = ("component", name)
        elif risk:
            key = ("risk", network.risk_address(risk))
        else:
            kinds[elements] = kind
            return
        cause = things.setdefault(key, (len(kinds) + len(things), kind))[0]
        for element in elements.tolist():
            causes.setdefault(element, set()).add(cause)

    numbers: dict[str, int] = {}
    named = np.array([numbers.setdefault(name, len(numbers)) for name in network.models.tolist()])
    order = np.split(np.argsort(named, kind="stable"), np.cumsum(np.bincount(named))[:-1])
    for name, elements in zip(numbers, order):
        add(name, elements)
    for name, risk in network.risks.items():
        add(risk.model, risk.elements, name)
    every = np.concatenate([kinds, [*(kind for _, kind in things.values()), -1]])
    parts = FabricParts(every, {element: tuple(sorted(own)) for element, own in causes.items()})
    return PartKinds(parts, list(map(str, models)), [str(name) for _, name in things])
