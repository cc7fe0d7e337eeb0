"""Between Python's class labels and the texts that a model stores."""

import json
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Integers
from ._columns import distinct, text_of


def classes_in(y: Any) -> NDArray[Any]:
    """The classes in a column, sorted."""
    values, _ = distinct(y, "y")
    if all(isinstance(value, str) for value in values):
        is_fixed_width = isinstance(y, np.ndarray) and y.dtype.kind == "U"
        return np.array(sorted(values), dtype=y.dtype if is_fixed_width else object)
    classes = np.array(values)
    if classes.dtype.kind not in "biuf" or classes.ndim != 1:
        raise ValueError("Unknown label type: y must hold only text, or only whole numbers")
    if np.isinf(classes).any():
        raise ValueError("y contains infinity; correct it, or remove its row")
    if classes.dtype.kind == "f" and (classes % 1).any():
        raise ValueError("Unknown label type: continuous. For a measurement, use a Regressor.")
    if len(np.unique(classes.astype(np.float64))) < len(classes):
        raise ValueError("y has labels beyond 2**53 that would be one in a model file; recode them")
    has_own_dtype = isinstance(y.dtype, np.dtype) and y.dtype.kind in "biuf"
    return np.sort(classes.astype(y.dtype) if has_own_dtype else classes)


def classes_of_model(
    model: _native.Model, own: NDArray[Any] | None = None
) -> tuple[NDArray[Any], Integers]:
    """The model's classes, sorted, and the position of each in the model.

    They have the type of this process's `own` classes, if there are any.
    """
    target = json.loads(model.description())[1]["target"]
    texts: list[str] = target["labels"] or target["classes"]
    known: dict[int, Any] = {}
    for label in () if own is None else own:
        position = model.class_of(text_of(label))
        if position in known:
            raise ValueError(
                f"the classes {known[position]!r} and {label!r} would be one in a model file; "
                "rename one"
            )
        if position is not None:
            known[position] = label
    if own is not None and len(known) == len(texts):
        classes = np.array([known[position] for position in range(len(texts))], dtype=own.dtype)
    elif own is not None and own.dtype.kind in "OU":
        classes = np.array([known.get(*pair) for pair in enumerate(texts)], dtype=object)
    else:
        classes = _parsed(texts)
    positions = np.argsort(classes).astype(np.int64)
    return classes[positions], positions


def _parsed(texts: list[str]) -> NDArray[Any]:
    """Labels as pandas would read them from a file."""
    if {text.lower() for text in texts} == {"false", "true"}:
        return np.array([text.lower() == "true" for text in texts])
    if all(re.fullmatch(r"[-+]?[0-9]+(\.[0-9]+)?", text) for text in texts):
        return np.array([float(text) if "." in text else int(text) for text in texts])
    return np.array(texts, dtype=object)
