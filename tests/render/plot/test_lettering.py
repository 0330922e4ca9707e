"""No text of any plot runs into another, into a named point, or off the picture."""

import itertools
import re
from xml.etree import ElementTree

import numpy as np
import pytest

XLINK = "{http://www.w3.org/1999/xlink}href"


def points_of(path):
    return np.array(re.findall(r"-?[\d.]+", path.get("d", "")), float).reshape(-1, 2)


def box_around(points):
    return np.concatenate([points.min(axis=0), points.max(axis=0)])


def text_boxes(svg):
    """Cairo writes a run of text as a group that uses an outline for each letter."""
    outlines = {each.get("id"): each.find("{*}path") for each in svg.iter() if each.get("id")}
    boxes = []
    for group in svg.iterfind(".//{*}g"):
        letters = [
            points_of(outline) + np.array([float(use.get("x")), float(use.get("y"))])
            for use in group.findall("{*}use")
            if "glyph" in use.get(XLINK) and (outline := outlines[use.get(XLINK)[1:]]) is not None
        ]
        if sum(map(len, letters)):
            boxes.append(box_around(np.concatenate(letters)))
    return boxes


def solid_dots(svg):
    """The centre and radius of each opaque circle of the size that named points have."""
    for path in svg.iterfind(".//{*}path"):
        opaque = re.search(r'fill-opacity(:|=")1\b', ElementTree.tostring(path, "unicode"))
        if opaque and "L" not in path.get("d") and "C" in path.get("d"):
            box = box_around(points_of(path))
            radius = (box[2] - box[0]) / 2
            if 3.9 < radius < 6.1:
                yield (box[:2] + box[2:]) / 2, radius


@pytest.fixture(scope="module")
def plots(sonatlas, music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plots")
    sonatlas("inspect", min(music.rglob("*.wav")), "-o", folder, "--no-video", "--size", 100)
    sonatlas("tonal-space", "-o", folder)
    return folder


@pytest.mark.parametrize(
    "stem", ["overview", "beats", "keys", "keys-strip", "tonal-path", "variance", "mds", "mvu"]
)
def test_texts_are_clear_of_each_other_and_of_points(plots, stem):
    svg = ElementTree.parse(plots / f"{stem}.svg").getroot()
    size = np.array([float(svg.get(side).removesuffix("px")) for side in ("width", "height")])
    boxes = text_boxes(svg)
    assert len(boxes) > 15
    for box in boxes:
        assert (box[:2] >= 0).all() and (box[2:] <= size).all(), box
    for a, b in itertools.combinations(np.array(boxes).tolist(), 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1], (a, b)
    corners = np.array(boxes)
    for centre, radius in solid_dots(svg):
        distances = np.hypot(*(centre.clip(corners[:, :2], corners[:, 2:]) - centre).T)
        assert distances.min() >= radius, centre


def test_every_key_on_the_path_has_its_name(plots):
    svg = ElementTree.parse(plots / "tonal-path.svg").getroot()
    corners = np.array(text_boxes(svg))
    middles = (corners[:, :2] + corners[:, 2:]) / 2
    tonics = [centre for centre, _ in solid_dots(svg) if centre[1] < 560]
    assert len(tonics) == 48
    assert sum(np.hypot(*(np.array(tonics) - middle).T).min() < 24 for middle in middles) >= 48
