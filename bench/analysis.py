"""The per-song analysis beside bare decoding and beside the peers."""

import functools
import os
import sys
import tempfile
from pathlib import Path

from bench import data, peers
from bench.rows import Row, medians_in_turn, run

SONGS = 200
PEER_SONGS = 10


def _one_core(command: list[object]) -> list[object]:
    """Keeps a peer's helper threads and processes on the one core that Sonatlas gets."""
    core = min(os.sched_getaffinity(0))
    threads = [f"{name}_NUM_THREADS=1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")]
    return ["taskset", "-c", core, "env", *threads, *command]


def _analyze(program: Path, folder: Path, threads: int) -> float:
    with tempfile.TemporaryDirectory(dir=data.CACHE) as out:
        command: list[object] = [program, "analyze", folder, "-o", out, "-q"]
        command += ["--backend", "cpu", "--threads", threads]
        return run(_one_core(command) if threads == 1 else command).seconds


def _peer(name: str, source: Path) -> float:
    return float(run(_one_core([sys.executable, "-m", "bench.peers", name, source])).output)


def _mfcc_row(program: Path) -> Row:
    samples = data.CACHE / "samples.f32"
    peers.read_mono(str(min(data.excerpts(PEER_SONGS).rglob("*.mp3"))))[0].tofile(samples)
    ours = _one_core([program.with_name("bench_mfcc"), samples, 44100, 20])
    sides = {name: functools.partial(_peer, name, samples) for name in peers.MFCCS}
    seconds = medians_in_turn({"Sonatlas": lambda: float(run(ours).output), **sides})
    fastest = min(peers.MFCCS, key=seconds.__getitem__)
    ratio = seconds[fastest] / seconds["Sonatlas"]
    work = "Mel spectrogram and MFCC from samples"
    return Row(work, f"times as fast as {fastest}", ratio, at_least=2, details=seconds)


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    songs = max(round(SONGS * scale), PEER_SONGS)
    folder = data.excerpts(songs)
    subset = data.excerpts(PEER_SONGS)
    seconds = medians_in_turn(
        {
            "decoding": lambda: data.decode(program, folder, 1).seconds / songs,
            "one thread": lambda: _analyze(program, folder, 1) / songs,
            "two threads": lambda: _analyze(program, folder, 2) / songs,
            **{name: functools.partial(_peer, name, subset) for name in peers.ANALYSES},
        },
        repeats=5,
    )
    details = {"seconds_a_song": seconds, "songs": songs, "peer_songs": PEER_SONGS}
    ours = seconds["one thread"]
    work = "analyze, one thread"
    rows = [
        Row(work, "times bare decoding", ours / seconds["decoding"], at_most=1.5, details=details),
        Row("analyze, two threads", "times as fast as one", ours / seconds["two threads"], 1.85),
    ]
    rows += [
        Row(work, f"times as fast as {name}", seconds[name] / ours, 4 if "Musly" in name else 1)
        for name in peers.ANALYSES
    ]
    return [*rows, _mfcc_row(program)]
