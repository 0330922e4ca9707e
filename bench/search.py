"""The approximate search: its recall, its time beside the exact one, and faiss and hnswlib."""

import importlib
import json
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import h5py
import hnswlib
import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_info

from bench import data
from bench.blends import blended_vectors, write_library
from bench.datasets import named
from bench.rows import Row, run
from bench.song_vectors import CORES, Vectors, library_file, song_vectors

Lists = NDArray[np.integer]
K = 15
_LITTLE_ELSE = ["umap.epochs=10", "mds.exact_limit=10", "mds.landmarks=10"]


def _import_faiss() -> Any:
    """Its own OpenBLAS takes a newer processor for a very old one, so it gets NumPy's kernel."""
    kernels = [pool["architecture"] for pool in threadpool_info() if "numpy" in pool["filepath"]]
    with mock.patch.dict(os.environ, {"OPENBLAS_CORETYPE": kernels[0]} if kernels else {}):
        return importlib.import_module("faiss")


faiss = _import_faiss()


def _search(program: Path, library: Path, search: str, *options: object) -> tuple[Lists, Any]:
    """The stored lists and the report of a fresh fit."""
    settings = [*_LITTLE_ELSE, "similarity.stored_kl_songs=0", f"similarity.search={search}"]
    with tempfile.TemporaryDirectory(dir=data.CACHE) as out:
        os.link(library, Path(out) / "library.h5")
        command = [program, "embed", out, "--refit", "--backend", "cpu", "-q", "--json", *options]
        report = json.loads(run([*command, *(f"--set={each}" for each in settings)]).output)
        with h5py.File(Path(out) / "library.h5") as embedded:
            return named(embedded, "index")[:, :K], report


def _recall(found: Lists, exact: Lists) -> float:
    return float((found[:, :, None] == exact[:, None, :]).any(axis=1).mean())


def _against_exact(program: Path, library: Path, songs: str, metric: str) -> list[Row]:
    (exact, slow), (found, quick) = (
        _search(program, library, search, "--metric", metric) for search in ("exact", "approximate")
    )
    work = f"Search of {len(exact):,} {songs} by the {metric} metric"
    share = quick["stage_seconds"]["neighbors"] / slow["stage_seconds"]["neighbors"]
    return [
        Row(work, "recall", _recall(found, exact), 0.95, details={"report": quick}),
        Row(work, "of the exact search's time", share, details={"report": slow}),
    ]


def _without_self(lists: Lists) -> Lists:
    is_self = lists == np.arange(len(lists))[:, None]
    return np.take_along_axis(lists, np.argsort(is_self, axis=1, kind="stable"), axis=1)[:, :K]


def _hnswlib(units: Vectors, threads: int) -> Lists:
    index = hnswlib.Index("l2", units.shape[1])
    index.init_index(len(units), M=12, ef_construction=60)
    index.add_items(units, num_threads=threads)
    index.set_ef(24)
    return _without_self(index.knn_query(units, K + 1, num_threads=threads)[0].astype(np.int64))


def _faiss(kind: str, units: Vectors, threads: int) -> Lists:
    faiss.omp_set_num_threads(threads)
    index = faiss.index_factory(units.shape[1], kind)
    if isinstance(index, faiss.IndexIVF):
        index.nprobe, index.cp.max_points_per_centroid = 12, 40
    index.train(units)
    index.add(units)
    lists = index.search(units, K + 1)[1]
    faiss.omp_set_num_threads(CORES)  # other peers share its OpenMP
    return _without_self(lists)


def _peer_rows(program: Path, vectors: Vectors, folder: Path) -> list[Row]:
    """Each side finds every row's nearest by cosine. Ours also reads its library."""
    np.save(folder / "x.npy", vectors)
    (folder / "x.txt").write_text("".join(f"/{i:07}.mp3\n" for i in range(len(vectors))))
    run([program, "import", folder / "x", folder / "x.npy", "--paths", folder / "x.txt", "-q"])
    centred = vectors - vectors.mean(axis=0)
    units = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    judged = np.arange(0, len(units), max(len(units) // 2000, 1))
    exact = faiss.knn(units[judged], units, K + 1)[1][:, 1:]

    def ours(threads: int) -> tuple[Lists, float]:
        options = ["--metric", "neural", "--threads", threads, f"--set=similarity.neighbors={K}"]
        lists, report = _search(program, folder / "x" / "library.h5", "approximate", *options)
        return lists, report["stage_seconds"]["neighbors"]

    def timed(peer: Callable[[int], Lists]) -> Callable[[int], tuple[Lists, float]]:
        def side(threads: int) -> tuple[Lists, float]:
            start = time.perf_counter()
            return peer(threads), time.perf_counter() - start

        return side

    cells = max(len(units) // 128, 1)
    sides = {
        "Sonatlas": ours,
        "faiss IVF": timed(lambda threads: _faiss(f"IVF{cells},Flat", units, threads)),
        "faiss HNSW": timed(lambda threads: _faiss("HNSW16", units, threads)),
        "hnswlib": timed(lambda threads: _hnswlib(units, threads)),
    }
    rows = []
    for name, side in sides.items():
        lists, seconds = side(CORES)
        changed = float((side(1)[0] != lists).any(axis=1).mean())
        work = f"{name}, {len(units):,} blends"
        rows += [
            Row(work, "seconds", seconds),
            Row(work, "recall", _recall(lists[judged], exact)),
            Row(work, "of the lists differ on one thread", changed),
        ]
    return rows


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    excerpts = library_file(program, scale)
    rows = []
    for metric in ("default", "kl"):
        rows += _against_exact(program, excerpts, "excerpts", metric)
    with tempfile.TemporaryDirectory(dir=data.CACHE) as name:
        folder = Path(name)
        sources = [(excerpts, "blends", count) for count in (20_000, 100_000)]
        if clips := data.labelled_mp3s():
            run([program, "analyze", clips, "-o", folder / "clips", "-q"])
            sources.append((folder / "clips" / "library.h5", "blends of other music", 30_000))
        for source, songs, count in sources:
            write_library(source, folder / "blends.h5", max(200, round(count * scale)))
            rows += _against_exact(program, folder / "blends.h5", songs, "default")
        blends = blended_vectors(song_vectors(excerpts), max(200, round(100_000 * scale)))
        return rows + _peer_rows(program, blends, folder)
