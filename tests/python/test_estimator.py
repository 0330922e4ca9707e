"""sonatlas.UMAP under scikit-learn's own checks and habits."""

import pickle
import subprocess
import sys

import numpy as np
import pandas
import pytest
import sklearn
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

POINTS = np.random.default_rng(0).normal(size=(60, 4))
FRAME = pandas.DataFrame(POINTS, columns=list("abcd"), index=range(100, 160))


@pytest.mark.filterwarnings("ignore:.*does not inherit from")
def test_the_estimator_checks(sa):
    results = estimator_checks.check_estimator(sa.UMAP(n_epochs=20), on_fail=None, on_skip=None)
    assert len(results) > 40
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}


@pytest.mark.parametrize(
    "name",
    [
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_get_feature_names_out_error",
    ],
)
def test_the_checks_of_output(sa, name):
    getattr(estimator_checks, name)("UMAP", sa.UMAP(n_epochs=20))


def test_a_pipeline_gives_frames(sa):
    pipeline = clone(make_pipeline(StandardScaler(), sa.UMAP()).set_output(transform="pandas"))
    result = pipeline.fit_transform(FRAME)
    assert list(result.columns) == ["umap0", "umap1"] and result.index.equals(FRAME.index)
    assert pipeline.transform(FRAME).equals(result)
    with sklearn.config_context(transform_output="pandas"):
        assert isinstance(
            sa.UMAP().set_output(transform="default").fit_transform(FRAME), np.ndarray
        )


@pytest.mark.parametrize("generator", [np.random.RandomState, np.random.default_rng])
def test_a_generator_is_a_seed(sa, generator):
    first, second, other = (sa.UMAP(random_state=generator(s)).fit(POINTS) for s in (1, 1, 2))
    assert np.array_equal(first.embedding_, second.embedding_)
    assert not np.array_equal(first.embedding_, other.embedding_)
    assert np.array_equal(first.transform(POINTS + 0.1), first.transform(POINTS + 0.1))


def test_not_fitted_is_both_libraries_error(sa):
    with pytest.raises(NotFittedError) as caught:
        sa.UMAP().transform(POINTS)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, sa.NotFittedError) and isinstance(error, NotFittedError)


def test_scikit_learn_is_not_needed(sa):
    script = """
import sys
sys.modules["sklearn"] = None
import numpy, sonatlas
model = sonatlas.UMAP()
try:
    model.transform([[1]])
except sonatlas.NotFittedError:
    print(model.set_output(transform="pandas").fit_transform(numpy.eye(5)).shape)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "(5, 2)\n"
