"""Sums over the rows of a dense or sparse matrix.

`forcing`, from 0 to 1, lets the iterations inside a prox stop early. `solve` still converges to the
exact optimum.
"""

from typing import Any

from numpy.typing import ArrayLike

from .._arrays import matrix, vector
from ._function import Function
from .loss import Loss


def _sum(rows: Any, target: ArrayLike, loss: Loss, weights: ArrayLike | None) -> dict[str, Any]:
    if not isinstance(loss, Loss):
        raise TypeError(f"loss is {loss!r}; give one of dpf.prox.loss, such as Logistic()")
    return {
        "rows": matrix(rows, "rows"),
        "target": vector(target, "target"),
        "loss": loss._recipe,
        "row_weights": None if weights is None else vector(weights, "row_weights"),
    }


class LeastSquares(Function):
    """`(weight/2)·‖rows·x − target‖²`."""

    def __init__(
        self, rows: Any, target: ArrayLike, *, weight: float = 1.0, forcing: float | None = None
    ) -> None:
        rows, target = matrix(rows, "rows"), vector(target, "target")
        super().__init__("LeastSquares", rows=rows, target=target, weight=weight, forcing=forcing)


class NewtonProx(Function):
    """`weight·Σ row_weights_j·loss((rows·x)_j, target_j)`, for a smooth loss."""

    def __init__(
        self,
        rows: Any,
        target: ArrayLike,
        loss: Loss,
        *,
        weight: float = 1.0,
        row_weights: ArrayLike | None = None,
        forcing: float | None = None,
    ) -> None:
        terms = _sum(rows, target, loss, row_weights)
        super().__init__("NewtonProx", **terms, weight=weight, forcing=forcing)


class ResidualSplit(Function):
    """The sum of `NewtonProx` for any loss. A solver splits it at the residuals.

    `edge_weight` weighs that split, and its default suits the rows' size.
    """

    def __init__(
        self,
        rows: Any,
        target: ArrayLike,
        loss: Loss,
        *,
        weight: float = 1.0,
        row_weights: ArrayLike | None = None,
        edge_weight: float | None = None,
        forcing: float | None = None,
    ) -> None:
        terms = _sum(rows, target, loss, row_weights) | {"edge_weight": edge_weight}
        super().__init__("ResidualSplit", **terms, weight=weight, forcing=forcing)
