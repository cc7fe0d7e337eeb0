"""Penalties."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import matrix, vector
from ._function import Function


def _one_or_each(strength: ArrayLike, name: str) -> Any:
    each = vector(strength, name)
    return each if np.ndim(strength) else float(each[0])


class Zero(Function):
    """`0`, for an agent that has nothing to add."""

    def __init__(self) -> None:
        super().__init__("Zero")


class L1(Function):
    """`Σ strength_j·|x_j|`, with one strength for all coordinates or one for each."""

    def __init__(self, strength: ArrayLike) -> None:
        super().__init__("L1", strength=_one_or_each(strength, "strength"))


class Ridge(Function):
    """`Σ (strength_j/2)·x_j²`, with one strength for all coordinates or one for each."""

    def __init__(self, strength: ArrayLike) -> None:
        super().__init__("Ridge", strength=_one_or_each(strength, "strength"))


class ElasticNet(Function):
    """`L1(l1) + Ridge(l2)`, with the first `nonnegative` coordinates kept at or above zero."""

    def __init__(self, l1: ArrayLike, l2: ArrayLike, *, nonnegative: int = 0) -> None:
        if isinstance(nonnegative, bool):
            raise TypeError("nonnegative counts the leading coordinates; give their number")
        first, second = _one_or_each(l1, "l1"), _one_or_each(l2, "l2")
        if np.ndim(first) != np.ndim(second):
            first, second = map(np.array, np.broadcast_arrays(first, second))
        super().__init__("ElasticNet", l1=first, l2=second, nonnegative=nonnegative)


class L2Norm(Function):
    """`strength·‖x‖₂`."""

    def __init__(self, strength: float) -> None:
        super().__init__("L2Norm", strength=strength)


class LInfinityNorm(Function):
    """`strength·max |x_j|`."""

    def __init__(self, strength: float) -> None:
        super().__init__("LInfinityNorm", strength=strength)


class GroupLasso(Function):
    """`Σ strengths[g]·‖x_g‖₂`, where coordinate `j` is in the group `groups[j]`."""

    def __init__(self, groups: Iterable[int], strengths: ArrayLike) -> None:
        super().__init__("GroupLasso", groups=[*groups], strengths=vector(strengths, "strengths"))


class SparseGroupLasso(Function):
    """`GroupLasso(groups, strengths) + L1(l1)`."""

    def __init__(self, groups: Iterable[int], strengths: ArrayLike, l1: float) -> None:
        strengths = vector(strengths, "strengths")
        super().__init__("SparseGroupLasso", groups=[*groups], strengths=strengths, l1=l1)


class TotalVariation(Function):
    """`strength·Σ |x_{j+1} − x_j|`."""

    def __init__(self, strength: float) -> None:
        super().__init__("TotalVariation", strength=strength)


class HuberPenalty(Function):
    """`strength·Σ h(x_j)`, where `h(t)` is `t²/2` up to `|t| = delta`, and linear beyond."""

    def __init__(self, strength: float, delta: float) -> None:
        super().__init__("HuberPenalty", strength=strength, delta=delta)


class Quadratic(Function):
    """`½·xᵀpx + qᵀx`, for a positive semidefinite `p` that is whole, not one triangle."""

    def __init__(self, p: Any, q: ArrayLike) -> None:
        super().__init__("Quadratic", p=matrix(p, "p"), q=vector(q, "q"))
        self._warn()
