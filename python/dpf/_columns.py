"""One column of pandas, polars or NumPy, as numbers or as texts."""

import sys
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Floats, Integers, floats, is_instance

_NUMBERS = (Real, Decimal, np.bool_)


class Texts(NamedTuple):
    """The different texts, and each row's position among them, or -1 if it is missing."""

    texts: list[str]
    codes: Integers


def is_whole_float(value: object) -> bool:
    """Whether it is a float such as 1.0."""
    return isinstance(value, float | np.floating) and float(value).is_integer()


def text_of(value: Any) -> str:
    """A level's text. A whole float is written as an integer, so that 1 and 1.0 are one level."""
    return str(int(value) if is_whole_float(value) else value)


def is_categorical(column: Any) -> bool:
    """Whether its type says that its values are levels."""
    dtype = getattr(column, "dtype", None)
    kinds = [("pandas", "CategoricalDtype"), ("polars", "Categorical"), ("polars", "Enum")]
    return any(is_instance(dtype, *kind) for kind in kinds)


def cells(column: Any, name: str, *, as_levels: bool = False) -> Floats | Texts:
    """A column's numbers, NaN where missing; or its texts, if it has any or `as_levels`."""
    as_levels = as_levels or is_categorical(column)
    if not as_levels and (numbers := _numbers(column, name)) is not None:
        return numbers
    values, codes = distinct(column, name)
    if as_levels or (values and all(isinstance(value, str) for value in values)):
        return Texts([text_of(value) for value in values], codes)
    if not all(isinstance(value, _NUMBERS) for value in values):
        kinds = ", ".join(sorted({type(value).__name__ for value in values}))
        raise TypeError(f"{name} holds {kinds}; make it all numbers or all text, or drop it")
    return floats([*values, np.nan], name)[codes]


def _numbers(column: Any, name: str) -> Floats | None:
    """The column, if its dtype is one of numbers."""
    if is_instance(column, "polars", "Series"):
        polars = sys.modules["polars"]
        if column.dtype.is_numeric() or column.dtype == polars.Boolean:
            return floats(column.cast(polars.Float64).to_numpy(), name)
        return None
    if column.dtype.kind in "OUST":
        return None
    if not isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        column = column.to_numpy(dtype=np.float64, na_value=np.nan)
    elif column.dtype.kind in "mM":
        raise TypeError(f"{name} holds dates or durations; convert it to numbers, or drop it")
    return floats(column, name)


def distinct(column: Any, name: str) -> tuple[list[Any], Integers]:
    """The different values, and each row's position among them, or -1 if it is missing."""
    try:
        if is_instance(column, "pandas", "Series"):
            codes, values = sys.modules["pandas"].factorize(column)
            return values.tolist(), codes.astype(np.int64)
        if is_instance(column, "polars", "Series"):
            return _factorize(column.to_list())
        if (
            column.dtype.kind in "biuf"
            and type(column) is np.ndarray
            and not np.isnan(column).any()
        ):
            values, codes = np.unique(column, return_inverse=True)
            return values.tolist(), codes.astype(np.int64)
        return _factorize(column.tolist())
    except TypeError as error:
        raise TypeError(f"{name} must hold numbers or text: {error}") from None


def _factorize(values: Sequence[Any]) -> tuple[list[Any], Integers]:
    def is_gap(value: Any) -> bool:
        return value is None or value is pandas_gap or value != value  # noqa: PLR0124

    pandas_gap = getattr(sys.modules.get("pandas"), "NA", None)
    present = [value for value in dict.fromkeys(values) if not is_gap(value)]
    codes = {value: code for code, value in enumerate(present)}
    return present, np.fromiter((codes.get(value, -1) for value in values), np.int64, len(values))
