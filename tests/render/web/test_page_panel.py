"""What the song panel says of a song: its cover, its tags, and how sure the analysis is."""

import io
import shutil

import pytest
from page_collection import COVER_COLOR, WITH_BROKEN_COVER, WITH_COVER, songs_where
from pages import listed, open_song, playlist, until
from PIL import Image
from playwright.sync_api import expect


def test_it_opens_with_the_cover_and_the_neighbours(visit, tagged_address):
    page = visit(tagged_address, size=(390, 700))
    open_song(page, f"Song {WITH_COVER:02}")
    shot = Image.open(io.BytesIO(page.locator("#song-art img").screenshot()))
    assert shot.getpixel((40, 40))[:3] == pytest.approx(COVER_COLOR, abs=6)
    expect(page.locator("#neighbors .row").nth(2)).to_be_in_viewport(ratio=1)
    page.click("#song-play")
    expect(page.locator("#player-cover img")).to_be_visible()

    for song in (WITH_BROKEN_COVER, 9):
        open_song(page, f"Song {song:02}")
        assert len(listed(page, "#neighbors")) == 10
        expect(page.locator("#song-art img")).to_have_count(0)
    neighbors = listed(page, "#neighbors")
    page.click("#neighbors-play")
    page.click("#player-next")
    until(page, f"player.song === {neighbors[1]}")
    page.click("#neighbors-add")
    assert sorted(playlist(page)) == sorted(neighbors)
    page.close()


def test_a_cover_that_does_not_load_costs_only_the_cover(visit, tagged, tmp_path):
    shutil.copytree(tagged, tmp_path / "out")
    (cover,) = (tmp_path / "out/explorer/covers").glob("*.jpg")
    cover.write_bytes(b"no picture")
    page = visit((tmp_path / "out/index.html").as_uri())
    with page.expect_request("**/covers/*.jpg"):
        open_song(page, f"Song {WITH_COVER:02}")
    assert len(listed(page, "#neighbors")) == 10
    expect(page.locator("#song-problem")).to_be_hidden()
    expect(page.locator("#song-art img")).to_have_count(0)


def test_tags_are_shown_and_lead_to_their_songs(tagged_page):
    page = tagged_page
    open_song(page, "Song 00")
    expect(page.locator("#song-album")).to_have_text("Night · 1950")
    expect(page.locator("#song-facts button")).to_have_text(["100 BPM", "A minor · 8A", "Ambient"])
    expect(page.locator("#song-tagged")).to_have_text("Tagged 99.5 BPM · E minor")
    expect(page.locator("#song-more")).to_contain_text("Album artistVariousTrack7")

    open_song(page, "Song 13")
    expect(page.locator("#song-tagged")).to_be_empty()
    tags = page.locator("#song-tags button")
    expect(tags).to_have_text(["loud", "female vocalists", "<b>calm</b>"])
    assert tags.first.get_attribute("data-score") == "55%"
    for chip, wanted in {
        "126 BPM": [12, 13, 14],
        "C major": songs_where(lambda song: song.key == "C major"),
        "Live": [12, 13, 14, 15],
        "female vocalists": list(range(24)),
    }.items():
        page.locator("#song .chip", has_text=chip).press("Enter")
        assert listed(page, "#search-list") == wanted


def test_a_guess_looks_uncertain_everywhere(tagged_page):
    page = tagged_page
    for song, doubts in ((1, []), (2, ["104 BPM?"]), (3, ["C major · 8B?"])):
        open_song(page, f"Song {song:02}")
        expect(page.locator("#song-facts .unsure")).to_have_text(doubts)
    expect(page.locator("#song-facts .unsure")).to_have_css("border-top-style", "dashed")
    box = page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator("#tooltip")).to_contain_text("106 BPM · C major? · ")

    page.fill("#search", "reyes")  # few enough for all their rows to exist, in any order
    page.click("#search-add")
    playlist(page)
    for songs in ("#search-list", "#playlist-list"):
        doubts = page.locator(f"{songs} .unsure").all_text_contents()
        assert sorted(doubts) == ["104 BPM?", "C major?"]
