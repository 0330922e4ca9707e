"""The map's words, its colours, and the legend that filters it."""

import itertools
import re

import numpy as np
import pytest
from page_collection import SONGS, TAG_NAMES, songs_where
from pages import legend_entries, legend_entry, map_places, next_frame, pixels, press
from playwright.sync_api import expect

# What is written while the map is painted, with the box of its ink in the window.
WORDS = """() => {
  const words = [], all = CanvasRenderingContext2D.prototype, original = all.fillText;
  const origin = document.getElementById("map").getBoundingClientRect();
  all.fillText = function (text, x, y) {
    const ink = this.measureText(text);
    [x, y] = [x + origin.x, y + origin.y];
    words.push([text, x - ink.actualBoundingBoxLeft, y - ink.actualBoundingBoxAscent,
      x + ink.actualBoundingBoxRight, y + ink.actualBoundingBoxDescent]);
  };
  mapView.painter.paintLayer();
  all.fillText = original;
  return words;
}"""


def words(page):
    """The regions' names and the songs' titles, each with its box. None may touch another."""
    next_frame(page)
    found = [(text, np.reshape(box, (2, 2))) for text, *box in page.evaluate(WORDS)]
    for (one, a), (other, b) in itertools.combinations(found, 2):
        assert (a[1] <= b[0]).any() or (b[1] <= a[0]).any(), (one, other)
    titles = [word for word in found if word[0].startswith("Song ")]
    return [word for word in found if not word[0].startswith("Song ")], titles


def glyph_colors(page):
    """The colour in the middle of each glyph."""
    page.evaluate("mapView.painter.words.draw = () => {}; mapView.repaint()")
    image, box = pixels(page, "#map"), page.locator("#map").bounding_box()
    places = np.round(map_places(page) - [box["x"], box["y"]]).astype(int)
    songs = page.evaluate("mapView.painter.glyphSongs")
    return {song: image[places[song, 1], places[song, 0]] for song in songs}


def swatch(page, name):
    color = legend_entry(page, name).locator("i").evaluate("dot => dot.style.background")
    return np.array(re.findall(r"\d+", color), int)


@pytest.mark.parametrize("size", [(1200, 760), (390, 700)], ids=["desktop", "phone"])
def test_regions_have_names_and_songs_get_titles_on_zooming_in(visit, tagged, size):
    page = visit((tagged / "index.html").as_uri(), size=size)
    for layout in ("mds", "umap"):
        page.select_option("#layout", layout)
        regions, titles = words(page)
        assert regions and not titles
        assert all((box[0] >= 0).all() and (box[1] <= size).all() for _, box in regions)

    page.press("#map", "n")
    press(page, "Escape")
    _, titles = words(page)
    assert titles
    for title, box in titles:
        place = map_places(page)[int(title.split()[1])]
        assert np.linalg.norm(place - np.clip(place, *box)) < 36


def test_a_name_lies_on_its_region_and_finer_ones_follow_on_zooming_in(tagged_page):
    page = tagged_page
    page.evaluate("""() => {
      const at = (song, name, pixels) => ({ x: library.mds[2 * song], y: library.mds[2 * song + 1],
        radius: pixels, songs: 5, name });
      library.regions.mds = [[at(5, "Coarse", 200)], [at(5, "Fine", 30), at(5, "Beside", 30)]];
    }""")
    page.select_option("#layout", "mds")
    page.evaluate("for (const r of library.regions.mds.flat()) r.radius /= mapView.viewport.scale")
    ((name, box),), _ = words(page)
    assert name == "Coarse" and box.mean(0) == pytest.approx(map_places(page)[5], abs=60)
    page.evaluate("mapView.locate(5); mapView.viewport.scale = 3 * mapView.viewport.fittedScale")
    page.fill("#search", "nothing")
    assert [name for name, _ in words(page)[0]] == ["Fine", "Beside"]


def test_the_legend_counts_and_matches_the_marks(visit, tagged_address):
    page = visit(tagged_address)
    page.select_option("#layout", "mds")

    def check(mode, entries, entry_of):
        page.select_option("#coloring", label=mode)
        expect(page.locator("#legend-title")).to_have_text(mode)
        assert legend_entries(page) == entries
        assert len({tuple(swatch(page, name)) for name, _ in entries}) == len(entries)
        colors = glyph_colors(page)
        assert len(colors) > 8
        for song, color in colors.items():
            inner = 0.8 * swatch(page, entry_of(SONGS[song])) + 51
            assert color[:3] == pytest.approx(inner, abs=2), (mode, song)

    genres = [("Jazz", 8), *((g, 4) for g in ("Ambient", "Hip-Hop", "Live", "Rock", "No genre"))]
    check("Genre", genres, lambda song: song.genres[0].title() if song.genres else "No genre")
    artists = [("Ada Carter", 8), ("Otis Novak", 8), ("Zoë Reyes", 8)]
    check("Artist", artists, lambda song: song.artist)

    def decade(song):
        return f"{song.year // 10}0–{song.year // 10}9" if song.year else "No year"

    def loudness(song):
        low = 20 * int(song.scores[0] * 5)
        return f"{low}–{low + 20}%"

    def tally(entry_of, songs):
        return [(name, len(list(same))) for name, same in itertools.groupby(songs, entry_of)]

    check("Year", tally(decade, SONGS), decade)
    check("loud", tally(loudness, SONGS[::-1]), loudness)
    page.select_option("#coloring", label="rare")
    expect(page.locator("#legend .name")).to_have_text(["2–3%", "1–2%", "0–1%"])
    assert sorted(page.locator("#tag-options option").all_text_contents()) == sorted(TAG_NAMES)
    page.close()


def test_a_guess_is_hollow(tagged_page):
    page = tagged_page
    for mode, song in (("tempo", 2), ("key", 3)):
        page.select_option("#coloring", mode)
        expect(page.locator("#legend-unsure")).to_be_visible()
        for shown in (2, 3):
            page.fill("#search", SONGS[shown].title)
            assert (glyph_colors(page)[shown] == 255).all() == (shown == song)


def test_the_legend_filters_by_mouse_and_by_keyboard(tagged_page):
    page = tagged_page

    def strong():
        """Of the songs drawn as glyphs, those that have not faded."""
        next_frame(page)
        lit = np.flatnonzero(page.evaluate("Array.from(mapView.painter.lit || [])")).tolist()
        places = map_places(page)
        for song, color in glyph_colors(page).items():
            if not lit or song in lit:
                assert color[3] == 255 and color[:3].min() < 215
            elif np.linalg.norm(places[lit] - places[song], axis=1).min() > 32:
                assert color[3] < 128 or color[:3].min() > 190
        return lit

    page.select_option("#layout", "mds")
    page.select_option("#coloring", "genre")
    legend_entry(page, "Live").click()
    assert strong() == [12, 13, 14, 15]
    live = next(color for song, color in glyph_colors(page).items() if 12 <= song < 16)
    assert live[:3] == pytest.approx(0.8 * swatch(page, "Live") + 51, abs=2)
    press(page, "ArrowDown", "Space")
    expect(legend_entry(page, "Rock")).to_have_attribute("aria-pressed", "true")
    assert strong() == songs_where(lambda song: {"Live", "Rock", "rock"} & set(song.genres))
    press(page, "ArrowUp", "Enter")
    assert strong() == [16, 17, 18, 19]

    page.focus("#map")
    stepped = set()
    for _ in range(6):
        press(page, "n")
        stepped.add(page.evaluate("state.selected"))
    assert stepped == {16, 17, 18, 19}
    press(page, "Escape", "0")
    page.click("#legend-all")
    assert strong() == []
    legend_entry(page, "Jazz").click()
    page.select_option("#coloring", "year")
    expect(page.locator("#legend-all")).to_be_hidden()
    assert strong() == []
