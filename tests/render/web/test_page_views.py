"""The map, the searches, the playlist and the song panel, from disk and served."""

import numpy as np
import pytest
from pages import drag, listed, map_places, next_frame, open_song, pixels, press, until
from playwright.sync_api import expect


def same_shape(places, layout):
    """The two differ only by a shift, a scale, and y pointing down."""
    a, b = places - places.mean(0), (layout - layout.mean(0)) * [1, -1]
    return np.allclose(a / np.abs(a).max(), b / np.abs(b).max(), atol=1e-3)


def test_map(page, library):
    places = map_places(page)
    assert same_shape(places, library["embedding/umap2"][:])
    drag(page, (300, 300), (340, 330))
    assert map_places(page) == pytest.approx(places + [40, 30], abs=0.1)
    page.mouse.wheel(0, -200)
    until(page, "mapView.viewport.scale > mapView.viewport.fittedScale")
    zoomed = (places + [40, 30] - [340, 330]) * np.exp(0.5) + [340, 330]
    assert map_places(page) == pytest.approx(zoomed, abs=0.1)
    page.click("#map-fit")
    assert map_places(page) == pytest.approx(places, abs=0.1)

    page.select_option("#layout", "mds")
    assert same_shape(map_places(page), library["embedding/mds"][:])
    song = min(page.evaluate("mapView.painter.glyphSongs"), key=map_places(page)[:, 0].item)
    title = library["songs/title"].asstr()[song]
    page.mouse.move(*map_places(page)[song])
    expect(page.locator("#tooltip")).to_contain_text(title)
    place = map_places(page)[song]
    page.mouse.dblclick(*place)
    expect(page.locator("#song-title")).to_have_text(title)
    until(page, f"player.song === {song}")
    page.click("#player-toggle")
    assert map_places(page)[song] == pytest.approx(place, abs=0.1)
    page.click("#song-close")
    until(page, "mapView.viewport.width === mapView.viewport.canvas.clientWidth")

    seen = [pixels(page, "#map")]
    for mode, entry in (("label", "techno"), ("tempo", " BPM"), ("key", " minor · ")):
        page.select_option("#coloring", mode)
        expect(page.locator("#legend")).to_contain_text(entry)
        seen.append(pixels(page, "#map"))
        assert all((seen[-1] != earlier).any() for earlier in seen[:-1])


def test_dots_become_glyphs_on_zooming_in(visit, address):
    page = visit(address, size=(400, 500))
    for _ in range(3):
        page.click("#map-zoom-out")
    next_frame(page)
    assert page.evaluate("mapView.painter.glyphSongs") == []
    dots = (pixels(page, "#map")[..., :3].min(2) < 200).sum()
    for _ in range(3):
        page.click("#map-zoom-in")
    glyphs = (pixels(page, "#map")[..., :3].min(2) < 200).sum()
    assert page.evaluate("mapView.painter.glyphSongs") and glyphs > 2 * dots > 0


def test_lasso_playlist_and_its_file(page, library, tmp_path):
    page.select_option("#layout", "mds")
    places = map_places(page)
    edge = np.median(places[:, 0])
    page.click("#lasso")
    drag(page, (edge, 60), (1190, 60), (1190, 750), (edge, 750))
    wanted = [song for song in library["embedding/order"][:] if places[song, 0] > edge]
    page.click("#playlist-tab")
    assert listed(page, "#playlist-list") == wanted and len(wanted) == 12
    page.get_by_label("Remove from the playlist").first.click()
    with page.expect_download() as download:
        page.click("#playlist-save")
    assert download.value.suggested_filename == "playlist.m3u8"
    lines = download.value.path().read_text().splitlines()
    assert lines[0] == "#EXTM3U" and lines[1].startswith("#EXTINF:8,Sonatlas - ")
    assert lines[2::2] == [library["songs/path"].asstr()[song] for song in wanted[1:]]

    page.click("#playlist-play")
    until(page, f"player.song === {wanted[1]} && player.seconds > 0")
    page.click("#player-next")
    until(page, f"player.song === {wanted[2]} && player.seconds > 0")
    page.evaluate("player.seek(7.8)")
    until(page, f"player.song === {wanted[3]}")
    page.click("#player-toggle")
    until(page, "!player.playing")
    page.click("#playlist-all")
    page.click("#playlist-sort")
    assert listed(page, "#playlist-list") == list(library["embedding/order"][:])
    page.click("#playlist-clear")
    expect(page.locator("#playlist-empty")).to_be_visible()


def test_text_search(page, library):
    page.fill("#search", "  TÉCHNO  sonatlas")
    wanted = np.flatnonzero(library["songs/label"].asstr()[:] == "techno").tolist()
    assert listed(page, "#search-list") == wanted
    page.click("#search-add")
    expect(page.locator("#playlist-badge")).to_have_text("4")
    page.fill("#search", "(no such song")
    expect(page.locator("#search-count")).to_have_text("No song matches")


def test_search_by_icon_contrast_and_deuteranomaly(page, library):
    parameters = library["glyph/parameters"][:].astype(float)
    page.click("#icon-tab")
    sliders = page.locator("#icon-sliders input")
    expect(sliders).to_have_count(8)
    before = pixels(page, "#icon-glyph")
    query = np.array([0.9, 0.1, 0.3, 0.7, 0.2, 0.8, 0.05, 0.6])
    for slider, value in zip(sliders.all(), query, strict=True):
        slider.fill(str(value))
    cosines = parameters @ query / np.linalg.norm(parameters, axis=1)
    nearest = np.argsort(-cosines, kind="stable")[:10].tolist()
    assert listed(page, "#icon-list") == nearest
    icon = pixels(page, "#icon-glyph")
    assert (icon != before).any()
    assert icon[130, 130, :3] == pytest.approx(255 * query[4:7], abs=1)

    subset = parameters[nearest]
    stretched = (subset[0] - subset.min(0)) / np.ptp(subset, axis=0)
    page.click("#appearance-toggle")
    for percent in (0, 40, 100):
        page.fill("#contrast", str(percent))
        inner = (subset[0] + percent / 100 * (stretched - subset[0]))[4:7]
        assert pixels(page, "#icon-list canvas")[22, 22, :3] == pytest.approx(255 * inner, abs=1)

    page.check("#deuteranomaly")
    assert np.abs(pixels(page, "#icon-glyph")[130, 130] - icon[130, 130]).max() > 40
    page.click("#icon-random")
    assert page.locator("#icon-list .number").first.text_content() == "1.000"
    page.evaluate("iconView.set(new Array(8).fill(0))")
    assert len(listed(page, "#icon-list")) == 10


def test_song_panel(page, library):
    song = open_song(page, "Piano 2")
    assert listed(page, "#neighbors") == list(library["neighbors/index"][song, :10])
    assert pixels(page, "#beat-spectrum")[..., 3].any()
    drawn = pixels(page, "#ssm")[:-16, 30:, :3].sum(2)
    stored = library["structure/ssm"][song]
    rows, columns = (((np.arange(128) + 0.5) * side / 128).astype(int) for side in drawn.shape)
    assert np.corrcoef(drawn[np.ix_(rows, columns)].ravel(), stored.ravel())[0, 1] > 0.95

    sequence = library["tonal/key_sequence"][song]
    shares = np.bincount(sequence[sequence >= 0], minlength=24)
    assert page.evaluate("songPanel.keys.counts") == list(shares)
    page.locator("#keys").hover(
        position={"x": page.locator("#keys").bounding_box()["width"] / 2, "y": 120}
    )
    expect(page.locator("#tooltip")).to_contain_text(f"C major\n{shares[0]} of 24 slices")
    page.fill("#slices", "5")
    assert len(page.evaluate("songPanel.keys.sequence")) == 5

    page.evaluate("void (player.audio.defaultPlaybackRate = 0.1)")
    width = page.locator("#ssm").bounding_box()["width"]
    page.click("#ssm", position={"x": 30 + (width - 30) / 4, "y": 200})
    until(page, "player.playing && player.pendingSeconds === null && !player.audio.seeking")
    page.click("#song-play")
    assert 1.9 < page.evaluate("player.audio.currentTime") < 4
    next_frame(page)
    early = sum(page.evaluate("songPanel.keys.counts"))
    page.evaluate("void (player.audio.playbackRate = 2)")
    page.click("#song-play")
    until(page, f"songPanel.keys.counts.reduce((a, b) => a + b) > {early + 0.5}")
    assert early < 2.5

    page.locator("#neighbors .names").first.click()
    neighbor = library["neighbors/index"][song, 0]
    expect(page.locator("#song-title")).to_have_text(library["songs/title"].asstr()[neighbor])
    page.click("#song-icon")
    assert listed(page, "#icon-list")[0] == neighbor
    page.click("#song-locate")
    box = page.locator("#map").bounding_box()
    middle = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
    assert map_places(page)[neighbor] == pytest.approx(middle, abs=1)


def test_the_panel_shows_a_songs_beats_and_plays_its_sections(page, library):
    song = int(np.diff(library["sections/offset"]).argmax())
    page.evaluate(f"change('selected', {song})")
    beats, parts = (
        slice(*library[f"{group}/offset"][song:][:2]) for group in ("beats", "sections")
    )
    positions, starts = library["beats/position"][beats], library["sections/start"][parts]
    bars = (positions == 1).sum()
    expect(page.locator("#beats-caption")).to_have_text(f"{len(positions)} beats in {bars} bars")
    assert page.evaluate("[...songPanel.beats.times]") == pytest.approx(
        library["beats/time"][beats], abs=1e-3
    )
    buttons = page.locator("#sections button")
    expect(buttons).to_have_text(list(library["sections/label"].asstr()[parts]))
    buttons.last.click()
    until(page, f"player.playing && player.song === {song} && player.seconds >= {starts[-1]}")


def test_by_keyboard_alone(page, library):
    places = map_places(page)
    press(page, *["Tab"] * 5)
    expect(page.locator("#map")).to_be_focused()
    press(page, "ArrowLeft", "ArrowDown")
    assert map_places(page) == pytest.approx(places + [60, -60], abs=0.1)
    press(page, "+", "0", "a", "n", "n")
    assert page.evaluate("state.selected") == library["embedding/order"][1]
    press(page, "Escape", "3", "/", *"rock", "ArrowDown", "ArrowDown", "Enter")
    expect(page.locator("#song-title")).to_contain_text("Rock 2")
    press(page, "Space")
    until(page, "player.playing && player.seconds > 0")
    page.focus("#ssm")
    press(page, "End", "ArrowLeft", "ArrowLeft", "Enter")
    until(page, "player.seconds > 7")
    press(page, "Tab", "ArrowRight", "ArrowRight")
    expect(page.locator("#tooltip")).to_contain_text("G major")
    press(page, "Escape")
    expect(page.locator("#song")).to_be_hidden()

    page.focus("#playlist-undo")
    press(page, "Tab", "End", "Tab", "Tab", "Enter")
    assert listed(page, "#playlist-list") == list(library["embedding/order"][:-1])
    page.focus("#playlist-tab")
    press(page, "ArrowLeft")
    page.get_by_label("Curvature").focus()
    press(page, "Home", "ArrowRight")
    assert float(page.get_by_label("Curvature").input_value()) == pytest.approx(0.01)


def test_on_a_narrow_touch_screen(visit, address):
    page = visit(address, size=(360, 700), has_touch=True)
    sticking_out = """[...document.querySelectorAll("button, input, select, canvas")]
        .filter(e => e.offsetParent && !e.closest("#legend-entries"))  // which scrolls
        .filter(e => e.getBoundingClientRect().right > innerWidth + 0.5)
        .map(e => e.id || e.className)"""
    page.select_option("#coloring", "key")
    for control in ("appearance-toggle", "search-help-toggle"):
        page.tap(f"#{control}")
        assert page.evaluate(sticking_out) == []
    page.tap("#search-help-toggle")
    page.tap("#add-in-view")
    for view in ("icon", "playlist", "live", "map"):
        page.tap(f"#{view}-tab")
        assert page.evaluate(sticking_out) == []
        if view == "playlist":
            page.tap("#playlist-clear")  # which a long list must not cover

    touches = page.context.new_cdp_session(page)
    for kind, reach in (("touchStart", 40), ("touchMove", 80), ("touchEnd", 0)):
        points = [{"x": 180 + side * reach, "y": 400} for side in (-1, 1) if reach]
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    until(page, "Math.abs(mapView.viewport.scale / mapView.viewport.fittedScale - 2) < 0.01")
    page.tap("#map-fit")
    page.touchscreen.tap(*map_places(page)[page.evaluate("mapView.painter.glyphSongs[0]")])
    page.tap("#song-play")
    until(page, "player.seconds > 0")
    assert page.evaluate(sticking_out) == []
    page.tap("#song-close")
    expect(page.locator("#song")).to_be_hidden()
