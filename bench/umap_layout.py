"""UMAP of 200-number song vectors, neighbours included, beside warm umap-learn on all cores."""

import json
import tempfile
from pathlib import Path

import numpy as np
import umap

from bench.blends import blended_vectors
from bench.rows import Row, medians_in_turn, run, timed
from bench.song_vectors import CORES, Vectors, library_file, song_vectors, trustworthiness

BLENDS = (30_000, 100_000, 300_000)


def _compare(program: Path, peer: umap.UMAP, vectors: Vectors, real: bool) -> list[Row]:
    sample = 10_000 if real else 2_000
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder) / "vectors.npy", Path(folder) / "layout.npy"
        np.save(source, vectors)
        command = [program, "reduce", source, "-o", result, "--backend", "cpu", "-q", "--json"]
        seconds = medians_in_turn(
            {
                "sonatlas": lambda: float(json.loads(run(command).output)["seconds"]),
                "whole_command": lambda: run(command).seconds,
                "umap_learn": lambda: timed(lambda: peer.fit(vectors)),
            },
            repeats=7 if real else 3,
        )
        ours = trustworthiness(vectors, np.load(result), sample=sample)
    theirs = trustworthiness(vectors, peer.embedding_, sample=sample)
    details = {
        **seconds,
        "shape": list(vectors.shape),
        "threads": CORES,
        "trustworthiness": {"sonatlas": ours, "umap_learn": theirs},
    }
    speed = seconds["umap_learn"] / seconds["sonatlas"]
    with_start = seconds["umap_learn"] / seconds["whole_command"]
    work = f"UMAP of {len(vectors):,} {'excerpts' if real else 'blends'}"
    least_speed, least_gain = (5, -0.005) if real else (3, -0.01)
    return [
        Row(work, "times as fast as warm umap-learn", speed, least_speed, None, details),
        Row(f"{work}, with the program's start and its files", "times as fast", with_start),
        Row(work, "trustworthiness above umap-learn's", ours - theirs, least_gain, None, details),
    ]


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    vectors = song_vectors(library_file(program, scale))
    # Its fastest: no seed, and the optimiser and RINND search that are not yet its default.
    peer = umap.UMAP(n_neighbors=15, min_dist=0.2, n_jobs=CORES, compatibility_layout=False)
    peer.fit(vectors)  # compiles
    rows = _compare(program, peer, vectors, real=True)
    for count in BLENDS:
        blends = blended_vectors(vectors, max(200, round(count * scale)))
        rows += _compare(program, peer, blends, real=False)
    return rows
