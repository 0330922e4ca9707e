"""The reducers on finite vectors of extreme size. The oracle is the same at a usual size."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.decomposition import PCA
from sklearn.metrics import silhouette_score

RANDOM = np.random.default_rng(0)
CLUSTER = np.arange(240) % 3
CLEAN = 10 * RANDOM.normal(size=(3, 10))[CLUSTER] + RANDOM.normal(size=(240, 10))
EXTREMES = {  # the vectors, and their scale
    "offset": (CLEAN + 1e9, 1),
    "offsets": (CLEAN + 1e12 * RANDOM.normal(size=10), 1),
    "integers": (np.rint(1000 * CLEAN).astype("i8") + 2**50, 1000),
    "largest float": ((CLEAN * 1e37).astype("f4"), 1e37),
    "smallest float": ((CLEAN * 1e-40).astype("f4"), 1e-40),
    "largest double": (CLEAN * 1e306, 1e306),
    "smallest double": (CLEAN * 1e-310, 1e-310),
}


@pytest.fixture
def reduce(sonatlas, tmp_path):
    def run(vectors, *options, status=0):
        np.save(tmp_path / "x.npy", vectors)
        done = sonatlas("reduce", "x.npy", "-o", "y.npy", *options, status=status, cwd=tmp_path)
        return (None if status else np.load(tmp_path / "y.npy")), done.stderr

    return run


def assert_clusters(layout, rows=slice(None)):
    assert np.isfinite(layout).all()
    assert silhouette_score(layout[rows], CLUSTER[rows]) > 0.7


def with_cell(value):
    vectors = CLEAN.copy()
    vectors[0, 3] = value
    return vectors


@pytest.mark.parametrize("name", EXTREMES)
def test_every_method_keeps_the_shape(reduce, sa, name):
    vectors, scale = EXTREMES[name]
    result = reduce(vectors, "--method", "pca")[0].astype("f8") / scale
    np.testing.assert_allclose(abs(result), abs(PCA(2).fit_transform(CLEAN)), atol=0.01)
    assert_clusters(reduce(vectors)[0])
    for method in ("umap", "pca", "mds"):
        assert_clusters(reduce(vectors, "--distance", "cosine", "--method", method)[0])
    model = sa.UMAP().fit(vectors[:180])
    assert_clusters(np.vstack([model.embedding_, model.transform(vectors[180:])]))


@pytest.mark.parametrize("value", [1e6, -1e12, 1e25, 3e38, -1.7e308])
def test_one_huge_cell_is_named_and_costs_only_its_row(reduce, sa, value):
    layout, message = reduce(with_cell(value))
    assert "row 0, column 3" in message
    assert_clusters(layout, slice(1, None))
    assert "row 0, column 3" in reduce(with_cell(value), "--method", "pca", status=1)[1]
    assert_clusters(sa.UMAP().fit_transform(with_cell(value)), slice(1, None))
    assert_clusters(sa.UMAP().fit(CLEAN).transform(with_cell(value)), slice(1, None))


def test_many_far_rows_are_warned_of(reduce):
    assert "detail may be lost" in reduce(CLEAN + 1e9 * (CLUSTER == 0)[:, None])[1]


def test_a_result_that_nothing_can_hold_is_an_error(reduce):
    vectors = 1.7e308 * np.array([[1] * 9, [-1] * 9, [0] * 9])
    assert "too large" in reduce(vectors, "--method", "pca", status=1)[1]


@pytest.mark.parametrize("scale", [1e-300, 1e-42, 1e-25, 1e25, 1e37, 1e300])
def test_mds_of_distances_of_any_size(sa, scale):
    places = sa.mds(squareform(pdist(CLEAN)) * scale).astype("f8") / scale
    np.testing.assert_allclose(abs(places), abs(PCA(2).fit_transform(CLEAN)), atol=0.01)


def test_mds_names_a_point_that_would_hide_the_rest(sa):
    with pytest.raises(ValueError, match="row 0, "):
        sa.mds(squareform(pdist(with_cell(1e25))))
