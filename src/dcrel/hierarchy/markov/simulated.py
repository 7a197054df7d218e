"""The capability of a net that was simulated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dcrel.simulation.nets.steady_state import Simulated


@dataclass(frozen=True)
class SimulatedNet:
    """The `result` of a net's simulation, from which windows of time can be drawn."""

    result: "Simulated"
