"""tonal-space against NumPy, and the keys and key video of inspect."""

import csv
import json
import subprocess
from xml.etree import ElementTree

import h5py
import mido
import numpy as np
import pytest
from PIL import Image
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.distance import pdist, squareform


@pytest.fixture(scope="module")
def space(sonatlas, tmp_path_factory):
    folder = tmp_path_factory.mktemp("space")
    report = sonatlas.json("tonal-space", "-o", folder)
    with h5py.File(folder / "tonal-space.h5") as file:
        yield folder, report, file


def lerdahl_distances():
    degrees = [0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6]
    pivots = [
        {(0, 0), (0, 1), (2, 1), (4, 1), (5, 0), (7, 0), (9, 1)},
        {(0, 1), (0, 0), (3, 0), (5, 1), (7, 1), (8, 0), (10, 0)},
    ]
    scales = [(0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10)]
    harmonies = []
    for mode, tonic, root, minor in np.ndindex(2, 12, 12, 2):
        levels = [(root,), (root, root + 7), (root, root + 4 - minor, root + 7), scales[mode]]
        space = {(i, (tonic + note) % 12) for i, level in enumerate(levels) for note in level}
        if root != 6:
            harmonies.append((mode, tonic, root, root == 0 and minor == mode, space))
    steps = np.full((528, 528), np.inf)
    for a, (mode, tonic, root, home, space) in enumerate(harmonies):
        for b, (mode2, tonic2, root2, home2, space2) in enumerate(harmonies):
            shift = (tonic2 - tonic) % 12
            same = (shift, mode2) == (0, mode)
            if same or ((home or home2) and (shift, mode2) in pivots[mode]):
                i = 7 * (shift + 3 * (mode2 - mode)) % 12
                j = [0, 4, 1, 5, 2, 6, 3].index(
                    (degrees[shift] + degrees[root2] - degrees[root]) % 7
                )
                steps[a, b] = min(i, 12 - i) + min(j, 7 - j) + len(space ^ space2) / 2
    return shortest_path(steps + 1e-7)  # SciPy reads 0 as no edge


def test_scaling_matches_numpy_and_the_paper(space):
    _, report, file = space
    distances = lerdahl_distances()
    np.testing.assert_allclose(file["distance"], distances, atol=1e-5)
    center = np.eye(528) - 1 / 528
    values, vectors = np.linalg.eigh(-center @ distances**2 @ center / 2)
    values = values.clip(0)
    points = file["mds/coordinates"][:]
    np.testing.assert_allclose(points @ points.T, vectors * values @ vectors.T, atol=1e-3)
    shares = np.array(report["mds"]["variance"])
    np.testing.assert_allclose(shares, values[::-1][: len(shares)] / values.sum(), atol=1e-6)
    assert report["harmonies"] == 528
    assert round(100 * shares[:4].sum()) == 57
    assert np.searchsorted(shares.cumsum(), 0.75) + 1 == 15


def test_unfolding_keeps_its_locks_and_cannot_stretch_further(space):
    _, report, file = space
    scaled, unfolded = file["mds/coordinates"][:], file["mvu/coordinates"][:]
    before, after = squareform(pdist(scaled)), squareform(pdist(unfolded))
    a, b = file["mvu/locks"][:].T
    np.testing.assert_allclose(after[a, b], before[a, b], atol=0.01)
    nearest = np.argsort(before, axis=1)[:, :5]
    pairs = nearest[:, :, None], nearest[:, None, :]
    np.testing.assert_allclose(after[pairs], before[pairs], atol=0.01)
    assert connected_components(coo_array((np.ones(len(a)), (a, b)), (528, 528)))[0] == 1

    # At an optimum, tensions in the locks balance each point's pull away from the centre.
    points = unfolded[:, :4]
    forces = np.zeros((528, 4, len(a)))
    forces[a, :, np.arange(len(a))] = points[a] - points[b]
    forces[b, :, np.arange(len(a))] = points[b] - points[a]
    forces = forces.reshape(-1, len(a))
    tensions = np.linalg.solve(forces.T @ forces + 1e-6 * np.eye(len(a)), forces.T @ points.ravel())
    assert np.linalg.norm(forces @ tensions - points.ravel()) < 1e-3 * np.linalg.norm(points)
    assert (unfolded**2).sum() > 5 * (scaled**2).sum()
    assert report["mvu"]["components"] == 24
    assert sum(report["mvu"]["variance"][:4]) >= 0.98


@pytest.mark.parametrize("method", ["mds", "mvu"])
def test_the_leading_dimensions_are_the_circle_of_fifths(space, method):
    folder, _, file = space
    with (folder / f"{method}.csv").open(newline="") as table:
        rows = list(csv.DictReader(table))
    assert [row["chord"] for row in rows] == list(file["harmonies/chord"].asstr())
    points = np.array([[float(row[f"x{i}"]) for i in (1, 2)] for row in rows])
    np.testing.assert_allclose(points, file[f"{method}/coordinates"][:, :2], atol=1e-6)
    tonics = points[[row["chord"] == "I" and "major" in row["region"] for row in rows]]
    fifths = np.arctan2(*tonics.T) * 6 / np.pi
    assert list(np.round(fifths).astype(int) % 12) == [7 * tonic % 12 for tonic in range(12)]


@pytest.mark.parametrize("figure", ["variance", "mds", "mvu"])
def test_figures_are_drawn(space, figure):
    assert np.asarray(Image.open(space[0] / f"{figure}.png").convert("L")).std() > 10
    assert ElementTree.parse(space[0] / f"{figure}.svg").getroot().tag.endswith("svg")


def test_the_neighbourhood_is_settable(sonatlas):
    assert sonatlas.json("tonal-space", "--neighbors", 1)["mvu"]["components"] == 240
    assert "from 1 to 16" in sonatlas("tonal-space", "--neighbors", 0, status=2).stderr


def test_the_video_has_growing_discs_and_the_music(sonatlas, tmp_path):
    # Three slices of A major and then two of E major, under a misleading key signature.
    track = mido.MidiTrack([mido.MetaMessage("key_signature", key="Ebm")])
    for tonic in (69, 69, 69, 64, 64):
        for step in (0, 4, 7, 0):
            track.append(mido.Message("note_on", note=tonic + step, velocity=100))
            track.append(mido.Message("note_off", note=tonic + step, time=240))
    mido.MidiFile(tracks=[track]).save(tmp_path / "tune.mid")
    done = sonatlas("inspect", tmp_path / "tune.mid", "-o", tmp_path, "--slices", 5, "--json", "-q")
    assert done.stderr == ""
    assert json.loads(done.stdout)["key_sequence"] == 3 * ["A major"] + 2 * ["E major"]

    def decoded(options, dtype):
        command = ["ffmpeg", "-v", "error", "-i", tmp_path / "keys.mp4", *options.split(), "-"]
        return np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, dtype)

    sound = decoded("-ac 1 -ar 8000 -f f32le", np.float32)
    assert len(sound) / 8000 == pytest.approx(5, abs=0.2)
    for start, hz in ((0, 440), (3, 330)):
        spectrum = np.abs(np.fft.rfft(sound[8000 * start :][:1900], 8000))
        assert spectrum.argmax() == pytest.approx(hz, abs=3)
    grids = decoded("-vf fps=1,crop=680:540:45:70 -pix_fmt gray -f rawvideo", np.uint8)
    ink = (255 - grids.reshape(-1, 680 * 540)[:5]).sum(axis=1, dtype=np.int64)
    assert len(ink) == 5
    assert (np.diff(ink) > 0).all()


def test_the_video_covers_only_the_studied_part(sonatlas, songs, tmp_path):
    sonatlas(
        "inspect", songs([0]) / "00.wav", "-o", tmp_path, "--from", 4, "--to", 6, "--slices", 5
    )
    probe = ["ffprobe", "-v", "error", "-show_entries", "format=duration", "-of", "csv=p=0"]
    seconds = float(subprocess.check_output([*probe, tmp_path / "keys.mp4"]))
    assert seconds == pytest.approx(2, abs=0.2)
