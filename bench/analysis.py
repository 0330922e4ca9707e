"""The per-song analysis beside the peers."""

import functools
import sys
from pathlib import Path

from bench import data, peers
from bench.rows import Row, medians_in_turn, one_core, run

SONGS = 1000
PEER_SONGS = 10


def _peer(name: str, source: Path) -> float:
    return float(run(one_core([sys.executable, "-m", "bench.peers", name, source])).output)


def _mfcc_row(program: Path) -> Row:
    samples = data.CACHE / "samples.f32"
    peers.read_mono(str(min(data.excerpts(PEER_SONGS).rglob("*.mp3"))))[0].tofile(samples)
    ours = one_core([program.with_name("bench_mfcc"), samples, 44100, 20])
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
            "one thread": lambda: data.analyze(program, folder).seconds / songs,
            "two threads": lambda: data.analyze(program, folder, threads=2).seconds / songs,
            **{name: functools.partial(_peer, name, subset) for name in peers.ANALYSES},
        },
        repeats=5,
    )
    details = {"seconds_a_song": seconds, "songs": songs, "peer_songs": PEER_SONGS}
    ours = seconds["one thread"]
    work = "analyze, one thread"
    speedup = ours / seconds["two threads"]
    rows = [Row("analyze, two threads", "times as fast as one", speedup, 1.85, details=details)]
    rows += [
        Row(work, f"times as fast as {name}", seconds[name] / ours, 4 if "Musly" in name else 2)
        for name in peers.ANALYSES
    ]
    return [*rows, _mfcc_row(program)]
