"""The binomial distribution, for probabilities that are complex in a complex-step derivative."""

import numpy as np


def binomial(size: int, failed: complex, working: complex) -> np.ndarray:
    """Return the distribution of the number failed among `size` parts, of shape (size + 1,).

    `failed` and `working` are one part's two probabilities. The terms are found by ratios outward
    from the mode, so that nothing overflows.
    """
    mode = min(size, int((size + 1) * failed.real))
    up, down = np.arange(mode, size), np.arange(mode, 0, -1)
    above = np.cumprod((size - up) / (up + 1) * (failed / working if len(up) else 0))
    below = np.cumprod(down / (size - down + 1) * (working / failed if len(down) else 0))
    terms = np.concatenate([below[::-1], [1], above])
    return np.asarray(terms / terms.sum())
