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


def floats(values: Any, name: str) -> Floats:
    """A C-contiguous float64 array, which is `values` itself if that is one."""
    if is_sparse(values):
        raise TypeError(f"{name} is sparse, but must be dense; call toarray()")
    try:
        array = np.asarray(values)
        _check_kind(array.dtype)
        array = np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must hold real numbers: {error}") from None
    if is_instance(values, "numpy.ma", "MaskedArray"):
        return np.where(values.mask, np.nan, array)
    return array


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
