"""A problem in cones, as CVXPY states it: each of its numbers is linear in the parameters.

CVXPY does not say where a variable or a share ends up. So each gets a *probe*, an equation with a
parameter of its own. The rows that move with that parameter are the expression's entries.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL

from .._arrays import Floats, Integers
from .refusals import SEMIDEFINITE


class Cones(CLARABEL):  # type: ignore[misc]
    """A solver for CVXPY to compile for: Clarabel's order of rows, with only dpf's cones."""

    SUPPORTED_CONSTRAINTS = [  # noqa: RUF012
        cone
        for cone in CLARABEL.SUPPORTED_CONSTRAINTS
        if cone.__name__ in ("Zero", "NonNeg", "SOC", "ExpCone", "PowCone3D")
    ]

    def name(self) -> str:
        return "DPF"

    def is_installed(self) -> bool:
        return True


class Entries(NamedTuple):
    """A sparse matrix that is linear in the parameters, as four arrays with an item for each term.

    A term adds `factor * values[parameter]` at its row and column. Parameter 0 is the constant 1.
    """

    rows: Integers
    columns: Integers
    parameters: Integers
    factors: Floats

    def where(self, is_kept: Any) -> "Entries":
        """The terms that a mask selects."""
        return Entries._make(part[is_kept] for part in self)

    def beside(self, other: "Entries") -> "Entries":
        """The terms of both, which is the sum of the two matrices."""
        return Entries._make(map(np.concatenate, zip(self, other, strict=True)))


class Canonical:
    """Minimises `½·xᵀpx + qᵀ[x, 1]` with `rows·[x, 1]` in the cones. `q` has one row.

    Attributes:
        probed: For each of the `expressions`, the row of each entry in C order, and its sign.
        token: A number that is unique in this process, for the names of auxiliary variables.
        is_reusable: Whether it holds for any values of the parameters. If not, the problem breaks
            CVXPY's DPP rules, and the parameters' present values are built in.
    """

    def __init__(self, problem: Any, expressions: list[Any]) -> None:
        # With no variable at all, CVXPY would evaluate the problem and not compile it.
        spare = cp.Variable()
        self.token = spare.id
        flat = [cp.reshape(it, (it.size,), order="F") for it in [*expressions, spare]]
        probes = [cp.Parameter(it.size, value=np.zeros(it.size)) for it in flat]
        equations = [it == probe for it, probe in zip(flat, probes, strict=True)]
        self._problem = cp.Problem(problem.objective, [*problem.constraints, *equations])
        self._solver, self.is_reusable = Cones(), True
        probe_ids = {probe.id for probe in probes}
        self.parameters = [it for it in self._problem.parameters() if it.id not in probe_ids]
        with _any_values(self.parameters):
            try:
                data = self._compile()
            except cp.error.DPPError:
                self.is_reusable = False
                data = self._compile()
            self.height, self.width = data["A"].shape
            self.dimensions = data["dims"]
            rows, signs = self._find_probes(probes, data["b"])
            self._read(data, probe_ids)
        ends = np.cumsum([it.size for it in flat])[:-1]
        self.is_probe = np.isin(np.arange(self.height), rows)
        self.probed = [
            (own.reshape(it.shape, order="F").ravel(), sign.reshape(it.shape, order="F").ravel())
            for it, own, sign in zip(
                expressions, np.split(rows, ends), np.split(signs, ends), strict=False
            )
        ]

    def _compile(self) -> dict[str, Any]:
        rules = {"enforce_dpp": self.is_reusable, "ignore_dpp": not self.is_reusable}
        try:
            found = self._problem.get_problem_data(self._solver, solver_opts={}, **rules)
        except cp.error.SolverError:
            raise ValueError(f"the problem is semidefinite, but {SEMIDEFINITE}") from None
        data, self._chain, self._inverse = found
        return dict(data)

    def _find_probes(self, probes: list[Any], b: Floats) -> tuple[Integers, Floats]:
        """The row of each entry of the probes, and the sign with which the entry stands in it.

        The entries are set to 1, 2, 3 and so on, so the change in `b` names the entry in each row.
        They are in units of the largest `b`, or rounding could hide that change.
        """
        is_finite, count = np.isfinite(b), 0
        unit = np.abs(b[is_finite]).max(initial=1.0)
        for probe in probes:
            probe.value = unit * np.arange(count + 1.0, count + probe.size + 1)
            count += probe.size
        moved = np.zeros(self.height)
        moved[is_finite] = np.rint((self._compile()["b"][is_finite] - b[is_finite]) / unit)
        rows = np.flatnonzero(moved)
        rows = rows[np.argsort(np.abs(moved[rows]))]
        return rows, -np.sign(moved[rows])

    def _read(self, data: dict[str, Any], probes: set[int]) -> None:
        """Set `p`, `q` and `rows` from CVXPY's data."""
        program = data["param_prob"]
        self._inputs: list[Any] = []
        if not self.is_reusable:
            objective = np.r_[data["c"], self._inverse[-1]["offset"]][None, :]
            self.p, self.q = _constant(data.get("P", np.zeros((0, 0)))), _constant(objective)
            a, b = _constant(-data["A"]), _constant(data["b"][:, None])
            b.columns[:] = self.width
            self.rows = a.beside(b)
            return
        # Map the columns of CVXPY's tensors, whose last is the constant, to places in `values()`.
        # The probes' parameters get -1, which drops their terms.
        places, count = np.full(program.total_param_size + 1, -1), 1
        places[-1] = 0
        for key, first in program.param_id_to_col.items():
            if key in program.id_to_param and key not in probes:
                self._inputs.append(parameter := program.id_to_param[key])
                places[first : first + parameter.size] = np.arange(count, count + parameter.size)
                count += parameter.size
        self._has_stand_ins = not {it.id for it in self._inputs} <= {
            it.id for it in self.parameters
        }
        self.p = _entries(program.P, self.width, places)
        self.q, self.rows = _entries(program.q, 1, places), _entries(program.A, self.height, places)

    def values(self) -> Floats:
        """The vector that `Entries.parameters` indexes: 1, and then the parameters' values."""
        for parameter in self.parameters:
            if parameter._value is None and parameter.value is None:
                raise ValueError(f"the parameter {parameter.name()} has no value; set its value")
        if self._inputs and self._has_stand_ins:
            # CVXPY replaces a symmetric, sparse or complex parameter by a plain one, which must be
            # given the new value.
            for reduction in self._chain.reductions:
                reduction.update_parameters(self._problem)
        return np.concatenate([[1.0], *(np.ravel(it.value, order="F") for it in self._inputs)])

    def duals(self, of_rows: Floats) -> dict[int, Any]:
        """Each constraint's dual by its `id`, as CVXPY derives it from the duals of the rows."""
        x, facts = np.zeros(self.width), {"obj_val": 0.0, "solve_time": 0.0, "iterations": 0}
        answer = SimpleNamespace(status="Solved", x=x, z=of_rows, **facts)
        return dict(self._chain.invert(answer, self._inverse).dual_vars)


@contextmanager
def _any_values(parameters: list[Any]) -> Iterator[None]:
    """Give a temporary value to each parameter that has none, or CVXPY would not compile."""
    lacking = [it for it in parameters if it._value is None and it.value is None]
    try:
        for parameter in lacking:
            parameter.save_value(parameter.project(np.ones(parameter.shape)))
        yield
    finally:
        for parameter in lacking:
            parameter.save_value(None)


def _entries(tensor: Any, height: int, places: Integers) -> Entries:
    """Read a tensor of CVXPY: a column for each parameter, and a row for each entry in F order."""
    if tensor is None:
        return _constant(np.zeros((0, 0)))
    found = tensor.tocoo()
    columns, rows = np.divmod(found.row.astype(np.int64), height)
    entries = Entries(rows, columns, places[found.col], found.data)
    return entries.where((entries.parameters >= 0) & (entries.factors != 0))


def _constant(matrix: Any) -> Entries:
    rows, columns = (index.astype(np.int64) for index in matrix.nonzero())
    factors = np.ravel(matrix[rows, columns]) if len(rows) else np.zeros(0)
    return Entries(rows, columns, np.zeros_like(rows), factors)
