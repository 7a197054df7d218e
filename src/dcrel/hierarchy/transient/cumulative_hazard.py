"""The cumulative hazard H(t) = -log R(t). It adds up in series, and keeps small digits."""

import numpy as np


def cumulative_hazard_of(down: np.ndarray, up: np.ndarray | None = None) -> np.ndarray:
    """Return H from the probability of an outage or, where it has more digits, that of none."""
    down = np.clip(down, 0, 1)
    with np.errstate(divide="ignore"):
        lasting = np.log(1 - down if up is None else up)
    return np.asarray(-np.where(down < 0.5, np.log1p(-np.minimum(down, 0.5)), lasting))
