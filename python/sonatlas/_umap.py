"""UMAP as a scikit-learn estimator, which does not need scikit-learn."""

import inspect
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, floats
from ._options import Progress, Resolved, resolve, whole_number


class NotFittedError(ValueError, AttributeError):
    """`transform` was called before `fit`."""


@dataclass(eq=False)
class UMAP:
    """Parameters have umap-learn's names, and Sonatlas's defaults where they are None.

    The same seed gives the same layout on any number of threads. After `fit`, the layout is
    `embedding_`; `transform` places new points in it, and a fitted point where it is.
    """

    n_neighbors: int | None = None
    n_components: int = 2
    metric: Literal["euclidean", "cosine"] = "euclidean"
    min_dist: float | None = None
    spread: float | None = None
    n_epochs: int | None = None
    negative_sample_rate: int | None = None
    random_state: int | None = 0
    n_jobs: int | None = None
    backend: Literal["auto", "cpu", "cuda"] = "auto"
    progress: bool | Progress | None = None
    search: Literal["auto", "exact", "approximate"] | None = None

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        if self.metric not in ("euclidean", "cosine"):
            raise ValueError(f"metric must be 'euclidean' or 'cosine', not {self.metric!r}")
        points = floats("X", X, 2).copy()
        dimensions = whole_number("n_components", self.n_components, 1)
        layout = _core.umap(self._options(), points, self.metric == "cosine", dimensions)
        self.embedding_: Floats = layout
        self.n_features_in_: int = points.shape[1]
        self._points = points
        return self

    def fit_transform(self, X: ArrayLike, y: object = None) -> Floats:
        return self.fit(X).embedding_.copy()

    def transform(self, X: ArrayLike) -> Floats:
        self._require_fit()
        points = floats("X", X, 2)
        if points.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {points.shape[1]} features, but UMAP is expecting "
                f"{self.n_features_in_} features as input"
            )
        cosine = self.metric == "cosine"
        return _core.umap_transform(self._options(), points, self._points, self.embedding_, cosine)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        self._require_fit()
        return np.array([f"umap{i}" for i in range(self.embedding_.shape[1])], dtype=object)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        if unknown := params.keys() - self.get_params().keys():
            raise ValueError(f"UMAP has no parameter {min(unknown)!r}")
        vars(self).update(params)
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags, TransformerTags

        return Tags(
            estimator_type=None,
            target_tags=TargetTags(required=False),
            transformer_tags=TransformerTags(preserves_dtype=["float32"]),
        )

    def _require_fit(self) -> None:
        if not hasattr(self, "embedding_"):
            raise NotFittedError("this UMAP is not fitted yet; call fit first")

    def _options(self) -> Resolved:
        settings = {
            "umap.neighbors": self.n_neighbors,
            "umap.min_distance": self.min_dist,
            "umap.spread": self.spread,
            "umap.epochs": self.n_epochs,
            "umap.negative_samples": self.negative_sample_rate,
            "similarity.search": self.search,
        }
        return resolve(
            {
                "settings": {key: value for key, value in settings.items() if value is not None},
                "seed": self.random_state or 0,
                "threads": max(self.n_jobs or 0, 0),
                "backend": self.backend,
                "progress": self.progress,
            }
        )
