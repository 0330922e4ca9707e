"""From whatever a user passes to the arrays that the engine takes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float32]


def floats(name: str, values: ArrayLike, axes: int) -> Floats:
    """Finite, contiguous float32 with this many axes, none of them empty."""
    if hasattr(values, "toarray"):
        raise TypeError(f"{name} is sparse; pass {name}.toarray()")
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != axes or array.size == 0:
        raise ValueError(
            f"{name} must be a {axes}-D array and not empty, not of shape {array.shape}"
        )
    with np.errstate(over="ignore"):
        single = np.ascontiguousarray(array, dtype=np.float32)
    if np.ma.is_masked(values) or not np.isfinite(single).all():
        raise ValueError(f"{name} holds NaN, infinity, or values too large for float32")
    return single
