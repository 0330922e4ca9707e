"""What a playlist leaves out, the formats that it is written in, and what it never replaces."""

import configparser
import csv
import os
import shutil
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit
from xml.etree import ElementTree

import pytest
from made_library import make_library
from sounds import ffmpeg

COPIES = {"a.flac", "a-best-of.mp3", "a-phone.opus", "a-remaster.m4a"}
NAMES = ["#1 Hit.wav", "What? & <Why>.wav", "100%25.wav", "=1+1, ñ.wav", "re: mix.wav", "p.wav"]


@pytest.fixture(scope="module")
def copied(sonatlas, music, tmp_path_factory):
    """Recording a four times, recording b at two bit rates, and six others."""
    root = tmp_path_factory.mktemp("copies")
    first, second, *others = sorted(music.rglob("*.wav"))[::3]
    for name in COPIES:
        ffmpeg("-i", first, root / name)
    for rate in (64, 160):
        ffmpeg("-i", second, "-b:a", f"{rate}k", root / f"b{rate}.mp3")
    for file in others:
        shutil.copy(file, root)
    sonatlas("run", root, "-o", root / "out")
    return root


def names(report):
    return [Path(song["path"]).name for song in report["songs"]]


def test_a_playlist_takes_the_best_copy(sonatlas, copied):
    report = sonatlas.json("playlist", copied / "out")
    assert sorted(name for name in names(report) if name[0] in "ab") == ["a.flac", "b160.mp3"]
    assert (len(report["songs"]), report["duplicates"]) == (8, 4)
    assert "Left out 4 duplicates" in sonatlas("playlist", copied / "out").stderr
    assert len(sonatlas.json("playlist", copied / "out", "--keep-duplicates")["songs"]) == 12
    assert names(sonatlas.json("playlist", copied / "out", "b64.mp3")) == ["b64.mp3"]


@pytest.mark.parametrize(
    "options", [("--like", "a-phone.opus"), ("--from", "a-phone.opus", "--to", "b64.mp3")]
)
@pytest.mark.parametrize("length", [3, 8])
def test_a_named_song_stands_for_its_recording(sonatlas, copied, options, length):
    found = names(sonatlas.json("playlist", copied / "out", *options, "-n", length))
    assert len(found) == length and found[0] == "a-phone.opus"
    assert not COPIES & set(found[1:]) and sum(name[0] == "b" for name in found) <= 1


def test_similar_marks_copies(sonatlas, sa, copied, tmp_path):
    report = sonatlas.json("similar", copied / "out", "a.flac", "-k", 11)
    marked = {
        Path(s["path"]).name: s["duplicate_of"] for s in report["neighbors"] if s["duplicate"]
    }
    (later_b,) = (name for name in marked if name[0] == "b")
    assert marked.pop(later_b) != report["id"]
    assert marked == dict.fromkeys(COPIES - {"a.flac"}, report["id"])
    lines = sonatlas("similar", copied / "out", "a.flac", "-k", 4).stdout.splitlines()
    assert [line.split("\t")[1].endswith(" (copy)") for line in lines] == [True] * 3 + [False]
    ffmpeg("-i", copied / "a.flac", tmp_path / "outside.ogg")
    found = sa.open(copied / "out").similar(tmp_path / "outside.ogg", 5)
    assert [neighbor.duplicate for neighbor in found] == [True] * 4 + [False]


def test_gone_files_stay_out_unless_all_are_gone(sonatlas, songs, tmp_path):
    folder, out = songs(range(4)), tmp_path / "out"
    shutil.copy(folder / "00.wav", folder / "copy.wav")
    sonatlas("run", folder, "-o", out)
    (folder / "00.wav").unlink()
    for options in ([], ["--like", 1], ["--like", 0], ["--from", 0, "--to", 3]):
        report = sonatlas.json("playlist", out, *options)
        assert sorted(names(report)) == ["01.wav", "02.wav", "03.wav", "copy.wav"]
        assert report["missing"] == 1
    assert "Left out 1 song with missing files" in sonatlas("playlist", out).stderr
    assert "gone" in sonatlas("playlist", out, 0, status=1).stderr
    shutil.rmtree(folder)
    assert len(sonatlas.json("playlist", out)["songs"]) == 4


def test_a_library_without_a_map_is_listed_by_path(sonatlas, songs, tmp_path):
    folder = songs(range(4))
    shutil.copy(folder / "00.wav", folder / "copy.wav")
    sonatlas("analyze", folder, "-o", tmp_path)
    (folder / "01.wav").unlink()
    assert names(sonatlas.json("playlist", tmp_path)) == ["00.wav", "02.wav", "03.wav"]
    assert "order of their paths" in sonatlas("playlist", tmp_path).stderr


@pytest.fixture(scope="module")
def awkward(sonatlas, music, tmp_path_factory):
    root = tmp_path_factory.mktemp("awkward")
    for name, source in zip(NAMES, sorted(music.rglob("*.wav")), strict=False):
        shutil.copy(source, root / name)
    sonatlas("run", root, "-o", root / "out")
    return root


def as_url(playlist, location):
    """As VLC reads every entry."""
    return unquote(urlsplit(urljoin(playlist.as_uri(), location)).path)


def as_url_or_path(playlist, location):
    """As mpv reads them."""
    if location.startswith("file://"):
        return as_url(playlist, location)
    return os.path.normpath(playlist.parent / location)


def locations(playlist):
    kind = playlist.suffix.lower()
    if kind == ".xspf":
        found = ElementTree.parse(playlist).iterfind(".//{http://xspf.org/ns/0/}location")
        return [element.text for element in found]
    if kind == ".pls":
        parser = configparser.ConfigParser(interpolation=None)
        parser.read(playlist)
        entries = parser["playlist"]
        return [entries[f"File{n + 1}"] for n in range(entries.getint("NumberOfEntries"))]
    lines = playlist.read_text().splitlines()
    if kind == ".csv":
        return [row["path"] for row in csv.DictReader(lines)]
    return [line for line in lines if not line.startswith("#")]


@pytest.mark.parametrize("relative", [[], ["--relative"]])
@pytest.mark.parametrize(
    ("extension", "readers"),
    [
        ("m3u8", (as_url, as_url_or_path)),
        ("PLS", (as_url, as_url_or_path)),
        ("xspf", (as_url,)),
        ("csv", (as_url_or_path,)),
    ],
)
def test_each_format_holds_every_name(sonatlas, awkward, extension, readers, relative):
    playlist = awkward / f"list.{extension}"
    report = sonatlas.json("playlist", awkward / "out", "-o", playlist, *relative)
    paths = [song["path"] for song in report["songs"]]
    assert len(paths) == len(NAMES)
    for read in readers:
        assert [read(playlist, location) for location in locations(playlist)] == paths
    assert ("p.wav" in locations(playlist)) == bool(relative)
    assert sonatlas.json("playlist", awkward / "out", playlist) == report


def test_text_stays_text_in_xml_and_csv(sonatlas, tmp_path):
    titles = make_library(tmp_path, 8, embedding__order=range(8))["songs/title"]
    for name in ("a.xspf", "a.csv"):
        sonatlas("playlist", tmp_path, "-o", tmp_path / name)
    found = ElementTree.parse(tmp_path / "a.xspf").iterfind(".//{*}title")
    assert [element.text for element in found][:5] == titles[:5]
    with (tmp_path / "a.csv").open(newline="") as file:
        assert [row["title"] for row in csv.DictReader(file)][3:6] == [
            "'" + titles[3],
            *titles[4:6],
        ]


@pytest.mark.parametrize(
    ("victim", "words"),
    [
        ("list.m3u", "playlist out list.m3u -o list.m3u"),
        ("list.m3u", "playlist out link.m3u -o ./list.m3u"),
        ("list.m3u", "playlist out list.m3u -o link.m3u"),
        ("seed.wav", "playlist out --like seed.wav -o seed.wav"),
        ("songs/00.wav", "playlist out -o songs/00.wav"),
        ("songs/00.wav", "export out --what umap2 --format csv -o songs/00.wav"),
        ("out/prototypes.json", "export out --what umap2 --format jsonl -o out/prototypes.json"),
        ("my.toml", "playlist out --config my.toml -o my.toml"),
        ("list.m3u", "doctor --report list.m3u list.m3u"),
        ("songs/00.wav", "doctor --report songs/00.wav songs"),
    ],
)
def test_no_command_replaces_its_input(sonatlas, songs, tmp_path, victim, words):
    sonatlas("analyze", songs(range(3)), "-o", tmp_path / "out")
    sonatlas("embed", tmp_path / "out")
    sonatlas("label", tmp_path / "out", 0, "--as", "mine")
    shutil.copy(tmp_path / "songs/01.wav", tmp_path / "seed.wav")
    (tmp_path / "list.m3u").write_text("songs/00.wav\nsongs/01.wav\n")
    (tmp_path / "link.m3u").symlink_to("list.m3u")
    (tmp_path / "my.toml").write_text("# mine\n")
    before = (tmp_path / victim).read_bytes()
    assert "would replace" in sonatlas(*words.split(), cwd=tmp_path, status=2).stderr
    assert (tmp_path / victim).read_bytes() == before
