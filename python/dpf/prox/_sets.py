"""Sets, whose value is 0 inside and infinite outside, and whose prox is the projection."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, matrix, vector
from ._function import Function


def _bounds(lower: ArrayLike, upper: ArrayLike, length: int | None = None) -> dict[str, Floats]:
    """Both bounds as vectors. One that is a single number is repeated to the `length`."""
    given = {"lower": lower, "upper": upper}
    each = {name: vector(bound, name) for name, bound in given.items()}
    length = max(map(len, each.values())) if length is None else length
    return {name: it if np.ndim(given[name]) else it.repeat(length) for name, it in each.items()}


class BoxSet(Function):
    """`lower ≤ x ≤ upper`. Bounds may be infinite. The longer gives the length of `x`."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        super().__init__("BoxSet", **_bounds(lower, upper))


class NonNegative(Function):
    """`x ≥ 0`."""

    def __init__(self) -> None:
        super().__init__("NonNegative")


class L1Ball(Function):
    """`‖x‖₁ ≤ radius`."""

    def __init__(self, radius: float) -> None:
        super().__init__("L1Ball", radius=radius)


class L2Ball(Function):
    """`‖x‖₂ ≤ radius`."""

    def __init__(self, radius: float) -> None:
        super().__init__("L2Ball", radius=radius)


class Simplex(Function):
    """`x ≥ 0` and `Σ x_j = total`."""

    def __init__(self, total: float) -> None:
        super().__init__("Simplex", total=total)


class HalfSpace(Function):
    """`aᵀx ≤ b`."""

    def __init__(self, a: ArrayLike, b: float) -> None:
        super().__init__("HalfSpace", a=vector(a, "a"), b=b)


class AffineSet(Function):
    """`ax = b`, for a dense or sparse matrix `a`."""

    def __init__(self, a: Any, b: ArrayLike) -> None:
        super().__init__("AffineSet", a=matrix(a, "a"), b=vector(b, "b"))
