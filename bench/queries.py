"""`sonatlas songs` over 100,000 tagged songs: the whole command, from start to exit."""

import json
import tempfile
from pathlib import Path

import h5py
import numpy as np

from bench.rows import Row, medians_in_turn, run

SONGS = 100_000
QUERIES = (
    "key:Am tempo:120..128 year:..1999 ^genre:live",
    "artist:mélo",
    "kara luno",
    "tag:t7 tempo:120..128",
)


def _write_library(program: Path, file: Path, count: int) -> None:
    """Albums of ten songs, with names of made-up words."""
    random = np.random.default_rng(0)
    syllables = ["ka", "ra", "lu", "no", "mé", "lo", "ti", "sha", "ven", "dor", "pi", "zu"]

    def names(size: int, words: int) -> list[str]:
        parts = random.choice(syllables, (size, words, 3))
        return [" ".join("".join(word).title() for word in name) for name in parts]

    def by_album(values: list[str]) -> list[str]:
        return [values[row // 10] for row in range(count)]

    albums = count // 10 + 1
    texts = {"title": names(count, 3), "album": by_album(names(albums, 2))}
    texts["artist"] = texts["album_artist"] = by_album(sorted(names(albums, 2)))
    genres = ["Rock", "Jazz", "House", "Rock; Live", "Classical", "Hip-Hop"]
    texts["genre"] = by_album(random.choice(genres, albums).tolist())
    tonics = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"]
    keys = [f"{tonic} {mode}" for tonic in tonics for mode in ("major", "minor")]
    texts["key"] = texts["tagged_key"] = random.choice(keys, count).tolist()
    parts = zip(texts["artist"], texts["album"], texts["title"], strict=True)
    texts["path"] = texts["file"] = [f"/home/me/Music/{'/'.join(each)}.mp3" for each in parts]
    texts["label"] = texts["warning"] = [""] * count
    numbers = {
        "year": random.integers(1960, 2025, count, "i4"),
        "tempo": random.uniform(60, 180, count).astype("f4"),
        "duration": random.uniform(120, 420, count).astype("f4"),
        "tags": random.uniform(0, 0.5, (count, 50)).astype("f4"),
    }
    texts["tag_names"] = [f"t{number}" for number in range(50)]
    declared = json.loads(run([program, "datasets", "--json"]).output)["datasets"]
    paths = {Path(dataset["path"]).name: dataset["path"] for dataset in reversed(declared)}
    with h5py.File(file, "w") as library:
        library.attrs.update(format_version=1, config="")
        for name, values in (*texts.items(), *numbers.items()):
            library[paths[name]] = values


def _row(program: Path, folder: str, query: str, count: int) -> Row:
    command = [program, "songs", folder, "--where", query, "--json"]
    sides = {
        "query": lambda: run(command).seconds,
        "start": lambda: run([program, "--version"]).seconds,
    }
    seconds = medians_in_turn(sides, repeats=7)
    details = seconds | {"matching": json.loads(run(command).output)["matching"]}
    work = f"songs --where '{query}', of {count:,}"
    return Row(work, "s", seconds["query"], at_most=0.2, details=details)


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    count = max(round(SONGS * scale), 100)
    with tempfile.TemporaryDirectory() as folder:
        _write_library(program, Path(folder, "library.h5"), count)
        return [_row(program, folder, query, count) for query in QUERIES]
