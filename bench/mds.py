"""Classical MDS of log(1 + KL) beside SciPy's eigsh. Both start from the matrix of distances."""

import json
import tempfile
from pathlib import Path

import h5py
import numpy as np
from scipy.linalg import subspace_angles
from scipy.sparse.linalg import eigsh
from threadpoolctl import threadpool_limits

from bench.datasets import named
from bench.rows import Row, medians_in_turn, run, timed
from bench.song_vectors import CORES, Vectors, library_file


def log_kl(file: Path) -> Vectors:
    """From the textbook's two traces and quadratic forms, in double."""
    with h5py.File(file) as library:
        mean = named(library, "mean")[:].astype(np.float64)
        covariance = named(library, "covariance")[:].astype(np.float64)
    count, dimensions = mean.shape
    mean -= mean.mean(axis=0)
    precision = np.linalg.inv(covariance)
    pulled = np.einsum("nij,nj->ni", precision, mean)
    moment = covariance + mean[:, :, None] * mean[:, None, :]
    left = np.hstack([moment.reshape(count, -1), mean, np.ones((count, 1))])
    right = np.hstack([precision.reshape(count, -1), -2 * pulled, (pulled * mean).sum(1)[:, None]])
    directed = np.empty((count, count), np.float32)
    for first in range(0, count, 1000):
        directed[first : first + 1000] = (left[first : first + 1000] @ right.T - dimensions) / 4
    return np.asarray(np.log1p(np.maximum(directed + directed.T, 0)), dtype=np.float32)


def scipy_mds(distances: Vectors, gram: Vectors) -> Vectors:
    """In float32, in memory that is already mapped, and to our own tolerance."""
    np.square(distances, out=gram)
    means = gram.mean(axis=1)
    offsets = means - means.mean() / 2
    gram -= offsets
    gram -= offsets[:, None]
    values, vectors = eigsh(gram, k=2, which="SA", tol=1e-4)
    return np.asarray(vectors * np.sqrt(-values / 2), dtype=np.float32)


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    file = library_file(program, scale)
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(CORES):
        distances = log_kl(file)
        gram = distances.copy()
        result = Path(folder) / "mds.npy"
        command = [program.parent / "bench_collection", "mds", file, str(CORES), result]
        seconds = medians_in_turn(
            {
                "sonatlas": lambda: float(json.loads(run(command).output)["seconds"]),
                "scipy": lambda: timed(lambda: scipy_mds(distances, gram)),
            }
        )
        planes = np.load(result).astype(np.float64), scipy_mds(distances, gram).astype(np.float64)
    angle = float(np.degrees(subspace_angles(*planes).max()))
    details = {**seconds, "songs": len(distances), "threads": CORES}
    speed = seconds["scipy"] / seconds["sonatlas"]
    return [
        Row("Classical MDS", "times as fast as SciPy eigsh", speed, 2, None, details),
        Row("Classical MDS", "degrees from SciPy's subspace", angle, None, 0.1, details),
    ]
