"""The sample that the atlas and the page show of a library that is too large for them."""

import base64
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from made_library import atlas_index, make_library, pixels
from program import Program
from scipy import stats

SONGS, LIMIT = 3000, 300
SMALL = ("atlas.cell=48", "atlas.sprite_cell=8", "map.width=900", "map.height=800")
SMALL += ("atlas.width=1024", "map.glyph_limit=0")


def make(out: Path, numbers: Any = range(SONGS), labels: list[str] | None = None) -> dict[str, Any]:
    paths = [f"/music/{number:06}.mp3" for number in numbers]
    places = np.zeros((len(paths), 2), "f4")
    return make_library(
        out, len(paths), songs__path=paths, songs__label=labels, embedding__mds=places
    )


def shown(sonatlas: Program, out: Path, *options: object, limit: int = LIMIT) -> set[int]:
    """The numbers in the names of the page's songs, which must be the atlas's too."""
    limits = (f"atlas.song_limit={limit}", f"explorer.song_limit={limit}")
    sonatlas("render", out, *(f"--set={setting}" for setting in SMALL + limits), *options)
    page = (out / "index.html").read_text()
    data = json.loads(re.search(r'id="library-data"[^>]*>(.*?)</script>', page)[1])
    songs = atlas_index(out)["songs"]
    order = np.frombuffer(base64.b64decode(data["order"]), "<i4")
    assert [data["file"][song] for song in order] == [song["path"] for song in songs]
    assert len(list(out.glob("explorer/songs-*.js"))) == -(-len(songs) // 64)
    return {int(Path(file).stem) for file in data["file"]}


def test_the_sample_is_uniform_seeded_and_nested(sonatlas: Program, tmp_path: Path) -> None:
    make(tmp_path)
    first = shown(sonatlas, tmp_path, "--threads", 1)
    assert len(first) == LIMIT
    assert stats.kstest(sorted(first), "uniform", (0, SONGS)).pvalue > 0.01
    assert stats.chisquare(np.bincount([number % 10 for number in first])).pvalue > 0.01
    assert shown(sonatlas, tmp_path, "--threads", 3, "--force") == first
    assert 10 < len(first & shown(sonatlas, tmp_path, "--seed", 1)) < 55  # 30 by chance
    assert shown(sonatlas, tmp_path, limit=100) < first


def test_added_songs_displace_only_as_many_as_enter(sonatlas: Program, tmp_path: Path) -> None:
    make(tmp_path, [number for number in range(SONGS) if number % 10])
    before = shown(sonatlas, tmp_path)
    make(tmp_path)
    entered = shown(sonatlas, tmp_path) - before
    assert 10 < len(entered) < 55 and all(number % 10 == 0 for number in entered)


def test_labelled_songs_stay(sonatlas: Program, tmp_path: Path) -> None:
    make(tmp_path)
    plain = shown(sonatlas, tmp_path)
    few = set(range(0, SONGS, 20))
    make(tmp_path, labels=["mine" if number in few else "" for number in range(SONGS)])
    assert few < shown(sonatlas, tmp_path) < few | plain

    # Where every song has a label, none is special, but no label may vanish.
    rare = min(set(range(SONGS)) - plain)
    make(tmp_path, labels=["rare" if n == rare else f"kind {n % 4}" for n in range(SONGS)])
    assert shown(sonatlas, tmp_path) - plain == {rare}


@pytest.mark.parametrize("limit", [59, 60])
def test_a_sample_is_announced(sonatlas: Program, tmp_path: Path, limit: int) -> None:
    library = make(tmp_path, range(60))
    job = ("render", tmp_path, "--set=explorer.song_limit=20", f"--set=atlas.song_limit={limit}")
    printed = sonatlas(*job, *(f"--set={setting}" for setting in SMALL)).stdout
    assert "The page shows a sample of 20 songs out of 60 songs" in printed
    assert ("The atlas shows a sample of 59 songs" in printed) == (limit < 60)
    report = sonatlas.json(*job, *(f"--set={setting}" for setting in SMALL))
    assert (report["songs"], report["atlas_songs"], report["page_songs"]) == (60, limit, 20)
    assert report["up_to_date"]
    index = atlas_index(tmp_path)
    assert index.get("sampled_from") == (60 if limit < 60 else None)
    ids = [song["id"] for song in index["songs"]]
    assert ids == [row for row in library["embedding/order"] if row in ids]


def test_a_crowd_does_not_bury_labelled_dots(sonatlas: Program, tmp_path: Path) -> None:
    songs = 100_100
    places = np.random.default_rng(0).normal(size=(songs, 2)).astype("f4")
    labels = [
        "mine" if np.hypot(*place) < 0.5 and i % 100 == 0 else "" for i, place in enumerate(places)
    ]
    make_library(tmp_path, songs, songs__label=labels, embedding__umap2=places)
    settings = (f"--set={setting}" for setting in (*SMALL, "atlas.song_limit=1"))
    sonatlas("render", tmp_path, "-o", tmp_path / "view", *settings)
    middle = pixels(tmp_path / "view/map.png")[330:520, 280:500, :3]
    colored = np.ptp(middle, axis=2) > 60  # the unlabelled are grey
    assert colored.sum() > 14 * labels.count("mine")  # half of that is the glyphs
