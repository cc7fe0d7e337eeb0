"""Losses of one row, with the prediction `z`, the target `y` and the residual `r = y − z`."""

from ._function import Recipe

__all__ = [
    "Absolute",
    "Gamma",
    "Hinge",
    "Huber",
    "Logistic",
    "Loss",
    "Poisson",
    "Quantile",
    "Squared",
]


class Loss:
    """The base of the losses that `NewtonProx` and `ResidualSplit` sum; they check the parameters.

    Its constructor is private.
    """

    def __init__(self, name: str, /, **arguments: float) -> None:
        self._recipe = Recipe(name, arguments)

    def __repr__(self) -> str:
        return repr(self._recipe)


class Squared(Loss):
    """`r²/2`."""

    def __init__(self) -> None:
        super().__init__("Squared")


class Absolute(Loss):
    """`|r|`."""

    def __init__(self) -> None:
        super().__init__("Absolute")


class Quantile(Loss):
    """`max(q·r, (q − 1)·r)`."""

    def __init__(self, q: float) -> None:
        super().__init__("Quantile", q=q)


class Huber(Loss):
    """`r²/2` up to `|r| = delta`, and linear beyond."""

    def __init__(self, delta: float) -> None:
        super().__init__("Huber", delta=delta)


class Logistic(Loss):
    """`log(1 + exp(−y·z))`, for `y = ±1`."""

    def __init__(self) -> None:
        super().__init__("Logistic")


class Hinge(Loss):
    """`max(0, 1 − y·z)`, for `y = ±1`."""

    def __init__(self) -> None:
        super().__init__("Hinge")


class Poisson(Loss):
    """`exp(z) − y·z`, for `y ≥ 0`."""

    def __init__(self) -> None:
        super().__init__("Poisson")


class Gamma(Loss):
    """`y·exp(−z) + z`, for `y > 0`."""

    def __init__(self) -> None:
        super().__init__("Gamma")
