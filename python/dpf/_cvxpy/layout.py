"""Lays all numbers of a conic program out in one vector, which is linear in the parameters.

New values of the parameters then cost one sparse product, and no call to CVXPY.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._arrays import Floats, Integers, Sparse
from .canonical import Entries


class Pattern(NamedTuple):
    """Where a sparse matrix has entries, row after row, and its slice of the vector of numbers."""

    width: int
    rows: Integers
    offsets: NDArray[np.uintp]
    columns: NDArray[np.uint32]
    numbers: slice

    def filled(self, numbers: Floats) -> Sparse:
        """The matrix, whose values are a view of `numbers`."""
        return Sparse(self.width, self.offsets, self.columns, numbers[self.numbers])


class Layout:
    """Gives each matrix and vector that is added its own slice of the vector of numbers."""

    def __init__(self) -> None:
        self._count = 0
        self._parts: list[tuple[Integers, Integers, Floats]] = []

    def _add(self, entries: Entries, places: Integers, count: int) -> slice:
        self._parts.append((self._count + places, entries.parameters, entries.factors))
        self._count += count
        return slice(self._count - count, self._count)

    def matrix(self, entries: Entries, height: int, width: int) -> Pattern:
        """Add a sparse matrix."""
        keys, places = np.unique(entries.rows * width + entries.columns, return_inverse=True)
        rows, columns = np.divmod(keys, max(width, 1))
        offsets = np.searchsorted(rows, np.arange(height + 1)).astype(np.uintp)
        numbers = self._add(entries, places, len(keys))
        return Pattern(width, rows, offsets, columns.astype(np.uint32), numbers)

    def vector(self, entries: Entries, places: Integers, length: int) -> slice:
        """Add a dense vector, in which the entries have these `places`."""
        return self._add(entries, places, length)

    def product(self) -> sparse.csr_array:
        """The matrix from parameters to numbers. It ends at the last parameter that is used."""
        places, parameters, factors = map(np.concatenate, zip(*self._parts, strict=True))
        shape = self._count, parameters.max(initial=0) + 1
        return sparse.csr_array((factors, (places, parameters)), shape=shape)
