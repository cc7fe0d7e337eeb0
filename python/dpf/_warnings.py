"""The warning of a run that stops short, without the slow import of scikit-learn."""

import sys


class _Warning(UserWarning):
    """A placeholder base, which `_sklearn` replaces by scikit-learn's `ConvergenceWarning`.

    Python refuses to assign `__bases__` on a direct subclass of a built-in exception.
    """


class ConvergenceWarning(_Warning):
    """A run stopped short of the optimum."""


def convergence_warning() -> type[UserWarning]:
    """scikit-learn's class if it is loaded, so that users' filters match, or else dpf's own."""
    loaded = sys.modules.get("sklearn.exceptions")
    category: type[UserWarning] = getattr(loaded, "ConvergenceWarning", ConvergenceWarning)
    return category
