"""Musicon's table 2: how well eight dimensions keep the songs' cosine similarities.

The paper does not define its statistic. Here it is, for each song, the cosine between its row of
the similarity matrix before the reduction and its row after. Both spaces are centred first, since
otherwise a layout scores by where its origin happens to lie. PaCMAP and TriMap are optional.
"""

import importlib
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from bench.rows import Row, run
from bench.song_vectors import Vectors, library_file, song_vectors, trustworthiness

# t-SNE has only its quadratic method in eight dimensions.
SONGS = 1000
PEERS: dict[str, tuple[str, str, dict[str, object]]] = {
    "umap-learn": (
        "umap",
        "UMAP",
        {"n_components": 8, "min_dist": 0.2, "compatibility_layout": False},
    ),
    "t-SNE": ("sklearn.manifold", "TSNE", {"n_components": 8, "method": "exact"}),
    "PaCMAP": ("pacmap", "PaCMAP", {"n_components": 8}),
    "TriMap": ("trimap", "TRIMAP", {"n_dims": 8}),
}


def unit_rows(table: Vectors) -> Vectors:
    return np.asarray(table / np.linalg.norm(table, axis=1, keepdims=True), dtype=np.float32)


def kept_similarity(vectors: Vectors, reduced: Vectors) -> Vectors:
    before, after = (unit_rows(x - x.mean(axis=0)) for x in (vectors, reduced))
    return np.asarray((unit_rows(before @ before.T) * unit_rows(after @ after.T)).sum(axis=1))


def ours(program: Path, method: str, vectors: Vectors) -> Vectors:
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder) / "vectors.npy", Path(folder) / "reduced.npy"
        np.save(source, vectors)
        run([program, "reduce", source, "--method", method, "--dims", 8, "-o", result, "-q"])
        return np.asarray(np.load(result))


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    vectors = song_vectors(library_file(program, scale))
    vectors = unit_rows(vectors[:: max(1, len(vectors) // SONGS)])
    reducers: dict[str, Callable[[Vectors], Vectors]] = {
        f"Sonatlas {method.upper()}": partial(ours, program, method) for method in ("pca", "umap")
    }
    for name, (module, estimator, options) in PEERS.items():
        try:
            make = getattr(importlib.import_module(module), estimator)
        except ImportError:
            print(f"left out, as it is not installed: {name}", file=sys.stderr)
            continue
        make(**options).fit_transform(vectors)  # compiles
        reducers[name] = make(**options).fit_transform
    rows = []
    for name, reducer in reducers.items():
        start = time.perf_counter()
        reduced = np.asarray(reducer(vectors))
        details = {"seconds": time.perf_counter() - start, "songs": len(vectors)}
        kept = kept_similarity(vectors, reduced)
        details |= {key: float(getattr(np, key)(kept)) for key in ("median", "std", "min", "max")}
        details["trustworthiness"] = trustworthiness(vectors, reduced)
        figure = "mean kept similarity"
        rows.append(Row(f"8 dimensions, {name}", figure, float(kept.mean()), details=details))
    return rows
