"""A network: a graph whose nodes and edges are parts, with what it must keep connected."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dcrel.system.graph import Graph


@dataclass(frozen=True, eq=False)
class SharedRisk:
    """One cause that takes several `elements` of a graph down together."""

    model: str
    elements: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """The system model of a graph. A generated fabric stays in arrays, with no object per part.

    `models` names the model of each element, of which it has a copy of its own. A name that is
    among the `components` is one thing for all its elements instead, with the model given there.
    With `up_down` routing, a path never climbs a tier after it has descended one.
    """

    graph: Graph
    models: np.ndarray
    components: Mapping[str, str]
    risks: Mapping[str, SharedRisk]
    sources: np.ndarray
    targets: np.ndarray
    up_down: bool

    def model_of(self, name: str) -> str:
        """Return the model that an element's or a risk's entry stands for."""
        return self.components.get(name, name)

    def risk_address(self, name: str) -> str:
        """Return the address of a risk, which gets a number if a node has its name."""
        return f"{name}[2]" if name in self.graph.numbers else name

    @property
    def addresses(self) -> list[str]:
        """The addresses of its elements, then of its risks, and then of its components."""
        return [*self.graph.addresses, *map(self.risk_address, self.risks), *self.components]
