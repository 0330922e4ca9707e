"""The engine's stages on plain arrays. Frames and points are rows."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Reals, floats, reals
from ._options import Options, resolve, whole_number


def mfcc(samples: ArrayLike, rate: float, **options: Unpack[Options]) -> Floats:
    """Frames x coefficients of mono samples at `rate` hertz, under the `timbre` settings.

    As in the library, silence at either end is left out and loudness makes no difference.
    """
    mono = floats("samples", samples, 1)
    if not float(rate).is_integer():
        raise ValueError(f"rate must be a whole number of hertz, not {rate}")
    return _core.mfcc(resolve(options), mono, whole_number("rate", int(rate), 1))


def self_similarity(
    frames: ArrayLike, size: int | None = None, *, center: bool = True, **options: Unpack[Options]
) -> Floats:
    """The cosine between every two frames, after taking off each feature's mean if `center`.

    With a `size` below the number of frames, the matrix is averaged to that many cells a side,
    without ever being held whole.
    """
    table = floats("frames", frames, 2)
    cells = len(table) if size is None else whole_number("size", size, 1)
    return _core.self_similarity(resolve(options), table, cells, bool(center))


def beat_spectrum(
    frames: ArrayLike, lags: int | None = None, *, center: bool = True, **options: Unpack[Options]
) -> Floats:
    """The mean of each diagonal of the self-similarity matrix, from lag 0.

    A lag is one frame. By default there are half as many lags as frames.
    """
    table = floats("frames", frames, 2)
    count = (len(table) + 1) // 2 if lags is None else whole_number("lags", lags, 1, len(table))
    return _core.beat_spectrum(resolve(options), table, count, bool(center)).ravel()


def kl_matrix(means: ArrayLike, covariances: ArrayLike, **options: Unpack[Options]) -> Floats:
    """The mean of the two KL divergences between N Gaussians, given as N x d and N x d x d."""
    centers, spreads = floats("means", means, 2), floats("covariances", covariances, 3)
    wanted = (*centers.shape, centers.shape[1])
    if spreads.shape != wanted:
        raise ValueError(f"covariances must be of shape {wanted}, not {spreads.shape}")
    return _core.kl_matrix(resolve(options), centers, spreads.reshape(len(centers), -1))


def mds(distances: ArrayLike, dims: int = 2, **options: Unpack[Options]) -> Reals:
    """Classical multidimensional scaling of a symmetric matrix with a zero diagonal.

    The result is float32, unless only float64 can hold values of its size.
    """
    table = reals("distances", distances, 2)
    if table.shape[0] != table.shape[1]:
        raise ValueError(f"distances must be square, not of shape {table.shape}")
    _refuse_far_points(table)
    exponent = int(np.frexp(table.max())[1])
    exponent = exponent if abs(exponent) > 64 else 0
    scaled = floats("distances", np.ldexp(table, -exponent) if exponent else table, 2)
    places = _core.mds(resolve(options), scaled, whole_number("dims", dims, 1, 1024))
    wide: Reals = np.ldexp(places.astype(np.float64), exponent)
    return wide.astype(np.float32) if abs(exponent) < 100 else wide


def _refuse_far_points(table: Reals) -> None:
    """Beside a few distances of 10,000 times the usual one, floats cannot hold the others."""
    some = table[:: max(len(table) // 64, 1)]
    apart = some[some > 0]
    if not apart.size:
        return
    usual = np.quantile(apart, 0.5, method="lower")
    if table.max() / 1e4 > usual and np.mean(apart / 1e4 > usual) <= 1 / 8:
        row, column = np.unravel_index(table.argmax(), table.shape)
        raise ValueError(
            f"row {row}, column {column} of distances is {table.max():g}, "
            "so far out that the other points would be lost"
        )
