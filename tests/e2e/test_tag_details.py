"""Genre, year, track, album artist, BPM and key: from every kind of tag, and into old libraries."""

import shutil

import h5py
import numpy as np
import pytest
from libraries import assert_same_library, by_stem, contents
from mutagen import File, id3
from mutagen.apev2 import APEv2
from mutagen.mp4 import MP4FreeForm
from sounds import ffmpeg

DETAILS = ("genre", "year", "track", "album_artist", "tagged_tempo", "tagged_key")
WANTED = ("Rock; Música Popular", 1994, 3, "Various", 128, "A# minor")
NEW = [f"songs/{name}" for name in (*DETAILS, "camelot")] + ["source/tags_version"]


def details(out):
    columns = [by_stem(out, f"/songs/{name}") for name in DETAILS]
    return {stem: tuple(column[stem] for column in columns) for stem in columns[0]}


def tag_with_id3(file, version=4, genres=("Rock", "Música Popular")):
    audio = File(file)
    if audio.tags is None:
        audio.add_tags()
    texts = {"TCON": list(genres), "TDRC": "1994-09-13", "TRCK": "03/12", "TPE2": "Various"}
    for name, text in (texts | {"TBPM": "128", "TKEY": "Bbm"}).items():
        audio.tags.add(getattr(id3, name)(encoding=1, text=text))
    if version == 3:
        audio.tags.update_to_v23()
    audio.save(v2_version=version, v23_sep=";")


def tag_with(file, **texts):
    audio = File(file)
    audio.update(texts)
    audio.save()


@pytest.fixture(scope="module")
def tagged(music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tagged")
    sources = iter(sorted(music.rglob("*.wav")))

    def make(name, *options):
        ffmpeg("-i", next(sources), "-t", 4, "-map_metadata", -1, *options, folder / name)
        return folder / name

    for name in ("v24.mp3", "wave.wav", "aiff.aiff"):
        tag_with_id3(make(name))
    tag_with_id3(make("v23.mp3"), 3)
    tag_with_id3(make("coded.mp3"), 3, ["(17)Música Popular"])
    tag_with_id3(make("numbered.mp3"), 4, ["17", "Música Popular", "Rock"])
    comments = {"genre": ["Rock", "Música Popular"], "date": "13/09/1994", "tracknumber": "3"}
    for name in ("flac.flac", "vorbis.ogg", "opus.opus"):
        tag_with(make(name), **comments, albumartist="Various", bpm="128,0", initialkey="3A")
    items = {"\xa9gen": comments["genre"], "\xa9day": "1994-09-13T07:00:00Z", "trkn": [(3, 12)]}
    items["----:com.apple.iTunes:initialkey"] = MP4FreeForm(b"A#min")
    tag_with(make("mp4.m4a"), **items, aART="Various", tmpo=[128])
    windows = {"WM/Genre": "Rock; Música Popular", "WM/Year": "1994", "WM/TrackNumber": "3"}
    windows |= {"WM/AlbumArtist": "Various", "WM/BeatsPerMinute": "128", "WM/InitialKey": "Bbm"}
    tag_with(make("windows.wma"), **windows)
    for name in ("wavpack.wv", "ape.mp3"):
        ape = APEv2()
        ape.update({"Genre": comments["genre"], "Year": "1994", "Track": "3/12", "BPM": "128 BPM"})
        ape.update({"Album Artist": "Various", "Key": "B flat minor"})
        ape.save(make(name))

    first = b"TAG" + b"Old".ljust(90, b"\0") + b"1994" + bytes(29) + bytes([3, 17])
    for name, tag in (("v1.mp3", first), ("zeros.mp3", b"TAG" + bytes(125))):
        with make(name).open("ab") as file:
            file.write(tag)
    junk = {"genre": " ", "date": "0000", "tracknumber": "-1", "bpm": "inf", "initialkey": "o"}
    tag_with(make("junk.flac"), **junk)
    tag_with(make("album.flac"), genre="Jazz", date="1959", bpm="99", tracknumber="7")
    (folder / "album.cue").write_text(
        'REM GENRE "Cool Jazz"\nPERFORMER "Quintet"\nFILE "album.flac" WAVE\n'
        "TRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nREM DATE 1961\nINDEX 01 00:02:00\n"
    )
    return folder


@pytest.fixture(scope="module")
def fresh(sonatlas, tagged, tmp_path_factory):
    out = tmp_path_factory.mktemp("fresh")
    sonatlas("analyze", tagged, "-o", out)
    return out


def as_released(fresh, out):
    out.mkdir()
    shutil.copy(fresh / "library.h5", out)
    with h5py.File(out / "library.h5", "r+") as library:
        for name in NEW:
            del library[name]
        del library.attrs["own_datasets"]
    return out


def test_every_kind_of_tag(fresh):
    found = details(fresh)
    assert found.pop("v1") == ("Rock", 1994, 3, "", 0, "")
    assert found.pop("junk") == found.pop("zeros") == ("", 0, 0, "", 0, "")
    del found["album"]
    assert len(found) == 13 and found == dict.fromkeys(found, WANTED)


def test_a_sheet_comes_before_its_file(sonatlas, tagged, tmp_path):
    def tracks():
        sonatlas("analyze", tmp_path / "album.cue", "-o", tmp_path / "out")
        songs = sonatlas.json("songs", tmp_path / "out")["songs"]
        return [tuple(song[name] for name in DETAILS) for song in songs]

    for name in ("album.cue", "album.flac"):
        shutil.copy(tagged / name, tmp_path)
    assert tracks() == [
        ("Cool Jazz", 1959, 1, "Quintet", 0, ""),
        ("Cool Jazz", 1961, 2, "Quintet", 0, ""),
    ]
    sheet = tmp_path / "album.cue"
    sheet.write_text(sheet.read_text().replace("Cool", "Modal"))
    assert [track[0] for track in tracks()] == ["Modal Jazz"] * 2


def test_an_old_library_gains_them_without_analysis(sonatlas, tagged, fresh, tmp_path):
    out = as_released(fresh, tmp_path / "out")
    before = sonatlas("songs", out, "--where", "genre:rock")
    assert before.stdout == "" and "have not been read" in before.stderr
    codes = [song["camelot"] for song in sonatlas.json("songs", out)["songs"]]
    assert codes == contents(fresh)["/songs/camelot"] and any(codes)

    assert not sonatlas.json("analyze", tagged, "-o", out, "--dry-run")["changed"]
    report = sonatlas.json("analyze", tagged, "-o", out)
    assert (report["analyzed"], report["tagged"]) == (0, report["songs"])
    assert_same_library(out, fresh)
    assert not sonatlas.json("analyze", tagged, "-o", out)["changed"]


def test_a_file_that_is_away_gets_them_when_it_is_back(sonatlas, tagged, tmp_path):
    music = tmp_path / "music"
    music.mkdir()
    for name in ("v24.mp3", "flac.flac"):
        shutil.copy(tagged / name, music)
    sonatlas("analyze", music, "-o", tmp_path / "fresh")
    out = as_released(tmp_path / "fresh", tmp_path / "out")
    (music / "flac.flac").rename(tmp_path / "away")
    assert sonatlas.json("analyze", music, "-o", out)["tagged"] == 1
    (tmp_path / "away").rename(music / "flac.flac")
    assert sonatlas.json("analyze", "-o", out, "--upgrade")["tagged"] == 1
    assert details(out) == {"v24": WANTED, "flac": WANTED}


def test_a_users_datasets_of_the_same_names_stay(sonatlas, tagged, fresh, songs, tmp_path):
    out = as_released(fresh, tmp_path / "out")
    paths = contents(out)["/songs/path"]
    own = {"genre": [f"mine {row}" for row in range(len(paths))], "year": ["long ago"] * len(paths)}
    with h5py.File(out / "library.h5", "r+") as library:
        library["songs"].update(own)
    for inputs in ([tagged], [tagged, songs([23])]):
        sonatlas("run", *inputs, "-o", out)
        after = contents(out)
        rows = [after["/songs/path"].index(path) for path in paths]
        assert {name: list(np.array(after[f"/songs/{name}"])[rows]) for name in own} == own
        assert by_stem(out, "/songs/track")["flac"] == 3
    found = sonatlas.json("songs", out, "--where", 'genre:="mine 2"')["songs"]
    assert [(song["path"], song["year"]) for song in found] == [(paths[2], "long ago")]
    sonatlas("merge", out, "-o", tmp_path / "merged")
    assert contents(tmp_path / "merged")["/songs/year"] == after["/songs/year"]


def test_evaluate_takes_the_tags_for_a_table(sonatlas, music, songs, tmp_path):
    header, *lines = (music / "labels.tsv").read_text().splitlines()
    for line in lines:
        song = dict(zip(header.split("\t"), line.split("\t"), strict=True))
        file = tmp_path / song["path"]
        file.parent.mkdir(exist_ok=True)
        audio = File(shutil.copy(music / song["path"], file))
        audio.add_tags()
        audio.tags.add(id3.TCON(text=[song["label"], "Demo"]))
        audio.tags.add(id3.TBPM(text=song["bpm"]))
        audio.tags.add(id3.TKEY(text=song["key"]))
        audio.save()
    table = shutil.copy(music / "labels.tsv", tmp_path)
    sonatlas("analyze", tmp_path, "-o", tmp_path / "out")
    by_table = sonatlas.json("evaluate", tmp_path / "out", table)
    by_tags = sonatlas.json("evaluate", tmp_path / "out")
    for name in ("songs", "retrieval", "tempo", "key"):
        assert by_tags[name] == by_table[name]

    sonatlas("analyze", songs([0, 1]), "-o", tmp_path / "bare")
    assert "give a table" in sonatlas("evaluate", tmp_path / "bare", status=1).stderr
