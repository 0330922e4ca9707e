"""From whatever a user passes to the arrays that the engine takes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float32]
Reals = NDArray[np.floating[Any]]


def reals(name: str, values: ArrayLike, axes: int) -> Reals:
    """Finite and contiguous, with this many axes, none of them empty.

    They are float32 if that holds every value of their type, and otherwise float64.
    """
    if hasattr(values, "toarray"):
        raise TypeError(f"{name} is sparse; pass {name}.toarray()")
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != axes or array.size == 0:
        raise ValueError(
            f"{name} must be a {axes}-D array and not empty, not of shape {array.shape}"
        )
    kind = np.float32 if np.can_cast(array.dtype, np.float32) else np.float64
    with np.errstate(over="ignore"):
        exact: Reals = np.ascontiguousarray(array, dtype=kind)
    if np.ma.is_masked(values) or not np.isfinite(exact).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return exact


def floats(name: str, values: ArrayLike, axes: int) -> Floats:
    """As `reals`, but always float32."""
    exact = reals(name, values, axes)
    with np.errstate(over="ignore"):
        single = exact.astype(np.float32, copy=False)
    if single is not exact and not np.isfinite(single).all():
        raise ValueError(f"{name} holds values too large for float32")
    return single
