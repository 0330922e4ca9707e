"""The names on the map, read back from its PDF."""

import itertools
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from made_library import make_library
from scipy.fft import dct

SONGS = 60
ISLAND = np.arange(SONGS) % 3
PLAIN = {"songs__artist": None, "songs__label": None}
WIDTH, HEIGHT = 1600, 1200


def by_island(*values):
    return [values[island] for island in ISLAND]


def numbers(*values):
    return np.array(by_island(*values), "f4")


def signs_of(sonatlas, out, *options):
    """Each line of text between the heading and the footnote, with its box, from left to right."""
    settings = [f"map.width={WIDTH}", f"map.height={HEIGHT}", "map.glyph_limit=0", *options]
    settings += ["atlas.song_limit=100", "atlas.width=1024", "atlas.height=1024"]
    sonatlas("render", out, "-o", out / "view", "--pdf", *(f"--set={each}" for each in settings))
    command = ["pdftotext", "-bbox-layout", out / "view/map.pdf", "-"]
    page = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
    signs = []
    for line in page.iterfind(".//{*}line"):
        box = [float(line.get(side)) for side in ("xMin", "yMin", "xMax", "yMax")]
        if 0.105 * WIDTH < box[1] < HEIGHT - 0.05 * WIDTH:
            signs.append((box, " ".join(word.text for word in line)))
    return sorted(signs)


def make_islands(out, **datasets):
    """Three islands in a row."""
    places = np.random.default_rng(0).normal(0, 0.3, (SONGS, 2)) + np.outer(ISLAND, [10, 0])
    make_library(out, SONGS, **(PLAIN | datasets), embedding__umap2=places.astype("f4"))


def island_names(sonatlas, out, **datasets):
    make_islands(out, **datasets)
    names = ["", "", ""]
    for box, name in signs_of(sonatlas, out, "map.regions=3"):
        names[int(3 * (box[0] + box[2]) / 2 / WIDTH)] = name
    return names


def cepstra(*spectra):
    return numbers(*(dct(spectrum, norm="ortho")[:20] for spectrum in spectra))


BANDS = np.linspace(0, 1, 40)
SURE = {"songs__tempo_confidence": numbers(0.6, 0.6, 0.6)}
CASES = {
    "genres go before artists, in their commonest spelling": (
        {
            "songs__genre": ["JAZZ", "Music; rock", "Folk"]
            + by_island("Jazz; Music", "Music; Rock", "Music; Folk; folk")[3:],
            "songs__artist": [f"Artist {i % 6}" for i in range(SONGS)],
        },
        ["Jazz", "Rock", "Folk"],
    ),
    "a minority or a placeholder names nothing": (
        {
            "songs__genre": ["Polka" if i < 18 and i % 3 == 0 else "" for i in range(SONGS)],
            "songs__album_artist": by_island("", "Various Artists", "Abba"),
        },
        ["", "", "Abba"],
    ),
    "two genres share a region": (
        {
            "songs__genre": [
                ["Jazz", "Rock", "Folk", "Blues", "Rock", "Folk"][i % 6] for i in range(SONGS)
            ]
        },
        ["Blues / Jazz", "Rock", "Folk"],
    ),
    "islands of one genre are told apart": (
        {
            "songs__genre": by_island("Rock", "Folk", "Rock"),
            "songs__key": by_island("C major", "C major", "A minor"),
            "songs__key_confidence": numbers(0.9, 0.9, 0.9),
        },
        ["Rock", "Folk", "Rock · A minor"],
    ),
    "a model's tags": (
        {
            "features__tags": numbers([0.8, 0, 0, 0.9], [0, 0.8, 0, 0.9], [0, 0, 0.8, 0.9]),
            "model__tag_names": ["strings", "guitar", "synth", "everywhere"],
        },
        ["strings", "guitar", "synth"],
    ),
    "rhythm": (
        SURE
        | {
            "songs__tempo": numbers(120, 120, 120),
            "songs__beats_per_bar": numbers(3, 4, 4),
            "songs__swing": numbers(0.5, 0.5, 0.66),
        },
        ["in 3", "", "swung"],
    ),
    "a guessed tempo or key is not said": (
        {
            "songs__tempo": numbers(60, 0, 0),
            "songs__tempo_confidence": numbers(0.1, 0, 0),
            "songs__key": by_island("", "", "A minor"),
            "songs__key_confidence": numbers(0, 0, 0.3),
        },
        ["no clear beat", "", ""],
    ),
    "no beat was found, or none was looked for": (
        {
            "songs__tempo": numbers(0, 120, 0),
            "songs__tempo_confidence": numbers(0, 0.6, 0),
            "songs__analysis_version": by_island(1, 1, 0),
        },
        ["no clear beat", "115–125 BPM", ""],
    ),
    "brightness": (
        {"timbre__mean": cepstra(-2.0 * (BANDS > 0.5), -1.6 * (BANDS > 0.5), -1.2 * (BANDS > 0.5))},
        ["dark", "", "bright"],
    ),
    "bass": (
        {
            "timbre__mean": cepstra(
                -0.6 * (BANDS < 0.06) - 1, 0 * BANDS - 1, 0.6 * (BANDS < 0.06) - 1
            )
        },
        ["light bass", "", "heavy bass"],
    ),
    "songs that are all alike": (
        SURE | {"songs__tempo": numbers(121, 122, 123), "songs__duration": numbers(200, 210, 220)},
        ["", "", ""],
    ),
    "people's text stays text": (
        {"songs__artist": by_island("<b>x</b> & y", "夜に駆ける", "é" * 5000)},
        ["<b>x</b> & y", "夜に駆ける", "é" * 40 + "…"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_islands_are_named_by_what_sets_them_apart(sonatlas, tmp_path, case):
    datasets, expected = CASES[case]
    assert island_names(sonatlas, tmp_path, **datasets) == expected


def test_fast_and_slow_are_relative_to_the_collection(sonatlas, tmp_path):
    spread = np.linspace(1, 1.3, SONGS)
    for tempos in ([40, 60, 90], [90, 135, 200]):
        datasets = SURE | {"songs__tempo": (numbers(*tempos) * spread).astype("f4")}
        names = island_names(sonatlas, tmp_path, **datasets)
        assert (names[0], names[2]) == ("slow", "fast")


def test_crowded_names_overlap_neither_each_other_nor_the_legend(sonatlas, tmp_path):
    songs = 5000
    places = np.random.default_rng(1).uniform(0, 1, (songs, 2))
    artists = [f"Orchestra-of-the-district-{int(7 * x)}{int(7 * y)}" for x, y in places]
    places[0] = -2  # an outlier squeezes the rest towards the legend
    datasets = {"songs__artist": artists, "songs__label": ["label"] * songs}
    make_library(tmp_path, songs, **datasets, embedding__umap2=places.astype("f4"))
    signs = signs_of(sonatlas, tmp_path, "map.regions=50")
    names = [box for box, name in signs if "Orchestra" in name]
    legend_left = min(box[0] for box, name in signs if name == "label")
    assert len(names) >= 10
    assert all(box[0] > 0 and box[2] < legend_left for box in names)
    for a, b in itertools.combinations(names, 2):
        assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]


def test_the_map_is_drawn_again_when_a_name_would_change(sonatlas, tmp_path):
    def up_to_date(**datasets):
        make_islands(tmp_path, **datasets)
        small = ["--set=map.width=640", "--set=map.height=800", "--set=atlas.width=1024"]
        return sonatlas.json("render", tmp_path, "-o", tmp_path / "view", *small)["up_to_date"]

    assert not up_to_date(songs__genre=by_island("A", "B", "C"))
    assert up_to_date(songs__genre=by_island("A", "B", "C"))
    assert not up_to_date(songs__genre=by_island("A", "B", "D"))
    assert not up_to_date(**SURE, songs__tempo=numbers(60, 120, 180))
    assert not up_to_date(**SURE, songs__tempo=numbers(180, 120, 60))
