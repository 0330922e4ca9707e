"""What decoding only the lower half of an MP3's spectrum changes, against the FFmpeg path."""

import json
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bench import data
from bench.datasets import named
from bench.rows import Row, run


def _results(program: Path, *arguments: object) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(dir=data.CACHE) as out:
        command = [program, "analyze", *arguments, "-o", out, "--backend", "cpu", "--json", "-q"]
        report: dict[str, Any] = json.loads(run(command).output)
        run([program, "embed", out, "-q"])
        with h5py.File(Path(out, "library.h5")) as library:
            columns = named(library, "title").parent
            songs = {name: columns[name][()] for name in ("path", "tempo", "key")}
            return report | songs | {"nearest": library["neighbors"]["index"][()]}


def _agreement(program: Path, work: str, folder: Path) -> list[Row]:
    ours = _results(program, folder)
    theirs = _results(program, folder, "--set", "decode.mp3=ffmpeg")
    if not np.array_equal(ours["path"], theirs["path"]):
        raise ValueError(f"the two decoders give different songs for {folder}")
    tempo = np.isclose(ours["tempo"], theirs["tempo"], rtol=0.01, equal_nan=True)
    key = ours["key"] == theirs["key"]
    nearest = zip(ours["nearest"][:, :10], theirs["nearest"][:, :10], strict=True)
    kept = [len(set(a) & set(b)) / 10 for a, b in nearest]
    fallbacks = 100 * ours["mp3_fallbacks"] / ours["mp3_files"]
    return [
        Row(work, "% left to FFmpeg", fallbacks, at_most=1, details={"songs": len(kept)}),
        Row(work, "% with the same tempo, to 1%", 100 * float(np.mean(tempo)), at_least=99),
        Row(work, "% with the same key", 100 * float(np.mean(key)), at_least=98),
        Row(work, "% of the ten nearest kept", 100 * float(np.mean(kept)), at_least=97),
    ]


def _twins(program: Path, mp3s: Path, flacs: Path) -> Row:
    found = _results(program, mp3s, flacs)
    names = np.array([Path(path.decode()).with_suffix("").parts[-2:] for path in found["path"]])
    paired = (names[found["nearest"][:, 0]] == names).all(axis=1)
    figure = "% whose nearest is the other file"
    return Row("Each clip as MP3 and as FLAC", figure, 100 * float(np.mean(paired)), at_least=100)


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    count = max(round(160 * scale), 20)
    vbr = data.clips("MP3 in VBR", count)
    collections = {"Half band, excerpts": data.excerpts(round(1.25 * count)), "Half band, VBR": vbr}
    if labelled := data.labelled_mp3s():
        collections["Half band, labelled clips"] = labelled
    rows = [
        row for work, folder in collections.items() for row in _agreement(program, work, folder)
    ]
    return [*rows, _twins(program, vbr, data.clips("FLAC", count))]
