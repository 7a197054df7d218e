"""Acceleration of a fixed-point iteration.

Walker and Ni, "Anderson acceleration for fixed-point iterations", 2011.
"""

import numpy as np

# Near convergence the residuals are nearly dependent. Directions of their Gram matrix that are this
# much weaker than the strongest are mostly rounding, and are dropped.
_RANK_TOLERANCE = 1e-13


class Anderson:
    """Anderson acceleration of the iteration x <- G(x), for vectors of shape (n,).

    The columns of dF and dG are the last `memory` changes of the residual f = scale * (G(x) - x)
    and of G(x). The next point is G(x) - dG @ mix, where mix minimizes the norm of f - dF @ mix.
    """

    def __init__(self, scale: np.ndarray, memory: int) -> None:
        self._scale = scale
        self._residuals = np.empty((memory, len(scale)))
        self._images = np.empty((memory, len(scale)))
        self._gram = np.zeros((memory, memory))
        self._last_residual, self._last_image = np.zeros((2, len(scale)))
        self._steps = 0

    def next(self, point: np.ndarray, image: np.ndarray) -> np.ndarray:
        """Return the point to try after `point`, which the iteration maps to `image`."""
        slot = max(self._steps - 1, 0) % len(self._gram)
        used = min(self._steps, len(self._gram))
        self._steps += 1
        products, right = self._record(point, image, slot, used)
        self._gram[slot, :used] = self._gram[:used, slot] = products
        gram = self._gram[:used, :used]
        norms = np.sqrt(gram.diagonal())
        if not (used and np.isfinite(gram).all() and norms.all()):
            return image
        mix = np.linalg.lstsq(gram / np.outer(norms, norms), right / norms, _RANK_TOLERANCE)[0]
        return self._mixed(image, mix / norms)

    def _record(self, point: np.ndarray, image: np.ndarray, slot: int, used: int) -> np.ndarray:
        """Keep the changes since the last step in this slot.

        Return the inner products of each kept change with this one, and with the residual.
        """
        residual = (image - point) * self._scale
        self._residuals[slot] = residual - self._last_residual
        self._images[slot] = image - self._last_image
        self._last_residual[:], self._last_image[:] = residual, image
        # einsum, not BLAS, whose rounding depends on its threads.
        latest = [self._residuals[slot], residual]
        return np.asarray(np.einsum("ij,kj->ki", self._residuals[:used], latest))

    def _mixed(self, image: np.ndarray, mix: np.ndarray) -> np.ndarray:
        return np.asarray(image - np.einsum("i,ij->j", mix, self._images[: len(mix)]))
