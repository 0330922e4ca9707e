"""`embed` on generated songs, against NumPy."""

import shutil

import h5py
import numpy as np
import pytest
from libraries import assert_same_library, contents

LAYOUTS = ["/embedding/mds", "/embedding/umap2", "/embedding/umap8", "/glyph/parameters"]


@pytest.fixture(scope="module")
def analysed(sonatlas, music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("analysed")
    sonatlas("analyze", music / "labels.tsv", "-o", folder)
    return folder


@pytest.fixture
def copy(analysed, tmp_path):
    return lambda name="out": shutil.copytree(analysed, tmp_path / name)


def textbook_kl(library):
    mean = library["/timbre/mean"].astype(np.float64)
    covariance = library["/timbre/covariance"].astype(np.float64)
    precision = np.linalg.inv(covariance)
    log_det = np.linalg.slogdet(covariance)[1]
    apart = mean[:, None] - mean[None]
    directed = (
        np.einsum("jab,iba->ij", precision, covariance)
        + np.einsum("ija,jab,ijb->ij", apart, precision, apart)
        + log_det[None]
        - log_det[:, None]
        - mean.shape[1]
    ) / 2
    return (directed + directed.T) / 2


def textbook_mds(distances):
    centring = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    return vectors[:, :-3:-1] * np.sqrt(values[:-3:-1])


def apart(points):
    return np.linalg.norm(points[:, None] - points[None], axis=2)


def take_songs(music, folder, numbers):
    folder.mkdir(exist_ok=True)
    songs = sorted(music.rglob("*.wav"))
    return [shutil.copy(songs[n], folder / f"{n:02}.wav") for n in numbers]


def by_path(out, name):
    library = contents(out)
    return dict(zip(library["/songs/path"], library[name], strict=True))


def test_stored_results_match_the_formulas(sonatlas, copy):
    out = copy()
    assert sonatlas.json("embed", out, "--metric", "kl")["fitted"]
    library = contents(out)
    kl = library["/distance/kl"]
    np.testing.assert_allclose(kl, textbook_kl(library), rtol=1e-3, atol=1e-3)
    assert (kl == kl.T).all() and not kl.diagonal().any()
    ranked = np.argsort(kl, axis=1, kind="stable")[:, 1:]
    assert (library["/neighbors/index"] == ranked).all()
    assert (library["/neighbors/distance"] == np.take_along_axis(kl, ranked, axis=1)).all()
    expected = textbook_mds(np.log1p(kl.astype(np.float64)))
    np.testing.assert_allclose(abs(library["/embedding/mds"]), abs(expected), atol=1e-3)

    space = library["/embedding/umap8"]
    space = space[:, np.argsort(-space.var(axis=0))]
    scaled = (space - space.min(axis=0)) / np.ptp(space, axis=0)
    np.testing.assert_allclose(library["/glyph/parameters"], scaled, atol=1e-6)
    order = library["/embedding/order"]
    assert sorted(order) == list(range(24))
    assert apart(space)[order[1:], order[:-1]].mean() < 0.7 * apart(space).mean()


def test_a_style_keeps_together(sonatlas, copy):
    out = copy()
    sonatlas("embed", out)
    library = contents(out)
    labels = np.array(library["/songs/label"])
    for name in ("/embedding/umap2", "/embedding/umap8"):
        nearest = np.argsort(apart(library[name]), axis=1)[:, 1]
        assert (labels[nearest] == labels).mean() >= 0.75


def test_threads_do_not_matter_and_a_second_run_writes_nothing(sonatlas, copy):
    one, two = copy("one"), copy("two")
    sonatlas("embed", one, "--threads", 1)
    sonatlas("embed", two, "--threads", 2)
    assert_same_library(one, two)
    before = (one / "library.h5").stat()
    assert sonatlas.json("embed", one)["up_to_date"]
    after = (one / "library.h5").stat()
    assert (before.st_ino, before.st_mtime_ns) == (after.st_ino, after.st_mtime_ns)


def test_only_what_shapes_the_map_refits_it(sonatlas, copy):
    out = copy()
    sonatlas("embed", out, "--seed", 5, "--metric", "kl")
    first = by_path(out, "/embedding/umap2")
    kept = sonatlas.json("embed", out)
    assert kept["up_to_date"] and kept["metric"] == "kl"
    fewer = ["--set", "similarity.neighbors=3", "--set", "similarity.stored_kl_songs=10"]
    assert not sonatlas.json("embed", out, *fewer)["fitted"]
    library = contents(out)
    assert library["/neighbors/index"].shape == (24, 3) and "/distance/kl" not in library
    np.testing.assert_equal(by_path(out, "/embedding/umap2"), first)
    for change in (["--seed", 6], ["--metric", "default"], ["--set", "umap.neighbors=5"]):
        assert sonatlas.json("embed", out, *change)["fitted"]


def test_landmarks_give_nearly_the_exact_mds_and_the_same_kl(sonatlas, copy):
    exact, rough = copy("exact"), copy("rough")
    assert sonatlas.json("embed", exact)["landmarks"] == 0
    limits = ["--set", "mds.exact_limit=10", "--set", "mds.landmarks=18"]
    assert sonatlas.json("embed", rough, *limits)["landmarks"] == 18
    a, b = contents(exact), contents(rough)
    assert (a["/distance/kl"] == b["/distance/kl"]).all()
    distances = [apart(library["/embedding/mds"]).ravel() for library in (a, b)]
    assert np.corrcoef(distances)[0, 1] > 0.9


@pytest.mark.parametrize("count", [1, 2, 3, 20])
def test_small_collections_with_copies_and_then_more_songs(sonatlas, music, tmp_path, count):
    folder, out = tmp_path / "music", tmp_path / "out"
    first = take_songs(music, folder, range(count))[0]
    for extra in ([], [f"copy {n}.wav" for n in range(40 if count == 3 else 1)]):
        for name in extra:
            shutil.copy(first, folder / name)
        sonatlas("analyze", folder, "-o", out)
        sonatlas("embed", out, "--refit")
        library = contents(out)
        songs = count + len(extra)
        assert library["/neighbors/index"].shape == (songs, min(32, songs - 1))
        assert library["/glyph/parameters"].shape == (songs, 8)
        for name in LAYOUTS:
            assert len(np.unique(library[name], axis=0)) == count
            assert (library[name][count:] == library[name][0]).all()
    take_songs(music, folder, [22, 23])
    sonatlas("analyze", folder, "-o", out)
    assert sonatlas.json("embed", out)["placed"] == (2 if songs > 2 else 0)  # or fitted afresh
    assert len(np.unique(contents(out)["/embedding/umap2"], axis=0)) == count + 2


def test_new_songs_are_placed_and_old_ones_stay(sonatlas, music, tmp_path):
    folder, out = tmp_path / "music", tmp_path / "out"
    original = take_songs(music, folder, [n for n in range(24) if n % 3 != 2])[4]
    sonatlas("analyze", folder, "-o", out)
    sonatlas("embed", out)
    before = {name: by_path(out, name) for name in LAYOUTS}
    old_order = list(np.array(contents(out)["/songs/path"])[contents(out)["/embedding/order"]])

    twin = shutil.copy(original, folder / "0 twin.wav")
    take_songs(music, folder, [2])
    sonatlas("analyze", folder, "-o", out)
    report = sonatlas.json("embed", out)
    assert not report["fitted"] and not report["refit_suggested"]
    take_songs(music, folder, range(5, 24, 3))
    sonatlas("analyze", folder, "-o", out)
    take_songs(music, folder / "again", [3])
    sonatlas("analyze", folder, "-o", out)
    assert "--refit" in sonatlas("embed", out).stdout

    library = contents(out)
    assert not [name for name in library if name.startswith("/previous")]
    for name in LAYOUTS:
        after = by_path(out, name)
        assert all(after[path].tobytes() == row.tobytes() for path, row in before[name].items())
        assert (after[str(twin)] == after[str(original)]).all()
    order = np.array(library["/songs/path"])[library["/embedding/order"]]
    assert [path for path in order if path in old_order] == old_order

    assert not sonatlas.json("embed", out, "--refit")["refit_suggested"]
    sonatlas("analyze", folder, "-o", tmp_path / "fresh")
    sonatlas("embed", tmp_path / "fresh")
    for name in LAYOUTS:
        np.testing.assert_equal(by_path(out, name), by_path(tmp_path / "fresh", name))


def test_a_placed_song_lies_about_as_near_its_neighbour_as_a_fitted_one(sonatlas, music, tmp_path):
    """Over several seeds, since any change of rounding draws another layout."""
    folder = tmp_path / "music"
    take_songs(music, folder, [n for n in range(24) if n % 3 != 2])
    sonatlas("analyze", folder, "-o", tmp_path / "old")
    added = set(map(str, take_songs(music, folder, range(2, 24, 3))))
    gaps = []
    for seed in range(5):
        out = shutil.copytree(tmp_path / "old", tmp_path / str(seed))
        sonatlas("embed", out, "--seed", seed)
        sonatlas("analyze", folder, "-o", out)
        assert not sonatlas.json("embed", out, "--seed", seed)["fitted"]
        placed = contents(out)
        sonatlas("embed", out, "--refit", "--seed", seed)
        new = [i for i, path in enumerate(placed["/songs/path"]) if path in added]
        assert len(new) == 8
        nearest = placed["/neighbors/index"][new, 0]
        tables = [apart(side[name]) for side in (placed, contents(out)) for name in LAYOUTS[:3]]
        gaps.append([table[new, nearest].mean() / table.mean() for table in tables])
    placed_gaps, fitted_gaps = np.mean(gaps, axis=0).reshape(2, 3)
    assert (placed_gaps < fitted_gaps + 0.15).all()


def test_a_failure_leaves_the_library_alone(sonatlas, copy, tmp_path):
    assert "analyze" in sonatlas("embed", tmp_path / "nowhere", status=1).stderr
    assert not (tmp_path / "nowhere").exists()
    out = copy()
    assert "neural" in sonatlas("embed", out, "--metric", "neural", status=1).stderr
    with h5py.File(out / "library.h5", "r+") as library:
        library["timbre/covariance"][3] *= -1
    before = (out / "library.h5").read_bytes()
    assert "positive definite" in sonatlas("embed", out, "--metric", "kl", status=1).stderr
    assert (out / "library.h5").read_bytes() == before
