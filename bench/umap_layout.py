"""UMAP of 200-number song vectors, neighbours included, beside warm umap-learn on all cores."""

import json
import tempfile
from pathlib import Path

import numpy as np
import umap

from bench.rows import Row, medians_in_turn, run, timed
from bench.song_vectors import CORES, library_file, song_vectors, trustworthiness


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    vectors = song_vectors(library_file(program, scale))
    # Its fastest: no seed, and the optimiser and RINND search that are not yet its default.
    peer = umap.UMAP(n_neighbors=15, min_dist=0.2, n_jobs=CORES, compatibility_layout=False)
    peer.fit(vectors)  # compiles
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
            repeats=7,
        )
        ours = trustworthiness(vectors, np.load(result))
    theirs = trustworthiness(vectors, peer.embedding_)
    details = {
        **seconds,
        "shape": list(vectors.shape),
        "threads": CORES,
        "trustworthiness": {"sonatlas": ours, "umap_learn": theirs},
    }
    speed = seconds["umap_learn"] / seconds["sonatlas"]
    with_start = seconds["umap_learn"] / seconds["whole_command"]
    return [
        Row("UMAP", "times as fast as warm umap-learn", speed, 5, None, details),
        Row("UMAP, with the program's start and its files", "times as fast", with_start),
        Row("UMAP", "trustworthiness above umap-learn's", ours - theirs, -0.005, None, details),
    ]
