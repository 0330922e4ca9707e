"""The map and the atlas, read back from their files."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from made_library import atlas_index, make_library, pixels
from PIL import Image

SMALL = [
    f"--set={setting}"
    for setting in ("atlas.width=1024", "atlas.height=1024", "map.width=900", "map.height=800")
]


def assert_glyphs_show(folder, parameters):
    """Reads each song's two colours where atlas.json says that its glyph is."""
    index = atlas_index(folder)
    for kind, cell_of in (("sheets", lambda song: song), ("sprites", lambda song: song["sprite"])):
        images = [pixels(folder / "atlas" / sheet["file"]) for sheet in index[kind]]
        assert [i.shape[:2] for i in images] == [(s["height"], s["width"]) for s in index[kind]]
        for song in index["songs"]:
            cell, values = cell_of(song), parameters[song["id"]]
            image, (x, y, _) = images[cell["sheet"]], cell["glyph"].values()
            np.testing.assert_allclose(image[int(y), int(x), :3], 255 * values[4:7], atol=1.01)
            box = image[cell["y"] :, cell["x"] :][: cell["height"], : cell["width"], :3]
            assert (np.abs(box - 255 * values[:3]).max(axis=2) < 1.01).any()


def pdf_text(path):
    return subprocess.run(["pdftotext", path, "-"], capture_output=True, check=True).stdout.decode()


def picture_times(out):
    return {p.name: p.stat().st_mtime_ns for p in [out / "map.png", *(out / "atlas").iterdir()]}


@pytest.mark.parametrize("songs", [1, 2, 3, 20, 100])
def test_every_song_is_drawn_in_its_cell_in_order(sonatlas, tmp_path, songs):
    library = make_library(tmp_path / "out", songs)
    report = sonatlas.json("render", tmp_path / "out", "-o", tmp_path, *SMALL)
    index = atlas_index(tmp_path)
    assert (report["songs"], report["sheets"]) == (songs, len(index["sheets"]))
    by_place = sorted(index["songs"], key=lambda song: (song["sheet"], song["y"], song["x"]))
    assert [song["id"] for song in by_place] == list(library["embedding/order"])
    assert [s["title"] for s in by_place] == [library["songs/title"][s["id"]] for s in by_place]
    assert_glyphs_show(tmp_path, library["glyph/parameters"])
    assert pixels(tmp_path / "atlas/sprite-000.png")[0, 0, 3] == 0
    sheets = [pixels(tmp_path / "atlas" / sheet["file"]) for sheet in index["sheets"]]
    for song in by_place:
        border = sheets[song["sheet"]][song["y"] : song["y"] + song["height"], song["x"]]
        assert (border == sheets[0][0, 0]).all(), "a title or a glyph leaves its cell"
    on_map = np.unique(pixels(tmp_path / "map.png").astype(int) @ [65536, 256, 1])
    on_map = np.stack([on_map >> 16, on_map >> 8 & 255, on_map & 255], axis=1)
    for inner in 255 * library["glyph/parameters"][:, 4:7]:
        assert np.abs(on_map - inner).max(axis=1).min() < 1.01


def test_the_main_job_writes_everything_within_4096_pixels(out):
    assert (out / "index.html").is_file()
    for name in ("map.png", "atlas/sheet-000.png", "atlas/sprite-000.png"):
        with Image.open(out / name) as image:
            assert max(image.size) <= 4096
            image.verify()


def test_vector_files_hold_titles_labels_and_region_names_as_text(sonatlas, tmp_path):
    tags = np.hstack([np.eye(3)[np.arange(30) % 3] * 0.5, np.full((30, 1), 0.9)])
    names = ["strings", "guitar", "synth", "everywhere"]
    mixed = {
        "songs__artist": [f"Artist {i // 10}" for i in range(30)],
        "songs__label": [["ambient", "rock", "techno"][i // 10] for i in range(30)],
    }
    make_library(tmp_path / "out", 30, features__tags=tags, model__tag_names=names, **mixed)
    sonatlas("render", tmp_path / "out", "-o", tmp_path, "--svg", "--pdf", "--set=map.width=1600")
    ElementTree.parse(tmp_path / "atlas/sheet-000.svg")
    sheet = pdf_text(tmp_path / "atlas/sheet-000.pdf")
    for text in ("夜に駆ける", "<b>bold</b> & </text>", "two lines and a tab", "Artist 2"):
        assert text in sheet
    words = set(pdf_text(tmp_path / "map.pdf").split())
    assert {"strings", "guitar", "synth", "ambient", "rock", "techno"} <= words
    assert "everywhere" not in words


def test_many_songs_on_one_spot_with_many_labels_become_dots(sonatlas, tmp_path):
    labels = [f"label{i % 40}" if i % 7 else "" for i in range(90)]
    make_library(tmp_path / "out", 90, songs__label=labels, embedding__umap2=np.zeros((90, 2)))
    options = ["--pdf", "--set=map.glyph_limit=50", *SMALL]
    sonatlas("render", tmp_path / "out", "-o", tmp_path, *options)
    text = pdf_text(tmp_path / "map.pdf")
    assert all(part in text for part in ("24 other labels", "no label", "Each dot is a song"))


def test_only_what_changed_is_drawn_and_stale_sheets_go(sonatlas, tmp_path):
    out, folder = tmp_path / "out", tmp_path / "pictures"

    def up_to_date(*options):
        return sonatlas.json("render", out, "-o", folder, *SMALL, *options)["up_to_date"]

    make_library(out, 100)
    assert not up_to_date("--svg")
    (folder / "atlas/sheet-mine.png").write_text("mine")
    before = picture_times(folder)
    assert "sheet-002.svg" in before
    assert up_to_date()
    assert picture_times(folder) == before

    (folder / "atlas/sheet-001.png").write_text("cut short")
    assert not up_to_date()
    assert [n for n, time in picture_times(folder).items() if time != before[n]] == [
        "sheet-001.png"
    ]

    make_library(out, 5)
    assert not up_to_date()
    kept = {"map.png", "atlas.json", "sheet-000.png", "sprite-000.png", "sheet-mine.png"}
    assert set(picture_times(folder)) == kept
    assert not (folder / "map.svg").exists()
    make_library(out, 5, songs__artist=["Renamed"] * 5)
    assert not up_to_date()
    assert not up_to_date("--set=atlas.title=Mine")


def test_threads_do_not_change_a_byte(sonatlas, tmp_path):
    make_library(tmp_path / "out", 100)
    drawn = []
    for threads in "12":
        sonatlas("render", tmp_path / "out", "-o", tmp_path / threads, "--threads", threads, *SMALL)
        drawn.append({p.name: p.read_bytes() for p in (tmp_path / threads).rglob("*.png")})
    assert drawn[0] == drawn[1]


def test_a_view_has_local_contrast_and_the_preview(sonatlas, tmp_path):
    values = np.random.default_rng(0).uniform(0.4, 0.7, (12, 8))
    make_library(tmp_path, 12, glyph__parameters=values)
    (tmp_path / "list.m3u").write_text("#EXTM3U\r\nD:\\kind 0\\000002.mp3\r\n/not/here.mp3\r\n")
    choice = ["--label", "Rock", "--only", tmp_path / "list.m3u", "--only", "Song 9"]
    done = sonatlas("render", tmp_path, *choice, "--contrast", 75, "--deuteranomaly", *SMALL)
    assert "/not/here.mp3" in done.stderr
    rows = [1, 2, 4, 7, 9, 10]
    assert sorted(song["id"] for song in atlas_index(tmp_path / "view")["songs"]) == rows
    assert not (tmp_path / "map.png").exists()

    scaled = (values - values[rows].min(axis=0)) / np.ptp(values[rows], axis=0)
    expected = (0.25 * values + 0.75 * scaled).clip(0, 1)
    machado = [[0.4989, 0.6747, -0.1736], [0.2052, 0.7549, 0.0399], [-0.0111, 0.0310, 0.9802]]
    for color in (expected[:, :3], expected[:, 4:7]):
        light = (((color + 0.055) / 1.055) ** 2.4 @ np.transpose(machado)).clip(0, 1)
        color[:] = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    assert_glyphs_show(tmp_path / "view", expected)


def test_song_sheets_and_the_page_are_kept_while_current(sonatlas, out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "out")
    sonatlas("render", copy)
    page_time = (copy / "index.html").stat().st_mtime_ns
    assert sonatlas.json("render", copy)["up_to_date"]
    assert (copy / "index.html").stat().st_mtime_ns == page_time
    (copy / "index.html").unlink()
    sonatlas("render", copy)
    assert (copy / "index.html").is_file()

    assert sonatlas.json("render", copy, "--songs", "--only", 3, *SMALL)["song_sheets"] == 1
    sheets = sorted((copy / "view/songs").iterdir())
    assert [sheet.suffix for sheet in sheets] == [".png", ".svg"]
    assert pixels(sheets[0]).std() > 10
    make_library(copy, 2)
    sonatlas("render", copy, "--only", 1, *SMALL)
    assert not any(sheet.exists() for sheet in sheets)


@pytest.mark.parametrize(
    ("datasets", "options", "status", "message"),
    [
        ({"embedding__order": None}, [], 1, "sonatlas embed"),
        ({"embedding__order": [0, 0, 9]}, [], 1, "lacks some songs"),
        ({"embedding__umap2": np.full((3, 2), np.nan)}, [], 1, "finite"),
        ({}, ["--contrast", 101], 2, "0 to 100"),
        ({}, ["--label", "polka"], 1, "polka"),
        ({}, ["--set=atlas.width=5000"], 2, "atlas.width"),
    ],
)
def test_errors_name_the_cause(sonatlas, tmp_path, datasets, options, status, message):
    make_library(tmp_path, 3, **datasets)
    assert message in sonatlas("render", tmp_path, *options, status=status).stderr
