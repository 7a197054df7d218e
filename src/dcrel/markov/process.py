"""A chain in its steady state, as something to follow in time; and smaller stand-ins for one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcrel.markov.ctmc import Matrix, from_entries, row_sums


@dataclass(frozen=True)
class StationaryProcess:
    """A chain of tangible states, with their long-run probabilities.

    If it is `fixed`, each stay lasts exactly its mean: that replays a recorded history.
    """

    rates: Matrix
    probabilities: np.ndarray
    down: np.ndarray
    fixed: bool = False

    @property
    def events_per_hour(self) -> float:
        return float(self.probabilities @ row_sums(self.rates))


def two_state(down: float, up: float, frequency: float) -> StationaryProcess:
    """The process with exponential up and down times that has these long-run measures."""
    probabilities = np.array([up, down])
    rates = frequency / probabilities if probabilities.all() else np.zeros(2)
    return StationaryProcess(
        Matrix(np.diag(rates)[:, ::-1]), probabilities, np.array([False, True])
    )


def with_one_up_state(process: StationaryProcess) -> StationaryProcess:
    """The same down states, entered as often as before.

    That keeps the unavailability, the frequency and the whole law of an outage's length. Only the
    up times become exponential, and independent of the outages around them.
    """
    down, distribution = np.flatnonzero(process.down), process.probabilities * ~process.down
    up, rows = distribution.sum(), process.rates[down]
    entries = (distribution @ process.rates)[down] / (up or 1.0)
    repairs = rows @ (~process.down).astype(float)
    rates = sparse.block_array(
        [[Matrix((1, 1)), Matrix(entries[None])], [Matrix(repairs[:, None]), rows[:, down]]]
    )
    return StationaryProcess(
        Matrix(rates), np.append(up, process.probabilities[down]), np.arange(len(down) + 1) > 0
    )


def replaying(stays: np.ndarray, down: np.ndarray) -> StationaryProcess:
    """The process that goes round these stays for ever."""
    size, stays = len(stays), np.maximum(stays, 1e-15 * stays.sum())
    following = (np.arange(size) + 1) % size
    rates = from_entries(np.arange(size), following, 1 / stays, size)
    return StationaryProcess(rates, stays / stays.sum(), down, fixed=True)
