"""Libraries written with plain h5py, for tests of what reads them."""

import json

import h5py
import numpy as np
from PIL import Image

TITLES = [
    "Plain",
    "夜に駆ける",
    "أغنية الصباح",
    '=HYPERLINK("x"), really',
    "<b>bold</b> & </text>",
    "two\nlines\tand a tab",
    "-1 🎵",
    "a;@b",
    "A very long title " * 400,
]


def make_library(out, songs, **datasets):
    """Three clusters of songs. A keyword such as glyph__parameters replaces a dataset."""
    random = np.random.default_rng(songs)
    kind = np.arange(songs) % 3
    values = {
        "songs/path": [f"/music/kind {k}/{i:06}.mp3" for i, k in enumerate(sorted(kind))],
        "songs/title": [TITLES[i] if i < len(TITLES) else f"Song {i}" for i in range(songs)],
        "songs/artist": [f"Artist {k}" for k in kind],
        "songs/label": [["ambient", "rock", "techno"][k] for k in kind],
        "songs/duration": np.full(songs, 30.4, "f4"),
        "features/neural": (np.eye(3, 6)[kind] + random.normal(0, 0.1, (songs, 6))).astype("f4"),
        "glyph/parameters": random.uniform(0, 1, (songs, 8)).astype("f4"),
        "embedding/umap2": (8 * np.eye(3, 2)[kind] + random.normal(size=(songs, 2))).astype("f4"),
        "embedding/order": random.permutation(songs).astype("i4"),
    } | {name.replace("__", "/"): value for name, value in datasets.items()}
    out.mkdir(exist_ok=True)
    with h5py.File(out / "library.h5", "w") as library:
        library.attrs.update(format_version=1, config="")
        library.update({name: value for name, value in values.items() if value is not None})
    return values


def atlas_index(folder):
    return json.loads((folder / "atlas/atlas.json").read_text())


def pixels(path):
    return np.asarray(Image.open(path)).astype(np.int16)
