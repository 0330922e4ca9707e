"""The KL matrix beside Musly's `mandelellis`, and beside the machine's SGEMM rate."""

import json
import statistics
from collections.abc import Callable
from pathlib import Path

import pymusly

from bench import data, peers
from bench.rows import Row, run, timed
from bench.song_vectors import library_file

MUSLY_SONGS = 50
MUSLY_LIST = 5000


def musly_timer() -> Callable[[], float]:
    """Seconds a pair, on one core. A pair's cost does not depend on its songs, so a few repeat."""
    jukebox = pymusly.MuslyJukebox(method="mandelellis")
    files = sorted(data.excerpts(200).rglob("*.mp3"))[:: 200 // MUSLY_SONGS]
    tracks = [peers.musly_track(jukebox, str(file)) for file in files]
    jukebox.set_style(tracks)
    listed = list(enumerate(tracks * (MUSLY_LIST // len(tracks))))
    jukebox.add_tracks(listed)
    seeds = listed[: len(tracks)]
    pairs = len(seeds) * len(listed)
    return lambda: timed(lambda: [jukebox.compute_similarity(s, listed) for s in seeds]) / pairs


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    command = [program.parent / "bench_collection", "kl", library_file(program, scale), "1"]
    musly = musly_timer()
    rounds = [{**json.loads(run(command).output), "musly_pair_seconds": musly()} for _ in range(5)]
    details = {key: statistics.median(one[key] for one in rounds) for key in rounds[0]}
    speed = details["musly_pair_seconds"] * details["pairs"] / details["seconds"]
    share = details["gflops"] / details["sgemm_gflops"]
    work = "KL matrix, one thread"
    return [
        Row(work, "times as fast as Musly mandelellis, a distinct pair", speed, 30, None, details),
        Row(work, "share of the SGEMM rate", share, 0.7, None, details),
    ]
