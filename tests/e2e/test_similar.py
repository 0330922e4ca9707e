"""`similar` and `evaluate`."""

import csv
import shutil
import subprocess
from collections import Counter

import h5py
import numpy as np
import pytest
from scipy.stats import skew


def encode(source, target, *options):
    subprocess.run(["ffmpeg", "-v", "error", "-i", source, *options, target], check=True)


@pytest.fixture(scope="module")
def stored(out):
    with h5py.File(out / "library.h5") as library:
        texts = {n: list(library[f"songs/{n}"].asstr()) for n in ("path", "title", "label", "key")}
        names = ("neighbors/index", "distance/kl", "songs/tempo")
        return texts | {name: library[name][:] for name in names}


def ids(answer):
    return [song["id"] for song in answer["neighbors"]]


def test_a_song_by_path_number_or_title(sonatlas, out, stored):
    path = stored["path"][5]
    for query in (path, 5, "/".join(path.split("/")[-2:]), stored["title"][5].upper()):
        answer = sonatlas.json("similar", out, query, "-k", 7)
        assert ids(answer) == list(stored["neighbors/index"][5, :7])
    by_kl = sonatlas.json("similar", out, 5, "--metric", "kl")
    assert ids(by_kl) == list(np.argsort(stored["distance/kl"][5])[1:11])


def test_unclear_songs_are_errors(sonatlas, out, tmp_path):
    assert "fits 4 songs" in sonatlas("similar", out, "techno", status=1).stderr
    assert "neither a file" in sonatlas("similar", out, "no such song", status=1).stderr
    (tmp_path / "empty.mp3").touch()
    assert "empty" in sonatlas("similar", out, tmp_path / "empty.mp3", status=1).stderr
    sonatlas("similar", out, status=2)
    sonatlas("similar", out, 0, "-k", 0, status=2)


@pytest.mark.parametrize("metric", ["default", "kl"])
def test_an_outside_file_finds_its_original(sonatlas, out, stored, tmp_path, metric):
    encode(stored["path"][9], tmp_path / "copy.mp3", "-ar", "44100", "-af", "volume=-20dB")
    answer = sonatlas.json("similar", out, tmp_path / "copy.mp3", "--metric", metric)
    assert answer["id"] is None
    assert ids(answer)[0] == 9


def test_by_keys_whatever_the_transposition(sonatlas, out, stored, tmp_path):
    higher = tmp_path / "higher.wav"
    encode(stored["path"][8], higher, "-af", f"asetrate={round(22050 * 2 ** (3 / 12))}")

    def distance(*options):
        answer = sonatlas.json("similar", out, higher, "--by", "keys", "-k", 24, *options)
        return answer["neighbors"][ids(answer).index(8)]["distance"]

    assert distance("--any-transposition") < 0.3 < 0.7 < distance()


def test_duplicates(sonatlas, music, tmp_path):
    copy = shutil.copytree(music, tmp_path / "music")
    encode(copy / "rock/002.wav", copy / "a.mp3", "-b:a", "48k")
    encode(copy / "rock/002.wav", copy / "b.opus", "-af", "adelay=1500,volume=0.2")
    encode(copy / "strings/004.wav", copy / "c.m4a")
    sonatlas("analyze", copy, "-o", tmp_path / "out")
    groups = sonatlas.json("similar", tmp_path / "out", "--duplicates")["duplicates"]
    names = [[song["path"].removeprefix(f"{copy}/") for song in group] for group in groups]
    assert names == [["a.mp3", "b.opus", "rock/002.wav"], ["c.m4a", "strings/004.wav"]]


def write_table(path, header, rows, **options):
    with path.open("w", newline="", encoding=options.pop("encoding", "utf-8")) as file:
        csv.writer(file, **options).writerows([header, *rows])
    return path


def test_retrieval_scores_follow_their_definitions(sonatlas, out, stored, tmp_path):
    labels = np.array(stored["label"])
    artists = np.arange(24) // 2
    rows = zip(stored["path"], labels, artists, strict=True)
    table = write_table(tmp_path / "labels.csv", ["path", "label", "artist"], rows)
    for option in ([], ["--artist-filter"]):
        order = stored["neighbors/index"]
        nearest = [
            [j for j in row if not option or artists[j] != artists[i]][:5]
            for i, row in enumerate(order)
        ]
        scores = sonatlas.json("evaluate", out, table, *option)
        votes = [Counter(labels[row]).most_common(1)[0][0] for row in nearest]
        precision = np.mean(labels[nearest] == labels[:, None])
        assert scores["retrieval"]["precision_at_k"] == pytest.approx(precision)
        assert scores["retrieval"]["knn_accuracy"] == pytest.approx(np.mean(votes == labels))
    occurrences = np.bincount(order[:, :5].ravel(), minlength=24)
    assert scores["hubness"]["skewness"] == pytest.approx(skew(occurrences))
    assert min(scores["trustworthiness"].values()) > 0.75


def test_tempo_and_key_scores_from_a_spreadsheets_table(sonatlas, out, stored, tmp_path):
    known = [i for i in range(24) if stored["songs/tempo"][i] and stored["key"][i]][:4]
    rows = []
    for place, (i, factor) in enumerate(zip(known, (1.03, 2, 1 / 3, 1.1), strict=True)):
        tonic, mode = stored["key"][i].split()
        parallel = f"{tonic} {'minor' if mode == 'major' else 'major'}"
        bpm = f"{stored['songs/tempo'][i] * factor:.2f}".replace(".", ",")
        path = "\\".join(stored["path"][i].split("/")[-2:])
        rows.append([path, bpm, parallel if place else stored["key"][i]])
    table = tmp_path / "labels.csv"
    write_table(table, ["Path", "BPM", "Key"], rows, delimiter=";", encoding="utf-16")
    scores = sonatlas.json("evaluate", out, table)
    assert scores["tempo"] == {"songs": 4, "accuracy1": 0.25, "accuracy2": 0.75}
    assert scores["key"] == pytest.approx({"songs": 4, "exact": 0.25, "mirex": 0.4})
    assert "retrieval" not in scores

    write_table(table, ["path", "bpm"], [[stored["path"][0], "fast"]])
    assert 'line 2: bpm "fast"' in sonatlas("evaluate", out, table, status=1).stderr
