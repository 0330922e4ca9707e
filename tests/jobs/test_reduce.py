"""`reduce` against scikit-learn, and on .npy files as NumPy writes them."""

import io

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.manifold import trustworthiness

TABLE = np.random.default_rng(0).integers(0, 100, size=(9, 6))


@pytest.fixture
def reduce(sonatlas, tmp_path):
    def run(source, *options, status=0):
        path, result = tmp_path / "x.npy", tmp_path / "y.npy"
        path.write_bytes(source if isinstance(source, bytes) else saved(source))
        result.unlink(missing_ok=True)
        done = sonatlas("reduce", path, "-o", result, *options, status=status)
        assert result.exists() == (status == 0)
        return np.load(result) if status == 0 else done.stderr

    return run


@pytest.fixture(scope="module")
def digits():
    return load_digits().data[:600]


def saved(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)
    return file.getvalue()


def test_pca_and_euclidean_mds_are_scikit_learns_pca(reduce, digits):
    expected = PCA(8, svd_solver="full").fit_transform(digits)
    for method in ("pca", "mds"):
        result = reduce(digits, "--method", method, "--dims", 8)
        assert result.dtype == np.float32
        np.testing.assert_allclose(abs(result), abs(expected), atol=2e-3)


def test_cosine_mds_is_the_dense_solution(reduce, digits):
    centring = np.eye(600) - 1 / 600
    squared = squareform(pdist(digits, "cosine")) ** 2
    values, vectors = np.linalg.eigh(-centring @ squared @ centring / 2)
    expected = vectors[:, :-4:-1] * np.sqrt(values[:-4:-1])
    result = reduce(digits, "--method", "mds", "--dims", 3, "--distance", "cosine")
    np.testing.assert_allclose(abs(result), abs(expected), atol=3e-4)


@pytest.mark.parametrize(("dims", "least"), [(1, 0.95), (2, 0.98), (8, 0.985)])
def test_umap_keeps_neighbourhoods(reduce, digits, dims, least):
    assert trustworthiness(digits, reduce(digits, "--dims", dims), n_neighbors=15) > least


@pytest.mark.parametrize("method", ["umap", "mds", "pca"])
def test_few_rows_zeros_and_copies(reduce, method):
    options = ["--method", method, "--distance", "cosine", "--dims", 3]
    for rows in (1, 2, 3):
        assert np.isfinite(reduce(TABLE[:rows], *options)).all()
    result = reduce(np.vstack([TABLE, 0 * TABLE[:2], TABLE]), *options)
    assert np.isfinite(result).all() and (result[:9] == result[11:]).all()


def test_every_ordinary_file_gives_the_same_result(reduce):
    expected = reduce(TABLE.astype(np.float32), "--method", "pca")
    files = [saved(TABLE.astype(kind)) for kind in ("<f2", ">f4", "<f8", ">f8", "u1", ">u2", "<u8")]
    files += [saved(np.asfortranarray(TABLE.reshape(shape))) for shape in ((9, 6), (9, 2, 3))]
    files += [saved(TABLE, version) for version in ((2, 0), (3, 0))]
    files += [saved((TABLE - 64).astype(kind)) for kind in ("i1", ">i2", "<i4")]
    files.append(saved(TABLE).replace(b"(9, 6), }  ", b"(9L, 6L), }"))
    for file in files:
        np.testing.assert_allclose(reduce(file, "--method", "pca"), expected, atol=1e-4)
    column = reduce(np.array([True, False, False, False]), "--method", "pca", "--dims", 1)
    assert column.ravel().tolist() == [0.75, -0.25, -0.25, -0.25]


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (b"", "empty"),
        (b"1,2\n3,4\n5,6\n", "not a NumPy"),
        (b"PK\x03\x04", ".npz"),
        (saved(TABLE)[:-9], "52 of 54"),
        (saved(TABLE)[:40], "header"),
        (saved(TABLE).replace(b"(9, 6), }" + b" " * 12, b"(9999999999999, 6), }"), "cut short"),
        (saved(np.zeros((0, 4))), "no vectors"),
        (saved(np.array(1.0)), "single number"),
        (saved(TABLE.astype(complex)), "c16"),
        (saved(TABLE.astype(object)), "objects"),
        (saved(np.zeros(3, dtype=[("a", "f4")])), "named fields"),
        (saved(np.asfortranarray([[1, 2, np.nan], [4, 5, 6]])), "row 0, column 2 is NaN"),
        (saved(np.array([[np.inf], [0]])), "infinite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_cause(reduce, file, cause):
    message = reduce(file, status=1)
    assert "x.npy" in message and cause in message


def test_wrong_usage(sonatlas, reduce, tmp_path):
    assert "--dims" in reduce(TABLE, "--dims", 0, status=2)
    assert "--method" in reduce(TABLE, "--method", "tsne", status=2)
    source = tmp_path / "x.npy"
    assert "replace the input" in sonatlas("reduce", source, "-o", source, status=2).stderr
