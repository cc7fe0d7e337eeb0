"""The warning of a run that stops short, without the seconds that scikit-learn takes to import."""

import sys


class _Warning(UserWarning):
    """Python can later give a class another base only if its own is written in Python."""


class ConvergenceWarning(_Warning):
    """A run stopped short of the optimum."""


def convergence_warning() -> type[UserWarning]:
    """scikit-learn's class if that is loaded, which nothing can filter by otherwise."""
    loaded = sys.modules.get("sklearn.exceptions")
    category: type[UserWarning] = getattr(loaded, "ConvergenceWarning", ConvergenceWarning)
    return category
