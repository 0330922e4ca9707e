"""What the page's tests share."""

import base64
import io

import numpy as np
from PIL import Image


def until(page, condition):
    page.wait_for_function(f"() => {condition}", polling=30)


def next_frame(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")


def picture(address):
    """A data address as an array of RGBA."""
    data = io.BytesIO(base64.b64decode(address.split(",")[1]))
    return np.asarray(Image.open(data).convert("RGBA")).astype(int)


def pixels(page, selector):
    next_frame(page)
    return picture(page.locator(selector).first.evaluate("canvas => canvas.toDataURL()"))


def listed(page, selector):
    """The songs of a list, from the top."""
    rows = page.eval_on_selector_all(
        f"{selector} .row", "rows => rows.map(r => [parseInt(r.style.top), +r.dataset.song])"
    )
    return [song for _, song in sorted(rows)]


def map_places(page):
    """Where each song is drawn, in the window's pixels."""
    next_frame(page)
    box = page.locator("#map").bounding_box()
    places = np.reshape(page.evaluate("Array.from(mapView.painter.screen)"), (-1, 2))
    return places + [box["x"], box["y"]]


def drag(page, *points):
    page.mouse.move(*points[0])
    page.mouse.down()
    for point in points[1:]:
        page.mouse.move(*point)
    page.mouse.up()


def open_song(page, title):
    page.fill("#search", title)
    page.press("#search", "Enter")
    until(page, "songPanel.details")
    return page.evaluate("state.selected")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def legend_entries(page):
    """Each entry's name and count."""
    names, counts = (page.locator(f"#legend .{c}").all_text_contents() for c in ("name", "number"))
    return list(zip(names, map(int, counts), strict=True))


def legend_entry(page, name):
    return page.locator("#legend-entries").get_by_title(name, exact=True)


def playlist(page):
    page.click("#playlist-tab")
    return listed(page, "#playlist-list")


def handle(page, song):
    """The middle of a song's handle in the playlist."""
    box = page.locator(f"#playlist-list [data-song='{song}'] .handle").bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def saved_paths(page):
    with page.expect_download() as download:
        page.click("#playlist-save")
    return download.value.path().read_text().splitlines()[2::2]
