"""A quadratic cost under constraints."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from .._arrays import Sparse, matrix, shape, vector
from ._function import Function
from ._sets import _bounds

_CONES = ("zero", "nonnegative", "soc", "exponential", "power")


class _Program(Function):
    def _end_checks(self) -> None:
        self._warn(stacklevel=4)
        # Sparse matrices were copied, so their check stays valid. A dense one is read in place, and
        # the user may change it before a solve.
        if all(isinstance(self._recipe.arguments[name], Sparse) for name in "pa"):
            self._keep_checked()


class QuadraticProgram(_Program):
    """`½·xᵀpx + qᵀx` on the set `lower ≤ ax ≤ upper`.

    `p` and `a` are dense or sparse. `p` is positive semidefinite up to rounding, and whole: one
    triangle gets a warning. Bounds may be infinite, and equal ones make an equality.
    """

    def __init__(self, p: Any, q: ArrayLike, a: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        cost, rows = {"p": matrix(p, "p"), "q": vector(q, "q")}, matrix(a, "a")
        bounds = _bounds(lower, upper, shape(rows)[0])
        super().__init__("QuadraticProgram", **cost, a=rows, **bounds)
        self._end_checks()


class ConicProgram(_Program):
    """`½·xᵀpx + qᵀx` on the set where `b − ax` lies in the `cones`, which take the rows in order.

    `p` and `a` are as for `QuadraticProgram`. Each cone is one of these pairs:

    - `("zero", n)`: `n` rows are zero.
    - `("nonnegative", n)`: `n` rows are at least zero.
    - `("soc", n)`: the first of `n` rows is at least the Euclidean norm of the others.
    - `("exponential", 3)`: three rows with `y·exp(x/y) ≤ z`.
    - `("power", alpha)`: three rows with `x^alpha · y^(1 − alpha) ≥ |z|`.
    """

    def __init__(
        self, p: Any, q: ArrayLike, a: Any, b: ArrayLike, cones: Iterable[tuple[str, float]]
    ) -> None:
        cost, rows = {"p": matrix(p, "p"), "q": vector(q, "q")}, matrix(a, "a")
        super().__init__("ConicProgram", **cost, a=rows, b=vector(b, "b"), cones=_cones(cones))
        self._end_checks()


def _cones(cones: Iterable[Any]) -> list[tuple[str, float]]:
    checked, row = [], 0
    for cone in cones:
        where = f"the cone at row {row} is {cone!r}"
        if not (isinstance(cone, tuple | list) and len(cone) == 2 and isinstance(cone[1], Real)):
            raise TypeError(f'{where}; give a name and a number, such as ("soc", 3)')
        name, size = cone[0], float(cone[1])
        if name not in _CONES:
            raise ValueError(f"{where}; name one of {', '.join(_CONES)}")
        if name == "exponential" and size != 3:
            raise ValueError(f'{where}; give ("exponential", 3) once for each three rows')
        if name != "power" and not (size >= 0 and size.is_integer()):
            raise ValueError(f"{where}; give its number of rows")
        checked.append((name, size))
        row += 3 if name == "power" else int(size)
    return checked
