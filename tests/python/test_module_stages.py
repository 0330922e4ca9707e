"""The stages on arrays, against NumPy in double precision."""

import pickle
import wave

import numpy as np
import pytest
from libraries import contents
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.manifold import trustworthiness
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

FRAMES = np.random.default_rng(0).normal(1, 2, size=(60, 5))


def test_mfccs_are_those_behind_the_library(sa, out):
    stored = contents(out)
    with wave.open(stored["/songs/path"][0]) as file:
        samples = np.frombuffer(file.readframes(file.getnframes()), "<i2")
        frames = sa.mfcc(samples / 32768, file.getframerate())
    assert frames.mean(axis=0) == pytest.approx(stored["/timbre/mean"][0], abs=1e-3)


def test_self_similarity_and_beat_spectrum(sa):
    centred = FRAMES - FRAMES.mean(axis=0)
    cosines = 1 - cdist(centred, centred, "cosine")
    assert sa.self_similarity(np.asfortranarray(FRAMES)) == pytest.approx(cosines, abs=1e-5)
    blocks = cosines.reshape(6, 10, 6, 10).mean(axis=(1, 3))
    assert sa.self_similarity(FRAMES.tolist(), 6) == pytest.approx(blocks, abs=1e-5)
    diagonals = [np.diagonal(cosines, lag).mean() for lag in range(30)]
    assert sa.beat_spectrum(FRAMES) == pytest.approx(diagonals, abs=1e-5)


def test_kl_matrix(sa):
    groups = FRAMES.reshape(3, 20, 5)
    means, spreads = groups.mean(axis=1), np.array([np.cov(group.T) for group in groups])

    def directed(i, j):
        gap, inverse = means[i] - means[j], np.linalg.inv(spreads[j])
        volume = np.log(np.linalg.det(spreads[j]) / np.linalg.det(spreads[i]))
        return (np.trace(inverse @ spreads[i]) + gap @ inverse @ gap - 5 + volume) / 2

    one_way = np.array([[directed(i, j) for j in range(3)] for i in range(3)])
    assert sa.kl_matrix(means, spreads) == pytest.approx((one_way + one_way.T) / 2, abs=1e-3)


def test_mds_recovers_distances(sa):
    distances = cdist(FRAMES[:, :3], FRAMES[:, :3])
    layout = sa.mds(distances, 3)
    assert cdist(layout, layout) == pytest.approx(distances, abs=1e-2)


def test_umap_is_a_scikit_learn_transformer(sa):
    points, cluster = make_blobs(330, 10, centers=4, random_state=0)
    pipeline = clone(make_pipeline(StandardScaler(), sa.UMAP())).set_params(umap__n_epochs=100)
    layout = pipeline.fit_transform(points[:300])
    assert trustworthiness(points[:300], layout) > 0.9
    restored = pickle.loads(pickle.dumps(pipeline))
    assert np.array_equal(restored.transform(points[:300]), layout)
    nearest = cdist(restored.transform(points[300:]), layout).argmin(axis=1)
    assert np.array_equal(cluster[nearest], cluster[300:])


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda sa: sa.mfcc(np.ones((2, 9000)), 8000), ValueError, "1-D"),
        (lambda sa: sa.mfcc(np.zeros(9000), 8000), ValueError, "silent"),
        (lambda sa: sa.mfcc(np.ones(9000), 8), ValueError, "rate"),
        (lambda sa: sa.mfcc(np.ones(9000, complex), 8000), TypeError, "real numbers"),
        (lambda sa: sa.self_similarity([["a"]]), TypeError, "real numbers"),
        (lambda sa: sa.self_similarity(np.zeros((0, 3))), ValueError, "empty"),
        (lambda sa: sa.beat_spectrum(FRAMES * np.nan), ValueError, "NaN"),
        (lambda sa: sa.beat_spectrum(FRAMES * 1e300), ValueError, "too large"),
        (lambda sa: sa.beat_spectrum(FRAMES, 61), ValueError, "lags"),
        (lambda sa: sa.kl_matrix(FRAMES, np.ones((60, 4, 4))), ValueError, "shape"),
        (lambda sa: sa.kl_matrix([[0, 0]], [-np.eye(2)]), ValueError, "positive definite"),
        (lambda sa: sa.mds(FRAMES), ValueError, "square"),
        (lambda sa: sa.mds(np.triu(np.ones((3, 3)), 1)), ValueError, "symmetric"),
        (lambda sa: sa.UMAP().transform(FRAMES), ValueError, "not fitted"),
        (lambda sa: sa.UMAP().fit(FRAMES).transform(FRAMES.T), ValueError, "features"),
        (lambda sa: sa.UMAP(n_neighbors=1).fit(FRAMES), ValueError, "neighbors"),
        (lambda sa: sa.UMAP(n_components=1000).fit(FRAMES), ValueError, "1000"),
    ],
)
def test_wrong_input_is_an_ordinary_exception(sa, call, error, text):
    with pytest.raises(error, match=text):
        call(sa)
