"""What each release stored, in the folder of its version, and laying that out for a test."""

import ctypes
import hashlib
import json
import os
import shutil
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from released.fixed_songs import SONGS, write_collection, write_song

HERE = Path(__file__).resolve().parent
RELEASES = sorted(file.parent for file in HERE.glob("*/release.json"))
# Where the music and the results were while a release stored them.
STORED_ROOT = Path("/srv/sonatlas")
WITH_PATHS = ("songs/path", "songs/file", "skipped/path", "skipped/reason", "source/folders")
# What add_own_data adds.
OWN_NAMES = "/mine|/songs/rating|/@owner"

# Commands that only read, by name. They are run in the folder that holds "music" and "out".
QUESTIONS = {
    "similar": "similar out dawn",
    "similar by KL": "similar out 0 --metric kl",
    "similar by imported vectors": "similar out engine --metric neural",
    "similar by keys": "similar out dusk --by keys -k 2",
    "duplicates": "similar out --duplicates",
    "playlist": "playlist out",
    "playlist like": "playlist out --like storm -n 4",
    "playlist of a label": "playlist out --label calm",
    "playlist from and to": "playlist out --from dawn --to forge -n 4",
    "prototypes": "label out",
    "suggestions": "label out --suggest",
    "evaluate": "evaluate out music/labels.tsv -k 2",
}


def read_json(file: Path) -> Any:
    return json.loads(file.read_text(encoding="utf-8"))


def write_music(root: Path) -> dict[str, str]:
    """Writes the collection and a clip outside it, and gives each file's SHA-256."""
    files = [write_song(root / "clip.wav", SONGS["newcomer"]._replace(bpm=90, drums=200))]
    files += sorted(file for file in write_collection(root / "music").rglob("*") if file.is_file())
    return {str(f.relative_to(root)): hashlib.sha256(f.read_bytes()).hexdigest() for f in files}


def add_own_data(out: Path) -> None:
    with h5py.File(out / "library.h5", "r+") as library:
        rows = np.arange(len(library["songs/path"]))
        library["songs/rating"] = (rows % 5 + 1).astype(np.int32)
        library["mine/moods"] = np.outer(rows + 1, [0.25, -1.5, 3.0])
        library["mine/notes"] = [f"note № {row}" for row in rows]
        library["mine/weights"] = np.array([1, 2, 3], np.int64)
        library["mine/moods"].attrs["unit"] = "smiles"
        library["mine"].attrs["revision"] = 7
        library.attrs["owner"] = "a collector"


def store_collection(sonatlas: Any, root: Path) -> dict[str, Any]:
    """Makes out, parts and inspected from the music in `root`. Gives each command's JSON."""
    reports = {}

    def do(*words: object) -> None:
        reports[str(words[0])] = sonatlas.json(*words, cwd=root)

    inputs = (root / "music", root / "music" / "labels.tsv")
    do("analyze", *inputs, "-o", "out")
    rows = np.arange(reports["analyze"]["songs"])[:, None]
    np.save(root / "vectors.npy", (rows * [3, 5, 7, 11] + [1, 4, 9, 2]) ** 2 % 23 - 11.0)
    do("import", "out", "vectors.npy")
    add_own_data(root / "out")
    do("label", "out", "dawn", root / "clip.wav", "--as", "calm", "--color", "2b6cc8")
    do("label", "out", "engine", "Side B", "--as", "lärm")
    do("run", *inputs, "-o", "out")
    for part in range(2):
        shard = ("--shard", f"{part}/2")
        sonatlas("analyze", root / "music" / "loud", "-o", root / "parts" / str(part), *shard)
    do("inspect", "music/calm/dawn.wav", "-o", "inspected", "--size", 32, "--no-video")
    return reports


class Hash(ctypes.Structure):
    _fields_ = (("low", ctypes.c_uint64), ("high", ctypes.c_uint64))


def songs_digest(library: h5py.File) -> str:
    xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_128bits
    xxh3.argtypes, xxh3.restype = (ctypes.c_char_p, ctypes.c_size_t), Hash
    names = ("songs/path", "source/content", "source/result", "songs/label")
    digest = ""
    for row in zip(*(library[name][:] for name in names), strict=True):
        text = b"\n".join([digest.encode(), *row])
        value = xxh3(text, len(text))
        digest = f"{value.high:016x}{value.low:016x}"
    return digest


def relocate_library(file: Path, root: Path) -> None:
    with h5py.File(file, "r+") as library:
        assert songs_digest(library) == library.attrs["songs_digest"], "made in another way"
        for name in filter(library.__contains__, WITH_PATHS):
            for row, text in enumerate(library[name][:]):
                library[name][row] = text.replace(os.fsencode(STORED_ROOT), os.fsencode(root))
        library.attrs.modify("songs_digest", songs_digest(library))


def relocated(file: Path, root: Path) -> str:
    """The text of a JSON file, as if it had been written under `root`."""
    return file.read_text(encoding="utf-8").replace(str(STORED_ROOT), json.dumps(str(root))[1:-1])


def lay_out(release: Path, root: Path) -> Path:
    """Makes `root` as if the release had just worked there, with the music beside its results."""
    written = write_music(root)
    for name, checksum in read_json(release / "release.json")["music"].items():
        assert written[name] == checksum, f"{name} is not the file that {release.name} analysed"
    for name in ("out", "parts", "inspected"):
        shutil.copytree(release / name, root / name)
    for file in root.rglob("library.h5"):
        relocate_library(file, root)
    for file in (root / "out").rglob("*.json"):
        file.write_text(relocated(file, root), encoding="utf-8")
    return root
