"""scikit-learn's base classes and warnings, or stand-ins where it is not installed."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from . import _warnings
from ._warnings import ConvergenceWarning as ConvergenceWarning  # noqa: PLC0414

if TYPE_CHECKING:
    from typing_extensions import Self


class DataConversionWarning(UserWarning):
    """The input was taken in another shape."""


class NotFittedError(ValueError, AttributeError):
    """The estimator has no model yet."""


class RegressorMixin:
    """Marks a regressor."""


class ClassifierMixin:
    """Marks a classifier."""


@dataclass(eq=False, repr=False)
class BaseEstimator:
    """An estimator whose parameters are its fields."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def set_params(self, **params: Any) -> "Self":
        """Replace parameters."""
        if unknown := sorted(set(params) - set(self.get_params())):
            raise ValueError(f"Invalid parameter {unknown[0]!r} for estimator {self}.")
        vars(self).update(params)
        return self

    def __repr__(self) -> str:
        defaults = type(self)().get_params()
        given = [it for it in self.get_params().items() if repr(it[1]) != repr(defaults[it[0]])]
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in given)})"

    if TYPE_CHECKING:

        def __sklearn_tags__(self) -> Any: ...


if not TYPE_CHECKING:
    try:
        from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin  # noqa: F401
        from sklearn.exceptions import (
            ConvergenceWarning,
            DataConversionWarning,  # noqa: F401
            NotFittedError,  # noqa: F401
        )
    except ImportError:
        pass
    else:
        # `solve` warns with dpf's own class until scikit-learn is imported. Making it a subclass
        # now lets `dpf.ConvergenceWarning` match the warnings from before, too.
        _warnings.ConvergenceWarning.__bases__ = (ConvergenceWarning,)
