"""Functions that are made of others, which may be the user's own."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from .._arrays import vector
from ._function import Function, Own, Prox, Smooth, recipe_of


class Scaled(Function):
    """`c·f(x)`."""

    def __init__(self, f: Prox, c: float) -> None:
        super().__init__("Scaled", f=recipe_of(f, "f"), c=c)


class Translated(Function):
    """`f(x − a)`."""

    def __init__(self, f: Prox, a: ArrayLike) -> None:
        super().__init__("Translated", f=recipe_of(f, "f"), a=vector(a, "a"))


class PlusLinear(Function):
    """`f(x) + qᵀx`."""

    def __init__(self, f: Prox, q: ArrayLike) -> None:
        super().__init__("PlusLinear", f=recipe_of(f, "f"), q=vector(q, "q"))


class PlusRidge(Function):
    """`f(x) + (mu/2)·‖x‖²`."""

    def __init__(self, f: Prox, mu: float) -> None:
        super().__init__("PlusRidge", f=recipe_of(f, "f"), mu=mu)


class Conjugate(Function):
    """`sup_u xᵀu − f(u)`."""

    def __init__(self, f: Prox) -> None:
        super().__init__("Conjugate", f=recipe_of(f, "f"))


class SeparableSum(Function):
    """`Σ f_k(x_k)` over consecutive blocks of `x`, each given as its length and its function."""

    def __init__(self, blocks: Iterable[tuple[int, Prox]]) -> None:
        recipes = [(length, recipe_of(f, "a block's function")) for length, f in blocks]
        super().__init__("SeparableSum", blocks=recipes)


class Linearized(Function):
    """A smooth function with no prox: an object with `value`, `gradient` and `lipschitz`.

    Each prox is one step on its quadratic upper bound. Repeated calls approach the true prox.
    """

    def __init__(self, smooth: Smooth) -> None:
        super().__init__("Linearized", object=Own(smooth, "smooth", ("value", "gradient")))
