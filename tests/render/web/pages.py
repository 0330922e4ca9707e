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
    """The songs of a list, from the top. Only rows in sight exist, so a long list is scrolled."""
    return page.locator(selector).evaluate("""(list) => {
      const songs = [], start = list.scrollTop;
      const height = parseInt(list.firstChild.style.height) || 0;
      const scroll = (top) => { list.scrollTop = top; list.dispatchEvent(new Event("scroll")); };
      const whole = list.querySelectorAll(".row").length * songRowHeight === height;
      for (let top = 0; top < height; top += 200) {
        if (!whole) scroll(top);
        for (const row of list.querySelectorAll(".row")) {
          songs[parseInt(row.style.top) / songRowHeight] = +row.dataset.song;
        }
      }
      if (!whole) scroll(start);
      return songs;
    }""")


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
