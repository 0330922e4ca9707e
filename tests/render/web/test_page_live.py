"""Prototypes and live streams in the page."""

import numpy as np
import pytest
from live import ICECAST, Radio, Served, add_prototypes, copy_library, mp3, songs_of, then_stall
from pages import drag, next_frame, open_song, pixels, until
from playwright.sync_api import expect


def drawn(page, what="drawnPrototypes"):
    """Places in the window's pixels, as complex numbers."""
    next_frame(page)
    box = page.locator("#live").bounding_box()
    points = page.evaluate(f"liveView.{what}.map(item => item.point)")
    return np.array([complex(p["x"] + box["x"], p["y"] + box["y"]) for p in points])


def test_adding_accepting_correcting_and_removing(sonatlas, visit, music, out, tmp_path):
    def stored():
        return [(p["label"], p["color"]) for p in sonatlas.json("label", tmp_path)["prototypes"]]

    def save():
        page.click("#label-save")
        expect(page.locator("#label-dialog")).to_be_hidden()

    with Served(sonatlas, copy_library(out, tmp_path)) as server:
        page = visit(server.url)
        open_song(page, "Piano 2")
        page.click("#song-label")
        expect(page.locator("#label-suggestion")).to_contain_text("first prototype")
        page.fill("#label-name", "Calm")
        page.fill("#label-color", "#00aa55")
        save()

        open_song(page, "Techno 1")
        page.click("#song-label")
        expect(page.locator("#label-name")).to_have_value("Calm")
        page.fill("#label-name", "Dance")
        save()
        page.click("#song-close")

        page.click("#live-tab")
        with page.expect_file_chooser() as chooser:
            page.click("#add-clip")
        chooser.value.set_files(songs_of(music, "piano")[2])
        expect(page.locator("#label-heading")).to_contain_text("Piano 3")
        expect(page.locator("#label-suggestion")).to_contain_text("Suggested: Calm")
        expect(page.locator("#label-color")).to_have_value("#00aa55")
        expect(page.locator("#label-save")).to_have_text("Accept")
        page.evaluate("""window.seen = new Set(); (function watch() {
            const added = liveView.drawnPrototypes[2];
            if (added) seen.add(Math.round(added.point.y));
            requestAnimationFrame(watch); })()""")
        save()
        until(page, "liveView.drawnPrototypes.length === 3 && !liveView.frames.length")
        assert page.evaluate("seen.size") > 4  # it was seen to move
        calm, dance, accepted = stored()
        assert calm == accepted == ("Calm", "#00aa55") and dance[1] != calm[1]

        clip = drawn(page)[2]
        page.mouse.click(clip.real, clip.imag)
        until(page, "player.song === -1 && player.seconds > 0")
        page.click("#prototypes .names:has-text('Piano 3')")
        page.fill("#label-name", "Dance")
        page.press("#label-name", "Enter")
        expect(page.locator("#prototypes b")).to_have_text(["Calm", "Dance", "Dance"])
        page.click("#prototypes .names:has-text('Techno 1')")
        page.click("#label-remove")
        expect(page.locator("#prototypes li")).to_have_count(2)
        assert stored() == [calm, dance]

        page.click("#map-tab")
        page.select_option("#coloring", "suggested")
        expect(page.locator("#legend .name")).to_have_count(2)
        page.close()


def test_from_disk_the_prototypes_pan_zoom_rotate_and_play(sonatlas, visit, music, out, tmp_path):
    sonatlas("render", copy_library(out, tmp_path))
    add_prototypes(sonatlas, music, tmp_path)
    page = visit((tmp_path / "index.html").as_uri())
    page.click("#live-tab")
    expect(page.locator("#add-clip")).to_be_hidden()
    until(page, "liveView.drawnPrototypes.length === 6")
    box = page.locator("#live").bounding_box()
    middle = complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    start = drawn(page) - middle

    page.keyboard.down("Shift")
    drag(page, (middle.real + 200, middle.imag), (middle.real, middle.imag + 200))
    page.keyboard.up("Shift")
    assert drawn(page) - middle == pytest.approx(start * 1j, abs=1)
    drag(page, (30, 100), (50, 130))
    assert drawn(page) - middle == pytest.approx(start * 1j + 20 + 30j, abs=1)
    page.click("#live-zoom-in")
    page.click("#live-rotate")
    page.press("#live", "]")
    turned = (start * 1j + 20 + 30j) * 1.6 * np.exp(1j * np.pi / 6)
    assert drawn(page) - middle == pytest.approx(turned, abs=2)
    page.press("#live", "0")
    assert drawn(page) - middle == pytest.approx(start, abs=1)
    page.locator("#prototypes .icon").first.click()
    until(page, "player.seconds > 0")


def test_a_stream_moves_plays_and_is_plotted(sonatlas, visit, music, out, tmp_path):
    add_prototypes(sonatlas, music, copy_library(out, tmp_path))
    show = mp3(songs_of(music, "piano")[3], songs_of(music, "techno")[3]) * 20
    quick = ("--set", "listen.alpha=0.02")
    with (
        Radio(then_stall(ICECAST + show)) as radio,
        Served(sonatlas, tmp_path, radio.url, *quick) as server,
    ):
        page = visit(server.url)
        page.click("#live-tab")
        places = []
        for style in ("piano", "techno"):
            expect(page.locator("#streams .status")).to_have_text(f"Sounds like {style}")
            until(page, "liveView.drawnStreams.length")
            places.append(page.evaluate("liveView.streams[0].position"))
        assert places[0] != places[1]
        expect(page.locator("#stream-form")).to_be_hidden()
        expect(page.get_by_label("Remove the stream")).to_be_hidden()

        page.get_by_label("Play the stream").click()
        until(page, "streamPlayer.playedSeconds > 0.5 && streamPlayer.output.currentTime > 0")
        page.get_by_label("Stop the stream").click()
        assert page.evaluate("streamPlayer.output") is None

        assert pixels(page, "#live")[..., 3].any()
        waves = page.evaluate("""() => {
            const waves = [], original = drawWaveform;
            drawWaveform = (context, from, to, wave) => waves.push([context.globalAlpha, to, wave]);
            liveView.draw();
            drawWaveform = original;
            return liveView.streams[0].nearest.map((near, i) => ({alpha: waves[i][0],
              ends: waves[i][1] === liveView.drawnPrototypes[near.prototype].point,
              height: Math.max(...waves[i][2])}));
        }""")
        assert [wave["ends"] and wave["height"] > 0 for wave in waves] == [True] * 3
        assert waves[0]["alpha"] >= waves[1]["alpha"] > waves[2]["alpha"]

        with page.expect_download() as download:
            page.click("#figure")
        assert download.value.path().read_bytes().startswith(b"\x89PNG")
        page.close()


def test_adding_and_removing_streams(sonatlas, visit, music, out, tmp_path):
    add_prototypes(sonatlas, music, copy_library(out, tmp_path))
    piano, techno = (ICECAST + mp3(songs_of(music, s)[3]) * 20 for s in ("piano", "techno"))
    with (
        Radio(then_stall(piano)) as first,
        Radio(then_stall(techno)) as second,
        Served(sonatlas, tmp_path, "--allow-streams") as server,
    ):
        page = visit(server.url, expected_errors=["status of 400"])
        page.click("#live-tab")
        page.fill("#stream-address", "no address")
        page.click("#stream-add")
        expect(page.locator("#stream-problem")).not_to_be_empty()
        for radio in (first, second):
            page.fill("#stream-address", "")
            page.locator("#stream-address").press_sequentially(radio.url)  # "/" and "1" are keys
            page.keyboard.press("Enter")
            expect(page.locator("#stream-address")).to_have_value("")
        statuses = page.locator("#streams .status")
        expect(statuses).to_have_text(["Sounds like piano", "Sounds like techno"])

        page.get_by_label("Play the stream").first.click()
        page.get_by_label("Remove the stream").first.click()
        expect(statuses).to_have_text(["Sounds like techno"])
        assert [stream["stream"] for stream in server.json("/api/streams")["streams"]] == [1]
        with page.expect_request("**/streams/1/audio*"):
            page.get_by_label("Play the stream").click()
        page.close()
