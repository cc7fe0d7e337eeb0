"""Array-likes, in the layout that the native module reads."""

import sys
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Booleans: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


class Sparse(NamedTuple):
    """Compressed sparse rows."""

    width: int
    offsets: NDArray[np.uintp]
    indices: NDArray[np.uint32]
    values: Floats


def is_instance(value: object, module: str, name: str) -> bool:
    """`isinstance` without an import: a module that is not loaded can have no instances."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sparse(value: object) -> bool:
    """Whether it is one of SciPy's sparse arrays or matrices."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def as_array(values: Any) -> NDArray[Any]:
    """Like `np.asarray`, but keeps missing values missing, whether masked, `None` or NaN."""
    if _is_list_with_masks(values):
        values = _with_none_for_masked(values)
    array = np.asanyarray(values)
    if is_instance(array, "numpy.ma", "MaskedArray"):
        return np.ma.array(np.asarray(array), mask=np.ma.getmask(array))
    if array.dtype.kind == "U" and not isinstance(values, np.ndarray):
        # NumPy would turn a NaN in a list of strings into the string "nan".
        return np.asarray(values, dtype=object)
    return np.asarray(array)


def _is_list_with_masks(values: Any) -> bool:
    if "numpy.ma" not in sys.modules or not isinstance(values, list | tuple):
        return False
    kinds = set(map(type, values))
    if any(issubclass(kind, np.ma.MaskedArray) for kind in kinds):
        return True
    is_nested = any(issubclass(kind, list | tuple) for kind in kinds)
    return is_nested and any(map(_is_list_with_masks, values))


def _with_none_for_masked(values: Any) -> Any:
    if isinstance(values, list | tuple):
        return [_with_none_for_masked(value) for value in values]
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        _check_kind(values.dtype)
        return values.tolist()
    return values


def floats(values: Any, name: str) -> Floats:
    """A C-contiguous float64 array, which is `values` itself if that is one. A gap is NaN."""
    if is_sparse(values):
        raise TypeError(f"{name} is sparse, but must be dense; call toarray()")
    try:
        array = as_array(values)
        _check_kind(array.dtype)
        if is_instance(array, "numpy.ma", "MaskedArray"):
            # What lies under the mask need not be a number.
            is_masked, array = np.ma.getmaskarray(array), np.ma.filled(array, 0)
            array = np.where(is_masked, np.nan, array.astype(np.float64, copy=False))
        return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must hold real numbers: {error}") from None


def _check_kind(dtype: np.dtype[Any]) -> None:
    if dtype.kind == "c":
        raise ValueError("Complex data not supported")
    if dtype.kind in "mMV":
        raise TypeError(f"it has the dtype {dtype}; convert it to numbers in a unit of your choice")


def vector(values: Any, name: str) -> Floats:
    """A copy with one dimension. A number is a vector of length 1."""
    if values is None:
        raise TypeError(f"{name} must hold real numbers, but is None")
    array = floats(values, name)
    if array.ndim > 1:
        raise ValueError(f"{name} has the shape {array.shape}, but must be a vector; call ravel()")
    return np.array(array, ndmin=1)


def matrix(values: Any, name: str) -> Floats | Sparse:
    """A dense matrix, copied only if its layout or dtype calls for that, or a sparse one."""
    array = values if is_sparse(values) else floats(values, name)
    if array.ndim != 2:
        raise ValueError(
            f"Expected 2D array for {name}, got {array.ndim}D array instead. Reshape your data "
            "with reshape(-1, 1) if it is one column, or reshape(1, -1) if it is one row."
        )
    if isinstance(array, np.ndarray):
        return array
    _check_kind(array.dtype)
    rows = array.tocsr(copy=True).astype(np.float64, copy=False)
    # SciPy does not check the indices by default, and bad ones can crash `sum_duplicates`.
    rows.check_format(full_check=True)
    rows.sum_duplicates()
    offsets, indices = rows.indptr.astype(np.uintp), rows.indices.astype(np.uint32)
    return Sparse(rows.shape[1], offsets, indices, floats(rows.data, name))


def shape(rows: Floats | Sparse) -> tuple[int, int]:
    """The numbers of rows and columns."""
    if isinstance(rows, Sparse):
        return len(rows.offsets) - 1, rows.width
    return rows.shape[0], rows.shape[1]
