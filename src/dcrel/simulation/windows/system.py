"""A Boolean structure whose parts are processes, laid out to be followed in time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcrel.boolean import measures
from dcrel.boolean.circuit import Circuit, firing_range
from dcrel.boolean.gate_types import GateType
from dcrel.boolean.modular_bdd import ModularBdd
from dcrel.markov.ctmc import Matrix, rows_by_entry, scale_rows
from dcrel.markov.process import StationaryProcess

CumulativeRates = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Wiring:
    """`kinds` has an entry for each part, and `used` lists the parts that the root depends on."""

    modular_bdd: ModularBdd
    kinds: np.ndarray
    gates: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
    used: np.ndarray
    coherent: bool


def wire(circuit: Circuit, root: int, modular_bdd: ModularBdd) -> Wiring:
    """The gates under the root, as the arrays that the kernel walks."""
    nodes = circuit.under([root])
    number = {node: at for at, node in enumerate(nodes)}
    gates = [circuit.gates[node] for node in nodes]
    parts = [at for at, gate in enumerate(gates) if gate.operator == GateType.PART]
    least, most = np.array([firing_range(gate) for gate in gates]).T.copy()
    links = np.array(
        sorted((number[i], at) for at, gate in enumerate(gates) for i in gate.inputs), int
    ).reshape(-1, 2)
    parent_starts = np.searchsorted(links[:, 0], np.arange(len(nodes) + 1))
    return Wiring(
        modular_bdd=modular_bdd,
        kinds=np.array(circuit.kinds, int),
        gates=(least, most, parent_starts, links[:, 1].copy(), np.array(parts, int)),
        used=np.array([gates[at].number for at in parts], int),
        coherent=circuit.is_coherent(root),
    )


@dataclass(frozen=True)
class ProcessSystem:
    """All kinds' states are numbered together, each kind from its entry in `offsets`.

    `moves` go forward and backward in time. `failures` has the flow from up to down states.
    """

    wiring: Wiring
    offsets: np.ndarray
    whole: StationaryProcess
    fixed: np.ndarray
    moves: tuple[CumulativeRates, CumulativeRates]
    failures: Matrix

    def probabilities(self, distribution: np.ndarray | None = None) -> np.ndarray:
        """Each part's probabilities of being down and up; or its sums of another `distribution`."""
        distribution = self.whole.probabilities if distribution is None else distribution
        sides = distribution[:, None] * np.stack([self.whole.down, ~self.whole.down], 1)
        return np.asarray(np.add.reduceat(sides, self.offsets[:-1])[self.wiring.kinds])

    @property
    def frequencies(self) -> np.ndarray:
        return np.asarray(
            np.add.reduceat(self.failures.sum(axis=1), self.offsets[:-1])[self.wiring.kinds]
        )

    def steady_state(self) -> tuple[float, float | None]:
        """The unavailability, and the failure frequency if the structure is coherent."""
        frequencies = self.frequencies if self.wiring.coherent else None
        down, _, frequency = measures.steady_state(
            self.wiring.modular_bdd, self.probabilities(), frequencies
        )
        return down, frequency if self.wiring.coherent else None


def assemble(wiring: Wiring, processes: Sequence[StationaryProcess]) -> ProcessSystem:
    """`processes` has one for each kind of part."""
    rates = Matrix(sparse.block_diag([process.rates for process in processes]))
    rates.eliminate_zeros()
    distribution = np.concatenate([each.probabilities for each in processes])
    down = np.concatenate([each.down for each in processes])
    sizes = [len(process.down) for process in processes]
    failures = scale_rows(rates, distribution * ~down)
    failures.data *= down[failures.indices]
    flows = Matrix(scale_rows(rates, distribution).T)
    flows.eliminate_zeros()
    backward = scale_rows(flows, 1 / np.maximum(distribution, 1e-300))
    return ProcessSystem(
        wiring=wiring,
        offsets=np.cumsum([0, *sizes]),
        whole=StationaryProcess(rates, distribution, down),
        fixed=np.repeat([each.fixed for each in processes], sizes),
        moves=(_running_sums(rates), _running_sums(backward)),
        failures=failures,
    )


def _running_sums(rates: Matrix) -> CumulativeRates:
    """Summed row by row, as one running sum over all rows would drown the small rates."""
    sums, rank = rates.data.copy(), np.arange(rates.nnz) - rates.indptr[rows_by_entry(rates.indptr)]
    for at in range(1, int(rank.max(initial=0)) + 1):
        entries = np.flatnonzero(rank == at)
        sums[entries] += sums[entries - 1]
    return rates.indptr.astype(np.int64), rates.indices.astype(np.int64), sums
