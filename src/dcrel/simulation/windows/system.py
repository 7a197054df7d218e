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
from dcrel.simulation.estimates import TINY

CumulativeRates = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Wiring:
    """A structure as a BDD to draw from, and as the arrays of `gates` that the kernel walks.

    `kinds` has an entry for each part, and `used` lists the parts that the root depends on.
    """

    modular_bdd: ModularBdd
    kinds: np.ndarray
    gates: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
    used: np.ndarray
    coherent: bool


def wire(circuit: Circuit, root: int, modular_bdd: ModularBdd) -> Wiring:
    """Return the wiring of the gates under the root."""
    nodes = circuit.under([root])
    number = {node: at for at, node in enumerate(nodes)}
    gates = [circuit.gates[node] for node in nodes]
    parts = [at for at, gate in enumerate(gates) if gate.operator == GateType.PART]
    least, most = np.array([firing_range(gate) for gate in gates]).T.copy()
    pairs = sorted((number[other], at) for at, gate in enumerate(gates) for other in gate.inputs)
    links = np.array(pairs, int).reshape(-1, 2)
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
    """A structure with a stationary process for each kind of part.

    All the kinds' states are numbered together in `whole`, each kind from its entry in `offsets`.
    `fixed` marks the states that last exactly their mean. `moves` go forward and backward in time.
    `failures` has the probability flow from up to down states.
    """

    wiring: Wiring
    offsets: np.ndarray
    whole: StationaryProcess
    fixed: np.ndarray
    moves: tuple[CumulativeRates, CumulativeRates]
    failures: Matrix

    def probabilities(self, distribution: np.ndarray | None = None) -> np.ndarray:
        """Return each part's probabilities of being down and up, with the shape (parts, 2).

        With a `distribution` over the states, return its sums instead of the stationary one's.
        """
        distribution = self.whole.probabilities if distribution is None else distribution
        sides = distribution[:, None] * np.stack([self.whole.down, ~self.whole.down], 1)
        return np.asarray(np.add.reduceat(sides, self.offsets[:-1])[self.wiring.kinds])

    @property
    def frequencies(self) -> np.ndarray:
        """Each part's failure frequency."""
        by_kind = np.add.reduceat(self.failures.sum(axis=1), self.offsets[:-1])
        return np.asarray(by_kind[self.wiring.kinds])

    def steady_state(self) -> tuple[float, float | None]:
        """Return the unavailability, and the failure frequency if the structure is coherent."""
        structure, coherent = self.wiring.modular_bdd, self.wiring.coherent
        frequencies = self.frequencies if coherent else None
        down, _, frequency = measures.steady_state(structure, self.probabilities(), frequencies)
        return down, frequency if coherent else None


def assemble(wiring: Wiring, processes: Sequence[StationaryProcess]) -> ProcessSystem:
    """Join a wiring to its `processes`, one for each kind of part, and reverse those in time."""
    rates = Matrix(sparse.block_diag([process.rates for process in processes]))
    rates.eliminate_zeros()
    distribution = np.concatenate([each.probabilities for each in processes])
    down = np.concatenate([each.down for each in processes])
    sizes = [len(process.down) for process in processes]
    failures = scale_rows(rates, distribution * ~down)
    failures.data *= down[failures.indices]
    flows = Matrix(scale_rows(rates, distribution).T)
    flows.eliminate_zeros()
    backward = scale_rows(flows, 1 / np.maximum(distribution, TINY))
    return ProcessSystem(
        wiring=wiring,
        offsets=np.cumsum([0, *sizes]),
        whole=StationaryProcess(rates, distribution, down),
        fixed=np.repeat([each.fixed for each in processes], sizes),
        moves=(_running_sums(rates), _running_sums(backward)),
        failures=failures,
    )


def _running_sums(rates: Matrix) -> CumulativeRates:
    """Sum the rates row by row, as one running sum over all rows would drown the small ones."""
    sums = rates.data.copy()
    rank = np.arange(rates.nnz) - rates.indptr[rows_by_entry(rates.indptr)]
    for at in range(1, int(rank.max(initial=0)) + 1):
        entries = np.flatnonzero(rank == at)
        sums[entries] += sums[entries - 1]
    return rates.indptr.astype(np.int64), rates.indices.astype(np.int64), sums
