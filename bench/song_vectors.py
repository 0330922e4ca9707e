"""Real songs' features for the benchmarks of the collection stages."""

import os
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from bench import data
from bench.datasets import named

Vectors = NDArray[np.float32]
CORES = len(os.sched_getaffinity(0))


def library_file(program: Path, scale: float) -> Path:
    """The analysed excerpts: 10,000 at full scale."""
    return data.library(program, max(200, round(10_000 * scale))) / "library.h5"


def song_vectors(file: Path, columns: int = 200) -> Vectors:
    """Each song's descriptor, filled up from its Gaussian, with standardised columns."""
    with h5py.File(file) as library:
        covariance = named(library, "covariance")[:]
        rows, cols = np.triu_indices(covariance.shape[1])
        parts = [named(library, "descriptor")[:], covariance[:, rows, cols]]
    vectors = np.hstack(parts)
    vectors = vectors[:, vectors.std(axis=0) > 0][:, :columns]
    return np.ascontiguousarray((vectors - vectors.mean(axis=0)) / vectors.std(axis=0), np.float32)


def trustworthiness(vectors: Vectors, layout: Vectors, k: int = 15, sample: int = 10_000) -> float:
    """As scikit-learn's, without its N x N tables. A sample's points are ranked among all."""
    points, shown = vectors.astype(np.float64), layout.astype(np.float64)
    count = len(points)
    judged = np.random.default_rng(0).permutation(count)[:sample]
    penalty = 0
    for rows in np.array_split(judged, -(-len(judged) // 250)):
        before, after = ((x * x).sum(axis=1) - 2 * x[rows] @ x.T for x in (points, shown))
        own = np.arange(len(rows)), rows
        before[own] = after[own] = np.inf
        marks = np.take_along_axis(before, np.argpartition(after, k, axis=1)[:, :k], axis=1)
        for mark in marks.T:
            ranks = np.count_nonzero(before < mark[:, None], axis=1) + 1
            penalty += int(np.maximum(ranks - k, 0).sum())
    return 1 - 2 * penalty / (len(judged) * k * (2 * count - 3 * k - 1))
