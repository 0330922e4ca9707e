"""Collections of any size, as blends of different real songs.

Perturbed copies of one song would be too easy for an index: they form one tight cluster a song.
"""

from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from bench.datasets import named

_SONGS_A_BLEND = 3
_BLOCK = 20_000


@dataclass
class Blends:
    """Each is of three excerpts drawn at random, with weights uniform over all that sum to one.

    A longer list begins with a shorter one.
    """

    rows: NDArray[np.int64]
    weights: NDArray[np.float32]

    @classmethod
    def draw(cls, songs: int, count: int) -> "Blends":
        rows = np.random.default_rng(0).integers(songs, size=(count, _SONGS_A_BLEND))
        weights = np.random.default_rng(1).dirichlet(np.ones(_SONGS_A_BLEND), count)
        return cls(rows, weights.astype(np.float32))

    def of(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        blended = np.empty((len(self.rows), *values.shape[1:]), np.float32)
        for first in range(0, len(blended), _BLOCK):
            part = slice(first, first + _BLOCK)
            blended[part] = np.einsum("ij,ij...->i...", self.weights[part], values[self.rows[part]])
        return blended


def blended_vectors(vectors: NDArray[np.float32], count: int) -> NDArray[np.float32]:
    return Blends.draw(len(vectors), count).of(vectors)


def write_library(source: Path, target: Path, count: int) -> None:
    """Only what `embed` reads."""
    with h5py.File(source) as real, h5py.File(target, "w") as made:
        blends = Blends.draw(len(named(real, "mean")), count)
        made.attrs.update(real.attrs)
        paths = [f"/{i:07}.mp3" for i in range(count)]
        made[named(real, "title").parent["path"].name] = np.array(paths, h5py.string_dtype())
        for name in (named(real, last).name for last in ("mean", "covariance", "descriptor")):
            made[name] = blends.of(real[name][:])
            made[name].attrs.update(real[name].attrs)
