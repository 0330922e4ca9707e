"""Building, reordering, keeping and saving a playlist."""

import shutil

import pytest
from page_collection import SONGS, by_sound, songs_where
from pages import (
    drag,
    handle,
    legend_entries,
    legend_entry,
    listed,
    next_frame,
    open_song,
    playlist,
    press,
    saved_paths,
    until,
)
from playwright.sync_api import expect


def add(page, *songs):
    for song in songs:
        page.fill("#search", SONGS[song].title)
        page.locator(f"#search-list [data-song='{song}']").get_by_label("Add to the").click()
    page.fill("#search", "")


@pytest.mark.parametrize("size", [(1440, 900), (390, 844)], ids=["desktop", "phone"])
def test_from_an_empty_page_to_a_saved_playlist(visit, tagged, tagged_address, size):
    page = visit(tagged_address, size=size)
    expect(page.locator("#playlist-badge")).to_be_hidden()
    page.locator("#search").press_sequentially("key:Am tempo:120..128")
    assert listed(page, "#search-list") == [10, 12, 14]

    page.select_option("#coloring", "genre")
    expect(page.locator("#legend")).to_be_visible()
    assert [entry for entry in legend_entries(page) if entry[1]] == [("Jazz", 3), ("Live", 2)]

    page.locator("#search-list [data-song='12'] .names").click()
    expect(page.locator("#song-title")).to_have_text("Song 12")
    until(page, "songPanel.details")
    neighbor = next(song for song in listed(page, "#neighbors") if song not in (10, 14))
    page.click("#song-add")
    page.locator(f"#neighbors [data-song='{neighbor}']").get_by_label("Add to the").click()
    page.click("#song-close")
    page.click("#map-fit")
    page.click("#add-in-view")
    first, second = by_sound(tagged, [10, 14])
    assert playlist(page) == [12, neighbor, first, second]

    drag(page, handle(page, second), handle(page, 12))
    page.locator("#playlist-list [data-song='12'] .names").press("Alt+ArrowDown")
    wanted = [second, neighbor, 12, first]
    assert playlist(page) == wanted

    page.reload()
    assert playlist(page) == wanted
    assert saved_paths(page) == [str(tagged.parent / f"songs/{song:02}.flac") for song in wanted]
    page.close()


def test_the_view_and_the_lasso_respect_the_search_and_the_legend(tagged_page, tagged):
    page = tagged_page
    page.select_option("#coloring", "genre")
    legend_entry(page, "Jazz").click()
    page.fill("#search", "C major")
    page.click("#search-map")
    wanted = songs_where(lambda song: "Jazz" in song.genres and song.key == "C major")
    page.click("#add-in-view")
    assert playlist(page) == by_sound(tagged, wanted)
    page.click("#playlist-clear")

    page.click("#map-tab")
    page.click("#map-zoom-out")
    page.click("#lasso")
    drag(page, (600, 70), (1195, 70), (1195, 755), (5, 755), (5, 70))
    assert playlist(page) == by_sound(tagged, wanted)


def test_keys_move_and_remove_and_sorting_can_be_undone(tagged_page, tagged):
    page = tagged_page
    start = by_sound(tagged, [1, 9, 17, 22])[::-1]
    a, b, c, d = start
    add(page, *start)
    assert playlist(page) == start
    page.click("#playlist-play")
    page.focus("#playlist-undo")
    press(page, "Tab", "Alt+ArrowUp", "Alt+End", "Alt+ArrowUp")
    assert listed(page, "#playlist-list") == [b, c, a, d]
    expect(page.locator("#playlist-status")).to_have_text(f"{SONGS[a].title} is now 3 of 4")
    press(page, "ArrowUp", "Delete")
    assert listed(page, "#playlist-list") == [b, a, d]
    page.click("#player-next")
    until(page, f"player.song === {d}")

    page.click("#playlist-sort")
    assert playlist(page) == [d, b, a]
    page.click("#playlist-clear")
    for earlier in ([d, b, a], [b, a, d], [b, c, a, d]):
        page.click("#playlist-undo")
        assert playlist(page) == earlier


def test_a_finger_drags_a_song_and_the_list_scrolls_under_it(visit, tagged):
    page = visit((tagged / "index.html").as_uri(), size=(390, 700), has_touch=True)
    page.tap("#add-in-view")
    first, *others = by_sound(tagged, range(24))
    page.tap("#playlist-tab")
    touches = page.context.new_cdp_session(page)

    def touch(kind, *places):
        points = [{"x": x, "y": y} for x, y in places]
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        next_frame(page)

    start = handle(page, first)
    touch("touchStart", start)
    touch("touchMove", start + [0, 100])
    assert listed(page, "#playlist-list")[2] == first
    touch("touchCancel")
    assert listed(page, "#playlist-list") == [first, *others]

    touch("touchStart", start)
    touch("touchMove", (start[0], 698))
    until(page, "playlistView.reorder.drag.at === 23")
    touch("touchEnd")
    assert listed(page, "#playlist-list") == [*others, first]


def test_it_outlasts_a_change_of_the_library_and_is_one_librarys(sonatlas, visit, songs, out):
    folder = songs([5, 10, 15, 20])
    sonatlas("run", folder, "-o", folder.parent / "out")
    page = visit((folder.parent / "out/index.html").as_uri())
    for name in ("20.wav", "10.wav", "05.wav"):
        open_song(page, name)
        page.click("#song-add")

    other = page.context.new_page()
    other.goto((out / "index.html").as_uri())
    assert playlist(other) == []
    other.click("#playlist-all")

    shutil.rmtree(folder)
    sonatlas("run", songs([0, 1, 5, 15, 20]), "-o", folder.parent / "out", "--prune")
    page.reload()
    expect(page.locator("#toast")).to_contain_text("had 1 song that this page does not have")
    assert playlist(page) == [4, 2]
    assert saved_paths(page) == [str(folder / "20.wav"), str(folder / "05.wav")]


def test_two_tabs_share_it(visit, server):
    page = visit(server.url)
    other = page.context.new_page()
    other.goto(server.url)
    other.click("#add-in-view")
    expect(page.locator("#playlist-badge")).to_have_text("24")


def test_it_works_with_damaged_storage_and_without_any(tagged_page):
    page = tagged_page
    add(page, 3)
    for damage in ("{", '{"a": 1}', '[null, "x", 7]'):
        page.evaluate("text => localStorage.setItem(localStorage.key(0), text)", damage)
        page.reload()
        assert playlist(page) == []
    expect(page.locator("#playlist-unkept")).to_be_hidden()

    page.add_init_script("""Object.defineProperty(window, "localStorage",
        { get() { throw new DOMException("denied", "SecurityError"); } })""")
    page.reload()
    add(page, 3, 2)
    assert playlist(page) == [3, 2]
    expect(page.locator("#playlist-unkept")).to_be_visible()
