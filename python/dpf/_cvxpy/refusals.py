"""What an agent cannot hold."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp

SEMIDEFINITE = "dpf has no semidefinite cone; state it with norms, exponentials or powers"


def checked_shares(shares: Any) -> dict[str, Any]:
    """Each share as an expression."""
    if not isinstance(shares, Mapping | None):
        raise TypeError("shares must be a dict from each total's name to an affine expression")
    checked = {}
    for total, share in (shares or {}).items():
        if not isinstance(total, str):
            raise TypeError(f"the share in {total!r} has a name that is not a string")
        expression = cp.Expression.cast_to_const(share)
        if not expression.is_affine() or expression.is_complex():
            raise ValueError(
                f"the share in {total!r} is not real and affine; bound it by a new variable, and "
                "share that"
            )
        checked[total] = expression
    return checked


def check(problem: Any, shares: dict[str, Any]) -> None:
    """Raise an error that names what is integer, semidefinite or not convex."""
    if not isinstance(problem, cp.Problem):
        raise TypeError(f"problem is a {type(problem).__name__}; give a cvxpy.Problem")
    for variable in (it for part in [problem, *shares.values()] for it in part.variables()):
        name, attributes = variable.name(), variable.attributes
        if attributes["integer"] is not False or attributes["boolean"] is not False:
            raise ValueError(f"the variable {name} is integer, and so not convex; relax it")
        if attributes["PSD"] or attributes["NSD"]:
            raise ValueError(f"the variable {name} is semidefinite, but {SEMIDEFINITE}")
    for constraint in problem.constraints:
        if isinstance(constraint, cp.FiniteSet):
            raise ValueError(  # noqa: TRY004
                f"the constraint {_short(constraint)} needs integer variables; relax it"
            )
    for part in [problem.objective, *problem.constraints]:
        if not part.is_dcp():
            raise ValueError(
                f"{_short(part)} is not convex by CVXPY's rules; restate it with its convex atoms"
            )


def _short(part: Any) -> str:
    text = " ".join(str(part).split())
    return f"`{text[:100]}…`" if len(text) > 100 else f"`{text}`"
