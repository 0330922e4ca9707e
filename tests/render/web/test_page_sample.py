"""A page that shows only some of its library's songs."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

import h5py
import numpy as np
import pytest
from live import Served, copy_library
from pages import listed, open_song, until
from playwright.sync_api import Page, expect
from program import Program

LIMIT = ("--set", "explorer.song_limit=9")


def rows_of(page: Page, library: h5py.File) -> list[int]:
    """The library's row for each of the page's songs, found by its file."""
    paths = list(library["songs/path"].asstr()[:])
    return [paths.index(file) for file in page.evaluate("library.file")]


def file_name(library: h5py.File, row: int) -> str:
    """To search by. The words of a title may all occur in another song's names too."""
    return Path(library["songs/path"].asstr()[row]).name


@pytest.fixture(params=["disk", "served"])
def sampled(
    request: pytest.FixtureRequest,
    sonatlas: Program,
    visit: Callable[..., Page],
    out: Path,
    tmp_path: Path,
) -> Iterator[Page]:
    if request.param == "disk":
        sonatlas("render", copy_library(out, tmp_path), *LIMIT)
        yield visit((tmp_path / "index.html").as_uri())
    else:
        with Served(sonatlas, copy_library(out, tmp_path), *LIMIT) as server:
            page = visit(server.url)
            yield page
            page.close()


def test_every_view_shows_the_right_songs(sampled: Page, library: h5py.File) -> None:
    page, rows = sampled, rows_of(sampled, library)
    expect(page.locator("#sample-notice")).to_contain_text("A sample of 9 songs out of 24 songs")
    places = np.reshape(page.evaluate("Array.from(library.umap)"), (-1, 2))
    assert np.array_equal(places, library["embedding/umap2"][rows])

    for row in rows[::4]:
        assert rows[open_song(page, file_name(library, row))] == row
        nearest = [other for other in library["neighbors/index"][row] if other in rows]
        assert [rows[song] for song in listed(page, "#neighbors")] == nearest
        assert page.evaluate("songPanel.details.key_sequence") == list(
            library["tonal/key_sequence"][row]
        )
        expect(page.locator("#neighbors-note code")).to_have_text(f"sonatlas similar OUT {row}")
    page.click("#song-play")
    until(page, "player.seconds > 0")
    source = page.evaluate("player.audio.currentSrc")
    path = Path(library["songs/path"].asstr()[rows[-1]])
    assert source == path.as_uri() or f"/api/songs/{rows[-1]}/audio" in source

    page.fill("#search", file_name(library, min(set(range(24)) - set(rows))))
    expect(page.locator("#search-count")).to_have_text("No song in the sample matches")
    page.click("#playlist-tab")
    page.click("#playlist-all")
    in_order = [row for row in library["embedding/order"] if row in rows]
    assert [rows[song] for song in listed(page, "#playlist-list")] == in_order


def test_a_whole_library_has_no_notice(page: Page) -> None:
    open_song(page, "Piano 1")
    expect(page.locator("#sample-notice")).to_be_hidden()
    expect(page.locator("#neighbors-note")).to_be_hidden()


def test_labelling_reaches_the_right_song(
    sonatlas: Program, visit: Callable[..., Page], out: Path, library: h5py.File, tmp_path: Path
) -> None:
    sonatlas("label", copy_library(out, tmp_path), 0, "--as", "First")
    with Served(sonatlas, tmp_path, *LIMIT) as server:
        page = visit(server.url, expected_errors=["409"])
        rows = rows_of(page, library)
        song = open_song(page, file_name(library, rows[-1]))
        page.click("#song-label")
        page.fill("#label-name", "Last")
        page.click("#label-save")
        expect(page.locator("#song-facts")).to_contain_text("Last")
        assert [p["song"] for p in server.json("/api/prototypes")["prototypes"]] == [0, rows[song]]

        with page.expect_response("**/suggestions*") as response:
            page.select_option("#coloring", "suggested")
        every = server.json("/api/suggestions")["labels"]
        assert len(every) == 24
        assert json.loads(response.value.body())["labels"] == [every[row] for row in rows]
        assert server.request("/api/suggestions?sample=another").status == 409
        assert server.request("/explorer/songs-1.js").status == 404
        page.close()


def test_a_prototype_outside_the_sample_is_not_lost(
    sonatlas: Program, visit: Callable[..., Page], out: Path, library: h5py.File, tmp_path: Path
) -> None:
    address = (tmp_path / "index.html").as_uri()
    sonatlas("render", copy_library(out, tmp_path), *LIMIT)
    outside = min(set(range(24)) - set(rows_of(visit(address), library)))
    sonatlas("label", tmp_path, outside, "--as", "Mine")
    page = visit(address)
    assert "Mine" not in page.evaluate("songLabels")
    page.evaluate("player.playPrototype(state.prototypes.prototypes[0])")
    until(page, "player.seconds > 0")
    path = Path(library["songs/path"].asstr()[outside])
    assert page.evaluate("player.audio.currentSrc") == path.as_uri()

    sonatlas("render", tmp_path, *LIMIT)
    page = visit(address)
    assert rows_of(page, library)[page.evaluate("songLabels.indexOf('Mine')")] == outside
