"""One agent's part of a problem."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import repeat
from typing import Any

from numpy.typing import ArrayLike

from ._parts import Parts
from ._shares import terms_of
from .prox._function import Prox, recipe_to_solve

_UNORDERED = (str, set, frozenset)


@dataclass(eq=False)
class Agent:
    """An agent that holds `f(x) + g(x)`. Its fields may be replaced between solves.

    Attributes:
        f: A function of `dpf.prox`, or any object with `value(x)` and `prox(v, rho)`.
        g: A second one, usually a penalty or a set.
        variables: The names of the entries of this agent's `x`. Agents that list the same name
            agree on its value. Without names, all agents hold one vector.
        shares: For each total, this agent's coefficients: one for each variable, or some by name.
            For a total with a shape, each variable's coefficient is an array of that shape. So a
            matrix, dense or sparse, has a row for each entry of the total.
    """

    f: Prox
    g: Prox | None = None
    _: KW_ONLY
    variables: Sequence[str] | None = None
    shares: Mapping[str, ArrayLike | Mapping[str, ArrayLike]] | None = None

    def __post_init__(self) -> None:
        self._parts("")

    @staticmethod
    def from_cvxpy(problem: Any, shares: Mapping[str, Any] | None = None) -> "Agent":
        """An agent that holds a CVXPY problem, with the values that its parameters have at a solve.

        Agents agree on a variable that is the same object, or was given the same name. A solve
        sets `value` and `dual_value`, as CVXPY's does.

        Args:
            problem: A convex `cvxpy.Problem` with no integer variable and no semidefinite cone.
            shares: For each total, an affine expression of any shape.
        """
        from ._cvxpy.agent import ModelAgent

        return ModelAgent(problem, shares)

    def _parts(self, site: str) -> Parts:
        """What a solve needs of this agent.

        `site` is its name on a network, or else "". An agent from CVXPY puts it before the names of
        its unnamed variables, which would otherwise clash with those of other processes.
        """
        f = recipe_to_solve(self.f, "f")
        g = None if self.g is None else recipe_to_solve(self.g, "g")
        if self.variables is None:
            if self.shares:
                raise ValueError("an agent with shares needs variables; give their names")
            return Parts(f, g, None, [], {})
        names = list(self.variables)
        if isinstance(self.variables, _UNORDERED) or not all(map(isinstance, names, repeat(str))):
            raise TypeError(f"variables is {self.variables!r}, but must be a list of strings")
        return Parts(f, g, names, *terms_of(self.shares, names))
