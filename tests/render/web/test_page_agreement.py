"""The page's own glyphs and keys, against what the program draws and stores."""

import json

import h5py
import numpy as np
import pytest
from live import copy_library
from pages import picture
from PIL import Image
from scipy.ndimage import maximum_filter, minimum_filter

DRAW = """({id, sprite: {x, y, width, height, glyph}}) => {
  const canvas = element("canvas");
  const range = parameterRange(Array.from(library.order));
  const shape = makeGlyph(withContrast(parametersOf(id), range, state.contrast));
  const context = freshContext(canvas, width, height);
  drawGlyph(context, shape, glyph.x - x, glyph.y - y, glyph.radius * glyphReach);
  return canvas.toDataURL();
}"""


def on_paper(rgba):
    alpha = rgba[..., 3:] / 255
    return rgba[..., :3] * alpha + 250 * (1 - alpha)


@pytest.mark.parametrize("preview", [False, True])
def test_glyphs_match_the_atlas(sonatlas, visit, out, tmp_path, preview):
    folder = copy_library(out, tmp_path)
    with h5py.File(folder / "library.h5", "r+") as library:
        # The extremes are where the curvature has to be reduced.
        values = np.random.default_rng(1).uniform(-0.4, 1.4, (24, 8)).clip(0, 1)
        library["glyph/parameters"][:] = 0.2 + 0.5 * values if preview else values
    large = ("--set", "atlas.sprite_cell=256")
    sonatlas("render", folder, *large)
    page = visit((folder / "index.html").as_uri())
    if preview:
        sonatlas("render", folder, *large, "--contrast", 60, "--deuteranomaly")
        folder /= "view"
        page.click("#appearance-toggle")
        page.fill("#contrast", "60")
        page.check("#deuteranomaly")
    atlas = json.loads((folder / "atlas/atlas.json").read_text())
    sheet = np.asarray(Image.open(folder / "atlas" / atlas["sprites"][0]["file"]).convert("RGBA"))
    assert len(atlas["songs"]) == 24
    for song in atlas["songs"]:
        x, y, width, height = (song["sprite"][key] for key in ("x", "y", "width", "height"))
        ours = on_paper(picture(page.evaluate(DRAW, song)))
        theirs = on_paper(sheet[y : y + height, x : x + width])
        # The rasterisers smooth edges differently, so an edge may be one pixel off.
        low, high = (pick(theirs, size=(3, 3, 1)) for pick in (minimum_filter, maximum_filter))
        assert np.maximum(low - ours, ours - high).max() < 40
        assert np.abs(ours - theirs).mean() < 0.5


def test_keys_from_the_chroma_match_the_engine(sonatlas, visit, music, out, tmp_path):
    page = visit((out / "index.html").as_uri())
    sonatlas("analyze", music, "-o", tmp_path, "--set", "tonal.slices=7")
    script = "async (song) => keySequence(await loadDetails(song), 7)"
    with h5py.File(tmp_path / "library.h5") as library:
        stored = library["tonal/key_sequence"][:]
    found = np.array([page.evaluate(script, song) for song in range(24)])
    assert len(np.unique(stored)) > 10
    assert (found == stored).mean() > 0.97  # the page's chroma has 8 bits
