"""The table of cases that holds the command line and the page to the same answers."""

import json
from pathlib import Path

import numpy as np
from made_library import make_library

TABLE = json.loads(Path(__file__).with_name("queries.json").read_text(encoding="utf-8"))
SONGS = [dict(zip(TABLE["columns"], song, strict=True)) for song in TABLE["songs"]]
MATCHES = TABLE["matches"] | {" ".join(["blue"] * 64): [0, 1, 4], "é" * 1000: []}
FAULTS = [
    *TABLE["faults"],
    {"query": "a " * 64 + "z", "at": "z", "mended": "", "says": "64 terms"},
    {"query": "é" * 1001, "at": "", "mended": "", "says": "1,000 characters"},
]
TAG_NAMES = ["dance", "female", "jazz", "male", "piano", "rock", "slow"]
TYPES = {"year": "i4", "track": "i4", "duration": "f4", "tempo": "f4", "beats_per_bar": "f4"}


def make_query_library(out):
    columns = {
        f"songs__{name}": np.array([song[name] for song in SONGS], TYPES[name])
        if name in TYPES
        else [song[name] for song in SONGS]
        for name in TABLE["columns"]
        if name != "tags"
    }
    columns["songs__path"] = [f"/music/{song['path']}" for song in SONGS]
    # A song has its three strongest tags, and any other of 0.5 or more.
    scores = np.full((len(SONGS), len(TAG_NAMES)), 0.05, "f4")
    for row, song in enumerate(SONGS):
        for place, name in enumerate(song["tags"]):
            scores[row, TAG_NAMES.index(name)] = (
                0.9 if len(song["tags"]) > 3 else 0.4
            ) - place / 10
    places = np.random.default_rng(0).normal(size=(len(SONGS), 2)).astype("f4")
    make_library(
        out,
        len(SONGS),
        **columns,
        features__tags=scores,
        model__tag_names=TAG_NAMES,
        embedding__mds=places,
    )
    return out


def command_answer(sonatlas, out, query):
    """The songs; or of a fault, what it says, what it points at and the query mended."""
    done = sonatlas("songs", out, f"--where={query}", "--json", status=None) if query else None
    done = done or sonatlas("songs", out, "--json")
    if done.returncode == 0:
        return [song["id"] for song in json.loads(done.stdout)["songs"]]
    assert done.returncode == 2, done.stderr
    message, shown, marks, mended = [*done.stderr.split("\n"), "", ""][:4]
    at = shown[marks.find("~") : marks.rfind("~") + 1]
    return {"says": message.removeprefix("error: "), "at": at, "mended": mended[len("Try: ") :]}


def assert_fault(answer, fault):
    assert fault["says"] in answer["says"]
    assert answer["mended"] == fault["mended"]
    assert not fault["at"] or answer["at"] == fault["at"]
