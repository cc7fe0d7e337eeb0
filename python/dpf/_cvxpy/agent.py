"""An agent that holds a CVXPY problem."""

from typing import Any

import numpy as np

from .._agent import Agent
from .._parts import Parts
from ..prox._function import Function, recipe_to_solve
from .model import Model
from .refusals import check, checked_shares


class _Program(Function):
    """The agent's `f`, for a user to inspect or call.

    `Function.__init__` is skipped, since it would build a native function at every solve. One is
    built at the first call instead.
    """

    def __init__(self, recipe: Any, dimension: int) -> None:
        self._recipe, self._idle, self._dimension = recipe, [], dimension


class ModelAgent(Agent):
    """An agent whose fields follow from a CVXPY problem.

    Its `variables` are the entries that the problem uses, and any that CVXPY adds. Its `f` is the
    conic program of the last solve. Only replacing `g` has an effect.
    """

    def __init__(self, problem: Any, shares: Any) -> None:
        self._shares = checked_shares(shares)
        check(problem, self._shares)
        self._model = Model(problem, self._shares)
        self._compiled_for: list[Any] | None = None
        self.f, self.g, self.shares = _Program(None, self._model.p.width), None, self._shares
        self.variables = self._model.naming("").columns

    def _parts(self, site: str) -> Parts:
        if not self._model.canonical.is_reusable:
            self._compile_again()
        instance = self._model.instance(site)
        self.f, self.variables = _Program(instance.recipe, len(instance.columns)), instance.columns
        g = None if self.g is None else recipe_to_solve(self.g, "g")
        return Parts(
            instance.recipe, g, instance.columns, instance.terms, self._model.shapes, instance
        )

    def _compile_again(self) -> None:
        """Compile anew if a parameter has changed, for a problem that has their values built in."""
        values = [np.copy(it.value) for it in self._model.canonical.parameters]
        if self._compiled_for is None or not all(map(np.array_equal, values, self._compiled_for)):
            self._model, self._compiled_for = Model(self._model.problem, self._shares), values

    def __repr__(self) -> str:
        return (
            f"Agent.from_cvxpy(<{len(self.variables or ())} variables>, shares={[*self._shares]})"
        )
