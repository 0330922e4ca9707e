"""`embed` with the approximate search, against the exact one."""

import shutil
import wave

import h5py
import numpy as np
import pytest
from emulated_gpu import emulation
from libraries import assert_same_library, contents

SONGS = 1500
SETTINGS = [
    f"--set={setting}"
    for setting in (
        "structure.resolution=8",
        "umap.epochs=30",
        "mds.exact_limit=10",
        "mds.landmarks=100",
        "similarity.stored_kl_songs=0",
        "similarity.search=approximate",
    )
]


def write_song(folder, name, seed):
    """A blend of two of 25 coloured noises."""
    random = np.random.default_rng(seed)
    sources = [np.random.default_rng(n) for n in random.choice(25, 2, replace=False)]
    noises = [np.convolve(one.normal(size=4000), one.normal(size=24)) for one in sources]
    noise = np.average(noises, axis=0, weights=random.random(2))
    with wave.open(str(folder / f"{name}.wav"), "wb") as file:
        file.setparams((1, 2, 4000, 0, "NONE", ""))
        file.writeframes((800 * noise).astype("<i2").tobytes())


@pytest.fixture(scope="module")
def fitted(sonatlas, tmp_path_factory):
    folder = tmp_path_factory.mktemp("many")
    (folder / "music").mkdir()
    for song in range(SONGS):
        write_song(folder / "music", f"{song:04}", song)
    sonatlas("analyze", folder / "music", "-o", folder / "out", *SETTINGS)
    return folder, sonatlas.json("embed", folder / "out")


def true_recall(sonatlas, out, tmp_path):
    exact = shutil.copytree(out, tmp_path / "exact")
    report = sonatlas.json("embed", exact, "--set", "similarity.search=exact")
    assert (report["search"], report["recall"], report["fitted"]) == ("exact", 1, False)
    ours, right = contents(out), contents(exact)
    assert "/neighbors@recall" not in right
    np.testing.assert_equal(ours["/embedding/umap2"], right["/embedding/umap2"])
    same = ours["/neighbors/index"] == right["/neighbors/index"]
    np.testing.assert_equal(ours["/neighbors/distance"][same], right["/neighbors/distance"][same])
    found, wanted = (library["/neighbors/index"][:, :15] for library in (ours, right))
    return (found[:, :, None] == wanted[:, None]).any(axis=1).mean()


def test_embed_reports_its_recall(sonatlas, fitted, tmp_path):
    folder, report = fitted
    assert (report["search"], report["searched"]) == ("approximate", SONGS)
    recall = true_recall(sonatlas, folder / "out", tmp_path)
    assert recall >= 0.95
    assert report["recall"] == pytest.approx(recall, abs=0.015)
    assert contents(folder / "out")["/neighbors@recall"] == report["recall"]
    again = sonatlas.json("embed", folder / "out")
    assert again["up_to_date"] and again["recall"] == report["recall"]


def test_a_refit_on_one_thread_gives_the_same_library(sonatlas, fitted, tmp_path):
    out = shutil.copytree(fitted[0] / "out", tmp_path / "out")
    said = sonatlas("embed", out, "--refit", "--threads", 1).stdout
    assert f"found {fitted[1]['recall']:.1%} of the nearest songs" in said
    assert_same_library(out, fitted[0] / "out")


@pytest.mark.parametrize("metric", ["default", "kl"])
def test_the_gpu_finds_the_cpus_neighbours(sonatlas, build, fitted, tmp_path, metric):
    lists = []
    for backend in ("cpu", "cuda"):
        out = shutil.copytree(fitted[0] / "out", tmp_path / backend)
        options = ["--refit", "--metric", metric, "--backend", backend]
        report = sonatlas.json("embed", out, *options, env=emulation(build)())
        assert report["search"] == "approximate" and report["recall"] >= 0.95
        lists.append(contents(out)["/neighbors/index"][:, :15])
    assert (lists[0][:, :, None] == lists[1][:, None]).any(axis=1).mean() >= 0.95


def test_similar_takes_the_stored_lists_unless_asked_for_more(sonatlas, fitted):
    out = fitted[0] / "out"
    stored = sonatlas.json("similar", out, 7, "-k", 5)
    assert stored["search"] == "approximate"
    ids = [song["id"] for song in stored["neighbors"]]
    assert ids == list(contents(out)["/neighbors/index"][7, :5])
    for options in (["--set", "similarity.search=exact"], ["-k", 33]):
        ranked = sonatlas.json("similar", out, 7, *options)
        assert ranked["search"] == "exact"
        assert all(song in ranked["neighbors"] for song in stored["neighbors"])
    assert sonatlas.json("similar", out, 7, "--metric", "kl")["search"] == "exact"


def test_only_new_songs_are_searched(sonatlas, fitted, tmp_path):
    out = shutil.copytree(fitted[0] / "out", tmp_path / "out")
    before = contents(out)
    for batch in range(2):  # lists wait through two changes
        (tmp_path / str(batch)).mkdir()
        for song in range(10):
            write_song(tmp_path / str(batch), song, 5000 + 10 * batch + song)
        sonatlas("analyze", tmp_path / str(batch), "-o", out)
    report = sonatlas.json("embed", out)
    assert (report["placed"], report["searched"]) == (20, 20)
    assert true_recall(sonatlas, out, tmp_path) >= 0.95
    after = contents(out)
    assert not [name for name in after if name.startswith("/previous")]
    old = np.isin(after["/songs/path"], before["/songs/path"])
    np.testing.assert_equal(after["/embedding/umap1"][old], before["/embedding/umap1"])
    # A new song lies on the line among songs that are near it in the glyph space.
    glyphs, line = after["/embedding/umap8"], after["/embedding/umap1"][:, 0]
    nearest = np.linalg.norm(glyphs[~old, None] - glyphs[old], axis=2).argmin(axis=1)
    assert np.median(abs(line[~old] - line[old][nearest])) < line.std() / 10


def test_waiting_lists_follow_removed_and_changed_songs(sonatlas, songs, tmp_path):
    folder, out = songs(range(12)), tmp_path / "out"
    sonatlas("run", folder, "-o", out)
    before = contents(out)
    paths = np.array(before["/songs/path"])
    shutil.move(paths[0], paths[5])
    with open(paths[5], "ab") as file:  # so that it is no mere move
        file.write(bytes(2))
    sonatlas("analyze", folder, "-o", out, "--prune")
    after = contents(out)
    assert after["/songs/path"] == list(paths[1:])
    wanted = before["/neighbors/index"] - 1
    wanted[5], wanted[wanted == 4] = -1, -1
    np.testing.assert_equal(after["/previous/neighbors/index"], wanted[1:])


def test_wrong_waiting_lists_do_no_harm(sonatlas, fitted, tmp_path):
    out = shutil.copytree(fitted[0] / "out", tmp_path / "out")
    write_song(tmp_path, "new", 9999)
    sonatlas("analyze", tmp_path / "new.wav", "-o", out)
    with h5py.File(out / "library.h5", "r+") as library:
        lists = library["/previous/neighbors/index"]
        lists[...] = np.random.default_rng(0).integers(-9, SONGS + 9, lists.shape)
    sonatlas("embed", out)
    assert true_recall(sonatlas, out, tmp_path) >= 0.95


def test_reduce_and_python_take_the_setting(sa, sonatlas, tmp_path):
    random = np.random.default_rng(0)
    centres = 3 * random.normal(size=(30, 10))
    points = (centres[np.arange(4000) % 30] + random.normal(size=(4000, 10))).astype(np.float32)
    np.save(tmp_path / "x.npy", points[:3000])
    sonatlas("reduce", tmp_path / "x.npy", "-o", tmp_path / "y.npy", *SETTINGS)
    quick, exact = (
        sa.UMAP(n_epochs=30, search=search).fit(points[:3000])
        for search in ("approximate", "exact")
    )
    np.testing.assert_equal(quick.embedding_, np.load(tmp_path / "y.npy"))
    assert not np.array_equal(quick.embedding_, exact.embedding_)
    placed = quick.transform(points[3000:])
    nearest = np.linalg.norm(placed[:, None] - quick.embedding_, axis=2).argmin(axis=1)
    assert (nearest % 30 == np.arange(3000, 4000) % 30).mean() > 0.9
    with pytest.raises(ValueError, match=r"similarity\.search"):
        sa.UMAP(search="quick").fit(points)


def test_many_vectors_get_fewer_epochs_unless_told_otherwise(sa):
    points = np.random.default_rng(0).normal(size=(20001, 2)).astype(np.float32)

    def layout(rows, epochs):
        options = {"n_components": 1, "n_neighbors": 3, "negative_sample_rate": 1}
        return sa.UMAP(n_epochs=epochs, **options).fit_transform(points[:rows])

    np.testing.assert_equal(layout(500, None), layout(500, 500))
    np.testing.assert_equal(layout(20001, None), layout(20001, 200))
    assert not np.array_equal(layout(20001, None), layout(20001, 500))
