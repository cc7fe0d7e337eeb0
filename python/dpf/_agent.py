"""One agent's part of a problem."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import vector
from .prox._function import Prox, Recipe, recipe_to_solve


_UNORDERED = (str, set, frozenset)
_PLAIN_NUMBERS = (float, np.float64)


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
        f = recipe_to_solve(self.f, "f")
        g = None if self.g is None else recipe_to_solve(self.g, "g")
        if self.variables is None:
            if self.shares:
                raise ValueError("an agent with shares needs variables; give their names")
            return f, g, None, []
        names = list(self.variables)
        is_ordered = not isinstance(self.variables, _UNORDERED)
        if not is_ordered or not all(map(isinstance, names, repeat(str))):
            raise TypeError(f"variables is {self.variables!r}, but must be a list of strings")
        return f, g, names, _plain_terms(self.shares) or self._terms(names)

    def _terms(self, names: list[str]) -> list[tuple[str, str, float]]:
        if self.shares is None:
            return []
        if not isinstance(self.shares, Mapping):
            raise TypeError("shares must be a dict from each total's name to its coefficients")
        terms = []
        for total, share in self.shares.items():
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


def _plain_terms(shares: Any) -> list[tuple[str, str, float]] | None:
    """The terms of shares that are dicts of plain numbers, which need no array for each total."""
    if type(shares) is not dict:
        return None
    terms = []
    for total, share in shares.items():
        if type(share) is not dict or type(total) is not str:
            return None
        for name, coefficient in share.items():
            is_small = type(coefficient) is int and abs(coefficient) < 2**53
            if type(name) is not str or not (is_small or type(coefficient) in _PLAIN_NUMBERS):
                return None
            if coefficient:
                terms.append((total, name, coefficient))
    return terms
