"""Awkward titles, names and formats, and folders that move."""

import os
import shutil
import subprocess

import h5py
import pytest
from live import Served, songs_of
from pages import listed, open_song, playlist, until
from playwright.sync_api import expect
from sounds import ffmpeg

MARKUP = "</script><!--<script><img src=x onerror=alert(1)> \"'&amp;\\ ${x} \u2028日本"
TAGS = ("title", "artist", "album", "genre")
NAMES = ("a #1?.flac", "b 100%25 é.flac", os.fsdecode(b"c \xff\n.flac"), "d.wv")


@pytest.fixture(scope="module")
def awkward(sonatlas, music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward #%")
    (folder / "songs").mkdir()
    for name, song in zip(NAMES, songs_of(music, "piano"), strict=True):
        tags = [word for tag in TAGS for word in ("-metadata", f"{tag}={MARKUP}")]
        command = ["ffmpeg", "-v", "error", "-i", song, *tags, folder / "songs" / name]
        subprocess.run(command, check=True)
    sonatlas("run", folder / "songs", "-o", folder / "out")
    sonatlas("label", folder / "out", 0, "--as", MARKUP)
    return folder


def play(page, song):
    page.evaluate(f"player.play({song})")
    until(page, f"player.song === {song} && player.seconds > 0")


def check_text_and_names(page, folder):
    with h5py.File(folder / "out/library.h5") as library:
        title = library["songs/title"].asstr()[0]
    assert title.startswith(MARKUP[:60])
    open_song(page, "onerror a #1")
    assert page.text_content("#song-title") == title
    page.select_option("#coloring", "label")
    expect(page.locator("#legend .name").first).to_have_text(MARKUP)
    page.select_option("#coloring", "genre")
    expect(page.locator("#legend .name").first).to_contain_text(MARKUP[:40])
    page.locator("#song-facts button", has_text="onerror").first.click()
    assert listed(page, "#search-list") == [0, 1, 2, 3]
    page.fill("#search", f"year:{MARKUP[:20]}")
    expect(page.locator("#search-fault mark")).to_have_text(MARKUP[:20])
    page.click("#live-tab")
    assert page.text_content("#prototypes b") == MARKUP
    page.click("#playlist-tab")
    page.click("#playlist-all")
    for song in range(3):
        play(page, song)
    assert page.locator("img").count() == 0
    with page.expect_download() as download:
        page.click("#playlist-save")
    lines = download.value.path().read_bytes().decode().split("\n")[2::2]
    paths = [(folder / "songs" / name).as_uri() for name in NAMES]  # for the folder's "#"
    assert lines == [paths[song] for song in listed(page, "#playlist-list")]


def test_from_disk_text_stays_text_and_an_unknown_format_is_explained(visit, awkward):
    page = visit((awkward / "out/index.html").as_uri())
    check_text_and_names(page, awkward)
    page.evaluate("player.play(3)")
    expect(page.locator("#toast")).to_contain_text("sonatlas serve plays any format")


def test_served_text_stays_text_and_any_format_plays(sonatlas, visit, awkward):
    with Served(sonatlas, awkward / "out") as server:
        page = visit(server.url)
        check_text_and_names(page, awkward)
        play(page, 3)
        page.close()


def test_a_cue_track_plays_its_own_part_after_its_folder_has_moved(
    sonatlas, visit, music, tmp_path
):
    folder = tmp_path / "before"
    folder.mkdir()
    shutil.copy(songs_of(music, "rock")[0], folder / "album.wav")
    tracks = "".join(f"TRACK 0{i + 1} AUDIO\nINDEX 01 00:0{3 * i}:00\n" for i in range(3))
    (folder / "album.cue").write_text(f'FILE "album.wav" WAVE\n{tracks}')
    sonatlas("run", folder / "album.cue", "-o", folder / "out")
    folder = folder.rename(tmp_path / "after")
    page = visit((folder / "out/index.html").as_uri(), expected_errors=["ERR_FILE_NOT_FOUND"])
    play(page, 1)
    assert page.evaluate("player.audio.currentTime") >= 3
    page.evaluate("player.seek(2.7)")
    until(page, "!player.playing")
    assert page.evaluate("player.audio.currentTime") < 7.9

    page.evaluate("addToPlaylist([1])")
    shutil.rmtree(folder / "out/explorer")
    page.reload()
    assert playlist(page) == [1]
    page.evaluate("change('selected', 0)")
    expect(page.locator("#song-problem")).to_contain_text("sonatlas render")


def test_one_song_and_damaged_prototypes_still_give_a_page(sonatlas, visit, music, tmp_path):
    (tmp_path / "prototypes.json").write_text("{")
    assert "damaged" in sonatlas("run", songs_of(music, "rock")[0], "-o", tmp_path).stderr
    page = visit((tmp_path / "index.html").as_uri())
    assert open_song(page, "rock") == 0
    page.click("#appearance-toggle")
    page.fill("#contrast", "100")
    page.click("#icon-tab")
    assert listed(page, "#icon-list") == [0]
    page.click("#live-tab")
    expect(page.locator("#prototypes-hint")).to_contain_text("damaged")


def test_copies_are_marked_among_the_neighbours(sonatlas, visit, songs, tmp_path):
    folder = songs([0, 5, 10, 15])
    for source, name in (("00", "x.mp3"), ("00", "y.opus"), ("05", "z.flac")):
        ffmpeg("-i", folder / f"{source}.wav", folder / name)
    sonatlas("run", folder, "-o", tmp_path)
    page = visit((tmp_path / "index.html").as_uri())
    assert open_song(page, "00.wav") == 0
    neighbors = listed(page, "#neighbors")
    marked = {s for s in neighbors if page.text_content(f"#neighbors [data-song='{s}'] .number")}
    assert marked == {4, 5, max(1, 6, key=neighbors.index)}
    page.click("#song-add")
    page.click("#playlist-tab")
    with page.expect_download() as download:
        page.click("#playlist-save")
    assert download.value.path().read_text().splitlines()[2] == str(folder / "00.wav")
    page.click("#playlist-clear")
    page.click("#playlist-all")
    assert sorted(listed(page, "#playlist-list")) == [0, 1, 2, 3]
