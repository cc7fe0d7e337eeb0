"""A variable of CVXPY, and the named entries that agents agree on."""

from itertools import repeat
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from .._arrays import Floats, Integers
from .._parts import entry_names

# With these attributes, some entries of a variable repeat others or are always zero.
_STRUCTURES = ("symmetric", "hermitian", "diag", "complex", "imag")


def real_parts(variable: Any) -> list[Any]:
    """The expressions whose entries are the variable's numbers."""
    return [cp.real(variable), cp.imag(variable)] if variable.is_complex() else [variable]


class Held:
    """A variable as one agent holds it.

    Each of its numbers is a factor times a column of the program, or 0 where the column is −1.

    Attributes:
        key: What its entries' names start with.
        names: The name of each number. Those that share a column, as in a symmetric matrix, all
            have the name of the first.
    """

    def __init__(self, variable: Any, columns: Integers, factors: Floats, site: str) -> None:
        self.variable, self.columns = variable, columns
        self._is_named = variable.name() != f"var{variable.id}"
        # CVXPY calls unnamed variables var1, var2 and so on in every process. Without the site in
        # front, agents would be made to agree on unrelated variables.
        self.key = variable.name() if self._is_named else f"{site}/{variable.name()}"
        self._form = (variable.shape, [it for it in _STRUCTURES if variable.attributes[it]])
        names = list(entry_names(self.key, variable.shape))
        if variable.is_complex():
            names = [f"{name}.{part}" for part in ("real", "imag") for name in names]
        _, first, groups = np.unique(columns, return_index=True, return_inverse=True)
        self.names = [names[place] for place in first[groups]]
        self._is_zero = columns < 0
        self._factors = factors
        self._is_plain = (
            len(first) == len(columns) and not self._is_zero.any() and (factors == 1).all()
        )

    def check_against(self, other: "Held") -> None:
        """Refuse a variable of the same name that has another shape or structure."""
        if self._form != other._form:
            first, second = (
                " ".join([*kinds, str(shape)]) for shape, kinds in (self._form, other._form)
            )
            raise ValueError(
                f"the variable {self.key} has two shapes, {first} and {second}; give it one, or "
                "rename one of them"
            )

    def value(self, flat: dict[str, float], is_whole: bool) -> Any:
        """The variable's value, from the solver's values of the named entries.

        An entry that no agent of this process uses gets the allowed value nearest to 0. On a
        network it is NaN if the variable has a name, since another process may hold the true value.
        """
        numbers = np.fromiter(map(flat.get, self.names, repeat(np.nan)), float, len(self.names))
        variable = self.variable
        if not self._is_plain:
            numbers = np.where(self._is_zero, 0.0, numbers * self._factors)
        if variable.is_complex():
            numbers = numbers[: variable.size] + 1j * numbers[variable.size :]
        value = numbers.reshape(variable.shape)
        if (is_whole or not self._is_named) and (is_unused := np.isnan(value)).any():
            allowed = variable.project(np.zeros(variable.shape))
            allowed = allowed.toarray() if sparse.issparse(allowed) else allowed
            value = np.where(is_unused, allowed, value)
        return value if value.ndim else value.item()

    def save(self, value: Any) -> None:
        """Set the variable's `value`, in the form that CVXPY gives it."""
        if value is not None and self.variable.attributes["diag"]:
            self.variable.save_value(sparse.diags_array(np.diag(value)))
        else:
            self.variable.save_value(None if value is None else np.array(value))
