"""A graph of named nodes with roles."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

TIERS = {"host": 0, "edge": 1, "leaf": 1, "border": 1, "aggregation": 2}
TIERS |= {"core": 3, "spine": 3, "gateway": 4}
# The role of a front port and its rear port on a patch panel, which is no switch.
PANEL_PORT = "panel_port"


@dataclass(frozen=True, eq=False)
class Graph:
    """Edge i joins `ends[i, 0]` to `ends[i, 1]`. A hand-written node has the role "".

    The elements of a graph are its nodes, followed by its edges. `family` names the generator and
    its sizes, while the graph is just as generated. `aliases` has the nodes that answer to each
    name that is not among `names`.
    """

    names: list[str]
    roles: np.ndarray
    gateways: np.ndarray
    ends: np.ndarray
    directed: np.ndarray
    edge_names: dict[int, str] = field(default_factory=dict)
    family: tuple[str, dict[str, int]] | None = None
    aliases: Mapping[str, list[int]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def elements(self) -> int:
        return self.size + len(self.ends)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def groups(self) -> dict[str, np.ndarray]:
        """The named sets of nodes that are not empty."""
        masks = {
            "hosts": self.roles == "host",
            "switches": ~np.isin(self.roles, ("host", "", PANEL_PORT)),
            "gateways": self.gateways,
        }
        for role in np.unique(self.roles).tolist():
            if role not in ("", "host", "switch", "gateway"):
                masks.setdefault(role, self.roles == role)
        return {name: np.flatnonzero(mask) for name, mask in masks.items() if mask.any()}

    @cached_property
    def tiers(self) -> np.ndarray:
        """Each node's height for up-down routing, or -1 if its role has none."""
        roles, inverse = np.unique(self.roles, return_inverse=True)
        return np.array([TIERS.get(role, -1) for role in roles.tolist()])[inverse]

    def label(self, element: int) -> str:
        if element < self.size:
            return self.names[element]
        edge = element - self.size
        tail, head = (self.names[end] for end in self.ends[edge])
        return self.edge_names.get(edge) or f"{tail}{'->' if self.directed[edge] else '-'}{head}"

    @cached_property
    def addresses(self) -> list[str]:
        """Each element's label, with a number from the second edge on that has the same one."""
        names, seen = self.names, dict.fromkeys(self.names, 1)
        addresses = list(names)
        for edge, ((tail, head), is_directed) in enumerate(
            zip(self.ends.tolist(), self.directed.tolist())
        ):
            label = (
                self.edge_names.get(edge)
                or f"{names[tail]}{'->' if is_directed else '-'}{names[head]}"
            )
            seen[label] = seen.get(label, 0) + 1
            addresses.append(label if seen[label] == 1 else f"{label}[{seen[label]}]")
        return addresses
