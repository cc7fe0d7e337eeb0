"""Fit models and solve convex problems over a network of agents, without pooling their data."""

from importlib import import_module
from typing import TYPE_CHECKING

from . import prox
from ._agent import Agent
from ._channel import Channel
from ._compare import Comparison, compare
from ._method import Node, NodeMethod
from ._native import VERSION as __version__
from ._native import NetworkError
from ._network import Network
from ._solution import Attempt, History, Solution
from ._solve import solve
from ._summary import Summary
from ._tables import Tables

__all__ = [
    "Agent",
    "Attempt",
    "Channel",
    "Classifier",
    "Comparison",
    "ConvergenceWarning",
    "History",
    "Network",
    "NetworkError",
    "Node",
    "NodeMethod",
    "Regressor",
    "Solution",
    "StudyResult",
    "Summary",
    "Tables",
    "__version__",
    "compare",
    "load",
    "prox",
    "solve",
    "study",
]

if TYPE_CHECKING:
    from ._classifier import Classifier
    from ._load import load
    from ._regressor import Regressor
    from ._sklearn import ConvergenceWarning
    from ._study import StudyResult, study
else:
    # These import scikit-learn where it is installed, which takes about a second.
    _MODULES = {
        "Classifier": "._classifier",
        "ConvergenceWarning": "._sklearn",
        "Regressor": "._regressor",
        "StudyResult": "._study",
        "load": "._load",
        "study": "._study",
    }

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module 'dpf' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)

    def __dir__():
        return __all__
