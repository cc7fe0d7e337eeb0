"""Convex functions, known through `prox(v, rho) = argmin f(x) + (rho/2)·‖x − v‖²`.

They are immutable, and take the arguments of the Rust types of their names in `dpf-prox`. Any
object with `value(x)` and `prox(v, rho)` is a function too.
"""

from . import loss
from ._combinators import (
    Conjugate,
    Linearized,
    PlusLinear,
    PlusRidge,
    Scaled,
    SeparableSum,
    Translated,
)
from ._function import Function, Prox, Smooth
from ._penalties import (
    L1,
    ElasticNet,
    GroupLasso,
    HuberPenalty,
    L2Norm,
    LInfinityNorm,
    Quadratic,
    Ridge,
    SparseGroupLasso,
    TotalVariation,
    Zero,
)
from ._programs import ConicProgram, QuadraticProgram
from ._rows import LeastSquares, NewtonProx, ResidualSplit
from ._sets import (
    AffineSet,
    BoxSet,
    HalfSpace,
    L1Ball,
    L2Ball,
    NonNegative,
    Simplex,
)

__all__ = [
    "L1",
    "AffineSet",
    "BoxSet",
    "ConicProgram",
    "Conjugate",
    "ElasticNet",
    "Function",
    "GroupLasso",
    "HalfSpace",
    "HuberPenalty",
    "L1Ball",
    "L2Ball",
    "L2Norm",
    "LInfinityNorm",
    "LeastSquares",
    "Linearized",
    "NewtonProx",
    "NonNegative",
    "PlusLinear",
    "PlusRidge",
    "Prox",
    "Quadratic",
    "QuadraticProgram",
    "ResidualSplit",
    "Ridge",
    "Scaled",
    "SeparableSum",
    "Simplex",
    "Smooth",
    "SparseGroupLasso",
    "TotalVariation",
    "Translated",
    "Zero",
    "loss",
]
