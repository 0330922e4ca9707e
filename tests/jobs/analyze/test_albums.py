"""Albums in one file: embedded sheets, chapters, and lists that name a track."""

import os
import subprocess

import numpy as np
import pytest
from libraries import contents, song_names
from mutagen.apev2 import APEv2
from mutagen.flac import FLAC
from mutagen.oggvorbis import OggVorbis
from sounds import RATE, ffmpeg, samples, save

TITLES = ["Überall", "Two; more", "夜"]
SHEET = 'TITLE "Live"\nPERFORMER "Band"\nFILE "CDImage.wav" WAVE\n' + "".join(
    f'  TRACK 0{n + 1} AUDIO\n    TITLE "{title}"\n'
    + (f"    INDEX 00 00:0{3 * n - 1}:00\n" if n else "")
    + f"    INDEX 01 00:0{3 * n}:00\n"
    for n, title in enumerate(TITLES)
)
CHAPTERS = ";FFMETADATA1\ntitle=Live\n" + "".join(
    f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={3000 * n}\nEND={3000 * n + 3000}\ntitle={title}\n"
    for n, title in enumerate(title.replace(";", "\\;") for title in TITLES)
)


@pytest.fixture(scope="module")
def parts(sonatlas, music, tmp_path_factory):
    """Three songs of 3 s with their library, and all three in whole.wav."""
    root = tmp_path_factory.mktemp("parts")
    songs = [samples(file)[: 3 * RATE] for file in sorted(music.rglob("*.wav"))[::8]]
    files = [save(root / f"{n}.wav", song) for n, song in enumerate(songs)]
    sonatlas("analyze", *files, "-o", root)
    save(root / "whole.wav", np.concatenate(songs))
    return root


@pytest.fixture
def album(parts, tmp_path):
    def encode(name, *options):
        ffmpeg("-i", parts / "whole.wav", *options, tmp_path / name)
        return tmp_path / name

    return encode


@pytest.fixture
def chaptered(album, tmp_path):
    (tmp_path / "chapters.txt").write_text(CHAPTERS)

    def encode(name):
        file = album(name, "-i", tmp_path / "chapters.txt", "-map_metadata", 1)
        if file.suffix == ".ogg":  # FFmpeg writes chapters for Opus, but not for Vorbis
            tags = OggVorbis(file)
            for n, title in enumerate(TITLES):
                tags[f"CHAPTER00{n}"], tags[f"CHAPTER00{n}NAME"] = f"00:00:0{3 * n}.000", title
            tags.save()
        return file

    return encode


def with_comment(file, sheet=SHEET, key="CUESHEET"):
    tags = FLAC(file)
    tags[key] = sheet
    tags.save()
    return file


def assert_split(out, parts, titles=TITLES):
    library = contents(out)
    assert [name[-2:] for name in song_names(out)] == ["#1", "#2", "#3"]
    assert library["/songs/title"] == titles
    assert library["/songs/start"] == pytest.approx([0, 3, 6], abs=0.03)
    assert library["/songs/duration"] == pytest.approx([3, 3, 3], abs=0.1)
    assert library["/songs/warning"] == [""] * 3
    apart = library["/timbre/mean"][:, None] - contents(parts)["/timbre/mean"]
    assert list(np.linalg.norm(apart, axis=2).argmin(axis=1)) == [0, 1, 2]


@pytest.mark.parametrize(
    ("key", "sheet"),
    [
        ("CUESHEET", SHEET),
        ("cuesheet", "\ufeff" + SHEET.replace("\n", "\r\n")),
        ("Cuesheet", SHEET.replace('FILE "CDImage.wav" WAVE\n', "")),
    ],
)
def test_a_sheet_in_a_vorbis_comment(sonatlas, album, parts, tmp_path, key, sheet):
    file = with_comment(album("a.flac"), sheet, key)
    sonatlas("analyze", file, "-o", tmp_path)
    assert_split(tmp_path, parts)
    assert contents(tmp_path)["/songs/album"] == ["Live"] * 3
    report = sonatlas.json("analyze", file.rename(tmp_path / "b.flac"), "-o", tmp_path)
    assert (report["analyzed"], report["moved"]) == (0, 3)


@pytest.mark.parametrize("name", ["a.wv", "a.tta", "a.mp3"])
def test_a_sheet_in_an_ape_tag(sonatlas, album, parts, tmp_path, name):
    tag, file = APEv2(), album(name)
    tag["Cuesheet"] = SHEET
    tag.save(file)
    sonatlas("analyze", file, "-o", tmp_path)
    assert_split(tmp_path, parts)


@pytest.mark.parametrize("rate", [44100, 96000])
def test_flacs_own_block(sonatlas, album, parts, tmp_path, rate):
    file = album("a.flac", "-ar", rate, "-ac", 2, "-sample_fmt", "s16")
    command = ["metaflac", "--import-cuesheet-from=-", file]
    subprocess.run(command, input=SHEET.encode(), check=True)
    sonatlas("analyze", file, "-o", tmp_path / "bare")
    assert_split(tmp_path / "bare", parts, [f"a, track {n}" for n in (1, 2, 3)])
    sonatlas("analyze", with_comment(file), "-o", tmp_path / "titled")
    assert_split(tmp_path / "titled", parts)


@pytest.mark.parametrize(
    ("sheet", "warning"),
    [
        (SHEET.replace("00:06:00", "12:00:00"), ""),  # of the album that this track was cut from
        (SHEET.replace("  TRACK 02", 'FILE "2.wav" WAVE\n  TRACK 02'), ""),
        (
            SHEET.replace("INDEX 01 00:03:00", "INDEX 01 soon"),
            "bad CUE sheet within the file: line",
        ),
    ],
)
def test_a_sheet_that_does_not_fit_leaves_one_song(sonatlas, album, tmp_path, sheet, warning):
    sonatlas("analyze", with_comment(album("a.flac"), sheet), "-o", tmp_path)
    (found,) = contents(tmp_path)["/songs/warning"]
    assert found.startswith(warning) and bool(found) == bool(warning)


@pytest.mark.parametrize("name", ["a.m4b", "a.mka", "a.ogg", "a.opus"])
def test_chapters_are_songs_when_asked_for(sonatlas, chaptered, parts, tmp_path, name):
    file, out = chaptered(name), tmp_path / "out"
    assert sonatlas.json("analyze", file, "-o", out)["songs"] == 1
    sonatlas("analyze", file, "-o", out, "--chapters")
    assert_split(out, parts)
    assert contents(out)["/songs/album"] == ["Live"] * 3
    assert not sonatlas.json("analyze", file, "-o", out, "--chapters")["changed"]
    assert sonatlas.json("analyze", chaptered("b.mkv"), "-o", out)["songs"] == 6


def test_an_earlier_releases_album_stays_whole_until_an_upgrade(
    sonatlas, chaptered, parts, tmp_path
):
    file, out = chaptered("a.m4b"), tmp_path / "out"
    (tmp_path / "list.txt").write_text("a.m4b\tlive\n")
    sonatlas("analyze", tmp_path / "list.txt", "-o", out)
    version = contents(out)["/@analysis_version"]
    later = {**os.environ, "SONATLAS_TRIAL_ANALYSIS_VERSION": str(version + 1)}
    assert sonatlas.json("analyze", file, "-o", out, "--chapters", env=later)["songs"] == 1
    sonatlas("analyze", "-o", out, "--upgrade", env=later)
    assert_split(out, parts)
    assert contents(out)["/songs/label"] == ["live"] * 3


@pytest.mark.parametrize("kind", ["embedded", "beside", "sheet"])
def test_a_list_names_tracks(sonatlas, album, parts, tmp_path, kind):
    file, out, table = album("CDImage.flac"), tmp_path / "out", tmp_path / "list.csv"
    if kind == "embedded":
        with_comment(file)
    else:
        (tmp_path / "live.cue").write_text(SHEET)
    name = "live.cue" if kind == "sheet" else file.name
    table.write_text(f"path,label\n{name}#2,slow\n{name}#9,none\n")
    (skipped,) = sonatlas.json("analyze", table, "-o", out)["skipped"]
    assert skipped["path"].endswith("#9")
    assert (song_names(out), contents(out)["/songs/label"]) == (["CDImage.flac#2"], ["slow"])
    assert not sonatlas.json("analyze", table, "-o", out)["changed"]
    refused = sonatlas("analyze", table, "-o", tmp_path / "none", "--exclude", name, status=1)
    assert "left out" in refused.stderr
    sonatlas("analyze", f"{tmp_path / name}#1", "-o", out)
    assert contents(out)["/songs/label"] == ["", "slow"]
    sonatlas("analyze", tmp_path, "-o", out)
    assert_split(out, parts)


@pytest.mark.parametrize("extension", ["m3u8", "xspf", "csv"])
def test_a_written_playlist_names_its_tracks(sonatlas, album, tmp_path, extension):
    file, out = with_comment(album("No. #1.flac")), tmp_path / "out"
    sonatlas("run", file, "-o", out)
    playlist = tmp_path / f"one.{extension}"
    sonatlas("playlist", out, f"{file}#2", "-o", playlist, "--relative")
    assert [song["id"] for song in sonatlas.json("playlist", out, playlist)["songs"]] == [1]
    sonatlas("analyze", playlist, "-o", tmp_path / "again")
    assert song_names(tmp_path / "again") == ["No. #1.flac#2"]
