"""One agent's part of a problem."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from ._arrays import vector
from .prox._function import Prox, Recipe, recipe_of


@dataclass(eq=False)
class Agent:
    """An agent that holds `f(x) + g(x)`. Its fields may be replaced between solves.

    Attributes:
        f: A function of `dpf.prox`, or any object with `value(x)` and `prox(v, rho)`.
        g: A second one, usually a penalty or a set.
        variables: The names of the entries of this agent's `x`. Agents that list the same name
            agree on its value. Without names, all agents hold one vector.
        shares: For each total, this agent's coefficients: one for each variable, or some by name.
    """

    f: Prox
    g: Prox | None = None
    _: KW_ONLY
    variables: Sequence[str] | None = None
    shares: Mapping[str, ArrayLike | Mapping[str, float]] | None = None

    def __post_init__(self) -> None:
        self._parts()

    def _parts(
        self,
    ) -> tuple[Recipe, Recipe | None, list[str] | None, list[tuple[str, str, float]]]:
        """`f`, `g`, the variables, and the shares as a total, a variable and a coefficient."""
        f, g = recipe_of(self.f, "f"), None if self.g is None else recipe_of(self.g, "g")
        if self.variables is None:
            if self.shares:
                raise ValueError("an agent with shares needs variables; give their names")
            return f, g, None, []
        names = list(self.variables)
        is_ordered = not isinstance(self.variables, str | set | frozenset)
        if not is_ordered or not all(isinstance(name, str) for name in names):
            raise TypeError(f"variables is {self.variables!r}, but must be a list of strings")
        return f, g, names, self._terms(names)

    def _terms(self, names: list[str]) -> list[tuple[str, str, float]]:
        if not isinstance(self.shares, Mapping | None):
            raise TypeError("shares must be a dict from each total's name to its coefficients")
        terms = []
        for total, share in (self.shares or {}).items():
            held, given = (
                (share, [*share.values()]) if isinstance(share, Mapping) else (names, share)
            )
            coefficients = vector(given, f"the share in {total!r}")
            if not all(isinstance(name, str) for name in [total, *held]):
                raise TypeError(f"the share in {total!r} has a name that is not a string")
            if len(coefficients) != len(held):
                raise ValueError(
                    f"the share in {total!r} has {len(coefficients)} coefficients for "
                    f"{len(held)} variables; give one for each"
                )
            pairs = zip(held, coefficients.tolist(), strict=True)
            terms += [(total, name, coefficient) for name, coefficient in pairs if coefficient != 0]
        return terms
