"""From the duals of a program's rows to those of CVXPY's constraints."""

from typing import Any

import numpy as np

from .._arrays import Booleans, Floats
from .canonical import Canonical


class Duals:
    """Sets the constraints' duals, without CVXPY's help where it can.

    CVXPY's own mapping takes longer than a small agent's solve. But most duals are just one row's,
    perhaps negated. Mapping the rows' numbers once reveals which row and sign, and mapping their
    square roots confirms it. If some dual is not of that kind, CVXPY maps them after every solve.
    """

    def __init__(self, canonical: Canonical, constraints: list[Any]) -> None:
        self._canonical, self._constraints = canonical, constraints
        numbers = np.arange(1.0, canonical.height + 1)
        numbered, trial = canonical.duals(numbers), canonical.duals(np.sqrt(numbers))
        self._places: list[tuple[Any, Any]] | None = []
        for constraint in constraints:
            own = numbered.get(constraint.id)
            if not isinstance(own, np.ndarray | float) or np.iscomplexobj(own):
                self._places = None
                break
            if not np.array_equal(np.sign(own) * np.sqrt(np.abs(own)), trial[constraint.id]):
                self._places = None
                break
            self._places.append((np.abs(own).astype(int) - 1, np.sign(own)))

    def may_be_stated(self) -> Booleans:
        """Whether each row may come from a constraint, and not from `nonneg` or the like."""
        is_stated = np.full(self._canonical.height, self._places is None)
        for rows, _ in self._places or ():
            is_stated[rows] = True
        return is_stated

    def save(self, of_rows: Floats | None) -> None:
        """Set each constraint's `dual_value`."""
        if of_rows is None:
            for dual in (
                it for constraint in self._constraints for it in constraint.dual_variables
            ):
                dual.save_value(None)
        elif self._places is None:
            found = self._canonical.duals(of_rows)
            for constraint in (it for it in self._constraints if it.id in found):
                constraint.save_dual_value(found[constraint.id])
        else:
            for constraint, (rows, signs) in zip(self._constraints, self._places, strict=True):
                constraint.save_dual_value(signs * of_rows[rows])
