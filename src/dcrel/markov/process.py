"""A CTMC in its steady state, as a process to follow in time, and smaller stand-ins for one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcrel.markov.ctmc import Matrix, from_entries, row_sums

# A replayed stay lasts at least this share of the whole history, so that its rate is finite.
_SHORTEST_STAY = 1e-15


@dataclass(frozen=True)
class StationaryProcess:
    """A CTMC of tangible states, with its stationary distribution and its `down` states.

    If it is `fixed`, each stay lasts exactly its mean: that replays a recorded history.
    """

    rates: Matrix
    probabilities: np.ndarray
    down: np.ndarray
    fixed: bool = False

    @property
    def events_per_hour(self) -> float:
        """The mean number of transitions in an hour."""
        return float(self.probabilities @ row_sums(self.rates))


def two_state(down: float, up: float, frequency: float) -> StationaryProcess:
    """Return the process with exponential up and down times and these steady-state measures."""
    probabilities = np.array([up, down])
    rates = frequency / probabilities if probabilities.all() else np.zeros(2)
    return StationaryProcess(
        Matrix(np.diag(rates)[:, ::-1]), probabilities, np.array([False, True])
    )


def with_one_up_state(process: StationaryProcess) -> StationaryProcess:
    """Merge the up states into one, from which each down state is entered as often as before.

    That keeps the unavailability, the frequency and the whole distribution of an outage's length.
    Only the up times become exponential, and independent of the outages around them.
    """
    down = np.flatnonzero(process.down)
    rows = process.rates[down]
    up_probabilities = process.probabilities * ~process.down
    up = up_probabilities.sum()
    entries = (up_probabilities @ process.rates)[down] / (up or 1.0)
    repairs = rows @ (~process.down).astype(float)
    rates = sparse.block_array(
        [[Matrix((1, 1)), Matrix(entries[None])], [Matrix(repairs[:, None]), rows[:, down]]]
    )
    return StationaryProcess(
        Matrix(rates), np.append(up, process.probabilities[down]), np.arange(len(down) + 1) > 0
    )


def replaying(stays: np.ndarray, down: np.ndarray) -> StationaryProcess:
    """Return the process that goes through stays of these lengths in turn, for ever."""
    size = len(stays)
    stays = np.maximum(stays, _SHORTEST_STAY * stays.sum())
    following = (np.arange(size) + 1) % size
    rates = from_entries(np.arange(size), following, 1 / stays, size)
    return StationaryProcess(rates, stays / stays.sum(), down, fixed=True)
