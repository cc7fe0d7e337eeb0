"""An estimator's `X`, with the checks of its shape and names that scikit-learn calls for."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import Floats, Sparse, is_instance

_NAMES_SHOWN = 5


def is_frame(value: object) -> bool:
    """Whether it is a frame of pandas or polars."""
    return is_instance(value, "pandas", "DataFrame") or is_instance(value, "polars", "DataFrame")


class Features:
    """A frame or a matrix. Only a frame whose columns are all named by strings has `names`."""

    def __init__(self, X: Any) -> None:
        if is_instance(X, "polars", "LazyFrame"):
            raise TypeError("X is a LazyFrame; call collect()")
        self._frame = X if is_frame(X) else None
        self.matrix: Floats | Sparse | None = None if is_frame(X) else _arrays.matrix(X, "X")
        self.names = _names(list(X.columns)) if is_frame(X) else None
        shape: tuple[int, int] = X.shape if self.matrix is None else _arrays.shape(self.matrix)
        self.rows, self.width = shape
        for count, noun in zip(shape, ["sample", "feature"], strict=True):
            if count == 0:
                raise ValueError(
                    f"X has 0 {noun}(s) (shape={shape}) while a minimum of 1 is required."
                )

    def columns(self) -> list[Any]:
        """Each column, as a series or an array."""
        if isinstance(self.matrix, Sparse):
            raise TypeError(
                "X is sparse, so it can have no categorical columns, site intercepts or columns "
                "of another use; call toarray(), or encode those columns yourself"
            )
        if self.matrix is not None:
            return list(np.ascontiguousarray(self.matrix.T))
        if is_instance(self._frame, "polars", "DataFrame"):
            return list(self._frame.get_columns())  # type: ignore[union-attr]
        return [column for _, column in self._frame.items()]  # type: ignore[union-attr]

    def check_as_fitted(self, names: Sequence[str] | None, width: int, estimator: str) -> None:
        """Refuse columns that are not those of the fit, in that order."""
        if self.names is not None and names is not None:
            if self.names != list(names):
                raise ValueError(_difference(self.names, list(names)))
        elif self.names is not None:
            message = f"X has feature names, but {estimator} was fitted without feature names"
            warnings.warn(message, stacklevel=4)
        elif names is not None:
            message = (
                f"X does not have valid feature names, but {estimator} was fitted with feature "
                "names"
            )
            warnings.warn(message, stacklevel=4)
        if self.width != width:
            raise ValueError(
                f"X has {self.width} features, but {estimator} is expecting {width} features as "
                "input."
            )


def _names(names: list[Any]) -> list[str] | None:
    are_strings = [isinstance(name, str) for name in names]
    if not any(are_strings):
        return None
    if not all(are_strings):
        raise TypeError(
            "only some columns of X are named by strings; set X.columns = X.columns.astype(str)"
        )
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"several columns of X are named {repeated[0]!r}; rename them")
    return [str(name) for name in names]


def _difference(given: list[str], fitted: list[str]) -> str:
    def listed(heading: str, names: set[str]) -> str:
        shown = sorted(names)[:_NAMES_SHOWN] + ["..."] * (len(names) > _NAMES_SHOWN)
        return heading + ":\n" + "".join(f"- {name}\n" for name in shown) if names else ""

    details = listed("Feature names unseen at fit time", set(given) - set(fitted))
    details += listed("Feature names seen at fit time, yet now missing", set(fitted) - set(given))
    order = "Feature names must be in the same order as they were in fit.\n"
    return "The feature names should match those that were passed during fit.\n" + (
        details or order
    )
