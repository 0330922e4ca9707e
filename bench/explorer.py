"""The explorer in Chromium, from disk: time until usable, a slider move, a search, and panning."""

import base64
import json
import os
import re
import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from bench import data
from bench.rows import Row

SONGS = 10_000

# From the input event until the results are in the page and laid out, with a frame between moves.
SLIDER = """async () => {
  const sliders = document.querySelectorAll("#icon-sliders input"), times = [];
  for (let move = 0; move < 100; move++) {
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const slider = sliders[move % 8], start = performance.now();
    slider.value = (move * 0.618) % 1;
    slider.dispatchEvent(new Event("input"));
    document.body.offsetHeight;
    times.push(performance.now() - start);
  }
  return times;
}"""

# Frame to frame while panning, so rasterising counts too. The screen allows no less than 16.7 ms.
PAN = """async (zoom) => {
  const frame = () => new Promise(requestAnimationFrame), times = [];
  mapView.viewport.reset();
  mapView.viewport.transform(zoom, 0);
  await frame();
  for (let step = 0, last = performance.now(); step < 30; step++) {
    mapView.viewport.pan(step < 15 ? 12 : -12, 0);
    await frame();
    times.push(performance.now() - last);
    last = performance.now();
  }
  return times;
}"""

# As for a slider, at each letter of each query. The map follows in the next frame.
SEARCH = """async (queries) => {
  const box = document.getElementById("search"), times = [];
  for (const query of queries) {
    for (let length = 1; length <= query.length; length++) {
      await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
      const start = performance.now();
      box.value = query.slice(0, length);
      box.dispatchEvent(new Event("input"));
      document.body.offsetHeight;
      times.push(performance.now() - start);
    }
  }
  search.ask("");
  return times;
}"""
QUERIES = [
    "A minor",
    "key:Am tempo:120..128 year:..1999 ^genre:live",
    "artist 12 album",
    '"album 77" ^tag:rock',
    "path:0 genre:=jazz",
]


def _tags(count: int) -> dict[str, object]:
    """Those of a collection with 12 songs an album and 4 albums an artist."""
    albums = np.arange(count) // 12

    def pooled(texts: list[str], places: np.ndarray) -> dict[str, object]:
        return {"texts": texts, "places": (places % len(texts)).tolist()}

    genres = ["Rock", "Jazz", "Électronique", "Blues; Live", "Classical", "Hip-Hop", "Folk"]
    names = ["rock", *(f"tag {i}" for i in range(49))]
    heard = np.random.default_rng(0).choice(names, (count // 10, 3))
    artists = pooled([f"Artist {i}" for i in range(count // 48 + 1)], albums // 4)
    return {
        "artist": artists,
        "album_artist": artists,
        "album": pooled([f"Album {i}" for i in range(count // 12 + 1)], albums),
        "genre": pooled(genres, albums // 4),
        "tag": pooled(["; ".join(three) for three in heard], np.arange(count)),
        "tag_names": names,
        "year": (1955 + albums % 70).tolist(),
        "track": (np.arange(count) % 12 + 1).tolist(),
    }


def _enlarged(page: Path, times: int, folder: Path) -> Path:
    """The page with each song repeated at scattered places, and tagged. It has no song details."""
    pattern = r'(<script id="library-data"[^>]*>)(.*?)(</script>)'
    before, opening, text, closing, after = re.split(pattern, page.read_text(), maxsplit=1)
    songs = json.loads(text)
    count = len(songs["title"]) * times
    for name in ("title", "file", "beats_per_bar"):
        songs[name] *= times
    songs["label"]["places"] *= times
    songs |= _tags(count)
    facts = ("start", "duration", "tempo", "key", "unsure_tempo", "unsure_key")
    for name in (*facts, "glyph", "umap", "mds", "order"):
        values = base64.b64decode(songs[name]) * times
        if name in ("umap", "mds"):
            places = np.frombuffer(values, "<f4")
            places = places + np.random.default_rng(0).normal(0, places.std() / 20, places.size)
            values = places.astype("<f4").tobytes()
        elif name == "order":
            values = np.arange(count, dtype="<i4").tobytes()
        songs[name] = base64.b64encode(values).decode()
    (folder / "explorer").mkdir()
    shutil.copy(page.parent / "explorer/prototypes.js", folder / "explorer")
    text = json.dumps(songs).replace("<", "\\u003c")
    (folder / "index.html").write_text(before + opening + text + closing + after)
    return folder / "index.html"


def _rows(browser: Browser, file: Path, with_targets: bool) -> list[Row]:
    loads = []
    for _ in range(3):
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(file.as_uri())
        # The map has been drawn and every control is connected.
        loads.append(page.evaluate("performance.getEntriesByName('usable')[0].startTime") / 1000)
        if len(loads) < 3:
            page.close()
    work = f"Explorer, {page.evaluate('library.count'):,} songs"
    page.wait_for_function("search.query.ready === library.count")
    page.evaluate("new Promise((done) => whenIdle(done))")
    searches = page.evaluate(SEARCH, QUERIES)
    frames = {zoom: statistics.mean(page.evaluate(PAN, zoom)) for zoom in (1, 2, 4, 8, 16, 32)}
    page.click("#icon-tab")
    moves = page.evaluate(SLIDER)
    page.close()
    return [
        Row(work, "s until usable", statistics.median(loads), at_most=2 if with_targets else None),
        Row(
            work,
            "ms for a slider move, 95th percentile",
            statistics.quantiles(moves, n=20)[-1],
            at_most=16 if with_targets else None,
            details={"median_ms": statistics.median(moves)},
        ),
        Row(
            work,
            "ms for a search, 95th percentile",
            statistics.quantiles(searches, n=20)[-1],
            at_most=50,
            details={"median_ms": statistics.median(searches), "slowest_ms": max(searches)},
        ),
        Row(
            work,
            "frames a second while panning, at the slowest zoom, without a GPU",
            1000 / max(frames.values()),
            details={"frame_ms_by_zoom": frames},
        ),
    ]


def measure_page(file: Path) -> list[Row]:
    chromium = os.environ.get("SONATLAS_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        return _rows(browser, file, True) + _rows(browser, _enlarged(file, 10, Path(folder)), False)


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    return measure_page(data.library(program, max(round(SONGS * scale), 200)) / "index.html")
