"""Precision at 5 beside Musly's `timbre` method, and with the musicnn MSD model."""

import csv
import json
import statistics
from pathlib import Path
from typing import Any

import numpy as np

from bench import data, peers
from bench.rows import Row, run

NEURAL_TARGETS = {"gtzan": 64, "homburg": 77}


def _label_tables() -> dict[str, Path]:
    debian = data.CACHE / "full.tsv"
    # One silent track would turn every distance of Musly's into NaN.
    tracks = [path for path in sorted(data.full_length().glob("*/*")) if path.stem != "silence"]
    lines = [f"{path}\t{path.parent.name}\n" for path in tracks]
    debian.write_text("path\tlabel\n" + "".join(lines))
    tables = {name: data.TEST_DATA / name / "labels.tsv" for name in ("gtzan", "homburg")}
    return {name: path for name, path in {**tables, "full": debian}.items() if path.exists()}


def _musly_precision(table: Path) -> float:
    import pymusly

    jukebox = pymusly.MuslyJukebox("timbre")
    with table.open(newline="") as file:
        songs = list(csv.DictReader(file, delimiter="\t"))
    tracks = [peers.musly_track(jukebox, str(table.parent / song["path"])) for song in songs]
    jukebox.set_style(tracks)
    known = list(zip(jukebox.add_tracks(tracks), tracks, strict=True))
    distances = np.array([jukebox.compute_similarity(track, known) for track in known])
    artists = np.array([song.get("artist", song["path"]) for song in songs])
    labels = np.array([song["label"] for song in songs])
    distances[artists[:, None] == artists] = np.inf
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :5]
    return float(100 * np.mean(labels[nearest] == labels[:, None]))


def _scores(program: Path, name: str, table: Path, model: Path | None = None) -> Any:
    out = data.CACHE / (f"out-{name}-msd" if model else f"out-{name}")
    run([program, "analyze", table, "-o", out, "-q", *(["--model", model] if model else [])])
    artist_filter = ["--artist-filter"] if name == "homburg" else []
    return json.loads(run([program, "evaluate", out, table, "--json", *artist_filter]).output)


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    rows, leads = [], []
    model = data.TEST_DATA / "models" / "MSD_musicnn.h5"
    for name, table in _label_tables().items():
        if name == "full" and scale < 1:
            continue
        scores = _scores(program, name, table)
        ours = 100 * scores["retrieval"]["precision_at_k"]
        musly = _musly_precision(table)
        leads.append(ours - musly)
        work = f"Precision at 5, {'Debian music' if name == 'full' else name}"
        details = {"Sonatlas": ours, "Musly": musly, "scores": scores}
        rows.append(Row(work, "points above Musly", ours - musly, at_least=-1, details=details))
        rows.append(Row(work, "skewness of 5-occurrence", scores["hubness"]["skewness"], None, 1))
        if name in NEURAL_TARGETS and model.exists():
            neural = 100 * _scores(program, name, table, model)["retrieval"]["precision_at_k"]
            rows.append(Row(work, "% with the MSD model", neural, NEURAL_TARGETS[name]))
    return [*rows, Row("Precision at 5, mean", "points above Musly", statistics.mean(leads), 3)]
