"""Queries on the command line, and `songs`."""

import h5py
import numpy as np
import pytest
from libraries import contents
from made_library import make_library
from query_cases import FAULTS, MATCHES, SONGS, assert_fault, command_answer, make_query_library


@pytest.fixture(scope="module")
def asked(tmp_path_factory):
    return make_query_library(tmp_path_factory.mktemp("asked"))


def ids(sonatlas, out, *arguments):
    return [song["id"] for song in sonatlas.json("songs", out, *arguments)["songs"]]


def test_the_table_of_matches(sonatlas, asked):
    assert {query: command_answer(sonatlas, asked, query) for query in MATCHES} == MATCHES


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault["query"][:20])
def test_a_fault_is_pointed_at_and_mended(sonatlas, asked, fault):
    assert_fault(command_answer(sonatlas, asked, fault["query"]), fault)
    if fault["mended"]:
        assert isinstance(command_answer(sonatlas, asked, fault["mended"]), list)


def test_json_has_every_field_of_a_song(sonatlas, out):
    stored = contents(out)
    songs = sonatlas.json("songs", out)["songs"]
    names = {name.removeprefix("/songs/") for name in stored if name.startswith("/songs/")}
    assert {"genre", "year", "track", "album_artist", "camelot"} < names
    assert [song["id"] for song in songs] == list(range(24))
    assert all(song.keys() == names | {"id"} for song in songs)
    for name in names:
        wanted = np.asarray(stored[f"/songs/{name}"])
        assert np.array_equal(np.array([song[name] for song in songs], wanted.dtype), wanted), name


def test_camelot_codes_are_those_of_the_wheel(sonatlas, tmp_path):
    minor = ["G#", "D#", "A#", "F", "C", "G", "D", "A", "E", "B", "F#", "C#"]
    major = ["B", "F#", "C#", "G#", "D#", "A#", "F", "C", "G", "D", "A", "E"]
    keys = [f"{tonic} minor" for tonic in minor] + [f"{tonic} major" for tonic in major] + [""]
    make_library(tmp_path, 25, songs__key=keys)
    codes = [f"{hour}{letter}" for letter in "AB" for hour in range(1, 13)] + [""]
    assert [song["camelot"] for song in sonatlas.json("songs", tmp_path)["songs"]] == codes
    assert ids(sonatlas, tmp_path, "--sort", "key")[:4] == [0, 12, 1, 13]


def test_sorting_puts_the_unknown_last(sonatlas, asked):
    assert ids(sonatlas, asked, "--sort", "bpm") == [1, 9, 8, 2, 6, 3, 4, 0, 5, 7]
    assert ids(sonatlas, asked, "--sort", "year-,title") == [9, 8, 3, 2, 6, 4, 5, 1, 0, 7]
    assert ids(sonatlas, asked, "--sort=-year", "--sort", "artist", "-n", 4) == [9, 8, 6, 2]
    listed = sonatlas.json("songs", asked, "--sort", "tempo-", "--where", "blue", "-n", 2)
    assert listed["matching"] == 3
    assert [song["title"] for song in listed["songs"]] == [SONGS[0]["title"], SONGS[4]["title"]]
    assert '"tempo"' in sonatlas("songs", asked, "--sort", "tmepo", status=2).stderr


def test_lines_mark_what_is_uncertain(sonatlas, tmp_path):
    make_library(
        tmp_path,
        6,
        songs__key=["A minor"] * 6,
        songs__tempo=np.full(6, 124.6, "f4"),
        songs__key_confidence=np.array([0.9, 0.2] * 3, "f4"),
        songs__tempo_confidence=np.array([0.9, 0.9, 0.1] * 2, "f4"),
    )
    lines = sonatlas("songs", tmp_path).stdout.splitlines()
    assert (
        lines[0] == "0  125 BPM    8A A minor     0:30  Artist 0 - Plain\t/music/kind 0/000000.mp3"
    )
    assert ["minor?" in line for line in lines] == [False, True] * 3
    assert ["BPM?" in line for line in lines] == [False, False, True] * 2


def test_several_queries_must_all_hold(sonatlas, asked):
    assert ids(sonatlas, asked, "--where", "key:Am", "--where", "^daft") == [8]
    done = sonatlas("songs", asked, "--where", "nothing")
    assert done.stdout == "" and "0 songs of 10" in done.stderr


@pytest.mark.parametrize("storage", ["plain", "chunked", "fixed", "user block", "rewritten"])
def test_texts_are_read_however_they_are_stored(sonatlas, tmp_path, storage):
    random = np.random.default_rng(0)
    titles = [
        "é" * int(length) + f"{i}" * (i % 7 > 0)
        for i, length in enumerate(random.exponential(30, 5000))
    ]
    values = make_library(tmp_path, 5000, songs__title=None)
    block = {"userblock_size": 512} if storage == "user block" else {}
    with h5py.File(tmp_path / "library.h5", "w", **block) as library:
        library.attrs.update(format_version=1, config="")
        library["songs/path"] = values["songs/path"]
        kind = h5py.string_dtype(length=1000 if storage == "fixed" else None)
        chunks = (100,) if storage == "chunked" else None
        stored = library.create_dataset("songs/title", (5000,), kind, chunks=chunks)
        stored[:4990] = [title.encode() for title in titles[:4990]]
        titles[4990:] = [""] * 10
        for row in random.integers(0, 4990, 300) if storage == "rewritten" else ():
            stored[row] = titles[row] = f"new {row}"
    assert [song["title"] for song in sonatlas.json("songs", tmp_path)["songs"]] == titles
    assert ids(sonatlas, tmp_path, "--where", "title:77") == [
        row for row, title in enumerate(titles) if "77" in title
    ]


def test_a_damaged_heap_is_an_error(sonatlas, tmp_path):
    make_library(tmp_path, 300)
    file = tmp_path / "library.h5"
    whole = file.read_bytes()
    last = whole.rindex(b"GCOL", 0, whole.index(b"Song 299"))
    file.write_bytes(whole[:last] + b"XXXX" + whole[last + 4 :])
    assert "damaged" in sonatlas("songs", tmp_path, "--where", "title:song", status=1).stderr


def test_help_and_mistyped_words(sonatlas):
    assert sonatlas("help", "run").stdout == sonatlas("run", "--help").stdout
    assert sonatlas("help").stdout == sonatlas("--help").stdout
    for typed, meant in (("analyse", "analyze"), ("simliar", "similar"), ("play", "playlist")):
        assert f'did you mean "{meant}"' in sonatlas(typed, "out", status=2).stderr
        assert f'did you mean "{meant}"' in sonatlas("help", typed, status=2).stderr
    assert "did you mean --where?" in sonatlas("songs", "out", "--wehre", "x", status=2).stderr
