"""Beats, downbeats, tempo and metre beside Mixxx's analyser and librosa, and what they cost."""

import csv
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from bench import data
from bench.datasets import named
from bench.rows import Row, one_core, run

TARGETS = {
    "gtzan": {"beat F": 80, "downbeat F": 50, "tempo within 4%": 74},
    "cup": {"beat F": 75, "tempo within 4%": 68},
}
TURNS = 7


class Heard(NamedTuple):
    bpm: float
    beats: NDArray[np.float64]
    positions: NDArray[np.float64] | None = None
    beats_per_bar: float = 4  # for those that do not say


Listener = Callable[[Path], Heard]


def _librosa(path: Path) -> Heard:
    import librosa

    samples, rate = librosa.load(path)
    bpm, beats = librosa.beat.beat_track(y=samples, sr=rate, units="time")
    return Heard(float(np.ravel(bpm)[0]), np.asarray(beats, np.float64))


def _mixxx(path: Path) -> Heard:
    import mixxx_analyzer

    found = mixxx_analyzer.analyze(str(path))
    return Heard(found.bpm or 0, np.array(found.beatgrid, np.float64))


def _sonatlas(program: Path, table: Path) -> Listener:
    songs = {}
    with tempfile.TemporaryDirectory() as out:
        run([program, "analyze", table, "-o", out, "-q"])
        run([program, "export", out, "--format", "beats", "-o", f"{out}/beats", "-q"])
        with h5py.File(Path(out, "library.h5")) as file:
            columns = (
                named(file, "file").asstr(),
                named(file, "tempo"),
                named(file, "beats_per_bar"),
            )
            for name, bpm, metre in zip(*columns, strict=True):
                beats = next(Path(out, "beats").rglob(f"{Path(name).stem}.beats"))
                rows = np.array(beats.read_text().split(), float).reshape(-1, 2)
                songs[Path(name).name] = Heard(float(bpm), rows[:, 0], rows[:, 1], float(metre))
    return lambda path: songs[path.name]


def _scores(table: Path, listen: Listener) -> dict[str, float]:
    """In percent. Beats are right within 70 ms, and the first seconds count like the others."""
    from mir_eval.beat import f_measure

    marks: dict[str, list[float]] = {}
    with table.open(newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            path = table.parent / row["path"]
            truth, heard = np.loadtxt(path.with_suffix(".beats"), ndmin=2), listen(path)
            song = {
                "beat F": f_measure(truth[:, 0], heard.beats),
                "tempo within 4%": abs(heard.bpm / float(row["bpm"]) - 1) <= 0.04,
            }
            if truth.shape[1] > 1 and heard.positions is not None:
                firsts = truth[truth[:, 1] == 1, 0]
                song["downbeat F"] = f_measure(firsts, heard.beats[heard.positions == 1])
            if row.get("beats_per_bar"):
                song["beats a bar"] = heard.beats_per_bar == float(row["beats_per_bar"])
            for name, mark in song.items():
                marks.setdefault(name, []).append(float(mark))
    return {name: 100 * statistics.mean(values) for name, values in marks.items()}


def _accuracy_rows(program: Path, name: str) -> list[Row]:
    table = data.TEST_DATA / name / "labels.tsv"
    if not table.exists():
        return []
    peers = {"Mixxx": _scores(table, _mixxx), "librosa": _scores(table, _librosa)}
    # A peer always answers 4.
    targets = {"beats a bar": peers["Mixxx"].get("beats a bar"), **TARGETS[name]}
    return [
        Row(
            f"Beats, {name}",
            f"% {figure}",
            value,
            targets.get(figure),
            details={peer: scores[figure] for peer, scores in peers.items() if figure in scores},
        )
        for figure, value in _scores(table, _sonatlas(program, table)).items()
    ]


def _time_row(program: Path, work: str, folder: Path) -> Row:
    command = one_core([program.with_name("bench_beats"), *sorted(folder.rglob("*.mp3"))])
    ratios = sorted(
        float(run(command).output) / data.decode(program, folder, 1).cpu_seconds
        for _ in range(TURNS)
    )
    ratio = statistics.median(ratios)
    return Row(work, "times bare decoding", ratio, at_most=0.08, details={"ratios": ratios})


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    """The labelled sets are small, so they are used whole at any scale."""
    excerpts = data.excerpts(max(round(100 * scale), 10))
    whole = data.whole_mp3s(max(round(6 * scale), 2))
    return [
        *(row for name in TARGETS for row in _accuracy_rows(program, name)),
        _time_row(program, "Beats, bars and sections, MP3 at 128 kbit/s", excerpts),
        _time_row(program, "Beats, bars and sections, whole MP3s in VBR", whole),
    ]
