"""Each format, opened by its real consumer and compared with h5py's reading."""

import csv
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from faiss.contrib.vecs_io import fvecs_read
from libraries import contents
from made_library import TITLES, make_library
from PIL import Image
from tensorboard.plugins import base_plugin
from tensorboard.plugins.projector.projector_plugin import ProjectorPlugin
from werkzeug.test import Client


@pytest.fixture(scope="module")
def stored(out):
    return contents(out)


@pytest.mark.parametrize(
    "dataset",
    [
        "/embedding/umap8",
        "/structure/ssm",
        "/neighbors/index",
        "/neighbors/distance",
        "/timbre/mean",
        "/tonal/key_sequence",
        "/songs/path",
        "/distance/kl",
    ],
)
def test_npy_by_last_name_keeps_type_and_shape(sonatlas, out, stored, tmp_path, dataset):
    sonatlas("export", out, "--what", dataset.split("/")[-1], "-o", tmp_path / "x.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "x.npy"), stored[dataset], strict=True)
    songs = pd.read_csv(tmp_path / "x.songs.tsv", sep="\t")
    assert dict(zip(songs.id, songs.path, strict=True)) == dict(enumerate(stored["/songs/path"]))


def test_npz_holds_groups_and_empty_datasets(sonatlas, out, stored, tmp_path):
    sonatlas("export", out, "--what=embedding,songs", "--what=skipped", "-o", tmp_path / "x.npz")
    assert zipfile.ZipFile(tmp_path / "x.npz").testzip() is None
    arrays = np.load(tmp_path / "x.npz")
    assert list(arrays["id"]) == list(range(24))
    assert arrays["skipped_path"].shape == (0,)
    for dataset in ("/embedding/mds", "/embedding/order", "/songs/tempo", "/songs/title"):
        np.testing.assert_array_equal(arrays[dataset.split("/")[-1]], stored[dataset])


@pytest.mark.parametrize("extension", ["csv", "tsv", "jsonl", "npz", "fvecs"])
def test_many_blocks_and_awkward_titles_come_back_exactly(sonatlas, tmp_path, extension):
    titles = [*TITLES[:-1], *["x"] * (4201 - len(TITLES))]
    library = make_library(tmp_path, 4200, songs__title=titles)
    file = tmp_path / f"x.{extension}"
    sonatlas("export", tmp_path, "--what", "neural", "-o", file)
    if extension == "npz":
        table = np.load(file)
        vectors = table["neural"]
    elif extension == "jsonl":
        table = pd.read_json(file, lines=True, precise_float=True)
        vectors = list(table["neural"])
    else:
        text = tmp_path / "x.songs.tsv" if extension == "fvecs" else file
        table = pd.read_csv(text, sep="," if extension == "csv" else "\t")
        vectors = fvecs_read(str(file)) if extension == "fvecs" else table.filter(like="neural_")
        titles = [f"'{title}" if title[0] in "=-" else title for title in titles]
    assert list(table["id"]) == list(range(4200))
    assert list(table["title"]) == titles
    np.testing.assert_array_equal(np.asarray(vectors, "f4"), library["features/neural"])


@pytest.mark.parametrize(("name", "separator"), [("x.csv", ","), ("x.tsv", "\t")])
def test_no_cell_is_a_formula(sonatlas, tmp_path, name, separator):
    titles = ["=1+1", "+1", "-a", "@SUM(A1)", " =1", "\t=1", "\r=1", "a,=1", 'a",=1']
    make_library(tmp_path, len(titles), songs__title=titles)
    sonatlas("export", tmp_path, "--what", "songs", "-o", tmp_path / name)
    with (tmp_path / name).open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert {f"'{title}" for title in titles[:7]} <= set(cells)
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_tables_name_tags_and_json_nests_matrices(sonatlas, out, stored, tmp_path):
    make_library(tmp_path, 2, features__tags=np.eye(2), model__tag_names=["hard rock", "jazz"])
    sonatlas("export", tmp_path, "--what", "tags", "-o", tmp_path / "tags", "--format", "csv")
    assert list(pd.read_csv(tmp_path / "tags")["jazz"]) == [0, 1]
    sonatlas("export", out, "--what", "covariance", "-o", tmp_path / "x.jsonl")
    rows = [json.loads(line)["covariance"] for line in (tmp_path / "x.jsonl").open()]
    np.testing.assert_array_equal(np.array(rows, "f4"), stored["/timbre/covariance"])


def test_mirex_has_muslys_layout(sonatlas, out, stored, tmp_path):
    def matrix(*what):
        sonatlas("export", out, *what, "--format", "mirex", "-o", tmp_path / "m.txt")
        lines = (tmp_path / "m.txt").read_text().splitlines()
        assert "MIREX similarity matrix" in lines[0]
        assert lines[1:25] == [f"{i}\t{path}" for i, path in enumerate(stored["/songs/path"], 1)]
        table = pd.read_csv(tmp_path / "m.txt", sep="\t", skiprows=25, index_col="Q/R")
        assert list(table.index) == list(map(int, table.columns)) == list(range(1, 25))
        return table.to_numpy("f4")

    np.testing.assert_array_equal(matrix("--what", "kl"), stored["/distance/kl"])
    nearest = np.take_along_axis(matrix(), stored["/neighbors/index"], axis=1)
    np.testing.assert_allclose(nearest, stored["/neighbors/distance"], rtol=1e-4, atol=1e-6)


def test_kl_is_worked_out_when_it_is_not_stored(sonatlas, stored, tmp_path):
    timbre = {f"timbre__{name}": stored[f"/timbre/{name}"] for name in ("mean", "covariance")}
    make_library(tmp_path, 24, **timbre)
    sonatlas("export", tmp_path, "--what", "kl", "-o", tmp_path / "kl.npy")
    np.testing.assert_allclose(np.load(tmp_path / "kl.npy"), stored["/distance/kl"], rtol=1e-3)


def test_tensorboard_serves_the_projector_folder(sonatlas, tmp_path):
    library = make_library(tmp_path, 11)
    folder = tmp_path / "board"
    sonatlas("export", tmp_path, "--what", "neural,umap2", "--format", "projector", "-o", folder)
    routes = ProjectorPlugin(base_plugin.TBContext(logdir=str(folder))).get_plugin_apps()

    def get(route):
        response = Client(routes[route]).get("/?run=.&name=neural")
        assert response.status_code == 200, response.text
        return response.data

    embeddings = json.loads(get("/info"))["embeddings"]
    assert [e["tensorShape"] for e in embeddings] == [[11, 6], [11, 2]]
    assert get("/tensor") == library["features/neural"].tobytes()
    header, *rows = [line.split("\t") for line in get("/metadata").decode().splitlines()]
    assert [row[header.index("id")] for row in rows] == [str(i) for i in range(11)]
    assert {len(row) for row in rows} == {len(header)}
    assert get("/sprite_image") == (folder / "sprite.png").read_bytes()
    sprite, side = Image.open(folder / "sprite.png"), embeddings[0]["sprite"]["singleImageDim"][0]
    assert sprite.size == (4 * side, 4 * side)
    centres = np.asarray(sprite)[side // 2 :: side, side // 2 :: side, :3].reshape(-1, 3)
    np.testing.assert_allclose(centres[:11], 255 * library["glyph/parameters"][:, 4:7], atol=1.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--what=umap9", "-o", "x.npy"], "umap2"),
        (["-o", "x.npy"], "--what"),
        (["--what=umap2", "-o", "x.xls"], "--format"),
        (["--what=songs", "-o", "x.npy"], "one dataset"),
        (["--what=title", "-o", "x.fvecs"], "/songs/title"),
        (["--what=umap2", "--format=mirex", "-o", "x"], "all distances"),
        (["--what=umap2", "--format=npy", "-o", "library.h5"], "the library itself"),
    ],
)
def test_wrong_requests_write_nothing(sonatlas, tmp_path, options, message):
    make_library(tmp_path, 3)
    assert message in sonatlas("export", ".", *options, cwd=tmp_path, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["library.h5"]
