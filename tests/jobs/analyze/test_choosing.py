"""--exclude, .nomedia and the limits of duration, which a library remembers."""

import shutil
import unicodedata

import numpy as np
import pytest
from libraries import song_names
from sounds import RATE, samples, save

TREE = {
    "a": "Album/a.wav",
    "b": "Album/b (live).WAV",
    "c": "Podcasts/2020/c.wav",
    "d": "Other/Podcasts/d.wav",
    "e": "[1999] Hits/e.wav",
    "f": unicodedata.normalize("NFD", "Björk/f.wav"),
}


@pytest.fixture
def tree(music, tmp_path):
    root = tmp_path / "oliver" / "Music"
    for name, source in zip(TREE.values(), sorted(music.rglob("*.wav")), strict=False):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, root / name)
    return root


@pytest.fixture
def analyze(sonatlas, tmp_path):
    """Gives the first letters of the library's songs, and the report."""

    def run(*arguments):
        report = sonatlas.json("analyze", *arguments, "-o", tmp_path / "out", "--strict")
        return "".join(sorted(name[0] for name in song_names(tmp_path / "out"))), report

    return run


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize(
    ("pattern", "left"),
    [
        ("*live*", "acdef"),
        ("podcasts", "abef"),
        ("Podcasts/", "abef"),
        ("*/Podcasts/*", "abef"),
        ("**/Podcasts/**", "abef"),
        ("Other/Podcasts", "abcef"),
        ("[ab]*.wav", "cdef"),
        ("[1999] Hits", "abcdf"),
        ("BJ?RK", "abcde"),
        ("Björk", "abcde"),
        ("{root}/Album", "cdef"),
        ("cast", "abcdef"),
    ],
)
def test_patterns(analyze, tree, pattern, left, listed):
    (tree / "all.m3u").write_text("\n".join(TREE.values()))
    source = tree / "all.m3u" if listed else tree
    assert analyze(source, "--exclude", pattern.format(root=tree))[0] == left


def test_patterns_are_remembered_added_up_and_dropped(sonatlas, analyze, tree, tmp_path):
    analyze(tree, "--exclude", "Podcasts")
    sonatlas("embed", tmp_path / "out")
    assert analyze(tree)[0] == "abef"
    songs, report = analyze(tree, "--exclude", "Album")
    assert (songs, report["unwanted"], report["left_out"]) == ("abef", 2, 3)
    assert analyze(tree, "--prune")[0] == "ef"
    assert analyze(tree, "--exclude", "")[0] == "abcdef"


def test_nomedia_hides_a_folder_unless_that_is_named(analyze, tree):
    (tree / "Podcasts/.nomedia").touch()
    assert analyze(tree)[0] == "abdef"
    assert analyze(tree / "Podcasts")[0] == "abcdef"
    (tree / "Other/.nomedia").touch()
    assert analyze(tree)[0] == "abcdef"
    assert analyze(tree, "--prune")[0] == "abcef"


@pytest.fixture
def lengths(music, tmp_path):
    """Songs of 2, 4 and 7 seconds."""
    song = samples(min(music.rglob("*.wav")))
    for seconds in (2, 4, 7):
        save(tmp_path / f"lengths/{seconds}.wav", np.resize(song, seconds * RATE))
    return tmp_path / "lengths"


def test_limits_of_duration_are_remembered_and_may_change(analyze, lengths):
    songs, report = analyze(lengths, "--min-duration", 4, "--max-duration", "0:04")
    assert (songs, report["left_out"], report["skipped"]) == ("4", 2, [])
    songs, report = analyze(lengths)
    assert (songs, report["left_out"], report["changed"]) == ("4", 2, False)
    assert analyze(lengths, "--max-duration", 0)[0] == "47"
    songs, report = analyze(lengths, "--min-duration", 5)
    assert (songs, report["unwanted"]) == ("47", 1)
    assert analyze(lengths, "--prune")[0] == "7"
    assert analyze(lengths, "--min-duration", 1.5)[0] == "247"


def test_limits_hold_for_each_track(sonatlas, lengths, tmp_path):
    times = enumerate(("00:00:00", "00:04:00", "00:06:00"), 1)
    sheet = "".join(f"TRACK {n} AUDIO\nINDEX 01 {time}\n" for n, time in times)
    (lengths / "7.cue").write_text('FILE "7.wav" WAVE\n' + sheet)
    sonatlas("analyze", lengths / "7.cue", "-o", tmp_path, "--min-duration=1.5", "--max-duration=3")
    assert song_names(tmp_path) == ["7.wav#2"]


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        (["--min-duration", 5, "--max-duration", 3], 2, "above --max-duration"),
        (["--min-duration", "long"], 2, "not a time"),
        (["--min-duration", 100], 1, "left out"),
        (["--exclude", "*.wav"], 1, "left out"),
    ],
)
def test_errors_name_the_cause(sonatlas, lengths, tmp_path, options, status, cause):
    assert cause in sonatlas("analyze", lengths, "-o", tmp_path, *options, status=status).stderr


def test_python_takes_the_same_options(sa, lengths, tmp_path):
    out = tmp_path / "out"
    assert len(sa.analyze(lengths, out, exclude="2.*", max_duration=5)) == 1
    assert len(sa.run(lengths, out, max_duration=0)) == 2
    assert sa.analyze([], out, forget=lengths / "4.wav", dry_run=True).report["forgotten"] == 1
    assert song_names(out) == ["4.wav", "7.wav"]
