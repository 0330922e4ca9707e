"""Vectors from NumPy and from tables, into a library or as a new one."""

import shutil

import numpy as np
import pandas as pd
import pytest
from libraries import contents
from made_library import atlas_index, make_library


def test_vectors_replace_the_features_and_decide_the_neighbours(sonatlas, out, tmp_path):
    shutil.copy(out / "library.h5", tmp_path)
    before = contents(out)
    random = np.random.default_rng(0)
    vectors = (np.repeat(np.eye(12), 2, axis=0) + random.normal(0, 0.02, (24, 12))).astype("f4")
    shuffled = random.permutation(24)
    np.save(tmp_path / "v.npy", vectors[shuffled].astype("f8"))
    (tmp_path / "v.txt").write_text("\n".join(before["/songs/path"][i] for i in shuffled))
    sonatlas("import", tmp_path, tmp_path / "v.npy", "--paths", tmp_path / "v.txt")
    after = contents(tmp_path)
    np.testing.assert_array_equal(after["/features/neural"], vectors)
    np.testing.assert_array_equal(after["/structure/ssm"], before["/structure/ssm"])
    assert "/embedding/umap2" not in after
    sonatlas("embed", tmp_path)
    assert list(contents(tmp_path)["/neighbors/index"][:, 0]) == [i ^ 1 for i in range(24)]


def test_vectors_alone_give_a_map(sonatlas, tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 5)))
    table.insert(0, "path", [f"clip {19 - i:02}" for i in range(20)])
    table.assign(label="all").to_csv(tmp_path / "v.csv")
    assert sonatlas.json("import", tmp_path / "out", tmp_path / "v.csv")["created"]
    library = contents(tmp_path / "out")
    assert library["/songs/title"] == [f"clip {i:02}" for i in range(20)]
    assert set(library["/songs/label"]) == {"all"}
    np.testing.assert_allclose(library["/features/neural"], table.iloc[::-1, 1:], rtol=1e-6)
    sonatlas("embed", tmp_path / "out")
    sonatlas("render", tmp_path / "out")
    assert len(atlas_index(tmp_path / "out")["songs"]) == 20


@pytest.mark.parametrize("extension", ["npy", "csv", "tsv"])
def test_an_export_comes_back_unchanged(sonatlas, tmp_path, extension):
    library = make_library(tmp_path, 12)
    sonatlas("export", tmp_path, "--what", "parameters", "-o", tmp_path / f"x.{extension}")
    for out in (tmp_path, tmp_path / "new"):
        sonatlas("import", out, tmp_path / f"x.{extension}")
        assert np.array_equal(contents(out)["/features/neural"], library["glyph/parameters"])


@pytest.mark.parametrize(
    "saved",
    [
        b"000000.mp3,1.5,2\n000001.mp3,3,-4e0",
        b",0,1\n000001.mp3,3,-4\n000000.mp3,1.5,2\n",
        b"song,x,y\nC:\\kind 0\\000000.mp3,1.5,2\n\n000001.mp3,3,-4\n",
        "My vectors\r\nX;File;Y;Note;\r\n1,5;000000.mp3;2;é\r\n3;000001.mp3;-4;\r\n".encode(
            "utf-16"
        ),
    ],
)
def test_tables_as_people_save_them(sonatlas, tmp_path, saved):
    make_library(tmp_path, 2)
    (tmp_path / "v.csv").write_bytes(saved)
    sonatlas("import", tmp_path, tmp_path / "v.csv")
    assert contents(tmp_path)["/features/neural"].tolist() == [[1.5, 2], [3, -4]]


def test_missing_songs_get_the_mean_only_on_request(sonatlas, tmp_path):
    make_library(tmp_path, 3)
    (tmp_path / "v.csv").write_text("path,x\n000000.mp3,1\n000002.mp3,4\nother.mp3,99\n")
    assert "000001.mp3" in sonatlas("import", tmp_path, tmp_path / "v.csv", status=1).stderr
    report = sonatlas.json("import", tmp_path, tmp_path / "v.csv", "--allow-missing")
    assert (report["missing"], report["unused"]) == (1, 1)
    assert contents(tmp_path)["/features/neural"].tolist() == [[1], [2.5], [4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("path,x\n000000.mp3,1\n000001.mp3,nan\n", "line 3, column 2"),
        ("path,x\n000000.mp3,1\n000001.mp3,1e99\n", "line 3, column 2"),
        ("path,x,y\n000000.mp3,1\n000001.mp3,1,2\n", "line 2, column 3"),
        ("path,x\n000000.mp3,1\n000001.mp3,1,5\n", "more values"),
        ("path,x\n000000.mp3,1\n000000.mp3,2\n", "lines 2 and 3"),
        ("path,x\nother.mp3,1\n", "none of the songs"),
        ("path\n000000.mp3\n", "no vectors"),
        ("", "v.csv"),
    ],
)
def test_bad_tables_leave_the_library_alone(sonatlas, tmp_path, text, message):
    make_library(tmp_path, 2)
    before = (tmp_path / "library.h5").read_bytes()
    (tmp_path / "v.csv").write_text(text)
    assert message in sonatlas("import", tmp_path, tmp_path / "v.csv", status=1).stderr
    assert (tmp_path / "library.h5").read_bytes() == before


def test_an_array_needs_as_many_songs_as_rows(sonatlas, tmp_path):
    make_library(tmp_path, 2)
    np.save(tmp_path / "v.npy", np.eye(3))
    (tmp_path / "v.txt").write_text("a.mp3\nb.mp3\n")
    assert "3 vectors" in sonatlas("import", ".", "v.npy", cwd=tmp_path, status=1).stderr
    done = sonatlas("import", ".", "v.npy", "--paths", "v.txt", cwd=tmp_path, status=1)
    assert "lists 2 songs" in done.stderr
    assert "--paths" in sonatlas("import", "new", "v.npy", cwd=tmp_path, status=2).stderr
    assert not (tmp_path / "new").exists()


def test_vectors_outlive_analysis_and_later_songs_go_by_their_sound(sonatlas, songs, tmp_path):
    # Three songs of each of four styles, with one vector a style.
    folder, out = songs([i for i in range(16) if i % 4]), tmp_path / "out"
    vectors = np.repeat(np.eye(4), 3, axis=0)
    pd.DataFrame(vectors, pd.Index(sorted(folder.iterdir()), name="path")).to_csv(
        tmp_path / "v.csv"
    )
    sonatlas("import", out, tmp_path / "v.csv")
    sonatlas("analyze", folder, "-o", out)
    np.testing.assert_array_equal(contents(out)["/features/neural"], vectors)
    sonatlas("analyze", songs([0, 4, 8, 12]), "-o", out)
    sonatlas("embed", out)
    assert list(contents(out)["/neighbors/index"][::4, 0] // 4) == [0, 1, 2, 3]
