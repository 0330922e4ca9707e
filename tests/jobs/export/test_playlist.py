"""Playlists, and that Sonatlas reads its own back."""

import shutil

import numpy as np
import pytest
from libraries import contents
from made_library import make_library


def ids(sonatlas, *arguments):
    return [song["id"] for song in sonatlas.json("playlist", *arguments)["songs"]]


def test_sorts_the_library_a_folder_or_a_list(sonatlas, out, music, tmp_path):
    library = contents(out)
    order = list(library["/embedding/order"])
    lines = sonatlas("playlist", out).stdout.splitlines()
    assert lines[0] == "#EXTM3U"
    assert all(line.startswith("#EXTINF:8,") for line in lines[1::2])
    assert lines[2::2] == [library["/songs/path"][row] for row in order]
    assert ids(sonatlas, out, music, "-n", 5) == order[:5]

    file = tmp_path / "some/list.m3u8"
    sonatlas("playlist", out, 3, 9, 20, "--relative", "-o", file)
    assert file.read_text().splitlines()[2].startswith("../")
    assert ids(sonatlas, out, file) == [row for row in order if row in (3, 9, 20)]


def test_like_follows_the_stored_neighbours(sonatlas, out, tmp_path):
    library = contents(out)
    nearest = [7, *library["/neighbors/index"][7]]
    assert ids(sonatlas, out, "--like", 7, "-n", 6) == nearest[:6]
    copy = shutil.copy(library["/songs/path"][7], tmp_path / "outside.wav")
    assert ids(sonatlas, out, "--like", copy, "-n", 4) == [None, *nearest[1:4]]
    assert ids(sonatlas, out, "--like", copy, "-n", 4, "--keep-duplicates") == [None, *nearest[:3]]
    assert ids(sonatlas, out, 1, 2, "--like", 7) == [r for r in nearest if r in (1, 2, 7)]


@pytest.mark.parametrize("songs", [40, 2000])
def test_a_path_goes_round_a_ring_in_even_steps(sonatlas, tmp_path, songs):
    place = np.random.default_rng(0).permutation(songs)
    angles = 2 * np.pi * place / songs
    make_library(tmp_path, songs, features__neural=np.stack([np.cos(angles), np.sin(angles)], 1))
    first, last = np.argsort(place)[[0, songs * 3 // 10]]
    path = ids(sonatlas, tmp_path, "--from", first, "--to", last, "-n", 7)
    assert (path[0], path[-1]) == (first, last)
    np.testing.assert_allclose(np.diff(place[path]), songs / 20, rtol=0.1)


def test_a_path_never_repeats_a_song(sonatlas, tmp_path):
    make_library(tmp_path, 5, features__neural=np.ones((5, 3)))
    for length, expected in ((2, 2), (4, 4), (50, 5)):
        path = ids(sonatlas, tmp_path, "--from", 3, "--to", 1, "-n", length)
        assert (path[0], path[-1], len(set(path)), len(path)) == (3, 1, expected, expected)


def test_line_breaks_and_cue_tracks_keep_the_format(sonatlas, tmp_path):
    make_library(
        tmp_path,
        2,
        songs__path=["/m/a\nb.mp3", "/m/album.flac#2"],
        songs__file=["/m/a\nb.mp3", "/m/album.flac"],
        songs__title=["x\n/m/other.mp3", "Two"],
        songs__start=[0, 60.5],
        embedding__order=[0, 1],
    )
    sonatlas("playlist", tmp_path, "-o", tmp_path / "x.m3u8")
    lines = (tmp_path / "x.m3u8").read_text().splitlines()
    files = [line for line in lines if not line.startswith("#")]
    assert files == ["file:///m/a%0Ab.mp3", "/m/album.flac"]
    assert lines[-3:-1] == ["#EXTVLCOPT:start-time=60.500", "#EXTVLCOPT:stop-time=90.900"]
    assert ids(sonatlas, tmp_path, tmp_path / "x.m3u8") == [0, 1]


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--from", 0], 2, "--to"),
        (["--from", 0, "--to", 0], 2, "same song"),
        (["--from", 0, "--to", 1, "--like", 2], 2, "either"),
        (["-n", -1], 2, "length"),
        (["--like", "no such song"], 1, "no such song"),
    ],
)
def test_errors_name_the_cause(sonatlas, tmp_path, options, status, message):
    make_library(tmp_path, 3)
    assert message in sonatlas("playlist", tmp_path, *options, status=status).stderr
