"""What every function is, and how the native module is told of one."""

import math
import warnings
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, Sparse, floats, shape, vector

_T = TypeVar("_T")


class Prox(Protocol):
    """A closed convex function. It may also have a `dimension`, and be `Smooth`.

    With named variables, a method `weighted_prox(v, rho)` that takes a `rho` for each coordinate
    lets the solver fit its penalty to each variable's units.
    """

    def value(self, x: Floats, /) -> float:
        """`f(x)`, which is infinite outside the function's domain."""

    def prox(self, v: Floats, rho: float, /) -> ArrayLike:
        """`argmin f(x) + (rho/2)·‖x − v‖²`."""


class Smooth(Protocol):
    """A differentiable convex function.

    Its attribute `lipschitz` is an `L` with `‖∇f(x) − ∇f(y)‖ ≤ L·‖x − y‖`.
    """

    def value(self, x: Floats, /) -> float:
        """`f(x)`."""

    def gradient(self, x: Floats, /) -> ArrayLike:
        """`∇f(x)`."""


class Recipe(NamedTuple):
    """A Rust type and its constructor's arguments. Each agent makes its own function from it."""

    name: str
    arguments: dict[str, Any]

    def __repr__(self) -> str:
        if self.name == "Own":
            return repr(self.arguments["object"])
        given = [f"{key}={_short(it)}" for key, it in self.arguments.items() if it is not None]
        return f"{self.name}({', '.join(given)})"


def _short(value: object) -> str:
    if isinstance(value, Sparse) or (isinstance(value, np.ndarray) and value.ndim == 2):
        return "<{} × {} matrix>".format(*shape(value))
    if isinstance(value, np.ndarray):
        return np.array2string(value, separator=", ", threshold=6)
    return repr(value)


class Own:
    """A user's object, whose answers are checked before the native module reads them."""

    def __init__(self, function: Any, name: str, methods: tuple[str, str]) -> None:
        if isinstance(function, type):
            raise TypeError(f"{name} is the class {function.__name__}; give an instance of it")
        for method in methods:
            if not callable(getattr(function, method, None)):
                raise TypeError(
                    f"{name} is a {type(function).__name__}, which has no method {method}; give "
                    f"an object with {methods[0]} and {methods[1]}"
                )
        self.function = function
        self.dimension = dimension_of(function)
        self.is_weighted = callable(getattr(function, "weighted_prox", None))
        self.lipschitz = None
        if callable(getattr(function, "gradient", None)):
            stated = _attribute(function, "lipschitz")
            self.lipschitz = math.inf if stated is None else float(stated)

    def value(self, x: Floats) -> float:
        value = self.function.value(x)
        if not isinstance(value, Real) and (value is None or np.size(value) != 1):
            raise TypeError(f"{self._name('value')} returned {value!r}, but must return a number")
        return float(floats(value, f"what {self._name('value')} returns").item())

    def prox(self, v: Floats, rho: float) -> Floats:
        return self._checked(len(v), self.function.prox(v, rho), "prox")

    def weighted_prox(self, v: Floats, rho: Floats) -> Floats:
        return self._checked(len(v), self.function.weighted_prox(v, rho), "weighted_prox")

    def gradient(self, x: Floats) -> Floats:
        return self._checked(len(x), self.function.gradient(x), "gradient")

    def _checked(self, length: int, answer: Any, method: str) -> Floats:
        array = vector(answer, f"what {self._name(method)} returns")
        if len(array) != length:
            raise ValueError(
                f"{self._name(method)} returned {len(array)} numbers, but must return {length}"
            )
        return array

    def _name(self, method: str) -> str:
        return f"{type(self.function).__name__}.{method}"

    def __repr__(self) -> str:
        return repr(self.function)


def _attribute(function: Any, name: str) -> Any:
    """An optional attribute, which may be a method as it is in Rust."""
    value = getattr(function, name, None)
    return value() if callable(value) else value


def dimension_of(function: Any) -> int | None:
    """The length of `x`, or `None` if any will do."""
    dimension = _attribute(function, "dimension")
    if dimension is not None and not (isinstance(dimension, Integral) and int(dimension) >= 0):
        raise TypeError(f"a function's dimension is {dimension!r}, but must be a count or None")
    return None if dimension is None else int(dimension)


def _is_unchanged(function: "Function") -> bool:
    """A subclass that replaces `value` or `prox` is a function of the user's own."""
    return (
        getattr(function.value, "__func__", None) is Function.value
        and getattr(function.prox, "__func__", None) is Function.prox
    )


def recipe_of(function: Any, name: str) -> Recipe:
    """How to make `function`, which messages call `name`."""
    if isinstance(function, Function) and _is_unchanged(function):
        return function._recipe
    return Recipe("Own", {"object": Own(function, name, ("value", "prox"))})


def recipe_to_solve(function: Any, name: str) -> Recipe:
    """Like `recipe_of`, but a program that is already built is copied and not checked again.

    Such a recipe holds a native object and cannot be pickled, so it must not outlive the solve.
    """
    recipe = recipe_of(function, name)
    return recipe if recipe.name == "Own" else function._checked or recipe


class _IfSmooth(Generic[_T]):
    """An attribute that only smooth functions have, so that `hasattr` tells them from the others.

    Unlike a property, it lets a subclass assign its own.
    """

    def __init__(self, read: Callable[["Function"], _T]) -> None:
        self.read, self.__doc__ = read, read.__doc__

    def __get__(self, function: "Function | None", owner: object = None) -> _T:
        if function is None:
            # As with a property, the class itself shows the descriptor, for `help`.
            return cast(_T, self)
        if not (_is_unchanged(function) and function._is_smooth()):
            kind = type(function).__name__
            raise AttributeError(f"{kind} is not known to be smooth; use its prox")
        return self.read(function)


class Function:
    """The base of the catalogue's functions, which read a C-contiguous float64 matrix in place.

    Its constructor is private. A function of your own needs no base class: see `Prox`.
    """

    _checked: Recipe | None = None

    def __init__(self, name: str, /, **arguments: Any) -> None:
        self._recipe = Recipe(name, arguments)
        # A pool of native functions. Each call takes one out, so that threads and nested calls
        # never share one, and does not put it back after an exception.
        self._idle = [_native.Function(self._recipe)]
        self._dimension = self._idle[0].dimension()

    @property
    def dimension(self) -> int | None:
        """The length of `x`, or `None` if any will do."""
        return self._dimension

    def value(self, x: ArrayLike) -> float:
        """`f(x)`, which is infinite outside the function's domain."""
        point, function = _finite(x, "x"), self._take()
        value = function.value(point)
        self._idle.append(function)
        return value

    def prox(self, v: ArrayLike, rho: float) -> Floats:
        """`argmin f(x) + (rho/2)·‖x − v‖²`."""
        point, function = _finite(v, "v"), self._take()
        answer = function.prox(point, rho)
        self._idle.append(function)
        return answer

    @_IfSmooth
    def gradient(self) -> Callable[[ArrayLike], Floats]:
        """`gradient(x)` is `∇f(x)`. Only a smooth function has it."""
        return self._gradient

    @_IfSmooth
    def lipschitz(self) -> float:
        """A Lipschitz constant of the gradient, or infinity. Only a smooth function has it."""
        function = self._take()
        constant = function.lipschitz()
        self._idle.append(function)
        return math.inf if constant is None else constant

    def _gradient(self, x: ArrayLike) -> Floats:
        point, function = _finite(x, "x"), self._take()
        gradient = function.gradient(point)
        self._idle.append(function)
        return gradient

    def _is_smooth(self) -> bool:
        function = self._take()
        is_smooth = function.is_smooth()
        self._idle.append(function)
        return is_smooth

    def _warn(self, stacklevel: int = 3) -> None:
        """Pass on any warning about the arguments, to the caller of a constructor."""
        if warning := self._idle[0].warning:
            warnings.warn(warning, stacklevel=stacklevel)

    def _keep_checked(self) -> None:
        """Have solvers copy the program that was built here, and not check its data again."""
        self._checked = Recipe("Checked", {"program": self._idle.pop()})

    def _take(self) -> _native.Function:
        try:
            return self._idle.pop()
        except IndexError:
            return _native.Function(self._recipe)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": [], "_checked": None}

    def __repr__(self) -> str:
        return repr(self._recipe)


def _finite(values: ArrayLike, name: str) -> Floats:
    point = vector(values, name)
    if not np.isfinite(point).all():
        raise ValueError(f"{name} contains NaN or infinity; give finite numbers")
    return point
