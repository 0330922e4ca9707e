"""scikit-learn's conventions for a transformer, without needing scikit-learn."""

import inspect
import sys
import warnings
from functools import cache
from importlib import import_module
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Reals, reals

Container = Literal["default", "pandas", "polars"]


class NotFittedError(ValueError, AttributeError):
    """`transform` was called before `fit`. Where scikit-learn is installed, it is also its own."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _not_fitted, self.args


class _ComplexDataError(ValueError, TypeError):
    """scikit-learn expects the first, and Sonatlas's other functions raise the second."""


@cache
def _not_fitted_type() -> type[NotFittedError]:
    """Made on first use, since scikit-learn takes a second to import."""
    try:
        theirs = import_module("sklearn.exceptions").NotFittedError
    except ImportError:
        return NotFittedError
    return type("NotFittedError", (NotFittedError, theirs), {"__module__": "sonatlas"})


def _not_fitted(*arguments: object) -> NotFittedError:
    return _not_fitted_type()(*arguments)


def seed_of(random_state: int | np.random.RandomState | np.random.Generator | None) -> int:
    """A generator gives a seed of its own drawing, and so moves on."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31 - 1))
    return random_state or 0


def checked_points(X: Any) -> Reals:
    """scikit-learn's checks look for these words in the errors."""
    if not hasattr(X, "toarray") and not np.ma.is_masked(X):
        X = np.asarray(X)
        if X.dtype.kind == "c":
            raise _ComplexDataError("Complex data not supported: X must hold real numbers")
        if X.dtype.kind == "O":
            X = X.astype(np.float64)
        if X.ndim == 1:
            raise ValueError(
                f"X must be a 2-D array, not of shape {X.shape}. Reshape your data: "
                "X.reshape(-1, 1) has one feature, and X.reshape(1, -1) one sample"
            )
        if X.ndim == 2 and X.shape[1] == 0:
            raise ValueError(
                f"X must be a 2-D array and not empty, but has 0 feature(s) (shape={X.shape}) "
                "while a minimum of 1 is required."
            )
    return reals("X", X, 2)


def _column_names(X: Any) -> NDArray[np.object_] | None:
    names = list(getattr(X, "columns", ()))
    is_named = names and all(isinstance(name, str) for name in names)
    return np.array(names, dtype=object) if is_named else None


class Transformer:
    """The parameters are those of the subclass's constructor."""

    _column_prefix: str
    embedding_: Floats
    n_features_in_: int

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        if unknown := params.keys() - self.get_params().keys():
            raise ValueError(f"{type(self).__name__} has no parameter {min(unknown)!r}")
        vars(self).update(params)
        return self

    def set_output(self, *, transform: Container | None = None) -> Self:
        """Whether `transform` and `fit_transform` give an array or a data frame."""
        if transform not in (None, "default", "pandas", "polars"):
            raise ValueError(f"transform must be default, pandas or polars, not {transform!r}")
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # the name that clone() copies
        return self

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        self._require_fit()
        if input_features is not None:
            fitted = getattr(self, "feature_names_in_", input_features)
            if not np.array_equal(fitted, input_features):
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise ValueError(
                    f"input_features should have length equal to {self.n_features_in_}"
                )
        columns = range(self.embedding_.shape[1])
        return np.array([f"{self._column_prefix}{i}" for i in columns], dtype=object)

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags, TransformerTags

        return Tags(
            estimator_type=None,
            target_tags=TargetTags(required=False),
            transformer_tags=TransformerTags(preserves_dtype=["float32"]),
        )

    def _require_fit(self) -> None:
        if not hasattr(self, "embedding_"):
            raise _not_fitted(f"this {type(self).__name__} is not fitted yet; call fit first")

    def _note_columns(self, X: ArrayLike, count: int) -> None:
        self.n_features_in_ = count
        vars(self).pop("feature_names_in_", None)
        if (names := _column_names(X)) is not None:
            self.feature_names_in_ = names

    def _points_to_transform(self, X: ArrayLike) -> Reals:
        self._require_fit()
        points = checked_points(X)
        if points.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {points.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input"
            )
        names, fitted = _column_names(X), getattr(self, "feature_names_in_", None)
        if names is not None and fitted is not None and not np.array_equal(names, fitted):
            warnings.warn("X's columns differ from those of fit, in names or order", stacklevel=3)
        return points

    def _wrapped(self, result: Floats, X: Any) -> Any:
        """As `set_output` asks, or else scikit-learn's `set_config`."""
        sklearn = sys.modules.get("sklearn")
        usual = sklearn.get_config()["transform_output"] if sklearn else "default"
        container = getattr(self, "_sklearn_output_config", {}).get("transform", usual)
        if container == "default":
            return result
        frames, names = import_module(container), self.get_feature_names_out()
        if container == "polars":
            return frames.DataFrame(result, schema=list(names), orient="row")
        index = X.index if isinstance(X, frames.DataFrame) else None
        return frames.DataFrame(result, columns=names, index=index)
