"""UMAP as a scikit-learn estimator, which does not need scikit-learn."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._estimator import Transformer, checked_points, seed_of
from ._options import Progress, Resolved, resolve, whole_number


@dataclass(eq=False)
class UMAP(Transformer):
    """Parameters have umap-learn's names, and Sonatlas's defaults where they are None.

    The same seed gives the same layout on any number of threads. After `fit`, the layout is
    `embedding_`; `transform` places new points in it, and a fitted point where it is.
    """

    _column_prefix = "umap"

    n_neighbors: int | None = None
    n_components: int = 2
    metric: Literal["euclidean", "cosine"] = "euclidean"
    min_dist: float | None = None
    spread: float | None = None
    n_epochs: int | None = None
    negative_sample_rate: int | None = None
    random_state: int | np.random.RandomState | np.random.Generator | None = 0
    n_jobs: int | None = None
    backend: Literal["auto", "cpu", "cuda"] = "auto"
    progress: bool | Progress | None = None
    search: Literal["auto", "exact", "approximate"] | None = None

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        if self.metric not in ("euclidean", "cosine"):
            raise ValueError(f"metric must be 'euclidean' or 'cosine', not {self.metric!r}")
        points = checked_points(X).copy()
        dimensions = whole_number("n_components", self.n_components, 1)
        seed = seed_of(self.random_state)
        cosine = self.metric == "cosine"
        self.embedding_ = _core.umap(self._options(seed), points, cosine, dimensions)
        self._note_columns(X, points.shape[1])
        self._points, self._seed = points, seed
        return self

    def fit_transform(self, X: ArrayLike, y: object = None) -> Any:
        """A float32 array, unless `set_output` says otherwise."""
        return self._wrapped(self.fit(X).embedding_.copy(), X)

    def transform(self, X: ArrayLike) -> Any:
        """A float32 array, unless `set_output` says otherwise."""
        points = self._points_to_transform(X)
        # One that an earlier release pickled has no seed of its own.
        options = self._options(self._seed if "_seed" in vars(self) else seed_of(self.random_state))
        cosine = self.metric == "cosine"
        placed = _core.umap_transform(options, points, self._points, self.embedding_, cosine)
        return self._wrapped(placed, X)

    def _options(self, seed: int) -> Resolved:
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
                "seed": seed,
                "threads": max(self.n_jobs or 0, 0),
                "backend": self.backend,
                "progress": self.progress,
            }
        )
