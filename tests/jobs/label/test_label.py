"""`sonatlas label`: prototypes, suggestions, and the file that keeps them."""

import csv
import io
import json
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from live import STYLES, add_prototypes, copy_library, songs_of
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform


@pytest.fixture
def folder(out, tmp_path):
    return copy_library(out, tmp_path / "out")


@pytest.fixture(scope="module")
def original(sonatlas, music, out, tmp_path_factory):
    return add_prototypes(sonatlas, music, copy_library(out, tmp_path_factory.mktemp("labelled")))


@pytest.fixture
def labelled(original, tmp_path):
    return shutil.copytree(original, tmp_path / "labelled")


def divergences(folder):
    with h5py.File(folder / "library.h5") as library:
        mean = library["timbre/mean"][:].astype(float)
        covariance = library["timbre/covariance"][:].astype(float)
    inverse = np.linalg.inv(covariance)
    apart = mean[:, None] - mean[None]
    directed = np.einsum("jab,iba->ij", inverse, covariance) - mean.shape[1]
    directed += np.einsum("ija,jab,ijb->ij", apart, inverse, apart)
    return (directed + directed.T) / 4


def test_suggest_accept_correct_and_remove(sonatlas, music, labelled):
    song = songs_of(music, "techno")[3]
    before = (labelled / "prototypes.json").read_bytes()
    answer = sonatlas.json("label", labelled, song)
    colors = {p["label"]: p["color"] for p in answer["prototypes"]}
    [suggestion] = answer["suggestions"]
    assert (suggestion["label"], suggestion["color"]) == ("techno", colors["techno"])
    assert len(set(colors.values())) == 3
    assert (labelled / "prototypes.json").read_bytes() == before

    added = sonatlas.json("label", labelled, song, "--accept")["prototypes"][-1]
    assert (added["id"], added["label"], added["path"]) == (6, "techno", str(song))
    changed = sonatlas.json("label", labelled, song, "--as", " Mine ", "--color", "#F0a")
    assert changed["prototypes"][-1] == added | {"label": "Mine", "color": "#ff00aa"}
    renamed = sonatlas.json("label", labelled, "--rename", "Mine", "--as", "Ours")
    assert renamed["prototypes"][-1] == added | {"label": "Ours", "color": "#ff00aa"}
    assert len(sonatlas.json("label", labelled, "@6", "--remove")["prototypes"]) == 6
    assert sonatlas.json("label", labelled, song, "--accept")["prototypes"][-1]["id"] == 7


def test_library_suggestions_are_the_vote_of_the_three_nearest(sonatlas, labelled):
    answer = sonatlas.json("label", labelled, "--suggest")
    kl = divergences(labelled)[:, [p["song"] for p in answer["prototypes"]]]
    labels = np.array([p["label"] for p in answer["prototypes"]])
    assert len(answer["suggestions"]) == 24
    for row, suggestion in zip(kl, answer["suggestions"], strict=True):
        nearest = np.argsort(row)[:3]
        found = [near["distance"] for near in suggestion["nearest"]]
        assert found == pytest.approx(row[nearest], rel=2e-3, abs=1e-3)
        weights = 1 / np.maximum(row[nearest], 1e-9) ** 2
        votes = {label: weights[labels[nearest] == label].sum() for label in STYLES}
        assert suggestion["label"] == max(votes, key=votes.get)
        assert suggestion["confidence"] == pytest.approx(max(votes.values()) / sum(weights), 1e-2)


def test_springs_rest_where_an_optimiser_finds_no_less_stress(sonatlas, folder):
    prototypes = sonatlas.json("label", folder, "--adopt", 2)["prototypes"]
    assert len(prototypes) == 12
    rows = [p["song"] for p in prototypes]
    lengths = squareform(np.log1p(divergences(folder)[np.ix_(rows, rows)]), checks=False)

    def stress(flat):
        return ((pdist(flat.reshape(-1, 2)) - lengths) ** 2).sum()

    places = np.ravel([p["position"] for p in prototypes])
    assert stress(places) < 1.01 * minimize(stress, places).fun
    assert stress(places) < 0.15 * (lengths**2).sum()


def test_a_label_stays_text_in_the_table(sonatlas, music, folder):
    label = '"Quoted", </script> 日本語'
    sonatlas("label", folder, 0, "--as", label)
    table = sonatlas("label", folder, "--suggest").stdout
    assert {row["label"] for row in csv.DictReader(io.StringIO(table), delimiter="\t")} == {label}


def test_labels_survive_new_rows_moves_and_other_settings(sonatlas, music, tmp_path):
    songs, out = tmp_path / "songs", tmp_path / "out"
    songs.mkdir()
    for name, style in (("m", "piano"), ("n", "rock")):
        shutil.copy(songs_of(music, style)[0], songs / f"{name}.wav")
    kept, lost = (shutil.copy(songs_of(music, "techno")[i], tmp_path / f"{i}.wav") for i in (0, 1))
    sonatlas("analyze", songs, "-o", out)
    for label, song in enumerate((songs / "m.wav", songs / "n.wav", kept, lost)):
        sonatlas("label", out, song, "--as", label)

    def listed():
        return [(p["song"], p["dormant"]) for p in sonatlas.json("label", out)["prototypes"]]

    lost.unlink()
    (songs / "n.wav").rename(songs / "b.wav")
    shutil.copy(songs_of(music, "bells")[0], songs / "a.wav")
    sonatlas("analyze", songs, "-o", out)
    assert listed() == [(2, False), (1, False), (None, False), (None, False)]
    sonatlas("label", out, "--as", 0, "--color", "123456")

    sonatlas("analyze", songs, "-o", out, "--set", "timbre.coefficients=12")
    assert listed() == [(2, False), (1, False), (None, False), (None, True)]
    [suggestion] = sonatlas.json("label", out, songs_of(music, "techno")[2])["suggestions"]
    assert suggestion["label"] == "2"
    sonatlas("label", out, songs / "a.wav", "--as", "more")
    sonatlas("analyze", songs, "-o", out, "--set", "timbre.coefficients=20")
    assert [dormant for _, dormant in listed()] == [False] * 5


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"id":1,', '"id":0,'), "twice"),
        (lambda text: text.replace('"mean":[', '"mean":[1,', 1), "wrong size"),
        (lambda text: text.replace('"format_version":1', '"format_version":2'), "newer"),
    ],
)
def test_a_bad_file_is_named_and_left_alone(sonatlas, labelled, spoil, words):
    file = labelled / "prototypes.json"
    file.write_text(spoilt := spoil(file.read_text()))
    error = sonatlas("label", labelled, 0, "--as", "x", status=1).stderr
    assert words in error and "prototypes.json" in error
    assert file.read_text() == spoilt


def test_the_file_may_be_saved_by_an_editor(sonatlas, labelled):
    before = sonatlas.json("label", labelled)
    file = labelled / "prototypes.json"
    text = json.dumps(json.loads(file.read_text()), indent=1).replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        file.write_bytes(text.encode(encoding))
        assert sonatlas.json("label", labelled) == before


def test_writers_at_the_same_time_lose_nothing(sonatlas, folder):
    words = [[sonatlas.path, "label", folder, str(i), "--as", f"l{i}", "-q"] for i in range(5)]
    assert [process.wait() for process in [subprocess.Popen(w) for w in words]] == [0] * 5
    assert len(sonatlas.json("label", folder)["prototypes"]) == 5


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([0], 1, "no prototypes yet"),
        ([0, "--remove"], 1, "not a prototype"),
        ([0, "nothing like this", "--as", "x"], 1, "no song"),
        ([0, "--as", " "], 2, "empty"),
        ([0, "--as", "a\nb"], 2, "one line"),
        ([0, "--as", "x", "--color", "reddish"], 2, "not a colour"),
        ([0, "--as", "x", "--remove"], 2, "choose one"),
        (["--rename", "x", "--as", "y"], 1, "no prototype has the label"),
    ],
)
def test_wrong_requests_change_nothing(sonatlas, folder, arguments, status, words):
    assert words in sonatlas("label", folder, *arguments, status=status).stderr
    assert not (folder / "prototypes.json").exists()
