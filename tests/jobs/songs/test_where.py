"""--where on the other commands and in Python, and the labels of prototypes in all of them."""

import csv
import json
import shutil

import numpy as np
import pytest
from libraries import contents
from live import copy_library
from made_library import atlas_index

QUERY = "tempo:100.. ^label:techno"


@pytest.fixture(scope="module")
def stored(out):
    return contents(out)


@pytest.fixture(scope="module")
def rows(stored):
    found = np.flatnonzero(
        (stored["/songs/tempo"] >= 100) & (np.array(stored["/songs/label"]) != "techno")
    )
    assert 3 < len(found) < 20 and "techno" in stored["/songs/label"]
    return found


def table(file):
    with file.open(newline="") as text:
        return list(csv.DictReader(text))


def test_similar_keeps_the_order_of_those_that_match(sonatlas, out, rows):
    everyone = [song["id"] for song in sonatlas.json("similar", out, 0, "-k", 23)["neighbors"]]
    some = sonatlas.json("similar", out, 0, "-k", 3, "--where", QUERY)["neighbors"]
    assert [song["id"] for song in some] == [row for row in everyone if row in rows][:3]
    assert sonatlas.json("similar", out, 0, "--where", "year:1066")["neighbors"] == []


def test_render_draws_a_view(sonatlas, out, rows, tmp_path):
    assert sonatlas.json("render", out, "--where", QUERY, "-o", tmp_path)["songs"] == len(rows)
    assert sorted(song["id"] for song in atlas_index(tmp_path)["songs"]) == list(rows)


def test_exports_hold_those_songs_alone(sonatlas, out, stored, rows, tmp_path):
    def export(what, name, *more):
        sonatlas("export", out, "--what", what, "--where", QUERY, "-o", tmp_path / name, *more)
        return tmp_path / name

    arrays = np.load(export("umap8,ssm,kl,key,beats,neighbors", "all.npz"))
    paths = np.array(stored["/songs/path"])[rows]
    assert np.array_equal(arrays["id"], rows) and np.array_equal(arrays["path"], paths)
    for name in ("/embedding/umap8", "/structure/ssm", "/songs/key", "/neighbors/index"):
        assert np.array_equal(arrays[name.split("/")[-1]], np.array(stored[name])[rows]), name
    assert np.array_equal(arrays["kl"], stored["/distance/kl"][np.ix_(rows, rows)])
    ends = stored["/beats/offset"]
    beats = [stored["/beats/time"][ends[row] : ends[row + 1]] for row in rows]
    assert np.array_equal(arrays["time"], np.concatenate(beats))
    assert list(np.diff(arrays["offset"])) == [len(some) for some in beats]
    assert [int(line["id"]) for line in table(export("beats", "beats.csv"))] == [
        row for row, some in zip(rows, beats, strict=True) for _ in some
    ]

    sonatlas("export", out, "--what", "metric", "-o", tmp_path / "whole.npy")
    whole = np.load(tmp_path / "whole.npy")
    assert np.array_equal(np.load(export("metric", "part.npy")), whole[np.ix_(rows, rows)])
    assert len((tmp_path / "part.songs.tsv").read_text().splitlines()) == len(rows) + 1
    lines = export("metric", "mirex.txt", "--format", "mirex").read_text().splitlines()
    assert [line.split("\t")[1] for line in lines[1 : len(rows) + 1]] == list(paths)
    assert len(list(export("beats", "marks", "--format", "beats").rglob("*.beats"))) == len(rows)
    board = export("umap8", "board", "--format", "projector")
    assert len((board / "metadata.tsv").read_text().splitlines()) == len(rows) + 1


@pytest.mark.parametrize("command", ["playlist", "render", "export --what umap2"])
def test_a_query_without_songs_writes_nothing(sonatlas, out, tmp_path, command):
    target = tmp_path / "made.csv"
    done = sonatlas(*command.split(), out, "--where", "year:1066", "-o", target, status=1)
    assert "no song matches year:1066" in done.stderr and not target.exists()


def test_python_takes_the_same_queries(sa, out, stored, rows, tmp_path):
    library = sa.open(copy_library(out, tmp_path))
    assert np.array_equal(library.rows(QUERY), rows)
    by_tempo = rows[np.argsort(-stored["/songs/tempo"][rows], kind="stable")]
    assert list(library.table(QUERY, sort="tempo-").index) == list(by_tempo)
    assert {near.id for near in library.similar(int(rows[0]), 23, where=QUERY)} == set(rows[1:])
    assert sa.render(library.folder, where=QUERY).report["songs"] == len(rows)
    library.to_parquet(tmp_path / "some.parquet", where=QUERY)
    import pandas

    some = pandas.read_parquet(tmp_path / "some.parquet")
    assert list(some["id"]) == list(rows)
    assert np.array_equal(np.stack(some["vector"]), stored["/features/descriptor"][rows])
    with pytest.raises(sa.UsageError, match='did you mean "tempo"'):
        library.rows("temp:120")


def test_labels_of_prototypes_count_everywhere(sonatlas, sa, songs, tmp_path):
    music, out = songs(range(0, 24, 4)), tmp_path / "out"
    sonatlas("run", music, "-o", out)
    sonatlas("label", out, "--as", "Late night", music / "04.wav", music / "12.wav")
    # Another name for one of them does not cost it its label.
    shutil.move(music / "12.wav", music / "99.wav")
    sonatlas("run", music, "-o", out)
    labels = ["", "Late night", "", "", "", "Late night"]

    assert [song["label"] for song in sonatlas.json("songs", out)["songs"]] == labels
    assert [s["id"] for s in sonatlas.json("songs", out, "--where", "label:late")["songs"]] == [
        1,
        5,
    ]
    assert {s["id"] for s in sonatlas.json("playlist", out, "--label", "late night")["songs"]} == {
        1,
        5,
    }
    assert sonatlas.json("render", out, "--label", "Late night")["songs"] == 2
    sonatlas("export", out, "--what", "songs", "-o", tmp_path / "songs.csv")
    assert [line["label"] for line in table(tmp_path / "songs.csv")] == labels
    assert list(sa.open(out).table()["label"]) == labels

    (out / "prototypes.json").write_text(json.dumps({"broken": True}))
    done = sonatlas("songs", out, "--where", "label:late")
    assert done.stdout == "" and "labels are left out" in done.stderr
