"""Anderson acceleration of long vectors, which reads each of them once in a step."""

import numpy as np

from dcrel.jit import kernel
from dcrel.memory import require_memory
from dcrel.numerics.anderson import Anderson

# Entries are taken so many at a time, each with a sum of its own, so that the loops vectorize.
_LANES = 64
# The past steps that are combined. More would cancel more slow modes, but each takes two vectors.
_HISTORY = 10
# The memory that one more step asks for, for each entry, in the two runs that go side by side.
_BYTES_PER_STEP = 64

Array = np.ndarray


class LongAnderson(Anderson):
    """Anderson acceleration with compiled loops, for vectors over the states of a large CTMC.

    With `most_factor`, the vectors are positive, and no entry moves by more than that factor.
    """

    def __init__(self, scale: Array, most_factor: float = 0.0) -> None:
        super().__init__(scale, memory=_HISTORY)
        self._most_factor = most_factor

    def _record(self, point: Array, image: Array, slot: int, used: int) -> Array:
        if used < len(self._images):  # A slot takes memory when it is first written.
            require_memory(_BYTES_PER_STEP * len(point), "speeding up the sweeps")
        products = np.zeros((2, used, _LANES))
        last = self._last_residual, self._last_image
        kept = self._residuals, self._images
        _record(point, image, self._scale, last, kept, slot, products)
        return np.asarray(products.sum(axis=2))

    def _mixed(self, image: Array, mix: Array) -> Array:
        mixed = np.empty(len(image))
        _mix(image, self._images, mix, self._most_factor, mixed)
        return mixed


@kernel
def _record(
    point: Array,
    image: Array,
    scale: Array,
    last: tuple[Array, Array],
    kept: tuple[Array, Array],
    slot: int,
    products: Array,
) -> None:
    """Do the work of `Anderson._record`, with a partial sum in `products` for each lane."""
    last_residual, last_image = last
    residuals, images = kept
    for at in range(len(point)):
        residual = (image[at] - point[at]) * scale[at]
        residuals[slot, at] = residual - last_residual[at]
        images[slot, at] = image[at] - last_image[at]
        last_residual[at], last_image[at] = residual, image[at]
    for first in range(0, len(point), _LANES):
        change, latest = residuals[slot, first : first + _LANES], last_residual[first:]
        for step in range(products.shape[1]):
            earlier = residuals[step, first:]
            for lane in range(len(change)):
                products[0, step, lane] += earlier[lane] * change[lane]
                products[1, step, lane] += earlier[lane] * latest[lane]


@kernel
def _mix(image: Array, images: Array, mix: Array, most_factor: float, mixed: Array) -> None:
    """Set `mixed` to image - mix @ images, clipped to within `most_factor` of `image`."""
    for first in range(0, len(image), _LANES):
        old, new = image[first:], mixed[first : first + _LANES]
        for lane in range(len(new)):
            new[lane] = old[lane]
        for step in range(len(mix)):
            change, share = images[step, first:], mix[step]
            for lane in range(len(new)):
                new[lane] -= share * change[lane]
        if most_factor:
            for lane in range(len(new)):
                low, high = old[lane] * (1 / most_factor), old[lane] * most_factor
                capped = high if new[lane] > high else new[lane]
                new[lane] = low if new[lane] < low else capped
