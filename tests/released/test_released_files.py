"""What a release stored opens whole, gives the answers that it gave, and survives an update."""

import json
import os
import shutil

import h5py
import numpy as np
import pytest
from libraries import contents
from live import Served
from released.fixed_songs import SONGS, write_song
from released.releases import QUESTIONS, RELEASES, lay_out, read_json, relocated

SMALL_MAP = ("--set", "map.width=640", "--set", "map.height=800")
# What describes the collection as a whole, and so changes with a new song.
RENEWED = ("/distance/", "/neighbors/", "/embedding/order", "/fit@placed_songs")
RENEWED += ("/@config", "/@songs_digest", "/@analysis_version")
NOT_OF_SONGS = ("/fit/", "/skipped/", "/source/folders", "/mine/weights")


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def root(release, tmp_path):
    return lay_out(release, tmp_path)


@pytest.fixture
def answers(release, root):
    return json.loads(relocated(release / "answers.json", root))


def assert_holds(found, wanted, path=""):
    """`found` is `wanted`, but for rounding and further keys."""
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            assert key in found, f"{path}.{key} is gone"
            assert_holds(found[key], value, f"{path}.{key}")
    elif isinstance(wanted, list):
        assert len(found) == len(wanted), path
        for i, value in enumerate(wanted):
            assert_holds(found[i], value, f"{path}[{i}]")
    elif isinstance(wanted, float):
        assert found == pytest.approx(wanted, rel=2e-3, abs=2e-3), path
    else:
        assert found == wanted, path


def of_rows(library, name, rows):
    """A dataset as it would be with these songs alone."""
    values = np.asarray(library[name])
    offset = library.get(f"{name.rpartition('/')[0]}/offset")
    if offset is None:
        return values[rows] if len(values) == len(library["/songs/path"]) else values
    if name.endswith("/offset"):
        return np.cumsum([0, *np.diff(values)[rows]], dtype=values.dtype)
    return np.concatenate([values[offset[row] : offset[row + 1]] for row in rows])


def assert_kept(before, after, but=RENEWED):
    rows = [after["/songs/path"].index(path) for path in before["/songs/path"]]
    lost = []
    for name, value in before.items():
        if name.startswith(but):
            continue
        old, new = np.asarray(value), np.asarray(after.get(name, "gone"))
        if name in after and "@" not in name and not name.startswith(NOT_OF_SONGS):
            new = of_rows(after, name, rows)
        if not np.array_equal(new, old) or (new.dtype.kind != "U" and new.dtype != old.dtype):
            lost.append(name)
    assert lost == []


def test_reading_commands_give_the_releases_answers(sonatlas, root, answers):
    stored = {file: file.read_bytes() for file in (root / "out").glob("*.*")}
    for name, answer in answers.items():
        assert_holds(sonatlas.json(*QUESTIONS[name].split(), cwd=root), answer, name)
    assert [file for file in stored if file.read_bytes() != stored[file]] == []


def test_the_very_bytes_of_the_release_open_without_their_music(sonatlas, release, tmp_path):
    out = shutil.copytree(release / "out", tmp_path / "out")
    answers = read_json(release / "answers.json")
    for name in ("similar", "prototypes", "suggestions"):
        assert_holds(sonatlas.json(*QUESTIONS[name].split(), cwd=tmp_path), answers[name], name)
    before = contents(out)
    datasets = [name for name in before if "@" not in name]
    for name in datasets:
        sonatlas("export", out, "--what", name, "-o", tmp_path / "one.npy")
        assert np.array_equal(np.load(tmp_path / "one.npy"), before[name]), name
    sonatlas("run", write_song(tmp_path / "new.wav", SONGS["newcomer"]), "-o", out, *SMALL_MAP)
    assert_kept(before, contents(out), but=(*RENEWED, "/skipped/"))  # those files are gone


def test_the_atlas_is_drawn_in_the_same_order(sonatlas, root):
    def songs():
        atlas = read_json(root / "out" / "atlas" / "atlas.json")
        return [[song[key] for key in ("id", "path", "title", "artist")] for song in atlas["songs"]]

    stored = songs()
    (root / "out" / "atlas" / "atlas.json").unlink()
    assert sonatlas.json("render", root / "out", *SMALL_MAP)["songs"] == len(stored)
    assert songs() == stored


def test_its_prototypes_label_files_and_streams(sonatlas, root, answers):
    out, song = root / "out", root / "music" / "loud" / "engine.wav"
    assert sonatlas.json("label", out, root / "clip.wav")["suggestions"][0]["label"] == "calm"
    assert json.loads(sonatlas("listen", out, song).stdout.splitlines()[-1])["label"] == "lärm"
    with Served(sonatlas, out) as server:
        labels = [song["label"] for song in answers["suggestions"]["suggestions"]]
        assert server.json("/api/suggestions")["labels"] == labels
        assert server.request("/api/prototypes/2/audio").body == song.read_bytes()


def test_a_new_prototype_leaves_the_old_ones_whole(sonatlas, root):
    before = read_json(root / "out" / "prototypes.json")
    sonatlas("label", root / "out", "storm", "--as", "new")
    after = read_json(root / "out" / "prototypes.json")
    assert after["prototypes"].pop()["id"] == before["next_id"]
    assert before["colors"].items() <= after["colors"].items()
    for old, new in zip(before["prototypes"], after["prototypes"], strict=True):
        assert [key for key in old if new.get(key) != old[key] and key not in ("x", "y")] == []


def test_python_reads_every_dataset(sa, root, answers):
    library, stored = sa.open(root / "out"), contents(root / "out")
    datasets = [name for name in stored if "@" not in name]
    assert [name for name in datasets if not np.array_equal(library[name], stored[name])] == []
    assert list(library.table()["rating"]) == list(stored["/songs/rating"])
    fields = ("id", "path", "title", "artist", "distance")
    nearest = [{key: song[key] for key in fields} for song in answers["similar"]["neighbors"]]
    assert_holds([song._asdict() for song in library.similar("dawn")], nearest)


def test_running_again_analyses_nothing(sonatlas, root):
    before = contents(root / "out")
    report = sonatlas.json("run", root / "music", "-o", root / "out", *SMALL_MAP)
    assert (report["analyzed"], report["reused"]) == (0, len(before["/songs/path"]))
    assert report["embed"]["up_to_date"]
    assert_kept(before, contents(root / "out"), but=("/@config",))


@pytest.mark.parametrize("risen", [False, True], ids=["as built", "after a trial rise"])
def test_an_update_keeps_everything(sonatlas, root, risen):
    out, environment = root / "out", dict(os.environ)
    new = write_song(root / "music" / "calm" / "day.wav", SONGS["newcomer"])
    if risen:
        sonatlas("analyze", new, "-o", root / "own")
        version = contents(root / "own")["/@analysis_version"] + 1
        environment["SONATLAS_TRIAL_ANALYSIS_VERSION"] = str(version)
    before, prototypes = contents(out), (out / "prototypes.json").read_bytes()
    (root / "music" / "loud" / "forge.wav").unlink()
    report = sonatlas.json("run", root / "music", "-o", out, *SMALL_MAP, env=environment)
    assert (report["analyzed"], report["missing"], report["embed"]["placed"]) == (1, 1, 1)
    after = contents(out)
    assert_kept(before, after)
    assert (out / "prototypes.json").read_bytes() == prototypes
    if risen:
        assert after["/@analysis_version"] == version
        assert report["outdated"] == len(before["/songs/path"])


def test_its_shards_merge(sonatlas, root):
    parts = sorted((root / "parts").iterdir())
    sonatlas("merge", *parts, "-o", root / "merged")
    merged = contents(root / "merged")
    assert len(merged["/songs/path"]) == 3
    for part in parts:
        assert_kept(contents(part), merged, but=(*RENEWED, "/@shard_", "/skipped/"))


def test_inspect_writes_over_its_results_with_all_that_they_had(sonatlas, root):
    def shapes():
        with h5py.File(root / "inspected" / "inspect.h5") as file:
            names = []
            file.visit(names.append)
            return {(name, len(getattr(file[name], "shape", ()))) for name in names}

    before = shapes()
    song = root / "music" / "loud" / "storm.wav"
    old = (root / "inspected" / "inspect.h5").read_bytes()
    sonatlas("inspect", song, "-o", root / "inspected", "--size", 32, "--no-video")
    assert (root / "inspected" / "inspect.h5").read_bytes() != old
    assert before <= shapes()
