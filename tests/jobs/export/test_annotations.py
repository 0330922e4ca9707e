"""Beats and sections as files that mir_eval and jams read, and `evaluate` on such files."""

import csv
import json
import shutil
from pathlib import Path

import h5py
import jams
import mir_eval
import numpy as np
import pytest
from released.releases import RELEASES
from sounds import RATE, ffmpeg, save


@pytest.fixture(scope="module")
def stored(out):
    """For each song: its path, its beats with their places, and its sections."""
    with h5py.File(out / "library.h5") as file:
        beats = np.split(
            np.c_[file["beats/time"], file["beats/position"]], file["beats/offset"][1:-1]
        )
        spans = np.split(
            np.c_[file["sections/start"], file["sections/end"]], file["sections/offset"][1:-1]
        )
        return list(zip(map(Path, file["songs/path"].asstr()), beats, spans, strict=True))


def test_each_song_gets_files_that_the_usual_tools_read(sonatlas, music, out, stored, tmp_path):
    for kind in ("beats", "lab", "audacity", "jams"):
        assert sonatlas.json("export", out, "--format", kind, "-o", tmp_path)["rows"] == 24
    for path, beats, spans in stored:
        stem = tmp_path / path.relative_to(music.resolve()).with_suffix("")
        times, places = mir_eval.io.load_labeled_events(f"{stem}.beats")
        np.testing.assert_allclose(np.c_[times, np.array(places, int)], beats)
        intervals, letters = mir_eval.io.load_labeled_intervals(f"{stem}.lab")
        np.testing.assert_allclose(intervals, spans)
        labels = [line.split("\t") for line in Path(f"{stem}.txt").read_text().splitlines()]
        assert [float(start) for start, end, _ in labels if start == end] == list(times)
        assert [text for start, end, text in labels if start != end] == letters

        jam = jams.load(f"{stem}.jams", validate=True)
        marks = {each.namespace: each.data for each in jam.annotations}
        np.testing.assert_allclose([(beat.time, beat.value) for beat in marks["beat"]], beats)
        assert [part.value for part in marks["segment_open"]] == letters
        assert marks["tempo"][0].value == pytest.approx(60 / np.median(np.diff(times)), rel=0.02)


def test_one_song_goes_to_one_file_and_all_beats_to_a_table(sonatlas, out, stored, tmp_path):
    sonatlas("export", out, "--song", 5, "-o", tmp_path / "five.beats")
    np.testing.assert_allclose(np.loadtxt(tmp_path / "five.beats"), stored[5][1])
    sonatlas("export", out, "--song", 5, "--what", "sections", "-o", tmp_path / "five.txt")
    assert len((tmp_path / "five.txt").read_text().splitlines()) == len(stored[5][2])
    sonatlas("export", out, "--what", "beats", "-o", tmp_path / "all.csv")
    rows = csv.DictReader((tmp_path / "all.csv").read_text("utf-8-sig").splitlines())
    assert [float(row["time"]) for row in rows if row["id"] == "5"] == list(stored[5][1][:, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "all.beats"], "--song"),
        (["--song", 1, "--what", "beats", "-o", "one.lab"], "lab holds sections"),
        (["--song", 1, "--what", "tempo", "-o", "one.csv"], "--song is for"),
    ],
)
def test_wrong_requests_write_nothing(sonatlas, out, tmp_path, arguments, message):
    assert message in sonatlas("export", out, *arguments, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_songs_of_one_stem_keep_their_extensions(sonatlas, songs, tmp_path):
    folder = songs([0, 9])
    ffmpeg("-i", folder / "09.wav", folder / "00.flac")
    sonatlas("analyze", folder, "-o", tmp_path / "out")
    report = sonatlas.json("export", tmp_path / "out", "--format", "lab", "-o", tmp_path / "labs")
    assert [Path(name).name for name in report["files"]] == ["00.flac.lab", "00.wav.lab", "09.lab"]


def test_a_library_of_the_first_release_says_how_to_get_beats(sonatlas, tmp_path):
    shutil.copy(RELEASES[0] / "out" / "library.h5", tmp_path)
    error = sonatlas("export", tmp_path, "--format", "beats", "-o", tmp_path / "b", status=1).stderr
    assert "--upgrade" in error


def evaluate(sonatlas, out, folder, texts, **options):
    """`texts` has the bytes of each song's file of beats."""
    for number, text in enumerate(texts.values()):
        (folder / f"{number}.beats").write_bytes(text)
    lines = [f"{path},{number}.beats" for number, path in enumerate(texts)]
    (folder / "truth.csv").write_text("\n".join(["path,beats_file", *lines]))
    return sonatlas("evaluate", out, folder / "truth.csv", "--json", **options)


def test_evaluate_agrees_with_mir_eval_song_by_song(sonatlas, out, stored, tmp_path):
    random = np.random.default_rng(0)
    truths = {}
    for path, beats, _ in stored:
        times = np.sort(
            np.r_[beats[:, 0] + random.normal(0, 0.05, len(beats)), random.uniform(0, 8, 3)]
        )
        truths[path] = np.c_[np.abs(times).round(4), np.arange(len(times)) % 3 + 1]
        truths[path] = truths[path][np.argsort(truths[path][:, 0], kind="stable")]
    texts = {
        path: "".join(f"{t}\t{p:.0f}\n" for t, p in rows).encode() for path, rows in truths.items()
    }
    scores = json.loads(evaluate(sonatlas, out, tmp_path, texts).stdout)
    for measure, places in (("beats", (0, 1, 2, 3, 4)), ("downbeats", (1,))):
        expected = [
            mir_eval.beat.f_measure(
                *(rows[np.isin(rows[:, 1], places), 0] for rows in (truths[path], beats))
            )
            for path, beats, _ in stored
        ]
        songs = scores["per_song"][measure]
        assert [song["path"] for song in songs] == [str(path) for path, _, _ in stored]
        assert [song["f_measure"] for song in songs] == pytest.approx(expected)
        assert scores[measure] == {"songs": 24, "f_measure": pytest.approx(np.mean(expected))}


@pytest.mark.parametrize(
    ("line", "encoding"),
    [
        ("{t:.3f} {p}\r\n", "utf-16"),
        ("{t:.3f},{p}\n", "utf-8-sig"),
        ("{comma};{p}\r\n", "latin-1"),
        ('"{t:.3f}","{p}"\r', "utf-8"),
        ("{t:.6f}\t{t:.6f}\t{p}\n\\\t100\t200\n", "utf-8"),
    ],
)
def test_beats_are_read_as_people_save_them(sonatlas, out, stored, tmp_path, line, encoding):
    path, beats, _ = stored[3]
    lines = [line.format(t=t, p=int(p), comma=f"{t:.3f}".replace(".", ",")) for t, p in beats]
    text = "".join(["# by ear\ntime position\n", *lines]).encode(encoding)
    scores = json.loads(evaluate(sonatlas, out, tmp_path, {path: text}).stdout)
    assert scores["beats"]["f_measure"] == scores["downbeats"]["f_measure"] == 1


def test_a_table_of_beats_is_read_by_its_headings(sonatlas, out, stored, tmp_path):
    path, beats, _ = stored[3]
    rows = [f"{number},{p:.0f},{t}\n" for number, (t, p) in enumerate(beats)]
    text = "".join(["My beats\nid,Position,Time\n", *rows, ",,\n"]).encode()
    scores = json.loads(evaluate(sonatlas, out, tmp_path, {path: text}).stdout)
    assert scores["beats"]["f_measure"] == scores["downbeats"]["f_measure"] == 1


def test_a_bad_line_of_beats_is_named(sonatlas, out, stored, tmp_path):
    error = evaluate(sonatlas, out, tmp_path, {stored[0][0]: b"0.5\n1.0\nsoon\n"}, status=1).stderr
    assert "0.beats" in error
    assert "line 3" in error


def test_evaluate_finds_beats_beside_the_songs_and_lists_those_behind_a_total(
    sonatlas, songs, tmp_path
):
    folder, out = songs(range(5)), tmp_path / "out"
    sonatlas("analyze", folder, "-o", out)
    sonatlas("export", out, "--format", "beats", "-o", folder)
    (folder / "02.beats").write_text("100\n101\n")
    (folder / "truth.csv").write_text("path,bpm\n" + "".join(f"0{n}.wav,1\n" for n in range(5)))
    tempo, rest = sonatlas("evaluate", out, folder / "truth.csv").stdout.split("Beats, F-measure")
    assert "and 2 more" in tempo
    assert "80.0% of 5" in rest
    assert [n for n in range(5) if f"0{n}.wav" in rest] == [2]
    assert sonatlas("evaluate", out, folder / "truth.csv", "--songs").stdout.count("04.wav") >= 4
    (folder / "02.beats").write_text("of another program")
    done = sonatlas("evaluate", out, folder / "truth.csv")
    assert "02.beats" in done.stderr
    assert "100.0% of 4" in done.stdout


def test_songs_without_a_pulse_are_stored_merged_and_exported(sonatlas, songs, tmp_path):
    noise = save(tmp_path / "noise.wav", np.random.default_rng(0).normal(0, 0.1, 5 * RATE))
    sonatlas("run", noise, "-o", tmp_path / "a", "--songs")
    sonatlas("export", tmp_path / "a", "-o", tmp_path / "noise.jams")
    beats, sections = jams.load(str(tmp_path / "noise.jams")).annotations
    assert (len(beats.data), len(sections.data)) == (0, 1)
    sonatlas("analyze", songs([0]), "-o", tmp_path / "b")
    sonatlas("merge", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "both")
    with h5py.File(tmp_path / "both/library.h5") as both, h5py.File(tmp_path / "b/library.h5") as b:
        assert list(both["beats/offset"]) == [0, 0, len(b["beats/time"])]
        assert list(both["beats/time"]) == list(b["beats/time"]) != []
